//! Graphs as plain sets, for reference code.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;

use crate::runtime::random::Rng;
use crate::{Graph, ReadOptions, Run, Similarity};

#[derive(Clone, Debug)]
pub(crate) struct PlainGraph {
    pub(crate) lists: Vec<BTreeSet<u32>>,
}

impl PlainGraph {
    pub(crate) fn new(nodes: u32, mut has_edge: impl FnMut(u32, u32) -> bool) -> Self {
        let mut lists = vec![BTreeSet::new(); nodes as usize];
        for (first, second) in
            (0..nodes).flat_map(|second| (0..second).map(move |first| (first, second)))
        {
            if has_edge(first, second) {
                lists[first as usize].insert(second);
                lists[second as usize].insert(first);
            }
        }
        Self { lists }
    }

    pub(crate) fn nodes(&self) -> std::ops::Range<u32> {
        0..self.lists.len() as u32
    }

    pub(crate) fn neighbors(&self, node: u32) -> impl Iterator<Item = u32> + Clone {
        self.lists[node as usize].iter().copied()
    }

    pub(crate) fn degree(&self, node: u32) -> usize {
        self.lists[node as usize].len()
    }

    pub(crate) fn arcs(&self) -> impl Iterator<Item = (u32, u32)> {
        self.nodes().flat_map(|node| self.neighbors(node).map(move |neighbor| (node, neighbor)))
    }

    pub(crate) fn common(&self, first: u32, second: u32) -> Vec<u32> {
        self.lists[first as usize].intersection(&self.lists[second as usize]).copied().collect()
    }

    /// The same graph as a CSR file. Loops declare the nodes that have no edge.
    pub(crate) fn stored(&self, run: &Run) -> Graph {
        let lines = self.nodes().map(|node| (node, node)).chain(self.arcs());
        let text: String = lines.map(|(first, second)| format!("{first} {second}\n")).collect();
        super::graph_of(&text, &ReadOptions::default(), run).0
    }

    /// An index as its definition reads, rounded so that ties on paper are ties here.
    pub(crate) fn similarity(&self, index: Similarity, first: u32, second: u32) -> f64 {
        let common = self.common(first, second);
        let (c, d, e) =
            (common.len() as f64, self.degree(first) as f64, self.degree(second) as f64);
        let sum = |term: &dyn Fn(u32) -> f64| common.iter().map(|&node| term(node)).sum::<f64>();
        let entropy = |node: u32| {
            let links: usize =
                self.neighbors(node).map(|neighbor| self.common(node, neighbor).len()).sum();
            let clustering = links as f64 / (self.degree(node) * (self.degree(node) - 1)) as f64;
            -clustering * clustering.log2()
        };
        let exact = match index {
            Similarity::CommonNeighbors => c,
            Similarity::Salton => c / (d * e).sqrt(),
            Similarity::Jaccard => c / (d + e - c),
            Similarity::Sorensen => 2.0 * c / (d + e),
            Similarity::HubPromoted => c / d.min(e),
            Similarity::HubDepressed => c / d.max(e),
            Similarity::LeichtHolmeNewman => c / (d * e),
            Similarity::PreferentialAttachment => d * e,
            Similarity::AdamicAdar => sum(&|node| 1.0 / (self.degree(node) as f64).ln()),
            Similarity::ResourceAllocation => sum(&|node| 1.0 / self.degree(node) as f64),
            Similarity::Cosine => (c + 2.0) / ((d + 1.0) * (e + 1.0)).sqrt(),
            Similarity::Closeness => (sum(&entropy) + 1.0) / d,
        };
        (exact * 1e10).round() / 1e10 + 0.0
    }

    /// Labels each node with the smallest node that it reaches over the arcs that `joins` allows.
    pub(crate) fn components(&self, joins: impl Fn(u32, u32) -> bool) -> Vec<u32> {
        let mut labels: Vec<u32> = self.nodes().collect();
        for (first, second) in self.arcs().filter(|&(first, second)| joins(first, second)) {
            let pair = [labels[first as usize], labels[second as usize]];
            labels
                .iter_mut()
                .filter(|label| pair.contains(label))
                .for_each(|label| *label = pair[0].min(pair[1]));
        }
        labels
    }

    /// The volume and the cut of each community that has edges.
    pub(crate) fn volumes_and_cuts(&self, labels: &[u32]) -> Vec<(f64, f64)> {
        let mut totals = BTreeMap::<u32, (f64, f64)>::new();
        for (first, second) in self.arcs() {
            let (volume, cut) = totals.entry(labels[first as usize]).or_default();
            *volume += 1.0;
            *cut += f64::from(labels[first as usize] != labels[second as usize]);
        }
        totals.into_values().collect()
    }

    pub(crate) fn modularity(&self, labels: &[u32]) -> f64 {
        let arcs = self.arcs().count() as f64;
        self.volumes_and_cuts(labels)
            .iter()
            .map(|(volume, cut)| (volume - cut) / arcs - (volume / arcs).powi(2))
            .sum()
    }

    /// The two-level map equation, as the entropies of its codebooks.
    pub(crate) fn code_length(&self, labels: &[u32]) -> f64 {
        let bits = |uses: Vec<f64>| {
            let all: f64 = uses.iter().sum();
            uses.iter()
                .filter(|&&count| count > 0.0)
                .map(|count| count * (all / count).log2())
                .sum::<f64>()
        };
        let members = |label: u32| self.nodes().filter(move |&node| labels[node as usize] == label);
        let exits = |label: u32| {
            members(label)
                .flat_map(|node| self.neighbors(node))
                .filter(|&node| labels[node as usize] != label)
                .count() as f64
        };
        let communities = BTreeSet::from_iter(labels.iter().copied());
        let inner = |&label: &u32| {
            bits(
                members(label).map(|node| self.degree(node) as f64).chain([exits(label)]).collect(),
            )
        };
        let all = bits(communities.iter().map(|&label| exits(label)).collect())
            + communities.iter().map(inner).sum::<f64>();
        all / (self.arcs().count() as f64).max(1.0)
    }
}

/// Labels each node with the smallest member of its community.
pub(crate) fn canonical(labels: &[u32]) -> Vec<u32> {
    labels
        .iter()
        .map(|label| labels.iter().position(|other| other == label).unwrap() as u32)
        .collect()
}

/// Random graphs with and without communities, stars, paths, cliques, bipartite and empty graphs.
pub(crate) fn any_graph() -> impl Strategy<Value = PlainGraph> {
    (0u32..12, 0u32..48, any::<u64>()).prop_map(|(kind, nodes, seed)| {
        let mut rng = Rng::new(seed, 0);
        let (density, groups) = (rng.unit(), 2 + rng.below(5) as u32);
        PlainGraph::new(if kind == 2 { nodes / 4 } else { nodes }, |first, second| match kind {
            0 => first == groups % nodes || second == groups % nodes,
            1 => first + 1 == second,
            2 => true,
            3 => first % 2 != second % 2 && rng.unit() < 2.0 * density,
            4 => false,
            5..=7 => rng.unit() < density / 4.0,
            _ => rng.unit() < if first % groups == second % groups { density } else { 0.04 },
        })
    })
}
