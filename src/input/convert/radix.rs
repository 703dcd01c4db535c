//! Least-significant-digit radix sort of keys with few bits.

const DIGIT_BITS: u32 = 12;
const DIGITS: usize = 1 << DIGIT_BITS;

/// Sorts `keys`, which are below 2^`bits`, and returns whichever array then holds them.
pub(super) fn sort<'a, K: Copy + Ord + Into<u64>>(
    mut keys: &'a mut [K],
    mut spare: &'a mut [K],
    bits: u32,
) -> &'a [K] {
    if keys.len() < DIGITS / 4 {
        keys.sort_unstable();
        return keys;
    }
    let passes = bits.div_ceil(DIGIT_BITS);
    let width = bits.div_ceil(passes);
    let digit =
        |key: K, pass: u32| ((key.into() >> (pass * width)) & ((1 << width) - 1)) as usize % DIGITS;
    let mut counts = [0u32; DIGITS];
    keys.iter().for_each(|&key| counts[digit(key, 0)] += 1);
    for pass in 0..passes {
        let mut places = std::mem::replace(&mut counts, [0; DIGITS]);
        let mut total = 0;
        for place in &mut places[..1 << width] {
            total += std::mem::replace(place, total);
        }
        // Each pass counts the digits of the next.
        let next = (pass + 1) % passes;
        for &key in keys.iter() {
            let place = &mut places[digit(key, pass)];
            spare[*place as usize] = key;
            *place += 1;
            counts[digit(key, next)] += 1;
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
            let mut keys: Vec<u64> = (0..3000).map(|_| rng.next_u64() >> (64 - bits)).collect();
            let sorted = super::sort(&mut keys.clone(), &mut [0; 3000], bits).to_vec();
            keys.sort_unstable();
            assert_eq!(sorted, keys, "{bits} bits");
        }
    }
}
