//! A hierarchy from the top down: each large community is partitioned again on its own subgraph.
//!
//! All subgraphs of one level are searched at once, as one graph. Unlike `optimize/split.rs`, which
//! shares that step, this keeps a split that lowers the objective of the whole graph.
//!
//! Reads: a pass and a search for each level.

use super::Columns;
use super::search::Search;
use crate::methods::Job;
use crate::optimize::{Level, Objective, connected_pieces, singletons};
use crate::runtime::{BitSet, Result, memory};
use crate::store::{Column, member_counts};

/// Returns the `top` labels, and the levels below them that the options ask for, finest first. Each
/// community of `top` must be labelled by its smallest node.
pub(super) fn split(top: Vec<u32>, graph: &mut Level, job: &Job<'_>) -> Result<Columns> {
    let Some(most) = job.options.split_above else { return Ok((top, Vec::new())) };
    if job.graph.is_directed() {
        job.run.notice("below the top level, the hierarchy ignores the direction of edges");
    } else if job.graph.is_bipartite() {
        job.run.notice("below the top level, the hierarchy treats left and right nodes alike");
    }
    // The communities that a search has left in one piece. They are not tried again.
    let mut indivisible = BitSet::empty(top.len());
    let mut columns = vec![Column::keep_or_spill(top, job.run)?];
    loop {
        let coarser = &columns[columns.len() - 1];
        let sizes = sizes_by_node(coarser)?;
        // A split that only peels a few nodes off a hub can be repeated without end. So a community
        // is split only if the last two splits have halved it.
        let earlier = columns.len().checked_sub(3).map(|place| sizes_by_node(&columns[place]));
        let (earlier, mut to_split) = (earlier.transpose()?, BitSet::empty(sizes.len()));
        for (node, &label) in coarser.read(0..sizes.len(), &mut Vec::new())?.iter().enumerate() {
            let is_halved = earlier.as_ref().is_none_or(|earlier| sizes[node] <= earlier[node] / 2);
            let is_open = label as usize == node && !indivisible.contains(node);
            to_split.insert_if(is_open && sizes[node] > most && is_halved, node);
        }
        drop((sizes, earlier));
        if to_split.member_count() == 0 {
            break;
        }
        let step = job.step.child(format_args!("level {}", columns.len()));
        let finer = step.result(|step| {
            let (nodes, pieces) =
                graph.with_subgraphs(coarser, &to_split, job.run, |level, goal| {
                    let search =
                        Search::new(goal.at(job.options.resolution.unwrap_or(1.0)), level, job);
                    let louvain = search.optimizer.without_refinement();
                    let (found, _) =
                        louvain.optimize(level, singletons(level.node_count()), step)?;
                    connected_pieces(&level.adjacency, &found, job.run)
                })?;
            let mut labels = coarser.to_vec()?;
            for (&node, piece) in nodes.iter().zip(pieces) {
                labels[node as usize] = nodes[piece as usize];
            }
            Ok(labels)
        })?;
        let mut has_split = BitSet::empty(finer.len());
        for (&old, &new) in coarser.read(0..finer.len(), &mut Vec::new())?.iter().zip(&finer) {
            has_split.insert_if(old != new, old as usize);
        }
        if has_split.member_count() == 0 {
            break;
        }
        to_split
            .members()
            .for_each(|label| indivisible.insert_if(!has_split.contains(label), label));
        columns.push(Column::keep_or_spill(finer, job.run)?);
    }
    job.run.set_position(String::new());
    columns.reverse();
    Ok((columns.pop().unwrap_or_default().into_vec()?, columns))
}

/// The size of each node's community.
fn sizes_by_node(column: &Column<u32>) -> Result<Vec<u32>> {
    let mut labels = column.to_vec()?;
    memory::gather(&member_counts(&mut labels), &mut labels);
    Ok(labels)
}
