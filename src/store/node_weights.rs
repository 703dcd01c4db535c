//! The weights of the nodes of a graph.

use super::{Column, Graph};
use crate::runtime::{Error, Result, Run};

impl Graph {
    /// Whether the nodes have weights.
    pub fn has_node_weights(&self) -> bool {
        self.node_weights.is_some()
    }

    /// This graph with a weight for each node, in the order of their numbers. The weights count in
    /// the constant Potts model and in the size limits. They must be finite and not negative.
    pub fn with_node_weights(self, weights: Vec<f64>, run: &Run) -> Result<Self> {
        let (given, nodes) = (weights.len(), self.node_count());
        if given != nodes {
            return Err(Error::refused(format!("there are {given} weights for {nodes} nodes")));
        }
        if let Some(node) = weights.iter().position(|own| !(0.0..f64::INFINITY).contains(own)) {
            let (id, weight) = (self.id(node as u32)?, weights[node]);
            return Err(Error::refused(format!(
                "node {id} weighs {weight}; a weight must be finite and not negative"
            )));
        }
        Ok(Self { node_weights: Some(Column::keep_or_spill(weights, run)?), ..self })
    }

    /// The weight of each node, if they have any. The caller reserves 8 bytes a node.
    pub(crate) fn node_weights(&self) -> Result<Option<Vec<f64>>> {
        self.node_weights.as_ref().map(Column::to_vec).transpose()
    }
}
