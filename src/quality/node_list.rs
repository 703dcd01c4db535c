//! Reads a list of nodes of a known graph.

use std::path::Path;

use crate::input::{LabelFormat, LabelOptions, read_memberships};
use crate::runtime::{BitSet, Error, Result, Run};
use crate::store::{Graph, IdTable};

/// The numbers of the nodes whose ids are in the file: one on each line, or all on one line. Other
/// ids are left out, with a notice.
pub fn read_nodes(path: &Path, graph: &Graph, run: &Run) -> Result<Vec<u32>> {
    run.install(|| {
        let (ids, nodes) = (IdTable::new(graph, run)?, BitSet::empty(graph.node_count()));
        let options = LabelOptions { format: Some(LabelFormat::Communities), column: None };
        let (mut last_line, mut lines, mut listed, mut unknown) = (None, 0, 0u64, 0u64);
        read_memberships(path, &options, &ids, run, |entry| {
            lines += u64::from(last_line.replace(entry.label) != Some(entry.label));
            listed += 1;
            if lines > 1 && listed > lines {
                let cause = "a list of nodes has one id on each line, or all on one line";
                return Err(Error::input(path, Some(entry.line), cause));
            }
            entry.node.map_or_else(|| unknown += 1, |node| nodes.insert(node as usize));
            Ok(())
        })?;
        if listed == unknown {
            return Err(Error::input(path, None, "it lists no node of the graph"));
        } else if unknown > 0 {
            run.notice(format!(
                "{}: {unknown} of its ids are not nodes of the graph",
                path.display()
            ));
        }
        Ok(nodes.members().map(|node| node as u32).collect())
    })
}
