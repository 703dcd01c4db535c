//! One sweep of Louvain moves. The nodes of a batch choose their moves in parallel. The moves are
//! then applied in order, each corrected for the neighbors that moved before it.

use std::sync::Mutex;

use rayon::prelude::*;

use crate::optimize::Level;
use crate::runtime::{BitSet, Result, Run, Unit, lock, memory};

/// The target of a node that is better off in a community of its own.
const ALONE: u32 = u32::MAX;
/// A node with more arcs than this is a hub.
const HUB_ARCS: u32 = 2048;

struct Move {
    node: u32,
    target: u32,
    weight_to_own: u64,
    weight_to_target: u64,
    /// Each neighbor that comes earlier in the batch, with its label then and the arc's weight.
    earlier: Vec<(u32, u32, u64)>,
}

pub(super) struct Mover<'a> {
    level: &'a Level,
    pub(super) labels: Vec<u32>,
    /// The volume of each label, including up to 256 spare labels for nodes that split off.
    volumes: Vec<u64>,
    /// Labels that had no node when the sweep began, with the next to be used last.
    unused: Vec<u32>,
    /// The nodes that wait for a visit.
    active: BitSet,
    /// A hub's weight to each label. Hubs take turns with it, and leave it all zeros.
    hub_weights: Mutex<Vec<u64>>,
}

impl<'a> Mover<'a> {
    pub(super) fn new(level: &'a Level, labels: Vec<u32>) -> Self {
        let bound = labels.iter().max().map_or(0, |&last| labels.len().min(last as usize + 257));
        let (view, mut volumes) = (level.view(), memory::zeroed(bound));
        (0..).zip(&labels).for_each(|(node, &label)| volumes[label as usize] += view.volume(node));
        let (active, hub_weights) = (BitSet::full(labels.len()), memory::zeroed(bound).into());
        Self { level, labels, volumes, unused: Vec::new(), active, hub_weights }
    }

    /// Whether `node`, which began with its own number as its label, is still alone in its
    /// community.
    pub(super) fn is_alone(&self, node: u32) -> bool {
        self.labels[node as usize] == node
            && self.volumes[node as usize] == self.level.view().volume(node)
    }

    /// Visits each active node that `may_move`, and returns the gain in units of edge weight.
    pub(super) fn sweep(
        &mut self,
        phase: &'static str,
        may_move: fn(&Self, u32) -> bool,
        run: &Run,
    ) -> Result<f64> {
        let (adjacency, nodes, bound) =
            (&self.level.adjacency, self.labels.len(), self.volumes.len());
        let _phase = run.phase(phase, adjacency.arc_count(), Unit::Arcs);
        let mut used = BitSet::empty(bound);
        used.insert_all(&self.labels);
        let unused = (0..bound as u32).rev().filter(|&label| !used.contains(label as usize));
        self.unused = unused.take(1 << 12).collect();
        let batch_nodes = (nodes / if bound < nodes / 4 { 16 } else { 64 }).clamp(16, 1 << 14);
        let mut gain = 0.0;
        adjacency.scan_stripes(run, (adjacency.arc_count() / 16).clamp(64, 1 << 19), |stripe| {
            let (mut next, end) = (stripe.start as usize, stripe.end as usize);
            while next < end {
                let mut batch = Vec::new();
                next = self.active.take(next..end, batch_nodes, &mut batch);
                let movable = batch.par_iter().filter(|&&node| may_move(self, node));
                let moves: Vec<_> =
                    movable.filter_map(|&node| self.propose(node, batch[0])).collect();
                let apply =
                    |wanted: Move| may_move(self, wanted.node).then(|| self.apply(wanted))?;
                gain += moves.into_iter().filter_map(apply).sum::<f64>();
            }
            run.advance(adjacency.arcs_of(&stripe).len() as u64)
        })?;
        Ok(gain)
    }

    /// What `node` gains by joining a community of this `volume`, to which it has `weight`.
    fn gain(&self, node: u32, volume: u64, weight: u64) -> f64 {
        let factor = 1.0 / self.level.total_volume.max(1) as f64;
        weight as f64 - factor * self.level.view().volume(node) as f64 * volume as f64
    }

    /// What `node` gains by staying, with a margin that keeps rounding from moving it.
    fn gain_of_staying(&self, node: u32, weight_to_own: u64) -> f64 {
        let (own, volume) = (self.labels[node as usize], self.level.view().volume(node));
        self.gain(node, self.volumes[own as usize] - volume, weight_to_own) + 1e-11 * volume as f64
    }

    /// Calls `visit` with each neighbor of `node`, its label and the weight of the arc.
    fn for_each_arc(&self, node: u32, mut visit: impl FnMut(u32, u32, u64)) {
        self.level.view().lists.for_each_arc(node, |neighbor, weight| {
            visit(neighbor, self.labels[neighbor as usize], weight)
        });
    }

    /// The best move of `node`, if any gains. It activates the neighbors outside of its target.
    /// `first` is the first node of the batch.
    fn propose(&self, node: u32, first: u32) -> Option<Move> {
        let (view, own) = (self.level.view(), self.labels[node as usize]);
        let mut weight_to_own = 0;
        self.for_each_arc(node, |_, label, weight| {
            weight_to_own += weight * u64::from(label == own)
        });
        let (mut best, mut target, mut weight_to_target) =
            (self.gain_of_staying(node, weight_to_own), own, 0);
        if best < 0.0 && !self.unused.is_empty() {
            (best, target) = (0.0, ALONE);
        }
        // The exact weight to a label is computed only if its upper bound would beat the best gain.
        // Of equal gains, the label that is tried first wins.
        let mut consider = |label: u32, bound: u64, weight: &dyn Fn() -> u64| {
            let gain = |weight| self.gain(node, self.volumes[label as usize], weight);
            if label != own
                && gain(bound) > best
                && let weight = weight()
                && gain(weight) > best
            {
                (best, target, weight_to_target) = (gain(weight), label, weight);
            }
        };
        if view.lists.degree(node) > HUB_ARCS || view.volume(node) > u32::MAX.into() {
            let mut weights = lock(&self.hub_weights);
            self.for_each_arc(node, |_, label, weight| weights[label as usize] += weight);
            self.for_each_arc(node, |_, label, _| {
                let weight = std::mem::take(&mut weights[label as usize]);
                if weight > 0 {
                    consider(label, weight, &|| weight);
                }
            });
        } else {
            let mut arcs = Vec::with_capacity(view.lists.degree(node) as usize);
            self.for_each_arc(node, |_, label, weight| {
                arcs.extend((label != own).then_some((label, weight)))
            });
            let weight_to = |label| arcs.iter().filter(|arc| arc.0 == label).map(|arc| arc.1).sum();
            let bounds = bounds(&arcs);
            // The favorite, which is the last label of the highest bound, is tried first.
            let favorite = bounds.iter().max_by_key(|(_, bound)| bound);
            for &(label, bound) in favorite.into_iter().chain(&bounds) {
                consider(label, bound, &|| weight_to(label));
            }
        }
        if target == own {
            return None;
        }
        let mut earlier = Vec::new();
        self.for_each_arc(node, |neighbor, label, weight| {
            earlier.extend((first..node).contains(&neighbor).then_some((neighbor, label, weight)));
            if label != target {
                self.active.insert(neighbor as usize);
            }
        });
        Some(Move { node, target, weight_to_own, weight_to_target, earlier })
    }

    /// `wanted` with the weights that hold now. If a neighbor has left its target, the node chooses
    /// afresh.
    fn corrected(&self, mut wanted: Move) -> Option<Move> {
        let (own, target) = (self.labels[wanted.node as usize], wanted.target);
        for &(neighbor, before, weight) in &wanted.earlier {
            let now = self.labels[neighbor as usize];
            if before == target && now != target {
                return self.propose(wanted.node, wanted.node);
            }
            wanted.weight_to_own += weight * u64::from(now == own);
            wanted.weight_to_own -= weight * u64::from(before == own);
            wanted.weight_to_target += weight * u64::from(before != target && now == target);
        }
        Some(wanted)
    }

    /// Makes the move and returns its gain. If it no longer gains, the node waits for another visit.
    fn apply(&mut self, wanted: Move) -> Option<f64> {
        let Move { node, target, weight_to_own, weight_to_target, .. } = self.corrected(wanted)?;
        let joined = if target == ALONE { 0 } else { self.volumes[target as usize] };
        let gain =
            self.gain(node, joined, weight_to_target) - self.gain_of_staying(node, weight_to_own);
        if gain <= 0.0 || target == ALONE && self.unused.is_empty() {
            self.active.insert(node as usize);
            return None;
        }
        let target = if target == ALONE { self.unused.pop()? } else { target };
        let own = std::mem::replace(&mut self.labels[node as usize], target);
        let volume = self.level.view().volume(node);
        self.volumes[own as usize] -= volume;
        self.volumes[target as usize] += volume;
        Some(gain)
    }
}

/// Replaces each weight by the running sum of its label's slot in a small hash table. Labels may
/// share a slot, so the sum at a label's last arc is an upper bound of its weight.
fn bounds(arcs: &[(u32, u64)]) -> Vec<(u32, u64)> {
    let mut sums = vec![0; (8 * arcs.len()).next_power_of_two().clamp(128, 1 << 12)];
    let shift = 32 - sums.len().ilog2();
    let add = |&(label, weight): &(u32, u64)| {
        let sum = &mut sums[(label.wrapping_mul(0x9e37_79b1) >> shift) as usize];
        *sum += weight;
        (label, *sum)
    };
    arcs.iter().map(add).collect()
}
