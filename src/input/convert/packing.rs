//! Stores numbers of fewer than 64 bits end to end.

/// Packs `numbers`, which have at most `bits` bits, in place. Returns the words that they fill.
pub(super) fn pack(numbers: &mut [u64], bits: usize) -> &[u64] {
    let mut word = 0;
    for index in 0..numbers.len() {
        let (place, offset) = (index * bits / 64, index * bits % 64);
        let joined = u128::from(word) | u128::from(numbers[index]) << offset;
        numbers[place] = joined as u64;
        word = if offset + bits >= 64 { (joined >> 64) as u64 } else { joined as u64 };
    }
    let total = numbers.len() * bits;
    if !total.is_multiple_of(64) {
        numbers[total / 64] = word;
    }
    &numbers[..total.div_ceil(64)]
}

/// Fills `numbers` with those of `bits` bits that follow the first `skipped` bits of `words`.
pub(super) fn unpack(words: &[u64], skipped: usize, bits: usize, numbers: &mut [u64]) {
    for (number, start) in numbers.iter_mut().zip((skipped..).step_by(bits)) {
        let next = words.get(start / 64 + 1).copied().unwrap_or(0);
        let pair = u128::from(next) << 64 | u128::from(words[start / 64]);
        *number = (pair >> (start % 64)) as u64 & ((1 << bits) - 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::random::Rng;

    #[test]
    fn any_stretch_comes_back_at_every_width() {
        for bits in 1..64 {
            let mut rng = Rng::new(1, bits as u64);
            let numbers: Vec<u64> =
                (0..64 + bits % 3).map(|_| rng.next_u64() >> (64 - bits)).collect();
            let words = pack(&mut numbers.clone(), bits).to_vec();
            assert_eq!(words.len(), (numbers.len() * bits).div_ceil(64));
            for first in 0..numbers.len() {
                let mut found = vec![0; numbers.len() - first];
                unpack(&words[first * bits / 64..], first * bits % 64, bits, &mut found);
                assert_eq!(found, numbers[first..], "{bits} bits");
            }
        }
    }
}
