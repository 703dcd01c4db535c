//! The bytes of a CSR file in memory, for a graph that comes from no file.

use std::path::Path;
use std::sync::Arc;

use memmap2::MmapMut;
use xxhash_rust::xxh3::xxh3_64;

use super::format::{GraphKind, Header, PAGE, Section};
use super::mapping::Mapping;
use super::writer::block_checksums;
use super::{Graph, Medium};
use crate::runtime::{Reservation, Result, Run};

/// Unlike the pages of a file, an image cannot be released later. So the budget must also have this
/// much to spare for each node, which is more than any method needs on a large graph.
pub(super) const WORK_BYTES_PER_NODE: u64 = 256;

/// Either a [`GraphWriter`](super::GraphWriter) fills it, or threads fill its sections in place.
pub(crate) struct Image {
    map: MmapMut,
    header: Header,
    held: Reservation,
}

/// The sections of an undirected graph, all zero at first. Those that it lacks are empty.
pub(crate) struct Sections<'a> {
    pub(crate) neighbors: &'a mut [u32],
    pub(crate) offsets: &'a mut [u64],
    pub(crate) ids: &'a mut [u64],
    pub(crate) weights: &'a mut [f64],
    pub(crate) loops: &'a mut [f64],
}

impl Image {
    /// Room for a graph of up to this many arcs, if the budget has it to spare. Text ids take
    /// `name_bytes`.
    pub(crate) fn new(
        kind: GraphKind,
        (nodes, name_bytes): (usize, Option<usize>),
        arcs: u64,
        run: &Run,
    ) -> Option<Self> {
        let (header, bytes) = Header::sized(kind, [nodes as u64, arcs], name_bytes)?;
        let mut held = run.try_reserve(bytes + WORK_BYTES_PER_NODE * header.nodes)?;
        held.shrink_to(bytes);
        let map = MmapMut::map_anon(held.bytes() as usize).ok()?;
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Some(Self { map, header, held })
    }

    pub(crate) fn medium(&mut self) -> Medium<'_> {
        Medium::Memory(&mut self.map)
    }

    pub(crate) fn sections(&mut self) -> Sections<'_> {
        let (mut rest, mut taken) = (&mut self.map[..], 0);
        let mut take = |section: Section| {
            // A file of version 1 has no place for loops.
            let bytes = self.header.section(section);
            let start = bytes.start.max(taken).next_multiple_of(PAGE) - taken;
            taken += start + bytes.len();
            &mut rest.split_off_mut(..start + bytes.len()).unwrap_or_default()[start..]
        };
        Sections {
            neighbors: bytemuck::cast_slice_mut(take(Section::Neighbors)),
            offsets: bytemuck::cast_slice_mut(take(Section::Offsets)),
            ids: bytemuck::cast_slice_mut(take(Section::Ids)),
            weights: bytemuck::cast_slice_mut(take(Section::Weights)),
            loops: bytemuck::cast_slice_mut(take(Section::Loops)),
        }
    }

    /// Writes the checksums and the header, once the [`sections`](Self::sections) are full. Returns
    /// the length of the file.
    pub(crate) fn finish(&mut self, max_degree: u64, edges: u64) -> u64 {
        let table = self.header.section(Section::Checksums);
        let (sections, sums) = self.map.split_at_mut(table.start);
        sums.copy_from_slice(bytemuck::cast_slice(&block_checksums(sections)));
        let header = &mut self.header;
        header.edges = if header.version == 1 { 0 } else { edges };
        (header.max_degree, header.checksum) = (max_degree, xxh3_64(sums));
        sections[..PAGE].copy_from_slice(&header.encode());
        table.end as u64
    }

    /// The graph of the file that takes the first `len` bytes.
    pub(crate) fn into_graph(mut self, len: u64, name: &Path) -> Result<Graph> {
        let header = Header::decode(&self.map[..PAGE], len, name)?;
        self.held.shrink_to(len);
        let mapping = Mapping::of_memory(self.map, len as usize, self.held, name)?;
        Ok(Graph { mapping: Arc::new(mapping), header, node_weights: None })
    }
}
