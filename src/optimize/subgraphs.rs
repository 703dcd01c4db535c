//! The subgraphs of some communities, side by side as one level.
//!
//! Each subgraph has its own modularity, whose penalty is divided by the subgraph's volume.
//! Dividing each node's volume by the square root of its subgraph's lets one goal serve them all.
//! Directions and negative arcs are left out.
//!
//! Memory: 28 bytes a node. Reads: one pass.

use super::{Goal, Level, Mass};
use crate::runtime::{BitSet, Result, Run, Unit, memory, parallel};
use crate::store::{Adjacency, Column, ColumnWriter, Weights, compact, label_bound};

struct Subgraphs {
    /// Its pages are not loaded yet.
    level: Level,
    goal: Goal,
    nodes: Column<u32>,
}

/// The lists of some consecutive nodes, without the arcs that leave their subgraphs.
#[derive(Default)]
struct Part {
    neighbors: Vec<u32>,
    weights: Vec<u32>,
    degrees: Vec<u64>,
    volumes: Vec<u64>,
}

impl Level {
    /// Lets `search` work on the subgraphs of the `chosen` ones among `labels`, while the pages of
    /// this level are released. It gets the goal that sums the subgraphs' modularities, each weighted
    /// by its volume. Returns the node that each of their nodes stands for, ascending, and its result.
    pub(crate) fn with_subgraphs<T>(
        &mut self,
        labels: &Column<u32>,
        chosen: &BitSet,
        run: &Run,
        search: impl FnOnce(&mut Self, Goal) -> Result<T>,
    ) -> Result<(Vec<u32>, T)> {
        let Subgraphs { level, goal, nodes } = Subgraphs::of(self, labels.to_vec()?, chosen, run)?;
        let found = self.swapped_for(level, run, |subgraphs| search(subgraphs, goal))?;
        Ok((nodes.into_vec()?, found))
    }
}

/// Puts each of `nodes` into a new community, by the label that was `found` for it.
pub(crate) fn relabel(labels: &mut [u32], nodes: &[u32], found: &[u32]) {
    let first_new = label_bound(labels) as u32;
    nodes.iter().zip(found).for_each(|(&node, new)| labels[node as usize] = first_new + new);
    compact(labels);
}

impl Subgraphs {
    fn of(graph: &Level, labels: Vec<u32>, chosen: &BitSet, run: &Run) -> Result<Self> {
        let (adjacency, view) = (&graph.adjacency, graph.view());
        let _phase = run.phase("extract", adjacency.arc_count(), Unit::Arcs);
        let kept = BitSet::where_found(&labels, chosen);
        let (numbers, lists) = (kept.ranks(), view.lists);
        let extract = |nodes: std::ops::Range<u32>| {
            let mut part = Part::default();
            run.advance(adjacency.arcs_of(&nodes).len() as u64)?;
            for node in nodes.filter(|&node| kept.contains(node as usize)) {
                let (start, mut arc, mut volume) =
                    (part.neighbors.len(), lists.arcs(node).start, view.volume(node));
                lists.for_each_signed_arc(node, |neighbor, weight| {
                    lists.prefetch_ahead(&labels, arc);
                    if labels[neighbor as usize] == labels[node as usize] && weight > 0 {
                        let number = numbers.below(neighbor as usize);
                        part.neighbors.push(match lists.weights {
                            Weights::Packed(packing) => packing.word(number, weight as u32),
                            _ => number,
                        });
                        part.weights.extend(lists.weights.column().map(|words| words[arc]));
                    } else {
                        volume -= weight.unsigned_abs();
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
        adjacency.scan_around(Some(&kept), run, |window| {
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
                    if let Weights::Wide(weights) | Weights::Signed(weights) = &mut weights {
                        weights.extend(&part.weights)?;
                    }
                    volumes.extend(part.volumes);
                    offsets.extend(&part.degrees).and_then(|()| neighbors.extend(&part.neighbors))
                },
            )
        })?;
        let weights = match weights {
            Weights::Wide(weights) | Weights::Signed(weights) => Weights::Wide(weights.finish()?),
            Weights::Packed(packing) => Weights::Packed(packing),
            _ => Weights::Unit,
        };

        let nodes: Vec<u32> = kept.members().map(|node| node as u32).collect();
        let total_volume = volumes.iter().sum();
        let goal = rescale(&mut volumes, nodes.iter().map(|&node| labels[node as usize]), chosen);
        let of_nodes = |weights: &[u64]| {
            Column::keep_or_spill(nodes.iter().map(|&node| weights[node as usize]).collect(), run)
        };
        let level = Level {
            adjacency: Adjacency::new(offsets.finish()?, neighbors.finish()?, weights),
            volumes: Some(Column::keep_or_spill(volumes, run)?),
            counts: None,
            node_weights: view.node_weights.map(of_nodes).transpose()?,
            size_scale: graph.size_scale,
            balances: None,
            total_volume,
            net_volume: total_volume as i64,
            ordinary_volume: total_volume.min(graph.ordinary_volume),
            depth: graph.depth,
            is_barely_smaller: false,
            trail: None,
            lean: None,
        };
        Ok(Self { level, goal, nodes: Column::keep_or_spill(nodes, run)? })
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
    Goal::charging(Mass::Volume, 1.0 / (scale * scale))
}
