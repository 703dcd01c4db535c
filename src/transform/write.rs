//! Writes a selection as a CSR file. Its nodes keep their order, so its lists need no sorting.

use bytemuck::Pod;

use super::selection::{Selection, edges_in};
use crate::runtime::{Result, Unit, parallel};
use crate::store::{ColumnWriter, Graph, GraphKind, GraphWriter, IdTable, Medium, Section};

impl Selection<'_> {
    pub(super) fn write(&self) -> Result<Graph> {
        let (graph, scratch) = (self.graph, self.run.scratch_file()?);
        let kind = GraphKind { node_weights: graph.has_node_weights(), ..self.kind() };
        let mut file = GraphWriter::new(Medium::File(scratch.file()), scratch.path(), kind);
        let [max_degree, mut edges] = self.write_lists(&mut file)?;
        self.write_ids(&mut file)?;
        file.begin(Section::Weights)?;
        if kind.weighted {
            self.write_arcs(&mut file, |[out, back]| out + back)?;
        }
        if kind.loops || kind.directed {
            file.begin(Section::Loops)?;
            for node in self.nodes.members().filter(|_| kind.loops) {
                edges += u64::from(self.loop_of(node as u32) != 0.0);
                file.write(&[self.loop_of(node as u32)])?;
            }
            file.begin(Section::Directions)?;
        }
        match (kind.directed, kind.weighted) {
            (true, true) => self.write_arcs(&mut file, |both| both)?,
            (true, false) => self.write_arcs(&mut file, |[out, back]| (out + 2.0 * back) as u8)?,
            (false, _) => {}
        }
        if let Some(weights) = graph.node_weights()? {
            file.begin(Section::NodeWeights)?;
            self.nodes.members().try_for_each(|node| file.write(&[weights[node]]))?;
        }
        scratch.claim(file.finish(max_degree, edges, graph.has_text_ids())?);
        Graph::from_scratch(scratch, graph.path())
    }

    /// Writes the neighbors and the offsets. Returns the largest degree, and the number of edges
    /// without loops.
    fn write_lists(&self, file: &mut GraphWriter<'_>) -> Result<[u64; 2]> {
        let (run, chunks, numbers) = (self.run, self.chunks(), self.nodes.ranks());
        let _phase = run.phase("write", self.graph.arc_count(), Unit::Arcs);
        let list = |task: usize| {
            let chunk = &chunks[task];
            let (mut neighbors, mut degrees, mut ends) = (Vec::new(), vec![0; chunk.len()], 0);
            self.for_each_arc(chunk, |node, neighbor, both| {
                neighbors.push(numbers.below(neighbor as usize));
                degrees[(node - chunk.start) as usize] += 1;
                ends += u64::from(edges_in(both));
            })?;
            let degrees: Vec<u64> =
                self.nodes_in(chunk).map(|node| degrees[(node - chunk.start) as usize]).collect();
            Ok((neighbors, degrees, ends))
        };
        let mut offsets = ColumnWriter::new(numbers.member_count() + 1, run.spare() / 4, run);
        let (mut offset, mut max_degree, mut all_ends) = (0, 0, 0);
        offsets.extend(&[0])?;
        parallel::ordered(run, chunks.len(), list, |(neighbors, mut degrees, ends)| {
            all_ends += ends;
            for degree in &mut degrees {
                (max_degree, offset) = (max_degree.max(*degree), offset + *degree);
                *degree = offset;
            }
            offsets.extend(&degrees).and_then(|()| file.write(&neighbors))
        })?;
        file.consume_section(Section::Offsets, offsets.finish()?, run)?;
        Ok([max_degree, all_ends / 2])
    }

    fn write_ids(&self, file: &mut GraphWriter<'_>) -> Result<()> {
        file.begin(Section::Ids)?;
        if !self.graph.has_text_ids() {
            let mut first = 0;
            self.graph.column::<u64>(Section::Ids).for_each_window(self.run, |ids| {
                for ids in ids.chunks(1 << 12) {
                    let kept = (first..).zip(ids).filter(|&(node, _)| self.nodes.contains(node));
                    file.write(&kept.map(|(_, &id)| id).collect::<Vec<_>>())?;
                    first += ids.len();
                }
                Ok(())
            })?;
            return file.begin(Section::Names);
        }
        let ids = IdTable::new(self.graph, self.run)?;
        let mut names = ColumnWriter::new(
            usize::MAX,
            self.run.spare().min(self.graph.file_bytes()) / 4,
            self.run,
        );
        let (mut name, mut end) = (Vec::new(), 0u64);
        file.write(&[end])?;
        for node in self.nodes.members() {
            name.clear();
            ids.write(node as u32, &mut name)?;
            end += name.len() as u64;
            names.extend(&name).and_then(|()| file.write(&[end]))?;
        }
        file.consume_section(Section::Names, names.finish()?, self.run)
    }

    /// Appends what `item` makes of the weights of each arc.
    fn write_arcs<T: Pod + Send>(
        &self,
        file: &mut GraphWriter<'_>,
        item: impl Fn([f64; 2]) -> T + Sync,
    ) -> Result<()> {
        let (_phase, chunks) =
            (self.run.phase("write", self.graph.arc_count(), Unit::Arcs), self.chunks());
        let list = |task: usize| {
            let mut items = Vec::new();
            self.for_each_arc(&chunks[task], |_, _, both| items.push(item(both))).map(|()| items)
        };
        parallel::ordered(self.run, chunks.len(), list, |items| file.write(&items))
    }
}
