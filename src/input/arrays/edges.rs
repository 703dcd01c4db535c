//! A graph from the two ends of each edge. The edges go through the converter, as those of a file do.

use std::fmt::Display;

use super::{ArrayOptions, EdgeWeights, TASK_SIZE, fault, unsound_weight};
use crate::input::SelfLoops;
use crate::input::convert::EdgeSink;
use crate::runtime::{Result, Run, Unit, parallel};
use crate::store::{Graph, GraphKind, Side};

impl Graph {
    /// The graph with an edge from each of `sources` to the same place of `targets`.
    ///
    /// The ids may be any integers that are not negative. As in a file, nodes are numbered in the
    /// order of their ids, and repeated edges merge. The graph lives in memory if the budget of
    /// `run` has room for it, and in a scratch file otherwise.
    ///
    /// ```
    /// use nearkin::{ArrayOptions, EdgeWeights, Graph, Run, RunOptions};
    ///
    /// let run = Run::new(&RunOptions::default())?;
    /// let (sources, targets) = ([10, 20, 30], [20, 30, 20]);
    /// let weights = EdgeWeights::F64(&[0.5, 1.0, 2.0]);
    /// let graph = Graph::from_edges(&sources, &targets, weights, &ArrayOptions::default(), &run)?;
    /// assert_eq!(graph.numeric_ids()?, Some(&[10, 20, 30][..]));
    /// assert_eq!(graph.neighbors(1)?, [0, 2]);
    /// assert_eq!(graph.weights(1)?, Some(&[0.5, 3.0][..]));
    /// # Ok::<(), nearkin::Error>(())
    /// ```
    pub fn from_edges<I: Copy + Display + PartialEq + Sync + TryInto<u64>>(
        sources: &[I],
        targets: &[I],
        weights: EdgeWeights<'_>,
        options: &ArrayOptions,
        run: &Run,
    ) -> Result<Self> {
        options.check(weights)?;
        let count = sources.len();
        for (len, name) in [(Some(targets.len()), "targets"), (weights.len(), "weights")] {
            if let Some(len) = len.filter(|&len| len != count) {
                return Err(fault(format!("it has {count} sources, but {len} {name}")));
            }
        }
        let target_count = if options.bipartite { options.right_nodes } else { options.nodes };
        let id_at = |place: usize, id: I, nodes: Option<usize>| match (id.try_into(), nodes) {
            (Ok(number), Some(nodes)) if number >= nodes as u64 => {
                Err(fault(format!("the id {id} of edge {place} is not below the {nodes} nodes")))
            }
            (Ok(number), _) => Ok(number),
            (Err(_), _) => Err(fault(format!("the id {id} of edge {place} is negative"))),
        };
        let add_task = |start: usize, sink: &mut EdgeSink<'_, '_>| {
            let (places, mut values) = (start..count.min(start + TASK_SIZE), Vec::new());
            weights.copy(places.clone(), &mut values);
            for (place, &weight) in places.zip(&values) {
                let ends = [
                    id_at(place, sources[place], options.nodes)?,
                    id_at(place, targets[place], target_count)?,
                ];
                if !options.allows(weight) {
                    return Err(unsound_weight(weight, &format!("of edge {place}")));
                } else if weight == 0.0 {
                    for (side, id) in Side::BOTH.into_iter().zip(ends) {
                        sink.end(side, id.to_string().as_bytes())?;
                    }
                } else {
                    sink.numeric_edge(ends[0], ends[1], weight)?;
                }
            }
            run.advance(values.len() as u64)
        };
        run.install(|| {
            let kind = GraphKind {
                weighted: weights.len().is_some(),
                loops: options.self_loops == SelfLoops::Keep
                    && !options.bipartite
                    && !parallel::all(count, |edge| sources[edge] != targets[edge]),
                directed: options.directed == Some(true),
                signed: options.signed,
                ..GraphKind::default()
            };
            options.build(kind, options.nodes, run, |spool| {
                let _phase = run.phase("copy", count as u64, Unit::Edges);
                let starts = (0..count).step_by(TASK_SIZE);
                parallel::try_for_each(starts, |start| {
                    spool.with_sink(|sink| add_task(start, sink))
                })
            })
        })
    }
}
