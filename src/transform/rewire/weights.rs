//! Gives a random graph the weights of the original in a random order, and its self-loops.

use super::{is_listed, whole};
use crate::input::{Duplicates, build_graph};
use crate::runtime::random::{Rng, mix};
use crate::runtime::{Result, Run, Unit, parallel};
use crate::store::{Graph, GraphKind, Sorter};

pub(super) fn with_weights_and_loops(
    drawn: &Graph,
    original: &Graph,
    rng: &mut Rng,
    run: &Run,
) -> Result<Graph> {
    let (old, new, salt) = (whole(original, run)?, whole(drawn, run)?, rng.next_u64());
    // Sorting by a hash of their edges shuffles the weights, on disk if need be.
    let sorter = Sorter::<Vec<[u64; 2]>>::new(run.spare() / 4, run);
    if original.is_weighted() {
        old.for_each_chunk("rewire", |chunk| {
            let mut records = Vec::new();
            old.for_each_arc(&chunk, |node, neighbor, weights| {
                if is_listed(original, node, neighbor, weights) {
                    let key = mix((u64::from(node) << 32 | u64::from(neighbor)) ^ salt);
                    records.push([key, weights[0].to_bits()]);
                }
            })?;
            sorter.extend(records)
        })?;
    }
    let mut shuffled = sorter.finish()?;
    let GraphKind { weighted, signed, loops, .. } = original.kind();
    let kind = GraphKind { weighted, signed, loops, ..drawn.kind() };
    build_graph(
        (kind, Duplicates::Sum),
        Some(drawn.node_count()),
        drawn.path(),
        run,
        move |spool| {
            let (chunks, _phase) =
                (new.chunks(), run.phase("rewire", drawn.arc_count(), Unit::Arcs));
            let edges_of = |task: usize| {
                let mut edges = Vec::new();
                new.for_each_arc(&chunks[task], |node, neighbor, weights| {
                    edges.extend(
                        is_listed(drawn, node, neighbor, weights).then_some([node, neighbor]),
                    );
                })?;
                Ok((chunks[task].clone(), edges))
            };
            parallel::ordered(run, chunks.len(), edges_of, |(nodes, edges)| {
                spool.with_sink(|sink| {
                    for node in nodes.filter(|&node| old.loop_of(node) != 0.0) {
                        sink.numeric_edge(node.into(), node.into(), old.loop_of(node))?;
                    }
                    edges.into_iter().try_for_each(|[source, target]| {
                        let weight = match shuffled.pop()? {
                            Some([_, bits]) => f64::from_bits(bits),
                            // The complement of a graph that lacks some edges has too many.
                            None if weighted => return Ok(()),
                            None => 1.0,
                        };
                        sink.numeric_edge(source.into(), target.into(), weight)
                    })
                })
            })
        },
    )
}
