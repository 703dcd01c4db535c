//! How alike the two ends of an edge are, and which neighbor is most like each node.

mod best;
mod index;
pub(crate) mod intersect;
mod pass;

pub(crate) use best::BestNeighbors;
pub use index::Similarity;
pub(crate) use pass::{Edge, EdgeVisitor, SimilarityPass};
