//! From a path to text: decompression, archives, decoding, and cutting into lines.

pub(super) mod chunks;
mod decompress;
mod encoding;
mod lines;
mod members;
mod open;
mod source;
mod stored;
mod tar;
mod transcode;
pub(super) mod zip;

pub(super) use encoding::{as_utf8, best_code_page, encoding_named};
pub(super) use lines::{Lines, split_line};
pub(super) use members::Wanted;
pub(crate) use source::Source;
pub(super) use source::{PipeDigest, damaged, display_name, file_size};
#[cfg(feature = "arrow")]
pub(super) use stored::FileRange;
pub(super) use stored::StoredFile;
pub(super) use transcode::UNDECODABLE;
