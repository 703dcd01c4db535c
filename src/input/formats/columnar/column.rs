//! Some rows of one column, whichever format and type they came from.

use std::borrow::Cow;

use crate::store::push_number;

#[derive(Clone)]
pub(super) enum Cell<'a> {
    Null,
    Whole(u64),
    Real(f64),
    Text(Cow<'a, [u8]>),
}

impl Cell<'_> {
    /// A decimal with `scale` digits after its point. A negative id is text, as in a text file.
    pub(super) fn decimal(digits: i128, scale: i32) -> Self {
        match u64::try_from(digits) {
            _ if scale != 0 => {
                Self::Real(format!("{digits}e{}", -i64::from(scale)).parse().unwrap_or(f64::NAN))
            }
            Ok(number) => Self::Whole(number),
            Err(_) => Self::Text(digits.to_string().into_bytes().into()),
        }
    }

    pub(super) fn uuid(bytes: &[u8]) -> Self {
        let digits = |(place, byte): (usize, &u8)| {
            format!("{}{byte:02x}", if matches!(place, 4 | 6 | 8 | 10) { "-" } else { "" })
        };
        Self::Text(bytes.iter().enumerate().map(digits).collect::<String>().into_bytes().into())
    }

    /// The cell as a text file would have it, in `buffer` unless it is text already.
    #[inline]
    pub(super) fn text<'t>(&'t self, buffer: &'t mut Vec<u8>) -> &'t [u8] {
        if let Self::Text(text) = self {
            return text;
        }
        buffer.clear();
        self.write(buffer);
        buffer
    }

    /// Appends the cell as a text file would have it.
    pub(super) fn write(&self, text: &mut Vec<u8>) {
        match self {
            Self::Null => {}
            Self::Whole(number) => push_number(*number, text),
            Self::Real(value) => text.extend_from_slice(value.to_string().as_bytes()),
            Self::Text(bytes) => text.extend_from_slice(bytes),
        }
    }
}

pub(super) enum Column<'a> {
    /// The usual ids, none of which is null.
    Whole(Vec<u64>),
    /// The usual weights, none of which is null.
    Real(Vec<f64>),
    Mixed(Vec<Cell<'a>>),
}

impl<'a> Column<'a> {
    pub(super) fn signed(values: Vec<i64>, scale: i32) -> Self {
        if scale == 0 && values.iter().fold(0, |signs, value| signs | value) >= 0 {
            return Self::Whole(bytemuck::cast_vec(values));
        }
        Self::Mixed(values.into_iter().map(|value| Cell::decimal(value.into(), scale)).collect())
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Self::Whole(numbers) => numbers.len(),
            Self::Real(values) => values.len(),
            Self::Mixed(cells) => cells.len(),
        }
    }

    #[inline]
    pub(super) fn cell(&self, row: usize) -> Cell<'_> {
        match self {
            Self::Whole(numbers) => Cell::Whole(numbers[row]),
            Self::Real(values) => Cell::Real(values[row]),
            Self::Mixed(cells) => match &cells[row] {
                Cell::Text(text) => Cell::Text(Cow::Borrowed(text)),
                cell => cell.clone(),
            },
        }
    }

    /// A column of these rows of this one, and of nulls.
    pub(super) fn gather(self, rows: impl Iterator<Item = Option<usize>>) -> Self {
        let cell = |row: usize| match &self {
            Self::Whole(numbers) => Cell::Whole(numbers[row]),
            Self::Real(values) => Cell::Real(values[row]),
            Self::Mixed(cells) => cells[row].clone(),
        };
        Self::Mixed(rows.map(|row| row.map_or(Cell::Null, cell)).collect())
    }
}
