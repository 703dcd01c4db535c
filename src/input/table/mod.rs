//! Works out from its first lines how a table is laid out: separator, title, header and columns.

mod columns;
mod fields;
mod head;
mod layout;
mod names;
mod rows;

pub(super) use fields::{Fields, is_comment, is_real, trim, words};
pub(super) use head::Head;
pub(super) use layout::Layout;
pub(super) use names::normalized;
