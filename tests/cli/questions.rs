//! Directions, loops, resolutions, hierarchies, updates, long searches and filters, as a user asks
//! for them.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::common::{Folder, TWO_TRIANGLES, number};

/// The numbers on each line.
fn rows(text: &str) -> Vec<Vec<u64>> {
    let numbers =
        |line: &str| line.split_whitespace().map(|field| field.parse().unwrap()).collect();
    text.lines().filter(|line| !line.starts_with('#')).map(numbers).collect()
}

/// The partition that `detect` prints, and its report.
fn reported(folder: &Folder, arguments: &str) -> (String, Value) {
    let found = folder.ok(&format!("detect {arguments} --report run.json"));
    (found, serde_json::from_str(&folder.text("run.json")).unwrap())
}

#[test]
fn a_csr_file_remembers_directions_and_loops() {
    let folder = Folder::with_graph("a b 2\nb a 3\nb c 1\nc c 5\nc c 1\n");
    let (_, log) =
        folder.expect(0, "convert graph.txt --weighted --directed --self-loops keep -o graph.csr");
    assert!(log.contains("4 edges") && log.contains("1 repeated"), "{log}");
    let expected = "# source\ttarget\tweight\na\tb\t2\nb\ta\t3\nb\tc\t1\nc\tc\t6\n";
    let fixture = |name: &str| {
        zstd::decode_all(std::fs::File::open(format!("tests/fixtures/{name}.csr.zst")).unwrap())
            .unwrap()
    };
    folder.write("weighted.csr", fixture("v2-directed-loops-weighted"));
    folder.write("plain.csr", fixture("v2-directed"));
    for graph in ["graph.csr", "weighted.csr", "graph.csr --directed --self-loops keep"] {
        assert_eq!(folder.ok(&format!("export {graph} --format edgelist")), expected);
    }
    assert_eq!(rows(&folder.ok("export plain.csr --format edgelist")), [[1, 2], [2, 1], [3, 2]]);
    assert!(folder.ok("verify plain.csr").contains("3 nodes, 3 edges"));
    assert_eq!(folder.json("info graph.csr --json")["format_version"], 2);
    folder.fails(
        1,
        "detect plain.csr --self-loops keep",
        "convert the graph again with --self-loops keep",
    );
    for command in
        ["detect graph.csr --method lpa", "similarity graph.csr", "export graph.csr --format metis"]
    {
        folder.fails(0, command, "ignores the direction of edges and self-loops");
    }
}

#[test]
fn an_edge_that_a_file_calls_undirected_has_both_directions() {
    let folder = Folder::new();
    let files = [
        ("a.net", "*Vertices 3\n*Edges\n1 2\n*Arcs\n3 2\n", false),
        (
            "a.graphml",
            r#"<graphml><graph edgedefault="directed"><edge source="1" target="2" directed="false"/><edge source="3" target="2"/></graph></graphml>"#,
            false,
        ),
        (
            "a.gexf",
            r#"<gexf><graph><edges><edge source="1" target="2"/><edge source="3" target="2" type="directed"/></edges></graph></gexf>"#,
            false,
        ),
        ("a.gr", "p sp 3 2\ne 1 2\na 3 2\n", false),
        (
            "a.gml",
            "graph [ directed 1 edge [ source 1 target 2 ] edge [ source 2 target 1 ] edge [ source 3 target 2 ] ]",
            false,
        ),
        ("b.gml", "graph [ edge [ source 1 target 2 ] edge [ source 3 target 2 ] ]", true),
        ("a.mtx", "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n", true),
        ("a.metis", "3 2\n2\n1 3\n2\n", true),
        ("out.a", "% sym unweighted\n1 2\n3 2\n", true),
    ];
    for (name, text, is_all_undirected) in files {
        folder.write(name, text);
        let mut expected = vec![[1, 2], [2, 1], [2, 3], [3, 2]];
        expected.retain(|edge| is_all_undirected || *edge != [2, 3]);
        let found =
            folder.ok(&format!("export {name} --directed --self-loops keep --format edgelist"));
        assert_eq!(rows(&found), expected, "{name}");
    }
}

#[test]
fn each_resolution_gets_a_column_and_a_point_in_the_report() {
    let folder = Folder::with_stand_in(30_000, 250_000);
    let (found, report) = reported(&folder, "graph.csr --resolution 4,0.5,1");
    folder.write("found.tsv", found);
    assert_eq!(report["details"]["resolutions"].as_array().unwrap().len(), 3);
    for (column, figures) in (2..).zip(report["details"]["resolutions"].as_array().unwrap()) {
        let (resolution, own) = (
            number(figures, "resolution"),
            folder
                .json(&format!("evaluate graph.csr found.tsv --partition-column {column} --json")),
        );
        assert!(
            own["modularity"] == figures["modularity"]
                && own["communities"] == figures["communities"]
        );
        let value = |quality: &Value| {
            (1.0 - resolution) * number(quality, "coverage")
                + resolution * number(quality, "modularity")
        };
        let (_, alone) = reported(&folder, &format!("graph.csr --resolution {resolution}"));
        assert!(value(&own) > value(&alone["quality"]) - 0.002, "resolution {resolution}");
    }
    folder.write("run.json", report.to_string());
    let page = folder.ok("report graph.csr found.tsv --partition-column 4 --run run.json");
    assert_eq!(page.matches("<polyline").count(), 3);
    folder.fails(2, "detect graph.csr --resolution 1,-1", "not negative");
    folder.fails(2, "detect graph.csr --resolution 1,2 --split-above 9", "does not go with");
}

#[test]
fn a_count_is_met_unless_the_graph_rules_it_out() {
    let folder = Folder::with_stand_in(3_000, 20_000);
    for count in [3, 40] {
        let (_, report) =
            reported(&folder, &format!("graph.csr --effort fast --communities {count}"));
        assert_eq!(report["quality"]["communities"], count);
        assert!(number(&report["details"], "resolution") >= 1.0);
    }
    folder.fails(1, "detect graph.csr --communities 3001", "more than the 3000 nodes");
    folder.write("apart.txt", "1 2\n3 4\n");
    folder.fails(0, "detect apart.txt --communities 1", "the nearest count is 2");
}

#[test]
fn an_absolute_resolution_is_in_the_units_of_the_weights() {
    let folder = Folder::with_graph(TWO_TRIANGLES.replace('\n', " 10\n"));
    let count = |options: &str| {
        reported(&folder, &format!("graph.txt --weighted --objective cpm {options}")).1["quality"]["communities"].clone()
    };
    assert_eq!([count("--resolution 0.5"), count("--resolution 5")], [2, 6]);
    assert_eq!(
        [
            count("--resolution 0.5 --absolute-resolution"),
            count("--resolution 5 --absolute-resolution")
        ],
        [1, 2]
    );
}

#[test]
fn a_hierarchy_ends_in_small_communities_or_cliques() {
    // Cliques of five in a ring, of which modularity joins many.
    let edges = (0..2000u32).flat_map(|node| {
        (node + 1..=(node / 5 * 5 + 4).max(node + 1))
            .map(move |other| format!("{node} {}\n", other % 2000))
    });
    let folder = Folder::with_graph(edges.collect::<String>());
    let found = rows(&folder.ok("detect graph.txt --split-above 3"));
    let count = |column: usize| BTreeSet::from_iter(found.iter().map(|row| row[column])).len();
    assert!(count(1) == 400 && count(found[0].len() - 1) < 100);
    assert!(found.iter().all(|row| row[1] == row[0] / 5));
}

#[test]
fn an_update_keeps_the_numbers_of_a_graph_that_has_changed() {
    let folder = Folder::with_stand_in(20_000, 150_000);
    let part = |left_out: u64| {
        let edges = rows(&folder.text("graph.txt"))
            .into_iter()
            .filter(|edge| edge.iter().all(|id| id % 100 != left_out));
        edges.map(|edge| format!("{} {}\n", edge[0], edge[1])).collect::<String>()
    };
    folder.write("yesterday.txt", part(1));
    folder.write("today.txt", part(2) + "777777 888888\n");
    let old: BTreeMap<_, _> = rows(&folder.ok("detect yesterday.txt"))
        .iter()
        .map(|row| (row[0], 2 * row[1] + 7))
        .collect();
    folder.write(
        "old.tsv",
        old.iter().map(|(id, label)| format!("{id}\t{label}\n")).collect::<String>()
            + "999999\t5000\n",
    );
    let (found, report) = reported(&folder, "today.txt --initial old.tsv --keep-labels");
    let found = rows(&found);
    let stayed = found.iter().filter(|row| old.get(&row[0]) == Some(&row[1])).count();
    assert!(stayed as f64 > 0.95 * found.len() as f64, "{stayed}");
    assert!(found[found.len() - 1][1] > 5000);
    let [kept, new, gone] = ["kept", "new", "gone"].map(|key| number(&report["details"], key));
    assert!(kept + new == number(&report["quality"], "communities") && new >= 1.0);
    assert_eq!((kept + gone) as usize, BTreeSet::from_iter(old.values()).len() + 1);
    let fresh = reported(&folder, "today.txt").1;
    assert!(
        number(&report["quality"], "modularity") > number(&fresh["quality"], "modularity") - 0.003
    );

    folder.write("other.tsv", "555555\t1\n555556\t1\n");
    folder.fails(
        1,
        "detect today.txt --initial other.tsv --partition-format labels",
        "shares no node",
    );
    folder.write("named.tsv", "10\tred\n11\tblue\n");
    folder.fails(
        1,
        "detect today.txt --initial named.tsv --keep-labels",
        "must number its communities",
    );
}

#[test]
fn more_rounds_never_do_harm_and_repeat_a_timed_run() {
    let folder = Folder::with_stand_in(3_000, 9_000);
    let modularity = |more: &str| {
        number(
            &reported(&folder, &format!("graph.csr --effort fast {more}")).1["quality"],
            "modularity",
        )
    };
    let values = ["", "--rounds 1", "--rounds 2", "--rounds 7"].map(modularity);
    assert!(values.is_sorted() && values[0] < values[3], "{values:?}");
    folder.fails(
        0,
        "detect graph.csr --effort fast --rounds 7",
        &format!("s: modularity {:.6}", values[3]),
    );
    let (timed, report) = reported(&folder, "graph.csr --time-limit 1s");
    assert!(
        timed == folder.ok(&format!("detect graph.csr --rounds {}", report["details"]["rounds"]))
    );
    folder.fails(2, "detect graph.csr --time-limit soon", "like 90s");
}

#[test]
fn a_filter_writes_a_csr_file_or_an_edge_list() {
    let folder = Folder::with_graph(format!("{TWO_TRIANGLES}6 7\n8 9\n"));
    folder.write("both.txt", TWO_TRIANGLES);
    folder.ok("convert both.txt -o both.csr");
    folder.ok("filter graph.txt --core 2 -o core.csr");
    folder.ok("filter graph.txt --core 2 -o core.csr.zstd");
    let compressed = std::fs::File::open(folder.path("core.csr.zstd")).unwrap();
    assert!(zstd::decode_all(compressed).unwrap().starts_with(b"\x89NEARKIN"));
    assert!(folder.read("core.csr") == folder.read("both.csr"));
    folder.write("nodes.txt", "1\n2\n6\n7\n4\n50\n");
    assert_eq!(
        rows(&folder.ok("filter graph.txt --nodes nodes.txt --largest-component")),
        [[4, 6], [6, 7]]
    );
    folder.fails(
        1,
        "filter graph.txt --nodes both.txt",
        "line 2: a list of nodes has one id on each line",
    );
    folder.fails(1, "filter graph.txt --core 3 -o none.csr", "no node passes");
    assert!(!folder.path("none.csr").exists());
    folder.fails(2, "filter graph.txt --min-weight 2", "--weighted");
}

#[test]
fn an_export_renumbers_by_degree_or_community() {
    let folder = Folder::with_graph("x y\nz y\nw v\n");
    let renumbered = |options: &str| {
        let edges = folder.ok(&format!(
            "export graph.txt --format edgelist --renumber --id-map ids.tsv {options}"
        ));
        (
            edges,
            folder
                .text("ids.tsv")
                .lines()
                .map(|line| line.split('\t').nth(1).unwrap())
                .collect::<String>(),
        )
    };
    assert_eq!(renumbered(""), ("0\t1\n2\t3\n3\t4\n".into(), "vwxyz".into()));
    assert_eq!(renumbered("--order degree"), ("0\t3\n0\t4\n1\t2\n".into(), "yvwxz".into()));
    folder.ok("detect graph.txt -o found.tsv");
    assert_eq!(renumbered("--order community --partition found.tsv").1, "xyzvw");
    assert_eq!(
        renumbered("--partition found.tsv --community 1"),
        ("0\t1\t1\t1\n".into(), "vw".into())
    );
}
