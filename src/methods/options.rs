//! What to detect, and how.

use super::Nearness;
use crate::runtime::choice;
use crate::search::SearchOptions;
use crate::similarity::Similarity;

choice! {
    /// A way of finding communities. `docs/methods.md` defines each.
    Method {
        /// Joins each node with its most similar neighbor, then optimizes an objective over levels.
        Kin = "kin",
        /// Most similar neighbors (Pan et al. 2010).
        Msn = "msn",
        /// One of the k most similar neighbors, then two criteria (Žalik 2015).
        Ksim = "ksim",
        /// Closeness similarity, then greedy merging (Jiang et al. 2022).
        Cscda = "cscda",
        /// Jaccard similarity, then merging small and sparse communities.
        Nsa = "nsa",
        /// Greedy merging from single nodes (Clauset, Newman and Moore 2004).
        Cnm = "cnm",
        /// Nearest centers and medoids in a metric of nodes (Saha and Ghrera 2016).
        Kcentral = "kcentral",
        /// Information dynamics with double pruning (Massaro and Bagnoli).
        Ida = "ida",
        /// Local tightness expansion from one seed after another.
        Lte = "lte",
        /// Label propagation.
        Lpa = "lpa",
    }
}

choice! {
    /// What `kin` optimizes.
    Objective {
        /// Newman and Girvan's modularity: the large-scale structure.
        Modularity = "modularity",
        /// The two-level map equation: natural communities, at any size of graph.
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
        /// Fresh starts are combined with the best result until nothing more is gained.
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
    /// Higher values give `kin` smaller communities. Default for modularity: 1. For `cpm` it is a
    /// density, in units of the mean edge weight, and the default depends on the graph.
    pub resolution: Option<f64>,
    /// How long `kin` keeps optimizing.
    pub effort: Option<Effort>,
    /// No community of `kin` has more nodes than this.
    pub max_size: Option<u32>,
    /// `kin` merges smaller communities into a neighbor, where one has room.
    pub min_size: Option<u32>,
    /// `kin` finds three nested levels: tight groups, natural communities and a coarse partition.
    pub levels: bool,
    /// `kin` takes best neighbors from sketches, in two passes at any budget. With the default
    /// similarity and an objective to optimize, it always does.
    pub approximate: bool,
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

impl Default for DetectOptions {
    fn default() -> Self {
        Self {
            method: Method::Kin,
            similarity: None,
            objective: None,
            resolution: None,
            effort: None,
            max_size: None,
            min_size: None,
            levels: false,
            approximate: false,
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
