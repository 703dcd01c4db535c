//! Every index against its definition, at every budget.

use std::cmp::Reverse;

use proptest::prelude::*;

use crate::testing::{any_graph, cases, every_run, written};
use crate::{ScoreOptions, Similarity, count_triangles, write_similarity};

proptest! {
    #![proptest_config(cases(120))]
    #[test]
    fn scores_and_best_neighbors_equal_their_definitions(
        plain in any_graph(),
        similarity in prop::sample::select(Similarity::ALL),
        best: bool,
    ) {
        let score = |first, second| plain.similarity(similarity, first, second);
        let best_of = |node| plain.neighbors(node).max_by_key(|&other| (score(node, other).to_bits(), plain.degree(other), Reverse(other)));
        let pairs: Vec<(u32, u32)> = match best {
            true => plain.nodes().filter_map(|node| Some((node, best_of(node)?))).collect(),
            false => plain.arcs().filter(|(first, second)| first < second).collect(),
        };
        let options = ScoreOptions { similarity, best, ..ScoreOptions::default() };
        let texts = every_run().map(|run| written(|output| write_similarity(&plain.stored(&run), &options, output, &run)));
        prop_assert!(texts.iter().all(|text| *text == texts[0]));
        prop_assert_eq!(texts[0].lines().count(), pairs.len());
        for (line, (first, second)) in texts[0].lines().zip(pairs) {
            let (ends, value) = line.rsplit_once('\t').unwrap();
            prop_assert_eq!(ends, format!("{first}\t{second}"));
            prop_assert!((value.parse::<f64>().unwrap() - score(first, second)).abs() < 1e-9, "{}", line);
        }
    }

    #[test]
    fn triangles_equal_a_plain_count(plain in any_graph()) {
        let corners: usize = plain.arcs().map(|(first, second)| plain.common(first, second).len()).sum();
        let [_, starved, _] = every_run();
        prop_assert_eq!(count_triangles(&plain.stored(&starved), &starved).unwrap() as usize, corners / 6);
    }
}
