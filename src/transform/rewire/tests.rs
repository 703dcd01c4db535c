use std::collections::BTreeMap;

use proptest::prelude::*;

use super::Rewirer;
use crate::runtime::random::Rng;
use crate::testing::{EdgeMap, any_edges, cases, every_run, graph_of, ids_and_edges, run_with};
use crate::{Graph, ReadOptions, Run};

fn draw(graph: &Graph, seed: u64, run: &Run) -> (Graph, f64) {
    run.install(|| Rewirer::new(graph, run).draw(&mut Rng::new(seed, 0))).unwrap()
}

/// The edges out of and into each node, without loops.
fn degrees(edges: &EdgeMap, is_directed: bool) -> BTreeMap<(u32, bool), u32> {
    let mut degrees = BTreeMap::new();
    for &(source, target) in edges.keys().filter(|(source, target)| source != target) {
        for stub in [(source, false), (target, is_directed)] {
            *degrees.entry(stub).or_default() += 1;
        }
    }
    degrees
}

proptest! {
    #![proptest_config(cases(25))]
    #[test]
    fn degrees_weights_and_loops_stay(plain in any_edges(), seed: u64) {
        let mut checksums = Vec::new();
        for run in every_run() {
            let graph = plain.stored(&run);
            let (drawn, lacking) = draw(&graph, seed, &run);
            checksums.push(drawn.checksum());
            let ((ids, old), (_, new)) = (ids_and_edges(&graph, &run), ids_and_edges(&drawn, &run));
            let new = new.into_iter().map(|((u, v), weight)| ((ids[u as usize], ids[v as usize]), weight));
            let both: [EdgeMap; 2] = [old, new.collect()];
            let [old, new] = both.each_ref().map(|edges| degrees(edges, graph.is_directed()));
            prop_assert!(new.iter().all(|(stub, degree)| old.get(stub) >= Some(degree)));
            prop_assert_eq!(old == new, lacking == 0.0);
            prop_assert!(both[0].len() - both[1].len() <= 1);
            let [old, new] = both.map(|edges| {
                let place = |(u, v): (u32, u32)| (u == v).then_some(u);
                let mut weights = Vec::from_iter(edges.iter().map(|(&ends, weight)| (place(ends), weight.to_bits())));
                weights.sort_unstable();
                weights
            });
            prop_assert!(old == new || lacking > 0.0);
        }
        prop_assert!(checksums.iter().all(|&checksum| checksum == checksums[0]));
    }
}

#[test]
fn hubs_keep_their_edges_and_sides_stay_apart() {
    // A plain pairing would merge more than a tenth of these edges.
    let lines =
        (1..20u32).flat_map(|hub| (0..300).step_by(hub as usize).map(move |leaf| (hub, leaf)));
    let text = String::from_iter(lines.map(|(hub, leaf)| format!("{hub} {}\n", 100 + leaf)));
    let run = run_with(2, None);
    for bipartite in [false, true] {
        let graph = graph_of(&text, &ReadOptions { bipartite, ..Default::default() }, &run).0;
        let (drawn, lacking) = draw(&graph, 0, &run);
        assert!(lacking <= 0.01, "{lacking}");
        assert_ne!(drawn.checksum(), draw(&graph, 1, &run).0.checksum());
        let crosses = |&(source, target): &(u32, u32)| source < 19 && target >= 19;
        assert_eq!(ids_and_edges(&drawn, &run).1.keys().all(crosses), bipartite);
    }
}

#[test]
fn dense_graphs_keep_their_degrees() {
    let run = run_with(2, None);
    for (directed, bipartite) in [(false, false), (true, false), (false, true)] {
        for tenths in [4, 6, 10] {
            let mut rng = Rng::new(tenths, 0);
            let pairs = (0..24).flat_map(|source| (0..24).map(move |target| (source, target)));
            let pairs = pairs.filter(|(source, target)| directed || bipartite || source < target);
            let kept = pairs.filter(|_| rng.below(10) < tenths);
            let text =
                String::from_iter(kept.map(|(source, target)| format!("{source} {target}\n")));
            let graph =
                graph_of(&text, &ReadOptions { directed, bipartite, ..Default::default() }, &run).0;
            let (drawn, amiss) = draw(&graph, 0, &run);
            let degrees = |of| run.install(|| Rewirer::new(&graph, &run).degrees_in(of)).unwrap();
            assert_eq!((degrees(&drawn), amiss), (degrees(&graph), 0.0), "{tenths}");
        }
    }
}

#[test]
fn every_graph_with_the_degrees_is_about_as_likely() {
    // Six nodes of degree 2 make one of 60 rings, or one of 10 pairs of triangles.
    let run = run_with(1, None);
    let ring = graph_of("0 1\n1 2\n2 3\n3 4\n4 5\n5 0\n", &ReadOptions::default(), &run).0;
    let has_triangles = |&seed: &u64| {
        let drawn = draw(&ring, seed, &run).0;
        matches!(drawn.neighbors(0).unwrap(), &[u, v] if drawn.neighbors(u).unwrap().contains(&v))
    };
    let count = (0..210).filter(has_triangles).count();
    assert!((15..=45).contains(&count), "{count}");
}
