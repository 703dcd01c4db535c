//! The three-level graph of Massaro and Bagnoli's Figure 7: groups within communities within a
//! whole.
//!
//! Each pair of nodes is joined independently, with the probability of the innermost level that
//! holds both. The gaps between edges are drawn, so the time grows with the edges and not with the
//! pairs.
//!
//! Memory: a bit a node and 4 bytes a planted community. Each edge is drawn twice: to count it and
//! to write it.

use std::ops::Range;

use libm::log1p;

use super::StandIn;
use super::communities::Communities;
use super::model::{EDGES_PER_PIECE, Extent, Model, Planted, Purpose, TASK, ensure, stream};
use crate::runtime::random::Rng;
use crate::runtime::{BitSet, Result, Run, Unit, choice};

choice! {
    /// The level of a hierarchy that counts as its planted communities.
    TruthLevel {
        /// The small dense groups.
        Groups = "groups",
        /// The principal communities.
        Communities = "communities",
    }
}

/// The parameters of a three-level graph.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct HierarchyOptions {
    /// The number of principal communities. Default: 4.
    pub communities: u32,
    /// The number of groups in each community. Default: 5.
    pub groups: u32,
    /// The number of nodes in each group. Default: 10.
    pub group_size: u32,
    /// The probability of an edge inside a group. Default: 0.9.
    pub p1: f64,
    /// The probability of an edge between two groups of one community. Default: 0.2.
    pub p2: f64,
    /// The probability of an edge between two communities. Default: 0.
    pub p3: f64,
    /// What the truth gives; the edges do not depend on it. Default: the communities.
    pub truth_level: TruthLevel,
}

impl Default for HierarchyOptions {
    fn default() -> Self {
        Self {
            communities: 4,
            groups: 5,
            group_size: 10,
            p1: 0.9,
            p2: 0.2,
            p3: 0.0,
            truth_level: TruthLevel::Communities,
        }
    }
}

impl HierarchyOptions {
    /// The levels from the innermost out, if the options are sound.
    fn levels(&self) -> Result<[Level; 3]> {
        let &Self { communities, groups, group_size, p1, p2, p3, .. } = self;
        for (name, probability) in [("--p1", p1), ("--p2", p2), ("--p3", p3)] {
            ensure((0.0..=1.0).contains(&probability), format!("{name} must be from 0 to 1"))?;
        }
        let nodes = u128::from(communities) * u128::from(groups) * u128::from(group_size);
        ensure(
            (2..u32::MAX.into()).contains(&nodes),
            format!(
                "--communities times --groups times --group-size is {nodes} nodes, and must be \
                 from 2 to {}",
                u32::MAX - 1
            ),
        )?;
        Ok([(group_size, p1), (groups * group_size, p2), (nodes as u32, p3)]
            .map(|(block, probability)| Level { block, probability }))
    }

    fn arguments(&self) -> String {
        let Self { communities, groups, group_size, p1, p2, p3, truth_level } = self;
        format!(
            "hierarchy --communities {communities} --groups {groups} --group-size {group_size} \
             --p1 {p1} --p2 {p2} --p3 {p3} --truth-level {truth_level}"
        )
    }
}

/// Plans a three-level graph.
///
/// Fails if a node draws no edge, or if the plan does not fit in the budget.
pub fn hierarchy(options: &HierarchyOptions, run: &Run) -> Result<StandIn> {
    let levels @ [group, community, whole] = options.levels()?;
    let planted = match options.truth_level {
        TruthLevel::Groups => group,
        TruthLevel::Communities => community,
    };
    let bytes = u64::from(whole.block) / 8 + 4 * u64::from(whole.block / planted.block);
    let memory = run.reserve(bytes, TASK)?;
    let mean_degree = f64::from(group.block - 1) * group.probability
        + f64::from(community.block - group.block) * community.probability
        + f64::from(whole.block - community.block) * whole.probability;
    let mut model = Hierarchy {
        seed: run.seed(),
        levels,
        communities: Communities::of_equal_size(whole.block / planted.block, planted.block),
        slots_per_piece: (EDGES_PER_PIECE as f64 / mean_degree.max(1.0)).ceil() as u32,
        extent: Extent::default(),
    };
    model.extent = model.measure(planted, run)?;
    Ok(StandIn::new(model, &options.arguments(), memory, run))
}

/// Blocks of consecutive slots, and the chance of an edge that no smaller block holds.
#[derive(Clone, Copy)]
struct Level {
    block: u32,
    probability: f64,
}

impl Level {
    fn block_end(self, slot: u32) -> u32 {
        slot - slot % self.block + self.block
    }

    /// Visits each of `slots` with the level's probability.
    fn choose(self, mut slots: Range<u32>, rng: &mut Rng, mut visit: impl FnMut(u32)) {
        if self.probability == 0.0 {
            return;
        }
        let log_miss = log1p(-self.probability);
        while let Some(slot) = slots.nth((log1p(-rng.unit()) / log_miss) as usize) {
            visit(slot);
        }
    }
}

struct Hierarchy {
    seed: u64,
    levels: [Level; 3],
    communities: Communities,
    slots_per_piece: u32,
    extent: Extent,
}

impl Hierarchy {
    fn slots(&self, piece: usize) -> Range<u32> {
        let first = piece as u32 * self.slots_per_piece;
        first..first.saturating_add(self.slots_per_piece).min(self.communities.node_count())
    }

    /// Visits the edges from each slot of a piece to later slots.
    fn draw(&self, piece: usize, mut visit: impl FnMut(u32, u32)) {
        let rng = &mut stream(self.seed, Purpose::Edges, piece);
        for slot in self.slots(piece) {
            let mut start = slot + 1;
            for level in self.levels {
                let end = level.block_end(slot);
                level.choose(start..end, rng, |other| visit(slot, other));
                start = end;
            }
        }
    }

    /// Counts the edges, and checks that every node has one.
    fn measure(&self, planted: Level, run: &Run) -> Result<Extent> {
        let nodes = self.communities.node_count();
        let _phase = run.phase("plan", u64::from(nodes), Unit::Nodes);
        let joined = BitSet::empty(nodes as usize);
        let pieces = nodes.div_ceil(self.slots_per_piece) as usize;
        let mut extent = Extent { pieces, ..Extent::default() };
        for piece in 0..pieces {
            let before = extent.edges;
            self.draw(piece, |slot, other| {
                extent.edges += 1;
                extent.external_edges += u64::from(other >= planted.block_end(slot));
                joined.insert(slot as usize);
                joined.insert(other as usize);
            });
            extent.largest_piece = extent.largest_piece.max(extent.edges - before);
            ensure(
                self.slots(piece).all(|slot| joined.contains(slot as usize)),
                "a node drew no edge; raise --p1, --p2 or --group-size, or try another --seed",
            )?;
            run.advance(self.slots(piece).len() as u64)?;
        }
        extent.working_bytes = extent.largest_piece * size_of::<(u32, u32)>() as u64;
        Ok(extent)
    }
}

impl Model for Hierarchy {
    fn planted(&self) -> &dyn Planted {
        &self.communities
    }

    fn extent(&self) -> Extent {
        self.extent
    }

    fn edges(&self, piece: usize) -> Vec<(u32, u32)> {
        let mut edges = Vec::with_capacity(self.extent.largest_piece as usize);
        self.draw(piece, |slot, other| edges.push((slot, other)));
        edges
    }
}
