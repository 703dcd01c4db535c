//! How good a partition is: by the graph alone, and against known communities.

mod agreement;
mod evaluation;
mod info;
mod partition_file;
mod truth;

pub use agreement::Agreement;
pub use evaluation::{Evaluation, Sizes, evaluate};
pub(crate) use evaluation::{evaluate_connected, least_bytes};
pub use info::{GraphInfo, count_triangles, describe};
pub use partition_file::read_partition;
pub use truth::Truth;

#[cfg(test)]
mod tests;
