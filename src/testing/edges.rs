//! Edge lists of every kind, with plain code for what a graph should make of them.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;

use super::{graph_of, written};
use crate::internal::{ExportOptions, export};
use crate::{Graph, ReadOptions, Run, SelfLoops};

/// The weight of each edge. An undirected one has its smaller end first.
pub(crate) type EdgeMap = BTreeMap<(u32, u32), f64>;

#[derive(Clone, Debug)]
pub(crate) struct PlainEdges {
    /// With repeats and loops.
    lines: Vec<(u32, u32, f64)>,
    pub(crate) options: ReadOptions,
    /// What comes before the number in each id.
    prefix: &'static str,
}

pub(crate) fn any_edges() -> impl Strategy<Value = PlainEdges> {
    let line = (0u32..40, prop_oneof![1 => Just(0), 8 => 0u32..6, 2 => 0u32..40], 1u32..40);
    (prop::collection::vec(line, 1..200), any::<[bool; 4]>()).prop_map(
        |(lines, [weighted, directed, loops, text])| {
            let weight = |quarters: u32| if weighted { f64::from(quarters) / 4.0 } else { 1.0 };
            // Most edges stay within a block of eight nodes.
            let lines = lines
                .into_iter()
                .map(|(node, step, quarters)| (10 + node, 10 + (node ^ step), weight(quarters)));
            let self_loops = if loops { SelfLoops::Keep } else { SelfLoops::Drop };
            let options = ReadOptions {
                weighted,
                directed,
                self_loops,
                header: Some(false),
                ..ReadOptions::default()
            };
            PlainEdges { lines: lines.collect(), options, prefix: if text { "n" } else { "" } }
        },
    )
}

impl PlainEdges {
    pub(crate) fn stored(&self, run: &Run) -> Graph {
        let line = |(source, target, weight): &(u32, u32, f64)| {
            format!("{0}{source} {0}{target} {weight}\n", self.prefix)
        };
        graph_of(&self.lines.iter().map(line).collect::<String>(), &self.options, run).0
    }

    /// The numbers in the ids. They all have two digits, so text ids are in this order too.
    pub(crate) fn ids(&self) -> Vec<u32> {
        BTreeSet::from_iter(self.lines.iter().flat_map(|line| [line.0, line.1]))
            .into_iter()
            .collect()
    }

    pub(crate) fn merged(&self) -> EdgeMap {
        let mut edges = EdgeMap::new();
        for &(source, target, weight) in &self.lines {
            if source != target || self.options.self_loops == SelfLoops::Keep {
                let is_turned = target < source && !self.options.directed;
                let sum = edges
                    .entry(if is_turned { (target, source) } else { (source, target) })
                    .or_default();
                *sum = if self.options.weighted { *sum + weight } else { 1.0 };
            }
        }
        edges
    }

    /// Leicht and Newman's modularity, in which an undirected edge is one in each direction.
    pub(crate) fn modularity(&self, labels: &[u32]) -> f64 {
        let ids = self.ids();
        let label = |id: u32| labels[ids.binary_search(&id).unwrap()] as usize;
        let mut arcs: Vec<_> = self.merged().into_iter().collect();
        if !self.options.directed {
            arcs.extend(
                self.merged()
                    .into_iter()
                    .map(|((source, target), weight)| ((target, source), weight)),
            );
        }
        let total: f64 = arcs.iter().map(|arc| arc.1).sum();
        let (mut inner, mut shares) = (0.0, vec![[0.0; 2]; ids.len()]);
        for ((source, target), weight) in arcs {
            inner += if label(source) == label(target) { weight / total } else { 0.0 };
            shares[label(source)][0] += weight / total;
            shares[label(target)][1] += weight / total;
        }
        inner - shares.iter().map(|[out, into]| out * into).sum::<f64>()
    }
}

/// The numbers in the ids of a sound `graph`, and the edges that it exports.
pub(crate) fn ids_and_edges(graph: &Graph, run: &Run) -> (Vec<u32>, EdgeMap) {
    graph.verify(run).unwrap();
    let number = |id: &str| id.trim_start_matches('n').parse::<u32>().unwrap();
    let text = written(|output| export(graph, None, &ExportOptions::default(), output, run));
    let edge = |line: &str| {
        let fields: Vec<_> = line.split('\t').collect();
        (
            (number(fields[0]), number(fields[1])),
            fields.get(2).map_or(1.0, |weight| weight.parse().unwrap()),
        )
    };
    assert_eq!(text.lines().count() as u64 - 1, graph.edge_count());
    let ids = (0..graph.node_count() as u32).map(|node| number(&graph.id(node).unwrap()));
    (ids.collect(), text.lines().skip(1).map(edge).collect())
}
