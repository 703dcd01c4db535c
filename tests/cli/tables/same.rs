//! One table gives one graph and one partition, whatever holds it.

use std::collections::BTreeMap;

use nearkin::{ArrayOptions, EdgeWeights, Graph, LabelOptions, ReadOptions, Run, RunOptions};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::files::{FORMS, Table};
use crate::common::Folder;

const EDGE_NAMES: &[[&str; 4]] = &[
    ["source", "target", "weight", "note"],
    ["SRC", "DST", "score", "kind"],
    ["payer", "payee", "value", "region"],
    ["from_user", "to_user", "count", "label"],
];
const LABEL_NAMES: &[[&str; 3]] = &[
    ["node", "community", "note"],
    ["Id", "modularity_class", "Label"],
    ["who", "leiden", "batch"],
];
/// What comes before the number in an id.
const PREFIXES: &[&str] = &["", "-", "n", "é/"];

fn shuffled<const N: usize>(names: [&str; N], rows: &[[String; N]], order: &[usize]) -> Table {
    let arranged = |row: &[String; N]| order.iter().map(|&column| row[column].clone()).collect();
    let (names, rows) = (arranged(&names.map(String::from)), rows.iter().map(arranged).collect());
    Table { names, rows, index: None }
}

/// Writes `table` in every form, whole and in parts by the column `key`, and returns the names.
fn write_all(table: &Table, key: usize, folder: &Folder) -> Vec<String> {
    let write = |form| {
        let (file, parts) = (format!("{form:?}"), format!("{form:?}-parts"));
        folder.write(&file, table.bytes(form));
        table.write_parts(folder, &parts, key, form);
        [file, parts]
    };
    FORMS.into_iter().flat_map(write).collect()
}

/// The weight of each arc, by the ids of its ends.
fn arcs_of(graph: &Graph) -> BTreeMap<[String; 2], f64> {
    let mut arcs = BTreeMap::new();
    for node in 0..graph.node_count() as u32 {
        let weights = graph.weights(node).unwrap().unwrap();
        for (&other, &weight) in graph.neighbors(node).unwrap().iter().zip(weights) {
            arcs.insert([node, other].map(|end| graph.id(end).unwrap()), weight);
        }
    }
    arcs
}

fn run() -> Run {
    let mut options = RunOptions::default();
    options.threads = Some(1);
    Run::new(&options).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn edges_are_the_same_in_every_form(
        edges in prop::collection::btree_map([10..20u32, 20..30u32], (1..10u32, 0..3u32), 1..40),
        names in select(EDGE_NAMES),
        prefix in select(PREFIXES),
        order in Just(vec![0, 1, 2, 3]).prop_shuffle(),
        key in 0..4usize,
    ) {
        let rows = Vec::from_iter(edges.iter().map(|([source, target], (weight, note))| {
            [format!("{prefix}{source}"), format!("{prefix}{target}"), format!("0.{weight}"), format!("x{note}")]
        }));
        let arcs = rows.iter().flat_map(|[source, target, weight, _]| {
            [[source, target], [target, source]].map(|ends| (ends.map(String::clone), weight.parse().unwrap()))
        });
        let (expected, table) = (BTreeMap::from_iter(arcs), shuffled(names, &rows, &order));
        let (folder, run, mut options) = (Folder::new(), run(), ReadOptions::default());
        options.weighted = true;
        for name in write_all(&table, key, &folder) {
            let loaded = nearkin::load(folder.path(&name), &options, &run);
            let arcs = loaded.map(|loaded| arcs_of(&loaded.0)).map_err(|error| error.to_string());
            prop_assert_eq!(arcs.as_ref(), Ok(&expected), "{}", name);
        }
        let chosen = table.in_memory().edges(&options).unwrap();
        let read = [chosen.ends[0], chosen.ends[1], chosen.weight.unwrap()];
        prop_assert_eq!(read.map(|column| order[column]), [0, 1, 2]);
        if prefix.is_empty() {
            let cells = |column: usize| table.rows.iter().map(move |row| row[column].parse::<f64>().unwrap());
            let [sources, targets] = chosen.ends.map(|end| Vec::from_iter(cells(end).map(|id| id as u64)));
            let weights = Vec::from_iter(cells(read[2]));
            let graph = Graph::from_edges(&sources, &targets, EdgeWeights::F64(&weights), &ArrayOptions::default(), &run);
            prop_assert_eq!(arcs_of(&graph.unwrap()), expected);
        }
    }

    #[test]
    fn a_partition_is_the_same_in_every_form(
        labels in vec(0..4usize, 6..20),
        spellings in select(&[["0", "1", "2", "3"], ["7.0", "-1.0", "2.5", "0.0"], ["a", "b", "c/d", "é"], ["true", "false", "true", "true"]][..]),
        names in select(LABEL_NAMES),
        prefix in select(PREFIXES),
        order in Just(vec![0, 1, 2]).prop_shuffle(),
        key in 0..3usize,
    ) {
        let id = |node: usize| format!("{prefix}{}", 10 + node);
        let rows = Vec::from_iter(labels.iter().enumerate().rev().map(|(node, &label)| {
            [id(node), spellings[label].to_owned(), format!("x{}", node % 3)]
        }));
        let path: String = (1..labels.len()).map(|node| format!("{} {}\n", id(node - 1), id(node))).collect();
        let (table, folder, run) = (shuffled(names, &rows, &order), Folder::with_graph(path), run());
        let graph = nearkin::load(folder.path("graph.txt"), &ReadOptions::default(), &run).unwrap().0;
        // Each node is known by the first node of its community.
        let expected = Vec::from_iter(labels.iter().map(|&own| labels.iter().position(|&other| spellings[other] == spellings[own])));
        for name in write_all(&table, key, &folder) {
            let read = nearkin::read_partition(folder.path(&name), &LabelOptions::default(), &graph, &run);
            let firsts = read.map_err(|error| error.to_string()).map(|read| {
                Vec::from_iter(read.labels().iter().map(|own| read.labels().iter().position(|other| other == own)))
            });
            prop_assert_eq!(firsts.as_ref(), Ok(&expected), "{}", name);
        }
        let mut find = |id: &[u8]| graph.find_node(str::from_utf8(id).unwrap());
        let chosen = table.in_memory().labels(&LabelOptions::default(), &mut find).unwrap();
        prop_assert_eq!((order[chosen.node], Vec::from_iter(chosen.labels.iter().map(|&at| order[at]))), (0, vec![1]));
    }
}
