//! The sums that gains are computed from.

/// The totals of a node or a community. One that the search does not keep up to date may wrap
/// around, and its value is never used.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Totals {
    /// Its volume or its size, as the objective [needs](Needs::mass).
    pub(crate) mass: u64,
    /// The weight of the arcs that leave it.
    pub(crate) cut: i64,
    /// The part of its volume that points out less the part that points in, or in a signed graph,
    /// the positive part less the negative one.
    pub(crate) balance: i64,
    /// How many nodes of the graph itself it holds, or their weight. Only a size limit keeps this
    /// up to date.
    pub(crate) size: u64,
}

impl Totals {
    /// The union with `other`, which `weight` connects to this set.
    #[inline(always)]
    pub(super) fn joined(self, other: Self, weight: i64) -> Self {
        Self {
            mass: self.mass + other.mass,
            cut: self.cut.wrapping_add(other.cut).wrapping_sub(2 * weight),
            balance: self.balance + other.balance,
            size: self.size.wrapping_add(other.size),
        }
    }

    /// This set without its `part`, which `weight` connects to the rest.
    #[inline(always)]
    pub(super) fn without(self, part: Self, weight: i64) -> Self {
        Self {
            mass: self.mass - part.mass,
            cut: self.cut.wrapping_add(2 * weight).wrapping_sub(part.cut),
            balance: self.balance - part.balance,
            size: self.size.wrapping_sub(part.size),
        }
    }
}

/// Which totals are kept.
#[derive(Clone, Copy)]
pub(crate) struct Needs {
    pub(crate) mass: Mass,
    pub(crate) balances: bool,
    pub(crate) cuts: bool,
    pub(crate) sizes: bool,
}

impl Needs {
    /// Nothing but the volumes.
    pub(super) const VOLUMES: Self =
        Self { mass: Mass::Volume, balances: false, cuts: false, sizes: false };
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mass {
    /// The weight of all arcs of the members, whatever their direction or sign.
    Volume,
    Size,
}

/// Totals stay below 2^63, and the signed conversion is a single instruction.
#[inline(always)]
pub(super) fn real(total: u64) -> f64 {
    total as i64 as f64
}
