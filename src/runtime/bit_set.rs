//! A set of nodes that threads can fill together.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::memory;

/// One bit for each number below a bound.
pub(crate) struct AtomicBitSet {
    words: Vec<AtomicU64>,
}

impl AtomicBitSet {
    pub(crate) fn empty(bound: usize) -> Self {
        Self { words: memory::tabulate(bound.div_ceil(64), |_| AtomicU64::new(0)) }
    }

    pub(crate) fn full(bound: usize) -> Self {
        let word = |index: usize| u64::MAX >> (64 - (bound - index * 64).min(64));
        Self { words: memory::tabulate(bound.div_ceil(64), |index| AtomicU64::new(word(index))) }
    }

    pub(crate) fn from_words(words: Vec<u64>) -> Self {
        Self { words: words.into_iter().map(AtomicU64::new).collect() }
    }

    pub(crate) fn words(&self) -> impl ExactSizeIterator<Item = u64> {
        self.words.iter().map(|word| word.load(Relaxed))
    }

    #[inline]
    pub(crate) fn contains(&self, number: usize) -> bool {
        self.words[number / 64].load(Relaxed) >> (number % 64) & 1 == 1
    }

    /// Reads before it writes, so that threads can share the cache lines of bits that are set.
    #[inline]
    pub(crate) fn insert(&self, number: usize) {
        if !self.contains(number) {
            self.words[number / 64].fetch_or(1 << (number % 64), Relaxed);
        }
    }

    /// Inserts `numbers`, with one atomic write for each run of them that share a word.
    pub(crate) fn insert_nearby(&self, numbers: &[u32]) {
        let flush = |word: usize, bits: u64| {
            if bits != 0 {
                self.words[word].fetch_or(bits, Relaxed);
            }
        };
        let (mut word, mut bits) = (0, 0);
        for &number in numbers.iter().filter(|&&number| !self.contains(number as usize)) {
            if number as usize / 64 != word {
                flush(
                    std::mem::replace(&mut word, number as usize / 64),
                    std::mem::take(&mut bits),
                );
            }
            bits |= 1 << (number % 64);
        }
        flush(word, bits);
    }

    #[inline]
    pub(crate) fn insert_all(&mut self, numbers: &[u32]) {
        numbers
            .iter()
            .for_each(|&number| *self.words[number as usize / 64].get_mut() |= 1 << (number % 64));
    }

    #[inline]
    pub(crate) fn remove(&mut self, number: usize) {
        *self.words[number / 64].get_mut() &= !(1 << (number % 64));
    }

    /// Removes the smallest members inside `range`, at most `most`, and appends them to `taken`.
    /// Returns where the next call should start.
    pub(crate) fn take(&mut self, range: Range<usize>, most: usize, taken: &mut Vec<u32>) -> usize {
        let (mut next, full) = (range.start, taken.len() + most);
        while next < range.end && taken.len() < full {
            let (word, first) = (self.words[next / 64].get_mut(), next / 64 * 64);
            let end = range.end.min(first + 64);
            let mut members =
                *word & (u64::MAX << (next - first)) & (u64::MAX >> (first + 64 - end));
            *word ^= members;
            if members == u64::MAX && taken.len() + 64 <= full {
                taken.extend((0..64).map(|bit| first as u32 + bit));
                members = 0;
            }
            while members != 0 && taken.len() < full {
                taken.push(first as u32 + members.trailing_zeros());
                members &= members - 1;
            }
            *word |= members;
            next = if taken.len() == full { taken[full - 1] as usize + 1 } else { end };
        }
        next
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn take_respects_the_range_and_the_count() {
        let mut set = AtomicBitSet::full(130);
        let mut taken = Vec::new();
        assert_eq!(set.take(62..130, 3, &mut taken), 65);
        assert_eq!(set.take(60..66, 10, &mut taken), 66);
        assert_eq!(taken, [62, 63, 64, 60, 61, 65]);
        assert_eq!(set.words().map(u64::count_ones).sum::<u32>(), 124);
    }
}
