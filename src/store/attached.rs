//! Node weights that were attached to a graph after it was opened.
//!
//! Their section is the last before the checksums, so attaching them changes only the header and
//! the end of the file. Those are worked out at once. The graph then has the checksum of the file
//! that would hold the weights.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use super::format::{BLOCK, Header, NODE_WEIGHTS, PAGE};
use super::mapping::Mapping;
use super::{Column, Section};
use crate::runtime::{IoContext, Output, Result, Run};

/// Weights that are not in the graph's file, with the header and the checksums that it would have.
pub(super) struct Attached {
    pub(super) weights: Column<f64>,
    pub(super) header: Header,
    sums: Vec<u64>,
}

impl Attached {
    /// For the file in `mapping`, which has the `old` header and this many `edges`.
    pub(super) fn new(
        weights: Vec<f64>,
        mapping: &Mapping,
        old: Header,
        edges: u64,
        run: &Run,
    ) -> Result<Self> {
        let mut header = old;
        header.flags |= NODE_WEIGHTS;
        (header.version, header.edges) = (header.kind().version(), edges);
        header.lay_out().expect("the sections of an open file are far from overflowing");
        let start = header.section(Section::NodeWeights).start;
        let end = header.section(Section::Checksums).start;

        let file = mapping.bytes();
        let old_sums: &[u64] = bytemuck::cast_slice(&file[old.section(Section::Checksums)]);
        let mut sums = old_sums[..start / BLOCK].to_vec();
        let kept = (sums.len() * BLOCK).max(PAGE)..start;
        mapping.check(kept.clone())?;
        let new: &[u8] = bytemuck::cast_slice(&weights);
        let padding = &[0; PAGE][..end - start - new.len()];
        let pieces =
            [(kept.start, &file[kept.clone()]), (start, new), (end - padding.len(), padding)];
        for block in sums.len()..end.div_ceil(BLOCK) {
            let mut hasher = Xxh3Default::new();
            for (place, bytes) in pieces {
                let at = |block: usize| (block * BLOCK).saturating_sub(place).min(bytes.len());
                hasher.update(&bytes[at(block)..at(block + 1)]);
            }
            sums.push(hasher.digest());
        }
        mapping.release(kept.start..file.len());
        header.checksum = xxh3_64(bytemuck::cast_slice(&sums));
        Ok(Self { weights: Column::keep_or_spill(weights, run)?, header, sums })
    }

    pub(super) fn checksum(&self) -> u64 {
        self.header.checksum
    }

    fn start(&self) -> usize {
        self.header.section(Section::NodeWeights).start
    }

    /// Writes the whole file, with the other sections from the `old` one.
    pub(super) fn write(&self, old: &Column<u8>, output: &mut Output, run: &Run) -> Result<()> {
        output.write(&self.header.encode())?;
        old.for_each_window_of(PAGE..self.start(), run, |bytes| output.write(bytes))?;
        self.write_end(run, |bytes| output.write(bytes))
    }

    /// Turns the old `file` into the new one.
    pub(super) fn write_into(&self, file: &File, path: &Path, run: &Run) -> Result<()> {
        file.write_all_at(&self.header.encode(), 0).context("write", path)?;
        let mut end = self.start() as u64;
        self.write_end(run, |bytes| {
            file.write_all_at(bytes, end).context("write", path)?;
            end += bytes.len() as u64;
            Ok(())
        })
    }

    /// Passes the file from the weights on to `write`.
    fn write_end(&self, run: &Run, mut write: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        self.weights.for_each_window(run, |weights| write(bytemuck::cast_slice(weights)))?;
        let end = self.header.section(Section::NodeWeights).end;
        write(&[0; PAGE][..end.next_multiple_of(PAGE) - end])?;
        write(bytemuck::cast_slice(&self.sums))
    }
}
