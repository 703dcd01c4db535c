//! Weights of nodes: read, stored, kept and refused.

use crate::common::{Folder, TWO_TRIANGLES, TWO_TRIANGLES_SPLIT};

const WEIGHTS: &str = "1 2\n2 5\n3 1\n4 0\n5 7\n6 2\n";
const METIS: &str = "6 7 10\n2 2 3\n5 1 3\n1 1 2 4\n0 3 5 6\n7 4 6\n2 4 5\n";

fn weighed() -> Folder {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.write("weights.txt", WEIGHTS);
    folder.write("split.tsv", TWO_TRIANGLES_SPLIT);
    folder.ok("convert graph.txt --node-weights weights.txt -o graph.csr");
    folder
}

#[test]
fn every_layout_gives_the_same_graph() {
    let folder = weighed();
    // This file was written by the first release of format version 3. Never write it anew.
    let fixture = std::fs::File::open("tests/fixtures/v3-node-weights.csr.zst").unwrap();
    assert!(zstd::decode_all(fixture).unwrap() == folder.read("graph.csr"));
    let checksum = |graph: &str| folder.json(&format!("info {graph} --json"))["checksum"].clone();
    folder.ok("convert graph.txt -o plain.csr");
    let layouts = [
        "2\n5\n1\n0\n7\n2\n",
        "weight\n2.0\n5\n1\n-0\n7e0\n2\n",
        "# cells\n6\t2\n5\t7\n4\t0\n3\t1\n2\t5\n1\t2\n",
        "size;id\r\n2,0;1\r\n5;2\r\n1;3\r\n0;4\r\n7;5\r\n2;6\r\n",
        ",id,group,weight\n0,1,a,2\n1,2,a,5\n2,3,a,1\n3,4,b,0\n4,5,b,7\n5,6,b,2\n",
    ];
    let expected = checksum("graph.csr");
    for layout in layouts {
        folder.write("other.txt", layout);
        assert_eq!(checksum("plain.csr --node-weights other.txt"), expected, "{layout}");
    }
    folder.write("a.graph", METIS);
    folder.write(
        "b.graph",
        "6 7 110 2\n9 2 8 2 3\n9 5 8 1 3\n9 1 8 1 2 4\n9 0 8 3 5 6\n9 7 8 4 6\n9 2 8 4 5\n",
    );
    folder.write("c.graph", METIS.replace("\n7 ", "\n8 "));
    folder.fails(0, "info b.graph", "the first is kept");
    for graph in ["a.graph", "b.graph", "c.graph --node-weights weights.txt"] {
        assert_eq!(checksum(graph), expected, "{graph}");
    }
    let piped = folder.shell("nearkin convert graph.txt --node-weights - -o - <weights.txt");
    assert!(piped.stdout == folder.read("graph.csr"));
}

#[test]
fn the_weights_are_kept_and_shown() {
    let folder = weighed();
    assert_eq!(folder.json("info graph.csr --json")["node_weights"]["total"], 17.0);
    let sizes = &folder.json("evaluate graph.csr split.tsv --json")["sizes"];
    assert_eq!([&sizes["lightest"], &sizes["heaviest"]], [8.0, 9.0]);
    assert!(folder.ok("report graph.csr split.tsv").contains("lightest 8"));
    let metis = |arguments: &str| folder.ok(&format!("export {arguments} --format metis"));
    assert_eq!(metis("graph.csr"), METIS);
    assert!(
        metis("graph.csr --partition split.tsv --contract").ends_with("2 1 11\n8 2 1\n9 1 1\n")
    );
    assert!(
        metis("graph.csr --renumber --order degree").contains("6 7 10\n1 2 3 4\n0 1 5 6\n2 1 4\n")
    );
    folder.write("some.txt", "2\n4\n5\n");
    folder.ok("filter graph.txt --node-weights weights.txt --nodes some.txt -o some.csr");
    assert!(metis("some.csr").ends_with("3 1 10\n5\n0 3\n7 2\n"));
    folder.write("halves.txt", "0.5\n0\n2\n");
    assert!(metis("some.csr --node-weights halves.txt").ends_with("250000\n0 3\n1000000 2\n"));
    let markup = folder.ok("export graph.csr --format graphml");
    assert!(markup.contains(r#"<node id="5"><data key="node_weight">7</data></node>"#));
    folder.fails(0, "export graph.csr --format edgelist", "node weights are left out");
}

#[test]
fn faults_are_named() {
    let folder = weighed();
    let faults = [
        (WEIGHTS.replace("6 2", "9 2"), "line 6: '9' is not a node"),
        (WEIGHTS.replace("6 2", "5 2"), "line 6: node '5' has a second weight"),
        (WEIGHTS.replace("3 1\n", ""), "no weight is given for node '3'"),
        (WEIGHTS.replace("5 7", "5 -7"), "line 5: the node weight '-7' is negative"),
        (WEIGHTS.replace("5 7", "5 inf"), "line 5"),
        (WEIGHTS.replace("5 7", "5 NA"), "line 5"),
        (WEIGHTS.replace("5 7", "5"), "line 5: expected a node and a weight"),
        (WEIGHTS.replace("5 7", "5 7 8"), "line 5: expected a node and a weight"),
        (WEIGHTS.replace('\n', " 3\n"), "none is called weight"),
        ("id;weight\n1;0,5\n2;1.200\n".into(), "line 3: the weights have both points and commas"),
        ("1\n2\n".into(), "it has 2 weights, but the graph has 6 nodes"),
        ("1\n".repeat(7), "line 7: expected one weight for each node"),
        ("node\n1\n2\n3\n4\n5\n6\n".into(), "gives no node a weight"),
    ];
    for (text, cause) in faults {
        folder.write("bad.txt", text);
        folder.fails(1, "convert graph.txt --node-weights bad.txt -o bad.csr", cause);
        assert!(!folder.path("bad.csr").exists());
    }
    folder.write("bad.graph", METIS.replace("\n7 ", "\n-7 "));
    folder.fails(1, "info bad.graph", "line 6: the node weight '-7'");
    let ignoring = [
        "detect",
        "detect --method lpa",
        "compare",
        "similarity",
        "local --node 1",
        "filter --core 1",
        "export --format csv",
    ];
    for command in ignoring {
        folder.fails(
            2,
            &format!("{command} absent.txt --node-weights weights.txt"),
            "would be ignored",
        );
    }
    folder.fails(
        1,
        "filter graph.txt --core 1 --node-weights weights.txt -o weights.txt",
        "an input",
    );
}
