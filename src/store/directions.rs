//! What a graph may keep beside its undirected lists: the directions of its edges, and self-loops.

use std::ops::Range;

use super::{Adjacency, Column, Graph, Section};
use crate::runtime::{Message, Result, Run, memory, message, parallel};

impl Graph {
    /// Checks the checksums and the values of the section that [`arc_weights`](Self::arc_weights) reads.
    pub(crate) fn check_arc_weights(&self, run: &Run) -> Result<()> {
        let is_sound = |[out, back]: &[f64; 2]| {
            out.min(*back) >= 0.0 && (0.0..f64::INFINITY).contains(&(out + back))
        };
        let refuse_unless =
            |is_sound: bool| if is_sound { Ok(()) } else { Err(self.unsound_weight()) };
        match (self.is_directed(), self.is_weighted()) {
            (true, true) => self
                .column(Section::Directions)
                .for_each_window(run, |arcs| refuse_unless(arcs.iter().all(is_sound))),
            (true, false) => self.column::<u8>(Section::Directions).for_each_window(run, |arcs| {
                refuse_unless(arcs.iter().fold(true, |all, bits| all & (1..=3).contains(bits)))
            }),
            (false, _) => {
                self.column(Section::Weights).for_each_window(run, |arcs| self.check_weights(arcs))
            }
        }
    }

    /// For each of `arcs`, the weight from its node to the neighbor and the weight back; 0 where there
    /// is no such edge. An undirected edge has its weight first. This leaves nothing resident.
    pub(crate) fn arc_weights(&self, arcs: Range<usize>) -> Result<Vec<[f64; 2]>> {
        let (directions, weights) = (Section::Directions, Section::Weights);
        Ok(match (self.is_directed(), self.is_weighted()) {
            (true, true) => self.column(directions).copy(arcs)?,
            (true, false) => {
                let split = |bits: u8| [bits & 1, bits >> 1].map(f64::from);
                self.column(directions).copy(arcs)?.into_iter().map(split).collect()
            }
            (false, true) => {
                self.column(weights).copy(arcs)?.into_iter().map(|weight| [weight, 0.0]).collect()
            }
            (false, false) => vec![[1.0, 0.0]; arcs.len()],
        })
    }

    /// For each node, the sum of `term` over its [`arc_weights`](Self::arc_weights) in their order.
    /// The caller reserves the result, and 17 bytes for each arc of the longest list.
    pub(crate) fn sum_by_node<T: bytemuck::Pod + std::iter::Sum + Send>(
        &self,
        adjacency: &Adjacency,
        term: impl Fn([f64; 2]) -> T + Sync,
        run: &Run,
    ) -> Result<Vec<T>> {
        self.check_arc_weights(run)?;
        let (lists, mut sums) = (adjacency.lists(), memory::zeroed::<T>(self.node_count()));
        let chunks = adjacency.chunks(0..self.node_count() as u32);
        parallel::try_for_each(
            Adjacency::parts_of(&mut sums, &chunks).zip(&chunks),
            |(sums, nodes)| {
                let mut weights = self.arc_weights(adjacency.arcs_of(nodes))?.into_iter();
                for (sum, node) in sums.iter_mut().zip(nodes.clone()) {
                    *sum = weights.by_ref().take(lists.degree(node) as usize).map(&term).sum();
                }
                Ok(())
            },
        )?;
        Ok(sums)
    }

    /// The weights of the lightest and the heaviest edge of a directed graph, loops included.
    pub(crate) fn weight_extremes(&self, run: &Run) -> Result<[f64; 2]> {
        if !self.is_weighted() {
            return Ok([1.0; 2]);
        }
        let mut extremes = [f64::MAX, f64::from_bits(1)];
        let mut widen = |weights: &[f64]| {
            for &weight in weights.iter().filter(|&&weight| weight > 0.0) {
                extremes = [extremes[0].min(weight), extremes[1].max(weight)];
            }
            Ok(())
        };
        self.column(Section::Directions).for_each_window(run, &mut widen)?;
        widen(&self.loops(run)?).map(|()| extremes)
    }

    /// For each arc of an unweighted directed graph, whether it has one direction or two.
    pub(super) fn direction_counts(&self, run: &Run) -> Result<Column<u32>> {
        self.column::<u8>(Section::Directions).to_words(run, &|arcs, counts| {
            counts
                .iter_mut()
                .zip(arcs)
                .for_each(|(count, &bits)| *count = 1 + u32::from(bits == 3));
        })
    }

    /// The weight of each node's self-loop, or 0; empty unless loops are kept. The caller reserves
    /// 8 bytes a node.
    pub(crate) fn loops(&self, run: &Run) -> Result<Vec<f64>> {
        let (column, heaviest) =
            (self.column::<f64>(Section::Loops), if self.is_weighted() { f64::MAX } else { 1.0 });
        let lightest = if self.is_signed() { -heaviest } else { 0.0 };
        let mut loops = Vec::with_capacity(column.len());
        column.for_each_window(run, |window| {
            loops.extend_from_slice(window);
            let is_sound = window.iter().all(|weight| (lightest..=heaviest).contains(weight));
            if is_sound { Ok(()) } else { Err(self.unsound_weight()) }
        })?;
        Ok(loops)
    }

    /// Gives a notice that `work` ignores directions and loops, if the graph has either.
    pub(crate) fn notice_unused_directions_and_loops(&self, work: impl Into<Message>, run: &Run) {
        let unused = [
            (self.is_directed(), "the direction of edges"),
            (self.keeps_self_loops(), "self-loops"),
        ];
        let unused: Vec<_> =
            unused.into_iter().filter_map(|(has, name)| has.then_some(name)).collect();
        if !unused.is_empty() {
            run.notice(message!("{} ignores {}", work, unused.join(" and ")));
        }
    }
}
