//! Local moving: sweeps over the nodes (`sweep.rs`) and moves them between communities, while that
//! pays for its work. A node is visited again only if it or a neighbor has wanted to move since.
//!
//! Memory: the labels, the [`Communities`], and a bit a node. Reads: one pass for each sweep.

use std::ops::Range;
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;

use super::communities::Communities;
use super::cycle::SAMPLING_SHARE;
use super::level::LevelView;
use super::tally::{Tallies, Worker};
use super::totals::Totals;
use super::{Level, Optimizer};
use crate::runtime::parallel::{self, PerThread};
use crate::runtime::{BitSet, Result, Step, Unit};
use crate::store::label_bound;

/// After this many sweeps, and each time that their number has doubled, their gains are checked
/// against the value. A crowd that swings between two communities claims large gains without end.
const FIRST_AUDIT: u32 = 16;

/// What the sweeps on a level have gained. A checkpoint keeps it beside the labels.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Sweeps {
    pub(crate) gain: f32,
    count: u32,
    label_bound: u32,
    /// At the last audit: `gain`, and the true value of the labels.
    audited: [f32; 2],
}

impl Sweeps {
    /// Whether the `value` has risen by half of what the sweeps have claimed since the last audit.
    fn pass_audit(&mut self, value: f32) -> bool {
        let [claimed, before] = std::mem::replace(&mut self.audited, [self.gain, value]);
        self.count == FIRST_AUDIT || 2.0 * (value - before) >= self.gain - claimed
    }
}

impl Optimizer<'_> {
    /// Sweeps while that pays for its work, up to `most_sweeps` times, with a checkpoint between
    /// sweeps. `labels` are below the number of nodes.
    pub(crate) fn move_nodes(
        &self,
        level: &Level,
        labels: Vec<u32>,
        most_sweeps: u32,
        step: &Step<'_>,
    ) -> Result<(Vec<u32>, Sweeps)> {
        step.result_with(|step| {
            let (mut moving, mut sweeps) = match step.saved_state::<Sweeps>() {
                Some((saved, sweeps)) => {
                    drop(labels);
                    (LocalMoving::resume(self, level, saved, sweeps.label_bound)?, sweeps)
                }
                None => (LocalMoving::new(self, level, labels, None)?, Sweeps::default()),
            };
            loop {
                let seed = self.reseeded(sweeps.count.into()).seed;
                let share = if self.samples { SAMPLING_SHARE } else { 0.0 };
                moving.is_last_sweep = sweeps.count + 1 == most_sweeps;
                let (gain, work) = moving.sweep(seed, self.least_gain_per_work * share)?;
                (sweeps.gain, sweeps.count) = (sweeps.gain + gain as f32, sweeps.count + 1);
                // Neighbors that move at once can chase each other and claim gains forever, so each
                // sweep is charged a little more than the last.
                let work = work + (level.work() * u64::from(sweeps.count)) / 256;
                let pays = gain > self.least_gain_per_work * work.max(1) as f64;
                let is_audited = sweeps.count >= FIRST_AUDIT && sweeps.count.is_power_of_two();
                if !pays
                    || sweeps.count == most_sweeps
                    || is_audited && !sweeps.pass_audit(moving.value()? as f32)
                {
                    return Ok((moving.into_labels(), sweeps));
                }
                if work > level.work() / 2 {
                    moving.close_gaps();
                }
                if step.is_due() {
                    moving.save(sweeps, step);
                }
            }
        })
    }
}

/// The communities that parts must stay inside.
pub(super) struct Bounds<'a> {
    pub(super) communities: &'a [u32],
    /// The first label of each community's parts, and the end of the last.
    pub(super) starts: Vec<u32>,
}

impl Bounds<'_> {
    /// The labels that `node` may take.
    #[inline(always)]
    pub(super) fn labels_for(&self, node: u32) -> Range<u32> {
        let community = self.communities[node as usize] as usize;
        self.starts[community]..self.starts[community + 1]
    }
}

/// The state of the moves on one level.
pub(super) struct LocalMoving<'a> {
    pub(super) optimizer: Optimizer<'a>,
    pub(super) level: &'a Level,
    pub(super) view: LevelView<'a>,
    /// In refinement: only nodes that are still alone move, and only within these bounds.
    pub(super) bounds: Option<&'a Bounds<'a>>,
    /// If the count is held: the largest member of each community, which stays in it.
    pub(super) anchors: Option<BitSet>,
    pub(super) labels: Vec<u32>,
    /// All labels are below this.
    pub(super) label_bound: usize,
    pub(super) communities: Communities,
    /// Whether most nodes will move in this sweep, as when all are alone. It then neither looks for
    /// nodes that surely stay, nor activates neighbors one by one.
    pub(super) visits_all: bool,
    /// Whether a node that wants to move activates its neighbors. If not, the next sweep visits
    /// every node.
    pub(super) activates_neighbors: bool,
    /// Whether nobody will ask which nodes are active after this sweep.
    pub(super) is_last_sweep: bool,
    /// See [`Optimizer::perturb`].
    pub(super) noise: f64,
    /// The seed of the current sweep.
    pub(super) seed: u64,
    /// The nodes that wait for a visit.
    pub(super) active: BitSet,
    /// The label at which the search for an empty community goes on. Each sweep resets it.
    pub(super) next_empty: u32,
    pub(super) tallies: Tallies,
    pub(super) workers: PerThread<Worker>,
}

impl<'a> LocalMoving<'a> {
    /// Starts with every node active. With `bounds`, every node must be alone.
    pub(super) fn new(
        optimizer: &Optimizer<'a>,
        level: &'a Level,
        labels: Vec<u32>,
        bounds: Option<&'a Bounds<'a>>,
    ) -> Result<Self> {
        let run = optimizer.run;
        optimizer.announce(level);
        let _phase = run.phase(phase_name(bounds), None, Unit::Arcs);
        let are_alone =
            bounds.is_some() || parallel::all(labels.len(), |node| labels[node] as usize == node);
        let sum = if are_alone { Communities::singletons } else { Communities::of };
        Ok(Self {
            optimizer: *optimizer,
            level,
            view: level.view(),
            bounds,
            anchors: (optimizer.held_count.is_some() && bounds.is_none())
                .then(|| largest_members(level, &labels)),
            label_bound: label_bound(&labels),
            communities: sum(level, &labels, optimizer.needs(), run)?,
            visits_all: are_alone,
            activates_neighbors: true,
            is_last_sweep: false,
            noise: 0.0,
            seed: 0,
            active: BitSet::full(labels.len()),
            next_empty: 0,
            tallies: Tallies::new(labels.len(), run),
            labels,
            workers: PerThread::new(),
        })
    }

    pub(super) fn into_labels(self) -> Vec<u32> {
        parallel::drop_all(self.workers.into_values());
        self.labels
    }

    /// As [`Optimizer::value`], from the totals that are kept anyway.
    fn value(&self) -> Result<f64> {
        let Optimizer { goal, gain_unit, run, .. } = self.optimizer;
        let _phase = run.phase("move", self.level.adjacency.arc_count(), Unit::Arcs);
        let (labels, total_cut) = (&self.labels, AtomicI64::new(0));
        self.level.adjacency.for_each_chunk(run, |nodes| {
            let mut cut = 0;
            for node in nodes {
                self.view.lists.for_each_signed_arc(node, |neighbor, weight| {
                    cut += weight * i64::from(labels[neighbor as usize] != labels[node as usize]);
                });
            }
            total_cut.fetch_add(cut, Relaxed);
            Ok(())
        })?;
        Ok(self.communities.value(goal, self.level, total_cut.into_inner()) / gain_unit)
    }

    /// Renumbers the communities if most labels are unused, so that their totals take few cache
    /// lines and their tallies few slots.
    fn close_gaps(&mut self) {
        let _phase = self.optimizer.run.phase("move", None, Unit::Arcs);
        let used = BitSet::of_numbers(&self.labels, self.label_bound);
        let ranks = used.ranks();
        if 2 * ranks.member_count() <= self.label_bound {
            ranks.replace(&mut self.labels);
            for (rank, label) in (0..).zip(used.members()) {
                let totals = self.communities.get(label as u32);
                self.communities.set(label as u32, Totals::default());
                self.communities.set(rank, totals);
            }
            self.label_bound = ranks.member_count();
        }
    }

    fn save(&self, sweeps: Sweeps, step: &Step<'_>) {
        let active: Vec<u64> = self.active.words().collect();
        step.save_state(
            &[&self.labels, bytemuck::cast_slice(&active)],
            Sweeps { label_bound: self.label_bound as u32, ..sweeps },
        );
    }

    /// The state that [`save`](Self::save) wrote.
    fn resume(
        optimizer: &Optimizer<'a>,
        level: &'a Level,
        mut saved: Vec<u32>,
        label_bound: u32,
    ) -> Result<Self> {
        let active = bytemuck::pod_collect_to_vec(&saved.split_off(level.node_count()));
        let moving = Self::new(optimizer, level, saved, None)?;
        Ok(Self {
            active: BitSet::from_words(active),
            visits_all: false,
            label_bound: label_bound as usize,
            ..moving
        })
    }
}

fn largest_members(level: &Level, labels: &[u32]) -> BitSet {
    let (view, mut largest) = (level.view(), vec![None; label_bound(labels)]);
    for (node, &label) in (0..).zip(labels) {
        let member = &mut largest[label as usize];
        if member.is_none_or(|member| view.volume(node) > view.volume(member)) {
            *member = Some(node);
        }
    }
    let members = BitSet::empty(labels.len());
    largest.into_iter().flatten().for_each(|node| members.insert(node as usize));
    members
}

pub(super) fn phase_name(bounds: Option<&Bounds<'_>>) -> &'static str {
    if bounds.is_some() { "refine" } else { "move" }
}
