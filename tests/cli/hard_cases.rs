//! Graphs on which a search for communities can go wrong.

use std::collections::HashMap;
use std::fmt::Write;

use serde_json::Value;

use crate::common::{Folder, TWO_TRIANGLES, number};

/// Seeded random numbers, by SplitMix64.
struct Random(u64);

impl Random {
    fn unit(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        (mixed >> 11) as f64 / (1u64 << 53) as f64
    }

    fn below(&mut self, bound: u32) -> u32 {
        (self.unit() * f64::from(bound)) as u32
    }
}

/// The lines of an edge list or of a partition.
fn lines(pairs: impl IntoIterator<Item = (u32, u32)>) -> String {
    let mut text = String::new();
    pairs.into_iter().for_each(|(first, second)| writeln!(text, "{first}\t{second}").unwrap());
    text
}

/// A folder with `graph.txt`, and with the groups that were planted in it as `planted.tsv`.
fn planted(nodes: u32, group: impl Fn(u32) -> u32, edges: Vec<(u32, u32)>) -> Folder {
    let folder = Folder::with_graph(lines((0..nodes).map(|node| (node, node)).chain(edges)));
    folder.write("planted.tsv", lines((0..nodes).map(|node| (node, group(node)))));
    folder
}

/// Equal groups of consecutive ids, with hardly a triangle. The share `mixing` of the edges has a
/// random end.
fn blocks(count: u32, size: u32, edges: u32, mixing: f64) -> Folder {
    let (nodes, mut random) = (count * size, Random(edges.into()));
    let edge = |_| {
        let first = random.below(nodes);
        let is_inner = random.unit() > mixing;
        (
            first,
            if is_inner { first / size * size + random.below(size) } else { random.below(nodes) },
        )
    };
    planted(nodes, |node| node / size, (0..edges).map(edge).collect())
}

fn quality(folder: &Folder, partition: &str) -> Value {
    folder.json(&format!("evaluate graph.txt {partition} --json"))
}

fn detected(folder: &Folder, options: &str) -> Value {
    folder.ok(&format!("detect graph.txt {options} -o found.tsv"));
    quality(folder, "found.tsv")
}

fn at_resolution(quality: &Value, resolution: f64) -> f64 {
    (1.0 - resolution) * number(quality, "coverage") + resolution * number(quality, "modularity")
}

fn assert_reaches_planted(folder: &Folder, found: &Value, resolution: f64) {
    let goal = at_resolution(&quality(folder, "planted.tsv"), resolution);
    assert!(at_resolution(found, resolution) > goal - 0.002, "{goal} at {resolution}: {found}");
}

/// The sizes of the communities in `found.tsv`, from the largest.
fn sizes(folder: &Folder) -> Vec<u32> {
    let (text, mut sizes) = (folder.text("found.tsv"), HashMap::new());
    text.lines().for_each(|line| *sizes.entry(line.split('\t').nth(1)).or_insert(0) += 1);
    let mut sizes: Vec<u32> = sizes.into_values().collect();
    sizes.sort_unstable_by(|first, second| second.cmp(first));
    sizes
}

#[test]
fn no_column_of_a_list_collapses() {
    let folder = blocks(10, 2500, 170_000, 0.45);
    for list in ["0.5,0.25,1,2,4", "0.5,16"] {
        folder.ok(&format!("detect graph.txt --resolution {list} -o found.tsv"));
        assert_reaches_planted(&folder, &quality(&folder, "found.tsv --partition-column 2"), 0.5);
    }
}

#[test]
fn a_low_resolution_keeps_the_fields_of_a_citation_graph_apart() {
    let (nodes, fields, mut random) = (50_000, 30, Random(1));
    let cite = |paper: u32| {
        let older = (f64::from(paper) * random.unit().powi(2)) as u32;
        (paper, if random.unit() < 0.7 { older / fields * fields + paper % fields } else { older })
    };
    let edges = (50..nodes).flat_map(|paper| [paper; 6]).map(cite);
    let folder = planted(nodes, |node| node % fields, edges.filter(|(a, b)| b < a).collect());
    assert_reaches_planted(&folder, &detected(&folder, "--resolution 0.35"), 0.35);
}

#[test]
fn faint_communities_emerge() {
    let folder = blocks(8, 400, 160_000, 0.85);
    for seed in 0..3 {
        assert_reaches_planted(&folder, &detected(&folder, &format!("--seed {seed}")), 1.0);
    }
}

#[test]
fn noise_is_soon_given_up_on_a_tiny_graph() {
    for graph in [TWO_TRIANGLES, "1 2\n", "1 2\n1 3\n1 4\n", "1 2\n2 3\n3 4\n4 5\n5 1\n"] {
        let folder = Folder::with_graph(graph);
        folder.ok("detect graph.txt --report run.json");
        let report: Value = serde_json::from_str(&folder.text("run.json")).unwrap();
        let read =
            report["phases"].as_array().unwrap().iter().map(|phase| number(phase, "bytes_read"));
        let passes = read.sum::<f64>() / (8 * graph.lines().count()) as f64;
        assert!((1.0..2000.0).contains(&passes), "{passes} passes over {graph}");
    }
}

#[test]
fn light_neighbors_do_not_keep_a_core_from_forming() {
    let (core, outer, mut random) = (250, 25_000, Random(2));
    let pairs = (0..core).flat_map(|first| (0..first).map(move |second| (first, second)));
    let mut edges: Vec<_> = pairs.filter(|_| random.unit() < 0.5).collect();
    edges.extend((0..2 * outer).map(|link| (core + link / 2, random.below(core))));
    let folder = Folder::with_graph(lines(edges));
    for seed in 0..4 {
        detected(&folder, &format!("--objective cpm --resolution 0.2 --seed {seed}"));
        assert_eq!(sizes(&folder)[..2], [core, 1], "seed {seed}");
    }
}

#[test]
fn each_hub_gets_its_share_of_many_leaves() {
    let mut random = Random(3);
    let leaves = (3..200_000).map(|leaf| (random.below(3), leaf));
    let folder = Folder::with_graph(lines(leaves.chain([(0, 1), (1, 2)])));
    for seed in 0..2 {
        detected(&folder, &format!("--objective cpm --resolution 0.1 --seed {seed}"));
        assert_eq!(sizes(&folder)[..4], [10, 10, 10, 1], "seed {seed}");
    }
}

#[test]
fn new_nodes_form_new_communities() {
    let folder = blocks(30, 800, 160_000, 0.3);
    folder.write("earlier.tsv", lines((3 * 800..30 * 800).map(|node| (node, node / 800))));
    for options in ["--keep-labels", "", "--keep-labels --objective cpm --resolution 0.002"] {
        let found = detected(&folder, &format!("--initial earlier.tsv {options}"));
        assert_eq!(sizes(&folder).iter().filter(|&&size| size > 700).count(), 30, "{options}");
        assert_reaches_planted(&folder, &found, 1.0);
    }
}

#[test]
fn a_size_limit_that_the_true_communities_just_meet_costs_nothing() {
    let folder = blocks(30, 800, 160_000, 0.3);
    assert_reaches_planted(&folder, &detected(&folder, "--max-size 800"), 1.0);
    assert_eq!(sizes(&folder)[0], 800);
}

#[test]
fn a_hierarchy_does_not_peel_a_hub_leaf_by_leaf() {
    let (mut random, mut text) = (Random(4), String::new());
    for leaf in 1..10_000 {
        writeln!(text, "0 {leaf} 1\n{leaf} {leaf} {}", (10.0 * random.unit() - 7.0).exp()).unwrap();
    }
    let found = Folder::with_graph(text)
        .ok("detect graph.txt --weighted --self-loops keep --split-above 10");
    let levels = found.lines().last().unwrap().split('\t').count() - 1;
    assert!((2..=20).contains(&levels), "{levels} levels");
}

#[test]
fn a_count_merges_or_splits_the_natural_communities() {
    let folder = blocks(12, 500, 40_000, 0.3);
    for count in [2, 4, 12] {
        folder.write("planted.tsv", lines((0..6000).map(|node| (node, node / (6000 / count)))));
        let found = detected(&folder, &format!("--communities {count}"));
        assert!(found["communities"] == count && found["disconnected"] == 0, "{found}");
        assert_reaches_planted(&folder, &found, 1.0);
    }
    let found = detected(&folder, "--communities 14");
    assert!(found["communities"] == 14 && found["disconnected"] == 0, "{found}");
    assert!(number(&found, "modularity") > 0.6, "{found}");
}

#[test]
fn a_count_cuts_a_grid_nearly_as_well_as_straight_lines() {
    let right = (0..3600).filter(|node| node % 60 < 59).map(|node| (node, node + 1));
    let edges = right.chain((0..3540).map(|node| (node, node + 60))).collect();
    let folder = planted(3600, |node| node / 1800 * 2 + node % 60 / 30, edges);
    let goal = number(&quality(&folder, "planted.tsv"), "modularity");
    let found = detected(&folder, "--communities 4");
    assert!(number(&found, "modularity") > goal - 0.005, "{goal}: {found}");
}

#[test]
fn a_count_is_met_under_size_limits() {
    let right = (0..400).filter(|node| node % 20 < 19).map(|node| (node, node + 1));
    let grid = lines(right.chain((0..380).map(|node| (node, node + 20))));
    let clique = lines((0..40).flat_map(|first| (0..first).map(move |second| (first, second))));
    for (graph, count, least, most) in [(&grid, 4, 1, 110), (&grid, 30, 8, 20), (&clique, 2, 3, 40)]
    {
        let folder = Folder::with_graph(graph);
        let options = format!("--communities {count} --min-size {least} --max-size {most}");
        assert_eq!(detected(&folder, &options)["disconnected"], 0);
        let sizes = sizes(&folder);
        assert!(sizes.len() == count && sizes[0] <= most && sizes[count - 1] >= least, "{sizes:?}");
    }
}

#[test]
fn a_count_that_is_missed_or_useless_comes_with_its_cause() {
    let ring = (0..300).map(|node| (node, (node + 1) % 300));
    let folder = Folder::with_graph(lines(ring.chain([(400, 401), (402, 403), (404, 405)])));
    let log = |options: &str| {
        folder.expect(0, &format!("detect graph.txt --communities {options} -o found.tsv")).1
    };
    assert!(!log("6").contains("note"));
    assert!(log("4").contains("nearly one community: the largest has 300 of the 306 nodes"));
    assert!(log("2").contains("4 connected components"));
    assert_eq!(sizes(&folder), [150, 150, 2, 2, 2]);
    assert!(log("6 --max-size 60").contains("keeps to --max-size"));
    folder.write("graph.txt", lines((1..40).map(|leaf| (0, leaf))));
    assert!(log("3 --min-size 5").contains("keeps to --min-size"));
}

#[test]
fn levels_say_where_the_least_size_holds() {
    let folder = Folder::with_stand_in(500, 3000);
    folder.fails(0, "detect graph.csr --levels --min-size 30", "the first has the tight groups");
}

#[test]
fn only_the_signs_show_the_factions() {
    // The edges are random, and one sign in twenty is wrong.
    let (nodes, mut random, mut text) = (2000, Random(5), String::new());
    for _ in 0..20 * nodes {
        let [first, second] = [(); 2].map(|()| random.below(nodes));
        let is_friendly = (first % 4 == second % 4) == (random.unit() > 0.05);
        writeln!(text, "{first}\t{second}\t{}", if is_friendly { 1 } else { -1 }).unwrap();
    }
    let folder = Folder::with_graph(text);
    folder.write("planted.tsv", lines((0..nodes).map(|node| (node, node % 4))));
    for options in ["", "--objective cpm --resolution 0"] {
        folder.ok(&format!("detect graph.txt --signed {options} -o found.tsv"));
        let found = folder.json("evaluate graph.txt found.tsv --signed --truth planted.tsv --json");
        assert!(number(&found, "ari") > 0.99 && found["disconnected"] == 0, "{options}: {found}");
    }
    for options in
        ["--objective map", "--levels", "--communities 4", "--method lpa", "--similarity ra"]
    {
        folder.fails(
            1,
            &format!("detect graph.txt --signed {options}"),
            "cannot use a signed graph",
        );
    }
}
