//! Filtering and renumbering against plain sets, at every budget.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use proptest::option;
use proptest::prelude::*;

use super::{FilterOptions, filter, renumber};
use crate::Error;
use crate::runtime::random::Rng;
use crate::testing::{EdgeMap, any_edges, cases, every_run, ids_and_edges};

fn keep(edges: &mut EdgeMap, ids: &[u32]) {
    edges.retain(|(source, target), _| ids.contains(source) && ids.contains(target));
}

fn component_of(id: u32, edges: &EdgeMap) -> BTreeSet<u32> {
    let mut members = BTreeSet::from([id]);
    while let Some(&(source, target)) =
        edges.keys().find(|(source, target)| members.contains(source) != members.contains(target))
    {
        members.extend([source, target]);
    }
    members
}

proptest! {
    #![proptest_config(cases(120))]
    #[test]
    fn a_filter_applies_its_conditions_in_order(
        plain in any_edges(),
        listed in option::of(any::<u64>()),
        min_weight in option::of(1u32..8),
        core in option::of(0u32..6),
        largest_component: bool,
    ) {
        let (mut ids, mut edges) = (plain.ids(), plain.merged());
        let nodes = listed.map(|bits| (0..ids.len() as u32).filter(|node| bits >> node & 3 > 0).collect::<Vec<_>>());
        let min_weight = min_weight.filter(|_| plain.options.weighted).map(f64::from);
        if let Some(nodes) = &nodes {
            ids = nodes.iter().map(|&node| ids[node as usize]).collect();
        }
        edges.retain(|_, weight| *weight >= min_weight.unwrap_or(0.0));
        for _ in 0..=ids.len() {
            keep(&mut edges, &ids);
            let degree = |id: u32| edges.keys().flat_map(|edge| [edge.0, edge.1]).filter(|&end| end == id).count();
            ids.retain(|&id| degree(id) as u32 >= core.unwrap_or(0));
        }
        if largest_component {
            let largest = ids.iter().map(|&id| component_of(id, &edges)).min_by_key(|members| Reverse(members.len()));
            ids = largest.into_iter().flatten().collect();
            keep(&mut edges, &ids);
        }
        let options = FilterOptions { nodes, min_weight, core, largest_component };
        for run in every_run() {
            match filter(&plain.stored(&run), &options, &run) {
                Ok(part) => prop_assert_eq!(ids_and_edges(&part, &run), (ids.clone(), edges.clone())),
                Err(error) => prop_assert!(ids.is_empty() && matches!(error, Error::Refused(_)), "{error}"),
            }
        }
    }
}

proptest! {
    #![proptest_config(cases(40))]
    #[test]
    fn renumbering_moves_every_edge(plain in any_edges(), seed: u64) {
        let ids = plain.ids();
        let mut order: Vec<u32> = (0..ids.len() as u32).collect();
        Rng::new(seed, 0).shuffle(&mut order);
        order.truncate(1 + ids.len() * 3 / 4);
        let new_id = |id: u32| order.iter().position(|&node| ids[node as usize] == id).map(|new| new as u32);
        let moved = |((source, target), weight)| {
            let (source, target) = (new_id(source)?, new_id(target)?);
            Some((if plain.options.directed { (source, target) } else { (source.min(target), source.max(target)) }, weight))
        };
        let expected = (Vec::from_iter(0..order.len() as u32), plain.merged().into_iter().filter_map(moved).collect());
        for run in every_run() {
            let renumbered = renumber(&plain.stored(&run), &order, &run).unwrap();
            prop_assert_eq!(&ids_and_edges(&renumbered, &run), &expected);
        }
    }
}
