//! The edges of a whole input, and how an interrupted run gets them back.

use std::sync::Arc;

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use super::segment::{Label, Segment};
use crate::runtime::parallel::PerThread;
use crate::runtime::{Result, Run, Step, Unit};
use crate::store::{Shelf, Stored};

/// What a checkpoint says of the spill: each segment's label, place, length and checksum.
#[derive(serde::Serialize, serde::Deserialize)]
pub(super) struct Index {
    pub(super) self_loops: u64,
    pub(super) weighted: bool,
    pub(super) segments: Vec<(Label, u64, usize, u64)>,
}

/// All edges of the input.
pub(crate) struct Spooled {
    pub(super) segments: Vec<Segment>,
    pub(super) self_loops: u64,
    pub(super) weighted: bool,
}

impl Spooled {
    pub(super) fn edge_count(&self) -> u64 {
        self.segments.iter().map(|segment| segment.label.edges as u64).sum()
    }

    /// The bytes of the largest segment.
    pub(super) fn largest_segment(&self) -> u64 {
        self.segments.iter().map(|segment| 4 * segment.words.len() as u64).max().unwrap_or(0)
    }

    /// Frees the memory that the segments hold.
    pub(super) fn move_to_disk(&mut self, run: &Run) -> Result<()> {
        let shelf = Shelf::new(0, run);
        for segment in &mut self.segments {
            if let Stored::Memory { items, .. } = &mut segment.words {
                segment.words = shelf.put(items)?;
            }
        }
        Ok(())
    }

    pub(crate) fn is_saved(step: &Step<'_>) -> bool {
        step.child("spill").load_json::<Index>("index").is_some()
    }

    /// The spill of an interrupted run, if it is whole.
    pub(crate) fn resume(step: &Step<'_>, run: &Run) -> Result<Option<Self>> {
        let step = step.child("spill");
        let (Some(index), Some(file)) =
            (step.load_json::<Index>("index"), step.saved_file("edges"))
        else {
            return Ok(None);
        };
        let _phase = run.phase("check spill", file.len(), Unit::Bytes);
        let file = Arc::new(file);
        let segment = |&(label, start, len, _): &(Label, u64, usize, u64)| Segment {
            label,
            words: Stored::Disk { file: Arc::clone(&file), start, len },
        };
        let segments = index.segments.iter().map(segment).collect();
        let spooled = Self { segments, self_loops: index.self_loops, weighted: index.weighted };
        let _held = run.reserve(
            run.threads() as u64 * spooled.largest_segment(),
            "resuming this conversion",
        )?;
        let buffers = PerThread::new();
        let whole = spooled.segments.par_iter().zip(&index.segments).all(
            |(segment, &(.., len, checksum))| {
                run.advance(4 * len as u64);
                run.count_read(4 * len as u64);
                buffers.with(Vec::new, |buffer| {
                    segment
                        .words
                        .get(0..len, buffer)
                        .is_ok_and(|words| xxh3_64(bytemuck::cast_slice(words)) == checksum)
                })
            },
        );
        if !whole {
            run.notice("the checkpoint is damaged; reading the input again");
            step.forget();
        }
        Ok(whole.then_some(spooled))
    }
}
