//! Text ids as records of the external sort, which orders them by their bytes.

use crate::runtime::Result;
use crate::store::{Batch, RunReader};

#[derive(Default)]
pub(super) struct Names {
    bytes: Vec<u8>,
    /// The start and the end of each name.
    places: Vec<[u32; 2]>,
}

impl Names {
    pub(super) fn push(&mut self, name: &[u8]) {
        self.places.push([self.bytes.len(), self.bytes.len() + name.len()].map(|at| at as u32));
        self.bytes.extend_from_slice(name);
    }
}

/// In a sorted run, each name follows its length as two bytes.
impl Batch for Names {
    type Word = u8;
    type Record = Vec<u8>;

    /// The arrays, their room to grow, and the sorted copy.
    fn bytes(&self) -> usize {
        3 * (self.bytes.len() + size_of_val(&self.places[..]))
    }

    fn into_sorted_run(mut self) -> Vec<u8> {
        let name = |[start, end]: [u32; 2]| &self.bytes[start as usize..end as usize];
        self.places.sort_unstable_by_key(|&place| name(place));
        let mut run = Vec::with_capacity(self.bytes.len() + 2 * self.places.len());
        for name in self.places.into_iter().map(name) {
            run.extend((name.len() as u16).to_le_bytes());
            run.extend_from_slice(name);
        }
        run
    }

    fn read(run: &mut RunReader<u8>) -> Result<Vec<u8>> {
        let len = u16::from_le_bytes(bytemuck::pod_read_unaligned(run.take(2)?));
        Ok(run.take(len.into())?.to_vec())
    }
}
