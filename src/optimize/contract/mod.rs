//! Contracts each group of nodes into one node.
//!
//! Groups are summed in order and the new lists appended, to memory or to a scratch file. That
//! reads the members' lists at random, so past the budget they are first dealt into blocks.
//!
//! Memory: 12 bytes a node and 20 a group. Reads: one pass, or two past the budget.

mod blocks;
mod writer;

use std::ops::Range;

use fearless_simd::dispatch;

pub(super) use self::blocks::{Block, for_each_block};
pub(super) use self::writer::Encoding;
use self::writer::{LevelWriter, Part};
use super::Level;
use super::arc_reader::{ArcBuffer, ArcReader};
use super::batch_tally::BatchTally;
use super::tally::{Tallies, Tally, Worker};
use crate::runtime::parallel::{self, PerThread};
use crate::runtime::{Result, Run, Unit, memory};
use crate::store::{Members, Packing, renumber};

/// The arcs that one task reads.
const TASK_ARCS: usize = 1 << 15;
/// The bytes in the result of one task, unless it is a single large group.
const PART_BYTES: u64 = 8 * TASK_ARCS as u64;

/// The level whose node `g` stands for the nodes of `fine` that have label `g`. Its pages are
/// not loaded yet.
pub(crate) fn contract(fine: &Level, labels: &[u32], groups: usize, run: &Run) -> Result<Level> {
    contract_with(Encoding::Exact, fine, labels, groups, run)
}

/// As [`contract`], but smaller. Each weight is packed into the spare bits of its neighbor, unless
/// weights have signs, or many would overflow the bits and need further arcs. In that case each
/// weight gets a word of its own, rounded toward 0 to 26 significant bits.
pub(crate) fn contract_packed(
    fine: &Level,
    labels: &[u32],
    groups: usize,
    run: &Run,
) -> Result<Level> {
    let splits_few = |packing: &Packing| {
        fine.total_volume / u64::from(packing.heaviest()) <= fine.adjacency.arc_count() / 16
    };
    let packing = Packing::of(groups).filter(|packing| !fine.is_signed() && splits_few(packing));
    contract_with(packing.map_or(Encoding::Rounded, Encoding::Packed), fine, labels, groups, run)
}

/// Contracts the groups that `labels` give, has `merge` label the contracted nodes, and returns the
/// resulting labels of the nodes of `fine`. The pages of `fine` are released meanwhile.
pub(crate) fn merge_groups_by(
    fine: &mut Level,
    mut labels: Vec<u32>,
    run: &Run,
    merge: impl FnOnce(&Level) -> Result<Vec<u32>>,
) -> Result<Vec<u32>> {
    let groups = renumber(&mut labels);
    let coarse = contract(fine, &labels, groups, run)?;
    let merged = fine.with_coarse(coarse, &mut labels, run, |coarse| merge(coarse))?;
    memory::gather(&merged, &mut labels);
    Ok(labels)
}

struct Contraction<'a> {
    fine: &'a Level,
    labels: &'a [u32],
    members: Members,
    /// How many arcs the members of each group have, capped at `u32::MAX`.
    loads: Vec<u32>,
    encoding: Encoding,
    tallies: Tallies,
    workers: PerThread<Worker>,
    run: &'a Run,
}

pub(super) fn contract_with(
    encoding: Encoding,
    fine: &Level,
    labels: &[u32],
    groups: usize,
    run: &Run,
) -> Result<Level> {
    fine.check_room_for(groups, run)?;
    let adjacency = &fine.adjacency;
    let passes = if adjacency.is_resident() { 1 } else { 2 };
    let _phase = run.phase("contract", passes * adjacency.arc_count(), Unit::Arcs);
    let (lists, members) = (adjacency.lists(), Members::new(labels, groups));
    let mut loads = memory::zeroed_in_parallel::<u32>(groups);
    parallel::for_each(loads.chunks_mut(1 << 12).enumerate(), |(chunk, loads)| {
        for (group, load) in ((chunk as u32) << 12..).zip(loads) {
            for place in members.places(group..group + 1) {
                memory::prefetch_ahead(lists.offsets, members.nodes(), place);
                *load = load.saturating_add(lists.degree(members.nodes()[place]));
            }
        }
    });
    let (tallies, workers) = (Tallies::new(groups, run), PerThread::new());
    let contraction = Contraction { fine, labels, members, loads, encoding, tallies, workers, run };
    let mut writer = LevelWriter::new(fine, groups, encoding, run)?;
    let _parts = run.take_spare(parallel::results_in_flight() as u64 * PART_BYTES);
    let mut unfinished = None;
    for_each_block(adjacency, labels, &contraction.members, run, |block| {
        contraction.sum_block(block, &mut unfinished, &mut writer)
    })?;
    parallel::drop_all(contraction.workers.into_values());
    writer.finish(fine)
}

impl Contraction<'_> {
    /// Sums the groups of `block` in parallel. A group that is very large, or that continues in
    /// the next block, is summed alone in `unfinished`.
    fn sum_block(
        &self,
        block: &Block<'_>,
        unfinished: &mut Option<Tally>,
        writer: &mut LevelWriter<'_>,
    ) -> Result<()> {
        let group_at = |place: usize| self.labels[self.members.nodes()[place] as usize];
        let groups = group_at(block.places.start)..group_at(block.places.end - 1) + 1;
        let is_ordinary = |group: u32| {
            let places = self.members.places(group..group + 1);
            block.places.start <= places.start
                && places.end <= block.places.end
                && self.tallies.is_small(self.loads[group as usize] as usize)
        };
        let tasks = self.cut_into_tasks(groups, is_ordinary);
        for tasks in tasks.split_inclusive(|task| !is_ordinary(task.start)) {
            let (ordinary, large) =
                tasks.split_at(tasks.partition_point(|task| is_ordinary(task.start)));
            let sum = |task: usize| self.sum_groups(ordinary[task].clone(), block);
            parallel::ordered_in_batches(
                self.run,
                &vec![PART_BYTES; ordinary.len()],
                sum,
                |parts| writer.write(parts),
            )?;
            if let [large] = large {
                let tally = unfinished.get_or_insert_with(|| self.tallies.unbounded());
                self.sum_large_group(large.start, block, tally, writer)?;
            }
        }
        Ok(())
    }

    /// Cuts `groups` into ranges of about [`TASK_ARCS`]. A group that is not ordinary stands alone.
    fn cut_into_tasks(
        &self,
        groups: Range<u32>,
        is_ordinary: impl Fn(u32) -> bool + Sync,
    ) -> Vec<Range<u32>> {
        let cut = |first: u32| {
            let (mut tasks, mut load) = (Vec::new(), TASK_ARCS);
            for group in (first..groups.end).take(TASK_ARCS) {
                let own = if is_ordinary(group) {
                    self.loads[group as usize] as usize + 4
                } else {
                    TASK_ARCS
                };
                load += own;
                match tasks.last_mut() {
                    Some(Range { end, .. }) if load <= TASK_ARCS => *end += 1,
                    _ => {
                        tasks.push(group..group + 1);
                        load = own;
                    }
                }
            }
            tasks
        };
        parallel::map(groups.clone().step_by(TASK_ARCS), cut).flatten().collect()
    }

    fn sum_groups(&self, groups: Range<u32>, block: &Block<'_>) -> Result<Part> {
        let load = |group: u32| self.loads[group as usize] as usize;
        let most = groups.clone().map(|group| load(group).min(self.loads.len())).sum();
        let mut part = Part::new(self.encoding, most);
        self.run.advance(groups.clone().map(|group| load(group) as u64).sum())?;
        let places = self.members.places(groups.clone());
        self.workers.with(Worker::new, |Worker { buffer, tally, batch }| {
            let mut reader = self.reader(buffer, block, places.clone());
            let limit = BatchTally::limit(block.lists);
            batch.clear();
            dispatch!(self.run.vectors(), simd => {
                for group in groups.clone() {
                    let own = self.members.places(group..group + 1);
                    let own = own.start - places.start..own.end - places.start;
                    if batch.len() + load(group) >= limit {
                        part.push_lists(batch, self.run.vectors());
                    }
                    if load(group) < limit {
                        reader.read(own, #[inline(always)] |arcs| {
                            batch.add(simd, &arcs, group, 0..u32::MAX);
                        });
                        batch.end_list();
                    } else {
                        self.sum_by_tally(group, (&mut reader, own), tally, &mut part);
                    }
                }
            });
            part.push_lists(batch, self.run.vectors());
        });
        self.add_totals(groups, &mut part);
        Ok(part)
    }

    #[inline(never)]
    fn sum_by_tally(
        &self,
        group: u32,
        (reader, members): (&mut ArcReader<'_>, Range<usize>),
        tally: &mut Tally,
        part: &mut Part,
    ) {
        self.tallies.begin(tally, self.loads[group as usize] as usize);
        reader.read(members, |arcs| tally.add(&arcs));
        part.push_list(group, tally);
    }

    fn reader<'a>(
        &'a self,
        buffer: &'a mut ArcBuffer,
        block: &Block<'a>,
        places: Range<usize>,
    ) -> ArcReader<'a> {
        ArcReader::new(buffer, block.lists, self.labels, block.numbers(places), self.run.vectors())
    }

    fn add_totals(&self, groups: Range<u32>, part: &mut Part) {
        let view = self.fine.view();
        let nodes = &self.members.nodes()[..self.members.places(groups.clone()).end];
        for group in groups {
            let (places, load) =
                (self.members.places(group..group + 1), self.loads[group as usize]);
            if let Some(balances) = view.balances {
                part.balances
                    .push(nodes[places.clone()].iter().map(|&node| balances[node as usize]).sum());
            }
            if let Some(weights) = view.node_weights {
                part.node_weights
                    .push(nodes[places.clone()].iter().map(|&node| weights[node as usize]).sum());
            }
            if self.fine.volumes.is_none() && load < u32::MAX {
                part.volumes.push(load.into());
                part.counts.push(places.len() as u32);
                continue;
            }
            let (mut volume, mut count) = (0, 0);
            for place in places {
                nodes.get(place + 24).inspect(|&&later| view.prefetch_totals(later));
                volume += view.volume(nodes[place]);
                count += view.count(nodes[place]);
            }
            part.volumes.push(volume);
            part.counts.push(count);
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
        let held = places.start.max(block.places.start)..places.end.min(block.places.end);
        self.reader(&mut ArcBuffer::new(), block, held.clone())
            .read(0..held.len(), |arcs| tally.add(&arcs));
        if held.end < places.end {
            return Ok(());
        }
        self.run.advance(self.loads[group as usize].into())?;
        let (mut part, mut outcome) = (Part::new(self.encoding, 0), Ok(()));
        tally.drain(|neighbor, weight| {
            if neighbor != group && outcome.is_ok() {
                part.push_arc(neighbor, weight);
                if part.arc_count() >= TASK_ARCS {
                    outcome = writer.write(&mut [part.take_arcs()]);
                }
            }
        });
        part.end_list();
        self.add_totals(group..group + 1, &mut part);
        outcome.and_then(|()| writer.write(&mut [part]))
    }
}
