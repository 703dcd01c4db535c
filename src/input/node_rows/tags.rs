//! Tells a row whose first id starts like a comment, as `#rust` does, from a comment, where there is
//! no graph to ask. Each doubtful choice gets a notice.

use std::cell::RefCell;
use std::path::Path;

use super::file::Remark;
use crate::input::shown;
use crate::input::table::{has_titles, is_real, is_tag};
use crate::runtime::Run;

#[derive(Default)]
pub(super) struct Doubts {
    /// Whether the file is known to list a community on each line, and so has no header.
    has_lists: bool,
    /// The first doubtful line that was taken for a comment, and the first that was taken for a row.
    lines: RefCell<[Option<(u64, String)>; 2]>,
}

impl Doubts {
    pub(super) fn new(has_lists: bool) -> Self {
        Self { has_lists, ..Self::default() }
    }

    pub(super) fn is_row(&self, remark: &Remark<'_>) -> bool {
        let &Remark { text, fields, line, is_leading, is_among_names } = remark;
        let has_members = self.has_lists && text.contains(&b'\t');
        if is_leading && !has_members && has_titles(fields) {
            return false;
        }
        let (is_tag, has_tabs) = (is_tag(&fields[0]), text.contains(&b'\t'));
        let has_numbers = fields.len() > 1 && fields[1..].iter().all(|field| is_real(field));
        let is_row = match has_numbers {
            true => (is_tag || has_tabs) && !fields[0].ends_with(b":"),
            false => is_tag && (is_among_names || has_members),
        };
        let is_doubtful = match is_row {
            true => !has_numbers && !has_tabs && (is_leading || text.contains(&b' ')),
            false => is_tag || (has_tabs && (has_numbers || is_among_names)),
        };
        if is_doubtful {
            self.lines.borrow_mut()[usize::from(is_row)].get_or_insert_with(|| (line, shown(text)));
        }
        is_row
    }

    pub(super) fn tell(&self, path: &Path, run: &Run) {
        let choices = [
            "is skipped as a comment; if it is a row, put its first id in quotes",
            "is read as a row; if it is a comment, put a space after its mark",
        ];
        for (doubt, choice) in self.lines.take().into_iter().zip(choices) {
            if let Some((line, text)) = doubt {
                run.notice(format!("{}: line {line}: {text} {choice}", path.display()));
            }
        }
    }
}
