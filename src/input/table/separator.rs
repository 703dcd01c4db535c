//! Tells the separator of a table by trying each on its first rows.

use super::fields::{Fields, is_real, starts_with_numbers, trim, words};
use super::head::Head;
use super::names::{self, normalized_row};
use super::sample::most_common;
use super::splitter::{Dialect, Quoting};
use crate::input::Separator;

impl Head {
    /// The dialect with this separator, or else with the one that the rows suggest.
    pub(crate) fn dialect(&self, separator: Option<Separator>) -> Dialect {
        Dialect {
            separator: separator.or(self.declared).unwrap_or_else(|| guess(self)),
            is_guessed: separator.is_none(),
            has_comments: self.has_comments,
        }
    }
}

/// What one separator makes of the rows.
struct Trial {
    separator: Separator,
    /// The first line of each row that it splits, and the number of fields in that row.
    widths: Vec<(u64, usize)>,
    splits_most: bool,
    /// Whether it cuts through quoted text in more than a few rows.
    cuts_quotes: bool,
    /// The line of a leading row in which it finds the names of two ends.
    named_line: Option<u64>,
}

impl Trial {
    fn new(head: &Head, separator: Separator) -> Self {
        let dialect = Dialect { separator, is_guessed: false, has_comments: head.has_comments };
        let (head, mut splitter) = (head.in_records(dialect), dialect.splitter());
        let (mut widths, mut fields) = (Vec::new(), Fields::new());
        let (mut splits, mut cuts, mut named_line) = (0, 0, None);
        for (index, row) in head.rows.iter().enumerate() {
            let quoting = splitter.split(&row.text, &mut fields);
            let mut filled = fields.iter().filter(|field| !field.is_empty());
            let (Some(first), Some(second)) = (filled.next(), filled.next()) else { continue };
            if is_row_in_itself(first, second, separator) {
                continue;
            }
            widths.push((row.line, fields.len()));
            let has_odd_quotes =
                |field: &[u8]| field.iter().filter(|&&byte| byte == b'"').count() % 2 == 1;
            let is_cut =
                quoting != Quoting::Sound && fields.iter().any(|field| has_odd_quotes(field));
            if index >= head.body_start() {
                (splits, cuts) = (splits + 1, cuts + usize::from(is_cut));
            } else if named_line.is_none() {
                let names = normalized_row(&fields);
                named_line = names::names_the_ends(&names).then_some(row.line);
            }
        }
        let splits_most = 2 * splits >= (head.rows.len() - head.body_start()).max(1);
        Self { separator, widths, splits_most, cuts_quotes: 4 * cuts > splits, named_line }
    }

    fn splits(&self, line: u64) -> bool {
        self.widths.binary_search_by_key(&line, |&(line, _)| line).is_ok()
    }

    fn is_even(&self) -> bool {
        self.widths.iter().all(|&(_, width)| width == self.widths[0].1)
    }

    /// Whether this is the separator, although `usual` is preferred and also splits most rows. That
    /// happens when `usual` stands inside a field, as in a list of tags; it then does not split the
    /// header.
    fn overrules(&self, usual: &Self, head: &Head) -> bool {
        if let Some(line) = self.named_line.filter(|&line| !usual.splits(line)) {
            let width = most_common(self.widths.iter().map(|&(_, width)| width));
            return self.separator != Separator::Space
                || self.widths.contains(&(line, width.unwrap_or(0)));
        }
        if usual.separator == Separator::Tab || self.separator == Separator::Space {
            return false;
        }
        let is_prose = |text: &[u8]| text.windows(2).any(|pair| pair == b", ");
        let splits_more = head
            .rows
            .iter()
            .any(|row| self.splits(row.line) && !usual.splits(row.line) && !is_prose(&row.text));
        let commas_are_prose = usual.separator == Separator::Comma
            && head.rows.iter().all(|row| !usual.splits(row.line) || is_prose(&row.text));
        self.is_even()
            && usual.widths.iter().all(|&(line, _)| self.splits(line) || line < self.widths[0].0)
            && (splits_more || commas_are_prose)
    }
}

/// The first of tab, semicolon, comma and bar that splits most rows, or else spaces.
fn guess(head: &Head) -> Separator {
    let is_held = |separator: &Separator| {
        head.rows.iter().any(|row| trim(&row.text).contains(&separator.byte()))
    };
    let held: Vec<_> = Separator::ALL.iter().copied().filter(is_held).collect();
    let mut trials = Vec::new();
    if held.len() > 1 {
        trials.extend(held.iter().map(|&separator| Trial::new(head, separator)));
        trials.retain(|trial| trial.splits_most);
        if trials.iter().any(|trial| !trial.cuts_quotes) {
            trials.retain(|trial| !trial.cuts_quotes);
        }
    }
    let chosen = trials.split_first().map(|(usual, others)| {
        others.iter().find(|other| other.overrules(usual, head)).unwrap_or(usual).separator
    });
    // Where no separator splits the rows, the one that they hold gives the clearest error.
    let separator = chosen.or(held.last().copied()).unwrap_or(Separator::Space);

    // Tabs that only align numbers may come in runs, so they are read like spaces.
    let body = || head.rows[head.body_start()..].iter().map(|row| &row.text[..]);
    let is_padded = |row: &[u8]| {
        row.trim_ascii_end().split(|&byte| byte == b'\t').take(2).any(<[u8]>::is_empty)
    };
    let is_aligned = body().any(is_padded) && body().all(|row| words(row).take(2).all(is_real));
    if separator == Separator::Tab && is_aligned { Separator::Space } else { separator }
}

/// Whether what stands before a separator is already a row of fields, so that the separator belongs
/// to a decimal or to a list of attributes.
fn is_row_in_itself(first: &[u8], second: &[u8], separator: Separator) -> bool {
    if separator == Separator::Tab {
        return first.ends_with(b",") && is_real(first);
    }
    let is_digits = |text: &[u8]| !text.is_empty() && text.iter().all(u8::is_ascii_digit);
    let parts: Vec<_> = first.splitn(3, |&byte| byte == b',').collect();
    let words: Vec<_> = words(first).collect();
    let ends_in_decimal =
        words.len() > 2 && words.last().is_some_and(|last| is_real(last)) && is_digits(second);
    (parts.len() == 3 && is_digits(parts[0]) && is_digits(parts[1]) && !is_digits(parts[2]))
        || starts_with_numbers(&words)
        || ends_in_decimal
        || words.get(2).is_some_and(|word| word[0] == b'{')
}
