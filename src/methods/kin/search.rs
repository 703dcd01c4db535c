//! How often `kin` runs the optimizer's cycle, and from where.
//!
//! ```text
//! contract the groups; one cycle over them without refinement, and full ones while they pay
//! move the nodes; full cycles over them while they pay
//! rounds: find another partition, and combine it with the best
//! ```
//!
//! A graph without useful groups starts from single nodes instead. Where communities may have
//! swallowed others, a cycle over their subgraphs splits them again.
//!
//! Unless the options ask for rounds (`rounds.rs`), only small graphs and high effort get them.

use super::round::Scored;
use super::rounds::Rounds;
use crate::methods::{Effort, Job};
use crate::optimize::{Gain, Goal, Improved, Level, Optimizer, singletons};
use crate::runtime::{Result, Step};
use crate::store::compact;

/// The modularity that the work of one pass over the graph must gain. High effort asks for less.
const GAIN_PER_PASS: f64 = 2e-3;
const HIGH_EFFORT_DISCOUNT: f64 = 100.0;
/// Less work than this takes a few milliseconds. It is added to the work of a pass, so that small
/// graphs are optimized further.
const SMALL_WORK: u64 = 1 << 20;
/// The most rounds of the default effort. High effort has four to eight times as many.
const ROUNDS: u64 = 8;
/// At the default effort, the search ends once this many rounds have found the best partition again.
const CONFIRMATIONS: u64 = 2;
/// Groups are contracted only if that saves this share of the work of each later sweep, since
/// contracting costs about a sweep itself.
const LEAST_SAVED_WORK: f32 = 1.0 / 16.0;
/// The groups are dropped if one sweep over them reaches less than this modularity. In a graph with
/// so little structure, best neighbors are picked by chance, and contracting them only restricts
/// the search.
const WEAK_STRUCTURE: f32 = 0.1;
/// A cycle with refinement takes about as long as this many passes over its first level.
const PASSES_IN_A_CYCLE: f32 = 6.0;
/// In an update, a node or a community moves only for a gain of this share of its volume.
const INERTIA: f64 = 0.02;

pub(super) enum Start {
    /// Every node begins alone.
    Nodes,
    /// These groups are contracted first.
    Groups(Vec<u32>),
    /// These labels were optimized on a contracted level, and single nodes have yet to move.
    Contracted(Improved),
    /// The partition of an earlier graph, which is to change little.
    Earlier(Vec<u32>),
    /// This partition is improved, and the result is no worse.
    Partition(Vec<u32>),
}

pub(super) struct Search<'a> {
    pub(super) optimizer: Optimizer<'a>,
    effort: Effort,
}

impl<'a> Search<'a> {
    /// A search on `level`, which is the graph itself.
    pub(super) fn new(goal: Goal, level: &Level, job: &Job<'a>) -> Self {
        let effort = job.options.effort.unwrap_or(Effort::Default);
        let discount = if effort == Effort::High { HIGH_EFFORT_DISCOUNT } else { 1.0 };
        let mut optimizer = Optimizer::new(goal, level, job.run);
        optimizer.repeats = effort != Effort::Fast;
        optimizer.max_size = job.options.max_size;
        optimizer.least_gain_per_work =
            GAIN_PER_PASS / discount / (level.work() + SMALL_WORK) as f64;
        Self { optimizer, effort }
    }

    /// The optimizer that this search would have at high effort.
    pub(super) fn at_high_effort(&self) -> Optimizer<'a> {
        let mut optimizer = self.optimizer;
        optimizer.repeats = true;
        if self.effort != Effort::High {
            optimizer.least_gain_per_work /= HIGH_EFFORT_DISCOUNT;
        }
        optimizer
    }

    pub(super) fn run(&self, level: &mut Level, start: Start, step: &Step<'_>) -> Result<Vec<u32>> {
        let (optimizer, first) = (self.optimizer, step.child("start"));
        let given = match &start {
            Start::Partition(labels) => Some(Scored::new(&optimizer, level, labels.clone())?),
            _ => None,
        };
        let keeps_labels = matches!(start, Start::Earlier(_));
        let (labels, gain) = first.result_with(|step| match start {
            Start::Nodes => optimizer.optimize(level, singletons(level.node_count()), step),
            Start::Groups(groups) => self.start_from_groups(level, groups, step),
            Start::Contracted(improved) => self.finish_on_nodes(level, improved, step),
            Start::Earlier(labels) => optimizer.with_inertia(INERTIA).optimize(level, labels, step),
            Start::Partition(labels) => optimizer.optimize(level, labels, step),
        })?;
        let (count, is_thorough) = self.plan_rounds(level, gain);
        let count = if keeps_labels && self.effort != Effort::High { 0 } else { count };
        let confirmations = if self.effort == Effort::High { u64::MAX } else { CONFIRMATIONS };
        let rounds = Rounds { optimizer, count, is_thorough, confirmations, asked_for: None };
        let (mut labels, _) = rounds.run(level, labels, &step.child("rounds"))?;
        // Neighbors that move at once can lose together although each would gain alone, so the
        // result may be worse than the given partition.
        if let Some(given) = given {
            labels = given.or(Scored::new(&optimizer, level, labels)?).into_labels()?;
        }
        optimizer.or_one_community(level, labels)
    }

    /// Optimizes the contracted `groups`, and then the nodes themselves.
    fn start_from_groups(
        &self,
        level: &mut Level,
        groups: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Improved> {
        let louvain = self.optimizer.without_refinement();
        let groups = louvain.dissolve_large(level, groups)?;
        let joined = level.saved_work_share(&groups);
        let optimize = |coarse: &mut Level, labels, step: &Step<'_>| {
            self.optimize_groups(coarse, labels, step)
        };
        let improved = (joined >= LEAST_SAVED_WORK)
            .then(|| louvain.aggregate(level, groups, None, step, optimize));
        let Some(improved) = improved.transpose()?.filter(|(_, gain)| gain.total >= WEAK_STRUCTURE)
        else {
            return self.start_from_nodes(level, &step.child("nodes"));
        };
        let (labels, gain) = self.finish_on_nodes(level, improved, step)?;
        if !(self.can_swallow() && has_surged(gain)) {
            return Ok((labels, gain));
        }
        Ok((self.optimizer.cycle_over_subgraphs(level, labels, &step.child("split"))?.0, gain))
    }

    /// Whether the goal lets one community swallow another that is barely linked to it. Modularity
    /// does, because its penalty is small in a large graph.
    fn can_swallow(&self) -> bool {
        matches!(self.optimizer.goal, Goal::Modularity { .. })
    }

    /// Optimizes a graph whose groups are no head start.
    fn start_from_nodes(&self, level: &mut Level, step: &Step<'_>) -> Result<Improved> {
        let (optimizer, alone) = (self.optimizer, singletons(level.node_count()));
        let first =
            |step: &Step<'_>| optimizer.without_refinement().move_and_cycle(level, alone, step);
        let (mut labels, gain) = step.child("first").result_with(first)?;
        let mut expected_gain = gain.down;
        // Communities may have swallowed others if gains rose from sweep to sweep, or if single
        // nodes did all the work and left nothing to gain on the way down.
        let is_suspect = has_surged(gain) || !optimizer.pays_for_a_pass(gain.down, level);
        if self.can_swallow() && is_suspect {
            let split = |step: &Step<'_>| optimizer.cycle_over_subgraphs(level, labels, step);
            let more: Gain;
            (labels, more) = step.child("split").result_with(split)?;
            if optimizer.pays_for_a_pass(more.total, level) {
                expected_gain = more.down;
            }
        }
        optimizer.repeat_cycle(level, (labels, gain), expected_gain, step)
    }

    /// Moves the nodes from the labels that their groups got.
    fn finish_on_nodes(
        &self,
        level: &mut Level,
        (labels, above): Improved,
        step: &Step<'_>,
    ) -> Result<Improved> {
        let (labels, gain) = self.optimizer.move_on_the_way_down(level, (labels, above), step)?;
        // A cycle over the nodes costs most of all. It pays only if nodes have left their groups,
        // and if cycles over the groups have paid.
        let expected_gain = gain.last.min(above.repeated);
        self.optimizer.repeat_cycle(level, (labels, gain), expected_gain, step)
    }

    /// Optimizes the contracted `groups` by two sweeps, and then by cycles. With more sweeps,
    /// growing communities would swallow others node by node; the next level merges them at less
    /// cost and less risk.
    ///
    /// The total gain that is returned tells the caller how much structure was found. If the first
    /// sweep stays below [`WEAK_STRUCTURE`], nothing more is done.
    fn optimize_groups(
        &self,
        groups: &mut Level,
        labels: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Improved> {
        let louvain = self.optimizer.without_refinement();
        let (mut labels, once) = louvain.move_nodes(groups, labels, 1, &step.child("once"))?;
        let mut total = once.gain;
        // The modularity reached is the gain plus that of the groups themselves. Computing it takes
        // a pass, so that is done only if the gain alone is too small.
        if total < WEAK_STRUCTURE {
            total = louvain.value(groups, &labels)? as f32;
        }
        if total < WEAK_STRUCTURE {
            return Ok((labels, Gain { total, ..Gain::default() }));
        }
        compact(&mut labels);
        let (labels, moved) =
            louvain.reseeded(0).move_nodes(groups, labels, 1, &step.child("up"))?;
        let (labels, gain) = louvain.cycle(groups, labels, step)?;
        let gain = Gain { total: total + moved.gain + gain.total, ..gain };
        // Gains on the way down through the coarser levels show that communities were merged
        // wrongly, which another cycle can mend. Gains of the groups themselves come mostly from
        // borders and predict less, so they are divided by the passes that a cycle takes.
        let on_coarser_levels = gain.down - gain.last;
        let expected_gain = (on_coarser_levels + gain.last / PASSES_IN_A_CYCLE) / 2.0;
        self.optimizer.repeat_cycle(groups, (labels, gain), expected_gain, step)
    }

    /// Merges the communities `parts` as far as that gains, and moves no single node.
    pub(super) fn merge(
        &self,
        level: &mut Level,
        parts: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let merge = |coarse: &mut Level, labels, step: &Step<'_>| {
            self.optimizer.optimize(coarse, labels, step)
        };
        Ok(self.optimizer.aggregate(level, parts, None, step, merge)?.0)
    }

    /// How many rounds to run, and whether they are thorough. The result of a search is partly
    /// luck, most of all on small graphs, whose communities are few. Tiny graphs get more rounds
    /// the smaller they are. Small ones get one quick round if the `first` search gained much on
    /// its way down.
    fn plan_rounds(&self, level: &Level, first: Gain) -> (u64, bool) {
        // `times` is how many passes over this graph fit into `SMALL_WORK`.
        match SMALL_WORK / level.work().max(1) {
            _ if self.effort == Effort::Fast => (0, false),
            times if self.effort == Effort::High => ((4 * ROUNDS + times).min(8 * ROUNDS), true),
            times @ ROUNDS.. => ((times / ROUNDS).min(ROUNDS), true),
            times => (u64::from(times > 0 && f64::from(first.down) > GAIN_PER_PASS), false),
        }
    }
}

/// Whether gains rose from sweep to sweep by more than they do by chance.
fn has_surged(gain: Gain) -> bool {
    f64::from(gain.surge) > GAIN_PER_PASS
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{PlainGraph, graph_of, run_with};

    /// What `work` makes of a search at the default effort.
    fn with_search<T: Send>(
        edges: impl Iterator<Item = (u32, u32)>,
        work: impl FnOnce(Search<'_>, &mut Level, &Step<'_>) -> T + Send,
    ) -> T {
        let run = run_with(2, None);
        let text: String = edges.map(|(first, second)| format!("{first} {second}\n")).collect();
        let (graph, _) = graph_of(&text, &Default::default(), &run);
        run.install(|| {
            let (mut level, _) = Level::of_graph(&graph, &run).unwrap();
            let mut optimizer =
                Optimizer::new(Goal::modularity(1.0, level.total_volume), &level, &run);
            optimizer.least_gain_per_work = GAIN_PER_PASS / level.work() as f64;
            let search = Search { optimizer, effort: Effort::Default };
            work(search, &mut level, &run.steps("test", &[]).unwrap())
        })
    }

    #[test]
    fn groups_are_kept_only_where_they_show_structure() {
        let plain = PlainGraph::new(96, |first, second| first % 4 == second % 4);
        let reached = |group_of: fn(u32) -> u32| {
            with_search(plain.arcs(), |search, level, step| {
                let groups: Vec<u32> = plain.nodes().map(group_of).collect();
                let optimize = |coarse: &mut Level, labels, step: &Step<'_>| {
                    search.optimize_groups(coarse, labels, step)
                };
                let (_, gain) = search
                    .optimizer
                    .aggregate(level, groups.clone(), None, step, optimize)
                    .unwrap();
                let (labels, _) = search.start_from_groups(level, groups, step).unwrap();
                assert!((plain.modularity(&labels) - 0.75).abs() < 1e-9);
                gain.total
            })
        };
        assert!(reached(|node| node % 48) > WEAK_STRUCTURE, "pairs from one clique");
        assert!(reached(|node| node / 4 * 4) < WEAK_STRUCTURE, "one node of each clique");
        reached(|node| node);
    }

    #[test]
    fn smaller_graphs_get_more_rounds() {
        let plan = |nodes: u32, down: f32| {
            let path = (1..nodes).map(|node| (node - 1, node));
            with_search(path, |search, level, _| {
                search.plan_rounds(level, Gain { down, ..Gain::default() })
            })
        };
        assert_eq!(plan(100, 0.0), (ROUNDS, true));
        assert_eq!(plan(5_000, 0.0), (2, true));
        assert_eq!(plan(20_000, 0.0), (0, false));
        assert_eq!(plan(20_000, 0.01), (1, false));
        assert_eq!(plan(120_000, 0.01), (0, false));
    }
}
