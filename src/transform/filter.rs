//! A part of a graph: some nodes, the heavier edges, a k-core, the largest component.
//!
//! Memory: 22 bytes a node. Reads: two passes, one more each for the component and for weights, and
//! up to two for the core.

use std::cmp::Reverse;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::selection::{Selection, edges_in};
use crate::runtime::{BitSet, Error, Result, Run, UnionFind, Unit, memory, message, option};
use crate::store::Graph;

/// Lists that lie fewer than this many arcs apart are copied in one read.
const LONGEST_GAP: usize = 1 << 10;

/// What [`filter`] keeps. The conditions apply one after the other, in the order of the fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FilterOptions {
    /// Only the nodes with these numbers.
    pub nodes: Option<Vec<u32>>,
    /// Only edges of at least this weight. Their nodes stay. From 0 up, this leaves only the positive
    /// edges of a signed graph, and the result is no longer signed.
    pub min_weight: Option<f64>,
    /// Only the k-core: what remains when nodes of a lower degree are removed again and again. Each
    /// direction of an edge counts for a degree, and a self-loop counts twice.
    pub core: Option<u32>,
    /// Only the connected component with the most nodes, whatever the directions of its edges.
    pub largest_component: bool,
}

/// The part of `graph` that `options` keep, with the same ids, in scratch space. It is an error if no
/// node is left.
pub fn filter(graph: &Graph, options: &FilterOptions, run: &Run) -> Result<Graph> {
    if options.min_weight.is_some_and(|weight| !weight.is_finite()) {
        return Err(Error::invalid(message!("{} must be finite", option("min_weight"))));
    } else if options.min_weight.is_some() && !graph.is_weighted() {
        return Err(Error::invalid(message!(
            "{} needs a graph with weights; add {}",
            option("min_weight"),
            option("weighted")
        )));
    }
    run.install(|| {
        let nodes = match &options.nodes {
            Some(listed) => {
                let mut nodes = BitSet::empty(graph.node_count());
                listed.iter().try_for_each(|&node| graph.check_node(node).map(drop))?;
                nodes.insert_all(listed);
                nodes
            }
            None => BitSet::full(graph.node_count()),
        };
        let mut selection = Selection::new(graph, nodes, options.min_weight, 13, run)?;
        if let Some(least_degree) = options.core {
            keep_core(&mut selection, least_degree)?;
        }
        if options.largest_component {
            keep_largest_component(&mut selection)?;
        }
        if selection.nodes.member_count() == 0 {
            return Err(Error::refused("no node passes the filter"));
        }
        selection.write()
    })
}

/// Removes nodes in waves. Each wave reads only the lists of the nodes that the last one removed.
fn keep_core(selection: &mut Selection<'_>, least_degree: u32) -> Result<()> {
    let mut degrees = memory::zeroed::<u32>(selection.graph.node_count());
    let degrees = memory::atomic_u32(&mut degrees);
    selection.for_each_chunk("core", |chunk| {
        let mut own: Vec<u32> =
            chunk.clone().map(|node| 2 * u32::from(selection.loop_of(node) != 0.0)).collect();
        selection.for_each_arc(&chunk, |node, _, both| {
            own[(node - chunk.start) as usize] += edges_in(both)
        })?;
        chunk.zip(own).for_each(|(node, degree)| degrees[node as usize].store(degree, Relaxed));
        Ok(())
    })?;
    let _phase = selection.run.phase("core", None, Unit::Arcs);
    let is_below = |node: &usize| degrees[*node].load(Relaxed) < least_degree;
    let mut wave: Vec<u32> =
        selection.nodes.members().filter(is_below).map(|node| node as u32).collect();
    while !wave.is_empty() {
        wave.iter().for_each(|&node| selection.nodes.remove(node as usize));
        let lists = selection.adjacency.lists();
        let is_near = |&first: &u32, &second: &u32| {
            let (first, second) = (lists.arcs(first), lists.arcs(second));
            second.start - first.end < LONGEST_GAP
                && first.start / (16 * LONGEST_GAP) == second.end / (16 * LONGEST_GAP)
        };
        let remove = |nodes: &[u32]| {
            let (span, mut next) = (nodes[0]..nodes[nodes.len() - 1] + 1, Vec::new());
            selection.for_each_arc_from(&span, nodes.iter().copied(), |_, neighbor, both| {
                let before = degrees[neighbor as usize].fetch_sub(edges_in(both), Relaxed);
                if before >= least_degree && before - edges_in(both) < least_degree {
                    next.push(neighbor);
                }
            })?;
            Ok(next)
        };
        let spans: Vec<_> = wave.chunk_by(is_near).collect();
        wave =
            spans.into_par_iter().with_min_len(8).map(remove).collect::<Result<Vec<_>>>()?.concat();
        wave.par_sort_unstable();
    }
    Ok(())
}

/// Of equally large components, this keeps the one with the smallest id.
fn keep_largest_component(selection: &mut Selection<'_>) -> Result<()> {
    let components = UnionFind::new(selection.graph.node_count());
    selection.for_each_chunk("connect", |chunk| {
        let mut edges = Vec::new();
        selection.for_each_arc(&chunk, |node, neighbor, _| {
            edges.extend((neighbor < node).then_some([node, neighbor]))
        })?;
        edges.chunks(512).for_each(|edges| components.join_all(edges));
        Ok(())
    })?;
    let roots = components.into_labels();
    let mut sizes = memory::zeroed::<u32>(roots.len());
    selection.nodes.members().for_each(|node| sizes[roots[node] as usize] += 1);
    let largest = (0..roots.len()).min_by_key(|&root| Reverse(sizes[root]));
    let outside = (0..roots.len()).filter(|&node| Some(roots[node] as usize) != largest);
    outside.for_each(|node| selection.nodes.remove(node));
    Ok(())
}
