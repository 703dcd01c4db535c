//! Reads a number for each node, such as its weight, from a table that is laid out as a partition could be.

use std::path::Path;

use super::arrangement::Arrangement;
use super::{Content, LabelFormat, LabelOptions, Membership, find, read_table};
use crate::input::shown;
use crate::input::table::{Columns, names};
use crate::input::weight;
use crate::runtime::{BitSet, Error, Message, Result, Run, memory, message};
use crate::store::{Graph, IdTable, NodeFinder};

/// Reads a weight for each node of `graph`, for [`Graph::with_node_weights`].
///
/// The file has a node and its weight on each row, or only a weight on each line, for the nodes in
/// the order of their numbers. It may be text, Parquet or Arrow, and compressed.
pub fn read_node_weights(path: impl AsRef<Path>, graph: &Graph, run: &Run) -> Result<Vec<f64>> {
    read_numbers(path.as_ref(), Content::NodeWeights, graph, run)
}

/// Reads the confidence of each node, as `detect` writes it.
#[cfg(feature = "cli")]
pub(crate) fn read_confidence(path: &Path, graph: &Graph, run: &Run) -> Result<Vec<f64>> {
    read_numbers(path, Content::Confidence, graph, run)
}

fn read_numbers(path: &Path, content: Content, graph: &Graph, run: &Run) -> Result<Vec<f64>> {
    let (nodes, noun) = (graph.node_count(), content.noun());
    let (bytes, task) = (9 * nodes as u64, &format!("reading the node {noun}s"));
    graph.require(bytes + IdTable::least_bytes(graph), task, run)?;
    let _held = run.reserve(bytes, task)?;
    let (mut weights, seen) = (memory::zeroed::<f64>(nodes), BitSet::empty(nodes));
    let mut has_marks = [false; 2];
    let take = |Membership { id, node, name, line, .. }: Membership<'_>| {
        let fault = |cause: String| Err(Error::input(path, Some(line), cause));
        let Some(node) = node.map(|node| node as usize) else {
            let hint = if graph.is_bipartite() { ", whose ids start with L or R" } else { "" };
            return fault(format!("{} is not a node of the graph{hint}", shown(id)));
        };
        if seen.contains(node) {
            return fault(format!("node {} has a second {noun}", shown(id)));
        }
        seen.insert(node);
        let written = name.unwrap_or_default().as_bytes();
        has_marks = [0, 1].map(|mark| has_marks[mark] || written.contains(&b".,"[mark]));
        if has_marks == [true; 2] {
            return fault(format!(
                "the {noun}s have both points and commas, so one of them may mark thousands; write \
                 {} and the rest with a point only for decimals",
                shown(written)
            ));
        }
        let number = weight::of_node(written);
        if content == Content::Confidence && !number.as_ref().is_ok_and(|&number| number <= 1.0) {
            return fault(format!("{} is no confidence from 0 to 1", shown(written)));
        }
        number.map_or_else(fault, |weight| {
            weights[node] = weight;
            Ok(())
        })
    };
    run.install(|| {
        let (options, ids) = (LabelOptions::default(), IdTable::new(graph, run)?);
        read_table(path, (content, &options), &ids, run, take)
    })?;
    let mut missing = (0..nodes).filter(|&node| !seen.contains(node));
    let Some(first) = missing.next() else { return Ok(weights) };
    let (id, count) = (graph.id(first as u32)?, missing.count() + 1);
    let cause =
        format!("no {noun} is given for node '{id}' ({count} of {nodes} nodes are missing)");
    Err(Error::input(path, None, cause))
}

/// The number of columns, as the header or else the first row has them.
pub(super) fn width(start: &Columns) -> usize {
    let first = start.rows.first().map_or(0, Vec::len);
    start.width.max(if start.has_header { start.names.len() } else { first })
}

/// The arrangement of the table with this `start`, and what to tell the user if it is not plain.
pub(super) fn arrangement(
    start: &Columns,
    content: Content,
    nodes: &NodeFinder<'_>,
) -> Result<(Arrangement, Option<Message>)> {
    let (width, noun) = (width(start), content.noun());
    let is_own = start.names == ["node", "confidence"] && content == Content::Confidence;
    let header = (start.has_header && !is_own).then(|| message!("header {}", &start.first_row));
    if width <= 1 {
        // A list of the nodes would pass for their weights.
        if start.names.first().is_some_and(|name| names::is_node(name)) {
            return start.refuse(format!("it lists nodes, but gives no node a {noun}"));
        }
        let finding = message!("one {noun} a line, for the nodes in ascending order");
        let finding = Message::join(Vec::from_iter(header.into_iter().chain([finding])), "; ");
        return Ok((Arrangement::Vector, Some(finding)));
    }
    // Beside the nodes there may be the unnamed row numbers of pandas or R.
    let has_index =
        width == 3 && start.has_header && start.names.first().is_some_and(String::is_empty);
    // An Arrow or Parquet file has the index of pandas last.
    let is_node =
        |name: &String| names::is_node(name) || (name.is_empty() && !start.kinds.is_empty());
    let lists_nodes = |column: usize| start.names.get(column).is_some_and(is_node);
    let named = match content {
        Content::Confidence => start.names.iter().position(|name| name == noun),
        _ => names::node_weight(&start.names),
    };
    let weight = match named {
        Some(named) => named,
        None if width == 2 => usize::from(!lists_nodes(1) || lists_nodes(0)),
        None if has_index => 2,
        None => {
            return start.refuse(format!(
                "it has {width} columns, and none is called {noun}; name one so in a header, or \
                 keep only the nodes and their {noun}s"
            ));
        }
    };
    let options =
        LabelOptions { format: Some(LabelFormat::Labels), column: Some(weight as u32 + 1) };
    let node = start.labels(&options, &mut |id| find(nodes, id))?.node;
    let finding = match [node, weight] {
        [0, 1] => header,
        _ => Some(message!(
            "nodes in column {}, and their {noun}s in column {}",
            node + 1,
            weight + 1
        )),
    };
    Ok((Arrangement::Labels { node, labels: vec![weight], are_phrases: false }, finding))
}
