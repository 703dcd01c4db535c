//! A hierarchy from the top down: each large community is partitioned again on its own subgraph.
//!
//! All subgraphs of one level are searched at once, as one graph. Reads: a pass and a search for
//! each level.

use super::Columns;
use super::search::Search;
use crate::methods::Job;
use crate::optimize::{Level, Subgraphs, connected_pieces, singletons};
use crate::runtime::{BitSet, Result, memory};
use crate::store::Column;

/// Returns the `top` labels, and the levels below them that the options ask for, finest first. Each
/// community of `top` must be labelled by its smallest node.
pub(super) fn split(top: Vec<u32>, graph: &mut Level, job: &Job<'_>) -> Result<Columns> {
    let Some(most) = job.options.split_above else { return Ok((top, Vec::new())) };
    if graph.is_directed() {
        job.run.notice("below the top level, the hierarchy ignores the direction of edges");
    }
    // The communities that a search has left in one piece. They are not tried again.
    let mut indivisible = BitSet::empty(top.len());
    let mut columns = vec![Column::keep_or_spill(top, job.run)?];
    loop {
        let coarser = &columns[columns.len() - 1];
        let labels = coarser.to_vec()?;
        let mut sizes = memory::zeroed::<u32>(labels.len());
        labels.iter().for_each(|&label| sizes[label as usize] += 1);
        let mut to_split = BitSet::empty(labels.len());
        for (label, size) in sizes.into_iter().enumerate() {
            to_split.insert_if(size > most && !indivisible.contains(label), label);
        }
        if to_split.member_count() == 0 {
            break;
        }
        let step = job.step.child(format_args!("level {}", columns.len()));
        let finer = step.result(|step| {
            let Subgraphs { mut level, goal, nodes } =
                Subgraphs::of(graph, labels, &to_split, job.run)?;
            graph.release_pages();
            level.adjacency.load_pages(job.run)?;
            let search = Search::new(goal.at(job.options.resolution.unwrap_or(1.0)), &level, job);
            let alone = singletons(level.node_count());
            let (found, _) =
                search.optimizer.without_refinement().optimize(&mut level, alone, step)?;
            let pieces = connected_pieces(&level.adjacency, &found, job.run)?;
            drop((level, found));
            let (nodes, mut labels) = (nodes.into_vec()?, coarser.to_vec()?);
            nodes
                .iter()
                .zip(pieces)
                .for_each(|(&node, piece)| labels[node as usize] = nodes[piece as usize]);
            graph.adjacency.load_pages(job.run).map(|()| labels)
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
