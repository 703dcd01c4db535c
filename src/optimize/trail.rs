//! Finds the connected pieces of a result during its last sweep, which saves a read from the disk.
//!
//! Once a stripe has been swept, the sweep changes no label up to its end any more. So its edges to
//! lower nodes can be joined while they are still in memory. Nobody knows beforehand which sweep is the
//! last, so the pieces are kept with a hash of their labels, and are used only if those are the result.

use std::sync::Mutex;

use xxhash_rust::xxh3::xxh3_128;

use super::connect::Joining;
use crate::runtime::{Result, Run, into_inner, lock};
use crate::store::{Adjacency, Column};

/// What the latest sweep has left, if it was followed to its end.
#[derive(Default)]
pub(super) struct Trail(Mutex<Option<Followed>>);

struct Followed {
    hash: u128,
    pieces: Column<u32>,
    inner_edges: Column<u32>,
}

fn hash(labels: &[u32]) -> u128 {
    xxh3_128(bytemuck::cast_slice(labels))
}

impl Trail {
    /// Forgets the last sweep, and begins to follow another.
    pub(super) fn begin(&self, nodes: usize) -> Joining {
        *lock(&self.0) = None;
        Joining::counting(nodes)
    }

    /// Keeps what `joining` has found behind a sweep that ended with `labels`.
    pub(super) fn end(&self, joining: Joining, labels: &[u32], run: &Run) -> Result<()> {
        let (pieces, inner_edges) = joining.finish();
        let pieces = Column::keep_or_spill(pieces, run)?;
        let inner_edges = Column::keep_or_spill(inner_edges, run)?;
        *lock(&self.0) = Some(Followed { hash: hash(labels), pieces, inner_edges });
        Ok(())
    }

    /// The connected pieces of `labels`, and for each node the number of its lower neighbors in the
    /// same piece. This reads the graph unless the last sweep ended with these labels.
    pub(super) fn into_pieces(
        self,
        adjacency: &Adjacency,
        labels: &[u32],
        run: &Run,
    ) -> Result<(Vec<u32>, Column<u32>)> {
        if let Some(last) = into_inner(self.0).filter(|last| last.hash == hash(labels)) {
            return Ok((last.pieces.into_vec()?, last.inner_edges));
        }
        let joining = Joining::counting(labels.len());
        let (pieces, inner_edges) = joining.scan(adjacency, labels, None, run)?;
        Ok((pieces, Column::keep_or_spill(inner_edges, run)?))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::optimize::{Goal, Level, Optimizer, connected_pieces, singletons};
    use crate::testing::{any_graph, cases, every_run};

    proptest! {
        #![proptest_config(cases(30))]
        #[test]
        fn a_trail_has_the_pieces_of_its_labels_and_of_no_others(plain in any_graph(), is_stale: bool) {
            for run in every_run() {
                let graph = plain.stored(&run);
                run.install(|| {
                    let (mut level, _) = Level::of_graph(&graph, &run)?;
                    level.trail = Some(Trail::default());
                    let mut optimizer = Optimizer::new(Goal::modularity(&level), &level, &run);
                    optimizer.least_gain_per_work = f64::MAX;
                    let start = Vec::from_iter(plain.nodes().map(|node| node % 5));
                    let is_followed = start != singletons(start.len());
                    let (mut labels, _) = optimizer.move_nodes(&level, start, 1, &run.unsaved_step())?;
                    assert_eq!(lock(&level.trail.as_ref().unwrap().0).is_some(), is_followed);
                    labels.iter_mut().step_by(3).filter(|_| is_stale).for_each(|label| *label = 0);

                    let (pieces, counts) = level.pieces(labels.clone(), &run)?;
                    assert_eq!(pieces, connected_pieces(&level.adjacency, &labels, &run)?);
                    let inner = |node: u32| {
                        let is_inner = |&&other: &&u32| other < node && labels[other as usize] == labels[node as usize];
                        plain.lists[node as usize].iter().filter(is_inner).count() as u32
                    };
                    assert_eq!(counts.unwrap().into_vec()?, Vec::from_iter(plain.nodes().map(inner)));
                    Ok::<_, crate::Error>(())
                })
                .unwrap();
            }
        }
    }
}
