//! The weights of the nodes of a graph: a section of its file, or attached after it was opened.
//!
//! The section is the last before the checksums, so attaching weights changes only the header and
//! the end of the file. Those are worked out at once. The graph then has the checksum of the file
//! that would hold the weights.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use super::format::{BLOCK, Header, NODE_WEIGHTS, PAGE};
use super::{Column, Graph, Partition, Section};
use crate::runtime::{Error, IoContext, Output, Result, Run, memory};

/// Stored weights are checked and copied this many at a time.
const PIECE: usize = 1 << 16;

pub(crate) fn is_node_weight(weight: f64) -> bool {
    (0.0..f64::INFINITY).contains(&weight)
}

/// Weights that are not in the graph's file, with the header and the checksums that it would have.
pub(super) struct Attached {
    weights: Column<f64>,
    header: Header,
    sums: Vec<u64>,
}

impl Attached {
    fn new(graph: &Graph, weights: Vec<f64>, run: &Run) -> Result<Self> {
        let mut header = graph.header;
        header.flags |= NODE_WEIGHTS;
        (header.version, header.edges) = (header.kind().version(), graph.edge_count());
        header.lay_out().expect("the sections of an open file are far from overflowing");
        let start = header.section(Section::NodeWeights).start;
        let end = header.section(Section::Checksums).start;

        let file = graph.mapping.bytes();
        let old_sums: &[u64] =
            bytemuck::cast_slice(&file[graph.header.section(Section::Checksums)]);
        let mut sums = old_sums[..start / BLOCK].to_vec();
        let kept = (sums.len() * BLOCK).max(PAGE)..start;
        graph.mapping.check(kept.clone())?;
        let new: &[u8] = bytemuck::cast_slice(&weights);
        let padding = &[0; PAGE][..end - start - new.len()];
        let pieces =
            [(kept.start, &file[kept.clone()]), (start, new), (end - padding.len(), padding)];
        for block in sums.len()..end.div_ceil(BLOCK) {
            let mut hasher = Xxh3Default::new();
            for (place, bytes) in pieces {
                let at = |block: usize| (block * BLOCK).saturating_sub(place).min(bytes.len());
                hasher.update(&bytes[at(block)..at(block + 1)]);
            }
            sums.push(hasher.digest());
        }
        graph.mapping.release(kept.start..file.len());
        header.checksum = xxh3_64(bytemuck::cast_slice(&sums));
        Ok(Self { weights: Column::keep_or_spill(weights, run)?, header, sums })
    }

    pub(super) fn checksum(&self) -> u64 {
        self.header.checksum
    }

    fn start(&self) -> usize {
        self.header.section(Section::NodeWeights).start
    }

    /// Writes the whole file, with the other sections from the `old` one.
    pub(super) fn write(&self, old: &Column<u8>, output: &mut Output, run: &Run) -> Result<()> {
        output.write(&self.header.encode())?;
        old.for_each_window_of(PAGE..self.start(), run, |bytes| output.write(bytes))?;
        self.write_end(run, |bytes| output.write(bytes))
    }

    /// Passes the file from the weights on to `write`.
    fn write_end(&self, run: &Run, mut write: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        self.weights.for_each_window(run, |weights| write(bytemuck::cast_slice(weights)))?;
        let end = self.header.section(Section::NodeWeights).end;
        write(&[0; PAGE][..end.next_multiple_of(PAGE) - end])?;
        write(bytemuck::cast_slice(&self.sums))
    }
}

impl Graph {
    /// Whether the nodes have weights.
    pub fn has_node_weights(&self) -> bool {
        self.node_weights.is_some() || self.kind().node_weights
    }

    /// This graph with a weight for each node, in the order of their numbers, in place of any that
    /// it had. The weights count in the constant Potts model and in the size limits. They must be
    /// finite and not negative.
    ///
    /// The graph's file stays as it is; [`write`](Self::write) makes one that holds the weights.
    pub fn with_node_weights(self, mut weights: Vec<f64>, run: &Run) -> Result<Self> {
        let (given, nodes) = (weights.len(), self.node_count());
        if given != nodes {
            return Err(Error::refused(format!("there are {given} weights for {nodes} nodes")));
        }
        if let Some(node) = weights.iter().position(|&weight| !is_node_weight(weight)) {
            let (id, weight) = (self.id(node as u32)?, weights[node]);
            return Err(Error::refused(format!(
                "node {id} weighs {weight}; a weight must be finite and not negative"
            )));
        }
        // -0 must give the same bytes as 0.
        weights.iter_mut().for_each(|weight| *weight = weight.abs());
        Ok(Self { node_weights: Some(Attached::new(&self, weights, run)?), ..self })
    }

    /// The weight of `node`. In a graph without node weights, it is 1.
    pub fn node_weight(&self, node: u32) -> Result<f64> {
        let node = self.check_node(node)?;
        Ok(match &self.node_weights {
            Some(attached) => attached.weights.get(node..node + 1)?[0],
            None if self.has_node_weights() => self.get(Section::NodeWeights, node..node + 1)?[0],
            None => 1.0,
        })
    }

    /// The weight of each node, if they have any. The caller reserves 8 bytes a node.
    pub(crate) fn node_weights(&self) -> Result<Option<Vec<f64>>> {
        if let Some(attached) = &self.node_weights {
            return attached.weights.to_vec().map(Some);
        } else if !self.has_node_weights() {
            return Ok(None);
        }
        let stored = self.column::<f64>(Section::NodeWeights);
        let mut weights = memory::with_capacity(stored.len());
        while weights.len() < stored.len() {
            let piece = weights.len()..stored.len().min(weights.len() + PIECE);
            weights.extend_from_slice(stored.get(piece.clone())?);
            stored.release(piece);
        }
        match weights.iter().all(|&weight| is_node_weight(weight)) {
            true => Ok(Some(weights)),
            false => Err(self.damaged("it holds a node weight that is negative or not finite")),
        }
    }

    /// The sum of the node weights in each community, if there are any. The caller reserves 16
    /// bytes a node.
    pub(crate) fn community_weights(&self, partition: &Partition) -> Result<Option<Vec<f64>>> {
        Ok(self.node_weights()?.map(|weights| {
            let mut sums = vec![0.0; partition.community_count()];
            for (weight, &label) in weights.into_iter().zip(partition.labels()) {
                sums[label as usize] += weight;
            }
            sums
        }))
    }

    /// The length of the file that [`write`](Self::write) makes.
    pub(crate) fn written_bytes(&self) -> u64 {
        let header = self.node_weights.as_ref().map_or(&self.header, |attached| &attached.header);
        header.section(Section::Checksums).end as u64
    }

    /// Closes the graph, and writes its attached weights into `file`, from which it was opened and
    /// which nothing else reads yet.
    pub(crate) fn store_node_weights(self, file: &File, path: &Path, run: &Run) -> Result<()> {
        let Some(attached) = self.node_weights else { return Ok(()) };
        drop(self.mapping);
        file.write_all_at(&attached.header.encode(), 0).context("write", path)?;
        let mut end = attached.start() as u64;
        attached.write_end(run, |bytes| {
            file.write_all_at(bytes, end).context("write", path)?;
            end += bytes.len() as u64;
            Ok(())
        })
    }
}
