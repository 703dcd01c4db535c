//! The partition file.

use super::lines::{push_integer, write_lines};
use crate::runtime::{Output, Result, Run, Unit};
use crate::store::{Graph, IdTable, Partition};

/// Writes `node<TAB>community` for every node, in ascending order of the original ids.
pub fn write_partition(
    graph: &Graph,
    partition: &Partition,
    output: &mut Output,
    run: &Run,
) -> Result<()> {
    partition.check_fits(graph)?;
    run.install(|| {
        let _phase = run.phase("write", graph.node_count() as u64, Unit::Nodes);
        let ids = IdTable::new(graph, run)?;
        write_lines(graph.node_count(), &ids, output, run, |node, text| {
            ids.write(node as u32, text)?;
            text.push(b'\t');
            push_integer(partition.labels()[node], text);
            text.push(b'\n');
            Ok(())
        })
    })
}
