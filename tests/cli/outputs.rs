//! Results in the forms that other tools take.

use crate::common::{Folder, TWO_TRIANGLES};

/// Ids that look like markup, formulas, comments and quotes.
const AWKWARD: &str = "source,target\n<b>&,=1+1\n=1+1,\"a, \"\"b\"\"\"\n\"a, \
                       \"\"b\"\"\",<b>&\n\"#tag\",New York\nalone here,alone here\n";

#[test]
fn every_partition_format_reads_back() {
    let folder = Folder::with_graph(AWKWARD);
    folder.ok("detect graph.txt -o found.tsv");
    for format in ["tsv", "csv", "cmty"] {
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
        for format in ["edgelist", "metis", "mtx", "graphml"] {
            folder.ok(&format!("export graph.txt --format {format} -o exported {weighted}"));
            assert_eq!(checksum("exported"), checksum("graph.txt"), "{format} {weighted}");
        }
    }
    folder.write("awkward", AWKWARD.replace("alone here,alone here\n", ""));
    for format in ["edgelist", "graphml"] {
        folder.ok(&format!("export awkward --format {format} -o exported"));
        assert_eq!(folder.ok("detect exported"), folder.ok("detect awkward"), "{format}");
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
