//! The part that a node would move to.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

/// The target of a node that has no neighbor in another part.
pub(super) const NOWHERE: u32 = u32::MAX;

/// What a node knows of its neighbors' parts. Weights are rounded, since they only order moves.
#[derive(Default, bytemuck::Zeroable)]
pub(super) struct Wish {
    target: AtomicU32,
    gain: AtomicU32,
    inside: AtomicU32,
}

impl Wish {
    #[inline(always)]
    pub(super) fn set(&self, target: u32, gain: f32, inside: f32) {
        self.target.store(target, Relaxed);
        self.gain.store(gain.to_bits(), Relaxed);
        self.inside.store(inside.to_bits(), Relaxed);
    }

    /// The other part to which the node has the most weight.
    #[inline(always)]
    pub(super) fn target(&self) -> u32 {
        self.target.load(Relaxed)
    }

    /// That weight, less the weight [inside](Self::inside).
    #[inline(always)]
    pub(super) fn gain(&self) -> f32 {
        f32::from_bits(self.gain.load(Relaxed))
    }

    /// The weight to the node's own part.
    #[inline(always)]
    pub(super) fn inside(&self) -> f32 {
        f32::from_bits(self.inside.load(Relaxed))
    }
}
