//! Graphs from arrays in memory, with no text and, while the budget allows, no file in between.

mod edges;
mod matrix;

use std::ops::Range;
use std::path::Path;

pub(super) use matrix::asymmetry;

use super::convert::{Spool, build_graph};
use super::options::check_kind;
use super::weight::widened;
use super::{Duplicates, SelfLoops};
use crate::runtime::{Error, Message, Result, Run, TINY_PIECES, message, option};
use crate::store::{Graph, GraphKind, Side, check_node_count};

/// What messages and reports call a graph that has no file.
const NAME: &str = "the graph";
/// The edges, or the entries and rows, in one parallel task.
const TASK_SIZE: usize = if TINY_PIECES { 16 } else { 1 << 15 };

/// The weight of each edge or entry. They are finite, and 0 stands for no edge. Negative ones need
/// [`ArrayOptions::signed`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum EdgeWeights<'a> {
    /// The graph has no weights.
    None,
    /// Weights in single precision. Each is read as the decimal that it prints as, so 0.7 stays 0.7.
    F32(&'a [f32]),
    /// Weights in double precision.
    F64(&'a [f64]),
}

impl EdgeWeights<'_> {
    fn len(self) -> Option<usize> {
        match self {
            Self::None => None,
            Self::F32(weights) => Some(weights.len()),
            Self::F64(weights) => Some(weights.len()),
        }
    }

    /// Makes `copy` the weights at `places`.
    #[inline(always)]
    fn copy(self, places: Range<usize>, copy: &mut Vec<f64>) {
        copy.resize(places.len(), 0.0);
        self.fill(places.start, copy);
    }

    /// Fills `copy` with the weights from `start` on.
    #[inline(always)]
    fn fill(self, start: usize, copy: &mut [f64]) {
        match self {
            Self::None => copy.fill(1.0),
            Self::F32(weights) => {
                copy.iter_mut().zip(&weights[start..]).for_each(|(to, &from)| *to = widened(from));
            }
            Self::F64(weights) => copy.copy_from_slice(&weights[start..][..copy.len()]),
        }
    }
}

/// How [`Graph::from_edges`](crate::Graph::from_edges) and
/// [`Graph::from_csr`](crate::Graph::from_csr) read their arrays.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ArrayOptions {
    /// The nodes are the numbers below this, whether they have edges or not. By default, they are
    /// the ids that occur in the edges, or the rows of the matrix.
    pub nodes: Option<usize>,
    /// Whether the edges have directions. By default, only those of an asymmetric matrix do.
    pub directed: Option<bool>,
    /// Whether the weights may be negative. Such a graph has no directions: repeats and the two
    /// directions of an asymmetric matrix add up, and a sum of 0 is no edge.
    pub signed: bool,
    /// Whether the sources, or the rows, are one kind of nodes and the targets, or the columns,
    /// another. Their ids become `L0`, `R0` and so on, and
    /// [`Graph::bipartite_ids`](crate::Graph::bipartite_ids) gives the numbers back. `nodes` then
    /// counts the left nodes only, and no edge is a self-loop.
    pub bipartite: bool,
    /// As `nodes`, for the right nodes of a bipartite graph. By default, they are the targets or the
    /// columns that occur.
    pub right_nodes: Option<usize>,
    /// What becomes of self-loops. Default: they are kept.
    pub self_loops: SelfLoops,
    /// What becomes of the weights of repeated edges. Default: they add up.
    pub duplicates: Duplicates,
}

impl Default for ArrayOptions {
    fn default() -> Self {
        Self {
            nodes: None,
            directed: None,
            signed: false,
            bipartite: false,
            right_nodes: None,
            self_loops: SelfLoops::Keep,
            duplicates: Duplicates::Sum,
        }
    }
}

impl ArrayOptions {
    fn check(&self, weights: EdgeWeights<'_>) -> Result<()> {
        if self.signed && weights.len().is_none() {
            let cause = message!("{} is about weights, and there are none", option("signed"));
            return Err(Error::invalid(cause));
        }
        if self.right_nodes.is_some() && !self.bipartite {
            let cause = message!("{} needs {}", option("right_nodes"), option("bipartite"));
            return Err(Error::invalid(cause));
        }
        check_node_count(self.nodes.unwrap_or(0).saturating_add(self.right_nodes.unwrap_or(0)))?;
        let (signed, bipartite) = (self.signed, self.bipartite);
        let directed = self.directed == Some(true);
        check_kind(
            GraphKind { signed, directed, bipartite, ..GraphKind::default() },
            self.duplicates,
        )
    }

    /// Builds the graph of `kind` with this many `nodes`, or left nodes, from the edges of `fill`.
    fn build(
        &self,
        kind: GraphKind,
        nodes: Option<usize>,
        run: &Run,
        fill: impl FnOnce(&Spool<'_>) -> Result<()>,
    ) -> Result<Graph> {
        let kind = GraphKind { bipartite: self.bipartite, ..kind };
        build_graph((kind, self.duplicates), nodes, Path::new(NAME), run, |spool| {
            let sides = Side::BOTH.into_iter().zip([nodes, self.right_nodes]);
            for (side, count) in sides.filter(|_| self.bipartite) {
                let (count, mut id) = (count.unwrap_or(0), itoa::Buffer::new());
                run.require(16 * count as u64, "making the nodes")?;
                spool.with_sink(|sink| {
                    (0..count).try_for_each(|number| sink.end(side, id.format(number).as_bytes()))
                })?;
            }
            fill(spool)
        })
    }

    #[inline(always)]
    fn allows(&self, weight: f64) -> bool {
        (weight >= 0.0 || self.signed) && weight.is_finite()
    }
}

/// The fault of a `weight` that is not allowed, at `place`.
#[cold]
fn unsound_weight(weight: f64, place: &str) -> Error {
    fault(match weight.is_finite() {
        true => message!("the weight {weight} {place} is negative; {} reads it", option("signed")),
        false => message!("the weight {weight} {place} is not finite"),
    })
}

#[cold]
fn fault(cause: impl Into<Message>) -> Error {
    Error::input(Path::new(NAME), None, cause)
}

#[cfg(test)]
mod tests;
