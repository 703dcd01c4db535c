//! What `kin` promises on every graph.

use std::cmp::Reverse;

use proptest::prelude::*;

use super::found;
use crate::testing::{PlainGraph, any_graph, canonical, cases, run_with};
use crate::{DetectOptions, Effort, Method, Objective, Partition, Similarity, detect, detect_from};

fn is_connected(plain: &PlainGraph, labels: &[u32]) -> bool {
    plain.components(|first, second| labels[first as usize] == labels[second as usize])
        == canonical(labels)
}

fn size(labels: &[u32], node: u32) -> u32 {
    labels.iter().filter(|&&label| label == labels[node as usize]).count() as u32
}

proptest! {
    #![proptest_config(cases(20))]
    #[test]
    fn without_an_objective_nodes_join_their_best_neighbors(plain in any_graph()) {
        let standing = |node, other| {
            (
                plain.similarity(Similarity::Cosine, node, other).to_bits(),
                plain.degree(other),
                Reverse(other),
            )
        };
        let expected = plain.components(|node, other| {
            plain.neighbors(node).max_by_key(|&other| standing(node, other)) == Some(other)
        });
        prop_assert_eq!(
            found(&plain, Method::Kin, |options| options.objective = Some(Objective::None)),
            expected
        );
    }

    #[test]
    fn no_node_gains_by_moving(plain in any_graph(), map: bool) {
        let objective = if map { Objective::Map } else { Objective::Modularity };
        let labels = found(&plain, Method::Kin, |options| options.objective = Some(objective));
        let value = |labels: &[u32]| {
            if map { -plain.code_length(labels) } else { plain.modularity(labels) }
        };
        prop_assert!(is_connected(&plain, &labels));
        for (node, neighbor) in plain
            .arcs()
            .filter(|&(node, neighbor)| labels[node as usize] != labels[neighbor as usize])
        {
            let mut moved = labels.clone();
            moved[node as usize] = labels[neighbor as usize];
            prop_assert!(value(&moved) < value(&labels) + 2e-3);
        }
    }

    #[test]
    fn sizes_hold(plain in any_graph(), objective in prop::sample::select(Objective::ALL), min in 1u32..5, room in 0u32..8) {
        let max = min + room;
        let labels = found(&plain, Method::Kin, |options| {
            (options.objective, options.min_size, options.max_size) =
                (Some(objective), Some(min), Some(max));
            options.effort = Some(Effort::Fast).filter(|_| objective != Objective::None);
        });
        prop_assert!(
            is_connected(&plain, &labels) && plain.nodes().all(|node| size(&labels, node) <= max)
        );
        for (node, neighbor) in plain
            .arcs()
            .filter(|&(node, neighbor)| labels[node as usize] != labels[neighbor as usize])
        {
            prop_assert!(
                size(&labels, node) >= min || size(&labels, node) + size(&labels, neighbor) > max
            );
        }
    }

    #[test]
    fn levels_nest_and_a_given_start_only_improves(plain in any_graph(), effort in prop::sample::select(Effort::ALL)) {
        let run = run_with(2, None);
        let (graph, options) = (
            plain.stored(&run),
            DetectOptions { effort: Some(effort), ..DetectOptions::default() },
        );
        let nested =
            detect(&graph, &DetectOptions { levels: true, ..options.clone() }, &run).unwrap();
        let columns: Vec<_> =
            nested.levels.iter().chain([&nested.partition]).map(Partition::labels).collect();
        prop_assert!(
            columns.len() == 3 && columns.iter().all(|labels| is_connected(&plain, labels))
        );
        for pair in columns.windows(2) {
            prop_assert!(
                canonical(pair[0])
                    .iter()
                    .zip(pair[1])
                    .all(|(&first, &label)| pair[1][first as usize] == label)
            );
        }
        let improved = detect_from(&graph, &nested.partition, &options, &run).unwrap().partition;
        prop_assert!(plain.modularity(improved.labels()) >= plain.modularity(columns[2]) - 1e-12);
    }
}
