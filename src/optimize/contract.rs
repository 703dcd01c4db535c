//! Contracts each group of nodes into one node.
//!
//! Groups are summed in order and the new lists appended, to memory or to a scratch file. That
//! reads the members' lists at random. Past the budget, the lists of as many members as fit are
//! first gathered in one sequential pass, so nothing needs sorting and no arc is spilled.
//!
//! Memory: 4 bytes a node and 20 a group. Reads: one pass for each block of members.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::Level;
use super::stage::Stage;
use super::tally::{Tallies, Tally};
use crate::runtime::{Result, Run, Unit, memory, parallel};
use crate::store::{Adjacency, ColumnWriter, Lists, Members};

/// The arcs that one task reads.
const TASK_ARCS: usize = 1 << 15;
/// What the result of one task takes, if a large group ends it.
const PART_BYTES: u64 = 2 * 8 * TASK_ARCS as u64;

/// The lists and totals of some consecutive groups.
#[derive(Default)]
struct Part {
    neighbors: Vec<u32>,
    weights: Vec<u32>,
    /// Where each list ends, counted from the end of the last whole list before this part.
    ends: Vec<u64>,
    volumes: Vec<u64>,
    sizes: Vec<u32>,
}

impl Part {
    #[inline(always)]
    fn push_arc(&mut self, neighbor: u32, mut weight: u64) {
        while weight > u32::MAX.into() {
            self.neighbors.push(neighbor);
            self.weights.push(u32::MAX);
            weight -= u64::from(u32::MAX);
        }
        self.neighbors.push(neighbor);
        self.weights.push(weight as u32);
    }
}

struct LevelWriter<'a> {
    offsets: ColumnWriter<'a, u64>,
    neighbors: ColumnWriter<'a, u32>,
    weights: ColumnWriter<'a, u32>,
    volumes: ColumnWriter<'a, u64>,
    sizes: ColumnWriter<'a, u32>,
    arcs: u64,
}

impl<'a> LevelWriter<'a> {
    fn new(fine: &Level, groups: usize, run: &'a Run) -> Result<Self> {
        let arcs = (fine.adjacency.arc_count() as usize).min(groups.saturating_mul(groups));
        // While the fine level is streamed, its blocks have the better use for memory.
        let room = run.spare() / if fine.adjacency.is_resident() { 6 } else { 32 };
        let mut writer = Self {
            neighbors: ColumnWriter::new(arcs, room, run),
            weights: ColumnWriter::new(arcs, room, run),
            offsets: ColumnWriter::new(groups + 1, room / 4, run),
            volumes: ColumnWriter::new(groups, room / 4, run),
            sizes: ColumnWriter::new(groups, room / 4, run),
            arcs: 0,
        };
        writer.offsets.extend(&[0]).map(|()| writer)
    }

    fn write(&mut self, mut part: Part) -> Result<()> {
        part.ends.iter_mut().for_each(|end| *end += self.arcs);
        self.arcs = part.ends.last().copied().unwrap_or(self.arcs);
        self.offsets.extend(&part.ends)?;
        self.neighbors.extend(&part.neighbors)?;
        self.weights.extend(&part.weights)?;
        self.volumes.extend(&part.volumes)?;
        self.sizes.extend(&part.sizes)
    }

    fn finish(self, total_volume: u64) -> Result<Level> {
        let adjacency = Adjacency::new(
            self.offsets.finish()?,
            self.neighbors.finish()?,
            Some(self.weights.finish()?),
        );
        Ok(Level {
            adjacency,
            volumes: Some(self.volumes.finish()?),
            sizes: Some(self.sizes.finish()?),
            total_volume,
        })
    }
}

/// Some consecutive members, whose lists can be read at random.
struct Block<'a> {
    places: Range<usize>,
    lists: Lists<'a>,
    /// Where `lists` has the list of each member; without them, lists follow the members' order.
    nodes: Option<&'a [u32]>,
}

impl Block<'_> {
    #[inline(always)]
    fn list_at(&self, place: usize) -> u32 {
        self.nodes.map_or((place - self.places.start) as u32, |nodes| nodes[place])
    }
}

/// Feeds the arcs of consecutive members to a tally, staging many at a time.
struct Feed<'a> {
    block: &'a Block<'a>,
    labels: &'a [u32],
    stage: &'a mut Stage,
    /// The members on the stage.
    staged: Range<usize>,
    /// The place after the last member to come.
    end: usize,
}

impl Feed<'_> {
    #[inline(always)]
    fn add(&mut self, mut places: Range<usize>, tally: &mut Tally) {
        while !places.is_empty() {
            if places.start >= self.staged.end && !self.stage_from(places.start, tally) {
                places.start += 1;
                continue;
            }
            let end = places.end.min(self.staged.end);
            tally.add(self.stage.arcs(places.start - self.staged.start..end - self.staged.start));
            places.start = end;
        }
    }

    /// Returns false if the list at `place` was too long to stage, and went straight to `tally`.
    #[inline(never)]
    fn stage_from(&mut self, place: usize, tally: &mut Tally) -> bool {
        let Self { block, labels, .. } = *self;
        self.staged = place
            ..place
                + self
                    .stage
                    .load(block.lists, self.end - place, |index| block.list_at(place + index));
        self.stage.look_up(labels);
        if self.staged.is_empty() {
            tally.add_long_list(self.stage, block.lists, block.list_at(place), labels);
        }
        !self.staged.is_empty()
    }
}

/// Copies of the lists of a block.
#[derive(Default)]
struct Gathered {
    offsets: Vec<u64>,
    neighbors: Vec<u32>,
    weights: Vec<u32>,
}

struct Contraction<'a> {
    fine: &'a Level,
    labels: &'a [u32],
    members: Members,
    /// The arcs of each group's members.
    loads: Vec<u32>,
    tallies: Tallies,
    run: &'a Run,
}

/// The level whose node `g` stands for the nodes of `fine` that have label `g`. It is at rest.
pub(crate) fn contract(fine: &Level, labels: &[u32], groups: usize, run: &Run) -> Result<Level> {
    let _phase = run.phase("contract", fine.adjacency.arc_count(), Unit::Arcs);
    let (lists, members) = (fine.adjacency.lists(), Members::new(labels, groups));
    let mut loads = memory::zeroed::<u32>(groups);
    loads.par_chunks_mut(1 << 12).enumerate().for_each(|(chunk, loads)| {
        for (group, load) in ((chunk as u32) << 12..).zip(loads) {
            for place in members.places(group..group + 1) {
                memory::prefetch_ahead(lists.offsets, members.nodes(), place);
                *load = load.saturating_add(lists.degree(members.nodes()[place]));
            }
        }
    });
    let contraction =
        Contraction { fine, labels, members, loads, tallies: Tallies::new(groups, run), run };
    let mut writer = LevelWriter::new(fine, groups, run)?;
    let _parts = run.take_spare(parallel::results_in_flight() as u64 * PART_BYTES);
    let mut unfinished = None;
    if fine.adjacency.is_resident() && groups > 0 {
        run.count_read(fine.adjacency.arc_count() * fine.adjacency.arc_bytes());
        let block =
            Block { places: 0..labels.len(), lists, nodes: Some(contraction.members.nodes()) };
        contraction.sum_block(&block, &mut unfinished, &mut writer)?;
    } else {
        let held = run.take_spare(run.spare());
        let (mut gathered, mut next) = (Gathered::default(), 0);
        while next < labels.len() {
            let block = contraction.gather(next, held.bytes(), &mut gathered)?;
            contraction.sum_block(&block, &mut unfinished, &mut writer)?;
            next = block.places.end;
        }
    }
    writer.finish(fine.total_volume)
}

impl Contraction<'_> {
    fn group_at(&self, place: usize) -> u32 {
        self.labels[self.members.nodes()[place] as usize]
    }

    /// Copies the lists of the members from place `start` on, as many as `bytes` hold.
    fn gather<'g>(&self, start: usize, bytes: u64, into: &'g mut Gathered) -> Result<Block<'g>> {
        let adjacency = &self.fine.adjacency;
        let lists = adjacency.lists();
        // An eighth is for the offsets, so that neither array has to grow between blocks.
        let (most_lists, most_arcs) =
            ((bytes / 64) as usize + 1, bytes / 8 * 7 / adjacency.arc_bytes());
        into.offsets.clear();
        into.offsets.reserve_exact(most_lists.min(self.labels.len()) + 1);
        into.offsets.push(0);
        let mut arcs = 0;
        for &member in self.members.nodes()[start..].iter().take(most_lists) {
            let degree = u64::from(lists.degree(member));
            if arcs > 0 && arcs + degree > most_arcs {
                break;
            }
            arcs += degree;
            into.offsets.push(arcs);
        }
        let places = start..start + into.offsets.len() - 1;
        let groups = self.group_at(places.start)..=self.group_at(places.end - 1);
        let room = arcs.max(most_arcs.min(adjacency.arc_count())) as usize;
        for (copies, wanted) in
            [(&mut into.neighbors, true), (&mut into.weights, lists.weights.is_some())]
        {
            if wanted && copies.len() < room {
                *copies = Vec::new();
                *copies = memory::zeroed(room);
            }
        }
        let (neighbors, weights) =
            (memory::atomic_u32(&mut into.neighbors), memory::atomic_u32(&mut into.weights));
        adjacency.for_each_node_quietly(self.run, |node| {
            let group = self.labels[node as usize];
            if !groups.contains(&group) {
                return;
            }
            let place = self.members.places(group..group + 1).start
                + self.members.of(group).partition_point(|&member| member < node);
            if places.contains(&place) {
                let to = into.offsets[place - start] as usize;
                for (copies, items) in
                    [(neighbors, Some(lists.neighbors)), (weights, lists.weights)]
                {
                    let Some(items) = items else { continue };
                    copies[to..]
                        .iter()
                        .zip(&items[lists.arcs(node)])
                        .for_each(|(copy, &item)| copy.store(item, Relaxed));
                }
            }
        })?;
        let weights = lists.weights.map(|_| &into.weights[..]);
        Ok(Block {
            places,
            lists: Lists {
                offsets: &into.offsets,
                neighbors: &into.neighbors,
                weights,
                first_arc: 0,
            },
            nodes: None,
        })
    }

    /// Sums the groups of `block` in parallel. A group that is very large, or that continues in
    /// the next block, is summed alone in `unfinished`.
    fn sum_block(
        &self,
        block: &Block<'_>,
        unfinished: &mut Option<Tally>,
        writer: &mut LevelWriter<'_>,
    ) -> Result<()> {
        let (mut group, last) =
            (self.group_at(block.places.start), self.group_at(block.places.end - 1));
        let is_ordinary = |group: u32| {
            let places = self.members.places(group..group + 1);
            block.places.start <= places.start
                && places.end <= block.places.end
                && self.tallies.is_small(self.loads[group as usize] as usize)
        };
        while group <= last {
            let (mut starts, mut load) = (Vec::new(), TASK_ARCS);
            while group <= last && is_ordinary(group) {
                if load >= TASK_ARCS {
                    starts.push(group);
                    load = 0;
                }
                load += self.loads[group as usize] as usize + 4;
                group += 1;
            }
            starts.push(group);
            let sum = |task: usize| Ok(self.sum_groups(starts[task]..starts[task + 1], block));
            parallel::ordered_ahead(PART_BYTES, self.run, starts.len() - 1, sum, |part| {
                writer.write(part)
            })?;
            if group <= last {
                self.sum_large_group(
                    group,
                    block,
                    unfinished.get_or_insert_with(|| self.tallies.unbounded()),
                    writer,
                )?;
                group += 1;
            }
        }
        Ok(())
    }

    fn sum_groups(&self, groups: Range<u32>, block: &Block<'_>) -> Part {
        let load = |group: u32| self.loads[group as usize] as usize;
        let most = groups.clone().map(|group| load(group).min(self.loads.len())).sum();
        let mut part = Part {
            neighbors: Vec::with_capacity(most),
            weights: Vec::with_capacity(most),
            ..Part::default()
        };
        self.run.advance(groups.clone().map(|group| load(group) as u64).sum());
        let end = self.members.places(groups.clone()).end;
        self.tallies.with_own(|stage, tally| {
            let mut feed = Feed { block, labels: self.labels, stage, staged: 0..0, end };
            for group in groups.clone() {
                self.tallies.begin(tally, load(group));
                feed.add(self.members.places(group..group + 1), tally);
                tally.drain(|neighbor, weight| {
                    if neighbor != group {
                        part.push_arc(neighbor, weight);
                    }
                });
                part.ends.push(part.neighbors.len() as u64);
            }
        });
        self.add_totals(groups, &mut part);
        part
    }

    fn add_totals(&self, groups: Range<u32>, part: &mut Part) {
        let view = self.fine.view();
        let nodes = &self.members.nodes()[..self.members.places(groups.clone()).end];
        for group in groups {
            let (mut volume, mut size) = (0, 0);
            for place in self.members.places(group..group + 1) {
                nodes.get(place + 24).inspect(|&&later| view.prefetch_totals(later));
                (volume, size) =
                    (volume + view.volume(nodes[place]), size + view.size(nodes[place]));
            }
            part.volumes.push(volume);
            part.sizes.push(size);
        }
    }

    fn sum_large_group(
        &self,
        group: u32,
        block: &Block<'_>,
        tally: &mut Tally,
        writer: &mut LevelWriter<'_>,
    ) -> Result<()> {
        let places = self.members.places(group..group + 1);
        let end = places.end.min(block.places.end);
        let mut feed =
            Feed { block, labels: self.labels, stage: &mut Stage::default(), staged: 0..0, end };
        feed.add(places.start.max(block.places.start)..end, tally);
        if end < places.end {
            return Ok(());
        }
        self.run.advance(self.loads[group as usize].into());
        let (mut part, mut written, mut outcome) = (Part::default(), 0, Ok(()));
        tally.drain(|neighbor, weight| {
            if neighbor != group && outcome.is_ok() {
                part.push_arc(neighbor, weight);
                if part.neighbors.len() >= TASK_ARCS {
                    written += part.neighbors.len();
                    outcome = writer.write(std::mem::take(&mut part));
                }
            }
        });
        part.ends.push((written + part.neighbors.len()) as u64);
        self.add_totals(group..group + 1, &mut part);
        outcome.and_then(|()| writer.write(part))
    }
}
