//! `nsa`: nodes recruit their most similar neighbors by falling degree, and communities that are
//! small and sparse merge into the most similar neighbor. It is the baseline of Jiang et al.
//! (2022).
//!
//! Memory: 128 bytes a node and 64 an edge. Reads: two similarity passes.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::Mutex;

use super::recruit::{by_priority, recruit};
use super::{DetectOptions, Job, Passes, Recipe};
use crate::runtime::{Result, UnionFind, Unit, into_inner, lock, memory};
use crate::similarity::{BestNeighbors, Edge, Similarity, SimilarityPass};
use crate::store::{Graph, renumber};

pub(super) const RECIPE: Recipe = Recipe {
    fill_defaults: |options| {
        options.delta.get_or_insert(0.1);
        Ok(())
    },
    least_bytes,
    passes: |_| Passes { similarities: 2, contractions: 0, plain: 1 },
    detect,
    uses_weights: false,
    is_connected: false,
};

/// Jaccard's index of two adjacent nodes' neighborhoods, each with the node itself.
fn closed_jaccard(common: f64, [first, second]: [u32; 2]) -> f64 {
    (common + 2.0) / (f64::from(first) + f64::from(second) - common)
}

/// Edges to a community, or to one that has since merged into it.
#[derive(Clone, Copy)]
struct Link {
    community: u32,
    edges: u32,
    /// In fixed point, with 28 bits after the point.
    similarity: u64,
}

#[derive(Default)]
struct Community {
    size: u32,
    volume: u64,
    cut: u64,
    links: Vec<Link>,
}

impl Community {
    /// Inner edges over cut edges, times the community's share of all nodes. It is never negative,
    /// so its bits sort in the same order as its value.
    fn metric(&self, nodes: usize) -> f64 {
        ((self.volume - self.cut) / 2) as f64 * f64::from(self.size)
            / (self.cut as f64 * nodes as f64)
    }
}

fn least_bytes(graph: &Graph, _: &DetectOptions, threads: usize) -> u64 {
    let nodes = graph.node_count();
    let pass = SimilarityPass::bytes(nodes, Similarity::CommonNeighbors, threads);
    120 * nodes as u64 + 2 * size_of::<Link>() as u64 * graph.arc_count() + pass
}

fn detect(job: &mut Job<'_>) -> Result<Vec<u32>> {
    let (graph, run, nodes) = (job.graph, job.run, job.graph.node_count());
    let _held = run.reserve(least_bytes(graph, job.options, run.threads()), "nsa")?;
    let adjacency = graph.adjacency(run)?;
    let (pass, lists) =
        (SimilarityPass::new(&adjacency, Similarity::CommonNeighbors, run)?, adjacency.lists());
    let mut labels = job.step.child("groups").result(|_| {
        let best = BestNeighbors::find_by(&pass, closed_jaccard, |_, _| 0)?;
        Ok(recruit(&by_priority(nodes, |node| lists.degree(node)), &best))
    })?;

    let communities: Vec<Mutex<Community>> =
        (0..renumber(&mut labels)).map(|_| Mutex::default()).collect();
    for (node, &label) in (0..).zip(&labels) {
        let mut community = lock(&communities[label as usize]);
        community.size += 1;
        community.volume += u64::from(lists.degree(node));
    }
    pass.run(&|edge: Edge, common: f64| {
        let [first, second] = edge.ends.map(|end| labels[end as usize]);
        let similarity = (closed_jaccard(common, edge.degrees) * f64::from(1 << 28)).round() as u64;
        for (own, community) in
            [(first, second), (second, first)].into_iter().filter(|_| first != second)
        {
            let mut own = lock(&communities[own as usize]);
            own.cut += 1;
            own.links.push(Link { community, edges: 1, similarity });
        }
        Ok(())
    })?;
    let _phase = run.phase("merge", None, Unit::Nodes);
    let merged = merge_sparse(
        communities.into_iter().map(into_inner).collect(),
        nodes,
        job.options.delta.unwrap_or(0.1),
    );
    memory::gather(&merged, &mut labels);
    Ok(labels)
}

/// While the lowest metric is below `delta`, merges that community into the neighbor with the
/// highest summed similarity per member. A community is numbered by its smallest member.
fn merge_sparse(mut communities: Vec<Community>, nodes: usize, delta: f64) -> Vec<u32> {
    let merged = UnionFind::new(communities.len());
    let entry = |number: u32, community: &Community| {
        Some(community.metric(nodes))
            .filter(|&metric| metric < delta)
            .map(|metric| (metric.to_bits(), number))
    };
    let mut queue: BTreeSet<_> = (0..)
        .zip(&communities)
        .filter_map(|(number, community)| entry(number, community))
        .collect();
    while let Some((_, number)) = queue.pop_first() {
        let mut sparse = std::mem::take(&mut communities[number as usize]);
        sparse.links.iter_mut().for_each(|link| link.community = merged.find(link.community));
        sparse.links.retain(|link| link.community != number);
        sparse.links.sort_unstable_by_key(|link| link.community);
        sparse.links.dedup_by(|link, kept| {
            let same = link.community == kept.community;
            if same {
                (kept.edges, kept.similarity) =
                    (kept.edges + link.edges, kept.similarity + link.similarity);
            }
            same
        });
        let per_member = |link: &Link| {
            link.similarity as f64 / f64::from(communities[link.community as usize].size)
        };
        let Some(&closest) = sparse
            .links
            .iter()
            .max_by_key(|link| (per_member(link).to_bits(), Reverse(link.community)))
        else {
            continue;
        };

        let mut joined = std::mem::take(&mut communities[closest.community as usize]);
        entry(closest.community, &joined).inspect(|entry| _ = queue.remove(entry));
        joined.size += sparse.size;
        joined.volume += sparse.volume;
        joined.cut = joined.cut + sparse.cut - 2 * u64::from(closest.edges);
        joined.links.append(&mut sparse.links);
        merged.join(number, closest.community);
        let number = number.min(closest.community);
        queue.extend(entry(number, &joined));
        communities[number as usize] = joined;
    }
    merged.into_labels()
}
