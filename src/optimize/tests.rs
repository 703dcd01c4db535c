//! Contraction, moves and splitting against plain sums.

use std::collections::BTreeMap;

use proptest::prelude::*;

use super::contract::{Encoding, contract_with};
use super::local_moving::LocalMoving;
use super::{Gain, Goal, Level, Map, Optimizer, connected_pieces};
use crate::runtime::random::Rng;
use crate::runtime::{Run, TINY_PIECES};
use crate::store::{Packing, renumber};
use crate::testing::{PlainGraph, any_graph, canonical, cases, every_run, graph_of, run_with};

fn random_labels(plain: &PlainGraph, seed: u64) -> (Vec<u32>, usize) {
    let mut rng = Rng::new(seed, 0);
    let bound = 1 + rng.below(plain.lists.len() as u64);
    let mut labels: Vec<u32> = plain.nodes().map(|_| rng.below(bound) as u32).collect();
    let count = renumber(&mut labels);
    (labels, count)
}

/// What `work` makes of an optimizer and the graph, which must be the same in every run.
fn in_every_run<T: PartialEq + Send>(
    plain: &PlainGraph,
    map: bool,
    work: impl Fn(Optimizer<'_>, &Level) -> T + Sync,
) -> T {
    let [first, others @ ..] = every_run().map(|run: Run| {
        let graph = plain.stored(&run);
        run.install(|| {
            let (level, _) = Level::of_graph(&graph, &run).unwrap();
            let goal = if map { Map::new().into() } else { Goal::modularity(&level) };
            work(Optimizer::new(goal, &level, &run), &level)
        })
    });
    assert!(others.iter().all(|other| *other == first), "the runs differ");
    first
}

#[test]
fn a_repeated_cycle_that_gains_nothing_ends_where_levels_barely_shrink() {
    // Two components. Contracting parts merges many arcs of a clique, and few of a sparse graph.
    let contracts_once = |nodes: u32, one_in: u64, is_repeated: bool| {
        let is_linked = |first: u32, second: u32| {
            let edge = u64::from(first.min(second) * nodes + first.max(second));
            first % 2 == second % 2 && Rng::new(1, edge).below(one_in) == 0
        };
        let (plain, run) = (PlainGraph::new(nodes, is_linked), run_with(1, None));
        let (graph, labels) = (plain.stored(&run), plain.nodes().map(|node| node % 2).collect());
        let cycled = run.install(|| {
            let ((mut level, _), step) = (Level::of_graph(&graph, &run)?, run.unsaved_step());
            let optimizer = Optimizer::new(Goal::modularity(&level), &level, &run);
            match is_repeated {
                true => optimizer.repeat_cycle(&mut level, (labels, Gain::default()), 1.0, &step),
                false => optimizer.cycle(&mut level, labels, &step),
            }
        });
        let (_, gain) = cycled.unwrap();
        assert!(!is_repeated || gain.total == 0.0);
        let contraction = run.phases().into_iter().find(|phase| phase.name == "contract");
        contraction.unwrap().bytes_read == 4 * graph.arc_count()
    };
    assert!(contracts_once(4000, 50, true));
    assert!(!contracts_once(4000, 50, false));
    assert!(!contracts_once(600, 2, true));
}

#[test]
fn a_sweep_that_gains_too_little_visits_only_a_sample() {
    // Cliques of six, with much more work than a sweep may spend without a gain.
    let (nodes, run) = (if TINY_PIECES { 600 } else { 180_000 }, run_with(2, None));
    let edges_of = |node: u32| (node / 6 * 6..node).map(move |other| format!("{node} {other}\n"));
    let text: String = (0..nodes).flat_map(edges_of).collect();
    let (graph, _) = graph_of(&text, &Default::default(), &run);
    let [whole, sample] = [0.0, 1e-9].map(|least_rate| {
        run.install(|| {
            let (level, _) = Level::of_graph(&graph, &run).unwrap();
            let optimizer = Optimizer::new(Goal::modularity(&level), &level, &run);
            let cliques = (0..nodes).map(|node| node / 6).collect();
            let mut moving = LocalMoving::new(&optimizer, &level, cliques, None).unwrap();
            moving.sweep(1, least_rate).unwrap().1 as f64 / level.work() as f64
        })
    });
    assert!(whole == 1.0 && sample < 0.25, "{whole} and {sample} of the work");
}

#[test]
fn noise_moves_nodes_out_of_a_local_optimum() {
    let plain = PlainGraph::new(120, |first, second| {
        first / 6 == second / 6 || first + 6 == second || second + 6 == first
    });
    let cliques: Vec<u32> = plain.nodes().map(|node| node / 6).collect();
    let perturbed = |noise| {
        in_every_run(&plain, false, |optimizer, level| {
            optimizer.perturb(level, cliques.clone(), noise).unwrap()
        })
    };
    assert_eq!(perturbed(1e-3), cliques);
    assert!(plain.modularity(&perturbed(2.0)) < plain.modularity(&cliques));
}

proptest! {
    #![proptest_config(cases(80))]
    #[test]
    fn contraction_sums_the_arcs_between_groups(plain in any_graph(), seed: u64) {
        let (labels, groups) = random_labels(&plain, seed);
        let mut expected = BTreeMap::new();
        for arc in
            plain.arcs().map(|(first, second)| (labels[first as usize], labels[second as usize]))
        {
            *expected.entry(arc).or_insert(0) += 1;
        }
        // A packing for 2^30 nodes leaves two bits for a weight, and so splits many arcs.
        let packed = |nodes| Encoding::Packed(Packing::of(nodes).unwrap());
        let encodings = [Encoding::Exact, Encoding::Rounded, packed(groups), packed(1 << 30)];
        for (run, encoding) in
            every_run().iter().flat_map(|run| encodings.map(|encoding| (run, encoding)))
        {
            let graph = plain.stored(run);
            let coarse = run
                .install(|| {
                    contract_with(encoding, &Level::of_graph(&graph, run)?.0, &labels, groups, run)
                })
                .unwrap();
            let (view, mut found) = (coarse.view(), BTreeMap::new());
            for group in 0..groups as u32 {
                view.lists.for_each_arc(group, |other, weight| {
                    assert!(
                        other != group
                            && (matches!(encoding, Encoding::Packed(_))
                                || !found.contains_key(&(group, other)))
                    );
                    *found.entry((group, other)).or_insert(0) += weight;
                });
                let inner = view.volume(group) - view.lists.strength(group);
                found.extend((inner > 0).then_some(((group, group), inner)));
                prop_assert_eq!(
                    view.count(group) as usize,
                    labels.iter().filter(|&&label| label == group).count()
                );
            }
            prop_assert_eq!(&found, &expected);
        }
    }

    #[test]
    fn parts_lie_inside_communities_and_are_fewer_than_the_nodes(plain in any_graph(), map: bool, seed: u64) {
        let (labels, count) = random_labels(&plain, seed);
        prop_assume!(count < labels.len());
        let mut parts =
            in_every_run(&plain, map, |optimizer, level| optimizer.refine(level, &labels, count).unwrap());
        let firsts = canonical(&parts);
        prop_assert!(firsts.iter().zip(&labels).all(|(&first, &label)| labels[first as usize] == label));
        prop_assert!(renumber(&mut parts) < labels.len());
    }

    #[test]
    fn pieces_equal_plain_components(plain in any_graph(), seed: u64) {
        let (labels, _) = random_labels(&plain, seed);
        let expected =
            plain.components(|first, second| labels[first as usize] == labels[second as usize]);
        for run in every_run() {
            let graph = plain.stored(&run);
            prop_assert_eq!(
                &run.install(|| connected_pieces(&graph.adjacency(&run)?, &labels, &run)).unwrap(),
                &expected
            );
        }
    }
}
