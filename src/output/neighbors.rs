//! Nearest neighbors, as `node<TAB>neighbor<TAB>distance`.

use super::lines::{push_scored_pair, write_lines};
use crate::runtime::{Output, Result, Run};
use crate::search::{Queries, SearchOptions, search};
use crate::store::{Graph, IdTable};

/// Writes the neighbors of each query, the nearest first, and returns the recall of the sample.
pub fn write_neighbors(
    graph: &Graph,
    queries: Queries<'_>,
    options: &SearchOptions,
    output: &mut Output,
    run: &Run,
) -> Result<Option<f64>> {
    let k = queries.k.min(graph.node_count().saturating_sub(1));
    let ids = &run.install(|| IdTable::new(graph, run))?;
    search(graph, queries, options, run, &mut |queries, found| {
        write_lines(queries.len() * k, ids, output, run, |line, text| {
            let near = found[line / k].get(line % k);
            near.map_or(Ok(()), |near| {
                push_scored_pair([queries[line / k], near.node], near.distance, ids, text)
            })
        })
    })
}
