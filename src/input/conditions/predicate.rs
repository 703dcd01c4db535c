//! A condition on one column of one table. The type and the first cells of the column decide how
//! the value is compared, and a value of another kind is refused before any row is read.

use super::moment::SECOND;
use super::{Bounds, Condition, Number, Operator, Period, Value};
use crate::input::shown;
use crate::input::table::{ColumnKind, Columns, is_missing};
use crate::runtime::{Message, Result, message, option};

/// The seconds from 1970 to the years 1973 and 2128. Numbers outside are hardly Unix times.
const UNIX_TIMES: std::ops::Range<f64> = 1e8..5e9;
const UNITS: [(&str, i128); 4] =
    [("seconds", SECOND), ("milliseconds", 1_000_000), ("microseconds", 1000), ("nanoseconds", 1)];
const MOST_EXAMPLES: usize = 5;

enum Rule {
    /// Every cell must be a number.
    Numbers(Bounds),
    /// A cell that is no number differs from the value.
    NumbersAmongText(Bounds),
    /// Every cell must be a date. The bounds are in nanoseconds.
    Dates(Bounds),
    Text,
    /// `true` or `false`, in any case.
    Flag,
    /// Whether the cell is empty, or has a mark like `NA`.
    Missing,
    /// Whether it is empty. Among text, `NA` is a value like any other.
    Empty,
}

/// What a column holds, as far as its type and its first cells tell.
#[derive(Clone, Copy, PartialEq)]
enum Content {
    Unknown,
    Numbers,
    NumbersAndText,
    Dates,
    /// Stored times, with the nanoseconds of their unit.
    Ticks(u64),
    Flags,
    Text,
}

impl Content {
    fn of(kind: ColumnKind, cells: &[&[u8]]) -> Option<Self> {
        let numbers = cells.iter().filter(|cell| Number::of(cell).is_some()).count();
        let dates = cells.iter().filter(|cell| Period::of(cell).is_some()).count();
        Some(match kind {
            ColumnKind::List | ColumnKind::Other => return None,
            ColumnKind::Time(tick) => Self::Ticks(tick),
            ColumnKind::Flag => Self::Flags,
            ColumnKind::Number => Self::Numbers,
            ColumnKind::Text if cells.is_empty() => Self::Unknown,
            // A few faulty cells are better refused with their lines.
            ColumnKind::Text if 10 * numbers >= 9 * cells.len() => Self::Numbers,
            ColumnKind::Text if 10 * dates >= 9 * cells.len() => Self::Dates,
            ColumnKind::Text if numbers > 0 => Self::NumbersAndText,
            ColumnKind::Text => Self::Text,
        })
    }

    /// What messages call it, and the value that suits it.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Numbers => ("numbers", "a number"),
            Self::Dates | Self::Ticks(_) => ("dates", "a date like 2015-01-31 or 2015-01-31T09:30"),
            Self::Flags => ("booleans", "true or false"),
            _ => ("text", "text, and put a number in quotes"),
        }
    }
}

/// Tests the cells of one column.
pub struct Predicate {
    /// Counted from 0.
    pub column: usize,
    condition: Condition,
    rule: Rule,
    /// The column and some of its values, in a sentence.
    pub(super) description: String,
    /// What to tell the user about the way in which the cells are read.
    pub finding: Option<Message>,
}

impl Columns {
    /// The column that `condition` is about.
    pub fn column_of(&self, condition: &Condition) -> Result<usize> {
        let lengths = self.rows.iter().map(Vec::len).chain([self.written.len()]);
        let (name, count) = (condition.column(), lengths.max().unwrap_or(0));
        if let Some(column) = self.search(name)?.filter(|&column| column < count) {
            return Ok(column);
        }
        let listed = |column: usize| match self.written.get(column).filter(|name| !name.is_empty())
        {
            Some(name) => format!("{} {}", column + 1, shown(name.as_bytes())),
            None => (column + 1).to_string(),
        };
        let all = Vec::from_iter((0..count).map(listed)).join(", ");
        let cure = match self.has_header {
            true => message!(""),
            false => message!(
                ", and the first row is {}; {} reads it as names",
                &self.first_row,
                option("header")
            ),
        };
        let name = shown(name.as_bytes());
        self.refuse(
            condition.about(message!("there is no column {name}; the columns are {all}{}", cure)),
        )
    }

    /// The predicate of `condition` on `column`, which starts with the cells of `sample`.
    pub fn predicate(
        &self,
        condition: &Condition,
        column: usize,
        sample: &[impl AsRef<[u8]>],
    ) -> Result<Predicate> {
        let kind = self.kinds.get(column).copied().unwrap_or(ColumnKind::Text);
        let cells =
            Vec::from_iter(sample.iter().map(AsRef::as_ref).filter(|cell| !is_absent(cell)));
        let name = self.shown(column);
        let Some(content) = Content::of(kind, &cells) else {
            let cause = format!("the column {name} holds neither numbers, dates nor text");
            return self.refuse(condition.about(cause));
        };
        let (noun, mut wanted) = content.words();
        let description = match examples(&cells) {
            Some(some) if !matches!(content, Content::Ticks(_)) => {
                format!("the column {name} holds {noun} like {some}")
            }
            _ if content == Content::Unknown => format!("the column {name} starts without values"),
            _ => format!("the column {name} holds {noun}"),
        };
        let is_text = matches!(content, Content::Text | Content::NumbersAndText)
            && !cells.iter().all(|cell| is_flag(cell));
        let (rule, unit) = match (condition.value(), content) {
            (Value::Empty, _) if is_text => (Some(Rule::Empty), None),
            (Value::Period(period), Content::Numbers) if !cells.is_empty() => {
                wanted = "a number, since these are no Unix times";
                let bounds = |tick| Bounds::of_period(condition.operator, period, tick);
                unix_unit(&cells).map(|(unit, tick)| (Rule::Numbers(bounds(tick)), unit)).unzip()
            }
            (Value::Period(_), Content::Text | Content::NumbersAndText) if !condition.is_quoted => {
                wanted = "text, since these are no dates like 2015-01-31";
                (None, None)
            }
            _ => (rule(condition, content, kind == ColumnKind::Text), None),
        };
        let Some(rule) = rule else {
            return self
                .refuse(condition.about(format!("{description}; compare it with {wanted}")));
        };
        let mark = sample.iter().map(AsRef::as_ref).find(|cell| is_missing(cell));
        let finding = match mark.filter(|_| matches!(rule, Rule::Empty)).map(shown) {
            Some(mark) => {
                Some(message!("the column {name} holds text, so {mark} counts as a value"))
            }
            None => unit.map(|unit| message!("the column {name} is read as Unix times in {unit}")),
        };
        Ok(Predicate { column, condition: condition.clone(), rule, description, finding })
    }

    /// The predicates of `conditions` on a table of text.
    pub(crate) fn predicates(&self, conditions: &[Condition]) -> Result<Vec<Predicate>> {
        let of = |condition| {
            let column = self.column_of(condition)?;
            let sample = Vec::from_iter(self.rows.iter().filter_map(|row| row.get(column)));
            self.predicate(condition, column, &sample)
        };
        // An empty part has no columns.
        conditions.iter().filter(|_| self.has_header || !self.rows.is_empty()).map(of).collect()
    }
}

/// How `condition` is compared with a column of this `content`, if it can be. The cells of a column
/// that `is_text` keep their spelling.
fn rule(condition: &Condition, content: Content, is_text: bool) -> Option<Rule> {
    use Content::*;
    let &Condition { operator, is_quoted, ref text, .. } = condition;
    Some(match (condition.value(), content) {
        (Value::Empty, _) => Rule::Missing,
        (Value::Period(period), Ticks(tick)) => {
            Rule::Numbers(Bounds::of_period(operator, period, tick.into()))
        }
        (Value::Period(period), Dates | Numbers | Unknown) => {
            Rule::Dates(Bounds::of_period(operator, period, 1))
        }
        (_, Flags | Text | Unknown) if is_flag(text.as_bytes()) => Rule::Flag,
        (_, Text | NumbersAndText) if is_quoted => Rule::Text,
        _ if is_quoted && is_text && !operator.needs_order() => Rule::Text,
        (Value::Number(number), Numbers | Unknown) => {
            Rule::Numbers(Bounds::of_number(operator, number))
        }
        (Value::Number(number), NumbersAndText) => match operator.needs_order() {
            true => Rule::Numbers(Bounds::of_number(operator, number)),
            false => Rule::NumbersAmongText(Bounds::of_number(operator, number)),
        },
        (Value::Text, Text | NumbersAndText | Unknown) => Rule::Text,
        _ => return None,
    })
}

fn is_flag(text: &[u8]) -> bool {
    text.eq_ignore_ascii_case(b"true") || text.eq_ignore_ascii_case(b"false")
}

#[inline]
fn is_absent(cell: &[u8]) -> bool {
    cell.is_empty() || is_missing(cell)
}

fn examples(cells: &[&[u8]]) -> Option<String> {
    let mut distinct = Vec::new();
    for cell in cells {
        if distinct.len() < MOST_EXAMPLES && !distinct.contains(cell) {
            distinct.push(*cell);
        }
    }
    distinct.into_iter().map(shown).reduce(|all, next| format!("{all}, {next}"))
}

/// The unit in which the largest of `cells` is a likely Unix time.
fn unix_unit(cells: &[&[u8]]) -> Option<(&'static str, i128)> {
    let numbers = cells.iter().filter_map(|cell| Number::of(cell));
    let largest = numbers.map(Number::as_real).reduce(f64::max)?;
    UNITS.into_iter().find(|&(_, tick)| UNIX_TIMES.contains(&(largest / (SECOND / tick) as f64)))
}

impl Predicate {
    /// The bounds, if these are all that a cell which is a number must meet.
    pub(crate) fn bounds(&self) -> Option<Bounds> {
        match self.rule {
            Rule::Numbers(bounds) | Rule::NumbersAmongText(bounds) => Some(bounds),
            _ => None,
        }
    }

    /// Whether a cell with this text passes; `None` if it has no value, which does not pass either.
    /// The error is about a cell of the wrong kind.
    #[inline]
    pub fn test(&self, cell: &[u8]) -> Result<Option<bool>, Message> {
        let Condition { operator, text, .. } = &self.condition;
        let (verdict, wanted) = match &self.rule {
            Rule::Missing => (Some(is_absent(cell) == (*operator == Operator::Equal)), ""),
            Rule::Empty => (Some(cell.is_empty() == (*operator == Operator::Equal)), ""),
            _ if cell.is_empty() => return Ok(None),
            Rule::Text => (Some(operator.accepts(cell.cmp(text.as_bytes()))), ""),
            Rule::Flag if is_missing(cell) => return Ok(None),
            Rule::Flag => {
                let [cell, text] =
                    [cell, text.as_bytes()].map(|word| word.iter().map(u8::to_ascii_lowercase));
                (Some(operator.accepts(cell.cmp(text))), "")
            }
            Rule::Numbers(bounds) | Rule::NumbersAmongText(bounds) => {
                (Number::of(cell).map(|number| bounds.admit(number)), "number")
            }
            Rule::Dates(bounds) => {
                let start = Period::of(cell).map(|period| Number::Whole(period.start));
                (start.map(|start| bounds.admit(start)), "date like 2015-01-31")
            }
        };
        match (verdict, &self.rule) {
            (None, _) if is_missing(cell) => Ok(None),
            (None, Rule::NumbersAmongText(_)) => Ok(Some(*operator == Operator::Unequal)),
            (None, _) => {
                Err(self.condition.about(format!("the cell {} is no {wanted}", shown(cell))))
            }
            _ => Ok(verdict),
        }
    }

    /// As [`test`](Self::test), for a cell that is stored as an integer.
    #[inline]
    pub fn test_whole(&self, cell: i128) -> Result<Option<bool>, Message> {
        match self.bounds() {
            Some(bounds) => Ok(Some(bounds.admit(Number::Whole(cell)))),
            None => self.test(itoa::Buffer::new().format(cell).as_bytes()),
        }
    }

    /// As [`test`](Self::test), for a cell that is stored as a real.
    #[inline]
    pub fn test_real(&self, cell: f64) -> Result<Option<bool>, Message> {
        match self.bounds() {
            Some(bounds) => Ok((!cell.is_nan()).then(|| bounds.admit(Number::Real(cell)))),
            None => self.test(cell.to_string().as_bytes()),
        }
    }
}
