//! Each objective against its plain twin, and the whole search against brute force.

use std::collections::BTreeSet;

use proptest::prelude::*;

use super::*;
use crate::optimize::communities::Communities;
use crate::optimize::local_moving::LocalMoving;
use crate::optimize::proposals::ALONE;
use crate::optimize::tally::Worker;
use crate::optimize::{Flow, Optimizer, SizeScale, contract, singletons};
use crate::runtime::random::Rng;
use crate::store::compact;
use crate::testing::{cases, every_run, graph_of, run_with};
use crate::{DetectOptions, Graph, ReadOptions, Run, SelfLoops};

/// A graph as a matrix. An undirected edge is in it both ways, and so its loop is doubled.
#[derive(Clone, Debug)]
pub(crate) struct Dense {
    pub(crate) weights: Vec<Vec<f64>>,
    pub(crate) node_weights: Vec<f64>,
}

impl Dense {
    pub(super) fn sum(&self, term: impl Fn(usize, usize) -> f64) -> f64 {
        let nodes = self.weights.len();
        (0..nodes * nodes).map(|pair| term(pair / nodes, pair % nodes)).sum()
    }

    pub(super) fn sum_inside(&self, labels: &[u32], term: impl Fn(usize, usize) -> f64) -> f64 {
        self.sum(|i, j| if labels[i] == labels[j] { term(i, j) } else { 0.0 })
    }

    pub(super) fn total(&self) -> f64 {
        self.weights.iter().flatten().sum()
    }

    pub(super) fn out(&self, node: usize) -> f64 {
        self.weights[node].iter().sum()
    }

    pub(super) fn back(&self, node: usize) -> f64 {
        self.weights.iter().map(|row| row[node]).sum()
    }

    pub(super) fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        let row = |row: &Vec<f64>| row.iter().map(|&weight| change(weight)).collect();
        Self { weights: self.weights.iter().map(row).collect(), ..self.clone() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Undirected,
    Directed,
    Bipartite,
    Signed,
}

/// A graph and what to find in it.
#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(crate) kind: Kind,
    pub(crate) objective: crate::Objective,
    resolution: f64,
    lines: String,
    reading: ReadOptions,
    has_node_weights: bool,
    pub(crate) dense: Dense,
}

/// Every objective on every kind of graph that it suits, with up to `most` nodes.
pub(crate) fn any_case(most: u64) -> impl Strategy<Value = Case> {
    use Kind::*;

    use crate::Objective::{Cpm, Map, Modularity};
    let pairs = vec![
        (Undirected, Modularity),
        (Undirected, Cpm),
        (Undirected, Map),
        (Directed, Modularity),
        (Directed, Map),
        (Bipartite, Modularity),
        (Signed, Modularity),
        (Signed, Cpm),
    ];
    (prop::sample::select(pairs), 2..=most, any::<[bool; 3]>(), any::<u64>()).prop_map(
        |((kind, objective), nodes, [weighted, loops, has_node_weights], seed)| {
            let reading = ReadOptions {
                weighted: weighted || kind == Signed,
                directed: kind == Directed,
                bipartite: kind == Bipartite,
                signed: kind == Signed,
                self_loops: match loops && kind != Bipartite {
                    true => SelfLoops::Keep,
                    false => SelfLoops::Drop,
                },
                header: Some(false),
                ..ReadOptions::default()
            };
            let mut rng = Rng::new(seed, 0);
            let (lines, mut dense) = random_edges(nodes, &reading, &mut rng);
            if has_node_weights {
                dense.node_weights.fill_with(|| rng.below(30) as f64 / 10.0);
            }
            let resolution = [0.0, 0.1, 0.5, 1.0, 1.0, 2.0][rng.below(6) as usize];
            Case { kind, objective, resolution, lines, reading, has_node_weights, dense }
        },
    )
}

/// Each node gets a few edges, most of them to nodes a multiple of three away. The first half of a
/// bipartite graph is its left side.
fn random_edges(nodes: u64, reading: &ReadOptions, rng: &mut Rng) -> (String, Dense) {
    let size = nodes as usize;
    let mut dense = Dense { weights: vec![vec![0.0; size]; size], node_weights: vec![1.0; size] };
    let (mut lines, left, per_node) = (String::new(), nodes / 2, 1 + rng.below(3));
    for node in (0..per_node * nodes).map(|edge| edge % nodes) {
        let near = (node + 3 * rng.below(4)) % nodes;
        let other = if node > 0 && rng.below(4) > 0 { near } else { 1 + rng.below(nodes - 1) };
        let [i, j] = match reading.bipartite {
            true if node < left => [node, left + other % (nodes - left)],
            true => [other % left, node],
            false if node > 0 && rng.below(2) == 0 => [other, node],
            false => [node, other],
        }
        .map(|end| end as usize);
        let mut weight = if reading.weighted { (1 + rng.below(12)) as f64 / 4.0 } else { 1.0 };
        // The first node keeps a positive edge, so the graph has one.
        if reading.signed && i * j > 0 && rng.below(3) == 0 {
            weight = -weight;
        }
        lines += &format!("{} {} {weight}\n", 100 + i, 100 + j);
        if i != j || reading.self_loops == SelfLoops::Keep {
            if !reading.weighted && dense.weights[i][j] > 0.0 {
                continue;
            }
            dense.weights[i][j] += weight;
            if !reading.directed && !reading.bipartite {
                dense.weights[j][i] += weight;
            }
        }
    }
    (lines, dense)
}

impl Case {
    pub(crate) fn stored(&self, run: &Run) -> Graph {
        let graph = graph_of(&self.lines, &self.reading, run).0;
        match self.has_node_weights {
            true => graph.with_node_weights(self.dense.node_weights.clone(), run).unwrap(),
            false => graph,
        }
    }

    pub(crate) fn options(&self) -> DetectOptions {
        DetectOptions {
            objective: Some(self.objective),
            resolution: (self.objective != crate::Objective::Map).then_some(self.resolution),
            absolute_resolution: self.objective == crate::Objective::Cpm,
            ..DetectOptions::default()
        }
    }

    /// The value of `labels` by the twin, on the scale of modularity or in bits.
    pub(crate) fn plain(&self, labels: &[u32]) -> f64 {
        let (dense, resolution) = (&self.dense, self.resolution);
        match (self.objective, self.kind) {
            (crate::Objective::Cpm, _) => potts::plain(dense, labels, resolution),
            (crate::Objective::Map, Kind::Directed) => flow::plain(dense, labels),
            (crate::Objective::Map, _) => map::plain(dense, labels),
            (_, Kind::Undirected) => modularity::plain(dense, labels, resolution),
            (_, Kind::Signed) => signed::plain(dense, labels, resolution),
            _ => directed::plain(dense, labels, resolution),
        }
    }

    /// Flows are rounded to about a hundredth.
    fn tolerance(&self) -> f64 {
        let is_flow = (self.objective, self.kind) == (crate::Objective::Map, Kind::Directed);
        if is_flow { 0.03 } else { 1e-7 }
    }

    pub(crate) fn random_labels(&self, seed: u64) -> Vec<u32> {
        let (nodes, mut rng) = (self.dense.weights.len() as u64, Rng::new(seed, 0));
        let bound = 1 + rng.below(nodes);
        let mut labels: Vec<u32> = (0..nodes).map(|_| rng.below(bound) as u32).collect();
        compact(&mut labels);
        labels
    }

    /// What `work` makes of an optimizer and the graph, which must be the same in every run.
    fn in_every_run<T: PartialEq + Send>(
        &self,
        work: impl Fn(Optimizer<'_>, &Level) -> T + Sync,
    ) -> T {
        let [first, others @ ..] = every_run().map(|run| {
            let graph = self.stored(&run);
            run.install(|| {
                let (mut level, scale) = Level::of_graph(&graph, &run).unwrap();
                let (sizes, size_scale) = SizeScale::weigh(&graph).unwrap();
                let goal = match self.objective {
                    crate::Objective::Cpm => {
                        Potts { factor: scale.scaled(1.0) / size_scale.unit.powi(2) }.into()
                    }
                    crate::Objective::Map if graph.is_directed() => {
                        let flow = Flow::of(&graph, &run.unsaved_step(), &run).unwrap();
                        level = flow.level(&graph, &run).unwrap();
                        DirectedMap::new().into()
                    }
                    crate::Objective::Map => Map::new().into(),
                    _ => Goal::modularity(&level),
                };
                level.weigh_nodes(sizes, size_scale, &run).unwrap();
                work(Optimizer::new(goal.at(self.resolution), &level, &run), &level)
            })
        });
        assert!(others.iter().all(|other| *other == first), "the runs differ");
        first
    }

    /// Whether the positive edges inside each community connect it.
    pub(crate) fn is_connected(&self, labels: &[u32]) -> bool {
        let (a, mut pieces) = (&self.dense.weights, singletons(labels.len()));
        for pair in 0..labels.len().pow(2) {
            let (i, j) = (pair / labels.len(), pair % labels.len());
            if a[i][j] > 0.0 && labels[i] == labels[j] {
                let (old, new) = (pieces[i], pieces[j]);
                pieces.iter_mut().filter(|piece| **piece == old).for_each(|piece| *piece = new);
            }
        }
        BTreeSet::from_iter(pieces).len() == BTreeSet::from_iter(labels).len()
    }
}

/// A value on the scale of the twins. The gains of the map equation count both ends of an edge.
fn on_plain_scale(value: f64, optimizer: &Optimizer<'_>, level: &Level) -> f64 {
    let ends = if optimizer.goal.needs().cuts { 1.0 } else { 2.0 };
    ends * value * optimizer.gain_unit / level.total_volume as f64
}

/// Every partition of so many nodes.
fn partitions(nodes: usize) -> Vec<Vec<u32>> {
    (1..nodes).fold(vec![vec![0]], |shorter, _| {
        let longer = |labels: Vec<u32>| {
            let fresh = labels.iter().max().unwrap() + 1;
            (0..=fresh).map(move |label| [&labels[..], &[label]].concat())
        };
        shorter.into_iter().flat_map(longer).collect()
    })
}

proptest! {
    #![proptest_config(cases(120))]
    #[test]
    fn values_differ_as_the_twins_do_on_the_graph_and_on_its_contraction(case in any_case(24), seed: u64) {
        let pair = [seed, !seed].map(|seed| case.random_labels(seed));
        let mut parts: Vec<u32> = pair[0].iter().zip(&pair[1]).map(|(a, b)| 100 * a + b).collect();
        let count = compact(&mut parts);
        let found = case.in_every_run(|optimizer, level| {
            let mut coarse = contract(level, &parts, count, optimizer.run).unwrap();
            coarse.adjacency.load_pages(optimizer.run).unwrap();
            let [first, second] = pair.each_ref().map(|labels| {
                let of_parts = optimizer.label_parts(level, &mut parts.clone(), Some(labels.clone()));
                let value = optimizer.value(level, labels).unwrap();
                assert_eq!(optimizer.value(&coarse, &of_parts).unwrap(), value);
                value
            });
            on_plain_scale(first - second, &optimizer, level)
        });
        prop_assert!((found - (case.plain(&pair[0]) - case.plain(&pair[1]))).abs() < case.tolerance());
    }

    #[test]
    fn a_proposal_is_the_best_move(case in any_case(16), seed: u64) {
        let labels = case.random_labels(seed);
        case.in_every_run(|optimizer, level| {
            let moving = LocalMoving::new(&optimizer, level, labels.clone(), None).unwrap();
            let mut targets = labels.clone();
            let nodes = singletons(labels.len());
            moving.find_moves(&nodes, &mut Worker::new(), |best| {
                targets[best.node as usize] = best.target();
            });
            for node in nodes.into_iter().step_by(3) {
                let value = |target: u32| {
                    let mut moved = labels.clone();
                    moved[node as usize] = target.min(labels.len() as u32);
                    compact(&mut moved);
                    on_plain_scale(optimizer.value(level, &moved).unwrap(), &optimizer, level)
                };
                let mut near = BTreeSet::from([ALONE]);
                level.view().lists.for_each_signed_arc(node, |neighbor, weight| {
                    near.extend((weight > 0).then_some(labels[neighbor as usize]));
                });
                let reached = value(targets[node as usize]);
                assert!(near.into_iter().all(|label| value(label) <= reached + 1e-7));
            }
            targets
        });
    }

    #[test]
    fn sweeps_keep_the_totals_exact(case in any_case(60), limit in 3u32..30, seed: u64) {
        case.in_every_run(|mut optimizer, level| {
            let max_size = level.size_scale.at_most(limit);
            optimizer.max_size = Some(max_size);
            let start = singletons(level.node_count());
            let mut moving = LocalMoving::new(&optimizer, level, start, None).unwrap();
            for sweep in 0..3 {
                moving.sweep(seed ^ sweep, 0.0).unwrap();
                let mut summed =
                    Communities::of(level, &moving.labels, optimizer.needs(), optimizer.run).unwrap();
                assert_eq!(moving.communities.total_cut(), summed.total_cut());
                for label in 0..level.node_count() as u32 {
                    summed.extend_to(label);
                    assert_eq!(moving.communities.get(label), summed.get(label));
                    assert!(summed.get(label).size <= max_size);
                }
            }
            moving.labels
        });
    }

    #[test]
    fn the_search_finds_the_best_connected_partition_of_a_tiny_graph(case in any_case(6)) {
        let run = run_with(1, None);
        let options = case.options();
        let found = crate::detect(&case.stored(&run), &options, &run).unwrap().partition;
        prop_assert!(case.is_connected(found.labels()));
        let reached = case.plain(found.labels());
        for other in partitions(found.labels().len()).iter().filter(|other| case.is_connected(other)) {
            prop_assert!(case.plain(other) < reached + case.tolerance(), "{other:?} beats {:?}", found.labels());
        }
    }
}
