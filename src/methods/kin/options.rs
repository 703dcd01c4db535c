//! Which options `kin` uses, and how many passes they take.

use crate::methods::{DetectOptions, Effort, Objective, Passes};
use crate::runtime::{Error, Result, message, option};
use crate::similarity::Similarity;

/// Whether the first step is a similarity pass.
pub(super) fn finds_groups(options: &DetectOptions) -> bool {
    options.objective != Some(Objective::Map)
}

pub(super) fn used_options(given: &DetectOptions) -> Result<DetectOptions> {
    let objective = (!given.levels).then(|| given.objective.unwrap_or(Objective::Modularity));
    let DetectOptions { max_size, min_size, levels, .. } = *given;
    let mut used =
        DetectOptions { objective, max_size, min_size, levels, ..DetectOptions::default() };
    if finds_groups(&used) {
        let similarity = given.similarity.unwrap_or(Similarity::Cosine);
        (used.similarity, used.approximate) = (Some(similarity), given.approximate);
        if given.approximate {
            similarity.check_approximate()?;
        }
    }
    if objective == Some(Objective::None) {
        return Ok(used);
    }
    used.effort = given.effort.or(Some(Effort::Default));
    if !levels {
        (used.rounds, used.time_limit) = (given.rounds, given.time_limit);
    }
    if matches!(objective, Some(Objective::Modularity | Objective::Cpm)) {
        (used.resolutions, used.communities) = (given.resolutions.clone(), given.communities);
    }
    let has_several = !used.resolutions.is_empty() || used.communities.is_some();
    match objective {
        Some(Objective::Cpm) => {
            (used.resolution, used.absolute_resolution) =
                (given.resolution, given.absolute_resolution)
        }
        Some(Objective::Map) => {}
        _ => used.resolution = given.resolution.or((!has_several).then_some(1.0)),
    }
    used.split_above = given.split_above.filter(|_| objective == Some(Objective::Modularity));
    check_together(&used).map(|()| used)
}

fn check_together(options: &DetectOptions) -> Result<()> {
    let one = (option("resolution"), options.resolution.is_some());
    let several =
        (message!("a list for {}", option("resolutions")), !options.resolutions.is_empty());
    let count = (option("communities"), options.communities.is_some());
    let split = (option("split_above"), options.split_above.is_some());
    let rounds = (option("rounds"), options.rounds.is_some());
    let time = (option("time_limit"), options.time_limit.is_some());
    let min_size = (option("min_size"), options.min_size.is_some());
    let exclusive: [&[_]; 4] = [
        &[&one, &several, &count],
        &[&several, &count, &split],
        &[&split, &min_size],
        &[&several, &count, if time.1 { &time } else { &rounds }],
    ];
    for flags in exclusive {
        if let [first, second, ..] = flags.iter().filter(|flag| flag.1).collect::<Vec<_>>()[..] {
            return Err(Error::invalid(message!("{} does not go with {}", &first.0, &second.0)));
        }
    }
    Ok(())
}

pub(super) fn passes(options: &DetectOptions) -> Passes {
    let (contractions, plain) = match options.effort {
        None => (0, 0),
        Some(Effort::High) => (30, 120),
        _ if options.objective == Some(Objective::Map) => (1, 16),
        Some(Effort::Fast) => (1, 6),
        Some(Effort::Default) => (1, 7),
    };
    let searches = options.communities.map_or(options.resolutions.len().max(1) as u64, |_| 10);
    let rounds = options.rounds.unwrap_or(0).min(1 << 20);
    Passes {
        similarities: finds_groups(options).into(),
        contractions: contractions * searches + 4 * rounds,
        plain: plain * searches + 30 * rounds,
    }
}
