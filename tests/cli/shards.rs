//! Parts for other machines: their measures, METIS's files, and `export --shards`.

use crate::common::{Folder, TWO_TRIANGLES, TWO_TRIANGLES_SPLIT, number};

#[test]
fn evaluate_and_the_report_have_the_measures_of_metis() {
    let folder = Folder::with_graph("1 2 1\n2 3 2\n1 3 4\n3 4 8\n4 5 1\n5 6 1\n4 6 0.5\n");
    folder.write("graph.part.3", "0\n0\n1\n2\n2\n2\n");
    folder.write("loads", "7\n1\n1\n1\n1\n1\n");
    for (reading, expected) in
        [("", [3.0, 0.5, 5.0]), ("--weighted --node-weights loads", [14.0, 1.0, 5.0])]
    {
        let facts = folder.json(&format!("evaluate graph.txt graph.part.3 {reading} --json"));
        assert_eq!(
            ["edge_cut", "imbalance", "communication_volume"].map(|key| number(&facts, key)),
            expected
        );
    }
    let page = folder.ok("report graph.txt graph.part.3");
    for shown in ["Edge cut</dt><dd>3<", "Imbalance</dt><dd>0.5000<", "volume</dt><dd>5<"] {
        assert!(page.contains(shown), "{shown}");
    }
}

#[test]
fn the_name_of_a_part_file_gives_its_format() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.ok("detect graph.txt -o graph.part.2");
    assert_eq!(folder.text("graph.part.2"), "0\n0\n0\n1\n1\n1\n");
    assert_eq!(folder.ok("detect graph.txt --output-format vector"), folder.text("graph.part.2"));
    folder.ok("detect graph.txt -o graph.part.2.gz");
    assert_eq!(folder.ok("detect graph.txt --initial graph.part.2.gz"), TWO_TRIANGLES_SPLIT);
    assert!(folder.ok("track graph.part.2 graph.part.2.gz").ends_with("1\t1\tcontinued\t3\t1\n"));
    folder.ok("partition graph.txt --parts 3 -o graph.part.3 --report run.json");
    assert!(folder.ok("report graph.txt graph.part.3 --run run.json").contains("for a count of 3"));
    folder.fails(2, "detect graph.txt --levels -o graph.part.2", "one level only");
    folder.fails(2, "detect graph.txt --overlap --output-format vector", "for each node only");

    // Under another name, these labels would be six communities that list one node each.
    folder.write("graph.part.7", "6\n5\n4\n3\n2\n1\n");
    let edges = folder.ok("export graph.txt --format edgelist --partition graph.part.7");
    assert!(edges.contains("\n1\t2\t6\t5\n"), "{edges}");
}

#[test]
fn shards_appear_whole_in_a_new_folder() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.write("parts", "1 7\n2 7\n3 7\n4 3\n5 3\n6 3\n");
    let export = "export graph.txt --partition parts --shards";
    folder.ok(&format!("{export} out"));
    assert_eq!(folder.text("out/part-3.edges.tsv"), "# source\ttarget\n3\t4\n4\t5\n4\t6\n5\t6\n");
    assert_eq!(folder.text("out/part-3.nodes.tsv"), "node\tpart\n4\t3\n5\t3\n6\t3\n3\t7\n");
    folder.ok(&format!("{export} typed --format parquet"));
    assert_eq!(folder.json("info typed/part-7.edges.parquet --json")["edges"], 4);

    let before = folder.list("");
    folder.fails(1, &format!("{export} out"), "a new or an empty folder");
    folder.fails(2, &format!("{export} new --format metis"), "--shards writes");
    folder.fails(2, &format!("{export} new --contract"), "--contract");
    folder.write("parts", "1 7\n");
    folder.fails(1, &format!("{export} new"), "no community is given");
    assert_eq!(folder.list(""), before);
}

#[test]
fn many_parts_need_few_open_files() {
    let folder =
        Folder::with_graph(String::from_iter((0..40).map(|node| format!("{node} {}\n", node + 1))));
    folder.write("parts", String::from_iter((0..=40).map(|node| format!("{node} ../{node}\n"))));
    let output =
        folder.shell("ulimit -n 24; nearkin export graph.txt --partition parts --shards out");
    assert!(
        String::from_utf8_lossy(&output.stderr).contains("numbered by falling size"),
        "{output:?}"
    );
    assert_eq!(folder.list("out").len(), 82);
}
