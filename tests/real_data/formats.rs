//! Files as people really have them.

use crate::common::number;
use crate::{evaluated, folder};

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn every_sample_gives_its_counts_with_no_flag() {
    let folder = folder();
    let expected = folder.text("data/formats/expected.tsv");
    let rows: Vec<Vec<&str>> =
        expected.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    assert!(rows.len() > 30);
    for row in rows {
        // The content alone must tell the format.
        folder.write("nameless", folder.read(&format!("data/formats/{}", row[0])));
        for path in [&format!("data/formats/{}", row[0]), "nameless"] {
            let info = folder.json(&format!("info {path} --json"));
            assert_eq!(
                [info["nodes"].to_string(), info["edges"].to_string()],
                row[2..4],
                "{} as {path}",
                row[0]
            );
        }
    }
}

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn one_weighted_graph_is_the_same_in_three_formats() {
    let folder = folder();
    let paths = ["formats/lesmis.graph", "formats/out.moreno_lesmis", "small/lesmis-weighted.txt"];
    for path in paths {
        let found = evaluated(&folder, &format!("data/{path} --weighted"), "", "");
        assert!((number(&found, "modularity") - 0.5667).abs() < 0.001, "{path}: {found}");
    }
}

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn ground_truths_are_read_with_no_flag() {
    let folder = folder();
    for (graph, truth, communities) in [
        ("snap/lastfm_asia_edges.csv", "snap/lastfm_asia_target.csv", 18),
        ("snap/email-Eu-core.txt.gz", "snap/email-Eu-core-department-labels.txt", 42),
        ("formats/lfr-overlap.network.dat", "formats/lfr-overlap.community.dat", 8),
    ] {
        let found =
            evaluated(&folder, &format!("data/{graph}"), "", &format!("--truth data/{truth}"));
        assert_eq!(
            (&found["truth_communities"], &found["truth_covered"]),
            (&communities.into(), &1.0.into()),
            "{truth}"
        );
    }
}

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn every_binary_sample_gives_its_counts_with_no_flag() {
    let folder = folder();
    let expected = folder.text("data/binary/expected.tsv");
    assert!(expected.lines().count() > 6);
    for row in expected.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>()) {
        let info = folder.json(&format!("info data/binary/{} --json --memory 64M", row[0]));
        assert_eq!([info["nodes"].to_string(), info["edges"].to_string()], row[1..3], "{}", row[0]);
    }
}

#[test]
#[ignore = "needs NEARKIN_DATA"]
fn the_tables_of_other_tools_give_their_right_values() {
    let folder = folder();
    folder.shell("ln -s data/faults/* .");
    let truth = "evaluate numbered.txt numbered.partition.tsv --truth";
    let assert_near = |command: &str, key: &str, expected: f64| {
        let found = number(&folder.json(&format!("{command} --json")), key);
        assert!((found - expected).abs() < 1e-4, "{command}: {key} is {found}");
    };
    for file in [
        "infomap-modules.tree",
        "truth-bracketed-lists.txt",
        "truth-labels-0-and-0.0.csv",
        "truth-numpy-savetxt.txt",
        "range-index-truth.parquet",
        "boolean-column-truth.parquet --truth-column 3",
    ] {
        assert_near(&format!("{truth} {file}"), "nmi", 1.0);
        assert_near(&format!("{truth} {file}"), "truth_covered", 1.0);
    }
    for file in ["infomap-modules.tree", "partition-folder"] {
        assert_near(&format!("evaluate numbered.txt {file}"), "modularity", 0.3571);
    }
    for (arguments, nodes, edges) in [
        ("range-index-edges.parquet", 6.0, 6.0),
        ("gephi-mixed-types.csv --directed", 6.0, 13.0),
        ("lone-node-empty-target.csv", 7.0, 7.0),
    ] {
        assert_near(&format!("info {arguments}"), "nodes", nodes);
        assert_near(&format!("info {arguments}"), "edges", edges);
    }
    for arguments in [
        "dask-index",
        "fastparquet-index.parquet",
        "map-column-first.parquet --columns 3,4",
        "two-spellings-of-a-name.csv --columns userId,other",
        "partitioned-by-payer",
        "partitioned-by-source --columns src,dst",
        "numbered-parts",
        "citations-and-nodes.zip",
        "wide-decimal-ids.parquet",
        "binary-ids.parquet",
    ] {
        assert_near(&format!("info {arguments}"), "edges", 7.0);
        let found = evaluated(&folder, arguments, "", "");
        assert!((number(&found, "modularity") - 0.3571).abs() < 1e-4, "{arguments}: {found}");
    }
    let weights = |command: &str| {
        let weight = |line: &str| line.rsplit('\t').next().unwrap().parse::<f64>().unwrap();
        Vec::from_iter(folder.ok(command).lines().filter(|line| !line.starts_with('#')).map(weight))
    };
    let keyed = weights("export partitioned-by-weight --weighted --format edgelist");
    assert_eq!(keyed.iter().sum::<f64>(), 16.0);
    let kept = weights("filter float32-weights.parquet --weighted --min-weight 0.7");
    assert_eq!(kept, [0.7, 0.9, 0.7, 0.7]);
    for (command, cause) in [
        (format!("{truth} truth-json-object.json"), "JSON"),
        (format!("{truth} truth-empty-label-column.csv"), "no node"),
        (format!("{truth} vector-pandas-header-0.csv"), "header"),
        ("evaluate named.txt members-in-list-column.parquet".into(), "'entity_ids' holds lists"),
        ("info hudi-table".into(), "Hudi"),
    ] {
        folder.fails(1, &command, cause);
    }
}
