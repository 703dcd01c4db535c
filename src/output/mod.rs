//! Results as files.

mod escape;
mod export;
mod lines;
mod neighbors;
mod parquet;
mod partition;
mod report;
mod run_report;
mod scores;

pub use export::{ExportFormat, ExportOptions, NodeOrder, export, export_renumbered};
pub use neighbors::write_neighbors;
pub use partition::{PartitionFormat, write_memberships, write_partition};
pub use report::{ReportOptions, write_report};
pub use run_report::RunReport;
pub use scores::{ScoreOptions, write_similarity};
