use proptest::prelude::*;

use super::*;
use crate::optimize::Map;
use crate::testing::{PlainGraph, any_graph, cases, every_run, run_with};

/// The bits that describe the edges of `node` and its memberships if it is in the communities of
/// `row`, less a constant, straight from the model's definition.
fn plain_length(model: &Model<'_>, plain: &PlainGraph, node: u32, row: &Row) -> f64 {
    let rate = |community: u32| model.communities[community as usize].rate;
    let mut length = 0.0;
    for &neighbor in &plain.lists[node as usize] {
        let common = row.iter().filter(|&own| model.affiliations.of(neighbor).contains(own));
        length -= common.map(rate).fold(model.background, f64::max).log2();
    }
    for community in row.iter() {
        let is_member =
            |&other: &u32| other != node && model.affiliations.of(other).contains(community);
        let degrees =
            Vec::from_iter(plain.nodes().filter(is_member).map(|other| plain.degree(other) as f64));
        let pairs = plain.degree(node) as f64 * degrees.iter().sum::<f64>();
        length += (rate(community) - model.background) * pairs * std::f64::consts::LOG2_E;
        length += (plain.lists.len() as f64 / degrees.len() as f64).log2();
    }
    length
}

/// Groups of most of the nodes' neighborhoods, which differ with `shift`.
fn stars(plain: &PlainGraph, shift: u32) -> Vec<u32> {
    let center = |node: u32| {
        let closed = plain.lists[node as usize].iter().copied().chain([node]);
        closed.min_by_key(|&other| crate::runtime::random::mix((other + shift).into())).unwrap()
    };
    plain.nodes().map(center).collect()
}

proptest! {
    #![proptest_config(cases(60))]
    #[test]
    fn each_pick_shortens_the_description_most_and_no_other_would(plain in any_graph()) {
        let run = run_with(1, None);
        let graph = plain.stored(&run);
        run.install(|| {
            let level = Level::of_graph(&graph, &run).unwrap().0;
            let optimizer = Optimizer::new(Map::new().into(), &level, &run);
            let mut model = Model::start(optimizer, &level, stars(&plain, 0), &run.unsaved_step()).unwrap();
            model.found(stars(&plain, 1000)).unwrap();
            model.set_background();
            let (count, mut worker) = (model.communities.len() as u32, Worker::default());
            let tallies = Tallies::new(choice::SUBSETS, &run);
            let all = 0..plain.lists.len() as u32;
            model.choose_all(all, (&tallies, &mut worker), None).for_each(&mut [], |node, picks, _| {
                let length = |row: &Row| plain_length(&model, &plain, node, row);
                let is_dense = |&own: &u32| model.communities[own as usize].rate > model.background;
                let best_with_one_more = |row: Row| {
                    let others = (0..count).filter(is_dense).filter(|&own| !row.contains(own));
                    others.map(|own| length(&row.iter().chain([own]).collect())).fold(length(&row), f64::min)
                };
                let mut row = Row::EMPTY;
                for pick in picks {
                    let best = best_with_one_more(row);
                    row.push(pick.community);
                    assert!(length(&row) < best + 1e-3, "node {node}");
                }
                assert!(length(&row) < best_with_one_more(row) + 1e-3, "node {node}");
                let neighbors = plain.lists[node as usize].iter();
                let explained = neighbors.filter(|&&other| row.meets(model.affiliations.of(other)));
                assert_eq!(picks.iter().map(|pick| pick.links).sum::<f32>(), explained.count() as f32);
            });
        });
    }

    #[test]
    fn no_run_changes_the_result_and_no_community_is_too_large(plain in any_graph(), most in 3u64..30) {
        let [first, others @ ..] = every_run().map(|run| {
            let graph = plain.stored(&run);
            run.install(|| {
                let level = Level::of_graph(&graph, &run).unwrap().0;
                let mut optimizer = Optimizer::new(Map::new().into(), &level, &run);
                optimizer.max_size = Some(most);
                let found = optimizer.affiliate(&level, stars(&plain, 0), &run.unsaved_step()).unwrap();
                Vec::from_iter(found.memberships())
            })
        });
        prop_assert!(others.iter().all(|other| *other == first));
        for &(_, community) in &first {
            let size = first.iter().filter(|other| other.1 == community).count() as u64;
            prop_assert!((2..=most).contains(&size));
        }
    }
}
