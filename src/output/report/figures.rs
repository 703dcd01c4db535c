//! The headline figures.

use super::facts::{Facts, Quality};
use super::text::{amount, counted, grouped, percent};
use crate::quality::{Agreement, Evaluation};

pub(super) struct Figure {
    pub(super) name: &'static str,
    pub(super) value: String,
    pub(super) meaning: String,
}

fn figure(name: &'static str, value: String, meaning: impl Into<String>) -> Figure {
    Figure { name, value, meaning: meaning.into() }
}

fn score(name: &'static str, value: f64, meaning: impl Into<String>) -> Figure {
    figure(name, format!("{value:.4}"), meaning)
}

pub(super) fn of(facts: &Facts<'_>) -> Vec<Figure> {
    let (sizes, coverage, conductance) = match &facts.quality {
        Quality::Partition(_, own) => (&own.sizes, own.coverage, own.conductance),
        Quality::Cover(own) => (&own.sizes, own.coverage, own.conductance),
    };
    let alone = format!("{} with one node", grouped(sizes.singletons as u64));
    let median = format!("nodes; median {}", grouped(sizes.median.into()));
    let mut figures = vec![
        figure("Communities", grouped(facts.ranking.sizes().len() as u64), alone),
        figure("Largest", grouped(sizes.largest.into()), median),
        figure("Coverage", percent(coverage), format!("of the {} inside", facts.unit("positive"))),
        score("Conductance", conductance, format!("{}mean; lower is better", part(facts))),
    ];
    match &facts.quality {
        Quality::Partition(_, quality) => {
            add_partition_figures(facts, quality, &mut figures);
            figures.extend(of_parts(facts, quality));
            figures.extend(of_trust(facts));
            figures.extend(facts.agreement.into_iter().flat_map(agreement_of_partition));
        }
        Quality::Cover(quality) => {
            let memberships = format!("of the nodes; {} memberships", grouped(quality.memberships));
            figures.insert(2, figure("In a community", percent(quality.covered), memberships));
            figures.insert(3, figure("In several", percent(quality.overlapping), "of the nodes"));
            figures.extend(facts.agreement.into_iter().flat_map(agreement_of_cover));
        }
    }
    if let Some((lightest, heaviest)) = sizes.lightest.zip(sizes.heaviest) {
        let lightest = format!("in node weights; lightest {}", amount(lightest));
        figures.insert(2, figure("Heaviest", amount(heaviest), lightest));
    }
    figures
}

/// The edges that most figures are of.
fn part(facts: &Facts<'_>) -> &'static str {
    if facts.graph.is_signed() { "positive edges; " } else { "" }
}

fn add_partition_figures(facts: &Facts<'_>, quality: &Evaluation, figures: &mut Vec<Figure>) {
    let (kind, part) = (if facts.graph.is_directed() { "directed; " } else { "" }, part(facts));
    figures.insert(
        2,
        score("Modularity", quality.modularity, format!("{kind}{part}higher is better")),
    );
    let pieces = grouped(quality.disconnected as u64);
    figures.push(figure("Disconnected", pieces, format!("{part}in several pieces")));
    if let (Some([positive, negative]), Some(modularity), Some(frustration)) =
        (facts.survey.signs, quality.signed_modularity, quality.frustration)
    {
        let share = |weight: f64| {
            let whole = positive.weight / 2.0 + negative.weight / 2.0;
            percent(if whole > 0.0 { weight / 2.0 / whole } else { 0.0 })
        };
        let weight = format!("weight {}, or {}", amount(negative.weight), share(negative.weight));
        let signed = [
            score("Signed modularity", modularity, "higher is better"),
            figure(
                "Frustration",
                amount(frustration),
                format!("{} of the weight; lower is better", share(frustration)),
            ),
            figure("Negative edges", grouped(negative.edges), weight),
        ];
        figures.splice(2..2, signed);
    }
    if facts.record.as_ref().and_then(|(_, aim)| aim.objective.as_deref()) == Some("map") {
        let name = if facts.graph.is_directed() { "Flow code length" } else { "Code length" };
        let bits = quality.flow_code_length.unwrap_or(quality.code_length);
        figures.insert(2, score(name, bits, "bits; lower is better"));
    }
    if let Some(value) = quality.bipartite_modularity {
        figures.insert(2, score("Bipartite modularity", value, "Barber's; higher is better"));
    }
}

/// What it would cost to put each community on a machine of its own.
fn of_parts(facts: &Facts<'_>, quality: &Evaluation) -> [Figure; 3] {
    let largest = if facts.graph.has_node_weights() { "heaviest" } else { "largest" };
    [
        figure(
            "Edge cut",
            amount(quality.edge_cut),
            format!("{} between them", facts.unit("positive")),
        ),
        score("Imbalance", quality.imbalance, format!("{largest} over the mean, less 1")),
        figure(
            "Communication volume",
            grouped(quality.communication_volume),
            "copies of nodes in other parts",
        ),
    ]
}

/// The confidence and the null model, as far as they are known.
fn of_trust(facts: &Facts<'_>) -> impl Iterator<Item = Figure> {
    let recorded = facts.record.as_ref().and_then(|(record, _)| record.details.mean_confidence);
    let mean = facts.confidence.as_ref().map(|confidence| confidence.mean).or(recorded);
    let confidence = mean.map(|mean| score("Confidence", mean, "mean; 1 if all runs agree"));
    let chance = facts.null_model.map(|null| {
        let spread = null.null_modularity_sd.map(|sd| format!("± {sd:.4} ")).unwrap_or_default();
        let graphs = counted(null.null_graphs.into(), "random graph");
        score("Modularity by chance", null.null_modularity, format!("{spread}in {graphs}"))
    });
    let z_score = facts.null_model.and_then(|null| null.z_score);
    let z_score = z_score.map(|z| figure("Z-score", format!("{z:.1}"), "no measure of strength"));
    [confidence, chance, z_score].into_iter().flatten()
}

fn agreement_of_partition(agreement: &Agreement) -> [Figure; 3] {
    let on = |share: f64| format!("on {} of the nodes", percent(share));
    let single = agreement.truth_covered - agreement.truth_overlapping;
    [
        score("NMI with known communities", agreement.nmi, on(single)),
        score("ARI with known communities", agreement.ari, on(single)),
        score("F1 with known communities", agreement.f1, on(agreement.truth_covered)),
    ]
}

fn agreement_of_cover(agreement: &Agreement) -> [Figure; 3] {
    let (known, estimate) = ("with known communities", "with known communities; an estimate");
    [
        score("Matched F1", agreement.f1_matched, known),
        score("Overlapping NMI", agreement.onmi, known),
        score("Omega", agreement.omega, if agreement.pairs_estimated { estimate } else { known }),
    ]
}
