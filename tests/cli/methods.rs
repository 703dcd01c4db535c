//! The other methods and objectives, and the commands around them.

use crate::common::{Folder, TWO_TRIANGLES, TWO_TRIANGLES_SPLIT, number};

#[test]
fn communities_that_swallow_others_are_split_again() {
    // Twenty communities with few triangles, whose planted partition has a modularity of 0.2.
    let (folder, sizes) = (Folder::new(), "--min-community 200 --max-community 200");
    let model = "--nodes 4000 --mean-degree 60 --max-degree 70 --mixing 0.75";
    folder.ok(&format!("generate lfr {model} {sizes} -o graph.txt"));
    for seed in 0..3 {
        folder.ok(&format!("detect graph.txt --effort fast --seed {seed} -o found.tsv"));
        let modularity = number(&folder.json("evaluate graph.txt found.tsv --json"), "modularity");
        assert!(modularity > 0.198, "seed {seed}: {modularity}");
    }
}

#[test]
fn every_method_gives_the_same_bytes_on_any_threads() {
    let folder = Folder::with_stand_in(12_000, 60_000);
    let methods = [
        "msn",
        "ksim -k 2",
        "cscda",
        "nsa",
        "cnm",
        "lpa",
        "lte",
        "ida --row-limit 8 --prune-every 2",
    ];
    let objectives = ["--objective map", "--objective cpm --max-size 40 --min-size 5", "--levels"];
    for options in methods
        .map(|method| format!("--method {method}"))
        .iter()
        .map(String::as_str)
        .chain(objectives)
    {
        let detect = |more: &str| folder.ok(&format!("detect graph.csr {options} {more}"));
        assert!(detect("--threads 1") == detect("--threads 7 --portable"), "{options}");
    }
}

#[test]
fn an_option_of_another_method_is_an_error() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    for options in [
        "--epsilon 0.5",
        "--method msn -k 2",
        "--method lpa --objective map",
        "--objective map --resolution 2",
        "--method lte --memberships m",
    ] {
        folder.fails(2, &format!("detect graph.txt {options}"), "would ignore");
    }
    folder.fails(2, "detect graph.txt --method msn --initial graph.txt", "--initial");
    folder.fails(2, "compare graph.txt --methods kin,nonsense", "nonsense");
}

#[test]
fn levels_memberships_and_a_given_start() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    assert!(folder.ok("detect graph.txt --levels").ends_with("6\t1\t1\t1\n"));
    assert!(
        folder
            .ok("detect graph.txt --method ida --prune-every 2,4 --memberships shares")
            .starts_with("1\t0\t0\n")
    );
    for node in ["1", "4"] {
        let shares = folder.text("shares");
        let own = shares
            .lines()
            .filter_map(|line| line.strip_prefix(node)?.rsplit('\t').next()?.parse::<f64>().ok());
        assert!((own.sum::<f64>() - 1.0).abs() < 1e-5, "{shares}");
    }
    folder.write("start", "1 a\n2 b\n3 a\n4 b\n5 a\n6 b\n");
    assert_eq!(folder.ok("detect graph.txt --initial start"), TWO_TRIANGLES_SPLIT);
}

#[test]
fn the_default_of_cpm_finds_planted_communities() {
    let folder = Folder::new();
    folder.ok("generate lfr --nodes 5000 --mixing 0.4 -o graph.txt --truth truth.txt");
    let rows =
        folder.json("compare graph.txt --methods cpm,ksim:k=2 --truth truth.txt --repeat 2 --json");
    assert!(number(&rows[0], "nmi") > 0.98 && number(&rows[0], "seconds") > 0.0, "{rows}");
    assert!(
        number(&rows[1]["details"], "iterations") >= 1.0 && number(&rows[1], "peak_memory") > 1e6
    );
    let table = folder.ok("compare graph.txt --methods lpa");
    assert!(table.starts_with("method  seconds") && table.lines().count() == 2, "{table}");
}

#[test]
fn a_notice_says_when_weights_span_more_than_the_search_can_count() {
    for (heavy, has_notice) in [("1e12", false), ("1e30", true)] {
        let edges = format!("1 2 0.7\n2 3 1.1\n1 3 0.9\n4 5 {heavy}\n");
        let (found, log) = Folder::with_graph(edges).expect(0, "detect graph.txt --weighted");
        assert_eq!(found, "1\t0\n2\t0\n3\t0\n4\t1\n5\t1\n");
        assert_eq!(log.contains("only roughly"), has_notice, "{log}");
    }
}

#[test]
fn local_lists_circles_and_names_an_unknown_node() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    assert_eq!(folder.ok("local graph.txt --node 1"), "1\t2\t3\n");
    assert_eq!(
        folder.ok("local graph.txt --node 6 --method ida-lte"),
        "4\t5\t6\n1\t2\t3\t4\t5\t6\n"
    );
    folder.fails(1, "local graph.txt --node 77", "no node '77'");
}

#[test]
fn neighbors_are_listed_with_their_distances_and_recall() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    let nearest = folder.ok("neighbors graph.txt --node 6 1 -k 1");
    let fields: Vec<_> = nearest.split_whitespace().collect();
    assert_eq!([fields[0], fields[1], fields[3], fields[4]], ["6", "5", "1", "2"]);
    assert!((fields[2].parse::<f64>().unwrap() - (5.0f64 / 6.0).acos()).abs() < 1e-12);
    assert_eq!(folder.ok("neighbors graph.txt --all -k 99 --index mtree").lines().count(), 30);
    folder.fails(
        0,
        "neighbors graph.txt --all -k 2 --index lsh --recall 100",
        "recall 1.0000 on 6 sampled nodes",
    );
    folder.fails(1, "neighbors graph.txt --node 1 nobody", "no node 'nobody'");
    folder.fails(2, "neighbors graph.txt --all --bands 4", "would ignore --bands");
    folder.fails(2, "detect graph.txt --method kcentral", "needs -k");
}

#[test]
fn hashing_gives_the_same_bytes_at_any_threads_and_budget() {
    let folder = Folder::with_stand_in(20_000, 400_000);
    for command in [
        "neighbors graph.csr --all -k 2 --index lsh",
        "detect graph.csr --approximate",
        "detect graph.csr --method kcentral -k 9 --index lsh",
    ] {
        let run = |more: &str| folder.ok(&format!("{command} {more}"));
        assert!(run("--threads 7") == run("--threads 1 --portable --memory 35M"), "{command}");
    }
    let modularity = |options: &str| {
        number(
            &folder.json(&format!("detect graph.csr -o found --report - {options}"))["quality"],
            "modularity",
        )
    };
    assert!(modularity("--approximate") > 0.99 * modularity(""));
}
