//! The converter against a map of edges, at every budget.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::sync::Mutex;

use proptest::prelude::*;

use super::record::{Record, Shape, Weighted};
use crate::runtime::random::Rng;
use crate::store::Section;
use crate::testing::{any_edges, cases, every_run, graph_of, ids_and_edges};
use crate::{CheckpointOptions, Duplicates, Event, ReadOptions, Run, RunOptions, convert};

/// Ids that are contiguous, gapped, scattered over 64 bits, or partly text.
fn id(style: u32, node: u64) -> String {
    match style {
        0 => node.to_string(),
        1 => (node * 7 + 3_000_000_000).to_string(),
        2 => (node * 100_000_007).to_string(),
        3 => node.wrapping_mul(u64::MAX / 37).wrapping_sub(1).to_string(),
        _ if node % 3 == 1 => format!("n{}", "é".repeat(node as usize)),
        _ => node.to_string(),
    }
}

proptest! {
    #![proptest_config(cases(60))]
    #[test]
    fn equals_a_map_of_edges(
        edges in prop::collection::vec((0u64..60, prop_oneof![Just(0), 0u64..60], 1u32..50), 0..500),
        style in 0u32..5,
        weighted: bool,
        divisor in prop::sample::select(&[4.0, 10.0][..]),
        duplicates in prop::sample::select(Duplicates::ALL),
    ) {
        let line = |&(first, second, weight): &(u64, u64, u32)| {
            let (first, second) = (id(style, first), id(style, second));
            if weighted {
                format!("{first} {second} {}\n", f64::from(weight) / divisor)
            } else {
                format!("{first}\t{second}\r\n")
            }
        };
        let mut ids = Vec::from_iter(BTreeSet::from_iter(
            edges.iter().flat_map(|edge| [id(style, edge.0), id(style, edge.1)]),
        ));
        if ids.iter().all(|id| id.parse::<u64>().is_ok()) {
            ids.sort_by_key(|id| id.parse::<u64>().unwrap());
        }
        let number =
            |node: u64| ids.iter().position(|known| *known == id(style, node)).unwrap() as u32;
        let (mut arcs, mut given) = (BTreeMap::<_, Vec<f64>>::new(), BTreeSet::new());
        for &(first, second, weight) in edges.iter().filter(|edge| edge.0 != edge.1) {
            given.insert((first, second));
            for arc in [(number(first), number(second)), (number(second), number(first))] {
                arcs.entry(arc).or_default().push(f64::from(weight) / divisor);
            }
        }
        let loops = edges.iter().filter(|edge| edge.0 == edge.1).count();

        let mut lines: Vec<String> = edges.iter().map(line).collect();
        let mut checksums = BTreeSet::new();
        for (index, run) in every_run().iter().enumerate() {
            Rng::new(1, index as u64).shuffle(&mut lines);
            let duplicates = if weighted { duplicates } else { Duplicates::Sum };
            let options = ReadOptions { weighted, duplicates, ..ReadOptions::default() };
            let (graph, summary) =
                graph_of(&format!("# a comment\n{}", lines.concat()), &options, run);
            graph.verify(run).unwrap();
            let nodes = 0..graph.node_count() as u32;
            prop_assert_eq!(
                &nodes.clone().map(|node| graph.id(node).unwrap()).collect::<Vec<_>>(),
                &ids
            );
            let stored = nodes.flat_map(|node| {
                graph.neighbors(node).unwrap().iter().map(move |&neighbor| (node, neighbor))
            });
            prop_assert!(stored.eq(arcs.keys().copied()));
            let weights = graph.column::<f64>(Section::Weights);
            prop_assert_eq!(weights.len(), if weighted { arcs.len() } else { 0 });
            for (stored, given) in weights.items().iter().zip(arcs.values()) {
                let mut given = given.clone();
                given.sort_by(f64::total_cmp);
                let merged = given.iter().fold(0.0, |all, &weight| {
                    if duplicates == Duplicates::Sum { all + weight } else { weight.max(all) }
                });
                prop_assert_eq!(*stored, merged);
            }
            prop_assert_eq!(summary.self_loops as usize, loops);
            prop_assert_eq!(summary.reversed as usize, given.len() - arcs.len() / 2);
            prop_assert_eq!(summary.repeated as usize, edges.len() - loops - given.len());
            checksums.insert(graph.checksum());
        }
        prop_assert_eq!(checksums.len(), 1);
    }
}

/// Sorts arcs as records of type `R`, and asserts that they come back whole and in an order that
/// gives every repeated arc the sum of its weights in ascending order.
fn assert_sorts<R: Record>(pair_bits: u32, weight: impl Fn(f64) -> f64) {
    let mut rng = Rng::new(1, pair_bits.into());
    let pairs: Vec<u64> = (0..1500).map(|_| rng.next_u64() >> (64 - pair_bits)).collect();
    for len in [0, 100, 3001] {
        let mut arcs: Vec<(u64, u64, bool)> = (0..len)
            .map(|_| {
                (pairs[rng.below(1500) as usize], weight(rng.unit()).to_bits(), rng.unit() < 0.5)
            })
            .collect();
        arcs.sort_by_key(|&(.., flipped)| flipped);
        let forward = arcs.partition_point(|&(.., flipped)| !flipped);
        let mut records: Vec<R> =
            arcs.iter().map(|&(pair, weight, flipped)| R::new(pair, flipped, weight)).collect();
        let source_bits = pair_bits / 3;
        let shape = Shape { nodes: 0, source_bits, target_bits: pair_bits - source_bits };
        let mut found: Vec<_> =
            super::bucket_sort::sort(&mut records, forward, &mut Vec::new(), shape)
                .iter()
                .map(|record| (record.pair(), record.weight().to_bits(), record.flipped()))
                .collect();
        let runs = found.chunk_by_mut(|first, second| first.0 == second.0);
        runs.filter(|run| run.len() == 2).for_each(<[_]>::sort_unstable);
        arcs.sort_unstable();
        assert_eq!(found, arcs);
    }
}

#[test]
fn weighted_records_of_every_width_sort_like_tuples() {
    for pair_bits in [1, 12, 31] {
        assert_sorts::<Weighted<2>>(pair_bits, |weight| f64::from(weight as f32));
        assert_sorts::<Weighted<3>>(pair_bits, |weight| weight);
        assert_sorts::<Weighted<4>>(pair_bits + 17, |weight| weight);
    }
}

/// Copies the checkpoint at one moment of the dealing after another, and resumes from each copy.
#[test]
fn dealing_resumes_from_any_moment() {
    let folder = tempfile::tempdir().unwrap();
    let [text, csr, copy] = ["graph.txt", "graph.csr", "copy"].map(|name| folder.path().join(name));
    let copy_files = |from: &Path, to: &Path| {
        let _ = fs::remove_dir_all(to);
        fs::create_dir(to).unwrap();
        for file in fs::read_dir(from).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), to.join(file.file_name())).unwrap();
        }
    };
    let new_run = |threads, spare, resume| {
        let temp_dir = Some(folder.path().to_owned());
        let mut run =
            Run::new(&RunOptions { threads: Some(threads), temp_dir, ..Default::default() })
                .unwrap();
        run.cap_spare(spare);
        run.keep_checkpoints(&csr, &CheckpointOptions { resume, interval: None }).unwrap();
        run
    };
    for ((style, bipartite), moment) in [(0, false), (1, false), (3, false), (0, true)]
        .into_iter()
        .flat_map(|ids| [0, 12, 40].map(|moment| (ids, moment)))
    {
        let options = ReadOptions { bipartite, ..ReadOptions::default() };
        let mut rng = Rng::new(1, 0);
        let lines = (0..2000)
            .map(|_| format!("{} {}\n", id(style, rng.below(900)), id(style, rng.below(900))));
        fs::write(&text, lines.collect::<String>()).unwrap();
        let mut run = new_run(1, 6000, false);
        let checkpoint = run.checkpoint_folder().unwrap().to_owned();
        let (paths, segments_dealt) = ([checkpoint.clone(), copy.clone()], Mutex::new(None));
        run.observe(move |event| match (event, &mut *segments_dealt.lock().unwrap()) {
            (Event::Started { phase, .. }, dealt) => *dealt = (phase == "deal").then_some(0),
            (Event::Advanced(_), Some(dealt)) => {
                if *dealt == moment {
                    copy_files(&paths[0], &paths[1]);
                }
                *dealt += 1;
            }
            _ => {}
        });
        let summary = convert(&[&text], &csr, &options, &run).unwrap();
        let expected = fs::read(&csr).unwrap();
        drop(run);

        copy_files(&copy, &checkpoint);
        fs::remove_dir_all(&copy).unwrap();
        let run = new_run(3, 20_000, true);
        assert_eq!(convert(&[&text], &csr, &options, &run).unwrap(), summary);
        assert!(fs::read(&csr).unwrap() == expected, "ids of style {style}, moment {moment}");
        let read = |name| run.phases().iter().find(|phase| phase.name == name).unwrap().bytes_read;
        assert_eq!(read("parse"), 0);
        assert_eq!(read("deal") < 8 * 2000 * (1 + u64::from(style == 3)) - 200, moment > 0);
    }
}

proptest! {
    #![proptest_config(cases(60))]
    #[test]
    fn directions_and_loops_come_back(edges in any_edges()) {
        let checksums = every_run().map(|run| {
            let graph = edges.stored(&run);
            assert_eq!(ids_and_edges(&graph, &run), (edges.ids(), edges.merged()));
            graph.checksum()
        });
        prop_assert_eq!(checksums, [checksums[0]; 3]);
    }
}
