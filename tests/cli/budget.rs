//! `--memory` is a promise, and changes no byte.

use crate::common::{Folder, number};

/// The budget counts the code of a release build. A debug build has the Parquet crates unoptimized,
/// and keeps about 7M more of its code resident.
const DEBUG_CODE_BYTES: u64 = if cfg!(debug_assertions) { 5 << 20 } else { 0 };

/// The output of a command that may open few files, and its peak resident memory as the kernel
/// counts it for a release build.
fn measured(folder: &Folder, arguments: &str) -> (Vec<u8>, u64) {
    let timed = format!(
        "ulimit -n 32; /usr/bin/time -f %M -o peak '{}' {arguments} --temp-dir scratch",
        crate::common::NEARKIN
    );
    let output = folder.shell(&timed);
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    let peak = folder.text("peak").trim().parse::<u64>().unwrap() << 10;
    (output.stdout, peak - DEBUG_CODE_BYTES)
}

/// The budget, in M, that the refusal of a far too small one names.
fn named_budget(folder: &Folder, arguments: &str) -> u64 {
    named_on(folder, arguments, 2)
}

fn named_on(folder: &Folder, arguments: &str, threads: u32) -> u64 {
    let arguments = format!("{arguments} --memory 20M --threads {threads}");
    let refusal = folder.fails(1, &arguments, "use --memory ");
    let size = refusal.rsplit("use --memory ").next().unwrap().split(' ').next().unwrap();
    size.parse::<nearkin::ByteSize>().unwrap().0.div_ceil(1 << 20)
}

/// Runs each command with the budget that it names. Many threads are asked for, so that the larger
/// budget starts more of them than the refused one did.
fn check_named_budgets(folder: &Folder, commands: &[&str]) {
    for command in commands {
        let budget = named_on(folder, command, 16);
        folder.ok(&format!("{command} --memory {budget}M --threads 16"));
    }
}

/// Paths of ten nodes with ids that `id` spells, their partition `paths`, and that of single nodes.
fn paths(nodes: u64, id: fn(u64) -> String) -> Folder {
    let ends = (1..nodes).filter(|node| node % 10 > 0);
    let lines = ends.map(|node| format!("{} {} {}\n", id(node - 1), id(node), node % 3 + 1));
    let folder = Folder::with_graph(lines.collect::<String>());
    for (name, prefix, size) in [("paths", "", 10), ("alone", "only-", 1)] {
        let lines = (0..nodes).map(|node| format!("{} {prefix}{}\n", id(node), node / size));
        folder.write(name, lines.collect::<String>());
    }
    folder.write("some", (0..nodes / 2).map(|node| id(node) + "\n").collect::<String>());
    folder
}

#[test]
fn the_budget_that_detect_names_is_enough() {
    let folder = paths(40_000, |node| (3 * node).to_string());
    folder.ok("convert graph.txt -o graph.csr");
    check_named_budgets(
        &folder,
        &[
            "detect graph.txt --weighted --directed",
            "detect graph.txt --weighted --directed --objective map",
            "detect graph.txt --signed --min-size 3 --max-size 8",
            "detect graph.csr -o found.parquet",
            "detect graph.csr --output-format cmty --objective none",
            "detect graph.csr --initial alone",
            "detect graph.csr --initial paths --keep-labels",
            "detect graph.csr --resolution 0.5,1,2",
            "detect graph.csr --split-above 1",
            "detect graph.csr --communities 5000",
            "detect graph.csr --levels --min-size 3",
            "detect graph.txt --weighted --directed --overlap --min-size 4",
            "detect graph.csr --overlap -o found.parquet",
            "detect graph.csr --reweight",
            "detect graph.txt --signed --consensus 2 --effort fast --confidence sure.parquet",
            "detect graph.csr --method msn",
            "detect graph.csr --method ksim -k 3",
            "detect graph.txt --method cnm",
            "detect graph.csr --method cscda",
            "detect graph.txt --method nsa",
            "detect graph.csr --method lte",
            "detect graph.txt --method ida --prune-every 2 --row-limit 64 --memberships shares",
            "detect graph.csr --method kcentral -k 3",
            "compare graph.csr --methods lte,lpa --truth alone",
            "compare graph.csr --methods lpa --seeds 2",
            "evaluate graph.txt alone --weighted --directed --null 1",
        ],
    );
}

#[test]
fn the_budget_that_the_other_commands_name_is_enough() {
    let folder = paths(40_000, |node| format!("node-{node}"));
    folder.ok("convert graph.txt --weighted --self-loops keep -o graph.csr");
    folder.write("both", folder.text("paths") + &folder.text("alone"));
    folder.write("halves", "0\n1\n".repeat(20_000));
    let levels = (0..40_000).map(|node| format!("node-{node},{},{}\n", node / 2, node / 100));
    folder.write("levels", format!("node,level_1,community\n{}", String::from_iter(levels)));
    check_named_budgets(
        &folder,
        &[
            "convert graph.txt -o again.csr",
            "verify graph.csr",
            "info graph.txt --triangles",
            "evaluate graph.txt alone --truth paths",
            "partition graph.txt --weighted --parts 9000 --balance nodes,edges --effort fast",
            "report graph.csr alone --truth alone",
            "report graph.csr levels --nodes-table alone",
            "report graph.csr both --truth both",
            "track paths alone -o changes.parquet",
            "track alone alone",
            "describe graph.csr alone --nodes-table paths -o rows.parquet",
            "describe graph.txt both --by node --nodes-table alone",
            "export graph.csr --format parquet --partition both -o edges.parquet",
            "similarity graph.csr -o scores.parquet",
            "similarity graph.txt --best --approximate",
            "neighbors graph.csr --all -k 2 -o near.parquet",
            "neighbors graph.txt --node node-7 --index lsh --recall 1",
            "local graph.csr --node node-7 --method ida-lte",
            "filter graph.csr --nodes some --core 1 -o part.parquet",
            "export graph.csr --format graphml --partition alone",
            "export graph.csr --format ligra",
            "export graph.csr --format parquet --partition halves --shards shards",
            "export graph.csr --format edgelist --partition alone --contract",
            "export graph.csr --format parquet --renumber --id-map ids.parquet -o edges.parquet",
            "generate lfr --nodes 50000 --truth truth",
            "generate social --nodes 50000 --edges 200000",
            "generate lfr --nodes 50000 --mean-degree 4 --overlapping 1 --memberships 3",
        ],
    );
}

#[test]
fn the_named_budget_is_enough_for_two_sides_and_node_weights() {
    let folder = paths(40_000, |node| (node << 20).to_string());
    folder.ok("convert graph.txt --node-weights paths -o graph.csr");
    check_named_budgets(
        &folder,
        &[
            "convert graph.txt --node-weights paths -o again.csr",
            "detect graph.txt --bipartite --weighted",
            "detect graph.csr --node-weights paths --objective cpm",
            "evaluate graph.csr alone",
            "evaluate graph.txt alone --node-weights paths",
            "filter graph.csr --core 1 -o part.csr",
            "export graph.csr --format metis --renumber",
            "export graph.csr --format npz --partition alone --contract",
        ],
    );
}

#[test]
fn the_plan_names_enough_scratch_disk_where_communities_are_faint() {
    let folder = Folder::new();
    folder.ok("generate lfr --nodes 100000 --mean-degree 24 --mixing 0.7 -o graph.txt");
    folder.ok("convert graph.txt -o graph.csr");
    for options in ["graph.csr", "graph.txt --directed --effort fast"] {
        let options = format!("{options} --memory 38M --threads 2");
        let planned = number(&folder.json(&format!("info {options} --json")), "scratch_disk");
        let report = folder.json(&format!("detect {options} -o found --report -"));
        let share = number(&report, "peak_scratch") / planned;
        assert!((0.25..1.0).contains(&share), "{options}: {share} of the plan");
    }
}

#[test]
fn a_hierarchy_of_any_depth_fits_in_the_least_budget() {
    // Modularity leaves the light end of a chain in one piece, so each level splits little off.
    let link = |node: u32| format!("{node} {} {}\n", node + 1, 1.001f64.powi(node as i32));
    let folder = Folder::with_graph((0..30_000).map(link).collect::<String>());
    folder.ok("convert graph.txt --weighted -o graph.csr");
    let options = "graph.csr --split-above 1 --effort fast --threads 2";
    let least = number(&folder.json(&format!("info {options} --json")), "least_memory");
    let levels = folder.ok(&format!("detect {options} --memory {least}"));
    assert!(levels.lines().next().unwrap().split('\t').count() > 5);
    assert!(levels == folder.ok(&format!("detect {options}")));
    folder.fails(1, &format!("detect {options} --memory {}", least - 1.0), "kin on this graph");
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
    folder.ok("convert graph.txt --directed --self-loops keep -o directed.csr");
    folder.write_signs_and_node_weights();
    folder.ok("generate social --nodes 100000 --overlapping 0.5 -o other.txt --truth cover.txt");
    let commands = [
        "convert graph.txt -o -",
        "detect graph.csr",
        "similarity graph.csr --similarity pa",
        "similarity graph.csr --best",
        "evaluate graph.csr truth.txt --truth truth.txt",
        "evaluate graph.csr cover.txt --truth cover.txt",
        "describe graph.csr truth.txt --nodes-table truth.txt",
        "describe graph.csr cover.txt",
        "describe signed.csr cover.txt --by node",
        "track truth.txt truth.txt",
        "evaluate signed.csr truth.txt --null 1",
        "compare graph.csr --methods lpa --seeds 2 --measures modularity,seed_ari",
        "verify graph.csr",
        "partition graph.csr --parts 64",
        "partition directed.csr --parts 20000 --balance nodes,edges --imbalance 9 --effort fast",
        "detect graph.csr --approximate",
        "detect graph.csr --objective map --effort fast",
        "detect graph.csr --overlap --effort fast",
        "detect directed.csr --reweight --effort fast",
        "detect graph.csr --method ksim",
        "neighbors graph.csr --all -k 1 --index lsh --bands 4",
        "export graph.csr --format metis",
        "detect graph.csr --resolution 0.5,1,2 --effort fast",
        "detect graph.csr --split-above 500 --effort fast",
        "detect directed.csr --effort fast",
        "detect directed.csr --objective map --effort fast",
        "evaluate directed.csr truth.txt",
        "detect signed.csr --effort fast --min-size 5",
        "detect graph.txt --bipartite --effort fast",
        "detect graph.csr --node-weights weights.txt --objective cpm --max-size 300 --effort fast",
        "filter directed.csr --core 40 --largest-component",
    ];
    check_at_the_least_budget(&folder, &commands);
}

#[test]
#[ignore = "needs GNU time, and a minute"]
fn a_hub_breaks_no_budget() {
    let spokes = (1..1_500_000).map(|node| format!("0 {node}\n{node} {}\n", node ^ 1));
    let folder = Folder::with_graph(spokes.collect::<String>());
    folder.ok("convert graph.txt -o graph.csr");
    check_at_the_least_budget(
        &folder,
        &["convert graph.txt -o -", "detect graph.csr", "detect graph.csr --overlap"],
    );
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
#[ignore = "needs GNU time, and a minute"]
fn binary_formats_stream_inside_the_budget() {
    let folder = Folder::with_stand_in(100_000, 3_000_000);
    for format in ["parquet", "npz"] {
        for command in [
            format!("export graph.csr --format {format} -o table"),
            "convert table -o again".into(),
        ] {
            let peak = measured(&folder, &format!("{command} --memory 48M --threads 2")).1;
            assert!(peak <= 48 << 20, "{command}: {} MiB", peak >> 20);
        }
        let edges = |name: &str| folder.json(&format!("info {name} --json"))["edges"].clone();
        assert_eq!(edges("again"), edges("graph.csr"));
    }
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

/// The least budget of `detect graph.csr` on two threads, less so many bytes for each node.
fn below_the_least(folder: &Folder, bytes_per_node: f64) -> u64 {
    let plan = folder.json("info graph.csr --json --memory 1G --threads 2");
    (number(&plan, "least_memory") - bytes_per_node * number(&plan, "nodes")) as u64
}

#[test]
#[ignore = "needs GNU time, and a few seconds"]
fn a_lean_search_stays_inside_its_budget_and_changes_no_byte() {
    let folder = Folder::with_stand_in(1_000_000, 8_000_000);
    let budget = below_the_least(&folder, 12.0);
    for command in ["detect graph.csr", "detect graph.csr --effort fast --resolution 2"] {
        let (output, peak) = measured(&folder, &format!("{command} --memory {budget} --threads 2"));
        assert!(peak <= budget, "{command}: {peak} bytes in a budget of {budget}");
        assert!(output == folder.ok(command).as_bytes(), "{command}");
    }
    let lean = format!("detect graph.csr --threads 2 --memory {budget}");
    folder.fails(1, &format!("{lean} --effort high"), "kin on this graph");
    let budget = below_the_least(&folder, 21.0);
    folder.fails(
        1,
        &format!("detect graph.csr --threads 2 --memory {budget}"),
        "kin on this graph",
    );
}

#[test]
#[ignore = "needs GNU time, and a few seconds"]
fn a_lean_search_reserves_for_the_parts_of_a_lower_resolution() {
    // Half of the nodes have no edges. The others form rings, which refinement cuts into many parts.
    let next = |node: u32| if node < 1_000_000 { node / 40 * 40 + (node + 1) % 40 } else { node };
    let lines = (0..2_000_000).map(|node| format!("{node} {}\n", next(node)));
    let folder = Folder::with_graph(lines.collect::<String>());
    folder.ok("convert graph.txt -o graph.csr");
    let command = "detect graph.csr --resolution 0.5 --threads 2";
    let budget = below_the_least(&folder, 20.0);
    folder.fails(1, &format!("{command} --memory {budget}"), "shrinks little");
    for budget in [6.0, 3.0, 1.0].map(|bytes| below_the_least(&folder, bytes)) {
        assert!(measured(&folder, &format!("{command} --memory {budget}")).1 <= budget);
    }
}

#[test]
fn a_lean_search_that_meets_a_large_level_names_a_budget_to_resume_with() {
    // Nodes without edges stay in every level.
    let line = |node: u32| format!("{node} {}\n", if node < 30_000 { node / 6 * 6 } else { node });
    let folder = Folder::with_graph((0..1_000_000).map(line).collect::<String>());
    folder.ok("convert graph.txt -o graph.csr");
    let (lean, sure) = (below_the_least(&folder, 20.0), below_the_least(&folder, 0.0));
    let command = "detect graph.csr -o found --threads 2 --checkpoint-every 0";
    let refusal = folder.fails(1, &format!("{command} --memory {lean}"), "shrinks little");
    assert!(refusal.contains(&format!("use --memory {}M", sure.div_ceil(1 << 20))), "{refusal}");
    assert!(refusal.contains("with --resume"), "{refusal}");
    assert!(!folder.list(".").contains(&"found".to_owned()));
    let (_, notes) = folder.expect(0, &format!("{command} --memory {sure} --resume"));
    assert!(!notes.contains("no checkpoint"), "{notes}");
    assert!(folder.text("found") == folder.ok("detect graph.csr"));
}

#[test]
#[ignore = "takes half a minute"]
fn reads_stay_level_as_the_budget_falls() {
    let folder = Folder::with_stand_in(60_000, 12_000_000);
    let file = folder.read("graph.csr").len() as f64;
    for budget in ["80M", "40M"] {
        folder.ok(&format!("detect graph.csr --memory {budget} --threads 2 --report run.json"));
        let report: serde_json::Value = serde_json::from_str(&folder.text("run.json")).unwrap();
        let phases = report["phases"].as_array().unwrap();
        let read: f64 = phases.iter().map(|phase| number(phase, "bytes_read")).sum();
        assert!(read < 15.0 * file, "{budget}: {} times the file", read / file);
        assert!(number(&report, "peak_scratch") < 1.5 * file, "{budget}");
        let plan = folder.json(&format!("info graph.csr --json --memory {budget} --threads 2"));
        for (key, found) in
            [("bytes_read", read), ("scratch_disk", number(&report, "peak_scratch"))]
        {
            let share = number(&plan, key) / found;
            assert!((0.75..1.25).contains(&share), "{budget}: {key} is {share} times too high");
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_default_budget_respects_the_limits_of_the_process() {
    let folder = Folder::with_stand_in(100_000, 1_500_000);
    let expected = folder.ok("detect graph.csr --effort fast");
    for limit in ["-d 56000", "-v 600000"] {
        let output =
            folder.shell(&format!("ulimit {limit}; nearkin detect graph.txt --effort fast"));
        assert!(
            output.stdout == expected.as_bytes(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
    }
}

#[test]
#[ignore = "needs GNU time, and half a minute"]
fn the_budget_holds_on_64_threads() {
    let folder = Folder::new();
    folder.ok("generate social --nodes 2000000 --edges 30000000 -o graph.txt");
    let (_, peak) = measured(
        &folder,
        "detect graph.txt --effort fast --memory 1G --threads 64 --report run.json",
    );
    assert!(folder.text("run.json").contains(r#""threads": 64"#));
    assert!(peak <= 1 << 30, "{} MiB", peak >> 20);
}

/// The peak is that of a process, so the test runs itself again as the program that it measures.
#[test]
#[ignore = "takes half a minute"]
fn the_budget_holds_for_a_program_that_uses_the_library() {
    const VARIABLE: &str = "NEARKIN_TEST_FOLDER";
    let Some(folder) = std::env::var_os(VARIABLE).map(std::path::PathBuf::from) else {
        let folder = Folder::new();
        folder.ok("generate social --nodes 800000 --edges 10000000 -o graph.txt");
        let name = "budget::the_budget_holds_for_a_program_that_uses_the_library";
        let mut program = std::process::Command::new(std::env::current_exe().unwrap());
        let output = program
            .args(["--ignored", "--exact", name])
            .env(VARIABLE, folder.path(""))
            .output()
            .unwrap();
        let log = String::from_utf8_lossy(&output.stdout);
        return assert!(log.contains("1 passed"), "{log}");
    };
    let mut options = nearkin::RunOptions::default();
    (options.memory, options.threads) = (Some(nearkin::ByteSize(90 << 20)), Some(4));
    options.temp_dir = Some(folder.join("scratch"));
    let run = nearkin::Run::new(&options).unwrap();
    let (graph, _) = nearkin::load(folder.join("graph.txt"), &Default::default(), &run).unwrap();
    let found = nearkin::detect(&graph, &Default::default(), &run).unwrap();
    nearkin::evaluate(&graph, &found.partition, &run).unwrap();
    assert!(run.peak_memory().0 <= run.memory().0, "{}", run.peak_memory());
}

#[test]
#[ignore = "takes a few seconds"]
fn converting_frees_its_scratch_disk_on_the_way() {
    let folder = Folder::new();
    folder.ok("generate social --nodes 700000 --edges 8000000 -o graph.txt");
    folder.ok("convert graph.txt -o graph.csr --memory 40M --threads 2 --report run.json");
    let report: serde_json::Value = serde_json::from_str(&folder.text("run.json")).unwrap();
    let share = number(&report, "peak_scratch") / folder.read("graph.csr").len() as f64;
    assert!((0.5..1.5).contains(&share), "{share} times the file");
}
