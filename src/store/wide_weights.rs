//! Edge weights as 64-bit integers, stored in 32 bits each.
//!
//! Sums of integers do not depend on the order of adding, so threads can share them. A stored word
//! has 26 significant bits and a shift, so that light edges stay precise beside very heavy ones. A
//! weight below 2^26 is its own word. The weights of a signed graph are smaller, which frees the
//! highest bit of the shift for the sign.

use fearless_simd::prelude::*;

pub(super) const MANTISSA_BITS: u32 = 26;
/// The largest weight that is its own word.
pub(crate) const LARGEST_PLAIN: u32 = (1 << MANTISSA_BITS) - 1;
/// The sizes of all signed weights add up to less than this power of two.
pub(super) const SIGNED_TOTAL_BITS: i32 = 56;
pub(crate) const SIGN: u32 = 1 << 31;

/// The word of the largest weight that can be stored and does not exceed `weight`.
#[inline(always)]
pub(crate) fn encode(weight: u64) -> u32 {
    let shift = (64 - MANTISSA_BITS) - (weight | u64::from(LARGEST_PLAIN)).leading_zeros();
    shift << MANTISSA_BITS | (weight >> shift) as u32
}

#[inline(always)]
pub(crate) fn decode(word: u32) -> u64 {
    u64::from(word & LARGEST_PLAIN) << (word >> MANTISSA_BITS)
}

#[inline(always)]
pub(crate) fn decode_signed(word: u32) -> i64 {
    let negation = i64::from(word.cast_signed() >> 31);
    (decode(word & !SIGN) as i64 ^ negation) - negation
}

/// The weights of `words`, rounded to single precision.
#[inline(always)]
pub(crate) fn approximate<S: Simd>(words: S::u32s) -> S::f32s {
    let mantissas: S::f32s = (words & LARGEST_PLAIN).cast_signed().to_float();
    S::f32s::from_bits(mantissas.to_bits() + (words >> MANTISSA_BITS << (f32::MANTISSA_DIGITS - 1)))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::cases(500))]
        #[test]
        fn a_word_keeps_the_leading_bits(weight in 0u64..1 << 62, shift in 0u32..62) {
            let weight = weight >> shift;
            let kept = decode(encode(weight));
            prop_assert!(kept <= weight && weight - kept <= weight >> (MANTISSA_BITS - 1));
            prop_assert!(weight > LARGEST_PLAIN.into() || u64::from(encode(weight)) == weight);
            if weight < 2 << SIGNED_TOTAL_BITS {
                let both = [0, SIGN].map(|sign| decode_signed(sign | encode(weight)));
                prop_assert_eq!(both, [kept as i64, -(kept as i64)]);
            }
        }
    }
}
