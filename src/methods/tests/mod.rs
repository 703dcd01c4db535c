//! Each method against plain reference code, at every budget.

mod kin;
mod objectives;
mod reference;
mod uses;

use proptest::prelude::*;

use super::greedy::merge_greedily;
use crate::optimize::{Level, singletons};
use crate::testing::{PlainGraph, any_graph, canonical, cases, every_run};
use crate::{DetectOptions, Index, Method, Nearness, Similarity, Weighting, detect};

/// What `method` finds, which must be the same in every run.
fn found(plain: &PlainGraph, method: Method, change: impl FnOnce(&mut DetectOptions)) -> Vec<u32> {
    let mut options = DetectOptions { method, ..DetectOptions::default() };
    change(&mut options);
    let [first, others @ ..] =
        every_run().map(|run| detect(&plain.stored(&run), &options, &run).unwrap().partition);
    assert!(others.iter().all(|other| *other == first), "the runs differ");
    canonical(first.labels())
}

proptest! {
    #![proptest_config(cases(60))]
    #[test]
    fn msn(plain in any_graph(), index in prop::sample::select(Similarity::ALL), epsilon in prop::sample::select(vec![1.0, 0.75, 0.31])) {
        let labels = found(&plain, Method::Msn, |options| {
            (options.similarity, options.epsilon) = (Some(index), Some(epsilon))
        });
        prop_assert_eq!(labels, reference::msn(&plain, index, epsilon));
    }

    #[test]
    fn ksim(plain in any_graph(), k in 1u32..5, by_rank: bool) {
        let labels = found(&plain, Method::Ksim, |options| {
            *(if by_rank { &mut options.rank } else { &mut options.k }) = Some(k)
        });
        prop_assert_eq!(labels, reference::ksim(&plain, k as usize, by_rank));
    }

    #[test]
    fn cscda(plain in any_graph()) {
        prop_assert_eq!(found(&plain, Method::Cscda, |_| ()), reference::cscda(&plain));
    }

    #[test]
    fn cnm(plain in any_graph()) {
        prop_assert_eq!(
            found(&plain, Method::Cnm, |_| ()),
            reference::merge_greedily(&plain, plain.nodes().collect())
        );
    }

    #[test]
    fn merging_in_batches_leaves_no_pair_that_gains(plain in any_graph()) {
        let [labels, others @ ..] = every_run().map(|run| {
            let graph = plain.stored(&run);
            run.install(|| {
                merge_greedily(
                    Level::of_graph(&graph, &run)?.0,
                    singletons(graph.node_count()),
                    3,
                    &run.steps("test", &[]).unwrap(),
                    &run,
                )
            })
            .unwrap()
            .0
        });
        prop_assert!(others.iter().all(|other| *other == labels));
        prop_assert_eq!(
            plain.components(|first, second| labels[first as usize] == labels[second as usize]),
            canonical(&labels)
        );
        for [first, second] in
            plain.arcs().map(|(first, second)| [first, second].map(|end| labels[end as usize]))
        {
            let merged: Vec<u32> =
                labels.iter().map(|&label| if label == first { second } else { label }).collect();
            prop_assert!(plain.modularity(&merged) <= plain.modularity(&labels) + 1e-9);
        }
    }

    #[test]
    fn nsa(plain in any_graph(), delta in 0.01f64..0.5) {
        prop_assert_eq!(
            found(&plain, Method::Nsa, |options| options.delta = Some(delta)),
            reference::nsa(&plain, delta)
        );
    }

    #[test]
    fn kcentral_never_raises_its_cost(plain in any_graph(), k in 1u32..6, nearness in prop::sample::select(Nearness::ALL), index in prop::sample::select(Index::ALL)) {
        let k = k.min(plain.lists.len() as u32).max(1);
        let mut options = DetectOptions {
            method: Method::Kcentral,
            k: Some(k),
            nearness: Some(nearness),
            ..DetectOptions::default()
        };
        options.search.index = (nearness == Nearness::Metric).then_some(index);
        let labels = found(&plain, Method::Kcentral, |own| *own = options.clone());
        let count = |labels: &[u32]| {
            plain.nodes().filter(|&node| labels[node as usize] == node).count() as u32
        };
        prop_assert!(
            plain.lists.is_empty()
                || (k..k + count(&plain.components(|_, _| true))).contains(&count(&labels))
        );
        let [run, ..] = every_run();
        let details = detect(&plain.stored(&run), &options, &run).unwrap().details;
        prop_assert!(
            details["costs"]
                .as_array()
                .unwrap()
                .is_sorted_by(|earlier, later| earlier.as_f64() > later.as_f64())
        );
    }

    #[test]
    fn lpa(plain in any_graph()) {
        prop_assert_eq!(found(&plain, Method::Lpa, |_| ()), reference::lpa(&plain));
    }

    #[test]
    fn lte(plain in any_graph(), beta in 0.3f64..3.0) {
        prop_assert_eq!(
            found(&plain, Method::Lte, |options| options.beta = Some(beta)),
            reference::lte(&plain, beta)
        );
    }

    #[test]
    fn ida(plain in any_graph(), every in 2u32..5, weighting in prop::sample::select(Weighting::ALL)) {
        let labels = found(&plain, Method::Ida, |options| {
            (options.prune_every, options.weighting) = (vec![every], Some(weighting))
        });
        prop_assert_eq!(labels, reference::ida(&plain, every, weighting));
    }
}
