//! Writes each part of a partition for the machine that will hold it: a table of all edges of its
//! nodes, and a table of those nodes and their neighbors in other parts.
//!
//! One pass deals the edges into a scratch file, in which each part has its own range. The parts are
//! then written one after another, so one output is open at a time however many there are.
//!
//! Memory: 13 bytes a node, 8 more each for loops and node weights, and 36 a part. Reads: one pass.

use std::ops::Range;
use std::path::Path;

use super::edges::{self, Header};
use super::{ExportFormat, Subject, TASK};
use crate::output::table::{Column, Row, Table, TableFormat};
use crate::runtime::{
    BitSet, Error, Output, PendingFolder, Reservation, Result, Run, ScratchFile, TINY_PIECES, Unit,
    memory, message, option, parallel, setting,
};
use crate::store::{Adjacency, Graph, IdTable, Members, Partition};

/// The most edges that are written to the scratch file or read from it at once.
const BLOCK: usize = if TINY_PIECES { 8 } else { 1 << 16 };

/// A folder of shards, which appears once all of them are written.
pub struct ShardFolder {
    folder: PendingFolder,
    format: TableFormat,
}

impl ShardFolder {
    /// Prepares to write the folder `path`, which must be new or empty.
    pub fn create(path: &Path, format: ExportFormat) -> Result<Self> {
        let Some(format) = format.as_table() else {
            return Err(Error::invalid(message!(
                "{} writes edgelist, csv or parquet, and does not go with {}",
                option("shards"),
                setting("format", format)
            )));
        };
        Ok(Self { folder: PendingFolder::create(path)?, format })
    }

    /// The memory that [`write`](Self::write) reserves for a partition into so many `parts`.
    pub(crate) fn bytes(graph: &Graph, parts: usize) -> u64 {
        let extras = u64::from(graph.keeps_self_loops()) + u64::from(graph.has_node_weights());
        (13 + 8 * extras) * graph.node_count() as u64
            + 36 * parts as u64
            + 80 * u64::from(graph.max_degree())
            + 16 * BLOCK.min(graph.edge_count() as usize) as u64
    }

    /// Writes `part-N.edges` and `part-N.nodes` for each part, and puts the folder in place.
    pub fn write(self, graph: &Graph, partition: &Partition, run: &Run) -> Result<()> {
        partition.check_fits(graph)?;
        let parts = partition.community_count();
        if !partition.names_are_u32() {
            run.notice(
                "the labels are not all whole numbers, so the files are numbered by falling size; \
                 the tables of nodes have the labels",
            );
        }
        let mut columns =
            vec![Column::nodes("node", graph)?, Column::communities("part", partition)];
        columns.extend(graph.has_node_weights().then(|| Column::amounts("node_weight")));
        let tables = [
            edges::table(graph, Subject::Whole(None), self.format, run)?,
            Table::new(self.format, columns, graph.node_count() as u64, run)?.with_header(),
        ];
        graph.require(Self::bytes(graph, parts) + IdTable::least_bytes(graph), TASK, run)?;
        let _held = graph.reserve_for(Self::bytes(graph, parts), TASK, run)?;
        run.install(|| {
            let members = Members::new(partition.labels(), parts);
            let dealt = Dealt::of(graph, partition, run)?;
            let _phase = run.phase("write", dealt.counts.iter().sum::<u64>(), Unit::Arcs);
            let (ids, weights) = (IdTable::new(graph, run)?, graph.node_weights()?);
            let writer = Writer { shards: &self, partition, dealt, tables, ids, weights, run };
            let mut seen = BitSet::empty(graph.node_count());
            (0..parts as u32).try_for_each(|part| {
                let outside = writer.edges(part, &mut seen)?;
                writer.nodes(part, [members.of(part), &outside])
            })
        })?;
        self.folder.commit()
    }
}

/// The edges of each part, in the order of its nodes. An edge is two words, or four with a weight.
struct Dealt {
    file: ScratchFile,
    width: usize,
    /// Where the range of each part starts in the file, and how much of it is used, in edges.
    starts: Vec<u64>,
    counts: Vec<u64>,
    /// The last edges of each part, short of a full `block`, which never reach the file.
    buffers: Vec<u32>,
    block: usize,
    _held: Reservation,
}

impl Dealt {
    fn of(graph: &Graph, partition: &Partition, run: &Run) -> Result<Self> {
        let (parts, labels) = (partition.community_count(), partition.labels());
        let (width, loops) = (if graph.is_weighted() { 4 } else { 2 }, graph.loops(run)?);
        graph.check_arc_weights(run)?;
        let adjacency = graph.adjacency(run)?;
        let mut starts = memory::zeroed::<u64>(parts);
        for (node, &label) in (0..).zip(labels) {
            let arcs = u64::from(adjacency.lists().degree(node));
            starts[label as usize] += (arcs << u8::from(graph.is_directed())) + 1;
        }
        let largest = starts.iter().max().map_or(1, |&most| BLOCK.min(most as usize));
        let mut end = 0;
        starts.iter_mut().for_each(|most| end += std::mem::replace(most, end));
        let row_bytes = 4 * (parts.max(1) * width) as u64;
        let _held = run.take_spare((largest as u64 * row_bytes).min(run.spare() / 2));
        let block = (_held.bytes() / row_bytes).max(1) as usize;
        let (counts, buffers) = (memory::zeroed(parts), vec![0; parts * block * width]);
        let mut dealt =
            Self { file: run.scratch_file()?, width, starts, counts, buffers, block, _held };

        let _phase = run.phase("deal", graph.arc_count(), Unit::Arcs);
        adjacency.scan(run, |window| {
            let chunks = adjacency.chunks(window);
            let list = |task: usize| {
                run.advance(adjacency.arcs_of(&chunks[task]).len() as u64)?;
                edges_at(chunks[task].clone(), (graph, &adjacency, &loops), labels)
            };
            parallel::ordered(run, chunks.len(), list, |edges| {
                edges.into_iter().try_for_each(|(part, words)| dealt.push(part as usize, words))
            })
        })?;
        Ok(dealt)
    }

    fn buffer(&self, part: usize, edges: usize) -> Range<usize> {
        let start = part * self.block * self.width;
        start..start + edges * self.width
    }

    /// The place in the file of this `edge` of `part`.
    fn offset(&self, part: usize, edge: u64) -> u64 {
        (self.starts[part] + edge) * 4 * self.width as u64
    }

    fn push(&mut self, part: usize, words: [u32; 4]) -> Result<()> {
        let held = (self.counts[part] % self.block as u64) as usize;
        let place = self.buffer(part, held).end;
        self.buffers[place..][..self.width].copy_from_slice(&words[..self.width]);
        self.counts[part] += 1;
        if held + 1 < self.block {
            return Ok(());
        }
        let bytes: &[u8] = bytemuck::cast_slice(&self.buffers[self.buffer(part, self.block)]);
        self.file.claim(bytes.len() as u64);
        self.file.write_at(self.offset(part, self.counts[part] - self.block as u64), bytes)
    }

    /// Visits the words of the edges of `part`, a block at a time.
    fn for_each(&self, part: usize, mut visit: impl FnMut(&[u32]) -> Result<()>) -> Result<()> {
        let held = self.counts[part] % self.block as u64;
        let (written, mut words) = (self.counts[part] - held, Vec::new());
        for first in (0..written).step_by(BLOCK) {
            words.resize((written - first).min(BLOCK as u64) as usize * self.width, 0);
            self.file.read_at(self.offset(part, first), bytemuck::cast_slice_mut(&mut words))?;
            visit(&words)?;
        }
        visit(&self.buffers[self.buffer(part, held as usize)])
    }
}

/// The edges at `nodes`, each with the part that gets it from there. An edge inside a part comes from
/// one of its ends, and a cut edge from both, as the same row.
fn edges_at(
    nodes: Range<u32>,
    (graph, adjacency, loops): (&Graph, &Adjacency, &[f64]),
    labels: &[u32],
) -> Result<Vec<(u32, [u32; 4])>> {
    let mut weights = graph.arc_weights(adjacency.arcs_of(&nodes))?.into_iter();
    let mut edges = Vec::with_capacity(weights.len());
    for node in nodes {
        let part = labels[node as usize];
        let mut add = |[source, target]: [u32; 2], weight: f64| {
            let [low, high] = bytemuck::cast(weight);
            edges.extend((weight != 0.0).then_some((part, [source, target, low, high])));
        };
        loops.get(node as usize).inspect(|&&weight| add([node; 2], weight));
        for (&other, [out, back]) in adjacency.lists().neighbors(node).iter().zip(&mut weights) {
            let is_cut = labels[other as usize] != part;
            if graph.is_directed() {
                add([node, other], out);
                add([other, node], if is_cut { back } else { 0.0 });
            } else if is_cut || node < other {
                add([node.min(other), node.max(other)], out);
            }
        }
    }
    Ok(edges)
}

struct Writer<'a> {
    shards: &'a ShardFolder,
    partition: &'a Partition,
    dealt: Dealt,
    /// Of edges, and of nodes.
    tables: [Table; 2],
    ids: IdTable<'a>,
    weights: Option<Vec<f64>>,
    run: &'a Run,
}

impl Writer<'_> {
    fn create(&self, part: u32, content: &str) -> Result<Output> {
        let name = format!("part-{}.{content}.{}", self.partition.number(part), self.shards.format);
        Output::create(self.shards.folder.path().join(name))
    }

    /// Writes the edges of `part`, and returns their ends in other parts, in ascending order. `seen`
    /// is empty before and after.
    fn edges(&self, part: u32, seen: &mut BitSet) -> Result<Vec<u32>> {
        let (table, width, labels) = (&self.tables[0], self.dealt.width, self.partition.labels());
        let (mut output, mut outside) = (self.create(part, "edges")?, Vec::new());
        Header::Comment.write(table, self.shards.format, &mut output)?;
        table.write(&mut output, &mut |sink| {
            self.dealt.for_each(part as usize, |words| {
                for &end in words.chunks(width).flat_map(|edge| &edge[..2]) {
                    if labels[end as usize] != part && !seen.contains(end as usize) {
                        seen.insert(end as usize);
                        outside.push(end);
                    }
                }
                table.fill(words.len() / width, sink, self.run, |edge, row| {
                    let edge = &words[edge * width..][..width];
                    edge[..2].iter().try_for_each(|&end| row.node(&self.ids, end))?;
                    if let &[_, _, low, high] = edge {
                        row.real(bytemuck::cast([low, high]));
                    }
                    row.end();
                    Ok(())
                })
            })
        })?;
        outside.iter().for_each(|&node| seen.remove(node as usize));
        outside.sort_unstable();
        output.finish().map(|()| outside)
    }

    fn nodes(&self, part: u32, lists: [&[u32]; 2]) -> Result<()> {
        let (table, mut output) = (&self.tables[1], self.create(part, "nodes")?);
        let encode = |node: u32, row: &mut Row<'_>| {
            row.node(&self.ids, node)?;
            row.community(self.partition, self.partition.labels()[node as usize])?;
            self.weights.iter().for_each(|weights| row.real(weights[node as usize]));
            Ok(())
        };
        table.write_each(&mut output, encode, |visit| {
            lists.into_iter().flatten().copied().try_for_each(visit)
        })?;
        output.finish()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;
    use crate::testing::{cases, every_run, graph_of};
    use crate::{ReadOptions, SelfLoops};

    proptest! {
        #![proptest_config(cases(16))]
        #[test]
        fn each_part_gets_the_edges_of_its_nodes_and_their_ends(
            pairs in prop::collection::btree_set((0u32..16, 0u32..16), 1..90),
            labels in prop::array::uniform16(0u32..4),
            [directed, weighted] in any::<[bool; 2]>(),
        ) {
            let pairs = Vec::from_iter(pairs.into_iter().filter(|(one, other)| directed || one <= other));
            let line = |&(one, other): &(u32, u32)| match weighted {
                true => format!("{one}\t{other}\t{}.5", 16 * one + other),
                false => format!("{one}\t{other}"),
            };
            let ids = BTreeSet::from_iter(pairs.iter().flat_map(|&(one, other)| [one, other]));
            let text = String::from_iter(pairs.iter().map(|pair| line(pair) + "\n"));
            let options = ReadOptions { directed, weighted, self_loops: SelfLoops::Keep, ..Default::default() };
            prop_assume!(ids.len() > 4);
            for run in every_run() {
                let (graph, folder) = (graph_of(&text, &options, &run).0, tempfile::tempdir().unwrap());
                let own = ids.iter().map(|&id| labels[id as usize]).collect();
                let partition = Partition::from_named_labels(own, &["0", "1", "2", "3"], &run).unwrap();
                let path = folder.path().join("shards");
                ShardFolder::create(&path, ExportFormat::EdgeList).unwrap().write(&graph, &partition, &run).unwrap();
                prop_assert_eq!(path.read_dir().unwrap().count(), 2 * partition.community_count());
                for part in BTreeSet::from_iter(ids.iter().map(|&id| labels[id as usize])) {
                    let rows = |content: &str| {
                        let text = std::fs::read_to_string(path.join(format!("part-{part}.{content}.tsv")));
                        Vec::from_iter(text.unwrap().lines().skip(1).map(str::to_owned))
                    };
                    let is_own = |id: u32| labels[id as usize] == part;
                    let edges = pairs.iter().filter(|&&(one, other)| is_own(one) || is_own(other));
                    let (mut found, mut expected) = (rows("edges"), Vec::from_iter(edges.clone().map(line)));
                    found.sort();
                    expected.sort();
                    prop_assert_eq!(found, expected);
                    let ends = BTreeSet::from_iter(edges.flat_map(|&(a, b)| [a, b]).map(|id| (!is_own(id), id)));
                    let nodes = ends.into_iter().map(|(_, id)| format!("{id}\t{}", labels[id as usize]));
                    prop_assert_eq!(rows("nodes"), Vec::from_iter(nodes));
                }
            }
        }
    }
}
