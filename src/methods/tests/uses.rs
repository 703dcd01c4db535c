//! The further uses of `kin`'s search, on graphs with and without directions, loops and weights.

use proptest::prelude::*;

use crate::runtime::random::Rng;
use crate::testing::{any_edges, any_graph, canonical, cases, every_run, run_with};
use crate::{
    DetectOptions, EarlierPartition, Effort, Objective, Partition, detect, evaluate, update,
};

/// Rounds take most of the time on graphs this small.
fn fast() -> DetectOptions {
    DetectOptions { effort: Some(Effort::Fast), ..DetectOptions::default() }
}

/// The labels of every column, which must be the same in every run.
fn columns(stored: impl Fn(&crate::Run) -> crate::Graph, options: &DetectOptions) -> Vec<Vec<u32>> {
    let [first, others @ ..] = every_run().map(|run| {
        let graph = stored(&run);
        let found = detect(&graph, options, &run).unwrap();
        let labels = |column: &Partition| {
            assert_eq!(evaluate(&graph, column, &run).unwrap().disconnected, 0);
            column.labels().to_vec()
        };
        found.levels.iter().chain([&found.partition]).map(labels).collect::<Vec<_>>()
    });
    assert!(others.iter().all(|other| *other == first), "the runs differ");
    first
}

proptest! {
    #![proptest_config(cases(20))]
    #[test]
    fn modularity_is_that_of_leicht_and_newman(plain in any_edges(), seed: u64) {
        let mut rng = Rng::new(seed, 0);
        let nodes = plain.ids().len() as u64;
        let labels: Vec<u32> = (0..nodes).map(|_| rng.below(nodes.min(5)) as u32).collect();
        for run in every_run() {
            let partition = Partition::from_labels(labels.clone(), &run).unwrap();
            let found = evaluate(&plain.stored(&run), &partition, &run).unwrap().modularity;
            prop_assert!((found - plain.modularity(&labels)).abs() < 1e-12);
        }
    }

    #[test]
    fn no_node_gains_by_moving_with_directions_and_loops(plain in any_edges()) {
        let (labels, ids) = (columns(|run| plain.stored(run), &DetectOptions::default()).remove(0), plain.ids());
        for ends in plain.merged().into_keys().flat_map(|(source, target)| [[source, target], [target, source]]) {
            let [node, neighbor] = ends.map(|id| ids.binary_search(&id).unwrap());
            let mut moved = labels.clone();
            moved[node] = labels[neighbor];
            prop_assert!(plain.modularity(&moved) < plain.modularity(&labels) + 2e-3);
        }
    }

    #[test]
    fn a_hierarchy_nests_and_splits_only_large_communities(plain in any_edges(), most in 1u32..9) {
        let levels = columns(|run| plain.stored(run), &DetectOptions { split_above: Some(most), ..fast() });
        prop_assert_eq!(&levels[levels.len() - 1..], columns(|run| plain.stored(run), &fast()));
        for pair in levels.windows(2) {
            let (finer, coarser) = (canonical(&pair[0]), canonical(&pair[1]));
            prop_assert_ne!(&finer, &coarser);
            for (&first, &above) in finer.iter().zip(&coarser) {
                let size = coarser.iter().filter(|&&label| label == above).count();
                prop_assert!(coarser[first as usize] == above && (size > most as usize || first == above));
            }
        }
    }

    #[test]
    fn resolutions_come_in_the_order_given(plain in any_edges()) {
        let resolutions = vec![1.0, 1e9, 1e-9, 1.0];
        let found = columns(|run| plain.stored(run), &DetectOptions { resolutions, ..fast() });
        let counts: Vec<_> = found.iter().map(|labels| labels.iter().max().unwrap() + 1).collect();
        prop_assert!(counts[2] <= counts[0] && counts[0] <= counts[1] && found[0] == found[3]);
        prop_assert!(plain.options.directed || counts[1] as usize == plain.ids().len());
    }

    #[test]
    fn no_column_is_worse_than_another_at_its_own_resolution(
        plain in any_graph(),
        resolutions in prop::collection::vec(prop_oneof![1 => Just(0.0), 9 => 0.05f64..5.0], 2..6),
        max_size in prop::option::weighted(0.3, 2u32..30),
    ) {
        let options = DetectOptions { resolutions: resolutions.clone(), max_size, ..fast() };
        let found = columns(|run| plain.stored(run), &options);
        for (own, resolution) in found.iter().zip(resolutions) {
            let value = |labels: &[u32]| {
                let inner = plain.arcs().filter(|&(a, b)| labels[a as usize] == labels[b as usize]);
                let coverage = inner.count() as f64 / plain.arcs().count().max(1) as f64;
                (1.0 - resolution) * coverage + resolution * plain.modularity(labels)
            };
            prop_assert!(found.iter().all(|other| value(other) <= value(own) + 1e-9));
        }
    }

    #[test]
    fn resolution_zero_gives_the_components(plain in any_graph()) {
        let options = DetectOptions { resolution: Some(0.0), ..fast() };
        let found = columns(|run| plain.stored(run), &options).remove(0);
        prop_assert_eq!(canonical(&found), plain.components(|_, _| true));
    }

    #[test]
    fn any_count_from_the_components_to_the_nodes_is_met(plain in any_edges(), seed: u64, is_cpm: bool) {
        let count_with = |options: &DetectOptions| {
            columns(|run| plain.stored(run), options)[0].iter().max().unwrap() + 1
        };
        let components = count_with(&DetectOptions { resolution: Some(0.0), ..fast() });
        let choices = plain.ids().len() as u64 + 1 - u64::from(components);
        let count = components + Rng::new(seed, 0).below(choices) as u32;
        let objective = is_cpm.then_some(Objective::Cpm);
        prop_assert_eq!(count_with(&DetectOptions { communities: Some(count), objective, ..fast() }), count);
    }

    #[test]
    fn an_update_of_the_same_graph_keeps_every_number(plain in any_edges()) {
        let run = run_with(2, None);
        let graph = plain.stored(&run);
        let before = detect(&graph, &DetectOptions::default(), &run).unwrap().partition;
        let numbers: Vec<_> = before.labels().iter().map(|label| Some(500 - 3 * label)).collect();
        let earlier = EarlierPartition::from_numbers(&numbers, &run).unwrap();
        let found = update(&graph, &earlier, &DetectOptions::default(), &run).unwrap();
        let number = |&label: &u32| Some(found.partition.number(label));
        prop_assert!(found.partition.labels().iter().map(number).eq(numbers));
        prop_assert!(found.details["new"] == 0 && found.details["gone"] == 0);
    }
}

#[test]
fn every_method_stops_where_it_is_cancelled() {
    use std::sync::atomic::AtomicU64;
    use std::sync::atomic::Ordering::Relaxed;
    use std::sync::{Arc, Weak};

    let plain = crate::testing::PlainGraph::new(60, |first, second| {
        first % 5 == second % 5 || second.abs_diff(first) == 1
    });
    for (&method, reports_before) in
        crate::Method::ALL.iter().flat_map(|method| [(method, 0), (method, 1)])
    {
        let run = Arc::new_cyclic(|own: &Weak<crate::Run>| {
            let (mut run, own, reports) =
                (crate::testing::run_with(2, None), own.clone(), AtomicU64::new(0));
            run.observe(move |event| {
                if matches!(event, crate::Event::Advanced(_))
                    && reports.fetch_add(1, Relaxed) == reports_before
                {
                    own.upgrade().inspect(|run| run.cancel());
                }
            });
            run
        });
        let k = (method == crate::Method::Kcentral).then_some(3);
        let options = crate::DetectOptions { method, k, ..Default::default() };
        let graph = plain.stored(&crate::testing::run_with(1, None));
        let outcome = crate::detect(&graph, &options, &run);
        assert!(matches!(outcome, Err(crate::Error::Cancelled)), "{method}");
    }
}
