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
