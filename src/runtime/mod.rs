//! What every pass needs around it: threads, the memory budget, scratch files, safe output,
//! progress and checkpoints.

mod bit_set;
mod budget;
mod byte_size;
mod checkpoint;
mod choice;
mod compression;
mod destination;
mod error;
pub(crate) mod lanes;
mod locks;
pub(crate) mod memory;
mod message;
mod output;
pub(crate) mod parallel;
mod pending;
pub(crate) mod permutation;
mod progress;
pub(crate) mod random;
mod run;
mod scratch;
mod step;
pub(crate) mod system;
mod union_find;

pub(crate) use bit_set::{BitSet, Ranks};
pub(crate) use budget::{Need, Reservation};
pub use byte_size::ByteSize;
pub use checkpoint::CheckpointOptions;
pub(crate) use choice::choice;
pub(crate) use compression::Compression;
pub use destination::check_distinct;
pub(crate) use error::IoContext;
pub use error::{Error, Result, reword_options};
pub(crate) use locks::{into_inner, lock};
pub use message::Message;
pub(crate) use message::{Draft, message, option, setting};
pub use output::Output;
pub(crate) use output::{FailOnce, zip_options};
pub(crate) use pending::{PendingFile, PendingFolder};
pub use progress::{Event, PhaseRecord, Unit};
pub use run::{Run, RunOptions};
pub(crate) use scratch::{DiskClaim, ScratchFile};
pub(crate) use step::Step;
pub use union_find::UnionFind;

/// Unit tests in a debug build cut work into tiny pieces, so that their small graphs have many. All
/// other tests run with the sizes that ship.
pub(crate) const TINY_PIECES: bool = cfg!(all(test, debug_assertions));
