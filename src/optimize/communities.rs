//! The running totals of every community.
//!
//! Memory: 8 bytes a label, and 8 more each with sizes, cuts and balances.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI64, AtomicU64};

use super::arc_reader::{ArcBuffer, ArcReader};
use super::totals::{Needs, Totals};
use super::{Goal, Level, Objective};
use crate::runtime::parallel::{self, PerThread};
use crate::runtime::{Result, Run, TINY_PIECES, memory};
use crate::store::label_bound;

/// A thread collects the totals of this many labels before it adds them to the shared ones, so that
/// threads do not contend for a few large communities.
const CACHED_LABELS: usize = if TINY_PIECES { 8 } else { 1 << 10 };

/// Many threads may read at once. While they [`set`](Self::set) totals, each must keep to its own
/// communities.
pub(super) struct Communities {
    masses: Vec<AtomicU64>,
    /// Empty unless kept.
    sizes: Vec<AtomicU64>,
    cuts: Vec<AtomicI64>,
    balances: Vec<AtomicI64>,
    total_cut: AtomicI64,
}

impl Communities {
    /// Sums the nodes by their labels, which are below the number of nodes. Cuts take a pass over
    /// the graph.
    pub(super) fn of(level: &Level, labels: &[u32], kept: Needs, run: &Run) -> Result<Self> {
        let communities = Self::empty(level, label_bound(labels), kept);
        let (view, workers) = (level.view(), PerThread::new());
        let new_worker = || (ArcBuffer::new(), vec![(0, Totals::default()); CACHED_LABELS]);
        let sum = |nodes: Range<u32>| {
            let listed: Vec<u32> = if kept.cuts { nodes.clone().collect() } else { Vec::new() };
            workers.with(new_worker, |(buffer, cache)| {
                let mut reader = ArcReader::new(buffer, view.lists, labels, &listed, run.vectors());
                let mut total_cut = 0;
                for (index, node) in nodes.enumerate() {
                    memory::prefetch_ahead(&communities.masses, labels, node as usize);
                    let (label, mut totals) = (labels[node as usize], view.totals(node, kept));
                    if kept.cuts {
                        reader.read(index..index + 1, |arcs| {
                            for (other, weight) in arcs.labels_and_weights() {
                                totals.cut += weight * i64::from(other != label);
                            }
                        });
                        total_cut += totals.cut;
                    }
                    let (cached, sum) = &mut cache[label as usize % CACHED_LABELS];
                    if *cached != label {
                        communities.add(std::mem::replace(cached, label), std::mem::take(sum));
                    }
                    *sum = sum.joined(totals, 0);
                }
                communities.total_cut.fetch_add(total_cut, Relaxed);
            });
            Ok(())
        };
        if kept.cuts {
            level.adjacency.for_each_chunk(run, sum)?;
        } else {
            parallel::try_for_each(level.adjacency.chunks(0..labels.len() as u32), sum)?;
        }
        parallel::for_each(workers.into_values(), |(_, cache)| {
            cache.into_iter().for_each(|(label, sum)| communities.add(label, sum));
        });
        Ok(communities)
    }

    /// As [`of`](Self::of), where no two nodes share a label.
    pub(super) fn singletons(
        level: &Level,
        labels: &[u32],
        kept: Needs,
        run: &Run,
    ) -> Result<Self> {
        if kept.cuts {
            return Self::of(level, labels, kept, run);
        }
        let (view, communities) = (level.view(), Self::empty(level, labels.len(), kept));
        parallel::for_each_index(labels.len(), |node| {
            communities.set(labels[node], view.totals(node as u32, kept))
        });
        Ok(communities)
    }

    /// Zeros for the labels below `bound`, and room for as many labels as there are nodes.
    fn empty(level: &Level, bound: usize, kept: Needs) -> Self {
        fn zeros<T: Default + Send>(is_kept: bool, len: usize, room: usize) -> Option<Vec<T>> {
            is_kept.then(|| memory::tabulate_with_room(len, room, |_| T::default()))
        }
        let (bound, nodes) = (bound.max(1), level.node_count());
        Self {
            masses: zeros(true, bound, nodes).unwrap_or_default(),
            sizes: zeros(kept.sizes, bound, nodes).unwrap_or_default(),
            cuts: zeros(kept.cuts, bound, nodes).unwrap_or_default(),
            balances: zeros(kept.balances, bound, nodes).unwrap_or_default(),
            total_cut: AtomicI64::new(0),
        }
    }

    /// Makes sure that `label` has totals. Those of new labels are zero.
    pub(super) fn extend_to(&mut self, label: u32) {
        fn extend<T: Default>(array: &mut Vec<T>, len: usize) {
            if (1..len).contains(&array.len()) {
                array.resize_with(len, T::default);
            }
        }
        let len = label as usize + 1;
        extend(&mut self.masses, len);
        extend(&mut self.sizes, len);
        extend(&mut self.cuts, len);
        extend(&mut self.balances, len);
    }

    #[inline(always)]
    fn add(&self, label: u32, totals: Totals) {
        if totals != Totals::default() {
            self.masses[label as usize].fetch_add(totals.mass, Relaxed);
            self.sizes.get(label as usize).map(|size| size.fetch_add(totals.size, Relaxed));
            self.cuts.get(label as usize).map(|cut| cut.fetch_add(totals.cut, Relaxed));
            self.balances
                .get(label as usize)
                .map(|balance| balance.fetch_add(totals.balance, Relaxed));
        }
    }

    /// See [`Objective::value`].
    pub(super) fn value(&self, goal: Goal, level: &Level, total_cut: i64) -> f64 {
        let communities = (0..self.masses.len() as u32).map(|label| self.get(label));
        goal.value(communities, level.net_volume - total_cut, total_cut)
    }

    #[inline(always)]
    pub(super) fn total_cut(&self) -> i64 {
        self.total_cut.load(Relaxed)
    }

    /// Adds to the cut of one community. Threads may do so at once.
    pub(super) fn change_cut(&self, label: u32, change: i64) {
        self.cuts[label as usize].fetch_add(change, Relaxed);
    }

    /// Adds to the sum of all cuts.
    pub(super) fn change_total_cut(&self, change: i64) {
        self.total_cut.fetch_add(change, Relaxed);
    }

    #[inline(always)]
    pub(super) fn mass(&self, label: u32) -> u64 {
        self.masses[label as usize].load(Relaxed)
    }

    /// The totals of `label`, with zero for those that are not kept.
    #[inline(always)]
    pub(super) fn get(&self, label: u32) -> Totals {
        self.read(label, Needs { balances: true, cuts: true, sizes: true, ..Needs::VOLUMES })
    }

    /// As [`get`](Self::get), for a hot loop that `needs` only some of the totals.
    #[inline(always)]
    pub(super) fn read(&self, label: u32, needs: Needs) -> Totals {
        let load = |is_needed: bool, totals: &[AtomicI64]| {
            totals.get(label as usize).filter(|_| is_needed).map_or(0, |own| own.load(Relaxed))
        };
        let size = self.sizes.get(label as usize).filter(|_| needs.sizes);
        Totals {
            mass: self.mass(label),
            cut: load(needs.cuts, &self.cuts),
            balance: load(needs.balances, &self.balances),
            size: size.map_or(0, |size| size.load(Relaxed)),
        }
    }

    #[inline(always)]
    pub(super) fn set(&self, label: u32, totals: Totals) {
        self.masses[label as usize].store(totals.mass, Relaxed);
        self.sizes.get(label as usize).inspect(|size| size.store(totals.size, Relaxed));
        self.cuts.get(label as usize).inspect(|cut| cut.store(totals.cut, Relaxed));
        self.balances.get(label as usize).inspect(|balance| balance.store(totals.balance, Relaxed));
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, label: u32) {
        memory::prefetch(&self.masses, label as usize);
    }

    #[inline(always)]
    pub(super) fn prefetch_cut(&self, label: u32) {
        memory::prefetch(&self.cuts, label as usize);
    }
}
