//! Nodes that have a label beside their id, as in GML, GraphML, GEXF and Pajek.
//!
//! Labels need not be unique, so nodes go by their ids unless the options say otherwise.

use std::collections::{HashMap, HashSet};

use super::edges::Edges;
use super::reading::Remark;
use crate::input::shown;
use crate::runtime::{Reservation, Result, message, option};

/// What two hash tables spend on a node while they grow, beside its text.
const BYTES_PER_NODE: u64 = 256;
const RESERVED_AT_ONCE: u64 = 1 << 20;

#[derive(Default)]
pub(super) struct Labels {
    by_id: HashMap<Box<[u8]>, Box<[u8]>>,
    taken: HashSet<Box<[u8]>>,
    bytes: u64,
    held: Vec<Reservation>,
}

impl Labels {
    pub(super) fn node(
        &mut self,
        id: &[u8],
        label: Option<&[u8]>,
        edges: &mut Edges<'_, '_, '_>,
    ) -> Result<()> {
        let label = label.filter(|label| !label.is_empty()).unwrap_or(id);
        if !edges.reading.options.node_labels {
            if label != id {
                edges.reading.remark(Remark::IgnoredLabels, || {
                    message!(
                        "nodes go by their ids, which differ from their labels: {} is the label of \
                         the id {}; {} uses the labels",
                        shown(label),
                        shown(id),
                        option("node_labels")
                    )
                });
            }
            return edges.node(id);
        }
        self.bytes += BYTES_PER_NODE + (id.len() + 2 * label.len()) as u64;
        while self.bytes > RESERVED_AT_ONCE * self.held.len() as u64 {
            let (run, task) = (edges.reading.run, "keeping the labels of the nodes");
            let refusal = |_| run.refuse_memory(run.least_budget(2 * self.bytes), task);
            self.held.push(run.reserve(RESERVED_AT_ONCE, task).map_err(refusal)?);
        }
        if !self.taken.insert(label.into()) {
            let label = shown(label);
            return edges.fault(message!(
                "two nodes have the label {label}; leave out {}",
                option("node_labels")
            ));
        } else if self.by_id.insert(id.into(), label.into()).is_some() {
            return edges.fault(format!("two nodes have the id {}", shown(id)));
        }
        edges.node(label)
    }

    pub(super) fn edge(
        &self,
        source: &[u8],
        target: &[u8],
        weight: Option<&[u8]>,
        edges: &mut Edges<'_, '_, '_>,
    ) -> Result<()> {
        if !edges.reading.options.node_labels {
            return edges.edge(source, target, weight);
        }
        let label = |id: &[u8]| {
            let cause =
                || format!("no node before this edge has the id {}, so it has no label", shown(id));
            self.by_id.get(id).map_or_else(|| edges.fault(cause()), Ok)
        };
        let (source, target) = (label(source)?, label(target)?);
        edges.edge(source, target, weight)
    }

    pub(super) fn numbered_edge(
        &self,
        source: u64,
        target: u64,
        weight: Option<&[u8]>,
        edges: &mut Edges<'_, '_, '_>,
    ) -> Result<()> {
        if !edges.reading.options.node_labels {
            return edges.numbered_edge(source, target, weight);
        }
        self.edge(source.to_string().as_bytes(), target.to_string().as_bytes(), weight, edges)
    }

    /// Adds those of the nodes 1 to `count` that have not been listed.
    pub(super) fn declare(&mut self, count: u64, edges: &mut Edges<'_, '_, '_>) -> Result<()> {
        if !edges.reading.options.node_labels {
            return edges.declare(None, 1, count);
        }
        (1..=count).map(|number| number.to_string().into_bytes()).try_for_each(|id| {
            if self.by_id.contains_key(&id[..]) { Ok(()) } else { self.node(&id, None, edges) }
        })
    }
}
