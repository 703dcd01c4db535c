//! The measures against their definitions.

use std::collections::BTreeSet;

use proptest::collection::{btree_set, vec};
use proptest::prelude::*;

use crate::testing::{PlainGraph, any_graph, cases, every_run};
use crate::{LabelFormat, LabelOptions, Partition, Truth, evaluate};

fn close(found: f64, expected: f64) -> bool {
    (found - expected).abs() < 1e-9
}

fn entropy<T: Ord>(labels: impl Iterator<Item = T>) -> f64 {
    let mut labels: Vec<T> = labels.collect();
    labels.sort();
    let shares = labels
        .chunk_by(|first, second| first == second)
        .map(|equal| equal.len() as f64 / labels.len() as f64);
    shares.map(|share| -share * share.ln()).sum()
}

fn mean_best_f1(from: &[BTreeSet<u32>], to: &[BTreeSet<u32>]) -> f64 {
    let f1 = |first: &BTreeSet<u32>, second: &BTreeSet<u32>| {
        2.0 * (first & second).len() as f64 / (first.len() + second.len()) as f64
    };
    let best =
        from.iter().map(|first| to.iter().map(|second| f1(first, second)).fold(0.0, f64::max));
    let best: Vec<f64> = best.filter(|&f1| f1 > 0.0).collect();
    best.iter().sum::<f64>() / best.len() as f64
}

proptest! {
    #![proptest_config(cases(80))]
    #[test]
    fn measures_of_the_graph_equal_their_definitions(plain in any_graph(), labels in vec(0u32..6, 48)) {
        let labels: Vec<u32> = plain.nodes().map(|node| labels[node as usize].min(node)).collect();
        let (totals, arcs) = (plain.volumes_and_cuts(&labels), plain.arcs().count() as f64);
        let finite = |value: f64| if value.is_finite() { value } else { 0.0 };
        let pieces =
            plain.components(|first, second| labels[first as usize] == labels[second as usize]);
        let roots = |label: u32| {
            plain
                .nodes()
                .filter(|&node| pieces[node as usize] == node && labels[node as usize] == label)
                .count()
        };
        for run in every_run() {
            let partition = Partition::from_labels(labels.clone(), &run).unwrap();
            let found = evaluate(&plain.stored(&run), &partition, &run).unwrap();
            prop_assert!(close(found.modularity, plain.modularity(&labels)));
            prop_assert!(close(found.code_length, plain.code_length(&labels)));
            prop_assert!(close(
                found.coverage,
                totals.iter().map(|(volume, cut)| (volume - cut) / arcs).sum()
            ));
            prop_assert!(close(
                found.min_max_cut,
                totals.iter().map(|(volume, cut)| finite(2.0 * cut / (volume - cut))).sum()
            ));
            let conductance: f64 =
                totals.iter().map(|(volume, cut)| finite(cut / volume.min(arcs - volume))).sum();
            prop_assert!(close(found.conductance, finite(conductance / totals.len() as f64)));
            prop_assert_eq!(found.disconnected, (0..6).filter(|&label| roots(label) > 1).count());
            let cut = Vec::from_iter(plain.arcs().filter(|&(node, other)| labels[node as usize] != labels[other as usize]));
            let sent = BTreeSet::from_iter(cut.iter().map(|&(node, other)| (node, labels[other as usize])));
            prop_assert_eq!(2.0 * found.edge_cut, cut.len() as f64);
            prop_assert_eq!(found.communication_volume, sent.len() as u64);
            let sizes = (0..6).map(|label| labels.iter().filter(|&&own| own == label).count());
            let excess = sizes.clone().max().unwrap() * sizes.filter(|&size| size > 0).count();
            prop_assert!(close(found.imbalance, finite(excess as f64 / labels.len() as f64 - 1.0)));
            prop_assert!(partition.sizes().is_sorted_by(|larger, smaller| larger >= smaller));
        }
    }

    #[test]
    fn agreement_equals_its_definitions(labels in vec(0u32..5, 40), truth in vec(btree_set(0u32..40, 3..12), 3..6)) {
        let members = |label| (0..40).filter(|&node| labels[node as usize] == label).collect();
        let found: Vec<BTreeSet<u32>> = (0..5).map(members).collect();
        let homes = |node: u32| {
            Vec::from_iter((0..truth.len()).filter(|&home| truth[home].contains(&node)))
        };
        let single: Vec<_> = (0..40)
            .filter(|&node| homes(node).len() == 1)
            .map(|node| (homes(node)[0], labels[node as usize]))
            .collect();
        let (rows, columns) =
            (entropy(single.iter().map(|pair| pair.0)), entropy(single.iter().map(|pair| pair.1)));
        prop_assume!(rows > 0.0 && columns > 0.0);
        let mut pairs = [[0.0f64; 2]; 2];
        for (index, first) in single.iter().enumerate() {
            single[..index].iter().for_each(|second| {
                pairs[usize::from(first.0 == second.0)][usize::from(first.1 == second.1)] += 1.0
            });
        }
        let [[neither, only_found], [only_true, both]] = pairs;
        let ari = 2.0 * (neither * both - only_found * only_true)
            / ((neither + only_found) * (only_found + both)
                + (neither + only_true) * (only_true + both));

        let file = tempfile::NamedTempFile::new().unwrap();
        let lines = truth
            .iter()
            .map(|nodes| nodes.iter().map(u32::to_string).collect::<Vec<_>>().join("\t") + "\n");
        std::fs::write(&file, lines.collect::<String>()).unwrap();
        for run in every_run() {
            let graph = PlainGraph::new(40, |_, _| false).stored(&run);
            let read = Truth::read(
                file.path(),
                &LabelOptions { format: Some(LabelFormat::Communities), column: None },
                &graph,
                &run,
            )
            .unwrap();
            let agreement =
                read.compare(&Partition::from_labels(labels.clone(), &run).unwrap(), &run).unwrap();
            prop_assert!(close(
                agreement.nmi,
                2.0 * (rows + columns - entropy(single.iter())) / (rows + columns)
            ));
            prop_assert!(ari.is_nan() || close(agreement.ari, ari));
            prop_assert!(close(agreement.f1, mean_best_f1(&truth, &found)));
            prop_assert!(close(
                agreement.f1_two_way,
                (agreement.f1 + mean_best_f1(&found, &truth)) / 2.0
            ));
            prop_assert!(close(
                agreement.truth_covered,
                (0..40).filter(|&node| !homes(node).is_empty()).count() as f64 / 40.0
            ));
        }
    }
}
