//! The signatures of all nodes, and the hash tables that are built from them as sorted arrays.
//!
//! Both go to scratch files when they outgrow the budget.

use std::ops::Range;
use std::sync::Mutex;

use rayon::prelude::*;

use super::{HashFamily, SearchOptions, Space};
use crate::runtime::random::mix;
use crate::runtime::{Result, Run, Unit, into_inner, lock, memory};
use crate::similarity::Hashes;
use crate::store::{Adjacency, Column, Spill};

/// The key of each node in each band. Each tile holds some nodes' keys, band after band.
pub(crate) struct Signatures {
    tiles: Vec<(Range<u32>, Column<u32>)>,
    pub(crate) bands: usize,
    nodes: usize,
}

impl Signatures {
    /// Reads the graph once.
    pub(crate) fn new(
        adjacency: &Adjacency,
        space: &Space<'_>,
        options: &SearchOptions,
        run: &Run,
    ) -> Result<Self> {
        let _phase = run.phase("hash", adjacency.arc_count(), Unit::Arcs);
        let [bands, rows] = [options.bands, options.rows].map(|count| count.unwrap_or(1) as usize);
        let (hashes, lists) = (Hashes::new(bands * rows, run), adjacency.lists());
        let (spill, tiles) = (Spill::new(run.spare() / 4, run), Mutex::new(Vec::new()));
        let sign = |nodes: Range<u32>| {
            let (mut keys, mut values, mut own) =
                (vec![0; bands * nodes.len()], vec![0; hashes.len()], vec![0; hashes.len()]);
            for (place, node) in nodes.clone().enumerate() {
                let list = lists.neighbors(node);
                if options.hash == Some(HashFamily::Hyperplanes) {
                    hashes.upper_counts(list, &mut values);
                    hashes.upper_counts(&[node], &mut own);
                    let middle = (list.len() as f64 + space.lambda()) / 2.0;
                    values.iter_mut().zip(&own).for_each(|(value, &own)| {
                        *value =
                            (f64::from(*value) + space.lambda() * f64::from(own) > middle).into()
                    });
                } else {
                    // Adjacent nodes are always candidates, so a node need not count as its own
                    // neighbor.
                    hashes.minima(list, &mut values);
                }
                for (band, values) in values.chunks(rows).take(bands).enumerate() {
                    keys[band * nodes.len() + place] =
                        values.iter().fold(1, |key, &value| mix(key ^ u64::from(value))) as u32;
                }
            }
            let keys = spill.put(&mut keys)?;
            lock(&tiles).push((nodes, keys));
            Ok(())
        };
        let most_nodes = ((1 << 16) / bands) as u32;
        adjacency.for_each_chunk(run, |chunk| {
            chunk
                .clone()
                .step_by(most_nodes as usize)
                .try_for_each(|start| sign(start..chunk.end.min(start.saturating_add(most_nodes))))
        })?;
        Ok(Self { tiles: into_inner(tiles), bands, nodes: adjacency.node_count() })
    }

    /// The key of every node in `band`.
    pub(crate) fn band(&self, band: usize) -> Result<Vec<u32>> {
        let mut keys = memory::zeroed(self.nodes);
        for (nodes, tile) in &self.tiles {
            tile.read_at(band * nodes.len(), &mut keys[nodes.start as usize..nodes.end as usize])?;
        }
        Ok(keys)
    }
}

/// One hash table.
pub(super) struct Band {
    /// The nodes by key. Within a bucket they are ordered by their key in the next band, so those
    /// that lie close together are likely the most alike.
    pub(super) order: Column<u32>,
    /// For each node, the stretch of `order` around it that holds its candidates.
    pub(super) windows: Column<[u32; 2]>,
}

impl Band {
    /// The memory that building one band takes.
    pub(super) const BYTES_PER_NODE: u64 = 28;

    pub(super) fn build_all(signatures: &Signatures, cap: usize, run: &Run) -> Result<Vec<Self>> {
        let (nodes, bands) = (signatures.nodes, signatures.bands);
        let _phase = run.phase("buckets", (nodes * bands) as u64, Unit::Nodes);
        let spill = Spill::new(run.spare() / 2, run);
        let mut keys = signatures.band(0)?;
        let build = |band: usize| {
            let next = signatures.band((band + 1) % bands)?;
            let mut entries = memory::tabulate(nodes, |node| [keys[node], next[node], node as u32]);
            keys = next;
            entries.par_sort_unstable_by_key(|&[key, next, node]| {
                u128::from(key) << 64 | u128::from(next) << 32 | u128::from(node)
            });
            let (mut windows, mut start) = (memory::zeroed(nodes), 0);
            for bucket in entries.chunk_by(|first, second| first[0] == second[0]) {
                let len = bucket.len().min(cap + 1);
                for (place, entry) in bucket.iter().enumerate() {
                    let first = start + place.saturating_sub(cap / 2).min(bucket.len() - len);
                    windows[entry[2] as usize] = [first as u32, (first + len) as u32];
                }
                start += bucket.len();
            }
            let mut order = memory::tabulate(nodes, |place| entries[place][2]);
            run.advance(nodes as u64)?;
            Ok(Self { order: spill.put(&mut order)?, windows: spill.put(&mut windows)? })
        };
        (0..bands).map(build).collect()
    }
}
