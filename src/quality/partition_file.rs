//! Reads a partition of a known graph.

use std::path::Path;

use rayon::prelude::*;

use crate::input::{LabelOptions, Membership, read_memberships};
use crate::runtime::{BitSet, Error, Message, Result, Run, memory, message, option};
use crate::store::{Graph, IdTable, LabelWriter, Partition};

const TASK: &str = "reading the partition";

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
    let (path, nodes) = (path.as_ref(), graph.node_count());
    let least = partition_bytes(graph, 0);
    run.require(least, "a partition of this graph")?;
    let surplus = run.memory().0.saturating_sub(run.least_budget(least));
    let mut names = LabelWriter::new(surplus.min(run.spare()) / 8, run);
    let _held = run.reserve(8 * nodes as u64, TASK)?;
    let (mut words, mut has_names) = (memory::zeroed::<u64>(nodes), false);
    let labels = run.install(|| {
        let _held = run.reserve(9 * nodes as u64, TASK)?;
        let (keys, seen) = read_keys(path, options, graph, run, |membership| {
            if let (Some(node), Some(name)) = (membership.node, membership.name) {
                (words[node as usize], has_names) = (names.word(name)?, true);
            }
            Ok(true)
        })?;
        let mut missing = (0..nodes).filter(|&node| !seen.contains(node));
        if let Some(first) = missing.next() {
            let (id, count) = (graph.id(first as u32)?, missing.count() + 1);
            let cause = format!(
                "no community is given for node '{id}' ({count} of {nodes} nodes are missing)"
            );
            return Err(Error::input(path, None, cause));
        }
        let _held = run.reserve(12 * nodes as u64, TASK)?;
        Ok(rank_keys(&keys))
    })?;
    let partition = Partition::from_labels(labels, run)?;
    if has_names { partition.with_names(names, &words) } else { Ok(partition) }
}

/// The memory to read a partition of `graph`, and then to evaluate it or to reserve `work` beside it.
pub(crate) fn partition_bytes(graph: &Graph, work: u64) -> u64 {
    super::least_bytes(graph).max(8 * graph.node_count() as u64 + work) + LabelWriter::LEAST_BYTES
}

/// The label that the file gives each node, and the nodes that have one. Only the memberships
/// that `admit` accepts count, and their ids must be nodes.
pub(super) fn read_keys(
    path: &Path,
    options: &LabelOptions,
    graph: &Graph,
    run: &Run,
    mut admit: impl FnMut(&Membership<'_>) -> Result<bool>,
) -> Result<(Vec<u64>, BitSet)> {
    let (ids, nodes) = (IdTable::new(graph, run)?, graph.node_count());
    let (mut keys, seen) = (memory::zeroed::<u64>(nodes), BitSet::empty(nodes));
    read_memberships(path, options, &ids, run, |membership| {
        if !admit(&membership)? {
            return Ok(());
        }
        let fault = |cause: Message| {
            let id = String::from_utf8_lossy(membership.id);
            Err(Error::input(
                path,
                Some(membership.line),
                message!("'{}' {}", id.escape_debug().to_string(), cause),
            ))
        };
        let Some(node) = membership.node.map(|node| node as usize) else {
            let hint = message!(
                "; if it is a label in the graph's file, not an id, say {}",
                option("node_labels")
            );
            let is_first = seen.member_count() == 0;
            return fault(message!(
                "is not a node of the graph{}",
                if is_first { hint } else { message!("") }
            ));
        };
        if seen.contains(node) && keys[node] != membership.label {
            return fault(message!(
                "is in a second community; only a ground truth may overlap, and \
                 {} picks one of several levels",
                option("labels.column")
            ));
        }
        seen.insert(node);
        keys[node] = membership.label;
        Ok(())
    })?;
    Ok((keys, seen))
}

/// Labels below the number of `keys`, which are equal where the keys are. Memory: 12 bytes a key.
pub(super) fn rank_keys(keys: &[u64]) -> Vec<u32> {
    if keys.iter().all(|&key| key < keys.len() as u64) {
        return memory::tabulate(keys.len(), |node| keys[node] as u32);
    }
    let mut distinct = keys.to_vec();
    distinct.par_sort_unstable();
    distinct.dedup();
    memory::tabulate(keys.len(), |node| distinct.partition_point(|&key| key < keys[node]) as u32)
}
