//! Runs the binary in a folder of its own.

#![allow(dead_code, reason = "each test program uses a part")]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub(crate) const NEARKIN: &str = env!("CARGO_BIN_EXE_nearkin");

/// A working folder, with a scratch folder inside.
pub(crate) struct Folder(tempfile::TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        let folder = Self(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap());
        fs::create_dir(folder.path("scratch")).unwrap();
        folder
    }

    /// A folder in which `graph.txt` holds `text`.
    pub(crate) fn with_graph(text: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write("graph.txt", text);
        folder
    }

    /// A folder with a generated `graph.txt`, its `truth.txt` and its `graph.csr`.
    pub(crate) fn with_stand_in(nodes: u32, edges: u32) -> Self {
        let folder = Self::new();
        folder.ok(&format!(
            "generate social --nodes {nodes} --edges {edges} -o graph.txt --truth truth.txt"
        ));
        folder.ok("convert graph.txt -o graph.csr");
        folder
    }

    /// Adds `signed.csr`, in which every fifth edge of the stand-in is negative, and `weights.txt`.
    pub(crate) fn write_signs_and_node_weights(&self) {
        let text = self.text("graph.txt");
        let lines = text.lines().filter(|line| !line.starts_with('#')).enumerate();
        let signed =
            |(number, line): (usize, &str)| format!("{line}\t{}\n", [-1, 1, 1, 2, 1][number % 5]);
        self.write("signed.txt", lines.map(signed).collect::<String>());
        self.ok("convert signed.txt --signed -o signed.csr");
        let nodes = number(&self.json("info graph.csr --json"), "nodes") as usize;
        self.write(
            "weights.txt",
            (0..nodes).map(|node| format!("{}.5\n", node % 4)).collect::<String>(),
        );
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub(crate) fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// The names in a subfolder, in order.
    pub(crate) fn list(&self, name: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(name)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `nearkin` with these arguments, split at spaces.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(NEARKIN);
        command
            .current_dir(self.path(""))
            .args(arguments.split_whitespace())
            .args(["--temp-dir", "scratch"]);
        command
    }

    /// Runs a shell script in which `nearkin` is the binary.
    pub(crate) fn shell(&self, script: &str) -> Output {
        let script = format!(
            "set -o pipefail; nearkin() {{ '{NEARKIN}' \"$@\" --temp-dir scratch; }}; {script}"
        );
        Command::new("bash").current_dir(self.path("")).args(["-c", &script]).output().unwrap()
    }

    /// The standard output and standard error of a command that must end with `status`.
    pub(crate) fn expect(&self, status: i32, arguments: &str) -> (String, String) {
        let output = self.command(arguments).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert_eq!(output.status.code(), Some(status), "nearkin {arguments}: {stderr}");
        assert!(!stderr.contains("internal error"), "nearkin {arguments}: {stderr}");
        (stdout, stderr)
    }

    pub(crate) fn ok(&self, arguments: &str) -> String {
        self.expect(0, arguments).0
    }

    pub(crate) fn json(&self, arguments: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(arguments)).unwrap()
    }

    /// Checks that a command ends with `status` and a message that holds `cause`, and returns it.
    pub(crate) fn fails(&self, status: i32, arguments: &str, cause: &str) -> String {
        let (_, stderr) = self.expect(status, arguments);
        assert!(stderr.contains(cause), "nearkin {arguments}: expected '{cause}' in: {stderr}");
        stderr
    }
}

pub(crate) fn number(json: &serde_json::Value, key: &str) -> f64 {
    json[key].as_f64().unwrap_or_else(|| panic!("no number '{key}' in {json}"))
}

/// Two triangles that one edge joins.
pub(crate) const TWO_TRIANGLES: &str = "1 2\n2 3\n1 3\n3 4\n4 5\n5 6\n4 6\n";
pub(crate) const TWO_TRIANGLES_SPLIT: &str = "1\t0\n2\t0\n3\t0\n4\t1\n5\t1\n6\t1\n";
