//! The helpers that the tests of all formats share.

mod archives;
#[cfg(feature = "arrow")]
mod columnar;
mod conditions;
mod encodings;
mod fast_path;
mod mangled;
mod matrices;
mod pajek;
mod refusals;
mod samples;
mod tables;
mod webgraph;

use std::path::Path;
use std::sync::{Arc, LazyLock, Mutex};

use crate::runtime::random::Rng;
use crate::store::Visits;
use crate::testing::run_with;
use crate::{ByteSize, Error, Event, ReadOptions, Run, RunOptions};

/// The graph in `bytes` as `a-b:weight` for each edge and `a` for each node without one.
fn read(bytes: &[u8], options: &ReadOptions, run: &Run) -> crate::Result<String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read_path(file.path(), options, run)
}

/// What [`read`] gives or why it fails, and the notices, without the name of the file.
fn read_with_notices(bytes: &[u8], options: &ReadOptions) -> (Result<String, String>, String) {
    let without_path = |text: &str| text.split_once(": ").map_or(text, |parts| parts.1).to_owned();
    let (mut run, notices) = (run_with(1, None), Arc::new(Mutex::new(String::new())));
    let observed = Arc::clone(&notices);
    run.observe(move |event| {
        if let Event::Notice(text) = event {
            *observed.lock().unwrap() += &(without_path(text) + "\n");
        }
    });
    let graph = read(bytes, options, &run).map_err(|error| without_path(&error.to_string()));
    (graph, notices.lock().unwrap().clone())
}

#[track_caller]
fn assert_refused(bytes: &[u8], options: &ReadOptions, cause: &str) {
    let outcome = read_with_notices(bytes, options).0;
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(300)]);
    assert!(outcome.as_ref().is_err_and(|error| error.contains(cause)), "{text}: {outcome:?}");
}

fn read_path(path: &Path, options: &ReadOptions, run: &Run) -> crate::Result<String> {
    let (graph, _) = crate::load(path, options, run)?;
    graph.verify(run)?;
    let (mut items, mut visits) = (Vec::new(), Visits::new(&graph, run));
    for node in 0..graph.node_count().min(100) as u32 {
        let (id, around) = (graph.id(node)?, visits.of(node)?);
        items.extend(around.nodes.is_empty().then(|| id.clone()));
        for (index, &other) in around.nodes.iter().enumerate().filter(|&(_, &other)| node < other) {
            let weight =
                around.weights.map_or(String::new(), |weights| format!(":{}", weights[index]));
            items.push(format!("{id}-{}{weight}", graph.id(other)?));
        }
    }
    Ok(items.join(" "))
}

/// Options that read weights if the `expected` graph shows any.
fn options_for(expected: &str) -> ReadOptions {
    ReadOptions { weighted: expected.contains(':'), ..ReadOptions::default() }
}

/// `bytes` with a few of them changed in place, and now and then cut short.
fn damaged(bytes: &[u8], seed: u64) -> Vec<u8> {
    let (mut bytes, mut rng) = (bytes.to_vec(), Rng::new(seed, 0));
    for _ in 0..=rng.below(3) {
        let place = rng.below(bytes.len() as u64) as usize;
        bytes[place] =
            [0, 0x7f, 0xff, bytes[place] ^ 1 << rng.below(8)][rng.below(6).min(3) as usize];
    }
    bytes.truncate(rng.below(10 * bytes.len() as u64) as usize);
    bytes
}

fn is_read_or_refused<T>(outcome: &crate::Result<T>) -> bool {
    matches!(outcome, Ok(_) | Err(Error::Input { .. } | Error::Memory { .. }))
}

static SMALL_RUN: LazyLock<Run> = LazyLock::new(|| {
    Run::new(&RunOptions {
        threads: Some(1),
        memory: Some(ByteSize(34 << 20)),
        ..RunOptions::default()
    })
    .unwrap()
});
