//! The edges of a whole input, and how an interrupted run gets them back.
//!
//! A spool that went to disk is the checkpoint of the conversion. Dealing appends to its file and
//! frees the segments that it has read, so the checkpoint is then the arcs dealt so far, the segments
//! that are left, and all ids.

use std::sync::Arc;

use super::record::Shape;
use super::segment::{Header, Layout, Segment, split};
use crate::runtime::parallel::{self, PerThread};
use crate::runtime::{Result, Run, ScratchFile, Step, TINY_PIECES, Unit};
use crate::store::{Column, Extent, GraphKind, Spill};

/// The ids in one saved segment.
const SAVED_IDS: usize = if TINY_PIECES { 7 } else { 1 << 14 };

/// What is known of the whole input.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(super) struct Totals {
    pub(super) edges: u64,
    pub(super) self_loops: u64,
    pub(super) kind: GraphKind,
    pub(super) weights_fit_f32: bool,
}

/// The arcs that have been dealt into the spool's file.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub(super) struct Dealt {
    pub(super) shape: Shape,
    /// The records that each segment became, and the starts of their buckets.
    pub(super) extents: Vec<[Extent; 2]>,
}

/// What a checkpoint says of the spool's file.
#[derive(serde::Serialize, serde::Deserialize)]
struct Index {
    totals: Totals,
    segments: Vec<(Header, Extent)>,
    saved_ids: Vec<(Header, Extent)>,
    weighed_nodes: Vec<(Header, Extent)>,
    dealt: Option<Dealt>,
}

/// All edges of the input.
pub(crate) struct Spooled {
    pub(super) totals: Totals,
    /// The edges that have not been dealt yet.
    pub(super) segments: Vec<Segment>,
    /// Every id, stored as a loop. They are saved before dealing frees any segment, so that a
    /// resumed run can number the nodes again.
    saved_ids: Vec<Segment>,
    /// The weights that the input gives its nodes, each stored as a weighted loop.
    pub(super) weighed_nodes: Vec<Segment>,
    pub(super) dealt: Option<Dealt>,
    /// The file that holds all of the above, if the spool went to disk.
    pub(super) file: Option<Arc<ScratchFile>>,
}

impl Spooled {
    pub(super) fn new(
        [segments, weighed_nodes]: [Vec<Segment>; 2],
        self_loops: u64,
        kind: GraphKind,
        file: Option<Arc<ScratchFile>>,
    ) -> Self {
        let edges = segments.iter().map(|segment| segment.header.edges as u64).sum();
        let weights_fit_f32 = segments.iter().all(|segment| segment.header.weights_fit_f32);
        let kind = GraphKind { node_weights: !weighed_nodes.is_empty(), ..kind };
        let totals = Totals { edges, self_loops, kind, weights_fit_f32 };
        Self { totals, segments, saved_ids: Vec::new(), weighed_nodes, dealt: None, file }
    }

    pub(crate) fn edge_count(&self) -> u64 {
        self.totals.edges
    }

    /// Segments in which every id of the input occurs.
    pub(super) fn with_all_ids(&self) -> &[Segment] {
        if self.saved_ids.is_empty() { &self.segments } else { &self.saved_ids }
    }

    /// The bytes of the largest segment.
    pub(super) fn largest_segment(&self) -> u64 {
        self.segments.iter().map(|segment| 4 * segment.words.len() as u64).max().unwrap_or(0)
    }

    /// Frees the memory that the segments hold.
    pub(super) fn move_to_disk(&mut self, run: &Run) -> Result<()> {
        let spill = Spill::new(0, run);
        for segment in &mut self.segments {
            if let Column::Memory { items, .. } = &segment.words {
                segment.words = spill.write(items)?;
            }
        }
        Ok(())
    }

    /// Appends `ids` to `spill`, which writes to the spool's file.
    pub(super) fn save_ids(
        &mut self,
        ids: impl Iterator<Item = u64>,
        spill: &Spill<'_>,
    ) -> Result<()> {
        let mut loops = ids.flat_map(|id| [split(id); 2]).flatten().peekable();
        while loops.peek().is_some() {
            let words: Vec<u32> = loops.by_ref().take(4 * SAVED_IDS).collect();
            let header = Header::of(&words, Layout::Wide, false);
            self.saved_ids.push(Segment { header, words: spill.write(&words)? });
        }
        Ok(())
    }

    /// Makes the present state the checkpoint, if the spool went to disk.
    pub(super) fn save(&self, step: &Step<'_>) {
        let list = |segments: &[Segment]| {
            segments
                .iter()
                .filter_map(|segment| Some((segment.header, segment.words.extent()?)))
                .collect()
        };
        if self.file.is_some() {
            let [segments, saved_ids, weighed_nodes] =
                [&self.segments[..], &self.saved_ids, &self.weighed_nodes].map(list);
            let (totals, dealt) = (self.totals, self.dealt.clone());
            step.save_json("index", &Index { totals, segments, saved_ids, weighed_nodes, dealt });
        }
    }

    pub(crate) fn is_saved(step: &Step<'_>) -> bool {
        step.child("spill").load_json::<Index>("index").is_some()
    }

    /// The spool of an interrupted run, if it is whole.
    pub(crate) fn resume(step: &Step<'_>, run: &Run) -> Result<Option<Self>> {
        let step = step.child("spill");
        let (Some(Index { totals, segments, saved_ids, weighed_nodes, dealt }), Some(file)) =
            (step.load_json("index"), step.saved_file("edges").map(Arc::new))
        else {
            return Ok(None);
        };
        let lists = [segments, saved_ids, weighed_nodes];
        let mut extents: Vec<_> = lists.iter().flatten().map(|&(_, extent)| extent).collect();
        extents.extend(dealt.iter().flat_map(|dealt| dealt.extents.as_flattened()));
        if !are_whole(&extents, &file, run)? {
            run.notice("the checkpoint is damaged; reading the input again");
            step.forget();
            return Ok(None);
        }
        let [segments, saved_ids, weighed_nodes] = lists.map(|list| {
            list.into_iter()
                .map(|(header, extent)| Segment { header, words: extent.column(&file) })
                .collect()
        });
        Ok(Some(Self { totals, segments, saved_ids, weighed_nodes, dealt, file: Some(file) }))
    }
}

fn are_whole(extents: &[Extent], file: &Arc<ScratchFile>, run: &Run) -> Result<bool> {
    let lens = extents.iter().map(|extent| extent.len());
    let _phase = run.phase("check spill", lens.clone().sum::<u64>(), Unit::Bytes);
    let _held =
        run.reserve(run.threads() as u64 * lens.max().unwrap_or(0), "resuming this conversion")?;
    let buffers = PerThread::new();
    let is_intact = |extent: &Extent| {
        run.advance(extent.len())?;
        run.count_read(extent.len());
        Ok(buffers.with(Vec::new, |buffer| extent.is_intact(file, buffer)))
    };
    parallel::map(extents, is_intact).try_fold(true, |all, is_intact| Ok(all & is_intact?))
}
