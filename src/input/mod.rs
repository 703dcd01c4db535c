//! From the files that people have to a CSR file.
//!
//! A reader turns bytes into edges and hands them to a [`convert::Spool`]; the converter does the rest.

mod chunks;
mod convert;
mod edge_list;
mod load;
mod memberships;
mod number_lines;
mod options;
mod source;

pub use convert::ConvertSummary;
pub use load::{convert, load};
pub use memberships::LabelFormat;
pub(crate) use memberships::read_memberships;
pub use options::{Duplicates, ReadOptions};
pub(crate) use source::Source;

use crate::runtime::{Result, Run};

/// Reads one input file into `spool`.
fn read_edges(
    source: Source<'_>,
    _options: &ReadOptions,
    spool: &convert::Spool<'_>,
    run: &Run,
) -> Result<()> {
    edge_list::read(source, spool, run)
}
