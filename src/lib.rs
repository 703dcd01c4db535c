//! Fast, deterministic community detection for graphs larger than memory.
//!
//! A [`Run`] holds the threads and the memory budget. [`load`] opens a graph, [`detect`] finds its
//! communities, and [`evaluate`] measures them:
//!
//! ```
//! use nearkin::{DetectOptions, ReadOptions, Run, RunOptions};
//!
//! let run = Run::new(&RunOptions::default())?;
//! let (graph, _) = nearkin::load("examples/sample.txt", &ReadOptions::default(), &run)?;
//! let found = nearkin::detect(&graph, &DetectOptions::default(), &run)?;
//! let quality = nearkin::evaluate(&graph, &found.partition, &run)?;
//! assert!(quality.modularity > 0.5);
//! println!("{} is in community {}", graph.id(0)?, found.partition.labels()[0]);
//! # Ok::<(), nearkin::Error>(())
//! ```
//!
//! The library never prints or exits; see [`Run::observe`] for progress and notices.

pub mod generate;
mod input;
mod methods;
mod optimize;
mod output;
mod quality;
mod runtime;
mod similarity;
mod store;
#[cfg(test)]
mod testing;

pub use input::{ConvertSummary, Duplicates, LabelFormat, ReadOptions, convert, load};
pub use methods::{DetectOptions, Detection, Effort, Method, Objective, Plan, detect, plan};
pub use output::{RunReport, ScoreOptions, write_partition, write_similarity};
pub use quality::{
    Agreement, Evaluation, GraphInfo, Sizes, Truth, count_triangles, describe, evaluate,
    read_partition,
};
pub use runtime::checkpoint::CheckpointOptions;
pub use runtime::{ByteSize, Error, Event, Output, PhaseRecord, Result, Run, RunOptions, Unit};
pub use similarity::Similarity;
pub use store::{Graph, Partition};
