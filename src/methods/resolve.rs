//! Checks the options of a detection, and fills in their defaults.

use super::{DetectOptions, Method, Objective, rules};
use crate::optimize::SizeScale;
use crate::runtime::{Error, Message, Result, message, option, setting};
use crate::store::Graph;

impl DetectOptions {
    /// Checks the options, and fills in the defaults that do not depend on the graph.
    pub fn resolved(&self) -> Result<Self> {
        rules::check(self, false)?;
        self.check_ranges()?;
        let mut options = self.clone();
        (self.method.recipe().fill_defaults)(&mut options).map(|()| options)
    }

    /// Only `kin` takes the options that count the weights of nodes.
    pub(crate) fn uses_node_weights(&self) -> bool {
        self.objective == Some(Objective::Cpm) || self.max_size.or(self.min_size).is_some()
    }

    /// The option that has `kin` weigh the edges by similarity, if one does.
    pub(super) fn reweighting(&self) -> Option<Message> {
        (self.overlap || self.reweight)
            .then(|| option(if self.overlap { "overlap" } else { "reweight" }))
    }

    fn check_ranges(&self) -> Result<()> {
        let counts = [
            ("max_size", self.max_size),
            ("communities", self.communities),
            ("split_above", self.split_above),
            ("k", self.k),
            ("rank", self.rank),
            ("row_limit", self.row_limit),
        ];
        if let Some((field, _)) = counts.into_iter().find(|(_, count)| *count == Some(0)) {
            return Err(Error::invalid(message!("{} must be at least 1", option(field))));
        }
        check_positive("delta", self.delta)?;
        check_positive("beta", self.beta)?;
        let is_unsound = |resolution: &f64| !(0.0..f64::INFINITY).contains(resolution);
        let fault = if self.resolution.iter().any(is_unsound) {
            message!("{} must be finite and not negative", option("resolution"))
        } else if self.resolutions.iter().any(is_unsound) {
            message!("{} must be finite and not negative", option("resolutions"))
        } else if self.epsilon.is_some_and(|epsilon| !(0.0..=1.0).contains(&epsilon)) {
            message!("{} must be from 0 to 1", option("epsilon"))
        } else if self.prune_every.iter().any(|steps| !(2..=1000).contains(steps)) {
            message!("{} must be from 2 to 1000", option("prune_every"))
        } else if self.consensus.is_some_and(|runs| !(2..=1000).contains(&runs)) {
            message!("{} must be from 2 to 1000", option("consensus"))
        } else if self.min_size > Some(self.max_size.unwrap_or(u32::MAX)) {
            message!("{} must not be above {}", option("min_size"), option("max_size"))
        } else {
            return Ok(());
        };
        Err(Error::invalid(fault))
    }

    /// Refuses what cannot use the signs of `graph`, and counts and sizes that none of its partitions
    /// can have.
    pub(super) fn check_against(&self, graph: &Graph) -> Result<()> {
        if graph.is_signed() {
            rules::check_signed(self)?;
        }
        let nodes = graph.node_count() as u64;
        if let Some(option) = self.reweighting().filter(|_| graph.is_bipartite()) {
            return Err(Error::refused(message!(
                "{} cannot use a bipartite graph, since the ends of its edges have no neighbors in \
                 common; leave it out",
                option
            )));
        } else if self.overlap && nodes > u64::from(u32::MAX / 2) {
            return Err(Error::refused(message!(
                "{} takes fewer than 2^31 nodes",
                option("overlap")
            )));
        }
        let too_many = |field: &str, count: u32| {
            message!("{} is more than the {nodes} nodes of the graph", setting(field, count))
        };
        let (mut weight, mut weighing) = (nodes, String::new());
        if self.communities.and(self.max_size).is_some() && graph.has_node_weights() {
            let scale = SizeScale::weigh(graph)?.1;
            weight = scale.whole_weight();
            weighing = format!(", which weigh {weight}");
        }
        let fault = match (self.communities, self.max_size, self.k) {
            (Some(count), ..) if u64::from(count) > nodes => too_many("communities", count),
            (Some(count), Some(size), _) if u64::from(count) * u64::from(size) < weight => {
                message!(
                    "{} with {} cannot hold the {nodes} nodes of the graph{weighing}; that takes {} or {}",
                    setting("communities", count),
                    setting("max_size", size),
                    setting("communities", weight.div_ceil(size.into())),
                    setting("max_size", weight.div_ceil(count.into()))
                )
            }
            (.., Some(k)) if self.method == Method::Kcentral && (1..k.into()).contains(&nodes) => {
                too_many("k", k)
            }
            _ => return Ok(()),
        };
        Err(Error::refused(fault))
    }
}

/// What a notice calls the search: the objective of `kin`, or else the method.
pub(super) fn describe(options: &DetectOptions) -> Message {
    let method = || setting("method", options.method);
    options.objective.map_or_else(method, |objective| setting("objective", objective))
}

pub(super) fn check_positive(field: &str, value: Option<f64>) -> Result<()> {
    match value {
        Some(value) if !(value > 0.0 && value.is_finite()) => {
            Err(Error::invalid(message!("{} must be positive and finite", option(field))))
        }
        _ => Ok(()),
    }
}

/// Checks that `options` can start from a given partition.
pub fn check_initial(options: &DetectOptions) -> Result<()> {
    rules::check(options, true)
}

/// What to tell someone who asks for a well-known method that nearkin has under another name.
pub(super) fn pointer_to_kin(name: &str) -> Option<&'static str> {
    let name = name.to_ascii_lowercase();
    if ["louvain", "leiden", "multilevel"].iter().any(|known| name.contains(known)) {
        Some("for Louvain or Leiden use kin, the default method of detect, which builds on both")
    } else {
        name.contains("infomap").then_some("for Infomap use kin with the objective map")
    }
}
