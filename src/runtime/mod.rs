//! What every pass needs around it: threads, the memory budget, scratch files, safe output,
//! progress and checkpoints.

mod bit_set;
mod budget;
mod byte_size;
pub(crate) mod checkpoint;
mod choice;
mod error;
pub(crate) mod lanes;
pub(crate) mod memory;
mod output;
pub(crate) mod parallel;
mod progress;
pub(crate) mod random;
mod run;
mod scratch;
pub(crate) mod system;
mod union_find;

pub(crate) use bit_set::AtomicBitSet;
pub(crate) use budget::Reservation;
pub use byte_size::ByteSize;
pub(crate) use choice::choice;
pub(crate) use error::IoContext;
pub use error::{Error, Result};
pub use output::Output;
pub(crate) use output::{PendingFile, is_stream};
pub use progress::{Event, PhaseRecord, Unit};
pub use run::{Run, RunOptions};
pub(crate) use scratch::{DiskClaim, ScratchFile};
pub use union_find::UnionFind;
