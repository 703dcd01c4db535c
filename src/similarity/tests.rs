//! Every index against its definition, at every budget.

use std::cmp::Reverse;

use proptest::prelude::*;

use crate::internal::{ScoreOptions, count_triangles, write_similarity};
use crate::testing::{any_graph, cases, every_run, graph_of, written};
use crate::{ReadOptions, Similarity};

proptest! {
    #![proptest_config(cases(120))]
    #[test]
    fn scores_and_best_neighbors_equal_their_definitions(
        plain in any_graph(),
        similarity in prop::sample::select(Similarity::ALL),
        best: bool,
    ) {
        let score = |first, second| plain.similarity(similarity, first, second);
        let best_of = |node| {
            plain.neighbors(node).max_by_key(|&other| {
                (score(node, other).to_bits(), plain.degree(other), Reverse(other))
            })
        };
        let pairs: Vec<(u32, u32)> = match best {
            true => plain.nodes().filter_map(|node| Some((node, best_of(node)?))).collect(),
            false => plain.arcs().filter(|(first, second)| first < second).collect(),
        };
        let options = ScoreOptions { similarity, best, ..ScoreOptions::default() };
        let texts = every_run().map(|run| {
            written(|output| write_similarity(&plain.stored(&run), &options, output, &run))
        });
        prop_assert!(texts.iter().all(|text| *text == texts[0]));
        prop_assert_eq!(texts[0].lines().count(), pairs.len());
        for (line, (first, second)) in texts[0].lines().zip(pairs) {
            let (ends, value) = line.rsplit_once('\t').unwrap();
            prop_assert_eq!(ends, format!("{first}\t{second}"));
            prop_assert!(
                (value.parse::<f64>().unwrap() - score(first, second)).abs() < 1e-9,
                "{}",
                line
            );
        }
    }

    #[test]
    fn sketches_are_exact_on_short_lists_and_near_on_long_ones(plain in any_graph()) {
        let options =
            ScoreOptions { similarity: Similarity::Jaccard, approximate: true, ..ScoreOptions::default() };
        let texts = every_run().map(|run| {
            written(|output| write_similarity(&plain.stored(&run), &options, output, &run))
        });
        prop_assert!(texts.iter().all(|text| *text == texts[0]));
        for (line, (first, second)) in
            texts[0].lines().zip(plain.arcs().filter(|(first, second)| first < second))
        {
            let error = line.rsplit('\t').next().unwrap().parse::<f64>().unwrap()
                - plain.similarity(Similarity::Jaccard, first, second);
            prop_assert!(
                error.abs()
                    < if plain.degree(first).min(plain.degree(second)) <= 8 { 1e-9 } else { 0.45 },
                "{}",
                line
            );
        }
    }

    #[test]
    fn the_weighted_cosine_equals_its_definition(plain in any_graph()) {
        let weight = |first: u32, second: u32| {
            if first == second { 1.0 } else { f64::from(1 + (first + second) % 7) / 4.0 }
        };
        let entry = |node: u32, other: u32| {
            weight(node, other)
                * f64::from(node == other || plain.lists[node as usize].contains(&other))
        };
        let dot = |first: u32, second: u32| {
            plain.nodes().map(|other| entry(first, other) * entry(second, other)).sum::<f64>()
        };
        let edges: Vec<_> = plain.arcs().filter(|(first, second)| first < second).collect();
        let text: String = edges
            .iter()
            .map(|&(first, second)| format!("{first} {second} {}\n", weight(first, second)))
            .collect();
        for run in every_run() {
            let (graph, _) =
                graph_of(&text, &ReadOptions { weighted: true, ..ReadOptions::default() }, &run);
            let scores =
                written(|output| write_similarity(&graph, &ScoreOptions::default(), output, &run));
            prop_assert_eq!(scores.lines().count(), edges.len());
            for (line, &(first, second)) in scores.lines().zip(&edges) {
                let expected =
                    dot(first, second) / (dot(first, first) * dot(second, second)).sqrt();
                prop_assert!(
                    (line.rsplit('\t').next().unwrap().parse::<f64>().unwrap() - expected).abs()
                        < 1e-8,
                    "{}",
                    line
                );
            }
        }
    }

    #[test]
    fn triangles_equal_a_plain_count(plain in any_graph()) {
        let corners: usize =
            plain.arcs().map(|(first, second)| plain.common(first, second).len()).sum();
        let [_, starved, _] = every_run();
        prop_assert_eq!(
            count_triangles(&plain.stored(&starved), &starved).unwrap() as usize,
            corners / 6
        );
    }
}
