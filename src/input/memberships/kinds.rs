//! Labels may be numbers or text. A few texts among many numbers are more likely faults.

use std::borrow::Cow;

use xxhash_rust::xxh3::xxh3_64;

use crate::input::shown;
use crate::input::stream::as_utf8;
use crate::input::table::{is_missing, is_real, respelled};
use crate::store::parse_number;

/// Counts the labels of each kind.
#[derive(Default)]
pub(super) struct LabelKinds {
    numbers: u64,
    texts: u64,
    /// The first label that is text, and its line.
    first_text: Option<(String, u64)>,
}

impl LabelKinds {
    /// Counts `label`, and returns its value or its hash, and its canonical text. Returns `None` if
    /// it marks a missing value.
    pub(super) fn read<'l>(&mut self, label: &'l [u8], line: u64) -> Option<(u64, Cow<'l, str>)> {
        if let Some(number) = parse_number(label) {
            self.numbers += 1;
            return Some((number, as_utf8(label)));
        } else if label.is_empty() || (is_missing(label) && !matches!(label, b"-" | b"None")) {
            // `-` and `None` count as labels here, since they name a class as often as they mark a
            // missing value.
            return None;
        } else if is_real(label) {
            self.numbers += 1;
        } else {
            self.texts += 1;
            self.first_text.get_or_insert_with(|| (shown(label), line));
        }
        let mut name = respelled(label).map_or_else(|| as_utf8(label), Cow::Owned);
        if name.contains(char::is_control) {
            name = name.replace(char::is_control, " ").into();
        }
        Some((parse_number(name.as_bytes()).unwrap_or_else(|| xxh3_64(name.as_bytes())), name))
    }

    /// What to tell the user, if most labels are numbers and some are not.
    pub(super) fn doubt(&self) -> Option<String> {
        let (label, line) = self.first_text.as_ref().filter(|_| self.numbers > 2 * self.texts)?;
        Some(format!("line {line}: most labels are numbers, but {label} is a community too"))
    }
}
