//! Counts the common members of two lists: mark one in a bitmap, then probe with the other.
//!
//! Marking costs nothing per edge, since a node is marked once for all its edges, and probing has
//! no branch that depends on the data. The vector kernel probes eight members at a time.

use crate::runtime::memory;

/// The members of one list, as a bit for every node.
pub struct Marks {
    words: Vec<u32>,
    vector: bool,
}

impl Marks {
    /// No marks, for nodes below `nodes`. Uses AVX2 if the processor has it, unless `portable`.
    pub fn new(nodes: usize, portable: bool) -> Self {
        #[cfg(target_arch = "x86_64")]
        let vector = !portable && is_x86_feature_detected!("avx2");
        #[cfg(not(target_arch = "x86_64"))]
        let vector = false && !portable;
        Self { words: memory::zeroed(nodes / 32 + 1), vector }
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
            return unsafe { count_avx2(&self.words, list) };
        }
        list.iter().map(|&node| u32::from(self.contains(node))).sum()
    }
}

/// # Safety
/// The processor must have AVX2, and `words` must not be empty.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
unsafe fn count_avx2(words: &[u32], list: &[u32]) -> u32 {
    use std::arch::x86_64::*;
    let last_word = _mm256_set1_epi32(words.len() as i32 - 1);
    let lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    let mut counts = _mm256_setzero_si256();
    for eight in list.chunks(8) {
        let present = _mm256_cmpgt_epi32(_mm256_set1_epi32(eight.len() as i32), lanes);
        // SAFETY: the mask keeps the load inside `eight`, and the minimum keeps the gather inside
        // `words`.
        let (nodes, found) = unsafe {
            let nodes = _mm256_maskload_epi32(eight.as_ptr().cast(), present);
            let places = _mm256_min_epu32(_mm256_srli_epi32::<5>(nodes), last_word);
            (nodes, _mm256_i32gather_epi32::<4>(words.as_ptr().cast(), places))
        };
        let bits = _mm256_srlv_epi32(found, _mm256_and_si256(nodes, _mm256_set1_epi32(31)));
        counts = _mm256_add_epi32(counts, _mm256_and_si256(bits, _mm256_srli_epi32::<31>(present)));
    }
    bytemuck::cast::<_, [u32; 8]>(counts).iter().sum()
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
            marks.clear(&marked);
            prop_assert_eq!(marks.count(&marked), 0);
        }
    }
}
