//! `kin` does as well as a plain Leiden on every shape of graph.

mod families;
mod leiden;
#[expect(dead_code, reason = "only the generator is used")]
#[path = "../../../src/runtime/random.rs"]
mod random;

use std::io::{BufWriter, Write};
use std::sync::Mutex;

use nearkin::{DetectOptions, Objective, ReadOptions, Run, RunOptions, detect, evaluate, load};

use self::families::{Family, HEAVY, Ids, Shape, Weights};
use self::leiden::{Edge, Network, Quality};
use self::random::Rng;

const OBJECTIVES: [Objective; 3] = [Objective::Modularity, Objective::Cpm, Objective::Map];
/// How far `kin` may fall short of the twin's modularity.
const MODULARITY_SLACK: f64 = 0.005;
/// How far it may fall short under cpm and the map equation, as a share of the twin's value.
const RELATIVE_SLACK: f64 = 0.01;

type Case = (Shape, Objective);

/// The label that `kin` gives each id, what it has optimized, and the value that `evaluate` finds.
fn kin(edges: &[Edge], weighted: bool, objective: Objective) -> (Vec<usize>, Quality, Option<f64>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut text = BufWriter::new(file.as_file());
    for (first, second, weight) in edges {
        let weight = if weighted { format!(" {weight}") } else { String::new() };
        writeln!(text, "{first} {second}{weight}").unwrap();
    }
    text.flush().unwrap();
    let (mut running, mut reading, mut options) =
        (RunOptions::default(), ReadOptions::default(), DetectOptions::default());
    (running.threads, reading.weighted, options.objective) = (Some(1), weighted, Some(objective));
    let run = Run::new(&running).unwrap();
    let (graph, _) = load(file.path(), &reading, &run).unwrap();
    let found = detect(&graph, &options, &run).unwrap();
    let mut labels = vec![0; graph.node_count()];
    for (node, &label) in (0..).zip(found.partition.labels()) {
        labels[graph.id(node).unwrap().parse::<usize>().unwrap()] = label as usize;
    }
    let measures = evaluate(&graph, &found.partition, &run).unwrap();
    let (quality, value) = match objective {
        Objective::Map => (Quality::Map, Some(-measures.code_length)),
        // The resolution is in units of the mean edge weight, and the volume counts an edge twice.
        Objective::Cpm => {
            let resolution = found.details["resolution"].as_f64().unwrap();
            (Quality::Cpm { pair_cost: resolution / (2 * edges.len()) as f64 }, None)
        }
        _ => (Quality::Modularity, Some(measures.modularity)),
    };
    (labels, quality, value)
}

/// Describes what is wrong with the result of `kin`, if anything is. `slack` says how far it may
/// fall short of the twin's value on these edges.
fn failure((shape, objective): Case, slack: impl Fn(&[Edge], f64) -> f64) -> Option<String> {
    let (node_count, edges) = shape.generate();
    let (labels, quality, evaluated) = kin(&edges, shape.weights != Weights::Absent, objective);
    let network = Network::new(node_count, &edges);
    let found = network.value(&labels, quality);
    assert!(evaluated.is_none_or(|value| (value - found).abs() < 1e-6), "{shape:?}");
    let twin = network.value(&network.leiden(quality, &mut Rng::new(0, 0)), quality);
    let is_connected = network.is_connected(&labels);
    let passes = is_connected && found >= twin - slack(&edges, twin);
    let remark = if is_connected { "" } else { ", with a disconnected community" };
    (!passes).then(|| format!("{objective} on {shape:?}: twin {twin:?}, kin {found:?}{remark}"))
}

fn usual_failure(case: Case) -> Option<String> {
    failure(case, |_, twin| match case.1 {
        Objective::Modularity => MODULARITY_SLACK,
        _ => RELATIVE_SLACK * twin.abs(),
    })
}

/// Runs the cases on two threads, and lists all that fail.
fn check(cases: &[Case], failure: fn(Case) -> Option<String>) {
    let waiting = Mutex::new(cases.iter().copied());
    let next = || waiting.lock().unwrap().next();
    let work = || std::iter::from_fn(next).filter_map(failure).collect::<Vec<_>>();
    let mut failures = std::thread::scope(|scope| {
        let other = scope.spawn(work);
        [work(), other.join().unwrap()].concat()
    });
    failures.sort();
    let (failed, all) = (failures.len(), cases.len());
    assert!(failed == 0, "{failed} of {all} cases fail:\n{}", failures.join("\n"));
}

/// Every shape of this size under every objective.
fn all_cases(edges: usize) -> Vec<Case> {
    let under_each = |shape| OBJECTIVES.map(|objective| (shape, objective));
    Shape::all(edges).into_iter().flat_map(under_each).collect()
}

#[test]
fn kin_matches_leiden_on_small_graphs() {
    check(&[all_cases(300), all_cases(2000)].concat(), usual_failure);
}

/// Beside a heavy edge, every partition has a modularity near 0 and any sound one a code length near
/// 1 bit. The slack here therefore refers to what the other edges add.
#[test]
fn a_heavy_edge_does_not_hide_the_others() {
    let mut cases = all_cases(1000);
    cases.retain(|case| case.0.weights == Weights::OneHeavy && case.1 != Objective::Cpm);
    check(&cases, |case| {
        failure(case, |edges, twin| match case.1 {
            Objective::Modularity => MODULARITY_SLACK * edges.len() as f64 / HEAVY,
            _ => RELATIVE_SLACK * (twin.abs() - 1.0),
        })
    });
}

#[test]
#[ignore = "takes a minute with --release"]
fn kin_matches_leiden_on_large_graphs() {
    // On these graphs, best neighbors link all nodes into one group that the optimizer must split.
    let one_group = [
        (Family::RingLattice, 600_000, Weights::Absent, Objective::Modularity),
        (Family::TriangulatedLattice, 3 * 400 * 400, Weights::Absent, Objective::Modularity),
        (Family::Path, 599_999, Weights::Equal, Objective::Modularity),
        (Family::Star, 599_999, Weights::Absent, Objective::Cpm),
    ];
    let mut cases = Vec::from(one_group.map(|(family, edges, weights, objective)| {
        (Shape { family, edges, weights, ids: Ids::Ordered }, objective)
    }));
    let all = all_cases(1_000_000);
    // Each family runs two cases, and the choice rotates through weights, ids and objectives.
    for (turn, family) in all.chunk_by(|a, b| a.0.family == b.0.family).enumerate() {
        cases.extend([7 * turn, 7 * turn + 16].map(|place| family[place % family.len()]));
    }
    check(&cases, usual_failure);
}

#[test]
fn the_twin_finds_the_cliques_of_a_ring() {
    let (family, weights, ids) = (Family::RingOfCliques, Weights::Equal, Ids::Ordered);
    let (node_count, edges) = Shape { family, edges: 110, weights, ids }.generate();
    let network = Network::new(node_count, &edges);
    let cliques: Vec<usize> = (0..50).map(|node| node / 5).collect();
    for quality in [Quality::Modularity, Quality::Cpm { pair_cost: 0.3 / 220.0 }, Quality::Map] {
        assert_eq!(network.leiden(quality, &mut Rng::new(0, 0)), cliques);
    }
    let alternating: Vec<usize> = cliques.iter().map(|clique| clique % 2).collect();
    assert!(network.is_connected(&cliques) && !network.is_connected(&alternating));
}
