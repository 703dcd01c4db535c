//! Nearest neighbors among all nodes, adjacent or not (Saha and Ghrera 2016).

mod buckets;
mod exact;
mod lsh;
mod metric;
mod mtree;
mod nearest;
mod options;
mod recall;

pub(crate) use buckets::Signatures;
pub(crate) use exact::TwoHops;
pub(crate) use metric::Space;
pub(crate) use mtree::MTree;
pub use nearest::Neighbor;
pub(crate) use nearest::{Nearest, Prober};
pub use options::{HashFamily, Index, Metric, SearchOptions};
use rayon::prelude::*;

use self::recall::{recall, sample_places};
use crate::runtime::{Result, Run, Unit};
use crate::store::Graph;

/// What every index does.
trait Searcher: Sync {
    /// The most queries that [`search`](Self::search) should be given at once, from the first on.
    fn batch_len(&self, _queries: &mut dyn Iterator<Item = u32>, k: usize, run: &Run) -> usize {
        (run.spare().min(64 << 20) as usize / 4 / Nearest::bytes(k)).clamp(1, 1 << 14)
    }

    /// Offers each query's candidates to its entry of `found`.
    fn search(&self, queries: &[u32], found: &mut [Nearest], run: &Run) -> Result<()>;
}

/// What a search does with the results of some queries.
pub(crate) type Deliver<'a> = dyn FnMut(&[u32], &[Vec<Neighbor>]) -> Result<()> + Send + 'a;

/// What to search for.
#[derive(Clone, Copy, Debug)]
pub struct Queries<'a> {
    /// The nodes, or else all.
    pub nodes: Option<&'a [u32]>,
    /// How many neighbors of each.
    pub k: usize,
    /// Checks this many of them against exact search.
    pub sample: Option<u32>,
}

fn working_bytes(graph: &Graph, queries: Queries<'_>, index: Index, threads: usize) -> u64 {
    let nodes = graph.node_count();
    let exact_bytes = exact::Exact::bytes(nodes, threads);
    let for_sample = |bytes: u64| queries.sample.map_or(0, |_| bytes);
    let index_bytes = match index {
        Index::Exact => exact_bytes,
        Index::MTree => MTree::bytes(nodes, nodes, threads) + for_sample(exact_bytes),
        Index::Lsh => {
            lsh::Lsh::bytes(nodes, threads).max(for_sample(exact_bytes + 12 * nodes as u64))
        }
    };
    let results = Nearest::bytes(queries.k.min(nodes.saturating_sub(1))) * (threads + 1);
    Space::bytes(nodes) + results as u64 + index_bytes
}

/// The memory that a search must be able to reserve.
pub(crate) fn least_bytes(
    graph: &Graph,
    queries: Queries<'_>,
    options: &SearchOptions,
    threads: usize,
) -> u64 {
    let index = options.index.unwrap_or(Index::Exact);
    let lists = if index == Index::MTree { 4 * graph.arc_count() } else { 0 };
    graph.adjacency_bytes() + lists + working_bytes(graph, queries, index, threads)
}

/// Delivers the nearest neighbors of each query, in order, and returns the recall of the sample.
pub(crate) fn search(
    graph: &Graph,
    queries @ Queries { nodes, k, sample }: Queries<'_>,
    options: &SearchOptions,
    run: &Run,
    deliver: &mut Deliver<'_>,
) -> Result<Option<f64>> {
    let options = options.resolved()?;
    let (index, node_count) = (options.index.unwrap_or(Index::Exact), graph.node_count());
    nodes.into_iter().flatten().try_for_each(|&node| graph.check_node(node).map(drop))?;
    graph.refuse_signs("the node metric")?;
    if graph.is_weighted() {
        run.notice("the node metric ignores edge weights");
    }
    graph.notice_unused_directions_and_loops("the node metric", run);
    let k = k.min(node_count.saturating_sub(1));
    let task = format!("the {index} index of this graph");
    graph.require(|threads| least_bytes(graph, queries, &options, threads), &task, run)?;
    let _held = run.reserve(working_bytes(graph, queries, index, run.threads()), &task)?;
    run.install(|| {
        let mut adjacency = graph.adjacency(run)?;
        if index == Index::MTree {
            adjacency.pin(run, &task)?;
        }
        let space = Space::new(&adjacency, &options);
        let exact = || exact::Exact::new(graph, &adjacency, &space);
        let searcher: Box<dyn Searcher> = match index {
            Index::Exact => Box::new(exact()),
            Index::MTree => Box::new(MTree::new(
                &space,
                (0..node_count as u32).collect(),
                options.epsilon.unwrap_or(0.0),
                run,
            )),
            Index::Lsh => Box::new(lsh::Lsh::new(graph, &adjacency, &space, &options, run)?),
        };
        let count = nodes.map_or(node_count, <[u32]>::len);
        let query = |place: usize| nodes.map_or(place as u32, |nodes| nodes[place]);
        let mut places =
            sample_places(count, sample.unwrap_or(0) as usize, run).into_iter().peekable();
        let (mut checked, mut done) = (Vec::new(), 0);
        let phase = run.phase("search", count as u64, Unit::Nodes);
        while done < count {
            let len = searcher.batch_len(&mut (done..count).map(query), k, run);
            let queries: Vec<u32> = (done..count.min(done + len)).map(query).collect();
            let found = answer(&*searcher, &queries, k, &space, run)?;
            while let Some(place) = places.next_if(|&place| place < done + queries.len()) {
                checked.push((
                    queries[place - done],
                    found[place - done].iter().map(|near| near.distance).collect(),
                ));
            }
            deliver(&queries, &found)?;
            done += queries.len();
        }
        drop((phase, searcher));
        sample.map(|_| recall(&checked, &exact(), k, &space, run)).transpose()
    })
}

fn answer(
    searcher: &dyn Searcher,
    queries: &[u32],
    k: usize,
    space: &Space<'_>,
    run: &Run,
) -> Result<Vec<Vec<Neighbor>>> {
    let mut found: Vec<_> = queries.iter().map(|_| Nearest::new(k)).collect();
    if k > 0 {
        searcher.search(queries, &mut found, run)?;
    }
    Ok(found.into_par_iter().map(|nearest| nearest.into_neighbors(space)).collect())
}

/// The `k` nearest neighbors of each of `nodes`, nearest first. Ties go to the smaller id.
pub fn nearest_neighbors(
    graph: &Graph,
    nodes: &[u32],
    k: usize,
    options: &SearchOptions,
    run: &Run,
) -> Result<Vec<Vec<Neighbor>>> {
    let mut all = Vec::new();
    search(
        graph,
        Queries { nodes: Some(nodes), k, sample: None },
        options,
        run,
        &mut |_, found| {
            all.extend_from_slice(found);
            Ok(())
        },
    )?;
    Ok(all)
}

#[cfg(test)]
mod tests;
