//! `evaluate --null`, and `compare` over several seeds.

use serde_json::Value;

use crate::common::{Folder, TWO_TRIANGLES, TWO_TRIANGLES_SPLIT, number};

/// Rows of two random ids, a weight and a sign. Low ids are hubs.
fn random_rows(nodes: u64, rows: u64) -> String {
    let draw =
        |row: u64, column: u64| xxhash_rust::xxh3::xxh3_64_with_seed(&row.to_le_bytes(), column);
    let (mut seen, mut text) = (std::collections::BTreeSet::new(), String::new());
    for row in 0..rows {
        let [source, target] = [0, 1].map(|end| (draw(row, end) % 1000).pow(2) * nodes / 1_000_000);
        let (weight, sign) = (1 + draw(row, 2) % 4, if draw(row, 3) % 5 == 0 { -1 } else { 1 });
        if seen.insert([source.min(target), source.max(target)]) {
            text += &format!("{source} {target} {weight} {sign}\n");
        }
    }
    text
}

#[test]
fn a_random_graph_of_any_kind_scores_as_its_null_model() {
    let folder = Folder::with_graph(random_rows(1000, 8000));
    for (reading, measure) in [
        ("", "modularity"),
        ("--columns 1,2,3 --directed --self-loops keep", "modularity"),
        ("--columns 1,2,4 --signed", "signed_modularity"),
        ("--bipartite", "bipartite_modularity"),
    ] {
        folder.ok(&format!("detect graph.txt {reading} -o found.tsv"));
        let facts = folder.json(&format!("evaluate graph.txt found.tsv {reading} --null 5 --json"));
        assert_eq!(facts["null_measure"], measure);
        let gain = number(&facts, measure) - number(&facts, "null_modularity");
        assert!(gain.abs() < 0.01, "{reading}: {facts}");
        assert_eq!(number(&facts, "z_score"), gain / number(&facts, "null_modularity_sd"));
    }
}

#[test]
fn planted_communities_stand_out_with_any_resources() {
    let folder = Folder::new();
    folder.ok("generate lfr --nodes 1000 -o graph.txt --truth truth.txt");
    let command = "evaluate graph.txt truth.txt --null 2 --json";
    let facts = folder.json(command);
    assert!(number(&facts, "modularity") > number(&facts, "null_modularity") + 0.2, "{facts}");
    assert_eq!(facts, folder.json(&format!("{command} --threads 3 --memory 100M")));
    assert_ne!(
        facts["null_modularity"],
        folder.json(&format!("{command} --seed 1"))["null_modularity"]
    );
}

#[test]
fn a_z_score_needs_a_partition_and_a_spread() {
    let folder = Folder::with_graph("1 2\n3 4\n5 6\n");
    folder.write("split.tsv", TWO_TRIANGLES_SPLIT);
    for (count, spread) in [(1, Value::Null), (3, 0.0.into())] {
        let facts = folder.json(&format!("evaluate graph.txt split.tsv --null {count} --json"));
        assert_eq!([&facts["null_modularity_sd"], &facts["z_score"]], [&spread, &Value::Null]);
    }
    folder.fails(2, "evaluate graph.txt split.tsv --null 0", "--null");
    folder.fails(1, "evaluate graph.txt split.tsv --null 2 --cover", "a cover has no modularity");
    folder.write("graph.txt", "1 1\n2 2\n3 3\n4 4\n5 5\n6 6\n");
    assert_eq!(folder.json("evaluate graph.txt split.tsv --null 2 --json")["null_modularity"], 0.0);
}

#[test]
fn edges_that_cannot_be_placed_give_no_z_score() {
    let complete = (0..5).flat_map(|hub| (5..100).map(move |leaf| format!("{hub} {leaf}\n")));
    let folder = Folder::with_graph(String::from_iter(complete));
    folder.ok("detect graph.txt -o found.tsv");
    let (facts, told) = folder.expect(0, "evaluate graph.txt found.tsv --null 4 --json");
    assert!(
        facts.contains("\"z_score\": null") && told.contains("so there is no z-score"),
        "{facts}{told}"
    );
}

#[test]
fn seeds_give_the_means_and_spreads_of_single_runs() {
    let folder = Folder::with_graph(random_rows(200, 500));
    let single = |seed: u64| {
        folder.ok(&format!("detect graph.txt --effort fast --seed {seed} -o {seed}.tsv"));
        number(&folder.json(&format!("evaluate graph.txt {seed}.tsv --json")), "modularity")
    };
    let modularities = [7, 8, 9].map(single);
    let agreements = [(7, 8), (7, 9), (8, 9)].map(|(one, other)| {
        number(
            &folder.json(&format!("evaluate graph.txt {one}.tsv --truth {other}.tsv --json")),
            "ari",
        )
    });
    let rows =
        folder.json("compare graph.txt --methods kin:effort=fast,cnm --seeds 3 --seed 7 --json");
    for (key, values) in [("modularity", modularities), ("seed_ari", agreements)] {
        let mean = values.iter().sum::<f64>() / 3.0;
        let sd = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 2.0).sqrt();
        assert!(sd > 1e-6 && (number(&rows[0], &format!("{key}_sd")) - sd).abs() < 1e-12, "{key}");
        assert!((number(&rows[0], key) - mean).abs() < 1e-12, "{key}");
    }
    assert_eq!(rows[0]["runs"][2]["modularity"], modularities[2]);
    assert_eq!([&rows[1]["modularity_sd"], &rows[1]["seed_ari"]], [0.0, 1.0]);
}

#[test]
fn a_comparison_becomes_a_table_and_a_chart() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.write("a&b.tsv", TWO_TRIANGLES_SPLIT);
    let compare = "compare graph.txt --methods kin,cnm --with a&b.tsv --seeds 2";
    assert!(
        folder.ok(compare).starts_with("method\tseconds\tseconds_sd\tpeak_memory\tcommunities\t")
    );
    folder.ok(&format!("{compare} --measures modularity -o table.tex --chart chart.svg"));
    let table = folder.text("table.tex");
    assert!(table.contains("cnm & 0.3571 & 0.0000 \\\\\na\\&b.tsv & 0.3571 &  \\\\\n"), "{table}");
    let chart = folder.text("chart.svg");
    assert!(chart.contains(">a&amp;b.tsv</text>") && !chart.contains("NaN"), "{chart}");
    assert_eq!([chart.matches("<circle").count(), chart.matches("dasharray").count()], [4, 2]);

    // Every measure that a refusal offers can be had.
    let all =
        "compare graph.txt --directed --methods kin,ida:memberships --truth a&b.tsv --seeds 2";
    let told = folder.fails(2, &format!("{all} --measures modularty"), "the measures here are ");
    let offered = told.trim().rsplit("are ").next().unwrap().replace(", ", ",");
    let table = folder.ok(&format!("{all} --measures {offered} --output-format csv"));
    let rows = Vec::from_iter(table.lines().map(|line| Vec::from_iter(line.split(','))));
    for (column, name) in rows[0].iter().enumerate().filter(|(_, name)| !name.ends_with("_sd")) {
        assert!(rows[1..].iter().any(|row| !row[column].is_empty()), "{name}");
    }
    folder.fails(2, &format!("{compare} --chart x.svg --chart-measure ari"), "--chart-measure has");
    folder.fails(2, &format!("{compare} --json --output-format csv"), "--json");
    let refused = "compare graph.txt --methods kin,kcentral:k=99 -o failed.csv --chart failed.svg";
    folder.expect(1, refused);
    assert!(folder.text("failed.csv").contains(",error\n") && folder.path("failed.svg").exists());
}
