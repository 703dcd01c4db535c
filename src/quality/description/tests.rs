//! Each field against its definition, on a list of edges.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::Arc;

use proptest::prelude::*;

use super::*;
use crate::quality::Grouping;
use crate::runtime::random::Rng;
use crate::testing::{any_edges, any_signed_edges, cases, every_run, ids_and_edges};
use crate::{Cover, Partition, Run};

struct Plain {
    nodes: u32,
    edges: Vec<(u32, u32, f64)>,
    is_directed: bool,
    /// The members of each community, by its number.
    sets: Vec<BTreeSet<u32>>,
}

fn color(node: u32) -> &'static str {
    ["red", "", "green", "blue", "red"][(node * node / 3 % 5) as usize]
}

fn is_close(found: f64, expected: f64) -> bool {
    (found - expected).abs() <= 1e-9 * (1.0 + expected.abs())
}

impl Plain {
    /// The weight of this `sign` on the arcs whose ends pass the test.
    fn weight(&self, sign: f64, test: impl Fn(u32, u32) -> bool) -> f64 {
        let arcs = self
            .edges
            .iter()
            .flat_map(|&(from, to, weight)| [(from, to, weight), (to, from, weight)]);
        arcs.filter(|arc| test(arc.0, arc.1)).map(|arc| (sign * arc.2).max(0.0)).sum()
    }

    fn toward(&self, sign: f64, node: u32, set: &BTreeSet<u32>) -> f64 {
        self.weight(sign, |from, to| from == node && set.contains(&to))
    }

    fn ranked(&self) -> Vec<u32> {
        let mut order = Vec::from_iter(0..self.sets.len() as u32);
        order.sort_by_key(|&at| {
            (Reverse(self.sets[at as usize].len()), self.sets[at as usize].first())
        });
        order
    }

    /// The first community by rank that has the most `weight`, if any has some.
    fn heaviest(&self, weight: impl Fn(&BTreeSet<u32>) -> f64) -> Option<u32> {
        let weights = self.ranked().into_iter().map(|at| (weight(&self.sets[at as usize]), at));
        let best = weights.fold((0.0, 0), |best, next| if next.0 > best.0 { next } else { best });
        (best.0 > 0.0).then_some(best.1)
    }

    fn check_communities(&self, rows: &[CommunityDescription], top: usize) {
        assert_eq!(Vec::from_iter(rows.iter().map(|row| row.community)), self.ranked());
        for row in rows {
            let set = &self.sets[row.community as usize];
            let has = |node: u32| set.contains(&node);
            let inner = |sign| self.weight(sign, |from, to| has(from) && has(to)) / 2.0;
            let outer = |sign| self.weight(sign, |from, to| has(from) && !has(to));
            let volume =
                self.weight(1.0, |from, _| has(from)).min(self.weight(1.0, |from, _| !has(from)));
            let edges = self
                .edges
                .iter()
                .filter(|&&(from, to, weight)| from != to && weight > 0.0 && has(from) && has(to));
            let pairs = set.len() * (set.len() - 1) / if self.is_directed { 1 } else { 2 };
            let mut members = Vec::from_iter(set.iter().copied());
            let net = |node: u32| self.toward(1.0, node, set) - self.toward(-1.0, node, set);
            members.sort_by_cached_key(|&node| Reverse((4.0 * net(node)) as i64));
            members.truncate(top);
            let count =
                |node: u32| set.iter().filter(|&&other| color(other) == color(node)).count() as u32;
            let first = set
                .iter()
                .filter(|&&node| !color(node).is_empty())
                .min_by_key(|&&node| Reverse(count(node)));
            let common = first.map(|&node| CommonValue {
                value: color(node).into(),
                count: count(node),
                first_node: node,
            });
            let expected = CommunityDescription {
                community: row.community,
                size: set.len() as u32,
                inner_weight: inner(1.0),
                outer_weight: outer(1.0),
                density: edges.count() as f64 / pairs.max(1) as f64,
                conductance: if volume > 0.0 { outer(1.0) / volume } else { 0.0 },
                top_nodes: members,
                nearest_community: self.heaviest(|other| {
                    self.weight(1.0, |from, to| has(from) && !has(to) && other.contains(&to))
                }),
                negative_inner_weight: inner(-1.0),
                negative_outer_weight: outer(-1.0),
                node_weight: None,
                common_values: vec![common],
            };
            assert_eq!(*row, expected);
        }
    }

    fn check_nodes(&self, rows: &[NodeDescription]) {
        let (mut rows, none) = (rows.iter(), BTreeSet::new());
        let set_of = |community: Option<u32>| community.map_or(&none, |at| &self.sets[at as usize]);
        let degrees =
            |set| Vec::from_iter(BTreeSet::iter(set).map(|&member| self.toward(1.0, member, set)));
        let degrees = Vec::from_iter(self.sets.iter().map(degrees));
        for node in 0..self.nodes {
            let own = self.ranked().into_iter().map(Some).filter(|&at| set_of(at).contains(&node));
            let mut own = Vec::from_iter(own);
            own.extend(own.is_empty().then_some(None));
            let part = |set: &BTreeSet<u32>| -> f64 {
                let count =
                    |other: &u32| self.sets.iter().filter(|set| set.contains(other)).count() as f64;
                set.iter()
                    .map(|other| {
                        self.weight(1.0, |from, to| (from, to) == (node, *other)) / count(other)
                    })
                    .sum()
            };
            let parts = Vec::from_iter(self.sets.iter().map(part));
            let whole: f64 = parts.iter().sum();
            let squares: f64 = parts.iter().map(|part| (part / whole).powi(2)).sum();
            for community in own {
                let (row, set) = (rows.next().unwrap(), set_of(community));
                let all = community.map_or(&[][..], |at| &degrees[at as usize]);
                let mean = all.iter().sum::<f64>() / all.len() as f64;
                let variance =
                    all.iter().map(|one| (one - mean).powi(2)).sum::<f64>() / all.len() as f64;
                let z = if variance > 0.0 {
                    (self.toward(1.0, node, set) - mean) / variance.sqrt()
                } else {
                    0.0
                };
                assert!(is_close(row.within_z, z), "{row:?} {z}");
                assert!(
                    is_close(row.participation, if whole > 0.0 { 1.0 - squares } else { 0.0 }),
                    "{row:?}"
                );
                let expected = NodeDescription {
                    node,
                    community,
                    degree: self.weight(1.0, |from, _| from == node),
                    inner_degree: self.toward(1.0, node, set),
                    second_community: self.heaviest(|other| {
                        if other.contains(&node) { 0.0 } else { self.toward(1.0, node, other) }
                    }),
                    negative_degree: self.weight(-1.0, |from, _| from == node),
                    negative_inner_degree: self.toward(-1.0, node, set),
                    ..*row
                };
                assert_eq!(*row, expected);
            }
        }
        assert_eq!(rows.next(), None);
    }
}

/// Describes a random partition or cover on every run. If the weights `are_quarters`, which add up
/// without rounding, the rows are also held to the plain ones.
fn check(stored: impl Fn(&Run) -> Graph, seed: u64, are_quarters: bool) {
    let mut first = None;
    for run in every_run() {
        let (graph, mut rng) = (stored(&run), Rng::new(seed, 0));
        let nodes = graph.node_count() as u32;
        let count = 1 + rng.below(nodes.min(7).into());
        let labels = Vec::from_iter((0..nodes).map(|_| rng.below(count) as u32));
        let partition = Partition::from_labels(labels, &run).unwrap();
        let lists = (0..count).map(|_| Vec::from_iter((0..nodes).filter(|_| rng.unit() < 0.3)));
        let cover = Cover::from_communities(&Vec::from_iter(lists), &graph, &run).unwrap();
        let (communities, sets): (Grouping<'_>, Vec<BTreeSet<u32>>) = if seed.is_multiple_of(2) {
            let members =
                |at| (0..nodes).filter(|&node| partition.labels()[node as usize] == at).collect();
            ((&partition).into(), (0..partition.community_count() as u32).map(members).collect())
        } else {
            let members = |at| cover.members(at).unwrap().into_iter().collect();
            ((&cover).into(), (0..cover.community_count() as u32).map(members).collect())
        };
        let colors = [("color", (0..nodes).map(color).collect())];
        let table = NodeTable::from_columns(None, &colors, &graph, &run).unwrap();
        let options =
            DescribeOptions { top: 1 + rng.below(5) as usize, nodes_table: Some(Arc::new(table)) };
        let mut rows = (Vec::new(), Vec::new());
        describe_communities(&graph, communities, &options, &run, |row| {
            rows.0.push(row);
            Ok(())
        })
        .unwrap();
        describe_nodes(&graph, communities, &run, |row| {
            rows.1.push(row);
            Ok(())
        })
        .unwrap();
        if first.is_none() && are_quarters {
            let (ids, edges) = ids_and_edges(&graph, &run);
            let number = |id: u32| ids.binary_search(&id).unwrap() as u32;
            let edges =
                edges.into_iter().map(|((from, to), weight)| (number(from), number(to), weight));
            let plain =
                Plain { nodes, edges: edges.collect(), is_directed: graph.is_directed(), sets };
            plain.check_communities(&rows.0, options.top);
            plain.check_nodes(&rows.1);
        }
        assert_eq!(*first.get_or_insert_with(|| rows.clone()), rows);
    }
}

proptest! {
    #![proptest_config(cases(40))]
    #[test]
    fn descriptions_follow_their_definitions(edges in any_edges(), seed in any::<u64>()) {
        check(|run| edges.stored(run), seed, true);
    }

    #[test]
    fn signs_are_kept_apart(mut edges in any_signed_edges(), seed in any::<u64>(), are_halves in any::<bool>()) {
        edges.lines.iter_mut().filter(|_| are_halves).for_each(|line| line.2 *= 5);
        check(|run| edges.stored(run).0, seed, are_halves);
    }
}
