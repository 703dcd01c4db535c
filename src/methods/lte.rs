//! `lte`: grows a community from a seed while its tightness gains (Huang et al. 2011, as given by
//! Massaro and Bagnoli). To partition a graph, it starts again from each node that is left.
//!
//! Each step depends on the last, so this runs on one thread. It reads lists at random.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::cosines::Cosines;
use super::{DetectOptions, Job, Passes, Recipe};
use crate::runtime::random::MixMap;
use crate::runtime::{Result, Unit};
use crate::store::Graph;

pub(super) const RECIPE: Recipe = Recipe {
    fill_defaults: |options| {
        options.beta.get_or_insert(1.0);
        Ok(())
    },
    least_bytes,
    passes: |_| Passes { similarities: 0, contractions: 0, plain: 1 },
    detect,
    uses_weights: true,
    is_connected: false,
};

/// The memory for each node that an expansion has seen, at its peak just after the hash tables have
/// doubled.
pub(super) const BYTES_PER_NODE: u64 = 200;

#[derive(Clone, Copy, Default)]
struct Seen {
    /// The summed similarity to the community.
    inward: u64,
    is_member: bool,
    is_candidate: bool,
}

pub(super) struct Expansion {
    pub(super) members: Vec<u32>,
    seen: MixMap<u32, Seen>,
    /// An entry is outdated unless it matches `seen`.
    candidates: BinaryHeap<(u64, Reverse<u32>)>,
    /// The similarity of inner edges, counted from both ends, and of the edges that leave.
    inner: u128,
    outer: u128,
}

impl Expansion {
    pub(super) fn new(seed: u32, cosines: &mut Cosines<'_>) -> Result<Self> {
        let mut expansion = Self {
            members: Vec::new(),
            seen: MixMap::default(),
            candidates: BinaryHeap::new(),
            inner: 0,
            outer: 0,
        };
        expansion.add(seed, cosines).map(|()| expansion)
    }

    pub(super) fn contains(&self, node: u32) -> bool {
        self.seen.get(&node).is_some_and(|seen| seen.is_member)
    }

    pub(super) fn seen_count(&self) -> usize {
        self.seen.len()
    }

    /// Whether no edge leaves the community.
    pub(super) fn is_closed(&self) -> bool {
        self.seen.len() == self.members.len()
    }

    pub(super) fn add(&mut self, node: u32, cosines: &mut Cosines<'_>) -> Result<()> {
        let own = self.seen.entry(node).or_default();
        (own.is_member, own.is_candidate) = (true, false);
        self.inner += 2 * u128::from(own.inward);
        self.outer -= u128::from(own.inward);
        self.members.push(node);
        for &neighbor in cosines.neighbors(node)? {
            let seen = self.seen.entry(neighbor).or_default();
            if !seen.is_member {
                let similarity = cosines.between(node, neighbor)?;
                self.outer += u128::from(similarity);
                (seen.inward, seen.is_candidate) = (seen.inward + similarity, true);
                self.candidates.push((seen.inward, Reverse(neighbor)));
            }
        }
        if self.candidates.len() > 2 * self.seen.len() {
            self.candidates.retain(|(inward, Reverse(node))| self.seen[node].inward == *inward);
        }
        Ok(())
    }

    /// Whether formula 10 is positive for `node`, given `more` similarity to the community than its
    /// edges bring. The first candidate always passes.
    pub(super) fn would_gain(
        &self,
        node: u32,
        more: u64,
        beta: f64,
        cosines: &mut Cosines<'_>,
    ) -> Result<bool> {
        let real = self.seen.get(&node).map_or(0, |seen| seen.inward);
        let most_outward =
            (real + more) as f64 * (1.0 + 2.0 * self.outer as f64 / self.inner as f64) / beta;
        Ok(self.inner == 0 || cosines.sum_is_below(node, real as f64 + most_outward)?)
    }

    /// Takes the most similar candidate that `is_free`, again and again, until none is left or
    /// `is_full`. A rejected node returns when another of its neighbors joins.
    pub(super) fn grow(
        &mut self,
        beta: f64,
        cosines: &mut Cosines<'_>,
        is_free: impl Fn(u32) -> bool,
        is_full: impl Fn(&Self) -> bool,
    ) -> Result<()> {
        while !is_full(self)
            && let Some((inward, Reverse(node))) = self.candidates.pop()
        {
            let seen = self.seen.entry(node).or_default();
            let is_due = seen.inward == inward && std::mem::take(&mut seen.is_candidate);
            if is_due && is_free(node) && self.would_gain(node, 0, beta, cosines)? {
                self.add(node, cosines)?;
            }
        }
        Ok(())
    }

    /// Makes every rejected node a candidate again.
    pub(super) fn reconsider(&mut self) {
        for (&node, seen) in self.seen.iter_mut().filter(|(_, seen)| !seen.is_member) {
            seen.is_candidate = true;
            self.candidates.push((seen.inward, Reverse(node)));
        }
    }
}

fn least_bytes(graph: &Graph, _: &DetectOptions, _: usize) -> u64 {
    BYTES_PER_NODE * graph.node_count() as u64
}

fn detect(job: &mut Job<'_>) -> Result<Vec<u32>> {
    const FREE: u32 = u32::MAX;
    let (graph, run, beta) = (job.graph, job.run, job.options.beta.unwrap_or(1.0));
    let _held = run.reserve(least_bytes(graph, job.options, run.threads()), "lte")?;
    let _phase = run.phase("expand", graph.node_count() as u64, Unit::Nodes);
    let mut cosines = Cosines::new(graph, run);
    let (mut labels, first_seed) =
        job.step.saved_state().unwrap_or_else(|| (vec![FREE; graph.node_count()], 0));
    run.advance(labels.iter().filter(|&&label| label != FREE).count() as u64)?;
    let mut saved_before = first_seed;
    for seed in first_seed..graph.node_count() as u32 {
        if labels[seed as usize] == FREE {
            let mut expansion = Expansion::new(seed, &mut cosines)?;
            expansion.grow(beta, &mut cosines, |node| labels[node as usize] == FREE, |_| false)?;
            expansion.members.iter().for_each(|&member| labels[member as usize] = seed);
            run.advance(expansion.members.len() as u64)?;
            // A checkpoint writes all labels, so it must be due and 1/256 of the seeds must have
            // passed.
            if seed - saved_before > graph.node_count() as u32 / 256 && job.step.is_due() {
                job.step.save_state(&[&labels], seed);
                saved_before = seed;
            }
        }
    }
    Ok(labels)
}
