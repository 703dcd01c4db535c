//! The subgraphs of some communities, side by side as one level.
//!
//! Each subgraph has its own modularity, whose penalty is divided by the subgraph's volume.
//! Dividing each node's volume by the square root of its subgraph's lets one goal serve them all.
//!
//! Memory: 28 bytes a node. Reads: one pass.

use super::{Goal, Improved, Level, Optimizer, singletons};
use crate::runtime::{BitSet, Result, Run, Step, Unit, memory, parallel};
use crate::store::{Adjacency, Column, ColumnWriter, Weights, compact};

pub(crate) struct Subgraphs {
    /// Its pages are not loaded yet.
    pub(crate) level: Level,
    /// The sum of the subgraphs' modularities, each weighted by its volume.
    pub(crate) goal: Goal,
    /// The node of the whole graph that each node stands for, ascending.
    pub(crate) nodes: Column<u32>,
}

/// The lists of some consecutive nodes, without the arcs that leave their subgraphs.
#[derive(Default)]
struct Part {
    neighbors: Vec<u32>,
    weights: Vec<u32>,
    degrees: Vec<u64>,
    volumes: Vec<u64>,
}

impl Subgraphs {
    /// The subgraphs of `graph`, which is not contracted, for the `chosen` ones among its `labels`.
    pub(crate) fn of(graph: &Level, labels: Vec<u32>, chosen: &BitSet, run: &Run) -> Result<Self> {
        let (adjacency, view) = (&graph.adjacency, graph.view());
        let _phase = run.phase("extract", adjacency.arc_count(), Unit::Arcs);
        let mut kept = BitSet::empty(labels.len());
        labels
            .iter()
            .enumerate()
            .for_each(|(node, &label)| kept.insert_if(chosen.contains(label as usize), node));
        let (numbers, lists) = (kept.ranks(), view.lists);
        let extract = |nodes: std::ops::Range<u32>| {
            let mut part = Part::default();
            run.advance(adjacency.arcs_of(&nodes).len() as u64)?;
            for node in nodes.filter(|&node| kept.contains(node as usize)) {
                let (start, mut arc, mut volume) =
                    (part.neighbors.len(), lists.arcs(node).start, view.volume(node));
                lists.for_each_arc(node, |neighbor, weight| {
                    memory::prefetch_ahead(&labels, lists.neighbors, arc);
                    if labels[neighbor as usize] == labels[node as usize] {
                        part.neighbors.push(numbers.below(neighbor as usize));
                        part.weights.extend(lists.weights.column().map(|words| words[arc]));
                    } else {
                        volume -= weight;
                    }
                    arc += 1;
                });
                part.degrees.push((part.neighbors.len() - start) as u64);
                part.volumes.push(volume);
            }
            Ok(part)
        };

        let (arcs, count, room) =
            (adjacency.arc_count() as usize, numbers.member_count(), run.spare() / 8);
        let mut neighbors = ColumnWriter::new(arcs, room, run);
        let mut weights = lists.weights.map(|_| ColumnWriter::new(arcs, room, run));
        let mut offsets = ColumnWriter::new(count + 1, room, run);
        let (mut volumes, mut offset) = (memory::with_capacity::<u64>(count), 0);
        offsets.extend(&[0])?;
        adjacency.scan(run, |window| {
            let chunks = adjacency.chunks(window);
            parallel::ordered(
                run,
                chunks.len(),
                |task| extract(chunks[task].clone()),
                |mut part| {
                    for degree in &mut part.degrees {
                        offset += *degree;
                        *degree = offset;
                    }
                    if let Weights::Wide(weights) = &mut weights {
                        weights.extend(&part.weights)?;
                    }
                    volumes.extend(part.volumes);
                    offsets.extend(&part.degrees).and_then(|()| neighbors.extend(&part.neighbors))
                },
            )
        })?;
        let weights = if let Weights::Wide(weights) = weights {
            Weights::Wide(weights.finish()?)
        } else {
            Weights::Unit
        };

        let nodes: Vec<u32> = kept.members().map(|node| node as u32).collect();
        let total_volume = volumes.iter().sum();
        let goal = rescale(&mut volumes, nodes.iter().map(|&node| labels[node as usize]), chosen);
        let level = Level {
            adjacency: Adjacency::new(offsets.finish()?, neighbors.finish()?, weights),
            volumes: Some(Column::keep_or_spill(volumes, run)?),
            sizes: None,
            balances: None,
            total_volume,
            ordinary_volume: total_volume.min(graph.ordinary_volume),
            depth: 0,
            is_barely_smaller: false,
        };
        Ok(Self { level, goal, nodes: Column::keep_or_spill(nodes, run)? })
    }
}

impl Optimizer<'_> {
    /// A cycle whose parts are the communities that each community has as a graph of its own.
    ///
    /// Where a graph has few triangles, the first communities to form swallow others node by node.
    /// Refinement cannot undo that, since it pairs nodes by chance there. Inside one community most
    /// of the noise is gone, so a search of its subgraph finds the swallowed ones.
    pub(crate) fn cycle_over_subgraphs(
        &self,
        graph: &mut Level,
        mut labels: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Improved> {
        let all = BitSet::full(compact(&mut labels));
        let set_aside = Column::keep_or_spill(labels, self.run)?;
        let parts = step.child("subgraphs").result(|step| {
            let Subgraphs { mut level, goal, .. } =
                Subgraphs::of(graph, set_aside.to_vec()?, &all, self.run)?;
            graph.release_pages();
            level.adjacency.load_pages(self.run)?;
            let mut inner = Self::new(goal, &level, self.run).without_refinement();
            inner.least_gain_per_work = self.least_gain_per_work;
            let alone = singletons(level.node_count());
            let (parts, _) = inner.move_and_cycle(&mut level, alone, step)?;
            drop(level);
            graph.adjacency.load_pages(self.run).map(|()| parts)
        })?;
        let labels = Some(set_aside.into_vec()?);
        let improved = self.aggregate(graph, parts, labels, step, |coarse, labels, step| {
            self.reseeded(1).optimize(coarse, labels, step)
        })?;
        self.move_on_the_way_down(graph, improved, step)
    }
}

/// Divides each volume by the square root of its subgraph's volume, and scales the results to add
/// up to about 2^60. Returns the goal that goes with them.
fn rescale(
    volumes: &mut [u64],
    labels: impl Iterator<Item = u32> + Clone,
    chosen: &BitSet,
) -> Goal {
    let numbers = chosen.ranks();
    let subgraphs = labels.map(|label| numbers.below(label as usize) as usize);
    let mut roots = vec![0.0; numbers.member_count()];
    subgraphs
        .clone()
        .zip(&*volumes)
        .for_each(|(subgraph, &volume)| roots[subgraph] += volume as f64);
    roots.iter_mut().for_each(|sum| *sum = sum.max(1.0).sqrt());
    let scale = (1u64 << 60) as f64 / roots.iter().sum::<f64>();
    for (subgraph, volume) in subgraphs.zip(volumes) {
        *volume = (*volume as f64 * scale / roots[subgraph]).ceil() as u64;
    }
    Goal::Modularity { factor: 1.0 / (scale * scale) }
}
