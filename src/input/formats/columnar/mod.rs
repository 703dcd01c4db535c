//! Parquet and Arrow IPC: typed tables, which are read in batches of columns.

mod arrow;
mod arrow_arrays;
mod column;
mod frame;
mod guard;
mod pages;
mod parquet;
mod rows;
mod selection;

use self::column::Column;
pub(crate) use self::frame::Frame;
pub use self::guard::is_catching_panics;
pub(super) use self::rows::read;
use crate::input::table::ColumnKind as Kind;
use crate::runtime::Result;

/// The number of rows that are decoded at once; few enough to stay in the cache.
const BATCH_ROWS: usize = 4096;

/// The nanoseconds in the units of stored times.
const DAY: u64 = 86_400 * SECOND;
const SECOND: u64 = 1_000_000_000;
const MILLISECOND: u64 = 1_000_000;
const MICROSECOND: u64 = 1000;

/// Takes the number of rows so far, and the next rows of the wanted columns.
type Visit<'v> = &'v mut dyn FnMut(u64, Vec<Column<'_>>) -> Result<()>;
type SharedVisit<'v> = &'v (dyn Fn(u64, Vec<Column<'_>>) -> Result<()> + Sync);

impl Kind {
    /// Whether the cells of such a column can be read.
    fn has_text(self) -> bool {
        matches!(self, Self::Number | Self::Text | Self::Flag)
    }

    /// As [`has_text`](Self::has_text), where a time may be read as its number.
    fn has_cells(self) -> bool {
        self.has_text() || matches!(self, Self::Time(_))
    }
}

/// The columns that a file stores.
trait Table {
    /// The name, the kind and the place of each column.
    fn fields(&self) -> Vec<(String, Kind, usize)>;

    /// What the writer recorded under `key`.
    fn metadata(&self, key: &str) -> Option<&str>;

    /// The number of rows, if it is known before they are read.
    fn row_count(&self) -> Option<u64>;

    /// Visits the first rows of a column, without using them up.
    fn sample(&self, column: usize, visit: Visit<'_>) -> Result<()>;

    /// Visits all rows in order.
    fn read(&mut self, columns: &[usize], visit: Visit<'_>) -> Result<()>;

    /// Visits all rows in any order.
    fn read_in_parallel(&mut self, columns: &[usize], visit: SharedVisit<'_>) -> Result<()> {
        self.read(columns, &mut |rows_before, batch| visit(rows_before, batch))
    }
}
