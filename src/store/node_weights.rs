//! The weights of the nodes of a graph: a section of its file, or attached after it was opened.

use std::fs::File;
use std::path::Path;

use super::attached::Attached;
use super::{Graph, Partition, Section};
use crate::runtime::{Error, Result, Run, memory};

/// Stored weights are checked and copied this many at a time.
const PIECE: usize = 1 << 16;

pub(crate) fn is_node_weight(weight: f64) -> bool {
    (0.0..f64::INFINITY).contains(&weight)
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
        let attached = Attached::new(weights, &self.mapping, self.header, self.edge_count(), run)?;
        Ok(Self { node_weights: Some(attached), ..self })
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
        attached.write_into(file, path, run)
    }
}
