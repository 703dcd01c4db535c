//! The defaults of the options of `kin`, what they leave unused, and how many passes they take.

use super::goal::follows_flow;
use crate::methods::{DetectOptions, Effort, Job, Objective, Passes};
use crate::runtime::{Result, message, option, setting};
use crate::similarity::Similarity;

/// Whether the first step is a similarity pass.
pub(super) fn finds_groups(options: &DetectOptions) -> bool {
    options.objective != Some(Objective::Map) && !options.overlap
}

/// Whether the graph itself is usually swept only a few times, and the last sweep gives the result.
pub(super) fn ends_after_few_sweeps(options: &DetectOptions) -> bool {
    options.effort != Some(Effort::High) && (options.rounds, options.time_limit) == (None, None)
}

pub(super) fn fill_defaults(options: &mut DetectOptions) -> Result<()> {
    if !options.levels && !options.overlap {
        options.objective.get_or_insert(Objective::Modularity);
    }
    if options.objective != Some(Objective::None) {
        options.effort.get_or_insert(Effort::Default);
    }
    let has_several = !options.resolutions.is_empty() || options.communities.is_some();
    if (options.levels || options.objective == Some(Objective::Modularity)) && !has_several {
        options.resolution.get_or_insert(1.0);
    }
    if finds_groups(options) {
        options.similarity.get_or_insert(Similarity::Cosine);
    }
    options.similarity.filter(|_| options.approximate).map_or(Ok(()), Similarity::check_approximate)
}

/// Says so if the objective has no use for the directions or the sides of the graph.
pub(super) fn notice_unused(job: &Job<'_>) {
    let (graph, options) = (job.graph, job.options);
    if let Some(option) = options.reweighting() {
        return graph.notice_unused_directions_and_loops(option, job.run);
    } else if matches!(options.objective, Some(Objective::Modularity | Objective::None)) {
        return;
    }
    let search = options.objective.map_or(option("levels"), |own| setting("objective", own));
    if graph.is_directed() && !follows_flow(graph, options) {
        job.run.notice(message!("only modularity uses the direction of edges, and only the objective map their flow; {} adds both directions up", search));
    } else if graph.is_bipartite() {
        job.run.notice(message!("{} treats left and right nodes alike", search));
    }
}

pub(super) fn passes(options: &DetectOptions) -> Passes {
    let (contractions, plain) = match options.effort {
        None => (0, 0),
        Some(Effort::High) => (30, 120),
        _ if options.overlap => (3, 36),
        _ if options.objective == Some(Objective::Map) => (1, 11),
        Some(Effort::Fast) => (1, 4),
        Some(Effort::Default) => (1, 5),
    };
    let searches = options.communities.map_or(options.resolutions.len().max(1) as u64, |_| 15);
    let rounds = options.rounds.unwrap_or(0).min(1 << 20);
    let runs = options.consensus.map_or(1, |count| u64::from(count) + 1);
    let reweighting = 3 * u64::from(options.reweighting().is_some());
    Passes {
        similarities: runs * u64::from(finds_groups(options)),
        contractions: runs * (contractions * searches + 4 * rounds),
        plain: runs * (plain * searches + 30 * rounds + reweighting),
    }
}
