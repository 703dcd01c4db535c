//! Splits each part of a level by recursive bisection.
//!
//! The subgraph of a part is copied into memory as a [`Piece`], whose size has a fixed bound. The budget
//! decides only how many *lanes* work on pieces side by side.
//!
//! Memory: 20 bytes a node, and one lane. Reads: one pass, or two past the budget.

use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::bisect::{Halves, bisect};
use super::piece::{Arc, MOST_NODES, Piece, PieceBuilder, lane_bytes};
use super::{Care, Load, Partitioner, SMALL_WORK};
use crate::optimize::Level;
use crate::optimize::contract::{Block, for_each_block};
use crate::runtime::random::Rng;
use crate::runtime::{Result, Unit, lock, memory, parallel};
use crate::store::Members;

/// The results of `work` for `0..count`, of which at most `lanes` are under way at once.
fn in_lanes<T: Send>(lanes: usize, count: usize, work: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
    if lanes.min(count) <= 1 {
        return (0..count).map(work).collect();
    }
    let next = AtomicUsize::new(0);
    let lane = |_| {
        let tasks =
            std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&task| task < count);
        tasks.map(|task| (task, parallel::queued_task(|| work(task)))).collect::<Vec<_>>()
    };
    let mut results: Vec<_> = parallel::map(0..lanes.min(count), lane).flatten().collect();
    results.sort_unstable_by_key(|&(task, _)| task);
    results.into_iter().map(|(_, result)| result).collect()
}

impl Partitioner<'_> {
    /// From the `labels` of the parts at the start of `depths` to those at its end.
    pub(super) fn split(
        &self,
        level: &Level,
        labels: Vec<u32>,
        depths: Range<u32>,
    ) -> Result<Vec<u32>> {
        let (run, view, adjacency) = (self.run, level.view(), &level.adjacency);
        self.optimizer.announce(level);
        let _phase = run.phase("bisect", None, Unit::Arcs);
        let members = Members::new(&labels, self.parts.count_at(depths.start));
        let places_of = |part: u32| members.places(part..part + 1);
        // The place of each node among the members, and its new label.
        let (mut places, mut found) =
            (vec![0u32; labels.len()], memory::zeroed::<u32>(labels.len()));
        (0..).zip(members.nodes()).for_each(|(place, &node)| places[node as usize] = place);
        let shared = memory::atomic_u32(&mut found);
        let lane = lane_bytes(labels.len() as u64, adjacency.arc_count());
        let held = run.take_spare((run.spare() / 2).min(lane * (run.threads() as u64 - 1)));
        let lanes = 1 + (held.bytes() / lane) as usize;

        // A part of too many nodes is cut in the order of its nodes, and left to refinement.
        let copy = |part: u32, block: &Block<'_>, builder: &mut PieceBuilder| {
            let own = places_of(part);
            let held = own.start.max(block.places.start)..own.end.min(block.places.end);
            for (&list, &node) in block.numbers(held.clone()).iter().zip(&members.nodes()[held]) {
                if own.len() <= MOST_NODES {
                    block.lists.for_each_arc(list, |neighbor, weight| {
                        let neighbor = places[neighbor as usize].wrapping_sub(own.start as u32);
                        if (neighbor as usize) < own.len() {
                            builder.add_arc(Arc { neighbor, weight: weight as i64 });
                        }
                    });
                    builder.end_node(view.load(node));
                }
            }
        };
        let finish = |part: u32, builder: PieceBuilder, lanes: usize| {
            let nodes = members.of(part);
            let labels = match nodes.len() <= MOST_NODES {
                true => self.split_piece(builder.finish(), part, depths.clone(), lanes)?,
                false => self.split_in_order(level, nodes, part, depths.clone()),
            };
            nodes
                .iter()
                .zip(labels)
                .for_each(|(&node, label)| shared[node as usize].store(label, Relaxed));
            Ok(())
        };
        let mut unfinished = PieceBuilder::default();
        for_each_block(adjacency, &labels, &members, run, |block| {
            let part_at = |place: usize| labels[members.nodes()[place] as usize];
            let mut whole = part_at(block.places.start)..part_at(block.places.end - 1) + 1;
            if places_of(whole.start).start < block.places.start {
                copy(whole.start, block, &mut unfinished);
                if places_of(whole.start).end <= block.places.end {
                    finish(whole.start, std::mem::take(&mut unfinished), lanes)?;
                }
                whole.start += 1;
            }
            if !whole.is_empty() && places_of(whole.end - 1).end > block.places.end {
                whole.end -= 1;
                copy(whole.end, block, &mut unfinished);
            }
            let split_part = |index: usize| {
                let (part, mut builder) = (whole.start + index as u32, PieceBuilder::default());
                copy(part, block, &mut builder);
                finish(part, builder, (lanes / whole.len()).max(1))
            };
            in_lanes(lanes, whole.len(), &split_part).into_iter().collect()
        })?;
        Ok(found)
    }

    /// The labels at the end of `depths` for the nodes of `piece`, which is the part `index` at its start.
    fn split_piece(
        &self,
        piece: Piece,
        index: u32,
        depths: Range<u32>,
        lanes: usize,
    ) -> Result<Vec<u32>> {
        let (depth, range) = (depths.start, self.parts.range(depths.start, index));
        let is_last = depth + 1 == self.parts.final_depth();
        if piece.len() == 0 || depths.is_empty() {
            return Ok(vec![index; piece.len()]);
        } else if range.len() == 1 {
            return Ok(vec![range.start; piece.len()]);
        }
        self.run.advance(piece.work())?;
        let first = if is_last { range.start } else { 2 * index };
        let halves = self.halves(
            piece.total(),
            [first, first + 1].map(|half| self.parts.range(depth + 1, half).len() as u64),
        );
        let stream = u64::from(depth) << 32 | u64::from(index);
        let attempt = |attempt: usize| {
            bisect(&piece, halves, &mut Rng::new(self.optimizer.seed ^ attempt as u64, stream))
        };
        let found = in_lanes(lanes, self.attempts(&piece, depth), &attempt);
        let (_, sides) =
            found.into_iter().min_by_key(|found| found.0).expect("there is an attempt");
        if depths.len() == 1 {
            return Ok(sides.iter().map(|&side| first + u32::from(side)).collect());
        }
        let pieces = piece.halves(&sides).map(std::sync::Mutex::new);
        let split_half = |side: usize| {
            let piece = std::mem::take(&mut *lock(&pieces[side]));
            self.split_piece(piece, first + side as u32, depth + 1..depths.end, (lanes / 2).max(1))
        };
        let labels =
            in_lanes(lanes, 2, &split_half).into_iter().map(|labels| Ok(labels?.into_iter()));
        let mut labels = labels.collect::<Result<Vec<_>>>()?;
        Ok(sides.iter().filter_map(|&side| labels[side as usize].next()).collect())
    }

    /// The weights for a bisection of `total` into sides that stand for `shares` of the final parts. The
    /// slack that is left is spread over the next few bisections.
    fn halves(&self, total: Load, shares: [u64; 2]) -> Halves {
        let both = shares[0] + shares[1];
        let slack = self.parts.limit.times(both, 1).above(total);
        let to_come = u64::from(both.next_power_of_two().ilog2());
        let most = total + slack.times(1, to_come.min(3));
        let rounded_up = |load: Load, share: u64| load - load.times(both - share, both);
        Halves {
            means: shares.map(|share| total.times(share, both)),
            limits: shares.map(|share| rounded_up(most, share)),
        }
    }

    /// How often `piece` is bisected. The attempts at each depth share work in proportion to that of the
    /// graph, and the first cuts, which are the longest, get the most.
    fn attempts(&self, piece: &Piece, depth: u32) -> usize {
        let (share, most) = match self.care {
            Care::Quick => (0.02, 4),
            Care::Usual => (0.1, 16),
            Care::Thorough => (0.2, 32),
        };
        let work = (share * self.graph_work.max(SMALL_WORK) as f64) as u64 / u64::from(depth + 1);
        ((work >> depth) / (piece.work() + 256)).clamp(1, most) as usize
    }

    /// As [`split_piece`](Self::split_piece) for a part with these `nodes`, without regard to its edges.
    fn split_in_order(
        &self,
        level: &Level,
        nodes: &[u32],
        index: u32,
        depths: Range<u32>,
    ) -> Vec<u32> {
        let steps = depths.len();
        let labels = match depths.end == self.parts.final_depth() {
            true => self.parts.range(depths.start, index),
            false => index << steps..(index + 1) << steps,
        };
        let (view, mut before) = (level.view(), 0);
        let total = nodes.iter().map(|&node| u128::from(view.size(node))).sum::<u128>() + 1;
        let label = |&node: &u32| {
            before += u128::from(view.size(node));
            labels.start + (before * labels.len() as u128 / total) as u32
        };
        nodes.iter().map(label).collect()
    }
}
