//! Signed edge lists, with plain code for what a graph should make of them.

use std::collections::BTreeSet;

use proptest::prelude::*;

use super::{EdgeMap, graph_of};
use crate::{ConvertSummary, Graph, ReadOptions, Run, SelfLoops};

#[derive(Clone, Debug)]
pub(crate) struct SignedEdges {
    /// With repeats, loops and zeros. The weights are in tenths, which no `f64` holds exactly.
    pub(crate) lines: Vec<(u32, u32, i32)>,
    pub(crate) keeps_loops: bool,
}

pub(crate) fn any_signed_edges() -> impl Strategy<Value = SignedEdges> {
    // Node 0 is a hub, and many edges are given often enough to cancel.
    let line = (0u32..24, prop_oneof![Just(0), 0u32..3, 0u32..24], -3i32..5);
    (prop::collection::vec(line, 1..300), any::<bool>())
        .prop_map(|(lines, keeps_loops)| SignedEdges { lines, keeps_loops })
}

impl SignedEdges {
    pub(crate) fn stored(&self, run: &Run) -> (Graph, ConvertSummary) {
        let line = |&(source, target, tenths): &(u32, u32, i32)| {
            format!("{source} {target} {}\n", f64::from(tenths) / 10.0)
        };
        let options = ReadOptions {
            signed: true,
            self_loops: if self.keeps_loops { SelfLoops::Keep } else { SelfLoops::Drop },
            columns: ["1", "2", "3"].map(String::from).into(),
            header: Some(false),
            ..ReadOptions::default()
        };
        graph_of(&self.lines.iter().map(line).collect::<String>(), &options, run)
    }

    pub(crate) fn ids(&self) -> Vec<u32> {
        Vec::from_iter(BTreeSet::from_iter(self.lines.iter().flat_map(|line| [line.0, line.1])))
    }

    /// The sum of each edge in tenths, even where it is 0.
    pub(crate) fn sums(&self) -> EdgeMap {
        let mut sums = EdgeMap::new();
        for &(source, target, tenths) in &self.lines {
            if source != target || self.keeps_loops {
                *sums.entry((source.min(target), source.max(target))).or_default() +=
                    f64::from(tenths);
            }
        }
        sums
    }

    /// The edges of the graph, with their weights in tenths.
    pub(crate) fn merged(&self) -> EdgeMap {
        self.sums().into_iter().filter(|&(_, sum)| sum != 0.0).collect()
    }
}

/// What [`ids_and_edges`](super::ids_and_edges) gives, with the weights rounded to whole tenths.
pub(crate) fn ids_and_tenths(graph: &Graph, run: &Run) -> (Vec<u32>, EdgeMap) {
    let (ids, edges) = super::ids_and_edges(graph, run);
    (ids, edges.into_iter().map(|(ends, weight)| (ends, (weight * 10.0).round())).collect())
}
