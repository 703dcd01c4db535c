//! The measures of weighted graphs against their definitions, over the whole range of an `f64`.

use std::collections::{BTreeMap, BTreeSet};

use proptest::collection::vec;
use proptest::prelude::*;

use crate::runtime::random::Rng;
use crate::testing::{any_graph, cases, every_run, graph_of};
use crate::{Evaluation, Partition, ReadOptions, evaluate};

type Edge = (u32, u32, f64);

/// The evaluation, which must have the same bits on every run.
fn evaluated(edges: &[Edge], labels: &[u32]) -> Evaluation {
    let loops = (0..labels.len() as u32).map(|node| (node, node, 1.0));
    let line = |(first, second, weight): Edge| format!("{first} {second} {weight:e}\n");
    let text: String = loops.chain(edges.iter().copied()).map(line).collect();
    let runs = every_run();
    let options = ReadOptions { weighted: true, ..ReadOptions::default() };
    let graph = graph_of(&text, &options, &runs[0]).0;
    let [first, others @ ..] = runs.each_ref().map(|run| {
        evaluate(&graph, &Partition::from_labels(labels.to_vec(), run).unwrap(), run).unwrap()
    });
    others.iter().for_each(|other| assert_eq!(&first, other));
    first
}

/// Asserts that `found` holds the measures of these edges, whose sums must fit an `f64`.
fn assert_definitions(found: &Evaluation, edges: &[Edge], labels: &[u32]) {
    let arcs =
        || edges.iter().flat_map(|&(from, to, weight)| [(from, to, weight), (to, from, weight)]);
    let weight_where = |test: &dyn Fn(u32, u32) -> bool| {
        let passing = arcs().filter(|arc| test(labels[arc.0 as usize], labels[arc.1 as usize]));
        passing.map(|arc| arc.2).sum::<f64>()
    };
    let over = |part: f64, whole: f64| if whole > 0.0 { part / whole } else { 0.0 };
    let (total, all_cuts) = (weight_where(&|_, _| true), weight_where(&|from, to| from != to));
    let code = |uses: f64, all: f64| {
        if uses > 0.0 { uses / total * (all.log2() - uses.log2()) } else { 0.0 }
    };
    let mut strengths = BTreeMap::<u32, f64>::new();
    arcs().for_each(|(from, _, weight)| *strengths.entry(from).or_default() += weight);
    let with_edges = BTreeSet::from_iter(strengths.keys().map(|&node| labels[node as usize]));

    let [mut gain, mut loss, mut min_max_cut, mut conductance, mut code_length] = [0.0; 5];
    for &label in &with_edges {
        let inner = weight_where(&|from, to| from == label && to == label);
        let cut = weight_where(&|from, to| from == label && to != label);
        let (volume, outside) = (inner + cut, weight_where(&|from, _| from != label));
        gain += (volume / total) * (outside / total);
        loss += cut / total;
        min_max_cut += 2.0 * over(cut, inner);
        conductance += over(cut, volume.min(outside)) / with_edges.len() as f64;
        let members = strengths.iter().filter(|&(&node, _)| labels[node as usize] == label);
        code_length += code(cut, all_cuts) + code(cut, volume + cut);
        code_length += members.map(|(_, &strength)| code(strength, volume + cut)).sum::<f64>();
    }
    for (name, found, expected) in [
        ("modularity plus the share that is cut", found.modularity + loss, gain),
        ("coverage", found.coverage, over(weight_where(&|from, to| from == to), total)),
        ("min-max cut", found.min_max_cut, min_max_cut),
        ("conductance", found.conductance, conductance),
        ("code length", found.code_length, code_length),
    ] {
        let is_close = found == expected || (found - expected).abs() <= 1e-10 * expected + 1e-300;
        assert!(is_close, "{name} is {found:e}, not {expected:e}");
    }
}

proptest! {
    #![proptest_config(cases(150))]
    #[test]
    fn measures_equal_their_definitions_at_any_spread_and_scale(
        plain in any_graph(),
        labels in vec(0u32..6, 48),
        spread in prop::sample::select(&[0, 40, 100, 1000][..]),
        heavy_share in prop::sample::select(&[0.01, 0.5, 1.0][..]),
        seed: u64,
    ) {
        let labels: Vec<u32> = plain.nodes().map(|node| labels[node as usize].min(node)).collect();
        prop_assume!(!labels.is_empty());
        let mut rng = Rng::new(seed, 0);
        // Whole numbers of ten bits stay exact when they are scaled to either end of the range.
        let mut weight = || {
            let exponent = if rng.unit() < heavy_share { rng.below(spread + 1) } else { 0 };
            libm::scalbn((1 + rng.below(1023)) as f64, exponent as i32)
        };
        let pairs = plain.arcs().filter(|(first, second)| first < second);
        let edges: Vec<Edge> = pairs.map(|(first, second)| (first, second, weight())).collect();
        for shift in [0, -1074, 1014 - spread as i32] {
            let scale = |edge: &Edge| (edge.0, edge.1, libm::scalbn(edge.2, shift));
            let scaled: Vec<Edge> = edges.iter().map(scale).collect();
            assert_definitions(&evaluated(&scaled, &labels), &edges, &labels);
        }
    }
}

#[test]
fn the_smallest_weights_count_beside_sums_that_overflow() {
    let (huge, tiny) = (f64::MAX, f64::from_bits(1));
    let edges = [(0, 1, huge), (1, 2, huge), (3, 4, tiny), (4, 5, tiny), (5, 6, 2.0 * tiny)];
    let found = evaluated(&edges, &[0, 0, 0, 1, 1, 2, 2]);
    assert!((found.conductance - (1.0 / 3.0 + 1.0 / 5.0) / 3.0).abs() < 1e-15);
    assert_eq!((found.min_max_cut, found.coverage, found.code_length), (1.5, 1.0, 1.5));
}

#[test]
fn a_hub_and_a_community_of_several_blocks_are_summed_whole() {
    let (nodes, mut rng) = (150_000, Rng::new(1, 0));
    let labels: Vec<u32> = (0..nodes).map(|_| rng.below(8).saturating_sub(5) as u32).collect();
    let pairs = (2..nodes).flat_map(|node| [(0, node), (node - 1, node)]);
    let edges: Vec<Edge> = pairs.map(|(first, second)| (first, second, 0.5 + rng.unit())).collect();
    assert_definitions(&evaluated(&edges, &labels), &edges, &labels);
}
