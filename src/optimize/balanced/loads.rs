//! What nodes and parts weigh, in the one or two measures that are balanced.

use std::ops::{Add, AddAssign, Sub, SubAssign};

use crate::optimize::level::LevelView;
use crate::optimize::{Level, SizeScale};
use crate::runtime::{Result, Run};
use crate::store::Column;

/// A weight in each measure. Two measures are scaled to about the same total, so that they can be
/// added and compared. With one measure, the second weight is 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Load(pub(crate) [u64; 2]);

impl Load {
    #[inline(always)]
    pub(super) fn zip(self, other: Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        Self([combine(self.0[0], other.0[0]), combine(self.0[1], other.0[1])])
    }

    #[inline(always)]
    pub(super) fn sum(self) -> u64 {
        self.0[0] + self.0[1]
    }

    /// How far each weight is above that of `limit`.
    #[inline(always)]
    pub(super) fn above(self, limit: Self) -> Self {
        self.zip(limit, u64::saturating_sub)
    }

    #[inline(always)]
    pub(crate) fn fits(self, limit: Self) -> bool {
        self.0[0] <= limit.0[0] && self.0[1] <= limit.0[1]
    }

    pub(super) fn max(self, other: Self) -> Self {
        self.zip(other, u64::max)
    }

    /// This load times a fraction, rounded down, but small enough to be added to any other.
    pub(super) fn times(self, numerator: u64, denominator: u64) -> Self {
        let scaled = |weight| u128::from(weight) * u128::from(numerator) / u128::from(denominator);
        Self(self.0.map(|weight| scaled(weight).min(1 << 62) as u64))
    }
}

impl Add for Load {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, u64::add)
    }
}

impl Sub for Load {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, u64::sub)
    }
}

impl AddAssign for Load {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Load {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl LevelView<'_> {
    #[inline(always)]
    pub(super) fn load(&self, node: u32) -> Load {
        let second = self.balances.map_or(0, |seconds| seconds[node as usize] as u64);
        Load([self.size(node) - second, second])
    }
}

impl Level {
    /// Gives the nodes of this first level their weights in the `first` measure, and perhaps in a
    /// `second`. A node's size becomes the sum of both, so that a limit on the size of a cluster
    /// bounds each. Its balance holds the second, so that contraction sums it.
    pub(crate) fn set_loads(
        &mut self,
        mut first: Vec<u64>,
        second: Option<Vec<u64>>,
        run: &Run,
    ) -> Result<()> {
        first.iter_mut().zip(second.iter().flatten()).for_each(|(size, more)| *size += more);
        let keep = |second| Column::keep_or_spill(bytemuck::cast_vec(second), run);
        self.balances = second.map(keep).transpose()?;
        let mut scale = SizeScale::counting(first.len());
        scale.total = first.iter().sum();
        self.weigh_nodes(Some(first), scale, run)
    }

    /// The load of each of `count` parts.
    pub(crate) fn loads_of(&self, labels: &[u32], count: usize) -> Vec<Load> {
        let (view, mut loads) = (self.view(), vec![Load::default(); count]);
        (0..).zip(labels).for_each(|(node, &label)| loads[label as usize] += view.load(node));
        loads
    }
}

/// The parts to be found.
///
/// They come from repeated bisection. At *depth* `d` there are 2^d parts, each of which stands for a
/// range of the final ones, until the depth at which each stands for one.
#[derive(Clone, Copy)]
pub(crate) struct Parts {
    pub(crate) count: u32,
    /// The load of the whole graph.
    pub(crate) total: Load,
    /// The most that a final part may weigh.
    pub(crate) limit: Load,
}

impl Parts {
    pub(super) fn final_depth(self) -> u32 {
        u64::from(self.count).next_power_of_two().ilog2()
    }

    pub(super) fn count_at(self, depth: u32) -> usize {
        (1 << depth).min(self.count as usize)
    }

    /// The final parts that the part `index` at `depth` stands for.
    pub(super) fn range(self, depth: u32, index: u32) -> std::ops::Range<u32> {
        if depth == self.final_depth() {
            return index..index + 1;
        }
        let first = |index: u64| ((index * u64::from(self.count)) >> depth) as u32;
        first(index.into())..first(u64::from(index) + 1)
    }

    /// The most that each part at `depth` may weigh. That is at least `grain` above its share.
    pub(super) fn limits(self, depth: u32, grain: u64) -> Vec<Load> {
        let limit = |index: usize| {
            let share = self.range(depth, index as u32).len() as u64;
            let mean = self.total.times(share, self.count.into());
            self.limit.times(share, 1).max(mean + Load([grain; 2]))
        };
        (0..self.count_at(depth)).map(limit).collect()
    }
}
