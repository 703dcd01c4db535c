//! Contraction, moves and splitting against plain sums.

use std::collections::BTreeMap;

use proptest::prelude::*;

use super::moves::{Mover, Rules};
use super::{Communities, Goal, Level, connected_pieces, contract, merge_greedily, singletons};
use crate::runtime::random::Rng;
use crate::store::renumber;
use crate::testing::{PlainGraph, any_graph, canonical, cases, every_run};

fn random_labels(plain: &PlainGraph, seed: u64) -> (Vec<u32>, usize) {
    let mut rng = Rng::new(seed, 0);
    let bound = 1 + rng.below(plain.lists.len() as u64);
    let mut labels: Vec<u32> = plain.nodes().map(|_| rng.below(bound) as u32).collect();
    let count = renumber(&mut labels);
    (labels, count)
}

proptest! {
    #![proptest_config(cases(80))]
    #[test]
    fn contraction_sums_the_arcs_between_groups(plain in any_graph(), seed: u64) {
        let (labels, groups) = random_labels(&plain, seed);
        let mut expected = BTreeMap::new();
        for arc in plain.arcs().map(|(first, second)| (labels[first as usize], labels[second as usize])) {
            *expected.entry(arc).or_insert(0) += 1;
        }
        for run in every_run() {
            let graph = plain.stored(&run);
            let coarse = run.install(|| contract(&Level::of_graph(&graph, &run)?, &labels, groups, &run)).unwrap();
            let (view, mut found) = (coarse.view(), BTreeMap::new());
            for group in 0..groups as u32 {
                view.lists.for_each_arc(group, |other, weight| assert!(found.insert((group, other), weight).is_none()));
                let inner = view.volume(group) - view.lists.strength(group);
                found.extend((inner > 0).then_some(((group, group), inner as u32)));
                prop_assert_eq!(view.size(group) as usize, labels.iter().filter(|&&label| label == group).count());
            }
            prop_assert_eq!(&found, &expected);
        }
    }

    #[test]
    fn a_sweep_gains_what_it_says(plain in any_graph(), map: bool) {
        let [run, ..] = every_run();
        let (graph, arcs) = (plain.stored(&run), plain.arcs().count() as f64);
        let value = |labels: &[u32]| if map { -plain.code_length(labels) * arcs } else { plain.modularity(labels) * arcs / 2.0 };
        run.install(|| {
            let level = Level::of_graph(&graph, &run).unwrap();
            let goal = if map { Goal::map() } else { Goal::modularity(1.0, level.total_volume) };
            let labels = singletons(graph.node_count());
            let totals = Communities::singletons(&level, &labels, map, &run).unwrap();
            let mut mover = Mover::new(&level, labels, totals, Rules { goal, max_size: u32::MAX, only_alone: false, within: None }, &run);
            for _ in 0..3 {
                let (before, gain) = (value(&mover.labels), mover.sweep("move").unwrap());
                assert!((value(&mover.labels) - before - gain).abs() < 1e-6);
            }
        });
    }

    #[test]
    fn merging_in_batches_leaves_no_pair_that_gains(plain in any_graph()) {
        let [labels, others @ ..] = every_run().map(|run| {
            let graph = plain.stored(&run);
            run.install(|| merge_greedily(Level::of_graph(&graph, &run)?, singletons(graph.node_count()), 3, &run)).unwrap().0
        });
        prop_assert!(others.iter().all(|other| *other == labels));
        prop_assert_eq!(plain.components(|first, second| labels[first as usize] == labels[second as usize]), canonical(&labels));
        for [first, second] in plain.arcs().map(|(first, second)| [first, second].map(|end| labels[end as usize])) {
            let merged: Vec<u32> = labels.iter().map(|&label| if label == first { second } else { label }).collect();
            prop_assert!(plain.modularity(&merged) <= plain.modularity(&labels) + 1e-9);
        }
    }

    #[test]
    fn pieces_equal_plain_components(plain in any_graph(), seed: u64) {
        let (labels, _) = random_labels(&plain, seed);
        let expected = plain.components(|first, second| labels[first as usize] == labels[second as usize]);
        for run in every_run() {
            let graph = plain.stored(&run);
            prop_assert_eq!(&run.install(|| connected_pieces(&graph.adjacency(&run)?, &labels, &run)).unwrap(), &expected);
        }
    }
}
