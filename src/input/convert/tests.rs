//! The converter against a map of edges, at every budget.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;

use crate::runtime::random::Rng;
use crate::store::Section;
use crate::testing::{cases, every_run, graph_of};
use crate::{Duplicates, ReadOptions};

/// Ids that are contiguous, gapped, scattered over 64 bits, or partly text.
fn id(style: u32, node: u64) -> String {
    match style {
        0 => node.to_string(),
        1 => (node * 7 + 3_000_000_000).to_string(),
        2 => (node * 100_000_007).to_string(),
        3 => node.wrapping_mul(u64::MAX / 37).wrapping_sub(1).to_string(),
        _ if node % 3 == 1 => format!("n{}", "é".repeat(node as usize)),
        _ => node.to_string(),
    }
}

proptest! {
    #![proptest_config(cases(60))]
    #[test]
    fn equals_a_map_of_edges(
        edges in prop::collection::vec((0u64..60, prop_oneof![Just(0), 0u64..60], 1u32..50), 0..500),
        style in 0u32..5,
        weighted: bool,
        duplicates in prop::sample::select(Duplicates::ALL),
    ) {
        let line = |&(first, second, weight): &(u64, u64, u32)| {
            let (first, second) = (id(style, first), id(style, second));
            if weighted {
                format!("{first} {second} {}\n", f64::from(weight) / 10.0)
            } else {
                format!("{first}\t{second}\r\n")
            }
        };
        let mut ids = Vec::from_iter(BTreeSet::from_iter(
            edges.iter().flat_map(|edge| [id(style, edge.0), id(style, edge.1)]),
        ));
        if ids.iter().all(|id| id.parse::<u64>().is_ok()) {
            ids.sort_by_key(|id| id.parse::<u64>().unwrap());
        }
        let number =
            |node: u64| ids.iter().position(|known| *known == id(style, node)).unwrap() as u32;
        let (mut arcs, mut given) = (BTreeMap::<_, Vec<f64>>::new(), BTreeSet::new());
        for &(first, second, weight) in edges.iter().filter(|edge| edge.0 != edge.1) {
            given.insert((first, second));
            for arc in [(number(first), number(second)), (number(second), number(first))] {
                arcs.entry(arc).or_default().push(f64::from(weight) / 10.0);
            }
        }
        let loops = edges.iter().filter(|edge| edge.0 == edge.1).count();

        let mut lines: Vec<String> = edges.iter().map(line).collect();
        let mut checksums = BTreeSet::new();
        for (index, run) in every_run().iter().enumerate() {
            Rng::new(1, index as u64).shuffle(&mut lines);
            let options = ReadOptions { weighted, duplicates, ..ReadOptions::default() };
            let (graph, summary) =
                graph_of(&format!("# a comment\n{}", lines.concat()), &options, run);
            graph.verify(run).unwrap();
            let nodes = 0..graph.node_count() as u32;
            prop_assert_eq!(
                &nodes.clone().map(|node| graph.id(node).unwrap()).collect::<Vec<_>>(),
                &ids
            );
            let stored = nodes.flat_map(|node| {
                graph.neighbors(node).unwrap().iter().map(move |&neighbor| (node, neighbor))
            });
            prop_assert!(stored.eq(arcs.keys().copied()));
            let weights = graph.column::<f64>(Section::Weights);
            prop_assert_eq!(weights.len(), if weighted { arcs.len() } else { 0 });
            for (stored, given) in weights.items().iter().zip(arcs.values()) {
                let merged = given.iter().fold(0.0, |all, &weight| {
                    if duplicates == Duplicates::Sum { all + weight } else { weight.max(all) }
                });
                prop_assert!((stored - merged).abs() < 1e-9);
            }
            prop_assert_eq!(summary.self_loops as usize, loops);
            prop_assert_eq!(summary.reversed as usize, given.len() - arcs.len() / 2);
            prop_assert_eq!(summary.repeated as usize, edges.len() - loops - given.len());
            checksums.insert(graph.checksum());
        }
        prop_assert_eq!(checksums.len(), 1);
    }
}
