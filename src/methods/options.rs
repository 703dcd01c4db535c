//! What to detect, and how.

use crate::runtime::{Error, Result, choice};
use crate::similarity::Similarity;

choice! {
    /// A way of finding communities.
    Method {
        /// Joins each node with its most similar neighbor, then optimizes an objective over levels.
        Kin = "kin",
    }
}

choice! {
    /// What `kin` optimizes.
    Objective {
        /// Newman and Girvan's modularity: the large-scale structure.
        Modularity = "modularity",
        /// Nothing: the small, tight groups of most similar neighbors.
        None = "none",
    }
}

choice! {
    /// How long `kin` keeps optimizing.
    Effort {
        /// One cycle over the levels.
        Fast = "fast",
        /// A second cycle from the result of the first.
        Default = "default",
    }
}

/// The method and its options. An option left at `None` takes the method's default, and one that
/// the method would ignore is an error.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct DetectOptions {
    /// The method.
    pub method: Method,
    /// How neighbors are compared. Default: cosine.
    pub similarity: Option<Similarity>,
    /// What `kin` optimizes. Default: modularity.
    pub objective: Option<Objective>,
    /// Higher values give smaller communities. Default: 1.
    pub resolution: Option<f64>,
    /// How long `kin` keeps optimizing.
    pub effort: Option<Effort>,
}

impl Default for DetectOptions {
    fn default() -> Self {
        Self {
            method: Method::Kin,
            similarity: None,
            objective: None,
            resolution: None,
            effort: None,
        }
    }
}

impl DetectOptions {
    /// Checks the options, and fills in the defaults of those that the method uses.
    pub fn resolved(&self) -> Result<Self> {
        let objective = self.objective.unwrap_or(Objective::Modularity);
        let optimizes = objective != Objective::None;
        let user = format!("--objective {objective}");
        let resolved = Self {
            method: self.method,
            similarity: self.similarity.or(Some(Similarity::Cosine)),
            objective: Some(objective),
            resolution: resolve("--resolution", self.resolution, optimizes.then_some(1.0), &user)?,
            effort: resolve("--effort", self.effort, optimizes.then_some(Effort::Default), &user)?,
        };
        if resolved
            .resolution
            .is_some_and(|resolution| !(resolution > 0.0 && resolution.is_finite()))
        {
            return Err(Error::Options("--resolution must be positive and finite".into()));
        }
        Ok(resolved)
    }
}

/// `given` or else `default`. Without a default, `user` has no use for the option.
fn resolve<T>(flag: &str, given: Option<T>, default: Option<T>, user: &str) -> Result<Option<T>> {
    match (given, default) {
        (Some(_), None) => Err(Error::Options(format!("{user} would ignore {flag}; leave it out"))),
        (given, default) => Ok(given.or(default)),
    }
}
