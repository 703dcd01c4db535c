//! The measures against their definitions, taken pair by pair and community by community.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use proptest::collection::{btree_set, vec};
use proptest::prelude::*;

use super::*;
use crate::runtime::random::Rng;
use crate::testing::{PlainGraph, cases, every_run, run_with};

type Set = BTreeSet<u32>;

fn cover_of(sets: &[Set], nodes: u32, run: &Run) -> Cover {
    let lists = Vec::from_iter(sets.iter().map(|set| Vec::from_iter(set.iter().copied())));
    let graph = PlainGraph::new(nodes as _, |_, _| false).stored(run);
    Cover::from_communities(&lists, &graph, run).unwrap()
}

fn classes(labels: &[u32]) -> Vec<Set> {
    let members =
        |label| (0..).zip(labels).filter(|pair| *pair.1 == label).map(|pair| pair.0).collect();
    Set::from_iter(labels.iter().copied()).into_iter().map(members).collect()
}

fn union(sets: &[Set]) -> Set {
    sets.iter().flatten().copied().collect()
}

fn distinct(sets: &[Set], least: usize) -> Vec<Set> {
    let first =
        (0..sets.len()).filter(|&at| sets[at].len() >= least && !sets[..at].contains(&sets[at]));
    first.map(|at| sets[at].clone()).collect()
}

/// Precision, recall and omega.
fn plain_pairs(truth: &[Set], found: &[Set]) -> [f64; 3] {
    let (covered, mut pairs) = (union(truth), Vec::new());
    for (&u, &v) in covered.iter().flat_map(|u| covered.range(..u).map(move |v| (u, v))) {
        let both = |set: &&Set| set.contains(&u) && set.contains(&v);
        pairs.push([truth, found].map(|sets| sets.iter().filter(both).count()));
    }
    let share = |test: &dyn Fn([usize; 2]) -> bool| {
        pairs.iter().filter(|&&pair| test(pair)).count() as f64 / pairs.len() as f64
    };
    let (both, equal) = (share(&|[t, f]| t > 0 && f > 0), share(&|[t, f]| t == f));
    let chance: f64 =
        (0..=truth.len()).map(|k| share(&|[t, _]| t == k) * share(&|[_, f]| f == k)).sum();
    let omega = if equal == 1.0 { 1.0 } else { (equal - chance) / (1.0 - chance) };
    [ratio(both, share(&|[_, f]| f > 0)), ratio(both, share(&|[t, _]| t > 0)), omega]
}

fn plain_f1_matched(truth: &[Set], found: &[Set]) -> f64 {
    let (truth, found) = (distinct(truth, 3), distinct(found, 3));
    let (covered, mut candidates) = (union(&truth), Vec::new());
    for (t, f) in (0..truth.len()).flat_map(|t| (0..found.len()).map(move |f| (t, f))) {
        let shared = &truth[t] & &found[f];
        let f1 = 2.0 * shared.len() as f64 / (truth[t].len() + found[f].len()) as f64;
        candidates
            .extend(shared.first().map(|&node| (Reverse(f1.to_bits()), t, Reverse((node, f)))));
    }
    candidates.sort();
    let (mut sum, mut taken) = (0.0, Vec::<(usize, usize)>::new());
    for (Reverse(f1), t, Reverse((_, f))) in candidates {
        if taken.iter().all(|pair| pair.0 != t && pair.1 != f) {
            taken.push((t, f));
            sum += f64::from_bits(f1);
        }
    }
    let charged = (0..found.len()).filter(|&f| {
        2 * (&found[f] & &covered).len() >= found[f].len() || taken.iter().any(|pair| pair.1 == f)
    });
    ratio(2.0 * sum, (truth.len() + charged.count()) as f64)
}

/// By the conditional entropies of the paper.
fn plain_onmi(truth: &[Set], found: &[Set]) -> f64 {
    let truth = distinct(truth, 3);
    let covered = union(&truth);
    let found = distinct(&Vec::from_iter(distinct(found, 3).iter().map(|set| set & &covered)), 2);
    let n = covered.len();
    let h = |count: usize| -(count as f64) * (count.max(1) as f64 / n as f64).log2();
    let entropy = |set: &Set| h(set.len()) + h(n - set.len());
    let given = |x: &Set, y: &Set| {
        let [a, b, c, d] = [n - (x | y).len(), (y - x).len(), (x - y).len(), (x & y).len()];
        let is_candidate = d > 0 && h(a) + h(d) >= h(b) + h(c);
        if is_candidate { h(a) + h(b) + h(c) + h(d) - entropy(y) } else { entropy(x) }
    };
    let total = |sets: &[Set]| sets.iter().map(entropy).sum::<f64>();
    let left = |xs: &[Set], ys: &[Set]| -> f64 {
        xs.iter().map(|x| ys.iter().map(|y| given(x, y)).fold(entropy(x), f64::min)).sum()
    };
    let mutual = total(&truth) - left(&truth, &found) + total(&found) - left(&found, &truth);
    match total(&truth).max(total(&found)) {
        0.0 => f64::from(u8::from(!found.is_empty())),
        most => mutual / 2.0 / most,
    }
}

/// With the factorials of the paper. It is `None` where it would divide by zero.
fn plain_ami(truth: &[Set], found: &[Set]) -> Option<f64> {
    let is_single = |node: &u32| {
        [truth, found].iter().all(|sets| sets.iter().filter(|set| set.contains(node)).count() == 1)
    };
    let single: Set = union(truth).into_iter().filter(is_single).collect();
    let [rows, columns] = [truth, found]
        .map(|sets| distinct(&Vec::from_iter(sets.iter().map(|set| set & &single)), 1));
    let n = single.len();
    let choose = |n: usize, k: usize| {
        (0..k).map(|i| (n as f64 - i as f64) / (i + 1) as f64).product::<f64>()
    };
    let term = |k: usize, a: usize, b: usize| {
        k as f64 / n as f64 * ((n * k.max(1)) as f64 / (a * b) as f64).ln()
    };
    let (mut mutual, mut expected) = (0.0, 0.0);
    for (row, column) in rows.iter().flat_map(|row| columns.iter().map(move |column| (row, column)))
    {
        let (a, b) = (row.len(), column.len());
        mutual += term((row & column).len(), a, b);
        for k in 0..=a.min(b) {
            expected += term(k, a, b) * choose(a, k) * choose(n - a, b - k) / choose(n, b);
        }
    }
    let entropies = rows.iter().chain(&columns).map(|set| term(set.len(), set.len(), set.len()));
    let most = entropies.sum::<f64>() / 2.0;
    (most - expected > 1e-6).then_some((mutual - expected) / (most - expected))
}

fn check(agreement: &Agreement, truth: &[Set], found: &[Set]) {
    let [precision, recall, omega] = plain_pairs(truth, found);
    let figures = [
        ("precision", agreement.precision, precision),
        ("recall", agreement.recall, recall),
        ("omega", agreement.omega, omega),
        ("f1_matched", agreement.f1_matched, plain_f1_matched(truth, found)),
        ("onmi", agreement.onmi, plain_onmi(truth, found)),
        ("ami", agreement.ami, plain_ami(truth, found).unwrap_or(agreement.ami)),
    ];
    for (name, value, expected) in figures {
        assert!((value - expected).abs() < 1e-9, "{name} is {value}, not {expected}");
    }
    assert!(!agreement.pairs_estimated);
}

/// Covers with repeats, and partitions of all nodes or of the first ones.
fn any_sets() -> impl Strategy<Value = Vec<Set>> {
    let overlapping = (vec(btree_set(0u32..30, 2..14), 1..8), 0usize..3)
        .prop_map(|(sets, repeats)| [&sets[..], &sets[..repeats.min(sets.len())]].concat());
    let disjoint = (1u32..12, 2usize..=30).prop_flat_map(|(count, nodes)| vec(0..count, nodes));
    prop_oneof![overlapping, disjoint.prop_map(|labels| classes(&labels))]
}

proptest! {
    #![proptest_config(cases(100))]
    #[test]
    fn measures_equal_their_definitions(truth in any_sets(), found in any_sets(), labels in vec(0u32..7, 30)) {
        let results = every_run().map(|run| {
            let known = Truth(cover_of(&truth, 30, &run));
            let partition = Partition::from_labels(labels.clone(), &run).unwrap();
            let reversed = Vec::from_iter(truth.iter().rev().cloned());
            let [of_cover, of_itself] = [&found, &reversed]
                .map(|sets| known.compare_cover(&cover_of(sets, 30, &run), &run).unwrap());
            [of_cover, known.compare(&partition, &run).unwrap(), of_itself]
        });
        prop_assert!(results[0] == results[1] && results[0] == results[2]);
        let [of_cover, of_partition, of_itself] = &results[0];
        check(of_cover, &truth, &found);
        check(of_partition, &truth, &classes(&labels));
        let best = f64::from(u8::from(truth.iter().any(|set| set.len() > 2)));
        prop_assert_eq!([of_itself.omega, of_itself.onmi, of_itself.f1_matched], [1.0, best, best]);
    }
}

#[test]
fn a_sample_of_the_pairs_comes_near_them_all() {
    let mut rng = Rng::new(1, 0);
    let mut near = |center: u32| Set::from_iter((0..120).map(|_| center + rng.below(130) as u32));
    let [truth, cover] = [(); 2].map(|()| Vec::from_iter((0..5).map(|place| near(40 * place))));
    let [fine, coarse] =
        [20, 150].map(|size| classes(&Vec::from_iter((0..300).map(|node| node / size))));
    for found in [&cover, &fine, &coarse, &truth] {
        let [first, second] = [run_with(1, None), run_with(3, Some(300))].map(|run| {
            let [truth, found] = [&truth, found].map(|sets| cover_of(sets, 300, &run));
            let found = Grouping::Cover(&found);
            let score = || pairs::score(&truth, (found, &Lookup::new(found, &run)?), 0, 3000, &run);
            let scores = run.install(score).unwrap();
            assert!(scores.is_estimate);
            [scores.precision, scores.recall, scores.omega]
        });
        assert_eq!(first, second);
        let tolerance = if *found == truth { 0.0 } else { 0.02 };
        for (estimate, exact) in first.into_iter().zip(plain_pairs(&truth, found)) {
            assert!((estimate - exact).abs() <= tolerance, "{estimate} for {exact}");
        }
    }
}
