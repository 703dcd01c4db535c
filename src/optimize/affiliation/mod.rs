//! Overlapping communities by an affiliation model: a node joins a community if that shortens the
//! description of the edges.
//!
//! Weights count as Poisson draws. Two members of a community `c` are linked at the rate
//! `λ_c θ_u θ_v`, where `θ` is a node's volume; of several common communities the densest counts,
//! and with none, the background rate `β` does (after Ball, Karrer and Newman 2011). Naming a member
//! takes `log2(n / |c|)` bits (after McDaid and Hurley 2010). So a node `v` that has the weight `w` to
//! `c`, and no other community, saves this many bits by joining it:
//!
//! ```text
//! (w log2(λ_c / β) − (λ_c − β) θ_v θ_c log2 e) / mean weight − log2(n / |c|)
//! ```
//!
//! A *round* founds communities from seeds, lets each node choose its communities twice
//! (`choice.rs`), and dissolves those that do not pay for their members' names. Each node then picks
//! its heaviest edge that no community explains, and the components of these are the next seeds.
//!
//! Memory: 80 bytes a node, the volumes included. Reads: three passes for each round, and one more.

mod choice;
mod seeds;
mod table;

use std::f64::consts::LOG2_E;
use std::ops::Range;

use self::choice::{Choices, Worker};
pub(crate) use self::table::{Affiliations, MOST_MEMBERSHIPS, Row};
use super::communities::Communities;
use super::level::LevelView;
use super::tally::Tallies;
use super::totals::{Needs, real};
use super::{Entropy, Level, Optimizer};
use crate::runtime::parallel::{self, PerThread};
use crate::runtime::{Result, Step, UnionFind, Unit, memory};
use crate::store::{compact, member_counts};

/// Another round follows while the last one has explained this share of all weight.
const LEAST_PROGRESS: f64 = 0.01;
/// The fewest nodes of a seed. Two are only an edge.
const SMALLEST_SEED: u32 = 3;
/// The nodes of a stripe choose at once, so a sweep has at least this many stripes.
const FEWEST_STRIPES: u64 = 64;
/// The most arcs and nodes in a stripe, and the most nodes.
const STRIPE_SIZE: u64 = 1 << 20;
const STRIPE_NODES: usize = 1 << 15;
/// The arcs and nodes that are worth handing to another thread.
const TASK_WORK: usize = 1 << 10;

/// What a node needs to know of a community.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Community {
    volume: u64,
    /// As [`Totals::size`](super::totals::Totals::size).
    size: u64,
    rate: f64,
    /// What a unit of weight saves inside it: `log2(rate / background)`.
    bits: f32,
    members: u32,
}

/// What the members of a community have seen of it in one sweep.
#[derive(Clone, Copy, Default)]
struct Evidence {
    /// The weight of the arcs that it explains, and the sum of `θ_u θ_v` over its ordered pairs.
    links: f64,
    pairs: f64,
    /// What it saves against the density of the whole graph, less its members' names.
    saving: f64,
}

/// What a checkpoint keeps beside the rows and the rates.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Progress {
    rounds: u64,
    /// The weight that no community explains: now, and after the last round.
    unexplained: u64,
    before: u64,
}

struct Model<'a> {
    optimizer: Optimizer<'a>,
    level: &'a Level,
    view: LevelView<'a>,
    affiliations: Affiliations,
    communities: Vec<Community>,
    /// A node with no more weight to a community would not even pay for its name there, as the sweep
    /// begins. That rules out most communities without a look at their totals.
    least_weights: Vec<f32>,
    progress: Progress,
    background: f64,
    /// Because the background is sparser than the whole graph, a unit of weight inside a community
    /// saves so many bits more, and a unit of its pairs costs so many more.
    windfall: (f64, f64),
    mean_weight: f64,
    entropy: Entropy,
}

/// The memory that the caller reserves. There are at most half as many communities as nodes.
pub(crate) fn affiliation_bytes(nodes: u64) -> u64 {
    80 * nodes + Choices::MOST_BYTES_PER_NODE * nodes.min(STRIPE_NODES as u64)
}

impl Optimizer<'_> {
    /// The communities that grow from the partition `seeds`, and from what they leave unexplained.
    pub(crate) fn affiliate(
        &self,
        level: &Level,
        seeds: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Affiliations> {
        let rows = step.result(|step| {
            let mut model = Model::start(*self, level, seeds, step)?;
            loop {
                self.run.set_position(format!("round {}", model.progress.rounds + 1));
                model.sweep(None)?;
                let seeds = UnionFind::new(level.node_count());
                let evidence = model.sweep(Some(&seeds))?;
                model.dissolve_wasteful(evidence);
                if !model.goes_on() {
                    break;
                }
                model.found(seeds.into_labels())?;
                if step.is_due() {
                    model.save(step);
                }
            }
            let evidence = model.sweep(None)?;
            model.dissolve_wasteful(evidence);
            Ok(model.affiliations.rows)
        })?;
        self.run.set_position(String::new());
        Ok(Affiliations { rows })
    }
}

impl<'a> Model<'a> {
    /// The state that `step` has saved, or else the communities of `seeds`.
    fn start(
        optimizer: Optimizer<'a>,
        level: &'a Level,
        seeds: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Self> {
        let (nodes, total) = (level.node_count(), level.total_volume);
        let mut model = Self {
            optimizer,
            level,
            view: level.view(),
            affiliations: Affiliations { rows: Vec::new() },
            communities: memory::with_capacity(nodes / 2),
            least_weights: Vec::new(),
            progress: Progress { rounds: 0, unexplained: total, before: total },
            background: 0.0,
            windfall: (0.0, 0.0),
            mean_weight: real(total) / level.adjacency.arc_count().max(1) as f64,
            entropy: Entropy::new(),
        };
        let Some((saved, progress)) = step.saved_state() else {
            model.affiliations = Affiliations::none(nodes);
            model.progress.unexplained -= model.found(seeds)?;
            return Ok(model);
        };
        drop(seeds);
        let (rows, rates) = saved.split_at(nodes * MOST_MEMBERSHIPS);
        model.affiliations.rows = bytemuck::pod_collect_to_vec(rows);
        let rates: Vec<f64> = bytemuck::pod_collect_to_vec(rates);
        drop(saved);
        model
            .communities
            .extend(rates.iter().map(|&rate| Community { rate, ..Default::default() }));
        for (node, community) in model.affiliations.memberships() {
            model.communities[community].admit(model.view, node);
        }
        Ok(Self { progress, ..model })
    }

    fn save(&self, step: &Step<'_>) {
        let rates: Vec<_> = self.communities.iter().map(|community| community.rate).collect();
        let arrays = [bytemuck::cast_slice(&self.affiliations.rows), bytemuck::cast_slice(&rates)];
        step.save_state(&arrays, self.progress);
    }

    /// Ends a round, and says whether it calls for another.
    fn goes_on(&mut self) -> bool {
        let Progress { rounds, unexplained, before } = self.progress;
        self.progress = Progress { rounds: rounds + 1, unexplained, before: unexplained };
        let explained = real(before.saturating_sub(unexplained));
        unexplained > 0 && explained >= LEAST_PROGRESS * real(self.level.total_volume)
    }

    /// Adds each group of `labels` that can be a community. Returns the weight inside these.
    fn found(&mut self, mut labels: Vec<u32>) -> Result<u64> {
        let (level, run) = (self.level, self.optimizer.run);
        let _phase = run.phase("affiliate", level.adjacency.arc_count(), Unit::Arcs);
        // The nodes of all groups that are too small get label 0, and so does no other node.
        let counts = member_counts(&mut labels);
        let relabel = |label: &mut u32| {
            *label = (*label + 1) * u32::from(counts[*label as usize] >= SMALLEST_SEED);
        };
        labels.iter_mut().for_each(relabel);
        drop(counts);
        let first = u32::from(labels.contains(&0));
        let count = compact(&mut labels) as u32;
        let needs = Needs { cuts: true, ..self.optimizer.needs() };
        let (totals, mut inside) = (Communities::of(level, &labels, needs, run)?, 0);
        let mut numbers = vec![None; count as usize];
        for (label, totals) in (first..count).map(|label| (label, totals.get(label))) {
            let fits = self.optimizer.fits(totals, Default::default());
            if fits && self.communities.len() < labels.len() / 2 {
                let (links, volume) = (totals.mass - totals.cut as u64, real(totals.mass));
                numbers[label as usize] = Some(self.communities.len() as u32);
                let rate = real(links) / (volume * volume);
                self.communities.push(Community { rate, ..Community::default() });
                inside += links;
            }
        }
        for ((node, &label), row) in (0..).zip(&labels).zip(&mut self.affiliations.rows) {
            if let Some(number) = numbers[label as usize].filter(|_| row.len() < MOST_MEMBERSHIPS) {
                row.push(number);
                self.communities[number as usize].admit(self.view, node);
            }
        }
        Ok(inside)
    }

    /// Lets each node choose its communities afresh, and then estimates the rates anew. Each node is
    /// joined in `seeds` with the other end of its heaviest edge that stays unexplained.
    fn sweep(&mut self, seeds: Option<&UnionFind>) -> Result<Vec<Evidence>> {
        let (adjacency, run) = (&self.level.adjacency, self.optimizer.run);
        let _phase = run.phase("affiliate", adjacency.arc_count(), Unit::Arcs);
        self.set_background();
        let mut evidence = vec![Evidence::default(); self.communities.len()];
        let tallies = Tallies::new(self.communities.len().max(choice::SUBSETS), run);
        let (workers, mut unexplained) = (PerThread::new(), 0);
        let work = adjacency.arc_count() + adjacency.node_count() as u64;
        let size = (work / FEWEST_STRIPES).clamp(1, STRIPE_SIZE);
        adjacency.scan_large_stripes(run, size, STRIPE_NODES, |stripe| {
            let mut chosen = Vec::new();
            stripe.read(|window: &Range<u32>| {
                let tasks = (adjacency.arcs_of(window).len() + window.len()) / TASK_WORK;
                let tasks = adjacency.split(window.clone(), tasks.min(16 * run.threads()) as u64);
                chosen.extend(parallel::map_short_tasks(tasks.len(), |task| {
                    workers.with(Worker::default, |worker| {
                        self.choose_all(tasks[task].clone(), (&tallies, worker), seeds)
                    })
                }));
            })?;
            for choices in chosen {
                unexplained += choices.unexplained;
                self.apply(&choices, &mut evidence);
            }
            run.advance(adjacency.arcs_of(&stripe.nodes).len() as u64)
        })?;
        for (community, seen) in self.communities.iter_mut().zip(&evidence) {
            community.rate = if seen.pairs > 0.0 { seen.links / seen.pairs } else { 0.0 };
        }
        self.progress.unexplained = unexplained;
        Ok(evidence)
    }

    fn set_background(&mut self) {
        // One edge more keeps the rate above 0.
        let unexplained = real(self.progress.unexplained) + self.mean_weight;
        let total = real(self.level.total_volume.max(1));
        self.background = unexplained / (total * total);
        self.windfall = (libm::log2(total / unexplained), (1.0 / total - self.background) * LOG2_E);
        for community in &mut self.communities {
            let ratio = community.rate / self.background;
            community.bits = if ratio > 1.0 { self.entropy.log2(ratio) as f32 } else { 0.0 };
        }
        let least = |own: &Community| self.name_cost(own.members) as f32 / own.bits;
        self.least_weights = self.communities.iter().map(least).collect();
    }

    /// The bits that name one of so many `members`, times the mean weight.
    #[inline(always)]
    fn name_cost(&self, members: u32) -> f64 {
        let share = self.affiliations.rows.len() as f64 / f64::from(members.max(1));
        self.mean_weight * self.entropy.log2(share)
    }

    /// Makes the `choices` of some nodes, in their order, as far as the communities have room.
    fn apply(&mut self, choices: &Choices, evidence: &mut [Evidence]) {
        let (view, max_size) = (self.view, self.optimizer.max_size);
        choices.for_each(evidence, |node, picks, evidence| {
            let (old, mut new) = (*self.affiliations.of(node), Row::EMPTY);
            for pick in picks {
                if !old.contains(pick.community) {
                    let community = &mut self.communities[pick.community as usize];
                    if max_size.is_some_and(|most| community.size + view.size(node) > most) {
                        continue;
                    }
                    community.admit(view, node);
                }
                new.push(pick.community);
                let seen = &mut evidence[pick.community as usize];
                seen.links += f64::from(pick.links);
                seen.pairs += real(view.volume(node)) * f64::from(pick.others);
                seen.saving += f64::from(pick.saving);
            }
            if new != old {
                for left in old.iter().filter(|&community| !new.contains(community)) {
                    self.communities[left as usize].dismiss(view, node);
                }
                self.affiliations.rows[node as usize] = new;
            }
        });
    }

    fn dissolve_wasteful(&mut self, evidence: Vec<Evidence>) {
        let pays =
            |(community, seen): (&Community, Evidence)| community.members > 1 && seen.saving > 0.0;
        let kept: Vec<_> = self.communities.iter().zip(evidence).map(pays).collect();
        self.affiliations.retain(kept.iter().copied());
        let mut kept = kept.into_iter();
        self.communities.retain(|_| kept.next() == Some(true));
    }
}

impl Community {
    #[inline(always)]
    fn admit(&mut self, view: LevelView<'_>, node: u32) {
        self.volume += view.volume(node);
        self.size += view.size(node);
        self.members += 1;
    }

    #[inline(always)]
    fn dismiss(&mut self, view: LevelView<'_>, node: u32) {
        self.volume -= view.volume(node);
        self.size -= view.size(node);
        self.members -= 1;
    }
}

#[cfg(test)]
mod tests;
