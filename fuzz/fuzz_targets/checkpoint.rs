//! A run resumes from a damaged checkpoint, and must end as if it had not.
//!
//! The input is a row of changes of four bytes each: the entry, a place in it, and the bits to flip.
//! Flipping none cuts the entry there.

#![no_main]

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::Duration;

use nearkin::{CheckpointOptions, Run};
use nearkin_fuzz::{file, new_run};

struct Sound {
    graph: PathBuf,
    entries: Vec<(PathBuf, Vec<u8>)>,
    labels: Vec<u32>,
}

fn checkpointed(resume: bool) -> Run {
    let (mut run, mut options) = (new_run(), CheckpointOptions::default());
    (options.resume, options.interval) = (resume, Some(Duration::ZERO));
    run.keep_checkpoints(Path::new("result"), &options).unwrap();
    run
}

fn detect(graph: &Path, run: &Run) -> Vec<u32> {
    let (graph, _) = nearkin::load(graph, &Default::default(), run).unwrap();
    nearkin::detect(&graph, &Default::default(), run).unwrap().partition.labels().to_vec()
}

static SOUND: LazyLock<Sound> = LazyLock::new(|| {
    let (graph, run) =
        (file("graph", include_bytes!("../../examples/sample.txt")), checkpointed(false));
    let labels = detect(&graph, &run);
    let paths =
        fs::read_dir(run.checkpoint_folder().unwrap()).unwrap().map(|entry| entry.unwrap().path());
    let mut entries: Vec<_> = paths.map(|path| (path.clone(), fs::read(path).unwrap())).collect();
    entries.sort();
    Sound { graph, entries, labels }
});

libfuzzer_sys::fuzz_target!(|changes: &[u8]| {
    let mut entries = SOUND.entries.clone();
    for &[entry, low, high, bits] in changes.as_chunks().0 {
        let bytes = &mut entries[usize::from(entry) % SOUND.entries.len()].1;
        let place = usize::from(u16::from_le_bytes([low, high])) % (bytes.len() + 1);
        match bytes.get_mut(place) {
            None => bytes.push(bits),
            Some(_) if bits == 0 => bytes.truncate(place),
            Some(byte) => *byte ^= bits,
        }
    }
    entries.iter().for_each(|(path, bytes)| fs::write(path, bytes).unwrap());
    assert_eq!(detect(&SOUND.graph, &checkpointed(true)), SOUND.labels);
});
