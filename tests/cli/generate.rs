//! The generators keep their promises: statistics, determinism and refusals.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::process::Command;

use nearkin::internal::generate::{
    self, HierarchyOptions, LfrOptions, SocialOptions, StandIn, TruthLevel,
};
use nearkin::{ByteSize, Error, Output, Run, RunOptions};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::common::Folder;

fn run(threads: usize, seed: u64, megabytes: u64) -> Run {
    let mut options = RunOptions::default();
    (options.threads, options.seed) = (Some(threads), seed);
    options.memory = Some(ByteSize(megabytes << 20));
    Run::new(&options).unwrap()
}

fn lfr_options(nodes: u32, change: impl FnOnce(&mut LfrOptions)) -> LfrOptions {
    let mut options = LfrOptions::default();
    options.nodes = nodes;
    change(&mut options);
    options
}

fn social_options(nodes: u32, edges: u64, mixing: f64) -> SocialOptions {
    let mut options = SocialOptions::default();
    (options.nodes, options.edges, options.mixing) = (nodes, edges, mixing);
    options
}

/// The edge file and the truth file.
fn text(graph: &StandIn, run: &Run) -> [String; 2] {
    let folder = tempfile::tempdir().unwrap();
    [StandIn::write_edges, StandIn::write_truth].map(|write| {
        let path = folder.path().join("file");
        let mut output = Output::create(&path).unwrap();
        write(graph, &mut output, run).unwrap();
        output.finish().unwrap();
        fs::read_to_string(path).unwrap()
    })
}

fn pairs(text: &str) -> impl Iterator<Item = (usize, usize)> {
    text.lines().filter(|line| !line.starts_with('#')).map(|line| {
        let (left, right) = line.split_once('\t').unwrap();
        (left.parse().unwrap(), right.parse().unwrap())
    })
}

struct Written {
    neighbors: Vec<BTreeSet<usize>>,
    community: Vec<usize>,
}

impl Written {
    /// Reads the graph back, and checks what every model promises.
    fn check(graph: &StandIn, edges_asked: f64, run: &Run) -> Self {
        let [edges, truth] = text(graph, run);
        assert!(pairs(&truth).map(|(node, _)| node as u64).eq(0..graph.node_count()));
        let community: Vec<_> = pairs(&truth).map(|(_, community)| community).collect();
        let mut neighbors = vec![BTreeSet::new(); community.len()];
        for (u, v) in pairs(&edges) {
            assert!(neighbors[u].insert(v) && neighbors[v].insert(u), "{u} {v}: loop or repeat");
        }
        assert!(neighbors.iter().all(|list| !list.is_empty()));
        let count = pairs(&edges).count();
        assert_eq!(count as u64, graph.edge_count());
        assert!((count as f64 - edges_asked).abs() <= (0.005 * edges_asked).max(2.0));
        assert!(edges.contains(&format!("# Nodes: {} Edges: {count}\n", community.len())));
        let external = pairs(&edges).filter(|&(u, v)| community[u] != community[v]).count();
        assert_eq!(graph.mixing(), external as f64 / count as f64);
        let written = Self { neighbors, community };
        assert_eq!(written.sizes().len() as u64, graph.community_count());
        written
    }

    fn sizes(&self) -> Vec<u32> {
        let mut sizes = BTreeMap::new();
        self.community.iter().for_each(|&community| *sizes.entry(community).or_insert(0) += 1);
        sizes.into_values().collect()
    }

    fn degrees(&self) -> Vec<usize> {
        let mut degrees: Vec<_> = self.neighbors.iter().map(BTreeSet::len).collect();
        degrees.sort_unstable();
        degrees
    }

    /// The common neighbors of each edge between communities, or of each inside one.
    fn common_neighbors(&self, external: bool) -> Vec<usize> {
        let edges = self.neighbors.iter().enumerate();
        edges
            .flat_map(|(u, list)| list.range(..u).map(move |&v| (u, v)))
            .filter(|&(u, v)| (self.community[u] != self.community[v]) == external)
            .map(|(u, v)| self.neighbors[u].intersection(&self.neighbors[v]).count())
            .collect()
    }
}

fn checked_lfr(options: &LfrOptions, run: &Run) -> Written {
    let graph = generate::lfr(options, run).unwrap_or_else(|error| panic!("{options:?}: {error}"));
    Written::check(&graph, f64::from(options.nodes) * options.mean_degree / 2.0, run)
}

#[test]
fn lfr_gives_every_node_its_mixing() {
    let cases = [0.0, 0.1, 0.45, 0.7, 1.0].map(|mixing| lfr_options(1000, |o| o.mixing = mixing));
    let tight = lfr_options(1000, |o| (o.min_community, o.max_community, o.mixing) = (10, 50, 0.1));
    let girvan_newman = lfr_options(128, |o| {
        (o.mean_degree, o.max_degree, o.min_community, o.max_community) = (16.0, 16, 32, 32);
    });
    for (options, seed) in cases.into_iter().chain([tight, girvan_newman]).zip(0..) {
        let graph = checked_lfr(&options, &run(2, seed, 256));
        for (list, home) in graph.neighbors.iter().zip(&graph.community) {
            let external = list.iter().filter(|&&other| graph.community[other] != *home).count();
            let error = external as f64 - options.mixing * list.len() as f64;
            assert!(error.abs() <= 1.0, "{options:?}: {external} of {} external", list.len());
            assert!(list.len() <= options.max_degree as usize);
        }
        let allowed = options.min_community..=options.max_community;
        assert!(graph.sizes().iter().all(|size| allowed.contains(size)));
    }
}

#[test]
fn lfr_follows_its_power_laws() {
    let graph = checked_lfr(&lfr_options(10_000, |o| o.mixing = 0.7), &run(2, 1, 256));
    // Exponent 2 from 9.9 to 50 has mean 20, and these quantiles.
    let degrees = graph.degrees();
    for (index, expected) in [(1000, 10.8), (5000, 16.5), (9000, 35.6)] {
        assert!((degrees[index] as f64 - expected).abs() <= 1.0, "{}", degrees[index]);
    }
    // Exponent 1 from 20 to 100 has mean 49.7.
    assert!((185..220).contains(&graph.sizes().len()));
    // Random wiring leaves next to no triangles between communities.
    let common = graph.common_neighbors(true);
    assert!(common.iter().sum::<usize>() < common.len() / 10);
}

#[test]
fn social_meets_its_counts_in_every_shape() {
    let shapes = [
        (32, 64, 0.25),
        (100, 400, 0.25),
        (1000, 1000, 0.25),
        (1000, 8000, 0.0),
        (1000, 8000, 0.9),
        (1500, 96_000, 0.25),
        (5000, 12_000, 0.5),
    ];
    for ((nodes, edges, mixing), seed) in shapes.into_iter().zip(0..) {
        let run = run(2, seed, 256);
        let graph = generate::social(&social_options(nodes, edges, mixing), &run).unwrap();
        Written::check(&graph, edges as f64, &run);
        assert!(nodes < 1000 || (graph.mixing() - mixing).abs() < 0.02);
    }
}

#[test]
fn social_has_hubs_triangles_and_shuffled_ids() {
    let run = run(2, 1, 256);
    let graph = generate::social(&social_options(20_000, 170_000, 0.25), &run).unwrap();
    let graph = Written::check(&graph, 170_000.0, &run);
    let degrees = graph.degrees();
    assert!(degrees[10_000] < 12 && degrees[19_999] > 250);
    assert!(graph.common_neighbors(false).iter().sum::<usize>() / 3 > 170_000);
    let external = graph.common_neighbors(true);
    assert!(external.iter().filter(|&&common| common > 0).count() > external.len() / 10);
    assert!(graph.community.windows(2).filter(|pair| pair[0] == pair[1]).count() < 1000);
}

#[test]
fn bytes_depend_on_the_seed_alone() {
    let both = |run: Run| {
        let lfr = generate::lfr(&lfr_options(8000, |_| ()), &run).unwrap();
        let social = generate::social(&social_options(40_000, 300_000, 0.25), &run).unwrap();
        [text(&lfr, &run), text(&social, &run)]
    };
    let expected = both(run(1, 5, 1024));
    assert!(both(run(2, 5, 48)) == expected && both(run(7, 5, 1024)) == expected);
    for (other, expected) in both(run(2, 6, 1024)).iter().zip(&expected) {
        assert!(pairs(&other[0]).ne(pairs(&expected[0])));
    }
}

#[test]
fn impossible_parameters_are_refused_with_a_cure() {
    let run = run(2, 0, 256);
    let lfr = |nodes, change: fn(&mut LfrOptions)| generate::lfr(&lfr_options(nodes, change), &run);
    let social =
        |nodes, edges, mixing| generate::social(&social_options(nodes, edges, mixing), &run);
    let refusals = [
        (lfr(0, |_| ()), "--nodes"),
        (lfr(1000, |o| o.mixing = f64::NAN), "--mixing"),
        (lfr(1000, |o| o.mean_degree = 2.0), "--mean-degree"),
        (lfr(1000, |o| o.mean_degree = 51.0), "--mean-degree"),
        (lfr(1000, |o| o.degree_exponent = -2.0), "--degree-exponent"),
        (lfr(1000, |o| o.min_community = 0), "--min-community"),
        (lfr(1000, |o| o.max_community = 30), "--max-community"),
        (lfr(150, |o| o.min_community = 90), "cannot be split"),
        (lfr(100, |o| o.min_community = 100), "nowhere to go"),
        (social(0, 0, 0.25), "--nodes"),
        (social(1000, 999, 0.25), "--edges"),
        (social(1000, 400_000, 0.25), "--edges"),
        (social(1000, 8000, 1.5), "--mixing"),
        (social(1_000_000, 5_000_000_000, 0.25), "--max-degree"),
    ];
    for (outcome, cure) in refusals {
        let Err(Error::Options(message)) = outcome else { panic!("no refusal naming {cure}") };
        assert!(message.contains(cure), "{message}");
    }
}

#[test]
fn hierarchy_has_the_density_of_each_level() {
    let mut options = HierarchyOptions::default();
    (options.group_size, options.p3) = (30, 0.1); // Two pieces.
    let pairs_by_level = [29.0, 120.0, 450.0].map(|others| 300.0 * others);
    let expected = [0.9 * pairs_by_level[0], 0.2 * pairs_by_level[1], 0.1 * pairs_by_level[2]];
    let [groups, communities] =
        [(TruthLevel::Groups, 1), (TruthLevel::Communities, 2)].map(|(level, threads)| {
            options.truth_level = level;
            let run = run(threads, 0, 256);
            let graph = generate::hierarchy(&options, &run).unwrap();
            Written::check(&graph, graph.edge_count() as f64, &run)
        });
    assert_eq!((groups.sizes(), communities.sizes()), (vec![30; 20], vec![150; 4]));
    assert_eq!(groups.neighbors, communities.neighbors);
    let mut found = [0.0; 3];
    for (u, list) in groups.neighbors.iter().enumerate() {
        for &v in list.range(..u) {
            let apart = |level: &Written| usize::from(level.community[u] != level.community[v]);
            found[apart(&groups) + apart(&communities)] += 1.0;
        }
    }
    for (found, expected) in found.into_iter().zip(expected) {
        assert!(f64::abs(found - expected) < 4.0 * f64::sqrt(expected), "{found} for {expected}");
    }
}

#[test]
fn hierarchy_takes_certain_edges_and_refuses_the_impossible() {
    let folder = Folder::new();
    let cliques = folder.ok("generate hierarchy --p1 1 --p2 0");
    assert_eq!(pairs(&cliques).count(), 20 * 45);
    folder.fails(2, "generate hierarchy --p2 1.5", "--p2 must be");
    folder.fails(2, "generate hierarchy --groups 0", "is 0 nodes");
    folder.fails(2, "generate hierarchy --groups 70000 --group-size 70000", "must be from 2 to");
    folder.fails(2, "generate hierarchy --p1 0.01 --p2 0", "drew no edge");
}

#[test]
fn rarer_pruning_gives_ida_coarser_levels_of_the_hierarchy() {
    let folder = Folder::new();
    folder.ok("generate hierarchy -o graph.txt --truth truth.txt");
    let levels = folder.ok("detect graph.txt --method ida --prune-every 2,4,6,8");
    fn column(text: &str, index: usize) -> impl Iterator<Item = &str> {
        text.lines().map(move |line| line.split('\t').nth(index).unwrap())
    }
    let counts = [1, 2, 3, 4].map(|level| column(&levels, level).collect::<BTreeSet<_>>().len());
    assert!(counts.is_sorted_by(|finer, coarser| finer >= coarser), "{counts:?}");
    assert!(counts[0] > 4 && counts[3] == 4, "{counts:?}");
    let truth = folder.text("truth.txt");
    assert_eq!(column(&levels, 4).zip(column(&truth, 1)).collect::<BTreeSet<_>>().len(), 4);
}

#[test]
fn a_small_budget_is_refused_with_one_that_does() {
    let options = lfr_options(5000, |_| ());
    let Err(Error::Memory { needed, .. }) = generate::lfr(&options, &run(2, 0, 8)) else {
        panic!("8M was enough");
    };
    checked_lfr(&options, &run(2, 0, needed.0.div_ceil(1 << 20)));
}

fn nearkin(arguments: &str) -> std::process::Output {
    Command::new(env!("CARGO_BIN_EXE_nearkin")).args(arguments.split(' ')).output().unwrap()
}

#[test]
fn the_command_in_the_header_makes_the_same_graph() {
    for model in [
        "lfr --nodes 900 --mixing 0.45",
        "social --preset friendster --nodes 900",
        "hierarchy --groups 3 --p3 0.01",
    ] {
        let first =
            String::from_utf8(nearkin(&format!("generate {model} --seed 9")).stdout).unwrap();
        assert!(first.lines().next().unwrap().contains("stand-in"));
        let command = first.lines().find_map(|line| line.strip_prefix("# nearkin ")).unwrap();
        assert!(nearkin(command).stdout == first.as_bytes());
    }
}

#[test]
fn wrong_usage_writes_nothing() {
    for arguments in ["generate lfr --mixing 2", "generate social --truth -", "generate"] {
        let outcome = nearkin(arguments);
        assert_eq!((outcome.status.code(), outcome.stdout.len()), (Some(2), 0), "{arguments}");
    }
}

proptest! {
    #![proptest_config(Config {
        cases: 300,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn any_lfr_is_sound_or_refused(
        nodes in 1..300u32,
        (max_degree, mean_share) in (1..30u32, 0.2..1.0f64),
        (min_community, size_range) in (1..30u32, 0..60u32),
        tenths in 0..=10,
        exponents in (0.0..4.0, 0.0..4.0),
    ) {
        let options = lfr_options(nodes, |o| {
            o.max_degree = max_degree;
            o.mean_degree = (f64::from(max_degree) * mean_share).ceil();
            (o.min_community, o.max_community) = (min_community, min_community + size_range);
            (o.degree_exponent, o.size_exponent) = exponents;
            o.mixing = f64::from(tenths) / 10.0;
        });
        let run = run(1, nodes.into(), 256);
        let edges = f64::from(nodes) * options.mean_degree / 2.0;
        match generate::lfr(&options, &run) {
            Ok(graph) => drop(Written::check(&graph, edges, &run)),
            Err(error) => prop_assert!(matches!(error, Error::Options(_))),
        }
    }

    #[test]
    fn any_social_is_sound_or_refused(
        nodes in 32..300u32,
        per_node in 1.0..12.0f64,
        tenths in 0..=9,
    ) {
        let edges = (f64::from(nodes) * per_node) as u64;
        let run = run(1, edges, 256);
        match generate::social(&social_options(nodes, edges, f64::from(tenths) / 10.0), &run) {
            Ok(graph) => drop(Written::check(&graph, edges as f64, &run)),
            Err(error) => prop_assert!(matches!(error, Error::Options(_))),
        }
    }
}
