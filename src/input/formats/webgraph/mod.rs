//! WebGraph's BV format (Boldi and Vigna 2004), decoded from front to back.
//!
//! The list of a node is its length, then blocks copied from a recent list, then intervals, then the
//! gaps between its other neighbors. The `.offsets` file serves random access, and is not needed.
//!
//! Memory: the last few lists, 4 bytes an arc.

mod bits;
mod properties;

use std::collections::VecDeque;
use std::path::Path;

use self::bits::{Bits, Code};
use self::properties::Properties;
use super::reading::Reading;
use crate::input::stream::Source;
use crate::runtime::{Reservation, Result, Run, message};

pub(super) const NEEDS_PROPERTIES: &str =
    "binary data; if it is a WebGraph file, put its .properties file beside it";

/// What an empty list in the window takes, with room for the window to grow.
const LIST_BYTES: u64 = 2 * size_of::<Vec<u32>>() as u64;

/// Whether `path` is the `.graph` file of a WebGraph.
pub(crate) fn has_properties(path: &Path) -> bool {
    properties::entries(path).is_some()
}

pub(super) fn read(source: Source<'_>, reading: &Reading<'_, '_>) -> Result<()> {
    let Some((path, entries)) = properties::entries(source.path()) else {
        return reading.fault("a WebGraph file needs its .properties file beside it");
    };
    let (properties, run) = (Properties::parse(&path, &entries)?, reading.run);
    if reading.options.reads_weights() {
        return reading.fault(message!(
            "a WebGraph file has no weights; leave out {}",
            reading.options.weight_option()
        ));
    }
    let (nodes, arcs_left, held) = (properties.nodes, properties.arcs, run.take_spare(0));
    let (bits, recent) = (Bits::new(source), VecDeque::new());
    let mut lists = Lists { bits, properties, recent, recent_bytes: 0, arcs_left, held, run };
    reading.with_edges(|edges| {
        edges.check_declared(nodes)?;
        (0..nodes).try_for_each(|node| match lists.next(node)? {
            [] => edges.declare(None, node, 1),
            list => {
                list.iter().try_for_each(|&other| edges.sink.numeric_edge(node, other.into(), 1.0))
            }
        })
    })?;
    if lists.arcs_left > 0 {
        return Err(lists.bits.fault("it has fewer arcs than its properties declare"));
    }
    lists.bits.finish()
}

struct Lists<'a> {
    bits: Bits<'a>,
    properties: Properties,
    /// The lists that may be copied from, the latest first.
    recent: VecDeque<Vec<u32>>,
    recent_bytes: u64,
    arcs_left: u64,
    held: Reservation,
    run: &'a Run,
}

impl Lists<'_> {
    /// The neighbors of `node`, in ascending order.
    fn next(&mut self, node: u64) -> Result<&[u32]> {
        let degree = self.bits.read(self.properties.outdegrees)?;
        if degree > self.properties.nodes.min(self.arcs_left) {
            return Err(self.bits.fault("it has more arcs than its properties declare"));
        }
        self.arcs_left -= degree;
        let oldest =
            (self.recent.len() as u64 > self.properties.window).then(|| self.recent.pop_back());
        self.recent_bytes -= oldest.flatten().map_or(0, |list| LIST_BYTES + 4 * list.len() as u64);
        self.recent_bytes += LIST_BYTES + 4 * degree;
        // Sorting takes up to as much again as the list.
        let lacking = (self.recent_bytes + 4 * degree).saturating_sub(self.held.bytes());
        if lacking > 0 {
            self.held.absorb(self.run.reserve(lacking, "decoding the longest lists of the graph")?);
        }

        let (mut list, degree) = (Vec::with_capacity(degree as usize), degree as usize);
        if degree > 0 && self.properties.window > 0 {
            self.copy_blocks(degree, &mut list)?;
        }
        if list.len() < degree && self.properties.least_interval > 0 {
            self.read_intervals(node, degree, &mut list)?;
        }
        let mut last = None;
        while list.len() < degree {
            let other = self.neighbor(self.properties.residuals, node, last)?;
            list.push(other as u32);
            last = Some(other);
        }
        // The three parts each ascend, so this only merges them.
        list.sort();
        self.recent.push_front(list);
        Ok(&self.recent[0])
    }

    /// Blocks of the referenced list are copied and skipped in turn. The last goes to its end.
    fn copy_blocks(&mut self, degree: usize, list: &mut Vec<u32>) -> Result<()> {
        let Some(back) = self.bits.read(self.properties.references)?.checked_sub(1) else {
            return Ok(());
        };
        let Some(mut rest) = self.recent.get(back as usize).map(Vec::as_slice) else {
            return Err(self.bits.fault("a list refers to one outside its window"));
        };
        let count = self.bits.read(self.properties.block_counts)?;
        for index in 0..=count {
            let len = match index == count {
                true => rest.len(),
                false => self.bits.read(self.properties.blocks)? as usize + usize::from(index > 0),
            };
            let is_copied = index % 2 == 0;
            if len > rest.len() || (is_copied && list.len() + len > degree) {
                return Err(self.bits.fault("a copied block is too long"));
            } else if is_copied {
                list.extend_from_slice(&rest[..len]);
            }
            rest = &rest[len..];
        }
        Ok(())
    }

    fn read_intervals(&mut self, node: u64, degree: usize, list: &mut Vec<u32>) -> Result<()> {
        let (mut last_end, code) = (None, self.properties.intervals);
        for _ in 0..self.bits.read(code)? {
            let start = self.neighbor(code, node, last_end)?;
            let len = self.bits.read(code)?.saturating_add(self.properties.least_interval);
            if len > (degree - list.len()) as u64 || start + len > self.properties.nodes {
                return Err(self.bits.fault("an interval is too long"));
            }
            list.extend(start as u32..(start + len) as u32);
            last_end = Some(start + len);
        }
        Ok(())
    }

    /// A node that is given by its gap after `last`, or else by its signed distance from `node`.
    #[inline]
    fn neighbor(&mut self, code: Code, node: u64, last: Option<u64>) -> Result<u64> {
        let gap = self.bits.read(code)?;
        let other = match last {
            Some(last) => last + 1 + gap,
            None if gap % 2 == 0 => node + gap / 2,
            None => node.wrapping_sub(gap / 2 + 1),
        };
        if other >= self.properties.nodes {
            return Err(self.bits.fault("an arc leads outside the graph"));
        }
        Ok(other)
    }
}
