//! Turns each spooled edge into two arcs, and deals them into the buckets of their source nodes.

use fearless_simd::dispatch;
use rayon::prelude::*;

use super::buckets::{ArcBatch, Buckets};
use super::ids::Ids;
use super::numbering::Numbering;
use super::radix::take_place;
use super::record::{Record, Shape};
use super::segment::{Segment, join, split};
use super::spooled::{Dealt, Spooled};
use crate::runtime::parallel::{PerThread, queued_task};
use crate::runtime::{Result, Run, Step, Unit, memory};
use crate::store::{Column, Spill};

/// A spool on disk is dealt and freed in this many parts, with a checkpoint after each.
const PARTS: usize = 16;
/// Edges are dealt this many at a time.
const BLOCK: usize = 4;

struct Dealing<'a> {
    numbering: Numbering,
    /// The node for each number of the `numbering`, where the two differ.
    nodes: Option<&'a [u32]>,
    shape: Shape,
    spill: Spill<'a>,
    run: &'a Run,
}

pub(super) fn deal<R: Record>(
    mut spooled: Spooled,
    (numbering, ids): (Numbering, &Ids),
    shape: Shape,
    step: &Step<'_>,
    run: &Run,
) -> Result<Buckets<R>> {
    let edges_left =
        spooled.segments.iter().map(|segment| segment.header.edges as u64).sum::<u64>();
    let _phase = run.phase("deal", edges_left, Unit::Edges);
    let saved = spooled.dealt.as_ref().map_or(&[][..], |dealt| &dealt.extents);
    let index_bytes = 8 * (shape.bucket_count() + 1) * (spooled.segments.len() + saved.len());
    let held = run.reserve(index_bytes as u64, "sorting the edges")?;
    let _buffers = run.take_spare(5 * run.threads() as u64 * spooled.largest_segment());

    // Batches take up to twice the memory that their segments give back.
    let nodes = if let Ids::Sided(_, names) = ids { Some(&names.nodes[..]) } else { None };
    let mut dealing =
        Dealing { numbering, nodes, shape, spill: Spill::new(run.spare() / 2, run), run };
    let fits = 2 * spooled.edge_count() * size_of::<R>() as u64 <= run.spare() / 2;
    // Largest first, so that threads end together and each batch fits where the last segment was.
    spooled.segments.sort_by_key(|segment| std::cmp::Reverse(segment.words.len()));
    let batches = match (spooled.file.clone(), ids.numbers()) {
        (Some(file), Some(ids)) if spooled.dealt.is_some() || !fits => {
            let mut batches = Vec::new();
            for &extents in spooled.dealt.iter().flat_map(|dealt| &dealt.extents) {
                batches.push(ArcBatch::saved(extents, &file)?);
            }
            dealing.spill = Spill::to_file(file, run);
            if spooled.dealt.is_none() {
                spooled.save_ids(ids, &dealing.spill)?;
            }
            dealing.replace_segments(&mut spooled, &mut batches, &step.child("spill"))?;
            batches
        }
        _ => dealing.deal_all(&mut spooled.segments, &PerThread::new())?,
    };
    Ok(Buckets::new(shape, batches, held))
}

impl Dealing<'_> {
    /// The batches of `segments`, in the order of the input where that is known.
    fn deal_all<R: Record>(
        &self,
        segments: &mut [Segment],
        buffers: &PerThread<Buffers<R>>,
    ) -> Result<Vec<ArcBatch<R>>> {
        let make = || Buffers { words: Vec::new(), edges: Vec::new(), records: Vec::new() };
        let deal = |segment: &mut Segment| {
            let batch = queued_task(|| buffers.with(make, |buffers| buffers.deal(segment, self)));
            Ok((segment.header.place, batch?))
        };
        let mut batches: Vec<_> =
            segments.iter_mut().par_bridge().map(deal).collect::<Result<_>>()?;
        batches.sort_by_key(|&(place, _)| place);
        Ok(batches.into_iter().map(|(_, batch)| batch).collect())
    }

    /// Deals the segments into the spool's own file, and frees each segment once a checkpoint
    /// records its batch.
    fn replace_segments<R: Record>(
        &self,
        spooled: &mut Spooled,
        batches: &mut Vec<ArcBatch<R>>,
        step: &Step<'_>,
    ) -> Result<()> {
        let part_len = (spooled.segments.len() / PARTS).max(1).next_multiple_of(self.run.threads());
        let buffers = PerThread::new();
        while !spooled.segments.is_empty() {
            let mut part: Vec<_> =
                spooled.segments.drain(..part_len.min(spooled.segments.len())).collect();
            let dealt =
                spooled.dealt.get_or_insert(Dealt { shape: self.shape, extents: Vec::new() });
            for batch in self.deal_all(&mut part, &buffers)? {
                dealt.extents.extend(batch.save(&self.spill)?);
                batches.push(batch);
            }
            spooled.save(step);
            part.into_iter().for_each(|segment| segment.words.free());
        }
        Ok(())
    }
}

/// The buffers of one thread.
struct Buffers<R> {
    words: Vec<u32>,
    /// The two nodes of each edge, and its weight if it has one.
    edges: Vec<u32>,
    records: Vec<R>,
}

impl<R: Record> Buffers<R> {
    fn deal(&mut self, segment: &mut Segment, dealing: &Dealing<'_>) -> Result<ArcBatch<R>> {
        let Dealing { numbering, nodes, shape, spill, run } = dealing;
        let mut starts = vec![0; 2 * shape.bucket_count() + 2];
        dispatch!(run.vectors(), _ => self.number(segment, numbering, run))?;
        if let Some(nodes) = nodes {
            for edge in self.edges.chunks_exact_mut(R::EDGE_WORDS) {
                (edge[0], edge[1]) = (nodes[edge[0] as usize], nodes[edge[1] as usize]);
            }
        }
        if segment.words.is_in_memory() {
            segment.words = Column::default();
        }
        dispatch!(run.vectors(), _ => {
            if !segment.header.keeps_loops {
                self.drop_loops();
            }
            self.scatter(*shape, &mut starts);
        });
        ArcBatch::new(&mut self.records, starts, *shape, spill)
    }

    /// Fills `edges` with those of `segment`.
    #[inline(always)]
    fn number(&mut self, segment: &mut Segment, numbering: &Numbering, run: &Run) -> Result<()> {
        if self.records.capacity() == 0 && segment.words.is_in_memory() {
            self.records =
                bytemuck::try_cast_vec(std::mem::take(&mut self.edges)).unwrap_or_default();
        }
        if segment.take_narrow(&mut self.edges, run)? {
            numbering.replace_ids(&mut self.edges, R::EDGE_WORDS);
            return Ok(());
        }
        self.edges.clear();
        self.edges.reserve_exact(R::EDGE_WORDS * segment.header.edges);
        segment.for_each_edge(&mut self.words, run, |source, target, weight| {
            self.edges.extend([numbering.node(source), numbering.node(target)]);
            if R::WEIGHTED {
                self.edges.extend(split(weight));
            }
        })
    }

    /// Removes the loops from `edges`. Most segments have none, which a quick pass tells.
    #[inline(always)]
    fn drop_loops(&mut self) {
        let edges = self.edges.chunks_exact(R::EDGE_WORDS);
        if edges.fold(false, |any, edge| any | (edge[0] == edge[1])) {
            let mut len = 0;
            for start in (0..self.edges.len()).step_by(R::EDGE_WORDS) {
                let is_loop = self.edges[start] == self.edges[start + 1];
                self.edges.copy_within(start..start + R::EDGE_WORDS, len);
                len += R::EDGE_WORDS * usize::from(!is_loop);
            }
            self.edges.truncate(len);
        }
    }

    /// Writes both arcs of each edge into `records`, ordered by [half of a bucket](Shape::half),
    /// and the start of each half into `starts`. `starts` needs two more entries than there are
    /// halves.
    ///
    /// Edges go in blocks, whose reads all come before their writes, as in [`radix`](super::radix).
    #[inline(always)]
    fn scatter(&mut self, shape: Shape, starts: &mut [u32]) {
        let blocks = self.edges.chunks_exact(BLOCK * R::EDGE_WORDS);
        let rest = blocks.remainder().chunks_exact(R::EDGE_WORDS);
        for block in blocks.clone() {
            count::<R, BLOCK>(block, shape, &mut starts[2..]);
        }
        rest.clone().for_each(|edge| count::<R, 1>(edge, shape, &mut starts[2..]));
        (2..starts.len()).for_each(|half| starts[half] += starts[half - 1]);
        let arcs = 2 * self.edges.len() / R::EDGE_WORDS;
        if self.records.capacity() < arcs {
            self.records = Vec::new();
            self.records = memory::zeroed(arcs);
        }
        self.records.resize(arcs, R::zeroed());
        let (next, records) = (&mut starts[1..], &mut self.records[..]);
        for block in blocks {
            place::<R, BLOCK>(block, shape, next, records);
        }
        rest.for_each(|edge| place::<R, 1>(edge, shape, next, records));
    }
}

/// Counts both arcs of the first `EDGES` edges in their halves.
#[inline(always)]
fn count<R: Record, const EDGES: usize>(words: &[u32], shape: Shape, counts: &mut [u32]) {
    let mut halves = [[0; 2]; EDGES];
    for (halves, edge) in halves.iter_mut().zip(words.chunks_exact(R::EDGE_WORDS)) {
        *halves = [shape.half(edge[0], false), shape.half(edge[1], true)];
    }
    halves.as_flattened().iter().for_each(|&half| counts[half] += 1);
}

/// Writes both arcs of the first `EDGES` edges to the `next` places of their halves.
#[inline(always)]
fn place<R: Record, const EDGES: usize>(
    words: &[u32],
    shape: Shape,
    next: &mut [u32],
    records: &mut [R],
) {
    let mut arcs = [[(0, R::zeroed()); 2]; EDGES];
    for (arcs, edge) in arcs.iter_mut().zip(words.chunks_exact(R::EDGE_WORDS)) {
        let weight = if R::WEIGHTED { join(&edge[2..]) } else { 0 };
        *arcs = [
            (shape.half(edge[0], false), R::new(shape.pair(edge[0], edge[1]), false, weight)),
            (shape.half(edge[1], true), R::new(shape.pair(edge[1], edge[0]), true, weight)),
        ];
    }
    arcs.as_flattened_mut().iter_mut().for_each(|(at, _)| *at = take_place(&mut next[*at]));
    arcs.as_flattened().iter().for_each(|&(place, record)| records[place] = record);
}
