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
//! | to | use |
//! |---|---|
//! | set threads and memory, follow progress, cancel, resume | [`Run`], [`Run::observe`], [`Run::cancel`], [`Run::keep_checkpoints`] |
//! | get a [`Graph`] from a file | [`load`], or [`convert`] once and [`Graph::open`] |
//! | get one from memory | [`Graph::from_edges`], [`Graph::from_csr`] |
//! | take a part of it, or give it other ids | [`filter`], [`renumber`], then [`Graph::write`] |
//! | find communities | [`detect`], [`detect_from`], [`update`], [`local_communities`] |
//! | find those that several seeds agree on | [`DetectOptions::consensus`], [`Detection::confidence`], [`write_confidence`] |
//! | split it into equal parts | [`partition`], [`repartition`] |
//! | measure a [`Partition`] | [`evaluate`], [`Truth::compare`], [`write_report`] |
//! | read and write one | [`read_partition`], [`write_partition`] to an [`Output`] |
//! | do the same with a [`Cover`], whose communities overlap | [`evaluate_cover`], [`Truth::compare_cover`], [`read_cover`], [`write_cover`], [`write_cover_report`] |
//! | see what is in either | [`describe_communities`], [`describe_nodes`], with [`read_node_table`] |
//! | see what changed between two partitions | [`track`], [`read_partition_alone`] |
//! | hold it against chance, or methods against each other | [`null_model`], [`compare`], then [`write_comparison`], [`write_comparison_chart`] |
//! | find similar nodes | [`nearest_neighbors`] |
//!
//! Options gain fields in new releases, so start from their defaults. The library never prints or
//! exits. The default features are `cli`, the command and what only it depends on, and `arrow`,
//! for Parquet and Arrow files.

// The command uses the library by its name, as any other program would.
#[cfg(feature = "cli")]
extern crate self as nearkin;

/// The `nearkin` command, for the programs that install it. It is not part of the API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod generate;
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
mod transform;

pub use input::{
    ArrayOptions, ConvertSummary, Duplicates, EdgeWeights, Format, LabelFormat, LabelOptions,
    NodeTableOptions, ReadOptions, SelfLoops, Separator, convert, load, read_node_table,
    read_node_weights,
};
pub use methods::{Balance, PartitionOptions, Partitioning, partition, repartition};
pub use methods::{CompareOptions, MethodRow, NullModel, compare, null_model};
pub use methods::{
    DetectOptions, Detection, Effort, LocalMethod, LocalOptions, Method, Nearness, Objective,
    Weighting, detect, detect_from, local_communities, update,
};
pub use output::{
    PartitionFormat, ReportOptions, TableFormat, write_changes, write_community_descriptions,
    write_confidence, write_cover, write_cover_report, write_memberships, write_node_descriptions,
    write_partition, write_report,
};
pub use output::{write_comparison, write_comparison_chart};
pub use quality::{
    Agreement, Change, ChangeKind, CommonValue, CommunityDescription, CoverEvaluation,
    DescribeOptions, EarlierPartition, Evaluation, Grouping, NodeDescription, Sizes, Tracking,
    Truth, describe_communities, describe_nodes, evaluate, evaluate_cover, read_cover,
    read_partition, read_partition_alone, track,
};
pub use runtime::{
    ByteSize, CheckpointOptions, Error, Event, Message, Output, PhaseRecord, Result, Run,
    RunOptions, Unit, reword_options,
};
pub use search::{HashFamily, Index, Metric, Neighbor, SearchOptions, nearest_neighbors};
pub use similarity::Similarity;
pub use store::{Cover, Graph, NodeTable, Partition};
pub use transform::{FilterOptions, filter, renumber};

/// What only the `nearkin` command and the benchmarks need. It is not part of the API, and changes
/// without notice.
#[doc(hidden)]
pub mod internal {
    #[cfg(feature = "arrow")]
    pub use crate::input::formats::columnar::is_catching_panics;
    pub use crate::input::{
        ColumnKind, ColumnSample, Columns, Condition, EdgeColumns, LabelColumns, NodeColumns,
        Predicate, RowTally,
    };
    pub use crate::methods::{Plan, check_initial, plan, plan_partition};
    pub use crate::output::{
        ExportFiles, ExportFormat, ExportOptions, ExportPart, Extension, FileFormat, NodeOrder,
        RunReport, ScoreOptions, ShardFolder, TableFormat, export, export_renumbered,
        read_for_export, write_neighbors, write_similarity, write_values,
    };
    pub use crate::output::{check_measures, tabulate_comparison};
    pub use crate::quality::{
        Communities, GraphInfo, count_triangles, describe, read_communities, read_nodes,
    };
    pub use crate::runtime::check_distinct;
    pub use crate::runtime::system::return_free_memory;
    pub use crate::search::Queries;

    pub mod generate {
        pub use crate::generate::*;
    }

    pub mod kernels {
        pub use crate::input::formats::number_lines::parse as parse_number_lines;
        pub use crate::runtime::UnionFind;
        pub use crate::similarity::intersect::{Marks, count_in_registers};
    }
}
