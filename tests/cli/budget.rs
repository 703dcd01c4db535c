//! `--memory` is a promise, and changes no byte.

use crate::common::{Folder, number};

/// The output of a command that may open few files, and its peak resident memory as the kernel
/// counts it.
fn measured(folder: &Folder, arguments: &str) -> (Vec<u8>, u64) {
    let timed = format!(
        "ulimit -n 32; /usr/bin/time -f %M -o peak '{}' {arguments} --temp-dir scratch",
        crate::common::NEARKIN
    );
    let output = folder.shell(&timed);
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    (output.stdout, folder.text("peak").trim().parse::<u64>().unwrap() << 10)
}

/// The budget that the refusal of a far too small one names.
fn named_budget(folder: &Folder, arguments: &str) -> u64 {
    let refusal =
        folder.fails(1, &format!("{arguments} --memory 20M --threads 2"), "use --memory ");
    refusal
        .split("use --memory ")
        .nth(1)
        .and_then(|rest| rest.split('M').next())
        .unwrap()
        .parse()
        .unwrap()
}

fn check_at_the_least_budget(folder: &Folder, commands: &[&str]) {
    for command in commands {
        let budget = named_budget(folder, command);
        let (output, peak) = measured(folder, &format!("{command} --memory {budget}M --threads 2"));
        assert!(peak <= budget << 20, "{command}: {} MiB in a budget of {budget}", peak >> 20);
        assert!(output == folder.command(command).output().unwrap().stdout, "{command}");
    }
}

#[test]
#[ignore = "needs GNU time, and a minute"]
fn every_command_stays_inside_the_budget_that_it_names() {
    let folder = Folder::with_stand_in(100_000, 4_000_000);
    let commands = [
        "convert graph.txt -o -",
        "detect graph.csr",
        "similarity graph.csr --similarity pa",
        "similarity graph.csr --best",
        "evaluate graph.csr truth.txt --truth truth.txt",
        "verify graph.csr",
        "detect graph.csr --approximate",
        "detect graph.csr --objective map --effort fast",
        "detect graph.csr --method ksim",
        "neighbors graph.csr --all -k 1 --index lsh --bands 4",
        "export graph.csr --format metis",
    ];
    check_at_the_least_budget(&folder, &commands);
}

#[test]
#[ignore = "needs GNU time, and a minute"]
fn a_hub_breaks_no_budget() {
    let spokes = (1..1_500_000).map(|node| format!("0 {node}\n{node} {}\n", node ^ 1));
    let folder = Folder::with_graph(spokes.collect::<String>());
    folder.ok("convert graph.txt -o graph.csr");
    check_at_the_least_budget(&folder, &["convert graph.txt -o -", "detect graph.csr"]);
}

#[test]
#[ignore = "needs GNU time, and a minute"]
fn text_ids_may_be_larger_than_the_budget() {
    let url = |node: u32| format!("https://example.org/{}/{node}", "long/".repeat(80));
    let folder = Folder::with_graph(
        (0..150_000)
            .map(|node| format!("{} {}\n", url(node), url(node / 5 * 5 + 7)))
            .collect::<String>(),
    );
    let (output, peak) =
        measured(&folder, "detect graph.txt --effort fast --memory 48M --threads 2");
    assert!(peak <= 48 << 20, "{} MiB", peak >> 20);
    assert!(output == folder.ok("detect graph.txt --effort fast").as_bytes());
}

#[test]
fn the_plan_names_the_least_budget() {
    let folder = Folder::with_stand_in(30_000, 200_000);
    let plan = folder.json("info graph.csr --json --memory 20M --threads 2");
    let least = number(&plan, "least_memory") as u64;
    assert_eq!(named_budget(&folder, "detect graph.csr"), least.div_ceil(1 << 20));
    assert_eq!(
        folder.ok(&format!("detect graph.csr --memory {least} --threads 2")),
        folder.ok("detect graph.csr")
    );
    assert!(number(&plan, "passes") > number(&plan, "similarity_passes"));
    assert!(folder.list("scratch").is_empty());
}
