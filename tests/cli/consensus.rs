//! `detect --consensus`, and its confidence.

use crate::common::{Folder, TWO_TRIANGLES, number};

#[test]
fn seeds_agree_better_on_every_kind_of_graph() {
    let folder = Folder::with_stand_in(1500, 6000);
    folder.write_signs_and_node_weights();
    for (graph, options, measure) in [
        ("graph.csr", "--max-size 150 --min-size 3", "modularity"),
        ("graph.csr", "--reweight", "modularity"),
        ("graph.csr --node-weights weights.txt", "--objective cpm --resolution 0.002", "coverage"),
        ("graph.txt --directed", "", "modularity"),
        ("graph.txt --directed", "--objective map", "flow_code_length"),
        ("graph.txt --bipartite", "", "bipartite_modularity"),
        ("signed.csr", "", "signed_modularity"),
    ] {
        let [single, agreed] = ["", "--consensus 6"].map(|runs| {
            for seed in [1, 2] {
                folder.ok(&format!(
                    "detect {graph} {options} {runs} --effort fast --seed {seed} -o {seed}.tsv"
                ));
            }
            let facts = folder.json(&format!("evaluate {graph} 1.tsv --truth 2.tsv --json"));
            assert_eq!(facts["disconnected"], 0);
            [1.0 - number(&facts, "ari"), number(&facts, measure)]
        });
        let told = format!("{graph} {options}: {agreed:?} against {single:?}");
        assert!(agreed[0] < single[0] && (agreed[1] / single[1] - 1.0).abs() < 0.04, "{told}");
    }
}

#[test]
fn confidence_is_a_table_and_shows_in_the_report() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    let detect = "detect graph.txt --consensus 3 -o found.tsv --report run.json --confidence";
    folder.fails(0, &format!("{detect} sure.csv"), "mean confidence 1.0000");
    assert_eq!(folder.text("sure.csv"), "node,confidence\n1,1\n2,1\n3,1\n4,1\n5,1\n6,1\n");
    let page = folder.ok("report graph.txt found.tsv --run run.json");
    assert!(page.contains("consensus of 3 runs") && page.contains("Confidence</dt><dd>1.0000"));

    folder.ok(&format!("{detect} sure.parquet"));
    folder.ok("report graph.txt found.tsv --confidence sure.parquet");
    folder.write("mixed", "node\tconfidence\n1\t1\n2\t0.5\n3\t0.6\n4\t0.2\n5\t0.2\n6\t0.5\n");
    let page = folder.ok("report graph.txt found.tsv --confidence mixed --null 3");
    for shown in ["Confidence</dt><dd>0.5000", ">0.70</td>", ">0.30</td>", "in 3 random graphs"] {
        assert!(page.contains(shown), "{shown}");
    }
    folder.write("mixed", "1 0.5\n2 7\n");
    folder.fails(
        1,
        "report graph.txt found.tsv --confidence mixed",
        "line 2: '7' is no confidence",
    );
}

#[test]
fn what_cannot_be_combined_is_refused() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.fails(2, "detect graph.txt --confidence sure.tsv", "--consensus");
    folder.fails(2, "detect graph.txt --consensus 1", "from 2 to 1000");
    for other in [
        "--overlap",
        "--levels",
        "--resolution 1,2",
        "--communities 2",
        "--split-above 2",
        "--time-limit 1s",
        "--initial old.tsv",
        "--objective none",
        "--method lpa",
    ] {
        folder.fails(2, &format!("detect graph.txt --consensus 2 {other}"), "--consensus");
    }
}
