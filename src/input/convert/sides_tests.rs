//! Bipartite graphs and node weights against the plain ways to the same graph.

use proptest::prelude::*;

use crate::store::Section;
use crate::testing::{cases, every_run, graph_of, run_with};
use crate::{ArrayOptions, EdgeWeights, Graph, Output, Partition, ReadOptions, Run};

/// Ids that are small, around 2^31, of all lengths up to 2^63, beyond that, or partly text.
fn id(style: u32, node: u64) -> String {
    match style {
        0 => node.to_string(),
        1 => (node + (1 << 31) - 20).to_string(),
        2 => (10u64.pow(node as u32 % 19) * (1 + node / 19)).to_string(),
        3 => node.wrapping_mul(u64::MAX / 37).to_string(),
        _ if node % 3 == 1 => format!("n{node}"),
        _ => node.to_string(),
    }
}

fn sections(graph: &Graph) -> [Vec<u8>; 5] {
    [Section::Neighbors, Section::Offsets, Section::Ids, Section::Names, Section::Weights]
        .map(|section| graph.column(section).to_vec().unwrap())
}

fn saved(graph: &Graph, run: &Run) -> Graph {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut output = Output::create(file.path()).unwrap();
    graph.write(&mut output, run).and_then(|()| output.finish()).unwrap();
    Graph::open(file.path()).unwrap()
}

fn any_edges() -> impl Strategy<Value = Vec<(u64, u64, u32)>> {
    prop::collection::vec((0u64..120, 0u64..40, 1u32..9), 1..200)
}

proptest! {
    #![proptest_config(cases(40))]
    #[test]
    fn two_sides_equal_ids_with_letters(edges in any_edges(), styles in [0u32..5, 0u32..5], weighted: bool) {
        let text = |[left, right]: [&str; 2]| {
            let line = |&(source, target, weight): &(u64, u64, u32)| {
                let weight = if weighted { format!("\t{weight}") } else { String::new() };
                format!("{left}{}\t{right}{}{weight}\n", id(styles[0], source), id(styles[1], target))
            };
            edges.iter().map(line).collect::<String>()
        };
        let columns = ["1", "2", "3"][..2 + usize::from(weighted)].iter().map(|&name| name.into());
        let plain = ReadOptions { weighted, header: Some(false), columns: columns.collect(), ..Default::default() };
        let (expected, summary) = graph_of(&text(["L", "R"]), &plain, &run_with(1, None));
        let options = ReadOptions { bipartite: true, ..plain };
        for (run, letters) in every_run().iter().zip([["", ""], ["", ""], ["L", "R"]]) {
            let (graph, own) = graph_of(&text(letters), &options, run);
            graph.verify(run).unwrap();
            prop_assert!(graph.is_bipartite() && sections(&graph) == sections(&expected));
            prop_assert_eq!(&own, &summary);
        }
    }

    #[test]
    fn arrays_give_one_bipartite_graph(mut edges in any_edges()) {
        edges.sort();
        let (left, right): (Vec<_>, Vec<_>) = edges.iter().map(|edge| (edge.0, edge.1)).unzip();
        // A weight of 0 is no edge.
        let mut weights = Vec::from_iter(edges.iter().map(|edge| f64::from(edge.2 - 1)));
        weights[0] = 2.0;
        let offsets = Vec::from_iter((0..=120).map(|row| left.partition_point(|&id| id < row) as u64));
        let options = ArrayOptions { bipartite: true, nodes: Some(120), right_nodes: Some(45), ..Default::default() };
        for run in every_run() {
            let list = Graph::from_edges(&left, &right, EdgeWeights::F64(&weights), &options, &run).unwrap();
            let matrix = Graph::from_csr(&offsets, &right, EdgeWeights::F64(&weights), &options, &run).unwrap();
            prop_assert_eq!(list.checksum(), matrix.checksum());
            let [rows, columns] = list.bipartite_ids().unwrap().unwrap();
            prop_assert_eq!([rows.len(), columns.len()], [120, 45]);
            let mut sums = [[0.0; 45]; 120];
            for (edge, weight) in edges.iter().zip(&weights) {
                sums[edge.0 as usize][edge.1 as usize] += weight;
            }
            let mut found = [[0.0; 45]; 120];
            for (node, &row) in (0..).zip(&rows) {
                for (&other, &weight) in list.neighbors(node).unwrap().iter().zip(list.weights(node).unwrap().unwrap()) {
                    found[row as usize][columns[other as usize - 120] as usize] = weight;
                }
            }
            prop_assert!(found == sums);
        }
    }

    #[test]
    fn bipartite_modularity_is_barbers(edges in any_edges(), weighted: bool, count in 1u32..6) {
        let (left, right): (Vec<_>, Vec<_>) = edges.iter().map(|edge| (edge.0, edge.1)).unzip();
        let weights = Vec::from_iter(edges.iter().map(|edge| f64::from(edge.2) / 10.0));
        let weights = if weighted { EdgeWeights::F64(&weights) } else { EdgeWeights::None };
        let (options, run) = (ArrayOptions { bipartite: true, ..Default::default() }, run_with(2, None));
        let graph = Graph::from_edges(&left, &right, weights, &options, &run).unwrap();
        let (nodes, split) = (graph.node_count() as u32, graph.left_count().unwrap());
        let entry = |row: u32, column: u32| {
            let place = graph.neighbors(row).unwrap().binary_search(&column);
            place.map_or(0.0, |place| graph.weights(row).unwrap().map_or(1.0, |own| own[place]))
        };
        let degrees = Vec::from_iter((0..nodes).map(|node| (0..nodes).map(|other| entry(node, other)).sum::<f64>()));
        let total = degrees.iter().sum::<f64>() / 2.0;
        let labels = Vec::from_iter((0..nodes).map(|node| node * node / 3 % count % nodes));
        let mut expected = 0.0;
        for (row, column) in (0..split).flat_map(|row| (split..nodes).map(move |column| (row, column))) {
            if labels[row as usize] == labels[column as usize] {
                expected += entry(row, column) - degrees[row as usize] * degrees[column as usize] / total;
            }
        }
        let partition = Partition::from_labels(labels, &run).unwrap();
        let found = crate::evaluate(&graph, &partition, &run).unwrap().bipartite_modularity.unwrap();
        prop_assert!((found - expected / total).abs() < 1e-12);
    }
}

/// The sizes put the weights inside one block of checksums, across several, and at the edge of one.
#[test]
fn attached_weights_equal_those_of_a_metis_file() {
    for nodes in [2, 512, 2560, 3000, 8192, 20_000] {
        let weights = Vec::from_iter((0..nodes).map(|node| f64::from(node * 7 % 11)));
        let text = |code: &str| {
            let line = |(node, weight): (u32, &f64)| {
                let weight = if code == "10" { format!("{weight} ") } else { String::new() };
                format!("{weight}{}\n", (node ^ 1) + 1)
            };
            format!(
                "{nodes} {} {code}\n{}",
                nodes / 2,
                String::from_iter((0..).zip(&weights).map(line))
            )
        };
        let options = ReadOptions { format: Some(crate::Format::Metis), ..Default::default() };
        let run = run_with(2, (nodes == 3000).then_some(20_000));
        let [plain, stored] = ["0", "10"].map(|code| graph_of(&text(code), &options, &run).0);
        let (before, expected) = (plain.checksum(), stored.checksum());
        assert_eq!(stored.node_weights().unwrap().as_ref(), Some(&weights));
        let changed = stored.with_node_weights(vec![1.0; nodes as usize], &run).unwrap();
        assert!(before != expected && changed.checksum() != expected);
        for graph in [plain, saved(&changed, &run)] {
            let attached = graph.with_node_weights(weights.clone(), &run).unwrap();
            let file = saved(&attached, &run);
            file.verify(&run).unwrap();
            assert_eq!([attached.checksum(), file.checksum()], [expected; 2], "{nodes} nodes");
        }
    }
}
