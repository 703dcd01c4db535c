//! The most common values of the attributes in each community.
//!
//! Each value of each member goes through an external sort, as a hash: 20 bytes.

use std::cmp::Reverse;

use xxhash_rust::xxh3::xxh3_64;

use crate::runtime::{Result, Run, Unit, parallel};
use crate::store::{Graph, Merge, NodeTable, Sorter};

const TASK_NODES: usize = 1 << 12;

/// A value of an attribute, and the members of a community that have it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CommonValue {
    /// The value.
    pub value: String,
    /// How many members have it.
    pub count: u32,
    /// The smallest of them. It decides between values that are equally common.
    pub first_node: u32,
}

/// The rank of a community, an attribute, the two halves of the hash of a value, and a node.
type Record = [u32; 5];

pub(crate) struct CommonValues<'a> {
    table: &'a NodeTable,
    attributes: usize,
    records: Merge<Vec<Record>>,
    next: Option<Record>,
}

impl<'a> CommonValues<'a> {
    /// Counts the first attributes of `table`, `most` at most. `ranks` gives the communities of a node.
    pub(crate) fn count<R: Iterator<Item = u32>>(
        (table, most): (&'a NodeTable, usize),
        graph: &Graph,
        ranks: impl Fn(u32) -> R + Sync,
        run: &Run,
    ) -> Result<Self> {
        let attributes = table.attributes().len().min(most);
        let nodes = if attributes == 0 { 0 } else { graph.node_count() };
        let _phase = run.phase("count values", nodes as u64, Unit::Nodes);
        let sorter = Sorter::new(if nodes > 0 { run.spare() / 4 } else { 0 }, run);
        parallel::try_for_each(parallel::ranges(nodes, TASK_NODES), |chunk| {
            let (chunk, mut buffer) = (chunk.start as u32..chunk.end as u32, Vec::new());
            run.advance(chunk.len() as u64)?;
            for node in chunk.filter(|&node| ranks(node).next().is_some()) {
                let values = (0..attributes as u32).zip(table.read(node, &mut buffer)?.skip(1));
                for (attribute, value) in values.filter(|(_, value)| !value.is_empty()) {
                    let hash = xxh3_64(value.as_bytes());
                    let record = |rank| [rank, attribute, (hash >> 32) as u32, hash as u32, node];
                    sorter.extend(ranks(node).map(record))?;
                }
            }
            Ok::<_, crate::runtime::Error>(())
        })?;
        let mut records = sorter.finish()?;
        Ok(Self { table, attributes, next: records.pop()?, records })
    }

    /// For each attribute, up to `most` values in the community of this `rank`, the most common first.
    /// Ask for every rank in turn.
    pub(crate) fn of(&mut self, rank: u32, most: usize) -> Result<Vec<Vec<CommonValue>>> {
        let mut best = vec![Vec::new(); self.attributes];
        while let Some(first @ [_, attribute, _, _, node]) =
            self.next.filter(|next| next[0] == rank)
        {
            let mut count = 0;
            while self.next.is_some_and(|next| next[..4] == first[..4]) {
                (count, self.next) = (count + 1, self.records.pop()?);
            }
            let (best, own) = (&mut best[attribute as usize], (Reverse(count), node));
            best.insert(best.partition_point(|&better| better < own), own);
            best.truncate(most);
        }
        let (mut buffer, mut all) = (Vec::new(), Vec::new());
        for (attribute, best) in best.into_iter().enumerate() {
            let spelled = best.into_iter().map(|(Reverse(count), first_node)| {
                let value = self.table.read(first_node, &mut buffer)?.nth(1 + attribute);
                Ok(CommonValue { value: value.unwrap_or_default().to_owned(), count, first_node })
            });
            all.push(spelled.collect::<Result<_>>()?);
        }
        Ok(all)
    }
}
