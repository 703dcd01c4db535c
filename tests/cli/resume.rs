//! Killed runs carry on to the same bytes.

use std::io::{BufRead, BufReader, Read};
use std::process::Stdio;

use crate::common::Folder;

/// The phases that a command goes through, as its log names them.
fn phases(folder: &Folder, arguments: &str) -> Vec<String> {
    let (_, log) = folder.expect(0, &format!("{arguments} --verbose"));
    log.lines().filter_map(|line| Some(line.split_once(" s] ")?.1.to_owned())).collect()
}

/// Sends `signal` once the command has logged `count` phases. Returns the rest of the log and the
/// exit status. Standard output is never read, so a long result cannot finish first.
fn interrupt(folder: &Folder, arguments: &str, count: usize, signal: i32) -> (String, Option<i32>) {
    let mut command = folder.command(&format!("{arguments} --verbose --checkpoint-every 0"));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap());
    assert_eq!(
        log.by_ref()
            .lines()
            .map(Result::unwrap)
            .filter(|line| line.contains(" s] "))
            .take(count)
            .count(),
        count
    );
    // SAFETY: the process is this test's own child, and has not been waited for.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
    let mut rest = String::new();
    log.read_to_string(&mut rest).unwrap();
    (rest, child.wait().unwrap().code())
}

/// The number of the first phase called `name`, counted from 1.
fn first(phases: &[String], name: &str) -> usize {
    phases.iter().position(|phase| phase == name).unwrap_or_else(|| panic!("no phase {name}")) + 1
}

#[test]
fn detect_resumes_from_a_kill_in_each_phase() {
    let folder = Folder::with_stand_in(40_000, 520_000);
    let (command, expected) = ("detect graph.txt", folder.ok("detect graph.csr"));
    let phases = phases(&folder, command);
    let names = ["parse", "sort", "similarity", "contract", "move", "connect", "write"];
    let sweeps = [first(&phases, "move") + 2, phases.len() / 2, first(&phases, "connect") - 1];
    for count in names.map(|name| first(&phases, name)).into_iter().chain(sweeps) {
        interrupt(&folder, command, count, libc::SIGKILL);
        let (found, log) = folder.expect(0, &format!("{command} --resume --verbose --threads 3"));
        assert!(found == expected, "after a kill in phase {count}");
        assert!(count < first(&phases, "similarity") || !log.contains("] sort"), "{log}");
        assert!(count < first(&phases, "contract") || !log.contains("] similarity"), "{log}");
        assert!(count < first(&phases, "connect") || !log.contains("] move"), "{log}");
        assert!(folder.list("scratch").is_empty());
    }
}

#[test]
fn every_method_resumes_to_the_same_result() {
    let folder = Folder::with_stand_in(20_000, 80_000);
    // Each with a phase, and how often it has begun when the run is killed.
    let cases = [
        ("lpa", "vote", 6),
        ("msn", "group", 1),
        ("ksim", "vote", 2),
        ("cscda", "similarity", 2),
        ("nsa", "merge", 1),
        ("cnm", "evaluate", 1),
        ("kcentral -k 5", "centers", 2),
        ("ida --row-limit 4", "spread", 3),
        ("lte", "evaluate", 1),
        ("kin --effort fast --rounds 3", "connect", 8),
        ("kin --effort fast --resolution 1,2,3", "connect", 2),
        ("kin --effort fast --communities 9", "connect", 2),
        ("kin --effort fast --split-above 50", "extract", 2),
        ("kin --effort fast --overlap", "affiliate", 7),
        ("kin --effort fast --consensus 2", "agree", 2),
        ("kin --effort fast --reweight", "connect", 1),
    ];
    for (method, phase, times) in cases {
        let command = format!("detect graph.csr --method {method} --report run.json");
        let details = || {
            serde_json::from_str::<serde_json::Value>(&folder.text("run.json")).unwrap()["details"]
                .clone()
        };
        let (expected, phases) = (folder.ok(&command), phases(&folder, &command));
        let expected_details = details();
        let count = (1..).zip(&phases).filter(|(_, name)| *name == phase).nth(times - 1).unwrap().0;
        interrupt(&folder, &command, count, libc::SIGKILL);
        let (found, log) = folder.expect(0, &format!("{command} --resume"));
        assert!(log.contains("resumed from the checkpoint"), "{method}: {log}");
        assert!(found == expected && details() == expected_details, "{method}");
    }
}

#[test]
fn partitioning_resumes_to_the_same_result() {
    let folder = Folder::with_stand_in(12_000, 24_000);
    folder.ok("partition graph.csr --parts 5 --effort fast -o old.tsv");
    for options in ["--effort fast --rounds 1", "--initial old.tsv"] {
        let command = format!("partition graph.csr --parts 6 {options}");
        let (expected, phases) = (folder.ok(&command), phases(&folder, &command));
        for count in [phases.len() / 4, phases.len() * 3 / 4] {
            interrupt(&folder, &command, count, libc::SIGKILL);
            let (found, log) = folder.expect(0, &format!("{command} --resume --threads 3"));
            assert!(found == expected && log.contains("resumed from"), "{options}, {count}: {log}");
        }
    }
}

#[test]
fn every_objective_resumes_to_the_same_result() {
    let folder = Folder::with_stand_in(20_000, 80_000);
    folder.write_signs_and_node_weights();
    for graph in [
        "graph.txt --directed --objective map",
        "signed.csr",
        "graph.txt --bipartite",
        "graph.csr --node-weights weights.txt --objective cpm --max-size 100",
    ] {
        let command = format!("detect {graph} --effort fast");
        let (expected, phases) = (folder.ok(&command), phases(&folder, &command));
        interrupt(&folder, &command, first(&phases, "connect") - 2, libc::SIGKILL);
        let (found, log) = folder.expect(0, &format!("{command} --resume --verbose"));
        assert!(log.contains("resumed from the checkpoint") && !log.contains("] rank"), "{log}");
        assert!(found == expected, "{graph}");
    }
}

#[test]
fn the_log_says_where_the_search_stands() {
    let folder = Folder::with_stand_in(5_000, 30_000);
    let (_, log) = folder.expect(0, "detect graph.csr --verbose");
    assert!(
        log.contains("\ncycle 1, level 2:\n") && log.contains("\nround 1, cycle 1, level 0:\n"),
        "{log}"
    );
}

#[test]
fn convert_resumes_from_its_spill_unless_that_is_damaged() {
    let folder = Folder::with_stand_in(50_000, 900_000);
    let command = "convert graph.txt -o - --memory 32M --threads 2";
    for (count, damage) in [(2, false), (3, false), (3, true)] {
        interrupt(&folder, command, count, libc::SIGKILL);
        let spill = format!("scratch/{}/convert.spill.edges", folder.list("scratch")[0]);
        if damage {
            folder.write(&spill, vec![1; folder.read(&spill).len()]);
        }
        let resumed = folder.command(&format!("{command} --resume")).output().unwrap();
        let log = String::from_utf8_lossy(&resumed.stderr);
        assert!(
            log.contains(if damage { "damaged" } else { "resumed from the checkpoint" }),
            "{log}"
        );
        assert!(resumed.stdout == folder.read("graph.csr"));
        assert!(folder.list("scratch").is_empty());
    }
}

#[test]
fn a_checkpoint_of_another_graph_or_other_options_is_refused_and_kept() {
    let folder = Folder::with_stand_in(30_000, 100_000);
    let (sound, expected) = (folder.read("graph.csr"), folder.ok("detect graph.csr"));
    interrupt(&folder, "detect graph.csr", 5, libc::SIGKILL);
    folder.fails(1, "detect graph.csr --resume --resolution 2", "does not match the options");
    folder.fails(1, "detect graph.csr --resume --seed 2", "does not match the seed");
    folder.ok("convert truth.txt -o other.csr");
    folder.write("graph.csr", folder.read("other.csr"));
    folder.fails(1, "detect graph.csr --resume", "does not match the graph");
    folder.write("graph.csr", sound);
    let (found, log) = folder.expect(0, "detect graph.csr --resume");
    assert!(found == expected && log.contains("resumed"), "{log}");
}

#[test]
fn a_signal_says_how_to_resume_and_kills_leave_one_checkpoint() {
    let folder = Folder::with_stand_in(30_000, 100_000);
    for signal in [libc::SIGINT, libc::SIGTERM] {
        let (log, status) = interrupt(&folder, "detect graph.csr", 5, signal);
        assert!(log.contains("with --resume"), "{log}");
        assert_eq!(status, Some(128 + signal));
        assert_eq!(folder.list("scratch").len(), 1);
    }
    let checkpoint =
        std::fs::File::open(folder.path("scratch").join(&folder.list("scratch")[0])).unwrap();
    checkpoint.set_modified(std::time::UNIX_EPOCH).unwrap();
    folder.ok("detect graph.csr -o another-job.tsv");
    assert!(folder.list("scratch").is_empty());
}

#[test]
fn runs_share_a_scratch_folder() {
    let folder = Folder::with_stand_in(20_000, 100_000);
    let start = |output| {
        folder
            .command(&format!("detect graph.txt -q --checkpoint-every 0 -o {output}"))
            .spawn()
            .unwrap()
    };
    for mut child in ["first", "second", "second"].map(start) {
        assert!(child.wait().unwrap().success());
    }
    assert!(folder.read("first") == folder.read("second"));
    assert!(folder.list("scratch").is_empty());
}

#[test]
fn a_checkpoint_that_cannot_be_written_does_not_end_the_run() {
    let folder = Folder::with_stand_in(30_000, 100_000);
    let output = folder.shell("ulimit -f 50; nearkin detect graph.csr --checkpoint-every 0");
    let log = String::from_utf8_lossy(&output.stderr);
    assert_eq!(log.matches("a checkpoint was not saved").count(), 1, "{log}");
    assert!(output.status.success() && output.stdout == folder.ok("detect graph.csr").as_bytes());
}

/// One kill falls in each of `KILLS` equal parts of a run, so no long stretch goes without.
#[test]
#[ignore = "takes half a minute with --release"]
fn kills_at_random_moments_change_no_byte() {
    const KILLS: u32 = if cfg!(debug_assertions) { 10 } else { 50 };
    let folder = Folder::with_stand_in(100_000, 1_200_000);
    let mut state = 1u64;
    let mut random_share = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 11) as f64 / (1u64 << 53) as f64
    };
    for job in ["convert graph.txt", "detect graph.txt"] {
        let command = format!("{job} -o result -q --memory 36M --threads 2 --checkpoint-every 0");
        let began = std::time::Instant::now();
        folder.ok(&command);
        let (duration, expected) = (began.elapsed(), folder.read("result"));
        let mut checkpoints = 0;
        for part in 0..KILLS {
            folder.write("result", "earlier");
            let moment = (f64::from(part) + random_share()) / f64::from(KILLS);
            let mut child = folder.command(&command).spawn().unwrap();
            std::thread::sleep(duration.mul_f64(moment));
            child.kill().and_then(|()| child.wait()).unwrap();
            let left = folder.read("result");
            assert!(left == b"earlier" || left == expected, "{job}, killed at {moment}");
            checkpoints += folder.list("scratch").len();
            folder.ok(&format!("{command} --resume"));
            assert!(folder.read("result") == expected, "{job}, killed at {moment}");
            assert!(folder.list("scratch").is_empty());
        }
        assert!(checkpoints > 0, "{job}: no kill left anything to resume from");
    }
}
