//! The arguments that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use nearkin::{ByteSize, CheckpointOptions, Duplicates, ReadOptions, RunOptions};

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
    /// Folder for scratch files and checkpoints [default: TMPDIR if it is on a disk, else /var/tmp]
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
    /// Read edge weights, which must be positive
    #[arg(long)]
    weighted: bool,
    /// What becomes of the weights of a repeated edge [default: sum]
    #[arg(long, value_name = "HOW", value_parser = one_of!(Duplicates), requires = "weighted")]
    duplicates: Option<Duplicates>,
}

impl ReadArgs {
    pub(super) fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.weighted = self.weighted;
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

#[derive(clap::Args)]
#[command(next_help_heading = "Checkpoints")]
pub(super) struct CheckpointArgs {
    /// Carry on from where the same command was interrupted
    #[arg(long)]
    resume: bool,
    /// Least time between two checkpoints [default: 1]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    checkpoint_every: Option<Duration>,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| "expected a number of seconds".to_owned())
}

impl CheckpointArgs {
    pub(super) fn options(&self) -> CheckpointOptions {
        let mut options = CheckpointOptions::default();
        options.resume = self.resume;
        options.interval = self.checkpoint_every.unwrap_or(options.interval);
        options
    }
}
