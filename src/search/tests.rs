//! Every index against brute force on dense rows.

use proptest::prelude::*;

use crate::testing::{PlainGraph, any_graph, cases, every_run};
use crate::{HashFamily, Index, Metric, Neighbor, SearchOptions, nearest_neighbors};

fn row(graph: &PlainGraph, node: u32, metric: Metric, lambda: f64) -> Vec<f64> {
    let entry = |other| {
        if other == node { lambda } else { f64::from(graph.lists[node as usize].contains(&other)) }
    };
    let mut row: Vec<f64> = graph.nodes().map(entry).collect();
    if metric == Metric::Spearman {
        let rank = |value: &f64| {
            row.iter().map(|other| f64::from(other < value) + f64::from(other == value) / 2.0).sum()
        };
        row = row.iter().map(rank).collect();
    }
    let mean =
        if metric == Metric::Cosine { 0.0 } else { row.iter().sum::<f64>() / row.len() as f64 };
    row.iter().map(|value| value - mean).collect()
}

fn distance(first: &[f64], second: &[f64]) -> f64 {
    let dot =
        |first: &[f64], second: &[f64]| first.iter().zip(second).map(|(x, y)| x * y).sum::<f64>();
    let lengths = (dot(first, first) * dot(second, second)).sqrt();
    (if lengths > 1e-12 { dot(first, second) / lengths } else { 0.0 }).clamp(-1.0, 1.0).acos()
}

proptest! {
    #![proptest_config(cases(150))]
    #[test]
    fn indexes_keep_their_promises(
        plain in any_graph(),
        metric in prop::sample::select(Metric::ALL),
        lambda in prop::sample::select(vec![2.0, 1.0, 0.25, 7.5]),
        variant in 0usize..5,
        k in 1usize..6,
    ) {
        let (index, epsilon, hash) = [
            (Index::Exact, None, None),
            (Index::MTree, None, None),
            (Index::MTree, Some(0.3), None),
            (Index::Lsh, None, None),
            (Index::Lsh, None, Some(HashFamily::Hyperplanes)),
        ][variant];
        let options = SearchOptions {
            metric: Some(metric),
            lambda: Some(lambda),
            index: Some(index),
            epsilon,
            hash,
            ..SearchOptions::default()
        };
        let nodes: Vec<u32> = plain.nodes().rev().collect();
        let [found, others @ ..] = every_run()
            .map(|run| nearest_neighbors(&plain.stored(&run), &nodes, k, &options, &run).unwrap());
        prop_assert!(others.iter().all(|other| *other == found));

        let rows: Vec<_> = plain.nodes().map(|node| row(&plain, node, metric, lambda)).collect();
        for (&query, found) in nodes.iter().zip(&found) {
            let to = |node: u32| distance(&rows[query as usize], &rows[node as usize]);
            let mut nearest: Vec<f64> =
                plain.nodes().filter(|&node| node != query).map(to).collect();
            nearest.sort_by(f64::total_cmp);
            prop_assert_eq!(found.len(), k.min(nearest.len()));
            prop_assert!(
                found.is_sorted_by(
                    |near, far| near.distance <= far.distance && near.node != far.node
                )
            );
            for (&Neighbor { node, distance }, truth) in found.iter().zip(nearest) {
                prop_assert!(node != query && (distance - to(node)).abs() < 1e-6);
                prop_assert!(
                    index == Index::Lsh
                        || distance <= truth * (1.0 + epsilon.unwrap_or(0.0)) + 1e-5
                );
            }
        }
    }
}
