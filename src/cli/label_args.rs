//! The arguments that name a partition, and what it is held against: a ground truth, or chance.

use std::path::{Path, PathBuf};

use nearkin::internal::Communities;
use nearkin::{
    Agreement, EarlierPartition, Error, Graph, LabelFormat, LabelOptions, NullModel, Partition,
    Result, Run, Truth,
};

use super::args::one_of;

#[derive(clap::Args)]
pub(super) struct PartitionArgs {
    /// A node and its community on each line, or one community on each line
    #[arg(help_heading = None)]
    pub(super) partition: PathBuf,
    #[command(flatten)]
    layout: PartitionLayout,
    /// Read the file as a cover, which may leave nodes out, even if no node is in two communities
    #[arg(long, help_heading = "Reading a partition")]
    cover: bool,
}

impl PartitionArgs {
    pub(super) fn read(&self, graph: &Graph, run: &Run) -> Result<Communities> {
        read_communities((&self.partition, &self.layout.options()), self.cover, graph, run)
    }

    /// The level below `found`, if its file holds a hierarchy.
    pub(super) fn read_finer(
        &self,
        found: &Communities,
        graph: &Graph,
        run: &Run,
    ) -> Result<Option<Partition>> {
        let (Communities::Partition(partition), mut options) = (found, self.layout.options())
        else {
            return Ok(None);
        };
        // That column was not asked for, so it may hold anything.
        let found = unless_bad(crate::input::finer_column(&self.partition, &options, run))?;
        let Some(column) = found.flatten() else { return Ok(None) };
        options.column = Some(column);
        let finer = unless_bad(nearkin::read_partition(&self.partition, &options, graph, run))?
            .filter(|finer| {
                (partition.community_count() + 1..graph.node_count())
                    .contains(&finer.community_count())
                    && finer.refines(partition)
            });
        let finding = if finer.is_some() {
            "gives the sub-communities"
        } else {
            "is no finer level, and is not shown"
        };
        run.notice(format!("{}: column {column} {finding}", self.partition.display()));
        Ok(finer)
    }
}

/// `None` in place of an error about the input.
fn unless_bad<T>(read: Result<T>) -> Result<Option<T>> {
    match read {
        Err(Error::Input { .. }) => Ok(None),
        read => read.map(Some),
    }
}

// The command must have an argument whose id is `partition`.
#[derive(clap::Args)]
#[command(next_help_heading = "Reading a partition")]
pub(super) struct PartitionLayout {
    /// The layout of the partition [default: detected]
    #[arg(long, value_name = "FORMAT", value_parser = one_of!(LabelFormat), requires = "partition")]
    partition_format: Option<LabelFormat>,
    /// The column of the partition that holds the communities, counted from 1
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..), requires = "partition")]
    partition_column: Option<u32>,
}

impl PartitionLayout {
    pub(super) fn options(&self) -> LabelOptions {
        label_options(self.partition_format, self.partition_column)
    }

    pub(super) fn read_earlier(
        &self,
        path: &Path,
        graph: &Graph,
        run: &Run,
    ) -> Result<EarlierPartition> {
        EarlierPartition::read(path, &self.options(), graph, run)
    }
}

/// Reads a partition, or a cover if the file overlaps or is said to be one.
pub(super) fn read_communities(
    (path, options): (&Path, &LabelOptions),
    is_cover: bool,
    graph: &Graph,
    run: &Run,
) -> Result<Communities> {
    match is_cover {
        true => nearkin::read_cover(path, options, graph, run).map(Communities::Cover),
        false => nearkin::internal::read_communities(path, options, graph, run),
    }
}

fn label_options(format: Option<LabelFormat>, column: Option<u32>) -> LabelOptions {
    let mut options = LabelOptions::default();
    (options.format, options.column) = (format, column);
    options
}

#[derive(clap::Args)]
pub(super) struct TruthArgs {
    /// Known communities, which may overlap and need not cover every node
    #[arg(long, value_name = "FILE")]
    pub(super) truth: Option<PathBuf>,
    /// The layout of the ground truth [default: detected]
    #[arg(long, value_name = "FORMAT", value_parser = one_of!(LabelFormat), requires = "truth")]
    truth_format: Option<LabelFormat>,
    /// The column of the ground truth that holds the communities, counted from 1
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..), requires = "truth")]
    truth_column: Option<u32>,
}

impl TruthArgs {
    pub(super) fn read(&self, graph: &Graph, run: &Run) -> Result<Option<Truth>> {
        self.truth
            .as_ref()
            .map(|path| {
                Truth::read(path, &label_options(self.truth_format, self.truth_column), graph, run)
            })
            .transpose()
    }

    pub(super) fn agreement(
        &self,
        graph: &Graph,
        found: &Communities,
        run: &Run,
    ) -> Result<Option<Agreement>> {
        self.read(graph, run)?.map(|truth| found.compare(&truth, run)).transpose()
    }
}

#[derive(clap::Args)]
pub(super) struct NullArgs {
    /// Partition this many random graphs with the same degrees, and compare the modularity
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub(super) null: Option<u32>,
}

impl NullArgs {
    pub(super) fn null_model(
        &self,
        graph: &Graph,
        found: &Communities,
        run: &Run,
    ) -> Result<Option<NullModel>> {
        let Some(count) = self.null else { return Ok(None) };
        let Communities::Partition(partition) = found else {
            return Err(Error::refused(
                "--null needs a partition, since a cover has no modularity",
            ));
        };
        nearkin::null_model(graph, partition, count, run).map(Some)
    }
}
