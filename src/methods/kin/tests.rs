//! The choices that a search makes.

use super::first_cycle::WEAK_STRUCTURE;
use super::search::{GAIN_PER_PASS, ROUNDS, Search};
use crate::methods::Effort;
use crate::optimize::{Gain, Goal, Level, Optimizer};
use crate::runtime::Step;
use crate::testing::{PlainGraph, graph_of, run_with};

/// What `work` makes of a search at the default effort.
fn with_search<T: Send>(
    edges: impl Iterator<Item = (u32, u32)>,
    work: impl FnOnce(Search<'_>, &mut Level, &Step<'_>) -> T + Send,
) -> T {
    let run = run_with(2, None);
    let text: String = edges.map(|(first, second)| format!("{first} {second}\n")).collect();
    let (graph, _) = graph_of(&text, &Default::default(), &run);
    run.install(|| {
        let (mut level, _) = Level::of_graph(&graph, &run).unwrap();
        let mut optimizer = Optimizer::new(Goal::modularity(&level), &level, &run);
        optimizer.least_gain_per_work = GAIN_PER_PASS / level.work() as f64;
        let search = Search { optimizer, effort: Effort::Default, saving: 1.0 };
        work(search, &mut level, &run.steps("test", &[]).unwrap())
    })
}

#[test]
fn smaller_graphs_get_more_rounds() {
    let plan = |nodes: u32, down: f32| {
        let path = (1..nodes).map(|node| (node - 1, node));
        with_search(path, |search, level, _| search.plan_rounds(level, Gain { down, total: 0.5 }))
    };
    assert_eq!(plan(100, 0.0), (ROUNDS, true));
    assert_eq!(plan(5_000, 0.0), (2, true));
    assert_eq!(plan(20_000, 0.0), (0, false));
    assert_eq!(plan(20_000, 0.01), (1, false));
    assert_eq!(plan(120_000, 0.01), (0, false));
}

#[test]
fn groups_are_kept_only_where_they_show_structure() {
    let plain = PlainGraph::new(96, |first, second| first % 4 == second % 4);
    let reached = |group_of: fn(u32) -> u32| {
        with_search(plain.arcs(), |search, level, step| {
            let groups: Vec<u32> = plain.nodes().map(group_of).collect();
            let optimize = |coarse: &mut Level, labels, step: &Step<'_>| {
                search.optimize_groups(coarse, labels, 0, step)
            };
            let (_, gain) =
                search.optimizer.aggregate(level, groups.clone(), None, step, optimize).unwrap();
            let (labels, _) = search.start_from_groups(level, groups, step).unwrap();
            assert!((plain.modularity(&labels) - 0.75).abs() < 1e-9);
            gain.total
        })
    };
    assert!(reached(|node| node % 48) > WEAK_STRUCTURE, "pairs from one clique");
    assert!(reached(|node| node / 4 * 4) < WEAK_STRUCTURE, "one node of each clique");
    reached(|node| node);
}
