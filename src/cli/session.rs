//! What every command does around its own work.

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use indicatif::HumanCount;
use nearkin::internal::{Extension, FileFormat, RunReport, check_distinct};
use nearkin::{ConvertSummary, Error, Graph, Output, Result, Run, RunOptions};

use super::args::{CheckpointArgs, GraphArgs, ReadArgs, RunArgs};
use super::console::{self, counted};
use super::needs::{Work, refuse_reading};
use super::process;

pub(super) struct Session {
    pub(super) run: Arc<Run>,
    options: RunOptions,
    quiet: bool,
}

impl Session {
    fn new_run(args: &RunArgs) -> Result<Run> {
        let mut run = Run::new(&args.options())?;
        if !args.quiet {
            run.observe(console::observer(args.verbose));
        }
        Ok(run)
    }

    pub(super) fn start(args: &RunArgs) -> Result<Self> {
        Ok(Self { run: Arc::new(Self::new_run(args)?), options: args.options(), quiet: args.quiet })
    }

    /// Does `work` with checkpoints, which are filed under `output`, or `input` for a stream.
    pub(super) fn resumable(
        args: &RunArgs,
        checkpoints: &CheckpointArgs,
        [input, output]: [&Path; 2],
        work: impl FnOnce(&Self) -> Result<()>,
    ) -> Result<()> {
        let (mut run, checkpoints) = (Self::new_run(args)?, checkpoints.options());
        let is_small = |file: std::fs::Metadata| file.is_file() && file.len() < run.memory().0 / 32;
        if args.options().memory.is_none() && std::fs::metadata(input).is_ok_and(is_small) {
            process::keep_freed_arrays(&run);
        }
        run.keep_checkpoints(if output == Path::new("-") { input } else { output }, &checkpoints)?;
        let session = Self { run: Arc::new(run), options: args.options(), quiet: args.quiet };
        process::mark_resumable(&session.run);
        let outcome = work(&session);
        // A full disk can be cleared, a budget raised, and a mistyped command must not cost a night's work.
        let worth_keeping = outcome.as_ref().is_err_and(|error| {
            !error.is_closed_pipe()
                && (checkpoints.resume
                    || matches!(
                        error,
                        Error::Io { .. } | Error::Disk { .. } | Error::Memory { .. }
                    ))
        });
        if !(worth_keeping && session.run.has_checkpoint()) {
            session.run.remove_checkpoint();
        }
        outcome
    }

    /// Prints a line of the closing summary.
    pub(super) fn tell(&self, line: impl Display) {
        if !self.quiet {
            console::say(line);
        }
    }

    /// Gives a note if the name of an output promises another format than it is `written` in.
    pub(super) fn note_name(&self, output: &Path, written: impl Into<FileFormat>) {
        self.note_name_and_cure(output, written.into(), |_| None);
    }

    /// As [`note_name`](Self::note_name), for an output that `--output-format` can give any of
    /// `choices`.
    pub(super) fn note_name_among<F: Copy + Display + Into<FileFormat>>(
        &self,
        output: &Path,
        written: F,
        choices: &[F],
    ) {
        self.note_name_and_cure(output, written.into(), |named| {
            Some(format!("; --output-format {} writes that", named.among(choices)?))
        });
    }

    fn note_name_and_cure(
        &self,
        output: &Path,
        written: FileFormat,
        cure: impl FnOnce(Extension) -> Option<String>,
    ) {
        if let Some(named) = Extension::of(output).filter(|named| !named.suits(written)) {
            self.tell(format_args!(
                "note: {}: the output is {}, so it is not in the .{} format{}",
                output.display(),
                written.description(),
                named.text,
                cure(named).unwrap_or_default()
            ));
        }
    }

    /// Opens the graph. From then on, a refusal names a budget that is enough for all of `work`.
    pub(super) fn load(&self, args: &GraphArgs, work: Work<'_>) -> Result<Graph> {
        self.load_path(&args.path, &args.read, work)
    }

    pub(super) fn load_path(&self, path: &Path, read: &ReadArgs, work: Work<'_>) -> Result<Graph> {
        let (mut reading, run) = (read.options(), &self.run);
        // The weights are read here, once the run knows the budget of the whole command.
        let weights_file = crate::input::node_weights_file(&reading)?.map(Path::to_owned);
        reading.node_weights = None;
        if let Some(reason) = work.ignores_node_weights().filter(|_| weights_file.is_some()) {
            return Err(Error::invalid(format!("--node-weights would be ignored, since {reason}")));
        }
        let budget = |graph: &Graph, run: &Run| work.budget(graph, weights_file.is_some(), run);
        let (graph, summary) = nearkin::load(path, &reading, run).map_err(|error| {
            refuse_reading(error, (path, &reading), self.options.clone(), budget)
        })?;
        summary.inspect(|summary| self.tell_conversion(summary));
        run.name_at_least(budget(&graph, run));
        let Some(path) = &weights_file else { return Ok(graph) };
        let weights = nearkin::read_node_weights(path, &graph, run)?;
        graph.with_node_weights(weights, run)
    }

    pub(super) fn tell_conversion(&self, summary: &ConvertSummary) {
        let cancelled =
            summary.cancelled.map(|count| format!(" and {} of weight 0", counted(count, "edge")));
        self.tell(format_args!(
            "read {} and {} (merged {} reversed and {} repeated, dropped {}{})",
            counted(summary.nodes, "node"),
            counted(summary.edges, "edge"),
            HumanCount(summary.reversed),
            HumanCount(summary.repeated),
            counted(summary.self_loops, "self-loop"),
            cancelled.unwrap_or_default(),
        ));
    }

    /// Prints the last line of the summary.
    pub(super) fn tell_cost(&self) {
        let (seconds, run) = (self.run.elapsed().as_secs_f64(), &self.run);
        let threads = counted(run.threads() as u64, "thread");
        self.tell(format_args!(
            "took {seconds:.2} s on {threads}; peak memory {}",
            run.peak_memory()
        ));
    }

    /// Writes the run report, if one was asked for.
    pub(super) fn write_report(&self, report: RunReport, output: Option<Output>) -> Result<()> {
        output.map_or(Ok(()), |mut output| {
            self.note_name(output.path(), FileFormat::Json);
            report.write(&self.run, &mut output).and_then(|()| output.finish())
        })
    }

    pub(super) fn is_quiet(&self) -> bool {
        self.quiet
    }
}

/// Refuses outputs that would overwrite an input or each other, or share standard output.
pub(super) fn check_paths(outputs: &[Option<&Path>], inputs: &[Option<&Path>]) -> Result<()> {
    let (outputs, inputs): (Vec<_>, Vec<_>) =
        (outputs.iter().flatten().copied().collect(), inputs.iter().flatten().copied().collect());
    for (paths, stream) in [(&outputs, "standard output"), (&inputs, "standard input")] {
        if paths.iter().filter(|&&path| path == Path::new("-")).count() > 1 {
            return Err(Error::invalid(format!("only one file can be {stream}; name the others")));
        }
    }
    check_distinct(&outputs, &inputs)
}

/// The number of the node called `id`, or an error that names it.
pub(super) fn find_node(graph: &Graph, id: &str) -> Result<u32> {
    graph.find_node(id)?.ok_or_else(|| Error::refused(format!("the graph has no node '{id}'")))
}
