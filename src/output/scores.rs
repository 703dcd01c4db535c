//! The similarity of every edge, or of each node's best neighbor, as a table.

use super::lines::Sink;
use super::table::{self, Table, TableFormat};
use crate::runtime::{Output, Result, Run, Unit, memory};
use crate::similarity::{BestNeighbors, Edge, OwnWeight, Scoring, Similarity};
use crate::store::{Graph, IdTable, Sorter};

const TASK: &str = "scoring this graph";

/// Which scores to write.
#[derive(Clone, Debug)]
pub struct ScoreOptions {
    /// The index.
    pub similarity: Similarity,
    /// Write only each node's most similar neighbor; ties go to the higher degree, then the
    /// smaller id.
    pub best: bool,
    /// Estimate from sketches, in two passes at any budget. An edge stays exact if one end has at
    /// most 8 neighbors.
    pub approximate: bool,
    /// The format of the table.
    pub format: TableFormat,
}

impl Default for ScoreOptions {
    fn default() -> Self {
        Self {
            similarity: Similarity::Cosine,
            best: false,
            approximate: false,
            format: TableFormat::Tsv,
        }
    }
}

/// Writes a row for each edge, smaller id first, or for each node that has a neighbor. Rows are
/// in ascending order.
pub fn write_similarity(
    graph: &Graph,
    options: &ScoreOptions,
    output: &mut Output,
    run: &Run,
) -> Result<()> {
    graph.refuse_signs("similarity")?;
    graph.notice_unused_directions_and_loops("similarity", run);
    let write = if options.best { write_best } else { write_all };
    let ScoreOptions { similarity, approximate, .. } = *options;
    if approximate {
        similarity.check_approximate()?;
    }
    let scoring = Scoring { graph, similarity, approximate, own_weight: OwnWeight::One };
    scoring.notice_unused_weights(run);
    let (names, rows) = match options.best {
        true => (["node", "neighbor", "similarity"], graph.node_count() as u64),
        false => (["source", "target", "similarity"], graph.arc_count() / 2),
    };
    let table = table::of_scored_pairs(options.format, names, (graph, rows), run)?;
    run.install(|| table.write(output, &mut |sink| write(scoring, &table, sink, run)))
}

fn write_best(scoring: Scoring<'_>, table: &Table, sink: &mut dyn Sink, run: &Run) -> Result<()> {
    let Scoring { graph, similarity, .. } = scoring;
    let bytes = |threads| {
        (4 + BestNeighbors::BYTES_PER_NODE) * graph.node_count() as u64 + scoring.bytes(threads)
    };
    let _held = graph.reserve_for(bytes, TASK, run)?;
    let adjacency = scoring.adjacency(run)?;
    let best = BestNeighbors::find(&scoring.pass(&adjacency, run)?)?;
    let degrees =
        memory::tabulate(graph.node_count(), |node| adjacency.lists().degree(node as u32));
    drop(adjacency);
    let _phase = run.phase("write", graph.node_count() as u64, Unit::Nodes);
    let ids = IdTable::new(graph, run)?;
    table.fill(graph.node_count(), sink, run, |node, row| match best.of(node as u32) {
        Some((neighbor, rank)) => {
            row.scored_pair(&ids, [node as u32, neighbor], similarity.score(rank, degrees[node]))
        }
        None => Ok(()),
    })
}

/// Edges are scored in no useful order, so they go through an external sort: 16 bytes each.
fn write_all(scoring: Scoring<'_>, table: &Table, sink: &mut dyn Sink, run: &Run) -> Result<()> {
    let (Scoring { graph, similarity, .. }, bytes) = (scoring, |threads| scoring.bytes(threads));
    let _held = graph.reserve_for(bytes, TASK, run)?;
    let adjacency = scoring.adjacency(run)?;
    run.require_disk(
        run.temp_dir(),
        (16 * (graph.arc_count() / 2)).saturating_sub(run.spare() / 3),
        TASK,
    )?;
    let sorter = Sorter::new(run.spare() / 3, run);
    scoring.pass(&adjacency, run)?.run(&|Edge { ends: [first, second], degrees }, rank: f64| {
        sorter.extend([[
            u64::from(first.min(second)) << 32 | u64::from(first.max(second)),
            similarity.score(rank, degrees[usize::from(second < first)]).to_bits(),
        ]])
    })?;
    drop(adjacency);

    let _phase = run.phase("write", graph.arc_count() / 2, Unit::Edges);
    let (mut merge, mut batch) = (sorter.finish()?, Vec::new());
    let ids = IdTable::new(graph, run)?;
    while merge.next_batch(&mut batch)? {
        table.fill(batch.len(), sink, run, |index, row| {
            let [ends, score] = batch[index];
            row.scored_pair(&ids, [(ends >> 32) as u32, ends as u32], f64::from_bits(score))
        })?;
    }
    Ok(())
}
