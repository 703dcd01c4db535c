//! Community detection for graphs larger than memory.

pub mod generate;
mod runtime;
#[cfg(test)]
mod testing;

pub use runtime::checkpoint::CheckpointOptions;
pub use runtime::{ByteSize, Error, Event, Output, PhaseRecord, Result, Run, RunOptions, Unit};
