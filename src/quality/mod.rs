//! How good a partition or a cover is: by the graph alone, and against known communities.

mod agreement;
mod communication;
mod cover_evaluation;
mod cover_file;
mod description;
mod earlier;
mod evaluation;
mod flow;
mod info;
mod neighbor_labels;
mod node_list;
mod partition_file;
mod signed;
mod spread;
mod totals;
mod tracking;
mod truth;
mod weight_sum;

pub use agreement::{Agreement, Grouping};
pub(crate) use agreement::{ari_and_nmi, nmi_between};
pub(crate) use cover_evaluation::evaluate_cover_listing;
pub use cover_evaluation::{CoverEvaluation, evaluate_cover};
pub use cover_file::{Communities, read_communities, read_cover};
pub(crate) use description::CommonValues;
#[cfg(feature = "cli")]
pub(crate) use description::most_description_bytes;
pub use description::{
    CommonValue, CommunityDescription, DescribeOptions, NodeDescription, describe_communities,
    describe_nodes,
};
pub use earlier::EarlierPartition;
pub(crate) use earlier::NEXT_NUMBER_ATTRIBUTE;
pub use evaluation::{Evaluation, Sizes, evaluate};
pub(crate) use evaluation::{
    edge_cut, evaluate_connected, evaluate_listing, least_bytes, summarize,
};
pub(crate) use flow::flow_code_length;
pub use info::{GraphInfo, count_triangles, describe};
pub use node_list::read_nodes;
pub use partition_file::read_partition;
pub(crate) use partition_file::{partition_bytes, rank_keys};
pub(crate) use spread::Spread;
#[cfg(feature = "cli")]
pub(crate) use tracking::tracking_bytes;
pub use tracking::{Change, ChangeKind, Tracking, read_partition_alone, track};
pub use truth::Truth;

#[cfg(test)]
mod cover_tests;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod weighted_tests;
