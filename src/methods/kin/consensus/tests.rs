//! A consensus beside the single runs that it is made of.

use proptest::prelude::*;

use super::runs::seeds;
use crate::testing::{any_graph, cases, every_run};
use crate::{DetectOptions, Effort, Objective, detect};

/// The confidence of `node`, as its definition reads.
fn plain_confidence(node: usize, found: &[u32], singles: &[Vec<u32>]) -> f64 {
    let jaccard = |single: &Vec<u32>| {
        let sides = found.iter().zip(single).map(|(&a, &b)| [a == found[node], b == single[node]]);
        let both = sides.clone().filter(|[first, second]| *first && *second).count();
        both as f64 / sides.filter(|[first, second]| *first || *second).count() as f64
    };
    singles.iter().map(jaccard).sum::<f64>() / singles.len() as f64
}

proptest! {
    #![proptest_config(cases(24))]
    #[test]
    fn confidence_is_the_mean_jaccard_index_with_the_single_runs(
        plain in any_graph(),
        objective in prop::sample::select(&[Objective::Modularity, Objective::Map, Objective::Cpm][..]),
        max_size in prop::option::of(3u32..12),
    ) {
        let (objective, effort) = (Some(objective), Some(Effort::Fast));
        let single = DetectOptions { objective, effort, max_size, ..DetectOptions::default() };
        let options = DetectOptions { consensus: Some(5), ..single.clone() };
        let runs = every_run();
        let [first, others @ ..] = runs.each_ref().map(|run| {
            let found = detect(&plain.stored(run), &options, run).unwrap();
            (found.partition.labels().to_vec(), found.confidence().unwrap().unwrap())
        });
        prop_assert!(others.iter().all(|other| *other == first));

        let (graph, (labels, confidence)) = (plain.stored(&runs[0]), first);
        let singles = Vec::from_iter(seeds(0).take(5).map(|seed| {
            detect(&graph, &single, &runs[0].for_trial(seed, "")).unwrap().partition.labels().to_vec()
        }));
        prop_assert_eq!(confidence.len(), labels.len());
        for (node, own) in confidence.into_iter().enumerate() {
            prop_assert!((own - plain_confidence(node, &labels, &singles)).abs() < 1e-12);
            let size = labels.iter().filter(|&&label| label == labels[node]).count();
            prop_assert!(size as u32 <= max_size.unwrap_or(u32::MAX));
        }
        let pieces = plain.components(|first, second| labels[first as usize] == labels[second as usize]);
        prop_assert_eq!(pieces, crate::testing::canonical(&labels));
    }
}
