//! Tables as Parquet. The rows come as lines split by tabs, as the text formats make them.

#[cfg(feature = "arrow")]
mod writer;

#[cfg(feature = "arrow")]
pub(super) use self::writer::write_table;
use crate::runtime::{Reservation, Result, Run};
use crate::store::{Graph, IdTable};

/// A group of rows ends at this much data. The size is fixed, so that the file is the same under
/// any budget.
const GROUP_BYTES: u64 = 4 << 20;
/// What the writer remembers of each column of each group, until it writes the footer.
const CHUNK_RECORD_BYTES: u64 = 1 << 10;

/// The type of a column.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Signed,
    Unsigned,
    Real,
    Text,
}

impl Kind {
    /// Numbers are signed unless one is too large, since not every tool has unsigned ones.
    pub(super) fn of_ids(graph: &Graph) -> Result<Self> {
        Ok(match graph.node_count().checked_sub(1) {
            _ if !graph.has_integer_ids() => Self::Text,
            Some(last) if graph.id(last as u32)?.parse::<i64>().is_err() => Self::Unsigned,
            _ => Self::Signed,
        })
    }
}

/// Sets aside what writing a table about `graph` takes: a group, its pages and the footer.
pub(super) fn reserve(graph: &Graph, rows: u64, columns: usize, run: &Run) -> Result<Reservation> {
    let bytes = rows * (8 * columns + 2 * IdTable::for_few_lookups(graph).typical_len()) as u64;
    let footer = (bytes / GROUP_BYTES + 1) * columns as u64 * CHUNK_RECORD_BYTES;
    run.reserve(2 * bytes.min(GROUP_BYTES) + footer, "writing Parquet")
}

#[cfg(not(feature = "arrow"))]
pub(super) fn write_table(
    _columns: &[(String, Kind)],
    _output: &mut crate::runtime::Output,
    _rows: &mut dyn FnMut(&mut dyn super::lines::Sink) -> Result<()>,
) -> Result<()> {
    Err(crate::runtime::Error::invalid("writing Parquet needs the cargo feature 'arrow'"))
}
