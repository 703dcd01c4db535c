//! An open CSR file.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;

use super::attached::Attached;
use super::format::{GraphKind, Header, PAGE, Section, TEXT_IDS};
use super::mapping::Mapping;
use super::{Adjacency, Column, Weights};
use crate::runtime::{
    Error, IoContext, Need, Output, Reservation, Result, Run, ScratchFile, parallel,
};

/// A graph in a memory-mapped CSR file, or in the same form in memory. It has no parallel edges,
/// and may have weights, directions and self-loops.
///
/// Nodes are numbered from 0 in the order of their original ids. Opening reads only the header;
/// every other part is checked against its checksum when it is first read.
pub struct Graph {
    pub(super) mapping: Arc<Mapping>,
    pub(super) header: Header,
    /// The node weights that were attached, which hide any in the file.
    pub(super) node_weights: Option<Attached>,
}

impl Graph {
    /// Opens a CSR file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_file(&File::open(path).context("read", path)?, path, None)
    }

    /// Opens a CSR file that was written to scratch space, under the name of its source.
    pub(crate) fn from_scratch(scratch: ScratchFile, name: &Path) -> Result<Self> {
        Self::from_file(&scratch.file().try_clone().context("read", name)?, name, Some(scratch))
    }

    pub(crate) fn from_file(
        file: &File,
        path: &Path,
        scratch: Option<ScratchFile>,
    ) -> Result<Self> {
        let len = file.metadata().context("read", path)?.len();
        let mut page = vec![0; len.min(PAGE as u64) as usize];
        file.read_exact_at(&mut page, 0).context("read", path)?;
        let header = Header::decode(&page, len, path)?;
        Ok(Self {
            mapping: Arc::new(Mapping::of_graph(file, path, &header)?.holding(scratch)),
            header,
            node_weights: None,
        })
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.header.nodes as usize
    }

    /// The number of edges, self-loops included. In a directed graph, each direction counts.
    pub fn edge_count(&self) -> u64 {
        if self.header.version == 1 { self.header.arcs / 2 } else { self.header.edges }
    }

    /// The largest number of neighbors that a node has.
    pub fn max_degree(&self) -> u32 {
        self.header.max_degree as u32
    }

    /// Whether the edges have weights.
    pub fn is_weighted(&self) -> bool {
        self.kind().weighted
    }

    /// Whether the edges have directions.
    pub fn is_directed(&self) -> bool {
        self.kind().directed
    }

    /// Whether the weights of the edges may be negative.
    pub fn is_signed(&self) -> bool {
        self.kind().signed
    }

    /// Whether self-loops were kept when the graph was read.
    pub fn keeps_self_loops(&self) -> bool {
        self.kind().loops
    }

    pub(crate) fn kind(&self) -> GraphKind {
        self.header.kind()
    }

    /// Whether the original ids are text instead of numbers.
    pub fn has_text_ids(&self) -> bool {
        self.header.flags & TEXT_IDS != 0
    }

    /// A hash of the nodes, the edges and the weights of both. It does not depend on the order of
    /// the input.
    pub fn checksum(&self) -> u64 {
        self.node_weights.as_ref().map_or(self.header.checksum, Attached::checksum)
    }

    /// The neighbors of `node` in ascending order, checking only the blocks that they lie in.
    /// They are those of both directions, and never the node itself.
    pub fn neighbors(&self, node: u32) -> Result<&[u32]> {
        let arcs = self.arcs(node)?;
        self.get(Section::Neighbors, arcs)
    }

    /// The weight of the edge to each of the [`neighbors`](Self::neighbors) of `node`, if the graph
    /// has weights. An edge that has both directions weighs their sum.
    pub fn weights(&self, node: u32) -> Result<Option<&[f64]>> {
        let arcs = self.arcs(node)?;
        self.is_weighted().then(|| self.get(Section::Weights, arcs)).transpose()
    }

    /// The weight of the self-loop of `node`, or 0. In a graph without weights, a loop weighs 1.
    pub fn self_loop(&self, node: u32) -> Result<f64> {
        let node = self.check_node(node)?;
        Ok(if self.keeps_self_loops() { self.get(Section::Loops, node..node + 1)?[0] } else { 0.0 })
    }

    pub(crate) fn arc_count(&self) -> u64 {
        self.header.arcs
    }

    pub(crate) fn file_bytes(&self) -> u64 {
        self.mapping.bytes().len() as u64
    }

    /// The part of the budget of `run` that a graph in memory holds; 0 for a graph in a file.
    pub(crate) fn held_bytes(&self, run: &Run) -> u64 {
        self.mapping.held_bytes(run)
    }

    pub(crate) fn format_version(&self) -> u32 {
        self.header.version
    }

    pub(crate) fn path(&self) -> &Path {
        self.mapping.path()
    }

    pub(super) fn damaged(&self, cause: impl Into<String>) -> Error {
        Error::damaged(self.path(), cause)
    }

    pub(super) fn unsound_weight(&self) -> Error {
        let fault = if self.is_signed() { "0 or not finite" } else { "not positive and finite" };
        self.damaged(format!("it holds a weight that is {fault}"))
    }

    pub(crate) fn check_node(&self, node: u32) -> Result<usize> {
        let nodes = self.node_count();
        let beyond = || Error::refused(format!("there is no node number {node} among {nodes}"));
        Some(node as usize).filter(|&node| node < nodes).ok_or_else(beyond)
    }

    /// The numbers of `node`'s arcs.
    pub(crate) fn arcs(&self, node: u32) -> Result<std::ops::Range<usize>> {
        let node = self.check_node(node)?;
        let offsets: &[u64] = self.get(Section::Offsets, node..node + 2)?;
        Ok(offsets[0] as usize..offsets[1] as usize)
    }

    /// A few items of a section, checking only the blocks that they lie in.
    #[inline]
    pub(super) fn get<T: bytemuck::Pod>(
        &self,
        section: Section,
        range: std::ops::Range<usize>,
    ) -> Result<&[T]> {
        let section = self.header.section(section);
        if range.start > range.end || range.end > section.len() / size_of::<T>() {
            return Err(self.damaged("an offset points outside its section"));
        }
        let at = |index: usize| section.start + index * size_of::<T>();
        self.mapping.check(at(range.start)..at(range.end))?;
        Ok(bytemuck::cast_slice(&self.mapping.bytes()[at(range.start)..at(range.end)]))
    }

    fn bytes_before_checksums(&self) -> Column<u8> {
        let end = self.header.section(Section::Checksums).start;
        Column::Mapped { mapping: Arc::clone(&self.mapping), bytes: 0..end }
    }

    /// Checks every block against its checksum.
    pub(crate) fn check_all(&self, run: &Run) -> Result<()> {
        self.bytes_before_checksums().for_each_window(run, |_| Ok(()))
    }

    /// Writes the CSR file, byte for byte, or with the node weights that were attached since.
    pub fn write(&self, output: &mut Output, run: &Run) -> Result<()> {
        if let Some(attached) = &self.node_weights {
            return run.install(|| attached.write(&self.bytes_before_checksums(), output, run));
        }
        run.install(|| {
            self.bytes_before_checksums().for_each_window(run, |bytes| output.write(bytes))
        })?;
        output.write(&self.mapping.bytes()[self.header.section(Section::Checksums)])
    }

    pub(crate) fn column<T>(&self, section: Section) -> Column<T> {
        Column::Mapped { mapping: Arc::clone(&self.mapping), bytes: self.header.section(section) }
    }

    /// What [`adjacency`](Self::adjacency) reserves: the offsets and the longest list.
    pub(crate) fn adjacency_bytes(&self) -> u64 {
        8 * self.header.nodes + 8 * self.header.max_degree
    }

    /// Reserves `bytes` for `task`, unless the [`adjacency`](Self::adjacency) would not fit as
    /// well.
    pub(crate) fn reserve_for(
        &self,
        bytes: impl Need,
        task: &str,
        run: &Run,
    ) -> Result<Reservation> {
        self.require(|threads| bytes.on(threads) + self.adjacency_bytes(), task, run)?;
        run.reserve(bytes.on(run.threads()), task)
    }

    /// The lists without weights, ready for passes. Reserve the memory of the passes first, since
    /// the lists take what is left.
    pub(crate) fn adjacency(&self, run: &Run) -> Result<Adjacency> {
        let mut adjacency = self.unloaded_adjacency(run)?;
        adjacency.load_pages(run)?;
        Ok(adjacency)
    }

    /// The offsets, with lists that are neither checked nor resident.
    pub(crate) fn unloaded_adjacency(&self, run: &Run) -> Result<Adjacency> {
        let held = run.reserve(self.adjacency_bytes(), "reading the graph")?;
        let offsets = self.column::<u64>(Section::Offsets);
        let items = offsets.load_all()?;
        let degree = |node: usize| items[node + 1].wrapping_sub(items[node]);
        let degrees =
            parallel::map_ranges(self.node_count(), |nodes| nodes.map(degree).max()).flatten();
        if (items[0], items[self.node_count()]) != (0, self.header.arcs)
            || degrees.max().unwrap_or(0) != self.header.max_degree
        {
            return Err(self.damaged("its offsets contradict its header"));
        }
        let mut adjacency = Adjacency::new(offsets, self.column(Section::Neighbors), Weights::Unit);
        adjacency.hold(held);
        Ok(adjacency)
    }
}
