//! What to detect, and how.

use std::time::Duration;

use super::{Method, Nearness};
use crate::runtime::choice;
use crate::search::SearchOptions;
use crate::similarity::Similarity;

choice! {
    /// What `kin` optimizes.
    Objective {
        /// Newman and Girvan's modularity, or its form for a directed, bipartite or signed graph: the
        /// large-scale structure.
        Modularity = "modularity",
        /// The two-level map equation: natural communities, at any size of graph. On a directed graph
        /// it follows the flow.
        Map = "map",
        /// The constant Potts model: communities of at least a given density.
        Cpm = "cpm",
        /// Nothing: the small, tight groups of most similar neighbors.
        None = "none",
    }
}

choice! {
    /// How long `kin` keeps optimizing.
    Effort {
        /// One cycle over the levels.
        Fast = "fast",
        /// The cycle is repeated from its result while that pays.
        Default = "default",
        /// Far smaller gains pay, and a fixed number of rounds combine other partitions with the best.
        High = "high",
    }
}

choice! {
    /// How `ida` weighs what a node hears from a neighbor.
    Weighting {
        /// By one over the degree of the listener: the mean of the neighbors.
        Receiver = "receiver",
        /// By one over the degree of the speaker.
        Sender = "sender",
        /// By one over the root of the summed squares of both degrees.
        Both = "both",
    }
}

/// The method and its options. An option left unset takes the method's default, and one that the
/// method would ignore is an error.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct DetectOptions {
    /// The method.
    pub method: Method,
    /// How `kin` (default: cosine) and `msn` (default: resource allocation) compare neighbors.
    pub similarity: Option<Similarity>,
    /// What `kin` optimizes. Default: modularity.
    pub objective: Option<Objective>,
    /// Higher values give `kin` smaller communities, and 0 joins all that is connected. Default for
    /// modularity: 1. For `cpm` it is a density, in units of the mean edge weight, and the default
    /// depends on the graph.
    pub resolution: Option<f64>,
    /// Instead of `resolution`: one partition for each of these, in this order. The last is the
    /// [`partition`](super::Detection::partition), and the others are its `levels`.
    pub resolutions: Vec<f64>,
    /// Instead of `resolution`: the best partition into exactly this many connected communities,
    /// which `kin` looks for by merging and splitting communities and moving nodes. With `max_size`,
    /// they must be able to hold all nodes.
    pub communities: Option<u32>,
    /// The resolution of `cpm` is in the units of the edge weights, as in igraph and leidenalg.
    pub absolute_resolution: bool,
    /// `kin` partitions each community of more nodes again, on its own subgraph, until none is larger
    /// or none splits. The nested partitions are the [`levels`](super::Detection::levels), finest
    /// first.
    pub split_above: Option<u32>,
    /// After its usual search, `kin` tries this many rounds to improve the result.
    pub rounds: Option<u64>,
    /// As `rounds`, but no round starts that would probably end later than this after the search
    /// began. Giving `rounds` the number that was done repeats the result.
    #[serde(serialize_with = "as_seconds")]
    pub time_limit: Option<Duration>,
    /// How long `kin` keeps optimizing.
    pub effort: Option<Effort>,
    /// No community of `kin` has more nodes than this, or if the nodes have weights, weighs more.
    pub max_size: Option<u32>,
    /// `kin` merges smaller communities into a neighbor, where one has room.
    pub min_size: Option<u32>,
    /// `kin` finds three nested levels: tight groups, natural communities and a coarse partition.
    pub levels: bool,
    /// `kin` takes best neighbors from sketches, in two passes at any budget. With the default
    /// similarity and an objective to optimize, it always does.
    pub approximate: bool,
    /// `kin` finds overlapping communities, which are the [`cover`](super::Detection::cover).
    pub overlap: bool,
    /// `kin` multiplies the weight of each edge by the similarity of its ends before the search.
    pub reweight: bool,
    /// `kin` searches with this many seeds, from 2 to 1000, and finds the partition that they agree
    /// on. Each node gets a [`confidence`](super::Detection::confidence).
    pub consensus: Option<u32>,
    /// `msn` joins every neighbor that scores this share of the best. Default: 1.
    pub epsilon: Option<f64>,
    /// `ksim` chooses among this many most similar neighbors (default: 1); `kcentral` places this
    /// many centers.
    pub k: Option<u32>,
    /// `ksim` joins the neighbor of this rank instead, counted from 1.
    pub rank: Option<u32>,
    /// `nsa` merges communities whose metric is below this. Default: 0.1.
    pub delta: Option<f64>,
    /// `cscda` and `cnm` merge one pair at a time, however large the graph is.
    pub exact_merging: bool,
    /// `ida` prunes at every so many steps; several values give several levels. Default: 4.
    pub prune_every: Vec<u32>,
    /// How `ida` weighs neighbors. Default: by the receiver.
    pub weighting: Option<Weighting>,
    /// The most entries in a row of `ida`. The default falls from 1024 to 32 as graphs grow.
    pub row_limit: Option<u32>,
    /// `ida` keeps overlapping memberships, for [`write_memberships`](crate::write_memberships).
    pub memberships: bool,
    /// Higher values give `lte` smaller communities. Default: 1.
    pub beta: Option<f64>,
    /// What `kcentral` measures with. Default: the node metric.
    pub nearness: Option<Nearness>,
    /// The node metric and the index of `kcentral`.
    pub search: SearchOptions,
}

pub(super) fn as_seconds<S: serde::Serializer>(
    time: &Option<Duration>,
    to: S,
) -> Result<S::Ok, S::Error> {
    serde::Serialize::serialize(&time.map(|time| time.as_secs_f64()), to)
}

impl Default for DetectOptions {
    fn default() -> Self {
        Self {
            method: Method::Kin,
            similarity: None,
            objective: None,
            resolution: None,
            resolutions: Vec::new(),
            communities: None,
            absolute_resolution: false,
            split_above: None,
            rounds: None,
            time_limit: None,
            effort: None,
            max_size: None,
            min_size: None,
            levels: false,
            approximate: false,
            overlap: false,
            reweight: false,
            consensus: None,
            epsilon: None,
            k: None,
            rank: None,
            delta: None,
            exact_merging: false,
            prune_every: Vec::new(),
            weighting: None,
            row_limit: None,
            memberships: false,
            beta: None,
            nearness: None,
            search: SearchOptions::default(),
        }
    }
}
