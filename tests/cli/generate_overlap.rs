//! The generators plant overlapping communities.

use std::collections::BTreeSet;

use crate::common::Folder;

struct Planted {
    neighbors: Vec<BTreeSet<usize>>,
    communities: Vec<BTreeSet<usize>>,
}

fn pairs(text: &str) -> Vec<(usize, usize)> {
    let rows = text.lines().filter(|line| !line.starts_with('#'));
    let pair = |(left, right): (&str, &str)| (left.parse().unwrap(), right.parse().unwrap());
    rows.map(|row| pair(row.split_once('\t').unwrap())).collect()
}

impl Planted {
    /// Generates a graph of 1,000 nodes and 10,000 edges, and checks what both models promise.
    fn check(model: &str, share: f64, memberships: usize) -> Self {
        let folder = Folder::new();
        let command = format!(
            "generate {model} --nodes 1000 --overlapping {share} --memberships {memberships}"
        );
        let (text, log) = folder.expect(0, &format!("{command} --truth truth --threads 1"));
        let again = text.lines().nth(1).unwrap().trim_start_matches("# nearkin ");
        assert!(folder.ok(&format!("{again} --threads 3 --memory 48M")) == text, "{command}");
        let (edges, truth) = (pairs(&text), pairs(&folder.text("truth")));
        assert!(text.contains(&format!("# Nodes: 1000 Edges: {}\n", edges.len())));
        assert!(edges.len().abs_diff(10_000) <= 50 && truth.is_sorted_by(|row, next| row < next));
        let [mut neighbors, mut communities] = [(); 2].map(|()| vec![BTreeSet::new(); 1000]);
        for &(u, v) in &edges {
            assert!(neighbors[u].insert(v) && neighbors[v].insert(u), "{command}: {u} {v}");
        }
        assert!(neighbors.iter().all(|list| !list.is_empty()));
        truth.iter().for_each(|&(node, community)| assert!(communities[node].insert(community)));
        let with = |count| communities.iter().filter(|own| own.len() == count).count() as f64;
        assert_eq!([with(memberships), with(1)], [1000.0 * share, 1000.0 - 1000.0 * share]);
        let planted = Self { neighbors, communities };
        let external: usize = (0..1000).map(|node| planted.external(node)).sum();
        let mixing = external as f64 / 2.0 / edges.len() as f64;
        assert!(log.contains(&format!("mixing {mixing:.3}")), "{mixing} in {log}");
        planted
    }

    fn external(&self, node: usize) -> usize {
        let is_apart =
            |&&other: &&usize| self.communities[node].is_disjoint(&self.communities[other]);
        self.neighbors[node].iter().filter(is_apart).count()
    }

    /// The neighbors of `node` in each of its communities.
    fn inside(&self, node: usize) -> impl Iterator<Item = usize> {
        self.communities[node].iter().map(move |community| {
            let is_member = |&&other: &&usize| self.communities[other].contains(community);
            self.neighbors[node].iter().filter(is_member).count()
        })
    }
}

#[test]
fn lfr_spreads_the_edges_of_a_node_over_its_communities() {
    for (share, memberships) in [(0.1, 2), (0.5, 4), (1.0, 3)] {
        let graph = Planted::check("lfr --mixing 0.3", share, memberships);
        let is_regular = |&node: &usize| {
            let (degree, external) = (graph.neighbors[node].len(), graph.external(node));
            assert!(degree <= 50);
            let even = (degree - external) / graph.communities[node].len();
            (external as f64 - 0.3 * degree as f64).abs() <= 1.0
                && graph.inside(node).all(|inside| inside + 1 >= even)
        };
        assert!((0..1000).filter(is_regular).count() >= 990, "{share} {memberships}");
    }
}

#[test]
fn social_gives_each_membership_its_edges() {
    for (share, memberships) in [(0.25, 2), (0.5, 4), (1.0, 3)] {
        let graph = Planted::check("social --edges 10000", share, memberships);
        let external: usize = (0..1000).map(|node| graph.external(node)).sum();
        assert!(external.abs_diff(5000) <= 600, "{external}");
        let inside = Vec::from_iter((0..1000).flat_map(|node| graph.inside(node)));
        assert!(20 * inside.iter().filter(|&&count| count == 0).count() < inside.len());
    }
}

#[test]
fn overlap_that_cannot_be_met_is_refused() {
    let folder = Folder::new();
    for (arguments, cause) in [
        ("lfr --memberships 3", "--overlapping"),
        ("lfr --overlapping 1.5", "--overlapping must be from 0 to 1"),
        ("social --overlapping 0.5 --memberships 0", "--memberships must be from 2"),
        ("lfr --nodes 1000 --overlapping 0.0001", "less than one"),
        ("lfr --nodes 200 --min-community 50 --overlapping 0.01 --memberships 9", "too few"),
        ("social --nodes 1000 --overlapping 0.01", "at least 32"),
        ("social --nodes 1000 --edges 2000 --overlapping 1 --memberships 5", "one edge"),
    ] {
        folder.fails(2, &format!("generate {arguments}"), cause);
    }
}
