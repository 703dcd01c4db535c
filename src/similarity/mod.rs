//! How alike the two ends of an edge are, and which neighbor is most like each node.

mod best;
mod edge;
mod estimate;
mod hashing;
mod index;
pub(crate) mod intersect;
mod overlap;
mod owners;
mod pass;
mod reweight;
mod scoring;
mod sketches;
mod top;
mod triangles;

pub(crate) use best::BestNeighbors;
pub(crate) use edge::{Edge, EdgeVisitor};
pub(crate) use estimate::{Estimates, estimate_best_neighbors};
pub(crate) use hashing::Hashes;
pub use index::Similarity;
pub(crate) use pass::SimilarityPass;
pub(crate) use reweight::{SKETCH_BYTES, reweight};
pub(crate) use scoring::{OwnWeight, Scoring};
pub(crate) use top::TopNeighbors;
pub(crate) use triangles::Triangles;

#[cfg(test)]
mod tests;
