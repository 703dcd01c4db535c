//! Weighs the arcs of a level by how many of several partitions agree with them (Poulin and Théberge
//! 2019).
//!
//! Memory: 8 bytes a node beside the labels. Reads: one pass for each batch of partitions, and one
//! more.

use std::ops::Range;

use super::Level;
use crate::runtime::{Result, Run, Unit, memory, parallel};
use crate::store::{Column, ColumnWriter, Weights, wide_weights};

/// The share of its weight that an arc keeps if no partition agrees with it.
const FLOOR: f64 = 0.05;
/// Weights are multiplied by at most this, so that small ones keep their shares.
const FINEST_SCALE: u64 = 256;
/// They are multiplied only as far as their total stays below this.
const MOST_TOTAL: u64 = 1 << 55;

/// For each arc of a level, how many of the partitions so far keep it inside a community.
#[derive(Default)]
pub(crate) struct Votes {
    counts: Column<u16>,
    voters: usize,
}

impl Votes {
    /// Adds `width` more partitions. `labels` has a row for each node, with its label in each.
    pub(crate) fn add(
        &mut self,
        level: &Level,
        labels: &[u32],
        width: usize,
        run: &Run,
    ) -> Result<()> {
        let (adjacency, lists) = (&level.adjacency, level.adjacency.lists());
        let _phase = run.phase("agree", adjacency.arc_count(), Unit::Arcs);
        let row = |node: u32| &labels[node as usize * width..][..width];
        let count = |nodes: Range<u32>| {
            let mut counts = self.of(adjacency.arcs_of(&nodes))?;
            let arcs = nodes.flat_map(|node| lists.arcs(node).map(move |arc| (node, arc)));
            for (count, (node, arc)) in counts.iter_mut().zip(arcs) {
                let pairs = row(node).iter().zip(row(lists.neighbor(arc)));
                *count += pairs.filter(|(own, other)| own == other).count() as u16;
            }
            run.advance(counts.len() as u64).map(|()| counts)
        };
        let mut counts = ColumnWriter::new(adjacency.arc_count() as usize, run.spare() / 4, run);
        adjacency.scan(run, |window| {
            let chunks = adjacency.chunks(window);
            let count = |task: usize| count(chunks[task].clone());
            parallel::ordered(run, chunks.len(), count, |more| counts.extend(&more))
        })?;
        (self.counts, self.voters) = (counts.finish()?, self.voters + width);
        Ok(())
    }

    fn of(&self, arcs: Range<usize>) -> Result<Vec<u16>> {
        if self.voters == 0 { Ok(vec![0; arcs.len()]) } else { self.counts.copy(arcs) }
    }

    /// The share of its weight that an arc with `count` votes keeps. The partitions that agree with
    /// a negative arc are those that cut it.
    fn share(&self, count: u16, is_negative: bool) -> f64 {
        let inside = f64::from(count) / self.voters as f64;
        FLOOR + (1.0 - FLOOR) * if is_negative { 1.0 - inside } else { inside }
    }
}

/// What becomes of the weight that an arc loses.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum LostWeight {
    /// It stays in the totals of its node, so a null model remains that of the graph.
    Kept,
    /// It leaves the volumes too. Balances would no longer match the arcs, and are dropped.
    Removed,
}

impl Level {
    /// Leaves each arc the share of its weight that `votes` give it. All weights and totals are
    /// multiplied by a common scale, which is returned.
    pub(crate) fn weigh_by_votes(
        &mut self,
        votes: Votes,
        lost: LostWeight,
        run: &Run,
    ) -> Result<u64> {
        let (adjacency, view) = (&self.adjacency, self.view());
        let _phase = run.phase("agree", adjacency.arc_count(), Unit::Arcs);
        let scale = (MOST_TOTAL / self.total_volume.max(1)).clamp(1, FINEST_SCALE);
        let weigh = |nodes: Range<u32>| {
            let counts = votes.of(adjacency.arcs_of(&nodes))?;
            let (mut neighbors, mut words, mut volumes) = (Vec::new(), Vec::new(), Vec::new());
            for node in nodes {
                let mut volume = scale * view.volume(node);
                view.lists.for_each_signed_arc(node, |neighbor, weight| {
                    let whole = scale * weight.unsigned_abs();
                    let share = votes.share(counts[words.len()], weight < 0);
                    let word =
                        wide_weights::encode(((whole as f64 * share) as u64).clamp(1, whole));
                    volume -= u64::from(lost == LostWeight::Removed)
                        * (whole - wide_weights::decode(word));
                    neighbors.push(neighbor);
                    words.push(word | (wide_weights::SIGN * u32::from(weight < 0)));
                });
                volumes.push(volume);
            }
            run.advance(words.len() as u64).map(|()| ([neighbors, words], volumes))
        };
        let arcs = adjacency.arc_count() as usize;
        let mut columns = [(); 2].map(|()| ColumnWriter::new(arcs, run.spare() / 4, run));
        let mut volumes = memory::with_capacity::<u64>(self.node_count());
        adjacency.scan(run, |window| {
            let chunks = adjacency.chunks(window);
            let weigh = |task: usize| weigh(chunks[task].clone());
            parallel::ordered(run, chunks.len(), weigh, |(parts, more)| {
                volumes.extend(more);
                columns.iter_mut().zip(parts).try_for_each(|(column, part)| column.extend(&part))
            })
        })?;
        let [neighbors, words] = columns.map(ColumnWriter::finish);
        let weights = if self.is_signed() { Weights::Signed } else { Weights::Wide };
        self.adjacency.replace_arcs(Some(neighbors?), weights(words?), run)?;

        self.total_volume = volumes.iter().sum();
        self.ordinary_volume = self.total_volume.min(scale * self.ordinary_volume);
        self.volumes = Some(Column::keep_or_spill(volumes, run)?);
        self.net_volume = match lost {
            LostWeight::Kept => scale as i64 * self.net_volume,
            LostWeight::Removed => self.total_volume as i64,
        };
        if let Some(balances) = self.balances.take().filter(|_| lost == LostWeight::Kept) {
            let mut balances = balances.into_vec()?;
            balances.iter_mut().for_each(|balance| *balance *= scale as i64);
            self.balances = Some(Column::keep_or_spill(balances, run)?);
        }
        Ok(scale)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{any_signed_edges, cases, every_run};

    fn arcs_of(level: &Level, run: &Run) -> Vec<(u32, u32, i64)> {
        let (lists, mut arcs) = (level.adjacency.lists(), Vec::new());
        let visit = |window: Range<u32>| {
            for node in window {
                lists.for_each_signed_arc(node, |to, weight| arcs.push((node, to, weight)));
            }
            Ok(())
        };
        level.adjacency.scan(run, visit).unwrap();
        arcs
    }

    proptest! {
        #![proptest_config(cases(20))]
        #[test]
        fn an_arc_keeps_the_share_of_the_partitions_that_agree_with_it(
            edges in any_signed_edges(),
            labels in prop::array::uniform24(prop::array::uniform4(0u32..2)),
        ) {
            for run in every_run() {
                let graph = edges.stored(&run).0;
                let (before, after, scale) = run.install(|| {
                    let (mut level, mut votes) = (Level::of_graph(&graph, &run).unwrap().0, Votes::default());
                    for batch in [0..3, 3..4] {
                        let rows = labels.iter().flat_map(|row| row[batch.clone()].to_vec());
                        votes.add(&level, &Vec::from_iter(rows), batch.len(), &run).unwrap();
                    }
                    let before = arcs_of(&level, &run);
                    let scale = level.weigh_by_votes(votes, LostWeight::Kept, &run).unwrap();
                    (before, arcs_of(&level, &run), scale as f64)
                });
                prop_assert_eq!(before.len(), after.len());
                for ((node, to, old), (_, new_to, new)) in before.into_iter().zip(after) {
                    let is_inside = |at: usize| labels[node as usize][at] == labels[to as usize][at];
                    let agreeing = (0..4).filter(|&at| is_inside(at) == (old > 0)).count();
                    let expected = scale * old as f64 * (0.05 + 0.95 * agreeing as f64 / 4.0);
                    prop_assert!(to == new_to && (new as f64 - expected).abs() <= 1.0 + 1e-7 * expected.abs());
                }
            }
        }
    }
}
