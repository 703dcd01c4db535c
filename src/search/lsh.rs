//! The LSH index: a node's candidates are its neighbors and those next to it in each hash table.
//! They are ranked by their exact distance.
//!
//! Queries are taken in batches. Each batch reads the tables and then the graph once, in order, so
//! neither has to fit in memory.
//!
//! Memory: 28 bytes a node, and 16 for each band, which may be on disk.

use rayon::prelude::*;

use super::buckets::{Band, Signatures};
use super::{Nearest, Prober, SearchOptions, Searcher, Space};
use crate::runtime::parallel::PerThread;
use crate::runtime::{Result, Run, memory};
use crate::similarity::intersect::Marks;
use crate::store::{Adjacency, Graph, RandomLists};

/// The size of a batch when everything is in memory. Larger ones would only miss the cache more.
const RESIDENT_BATCH_BYTES: u64 = 16 << 20;

pub(super) struct Lsh<'a> {
    graph: &'a Graph,
    adjacency: &'a Adjacency,
    space: &'a Space<'a>,
    bands: Vec<Band>,
    cap: usize,
    workers: PerThread<(Prober, Marks)>,
}

impl<'a> Lsh<'a> {
    pub(super) fn bytes(nodes: usize, threads: usize) -> u64 {
        Band::BYTES_PER_NODE * nodes as u64 + (nodes / 4 * threads) as u64
    }

    pub(super) fn new(
        graph: &'a Graph,
        adjacency: &'a Adjacency,
        space: &'a Space<'a>,
        options: &SearchOptions,
        run: &Run,
    ) -> Result<Self> {
        let tables = 16 * u64::from(options.bands.unwrap_or(1)) * graph.node_count() as u64;
        run.require_disk(run.temp_dir(), tables.saturating_sub(run.spare() / 2), "the lsh index")?;
        let cap = options.bucket_cap.unwrap_or(1) as usize;
        let bands = Band::build_all(&Signatures::new(adjacency, space, options, run)?, cap, run)?;
        Ok(Self { graph, adjacency, space, bands, cap, workers: PerThread::new() })
    }

    /// The room for one query's candidates: a window of each band, and `k` nodes that make up the
    /// number where the buckets give too few.
    fn stride(&self, k: usize) -> usize {
        self.bands.len() * (self.cap + 1) + k + 1
    }

    fn batch_bytes(&self, run: &Run) -> u64 {
        let in_memory =
            self.adjacency.is_resident() && self.bands.iter().all(|band| band.order.is_in_memory());
        (run.spare() / 2).min(if in_memory { RESIDENT_BATCH_BYTES } else { u64::MAX })
    }

    /// Fills each query's row with its candidates, padded with the query itself.
    fn gather(&self, queries: &[u32], k: usize, run: &Run) -> Result<Vec<u32>> {
        let stride = self.stride(k);
        let mut rows = memory::tabulate(queries.len() * stride, |place| queries[place / stride]);
        let (first, last) = queries
            .iter()
            .fold((u32::MAX, 0), |(first, last), &query| (first.min(query), last.max(query)));
        let (mut order_buffer, mut window_buffer) = (Vec::new(), Vec::new());
        for (column, band) in (0..).step_by(self.cap + 1).zip(&self.bands) {
            let order = band.order.read(0..band.order.len(), &mut order_buffer)?;
            let windows =
                band.windows.read(first as usize..last as usize + 1, &mut window_buffer)?;
            run.count_read(if band.order.is_in_memory() { 0 } else { size_of_val(order) as u64 });
            rows.par_chunks_mut(stride).zip(queries).with_min_len(256).for_each(|(row, &query)| {
                let place = (query - first) as usize;
                windows.get(place + 16).inspect(|later| memory::prefetch(order, later[0] as usize));
                let [start, end] = windows[place].map(|place| place as usize);
                row[column..][..end - start].copy_from_slice(&order[start..end]);
            });
        }
        let unrelated: Vec<u32> = self.space.unrelated().take(k + 1).collect();
        rows.chunks_mut(stride)
            .for_each(|row| row[stride - unrelated.len()..].copy_from_slice(&unrelated));
        Ok(rows)
    }
}

impl Searcher for Lsh<'_> {
    fn batch_len(&self, queries: &mut dyn Iterator<Item = u32>, k: usize, run: &Run) -> usize {
        let (mut room, each) =
            (self.batch_bytes(run) as i64, (4 * self.stride(k) + Nearest::bytes(k) + 64) as i64);
        let fits = |query: &u32| {
            room -= each + 4 * i64::from(self.space.lists.degree(*query));
            room >= 0
        };
        queries.take_while(fits).count().max(1)
    }

    fn search(&self, queries: &[u32], found: &mut [Nearest], run: &Run) -> Result<()> {
        let _held = run.take_spare(self.batch_bytes(run));
        let (space, k) = (self.space, found[0].k());
        let rows = self.gather(queries, k, run)?;
        let mut source = RandomLists::new(self.graph, self.adjacency, run);
        let keep =
            |list: &'_ [u32]| (!self.adjacency.is_resident()).then(|| Box::<[u32]>::from(list));
        let copies =
            queries.iter().map(|&query| source.of(query).map(keep)).collect::<Result<Vec<_>>>()?;
        drop(source);

        let make = || (Prober::new(space, run), Marks::new(space.node_count(), run.vectors()));
        self.adjacency.scan(run, |window| {
            let work = queries
                .par_iter()
                .zip(&copies)
                .zip(rows.par_chunks(self.stride(k)))
                .zip(&mut *found);
            work.with_max_len(256).for_each_init(
                Vec::new,
                |fresh, (((&query, copy), row), nearest)| {
                    let list = copy.as_deref().unwrap_or_else(|| space.lists.neighbors(query));
                    self.workers.with(make, |(prober, seen)| {
                        fresh.clear();
                        for &node in row.iter().chain(list) {
                            if (node != query) & window.contains(&node) & !seen.contains(node) {
                                seen.mark(&[node]);
                                memory::prefetch(space.lists.offsets, node as usize);
                                fresh.push(node);
                            }
                        }
                        seen.clear(fresh);
                        if !fresh.is_empty() {
                            let probe = prober.from(query, list, space);
                            for (place, &node) in fresh.iter().enumerate() {
                                fresh.get(place + 6).inspect(|&&later| space.lists.prefetch(later));
                                probe.offer(node, nearest);
                            }
                        }
                    });
                },
            );
            Ok(())
        })?;
        run.advance(queries.len() as u64)
    }
}
