//! From an edge list to a partition, and the same bytes however it is run.

use std::io::Write;

use crate::common::{Folder, TWO_TRIANGLES, TWO_TRIANGLES_SPLIT, number};

#[test]
fn writes_the_partition_the_summary_and_the_report() {
    let folder = Folder::with_graph(format!("# comment\r\n{TWO_TRIANGLES}2 1\n1 2\n6 6"));
    let (stdout, stderr) = folder.expect(0, "detect graph.txt --report run.json");
    assert_eq!(stdout, TWO_TRIANGLES_SPLIT);
    assert!(stderr.contains("merged 1 reversed and 1 repeated, dropped 1 self-loop)"), "{stderr}");
    let report: serde_json::Value = serde_json::from_str(&folder.text("run.json")).unwrap();
    assert!((number(&report["quality"], "modularity") - 5.0 / 14.0).abs() < 1e-12);
    assert_eq!(report["options"]["objective"], "modularity");
    assert_eq!(report["graph"]["checksum"], folder.json("info graph.txt --json")["checksum"]);
    assert_eq!(report["phases"][0]["bytes_read"], folder.read("graph.txt").len());
    assert!(number(&report, "peak_memory") > 1e6);
    assert_eq!(folder.expect(0, "detect graph.txt --quiet").1, "");
    assert!(folder.list("scratch").is_empty());
}

#[test]
fn threads_kernels_and_line_order_change_no_byte() {
    let folder = Folder::with_stand_in(20_000, 150_000);
    let mut lines: Vec<String> =
        folder.text("graph.txt").lines().map(|line| format!("{line}\n")).collect();
    lines.sort_by_key(|line| line.bytes().rev().collect::<Vec<u8>>());
    folder.write("shuffled.txt", lines.concat());
    folder.ok("convert shuffled.txt -o shuffled.csr --threads 7");
    assert!(folder.read("shuffled.csr") == folder.read("graph.csr"));
    for command in ["detect", "detect --objective none", "similarity"] {
        let expected = folder.ok(&format!("{command} graph.csr --threads 1"));
        for variant in ["graph.csr --threads 2", "shuffled.txt --threads 7 --portable"] {
            assert!(folder.ok(&format!("{command} {variant}")) == expected, "{command} {variant}");
        }
    }
}

#[test]
fn finds_planted_communities_and_follows_the_resolution() {
    let folder = Folder::new();
    folder.ok("generate lfr --nodes 2000 --mixing 0.4 -o graph.txt --truth truth.txt");
    let evaluate = |options: &str| {
        folder.ok(&format!("detect graph.txt -o found.tsv {options}"));
        folder.json("evaluate graph.txt found.tsv --truth truth.txt --json")
    };
    let [usual, fast, coarse] = ["", "--effort fast", "--resolution 0.1"].map(evaluate);
    assert!(number(&usual, "nmi") > 0.97 && number(&fast, "nmi") > 0.97);
    assert!(number(&coarse, "communities") < number(&usual, "communities") / 2.0);
    assert_eq!(usual["disconnected"], 0);
}

#[test]
fn reads_and_writes_compressed_files_parts_and_pipes() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    let (head, tail) = TWO_TRIANGLES.as_bytes().split_at(12);
    let gzip = |bytes: &[u8]| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
    };
    folder.write("members", [gzip(head), gzip(tail)].concat());
    folder.write("head", zstd::encode_all(head, 3).unwrap());
    folder.write("tail", tail);
    folder.ok("convert head tail -o parts.csr");
    folder.ok("detect members -o found.tsv.zst");
    assert_eq!(
        zstd::decode_all(&folder.read("found.tsv.zst")[..]).unwrap(),
        TWO_TRIANGLES_SPLIT.as_bytes()
    );
    folder.ok("detect parts.csr -o found.tsv.gz");
    assert_eq!(
        folder.json("evaluate graph.txt found.tsv.gz --truth found.tsv.zst --json")["nmi"],
        1.0
    );
    let piped = folder.shell("cat members | nearkin convert - -o - | nearkin detect -");
    assert_eq!(piped.stdout, TWO_TRIANGLES_SPLIT.as_bytes());
}

#[test]
fn ids_of_any_size_come_back_in_order() {
    let folder = Folder::with_graph("18446744073709551615 9\n400000000 10\n");
    assert_eq!(
        folder.ok("detect graph.txt"),
        "9\t0\n10\t1\n400000000\t1\n18446744073709551615\t0\n"
    );
}

#[test]
fn a_malformed_line_is_named_however_deep_it_lies() {
    let good: String = (0..200_000).map(|node| format!("{node}\t{}\n", node + 1)).collect();
    let folder = Folder::with_graph(format!("# one\n{good}17\n{good}18\n"));
    folder.fails(1, "convert graph.txt -o graph.csr", "graph.txt: line 200002");
    let piped = folder.shell("cat graph.txt | nearkin convert - -o graph.csr");
    assert!(String::from_utf8_lossy(&piped.stderr).contains("standard input: line 200002"));
    assert_eq!(folder.list(""), ["graph.txt", "scratch"]);
}

#[test]
fn a_partition_must_cover_the_graph_once() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    for (lines, cause) in [
        ("1 0\n2 0\n", "node '3'"),
        ("1 0\n9 0\n", "line 2: '9'"),
        ("1 0\n1 1\n", "second community"),
    ] {
        folder.write("found.tsv", lines);
        folder.fails(1, "evaluate graph.txt found.tsv", cause);
    }
}

#[test]
fn wrong_usage_is_status_2() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.fails(2, "detect graph.txt --objective none --effort fast", "would ignore --effort");
    folder.fails(2, "detect graph.txt --resolution -1", "not negative");
    folder.fails(2, "detect graph.txt --memory lots", "512M");
    folder.fails(2, "detect graph.txt --threads 0", "--threads");
}

/// These files were written by the first release of format version 1. Never write them anew.
#[test]
fn files_of_format_version_1_open() {
    let folder = Folder::new();
    let fixture = |name: &str| {
        zstd::decode_all(std::fs::File::open(format!("tests/fixtures/{name}.csr.zst")).unwrap())
            .unwrap()
    };
    folder.write("plain.csr", fixture("v1-numeric"));
    folder.write("named.csr", fixture("v1-text-weighted"));
    assert!(folder.ok("verify plain.csr").contains("6 nodes, 7 edges"));
    assert_eq!(folder.ok("detect plain.csr"), TWO_TRIANGLES_SPLIT);
    assert!(folder.ok("verify named.csr").contains("4 nodes, 4 edges"));
    assert_eq!(folder.ok("detect named.csr"), "ann\t0\nbo\t1\ncy\t1\nzoë\t0\n");
}

#[test]
fn a_file_and_a_pipe_give_one_graph_wherever_lines_end() {
    // Sparse ids of many lengths, some very long lines, and so many nodes that arcs need 64 bits.
    let line = |node: u64| {
        format!(
            "{} {}{}\r\n",
            node * 3,
            node * node % 1_000_003,
            " ".repeat(if node % 70_000 == 9 { 600_000 } else { 0 })
        )
    };
    let folder = Folder::with_graph((0..200_000).map(line).collect::<String>().trim_end());
    folder.ok("convert graph.txt -o graph.csr");
    assert!(
        folder.shell("cat graph.txt | nearkin convert - -o -").stdout == folder.read("graph.csr")
    );
    let loops = (0..200_000u64).filter(|node| node * 3 == node * node % 1_000_003).count();
    assert!(folder.ok("verify graph.csr").contains(&format!(" {} edges", 200_000 - loops)));
}
