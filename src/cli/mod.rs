//! The command line: arguments in, library calls, messages and an exit status out.

#![allow(clippy::field_reassign_with_default, reason = "programs outside the crate must")]

mod args;
mod compare;
mod console;
mod convert;
mod describe;
mod detect;
mod evaluate;
mod export;
mod facts;
mod filter;
mod flags;
mod generate;
mod info;
mod label_args;
mod local;
mod manual;
mod method_args;
mod needs;
mod neighbors;
mod output_args;
mod partition;
mod process;
mod report;
mod search_args;
mod session;
mod similarity;
mod table_args;
mod track;
mod verify;

use std::ffi::OsString;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use nearkin::{Error, Result};

use self::args::RunArgs;
pub use self::process::CheckedAllocator;

/// Finds communities in graphs that are too big for other tools on the same machine.
#[derive(Parser)]
#[command(
    name = "nearkin",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  nearkin detect com-dblp.ungraph.txt.gz -o communities.tsv
  nearkin convert com-friendster.ungraph.txt.gz -o friendster.csr --memory 8G
  nearkin evaluate graph.csr communities.tsv --truth com-dblp.top5000.cmty.txt.gz"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    run: RunArgs,
}

#[derive(Subcommand)]
enum Command {
    Detect(detect::Args),
    Partition(partition::Args),
    Convert(convert::Args),
    Info(info::Args),
    Verify(verify::Args),
    Evaluate(evaluate::Args),
    Describe(describe::Args),
    Track(track::Args),
    Similarity(similarity::Args),
    Neighbors(neighbors::Args),
    Local(local::Args),
    Compare(compare::Args),
    Report(report::Args),
    Filter(filter::Args),
    Export(export::Args),
    Generate(generate::Args),
    Completions(manual::CompletionArgs),
    Man(manual::ManArgs),
}

impl Cli {
    fn execute(self) -> Result<()> {
        let run = &self.run;
        match self.command {
            Command::Detect(args) => args.execute(run),
            Command::Partition(args) => args.execute(run),
            Command::Convert(args) => args.execute(run),
            Command::Info(args) => args.execute(run),
            Command::Verify(args) => args.execute(run),
            Command::Evaluate(args) => args.execute(run),
            Command::Describe(args) => args.execute(run),
            Command::Track(args) => args.execute(run),
            Command::Similarity(args) => args.execute(run),
            Command::Neighbors(args) => args.execute(run),
            Command::Local(args) => args.execute(run),
            Command::Compare(args) => args.execute(run),
            Command::Report(args) => args.execute(run),
            Command::Filter(args) => args.execute(run),
            Command::Export(args) => args.execute(run),
            Command::Generate(args) => args.execute(run),
            Command::Completions(args) => args.execute(),
            Command::Man(args) => args.execute(),
        }
    }
}

/// Runs the command with `arguments`, of which the first is its name, and returns the exit status.
///
/// This takes over the process: it handles its signals and panics, and may end it.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    process::prepare();
    let matches = Cli::command().get_matches_from(arguments);
    flags::set_running(matches.subcommand_name().unwrap_or_default());
    match Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()).execute() {
        Ok(()) => 0,
        Err(error) if error.is_closed_pipe() => 0,
        Err(error) => {
            console::say(format_args!("nearkin: {}", flags::with_flags(&error)));
            process::say_how_to_resume();
            if matches!(error, Error::Options(_)) { 2 } else { 1 }
        }
    }
}
