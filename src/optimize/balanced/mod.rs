//! Splits a graph into a given number of parts of equal weight, with few edges between them.
//!
//! The scheme is deep multilevel partitioning (Gottesbüren, Heuer, Sanders, Schulz and Seemaier
//! 2021). The graph is contracted until it is tiny, however many parts are wanted. On the way down,
//! each level bisects the parts for as long as they have enough nodes, and then refines them.
//!
//! ```text
//! cluster -> contract -> the same one level up -> bisect the parts -> refine
//! ```
//!
//! Clustering (`coarsen.rs`) and refinement (`jet.rs`, `rebalance.rs`) stream over the level. Only the
//! small subgraphs that are bisected are copied into memory (`split.rs`).
//!
//! Memory: see [`partitioner_bytes`]. Reads: at each level, about three passes on the way up, and
//! three or more sparse ones for each round of refinement.

mod bisect;
mod coarsen;
mod fm;
mod jet;
mod loads;
mod pack;
mod piece;
mod rebalance;
mod renew;
mod split;
mod wish;

pub(crate) use loads::{Load, Parts};
pub(crate) use pack::pack;

use self::jet::{Homes, Jet, Schedule};
use super::communities::Communities;
use super::totals::Needs;
use super::{Gain, Goal, Level, Mass, Optimizer};
use crate::runtime::{Result, Run, Step, TINY_PIECES, Unit, memory};
use crate::store::Column;

/// A level has this many nodes for each part that the level above it reaches.
const NODES_PER_PART: usize = if TINY_PIECES { 4 } else { 100 };
/// A graph with less [work](Level::work) gets as many tries as one with this much.
const SMALL_WORK: u64 = if TINY_PIECES { 1 << 9 } else { super::SMALL_WORK };
/// A pass over a graph with more work probably waits for a disk, however few nodes it visits.
const HUGE_WORK: u64 = if TINY_PIECES { 1 << 11 } else { 1 << 28 };

/// The memory that the caller reserves beside the adjacency and the weights of the nodes.
pub(crate) fn partitioner_bytes(nodes: u64, arcs: u64, parts: u32) -> u64 {
    let splitting = 24 * nodes + piece::lane_bytes(nodes, arcs);
    splitting.max(44 * nodes) + 112 * u64::from(parts)
}

/// How hard a [`Partitioner`] tries.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Care {
    Quick,
    Usual,
    Thorough,
}

#[derive(Clone, Copy)]
pub(crate) struct Partitioner<'a> {
    parts: Parts,
    care: Care,
    /// The [work](Level::work) of a pass over the graph itself.
    graph_work: u64,
    /// See [`descend`](Self::descend).
    tries: u64,
    /// It clusters and contracts.
    optimizer: Optimizer<'a>,
    run: &'a Run,
}

/// Sets of nodes that no cluster may cross, each of which lies in one part.
struct Classes<'a> {
    /// The part of each class. The nodes of a class whose part is the number of parts have none yet.
    parts: &'a [u32],
    /// What it costs to take a node of the graph out of the part of its class.
    move_cost: i64,
}

impl<'a> Partitioner<'a> {
    pub(crate) fn new(parts: Parts, care: Care, graph: &Level, run: &'a Run) -> Self {
        let modularity = Goal::charging(Mass::Volume, 1.0 / graph.total_volume.max(1) as f64);
        let optimizer = Optimizer::new(modularity, graph, run);
        let tries = if care == Care::Quick { 2 } else { 4 };
        Self { parts, care, graph_work: graph.work(), tries, optimizer, run }
    }

    /// The same partitioner with other random choices.
    pub(crate) fn reseeded(self, number: u64) -> Self {
        Self { optimizer: self.optimizer.reseeded(number), ..self }
    }

    /// Has progress show the number of a round.
    pub(crate) fn in_round(mut self, round: u64) -> Self {
        self.optimizer.round = round;
        self.reseeded(!round)
    }

    /// Labels the nodes of `graph` with parts. Like all searches here, it may leave a part empty, or
    /// too heavy if the weights are awkward; [`settle`](Self::settle) mends that.
    pub(crate) fn search(&self, graph: &mut Level, step: &Step<'_>) -> Result<Vec<u32>> {
        step.result(|step| self.descend(graph, (self.parts.final_depth(), 0), step))
    }

    /// Labels `level`, whose nodes have this `grain`, with the parts at `depth`.
    ///
    /// Where few edges are cut, the first bisections decide the result, and refinement is cheap. The best
    /// of several tries is then taken, at the first level that is small beside the graph.
    fn descend(
        &self,
        level: &mut Level,
        (depth, grain): (u32, u64),
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        if self.tries == 1 || level.work() > self.graph_work.max(SMALL_WORK) / 12 {
            return self.descend_once(level, (depth, grain), step);
        }
        let limits = self.parts.limits(depth, grain);
        let mut best = ((u64::MAX, u64::MAX), Vec::new());
        for number in 0..self.tries {
            let partitioner = Self { tries: 1, ..self.reseeded(2 + number) };
            let labels =
                partitioner.descend_once(level, (depth, grain), &self.run.unsaved_step())?;
            let loads = level.loads_of(&labels, limits.len());
            let overload =
                loads.iter().zip(&limits).map(|(load, &limit)| load.above(limit).sum()).sum();
            let score = (overload, self.cut(level, &labels)?);
            if score < best.0 {
                best = (score, labels);
            }
            if score.1 > level.total_volume / 64 && self.graph_work > SMALL_WORK / 32 {
                break;
            }
        }
        Ok(best.1)
    }

    fn descend_once(
        &self,
        level: &mut Level,
        (depth, grain): (u32, u64),
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let nodes = level.node_count();
        let coarse_depth = (nodes / NODES_PER_PART).max(2).ilog2().min(depth);
        let (mut labels, reached) = match self.coarsen(level, coarse_depth, None, step)? {
            None => (vec![0; nodes], 0),
            Some((clusters, grain)) => {
                let above = |coarse: &mut Level, _, step: &Step<'_>| {
                    Ok((
                        self.reseeded(1).descend(coarse, (coarse_depth, grain), step)?,
                        Gain::default(),
                    ))
                };
                (self.optimizer.aggregate(level, clusters, None, step, above)?.0, coarse_depth)
            }
        };
        if reached < depth {
            labels = step.child("split").result(|_| self.split(level, labels, reached..depth))?;
        }
        self.refine(level, labels, (depth, grain), None)
    }

    /// Improves `best` by a cycle in which no cluster holds nodes that it or `other` keeps apart. The
    /// coarse levels can then exchange whole regions on which the two disagree.
    pub(crate) fn combine(
        &self,
        graph: &mut Level,
        best: Vec<u32>,
        other: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let (classes, parts) = coarsen::overlay(best, other, self.parts.count as usize);
        self.cycle(graph, classes, &Classes { parts: &parts, move_cost: 0 }, step)
    }

    /// Balances and improves `homes`, in which the label of a new node is the number of parts. A node
    /// leaves its home only for the sake of balance, or to uncut more than an edge of the mean weight.
    pub(crate) fn update(
        &self,
        graph: &mut Level,
        homes: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let parts: Vec<u32> = (0..=self.parts.count).collect();
        let move_cost = (graph.ordinary_volume
            / graph.adjacency.arc_count().max(graph.node_count() as u64))
        .max(1) as i64;
        step.result(|step| self.cycle(graph, homes, &Classes { parts: &parts, move_cost }, step))
    }

    /// Contracts `level` within the class that each node has in `labels`, and refines the parts of the
    /// classes at each level on the way down.
    fn cycle(
        &self,
        level: &mut Level,
        labels: Vec<u32>,
        classes: &Classes<'_>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let depth = self.parts.final_depth();
        let part_of = |node: usize| classes.parts[labels[node] as usize];
        let homes = (classes.move_cost > 0).then(|| memory::tabulate(labels.len(), part_of));
        let homes = homes.map(|homes| Column::keep_or_spill(homes, self.run)).transpose()?;
        let labels = match self.coarsen(level, depth, Some((&labels, classes.parts.len())), step)? {
            None => {
                let mut labels = labels;
                memory::gather(classes.parts, &mut labels);
                pack::place_new_nodes(level, &mut labels, self.parts.count);
                labels
            }
            Some((clusters, _)) => {
                let above = |coarse: &mut Level, labels, step: &Step<'_>| {
                    Ok((self.reseeded(1).cycle(coarse, labels, classes, step)?, Gain::default()))
                };
                self.optimizer.aggregate(level, clusters, Some(labels), step, above)?.0
            }
        };
        let homes = homes.map(Column::into_vec).transpose()?;
        let homes = homes.as_ref().map(|parts| Homes { parts, move_cost: classes.move_cost });
        self.refine(level, labels, (depth, 0), homes)
    }

    /// Refines the parts at `depth`. Each has room for `grain` beyond its share.
    fn refine(
        &self,
        level: &Level,
        labels: Vec<u32>,
        (depth, grain): (u32, u64),
        homes: Option<Homes<'_>>,
    ) -> Result<Vec<u32>> {
        let (limits, schedule) = (self.parts.limits(depth, grain), self.schedule(level, depth));
        self.optimizer.announce(level);
        let _phase = self.run.phase("improve", None, Unit::Arcs);
        Jet::new(level, labels, &limits, homes, (schedule, self.optimizer.seed), self.run).run()
    }

    fn schedule(&self, level: &Level, depth: u32) -> Schedule {
        let is_huge = self.graph_work > HUGE_WORK;
        let usual: &[f32] = if level.depth == 0 { &[0.25] } else { &[0.5] };
        // The last two are the idle passes over the graph, and the share of the cut that a pass must bring.
        let (temperatures, idle_rounds, passes, share) = match self.care {
            Care::Quick => (usual, [1, 4], 0.25, 0.02),
            Care::Usual if is_huge => (usual, [1, 12], 0.25, 0.01),
            Care::Usual => (usual, [2, 12], 1.0, 0.01),
            Care::Thorough => (&[0.75, 0.375, 0.0][..], [2, 12], 3.0, 0.0005),
        };
        // Each part will be split into this many, so the cut is only a share of the last one.
        let to_come = f64::from(self.parts.count) / self.parts.count_at(depth) as f64;
        Schedule {
            temperatures,
            idle_rounds,
            idle_work: (passes * self.graph_work.max(SMALL_WORK / 8) as f64 / to_come) as u64,
            share_per_work: share * to_come / self.graph_work as f64,
            pass_work: if is_huge { level.work() / 2 } else { 0 },
        }
    }

    /// Makes the `labels` that a search gave a valid result: no part is empty, and none weighs more
    /// than `limit`. If no such labels are found, the heaviest part is as light as could be found.
    pub(crate) fn settle(
        &self,
        graph: &Level,
        mut labels: Vec<u32>,
        limit: Load,
    ) -> Result<Vec<u32>> {
        let parts = Parts { limit, ..self.parts };
        let fits = |labels: &[u32]| {
            graph.loads_of(labels, parts.count as usize).iter().all(|load| load.fits(limit))
        };
        if !fits(&labels) {
            labels = pack::repair(graph, labels, parts, self.run)?;
            if !fits(&labels) {
                return Ok(labels);
            }
            labels =
                Self { parts, ..*self }.refine(graph, labels, (parts.final_depth(), 0), None)?;
        }
        self.fill_empty_parts(graph, labels)
    }

    /// Moves one node into each empty part: those of the least volume that are not alone.
    fn fill_empty_parts(&self, graph: &Level, mut labels: Vec<u32>) -> Result<Vec<u32>> {
        let mut counts = vec![0u32; self.parts.count as usize];
        labels.iter().for_each(|&label| counts[label as usize] += 1);
        let mut empty: Vec<u32> =
            (0..self.parts.count).filter(|&part| counts[part as usize] == 0).collect();
        if empty.is_empty() {
            return Ok(labels);
        }
        let (view, mut nodes) = (graph.view(), super::singletons(labels.len()));
        nodes.sort_unstable_by_key(|&node| (view.volume(node), node));
        for node in nodes {
            let label = &mut labels[node as usize];
            if counts[*label as usize] > 1 {
                let Some(part) = empty.pop() else { break };
                counts[std::mem::replace(label, part) as usize] -= 1;
            }
        }
        Ok(labels)
    }

    /// The weight of the edges of `graph` between parts.
    pub(crate) fn cut(&self, graph: &Level, labels: &[u32]) -> Result<u64> {
        let _phase = self.run.phase("evaluate", graph.adjacency.arc_count(), Unit::Arcs);
        let cuts = Needs { cuts: true, ..Needs::VOLUMES };
        Ok(Communities::of(graph, labels, cuts, self.run)?.total_cut() as u64 / 2)
    }
}

#[cfg(test)]
mod tests;
