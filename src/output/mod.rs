//! Results as files.

mod changes;
mod comparison;
mod cover;
mod description;
mod escape;
mod export;
mod file_format;
mod lines;
mod neighbors;
mod partition;
mod report;
mod run_report;
mod scores;
mod table;

pub use changes::write_changes;
pub use comparison::{
    check_measures, tabulate_comparison, write_comparison, write_comparison_chart,
};
pub use cover::write_cover;
pub use description::{write_community_descriptions, write_node_descriptions};
pub use export::{
    ExportFiles, ExportFormat, ExportOptions, ExportPart, NodeOrder, ShardFolder, export,
    export_renumbered, read_for_export,
};
pub use file_format::{Extension, FileFormat};
pub use neighbors::write_neighbors;
pub use partition::{PartitionFormat, write_confidence, write_memberships, write_partition};
pub use report::{ReportOptions, write_cover_report, write_report};
pub use run_report::RunReport;
pub use scores::{ScoreOptions, write_similarity};
pub use table::{TableFormat, write_values};

#[cfg(test)]
mod tests;
