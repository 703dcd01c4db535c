//! Reads the numbers of a line eight digits at a time, inside a 64-bit word or a vector.

use fearless_simd::prelude::*;
use fearless_simd::{i16x8, u8x16, u16x8};

use crate::input::conditions::Number;

const ZEROS: u64 = 0x3030_3030_3030_3030;
/// Every power of ten that fits 64 bits. An `f64` holds each of them exactly.
const POWERS: [u64; 20] = {
    let mut powers = [1; 20];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

#[inline(always)]
fn word(line: &[u8], start: usize) -> Option<u64> {
    line.get(start..)?.first_chunk().copied().map(u64::from_le_bytes)
}

/// How many digits `word` starts with, and the word with each digit as its value.
#[inline(always)]
fn leading_digits(word: u64) -> (usize, u64) {
    let values = word ^ ZEROS;
    let others = (values.wrapping_add(0x7676_7676_7676_7676) | values) & 0x8080_8080_8080_8080;
    (others.trailing_zeros() as usize / 8, values)
}

/// The number in the first `digits` (1 to 8) bytes of `values`.
#[inline(always)]
fn combine(values: u64, digits: usize) -> u64 {
    let values = values << (64 - 8 * digits);
    let pairs = (values.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let quads = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    quads.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// The number at `start` and where it ends, if it fits 32 bits and has no leading zero.
#[inline(always)]
pub(super) fn id(line: &[u8], start: usize) -> Option<(u32, usize)> {
    let (digits, values) = leading_digits(word(line, start)?);
    if digits == 0 || (values as u8 == 0 && digits > 1) {
        return None;
    }
    let value = combine(values, digits);
    if digits < 8 {
        return Some((value as u32, start + digits));
    }
    let (more, values) = leading_digits(word(line, start + 8)?);
    let value = match more {
        0 => value,
        1 | 2 => value * [10, 100][more - 1] + combine(values, more),
        _ => return None,
    };
    Some((u32::try_from(value).ok()?, start + 8 + more))
}

/// For two numbers that end at `[middle][end]`, which byte goes where so that each fills one half of
/// a vector from the right. All are [`NOWHERE`] unless both numbers have one to eight digits.
static ALIGNMENTS: [[[u8; 16]; 16]; 16] = {
    let (mut table, mut entry) = ([[[NOWHERE; 16]; 16]; 16], 0);
    while entry < 16 * 16 * 16 {
        let (middle, end, lane) = (entry / 256, entry / 16 % 16, entry % 16);
        if middle >= 1 && middle <= 8 && end > middle + 1 && end <= middle + 9 {
            let (first, last) = if lane < 8 { (0, middle) } else { (middle + 1, end) };
            if last + lane % 8 >= first + 8 {
                table[middle][end][lane] = (last + lane % 8 - 8) as u8;
            }
        }
        entry += 1;
    }
    table
};
const NOWHERE: u8 = u8::MAX;

/// As [`id`] for two numbers at once, which one byte parts and which end inside `line`. Returns them
/// and where each ends.
#[inline(always)]
pub(super) fn two_short_ids<S: Simd>(simd: S, line: &[u8; 16]) -> Option<([u32; 2], usize, usize)> {
    let values = u8x16::from_slice(simd, line) ^ b'0';
    let (others, zeros) = (values.simd_gt(9).to_bitmask(), values.simd_eq(0).to_bitmask());
    let [middle, end] =
        [others, others & others.wrapping_sub(1)].map(|bits| bits.trailing_zeros() as usize);
    let alignment = &ALIGNMENTS.get(middle)?.get(end)?;
    let leading_zeros = zeros & (others << 1 | 1) & !(others >> 1) & ((1 << end) - 1);
    if alignment[7] == NOWHERE || leading_zeros != 0 {
        return None;
    }
    let digits: u16x8<S> =
        values.swizzle_dyn_precise(u8x16::from_slice(simd, *alignment)).bitcast();
    let pairs: i16x8<S> = ((digits * (10 << 8 | 1)) >> 8).bitcast();
    let quads = pairs.pairwise_dot_product([100, 1, 100, 1, 100, 1, 100, 1]);
    let numbers =
        quads.saturating_narrow(quads).pairwise_dot_product([10_000, 1, 10_000, 1, 0, 0, 0, 0]);
    Some(([numbers[0] as u32, numbers[1] as u32], middle, end))
}

/// The number at `start` and where it ends, if it is positive and finite. Its value is the one that
/// `str::parse` gives.
#[inline(always)]
pub(super) fn weight(line: &[u8], start: usize) -> Option<(f64, usize)> {
    match short_decimal(line, start) {
        Some((weight, end)) if !matches!(line.get(end), Some(b'e' | b'E')) => Some((weight, end)),
        _ => any_weight(line, start),
    }
}

/// A positive number like `12` or `0.25` whose digits fit 64 bits, and where it ends.
#[inline(always)]
fn short_decimal(line: &[u8], start: usize) -> Option<(f64, usize)> {
    let (digits, values) = leading_digits(word(line, start)?);
    if !(1..8).contains(&digits) {
        return None;
    }
    let (whole, point) = (combine(values, digits), start + digits);
    if line[point] != b'.' {
        return (whole > 0).then_some((f64::from(whole as u32), point));
    }
    with_decimals(line, point, whole).filter(|&(value, _)| value > 0.0)
}

/// The number at `start` and where it ends, if it is finite and has no plus sign.
#[inline(always)]
pub(super) fn number(line: &[u8], start: usize) -> Option<(Number, usize)> {
    let is_negative = *line.get(start)? == b'-';
    let start = start + usize::from(is_negative);
    let (whole, end) = more_digits(line, start, 0).filter(|&(_, end)| end > start)?;
    if !matches!(line.get(end)?, b'.' | b'e' | b'E') {
        let whole = i128::from(whole);
        return Some((Number::Whole(if is_negative { -whole } else { whole }), end));
    }
    let decimal = (line[end] == b'.').then(|| with_decimals(line, end, whole)).flatten();
    let (size, end) = match decimal {
        Some((size, end)) if !matches!(line.get(end), Some(b'e' | b'E')) => (size, end),
        _ => any_weight(line, start)?,
    };
    Some((Number::Real(if is_negative { -size } else { size }), end))
}

/// `number` followed by the digits at `start`, if that fits 64 bits, and where they end.
#[inline(always)]
fn more_digits(line: &[u8], mut start: usize, mut number: u64) -> Option<(u64, usize)> {
    loop {
        let (digits, values) = leading_digits(word(line, start)?);
        if digits > 0 {
            number = number.checked_mul(POWERS[digits])?.checked_add(combine(values, digits))?;
        }
        start += digits;
        if digits < 8 {
            return Some((number, start));
        }
    }
}

/// The number whose `whole` part is followed by a `point`, and where it ends.
#[inline(always)]
fn with_decimals(line: &[u8], point: usize, whole: u64) -> Option<(f64, usize)> {
    let (all_digits, end) = more_digits(line, point + 1, whole)?;
    let power = *POWERS.get(end - point - 1)?;
    Some((quotient(all_digits, power), end))
}

/// The `f64` nearest to `digits / power`, where `power` is a power of ten.
#[inline(always)]
fn quotient(digits: u64, power: u64) -> f64 {
    if digits <= 1 << f64::MANTISSA_DIGITS {
        // Both numbers are exact, so the division is the only rounding.
        return digits as f64 / power as f64;
    }
    // The quotient is scaled to 62 or 63 bits. A remainder sets its last bit, which breaks a tie.
    let shift = 62 + digits.leading_zeros() - power.leading_zeros();
    let dividend = u128::from(digits) << shift;
    let scaled = (dividend / u128::from(power)) as u64;
    let is_inexact = u128::from(scaled) * u128::from(power) != dividend;
    (scaled | u64::from(is_inexact)) as f64 * f64::from_bits(u64::from(1023 - shift) << 52)
}

/// As [`weight`], for exponents, signs and long runs of digits.
#[inline(never)]
fn any_weight(line: &[u8], start: usize) -> Option<(f64, usize)> {
    let rest = line.get(start..)?;
    let is_part = |byte: &u8| matches!(byte, b'0'..=b'9' | b'.' | b'e' | b'E' | b'+' | b'-');
    let len = rest.iter().position(|byte| !is_part(byte))?;
    let weight: f64 = str::from_utf8(&rest[..len]).ok()?.parse().ok()?;
    (weight > 0.0 && weight.is_finite()).then_some((weight, start + len))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    /// Decimals at and next to the middle between two neighboring `f64`.
    fn near_ties() -> impl Strategy<Value = String> {
        (1u128 << 52..1 << 53, 30u32..60, 9u32..20, 0u128..3).prop_map(
            |(mantissa, shift, decimals, step)| {
                let power = 10u128.pow(decimals);
                let digits = (((2 * mantissa + 1) * power) >> (shift + 1)) + step - 1;
                format!("{}.{:02$}", digits / power, digits % power, decimals as usize)
            },
        )
    }

    proptest! {
        #![proptest_config(crate::testing::cases(30_000))]
        #[test]
        fn weights_equal_those_of_the_standard_library(text in prop_oneof![
            "[0-9]{0,9}(\\.0{0,9}[0-9]{0,20})?",
            "[+-]?[0-9]{0,3}\\.?[0-9]{0,20}[eE][+-]?[0-9]{0,3}",
            (0.0..2.0f64).prop_map(|weight| weight.to_string()),
            near_ties(),
        ]) {
            let expected = text.parse::<f64>().ok().filter(|&weight| weight > 0.0 && weight.is_finite());
            let found = super::weight(format!(" {text}\n12345678").as_bytes(), 1);
            prop_assert_eq!(found, expected.map(|weight| (weight, 1 + text.len())));
        }
    }
}
