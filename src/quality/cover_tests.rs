//! The storage of a cover, and its measures against their definitions.

use std::collections::BTreeSet;

use proptest::collection::{btree_set, vec};
use proptest::prelude::*;

use super::evaluation::ratio;
use crate::testing::{cases, every_run, graph_of};
use crate::{ArrayOptions, Cover, EdgeWeights, Graph, ReadOptions, SelfLoops, evaluate_cover};

proptest! {
    #![proptest_config(cases(40))]
    #[test]
    fn measures_equal_their_definitions(
        edges in vec((0u32..12, 0u32..12, 1u32..40), 1..50),
        sets in vec(btree_set(0u32..12, 1..10), 1..6),
        directed: bool,
        scale in prop::sample::select(vec![0.25, 1e305]),
    ) {
        // The loops make each id a node.
        let edges = Vec::from_iter(edges.into_iter().chain((0..12).map(|node| (node, node, 1))));
        let line = |&(u, v, weight): &(u32, u32, u32)| format!("{u} {v} {:e}\n", f64::from(weight) * scale);
        let weigh = |count: &dyn Fn(u32, u32) -> u8| -> f64 {
            edges.iter().map(|&(u, v, weight)| f64::from(weight * u32::from(count(u, v)))).sum()
        };
        let total = weigh(&|_, _| 1);
        let inner_and_cut = |set: &BTreeSet<u32>| {
            [2, 1].map(|ends| weigh(&|u, v| u8::from(u8::from(set.contains(&u)) + u8::from(set.contains(&v)) == ends)))
        };
        let totals = || sets.iter().map(inner_and_cut);
        let conductance = |[inner, cut]: [f64; 2]| ratio(cut, (2.0 * inner + cut).min(2.0 * (total - inner) - cut));
        let expected = [
            weigh(&|u, v| u8::from(sets.iter().any(|set| set.contains(&u) && set.contains(&v)))) / total,
            totals().map(|[inner, cut]| cut / inner).sum(),
            totals().map(conductance).sum::<f64>() / sets.len() as f64,
        ];
        let options = ReadOptions {
            weighted: true,
            directed,
            self_loops: SelfLoops::Keep,
            duplicates: crate::Duplicates::Sum,
            ..ReadOptions::default()
        };
        let lists = Vec::from_iter(sets.iter().map(|set| Vec::from_iter(set.iter().copied())));
        let results = every_run().map(|run| {
            let graph = graph_of(&edges.iter().map(line).collect::<String>(), &options, &run).0;
            evaluate_cover(&graph, &Cover::from_communities(&lists, &graph, &run).unwrap(), &run).unwrap()
        });
        prop_assert!(results[0] == results[1] && results[0] == results[2]);
        let found = [results[0].coverage, results[0].min_max_cut, results[0].conductance];
        for (found, expected) in found.into_iter().zip(expected) {
            prop_assert!((found - expected).abs() < 1e-9, "{found} for {expected}");
        }
    }
}

#[test]
fn many_bitmaps_and_large_ones_come_back_whole() {
    let nodes = 3_000_000;
    let mut lists = Vec::from_iter((0..5000).map(|first| vec![first, first + 70_000]));
    lists.insert(4500, (0..nodes).step_by(20).collect());
    lists.push((0..10_000).collect());
    let options = ArrayOptions { nodes: Some(nodes as _), ..ArrayOptions::default() };
    let [roomy, _, starved] = every_run();
    let graph = Graph::from_edges(&[0], &[1], EdgeWeights::None, &options, &roomy).unwrap();
    for run in [&roomy, &starved] {
        let (cover, mut read) = (Cover::from_communities(&lists, &graph, run).unwrap(), Vec::new());
        let visit = |_, members: &[u32]| {
            read.push(members.to_vec());
            Ok(())
        };
        cover.for_each(run, visit).unwrap();
        assert!(read == lists && cover.members(4500).unwrap() == lists[4500]);
    }
}
