//! Each objective with each use of the search, on every kind of graph that it suits.

use proptest::prelude::*;

use crate::optimize::test_cases::{Case, Kind, any_case};
use crate::testing::{cases, every_run, run_with};
use crate::{DetectOptions, Effort, Objective, Partition, detect, detect_from, evaluate};

/// The labels of every column, which must be connected, and the same in every run.
fn columns(case: &Case, initial: Option<&[u32]>, options: &DetectOptions) -> Vec<Vec<u32>> {
    let [first, others @ ..] = every_run().map(|run| {
        let graph = case.stored(&run);
        let initial = initial.map(|labels| Partition::from_labels(labels.to_vec(), &run).unwrap());
        let found = match &initial {
            Some(initial) => detect_from(&graph, initial, options, &run).unwrap(),
            None => detect(&graph, options, &run).unwrap(),
        };
        let columns = found.levels.iter().chain([&found.partition]);
        columns.map(|column| column.labels().to_vec()).collect::<Vec<_>>()
    });
    assert!(others.iter().all(|other| *other == first), "the runs differ");
    assert!(first.iter().all(|labels| case.is_connected(labels)));
    first
}

fn fast(case: &Case) -> DetectOptions {
    DetectOptions { effort: Some(Effort::Fast), ..case.options() }
}

proptest! {
    #![proptest_config(cases(32))]
    #[test]
    fn size_limits_count_the_weights_of_the_nodes(case in any_case(50), least in 1u32..6, room in 2u32..9) {
        let options = DetectOptions { min_size: Some(least), max_size: Some(least + room), ..fast(&case) };
        let labels = columns(&case, None, &options).remove(0);
        let mut sizes = vec![0.0; labels.len()];
        labels.iter().zip(&case.dense.node_weights).for_each(|(&label, weight)| sizes[label as usize] += weight);
        let most = f64::from(least + room) + 1e-9;
        prop_assert!(sizes.iter().all(|&size| size < most));
        // A small community is left only if none of its neighbors has room.
        for (i, row) in case.dense.weights.iter().enumerate() {
            for j in (0..row.len()).filter(|&j| row[j] > 0.0 && labels[i] != labels[j]) {
                let [first, second] = [i, j].map(|node| sizes[labels[node] as usize]);
                prop_assert!(first.min(second) + 1e-9 > f64::from(least) || first + second > most);
            }
        }
    }

    #[test]
    fn a_given_start_is_not_made_worse(case in any_case(40)) {
        let start = columns(&case, None, &fast(&case)).remove(0);
        let found = columns(&case, Some(&start), &fast(&case)).remove(0);
        prop_assert!(case.plain(&found) > case.plain(&start) - 0.01);
    }

    #[test]
    fn each_column_is_best_at_its_own_resolution(case in any_case(40)) {
        let Some(own) = case.options().resolution else { return Ok(()) };
        let resolutions = vec![own, 3.0, 0.7, 0.0];
        let found = columns(&case, None, &DetectOptions { resolution: None, resolutions, ..fast(&case) });
        prop_assert!(found.iter().all(|other| case.plain(other) <= case.plain(&found[0]) + 1e-9));
    }
}

proptest! {
    #![proptest_config(cases(12))]
    #[test]
    fn the_flow_code_length_is_that_of_the_twin(
        case in any_case(30).prop_filter("a flow", |case| {
            (case.kind, case.objective) == (Kind::Directed, Objective::Map)
        }),
        seed: u64,
    ) {
        let labels = case.random_labels(seed);
        let lengths = every_run().map(|run| {
            let partition = Partition::from_labels(labels.clone(), &run).unwrap();
            evaluate(&case.stored(&run), &partition, &run).unwrap().flow_code_length.unwrap()
        });
        prop_assert_eq!(lengths, [lengths[0]; 3]);
        prop_assert!((lengths[0] + case.plain(&labels)).abs() < 1e-4);

        let run = run_with(2, None);
        let graph = case.stored(&run);
        let found = detect(&graph, &fast(&case), &run).unwrap();
        prop_assert_eq!(found.evaluate(&graph, &run).unwrap(), evaluate(&graph, &found.partition, &run).unwrap());
    }
}
