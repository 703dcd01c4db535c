//! Least-significant-digit radix sort of keys with few bits.
//!
//! Real edge lists are partly sorted, so keys in a row share a digit and each waits for the last
//! one's counter. Working from both ends at once halves that wait, and is still stable.

const DIGIT_BITS: u32 = 11;
const DIGITS: usize = 1 << DIGIT_BITS;

/// Sorts `keys` by their `value`, which is below 2^`bits`, and returns whichever array then holds
/// them.
#[inline(always)]
pub(super) fn sort<'a, K: Copy>(
    mut keys: &'a mut [K],
    mut spare: &'a mut [K],
    bits: u32,
    value: impl Fn(K) -> u64,
) -> &'a mut [K] {
    if keys.len() < DIGITS / 4 {
        keys.sort_unstable_by_key(|&key| value(key));
        return keys;
    }
    let passes = bits.div_ceil(DIGIT_BITS);
    let width = bits.div_ceil(passes);
    let digit =
        |key: K, pass: u32| ((value(key) >> (pass * width)) & ((1 << width) - 1)) as usize % DIGITS;
    let (half, odd) = (keys.len() / 2, keys.len() % 2 == 1);
    let mut counts = [[0u32; 2]; DIGITS];
    keys.iter().enumerate().for_each(|(index, &key)| counts[digit(key, 0)][index % 2] += 1);
    for pass in 0..passes {
        let (mut places, mut total) = ([[0u32; 2]; DIGITS], 0);
        for (places, counts) in places.iter_mut().zip(&mut counts[..1 << width]) {
            *places = [total, total + counts[0] + counts[1]];
            (total, *counts) = (places[1], [0; 2]);
        }
        // Each pass counts the digits of the next.
        let next = (pass + 1) % passes;
        for (&front, &back) in keys[..half].iter().zip(keys.iter().rev()) {
            let start = &mut places[digit(front, pass)][0];
            spare[*start as usize] = front;
            *start += 1;
            let end = &mut places[digit(back, pass)][1];
            *end -= 1;
            spare[*end as usize] = back;
            counts[digit(front, next)][0] += 1;
            counts[digit(back, next)][1] += 1;
        }
        if odd {
            spare[places[digit(keys[half], pass)][0] as usize] = keys[half];
            counts[digit(keys[half], next)][0] += 1;
        }
        std::mem::swap(&mut keys, &mut spare);
    }
    keys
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
