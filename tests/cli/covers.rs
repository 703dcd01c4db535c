//! Overlapping communities, and the measures against a ground truth.

use std::collections::{BTreeMap, BTreeSet};

use nearkin::{Cover, LabelOptions, Output, PartitionFormat, ReadOptions, Result, Run, RunOptions};

use crate::common::{Folder, TWO_TRIANGLES, TWO_TRIANGLES_SPLIT, number};

/// The two triangles, of which the second also holds the node 3.
const SHARED_NODE: &str = "1\toak\n2\toak\n3\toak\n3\telm\n4\telm\n5\telm\n6\telm\n";

#[test]
fn evaluate_takes_a_cover_in_any_layout() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.write("rows.tsv", SHARED_NODE);
    folder.write("lists.cmty", "3 4 5 6\n1 2 3 3\n");
    folder.write("ragged.dat", "1 7\n2 7\n3 7 9\n4 9\n5 9\n6 9\n");
    folder.write(
        "shares.tsv",
        "1\t0\t1\n2\t0\t1\n3\t0\t0.75\n3\t1\t0.25\n4\t1\t1\n5\t1\t1\n6\t1\t1\n",
    );
    for file in ["rows.tsv", "lists.cmty", "ragged.dat", "shares.tsv"] {
        let found = folder.json(&format!("evaluate graph.txt {file} --truth lists.cmty --json"));
        let keys = ["communities", "memberships", "coverage", "covered", "overlapping"];
        assert_eq!(keys.map(|key| number(&found, key)), [2.0, 7.0, 1.0, 1.0, 1.0 / 6.0], "{file}");
        assert_eq!(number(&found, "min_max_cut"), 1.0 / 3.0 + 2.0 / 4.0);
        for key in ["omega", "onmi", "f1_matched", "precision", "recall", "ami"] {
            assert_eq!(number(&found, key), 1.0, "{key} of {file}");
        }
        assert!(found.get("modularity").is_none() && found["pairs_estimated"] == false);
    }
    let piped = folder.shell("cat rows.tsv | nearkin evaluate graph.txt -");
    let log = String::from_utf8_lossy(&piped.stderr);
    assert!(piped.status.success() && log.contains("line 4: '3' is in a second"), "{log}");
}

#[test]
fn a_cover_may_leave_nodes_out_but_names_only_nodes() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.write("some.cmty", "1 2 3\n");
    folder.fails(1, "evaluate graph.txt some.cmty", "say --cover");
    let found = folder.json("evaluate graph.txt some.cmty --cover --json");
    assert_eq!([number(&found, "covered"), number(&found, "coverage")], [0.5, 3.0 / 7.0]);
    folder.write("most.cmty", "1 2 3\n3 4 5\n");
    assert!(folder.expect(0, "evaluate graph.txt most.cmty").1.contains("of 5 of the 6 nodes"));
    folder.write("other.cmty", "1 2 3\n3 4 9\n");
    folder.fails(1, "evaluate graph.txt other.cmty", "line 2: '9' is not a node");
    folder.write("levels.tsv", "1 0 0\n2 0 0\n3 1 0\n4 2 1\n5 2 1\n6 2 1\n");
    folder.fails(1, "evaluate graph.txt levels.tsv", "--partition-column");
    folder.write("rows.tsv", SHARED_NODE);
    folder.fails(1, "detect graph.txt --initial rows.tsv", "line 4: '3' is in a second community");
}

#[test]
fn compare_is_not_fooled_by_answers_that_say_nothing() {
    let folder = Folder::new();
    folder.ok("generate lfr --nodes 2000 --mixing 0.5 -o graph.txt --truth truth.txt");
    let labels = |label: &dyn Fn(u64) -> u64| -> String {
        (0..2000).map(|node| format!("{node}\t{}\n", label(node))).collect()
    };
    folder.write("single", labels(&|node| node));
    folder.write("one", labels(&|_| 0));
    // The ids are shuffled.
    folder.write("random", labels(&|node| node / 5));
    let mut neighborhoods = BTreeMap::<_, BTreeSet<_>>::new();
    let edges = folder.text("graph.txt");
    for (u, v) in edges.lines().skip(4).filter_map(|line| line.split_once('\t')) {
        [u, v].into_iter().for_each(|node| neighborhoods.entry(node).or_default().extend([u, v]));
    }
    let lines = neighborhoods.into_values().map(|nodes| Vec::from_iter(nodes).join("\t") + "\n");
    folder.write("all.cmty", lines.collect::<String>());
    let command = "compare graph.txt --methods map --truth truth.txt --with single --with one";
    let rows = folder.json(&format!("{command} --with random --with all.cmty --json"));
    assert!(number(&rows[1], "nmi") > 0.6 && number(&rows[4], "f1") > 0.5, "{rows}");
    for key in ["ami", "omega", "onmi", "f1_matched"] {
        assert!(number(&rows[0], key) > 0.9, "{key} of {}", rows[0]);
        (1..5).for_each(|at| assert!(number(&rows[at], key) < 0.1, "{key} of {}", rows[at]));
    }
    let table = folder.ok(command);
    let header = Vec::from_iter(table.lines().next().unwrap().split_whitespace()).join(" ");
    assert!(header.ends_with("nmi f1 ami omega onmi f1 matched"), "{table}");
}

#[test]
fn the_memberships_of_ida_are_a_cover() {
    let folder = Folder::new();
    folder.ok("generate social --nodes 200 --edges 600 -o graph.txt --truth truth.txt");
    let rows = folder
        .json("compare graph.txt --methods ida:memberships:prune-every=2 --truth truth.txt --json");
    assert!(number(&rows[0], "overlapping") > 0.0, "{rows}");
    for file in ["shares.tsv", "shares.parquet"] {
        folder.ok(&format!("detect graph.txt --method ida --prune-every 2 --memberships {file}"));
        let found = folder.json(&format!("evaluate graph.txt {file} --truth truth.txt --json"));
        found.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(value, &rows[0][key]));
    }
    folder.fails(2, "compare graph.txt --methods lpa:memberships", "memberships");
}

#[test]
fn export_gives_a_node_all_of_its_labels_or_picks_one_community() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.write("rows.tsv", "1 7\n2 7\n3 7\n3 9\n4 9\n5 9\n6 9\n");
    folder.write("lists.cmty", "1 2\n2 3 4\n");
    let rows = |arguments: &str| {
        let text = folder.ok(&format!("export graph.txt --format csv --partition {arguments}"));
        Vec::from_iter(text.lines().skip(1)).join(" ").replace('"', "")
    };
    assert_eq!(rows("rows.tsv"), "1,2,7,7 1,3,7,7;9 2,3,7,7;9 3,4,7;9,9 4,5,9,9 4,6,9,9 5,6,9,9");
    assert_eq!(rows("rows.tsv --community 0"), "3,4,9,9 4,5,9,9 4,6,9,9 5,6,9,9");
    assert_eq!(rows("rows.tsv --label 7 --renumber"), "0,1,7,7 0,2,7,7 1,2,7,7");
    assert_eq!(rows("lists.cmty --label 0"), "2,3,0,0 3,4,0,0");
    assert!(rows("lists.cmty").starts_with("1,2,1,1;0 1,3,1,0 2,3,1;0,0 3,4,0,0 4,5,0,"));
    for format in ["edgelist", "metis", "mtx", "graphml", "parquet", "npz"] {
        folder.ok(&format!("export graph.txt --format {format} --partition lists.cmty -o out"));
    }
    folder.write("joined.tsv", SHARED_NODE.replace("oak", "o;k"));
    for (arguments, cause) in [
        ("rows.tsv --contract", "--contract needs a partition"),
        ("rows.tsv --community 2", "no community 2"),
        ("rows.tsv --label 8", "are called '9', '7'"),
        ("joined.tsv", "has a ';' itself"),
    ] {
        folder.fails(1, &format!("export graph.txt --format csv --partition {arguments}"), cause);
    }
}

#[test]
fn the_report_of_a_cover_counts_each_community_by_itself() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.write("rows.tsv", SHARED_NODE);
    let page = folder.ok("report graph.txt rows.tsv --truth rows.tsv");
    let page = page.split_once("<main>").unwrap().1;
    let text =
        Vec::from_iter(page.split(['<', '>']).step_by(2).flat_map(str::split_whitespace)).join(" ");
    for words in
        ["In several 16.7%", "Omega 1.0000", "elm 4 66.7% 4 2 0.5000", "oak 3 50.0% 3 1 0.1429"]
    {
        assert!(text.contains(words), "{words} in {text}");
    }
    assert!(!text.contains("Modularity"));
    folder.ok("detect graph.txt --report run.json");
    folder.fails(1, "report graph.txt rows.tsv --run run.json", "these communities are a cover");
}

#[test]
fn a_cover_comes_back_from_each_format() -> Result<()> {
    let (folder, run) = (Folder::with_graph(TWO_TRIANGLES), Run::new(&RunOptions::default())?);
    let (graph, _) = nearkin::load(folder.path("graph.txt"), &ReadOptions::default(), &run)?;
    let read =
        |name| nearkin::read_cover(folder.path(name), &LabelOptions::default(), &graph, &run);
    let named = |cover: &Cover| -> Result<BTreeMap<_, _>> {
        (0..2).map(|community| Ok((cover.name(community)?, cover.members(community)?))).collect()
    };
    let write = |cover: &Cover, format, name| {
        let mut output = Output::create(folder.path(name))?;
        nearkin::write_cover(&graph, cover, format, &mut output, &run)?;
        output.finish()
    };
    folder.write("rows.tsv", SHARED_NODE);
    let cover = read("rows.tsv")?;
    let expected = [("elm".to_owned(), vec![2, 3, 4, 5]), ("oak".to_owned(), vec![0, 1, 2])].into();
    for format in [PartitionFormat::Tsv, PartitionFormat::Csv, PartitionFormat::Parquet] {
        write(&cover, format, "copy")?;
        assert_eq!(named(&read("copy")?)?, expected);
    }
    assert!(cover.community_count() == 2 && cover.members(2).is_err() && cover.name(2).is_err());

    let cover = Cover::from_communities(&[vec![2, 0, 1], vec![], vec![5, 3, 4, 3]], &graph, &run)?;
    write(&cover, PartitionFormat::Tsv, "copy")?;
    assert_eq!(folder.text("copy"), TWO_TRIANGLES_SPLIT);
    write(&cover, PartitionFormat::Cmty, "copy")?;
    assert_eq!(folder.text("copy"), "1\t2\t3\n4\t5\t6\n");
    assert!(Cover::from_communities(&[[6]], &graph, &run).is_err());
    Ok(())
}
