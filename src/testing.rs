//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};

use crate::{Run, RunOptions};

/// A property test of this many cases, the same on every run.
pub(crate) fn cases(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// A run on this many threads. A tiny `spare` forces spills, windows and blocks.
pub(crate) fn run_with(threads: usize, spare: Option<u64>) -> Run {
    let mut run =
        Run::new(&RunOptions { threads: Some(threads), ..RunOptions::default() }).unwrap();
    run.cap_spare(spare.unwrap_or(u64::MAX));
    run
}
