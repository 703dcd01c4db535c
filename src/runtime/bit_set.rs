//! A set of nodes or ids as a bitmap, which threads can fill together.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::{memory, parallel};

/// The numbers in one parallel task.
const TASK_NUMBERS: usize = 1 << 14;

/// The members of a [`BitSet`], for asking how many lie below a number.
pub(crate) struct Ranks {
    /// Each word, and the number of members in it and before it.
    words: Vec<(u64, u64)>,
}

impl Ranks {
    pub(crate) fn member_count(&self) -> usize {
        self.words.last().map_or(0, |&(_, count)| count as usize)
    }

    /// The number of members below `number`, which is below the bound of the set.
    #[inline(always)]
    pub(crate) fn below(&self, number: usize) -> u32 {
        let (bits, count) = self.words[number / 64];
        (count - u64::from((bits >> (number % 64)).count_ones())) as u32
    }

    /// Replaces each of `numbers` by its rank.
    pub(crate) fn replace(&self, numbers: &mut [u32]) {
        parallel::update(numbers, |_, number| *number = self.below(*number as usize));
    }
}

/// One bit for each number below a bound.
pub(crate) struct BitSet {
    words: Vec<AtomicU64>,
}

impl BitSet {
    pub(crate) fn empty(bound: usize) -> Self {
        Self { words: memory::zeroed(bound.div_ceil(64)) }
    }

    pub(crate) fn full(bound: usize) -> Self {
        let word = |index: usize| u64::MAX >> (64 - (bound - index * 64).min(64));
        Self { words: memory::tabulate(bound.div_ceil(64), |index| AtomicU64::new(word(index))) }
    }

    pub(crate) fn of_numbers(numbers: &[u32], bound: usize) -> Self {
        // Each task fills a set of its own. Together they take at most a byte for each number.
        let tasks = (8 * numbers.len() / bound.max(1)).clamp(1, rayon::current_num_threads());
        let fill = |numbers: &[u32]| {
            let mut set = Self::empty(bound);
            set.insert_all(numbers);
            set
        };
        let unite = |mut set: Self, other: Self| {
            set.words
                .iter_mut()
                .zip(other.words())
                .for_each(|(word, more)| *word.get_mut() |= more);
            set
        };
        let sets = numbers.par_chunks(numbers.len().div_ceil(tasks).max(TASK_NUMBERS)).map(fill);
        sets.reduce_with(unite).unwrap_or_else(|| Self::empty(bound))
    }

    /// The places at which `numbers` has a member of `wanted`.
    pub(crate) fn where_found(numbers: &[u32], wanted: &Self) -> Self {
        let word = |index: usize| {
            let own = numbers[64 * index..].iter().take(64).enumerate();
            own.fold(0, |word, (bit, &number)| {
                word | u64::from(wanted.contains(number as usize)) << bit
            })
        };
        Self::from_words(memory::tabulate(numbers.len().div_ceil(64), word))
    }

    pub(crate) fn from_words(words: Vec<u64>) -> Self {
        Self { words: words.into_iter().map(AtomicU64::new).collect() }
    }

    pub(crate) fn words(&self) -> impl ExactSizeIterator<Item = u64> {
        self.words.iter().map(|word| word.load(Relaxed))
    }

    /// The words, in which the bit of `number` is bit `number % 64` of word `number / 64`.
    #[inline(always)]
    pub(crate) fn as_words(&self) -> &[AtomicU64] {
        &self.words
    }

    /// The members in ascending order.
    pub(crate) fn members(&self) -> impl Iterator<Item = usize> {
        self.members_in(0..self.words.len())
    }

    /// The members among `nodes`, in ascending order.
    pub(crate) fn among(&self, nodes: &Range<u32>) -> impl Iterator<Item = u32> {
        let words = nodes.start as usize / 64..(nodes.end as usize).div_ceil(64);
        self.members_in(words).map(|node| node as u32).filter(|node| nodes.contains(node))
    }

    /// The members that these `words` hold, in ascending order.
    pub(crate) fn members_in(&self, words: Range<usize>) -> impl Iterator<Item = usize> {
        words.flat_map(|index| {
            let word = self.words[index].load(Relaxed);
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            let rests = rests.take_while(|&rest| rest != 0);
            rests.map(move |rest| 64 * index + rest.trailing_zeros() as usize)
        })
    }

    pub(crate) fn member_count(&self) -> usize {
        self.words().map(|word| word.count_ones() as usize).sum()
    }

    /// Memory: a quarter of a byte for each number below the bound.
    pub(crate) fn ranks(&self) -> Ranks {
        let mut count = 0;
        let counted = |bits: u64| {
            count += u64::from(bits.count_ones());
            (bits, count)
        };
        Ranks { words: self.words().map(counted).collect() }
    }

    #[inline(always)]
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

    /// Inserts those of `numbers` whose index `is_wanted`. It first finds the few that are missing,
    /// with no branch.
    #[inline(always)]
    pub(crate) fn insert_where(&self, numbers: &[u32], is_wanted: impl Fn(usize) -> bool) {
        for (first, numbers) in (0..).step_by(64).zip(numbers.chunks(64)) {
            let mut missing = 0u64;
            for (at, &number) in numbers.iter().enumerate() {
                missing |= u64::from(is_wanted(first + at) & !self.contains(number as usize)) << at;
            }
            while missing != 0 {
                let number = numbers[missing.trailing_zeros() as usize] as usize;
                self.words[number / 64].fetch_or(1 << (number % 64), Relaxed);
                missing &= missing - 1;
            }
        }
    }

    /// Inserts `number` if `condition` holds, with no branch and no atomic write.
    #[inline(always)]
    pub(crate) fn insert_if(&mut self, condition: bool, number: usize) {
        *self.words[number / 64].get_mut() |= u64::from(condition) << (number % 64);
    }

    #[inline]
    pub(crate) fn insert_all(&mut self, numbers: &[u32]) {
        numbers.iter().for_each(|&number| self.insert_if(true, number as usize));
    }

    /// Removes and returns those members of word `index` that `mask` has. No other thread may
    /// change that word meanwhile, or its change can be lost.
    #[inline(always)]
    pub(crate) fn take_from_word(&self, index: usize, mask: u64) -> u64 {
        let word = self.words[index].load(Relaxed);
        self.words[index].store(word & !mask, Relaxed);
        word & mask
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
        let mut set = BitSet::full(130);
        let mut taken = Vec::new();
        assert_eq!(set.take(62..130, 3, &mut taken), 65);
        assert_eq!(set.take(60..66, 10, &mut taken), 66);
        assert_eq!(taken, [62, 63, 64, 60, 61, 65]);
        assert_eq!(set.member_count(), 124);
    }

    #[test]
    fn members_come_in_order_and_know_their_ranks() {
        let (mut set, numbers) = (BitSet::empty(300), [0, 1, 63, 64, 200, 299]);
        set.insert_all(&numbers);
        assert!(set.members().eq(numbers.map(|number| number as usize)));
        let ranks = set.ranks();
        assert!(set.members().map(|member| ranks.below(member)).eq(0..6));
        assert_eq!((ranks.member_count(), ranks.below(100)), (6, 4));
    }
}
