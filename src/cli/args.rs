//! The arguments that several commands share.

use std::path::{Path, PathBuf};
use std::time::Duration;

use nearkin::{
    ByteSize, CheckpointOptions, Duplicates, Format, ReadOptions, RunOptions, SelfLoops, Separator,
};

/// A clap parser for one of the library's named enums.
macro_rules! one_of {
    ($type:ty) => {
        clap::builder::TypedValueParser::try_map(
            clap::builder::PossibleValuesParser::new(
                <$type>::ALL.iter().map(|choice| choice.name()),
            ),
            |name| name.parse::<$type>(),
        )
    };
}
pub(super) use one_of;

#[derive(clap::Args)]
#[command(next_help_heading = "Options of every command")]
pub(super) struct RunArgs {
    /// Worker threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", display_order = 900)]
    threads: Option<usize>,
    /// Most resident memory, like 512M or 8G [default: three quarters of what is available]
    #[arg(long, global = true, value_name = "SIZE", display_order = 900)]
    memory: Option<ByteSize>,
    /// Folder for scratch files and checkpoints [default: TMPDIR if it is on a disk, else
    /// /var/tmp]
    #[arg(long, global = true, value_name = "DIR", display_order = 900)]
    temp_dir: Option<PathBuf>,
    /// Seed of every random choice
    #[arg(long, global = true, value_name = "N", default_value_t = 0, display_order = 900)]
    seed: u64,
    /// Use no vector instructions; the result is the same
    #[arg(long, global = true, display_order = 900)]
    portable: bool,
    /// Print nothing but results and errors
    #[arg(long, short, global = true, display_order = 900)]
    pub(super) quiet: bool,
    /// Log the start of every phase
    #[arg(long, short, global = true, conflicts_with = "quiet", display_order = 900)]
    pub(super) verbose: bool,
}

impl RunArgs {
    pub(super) fn options(&self) -> RunOptions {
        let mut options = RunOptions::default();
        options.threads = self.threads;
        options.memory = self.memory;
        options.temp_dir.clone_from(&self.temp_dir);
        options.seed = self.seed;
        options.portable = self.portable;
        options
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading a graph")]
pub(super) struct ReadArgs {
    /// The format of the input [default: detected]
    #[arg(long, visible_alias = "input-format", value_parser = one_of!(Format), ignore_case = true)]
    format: Option<Format>,
    /// The columns of the two ids, and perhaps the weight: names, or numbers from 1
    #[arg(long, value_name = "A,B[,W]", value_delimiter = ',')]
    columns: Vec<String>,
    /// Read only the rows that pass, as in 'time>=2015-01-01' or '3>0'; may be repeated
    #[arg(long = "where", value_name = "CONDITION")]
    conditions: Vec<String>,
    /// What splits the fields of a line [default: detected]
    #[arg(long, value_parser = one_of!(Separator))]
    separator: Option<Separator>,
    /// The first row names the columns [default: detected]
    #[arg(long)]
    header: bool,
    /// The first row is an edge
    #[arg(long, conflicts_with = "header")]
    no_header: bool,
    /// Pass over this many lines first
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    skip_lines: u64,
    /// The text encoding, like windows-1251 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Read lines that start with # or % as edges
    #[arg(long)]
    no_comments: bool,
    /// Call nodes by their labels, not their ids, in GML, GraphML, GEXF and Pajek
    #[arg(long)]
    node_labels: bool,
    /// Read edge weights, which must be positive
    #[arg(long)]
    weighted: bool,
    /// Read edge weights that may be negative, and use signed modularity
    #[arg(long)]
    signed: bool,
    /// Take "a b" and "b a" as different edges, for directed modularity or flow
    #[arg(long)]
    directed: bool,
    /// Take the two columns as two kinds of nodes, called L... and R..., and use Barber's modularity
    #[arg(long)]
    bipartite: bool,
    /// A node and its weight on each line, or only a weight; they count in cpm, the size limits and
    /// the balance of `partition`
    #[arg(long, value_name = "FILE")]
    node_weights: Option<PathBuf>,
    /// What becomes of an edge from a node to itself [default: drop]
    #[arg(long, value_name = "HOW", value_parser = one_of!(SelfLoops))]
    self_loops: Option<SelfLoops>,
    /// What becomes of the weights of a repeated edge [default: sum]
    #[arg(long, value_name = "HOW", value_parser = one_of!(Duplicates))]
    duplicates: Option<Duplicates>,
}

impl ReadArgs {
    pub(super) fn node_weights(&self) -> Option<&Path> {
        self.node_weights.as_deref()
    }

    pub(super) fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        (options.format, options.separator, options.skip_lines) =
            (self.format, self.separator, self.skip_lines);
        (options.columns, options.encoding) = (self.columns.clone(), self.encoding.clone());
        options.conditions.clone_from(&self.conditions);
        options.header = (self.header || self.no_header).then_some(self.header);
        (options.no_comments, options.node_labels) = (self.no_comments, self.node_labels);
        (options.directed, options.signed) = (self.directed, self.signed);
        (options.bipartite, options.node_weights) = (self.bipartite, self.node_weights.clone());
        options.self_loops = self.self_loops.unwrap_or(options.self_loops);
        options.weighted = self.weighted || self.columns.len() == 3;
        options.duplicates = self.duplicates.unwrap_or(options.duplicates);
        options
    }
}

#[derive(clap::Args)]
pub(super) struct GraphArgs {
    /// A CSR file, or any file that `convert` reads; - is standard input
    #[arg(value_name = "GRAPH", help_heading = None)]
    pub(super) path: PathBuf,
    #[command(flatten)]
    pub(super) read: ReadArgs,
}

impl GraphArgs {
    /// The files that a command reads: those of the graph, and `others`.
    pub(super) fn inputs<'a, const N: usize>(
        &'a self,
        others: [Option<&'a Path>; N],
    ) -> Vec<Option<&'a Path>> {
        [Some(self.path.as_path()), self.read.node_weights()].into_iter().chain(others).collect()
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Checkpoints")]
pub(super) struct CheckpointArgs {
    /// Carry on from where the same command was interrupted
    #[arg(long)]
    resume: bool,
    /// Least time between two checkpoints [default: 1, or more where saving is slow]
    #[arg(long, value_name = "SECONDS", value_parser = duration)]
    checkpoint_every: Option<Duration>,
}

/// Seconds, or a number with one of the units s, m, h and d.
pub(super) fn duration(text: &str) -> Result<Duration, String> {
    let units = [("min", 60.0), ("s", 1.0), ("m", 60.0), ("h", 3600.0), ("d", 86_400.0), ("", 1.0)];
    let seconds = units
        .into_iter()
        .find_map(|(unit, seconds)| Some(text.strip_suffix(unit)?.parse::<f64>().ok()? * seconds));
    let time = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.ok_or_else(|| "expected a number of seconds, or a time like 90s, 20m, 8h or 2d".to_owned())
}

impl CheckpointArgs {
    pub(super) fn options(&self) -> CheckpointOptions {
        let mut options = CheckpointOptions::default();
        options.resume = self.resume;
        options.interval = self.checkpoint_every;
        options
    }
}
