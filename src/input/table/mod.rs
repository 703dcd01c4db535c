//! Works out from its first lines how a table is laid out: separator, title, header and columns.

mod columns;
mod fields;
mod head;
mod names;

pub(super) use columns::Layout;
pub(super) use fields::{Fields, is_comment, is_real, trim, words};
pub(super) use head::Head;
pub(super) use names::normalized;
