//! `track`, and the partitions that it reads without a graph.

use crate::common::{Folder, number};

/// A row for each id in each range.
fn rows(communities: &[(&str, std::ops::Range<u32>)]) -> String {
    let lines = communities
        .iter()
        .flat_map(|(label, ids)| ids.clone().map(move |id| format!("{id}\t{label}\n")));
    lines.collect()
}

#[test]
fn each_event_is_told() {
    let folder = Folder::new();
    folder.write(
        "old",
        rows(&[
            ("a", 0..20),
            ("b", 20..32),
            ("c", 32..40),
            ("d", 40..50),
            ("e", 50..54),
            ("f", 54..56),
        ]),
    );
    let new =
        [("7", 0..18), ("7", 54..56), ("8", 20..40), ("1", 40..46), ("2", 46..50), ("9", 60..63)];
    folder.write("new", rows(&new));
    let (table, summary) = folder.expect(0, "track old new --summary summary.json");
    assert_eq!(
        table.replace('\t', " "),
        "old new event shared jaccard\na 7 continued 18 0.8181818181818182\nb 8 merged 12 0.6\n\
         d 1 split 6 0.6\nd 2 split 4 0.4\nc 8 merged 8 0.4\ne  gone 0 0\nf 7 merged 2 0.1\n 9 born 0 0\n"
    );
    assert!(summary.contains("nodes in both 50, removed 6, added 3\nnmi 0."), "{summary}");
    assert!(summary.contains("continued 1, merged 3, split 2, born 1, gone 1"));
    let json = serde_json::from_str(&folder.text("summary.json")).unwrap();
    assert!(number(&json, "merged") == 3.0 && number(&json, "ari") < number(&json, "nmi"));
    folder.ok("track old new -o changes.md");
    assert!(folder.text("changes.md").contains("| e |  | gone | 0 | 0.0000 |"));
}

#[test]
fn every_output_of_detect_is_read() {
    for ids in [
        ["1", "2", "3", "4", "5", "60"],
        ["a b", "=c", "#d", "e,f", "node", "-7"],
        ["#a", "#b", "#c", "#d", "%e", "#f"],
    ] {
        let edges = [[0, 1], [1, 2], [0, 2], [3, 4], [4, 5], [3, 5]]
            .map(|ends| ends.map(|end| format!("\"{}\"", ids[end])).join("\t"));
        let folder = Folder::with_graph(format!("source\ttarget\n{}\n", edges.join("\n")));
        folder.ok("detect graph.txt -o found.tsv");
        for other in [
            "found.csv --output-format csv",
            "found.cmty --output-format cmty",
            "found.parquet",
            "found.tsv.gz",
        ] {
            folder.ok(&format!("detect graph.txt -o {other}"));
            let name = other.split(' ').next().unwrap();
            let table = folder.ok(&format!("track found.tsv {name}"));
            assert!(
                table.ends_with("jaccard\n0\t0\tcontinued\t3\t1\n1\t1\tcontinued\t3\t1\n"),
                "{name}: {table}"
            );
        }
    }
}

#[test]
fn the_layout_is_told_from_the_rows_alone() {
    let folder = Folder::new();
    folder.write("old", "0 0\n1 0\n2 0\n3 1\n4 1\n");
    for (text, flags) in [
        ("Clusters of May\nwho;what\n0;5\n1;5\n2;5\n3;6\n4;6\n9;NA\n", ""),
        ("# a comment\n0 1 2\n3 4\n", ""),
        ("node,community\n(id),(no.)\n0,5\n1,5\n2,5\n3,6\n4,6\n", ""),
        ("5\n5\n5\n6\n6\n", ""),
        (",cluster,id\n0,x,4\n1,x,3\n2,y,2\n3,y,1.0\n4,y,0\n", ""),
        (",0\n0,5\n1,5\n2,5\n3,6\n4,6\n", ""),
        ("x 0\nx 1\nx 2\ny 3\ny 4\n", ""),
        ("0 0 7\n1 1 7\n2 1 7\n3 2 8\n4 2 8\n", "--new-column 3"),
    ] {
        folder.write("new", text);
        let (table, summary) = folder.expect(0, &format!("track old new {flags}"));
        assert_eq!(table.matches("continued").count(), 2, "{text}");
        assert!(summary.contains("both 5, removed 0, added 0\nnmi 1.0000"), "{text}: {summary}");
    }
    for (text, cause) in [
        ("0 0 7\n1 1 7\n2 1 7\n", "; --new-column picks"),
        (
            "0 1\n1 1\n2 2\n1 2\n",
            "line 4: '1' is in a second community, but this needs a partition; in a",
        ),
        ("8 0\n9 0\n", "have no node in common"),
        ("[0, 1, 2]\n[3, 4]\n", "only beside a graph"),
        ("", "gives no node a community"),
    ] {
        folder.write("new", text);
        folder.fails(1, "track old new -o changes", cause);
        assert!(!folder.path("changes").exists());
    }
    folder.write("new", "0 0\n1 0\nNaN 0\n3 1\n");
    folder.fails(0, "track old new", "line 3: most ids are numbers, but 'NaN' is a node too");
    folder.fails(1, "track old -", "cannot be a pipe");
}

#[test]
fn an_id_may_start_like_a_comment() {
    let folder = Folder::new();
    folder.write("old", "#a\t0\nb\t0\n#c\t1\nd\t1\n");
    for (text, notice) in [
        ("# made today\n#node\tcommunity\n#a\tx\nb\tx\n#c\ty\nd\ty\n", ""),
        ("node,community\n#a,x\nb,x\n#c,y\nd,y\n", ""),
        ("community,node\n#x,#a\n#x,b\n#y,#c\n#y,d\n", ""),
        ("b #a\n#c d\n", "line 2: '#c d' is read as a row"),
        ("#a\t0\nb\t0\n#c\t1\nd\t1\n# e\tx\n", "line 5: '# e\\tx' is skipped as a comment"),
    ] {
        let name = if text.starts_with('b') { "new.cmty" } else { "new" };
        folder.write(name, text);
        let told = folder.fails(0, &format!("track old {name}"), notice);
        assert!(told.contains("both 4, removed 0, added 0\nnmi 1.0000"), "{text}: {told}");
    }
    let told =
        folder.fails(1, "track old new --partition-column 2 --new-column 5", "for --new-column 5");
    assert!(!told.contains("--truth") && !told.contains("--partition"), "{told}");
}
