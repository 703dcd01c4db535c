//! The map equation of a directed graph; `optimize/objectives/flow.rs` has the formula.
//!
//! Memory: 32 bytes a node. Reads: those of PageRank, and one pass.

use super::totals::bits;
use crate::optimize::{Flow, Flows};
use crate::runtime::parallel::sum_in_blocks;
use crate::runtime::{Result, Run, Unit, memory};
use crate::store::{Graph, Partition};

/// What [`flow_code_length`] reserves.
pub(super) fn flow_bytes(graph: &Graph) -> u64 {
    let per_node = if graph.keeps_self_loops() { 40 } else { 32 };
    u64::from(graph.is_directed())
        * (per_node * graph.node_count() as u64 + Flow::list_bytes(graph))
}

/// The code length of `partition` in bits, if `graph` is directed. Its flow may be `known`.
pub(crate) fn flow_code_length(
    graph: &Graph,
    partition: &Partition,
    known: Option<&Flow>,
    run: &Run,
) -> Result<Option<f64>> {
    if !graph.is_directed() {
        return Ok(None);
    }
    run.install(|| {
        let _held = graph.reserve_for(flow_bytes(graph), "evaluating", run)?;
        let length = match known.filter(|flow| flow.belongs_to(graph)) {
            Some(flow) => code_length(graph, partition, flow, run),
            None => code_length(graph, partition, &Flow::of(graph, &run.unsaved_step(), run)?, run),
        };
        length.map(Some)
    })
}

fn code_length(graph: &Graph, partition: &Partition, flow: &Flow, run: &Run) -> Result<f64> {
    let (adjacency, labels) = (graph.adjacency(run)?, partition.labels());
    let _phase = run.phase("evaluate", graph.arc_count(), Unit::Arcs);
    // For a node or a community: the flow that arrives at its nodes, that leaves it, and that enters.
    let mut communities = memory::zeroed::<[f64; 3]>(partition.community_count());
    let of_nodes = |flows: Flows<'_>| {
        let mut nodes = Vec::new();
        flows.for_each_node(|node, looping, neighbors, arcs| {
            let (own, mut rates) = (labels[node as usize], [looping, 0.0, 0.0]);
            for (&neighbor, &[out, back]) in neighbors.iter().zip(arcs) {
                let crosses = f64::from(labels[neighbor as usize] != own);
                rates = [rates[0] + back, rates[1] + crosses * out, rates[2] + crosses * back];
            }
            nodes.push((own, rates, bits(rates[0])));
        });
        nodes
    };
    let mut node_entropy = 0.0;
    flow.scan(graph, &adjacency, run, of_nodes, |nodes| {
        for (label, rates, entropy) in nodes {
            communities[label as usize].iter_mut().zip(rates).for_each(|(sum, rate)| *sum += rate);
            node_entropy += entropy;
        }
        Ok(())
    })?;
    let codebooks = sum_in_blocks(communities.len(), |label| {
        let [visits, exits, entries] = communities[label];
        bits(exits) + bits(entries) - bits(exits + visits)
    });
    let entries = sum_in_blocks(communities.len(), |label| communities[label][2]);
    Ok((node_entropy + codebooks - bits(entries)).max(0.0))
}
