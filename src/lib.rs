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
mod search;
mod similarity;
mod store;
#[cfg(test)]
mod testing;

/// The kernels that `benches/` measures. They are not part of the API, and change without notice.
#[cfg(feature = "bench")]
#[doc(hidden)]
pub mod kernels {
    pub use crate::input::formats::number_lines::parse as parse_number_lines;
    pub use crate::optimize::sweep_from_singletons;
    pub use crate::runtime::UnionFind;
    pub use crate::similarity::intersect::Marks;
}

pub use input::{
    ConvertSummary, Duplicates, Format, LabelFormat, LabelOptions, ReadOptions, Separator, convert,
    load,
};
pub use methods::{
    DetectOptions, Detection, Effort, LocalMethod, LocalOptions, Method, Nearness, Objective, Plan,
    Weighting, detect, detect_from, local_communities, plan,
};
pub use output::{
    ExportFormat, ExportOptions, PartitionFormat, ReportOptions, RunReport, ScoreOptions, export,
    write_memberships, write_neighbors, write_partition, write_report, write_similarity,
};
pub use quality::{
    Agreement, Evaluation, GraphInfo, Sizes, Truth, count_triangles, describe, evaluate,
    read_partition,
};
pub use runtime::checkpoint::CheckpointOptions;
pub use runtime::{ByteSize, Error, Event, Output, PhaseRecord, Result, Run, RunOptions, Unit};
pub use search::{HashFamily, Index, Metric, Neighbor, SearchOptions, nearest_neighbors};
pub use similarity::Similarity;
pub use store::{Graph, Partition};
