//! Signed edges from files and from arrays, against sums of integers.

use std::collections::BTreeSet;

use proptest::prelude::*;

use crate::runtime::random::Rng;
use crate::testing::{any_signed_edges, cases, every_run, ids_and_tenths};
use crate::{ArrayOptions, EdgeWeights, Graph, SelfLoops};

proptest! {
    #![proptest_config(cases(40))]
    #[test]
    fn repeats_add_up_and_cancel_in_any_order(mut edges in any_signed_edges()) {
        let (sums, merged, mut checksums) = (edges.sums(), edges.merged(), BTreeSet::new());
        let kept = edges.lines.iter().filter(|line| line.0 != line.1 || edges.keeps_loops);
        let (kept, given) = (kept.clone().count(), kept.map(|line| (line.0, line.1)));
        let given = BTreeSet::from_iter(given).len();
        for (index, run) in every_run().iter().enumerate() {
            Rng::new(1, index as u64).shuffle(&mut edges.lines);
            let (graph, summary) = edges.stored(run);
            prop_assert_eq!(ids_and_tenths(&graph, run), (edges.ids(), merged.clone()));
            prop_assert_eq!(summary.cancelled, Some((sums.len() - merged.len()) as u64));
            prop_assert_eq!(summary.reversed as usize, given - sums.len());
            prop_assert_eq!(summary.repeated as usize, kept - given);
            checksums.insert(graph.checksum());
        }
        prop_assert_eq!(checksums.len(), 1);
    }

    #[test]
    fn arrays_give_the_graph_of_the_file(edges in any_signed_edges(), is_symmetric: bool) {
        let self_loops = if edges.keeps_loops { SelfLoops::Keep } else { SelfLoops::Drop };
        let options =
            ArrayOptions { signed: true, self_loops, nodes: Some(24), ..ArrayOptions::default() };
        let arrays = |lines: &[(u32, u32, i32)]| -> (Vec<u32>, Vec<u32>, Vec<f32>) {
            lines.iter().map(|line| (line.0, line.1, line.2 as f32 / 10.0)).collect()
        };
        // A symmetric matrix has each line twice. Any other has it once, above its diagonal.
        let mut entries = Vec::new();
        for &(one, other, tenths) in &edges.lines {
            entries.push((one.min(other), one.max(other), tenths));
            entries.extend((is_symmetric && one != other).then_some((one.max(other), one.min(other), tenths)));
        }
        entries.sort_by_key(|entry| entry.0);
        let (rows, columns, values) = arrays(&entries);
        let offsets = Vec::from_iter((0..=24).map(|row| rows.partition_point(|&own| own < row) as u32));
        let (sources, targets, weights) = arrays(&edges.lines);
        for run in &every_run() {
            for graph in [
                Graph::from_edges(&sources, &targets, EdgeWeights::F32(&weights), &options, run),
                Graph::from_csr(&offsets, &columns, EdgeWeights::F32(&values), &options, run),
            ] {
                let graph = graph.unwrap();
                prop_assert!(graph.is_signed() && !graph.is_directed());
                prop_assert_eq!(ids_and_tenths(&graph, run), ((0..24).collect(), edges.merged()));
            }
        }
    }
}
