//! KONECT: an edge list under a header that gives its kind and its counts.

use super::edge_list;
use super::edge_rows::Rows;
use super::konect_header::{comment, is_bipartite, kind};
use super::reading::Reading;
use crate::input::stream::Source;
use crate::input::table::{Head, words};
use crate::runtime::{Result, message, option};
use crate::store::{Side, parse_number};

pub(super) fn read(source: &mut Source<'_>, head: &Head, reading: &Reading<'_, '_>) -> Result<()> {
    if reading.options.bipartite && kind(head) == Some(b"sym") {
        return reading.fault(message!(
            "its header says that its edges join one kind of nodes in no order; leave out {}",
            option("bipartite")
        ));
    }
    let has_removals = comment(head, 0).any(|word| word == b"dynamic");
    let rows = Rows {
        has_removals,
        is_undirected: kind(head) == Some(b"sym"),
        ..edge_list::rows(source, head, reading)?
    };
    let counts = comment(head, 1).map(parse_number).collect::<Option<Vec<_>>>().unwrap_or_default();
    let sides = match counts[..] {
        [_, left, right] if is_bipartite(head) || reading.options.bipartite => {
            vec![(Some(Side::Left), left), (Some(Side::Right), right)]
        }
        [_, left, right] => vec![(None, left.max(right))],
        _ => Vec::new(),
    };
    let nodes = sides.iter().fold(0u64, |nodes, side| nodes.saturating_add(side.1));
    let affordable = reading.with_edges(|edges| edges.check_declared(nodes));
    let found = rows.read(source, reading)?;
    edge_list::check_count(counts.first().copied(), found, reading);

    // Nodes are numbered from 1, so the counts also give the nodes that have no edge. But a file
    // that was cut or renumbered keeps its old comment, so the counts are used only if they fit the
    // rows.
    let is_inside = |(id, &(_, count)): (&[u8], &(Option<Side>, u64))| {
        parse_number(id).is_some_and(|id| (1..=count).contains(&id))
    };
    let fits = |row: &[u8]| words(row).take(2).zip(sides.iter().cycle()).all(is_inside);
    let is_whole = counts.first() == Some(&found) && reading.conditions.is_empty();
    if sides.is_empty() || !is_whole || !head.rows.iter().all(|row| fits(&row.text)) {
        return Ok(());
    }
    affordable?;
    reading.with_edges(|edges| {
        sides.iter().try_for_each(|&(side, count)| edges.declare(side, 1, count))
    })
}
