//! What the unit tests share.

mod edges;
mod plain;
mod signed;

pub(crate) use edges::{EdgeMap, any_edges, ids_and_edges};
use fearless_simd::Level;
pub(crate) use plain::{PlainGraph, any_graph, canonical};
use proptest::test_runner::{Config, RngSeed};
pub(crate) use signed::{any_signed_edges, ids_and_tenths};

use crate::{ConvertSummary, Graph, Output, ReadOptions, Run, RunOptions};

/// A property test of this many cases, the same on every run. With `PROPTEST_CASES` set, it is
/// instead a fuzzer of that many fresh cases.
pub(crate) fn cases(cases: u32) -> Config {
    let config = Config { failure_persistence: None, ..Config::default() };
    if std::env::var_os("PROPTEST_CASES").is_some() {
        config
    } else {
        Config { cases, rng_seed: RngSeed::Fixed(1), ..config }
    }
}

/// A run on this many threads. A tiny `spare` forces spills, windows and blocks.
pub(crate) fn run_with(threads: usize, spare: Option<u64>) -> Run {
    let mut run =
        Run::new(&RunOptions { threads: Some(threads), ..RunOptions::default() }).unwrap();
    run.cap_spare(spare.unwrap_or(u64::MAX));
    run
}

/// Runs that must all give the same result: roomy on one thread, and starved on several, each with
/// other vector instructions as far as the processor has them.
pub(crate) fn every_run() -> [Run; 3] {
    let mut runs = [run_with(1, None), run_with(3, Some(300)), run_with(2, Some(6000))];
    runs[1].set_vectors(Level::baseline());
    #[cfg(target_arch = "x86_64")]
    runs[2].set_vectors(Level::new().as_avx2().map_or(Level::baseline(), Level::Avx2));
    runs
}

/// The graph of an edge list.
pub(crate) fn graph_of(text: &str, options: &ReadOptions, run: &Run) -> (Graph, ConvertSummary) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let (graph, summary) = crate::load(file.path(), options, run).unwrap();
    (graph, summary.unwrap())
}

/// What `write` puts in a file.
pub(crate) fn written(write: impl FnOnce(&mut Output) -> crate::Result<()>) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut output = Output::create(file.path()).unwrap();
    write(&mut output).and_then(|()| output.finish()).unwrap();
    std::fs::read_to_string(file.path()).unwrap()
}
