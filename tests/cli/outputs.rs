//! Results in the forms that other tools take.

use crate::common::{Folder, TWO_TRIANGLES, TWO_TRIANGLES_SPLIT};
use crate::labels::read_parquet;

/// Ids that look like markup, formulas, comments and quotes.
const AWKWARD: &str = "source,target\n<b>&,=1+1\n=1+1,\"a, \"\"b\"\"\"\n\"a, \
                       \"\"b\"\"\",<b>&\n\"#tag\",New York\nalone here,alone here\n";

#[test]
fn every_partition_format_reads_back() {
    let folder = Folder::with_graph(AWKWARD);
    folder.ok("detect graph.txt -o found.tsv");
    for format in ["tsv", "csv", "cmty", "parquet"] {
        folder.ok(&format!("detect graph.txt --output-format {format} -o found.{format}"));
        let found =
            folder.json(&format!("evaluate graph.txt found.{format} --truth found.tsv --json"));
        assert_eq!((&found["nmi"], &found["communities"]), (&1.0.into(), &3.into()), "{format}");
    }
    assert_eq!(folder.text("found.cmty"), "<b>&\t=1+1\ta, \"b\"\n#tag\tNew York\nalone here\n");
    assert_eq!(
        folder.text("found.csv"),
        "node,community\n#tag,1\n<b>&,0\n'=1+1,0\n\"New York\",1\n\"a, \"\"b\"\"\",0\n\"alone \
         here\",2\n"
    );
}

#[test]
fn every_export_reads_back() {
    let folder = Folder::with_graph("1 2 3\n2 3 1\n1 3 2\n3 4 7\n");
    for weighted in ["", "--weighted"] {
        let checksum =
            |name: &str| folder.json(&format!("info {name} --json {weighted}"))["checksum"].clone();
        for format in ["edgelist", "metis", "mtx", "graphml", "gexf", "parquet"] {
            folder.ok(&format!("export graph.txt --format {format} -o exported {weighted}"));
            assert_eq!(checksum("exported"), checksum("graph.txt"), "{format} {weighted}");
        }
    }
    folder.write("awkward", AWKWARD.replace("alone here,alone here\n", ""));
    for format in ["edgelist", "graphml", "gexf", "parquet"] {
        folder.ok(&format!("export awkward --format {format} -o exported"));
        assert_eq!(folder.ok("detect exported"), folder.ok("detect awkward"), "{format}");
    }
}

#[test]
fn binary_outputs_read_back_and_depend_on_no_budget() {
    let folder = Folder::with_stand_in(20_000, 300_000);
    let checksum = |name: &str| folder.json(&format!("info {name} --json"))["checksum"].clone();
    folder.ok("export graph.csr --format npz -o graph.npz");
    folder.ok("export graph.npz --format parquet -o roomy");
    folder.ok("export graph.npz --format parquet -o tight --memory 48M --threads 1");
    assert!(folder.read("roomy") == folder.read("tight"));
    assert_eq!(checksum("roomy"), checksum("graph.npz"));
    let edges = |name: &str| folder.json(&format!("info {name} --json"))["edges"].clone();
    assert_eq!(edges("roomy"), edges("graph.csr"));

    folder.write("large", "18446744073709551615 1\n");
    folder.ok("detect large -o found.parquet");
    assert!(folder.read("found.parquet").starts_with(b"PAR1"));
    assert_eq!(folder.json("evaluate large found.parquet --json")["communities"], 1);
    for format in ["npz", "parquet"] {
        let closed =
            folder.shell(&format!("nearkin export graph.csr --format {format} | head -c 1"));
        assert!(closed.status.success() && closed.stderr.is_empty(), "{closed:?}");
    }
}

#[test]
fn exports_attach_cut_and_contract_communities() {
    let folder = Folder::with_graph(format!("{TWO_TRIANGLES}2 5\n"));
    folder.ok("detect graph.txt -o found.tsv");
    let export = |options: &str| {
        folder.ok(&format!("export graph.txt --partition found.tsv --format {options}"))
    };
    assert!(export("edgelist").contains("\n3\t4\t0\t1\n"));
    assert!(export("graphml").contains("<node id=\"6\"><data key=\"community\">1</data>"));
    assert!(export("metis --community 1").ends_with("% 3\t6\t1\n3 3\n2 3\n1 3\n1 2\n"));
    assert!(export("mtx --contract").ends_with("% 2\t1\t3\n2 2 1\n2 1 2\n"));
    folder.fails(
        1,
        "export graph.txt --format mtx --partition found.tsv --community 2",
        "no community 2",
    );
}

#[test]
fn the_budget_that_an_export_names_is_enough() {
    let folder = Folder::with_stand_in(60_000, 150_000);
    for options in ["parquet", "mtx --contract", "parquet --contract", "npz --label 3"] {
        let command =
            format!("export graph.csr --partition truth.txt --threads 2 -o x --format {options}");
        let refusal = folder.fails(1, &format!("{command} --memory 20M"), "use --memory ");
        let named = refusal.split("use --memory ").nth(1).unwrap().split(' ').next().unwrap();
        folder.ok(&format!("{command} --memory {named}"));
    }
}

#[test]
fn the_name_of_an_export_sets_its_format() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    let names = "graphml:graphml GraphML:graphml mtx:mtx metis:metis graph:metis npz:npz \
                 parquet:parquet csv:csv tsv:edgelist txt:edgelist el:edgelist";
    for (extension, format) in names.split(' ').filter_map(|pair| pair.split_once(':')) {
        let (_, told) = folder.expect(0, &format!("export graph.txt -o x.{extension}"));
        folder.ok(&format!("export graph.txt --format {format} -o plain"));
        assert!(folder.read(&format!("x.{extension}")) == folder.read("plain"), "{extension}");
        assert!(!told.contains("note:"), "{told}");
    }
    assert!(folder.text("x.csv").starts_with("source,target\n1,2\n"));
    folder.ok("export graph.txt -o x.mtx.zst");
    assert!(zstd::decode_all(&folder.read("x.mtx.zst")[..]).unwrap() == folder.read("x.mtx"));
    for output in ["", "-o x", "-o x.gml"] {
        folder.fails(2, &format!("export graph.txt {output}"), "--format");
    }
    folder.fails(0, "export graph.txt --format metis -o x.graphml", "not in the .graphml format");
}

#[test]
fn every_output_has_the_format_of_its_name_or_a_note() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.write("split.tsv", TWO_TRIANGLES_SPLIT);
    let tables = [
        "detect graph.txt -o",
        "detect graph.txt --method ida --memberships",
        "filter graph.txt --core 1 -o",
        "similarity graph.txt -o",
        "neighbors graph.txt --all -o",
        "export graph.txt --format mtx --renumber --id-map",
    ];
    let others = [
        "convert graph.txt -o",
        "detect graph.txt --report",
        "report graph.txt split.tsv -o",
        "generate hierarchy -o",
        "generate hierarchy --truth",
    ];
    for command in tables {
        let (_, told) = folder.expect(0, &format!("{command} x.parquet"));
        assert!(
            folder.read("x.parquet").starts_with(b"PAR1") && !told.contains("note:"),
            "{command}"
        );
        // As released, this name gets tabs.
        folder.fails(
            0,
            &format!("{command} x.csv"),
            "note: x.csv: the output is plain text and has tabs",
        );
        assert!(!folder.expect(0, &format!("{command} x.tsv")).1.contains("note:"), "{command}");
        assert_eq!(folder.text("x.csv"), folder.text("x.tsv"));
    }
    for command in others {
        folder.fails(0, &format!("{command} x.parquet"), "not in the .parquet format");
    }
    for command in tables.into_iter().chain(others) {
        folder.fails(0, &format!("{command} x.gexf.gz"), "not in the .gexf format");
    }
    folder.fails(0, "detect graph.txt -o x.cmty", "--output-format cmty writes that");
}

#[test]
fn a_table_has_the_same_rows_in_every_format() {
    let folder = Folder::with_stand_in(3_000, 20_000);
    for (command, header) in [
        ("detect graph.csr --resolution 1,2", "node,level_1,community"),
        ("similarity graph.csr", "source,target,similarity"),
        ("similarity graph.csr --best", "node,neighbor,similarity"),
        ("neighbors graph.csr --node 5 7 -k 3", "node,neighbor,distance"),
    ] {
        let tabs = folder.ok(command);
        let commas = folder.ok(&format!("{command} --output-format csv"));
        assert!(commas == format!("{header}\n{}", tabs.replace('\t', ",")), "{command}");
        folder.ok(&format!("{command} --output-format parquet -o table"));
        let (names, rows) = read_parquet(&folder, "table");
        assert_eq!(names.join(","), header);
        let numbers = |line: &str| {
            Vec::from_iter(line.split('\t').map(|field| field.parse::<f64>().unwrap()))
        };
        assert!(rows.iter().map(|row| numbers(row)).eq(tabs.lines().map(numbers)), "{command}");
    }
}

#[test]
fn every_command_has_examples_completions_and_a_man_page() {
    let folder = Folder::new();
    let (overview, man, bash) =
        (folder.ok("--help"), folder.ok("man"), folder.ok("completions bash"));
    let commands = overview
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let commands: Vec<_> = commands
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next())
        .collect();
    assert!(commands.len() > 12);
    for command in commands.into_iter().filter(|&command| command != "help") {
        assert!(
            folder.ok(&format!("{command} --help")).contains(&format!("  nearkin {command}")),
            "{command}"
        );
        assert!(
            man.contains(&format!(".SH \"NEARKIN {}\"", command.to_uppercase()))
                && bash.contains(command)
        );
    }
}

#[test]
fn descriptors_share_their_position_and_links_stay() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.shell("nearkin detect graph.txt -o /dev/fd/1 > log 2>&1");
    assert!(
        folder.text("log").contains(TWO_TRIANGLES_SPLIT) && folder.text("log").contains("took")
    );
    folder.shell(
        "ln -s /dev/fd/5 out; { echo a; nearkin detect graph.txt -o out; echo b; } > log 5>&1",
    );
    assert_eq!(folder.text("log"), format!("a\n{TWO_TRIANGLES_SPLIT}b\n"));
    let piped = folder.shell("mkfifo pipe; cat pipe & nearkin detect graph.txt -o pipe; wait");
    assert_eq!(piped.stdout, TWO_TRIANGLES_SPLIT.as_bytes());

    folder.shell("mkdir sub; ln -s new.tsv sub/near; ln -s sub/near far; ln -s loop loop");
    folder.fails(2, "detect graph.txt -o far --report sub/new.tsv", "two outputs");
    folder.ok("detect graph.txt -o far");
    assert!(folder.path("far").is_symlink() && folder.path("sub/near").is_symlink());
    assert_eq!(folder.text("sub/new.tsv"), TWO_TRIANGLES_SPLIT);
    folder.fails(1, "detect graph.txt -o loop", "loop: cannot write");
}

#[test]
fn a_replaced_file_keeps_its_mode_and_group() {
    use std::os::unix::fs::MetadataExt;
    let folder = Folder::with_graph(TWO_TRIANGLES);
    // Only root may give a file to any group; others take the last of their own.
    folder.shell("touch x; chmod 640 x; chgrp 54321 x || chgrp $(id -G | awk '{print $NF}') x");
    let access = || folder.path("x").metadata().map(|file| (file.mode(), file.gid())).unwrap();
    let before = access();
    folder.ok("detect graph.txt -o x");
    assert_eq!((access(), folder.text("x").as_str()), (before, TWO_TRIANGLES_SPLIT));
}

#[test]
fn outputs_are_compressed_as_they_are_named() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    for (extension, mark) in
        [("xz", &b"\xfd7zXZ"[..]), ("bz2", b"BZh"), ("zip", b"PK"), ("GZ", b"\x1f\x8b")]
    {
        folder.ok(&format!("convert graph.txt -o graph.csr.{extension}"));
        folder.ok(&format!("detect graph.csr.{extension} -o found.{extension}"));
        assert!(folder.read(&format!("graph.csr.{extension}")).starts_with(mark));
        assert!(folder.read(&format!("found.{extension}")).starts_with(mark));
        assert_eq!(
            folder.json(&format!("evaluate graph.txt found.{extension} --json"))["communities"],
            2
        );
    }
    for name in ["x.7z", "x.lz4", "x.tar.gz"] {
        folder.fails(2, &format!("detect graph.txt -o {name}"), "does not write");
        assert!(!folder.path(name).exists());
    }
}

#[test]
fn one_of_a_kind_is_singular_and_the_graph_may_follow_the_nodes() {
    let told = Folder::with_graph("1 1\n").expect(0, "detect graph.txt").1;
    assert!(
        ["1 node ", "1 self-loop)", "1 community "].iter().all(|words| told.contains(words)),
        "{told}"
    );
    let folder = Folder::with_graph(TWO_TRIANGLES);
    assert_eq!(
        folder.ok("neighbors --node 1 4 graph.txt"),
        folder.ok("neighbors graph.txt --node 1 4")
    );
    folder.fails(2, "neighbors --node 1", "GRAPH");
}
