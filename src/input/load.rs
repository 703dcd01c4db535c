//! The two ways in: convert inputs to a CSR file, or open whatever a path holds.

use std::fs::File;
use std::io::IsTerminal;
use std::path::Path;

use super::convert::{ConvertSummary, Numbered, Spool, Spooled, Target};
use super::formats::PartsToRead;
use super::options::check_kind;
use super::parts::{Part, parts_of};
use super::stream::{PipeDigest, Source, Wanted, display_name, file_size};
use super::{ReadOptions, formats, read_node_weights};
use crate::runtime::{
    Error, IoContext, Output, PendingFile, Result, Run, Step, Unit, check_distinct, message,
    option, setting,
};
use crate::store::{Graph, MAGIC, Medium};

/// Converts `inputs`, the parts of one graph, to the CSR file `output`.
///
/// A folder stands for the parts in it. Each input is read once, so `-` (standard input) and pipes
/// work. The output appears only when it is whole and synced to disk.
pub fn convert<P: AsRef<Path>>(
    inputs: &[P],
    output: impl AsRef<Path>,
    options: &ReadOptions,
    run: &Run,
) -> Result<ConvertSummary> {
    let inputs = parts_of(&Vec::from_iter(inputs.iter().map(AsRef::as_ref)), Wanted::Graph)?;
    let output = output.as_ref();
    let weights_file = node_weights_file(options)?;
    check_distinct(&[output], &Vec::from_iter(paths(&inputs).chain(weights_file)))?;
    run.install(|| {
        let step = steps(&inputs, options, run)?;
        if !Output::is_plain_file(output) {
            // The header is written last, so a stream gets a copy of the finished file.
            let mut stream = Output::create(output)?;
            let (graph, mut summary) = convert_to_scratch(&inputs, None, options, &step, run)?;
            let graph = weighed(graph, options, run)?;
            summary.file_bytes = graph.written_bytes();
            graph.write(&mut stream, run)?;
            return stream.finish().map(|()| summary);
        }
        let pending = PendingFile::create(output)?;
        let spooled = spool(&inputs, None, options, &step, run)?;
        let medium = Medium::SyncedFile(pending.file());
        let target = Target { medium, path: output, folder: pending.folder() };
        let mut summary =
            Numbered::new(spooled, None, run)?.write(target, options.duplicates, &step, run)?;
        if weights_file.is_some() {
            let graph = weighed(Graph::from_file(pending.file(), output, None)?, options, run)?;
            summary.file_bytes = graph.written_bytes();
            graph.store_node_weights(pending.file(), output, run)?;
        }
        let _phase = run.phase("sync", None, Unit::Bytes);
        pending.commit().map(|()| summary)
    })
}

/// Opens a CSR file, or converts any other graph file in memory or in scratch space.
///
/// The summary is there if the graph was converted.
pub fn load(
    path: impl AsRef<Path>,
    options: &ReadOptions,
    run: &Run,
) -> Result<(Graph, Option<ConvertSummary>)> {
    let path = path.as_ref();
    check_kind(options.kind(), options.duplicates)?;
    let inputs = parts_of(&[path], Wanted::Graph)?;
    node_weights_file(options)?;
    let (graph, summary) = run.install(|| {
        if file_size(path).is_some() && starts_like_a_graph(path)? {
            return Ok((Graph::open(path)?, None));
        }
        let step = steps(&inputs, options, run)?;
        let digest = PipeDigest::default();
        if let Some((graph, summary)) = resume_graph(&inputs, &step, run)? {
            return Ok((graph, Some(summary)));
        }
        if Spooled::is_saved(&step) || paths(&inputs).ne([path]) {
            return convert_to_scratch(&inputs, None, options, &step, run)
                .map(|(graph, summary)| (graph, Some(summary)));
        }
        let mut source = Source::open(path, Some(&digest), run)?.unpacked(Wanted::Graph, run)?;
        if source.peek(MAGIC.len())? == MAGIC {
            return Ok((Graph::from_scratch(source.copied_to_scratch(run)?, source.path())?, None));
        }
        // A pipe cannot be opened again, and an archive would be searched again. Any other file
        // is, so that its phase counts all of it.
        let is_kept = file_size(path).is_none() || source.is_from_archive();
        let opened = is_kept.then_some((source, &digest));
        let (graph, summary) = convert_to_scratch(&inputs, opened, options, &step, run)?;
        Ok::<_, Error>((graph, Some(summary)))
    })?;
    let (wanted, kept) = (options.kind(), graph.kind());
    let missing = [
        (wanted.signed && !kept.signed, "signs", option("signed")),
        (wanted.weighted && !kept.weighted, "weights", option("weighted")),
        (wanted.directed && !kept.directed, "directions", option("directed")),
        (wanted.bipartite && !kept.bipartite, "sides", option("bipartite")),
        (wanted.loops && !kept.loops, "self-loops", setting("self_loops", "keep")),
    ];
    if let Some((_, what, flag)) = missing.into_iter().find(|&(is_missing, ..)| is_missing) {
        let cause = message!("this CSR file has no {what}; convert the graph again with {}", flag);
        return Err(Error::input(display_name(path), None, cause));
    }
    let ReadOptions { weighted, directed, signed, bipartite, self_loops, .. } = *options;
    let mut stored = ReadOptions { weighted, directed, signed, self_loops, ..Default::default() };
    (stored.bipartite, stored.node_weights) = (bipartite, options.node_weights.clone());
    if let Some(cause) = options.lacks_columns("the CSR").filter(|_| summary.is_none()) {
        return Err(Error::invalid(cause));
    } else if summary.is_none() && *options != stored {
        return Err(Error::invalid(
            "the graph is a CSR file, which would ignore the options for reading text",
        ));
    }
    Ok((weighed(graph, options, run)?, summary))
}

/// The file of node weights. It is read last, but a wrong name must not cost a whole conversion.
pub(crate) fn node_weights_file(options: &ReadOptions) -> Result<Option<&Path>> {
    let file = options.node_weights.as_deref();
    if let Some(path) = file.filter(|&path| path != Path::new("-")) {
        std::fs::metadata(path).context("read", path)?;
    }
    Ok(file)
}

/// `graph` with the node weights that `options` name, if any.
fn weighed(graph: Graph, options: &ReadOptions, run: &Run) -> Result<Graph> {
    let Some(path) = &options.node_weights else { return Ok(graph) };
    let weights = read_node_weights(path, &graph, run)?;
    graph.with_node_weights(weights, run)
}

fn paths(parts: &[Part]) -> impl Iterator<Item = &Path> {
    parts.iter().map(|part| part.path.as_path())
}

fn starts_like_a_graph(path: &Path) -> Result<bool> {
    use std::io::Read;
    let mut head = Vec::new();
    File::open(path)
        .and_then(|file| file.take(1 << 12).read_to_end(&mut head))
        .context("read", path)?;
    // A file named like a graph and full of binary data is one with a damaged header, not text.
    let named = path.extension().is_some_and(|extension| extension == "csr");
    let compressed = matches!(head[..], [0x1f, 0x8b, ..] | [0x28, 0xb5, ..]);
    Ok(head.starts_with(&MAGIC)
        || (named && !compressed && (head.contains(&0) || MAGIC.starts_with(&head))))
}

/// The checkpoint steps of converting `inputs`, which are known by name, size and date.
fn steps<'a>(inputs: &[Part], options: &ReadOptions, run: &'a Run) -> Result<Step<'a>> {
    options.check()?;
    let mut files = Vec::new();
    for path in paths(inputs).filter(|&path| path != Path::new("-")) {
        let found = std::fs::metadata(path).context("read", path)?;
        if found.is_file() {
            files.push((std::fs::canonicalize(path).ok(), found.len(), found.modified().ok()));
        }
    }
    let input = format!("{} {files:?}", inputs.len());
    run.steps("convert", &[("input", input), ("reading options", format!("{options:?}"))])
}

type Opened<'a> = (Source<'a>, &'a PipeDigest);

/// Parses all inputs, or takes the spill of an interrupted run. `opened` is the first input.
fn spool(
    inputs: &[Part],
    opened: Option<Opened<'_>>,
    options: &ReadOptions,
    step: &Step<'_>,
    run: &Run,
) -> Result<Spooled> {
    if let Some(spooled) = Spooled::resume(step, run)? {
        check_pipes(inputs, step, run)?;
        step.child("spill").announce_resume();
        return Ok(spooled);
    }
    let PartsToRead { parts, columns_with_keys, conditions } =
        PartsToRead::of(inputs, options, run)?;
    let keyed = columns_with_keys.map(|columns| ReadOptions { columns, ..options.clone() });
    let bytes = parts.iter().map(|part| file_size(&part.path)).sum::<Option<u64>>();
    let _phase = run.phase("parse", bytes, Unit::Bytes);
    let spool = Spool::new(options.kind(), step, run)?;
    let own_digest = PipeDigest::default();
    let (mut first, digest) =
        opened.map_or((None, &own_digest), |(source, digest)| (Some(source), digest));
    let job = formats::Job::new(keyed.as_ref().unwrap_or(options), &conditions, &spool, run);
    for Part { path, keys } in parts {
        let open = || Source::open(path, Some(digest), run)?.unpacked(Wanted::Graph, run);
        let mut source = first.take().map_or_else(open, Ok)?;
        if source.peek(MAGIC.len())? == MAGIC {
            let cause = "this is a CSR file already; the other commands read it as it is";
            return Err(Error::input(source.path(), None, cause));
        }
        formats::read(source, if keyed.is_some() { keys } else { &[] }, &job)?;
    }
    if let Some(first) = paths(inputs).next().filter(|_| !conditions.is_empty()) {
        run.notice(job.tally.outcome(display_name(first))?);
    }
    if digest.value()[0] > 0 {
        step.save("pipe", &digest.value());
    }
    let spooled = spool.finish()?;
    if spooled.edge_count() == 0 {
        run.notice("the input is empty; if it came from another program, that may have failed");
    }
    Ok(spooled)
}

/// On resuming, a pipe must bring what it brought before, or nothing at all.
fn check_pipes(inputs: &[Part], step: &Step<'_>, run: &Run) -> Result<()> {
    let _phase = run.phase("parse", None, Unit::Bytes);
    let digest = PipeDigest::default();
    let idle = |path: &Path| path == Path::new("-") && std::io::stdin().is_terminal();
    for path in paths(inputs).filter(|path| file_size(path).is_none() && !idle(path)) {
        Source::open(path, Some(&digest), run)?.drain(|_| Ok(()))?;
    }
    if digest.value()[0] == 0 || step.load("pipe") == Some(digest.value().to_vec()) {
        return Ok(());
    }
    let cause = message!(
        "this checkpoint does not match the input of this run; leave out {} to start again",
        option("resume")
    );
    Err(Error::input(run.checkpoint_folder().unwrap_or(run.temp_dir()), None, cause))
}

fn convert_to_scratch(
    inputs: &[Part],
    opened: Option<Opened<'_>>,
    options: &ReadOptions,
    step: &Step<'_>,
    run: &Run,
) -> Result<(Graph, ConvertSummary)> {
    let spooled = spool(inputs, opened, options, step, run)?;
    let name = paths(inputs).next().map_or(Path::new("the graph"), display_name);
    Numbered::new(spooled, None, run)?.into_graph(options.duplicates, name, step, run)
}

/// The converted graph of an interrupted run, if it is whole.
fn resume_graph(
    inputs: &[Part],
    step: &Step<'_>,
    run: &Run,
) -> Result<Option<(Graph, ConvertSummary)>> {
    let (Some(summary), Some(scratch)) = (step.load_json("summary"), step.saved_file("graph"))
    else {
        return Ok(None);
    };
    let graph = Graph::from_scratch(scratch, display_name(&inputs[0].path));
    let Ok(graph) = graph.and_then(|graph| graph.check_all(run).map(|()| graph)) else {
        return Ok(None);
    };
    check_pipes(inputs, step, run)?;
    step.announce_resume();
    Ok(Some((graph, summary)))
}
