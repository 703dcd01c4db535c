//! The fast path of the parser: lines of two small numbers and one separator.
//!
//! It reads eight digits at a time inside a 64-bit word, and stops at the first line of any other
//! shape, which the general parser then takes.

/// The bytes that a line needs ahead of it, so that no load runs past the end.
const LOOK_AHEAD: usize = 40;
const ZEROS: u64 = 0x3030_3030_3030_3030;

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
fn number(line: &[u8; LOOK_AHEAD], start: usize) -> Option<(u32, usize)> {
    let word = |at: usize| line.get(at..)?.first_chunk().copied().map(u64::from_le_bytes);
    let (digits, values) = leading_digits(word(start)?);
    if digits == 0 || (values as u8 == 0 && digits > 1) {
        return None;
    }
    let value = combine(values, digits);
    if digits < 8 {
        return Some((value as u32, start + digits));
    }
    let (more, values) = leading_digits(word(start + 8)?);
    let value = match more {
        0 => value,
        1 | 2 => value * [10, 100][more - 1] + combine(values, more),
        _ => return None,
    };
    Some((u32::try_from(value).ok()?, start + 8 + more))
}

/// Passes the plain lines at the start of `text` to `edge`, until it returns false.
/// Returns the bytes and the lines that were taken.
///
/// The two numbers are split by either of `separators`.
#[inline]
pub fn parse(
    text: &[u8],
    separators: [u8; 2],
    mut edge: impl FnMut(u32, u32) -> bool,
) -> (usize, u64) {
    let (mut position, mut lines) = (0, 0);
    while let Some(line) = text[position..].first_chunk::<LOOK_AHEAD>() {
        let Some((source, end)) = number(line, 0) else { break };
        if !separators.contains(&line[end]) {
            break;
        }
        let Some((target, end)) = number(line, end + 1) else { break };
        let len = match line[end] {
            b'\n' => end + 1,
            b'\r' if line[end + 1] == b'\n' => end + 2,
            _ => break,
        };
        if !edge(source, target) {
            break;
        }
        position += len;
        lines += 1;
    }
    (position, lines)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn plain(line: &str) -> Option<(u32, u32)> {
        let number =
            |text: &str| text.parse::<u32>().ok().filter(|value| value.to_string() == text);
        let (source, target) = line.strip_suffix('\r').unwrap_or(line).split_once([' ', '\t'])?;
        Some((number(source)?, number(target)?))
    }

    proptest! {
        #![proptest_config(crate::testing::cases(3000))]
        #[test]
        fn takes_exactly_the_plain_lines(line in "[0-9]{0,11}[ \t \t,:/é][0-9]{0,11}(|\r|\r| 1|x)") {
            let text = format!("{line}\n{}", "#".repeat(LOOK_AHEAD));
            let mut found = None;
            let taken = parse(text.as_bytes(), *b" \t", |source, target| {
                found.replace((source, target)).is_none()
            });
            prop_assert_eq!(found, plain(&line));
            prop_assert_eq!(taken, if found.is_some() { (line.len() + 1, 1) } else { (0, 0) });
        }
    }
}
