//! Graphs as people have them, and the faults that users of other tools report.

use std::io::Write;

use crate::common::{Folder, TWO_TRIANGLES, TWO_TRIANGLES_SPLIT, number};

fn detected(text: &str, options: &str) -> String {
    Folder::with_graph(text).ok(&format!("detect graph.txt {options}"))
}

#[test]
fn faults_of_other_tools() {
    assert_eq!(detected("0 1\n1 5\n", "").lines().count(), 3);
    assert_eq!(detected("A B\nC C\n", ""), "A\t0\nB\t0\nC\t1\n");
    assert_eq!(detected("# nothing\n% here\n", ""), "");
    let cliques = (0..10).flat_map(|first| (0..first).map(move |second| (first, second)));
    let cliques: String = cliques
        .filter(|(first, second)| first / 5 == second / 5)
        .map(|(first, second)| format!("{first} {second}\n"))
        .collect();
    for options in [
        "",
        "--objective map",
        "--objective cpm",
        "--objective none",
        "--method msn",
        "--method ksim",
        "--method cscda",
        "--method lpa",
        "--method lte",
    ] {
        assert_eq!(detected("1 2\n2 3\n3 1\n", options), "1\t0\n2\t0\n3\t0\n", "{options}");
        assert_eq!(
            detected(&cliques, options),
            (0..10).map(|node| format!("{node}\t{}\n", node / 5)).collect::<String>(),
            "{options}"
        );
    }
    Folder::with_graph("1 2\n3\n4 5\n").fails(1, "detect graph.txt", "line 2");
}

#[test]
fn an_empty_graph_has_figures_and_no_nan() {
    let folder = Folder::with_graph("# nothing\n");
    folder.ok("detect graph.txt -o found.tsv");
    for command in [
        "evaluate graph.txt found.tsv --truth found.tsv",
        "info graph.txt --triangles",
        "compare graph.txt",
    ] {
        let json = folder.ok(&format!("{command} --json"));
        assert!(json.contains(": 0") && !json.contains("null"), "{json}");
    }
    assert_eq!(folder.ok("neighbors graph.txt --all --index lsh"), "");
}

#[test]
fn large_ids_cost_nothing_and_change_nothing() {
    let far: String =
        (0..6).map(|step| format!("{} {}\n", 400_000_000 + step, 399_999_000 - step)).collect();
    let report = Folder::with_graph(far).json("detect graph.txt -o found.tsv --report -");
    assert!(number(&report, "peak_memory") < 30e6);

    let folder = Folder::with_stand_in(3000, 20_000);
    let shift = |text: String, columns: usize| {
        let field = |(column, field): (usize, &str)| {
            (field.parse::<u64>().unwrap() + if column < columns { 3_000_000_000 } else { 0 })
                .to_string()
        };
        let line = |line: &str| {
            line.split('\t').enumerate().map(field).collect::<Vec<_>>().join("\t") + "\n"
        };
        text.lines().filter(|line| !line.starts_with('#')).map(line).collect::<String>()
    };
    folder.write("shifted.txt", shift(folder.text("graph.txt"), 2));
    assert!(folder.ok("detect shifted.txt") == shift(folder.ok("detect graph.txt"), 1));
}

#[test]
fn a_late_text_id_keeps_all_ids_as_given() {
    let path: String = (0..100_000).map(|node| format!("{node} {}\n", node + 1)).collect();
    let folder = Folder::with_graph(format!("{path}5 007\n"));
    let (found, log) = folder.expect(0, "detect graph.txt --effort fast --memory 48M");
    assert!(
        found.starts_with("0\t") && found.contains("\n007\t") && found.lines().count() == 100_002
    );
    assert!(log.contains("'007' is not a plain number"), "{log}");
}

#[test]
fn weights_decide_and_their_scale_does_not() {
    let folder = Folder::with_stand_in(3000, 20_000);
    let edges = folder.text("graph.txt");
    let weighted = |scale: f64| {
        let lines = edges.lines().skip(4).enumerate();
        lines
            .map(|(index, line)| format!("{line}\t{}\n", (1 + index * index % 17) as f64 * scale))
            .collect::<String>()
    };
    for objective in ["modularity", "map"] {
        let [usual, others @ ..] = [1.0, 0.001, 3.7e12].map(|scale| {
            detected(&weighted(scale), &format!("--weighted --objective {objective}"))
        });
        assert!(others.iter().all(|other| *other == usual), "{objective}");
        assert!(usual != folder.ok(&format!("detect graph.txt --objective {objective}")));
    }

    let folder = Folder::with_graph("a b 9\nb c 1\nc d 9\nd a 1\n");
    assert_eq!(folder.ok("detect graph.txt --weighted -o -"), "a\t0\nb\t0\nc\t1\nd\t1\n");
    assert_eq!(folder.ok("local graph.txt --weighted --node a --beta 9").split('\t').count(), 2);
    folder.write("found.tsv", "a 0\nb 0\nc 1\nd 1\n");
    assert!(
        (number(&folder.json("evaluate graph.txt found.tsv --weighted --json"), "modularity")
            - 0.4)
            .abs()
            < 1e-9
    );
    let first_score: f64 = folder
        .ok("similarity graph.txt --weighted")
        .split_whitespace()
        .nth(2)
        .unwrap()
        .parse()
        .unwrap();
    assert!((first_score - 18.0 / 83.0).abs() < 1e-9);
    folder.fails(0, "detect graph.txt --weighted --method lpa", "lpa ignores edge weights");
}

fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn archives_are_read_by_their_content() {
    let (folder, plain) = (Folder::new(), TWO_TRIANGLES.as_bytes());
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    bzip2.write_all(plain).unwrap();
    let archives = [
        bzip2.finish().unwrap(),
        liblzma::encode_all(plain, 6).unwrap(),
        zip(&[("g", plain), ("__MACOSX/._g", b"x")]),
    ];
    for archive in archives {
        folder.write("graph", &archive);
        assert_eq!(folder.ok("detect graph"), TWO_TRIANGLES_SPLIT);
        assert_eq!(
            folder.shell("cat graph | nearkin detect -").stdout,
            TWO_TRIANGLES_SPLIT.as_bytes()
        );
        folder.write("graph", &archive[..archive.len() - 9]);
        folder.fails(1, "detect graph", "cut short or damaged");
    }
    folder.write("graph", zip(&[("one", plain), ("two", plain)]));
    folder.fails(1, "detect graph", "holds 2 files ('one', 'two')");
}

#[test]
fn a_folder_of_parts_is_one_graph() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.shell(
        "mkdir -p parts/day=1; touch parts/_SUCCESS parts/.part-0.crc; tail -4 graph.txt > rest",
    );
    folder.shell("head -3 graph.txt > parts/data_0.csv");
    folder.ok("export rest --format parquet -o parts/day=1/0.parquet");
    assert_eq!(folder.ok("detect parts"), TWO_TRIANGLES_SPLIT);
    for (entry, cause) in [("notes", "'notes'"), ("_delta_log", "deleted")] {
        folder.shell(&format!("mkdir parts/{entry}"));
        folder.fails(1, "convert parts -o graph.csr", cause);
        folder.shell(&format!("rmdir parts/{entry}"));
    }
    let piped = folder.shell("nearkin export graph.txt --format parquet | gzip | nearkin detect -");
    assert_eq!(piped.stdout, TWO_TRIANGLES_SPLIT.as_bytes());
}

#[test]
fn a_partition_is_read_in_the_code_page_that_gives_the_graphs_ids() {
    let folder = Folder::with_graph("Я b\n");
    folder.write("found", b"\xdf 0\nb 0\n");
    assert_eq!(folder.json("evaluate graph.txt found --json")["communities"], 1);
}

#[test]
fn flags_settle_what_a_file_leaves_open() {
    let folder = Folder::with_graph("made by hand\nwho|when|whom\nann|1|bo\nbo|2|cy\n");
    let expected = "ann\t0\nbo\t0\ncy\t0\n";
    assert_eq!(folder.ok("detect graph.txt --columns WHO,whom"), expected);
    assert_eq!(
        folder.ok("detect graph.txt --skip-lines 1 --header --separator pipe --columns 1,3"),
        expected
    );
    folder.fails(1, "detect graph.txt --columns who,what", "no column");
    folder.write("lists", "a b c\nb c\nd\n");
    assert_eq!(folder.ok("detect lists --format adjlist"), "a\t0\nb\t0\nc\t0\nd\t1\n");
}

#[test]
fn partitions_are_read_as_people_save_them() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    let gephi: String =
        (1..=6).map(|node| format!("{node};n{node};\"class {}\"\r", node / 4)).collect();
    for text in [
        format!("\u{feff}Export\r\rId;Label;modularity_class\r{gephi}"),
        "1 2 3\n# note\n4,5,6".replace(',', " "),
    ] {
        folder.write("truth", text);
        folder.write("found", TWO_TRIANGLES_SPLIT);
        assert_eq!(folder.json("evaluate graph.txt truth --truth found --json")["ari"], 1.0);
    }
}

#[test]
fn truths_of_other_tools_are_read_or_name_their_flag() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.write("found", TWO_TRIANGLES_SPLIT);
    let evaluate = "evaluate graph.txt found --truth truth --json";
    for (text, covered) in [
        ("circle0\t1\t2\t3\ncircle1\t4\t5\t6\n", 6.0),
        ("*Vertices 6\n1\n1\n1\n2\n2\n2\n", 6.0),
        ("# node module flow\n1 1 0.1\n2 1 0.1\n3 1 0.2\n4 2 0.2\n5 2 0.1\n6 2 0.1\n", 6.0),
        (",0,1\n0,1,0\n1,2,0\n2,3,0\n3,4,1\n4,5,1\n5,6,1\n", 6.0),
        ("1 Mr. Hi\n2 Mr. Hi\n3 Mr. Hi\n4 Officer\n5 Officer\n6 Officer\n", 6.0),
        ("1,0\n2,0\n3,0\n4,1\n5,NA\n6,\n", 4.0),
        ("1 2\n5 6\n", 4.0),
        ("index,0\n4,1\n1,0\n5,1\n2,0\n", 4.0),
        ("community\n0\n0\n0\n1\n1\n1\n", 6.0),
        (",batch,leiden\n1,a,0\n2,b,0\n3,a,0\n4,b,1\n5,a,1\n6,b,1\n", 6.0),
        ("batch cluster\n1 a 0\n2 b 0\n3 a 0\n4 b 1\n5 a 1\n6 b 1\n", 6.0),
        ("cluster,batch,\n0,a,1\n0,b,2\n0,a,3\n1,b,4\n1,a,5\n1,b,6\n", 6.0),
        ("1\t1\n1\t2\n1\t3\n4\t4\n4\t5\n4\t6\n", 6.0),
        ("x,1\nx,2\nx,3\ny,4\ny,5\ny,6\n", 6.0),
        ("cluster,who\n(no),(id)\n7,1\n7,2\n8,5\n8,6\n", 4.0),
    ] {
        folder.write("truth", text);
        let found = folder.json(evaluate);
        assert_eq!(
            ["nmi", "truth_communities", "truth_covered"].map(|key| number(&found, key)),
            [1.0, 2.0, covered / 6.0],
            "{text}"
        );
    }
    for (text, cause) in [
        ("Id,Label,club\n1,a,x\n2,b,x\n", "--truth-column"),
        ("1\t0\t0\n2\t1\t0\n3\t1\t0\n", "--truth-column"),
        ("0\n0\n", "2 labels"),
        ("1,2,3,4,5,6\n1,1,1,2,2,2\n", "a row of labels"),
        ("", "no node"),
    ] {
        folder.write("truth", text);
        folder.fails(1, evaluate, cause);
    }
    folder.write("truth", "1,0\n2,0\n3,#REF!\n4,1\n5,1\n6,1\n");
    folder.fails(0, evaluate, "line 3: most labels are numbers, but '#REF!'");
    folder.ok("detect graph.txt --levels -o levels");
    assert_eq!(
        folder.ok("detect graph.txt --initial levels --partition-column 3"),
        TWO_TRIANGLES_SPLIT
    );
    folder.write("tags", "source,target\n#rust,#go\nc,#rust\n");
    folder.fails(0, "detect tags", "'#rust,#go' are skipped as comments");
}

#[test]
fn what_is_left_unread_gets_a_notice() {
    let cases = [
        ("# Nodes: 4 Edges: 5\n1 2\n2 3\n", "declares 5 edges, but it has 2"),
        ("", "the input is empty"),
        ("3 2 1\n2 5\n1 5 3 7\n2 7\n", "weights are ignored"),
        ("graph [ edge [ source 1 target 2 value 2.5 ] ]", "weights are ignored"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 3\n", "weights are ignored"),
        ("1 2 3\n2 3 4\n3 1\n4 5 6 7\n", "--format adjlist"),
    ];
    for (text, notice) in cases {
        let (_, told) = Folder::with_graph(text).expect(0, "detect graph.txt");
        assert!(told.contains(notice), "{text}: {told}");
    }
    let (_, told) =
        Folder::with_graph("# Nodes: 3 Edges: 2\n1 2\n2 3\n").expect(0, "detect graph.txt");
    assert!(!told.contains("note:"), "{told}");
}

#[test]
fn weights_that_similarity_ignores_or_rounds_get_a_notice() {
    let folder = Folder::with_graph("1 2 0.001\n2 3 0.002\n1 3 0.003\n3 4 0.001\n");
    let notices = |arguments: &str| folder.expect(0, &format!("{arguments} --weighted")).1;
    assert!(!notices("similarity graph.txt").contains("rough"));
    assert!(!notices("detect graph.txt --objective none").contains("ignored"));
    assert!(notices("detect graph.txt --objective none --approximate").contains("ignored"));
    folder.write("wide.txt", folder.text("graph.txt") + "5 6 1e7\n");
    assert!(notices("similarity wide.txt").contains("rough"));
}

#[test]
fn the_order_of_a_long_files_lines_changes_neither_the_graph_nor_the_first_error() {
    // Each node has edges to higher and to lower ones, so some come twice, and some are loops.
    let edges = (0..40_000u32).flat_map(|node| {
        let mut targets =
            [0, 1, 39_999, 2, 2, node % 300, 20_011].map(|step| (node + step) % 40_000);
        targets.sort_unstable();
        targets.map(|target| format!("{node} {target} {}\n", 1.0 + f64::from(target % 7) / 10.0))
    });
    let mut lines: Vec<String> = edges.collect();
    let folder = Folder::with_graph(lines.concat());
    folder.write("reversed.txt", lines.iter().rev().cloned().collect::<String>());
    for flags in ["", "--weighted", "--weighted --directed --self-loops keep"] {
        folder.ok(&format!("convert reversed.txt -o expected.csr --threads 1 {flags}"));
        for threads in [1, 3] {
            folder.ok(&format!("convert graph.txt -o graph.csr --threads {threads} {flags}"));
            assert!(folder.read("graph.csr") == folder.read("expected.csr"), "{threads} {flags}");
        }
    }
    for place in [30_000, 42_000, 279_000] {
        lines[place] = "7\n".into();
    }
    folder.write("faulty.txt", lines.concat());
    folder.fails(1, "convert faulty.txt -o graph.csr --threads 3", "line 30001");
}
