//! Checks the options of a detection, and fills in their defaults.

use super::{DetectOptions, Effort, Method, Nearness, Objective, Weighting};
use crate::runtime::{Error, Result};
use crate::similarity::Similarity;

impl DetectOptions {
    /// Checks the options, and fills in the defaults that do not depend on the graph.
    pub fn resolved(&self) -> Result<Self> {
        use Method::*;
        let (method, mut options) = (self.method, self.clone());
        let objective = (method == Kin && !self.levels)
            .then(|| self.objective.unwrap_or(Objective::Modularity));
        let optimizes = method == Kin && objective != Some(Objective::None);
        let user = match (objective, self.rank) {
            (Some(objective), _) if self.objective.is_some() => format!("--objective {objective}"),
            (None, _) if method == Kin => "--levels".to_owned(),
            (_, Some(_)) if method == Ksim => "--method ksim with --rank".to_owned(),
            _ if method == Kcentral && self.nearness.is_some() => {
                "--method kcentral with this --nearness".to_owned()
            }
            _ => format!("--method {method}"),
        };
        let uses = |flag: &str, given: bool, used: bool| match given && !used {
            true => Err(Error::Options(format!("{user} would ignore {flag}; leave it out"))),
            false => Ok(used),
        };
        macro_rules! resolve {
            ($field:ident, $flag:literal, $used:expr, $default:expr) => {
                if uses($flag, self.$field.is_some(), $used)? {
                    options.$field = self.$field.or($default);
                }
            };
        }
        let groups_first = method == Kin && objective != Some(Objective::Map);
        let index = if method == Msn { Similarity::ResourceAllocation } else { Similarity::Cosine };
        resolve!(similarity, "--similarity", groups_first || method == Msn, Some(index));
        resolve!(objective, "--objective", objective.is_some(), objective);
        resolve!(
            resolution,
            "--resolution",
            optimizes && groups_first,
            (objective != Some(Objective::Cpm)).then_some(1.0)
        );
        resolve!(effort, "--effort", optimizes, Some(Effort::Default));
        resolve!(max_size, "--max-size", method == Kin, None);
        resolve!(min_size, "--min-size", method == Kin, None);
        resolve!(epsilon, "--epsilon", method == Msn, Some(1.0));
        resolve!(
            k,
            "-k",
            method == Kcentral || (method == Ksim && self.rank.is_none()),
            (method == Ksim).then_some(1)
        );
        resolve!(nearness, "--nearness", method == Kcentral, Some(Nearness::Metric));
        resolve!(rank, "--rank", method == Ksim, None);
        resolve!(delta, "--delta", method == Nsa, Some(0.1));
        resolve!(weighting, "--weighting", method == Ida, Some(Weighting::Receiver));
        resolve!(row_limit, "--row-limit", method == Ida, None);
        resolve!(beta, "--beta", method == Lte, Some(1.0));
        if uses("--approximate", self.approximate, groups_first)? && self.approximate {
            options.similarity.map_or(Ok(()), Similarity::check_approximate)?;
        }
        let searches = options.nearness == Some(Nearness::Metric);
        let search = &self.search;
        let of_search = [
            ("--metric", search.metric.is_some()),
            ("--lambda", search.lambda.is_some()),
            ("--index", search.index.is_some()),
            ("--epsilon", search.epsilon.is_some()),
            ("--hash", search.hash.is_some()),
            ("--bands", search.bands.is_some()),
            ("--rows", search.rows.is_some()),
        ];
        of_search
            .into_iter()
            .try_for_each(|(flag, given)| uses(flag, given, searches).map(drop))?;
        if searches {
            options.search = self.search.resolved()?;
            options.search.bucket_cap = None;
        }
        uses("--bucket-cap", self.search.bucket_cap.is_some(), false)?;
        uses("--levels", self.levels, method == Kin)?;
        uses("--exact-merging", self.exact_merging, matches!(method, Cscda | Cnm))?;
        uses("--memberships", self.memberships, method == Ida)?;
        if uses("--prune-every", !self.prune_every.is_empty(), method == Ida)?
            && self.prune_every.is_empty()
        {
            options.prune_every = vec![4];
        }
        options.check_ranges().map(|()| options)
    }

    fn check_ranges(&self) -> Result<()> {
        let counts = [
            ("--max-size", self.max_size),
            ("-k", self.k),
            ("--rank", self.rank),
            ("--row-limit", self.row_limit),
        ];
        if let Some((flag, _)) = counts.into_iter().find(|(_, count)| *count == Some(0)) {
            return Err(Error::Options(format!("{flag} must be at least 1")));
        }
        let reals =
            [("--resolution", self.resolution), ("--delta", self.delta), ("--beta", self.beta)];
        reals.into_iter().try_for_each(|(flag, value)| check_positive(flag, value))?;
        let fault = if self.epsilon.is_some_and(|epsilon| !(0.0..=1.0).contains(&epsilon)) {
            "--epsilon must be from 0 to 1"
        } else if self.method == Method::Kcentral && self.k.is_none() {
            "--method kcentral needs -k, the number of centers"
        } else if self.prune_every.iter().any(|steps| !(2..=1000).contains(steps)) {
            "--prune-every must be from 2 to 1000"
        } else if self.min_size > Some(self.max_size.unwrap_or(u32::MAX)) {
            "--min-size must not be above --max-size"
        } else {
            return Ok(());
        };
        Err(Error::Options(fault.into()))
    }
}

pub(super) fn check_positive(flag: &str, value: Option<f64>) -> Result<()> {
    match value {
        Some(value) if !(value > 0.0 && value.is_finite()) => {
            Err(Error::Options(format!("{flag} must be positive and finite")))
        }
        _ => Ok(()),
    }
}

/// Checks that `options` can start from a given partition.
pub fn check_initial(options: &DetectOptions) -> Result<()> {
    if options.method != Method::Kin || options.levels || options.objective == Some(Objective::None)
    {
        let cause = "--initial needs --method kin and an objective to optimize, without --levels";
        return Err(Error::Options(cause.into()));
    }
    Ok(())
}
