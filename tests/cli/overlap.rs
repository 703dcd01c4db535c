//! `detect --overlap` and `detect --reweight`.

use std::collections::{BTreeMap, BTreeSet};

use crate::common::{Folder, TWO_TRIANGLES, TWO_TRIANGLES_SPLIT, number};

/// The members of each community, by its number.
fn communities(rows: &str) -> BTreeMap<u32, BTreeSet<u32>> {
    let mut communities = BTreeMap::<_, BTreeSet<_>>::new();
    for (node, community) in rows.lines().map(|row| row.split_once('\t').unwrap()) {
        assert!(
            communities
                .entry(community.parse().unwrap())
                .or_default()
                .insert(node.parse().unwrap())
        );
    }
    communities
}

/// Each node is in `memberships` groups of 10 to 40, has about 8 edges in each, and 2 at random.
fn planted(nodes: u64, memberships: u64, weight: fn(u64) -> f64) -> Folder {
    let (mut state, mut edges, mut truth) = (nodes, BTreeSet::new(), String::new());
    let mut below = |bound: u64| {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) % bound
    };
    let mut slots: Vec<_> = (0..nodes * memberships).map(|slot| slot % nodes).collect();
    slots.sort_by_cached_key(|_| below(1 << 30));
    while !slots.is_empty() {
        let size = 10 + below(31);
        let members =
            BTreeSet::from_iter(slots.split_off(slots.len().saturating_sub(size as usize)));
        for &first in &members {
            edges.extend(
                members
                    .range(..first)
                    .filter(|_| below(size - 1) < 8)
                    .map(|&second| (second, first)),
            );
        }
        truth += &(members.iter().map(|node| format!("{node} ")).collect::<String>() + "\n");
    }
    edges.extend((1..nodes).map(|node| (below(node), node)));
    let line = |(first, second)| format!("{first} {second} {}\n", weight(below(1000)));
    let folder = Folder::with_graph(edges.into_iter().map(line).collect::<String>());
    folder.write("truth.cmty", truth);
    folder
}

fn onmi(folder: &Folder, reading: &str, options: &str) -> f64 {
    folder.ok(&format!("detect graph.txt {reading} {options} -o found.tsv"));
    number(&folder.json("evaluate graph.txt found.tsv --truth truth.cmty --json"), "onmi")
}

#[test]
fn planted_overlap_is_found_where_a_partition_fails() {
    for (memberships, least) in [(1, 0.97), (2, 0.9), (3, 0.8)] {
        let folder = planted(4000, memberships, |_| 1.0);
        let found = onmi(&folder, "", "--overlap");
        assert!(found > least, "{memberships} memberships: {found}");
        assert!(memberships == 1 || onmi(&folder, "", "--objective map") < found / 2.0);
    }
}

#[test]
fn cliques_keep_the_nodes_that_they_share_where_no_other_edge_exists() {
    // Each with the number of cliques, their size, the nodes that two share, and whether they are a ring.
    for (count, size, shared, is_ring) in
        [(2, 20, 1, false), (2, 20, 2, false), (50, 20, 1, true), (50, 8, 1, true)]
    {
        let step = size - shared;
        let nodes = count * step + if is_ring { 0 } else { shared };
        let clique =
            |first: u32| BTreeSet::from_iter((first..first + size).map(|node| node % nodes));
        let (cliques, mut text) =
            (BTreeSet::from_iter((0..count).map(|at| clique(at * step))), String::new());
        for (clique, first) in
            cliques.iter().flat_map(|own| own.iter().map(move |node| (own, node)))
        {
            text.extend(clique.range(..first).map(|second| format!("{first} {second}\n")));
        }
        let found = communities(&Folder::with_graph(text).ok("detect graph.txt --overlap"));
        assert_eq!(BTreeSet::from_iter(found.into_values()), cliques, "{count} cliques of {size}");
    }
}

#[test]
fn neither_the_unit_of_the_weights_nor_a_few_huge_ones_matter() {
    let weights: [fn(u64) -> f64; 3] =
        [|_| 1e-200, |draw| 1.0 + draw as f64 / 500.0, |draw| if draw == 0 { 1e9 } else { 1.0 }];
    for weight in weights {
        let found = onmi(&planted(2000, 2, weight), "--weighted", "--overlap");
        assert!(found > 0.85, "{found} with a weight of {}", weight(0));
    }
}

#[test]
fn weights_decide_between_groups_that_the_edges_do_not_tell_apart() {
    let pairs = (0..60).flat_map(|first| (0..first).map(move |second| (first, second)));
    let line = |(first, second): (u32, u32)| {
        format!("{first} {second} {}\n", if first % 4 == second % 4 { 50 } else { 1 })
    };
    let folder = Folder::with_graph(pairs.map(line).collect::<String>());
    let group = |first: u32| BTreeSet::from_iter((first..60).step_by(4));
    for options in ["--overlap", "--reweight"] {
        let found = communities(&folder.ok(&format!("detect graph.txt --weighted {options}")));
        assert!(found.into_values().eq((0..4).map(group)), "{options}");
        assert_eq!(communities(&folder.ok(&format!("detect graph.txt {options}"))).len(), 1);
    }
}

#[test]
fn every_format_holds_the_same_cover_and_the_report_measures_it() {
    let folder = planted(1000, 2, |_| 1.0);
    let report = folder.json("detect graph.txt --overlap -o found.tsv --report -");
    let sizes = Vec::from_iter(communities(&folder.text("found.tsv")).values().map(BTreeSet::len));
    assert!(sizes.is_sorted_by(|first, second| first >= second));
    assert_eq!(report["details"]["alone"], sizes.iter().filter(|&&size| size == 1).count());
    assert_eq!(report["quality"]["covered"], 1.0);
    for format in ["csv", "cmty", "parquet"] {
        folder
            .ok(&format!("detect graph.txt --overlap --output-format {format} -o found.{format}"));
        let same =
            folder.json(&format!("evaluate graph.txt found.{format} --truth found.tsv --json"));
        assert_eq!(same["omega"], 1.0, "{format}");
        assert!(["memberships", "coverage"].iter().all(|key| same[key] == report["quality"][key]));
    }
    let rows = folder.json("compare graph.txt --methods kin:overlap --truth found.tsv --json");
    assert!(rows.to_string().contains("\"omega\":1.0"), "{rows}");
}

#[test]
fn size_limits_hold_for_every_community() {
    let folder = planted(1000, 2, |_| 1.0);
    folder.write(
        "weights",
        (0..1000).map(|node| format!("{node} {}\n", 1 + node % 3)).collect::<String>(),
    );
    for (options, limits) in [
        ("--max-size 15", 1..=15),
        ("--min-size 30", 30..=1000),
        ("--min-size 12 --max-size 60", 12..=60),
        ("--min-size 25 --max-size 100 --node-weights weights", 25..=100),
    ] {
        let found = communities(&folder.ok(&format!("detect graph.txt --overlap {options}")));
        let weight = |node: &u32| if options.ends_with("weights") { 1 + node % 3 } else { 1 };
        let sizes =
            Vec::from_iter(found.values().map(|members| members.iter().map(weight).sum::<u32>()));
        assert!(sizes.iter().all(|size| limits.contains(size)), "{options}: {sizes:?}");
        assert!(sizes.len() > 10, "{options}: {sizes:?}");
        assert_eq!(found.into_values().flatten().collect::<BTreeSet<_>>().len(), 1000);
    }
}

#[test]
fn what_they_cannot_use_is_refused_or_noted() {
    let folder = Folder::with_graph(TWO_TRIANGLES);
    folder.write("signed.txt", "1 2 1\n2 3 -1\n");
    for flag in ["--overlap", "--reweight"] {
        assert_eq!(folder.ok(&format!("detect graph.txt {flag}")), TWO_TRIANGLES_SPLIT);
        folder.fails(1, &format!("detect signed.txt --signed {flag}"), "cannot use a signed graph");
        folder.fails(1, &format!("detect graph.txt --bipartite {flag}"), "no neighbors in common");
        folder.fails(2, &format!("detect graph.txt --method lpa {flag}"), "would ignore");
        folder.fails(2, &format!("detect graph.txt --objective none {flag}"), "would ignore");
        let note = format!("{flag} ignores the direction of edges and self-loops");
        folder.fails(0, &format!("detect graph.txt --directed --self-loops keep {flag}"), &note);
    }
    folder.fails(2, "detect graph.txt --overlap --resolution 2", "--overlap would ignore");
}
