//! Checks the options of a detection, and fills in their defaults.

use serde_json::{Map, Value};

use super::{DetectOptions, Method, Objective};
use crate::runtime::{Error, Message, Result, message, option, setting};

impl DetectOptions {
    /// Checks the options, and fills in the defaults that do not depend on the graph.
    pub fn resolved(&self) -> Result<Self> {
        let options = Self { method: self.method, ..(self.method.recipe().options)(self)? };
        let used = options.fields_set();
        if let Some(field) = self.fields_set().into_iter().find(|field| !used.contains(field)) {
            let field = field.trim_start_matches("search.");
            return Err(Error::invalid(message!(
                "{} would ignore {}; leave it out",
                describe(self),
                option(field)
            )));
        }
        self.check_ranges().map(|()| options)
    }

    /// The names of the fields that differ from their defaults.
    fn fields_set(&self) -> Vec<String> {
        let fields = |options: &Self| {
            let Ok(Value::Object(mut fields)) = serde_json::to_value(options) else {
                return Map::new();
            };
            if let Some(Value::Object(search)) = fields.remove("search") {
                fields.extend(
                    search.into_iter().map(|(name, value)| (format!("search.{name}"), value)),
                );
            }
            fields
        };
        let defaults = fields(&Self::default());
        fields(self)
            .into_iter()
            .filter(|(name, value)| defaults.get(name) != Some(value))
            .map(|(name, _)| name)
            .collect()
    }

    fn check_ranges(&self) -> Result<()> {
        let counts = [
            (option("max_size"), self.max_size),
            (option("communities"), self.communities),
            (option("split_above"), self.split_above),
            (option("k"), self.k),
            (option("rank"), self.rank),
            (option("row_limit"), self.row_limit),
        ];
        if let Some((option, _)) = counts.into_iter().find(|(_, count)| *count == Some(0)) {
            return Err(Error::invalid(message!("{} must be at least 1", option)));
        }
        let reals = [
            (option("resolution"), self.resolution),
            (option("delta"), self.delta),
            (option("beta"), self.beta),
        ];
        reals.into_iter().try_for_each(|(option, value)| check_positive(option, value))?;
        self.resolutions
            .iter()
            .try_for_each(|&value| check_positive(option("resolutions"), Some(value)))?;
        let fault = if self.epsilon.is_some_and(|epsilon| !(0.0..=1.0).contains(&epsilon)) {
            message!("{} must be from 0 to 1", option("epsilon"))
        } else if self.method == Method::Kcentral && self.k.is_none() {
            message!(
                "{} needs {}, the number of centers",
                setting("method", "kcentral"),
                option("k")
            )
        } else if self.prune_every.iter().any(|steps| !(2..=1000).contains(steps)) {
            message!("{} must be from 2 to 1000", option("prune_every"))
        } else if self.min_size > Some(self.max_size.unwrap_or(u32::MAX)) {
            message!("{} must not be above {}", option("min_size"), option("max_size"))
        } else {
            return Ok(());
        };
        Err(Error::invalid(fault))
    }
}

/// The method of `options`, and what else decides which options it uses.
pub(super) fn describe(options: &DetectOptions) -> Message {
    match (options.method, options.objective) {
        (Method::Kin, _) if options.levels => option("levels"),
        (Method::Kin, Some(objective)) => setting("objective", objective),
        (Method::Ksim, _) if options.rank.is_some() => {
            message!("{} with {}", setting("method", "ksim"), option("rank"))
        }
        (Method::Kcentral, _) if options.nearness.is_some() => {
            message!("{} with this {}", setting("method", "kcentral"), option("nearness"))
        }
        (method, _) => setting("method", method),
    }
}

pub(super) fn check_positive(option: Message, value: Option<f64>) -> Result<()> {
    match value {
        Some(value) if !(value > 0.0 && value.is_finite()) => {
            Err(Error::invalid(message!("{} must be positive and finite", option)))
        }
        _ => Ok(()),
    }
}

/// Checks that `options` can start from a given partition.
pub fn check_initial(options: &DetectOptions) -> Result<()> {
    if options.method != Method::Kin || options.levels || options.objective == Some(Objective::None)
    {
        let cause = message!(
            "{} needs {} and an objective to optimize, without {}",
            option("initial"),
            setting("method", "kin"),
            option("levels")
        );
        return Err(Error::invalid(cause));
    } else if !options.resolutions.is_empty() || options.communities.is_some() {
        return Err(Error::invalid(message!(
            "{} takes one {}, and no {}",
            option("initial"),
            option("resolution"),
            option("communities")
        )));
    }
    Ok(())
}
