//! The similarity of every edge, or of each node's best neighbor, as `node<TAB>node<TAB>score`.

use super::lines::{push_real, write_lines};
use crate::runtime::{Output, Result, Run, Unit};
use crate::similarity::{BestNeighbors, Edge, Similarity, SimilarityPass};
use crate::store::{Graph, IdTable, Sorter};

const TASK: &str = "scoring this graph";

/// Which scores to write.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ScoreOptions {
    /// The index.
    pub similarity: Similarity,
    /// Write only each node's most similar neighbor; ties go to the higher degree, then the
    /// smaller id.
    pub best: bool,
}

impl Default for ScoreOptions {
    fn default() -> Self {
        Self { similarity: Similarity::Cosine, best: false }
    }
}

/// Writes a line for each edge, smaller id first, or for each node that has a neighbor. Lines are
/// in ascending order.
pub fn write_similarity(
    graph: &Graph,
    options: &ScoreOptions,
    output: &mut Output,
    run: &Run,
) -> Result<()> {
    let write = if options.best { write_best } else { write_all };
    run.install(|| write(graph, options.similarity, output, run))
}

fn push_line(ends: [u32; 2], score: f64, ids: &IdTable<'_>, text: &mut Vec<u8>) -> Result<()> {
    for end in ends {
        ids.write(end, text)?;
        text.push(b'\t');
    }
    push_real(score, text);
    text.push(b'\n');
    Ok(())
}

fn write_best(graph: &Graph, similarity: Similarity, output: &mut Output, run: &Run) -> Result<()> {
    let bytes = BestNeighbors::bytes(graph.node_count(), similarity, run);
    run.require(bytes + graph.adjacency_bytes(), TASK)?;
    let _held = run.reserve(bytes, TASK)?;
    let best = BestNeighbors::find(&graph.adjacency(run)?, similarity, run)?;
    let _phase = run.phase("write", graph.node_count() as u64, Unit::Nodes);
    let ids = IdTable::new(graph, run)?;
    write_lines(graph.node_count(), &ids, output, run, |node, text| match best.of(node as u32) {
        Some((neighbor, rank)) => {
            push_line([node as u32, neighbor], similarity.score(rank), &ids, text)
        }
        None => Ok(()),
    })
}

/// Edges are scored in no useful order, so they go through an external sort: 16 bytes each.
fn write_all(graph: &Graph, similarity: Similarity, output: &mut Output, run: &Run) -> Result<()> {
    let bytes = SimilarityPass::bytes(graph.node_count(), similarity, run);
    run.require(bytes + graph.adjacency_bytes(), TASK)?;
    let _held = run.reserve(bytes, TASK)?;
    let adjacency = graph.adjacency(run)?;
    run.require_disk(
        run.temp_dir(),
        (16 * graph.edge_count()).saturating_sub(run.spare() / 3),
        TASK,
    )?;
    let sorter = Sorter::new(run.spare() / 3, run);
    SimilarityPass::new(&adjacency, similarity, run).run(
        &|Edge { ends: [first, second], .. }, rank: f64| {
            sorter.extend([[
                u64::from(first.min(second)) << 32 | u64::from(first.max(second)),
                rank.to_bits(),
            ]])
        },
    )?;
    drop(adjacency);

    let _phase = run.phase("write", graph.edge_count(), Unit::Edges);
    let (mut merge, mut batch) = (sorter.finish()?, Vec::new());
    let ids = IdTable::new(graph, run)?;
    while merge.next_batch(&mut batch)? {
        write_lines(batch.len(), &ids, output, run, |index, text| {
            let [ends, rank] = batch[index];
            push_line(
                [(ends >> 32) as u32, ends as u32],
                similarity.score(f64::from_bits(rank)),
                &ids,
                text,
            )
        })?;
    }
    Ok(())
}
