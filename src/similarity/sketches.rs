//! A sketch of 32 bytes for each list of neighbors, so that no list has to be read at random.
//!
//! A short list is kept whole, and its edges are scored exactly. A longer one becomes 32 MinHash
//! buckets of one byte each; the share of buckets that two nodes have in common estimates their
//! Jaccard index. Approximate scores must not change between releases, so this format cannot give
//! way to that of `estimate.rs`, which is tuned for speed.
//!
//! Memory: 32 bytes a node. Reads: one pass.

use super::Edge;
use super::hashing::Hashes;
use crate::runtime::{Result, Run, Unit, memory};
use crate::store::Adjacency;

const BUCKETS: usize = 32;
/// The longest list that is kept whole.
const WHOLE: usize = BUCKETS / 4;

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Sketch([u32; WHOLE]);

pub(super) struct Sketches(Vec<Sketch>);

impl Sketches {
    pub(super) const BYTES_PER_NODE: usize = size_of::<Sketch>();

    pub(super) fn new(adjacency: &Adjacency, run: &Run) -> Result<Self> {
        let _phase = run.phase("similarity", adjacency.arc_count(), Unit::Arcs);
        let (lists, hashes) = (adjacency.lists(), Hashes::new(BUCKETS, run));
        let mut sketches = memory::tabulate(adjacency.node_count(), |_| Sketch([0; WHOLE]));
        adjacency.fill_by_chunk(&mut sketches, run, |nodes, part| {
            for (sketch, list) in part.iter_mut().zip(nodes.map(|node| lists.neighbors(node))) {
                if list.len() <= WHOLE {
                    sketch.0[..list.len()].copy_from_slice(list);
                } else {
                    let mut minima = [0; BUCKETS];
                    hashes.minima(list, &mut minima);
                    let bytes = minima.map(|least| (least.wrapping_mul(0x9e37_79b1) >> 24) as u8);
                    sketch.0 = bytemuck::cast(bytes);
                }
            }
        })?;
        Ok(Self(sketches))
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, node: u32) {
        memory::prefetch(&self.0, node as usize);
    }

    /// The list of `node`, if it is short enough to have been kept.
    #[inline(always)]
    pub(super) fn whole(&self, node: u32, degree: u32) -> Option<&[u32]> {
        self.0[node as usize].0.get(..degree as usize)
    }

    /// An estimate of the common neighbors of two nodes that both have buckets.
    #[inline(always)]
    pub(super) fn common(&self, Edge { ends, degrees }: Edge) -> f64 {
        let [first, second] =
            ends.map(|end| bytemuck::cast::<_, [u8; BUCKETS]>(self.0[end as usize].0));
        let shared: u8 =
            first.iter().zip(&second).map(|(first, second)| u8::from(first == second)).sum();
        let common = f64::from(shared) * (f64::from(degrees[0]) + f64::from(degrees[1]))
            / (f64::from(shared) + BUCKETS as f64);
        common.min(f64::from(degrees[0].min(degrees[1]) - 1))
    }
}
