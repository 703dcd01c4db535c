//! The fast path of the parser: lines of two small numbers, and perhaps a weight.
//!
//! It stops at the first line of any other shape, which the general parser then takes.

use fearless_simd::{Level as Vectors, Simd, dispatch};

use super::digits;
use crate::input::conditions::{Bounds, Number};

/// The bytes that a line needs ahead of it, so that no load runs past the end.
const LOOK_AHEAD: usize = 64;

type Line = [u8; LOOK_AHEAD];

/// Passes the plain lines at the start of `text` to `edge`, until it returns false.
/// Returns the bytes and the lines that were taken.
///
/// The two numbers are split by either of `separators`.
#[inline]
pub fn parse(
    vectors: Vectors,
    text: &[u8],
    separators: [u8; 2],
    mut edge: impl FnMut(u32, u32) -> bool,
) -> (usize, u64) {
    dispatch!(vectors, simd => take_lines(
        text,
        #[inline(always)]
        |line| {
            let ([source, target], _, end) = ids(simd, line, separators)?;
            line_len(line, end).filter(|_| edge(source, target))
        },
    ))
}

/// As [`parse`], for lines that repeat their separator and end in a finite weight. It is
/// positive, or with `SIGNED` may be negative.
#[inline]
pub(super) fn parse_weighted<const SIGNED: bool>(
    vectors: Vectors,
    text: &[u8],
    separators: [u8; 2],
    mut edge: impl FnMut(u32, u32, f64) -> bool,
) -> (usize, u64) {
    dispatch!(vectors, simd => take_lines(
        text,
        #[inline(always)]
        |line| {
            let ([source, target], separator, end) = ids(simd, line, separators)?;
            if line[end] != separator {
                return None;
            }
            let is_negative = SIGNED && (line[end + 1] == b'-') & line[end + 2].is_ascii_digit();
            let (size, end) = digits::weight(line, end + 1 + usize::from(is_negative))?;
            let weight = if is_negative { -size } else { size };
            line_len(line, end).filter(|_| edge(source, target, weight))
        },
    ))
}

/// What becomes of one column in lines that are tested.
#[derive(Default)]
pub(super) struct Role {
    pub(super) bounds: Vec<Bounds>,
    pub(super) is_weight: bool,
    /// Whether a negative number is left to the general parser.
    pub(super) stops_at_sign: bool,
}

impl Role {
    #[inline(always)]
    fn admits(&self, number: Number) -> bool {
        self.bounds.iter().fold(true, |passes, bounds| passes & bounds.admit(number))
    }
}

/// As [`parse`], for lines that have a number for each of `roles`, the ids first. Only the lines
/// within all bounds go to `edge`, with their weight or 1.
#[inline]
pub(super) fn parse_tested(
    vectors: Vectors,
    text: &[u8],
    separators: [u8; 2],
    roles: &[Role],
    mut edge: impl FnMut(u32, u32, f64) -> bool,
) -> (usize, u64) {
    let [of_source, of_target, others @ ..] = roles else { return (0, 0) };
    dispatch!(vectors, simd => take_lines(
        text,
        #[inline(always)]
        |line| {
            let ([source, target], separator, mut end) = ids(simd, line, separators)?;
            let mut passes = of_source.admits(Number::Whole(source.into()))
                & of_target.admits(Number::Whole(target.into()));
            let mut weight = 1.0;
            for role in others {
                let start = line.get(end..)?.first_chunk();
                start.filter(|&&[gap, first]| gap == separator && !(role.stops_at_sign && first == b'-'))?;
                let number;
                (number, end) = digits::number(line, end + 1)?;
                passes &= role.admits(number);
                if role.is_weight {
                    weight = number.as_real();
                }
            }
            line_len(line, end).filter(|_| !passes || edge(source, target, weight))
        },
    ))
}

/// Passes lines to `take` for as long as it returns their length.
#[inline(always)]
fn take_lines(text: &[u8], mut take: impl FnMut(&Line) -> Option<usize>) -> (usize, u64) {
    let (mut rest, mut lines) = (text, 0);
    while let Some(line) = rest.first_chunk() {
        let Some(len) = take(line) else { break };
        rest = &rest[len..];
        lines += 1;
    }
    (text.len() - rest.len(), lines)
}

/// The two ids that `line` starts with, the separator between them, and where they end.
#[inline(always)]
fn ids<S: Simd>(simd: S, line: &Line, separators: [u8; 2]) -> Option<([u32; 2], u8, usize)> {
    let (ids, middle, end) = match digits::two_short_ids(simd, line.first_chunk()?) {
        Some(found) => found,
        None => {
            let (source, middle) = digits::id(line, 0)?;
            let (target, end) = digits::id(line, middle + 1)?;
            ([source, target], middle, end)
        }
    };
    separators.contains(&line[middle]).then_some((ids, line[middle], end))
}

/// The length of `line` with its line end, if that comes at `end`.
#[inline(always)]
fn line_len(line: &Line, end: usize) -> Option<usize> {
    match line.get(end..)? {
        [b'\n', ..] => Some(end + 1),
        [b'\r', b'\n', ..] => Some(end + 2),
        _ => None,
    }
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
            let taken = parse(Vectors::new(), text.as_bytes(), *b" \t", |source, target| {
                found.replace((source, target)).is_none()
            });
            prop_assert_eq!(found, plain(&line));
            prop_assert_eq!(taken, if found.is_some() { (line.len() + 1, 1) } else { (0, 0) });
        }
    }
}
