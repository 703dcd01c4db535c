//! The layout of a CSR file; `docs/file-format.md` describes it for other readers.

use std::ops::Range;
use std::path::Path;

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::xxh3_64;

use crate::runtime::{Error, Result};

#[cfg(not(all(target_endian = "little", target_pointer_width = "64")))]
compile_error!("CSR files are mapped in place, which needs a 64-bit little-endian processor");

pub(crate) const MAGIC: [u8; 8] = *b"\x89NEARKIN";
/// The newest version that can be read. A graph is written in the oldest one that can hold it.
const NEWEST_VERSION: u32 = 3;
/// The size of the header, and the alignment of every section.
pub(super) const PAGE: usize = 4096;
/// Each checksum covers this much of the file.
pub(super) const BLOCK: usize = 1 << 16;
/// Dense ids are `u32`, and the largest value means "none".
pub(crate) const MOST_NODES: u64 = u32::MAX as u64 - 1;

pub(crate) fn check_node_count(nodes: usize) -> Result<()> {
    if nodes as u64 > MOST_NODES {
        return Err(Error::refused(format!(
            "the graph has more nodes than the limit of {MOST_NODES}"
        )));
    }
    Ok(())
}

const WEIGHTED: u32 = 1;
pub(super) const TEXT_IDS: u32 = 2;
const LOOPS: u32 = 4;
const DIRECTED: u32 = 8;
const RETYPED_IDS: u32 = 16;
const SIGNED: u32 = 32;
const BIPARTITE: u32 = 64;
pub(super) const NODE_WEIGHTS: u32 = 128;

/// What a graph keeps, beside the ends of its edges.
#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct GraphKind {
    pub(crate) weighted: bool,
    pub(crate) loops: bool,
    pub(crate) directed: bool,
    /// Whether weights may be negative. A signed graph is weighted, and not directed.
    pub(crate) signed: bool,
    /// Whether every edge joins a node whose id starts with `L` to one whose id starts with `R`.
    pub(crate) bipartite: bool,
    /// Whether the file has a section of node weights.
    pub(crate) node_weights: bool,
    /// Whether the ids had the other type in their table: integers that are stored as text because
    /// some are negative, or text that is stored as numbers because it is all digits.
    pub(crate) retyped_ids: bool,
}

impl GraphKind {
    pub(super) fn flags(self) -> u32 {
        (WEIGHTED * u32::from(self.weighted))
            | (LOOPS * u32::from(self.loops))
            | (DIRECTED * u32::from(self.directed))
            | (RETYPED_IDS * u32::from(self.retyped_ids))
            | (SIGNED * u32::from(self.signed))
            | (BIPARTITE * u32::from(self.bipartite))
            | (NODE_WEIGHTS * u32::from(self.node_weights))
    }

    pub(super) fn version(self) -> u32 {
        if self.signed || self.bipartite || self.node_weights {
            3
        } else if self.loops || self.directed {
            2
        } else {
            1
        }
    }

    /// The bytes for each arc in the section of directions: one for two flags, or two weights.
    pub(crate) fn direction_bytes(self) -> u64 {
        u64::from(self.directed) * if self.weighted { 16 } else { 1 }
    }
}

/// The sections, in the order of the section table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Section {
    Neighbors,
    Offsets,
    Ids,
    Names,
    Weights,
    Checksums,
    Loops,
    Directions,
    NodeWeights,
}

/// The sections, in the order of the file.
pub(super) const SECTIONS: [(Section, &str); 9] = [
    (Section::Neighbors, "neighbors"),
    (Section::Offsets, "offsets"),
    (Section::Ids, "ids"),
    (Section::Names, "names"),
    (Section::Weights, "weights"),
    (Section::Loops, "loops"),
    (Section::Directions, "directions"),
    (Section::NodeWeights, "node weights"),
    (Section::Checksums, "checksums"),
];

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    pub(super) magic: [u8; 8],
    pub(super) version: u32,
    pub(super) flags: u32,
    pub(super) nodes: u64,
    pub(super) arcs: u64,
    pub(super) max_degree: u64,
    /// The hash of the checksums section, and so of the whole graph.
    pub(super) checksum: u64,
    /// The start and the length of each section of version 2, in bytes.
    sections: [[u64; 2]; 8],
    /// The number of edges, counting loops and each direction. It is 0 in version 1.
    pub(super) edges: u64,
    /// As `sections`, for the one that came with version 3.
    node_weights: [u64; 2],
}

impl Header {
    pub(super) fn kind(&self) -> GraphKind {
        let [weighted, loops, directed, signed, bipartite, node_weights, retyped_ids] =
            [WEIGHTED, LOOPS, DIRECTED, SIGNED, BIPARTITE, NODE_WEIGHTS, RETYPED_IDS]
                .map(|flag| self.flags & flag != 0);
        GraphKind { weighted, loops, directed, signed, bipartite, node_weights, retyped_ids }
    }

    /// Whether `section` has a place in the file, even if it is empty.
    pub(super) fn has(&self, section: Section) -> bool {
        match section {
            Section::Loops | Section::Directions => self.version > 1,
            Section::NodeWeights => self.flags & NODE_WEIGHTS != 0,
            _ => true,
        }
    }

    /// The start and the length of `section`.
    pub(super) fn entry(&mut self, section: Section) -> &mut [u64; 2] {
        self.sections.get_mut(section as usize).unwrap_or(&mut self.node_weights)
    }

    pub(super) fn section(&self, section: Section) -> Range<usize> {
        let [start, len] = *self.sections.get(section as usize).unwrap_or(&self.node_weights);
        start as usize..(start + len) as usize
    }

    pub(super) fn encode(&self) -> [u8; PAGE] {
        let mut page = [0; PAGE];
        page[..size_of::<Self>()].copy_from_slice(bytemuck::bytes_of(self));
        let checksum = xxh3_64(&page[..PAGE - 8]);
        page[PAGE - 8..].copy_from_slice(&checksum.to_le_bytes());
        page
    }

    /// Reads the header from the first page of a file of `file_len` bytes.
    pub(super) fn decode(page: &[u8], file_len: u64, path: &Path) -> Result<Self> {
        if !page.starts_with(&MAGIC) {
            let cause = "not a nearkin CSR file; make one with `nearkin convert`";
            return Err(Error::input(path, None, cause));
        }
        if page.len() < PAGE {
            return Err(Error::damaged(path, "it is cut short inside its header"));
        }
        let header: Self = bytemuck::pod_read_unaligned(&page[..size_of::<Self>()]);
        if header.version > NEWEST_VERSION {
            let cause = format!(
                "format version {} is newer than this release reads ({NEWEST_VERSION}); upgrade nearkin, \
                 or convert the graph again",
                header.version
            );
            return Err(Error::input(path, None, cause));
        }
        if header.encode() != page[..PAGE] {
            return Err(Error::damaged(path, "its header fails its checksum"));
        }
        match header.implied_len() {
            None => Err(Error::damaged(path, "its header contradicts itself")),
            Some(len) if len == file_len => Ok(header),
            Some(len) => {
                let fault = if file_len < len { "cut short" } else { "too long" };
                Err(Error::damaged(
                    path,
                    format!("it is {fault}: {file_len} bytes instead of {len}"),
                ))
            }
        }
    }

    /// The length of the file, if the section table is the one that the counts and flags imply.
    fn implied_len(&self) -> Option<u64> {
        let kind = self.kind();
        let sound = self.version == kind.version()
            && (!kind.signed || (kind.weighted && !kind.directed && !kind.bipartite))
            && self.flags & !TEXT_IDS == kind.flags()
            && !(kind.bipartite && (kind.directed || kind.loops || self.flags & TEXT_IDS == 0))
            && self.edges
                <= if self.version == 1 { 0 } else { self.arcs.saturating_add(self.nodes) }
            && self.nodes <= MOST_NODES
            && self.arcs.is_multiple_of(2)
            && self.max_degree < self.nodes.max(1);
        sound.then_some(())?;
        let mut expected = *self;
        expected.lay_out().filter(|_| expected == *self)
    }

    /// A header whose counts and section table are still zero.
    pub(super) fn new(kind: GraphKind) -> Self {
        Self { magic: MAGIC, version: kind.version(), flags: kind.flags(), ..Self::zeroed() }
    }

    /// The header of a file with these counts, whose text ids take `name_bytes`, and the length of
    /// that file.
    pub(super) fn sized(
        kind: GraphKind,
        [nodes, arcs]: [u64; 2],
        name_bytes: Option<usize>,
    ) -> Option<(Self, u64)> {
        let mut header = Self { nodes, arcs, ..Self::new(kind) };
        header.flags |= TEXT_IDS * u32::from(name_bytes.is_some());
        header.entry(Section::Names)[1] = name_bytes.unwrap_or(0) as u64;
        header.lay_out().map(|len| (header, len))
    }

    /// Makes the section table the one that the counts, the flags and the length of the names
    /// imply. Returns the length of the file.
    pub(super) fn lay_out(&mut self) -> Option<u64> {
        let (kind, text) = (self.kind(), u64::from(self.flags & TEXT_IDS != 0));
        let mut end = PAGE as u64;
        for (section, _) in SECTIONS {
            let start = end.checked_next_multiple_of(PAGE as u64)?;
            let len = match section {
                _ if !self.has(section) => {
                    *self.entry(section) = [0, 0];
                    continue;
                }
                Section::Loops => self.nodes * 8 * u64::from(kind.loops),
                Section::Directions => self.arcs.checked_mul(kind.direction_bytes())?,
                Section::Neighbors => self.arcs.checked_mul(4)?,
                Section::Offsets => (self.nodes + 1) * 8,
                Section::Ids => (self.nodes + text) * 8,
                Section::Names => self.sections[section as usize][1] * text,
                Section::Weights => self.arcs.checked_mul(8)? * u64::from(kind.weighted),
                Section::NodeWeights => self.nodes * 8,
                Section::Checksums => start.div_ceil(BLOCK as u64) * 8,
            };
            *self.entry(section) = [start, len];
            end = start.checked_add(len)?;
        }
        Some(end)
    }
}
