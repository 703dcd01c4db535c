//! What the optimizer maximizes.
//!
//! An objective is one file: its formula, its paper, an [`Objective`], and a plain twin that
//! `tests.rs` holds it to. Listing it in [`Goal`] has the search for moves compiled for it.
//!
//! Gains are computed from integer totals with basic arithmetic and `libm`, so they are the same on
//! every processor.

mod directed;
mod entropy;
mod flow;
mod map;
mod modularity;
mod potts;
mod signed;

use self::directed::DirectedModularity;
pub(crate) use self::entropy::Entropy;
pub(crate) use self::flow::DirectedMap;
pub(crate) use self::map::Map;
use self::modularity::Modularity;
pub(crate) use self::potts::Potts;
use self::signed::SignedModularity;
use super::Level;
use super::totals::{Mass, Needs, Totals};

/// All that the optimizer knows of an objective. More is better.
pub(crate) trait Objective: Copy {
    /// The totals that the other methods read.
    fn needs(self) -> Needs;

    /// The gain of merging two sets that `weight` connects. If cuts are needed, `total_cut` is the
    /// sum of all cuts while the two are apart.
    fn merge_gain(self, first: Totals, second: Totals, weight: i64, total_cut: i64) -> f64;

    /// An upper bound on the gain of merging `first` with any set that `weight` or less connects to
    /// it.
    #[inline(always)]
    fn highest_gain(self, _first: Totals, weight: i64, _total_cut: i64) -> f64 {
        weight as f64
    }

    /// The value of `communities`, whose cuts are known. `inner` is the weight of all arcs inside
    /// them, and `total_cut` that of the others. A constant term may be left out.
    fn value(self, communities: impl Iterator<Item = Totals>, inner: i64, total_cut: i64) -> f64;

    /// A value on `graph`, given as a `share` of its volume, in words.
    fn describe(self, share: f64, _graph: &Level) -> String {
        format!("modularity {:.6}", 2.0 * share)
    }

    /// How much gain counts as much as one unit of edge weight does in modularity.
    fn unit(self) -> f64 {
        1.0
    }

    /// What two sets pay for each product of their [charged masses](Self::charged_mass), if the
    /// objective has a resolution.
    fn factor(self) -> Option<f64> {
        None
    }

    /// The [factor](Self::factor), if a gain is just the weight less that times the two masses.
    #[inline(always)]
    fn plain_factor(self) -> Option<f64> {
        self.factor().filter(|_| !self.needs().balances)
    }

    #[inline(always)]
    fn charged_mass(self, totals: Totals) -> u64 {
        totals.mass
    }

    /// This objective at `times` its resolution.
    fn at(self, _times: f64) -> Self {
        self
    }

    /// This objective at the resolution that just keeps apart the sets of nodes that chance alone
    /// links in `graph`.
    fn at_chance(self, _graph: &Level) -> Self {
        self
    }

    /// A form of this objective that joins only the most tightly linked nodes of `graph`, if a search
    /// from single nodes should begin with one. `share` is its strictness, from 0 to 1.
    fn stricter(self, _share: f64, _graph: &Level) -> Option<Self> {
        None
    }

    /// About the best value that a graph like this one has without any communities, on the scale
    /// of modularity.
    fn value_by_chance(self, _graph: &Level) -> f64 {
        0.0
    }
}

/// Declares [`Goal`], and `with_objective!`, which compiles an expression for each objective.
macro_rules! goals {
    ($($name:ident)+) => {
        /// Any one of the objectives.
        #[derive(Clone, Copy)]
        pub(crate) enum Goal {
            $($name($name),)+
        }

        $(impl From<$name> for Goal {
            fn from(objective: $name) -> Self {
                Self::$name(objective)
            }
        })+

        macro_rules! with_objective {
            ($goal:expr, $objective:ident => $body:expr) => {
                match $goal {
                    $($crate::optimize::Goal::$name($objective) => $body,)+
                }
            };
        }
        pub(super) use with_objective;
    };
}

goals!(Modularity DirectedModularity SignedModularity Potts Map DirectedMap);

impl Goal {
    /// The modularity that suits the edges of `graph`, at resolution 1.
    pub(crate) fn modularity(graph: &Level) -> Self {
        match (graph.is_signed(), graph.has_balances()) {
            (true, _) => SignedModularity::of(graph).into(),
            (_, true) => DirectedModularity::of(graph).into(),
            _ => Modularity::of(graph).into(),
        }
    }

    /// The inner weight, less `factor` for each product of two masses in a community.
    pub(super) fn charging(mass: Mass, factor: f64) -> Self {
        match mass {
            Mass::Volume => Modularity { factor }.into(),
            Mass::Size => Potts { factor }.into(),
        }
    }

    /// The goal whose result a search for this one should start from, if there is one.
    ///
    /// On a signed graph, a resolution below the density leaves the small communities of a sparse
    /// faction no reason to merge. Modularity gives them one, since they have the same enemies.
    pub(crate) fn forerunner(self, graph: &Level) -> Option<Self> {
        let density = graph.total_volume as f64 / (graph.size_scale.total as f64).powi(2);
        if graph.is_signed() && self.needs().mass == Mass::Size && self.factor() < Some(density) {
            return Some(Self::modularity(graph));
        }
        self.raised_to_chance(graph)
    }

    /// [`at_chance`](Objective::at_chance), if that is a higher resolution than its own.
    pub(crate) fn raised_to_chance(self, graph: &Level) -> Option<Self> {
        Some(self.at_chance(graph)).filter(|raised| raised.factor() > self.factor())
    }
}

impl Objective for Goal {
    #[inline(always)]
    fn needs(self) -> Needs {
        with_objective!(self, own => own.needs())
    }

    #[inline(always)]
    fn merge_gain(self, first: Totals, second: Totals, weight: i64, total_cut: i64) -> f64 {
        with_objective!(self, own => own.merge_gain(first, second, weight, total_cut))
    }

    fn highest_gain(self, first: Totals, weight: i64, total_cut: i64) -> f64 {
        with_objective!(self, own => own.highest_gain(first, weight, total_cut))
    }

    fn value(self, communities: impl Iterator<Item = Totals>, inner: i64, total_cut: i64) -> f64 {
        with_objective!(self, own => own.value(communities, inner, total_cut))
    }

    fn describe(self, share: f64, graph: &Level) -> String {
        with_objective!(self, own => own.describe(share, graph))
    }

    fn unit(self) -> f64 {
        with_objective!(self, own => own.unit())
    }

    fn factor(self) -> Option<f64> {
        with_objective!(self, own => own.factor())
    }

    fn charged_mass(self, totals: Totals) -> u64 {
        with_objective!(self, own => own.charged_mass(totals))
    }

    fn at(self, times: f64) -> Self {
        with_objective!(self, own => own.at(times).into())
    }

    fn at_chance(self, graph: &Level) -> Self {
        with_objective!(self, own => own.at_chance(graph).into())
    }

    fn stricter(self, share: f64, graph: &Level) -> Option<Self> {
        with_objective!(self, own => own.stricter(share, graph).map(Self::from))
    }

    fn value_by_chance(self, graph: &Level) -> f64 {
        with_objective!(self, own => own.value_by_chance(graph))
    }
}

/// A factor at `times` its resolution. It stays finite, so that no product of a gain is undefined.
fn scaled(factor: f64, times: f64) -> f64 {
    (factor * times).min(1e200)
}

#[cfg(test)]
pub(crate) mod tests;
