//! Works out from its first rows how a table is laid out: separator, title, header and columns.

mod columns;
mod ends;
mod fields;
mod head;
mod key;
mod labels;
mod layout;
mod lookalikes;
mod matrices;
pub(super) mod names;
mod rows;
mod sample;
mod separator;
mod splitter;
mod unnamed;

pub use columns::{ColumnKind, ColumnSample, Columns};
pub use ends::EdgeColumns;
pub(super) use ends::{lists_or_edges, picking};
pub(super) use fields::{
    Fields, is_comment, is_missing, is_quoted_in, is_real, is_tag, respelled, starts_with_numbers,
    trim, words,
};
pub(super) use head::Head;
pub(super) use key::Key;
pub use labels::LabelColumns;
pub(crate) use labels::NO_LABELS;
pub(super) use layout::Layout;
pub(super) use names::{has_titles, is_total, normalized, normalized_row};
pub(super) use splitter::{Dialect, Quoting, Splitter};
