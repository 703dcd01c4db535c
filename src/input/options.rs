//! How to read a graph.

use crate::runtime::choice;

choice! {
    /// What becomes of the weights of an edge that is given more than once.
    Duplicates {
        /// They add up.
        Sum = "sum",
        /// The largest counts.
        Max = "max",
    }
}

/// How to read a graph that is not a CSR file yet.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Read edge weights.
    pub weighted: bool,
    /// What becomes of the weights of repeated edges.
    pub duplicates: Duplicates,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self { weighted: false, duplicates: Duplicates::Sum }
    }
}
