//! The decoders of Parquet and Arrow panic on some damaged files. Here that becomes an error.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use crate::input::stream::damaged;
use crate::runtime::Result;

thread_local! {
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread would become an error, so that a panic hook should let it pass.
pub fn is_catching_panics() -> bool {
    IS_CATCHING.get()
}

/// Calls the decoder of `format`, whose every failure means that the file is damaged.
pub(super) fn decoding<T, E: Display>(
    path: &Path,
    format: &str,
    decode: impl FnOnce() -> Result<T, E>,
) -> Result<T> {
    let outer = IS_CATCHING.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(decode));
    IS_CATCHING.set(outer);
    match outcome {
        Ok(decoded) => decoded.map_err(|fault| damaged(path, format, fault)),
        Err(_) => Err(damaged(path, format, "its parts contradict each other")),
    }
}
