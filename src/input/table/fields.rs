//! What a field of a table holds.

use std::borrow::Cow;

use crate::store::parse_number;

pub(crate) type Fields<'a> = Vec<Cow<'a, [u8]>>;

/// Removes blanks, the no-break spaces of spreadsheets, and the byte order marks and Ctrl-Z that
/// are left when files are joined.
#[inline]
pub(crate) fn trim(mut text: &[u8]) -> &[u8] {
    loop {
        text = match text.trim_ascii() {
            [0xc2, 0xa0, rest @ ..]
            | [0xef, 0xbb, 0xbf, rest @ ..]
            | [rest @ .., 0xc2, 0xa0]
            | [rest @ .., 0x1a] => rest,
            text => return text,
        }
    }
}

pub(crate) fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

#[inline]
pub(crate) fn is_comment(line: &[u8]) -> bool {
    matches!(trim(line), [b'#' | b'%', ..])
}

/// Whether `field` starts like a comment, but goes on like the id `#rust`.
pub(crate) fn is_tag(field: &[u8]) -> bool {
    matches!(field, [b'#' | b'%', second, ..] if !b" #%!".contains(second))
        && !field.ends_with(b":")
}

/// Whether `field` is a number in any usual spelling.
pub(crate) fn is_real(field: &[u8]) -> bool {
    field.iter().any(u8::is_ascii_digit)
        && matches!(field[0], b'0'..=b'9' | b'+' | b'-' | b'.')
        && field.iter().all(|byte| byte.is_ascii_digit() || b"+-.,eE".contains(byte))
}

/// Whether there are two `fields` or more, and the first two are numbers.
pub(crate) fn starts_with_numbers(fields: impl IntoIterator<Item: AsRef<[u8]>>) -> bool {
    fields.into_iter().take(2).filter(|field| is_real(field.as_ref())).count() == 2
}

/// Whether `line` has `field` in quotes.
pub(crate) fn is_quoted_in(line: &[u8], field: &[u8]) -> bool {
    memchr::memmem::find(line, &[b"\"", field, b"\""].concat()).is_some()
}

/// Whether `field` is how R, pandas, a spreadsheet or a database writes a missing value.
#[inline]
pub(crate) fn is_missing(field: &[u8]) -> bool {
    matches!(field, b"NA" | b"N/A" | b"n/a" | b"#N/A" | b"<NA>" | b"NaN" | b"nan")
        || matches!(field, b"NULL" | b"null" | b"None" | b"\\N" | b"-")
}

/// The value of a number whose decimals follow a point or a comma.
pub(super) fn parse_real(field: &[u8]) -> Option<f64> {
    str::from_utf8(field).ok()?.replacen(',', ".", 1).parse().ok()
}

/// Whether `field` is a number like `0.25` or `1e-30`, which is a measure and seldom an id.
pub(super) fn is_fraction(field: &[u8]) -> bool {
    is_real(field)
        && parse_real(field).is_some_and(|value| value.is_finite() && value.fract() != 0.0)
}

/// Whether `field` starts like `2019-01-31`, `31/01/2019` or `09:30`.
pub(super) fn is_date_or_time(field: &[u8]) -> bool {
    let shape: Vec<u8> = field
        .iter()
        .take(10)
        .map(|&byte| if byte.is_ascii_digit() { b'0' } else { byte })
        .collect();
    let is_slashed = shape.iter().filter(|&&byte| byte == b'/').count() == 2
        && shape.iter().all(|byte| b"0/ ".contains(byte));
    is_slashed
        || shape == b"0000-00"
        || matches!(&shape[..], b"0000-00-00" | b"00.00.0000" | b"00:00" | b"00:00:00")
}

/// R writes 100000 as `1e+05`.
pub(super) fn is_round_in_r(id: &[u8]) -> bool {
    matches!(id, [b'1'..=b'9', b'e', b'+', b'0' | b'1', b'0'..=b'9'])
}

/// Whether `text` is like `1.70e+01`, with a digit for every place up to the units. A shorter
/// spelling may have been rounded.
fn has_every_digit(text: &str) -> bool {
    let parts = text.split_once('.').and_then(|(_, rest)| rest.split_once(['e', 'E']));
    parts.is_some_and(|(decimals, power)| {
        power.starts_with('+') && power.parse().is_ok_and(|power: usize| power <= decimals.len())
    })
}

/// The value of `7`, `7.0`, `7.0e+00`, R's `7e+05` or NumPy's `7.000000000000000000e+00`.
pub(super) fn whole_number(id: &[u8]) -> Option<u64> {
    let whole = memchr::memchr(b'.', id).filter(|&point| {
        id.len() > point + 1 && id[point + 1..].iter().all(|&digit| digit == b'0')
    });
    if let Some(number) = parse_number(&id[..whole.unwrap_or(id.len())]) {
        return Some(number);
    }
    let is_scientific = |text: &&str| {
        is_round_in_r(id) || has_every_digit(text) || (text.len() > 9 && text.contains("e+"))
    };
    let value = str::from_utf8(id).ok().filter(is_scientific)?.parse::<f64>().ok()?;
    (value.fract() == 0.0 && (0.0..9e15).contains(&value)).then_some(value as u64)
}

/// `field` in plain digits, if it is a whole number in another spelling, like `-4.0`.
pub(crate) fn respelled(field: &[u8]) -> Option<String> {
    let digits = field.strip_prefix(b"-").unwrap_or(field);
    let number = whole_number(digits).filter(|_| parse_number(digits).is_none())?;
    Some(format!("{}{number}", if digits.len() < field.len() && number > 0 { "-" } else { "" }))
}
