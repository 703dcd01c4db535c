//! Reads a partition of a known graph.

use std::path::Path;

use rayon::prelude::*;

use crate::input::{LabelOptions, Membership, read_memberships};
use crate::runtime::{BitSet, Error, Message, Reservation, Result, Run, memory, message, option};
use crate::store::{Graph, IdTable, LabelWriter, Partition};

pub(super) const TASK: &str = "reading the partition";

/// Reads node-label lines, or one community a line.
///
/// Every node of `graph` must be in exactly one community. Labels can be any numbers or text, and
/// become the [names](Partition::name) of the communities.
pub fn read_partition(
    path: impl AsRef<Path>,
    options: &LabelOptions,
    graph: &Graph,
    run: &Run,
) -> Result<Partition> {
    let path = path.as_ref();
    let refuse = |membership: &Membership<'_>, _, _| Err(second_community(path, membership));
    LabelledNodes::read(path, options, graph, run, refuse)?.into_partition(
        (path, "".into()),
        graph,
        run,
    )
}

/// The first community that a file gives each node.
pub(super) struct LabelledNodes<'a> {
    pub(super) keys: Vec<u64>,
    pub(super) seen: BitSet,
    pub(super) names: LabelWriter<'a>,
    /// The word of `names` for the label of each node, if the file has labels.
    pub(super) words: Option<Vec<u64>>,
    pub(super) held: Reservation,
}

impl<'a> LabelledNodes<'a> {
    /// `later` gets each further membership of a node, with the node and the word for the label.
    pub(super) fn read(
        path: &Path,
        options: &LabelOptions,
        graph: &Graph,
        run: &'a Run,
        mut later: impl FnMut(&Membership<'_>, u32, Option<u64>) -> Result<()> + Send,
    ) -> Result<Self> {
        let (nodes, least) = (graph.node_count(), partition_bytes(graph, 0));
        run.require(least, "a partition of this graph")?;
        let surplus = run.memory().0.saturating_sub(run.least_budget(least));
        let mut names = LabelWriter::new(surplus.min(run.spare()) / 8, run);
        let held = run.reserve(17 * nodes as u64, TASK)?;
        let (mut words, mut has_names) = (memory::zeroed::<u64>(nodes), false);
        let (keys, seen) = run.install(|| {
            read_keys(path, options, graph, run, |membership, is_second| {
                let Some(node) = membership.node else { return Ok(true) };
                let word = membership.name.map(|name| names.word(name)).transpose()?;
                if is_second {
                    later(membership, node, word)?;
                } else if let Some(word) = word {
                    (words[node as usize], has_names) = (word, true);
                }
                Ok(!is_second)
            })
        })?;
        Ok(Self { keys, seen, names, words: has_names.then_some(words), held })
    }

    /// Refuses the file in `path` if it leaves nodes out, and then names the `cure`.
    pub(super) fn into_partition(
        self,
        (path, cure): (&Path, Message),
        graph: &Graph,
        run: &Run,
    ) -> Result<Partition> {
        let (Self { keys, seen, names, words, mut held }, nodes) = (self, graph.node_count());
        let mut missing = (0..nodes).filter(|&node| !seen.contains(node));
        if let Some(first) = missing.next() {
            let (id, count) = (graph.id(first as u32)?.to_string(), missing.count() + 1);
            let cause = message!(
                "no community is given for node '{id}' ({count} of {nodes} nodes are missing){}",
                cure
            );
            return Err(Error::input(path, None, cause));
        }
        held.absorb(run.reserve(12 * nodes as u64, TASK)?);
        let labels = run.install(move || rank_keys(&keys));
        held.shrink_to(8 * nodes as u64);
        let partition = Partition::from_labels(labels, run)?;
        match words {
            Some(words) => partition.with_names(names, &words),
            None => Ok(partition),
        }
    }
}

/// The memory to read a partition of `graph`, and then to evaluate it or to reserve `work` beside it.
pub(crate) fn partition_bytes(graph: &Graph, work: u64) -> u64 {
    super::least_bytes(graph).max(8 * graph.node_count() as u64 + work) + LabelWriter::LEAST_BYTES
}

/// The label that the file gives each node, and the nodes that have one. Only the memberships
/// that `admit` accepts count, and their ids must be nodes. It is also told whether the node has
/// another label already.
pub(super) fn read_keys(
    path: &Path,
    options: &LabelOptions,
    graph: &Graph,
    run: &Run,
    mut admit: impl FnMut(&Membership<'_>, bool) -> Result<bool>,
) -> Result<(Vec<u64>, BitSet)> {
    let (ids, nodes) = (IdTable::new(graph, run)?, graph.node_count());
    let (mut keys, seen) = (memory::zeroed::<u64>(nodes), BitSet::empty(nodes));
    read_memberships(path, options, &ids, run, |membership| {
        let is_other =
            |node: u32| seen.contains(node as usize) && keys[node as usize] != membership.label;
        let is_second = membership.node.is_some_and(is_other);
        if !admit(&membership, is_second)? {
            return Ok(());
        }
        let Some(node) = membership.node.map(|node| node as usize) else {
            let hint = message!(
                "; if it is a label in the graph's file, not an id, say {}",
                option("node_labels")
            );
            let is_first = seen.member_count() == 0;
            let hint = if is_first { hint } else { message!("") };
            return Err(fault(path, &membership, message!("is not a node of the graph{}", hint)));
        };
        if is_second {
            return Err(second_community(path, &membership));
        }
        seen.insert(node);
        keys[node] = membership.label;
        Ok(())
    })?;
    Ok((keys, seen))
}

fn fault(path: &Path, membership: &Membership<'_>, cause: Message) -> Error {
    let id = String::from_utf8_lossy(membership.id).escape_debug().to_string();
    Error::input(path, Some(membership.line), message!("'{}' {}", id, cause))
}

fn second_community(path: &Path, membership: &Membership<'_>) -> Error {
    let cure = match membership.follows_label {
        true => message!("{} picks one of several levels", option("labels.column")),
        false => message!("in a partition, each node is listed once"),
    };
    fault(
        path,
        membership,
        message!("is in a second community, but this needs a partition; {}", cure),
    )
}

/// Labels below the number of `keys`, which are equal where the keys are. Memory: 12 bytes a key.
pub(crate) fn rank_keys(keys: &[u64]) -> Vec<u32> {
    if keys.iter().all(|&key| key < keys.len() as u64) {
        return memory::tabulate(keys.len(), |node| keys[node] as u32);
    }
    let mut distinct = keys.to_vec();
    distinct.par_sort_unstable();
    distinct.dedup();
    memory::tabulate(keys.len(), |node| distinct.partition_point(|&key| key < keys[node]) as u32)
}
