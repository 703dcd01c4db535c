//! The one way to pass over a graph, whether it is a CSR file or a contracted graph.
//!
//! The offsets are resident; the lists are resident too if they fit ("pinned"), and otherwise come
//! and go a window at a time.

use std::ops::Range;

use super::column::window_bytes;
use super::{Column, Lists, Weights};
use crate::runtime::{BitSet, Reservation, Result, Run, parallel};

/// The arcs in one parallel task.
const CHUNK_ARCS: u64 = 1 << 14;

pub(crate) struct Adjacency {
    offsets: Column<u64>,
    neighbors: Column<u32>,
    weights: Weights<Column<u32>>,
    /// Present while the lists are all resident.
    pin: Option<Reservation>,
    /// The reservation for the offsets and the longest list, unless a caller holds one for them.
    held: Option<Reservation>,
}

impl Adjacency {
    /// The most arcs that a scan reads for the sake of one short list: a huge page of them.
    pub(crate) const LARGEST_STEP: u64 = 1 << 19;

    /// Lists with no page in memory. Call [`load_pages`](Self::load_pages) before use.
    pub(crate) fn new(
        offsets: Column<u64>,
        neighbors: Column<u32>,
        weights: Weights<Column<u32>>,
    ) -> Self {
        Self { offsets, neighbors, weights, pin: None, held: None }
    }

    pub(super) fn hold(&mut self, held: Reservation) {
        self.held = Some(held);
    }

    pub(super) fn set_weights(&mut self, weights: Weights<Column<u32>>) {
        self.weights = weights;
    }

    /// Gives loaded lists new `weights`, and new `neighbors` too where packing changes those.
    pub(crate) fn replace_arcs(
        &mut self,
        neighbors: Option<Column<u32>>,
        weights: Weights<Column<u32>>,
        run: &Run,
    ) -> Result<()> {
        self.release_pages();
        self.weights = weights;
        if let Some(neighbors) = neighbors {
            self.neighbors = neighbors;
        }
        self.load_pages(run)
    }

    pub(crate) fn node_count(&self) -> usize {
        self.offsets.len() - 1
    }

    pub(crate) fn arc_count(&self) -> u64 {
        self.neighbors.len() as u64
    }

    pub(crate) fn arc_bytes(&self) -> u64 {
        4 * self.columns().count() as u64
    }

    /// The lists. Offsets may be read at any time. Unless the lists are
    /// [resident](Self::is_resident), neighbors and weights may be read only inside the current
    /// window of a scan.
    pub(crate) fn lists(&self) -> Lists<'_> {
        Lists {
            offsets: self.offsets.items(),
            neighbors: self.neighbors.items(),
            weights: self.weights.map(Column::items),
            first_arc: 0,
        }
    }

    fn columns(&self) -> impl Iterator<Item = &Column<u32>> {
        std::iter::once(&self.neighbors).chain(self.weights.column())
    }

    fn mapped_bytes(&self) -> u64 {
        self.columns().map(Column::mapped_bytes).sum()
    }

    /// Whether any list can be read at any time.
    pub(crate) fn is_resident(&self) -> bool {
        self.pin.is_some() || self.mapped_bytes() == 0
    }

    /// Loads the offsets, and pins the lists if the budget has room.
    pub(crate) fn load_pages(&mut self, run: &Run) -> Result<()> {
        self.offsets.load_all()?;
        match run.try_reserve(self.mapped_bytes()) {
            Some(pin) if self.pin.is_none() => self.pin_with(pin),
            _ => Ok(()),
        }
    }

    /// Pins the lists for `task`, which reads them at random. Fails if the budget has no room.
    pub(crate) fn pin(&mut self, run: &Run, task: &str) -> Result<()> {
        if self.is_resident() {
            Ok(())
        } else {
            self.pin_with(run.reserve(self.mapped_bytes(), task)?)
        }
    }

    fn pin_with(&mut self, pin: Reservation) -> Result<()> {
        self.pin = Some(pin);
        self.columns().try_for_each(|column| column.load_all().map(drop))
    }

    /// Releases all mapped pages until the next [`load_pages`](Self::load_pages).
    pub(crate) fn release_pages(&mut self) {
        self.offsets.release_all();
        self.columns().for_each(Column::release_all);
        self.pin = None;
    }

    pub(crate) fn arcs_of(&self, nodes: &Range<u32>) -> Range<usize> {
        let offsets = self.offsets.items();
        offsets[nodes.start as usize] as usize..offsets[nodes.end as usize] as usize
    }

    /// Cuts `nodes` wherever the running count of arcs and nodes passes a multiple of `step`.
    pub(super) fn cut(&self, nodes: Range<u32>, step: u64) -> impl Iterator<Item = Range<u32>> {
        let offsets = self.offsets.items();
        let work = move |node: u32| offsets[node as usize] + u64::from(node);
        let mut start = nodes.start;
        std::iter::from_fn(move || {
            (start < nodes.end).then_some(())?;
            let goal = (work(start) / step + 1) * step;
            // A binary search for the first node that reaches the goal. Each node adds at least 1,
            // so it is at most `step` nodes away.
            let furthest = start.saturating_add(step.min(u32::MAX.into()) as u32);
            let mut end = start + 1..nodes.end.min(furthest);
            while end.start < end.end {
                let middle = end.start + (end.end - end.start) / 2;
                end = if work(middle) < goal { middle + 1..end.end } else { end.start..middle };
            }
            Some(std::mem::replace(&mut start, end.start)..end.start)
        })
    }

    /// Cuts `nodes` into parallel tasks of about equal work.
    pub(crate) fn chunks(&self, nodes: Range<u32>) -> Vec<Range<u32>> {
        self.cut(nodes, CHUNK_ARCS).collect()
    }

    /// Splits `items`, which has one for each node, into a slice for each of the consecutive `chunks`.
    pub(crate) fn parts_of<'a, T: Send>(
        items: &'a mut [T],
        chunks: &[Range<u32>],
    ) -> impl Iterator<Item = &'a mut [T]> {
        let mut rest = &mut items[chunks.first().map_or(0, |nodes| nodes.start as usize)..];
        chunks.iter().map(move |nodes| rest.split_off_mut(..nodes.len()).unwrap_or_default())
    }

    /// Cuts `nodes` into about `parts` ranges of equal work.
    pub(crate) fn split(&self, nodes: Range<u32>, parts: u64) -> Vec<Range<u32>> {
        let work = (self.arcs_of(&nodes).len() + nodes.len()) as u64;
        if parts <= 1 { vec![nodes] } else { self.cut(nodes, work.div_ceil(parts)).collect() }
    }

    /// Reads the graph once, front to back, calling `visit` with the nodes of each window.
    pub(crate) fn scan(
        &self,
        run: &Run,
        visit: impl FnMut(Range<u32>) -> Result<()>,
    ) -> Result<()> {
        self.scan_from(0, run, visit)
    }

    /// As [`scan`](Self::scan), without the nodes before `first`.
    pub(crate) fn scan_from(
        &self,
        first: u32,
        run: &Run,
        mut visit: impl FnMut(Range<u32>) -> Result<()>,
    ) -> Result<()> {
        self.scan_windows((first, None), run, (self.step(), window_bytes(run)), &mut visit)
    }

    fn step(&self) -> u64 {
        (self.arc_count() / 16).clamp(64, Self::LARGEST_STEP)
    }

    /// As [`scan`](Self::scan), but the windows may leave out nodes that are not `wanted`. A few
    /// nodes then cost a few reads from the disk, not a pass.
    pub(crate) fn scan_around(
        &self,
        wanted: Option<&BitSet>,
        run: &Run,
        mut visit: impl FnMut(Range<u32>) -> Result<()>,
    ) -> Result<()> {
        self.scan_windows((0, wanted), run, (self.step(), window_bytes(run)), &mut visit)
    }

    /// Scans in windows that hold a multiple of `step` arcs and nodes, and take about `bytes`.
    pub(super) fn scan_windows(
        &self,
        (first, wanted): (u32, Option<&BitSet>),
        run: &Run,
        (step, bytes): (u64, u64),
        visit: &mut dyn FnMut(Range<u32>) -> Result<()>,
    ) -> Result<()> {
        let all = first..self.node_count() as u32;
        run.check_cancelled()?;
        if self.is_resident() {
            run.count_read(self.arcs_of(&all).len() as u64 * self.arc_bytes());
            return visit(all);
        }
        let held = run.take_spare(bytes);
        // The disk reads the next window while this one is visited, if there is room for two.
        let steps = held.bytes() / self.arc_bytes() / step;
        let windows = self.cut(all, (steps / 2).max(1) * step);
        let mut windows = windows.flat_map(|nodes| self.around(wanted, nodes, step)).peekable();
        while let Some(window) = windows.next() {
            run.count_read(self.arcs_of(&window).len() as u64 * self.arc_bytes());
            let next =
                windows.peek().filter(|_| steps >= 2).map_or(0..0, |next| self.arcs_of(next));
            let read_ahead = || self.columns().for_each(|column| column.read_ahead(next.clone()));
            self.with_window(&window, || {
                parallel::alongside(read_ahead, || visit(window.clone())).1
            })??;
        }
        Ok(())
    }

    /// What is left of `nodes` without the steps that hold no `wanted` node.
    fn around(&self, wanted: Option<&BitSet>, nodes: Range<u32>, step: u64) -> Vec<Range<u32>> {
        let Some(wanted) = wanted else { return vec![nodes] };
        let mut left: Vec<Range<u32>> = Vec::new();
        for piece in self.cut(nodes, step).filter(|piece| wanted.among(piece).next().is_some()) {
            match left.last_mut() {
                Some(last) if last.end == piece.start => last.end = piece.end,
                _ => left.push(piece),
            }
        }
        left
    }

    /// Holds the lists of `window` in memory during `visit`.
    pub(super) fn with_window<T>(
        &self,
        window: &Range<u32>,
        visit: impl FnOnce() -> T,
    ) -> Result<T> {
        let arcs = self.arcs_of(window);
        self.columns().try_for_each(|column| column.load(arcs.clone()).map(drop))?;
        let result = visit();
        self.columns().for_each(|column| column.release(arcs.clone()));
        Ok(result)
    }

    /// Reads the graph once, visiting chunks of nodes in parallel. Progress is counted in arcs.
    pub(crate) fn for_each_chunk(
        &self,
        run: &Run,
        visit: impl Fn(Range<u32>) -> Result<()> + Sync,
    ) -> Result<()> {
        self.visit_chunks(run, &visit)
    }

    fn visit_chunks(
        &self,
        run: &Run,
        visit: &(dyn Fn(Range<u32>) -> Result<()> + Sync),
    ) -> Result<()> {
        self.scan(run, |window| {
            parallel::try_for_each(self.chunks(window), |chunk| {
                run.advance(self.arcs_of(&chunk).len() as u64)?;
                visit(chunk)
            })
        })
    }

    /// Reads the graph once, visiting all nodes in parallel.
    pub(crate) fn for_each_node(&self, run: &Run, visit: impl Fn(u32) + Sync) -> Result<()> {
        self.for_each_chunk(run, |chunk| {
            chunk.for_each(&visit);
            Ok(())
        })
    }

    /// Reads the graph once, and has `fill` set the `items` of each chunk of nodes, in parallel. There
    /// is one item for each node. Progress is counted in arcs.
    pub(crate) fn fill_by_chunk<T: Send>(
        &self,
        items: &mut [T],
        run: &Run,
        fill: impl Fn(Range<u32>, &mut [T]) + Sync,
    ) -> Result<()> {
        self.scan(run, |window| {
            let chunks = self.chunks(window);
            parallel::try_for_each(Self::parts_of(items, &chunks).zip(&chunks), |(part, nodes)| {
                fill(nodes.clone(), part);
                run.advance(self.arcs_of(nodes).len() as u64)
            })
        })
    }

    /// Cuts the nodes into ranges whose lists take at most `bytes`, or that are single nodes.
    pub(crate) fn blocks(&self, bytes: u64) -> Vec<Range<u32>> {
        let offsets = self.offsets.items();
        let (mut blocks, mut start) = (Vec::new(), 0);
        while start < self.node_count() {
            let fitting = offsets[start..]
                .partition_point(|&offset| offset - offsets[start] <= bytes / self.arc_bytes());
            let end = start + (fitting - 1).max(1);
            blocks.push(start as u32..end as u32);
            start = end;
        }
        blocks
    }

    /// Copies the lists of `nodes` into `buffer`, to be read at random during a scan.
    pub(crate) fn copy_block<'a>(
        &'a self,
        nodes: &Range<u32>,
        buffer: &'a mut Vec<u32>,
        run: &Run,
    ) -> Result<Lists<'a>> {
        let arcs = self.arcs_of(nodes);
        buffer.clear();
        for column in self.columns() {
            column.for_each_window_of(arcs.clone(), run, |items| {
                buffer.extend_from_slice(items);
                Ok(())
            })?;
        }
        let (neighbors, weights) = buffer.split_at(arcs.len());
        let weights = self.weights.map(|_| weights);
        Ok(Lists { neighbors, weights, first_arc: arcs.start as u64, ..self.lists() })
    }
}

impl Drop for Adjacency {
    fn drop(&mut self) {
        self.release_pages();
    }
}
