//! Nearest neighbors, as `node<TAB>neighbor<TAB>distance`.

use super::lines::{push_scored_pair, write_lines};
use crate::runtime::{Output, Result, Run};
use crate::search::{SearchOptions, search};
use crate::store::{Graph, IdTable};

/// Writes the `k` nearest neighbors of `nodes`, or else of all nodes; the nearest of each first.
///
/// Returns the recall, if [`SearchOptions::recall`] asks for it: the share of the neighbors found
/// for the sampled nodes that are as near as the true ones.
pub fn write_neighbors(
    graph: &Graph,
    nodes: Option<&[u32]>,
    k: usize,
    options: &SearchOptions,
    output: &mut Output,
    run: &Run,
) -> Result<Option<f64>> {
    let k = k.min(graph.node_count().saturating_sub(1));
    let ids = &run.install(|| IdTable::new(graph, run))?;
    search(graph, nodes, k, options, run, &mut |queries, found| {
        write_lines(queries.len() * k, ids, output, run, |line, text| {
            let near = found[line / k].get(line % k);
            near.map_or(Ok(()), |near| {
                push_scored_pair([queries[line / k], near.node], near.distance, ids, text)
            })
        })
    })
}
