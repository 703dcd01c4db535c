//! A random pairing of stubs that is computed, not stored.

use super::add_edges;
use crate::input::Spool;
use crate::runtime::permutation::Permutation;
use crate::runtime::random::Rng;
use crate::runtime::{Result, Run, Unit, memory, parallel};

const TASK_PAIRS: u64 = 1 << 14;

/// The stubs of all nodes in a random order.
struct Stubs {
    /// Before they are shuffled, the stubs are in the order of their nodes. Each node's end here.
    ends: Vec<u64>,
    /// The node of every stub whose number is a multiple of `1 << shift`, which narrows a search.
    landmarks: Vec<u32>,
    shift: u32,
    order: Permutation,
}

impl Stubs {
    fn new(degrees: &[u32], rng: &mut Rng) -> Self {
        let (mut ends, mut len) = (memory::with_capacity(degrees.len()), 0);
        for &degree in degrees {
            len += u64::from(degree);
            ends.push(len);
        }
        let shift = len.div_ceil(degrees.len().max(1) as u64).next_power_of_two().ilog2();
        let landmarks = memory::tabulate((len >> shift) as usize + 2, |mark| {
            ends.partition_point(|&end| end <= (mark as u64) << shift) as u32
        });
        Self { ends, landmarks, shift, order: Permutation::new(len, rng) }
    }

    fn len(&self) -> u64 {
        self.ends.last().copied().unwrap_or(0)
    }

    /// The node of the stub in this `place`.
    #[inline]
    fn node(&self, place: u64) -> u32 {
        let stub = self.order.apply(place);
        let mark = (stub >> self.shift) as usize;
        let [first, last] = [self.landmarks[mark], self.landmarks[mark + 1]];
        first + self.ends[first as usize..last as usize].partition_point(|&end| end <= stub) as u32
    }
}

/// Pairs the stubs of one list of degrees among themselves, or those of one with those of another.
pub(super) struct Pairing(Vec<Stubs>);

impl Pairing {
    /// For each list of degrees.
    pub(super) const BYTES_PER_NODE: u64 = 12;

    pub(super) fn new(degrees: &[Vec<u32>], rng: &mut Rng) -> Self {
        Self(degrees.iter().map(|degrees| Stubs::new(degrees, rng)).collect())
    }

    pub(super) fn len(&self) -> u64 {
        self.0.iter().map(Stubs::len).sum::<u64>() / 2
    }

    #[inline]
    pub(super) fn pair(&self, number: u64) -> [u32; 2] {
        match &self.0[..] {
            [sources, targets] => [sources.node(number), targets.node(number)],
            all => [2 * number, 2 * number + 1].map(|place| all[0].node(place)),
        }
    }

    pub(super) fn add_all(&self, spool: &Spool<'_>, run: &Run) -> Result<()> {
        let (len, _phase) = (self.len(), run.phase("rewire", 2 * self.len(), Unit::Arcs));
        parallel::try_for_each(0..len.div_ceil(TASK_PAIRS), |task| {
            let numbers = task * TASK_PAIRS..len.min((task + 1) * TASK_PAIRS);
            run.advance(2 * (numbers.end - numbers.start))?;
            add_edges(numbers.map(|number| self.pair(number)), spool)
        })
    }
}
