//! Graphs with two kinds of nodes.

use crate::common::{Folder, number};

/// Two blocks, whose left and right ids coincide.
const BLOCKS: &str = "1 1\n1 2\n2 1\n2 2\n2 3\n3 3\n10 3\n";
const EDGES: &str = "# source\ttarget\nL1\tR1\nL1\tR2\nL10\tR3\nL2\tR1\nL2\tR2\nL2\tR3\nL3\tR3\n";
const SPLIT: &str = "L1\t0\nL10\t1\nL2\t0\nL3\t1\nR1\t0\nR2\t0\nR3\t1\n";

fn blocks() -> Folder {
    let folder = Folder::with_graph(BLOCKS);
    folder.ok("convert graph.txt --bipartite -o graph.csr");
    folder.write("split.tsv", SPLIT);
    folder
}

#[test]
fn the_sides_are_kept_and_shown() {
    let folder = blocks();
    // This file was written by the first release of format version 3. Never write it anew.
    let fixture = std::fs::File::open("tests/fixtures/v3-bipartite.csr.zst").unwrap();
    assert!(zstd::decode_all(fixture).unwrap() == folder.read("graph.csr"));
    let info = folder.json("info graph.csr --bipartite --json");
    assert_eq!(
        ["left_nodes", "right_nodes", "format_version"].map(|key| number(&info, key)),
        [4.0, 3.0, 3.0]
    );
    let quality = folder.json("evaluate graph.csr split.tsv --json");
    assert!((number(&quality, "bipartite_modularity") - 16.0 / 49.0).abs() < 1e-12);
    assert!((number(&quality, "modularity") - 31.0 / 98.0).abs() < 1e-12);
    let page = folder.ok("report graph.csr split.tsv");
    assert!(page.contains("7 nodes (4 left, 3 right)") && page.contains("0.3265"));
    folder.fails(0, "detect graph.csr", "bipartite modularity 0.3265");
    assert!(folder.ok("compare graph.csr --methods kin").contains("0.3265"));
    folder.ok("filter graph.csr --core 2 -o core.csr");
    assert_eq!(folder.json("info core.csr --json")["right_nodes"], 2);
}

#[test]
fn an_export_reads_back_as_the_same_graph() {
    let folder = blocks();
    assert_eq!(folder.ok("export graph.csr --format edgelist"), EDGES);
    for name in
        ["x.tsv", "x.csv", "x.parquet"].into_iter().take(2 + usize::from(cfg!(feature = "arrow")))
    {
        folder.ok(&format!("export graph.csr -o {name}"));
        folder.ok(&format!("convert {name} --bipartite -o back.csr"));
        assert!(folder.read("back.csr") == folder.read("graph.csr"), "{name}");
    }
    let rows = "L1\tR1\nL1\tR2\nL2\tR3\nL3\tR1\nL3\tR2\nL3\tR3\nL4\tR3\n";
    folder.ok("export graph.csr -o x.mtx");
    assert!(folder.ok("export x.mtx --bipartite --format edgelist").ends_with(rows));
    folder.ok("export graph.csr --partition split.tsv --label 1 -o x.npz");
    assert!(
        folder.ok("export x.npz --bipartite --format edgelist").ends_with("t\nL0\tR0\nL1\tR0\n")
    );
    let renumbered = folder.ok("export graph.csr --renumber --order degree --format edgelist");
    assert_eq!(renumbered, "0\t4\n0\t5\n0\t6\n1\t5\n1\t6\n2\t4\n3\t4\n");
}

#[test]
fn matrices_and_tables_have_two_sides() {
    let folder = Folder::new();
    let mtx = |rest: &str| format!("%%MatrixMarket matrix {rest}");
    let cases = [
        (mtx("coordinate real general\n2 2 2\n1 1 5\n1 2 3\n"), 4, "L1\tR1\t5\nL1\tR2\t3\n"),
        (
            mtx("coordinate real symmetric\n2 2 2\n1 1 5\n2 1 3\n"),
            4,
            "L1\tR1\t5\nL1\tR2\t3\nL2\tR1\t3\n",
        ),
        (mtx("array real general\n1 3\n4\n0\n2\n"), 4, "L1\tR1\t4\nL1\tR3\t2\n"),
        ("% bip posweighted\n% 2 2 3\n1 1 2\n1 1 3\n".into(), 5, "L1\tR1\t5\n"),
        (
            "user,item,weight\nann,7,2\nann,ann,1\nbo,,1\n,8,1\n".into(),
            5,
            "Lann\tR7\t2\nLann\tRann\t1\n",
        ),
    ];
    for (text, nodes, edges) in cases {
        folder.write("in.txt", &text);
        folder.ok("convert in.txt --bipartite --weighted -o in.csr");
        assert!(folder.ok("verify in.csr").contains(&format!(" {nodes} nodes")), "{text}");
        assert_eq!(folder.ok("export in.csr --format edgelist").split_once('\n').unwrap().1, edges);
    }
    // Without the flag, the third column would look more like ids than the second.
    let rows = (0..60).map(|row| format!("u{}\tg{}\tu{}\n", row % 30, row % 4, (row * 7 + 1) % 30));
    folder.write("in.txt", String::from_iter(rows));
    folder.fails(1, "info in.txt", "share no value");
    assert_eq!(folder.json("info in.txt --bipartite --json")["right_nodes"], 4);
    folder.write("in.txt", mtx("coordinate pattern general\n3 2 2\n3 1\n1 3\n"));
    folder.fails(1, "info in.txt --bipartite", "outside the range 1 to 2");
}

#[test]
fn what_has_no_sides_is_refused() {
    let folder = blocks();
    folder.fails(2, "detect graph.txt --bipartite --directed", "from left to right");
    folder.fails(2, "detect graph.csr --bipartite --self-loops keep", "different nodes");
    folder.fails(2, "detect graph.txt --bipartite --format adjlist", "on which side");
    folder.write("a.net", "*Vertices 2\n*Edges\n1 2\n");
    folder.fails(1, "detect a.net --bipartite", "on which side");
    folder.write("out.sym", "% sym unweighted\n1 2\n");
    folder.fails(1, "detect out.sym --bipartite", "one kind of nodes");
    folder.write("out.bip", format!("% bip unweighted\n{BLOCKS}"));
    folder.fails(0, "convert out.bip -o plain.csr", "--bipartite makes use of that");
    assert_eq!(folder.json("info plain.csr --json")["format_version"], 1);
    folder.fails(1, "detect plain.csr --bipartite", "convert the graph again with --bipartite");
}
