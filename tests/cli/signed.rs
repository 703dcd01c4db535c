//! Graphs with negative edges: how they are read, kept, measured and refused.

use crate::common::{Folder, TWO_TRIANGLES_SPLIT, number};

/// Two triangles with two negative edges between them, a positive one, and one that cancels.
const FACTIONS: &str = "1 2 1\n2 3 2\n1 3 1\n4 5 1\n5 6 1\n4 6 1\n3 4 -2\n6 1 -0.5\n2 5 1\n\
                        1 4 0.1\n4 1 0.2\n1 4 -0.3\n6 6 -1\n";
const EDGES: &str = "# source\ttarget\tweight\n1\t2\t1\n1\t3\t1\n1\t6\t-0.5\n2\t3\t2\n2\t5\t1\n\
                     3\t4\t-2\n4\t5\t1\n4\t6\t1\n5\t6\t1\n6\t6\t-1\n";

fn factions() -> Folder {
    let folder = Folder::with_graph(FACTIONS);
    folder.write("split.tsv", TWO_TRIANGLES_SPLIT);
    let convert = "convert graph.txt --signed --self-loops keep -o graph.csr";
    folder.fails(0, convert, "and 1 edge of weight 0");
    folder
}

#[test]
fn a_signed_file_of_format_version_3_opens() {
    let (folder, fixture) = (factions(), std::fs::File::open("tests/fixtures/v3-signed.csr.zst"));
    folder.write("old.csr", zstd::decode_all(fixture.unwrap()).unwrap());
    assert!(folder.ok("verify old.csr").contains("6 nodes, 10 edges"));
    for graph in ["old.csr", "graph.csr --signed --weighted"] {
        assert_eq!(folder.ok(&format!("export {graph} --format edgelist")), EDGES);
    }
    let info = folder.json("info old.csr --json");
    let keys = [
        "format_version",
        "positive_edges",
        "positive_weight",
        "negative_edges",
        "negative_weight",
    ];
    assert_eq!(keys.map(|key| number(&info, key)), [3.0, 7.0, 8.0, 3.0, 3.5]);
}

#[test]
fn every_format_with_weights_has_signs_and_names_the_flag() {
    let folder = Folder::new();
    let texts = [
        ("a.txt", "1 2 3\n2 3 -1.5\n"),
        ("a.csv", "source,target,time,sign\n1,2,7,3\n2,3,8,-1.5\n"),
        ("b.txt", "1 2 {'weight': 3}\n2 3 {'weight': -1.5}\n"),
        ("out.a", "% sym signed\n1 2 +3\n2 3 -1.5\n"),
        ("a.metis", "3 2 1\n2 3\n1 3 3 -1.5\n2 -1.5\n"),
        ("a.gr", "p sp 3 2\ne 1 2 3\ne 2 3 -1.5\n"),
        ("a.net", "*Vertices 3\n*Edges\n1 2 3\n2 3 -1.5\n"),
        ("b.mtx", "%%MatrixMarket matrix array real symmetric\n3 3\n0\n3\n0\n0\n-1.5\n0\n"),
        (
            "a.gml",
            "graph [ edge [ source 1 target 2 weight 3 ] edge [ source 2 target 3 weight -1.5 ] ]",
        ),
    ];
    texts.iter().for_each(|(name, text)| folder.write(name, text));
    let exported = ["a.mtx", "a.graphml", "a.parquet", "a.npz"];
    for name in exported {
        folder.ok(&format!("export a.txt --signed -o {name}"));
    }
    for name in texts.map(|(name, _)| name).into_iter().chain(exported) {
        let export = format!("export {name} --format edgelist --renumber");
        assert_eq!(folder.ok(&format!("{export} --signed")), "0\t1\t3\n1\t2\t-1.5\n", "{name}");
        let weighted = if name == "a.csv" { "--columns 1,2,4" } else { "--weighted" };
        folder.fails(1, &format!("{export} {weighted}"), "say --signed");
        // The columns of a Parquet file that are not asked for stay unread.
        if name != "a.parquet" {
            let log = folder.fails(0, &export, "some are negative; --signed reads them");
            assert!(!log.contains("--weighted"), "{log}");
        }
    }
}

#[test]
fn a_negative_weight_far_down_a_file_is_noticed() {
    let line = |node: u32| {
        format!(
            "{},{},{},1407470400\n",
            node * 7 % 1009,
            node % 997,
            if node == 20_000 { -3 } else { 2 }
        )
    };
    let folder = Folder::with_graph((1..30_000).map(line).collect::<String>());
    folder.fails(0, "convert graph.txt -o graph.csr", "--signed reads them");
    folder.fails(1, "convert graph.txt --weighted -o graph.csr", "line 20000");
}

#[test]
fn what_cannot_use_signs_says_so() {
    let folder = factions();
    folder.fails(2, "info graph.txt --signed --directed", "two directions of an edge add up");
    folder.fails(2, "info graph.txt --signed --duplicates max", "signed weights add up");
    folder.fails(2, "info graph.txt --signed --bipartite", "two kinds of nodes");
    folder.ok("convert graph.txt -o plain.csr");
    folder.fails(1, "info plain.csr --signed", "convert the graph again with --signed");
    for command in [
        "similarity graph.csr",
        "neighbors graph.csr --node 1",
        "local graph.csr --node 1",
        "export graph.csr --format metis",
    ] {
        folder.fails(1, command, "filter it with --min-weight 0");
    }
    folder.ok("filter graph.csr --min-weight 0 -o positive.csr");
    assert_eq!(folder.ok("similarity positive.csr").lines().count(), 7);

    folder.write("both.csv", "source,target,weight,sign\n1,2,3,-1\n2,3,1,1\n");
    folder.fails(1, "info both.csv --signed", "say --columns 1,2,3 or --columns 1,2,4");
    folder
        .write("skew.mtx", "%%MatrixMarket matrix coordinate real skew-symmetric\n2 2 1\n2 1 4\n");
    folder.fails(1, "info skew.mtx --signed", "every edge cancel");
    folder.write("huge.txt", "1 2 -1e308\n2 1 -1e308\n");
    folder.fails(1, "info huge.txt --signed", "add up to infinity");
}

#[test]
fn parts_of_a_graph_keep_their_signs() {
    let folder = factions();
    folder.ok("filter graph.csr --largest-component --core 3 -o part.csr");
    assert!(folder.read("part.csr") == folder.read("graph.csr"));
    assert_eq!(folder.ok("filter graph.csr --min-weight -1"), EDGES.replace("3\t4\t-2\n", ""));
    let export = |part: &str| folder.ok(&format!("export graph.csr --format edgelist {part}"));
    assert!(export("--partition split.tsv --community 1").ends_with("6\t6\t-1\t1\t1\n"));
    assert!(export("--partition split.tsv --contract").ends_with("weight\n0\t1\t-1.5\n"));
    folder.write("masses.txt", "1\n2\n3\n10\n20\n30\n");
    let weighed = "--partition split.tsv --contract --node-weights masses.txt";
    let graphml = folder.ok(&format!("export graph.csr --format graphml {weighed}"));
    assert!([">6<", ">60<", ">-1.5<"].iter().all(|part| graphml.contains(part)), "{graphml}");

    folder.write("star.txt", "1 2 0.1\n1 3 0.2\n1 4 -0.3\n4 5 -7\n");
    folder.write("star.tsv", "1\thub\n2\trim\n3\trim\n4\trim\n5\tfar\n");
    let contracted =
        folder.ok("export star.txt --signed --partition star.tsv --contract --format csv");
    assert_eq!(contracted, "source,target,weight\nrim,far,-7\n");
}

#[test]
fn the_signed_measures_are_shown_only_for_signed_graphs() {
    let folder = factions();
    let quality = folder.json("evaluate graph.csr split.tsv --json");
    // The positive edges have a modularity of 47 / 128, and the negative ones of -25 / 98.
    let expected = (8.0 * 47.0 / 128.0 + 3.5 * 25.0 / 98.0) / 11.5;
    assert!((number(&quality, "signed_modularity") - expected).abs() < 1e-12, "{quality}");
    assert_eq!(number(&quality, "frustration"), 2.0);
    assert!(!folder.ok("evaluate graph.txt split.tsv").contains("frustration"));

    let figure = format!("{expected:.4}");
    let summary = format!("signed modularity {figure}, frustration 2.0000");
    folder.fails(0, "detect graph.csr --resolution 0.9,1 --report run.json", &summary);
    assert!(folder.text("run.json").contains("\"frustration\": 2.0"));
    let table = folder.ok("compare graph.csr");
    assert!(table.contains("signed modularity") && table.contains(&figure), "{table}");

    let page = folder.ok("report graph.csr split.tsv --run run.json");
    for part in [
        "10 signed edges",
        &format!("Signed modularity</dt><dd>{figure}"),
        "Frustration</dt><dd>2<",
        "Negative edges</dt><dd>3</dd><dd>weight 3.5, or 30.4%",
        "<figcaption>Signed modularity",
    ] {
        assert!(page.contains(part), "{part}");
    }
    let dashed = page.lines().find(|line| line.contains("stroke-dasharray")).unwrap();
    assert_eq!(dashed.matches('M').count(), 2);
}

#[test]
fn the_map_tells_hostile_communities_from_friendly_ones() {
    // Three rings. The first two are joined by negative edges, and the last two mostly by positive.
    let ring = |node: u32| format!("{node} {} 1\n", node / 200 * 200 + (node + 1) % 200);
    let between = "0 200 -1\n1 201 -1\n202 402 3\n203 403 -1\n";
    let folder = Folder::with_graph((0..600).map(ring).collect::<String>() + between);
    let labels = (0..600).map(|node| format!("{node}\t{}\n", node / 200));
    folder.write("rings.tsv", labels.collect::<String>());
    let page = folder.ok("report graph.txt rings.tsv --signed");
    let link = |ends: &str| page.lines().find(|line| line.contains(&format!("ends=\"{ends}\"")));
    let [hostile, friendly] = ["0 1", "1 2"].map(|ends| link(ends).unwrap());
    assert!(hostile.contains("dasharray") && hostile.contains("2 negative"), "{hostile}");
    assert!(!friendly.contains("dasharray") && friendly.contains("1 negative"), "{friendly}");
}
