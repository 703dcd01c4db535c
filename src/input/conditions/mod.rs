//! Conditions like `time>=2015-01-01`, which pick the rows of a table while it is read.
//!
//! A [`Condition`] is what the user wrote. Once the table is known, it becomes a [`Predicate`] on
//! one column. Numbers and dates both become [`Bounds`], so a row costs two comparisons.

mod bounds;
mod moment;
mod predicate;
mod tally;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;
use std::str::FromStr;

pub(super) use self::bounds::{Bounds, Number};
use self::moment::Period;
pub use self::predicate::Predicate;
pub use self::tally::RowTally;
use crate::runtime::{Error, Message, Result, message, option};

const SIGNS: [char; 4] = ['=', '!', '<', '>'];
const QUOTES: [char; 2] = ['"', '\''];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Operator {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Operator {
    fn of(signs: &str) -> Option<Self> {
        Some(match signs {
            "=" | "==" => Self::Equal,
            "!=" => Self::Unequal,
            "<" => Self::Less,
            "<=" => Self::AtMost,
            ">" => Self::Greater,
            ">=" => Self::AtLeast,
            _ => return None,
        })
    }

    fn needs_order(self) -> bool {
        !matches!(self, Self::Equal | Self::Unequal)
    }

    /// Whether a cell passes that has this `order` to the value.
    fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        }
    }
}

/// What the value of a condition spells.
#[derive(Clone, Copy, Debug)]
enum Value {
    Empty,
    Number(Number),
    Period(Period),
    Text,
}

/// A column, an operator and a value.
#[derive(Clone, Debug)]
pub struct Condition {
    written: String,
    column: String,
    operator: Operator,
    /// The value without its quotes.
    text: String,
    is_quoted: bool,
}

impl FromStr for Condition {
    type Err = Error;

    fn from_str(written: &str) -> Result<Self> {
        Self::parse(written.trim()).map_err(|cause| Error::invalid(about(written, cause)))
    }
}

fn about(written: &str, cause: impl Into<Message>) -> Message {
    message!("in {} {}, {}", option("conditions"), super::shown(written.as_bytes()), cause)
}

/// What stands between the quotes that `text` starts with, and what follows them.
fn quoted(text: &str) -> Option<(&str, &str)> {
    let quote = text.chars().next().filter(|first| QUOTES.contains(first))?;
    text[1..].split_once(quote)
}

impl Condition {
    fn parse(written: &str) -> Result<Self, String> {
        let (column, rest) = quoted(written).unwrap_or_else(|| {
            let (column, rest) = written.split_at(written.find(SIGNS).unwrap_or(written.len()));
            (column.trim_end(), rest)
        });
        let value = rest.trim_start().trim_start_matches(SIGNS);
        let signs = rest.strip_suffix(value).unwrap_or_default().trim_start();
        let Some(operator) = Operator::of(signs) else {
            return Err("a column must be followed by one of = != < <= > >= and a value, as in \
                        'time>=2015-01-01'; a shell needs quotes around the whole"
                .into());
        };
        let value = value.trim_start();
        let (text, is_quoted) = match quoted(value) {
            Some((text, "")) => (text, true),
            _ => (value, false),
        };
        let (written, column, text) = (written.to_owned(), column.to_owned(), text.to_owned());
        let condition = Self { written, column, operator, text, is_quoted };
        condition.fault().map_or(Ok(condition), |fault| Err(fault.into()))
    }

    fn fault(&self) -> Option<&'static str> {
        let (text, needs_order) = (self.text.as_str(), self.operator.needs_order());
        let starts_like_number = text.starts_with(|first: char| first.is_ascii_digit());
        Some(match self.value() {
            _ if self.column.is_empty() => "the column is missing; give its name or its number",
            Value::Empty if needs_order || !self.is_quoted => {
                "the value is missing; =\"\" keeps the rows that have none, and !=\"\" the others"
            }
            _ if self.is_quoted => return None,
            _ if text.starts_with(QUOTES) => "the quotes must enclose the whole value",
            _ if text.contains(['=', '<', '>']) => {
                "there is more than one comparison; give each by itself, or put the value in quotes"
            }
            Value::Text if needs_order && starts_like_number => {
                "the value is neither a number nor a date like 2015-01-31 or 2015-01-31T09:30; put \
                 it in quotes to compare it as text"
            }
            _ => return None,
        })
    }

    fn value(&self) -> Value {
        let text = self.text.as_bytes();
        // A comma is more likely to list values than to mark decimals.
        let number = Number::of(text).filter(|_| !text.contains(&b','));
        let spelled = number.map(Value::Number).or_else(|| Period::of(text).map(Value::Period));
        spelled.unwrap_or(if text.is_empty() { Value::Empty } else { Value::Text })
    }

    /// The name or the number of the column.
    pub(super) fn column(&self) -> &str {
        &self.column
    }

    /// A message that names this condition, and goes on with `cause`.
    pub(super) fn about(&self, cause: impl Into<Message>) -> Message {
        about(&self.written, cause)
    }
}
