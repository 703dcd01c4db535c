//! Refuses tables that are more likely something else than an edge list.

use std::collections::BTreeSet;

use super::fields::{Fields, is_real, words};
use super::lists_or_edges;
use super::names::{self, normalized};
use super::rows::Table;
use super::sample::Sample;
use crate::input::Separator;
use crate::runtime::{Message, message, option, setting};
use crate::store::parse_number;

/// An edge list without a header has at most this many columns.
const WIDEST: usize = 64;

impl Table<'_> {
    /// The error to give if the table seems to be something other than an edge list.
    pub(super) fn reason_to_refuse(&self, has_header: bool, data: Sample<'_>) -> Option<Message> {
        let is_pair_and_number =
            |row: &Fields<'_>| row.len() == 2 && words(&row[0]).count() == 2 && is_real(&row[1]);
        let is_guessed_tab = self.dialect.is_guessed && self.dialect.separator == Separator::Tab;
        let is_list = |field: &[u8]| matches!(field, [b'[', .., b']'] | [b'{', .., b'}']);
        let ends_in_list =
            |row: &Fields<'_>| row.len() == 2 && !is_list(&row[0]) && is_list(&row[1]);
        if are_lists(data, has_header) {
            let cure = lists_or_edges([0, 1]);
            Some(message!("its lines differ in length like lists of neighbors; {}", cure))
        } else if self.has_later_header(data) {
            Some(message!(
                "the header of a second table follows its first rows; save the edges alone, or \
                 pass over the rest with {}",
                option("skip_lines")
            ))
        } else if data.len() > 0 && data.0.iter().all(ends_in_list) {
            Some(message!(
                "its second column holds lists; give each edge a row of its own, or say {} if they \
                 are ids",
                setting("columns", "1,2")
            ))
        } else if are_statements(data) {
            Some(message!(
                "every row has brackets or a closing sign that would become part of its ids; \
                 remove them, or say {} if they belong there",
                setting("columns", "1,2")
            ))
        } else if has_header {
            None
        } else if data.0.iter().any(|row| row.len() > WIDEST) {
            Some(message!(
                "its rows are too long for edges; say {} or {} for lists of neighbors, or {} for \
                 an edge list",
                setting("format", "adjlist"),
                setting("format", "metis"),
                setting("columns", "1,2")
            ))
        } else if is_guessed_tab && data.len() >= 5 && data.0.iter().all(is_pair_and_number) {
            Some(message!(
                "the text before each tab may be one id or two; say {} or {}",
                setting("separator", "tab"),
                setting("separator", "space")
            ))
        } else {
            None
        }
    }

    /// Whether a row among the data is like `source,target`, as after a table of nodes.
    fn has_later_header(&self, data: Sample<'_>) -> bool {
        let may_name_end = |field: &[u8]| !is_real(field) && names::is_end(&normalized(field));
        self.options.header != Some(false)
            && (self.rows.len() - data.len() + 1..self.rows.len()).any(|row| {
                self.rows[row].first().is_some_and(|field| may_name_end(field))
                    && names::names_the_ends(&self.names(row))
                    && !self.recurs(row)
            })
    }
}

/// Whether every row is a statement like `a b;` or `edge(a,b).`, whose signs would stick to the ids.
fn are_statements(data: Sample<'_>) -> bool {
    let has_end = |field: &[u8]| matches!(field, [_, .., b';' | b',']);
    let count =
        |field: &[u8], signs: &[u8]| field.iter().filter(|byte| signs.contains(byte)).count();
    let is_statement = |row: &Fields<'_>| match &row[..] {
        [source, target] => {
            (has_end(target) && !has_end(source))
                || (count(source, b"({") > count(source, b")}")
                    && count(target, b")}") > count(target, b"({"))
        }
        _ => false,
    };
    data.len() > 2 && data.0.iter().all(is_statement)
}

/// Whether rows of many lengths hold nothing but ids.
fn are_lists(data: Sample<'_>, has_header: bool) -> bool {
    let widths = BTreeSet::from_iter(data.0.iter().map(Vec::len));
    let ends_in_colon = |row: &Fields<'_>| row.first().is_some_and(|node| node.ends_with(b":"));
    if data.len() > 1 && data.0.iter().all(ends_in_colon) {
        return true;
    } else if widths.len() <= 2 {
        return false;
    } else if data.0.iter().flatten().all(|field| parse_number(field).is_some()) {
        return widths.last() > Some(&4);
    }
    let ids = BTreeSet::from_iter(data.values(0).chain(data.values(1)));
    let later = || data.0.iter().flat_map(|row| row.iter().skip(2));
    let known = later().filter(|field| !is_real(field) && ids.contains(&field[..])).count();
    !has_header && data.is_key(0) && 2 * known > later().count()
}
