//! How much scratch disk a detection takes.
//!
//! A search holds all its levels at once, so the question is how fast they shrink. Contraction merges
//! the arcs that lead from one group to another. Where neighbors share neighbors, that happens at
//! once. Elsewhere nearly every arc survives until there are more arcs than pairs of groups.

use super::{DetectOptions, Effort, Method, Objective};
use crate::optimize::Row;
use crate::runtime::random::mix;
use crate::runtime::{ByteSize, Error, Result, Run, message, option, system};
use crate::store::{Graph, Section};

/// With this mean Jaccard index of linked nodes, the first contraction already halves the arcs.
const ENOUGH_OVERLAP: f64 = 0.1;
const SAMPLED_EDGES: u64 = 512;
/// Of a longer list, only the start is compared.
const LONGEST_SAMPLED: u64 = 1 << 14;
/// Graphs of fewer arcs are searched more thoroughly.
const FEW_ARCS: u64 = 1 << 22;
/// The offsets, volumes, sizes and labels of all levels, for each node of the graph.
const BYTES_PER_NODE: u64 = 32;

/// The scratch disk of a run that has `spare` memory beside its arrays.
pub(super) struct Scratch<'a> {
    pub(super) graph: &'a Graph,
    pub(super) options: &'a DetectOptions,
    pub(super) spare: u64,
}

impl Scratch<'_> {
    /// The weights that `kin` streams beside the neighbors, as 32-bit words.
    pub(super) fn weight_bytes(&self) -> u64 {
        let has_weights = self.graph.is_weighted() || self.graph.is_directed();
        4 * self.graph.arc_count() * u64::from(has_weights && self.options.method == Method::Kin)
    }

    pub(super) fn list_bytes(&self) -> u64 {
        4 * self.graph.arc_count() + self.weight_bytes()
    }

    /// Whether contraction writes the lists to a scratch file and reads them back.
    pub(super) fn spills_lists(&self) -> bool {
        2 * self.list_bytes() > self.spare
    }

    fn contracts(&self) -> bool {
        (self.options.method.recipe().passes)(self.options).contractions > 0
    }

    /// An estimate that errs on the high side.
    pub(super) fn bytes(&self) -> Result<u64> {
        Ok(self.bytes_at(mean_overlap(self.graph)?))
    }

    fn bytes_at(&self, overlap: f64) -> u64 {
        let (options, nodes, arcs) =
            (self.options, self.graph.node_count() as u64, self.graph.arc_count());
        let halvings = libm::log2(nodes.max(1) as f64 / (16.0 * (arcs.max(1) as f64).sqrt()));
        let slow_levels = halvings.max(0.0) * (1.0 - overlap / ENOUGH_OVERLAP).max(0.0);
        // A search that refines the graph itself contracts small parts, and keeps one level more.
        let is_plain = options.objective == Some(Objective::Modularity)
            && options.effort != Some(Effort::High)
            && options.resolution == Some(1.0)
            && (options.rounds, options.time_limit, options.split_above) == (None, None, None)
            && arcs >= FEW_ARCS
            && !options.reweight
            && options.consensus.is_none()
            && self.weight_bytes() == 0;
        let copies = if is_plain { 1.1 + slow_levels } else { 1.5 + slow_levels.max(1.0) };
        let levels = (copies * self.list_bytes() as f64) as u64;
        let depth = options.split_above.map_or(0, |_| 2 * u64::from(nodes.max(1).ilog2()));
        let columns =
            depth + options.resolutions.len() as u64 + options.consensus.map_or(0, u64::from);
        // The similarities take a word for each arc, and overlap copies the lists inside its modules.
        // A consensus has votes and new weights.
        let words = u64::from(options.reweighting().is_some()) * 4 * arcs
            + u64::from(options.consensus.is_some()) * 10 * arcs
            + u64::from(options.overlap) * (self.list_bytes() + size_of::<Row>() as u64 * nodes);
        let all = levels + words + self.weight_bytes() + (BYTES_PER_NODE + 8 * columns) * nodes;
        if self.contracts() && 4 * all > self.spare { all } else { 0 }
    }

    /// Refuses `task` if the scratch disk is sure to fill, and gives a notice if it may.
    pub(super) fn require(&self, task: &str, run: &Run) -> Result<()> {
        let folder = run.temp_dir();
        let Some(free) = system::free_disk(folder).filter(|&free| free < self.bytes_at(0.0)) else {
            return Ok(());
        };
        let (needed, free) = (ByteSize(self.bytes()?), ByteSize(free));
        if self.spills_lists() && free.0 < self.list_bytes() {
            return Err(Error::Disk { path: folder.into(), task: task.into(), needed, free });
        } else if free < needed {
            run.notice(message!(
                "{}: {task} may need {needed} of disk space, and {free} is free; {} names another \
                 folder",
                folder.display(),
                option("temp_dir")
            ));
        }
        Ok(())
    }
}

/// The mean Jaccard index of the ends of some edges. It makes no page resident, so it checks no
/// checksum; a list that lies outside the file counts as empty.
fn mean_overlap(graph: &Graph) -> Result<f64> {
    let (offsets, neighbors) =
        (graph.column::<u64>(Section::Offsets), graph.column::<u32>(Section::Neighbors));
    let (nodes, arcs) = (graph.node_count(), graph.arc_count());
    let list_of = |node: u32| {
        let node = (node as usize).min(nodes - 1);
        let ends = offsets.copy(node..node + 2)?;
        let start = ends[0].min(arcs);
        neighbors
            .copy(start as usize..ends[1].clamp(start, arcs.min(start + LONGEST_SAMPLED)) as usize)
    };
    let (mut sum, count) = (0.0, SAMPLED_EDGES.min(arcs));
    for draw in 1..=count {
        let arc = (mix(draw) % arcs) as usize;
        let first = list_of(neighbors.copy(arc..arc + 1)?[0])?;
        if let Some(&other) = first.get(mix(!draw) as usize % first.len().max(1)) {
            let second = list_of(other)?;
            let common = first.iter().filter(|node| second.binary_search(node).is_ok()).count();
            sum += common as f64 / (first.len() + second.len() - common).max(1) as f64;
        }
    }
    Ok(sum / count.max(1) as f64)
}
