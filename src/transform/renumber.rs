//! Gives nodes the ids 0, 1, 2 and so on, in any order, by converting the edges again.
//!
//! Memory: 13 bytes a node, and that of converting. Reads: two passes, and those of converting.

use super::selection::Selection;
use crate::input::{Duplicates, build_graph};
use crate::runtime::{BitSet, Error, Result, Run, memory};
use crate::store::Graph;

/// The graph in which node number `order[i]` of `graph` has the id `i`. Nodes that
/// `order` does not list are left out.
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
        build_graph(
            (graph.kind(), Duplicates::Sum),
            Some(order.len()),
            graph.path(),
            run,
            |spool| {
                selection.for_each_chunk("renumber", |chunk| {
                    let mut edges = Vec::new();
                    selection.for_each_arc(&chunk, |node, neighbor, [weight, _]| {
                        let is_listed =
                            if graph.is_directed() { weight > 0.0 } else { node < neighbor };
                        edges.extend(is_listed.then_some((node, neighbor, weight)));
                    })?;
                    let id = |node: u32| u64::from(ids[node as usize]);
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
            },
        )
    })
}
