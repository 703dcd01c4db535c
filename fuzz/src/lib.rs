//! What the fuzz targets share. Any input must give a sound result or an error about the input.

use std::path::PathBuf;
use std::sync::LazyLock;

use nearkin::{ByteSize, Error, Format, ReadOptions, Run, RunOptions};

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

pub static RUN: LazyLock<Run> = LazyLock::new(new_run);

/// A run whose budget refuses a header that declares more than about 100,000 nodes.
pub fn new_run() -> Run {
    let mut options = RunOptions::default();
    (options.threads, options.memory) = (Some(1), Some(ByteSize(34 << 20)));
    options.temp_dir = Some(FOLDER.path().to_owned());
    Run::new(&options).unwrap()
}

/// Writes a file in the folder of this process.
pub fn file(name: &str, bytes: &[u8]) -> PathBuf {
    let path = FOLDER.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    path
}

/// The result, unless the input was refused. Any other error is a fault.
pub fn unless_refused<T>(outcome: nearkin::Result<T>) -> Option<T> {
    match outcome {
        Ok(result) => Some(result),
        Err(Error::Input { .. } | Error::Damaged { .. } | Error::Memory { .. }) => None,
        Err(error) => panic!("{error}"),
    }
}

/// Reads `bytes` as a graph. Their length picks the options, so that every seed is a plain file.
pub fn read_graph(name: &str, bytes: &[u8], format: Option<Format>) {
    let mut options = ReadOptions::default();
    (options.format, options.weighted) = (format, bytes.len() % 2 == 1);
    let has_labels = matches!(format, Some(Format::Gml | Format::GraphMl | Format::Pajek));
    options.node_labels = has_labels && bytes.len() % 4 < 2;
    let has_sides =
        matches!(format, Some(Format::EdgeList | Format::Konect | Format::MatrixMarket));
    options.bipartite = has_sides && bytes.len() % 4 < 2;
    if let Some((graph, Some(_))) = unless_refused(nearkin::load(file(name, bytes), &options, &RUN))
    {
        graph.verify(&RUN).unwrap();
    }
}
