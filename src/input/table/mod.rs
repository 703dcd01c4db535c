//! Works out from its first lines how a table is laid out: separator, title, header and columns.

mod columns;
mod fields;
mod head;
mod layout;
mod lookalikes;
mod matrices;
mod names;
mod rows;
mod sample;
mod separator;
mod splitter;
mod unnamed;

#[cfg(feature = "arrow")]
pub(super) use columns::{Chosen, Columns};
pub(super) use fields::{Fields, is_comment, is_missing, is_real, respelled, trim, words};
pub(super) use head::Head;
pub(super) use layout::Layout;
#[cfg(feature = "arrow")]
pub(super) use matrices::Grid;
#[cfg(feature = "arrow")]
pub(super) use names::names_the_ends;
pub(super) use names::{is_end, is_total, normalized, normalized_row};
#[cfg(feature = "arrow")]
pub(super) use sample::Sample;
pub(super) use splitter::{Dialect, Quoting, Splitter};
