//! Counts the common members of two lists: mark one in a bitmap, then probe with the other.
//!
//! Marking costs nothing per edge, since a node is marked once for all its edges, and probing has
//! no branch that depends on the data. The vector kernel probes eight members at a time.

use crate::runtime::{memory, system};

/// The members of one list, as a bit for every node.
pub struct Marks {
    words: Vec<u32>,
    vector: bool,
}

impl Marks {
    /// No marks, for nodes below `nodes`. Uses AVX2 if the processor has it, unless `portable`.
    pub fn new(nodes: usize, portable: bool) -> Self {
        Self { words: memory::zeroed(nodes / 32 + 1), vector: system::has_avx2() && !portable }
    }

    /// Marks the members of `list`.
    #[inline]
    pub fn mark(&mut self, list: &[u32]) {
        list.iter().for_each(|&node| self.words[node as usize / 32] |= 1 << (node % 32));
    }

    /// Removes all marks, given the list that made them.
    #[inline]
    pub fn clear(&mut self, list: &[u32]) {
        list.iter().for_each(|&node| self.words[node as usize / 32] = 0);
    }

    /// Whether `node` is marked.
    #[inline(always)]
    pub fn contains(&self, node: u32) -> bool {
        self.words[node as usize / 32] >> (node % 32) & 1 == 1
    }

    /// How many members of `list` are marked.
    #[inline]
    pub fn count(&self, list: &[u32]) -> u32 {
        if self.vector {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `vector` is only set where the processor has AVX2, and `words` is never empty.
            return unsafe { avx2::count(&self.words, list) };
        }
        list.iter().map(|&node| u32::from(self.contains(node))).sum()
    }

    /// Calls `visit` with the place of each marked member of `list`.
    #[inline]
    pub fn for_each_marked(&self, list: &[u32], mut visit: impl FnMut(usize)) {
        for (start, members) in (0..).step_by(64).zip(list.chunks(64)) {
            let mut marked = self.marked_among(members);
            while marked != 0 {
                visit(start + marked.trailing_zeros() as usize);
                marked &= marked - 1;
            }
        }
    }

    /// A bit for each of at most 64 members.
    #[inline]
    fn marked_among(&self, members: &[u32]) -> u64 {
        if self.vector {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as in `count`.
            return unsafe { avx2::marked_among(&self.words, members) };
        }
        members.iter().rev().fold(0, |bits, &node| bits << 1 | u64::from(self.contains(node)))
    }
}

/// # Safety
/// For all functions here, the processor must have AVX2, and `words` must not be empty.
#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    /// A bit for each of at most eight members.
    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn probe(words: &[u32], members: &[u32]) -> u32 {
        let lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
        let present = _mm256_cmpgt_epi32(_mm256_set1_epi32(members.len() as i32), lanes);
        // SAFETY: the mask keeps the load inside `members`, and the minimum keeps the gather inside
        // `words`.
        let (nodes, found) = unsafe {
            let nodes = _mm256_maskload_epi32(members.as_ptr().cast(), present);
            let places = _mm256_min_epu32(
                _mm256_srli_epi32::<5>(nodes),
                _mm256_set1_epi32(words.len() as i32 - 1),
            );
            (nodes, _mm256_i32gather_epi32::<4>(words.as_ptr().cast(), places))
        };
        let on_top = _mm256_sllv_epi32(found, _mm256_andnot_si256(nodes, _mm256_set1_epi32(31)));
        _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_and_si256(on_top, present))) as u32
    }

    #[target_feature(enable = "avx2,popcnt")]
    pub(super) unsafe fn count(words: &[u32], list: &[u32]) -> u32 {
        let mut count = 0;
        for eight in list.chunks(8) {
            // SAFETY: the caller's promise.
            count += unsafe { probe(words, eight) }.count_ones();
        }
        count
    }

    #[target_feature(enable = "avx2")]
    pub(super) unsafe fn marked_among(words: &[u32], members: &[u32]) -> u64 {
        let mut bits = 0;
        for (index, eight) in members.chunks(8).enumerate() {
            // SAFETY: the caller's promise.
            bits |= u64::from(unsafe { probe(words, eight) }) << (8 * index);
        }
        bits
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::collection::btree_set;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::cases(500))]
        #[test]
        fn both_kernels_equal_set_intersection(
            marked in btree_set(0u32..200, 0..90),
            probing in btree_set(0u32..200, 0..90),
            portable: bool,
        ) {
            let expected = marked.intersection(&probing).count() as u32;
            let (marked, probing) = (Vec::from_iter(marked), Vec::from_iter(probing));
            let mut marks = Marks::new(200, portable);
            marks.mark(&marked);
            prop_assert_eq!(marks.count(&probing), expected);
            let mut found = Vec::new();
            marks.for_each_marked(&probing, |place| found.push(probing[place]));
            prop_assert!(found.iter().eq(probing.iter().filter(|node| marked.contains(node))));
            marks.clear(&marked);
            prop_assert_eq!(marks.count(&marked), 0);
        }
    }
}
