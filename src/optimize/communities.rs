//! The running totals of every community.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use fearless_simd::{Simd, dispatch};
use rayon::prelude::*;

use super::level::Totals;
use super::stage::{Source, Stage};
use super::{Goal, Level};
use crate::runtime::parallel::PerThread;
use crate::runtime::{Result, Run, memory};

/// Up to this many communities, each thread sums into its own totals instead of contending.
const FEW: usize = 1 << 14;

/// Memory: 12 bytes a community, and 20 with cuts.
pub(crate) struct Communities {
    volumes: Vec<u64>,
    sizes: Vec<u32>,
    /// Empty unless cuts were asked for.
    cuts: Vec<u64>,
    total_cut: u64,
}

impl Communities {
    /// Sums the nodes by their labels, which are below `bound`. Cuts take a pass over the graph.
    pub(crate) fn of(
        level: &Level,
        labels: &[u32],
        bound: usize,
        with_cuts: bool,
        run: &Run,
    ) -> Result<Self> {
        let (mut volumes, mut sizes) = (memory::zeroed(bound), memory::zeroed(bound));
        let mut cuts = memory::zeroed(if with_cuts { bound } else { 0 });
        let shared = (
            memory::atomic_u64(&mut volumes),
            memory::atomic_u32(&mut sizes),
            memory::atomic_u64(&mut cuts),
        );
        let add = |label: usize, totals: Totals| {
            shared.0[label].fetch_add(totals.volume, Relaxed);
            shared.1[label].fetch_add(totals.size, Relaxed);
            shared.2.get(label).map(|cut| cut.fetch_add(totals.cut, Relaxed));
        };
        let view = level.view();
        let own_totals = PerThread::new();
        let sum = |nodes: Range<u32>| {
            let make =
                || (Stage::new(), vec![Totals::default(); if bound <= FEW { bound } else { 0 }]);
            own_totals.with(make, |(stage, own)| {
                let mut cuts = vec![0; nodes.len()];
                if with_cuts {
                    let source = Source { lists: view.lists, label_of: labels };
                    dispatch!(run.vectors(), simd => find_cuts(simd, source, nodes.start, stage, &mut cuts));
                }
                for (node, cut) in nodes.zip(cuts) {
                    if own.is_empty() {
                        memory::prefetch_ahead(shared.0, labels, node as usize);
                        memory::prefetch_ahead(shared.1, labels, node as usize);
                    }
                    let label = labels[node as usize] as usize;
                    let totals = Totals { volume: view.volume(node), cut, size: view.size(node) };
                    match own.get_mut(label) {
                        Some(sum) => *sum = sum.joined(totals, 0),
                        None => add(label, totals),
                    }
                }
            });
            Ok(())
        };
        if with_cuts {
            level.adjacency.for_each_chunk(run, sum)?;
        } else {
            level
                .adjacency
                .chunks(0..labels.len() as u32)
                .into_par_iter()
                .with_min_len(8)
                .try_for_each(sum)?;
        }
        own_totals
            .into_values()
            .flat_map(|(_, own)| own.into_iter().enumerate())
            .for_each(|(label, sum)| add(label, sum));
        Ok(Self { volumes, sizes, total_cut: cuts.iter().sum(), cuts })
    }

    /// Every node on its own.
    pub(super) fn singletons(
        level: &Level,
        labels: &[u32],
        with_cuts: bool,
        run: &Run,
    ) -> Result<Self> {
        if with_cuts {
            return Self::of(level, labels, labels.len(), true, run);
        }
        let view = level.view();
        let volumes = memory::tabulate(labels.len(), |node| view.volume(node as u32));
        let sizes = memory::tabulate(labels.len(), |node| view.size(node as u32));
        Ok(Self { volumes, sizes, cuts: Vec::new(), total_cut: 0 })
    }

    pub(crate) fn len(&self) -> usize {
        self.volumes.len()
    }

    pub(crate) fn total_cut(&self) -> u64 {
        self.total_cut
    }

    #[inline(always)]
    pub(super) fn size(&self, label: u32) -> u32 {
        self.sizes[label as usize]
    }

    #[inline(always)]
    pub(crate) fn get(&self, label: u32) -> Totals {
        let label = label as usize;
        Totals {
            volume: self.volumes[label],
            cut: self.cuts.get(label).copied().unwrap_or(0),
            size: self.sizes[label],
        }
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, label: u32) {
        memory::prefetch(&self.volumes, label as usize);
        memory::prefetch(&self.sizes, label as usize);
        self.cuts.get(label as usize).inspect(|_| memory::prefetch(&self.cuts, label as usize));
    }

    /// As [`get`](Self::get), with zero for what the gains of `goal` do not depend on.
    #[inline(always)]
    pub(super) fn get_for(&self, goal: Goal, label: u32) -> Totals {
        match goal {
            Goal::Modularity { .. } => {
                Totals { volume: self.volumes[label as usize], cut: 0, size: 0 }
            }
            _ => self.get(label),
        }
    }

    #[inline(always)]
    pub(super) fn prefetch_for(&self, goal: Goal, label: u32) {
        match goal {
            Goal::Modularity { .. } => memory::prefetch(&self.volumes, label as usize),
            _ => self.prefetch(label),
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Totals> {
        (0..self.len() as u32).map(|label| self.get(label))
    }

    #[inline(always)]
    pub(super) fn set(&mut self, label: u32, totals: Totals) {
        self.volumes[label as usize] = totals.volume;
        self.sizes[label as usize] = totals.size;
        if let Some(cut) = self.cuts.get_mut(label as usize) {
            self.total_cut = self.total_cut - *cut + totals.cut;
            *cut = totals.cut;
        }
    }
}

/// Fills `cuts` with the weight that each node from `first` on has to other labels.
#[inline(always)]
fn find_cuts<S: Simd>(
    simd: S,
    source: Source<'_>,
    first: u32,
    stage: &mut Stage,
    cuts: &mut [u64],
) {
    let mut done = 0;
    while done < cuts.len() {
        let node = first + done as u32;
        let staged = stage.load(simd, source, cuts.len() - done, |list| node + list as u32);
        for list in 0..staged {
            cuts[done + list] = stage.cut_of(simd, list, source, node + list as u32);
        }
        if staged == 0 {
            stage.for_each_piece(
                simd,
                source,
                node,
                #[inline(always)]
                |piece| cuts[done] += piece.cut_of(simd, 0, source, node),
            );
        }
        done += staged.max(1);
    }
}

/// Cuts wrap where they are not kept, and are then never read.
impl Totals {
    /// The union with `other`, which `weight` connects to this set.
    #[inline(always)]
    pub(super) fn joined(self, other: Self, weight: u64) -> Self {
        let cut = self.cut.wrapping_add(other.cut).wrapping_sub(2 * weight);
        Self { volume: self.volume + other.volume, cut, size: self.size + other.size }
    }

    /// This set without its `part`, which `weight` connects to the rest.
    #[inline(always)]
    pub(super) fn without(self, part: Self, weight: u64) -> Self {
        let cut = self.cut.wrapping_add(2 * weight).wrapping_sub(part.cut);
        Self { volume: self.volume - part.volume, cut, size: self.size.wrapping_sub(part.size) }
    }
}
