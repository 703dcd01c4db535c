//! Exports a graph with the ids 0, 1, 2 and so on, and says which node got which.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::view::View;
use super::{ExportOptions, write};
use crate::optimize::singletons;
use crate::output::lines::{push_integer, write_lines};
use crate::runtime::{Error, Output, Result, Run, Unit, choice, memory, message, option, setting};
use crate::store::{Graph, IdTable, Partition};
use crate::transform::renumber;

choice! {
    /// The order in which nodes get their new ids. Ties go by the old ones.
    NodeOrder {
        /// By their old ids.
        Id = "id",
        /// By falling number of neighbors.
        Degree = "degree",
        /// By community.
        Community = "community",
    }
}

/// As [`export`](super::export), with new ids. `id_map` gets a line `new<TAB>old` for each node.
pub fn export_renumbered(
    (graph, partition): (&Graph, Option<&Partition>),
    options: &ExportOptions,
    order: NodeOrder,
    output: &mut Output,
    id_map: Option<&mut Output>,
    run: &Run,
) -> Result<()> {
    partition.map_or(Ok(()), |partition| partition.check_fits(graph))?;
    let labels = partition.map(Partition::labels);
    if labels.is_none() && (order == NodeOrder::Community || options.community.is_some()) {
        return Err(Error::invalid(message!(
            "{} needs {}",
            setting("order", "community"),
            option("partition")
        )));
    }
    let _held = graph.reserve_for(4 * graph.node_count() as u64, "renumbering this graph", run)?;
    let nodes = run.install(|| {
        let (mut nodes, adjacency) =
            (singletons(graph.node_count()), graph.unloaded_adjacency(run)?);
        let (lists, label) =
            (adjacency.lists(), |node: u32| labels.map_or(0, |labels| labels[node as usize]));
        nodes.retain(|&node| options.community.is_none_or(|community| label(node) == community));
        match order {
            NodeOrder::Id => {}
            NodeOrder::Degree => {
                nodes.par_sort_unstable_by_key(|&node| (Reverse(lists.degree(node)), node))
            }
            NodeOrder::Community => nodes.par_sort_unstable_by_key(|&node| (label(node), node)),
        }
        Ok::<_, Error>(nodes)
    })?;
    if let Some(community) = options.community.filter(|_| nodes.is_empty()) {
        return Err(Error::refused(format!("there is no community {community}")));
    }
    if let Some(id_map) = id_map {
        run.install(|| {
            let (_phase, ids) =
                (run.phase("write", nodes.len() as u64, Unit::Nodes), IdTable::new(graph, run)?);
            write_lines(nodes.len(), &ids, id_map, run, |id, text| {
                push_integer(id as u32, text);
                text.push(b'\t');
                ids.write(nodes[id], text).map(|()| text.push(b'\n'))
            })
        })?;
    }
    let renumbered = renumber(graph, &nodes, run)?;
    let moved = |labels: &[u32]| {
        run.install(|| memory::tabulate(nodes.len(), |id| labels[nodes[id] as usize]))
    };
    let labels = labels.map(moved);
    // The header is left out, since tools that need consecutive ids seldom accept comments.
    let options = ExportOptions { header: false, ..options.clone() };
    write(&renumbered, &options, output, run, || View::whole(&renumbered, labels.as_deref(), run))
}
