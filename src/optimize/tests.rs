//! Contraction, moves and splitting against plain sums.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;

use super::contract::contract_with;
use super::moves::{Mover, Rules};
use super::propose::{Desk, Proposals};
use super::{Communities, Goal, Level, connected_pieces, singletons};
use crate::runtime::Run;
use crate::runtime::random::Rng;
use crate::store::{Packing, renumber};
use crate::testing::{PlainGraph, any_graph, cases, every_run};

fn random_labels(plain: &PlainGraph, seed: u64) -> (Vec<u32>, usize) {
    let mut rng = Rng::new(seed, 0);
    let bound = 1 + rng.below(plain.lists.len() as u64);
    let mut labels: Vec<u32> = plain.nodes().map(|_| rng.below(bound) as u32).collect();
    let count = renumber(&mut labels);
    (labels, count)
}

fn with_mover(
    plain: &PlainGraph,
    labels: Vec<u32>,
    map: bool,
    run: &Run,
    work: impl FnOnce(&mut Mover<'_>) + Send,
) {
    let graph = plain.stored(run);
    run.install(|| {
        let level = Level::of_graph(&graph, run).unwrap();
        let goal = if map { Goal::map() } else { Goal::modularity(1.0, level.total_volume) };
        let totals = Communities::of(&level, &labels, labels.len(), map, run).unwrap();
        let rules = Rules { goal, max_size: u32::MAX, only_alone: false, within: None };
        work(&mut Mover::new(&level, labels, totals, rules, run));
    });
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
        for (run, packing) in every_run().iter().flat_map(|run| {
            [None, Packing::of(groups), Packing::of(1 << 30)].map(|packing| (run, packing))
        }) {
            let graph = plain.stored(run);
            let coarse = run
                .install(|| {
                    contract_with(packing, &Level::of_graph(&graph, run)?, &labels, groups, run)
                })
                .unwrap();
            let (view, mut found) = (coarse.view(), BTreeMap::new());
            for group in 0..groups as u32 {
                view.lists.for_each_arc(group, |other, weight| {
                    assert!(
                        other != group
                            && (packing.is_some() || !found.contains_key(&(group, other)))
                    );
                    *found.entry((group, other)).or_insert(0) += weight;
                });
                let inner = view.volume(group) - view.lists.strength(group);
                found.extend((inner > 0).then_some(((group, group), inner as u32)));
                prop_assert_eq!(
                    view.size(group) as usize,
                    labels.iter().filter(|&&label| label == group).count()
                );
            }
            prop_assert_eq!(&found, &expected);
        }
    }

    #[test]
    fn a_sweep_gains_what_it_says(plain in any_graph(), map: bool) {
        let arcs = plain.arcs().count() as f64;
        let value = |labels: &[u32]| {
            if map {
                -plain.code_length(labels) * arcs
            } else {
                plain.modularity(labels) * arcs / 2.0
            }
        };
        for run in every_run() {
            with_mover(&plain, singletons(plain.lists.len()), map, &run, |mover| {
                for _ in 0..3 {
                    let (before, gain) = (value(&mover.labels), mover.sweep("move").unwrap());
                    assert!((value(&mover.labels) - before - gain).abs() < 1e-6);
                }
            });
        }
    }

    #[test]
    fn a_proposal_is_the_best_move_to_a_neighbor(plain in any_graph(), map: bool, seed: u64) {
        let (labels, _) = random_labels(&plain, seed);
        let value = |node: u32, target: u32| {
            let mut moved = labels.clone();
            moved[node as usize] = target;
            if map { -plain.code_length(&moved) } else { plain.modularity(&moved) }
        };
        let nodes: Vec<u32> = plain.nodes().step_by(plain.lists.len() / 8 + 1).collect();
        let [targets, others @ ..] = every_run().map(|run| {
            let (mut proposals, mut targets) = (Proposals::default(), labels.clone());
            with_mover(&plain, labels.clone(), map, &run, |mover| {
                mover.propose(&nodes, 0, &mut Desk::new(), &mut proposals)
            });
            proposals
                .moves
                .iter()
                .for_each(|(proposal, _)| targets[proposal.node as usize] = proposal.target);
            targets
        });
        prop_assert!(others.iter().all(|other| *other == targets));
        for node in nodes {
            let reached = value(node, targets[node as usize]);
            let choices: BTreeSet<u32> = plain.lists[node as usize]
                .iter()
                .chain([&node])
                .map(|&other| labels[other as usize])
                .collect();
            prop_assert!(choices.into_iter().all(|label| value(node, label) <= reached + 1e-9));
        }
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
