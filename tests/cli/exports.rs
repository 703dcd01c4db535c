//! Exports for Ligra, Neo4j and Gephi. `tools/tests/test_export.py` has peers read them.

use crate::common::Folder;

#[test]
fn ligra_has_offsets_then_targets_then_weights() {
    let folder = Folder::with_graph("10 20 3\n20 40 -2\n30 30 5\n");
    let ligra = |options: &str| {
        let (text, told) = folder.expect(0, &format!("export graph.txt --format ligra {options}"));
        (text.replace('\n', " "), told)
    };
    let (text, told) = ligra("");
    assert_eq!(text, "AdjacencyGraph 4 4 0 1 3 3 1 0 3 1 ");
    assert!(told.contains("--renumber and --id-map"), "{told}");
    assert!(!ligra("--renumber").1.contains("has no ids"));
    assert_eq!(ligra("--directed --self-loops keep").0, "AdjacencyGraph 4 3 0 1 2 3 1 3 2 ");
    assert_eq!(ligra("--signed").0, "WeightedAdjacencyGraph 4 4 0 1 3 3 1 0 3 1 3 3 -2 -2 ");
    folder.write("split.tsv", "10 a\n20 b\n30 b\n40 b\n");
    assert_eq!(ligra("--partition split.tsv --label b").0, "AdjacencyGraph 3 2 0 1 1 2 0 ");
    folder.fails(2, "export graph.txt --format ligra --partition split.tsv", "no place for");
    folder.write("graph.txt", "0 1 0.5\n1 2 -2\n");
    assert!(ligra("--signed").0.ends_with(" 250000 250000 -1000000 -1000000 "));
}

#[test]
fn neo4j_gets_a_folder_with_typed_headers() {
    let folder = Folder::with_graph("from\tto\tweight\n=a,b\tsay \"x\"\t0.5\nlone\tlone\t1\n");
    folder.write("split.tsv", "=a,b\t7\nsay \"x\"\t7\nlone\t-1\n");
    folder.write("sizes.txt", "1\n2.5\n3\n");
    let export = "export graph.txt --format neo4j --weighted --partition split.tsv";
    folder.ok(&format!("{export} --node-weights sizes.txt -o import"));
    assert_eq!(
        folder.text("import/nodes.csv"),
        "id:ID,community:long,node_weight:double,:LABEL\n\"=a,b\",7,1,Node\n\"lone\",-1,2.5,Node\n\
         \"say \"\"x\"\"\",7,3,Node\n"
    );
    assert_eq!(
        folder.text("import/relationships.csv"),
        ":START_ID,:END_ID,weight:double,:TYPE\n\"=a,b\",\"say \"\"x\"\"\",0.5,LINK\n"
    );
    folder.ok(&format!("{export} --contract -o import"));
    assert_eq!(
        folder.text("import/nodes.csv"),
        "id:ID,size:long,:LABEL\n7,2,Community\n-1,1,Community\n"
    );

    folder.ok("filter graph.txt --core 1 --output-format neo4j -o core");
    assert_eq!(folder.list("core"), ["nodes.csv", "relationships.csv"]);
    folder.fails(1, "export core/relationships.csv --format neo4j -o core", "also an input");
    for output in ["", "-o sizes.txt"] {
        folder.fails(2, &format!("{export} {output}"), "--output must name a folder");
    }
    folder.fails(1, &format!("{export} --label 8 -o failed"), "no community has the label");
    assert!(!folder.path("failed").exists());
}

#[test]
fn gexf_keeps_directions_loops_and_attributes() {
    let folder = Folder::with_graph("a<b c 2\nc a<b 0.5\nc c 1\n");
    let reading = "--weighted --directed --self-loops keep";
    folder.write("split.tsv", "a<b\tx&y\nc\tz\n");
    folder.ok(&format!("export graph.txt {reading} --partition split.tsv -o x.gexf"));
    let checksum =
        |name: &str| folder.json(&format!("info {name} --json {reading}"))["checksum"].clone();
    assert_eq!(checksum("x.gexf"), checksum("graph.txt"));
    let text = folder.text("x.gexf");
    for part in [
        r#"<attribute id="community" title="community" type="string"/>"#,
        r#"<node id="a&lt;b" label="a&lt;b"><attvalues><attvalue for="community" value="x&amp;y"/>"#,
        r#"<edge id="1-0" source="c" target="a&lt;b" weight="0.5"/>"#,
    ] {
        assert!(text.contains(part), "{text}");
    }
}

#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    let folder = Folder::with_stand_in(4000, 60_000);
    let [one, three] = [1, 3]
        .map(|threads| folder.ok(&format!("export graph.csr --format ligra --threads {threads}")));
    assert!(one == three);
    let numbers = Vec::from_iter(one.lines().skip(1).map(|line| line.parse::<usize>().unwrap()));
    let (offsets, targets) = numbers[2..].split_at(numbers[0]);
    let mut degrees = vec![0; offsets.len()];
    targets.iter().for_each(|&target| degrees[target] += 1);
    let ends = offsets[1..].iter().chain([&numbers[1]]);
    assert!(offsets.iter().zip(ends).map(|(start, end)| end - start).eq(degrees));
}
