//! Damaged inputs, full disks and careless arguments: a clear error, and nothing lost.

use crate::common::{Folder, NEARKIN, TWO_TRIANGLES};

fn word(bytes: &[u8], at: usize) -> usize {
    u64::from_le_bytes(bytes[at..at + 8].try_into().unwrap()) as usize
}

#[test]
fn damage_to_any_section_is_found_by_a_normal_run() {
    let lines = (0..20_000)
        .flat_map(|node| [1, 7].map(|step| format!("node-{node} node-{} 2.5\n", node + step)));
    let folder = Folder::with_graph(lines.collect::<String>());
    folder.ok("convert graph.txt -o graph.csr --weighted");
    let sound = folder.read("graph.csr");
    let sections =
        (0..6).map(|section| (word(&sound, 48 + 16 * section), word(&sound, 56 + 16 * section)));
    let places = sections.flat_map(|(start, len)| [start, start + len / 2, start + len - 1]);
    for place in places.chain([0, 16, 100, 3000, 4095]) {
        let mut damaged = sound.clone();
        damaged[place] ^= 0x10;
        folder.write("damaged.csr", damaged);
        let cause = if place == 0 { "not a nearkin CSR file" } else { "damaged" };
        folder.fails(1, "verify damaged.csr", cause);
        folder.fails(1, "detect damaged.csr --effort fast -o found.tsv", cause);
        assert!(!folder.path("found.tsv").exists());
    }
    for len in [0, 5, 100, 4096, sound.len() / 2, sound.len() - 1] {
        folder.write("cut.csr", &sound[..len]);
        folder.fails(
            1,
            "detect cut.csr",
            if len < 8 { "not a nearkin CSR file" } else { "cut short" },
        );
    }
}

#[test]
fn a_newer_format_is_named() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.ok("convert graph.txt -o graph.csr");
    let mut newer = folder.read("graph.csr");
    newer[8] = 9;
    folder.write("graph.csr", newer);
    folder.fails(1, "info graph.csr", "format version 9 is newer");
}

#[test]
fn cut_and_damaged_archives_are_named() {
    let folder = Folder::new();
    for (name, format) in [("graph.gz", "gzip"), ("graph.zst", "zstd")] {
        folder.ok(&format!("generate lfr --nodes 5000 -o {name}"));
        let mut bytes = folder.read(name);
        let middle = bytes.len() / 2;
        folder.write("cut", &bytes[..middle]);
        bytes[middle] ^= 0x55;
        folder.write("damaged", bytes);
        for input in ["cut", "damaged"] {
            folder.fails(
                1,
                &format!("detect {input}"),
                &format!("{input}: the {format} data is cut short or damaged"),
            );
        }
    }
}

#[test]
fn a_failed_write_keeps_the_earlier_result() {
    let folder = Folder::with_stand_in(20_000, 60_000);
    folder.write("result", "earlier");
    for command in ["detect graph.csr", "convert graph.txt", "similarity graph.csr"] {
        let output = folder.shell(&format!("ulimit -f 50; nearkin {command} -o result"));
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains("make room on the disk"));
        assert_eq!(folder.text("result"), "earlier");
    }
    assert_eq!(folder.list(""), ["graph.csr", "graph.txt", "result", "scratch", "truth.txt"]);
    if cfg!(target_os = "linux") {
        folder.fails(1, "detect graph.csr -o /dev/full", "No space left");
    }
}

#[test]
fn an_unwritable_output_is_found_before_the_input_is_read() {
    let folder = Folder::with_graph("malformed\n");
    for command in ["detect graph.txt -o", "convert graph.txt -o", "detect graph.txt --report"] {
        folder.fails(1, &format!("{command} missing/out"), "missing/out: cannot write");
    }
    folder.fails(1, "detect graph.txt -o scratch", "scratch: cannot write");
}

#[test]
fn an_input_is_never_overwritten() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    std::os::unix::fs::symlink("graph.txt", folder.path("link")).unwrap();
    for command in [
        "detect graph.txt -o ./graph.txt",
        "convert graph.txt -o link",
        "detect link --report graph.txt",
    ] {
        folder.fails(1, command, "never overwritten");
    }
    assert_eq!(folder.shell("nearkin detect - -o graph.txt < graph.txt").status.code(), Some(1));
    folder.fails(2, "detect graph.txt -o same --report same", "two outputs");
    assert_eq!(folder.text("graph.txt"), TWO_TRIANGLES);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::with_stand_in(20_000, 60_000);
    let output = folder.shell("nearkin similarity graph.csr | head -1");
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
fn an_endless_line_is_refused_quickly() {
    let folder = Folder::with_graph(format!("1 2\n{}", "7".repeat(3 << 20)));
    folder.fails(1, "detect graph.txt", "line 2: the line is longer than the limit of 1M");
}

/// strace counts each system call on each thread apart, and fails the n-th. With seccomp, it
/// stops the command at no other call.
#[test]
#[ignore = "needs strace"]
fn any_failed_write_sync_or_rename_ends_in_an_error_or_the_right_result() {
    let folder = Folder::with_stand_in(2_000, 12_000);
    // Long text ids make this graph spill under a small budget.
    let line = |node: u32| format!("{node:x>400} {:x>400}\n", node / 3);
    folder.write("wide.txt", (0..12_000).map(line).collect::<String>());
    let jobs =
        ["convert graph.txt", "convert wide.txt --memory 32M", "detect graph.txt --effort fast"];
    let calls = ["write", "pwrite64", "fsync,fdatasync", "linkat", "?rename,?renameat,renameat2"];
    for (job, calls) in jobs.into_iter().flat_map(|job| calls.map(|calls| (job, calls))) {
        let command = format!("{job} -o result -q --threads 1 --checkpoint-every 0");
        folder.ok(&command);
        let expected = folder.read("result");
        for nth in 1.. {
            folder.write("result", "earlier");
            let output = folder.shell(&format!(
                "strace --seccomp-bpf -f -o trace -e trace={calls} \
                 -e inject={calls}:error=ENOSPC:when={nth} '{NEARKIN}' {command} --temp-dir scratch"
            ));
            let (message, trace) = (String::from_utf8_lossy(&output.stderr), folder.text("trace"));
            let case = format!("{job}, {calls} number {nth}: {message}");
            let was_silenced =
                trace.lines().any(|line| line.contains("write(2, ") && line.contains("INJECTED"));
            if output.status.success() {
                assert!(folder.read("result") == expected, "{case}");
            } else {
                assert_eq!(output.status.code(), Some(1), "{case}");
                assert!(message.contains("No space left") || was_silenced, "{case}");
                assert_eq!(folder.text("result"), "earlier", "{case}");
            }
            assert!(!folder.list("").iter().any(|name| name.ends_with(".partial")), "{case}");
            if !trace.contains("INJECTED") {
                assert!(nth > 1 && output.status.success(), "{case}");
                break;
            }
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_refused_allocation_is_an_error() {
    let folder = Folder::new();
    folder.ok("generate social --nodes 600000 --edges 900000 -o graph.txt");
    folder.write("result", "earlier");
    let output = folder.shell("ulimit -d 24000; nearkin detect graph.txt --memory 1G -o result");
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && message.contains("out of memory"), "{message}");
    assert_eq!(folder.text("result"), "earlier");
}
