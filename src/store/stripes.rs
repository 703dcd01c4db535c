//! Passes for work whose result depends on how it is batched.
//!
//! A *stripe* is a range of nodes that depends on the graph alone, unlike a window, which follows
//! the budget. A window usually holds several stripes. Under a tight budget, a large stripe takes
//! several windows instead.

use std::ops::Range;

use super::Adjacency;
use super::column::window_bytes;
use crate::runtime::{Result, Run};

/// A stripe whose lists can be read any number of times.
pub(crate) struct Stripe<'a> {
    pub(crate) nodes: Range<u32>,
    /// The parts whose lists are in memory at one time.
    pub(crate) windows: Vec<Range<u32>>,
    /// The graph that each window is loaded from, or `None` if the whole stripe is in memory.
    source: Option<&'a Adjacency>,
}

impl Stripe<'_> {
    /// Visits each of the windows while its lists are in memory.
    pub(crate) fn read(&self, mut visit: impl FnMut(&Range<u32>)) -> Result<()> {
        for window in &self.windows {
            match self.source {
                None => visit(window),
                Some(source) => source.with_window(window, || visit(window))?,
            }
        }
        Ok(())
    }
}

impl Adjacency {
    /// Reads the graph once, a stripe of about `size` arcs and nodes at a time. The budget must have
    /// room for one stripe.
    pub(crate) fn scan_stripes(
        &self,
        run: &Run,
        size: u64,
        mut visit: impl FnMut(Range<u32>) -> Result<()>,
    ) -> Result<()> {
        let bytes = window_bytes(run).max((2 * size * self.arc_bytes()).min(run.spare() / 2));
        self.scan_windows((0, None), run, (size, bytes), &mut |window| {
            self.cut(window, size).try_for_each(&mut visit)
        })
    }

    /// As [`scan_stripes`](Self::scan_stripes), but a stripe need not fit the budget, and has at
    /// most `most_nodes` nodes. A stripe that does not fit is mapped afresh, a window at a time,
    /// whenever it is read; its pages usually come from the page cache.
    pub(crate) fn scan_large_stripes(
        &self,
        run: &Run,
        size: u64,
        most_nodes: usize,
        mut visit: impl FnMut(&Stripe<'_>) -> Result<()>,
    ) -> Result<()> {
        if self.is_resident() || size * self.arc_bytes() <= run.spare() / 2 {
            return self.scan_stripes(run, size, |nodes| {
                equal_parts(nodes, most_nodes).try_for_each(|nodes| {
                    visit(&Stripe { windows: vec![nodes.clone()], nodes, source: None })
                })
            });
        }
        run.count_read(self.arc_count() * self.arc_bytes());
        let held = run.take_spare(run.spare() / 2);
        let window_size = (held.bytes() / self.arc_bytes()).max(size.div_ceil(8));
        let stripes = self.cut(0..self.node_count() as u32, size);
        stripes.flat_map(|nodes| equal_parts(nodes, most_nodes)).try_for_each(|nodes| {
            let windows = self.cut(nodes.clone(), window_size).collect();
            visit(&Stripe { nodes, windows, source: Some(self) })
        })
    }
}

/// Cuts `nodes` into as few parts of at most `most` as it can, all about as long.
fn equal_parts(nodes: Range<u32>, most: usize) -> impl Iterator<Item = Range<u32>> {
    let (len, end) = (nodes.len().div_ceil(nodes.len().div_ceil(most).max(1)), nodes.end);
    nodes.step_by(len.max(1)).map(move |start| start..end.min(start.saturating_add(len as u32)))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::testing::{any_graph, cases, every_run};

    proptest! {
        #![proptest_config(cases(30))]
        #[test]
        fn a_scan_around_some_nodes_reads_them_and_few_others(plain in any_graph(), one_in in 1u32..200) {
            let nodes = Vec::from_iter(plain.nodes().filter(|node| node % one_in == 3 % one_in));
            let wanted = crate::runtime::BitSet::of_numbers(&nodes, plain.lists.len());
            for run in every_run() {
                let (graph, mut read) = (plain.stored(&run), Vec::new());
                run.install(|| {
                    let adjacency = graph.adjacency(&run)?;
                    adjacency.scan_around(Some(&wanted), &run, |window| {
                        assert!(adjacency.is_resident() || wanted.among(&window).next().is_some());
                        read.extend(wanted.among(&window));
                        Ok(())
                    })
                })
                .unwrap();
                prop_assert_eq!(&read, &nodes);
            }
        }

        #[test]
        fn stripes_ignore_the_budget_and_their_windows_cover_the_nodes(
            plain in any_graph(),
            size in 1u64..400,
            most_nodes in 1usize..50,
        ) {
            let [first, others @ ..] = every_run().map(|run| {
                let (graph, mut stripes, mut read) = (plain.stored(&run), Vec::new(), Vec::new());
                run.install(|| {
                    graph.adjacency(&run)?.scan_large_stripes(&run, size, most_nodes, |stripe| {
                        stripes.push(stripe.nodes.clone());
                        stripe.read(|window| read.extend(window.clone()))
                    })
                })
                .unwrap();
                assert!(read.into_iter().eq(plain.nodes()));
                stripes
            });
            prop_assert!(first.iter().all(|stripe| (1..=most_nodes).contains(&stripe.len())));
            prop_assert!(others.iter().all(|other| *other == first));
        }
    }
}
