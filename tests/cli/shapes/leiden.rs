//! The optimizer's twin: a sequential Leiden in floating point (Traag, Waltman and van Eck 2019).
//!
//! Refinement takes the best merge, which is the paper's random choice as its θ goes to zero.

use std::collections::VecDeque;

use super::random::Rng;

/// Two nodes and a weight.
pub(super) type Edge = (usize, usize, f64);

/// A move must gain this much, so that rounding cannot move a node back and forth.
const LEAST_GAIN: f64 = 1e-14;

#[derive(Clone, Copy)]
pub(super) enum Quality {
    Modularity,
    /// The constant Potts model, in which each pair of members costs this share of the volume.
    Cpm {
        pair_cost: f64,
    },
    /// The two-level map equation, negated.
    Map,
}

/// What a set of nodes amounts to. Weights are shares of the volume of the whole graph.
#[derive(Clone, Copy, Default)]
struct Set {
    volume: f64,
    cut: f64,
    size: f64,
}

impl Set {
    /// The union with `other`, which `weight` connects to this set.
    fn with(self, other: Self, weight: f64) -> Self {
        let cut = self.cut + other.cut - 2.0 * weight;
        Self { volume: self.volume + other.volume, cut, size: self.size + other.size }
    }

    /// This set without its `part`, which `weight` connects to the rest.
    fn without(self, part: Self, weight: f64) -> Self {
        let cut = self.cut - part.cut + 2.0 * weight;
        Self { volume: self.volume - part.volume, cut, size: self.size - part.size }
    }
}

fn x_log_x(x: f64) -> f64 {
    if x > 0.0 { x * x.log2() } else { 0.0 }
}

/// The terms of the map equation that belong to one community.
fn codebook(set: Set) -> f64 {
    x_log_x(set.cut + set.volume) - 2.0 * x_log_x(set.cut)
}

impl Quality {
    /// The gain of merging two sets that `weight` connects. While they are apart, all cuts add up
    /// to `total_cut`.
    fn gain(self, first: Set, second: Set, weight: f64, total_cut: f64) -> f64 {
        match self {
            Self::Modularity => weight - first.volume * second.volume,
            Self::Cpm { pair_cost } => weight - pair_cost * first.size * second.size,
            Self::Map => {
                let apart = x_log_x(total_cut) + codebook(first) + codebook(second);
                apart - x_log_x(total_cut - 2.0 * weight) - codebook(first.with(second, weight))
            }
        }
    }
}

/// Sums weights by label, and remembers the order in which the labels came.
struct Sums {
    weights: Vec<f64>,
    labels: Vec<usize>,
}

impl Sums {
    fn new(bound: usize) -> Self {
        Self { weights: vec![0.0; bound], labels: Vec::new() }
    }

    /// Replaces the sums by those of `arcs`, whose weights are positive.
    fn fill(&mut self, arcs: impl Iterator<Item = (usize, f64)>) {
        self.labels.drain(..).for_each(|label| self.weights[label] = 0.0);
        for (label, weight) in arcs {
            if self.weights[label] == 0.0 {
                self.labels.push(label);
            }
            self.weights[label] += weight;
        }
    }
}

/// A graph without loops, in which each node may stand for a set of nodes.
pub(super) struct Network {
    arcs: Vec<Vec<(usize, f64)>>,
    nodes: Vec<Set>,
}

impl Network {
    pub(super) fn new(node_count: usize, edges: &[Edge]) -> Self {
        let total_volume = 2.0 * edges.iter().map(|edge| edge.2).sum::<f64>();
        let mut arcs = vec![Vec::new(); node_count];
        for &(first, second, weight) in edges {
            arcs[first].push((second, weight / total_volume));
            arcs[second].push((first, weight / total_volume));
        }
        let volumes = arcs.iter().map(|list| list.iter().map(|arc| arc.1).sum());
        let nodes = volumes.map(|volume| Set { volume, cut: volume, size: 1.0 }).collect();
        Self { arcs, nodes }
    }

    /// Two iterations of the Leiden algorithm from single nodes.
    pub(super) fn leiden(&self, quality: Quality, rng: &mut Rng) -> Vec<usize> {
        let labels = self.iterate((0..self.nodes.len()).collect(), quality, rng);
        self.iterate(labels, quality, rng)
    }

    /// Local moving, refinement and aggregation, and then the same on the aggregate network.
    fn iterate(&self, mut labels: Vec<usize>, quality: Quality, rng: &mut Rng) -> Vec<usize> {
        self.move_nodes(&mut labels, quality, rng);
        if renumber(&mut labels) == labels.len() {
            return labels;
        }
        let mut pieces = self.refine(&labels, quality, rng);
        if renumber(&mut pieces) == pieces.len() {
            pieces.clone_from(&labels);
        }
        let aggregate = self.aggregate(&pieces);
        let mut start = vec![0; aggregate.nodes.len()];
        pieces.iter().zip(labels).for_each(|(&piece, label)| start[piece] = label);
        let merged = aggregate.iterate(start, quality, rng);
        pieces.into_iter().map(|piece| merged[piece]).collect()
    }

    /// Moves each node of a queue to its best community, and queues the neighbors that it leaves.
    fn move_nodes(&self, labels: &mut [usize], quality: Quality, rng: &mut Rng) {
        let (mut sets, mut sums) = (self.sets(labels), Sums::new(labels.len()));
        let mut total_cut: f64 = sets.iter().map(|set| set.cut).sum();
        let mut unused: Vec<_> = (0..sets.len()).filter(|&label| sets[label].size == 0.0).collect();
        let mut queue = VecDeque::from(self.shuffled_nodes(rng));
        let mut is_queued = vec![true; labels.len()];
        while let Some(node) = queue.pop_front() {
            is_queued[node] = false;
            let (own, set) = (labels[node], self.nodes[node]);
            sums.fill(self.arcs[node].iter().map(|&(other, weight)| (labels[other], weight)));
            let rest = sets[own].without(set, sums.weights[own]);
            let cut_if_alone = total_cut + 2.0 * sums.weights[own];
            let gain =
                |joined, label: usize| quality.gain(set, joined, sums.weights[label], cut_if_alone);
            let (mut target, mut best) = (own, gain(rest, own) + LEAST_GAIN);
            for &label in sums.labels.iter().chain(unused.last()).filter(|&&label| label != own) {
                let gain = gain(sets[label], label);
                if gain > best {
                    (target, best) = (label, gain);
                }
            }
            if target == own {
                continue;
            }
            unused.pop_if(|label| *label == target);
            sets[own] = rest;
            if rest.size == 0.0 {
                sets[own] = Set::default();
                unused.push(own);
            }
            sets[target] = sets[target].with(set, sums.weights[target]);
            (labels[node], total_cut) = (target, cut_if_alone - 2.0 * sums.weights[target]);
            for &(other, _) in &self.arcs[node] {
                if labels[other] != target && !std::mem::replace(&mut is_queued[other], true) {
                    queue.push_back(other);
                }
            }
        }
    }

    /// Merges single nodes into pieces of their communities. Only nodes and pieces that are well
    /// connected to the rest of their community take part.
    fn refine(&self, labels: &[usize], quality: Quality, rng: &mut Rng) -> Vec<usize> {
        let inner_arcs =
            |node: usize| self.arcs[node].iter().filter(move |arc| labels[arc.0] == labels[node]);
        let communities = self.sets(labels);
        let outer_cut: f64 = communities.iter().map(|set| set.cut).sum();
        let mut pieces: Vec<usize> = (0..labels.len()).collect();
        let (mut sets, mut sums) = (self.nodes.clone(), Sums::new(labels.len()));
        let mut total_cut: f64 = sets.iter().map(|set| set.cut).sum();
        let mut to_rest: Vec<f64> =
            (0..labels.len()).map(|node| inner_arcs(node).map(|arc| arc.1).sum()).collect();
        for node in self.shuffled_nodes(rng) {
            let is_well_connected = |piece: usize| {
                let (set, weight) = (sets[piece], to_rest[piece]);
                let rest = communities[labels[node]].without(set, weight);
                quality.gain(set, rest, weight, outer_cut + 2.0 * weight) >= 0.0
            };
            let set = self.nodes[node];
            if sets[node].size > set.size || !is_well_connected(node) {
                continue;
            }
            sums.fill(inner_arcs(node).map(|&(other, weight)| (pieces[other], weight)));
            let candidates = sums.labels.iter().filter(|&&piece| is_well_connected(piece));
            let best = candidates
                .map(|&piece| {
                    (quality.gain(set, sets[piece], sums.weights[piece], total_cut), piece)
                })
                .max_by(|first, second| first.0.total_cmp(&second.0));
            if let Some((0.0.., piece)) = best {
                let weight = sums.weights[piece];
                (pieces[node], sets[piece]) = (piece, sets[piece].with(set, weight));
                to_rest[piece] += to_rest[node] - 2.0 * weight;
                total_cut -= 2.0 * weight;
            }
        }
        pieces
    }

    /// The network that has a node for each of `pieces`, which are numbered from 0.
    fn aggregate(&self, pieces: &[usize]) -> Self {
        let count = pieces.iter().max().map_or(0, |last| last + 1);
        let (mut arcs, mut sums) = (vec![Vec::new(); count], Sums::new(count));
        for (list, &piece) in self.arcs.iter().zip(pieces) {
            let list = list.iter().map(|&(other, weight)| (pieces[other], weight));
            arcs[piece].extend(list.filter(|arc| arc.0 != piece));
        }
        for list in &mut arcs {
            sums.fill(list.drain(..));
            list.extend(sums.labels.iter().map(|&piece| (piece, sums.weights[piece])));
        }
        Self { arcs, nodes: self.sets(pieces)[..count].to_vec() }
    }

    /// The set of each label. Labels are below the number of nodes.
    fn sets(&self, labels: &[usize]) -> Vec<Set> {
        let mut sets = vec![Set::default(); labels.len()];
        for ((&node, list), &label) in self.nodes.iter().zip(&self.arcs).zip(labels) {
            let cut = list.iter().filter(|arc| labels[arc.0] != label).map(|arc| arc.1).sum();
            sets[label] = sets[label].with(Set { cut, ..node }, 0.0);
        }
        sets
    }

    fn shuffled_nodes(&self, rng: &mut Rng) -> Vec<usize> {
        let mut nodes: Vec<usize> = (0..self.nodes.len()).collect();
        rng.shuffle(&mut nodes);
        nodes
    }

    /// The modularity of `labels`, their cpm as a share of all weight, or their code length negated.
    pub(super) fn value(&self, labels: &[usize], quality: Quality) -> f64 {
        let sets = self.sets(labels);
        let sum = |term: &dyn Fn(Set) -> f64| sets.iter().copied().map(term).sum::<f64>();
        match quality {
            Quality::Modularity => sum(&|set| set.volume - set.cut - set.volume * set.volume),
            Quality::Cpm { pair_cost } => {
                sum(&|set| set.volume - set.cut - pair_cost * set.size * (set.size - 1.0))
            }
            Quality::Map => {
                let visits: f64 = self.nodes.iter().map(|node| x_log_x(node.volume)).sum();
                visits - x_log_x(sum(&|set| set.cut)) - sum(&codebook)
            }
        }
    }

    /// Whether every community of `labels` is connected.
    pub(super) fn is_connected(&self, labels: &[usize]) -> bool {
        let (mut is_reached, mut has_begun) =
            (vec![false; labels.len()], vec![false; labels.len()]);
        for (first, &label) in labels.iter().enumerate() {
            if std::mem::replace(&mut has_begun[label], true) {
                continue;
            }
            let mut stack = vec![first];
            while let Some(node) = stack.pop() {
                if labels[node] == label && !std::mem::replace(&mut is_reached[node], true) {
                    stack.extend(self.arcs[node].iter().map(|arc| arc.0));
                }
            }
        }
        !is_reached.contains(&false)
    }
}

/// Numbers the labels from 0, and returns how many there are.
fn renumber(labels: &mut [usize]) -> usize {
    let (mut numbers, mut count) = (vec![None; labels.len()], 0);
    for label in labels {
        *label = *numbers[*label].get_or_insert_with(|| {
            count += 1;
            count - 1
        });
    }
    count
}
