//! Every result is valid, whatever the graph, and the same on every run.

use proptest::prelude::*;

use crate::runtime::random::Rng;
use crate::testing::{PlainGraph, any_graph, cases, every_run, graph_of, run_with};
use crate::{
    Balance, EarlierPartition, Effort, Error, Graph, PartitionOptions, Partitioning, ReadOptions,
    Run, partition, repartition,
};

fn into(parts: u32) -> PartitionOptions {
    PartitionOptions { parts, ..PartitionOptions::default() }
}

fn edge_weight(first: u32, second: u32) -> f64 {
    0.5 + f64::from((first ^ second) % 4)
}

fn with_edge_weights(plain: &PlainGraph, run: &Run) -> Graph {
    let edges =
        plain.nodes().map(|node| (node, node)).chain(plain.arcs().filter(|(from, to)| from < to));
    let text: String =
        edges.map(|(from, to)| format!("{from} {to} {}\n", edge_weight(from, to))).collect();
    graph_of(&text, &ReadOptions { weighted: true, ..ReadOptions::default() }, run).0
}

fn numbers(found: &Partitioning) -> Vec<u32> {
    found.partition.labels().iter().map(|&label| found.partition.number(label)).collect()
}

/// Checks the parts against each of `measures`, which are the weights of the nodes.
fn check(found: &Partitioning, measures: &[Vec<f64>], options: &PartitionOptions) {
    let (numbers, mut imbalance) = (numbers(found), 0f64);
    assert!(
        (0..options.parts).all(|part| numbers.contains(&part))
            && numbers.iter().all(|&part| part < options.parts)
    );
    for weights in measures {
        let (mut sums, mean) = (
            vec![0.0; options.parts as usize],
            weights.iter().sum::<f64>() / f64::from(options.parts),
        );
        numbers.iter().zip(weights).for_each(|(&part, weight)| sums[part as usize] += weight);
        let (heaviest, limit) =
            (sums.into_iter().fold(0.0, f64::max), (1.0 + options.imbalance) * mean);
        let are_whole = weights.iter().all(|weight| weight.fract() == 0.0);
        assert!(
            heaviest <= if are_whole { limit.ceil() } else { limit * (1.0 + 1e-9) },
            "{heaviest} > {limit}"
        );
        imbalance = imbalance.max(heaviest / mean - 1.0);
    }
    assert!((found.imbalance - imbalance).abs() < 1e-9, "{} for {imbalance}", found.imbalance);
}

fn grid(side: u32) -> PlainGraph {
    PlainGraph::new(side * side, |first, second| {
        second - first == side || second - first == 1 && second % side > 0
    })
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn any_number_of_parts_is_valid_and_the_same_on_every_run(
        plain in any_graph(),
        share in 0.0f64..1.0,
        imbalance in prop::sample::select(vec![0.0, 0.03, 0.5, 1e30]),
        effort in prop::sample::select(Effort::ALL),
        is_weighted: bool,
    ) {
        let nodes = plain.lists.len();
        prop_assume!(nodes > 0);
        let parts = ((nodes as f64 + 4.0).powf(share) as u32).min(nodes as u32);
        let options = PartitionOptions { imbalance, effort, ..into(parts) };
        let [found, others @ ..] = every_run().map(|run| {
            let graph = if is_weighted { with_edge_weights(&plain, &run) } else { plain.stored(&run) };
            partition(&graph, &options, &run).unwrap()
        });
        prop_assert!(others.iter().all(|other| other.partition == found.partition));
        check(&found, &[vec![1.0; nodes]], &options);
        let labels = found.partition.labels();
        let cut = plain.arcs().filter(|&(from, to)| labels[from as usize] < labels[to as usize]);
        prop_assert_eq!(found.edge_cut, cut.map(|(from, to)| if is_weighted { edge_weight(from, to) } else { 1.0 }).sum::<f64>());
    }

    #[test]
    fn weights_are_balanced_or_the_error_names_an_imbalance_that_does(
        plain in any_graph(),
        parts in 2u32..7,
        balance in prop::sample::select(Balance::ALL),
        unit in prop::sample::select(vec![1.0, 0.001, 1e20]),
        seed: u64,
    ) {
        prop_assume!(plain.lists.len() >= parts as usize && plain.arcs().next().is_some());
        let (mut rng, run) = (Rng::new(seed, 0), run_with(2, Some(6000)));
        let mut weights = Vec::from_iter(plain.nodes().map(|_| unit * (rng.unit().powi(3) * 30.0).floor()));
        weights[0] += unit;
        let graph = plain.stored(&run).with_node_weights(weights.clone(), &run).unwrap();
        let degrees = Vec::from_iter(plain.nodes().map(|node| plain.degree(node) as f64));
        let measures = match balance {
            Balance::Nodes => vec![weights],
            Balance::Edges => vec![degrees],
            Balance::Both => vec![weights, degrees],
        };
        let mut options = PartitionOptions { balance, ..into(parts) };
        let found = partition(&graph, &options, &run).unwrap_or_else(|error| {
            let Error::Refused(text) = error else { panic!("{error}") };
            options.imbalance = text.rsplit('=').next().unwrap().trim_end_matches('`').parse().unwrap();
            assert!(options.imbalance > 0.03, "{text}");
            partition(&graph, &options, &run).unwrap()
        });
        check(&found, &measures, &options);
    }

    #[test]
    fn any_earlier_partition_becomes_valid(plain in any_graph(), parts in 1u32..7, before in 1u64..9, seed: u64) {
        prop_assume!(plain.lists.len() >= parts as usize);
        let mut rng = Rng::new(seed, 0);
        let earlier = Vec::from_iter(plain.nodes().map(|_| (rng.below(before + 1) as u32).checked_sub(1)));
        let [found, others @ ..] = every_run().map(|run| {
            let earlier = EarlierPartition::from_numbers(&earlier, &run).unwrap();
            repartition(&plain.stored(&run), &earlier, &into(parts), &run).unwrap()
        });
        prop_assert!(others.iter().all(|other| numbers(other) == numbers(&found)));
        check(&found, &[vec![1.0; earlier.len()]], &into(parts));
        let moved = earlier.iter().zip(numbers(&found)).filter(|(old, new)| old.is_some_and(|old| old != *new));
        prop_assert_eq!(found.moved, Some(moved.count() as u64));
    }
}

#[test]
fn more_rounds_never_cut_more() {
    let (run, mut rng) = (run_with(2, None), Rng::new(1, 0));
    let graph = PlainGraph::new(150, |_, _| rng.unit() < 0.04).stored(&run);
    let cuts = [0, 1, 4].map(|rounds| {
        let options = PartitionOptions { rounds: Some(rounds), effort: Effort::Fast, ..into(5) };
        let found = partition(&graph, &options, &run).unwrap();
        assert_eq!(found.rounds, Some(rounds));
        found.edge_cut
    });
    assert!(cuts[0] >= cuts[1] && cuts[1] >= cuts[2] && cuts[0] > cuts[2], "{cuts:?}");
}

#[test]
fn high_effort_never_cuts_more_than_the_default() {
    let (run, mut rng) = (run_with(2, None), Rng::new(2, 0));
    let graph = PlainGraph::new(150, |_, _| rng.unit() < 0.04).stored(&run);
    for parts in [2, 7, 30, 60] {
        let [usual, high] = [Effort::Default, Effort::High].map(|effort| {
            partition(&graph, &PartitionOptions { effort, ..into(parts) }, &run).unwrap().edge_cut
        });
        assert!(high <= usual, "{high} against {usual} in {parts} parts");
    }
}

#[test]
fn slack_empties_no_part() {
    let run = run_with(2, None);
    let options = PartitionOptions { imbalance: 0.1, ..into(36) };
    let found = partition(&grid(36).stored(&run), &options, &run).unwrap();
    assert!(found.partition.sizes()[35] >= 12, "{:?}", found.partition.sizes());
}

#[test]
fn an_update_moves_only_what_balance_needs() {
    let (run, options) = (run_with(2, None), PartitionOptions { imbalance: 0.0, ..into(2) });
    let graph = grid(12).stored(&run);
    // The upper part has one row too many or none, and a few nodes are new.
    for (rows, most) in [(6, 0), (7, 12)] {
        let earlier = Vec::from_iter(
            (0..144).map(|node| (node % 29 > 0).then_some(u32::from(node / 12 < rows))),
        );
        let earlier = EarlierPartition::from_numbers(&earlier, &run).unwrap();
        let found = repartition(&graph, &earlier, &options, &run).unwrap();
        assert!(found.moved <= Some(most) && found.edge_cut < 24.0, "{found:?}");
        assert_eq!([numbers(&found)[1], numbers(&found)[143]], [1, 0]);
    }
}
