//! The table of `track`.

use super::table::{Column, Row, Table, TableFormat};
use crate::quality::{Change, Tracking};
use crate::runtime::{Output, Result, Run};
use crate::store::{Partition, check_rank};

/// Writes a header and the [changes](Tracking::changes) from the `old` partition to the `new` one, with
/// the [names](Partition::name) of their communities.
pub fn write_changes(
    tracking: &Tracking,
    [old, new]: [&Partition; 2],
    (output, format): (&mut Output, TableFormat),
    run: &Run,
) -> Result<()> {
    let columns = vec![
        Column::communities("old", old).optional(),
        Column::communities("new", new).optional(),
        Column::text("event", 9),
        Column::integers("shared"),
        Column::reals("jaccard"),
    ];
    let table = Table::new(format, columns, tracking.changes.len() as u64, run)?.with_header();
    let encode = |change: &Change, row: &mut Row<'_>| {
        for (partition, own) in [(old, change.old), (new, change.new)] {
            own.map_or(Ok(()), |own| check_rank(own, partition.community_count()))?;
            row.any_community(partition.into(), own)?;
        }
        row.string(change.event.name())?;
        row.integer(change.shared.into());
        row.real(change.jaccard);
        Ok(())
    };
    table.write_each(output, encode, |visit| tracking.changes.iter().try_for_each(visit))
}
