//! Least-significant-digit radix sort of keys with few bits.
//!
//! Real edge lists are partly sorted, so consecutive keys often share a digit, and each must wait
//! for the update of the same counter. Claiming the places of a few keys before writing any of them
//! shortens that wait.

const DIGIT_BITS: u32 = 11;
const DIGITS: usize = 1 << DIGIT_BITS;
const BLOCK: usize = 4;

/// Sorts `keys` by their `value`, which is below 2^`bits`, and returns whichever array then holds
/// them. Keys of equal value keep their order.
#[inline(always)]
pub(super) fn sort<'a, K: Copy>(
    mut keys: &'a mut [K],
    mut spare: &'a mut [K],
    bits: u32,
    value: impl Fn(K) -> u64,
) -> &'a mut [K] {
    if keys.len() < DIGITS / 4 || bits == 0 {
        keys.sort_by_key(|&key| value(key));
        return keys;
    }
    let passes = bits.div_ceil(DIGIT_BITS);
    let width = bits.div_ceil(passes);
    let digit =
        |key: K, pass: u32| ((value(key) >> (pass * width)) & ((1 << width) - 1)) as usize % DIGITS;
    let mut counts = [0u32; DIGITS];
    keys.iter().for_each(|&key| counts[digit(key, 0)] += 1);
    for pass in 0..passes {
        let (mut places, mut total) = ([0u32; DIGITS], 0);
        for (place, count) in places.iter_mut().zip(&mut counts[..1 << width]) {
            *place = total;
            total += std::mem::take(count);
        }
        let (blocks, rest) = keys.as_chunks::<BLOCK>();
        for &block in blocks {
            let mut taken = [0; BLOCK];
            for at in 0..BLOCK {
                taken[at] = take_place(&mut places[digit(block[at], pass)]);
            }
            (0..BLOCK).for_each(|at| spare[taken[at]] = block[at]);
        }
        rest.iter().for_each(|&key| spare[take_place(&mut places[digit(key, pass)])] = key);
        if pass + 1 < passes {
            keys.iter().for_each(|&key| counts[digit(key, pass + 1)] += 1);
        }
        std::mem::swap(&mut keys, &mut spare);
    }
    keys
}

/// The place that `next` points to; it then points to the one after.
#[inline(always)]
pub(super) fn take_place(next: &mut u32) -> usize {
    std::mem::replace(next, *next + 1) as usize
}

#[cfg(test)]
mod tests {
    use crate::runtime::random::Rng;

    #[test]
    fn equals_the_standard_sort_at_every_width() {
        for bits in 1..=64 {
            let mut rng = Rng::new(1, bits.into());
            let mut keys: Vec<u64> =
                (0..3000 + bits % 2).map(|_| rng.next_u64() >> (64 - bits)).collect();
            let sorted =
                super::sort(&mut keys.clone(), &mut keys.clone(), bits, |key| key).to_vec();
            keys.sort_unstable();
            assert_eq!(sorted, keys, "{bits} bits");
        }
    }
}
