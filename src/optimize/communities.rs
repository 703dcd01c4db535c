//! The running totals of every community.

use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::Level;
use super::level::Totals;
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
        let sum = |nodes: std::ops::Range<u32>| {
            let last_arc = level.adjacency.arcs_of(&nodes).end;
            let make = || vec![Totals::default(); if bound <= FEW { bound } else { 0 }];
            own_totals.with(make, |own| {
                for node in nodes {
                    if own.is_empty() {
                        memory::prefetch_ahead(shared.0, labels, node as usize);
                        memory::prefetch_ahead(shared.1, labels, node as usize);
                    }
                    let (label, mut cut) = (labels[node as usize], 0);
                    if with_cuts {
                        for arc in view.lists.arcs(node) {
                            memory::prefetch_ahead(labels, &view.lists.neighbors[..last_arc], arc);
                            let weight = view.lists.weights.map_or(1, |weights| weights[arc]);
                            cut += u64::from(weight)
                                * u64::from(labels[view.lists.neighbors[arc] as usize] != label);
                        }
                    }
                    let totals = Totals { volume: view.volume(node), cut, size: view.size(node) };
                    match own.get_mut(label as usize) {
                        Some(sum) => *sum = sum.joined(totals, 0),
                        None => add(label as usize, totals),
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
            .flat_map(|own| own.into_iter().enumerate())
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
        // Optional reads, so that the compiler drops the ones that a goal does not use.
        Totals {
            volume: self.volumes[label],
            cut: self.cuts.get(label).copied().unwrap_or(0),
            size: self.sizes.get(label).copied().unwrap_or(0),
        }
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, label: u32) {
        memory::prefetch(&self.volumes, label as usize);
        memory::prefetch(&self.sizes, label as usize);
        self.cuts.get(label as usize).inspect(|_| memory::prefetch(&self.cuts, label as usize));
    }

    /// Prefetches what the gain of joining each of `labels` needs, if that is not cached anyway.
    #[inline(always)]
    pub(super) fn prefetch_all(&self, labels: &[u32]) {
        if self.len() > 1 << 16 {
            for totals in
                [&self.volumes, &self.cuts].into_iter().filter(|totals| !totals.is_empty())
            {
                labels.iter().for_each(|&label| memory::prefetch(totals, label as usize));
            }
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
