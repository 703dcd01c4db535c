//! Exports a graph with the ids 0, 1, 2 and so on, and says which node got which.

use std::cmp::Reverse;

use super::edges::Header;
use super::view::Communities;
use super::{ExportOptions, Outputs, Subject, write};
use crate::optimize::singletons;
use crate::output::table::{Column, Table, TableFormat};
use crate::runtime::{
    Error, Output, Result, Run, Unit, choice, memory, message, option, parallel, setting,
};
use crate::store::{Graph, IdTable, Partition, Ranking};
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

/// As [`export`](super::export), with new ids. `id_map` gets the `new` and the `old` id of each node,
/// in the format of its name. The left nodes of a bipartite graph come first in any order.
pub fn export_renumbered(
    (graph, partition): (&Graph, Option<&Partition>),
    options: &ExportOptions,
    order: NodeOrder,
    outputs: Outputs<'_>,
    id_map: Option<&mut Output>,
    run: &Run,
) -> Result<()> {
    partition.map_or(Ok(()), |partition| partition.check_fits(graph))?;
    let labels = partition.map(Partition::labels);
    let community = options.part.community(partition.map(Ranking::of_partition).as_ref(), run)?;
    if labels.is_none() && order == NodeOrder::Community {
        return Err(Error::invalid(message!(
            "{} needs {}",
            setting("order", "community"),
            option("partition")
        )));
    }
    let _held = graph.reserve_for(4 * graph.node_count() as u64, "renumbering this graph", run)?;
    let first_right = graph.first_right()?;
    let is_right = |node: u32| first_right.is_some_and(|first| node >= first);
    let nodes = run.install(|| {
        let (mut nodes, adjacency) =
            (singletons(graph.node_count()), graph.unloaded_adjacency(run)?);
        let (lists, label) =
            (adjacency.lists(), |node: u32| labels.map_or(0, |labels| labels[node as usize]));
        nodes.retain(|&node| community.is_none_or(|community| label(node) == community));
        match order {
            NodeOrder::Id => {}
            NodeOrder::Degree => parallel::sort_nodes(&mut nodes, |node| {
                (is_right(node), Reverse(lists.degree(node)))
            }),
            NodeOrder::Community => {
                parallel::sort_nodes(&mut nodes, |node| (is_right(node), label(node)))
            }
        }
        Ok::<_, Error>(nodes)
    })?;
    if graph.is_bipartite() {
        let count = nodes.partition_point(|&node| !is_right(node));
        run.notice(format!(
            "the left nodes get the ids below {count}, and the right nodes the rest"
        ));
    }
    id_map.map_or(Ok(()), |id_map| write_id_map(graph, &nodes, id_map, run))?;
    let renumbered = renumber(graph, &nodes, run)?;
    let moved = |labels: &[u32]| {
        run.install(|| memory::tabulate(nodes.len(), |id| labels[nodes[id] as usize]))
    };
    let labels = labels.map(moved);
    let communities = partition
        .zip(labels.as_deref())
        .map(|(partition, of_nodes)| Communities { partition, of_nodes });
    // Tools that need consecutive ids seldom accept comments.
    write(&renumbered, Subject::Whole(communities), options.format, Header::None, outputs, run)
}

fn write_id_map(graph: &Graph, nodes: &[u32], output: &mut Output, run: &Run) -> Result<()> {
    let columns = vec![Column::integers("new"), Column::nodes("old", graph)?];
    let table = Table::new(TableFormat::by_name(output.path()), columns, nodes.len() as u64, run)?;
    run.install(|| {
        let (_phase, ids) =
            (run.phase("write", nodes.len() as u64, Unit::Nodes), IdTable::new(graph, run)?);
        table.write(output, &mut |sink| {
            table.fill(nodes.len(), sink, run, |id, row| {
                row.integer(id as u64);
                row.node(&ids, nodes[id]).map(|()| row.end())
            })
        })
    })
}
