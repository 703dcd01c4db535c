use proptest::prelude::*;

use crate::testing::{any_graph, cases, every_run, written};
use crate::{Partition, PartitionFormat, write_partition};

proptest! {
    #![proptest_config(cases(60))]
    #[test]
    fn a_partition_file_gives_each_node_the_name_of_its_label(
        plain in any_graph(),
        names in prop::collection::btree_set("[0-9]{1,3}|-[0-9]|[0-9]{19,20}|[a-cé]{1,40}", 1..12),
        step in 1..50usize,
    ) {
        let names = Vec::from_iter(names);
        for run in every_run() {
            let graph = plain.stored(&run);
            let (nodes, used) = (graph.node_count(), names.len().min(graph.node_count()));
            let labels = Vec::from_iter((0..nodes).map(|node| (node * node / step % used) as u32));
            let name = |node: usize| &names[labels[node] as usize];
            let partition = Partition::from_named_labels(labels.clone(), &names, &run).unwrap();
            let text = written(|output| {
                write_partition(&graph, &[&partition], PartitionFormat::Tsv, output, &run)
            });
            let line = |node| format!("{}\t{}\n", graph.id(node as u32).unwrap(), name(node));
            prop_assert_eq!(text, (0..nodes).map(line).collect::<String>());
            for (node, &community) in partition.labels().iter().enumerate() {
                prop_assert_eq!(partition.find_community(name(node)).unwrap(), Some(community));
            }
        }
    }
}
