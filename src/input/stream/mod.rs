//! From a path to text: decompression, decoding, and cutting into lines.

pub(super) mod chunks;
mod decompress;
mod encoding;
mod lines;
mod source;

pub(super) use encoding::{as_utf8, encoding_named};
pub(super) use lines::{Lines, split_line};
pub(crate) use source::Source;
pub(super) use source::{PipeDigest, display_name, file_size};
