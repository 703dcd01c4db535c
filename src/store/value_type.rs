//! The type that ids and labels have in a typed output, such as Parquet.

use super::{Graph, parse_number};
use crate::runtime::Result;

/// The type of a column of values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ValueType {
    Signed,
    Unsigned,
    Real,
    Text,
}

impl ValueType {
    /// The type for integers from `least` to `most`. It is signed where it can be, since not every
    /// tool has unsigned numbers.
    pub(super) fn of_range(least: i128, most: i128) -> Self {
        match (least >= 0, most <= i64::MAX.into()) {
            (_, true) => Self::Signed,
            (true, false) => Self::Unsigned,
            (false, false) => Self::Text,
        }
    }
}

/// The value of `text` if it is an `i64` or a `u64` that prints back the same.
pub(crate) fn parse_integer(text: &[u8]) -> Option<i128> {
    let Some(digits) = text.strip_prefix(b"-") else { return parse_number(text).map(i128::from) };
    parse_number(digits).filter(|size| (1..=1 << 63).contains(size)).map(|size| -i128::from(size))
}

impl Graph {
    /// The type that the ids had in the input.
    pub(crate) fn id_type(&self) -> Result<ValueType> {
        Ok(match self.node_count().checked_sub(1) {
            _ if !self.has_integer_ids() => ValueType::Text,
            Some(last) if self.id(last as u32)?.parse::<i64>().is_err() => ValueType::Unsigned,
            _ => ValueType::Signed,
        })
    }
}
