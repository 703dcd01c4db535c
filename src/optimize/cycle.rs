//! The cycle of the optimizer: Leiden's three steps (Traag, Waltman and van Eck 2019), and moves
//! again at each level on the way down (Rotta and Noack 2011).
//!
//! ```text
//! local moving -> refinement -> aggregation -> the same one level up -> local moving
//! ```
//!
//! Every search repeats this cycle, from different labels or with different random choices. A
//! *label* is the number of a node's community, and a *part* is a set of nodes that becomes one
//! node of the next level. *Up* is toward coarser levels. Work *pays* if it gains more than
//! [`Optimizer::least_gain_per_work`] for each unit.

use std::sync::atomic::Ordering::Relaxed;

use super::communities::Communities;
use super::contract::contract_packed;
use super::totals::{Needs, Totals, real};
use super::{Goal, Level, Objective, singletons};
use crate::runtime::random::mix;
use crate::runtime::{Result, Run, Step, Unit, memory, parallel};
use crate::store::compact;

/// The most levels in a cycle, which bounds the stack and the length of checkpoint names. Each
/// level is a fraction of the one below, so real graphs need far fewer.
const MOST_LEVELS: u32 = 48;
/// A cycle moves, refines, contracts and moves again.
const PASSES_IN_A_CYCLE: f64 = 4.0;
/// While a sweep gains less than this share of what would pay for its work, it visits only a sample
/// of each stripe.
pub(super) const SAMPLING_SHARE: f64 = 1.0 / 16.0;

/// What some work gained, on the scale of modularity.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Gain {
    pub(crate) total: f32,
    /// The share of `total` that local moving gained on the way down, where nodes leave the parts
    /// that they were contracted with. It predicts the gain of another cycle, which has new parts.
    pub(crate) down: f32,
}

/// Labels, and what the work that led to them gained.
pub(crate) type Improved = (Vec<u32>, Gain);

#[derive(Clone, Copy)]
pub(crate) struct Optimizer<'a> {
    pub(crate) goal: Goal,
    /// The largest [size](Totals::size) of a community.
    pub(crate) max_size: Option<u64>,
    /// If set, moves neither found a community nor empty one, and a fresh start is merged to this
    /// many.
    pub(crate) held_count: Option<usize>,
    /// The gain that one unit of [work](Level::work) must bring.
    pub(crate) least_gain_per_work: f64,
    /// Without refinement, whole communities are contracted, as in Louvain. That shrinks the graph
    /// much faster, but cannot split a community.
    pub(crate) refines: bool,
    /// Whether a cycle may be followed by others.
    pub(crate) repeats: bool,
    /// Whether a sweep that gains little may visit only a sample of the nodes.
    pub(crate) samples: bool,
    /// A node leaves its community only for a gain of this share of its volume.
    pub(super) inertia: f64,
    /// If above 0, the labels of each level are [perturbed](Self::perturb) on the way up, and
    /// [merges](Self::merge_to_count) are partly random.
    pub(super) noise: f64,
    pub(crate) seed: u64,
    /// The current round and cycle, for reports of progress. Round 0 is the first search.
    pub(crate) round: u64,
    cycle: u64,
    /// Dividing a gain in the goal by this puts it on the scale of modularity.
    pub(crate) gain_unit: f64,
    pub(crate) run: &'a Run,
}

impl<'a> Optimizer<'a> {
    pub(crate) fn new(goal: Goal, level: &Level, run: &'a Run) -> Self {
        let gain_unit = goal.unit() * level.ordinary_volume.max(1) as f64 / 2.0;
        let seed = mix(run.seed());
        Self {
            goal,
            max_size: None,
            held_count: None,
            least_gain_per_work: 0.0,
            refines: true,
            repeats: true,
            samples: true,
            inertia: 0.0,
            noise: 0.0,
            seed,
            round: 0,
            cycle: 1,
            gain_unit,
            run,
        }
    }

    /// The same optimizer with other random choices.
    pub(crate) fn reseeded(self, number: u64) -> Self {
        Self { seed: mix(self.seed ^ mix(!number)), ..self }
    }

    /// The same optimizer for `goal` at another resolution.
    pub(crate) fn with_goal(self, goal: Goal) -> Self {
        Self { goal, ..self }
    }

    pub(crate) fn with_noise(self, noise: f64) -> Self {
        Self { noise, ..self }
    }

    pub(crate) fn with_inertia(self, inertia: f64) -> Self {
        Self { inertia, ..self }
    }

    pub(crate) fn without_refinement(self) -> Self {
        Self { refines: false, ..self }
    }

    /// The totals that moves need.
    #[inline(always)]
    pub(super) fn needs(&self) -> Needs {
        Needs { sizes: self.max_size.is_some(), ..self.goal.needs() }
    }

    /// Whether the two fit into one community.
    #[inline(always)]
    pub(super) fn fits(&self, first: Totals, second: Totals) -> bool {
        self.max_size.is_none_or(|max_size| first.size + second.size <= max_size)
    }

    /// Reports the current round, cycle and level as progress.
    pub(super) fn announce(&self, level: &Level) {
        let round = if self.round > 0 { format!("round {}, ", self.round) } else { String::new() };
        self.run.set_position(format!("{round}cycle {}, level {}", self.cycle, level.depth));
    }

    /// Runs local moving and then a [cycle](Self::cycle). `labels` can be any partition whose
    /// labels are below the number of nodes.
    pub(crate) fn move_and_cycle(
        &self,
        level: &mut Level,
        labels: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Improved> {
        let labels =
            if self.noise > 0.0 { self.perturb(level, labels, self.noise)? } else { labels };
        let (mut labels, moved) =
            self.reseeded(0).move_and_mend(level, labels, &step.child("up"))?;
        // A repeated cycle stops at a level that barely shrank, if the moves there gained nearly
        // nothing.
        let has_stalled =
            self.cycle > 1 && level.is_barely_smaller && !self.pays_for_a_sample(moved, level);
        // If the moves gained little and nearly every node is still alone, the next level would
        // cost as much as this one and gain less.
        let gained_little = !self.pays_for_a_pass(moved, level);
        let mut few_merged =
            || level.node_count() - compact(&mut labels) < level.linked_count() / 32;
        if has_stalled || gained_little && few_merged() {
            return Ok((labels, Gain { total: moved, down: 0.0 }));
        }
        let (labels, gain) = self.cycle(level, labels, step)?;
        Ok((labels, Gain { total: moved + gain.total, ..gain }))
    }

    /// Refines, aggregates, improves the levels above, and then moves the nodes of `level`. It does
    /// not begin with local moving, so `labels` should be near a local optimum.
    pub(crate) fn cycle(
        &self,
        level: &mut Level,
        mut labels: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Improved> {
        let communities = compact(&mut labels);
        if communities == labels.len() || level.depth == MOST_LEVELS {
            return Ok((labels, Gain::default()));
        }
        let parts = match self.refines {
            true => step.child("refine").result(|_| self.refine(level, &labels, communities))?,
            false => memory::tabulate(labels.len(), |node| labels[node]),
        };
        let improved =
            self.aggregate(level, parts, Some(labels), step, |coarse, labels, step| {
                self.reseeded(1).move_and_cycle(coarse, labels, step)
            })?;
        self.move_on_the_way_down(level, improved, step)
    }

    /// Runs further cycles while the gain expected of the next one would pay for a pass. The caller
    /// gives that `expected_gain` for the first; after that, it is what the last cycle gained on
    /// its way down. Returns diminish, so the threshold grows fourfold with each cycle.
    pub(crate) fn repeat_cycle(
        &self,
        level: &mut Level,
        (mut labels, mut gain): Improved,
        mut expected_gain: f32,
        step: &Step<'_>,
    ) -> Result<Improved> {
        let (mut cycles, mut least_gain) = (0, self.least_gain_of_a_pass(level));
        while self.repeats && f64::from(expected_gain) > least_gain {
            (cycles, least_gain) = (cycles + 1, 4.0 * least_gain);
            let optimizer = Self { cycle: cycles + 1, ..self.reseeded(cycles << 32) };
            let step = step.child(format_args!("cycle {cycles}"));
            let more: Gain;
            (labels, more) = step.result_with(|step| optimizer.cycle(level, labels, step))?;
            (gain.total, expected_gain) = (gain.total + more.total, more.down);
        }
        Ok((labels, gain))
    }

    /// Improves any `labels` by as many cycles as pay. Those after the first always refine.
    pub(crate) fn optimize(
        &self,
        level: &mut Level,
        labels: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Improved> {
        let first =
            step.child("first").result_with(|step| self.move_and_cycle(level, labels, step))?;
        let expected_gain = first.1.down;
        Self { refines: true, ..*self }.repeat_cycle(level, first, expected_gain, step)
    }

    /// Labels `level` from single nodes, by what `search` does with them.
    pub(crate) fn afresh(
        &self,
        level: &mut Level,
        step: &Step<'_>,
        search: fn(&Self, &mut Level, Vec<u32>, &Step<'_>) -> Result<Improved>,
    ) -> Result<Vec<u32>> {
        let (free, alone) = (Self { held_count: None, ..*self }, singletons(level.node_count()));
        let (mut labels, _) = search(&free, level, alone, &step.child("free"))?;
        let Some(count) = self.held_count else { return Ok(labels) };
        if compact(&mut labels) < count {
            labels = singletons(labels.len());
        }
        // Noise makes each start merge other communities.
        let merged = self.with_noise(0.5).merge_to_count(level, labels, count)?;
        Ok(search(self, level, merged, step)?.0)
    }

    /// Whether `gain` is worth the work of a pass over `level`.
    pub(crate) fn pays_for_a_pass(&self, gain: f32, level: &Level) -> bool {
        f64::from(gain) > self.least_gain_of_a_pass(level)
    }

    /// Whether `gain` is worth a cycle over a level that has this `work`.
    pub(crate) fn pays_for_a_cycle(&self, gain: f32, work: u64) -> bool {
        f64::from(gain) > PASSES_IN_A_CYCLE * self.least_gain_per_work * work as f64
    }

    pub(super) fn least_gain_of_a_pass(&self, level: &Level) -> f64 {
        self.least_gain_per_work * level.work() as f64
    }

    /// Whether `gain` is worth the work of a sweep that only samples `level`.
    pub(super) fn pays_for_a_sample(&self, gain: f32, level: &Level) -> bool {
        f64::from(gain) > SAMPLING_SHARE * self.least_gain_per_work * level.work() as f64
    }

    /// Runs local moving on `level`, unless the levels above gained too little.
    pub(crate) fn move_on_the_way_down(
        &self,
        level: &mut Level,
        (labels, gain): Improved,
        step: &Step<'_>,
    ) -> Result<Improved> {
        if !self.pays_for_a_sample(gain.total, level) {
            return Ok((labels, gain));
        }
        let (labels, last) = self.reseeded(2).move_and_mend(level, labels, &step.child("down"))?;
        Ok((labels, Gain { total: gain.total + last, down: gain.down + last }))
    }

    /// Contracts `parts` and lets `optimize` label the result, starting from `labels` or else from
    /// single nodes. Returns the labels that this gives the nodes of `level`.
    pub(crate) fn aggregate(
        &self,
        level: &mut Level,
        mut parts: Vec<u32>,
        labels: Option<Vec<u32>>,
        step: &Step<'_>,
        optimize: impl FnOnce(&mut Level, Vec<u32>, &Step<'_>) -> Result<Improved>,
    ) -> Result<Improved> {
        let start = self.label_parts(level, &mut parts, labels);
        let (coarse_labels, gain) = step.child(level.depth + 1).result_with(|step| {
            let coarse = contract_packed(level, &parts, start.len(), self.run)?;
            level.with_coarse(coarse, &mut parts, self.run, |coarse| optimize(coarse, start, step))
        })?;
        parallel::for_each(parts.chunks_mut(1 << 14), |parts| {
            memory::gather(&coarse_labels, parts)
        });
        Ok((parts, gain))
    }

    /// Numbers `parts` from 0, and returns a label for each: the one that its members share in
    /// `labels`, or else its own number.
    pub(crate) fn label_parts(
        &self,
        level: &Level,
        parts: &mut [u32],
        labels: Option<Vec<u32>>,
    ) -> Vec<u32> {
        self.announce(level);
        let _phase = self.run.phase("contract", None, Unit::Arcs);
        let mut start = singletons(compact(parts));
        if let Some(labels) = labels {
            let shared = memory::atomic_u32(&mut start);
            parallel::for_each_index(parts.len(), |node| {
                let (part, label) = (parts[node], labels[node]);
                // Reading first lets threads share the cache lines of large parts.
                if shared[part as usize].load(Relaxed) != label {
                    shared[part as usize].store(label, Relaxed);
                }
            });
        }
        start
    }

    /// A [value](Self::value) on `level`, which is the graph itself, in words.
    pub(crate) fn describe(&self, value: f64, level: &Level) -> String {
        self.goal.describe(value * self.gain_unit / level.total_volume.max(1) as f64, level)
    }

    /// Takes nodes out of `groups` that are too large to be a safe start. A node leaves if its
    /// group is above the size limit, or so large that the goal would gain by splitting it into two
    /// halves joined by one edge of the node's mean weight. Each group must be labelled by one of
    /// its members.
    pub(crate) fn dissolve_large(&self, level: &Level, mut groups: Vec<u32>) -> Result<Vec<u32>> {
        let _phase = self.run.phase("group", None, Unit::Nodes);
        let (view, factor) = (level.view(), self.goal.factor().unwrap_or(0.0));
        let totals = Communities::of(level, &groups, self.needs(), self.run)?;
        parallel::for_each(groups.chunks_mut(1 << 14).enumerate(), |(chunk, labels)| {
            for (index, node) in (0..labels.len()).zip((chunk as u32) << 14..) {
                labels.get(index + 32).inspect(|&&later| totals.prefetch(later));
                let group = totals.get(labels[index]);
                let half = real(self.goal.charged_mass(group) / 2);
                let cost = factor * half * half;
                if cost * f64::from(view.lists.degree(node)) > real(view.volume(node))
                    || self.max_size.is_some_and(|max_size| group.size > max_size)
                {
                    labels[index] = node;
                }
            }
        });
        Ok(groups)
    }

    /// The objective of `labels`, on the scale of gains. More is better. A constant term may be
    /// left out.
    pub(crate) fn value(&self, level: &Level, labels: &[u32]) -> Result<f64> {
        Ok(self.values(level, labels, &[self.goal])?[0])
    }

    /// The [value](Self::value) of `labels` under each of `goals`, which differ from this
    /// optimizer's only in their resolution.
    pub(crate) fn values(&self, level: &Level, labels: &[u32], goals: &[Goal]) -> Result<Vec<f64>> {
        let _phase = self.run.phase("move", level.adjacency.arc_count(), Unit::Arcs);
        let kept = Needs { cuts: true, ..self.goal.needs() };
        let communities = Communities::of(level, labels, kept, self.run)?;
        let value =
            |&goal: &Goal| communities.value(goal, level, communities.total_cut()) / self.gain_unit;
        Ok(goals.iter().map(value).collect())
    }

    /// Returns `labels`, or one community of all nodes if the goal prefers that. Where gains depend
    /// on cuts, the search can miss it, because each single merge on the way there may lose.
    pub(crate) fn or_one_community(&self, level: &Level, mut labels: Vec<u32>) -> Result<Vec<u32>> {
        let whole = Totals { mass: level.total_volume, ..Totals::default() };
        if self.goal.needs().cuts
            && self.max_size.is_none_or(|max_size| level.size_scale.total <= max_size)
            && self.value(level, &labels)?
                < self.goal.value([whole].into_iter(), level.net_volume, 0) / self.gain_unit
        {
            labels.fill(0);
        }
        Ok(labels)
    }
}
