//! Some rows of one column, whichever format and type they came from.

use std::borrow::Cow;

use arrow_array::types::{ArrowPrimitiveType, Float16Type};
use arrow_buffer::i256;

use crate::store::parse_number;

pub(super) type Half = <Float16Type as ArrowPrimitiveType>::Native;

/// The shortest decimal that rounds to `half`, as [`widened`](crate::input::weight::widened) for 16 bits.
pub(super) fn widened_half(half: Half) -> f64 {
    let rounded = |places| (half.to_f64() * 10f64.powi(places)).round() / 10f64.powi(places);
    (0..12).map(rounded).find(|&value| Half::from_f64(value) == half).unwrap_or(f64::NAN)
}

#[derive(Clone)]
pub(super) enum Cell<'a> {
    Null,
    Whole(u64),
    Negative(i64),
    Real(f64),
    Text(Cow<'a, [u8]>),
}

impl<'a> Cell<'a> {
    /// The number, if `text` spells a whole one plainly; else the text.
    pub(super) fn parsed(text: String) -> Self {
        match (parse_number(text.as_bytes()), text.parse::<i64>()) {
            (Some(number), _) => Self::Whole(number),
            (_, Ok(number @ ..0)) if number.to_string() == text => Self::Negative(number),
            _ => Self::Text(text.into_bytes().into()),
        }
    }

    #[inline]
    fn signed(number: i64) -> Self {
        u64::try_from(number).map_or(Self::Negative(number), Self::Whole)
    }

    /// A decimal with `scale` of its `digits` after the point. A whole one stays exact.
    pub(super) fn decimal(digits: i256, scale: i32) -> Self {
        match digits.to_i128().map(|digits| (u64::try_from(digits), i64::try_from(digits))) {
            Some((Ok(number), _)) if scale == 0 || number == 0 => return Self::Whole(number),
            Some((_, Ok(number))) if scale == 0 => return Self::Negative(number),
            _ => {}
        }
        let (digits, places) = (digits.to_string(), scale.unsigned_abs().min(128) as usize);
        match digits.strip_suffix(&"0".repeat(places)) {
            _ if scale < 0 => Self::parsed(digits + &"0".repeat(places)),
            Some(whole) => Self::parsed(whole.into()),
            None => Self::Real(format!("{digits}e-{scale}").parse().unwrap_or(f64::NAN)),
        }
    }

    /// Bytes that may be text. Others, such as hashes, are spelled in hexadecimal; sixteen as a UUID.
    pub(super) fn binary(bytes: &'a [u8]) -> Self {
        match str::from_utf8(bytes) {
            Ok(text) if !text.contains(char::is_control) => Self::Text(bytes.into()),
            _ => Self::hexadecimal(bytes),
        }
    }

    pub(super) fn hexadecimal(bytes: &[u8]) -> Self {
        let mut text = Vec::with_capacity(2 * bytes.len() + 4);
        for (place, byte) in bytes.iter().enumerate() {
            text.extend((bytes.len() == 16 && matches!(place, 4 | 6 | 8 | 10)).then_some(b'-'));
            text.extend([byte >> 4, byte & 15].map(|digit| b"0123456789abcdef"[digit as usize]));
        }
        Self::Text(text.into())
    }

    pub(super) fn flag(is_true: bool) -> Self {
        Self::Text(if is_true { &b"True"[..] } else { b"False" }.into())
    }

    /// The cell as a text file would have it.
    #[inline]
    pub(super) fn into_text(self) -> Cow<'a, [u8]> {
        let text = match self {
            Self::Text(text) => return text,
            Self::Null => String::new(),
            Self::Whole(number) => itoa::Buffer::new().format(number).to_owned(),
            Self::Negative(number) => itoa::Buffer::new().format(number).to_owned(),
            Self::Real(value) => value.to_string(),
        };
        text.into_bytes().into()
    }
}

pub(super) enum Column<'a> {
    /// The usual ids, none of which is null.
    Whole(Vec<u64>),
    /// Integers of which some are negative, and none is null.
    Signed(Vec<i64>),
    /// The usual weights, none of which is null.
    Real(Vec<f64>),
    Mixed(Vec<Cell<'a>>),
}

impl<'a> Column<'a> {
    pub(super) fn signed(values: Vec<i64>, scale: i32) -> Self {
        if scale != 0 {
            Self::of(values, |value| Cell::decimal(value.into(), scale))
        } else if values.iter().fold(0, |signs, value| signs | value) >= 0 {
            Self::Whole(bytemuck::cast_vec(values))
        } else {
            Self::Signed(values)
        }
    }

    pub(super) fn of<T>(values: impl IntoIterator<Item = T>, cell: impl Fn(T) -> Cell<'a>) -> Self {
        Self::Mixed(values.into_iter().map(cell).collect())
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Self::Whole(numbers) => numbers.len(),
            Self::Signed(numbers) => numbers.len(),
            Self::Real(values) => values.len(),
            Self::Mixed(cells) => cells.len(),
        }
    }

    #[inline]
    pub(super) fn cell(&self, row: usize) -> Cell<'_> {
        match self {
            Self::Whole(numbers) => Cell::Whole(numbers[row]),
            Self::Signed(numbers) => Cell::signed(numbers[row]),
            Self::Real(values) => Cell::Real(values[row]),
            Self::Mixed(cells) => match &cells[row] {
                Cell::Text(text) => Cell::Text(Cow::Borrowed(text)),
                cell => cell.clone(),
            },
        }
    }

    /// These cells in the rows that `are_valid`, and nulls in the others.
    pub(super) fn with_nulls(self, are_valid: impl Iterator<Item = bool>) -> Self {
        let mut cells = match self {
            Self::Whole(numbers) => numbers.into_iter().map(Cell::Whole).collect(),
            Self::Signed(numbers) => numbers.into_iter().map(Cell::signed).collect(),
            Self::Real(values) => values.into_iter().map(Cell::Real).collect(),
            Self::Mixed(cells) => cells,
        }
        .into_iter();
        let cell = |is_valid: bool| is_valid.then(|| cells.next()).flatten().unwrap_or(Cell::Null);
        Self::Mixed(are_valid.map(cell).collect())
    }
}
