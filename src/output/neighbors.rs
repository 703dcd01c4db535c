//! Nearest neighbors, as a table of `node`, `neighbor` and `distance`.

use super::table::{self, TableFormat};
use crate::runtime::{Output, Result, Run};
use crate::search::{Queries, SearchOptions, search};
use crate::store::{Graph, IdTable};

/// Writes the neighbors of each query, the nearest first, and returns the recall of the sample.
pub fn write_neighbors(
    graph: &Graph,
    queries: Queries<'_>,
    options: &SearchOptions,
    (output, format): (&mut Output, TableFormat),
    run: &Run,
) -> Result<Option<f64>> {
    let k = queries.k.min(graph.node_count().saturating_sub(1));
    let rows = (queries.nodes.map_or(graph.node_count(), <[u32]>::len) * k) as u64;
    let table =
        table::of_scored_pairs(format, ["node", "neighbor", "distance"], (graph, rows), run)?;
    let (ids, mut recall) = (&run.install(|| IdTable::new(graph, run))?, None);
    table.write(output, &mut |sink| {
        recall = search(graph, queries, options, run, &mut |queries, found| {
            table.fill(queries.len() * k, sink, run, |line, row| {
                let near = found[line / k].get(line % k);
                near.map_or(Ok(()), |near| {
                    row.scored_pair(ids, [queries[line / k], near.node], near.distance)
                })
            })
        })?;
        Ok(())
    })?;
    Ok(recall)
}
