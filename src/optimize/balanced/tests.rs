//! The kernels of the partitioner, against plain sums over the edges.

use std::collections::BTreeMap;

use proptest::prelude::*;

use super::bisect::{Halves, bisect};
use super::fm::Bisection;
use super::jet::{Homes, Jet, Schedule};
use super::piece::{Arc, Piece, PieceBuilder};
use super::wish::NOWHERE;
use super::{Load, Parts, coarsen, pack};
use crate::optimize::Level;
use crate::runtime::Run;
use crate::runtime::random::Rng;
use crate::testing::{PlainGraph, any_graph, cases, every_run, run_with};

fn random_labels(nodes: usize, count: u32, seed: u64) -> Vec<u32> {
    let mut rng = Rng::new(seed, 0);
    (0..nodes).map(|_| rng.below(count.into()) as u32).collect()
}

fn with_level<T: Send>(plain: &PlainGraph, run: &Run, work: impl FnOnce(Level) -> T + Send) -> T {
    let graph = plain.stored(run);
    run.install(|| work(Level::of_adjacency(graph.adjacency(run).unwrap(), run).unwrap()))
}

fn piece_of(plain: &PlainGraph) -> Piece {
    let mut builder = PieceBuilder::default();
    for node in plain.nodes() {
        for neighbor in plain.neighbors(node) {
            builder.add_arc(Arc { neighbor, weight: 1 + i64::from(node ^ neighbor) % 5 });
        }
        builder.end_node(Load([1, 0]));
    }
    builder.finish()
}

/// The weight from each label of `piece` to each other one.
fn weights_between(piece: &Piece, label: impl Fn(u32) -> u32) -> BTreeMap<[u32; 2], i64> {
    let mut weights = BTreeMap::new();
    for (node, &arc) in
        piece.nodes().flat_map(|node| piece.arcs(node).iter().map(move |arc| (node, arc)))
    {
        if label(node) != label(arc.neighbor) {
            *weights.entry([label(node), label(arc.neighbor)]).or_default() += arc.weight;
        }
    }
    weights
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn jet_keeps_its_wishes_and_its_cost_exact(plain in any_graph(), count in 1u32..7, seed: u64, move_cost in 0i64..3) {
        let nodes = plain.lists.len();
        let limits = vec![Load([nodes.div_ceil(count as usize) as u64 + seed % 2, 0]); count as usize];
        let parts = random_labels(nodes, count + 1, !seed);
        let homes = (move_cost > 0).then_some(Homes { parts: &parts, move_cost });
        let schedule = Schedule { temperatures: &[0.5], idle_rounds: [1, 1], idle_work: 0, share_per_work: 0.0, pass_work: 0 };
        let check = |jet: &Jet<'_>| {
            let mut cost = 0;
            for node in plain.nodes() {
                let (mut weights, own, home) = (vec![0; count as usize + 1], jet.labels[node as usize], parts[node as usize]);
                plain.neighbors(node).for_each(|other| weights[jet.labels[other as usize] as usize] += 1);
                cost += plain.degree(node) as i64 - weights[own as usize];
                cost += 2 * move_cost * i64::from(home != own && home != count);
                weights[home as usize] += move_cost;
                let inside = std::mem::take(&mut weights[own as usize]);
                let (most, wish) = (*weights[..count as usize].iter().max().unwrap(), &jet.wishes[node as usize]);
                assert_eq!([wish.inside(), wish.gain()], [inside as f32, (most - inside) as f32]);
                assert!(if most == 0 { wish.target() == NOWHERE } else { weights[wish.target() as usize] == most });
            }
            assert_eq!(jet.score(), (0, cost));
            assert_eq!(jet.loads, jet.level.loads_of(&jet.labels, count as usize));
        };
        let [first, others @ ..] = every_run().map(|run| with_level(&plain, &run, |level| {
            let mut jet = Jet::new(&level, random_labels(nodes, count, seed), &limits, homes, (schedule, seed), &run);
            jet.refresh().unwrap();
            for _ in 0..4 {
                jet.round().unwrap();
                check(&jet);
            }
            jet.labels
        }));
        prop_assert!(others.iter().all(|other| *other == first));
    }

    #[test]
    fn bisections_are_even_and_know_their_cut(plain in any_graph(), seed: u64) {
        let (piece, nodes) = (piece_of(&plain), plain.lists.len() as u64);
        prop_assume!(nodes > 1);
        let cut = |sides: &[u8]| weights_between(&piece, |node| sides[node as usize].into()).values().sum::<i64>() / 2;
        let means = [nodes / 3, nodes - nodes / 3].map(|mean| Load([mean, 0]));
        let (score, sides) = bisect(&piece, Halves { means, limits: means }, &mut Rng::new(seed, 0));
        prop_assert_eq!(score, (0, cut(&sides)));
        prop_assert_eq!(sides.iter().filter(|&&side| side == 0).count() as u64, nodes / 3);

        // With room for every move, the passes gain at least what the best single move does.
        let sides: Vec<u8> = random_labels(nodes as usize, 2, seed).iter().map(|&side| side as u8).collect();
        let flipped = |node: usize| cut(&Vec::from_iter((0..sides.len()).map(|at| sides[at] ^ u8::from(at == node))));
        let mut bisection = Bisection::new(&piece, sides.clone(), [Load([nodes, 0]); 2]);
        bisection.improve();
        prop_assert_eq!(bisection.score().1, cut(&bisection.sides));
        prop_assert!(Some(bisection.score().1) <= (0..sides.len()).map(flipped).min());
    }

    #[test]
    fn pieces_are_symmetric_and_contract_to_the_sums(plain in any_graph(), seed: u64) {
        let (piece, labels) = (piece_of(&plain), random_labels(plain.lists.len(), 5, seed));
        let all = weights_between(&piece, |node| node);
        prop_assert!(all.iter().all(|(&[from, to], weight)| all.get(&[to, from]) == Some(weight)));
        // A sample weighs about as much as what it stands for.
        let whole: i64 = plain.arcs().map(|(from, to)| 1 + i64::from(from ^ to) % 5).sum();
        prop_assert!((all.values().sum::<i64>() - whole).abs() <= whole / 3);
        let coarse = piece.contract(&labels, 5);
        prop_assert_eq!(weights_between(&coarse, |node| node), weights_between(&piece, |node| labels[node as usize]));
        prop_assert_eq!(coarse.total(), piece.total());
    }

    #[test]
    fn an_overlay_joins_the_nodes_that_both_partitions_join(nodes in 0usize..40, seed: u64) {
        let [first, second] = [seed, !seed].map(|seed| random_labels(nodes, 4, seed));
        let (pairs, firsts) = coarsen::overlay(first.clone(), second.clone(), 4);
        for (one, other) in (0..nodes).flat_map(|one| (0..nodes).map(move |other| (one, other))) {
            prop_assert_eq!(pairs[one] == pairs[other], first[one] == first[other] && second[one] == second[other]);
            prop_assert_eq!(firsts[pairs[one] as usize], first[one]);
        }
    }

    #[test]
    fn few_weights_are_packed_as_well_as_they_can_be(weights in prop::collection::vec(0u64..30, 3..9), count in 2u32..4) {
        let heaviest = |labels: &[u32]| {
            (0..count).map(|part| labels.iter().zip(&weights).filter(|(label, _)| **label == part).map(|(_, weight)| weight).sum::<u64>()).max()
        };
        let nodes = weights.len() as u32;
        let digits = |code: u32| Vec::from_iter((0..nodes).map(|node| code / count.pow(node) % count));
        let least = (0..count.pow(nodes)).map(|code| heaviest(&digits(code))).min().unwrap();
        let run = run_with(1, None);
        let labels = with_level(&PlainGraph::new(nodes, |_, _| false), &run, |mut level| {
            level.set_loads(weights.clone(), None, &run).unwrap();
            let total = Load([weights.iter().sum(), 0]);
            pack(&level, Parts { count, total, limit: total }, &run).unwrap()
        });
        prop_assert_eq!(heaviest(&labels), least);
    }
}
