//! METIS: a header, then the neighbors of node 1, node 2 and so on, a line each.
//!
//! A blank line is a node without neighbors. Every edge is listed from both ends.

use std::collections::BTreeSet;

use super::edges::Edges;
use super::reading::Reading;
use crate::input::stream::Lines;
use crate::input::table::{Head, is_comment, is_real, trim, words};
use crate::input::weight;
use crate::runtime::random::mix;
use crate::runtime::{Result, message, option};
use crate::store::parse_number;

#[derive(Clone, Copy)]
struct Header {
    nodes: u64,
    edges: u64,
    /// The fields before the first neighbor: a size and weights of the node.
    node_fields: u64,
    /// How many of them are weights.
    node_weights: u64,
    has_weights: bool,
}

impl Header {
    /// `n m [fmt [ncon]]`, where the digits of `fmt` say: node sizes, node weights, edge weights.
    fn parse(line: &[u8]) -> Option<Self> {
        let numbers = words(line)
            .map(|word| str::from_utf8(word).ok()?.parse().ok())
            .collect::<Option<Vec<u64>>>()?;
        let (&[nodes, edges], rest) =
            numbers.split_first_chunk().filter(|(_, rest)| rest.len() <= 2)?;
        let format = rest.first().copied().unwrap_or(0);
        let [sizes, node_weights, weights] = [format / 100, format / 10 % 10, format % 10];
        let weight_fields = node_weights.saturating_mul(rest.get(1).copied().unwrap_or(1).max(1));
        (sizes.max(node_weights).max(weights) <= 1).then_some(Self {
            nodes,
            edges,
            node_fields: sizes.saturating_add(weight_fields),
            node_weights: weight_fields,
            has_weights: weights == 1,
        })
    }
}

/// Collects the first weight of each node, and hands them on in batches.
struct NodeWeights {
    /// The field of a line that holds it, counted from 1.
    field: Option<u64>,
    /// The node of the first weight in `batch`.
    first: u64,
    batch: Vec<f64>,
    count: u64,
}

impl NodeWeights {
    fn new(header: Header, reading: &Reading<'_, '_>) -> Self {
        let are_kept = header.node_weights > 0 && reading.options.node_weights.is_none();
        if are_kept && header.node_weights > 1 {
            let count = header.node_weights;
            reading.notice(format!("each node has {count} weights, of which the first is kept"));
        }
        let field = are_kept.then(|| header.node_fields - header.node_weights + 1);
        Self { field, first: 1, batch: Vec::new(), count: 0 }
    }

    fn add(&mut self, node: u64, word: &[u8], edges: &mut Edges<'_, '_, '_>) -> Result<()> {
        if self.batch.len() == 1 << 12 || node != self.first + self.batch.len() as u64 {
            self.flush(edges)?;
            self.first = node;
        }
        self.batch.push(weight::of_node(word).or_else(|cause| edges.fault(cause))?);
        Ok(())
    }

    fn flush(&mut self, edges: &mut Edges<'_, '_, '_>) -> Result<()> {
        if !self.batch.is_empty() {
            edges.sink.weigh_nodes(self.first as u32, &self.batch)?;
        }
        self.count += self.batch.drain(..).len() as u64;
        Ok(())
    }

    fn finish(mut self, nodes: u64, edges: &mut Edges<'_, '_, '_>) -> Result<()> {
        self.flush(edges)?;
        if self.field.is_some() && self.count < nodes {
            edges.reading.notice("nodes that have no weight were given 1");
        }
        Ok(())
    }
}

/// Whether the head is that of a METIS file. The format has no mark, so the lists must agree with
/// the header and with each other. That is not asked of a file that `is_named` like METIS and has
/// lines of different lengths, which is plainly no edge list.
pub(super) fn fits(head: &Head, is_named: bool) -> bool {
    let mut lines =
        head.lines().filter(|line| !is_comment(line)).skip_while(|line| trim(line).is_empty());
    let Some(header) = lines.next().and_then(Header::parse) else { return false };
    // The first row of most edge lists could be a header, but one of too few nodes.
    if !is_named && head.rows.len() as u64 > header.nodes.saturating_add(1) && head.has_comments {
        return false;
    }
    let lists: Vec<Vec<_>> = lines.map(|line| words(line).collect()).collect();
    let widths = BTreeSet::from_iter(lists.iter().map(Vec::len).filter(|&len| len > 0));
    let is_ragged = widths.len() > 1 || head.ends_inside_line;
    let mut arcs = Vec::new();
    for (node, list) in (1..).zip(&lists) {
        let neighbors = list.iter().skip(header.node_fields as usize);
        for other in neighbors.step_by(1 + usize::from(header.has_weights)) {
            let Some(other) = parse_number(other) else { return false };
            arcs.push((node, other));
        }
    }
    arcs.sort_unstable();
    arcs.dedup();
    if !lists.iter().flatten().all(|word| is_real(word)) {
        return false;
    }
    let whole_lists = lists.len().saturating_sub(head.ends_inside_line.into()) as u64;
    let is_matched = |&(node, other): &(u64, u64)| {
        let is_seen = head.is_whole || other <= whole_lists;
        node.max(other) <= header.nodes
            && other > 0
            && node != other
            && (!is_seen || arcs.binary_search(&(other, node)).is_ok())
    };
    let is_complete = match head.is_whole {
        true => {
            arcs.len() as u64 == header.edges.saturating_mul(2) && (header.edges > 0 || is_named)
        }
        false => {
            header.nodes >= lists.len() as u64
                && (is_named || is_ragged || arcs.iter().any(|arc| arc.1 < arc.0))
        }
    };
    (is_named && is_ragged) || (is_complete && arcs.iter().all(is_matched))
}

pub(super) fn read(mut lines: Lines<'_, '_>, edges: &mut Edges<'_, '_, '_>) -> Result<()> {
    let header = loop {
        let Some((text, line)) = lines.next_line()? else {
            return edges.reading.fault("the METIS header is missing");
        };
        edges.line = line;
        if !is_comment(text) && !trim(text).is_empty() {
            break Header::parse(text).map_or_else(
                || {
                    edges.fault(
                        "expected a METIS header: nodes, edges, and perhaps a format like 011",
                    )
                },
                Ok,
            )?;
        }
    };
    if edges.sink.is_weighted() && !header.has_weights {
        return edges.fault(message!(
            "the header declares no edge weights; leave out {}",
            edges.reading.options.weight_option()
        ));
    }
    edges.check_declared(header.nodes)?;
    edges.sink.set_undirected(true);

    // `balance` checks the symmetry: an arc to a higher node adds a hash of its edge, and an arc to
    // a lower node subtracts it. `Graph::verify` does the same.
    let (mut node, mut field, mut arcs, mut balance) = (0, 0, 0u64, 0u64);
    let (mut skips, mut awaiting_weight) = (false, None);
    let mut node_weights = NodeWeights::new(header, edges.reading);
    while let Some(piece) = lines.next_piece()? {
        if piece.starts_line {
            if awaiting_weight.is_some() {
                break;
            }
            skips = is_comment(piece.text);
            (node, field, edges.line) = (node + u64::from(!skips), 0, piece.line);
        }
        for word in words(piece.text).filter(|_| !skips) {
            field += 1;
            if node > header.nodes {
                return edges.fault(format!(
                    "the header declares {} nodes, but more lines follow",
                    header.nodes
                ));
            }
            let (other, weight) = match awaiting_weight.take() {
                _ if field <= header.node_fields => {
                    if node_weights.field == Some(field) {
                        node_weights.add(node, word, edges)?;
                    }
                    continue;
                }
                Some(other) => (other, Some(word)),
                None if header.has_weights => {
                    awaiting_weight = Some(edges.index(Some(word), header.nodes)?);
                    continue;
                }
                None => (edges.index(Some(word), header.nodes)?, None),
            };
            let hash =
                mix(mix(node.min(other) << 32 | node.max(other)) ^ edges.weight(weight)?.to_bits());
            balance = balance.wrapping_add(hash.wrapping_mul(other.cmp(&node) as u64));
            arcs += 1 + u64::from(node == other);
            if node <= other {
                edges.numbered_edge(node, other, weight)?;
            }
        }
    }
    if awaiting_weight.is_some() {
        edges.fault("the last neighbor has no weight")
    } else if balance != 0 || (node < header.nodes && arcs / 2 != header.edges) {
        edges.reading.fault(message!(
            "some edge is not listed alike from both ends, so the file is cut short or is not \
             METIS; {} names another format",
            option("format")
        ))
    } else {
        if arcs / 2 != header.edges {
            edges.reading.notice(format_args!(
                "the header declares {} edges, but the lists hold {}",
                header.edges,
                arcs / 2
            ));
        }
        node_weights.finish(header.nodes, edges)?;
        edges.declare(None, 1, header.nodes)
    }
}
