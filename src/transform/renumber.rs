//! Gives nodes the ids 0, 1, 2 and so on, in any order or by their communities, by converting
//! the edges again.
//!
//! Memory: 13 bytes a node, and that of converting. Reads: two passes, and those of converting.

use super::selection::Selection;
use crate::input::{Duplicates, Spool, build_graph};
use crate::runtime::{BitSet, Error, Result, Run, memory};
use crate::store::{Graph, GraphKind, Partition};

/// The graph in which node number `order[i]` of `graph` has the id `i`. Nodes that
/// `order` does not list are left out. Node weights are kept. Plain numbers do not tell two sides
/// apart, so the new graph is never [bipartite](Graph::is_bipartite).
pub fn renumber(graph: &Graph, order: &[u32], run: &Run) -> Result<Graph> {
    run.install(|| {
        let mut selection = Selection::new(graph, BitSet::empty(graph.node_count()), None, 4, run)?;
        let mut ids = memory::zeroed::<u32>(graph.node_count());
        for (id, &node) in (0..).zip(order) {
            if selection.nodes.contains(graph.check_node(node)?) {
                return Err(Error::invalid(format!("the order lists node number {node} twice")));
            }
            selection.nodes.insert_if(true, node as usize);
            ids[node as usize] = id;
        }
        let weight_bytes = 8 * graph.node_count() as u64 * u64::from(graph.has_node_weights());
        build_graph(
            (GraphKind { bipartite: false, ..graph.kind() }, Duplicates::Sum),
            Some(order.len()),
            graph.path(),
            run,
            |spool| {
                let held = run.reserve(weight_bytes, "making a new graph of this one")?;
                if let Some(weights) = graph.node_weights()? {
                    for nodes in order.chunks(1 << 12) {
                        let own = Vec::from_iter(nodes.iter().map(|&node| weights[node as usize]));
                        spool.with_sink(|sink| sink.weigh_nodes(ids[nodes[0] as usize], &own))?;
                    }
                }
                drop(held);
                copy_edges(&selection, &ids, spool)
            },
        )
    })
}

/// The graph with a node for each community, in which the edges between two of them add up as
/// repeats do. The edges inside a community are left out, and its node weights add up.
pub(crate) fn merge_communities(graph: &Graph, partition: &Partition, run: &Run) -> Result<Graph> {
    let per_node = 16 * u64::from(graph.has_node_weights());
    let selection = Selection::new(graph, BitSet::full(graph.node_count()), None, per_node, run)?;
    let kind = GraphKind { weighted: true, signed: graph.is_signed(), ..GraphKind::default() };
    let nodes = Some(partition.community_count());
    build_graph((kind, Duplicates::Sum), nodes, graph.path(), run, |spool| {
        if let Some(sums) = graph.community_weights(partition)? {
            for (first, sums) in (0..).step_by(1 << 12).zip(sums.chunks(1 << 12)) {
                spool.with_sink(|sink| sink.weigh_nodes(first, sums))?;
            }
        }
        copy_edges(&selection, partition.labels(), spool)
    })
}

/// Puts the edges of `selection` on `spool`, with `ids` for their ends.
fn copy_edges(selection: &Selection<'_>, ids: &[u32], spool: &Spool<'_>) -> Result<()> {
    let (graph, id) = (selection.graph, |node: u32| u64::from(ids[node as usize]));
    selection.for_each_chunk("renumber", |chunk| {
        let mut edges = Vec::new();
        selection.for_each_arc(&chunk, |node, neighbor, [weight, _]| {
            let is_listed = if graph.is_directed() { weight > 0.0 } else { node < neighbor };
            if is_listed && id(node) != id(neighbor) {
                edges.push((node, neighbor, weight));
            }
        })?;
        spool.with_sink(|sink| {
            for node in selection.nodes_in(&chunk) {
                match selection.loop_of(node) {
                    0.0 => {}
                    weight => sink.numeric_edge(id(node), id(node), weight)?,
                }
            }
            edges.into_iter().try_for_each(|(source, target, weight)| {
                sink.numeric_edge(id(source), id(target), weight)
            })
        })
    })
}
