//! `nearkin partition`

use crate::common::{Folder, TWO_TRIANGLES, TWO_TRIANGLES_SPLIT, number};

fn report(folder: &Folder) -> serde_json::Value {
    serde_json::from_str(&folder.text("run.json")).unwrap()
}

#[test]
fn parts_are_written_in_each_format_and_summarized() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    let (parts, log) = folder.expect(0, "partition graph.txt --parts 2 --report run.json");
    assert_eq!(parts, TWO_TRIANGLES_SPLIT);
    assert!(
        log.contains("found 2 parts of 3 nodes; cut 1 edge (14.29%), imbalance 0.0000"),
        "{log}"
    );
    let report = report(&folder);
    assert_eq!(
        (number(&report["details"], "edge_cut"), number(&report["options"], "parts")),
        (1.0, 2.0)
    );
    folder.write("parts.tsv", parts);
    folder.ok("report graph.txt parts.tsv --run run.json -o page.html");
    assert_eq!(folder.ok("partition graph.txt -k 2 --output-format cmty"), "1\t2\t3\n4\t5\t6\n");
    folder.ok("partition graph.txt -k 2 --output-format vector -o graph.part.2");
    assert_eq!(folder.text("graph.part.2"), "0\n0\n0\n1\n1\n1\n");
    assert_eq!(number(&folder.json("evaluate graph.txt graph.part.2 --json"), "communities"), 2.0);
    assert_eq!(folder.ok("detect graph.txt --output-format vector"), "0\n0\n0\n1\n1\n1\n");
    folder.fails(
        2,
        "detect graph.txt --output-format vector --overlap",
        "one community for each node",
    );
    folder.fails(2, "detect graph.txt --output-format vector --levels", "one level only");
}

#[test]
fn weights_and_directions_decide_the_cut() {
    let folder = Folder::with_graph("1 2 1\n2 3 5\n3 4 1\n4 1 5\n");
    assert_eq!(folder.ok("partition graph.txt -k 2 --weighted"), "1\t0\n2\t1\n3\t1\n4\t0\n");
    folder.write("arcs.txt", "1 2\n2 3\n3 2\n3 4\n4 1\n1 4\n");
    let (parts, log) = folder.expect(0, "partition arcs.txt -k 2 --directed");
    assert!(parts == "1\t0\n2\t1\n3\t1\n4\t0\n" && log.contains("cut weight 2,"), "{parts}{log}");
    folder.write("weights.txt", "1 3\n2 1\n3 1\n4 1\n");
    let parts = folder.ok("partition arcs.txt -k 2 --node-weights weights.txt --imbalance 0");
    assert_eq!(parts, "1\t1\n2\t0\n3\t0\n4\t0\n");
    folder.write("signed.txt", "1 2 1\n2 3 -1\n");
    folder.fails(1, "partition signed.txt -k 2 --signed", "negative weights");
}

#[test]
fn what_cannot_be_done_is_refused() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.write("weights.txt", "1 15\n2 1\n3 1\n4 1\n5 1\n6 1\n");
    folder.write("old.tsv", TWO_TRIANGLES_SPLIT);
    folder.write("named.tsv", TWO_TRIANGLES_SPLIT.replace("\t0", "\tleft"));
    for (status, arguments, cause) in [
        (2, "-k 0", "--parts must be at least 1"),
        (1, "-k 7", "--parts 7 is more than the number of nodes, which is 6"),
        (2, "-k 2 --imbalance -0.1", "--imbalance must be"),
        (2, "-k 2 --imbalance nan", "--imbalance must be"),
        (1, "-k 2 --node-weights weights.txt", "the least that would do is --imbalance 0.5\n"),
        (2, "-k 2 --node-weights weights.txt --balance edges", "would be ignored"),
        (2, "-k 2 --initial old.tsv --time-limit 1s", "--time-limit searches afresh"),
        (2, "-k 2 --initial old.tsv --output-format cmty", "no place for the numbers"),
        (1, "-k 2 --initial named.tsv", "the label 'left'"),
    ] {
        folder.fails(status, &format!("partition graph.txt {arguments} -o parts.tsv"), cause);
        assert!(!folder.path("parts.tsv").exists());
    }
    folder.ok("partition graph.txt -k 2 --node-weights weights.txt --imbalance 0.5");
    folder.fails(2, "info graph.txt --parts 2 --method lpa", "no option of a method");
}

#[test]
fn the_least_budget_gives_the_same_parts_and_an_update_keeps_most() {
    let folder = Folder::with_stand_in(6_000, 30_000);
    let command = "partition graph.csr --parts 12 --balance nodes,edges";
    folder.ok(&format!("{command} -o old.tsv --report run.json"));
    let cut = number(&report(&folder)["details"], "edge_cut");
    let least = number(
        &folder.json("info graph.csr --parts 12 --balance nodes,edges --threads 2 --json"),
        "least_memory",
    );
    assert!(
        folder.ok(&format!("{command} --memory {least} --threads 2")) == folder.text("old.tsv")
    );
    folder.fails(1, &format!("{command} --memory {} --threads 2", least - 1.0), "use --memory");

    let new_edges = (0..300).map(|new| format!("{} {}\n", 100_000 + new, 17 * new % 6_000));
    folder.write("later.txt", folder.text("graph.txt") + &new_edges.collect::<String>());
    let update =
        "partition later.txt --parts 12 --balance nodes,edges --initial old.tsv --report run.json";
    let (parts, log) = folder.expect(0, update);
    let moved =
        folder.text("old.tsv").lines().zip(parts.lines()).filter(|(old, new)| old != new).count();
    assert!(moved < 200 && log.contains(&format!("moved {moved} node")), "{moved}: {log}");
    assert!(number(&report(&folder)["details"], "edge_cut") < 1.02 * cut);
}

#[test]
fn rounds_repeat_what_a_time_limit_found() {
    let folder = Folder::with_stand_in(300, 900);
    let parts = folder.ok("partition graph.csr -k 3 --time-limit 1s --report run.json");
    let rounds = number(&report(&folder)["details"], "rounds");
    assert!(folder.ok(&format!("partition graph.csr -k 3 --rounds {rounds}")) == parts);
}

/// Checks the cut of the graph whose edges are the pairs of a lower and a higher node that `has_edge`.
fn check_cut(nodes: u32, has_edge: fn(u32, u32) -> bool, parts: u32, cut: u32) {
    // Loops declare the nodes that have no edge.
    let pairs = (0..nodes).flat_map(|high| (0..=high).map(move |low| (low, high)));
    let edges = pairs.filter(|&(low, high)| low == high || has_edge(low, high));
    let text: String = edges.map(|(low, high)| format!("{low} {high}\n")).collect();
    let (_, log) = Folder::with_graph(text).expect(0, &format!("partition graph.txt -k {parts}"));
    assert!(log.contains(&format!("; cut {cut} edges")), "{log}");
}

#[test]
fn plain_cuts_are_found() {
    let ring = |low: u32, high: u32| {
        low / 8 == high / 8 || low.is_multiple_of(8) && [8, 88].contains(&(high - low))
    };
    let cliques_and_lone_nodes = |low: u32, high: u32| low % 9 == high % 9 && high < 81;
    let grid =
        |low: u32, high: u32| high - low == 20 || high - low == 1 && !high.is_multiple_of(20);
    check_cut(96, ring, 4, 4);
    check_cut(90, cliques_and_lone_nodes, 3, 0);
    check_cut(400, grid, 2, 20);
    check_cut(400, grid, 4, 40);
}
