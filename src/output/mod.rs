//! Results as files.

mod lines;
mod partition;
mod run_report;
mod scores;

pub use partition::write_partition;
pub use run_report::RunReport;
pub use scores::{ScoreOptions, write_similarity};
