//! Where a command that finds a partition writes it.

use std::path::PathBuf;

use nearkin::PartitionFormat;
use nearkin::internal::FileFormat;

use super::args::one_of;

#[derive(clap::Args)]
pub(super) struct OutputArgs {
    /// The partition file: a node and its community on each line; .gz, .zst, .xz, .bz2 and .zip compress
    #[arg(
        id = "output",
        short = 'o',
        long = "output",
        value_name = "PARTITION",
        default_value = "-"
    )]
    pub(super) path: PathBuf,
    /// The layout of the partition file [default: tsv, or by a name in .parquet or .part.K]
    #[arg(long, value_name = "FORMAT", value_parser = one_of!(PartitionFormat))]
    output_format: Option<PartitionFormat>,
    /// Write the options, the quality and the cost of each phase as JSON
    #[arg(long, value_name = "RUN.json")]
    pub(super) report: Option<PathBuf>,
}

impl OutputArgs {
    pub(super) fn format(&self) -> PartitionFormat {
        let by_name = FileFormat::by_name(&self.path, PartitionFormat::ALL);
        self.output_format.or(by_name).unwrap_or(PartitionFormat::Tsv)
    }
}
