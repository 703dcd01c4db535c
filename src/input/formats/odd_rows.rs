//! Explains the rows of an edge list that are no plain edge: those with too few fields or too many,
//! with a missing end, or that start like a comment.

use super::edge_rows::Rows;
use super::edges::Edges;
use super::reading::{Reading, Remark};
use crate::input::table::{
    Fields, is_missing, is_quoted_in, is_real, lists_or_edges, picking, trim,
};
use crate::input::{Separator, shown, weight};
use crate::runtime::{Result, message, option, setting};
use crate::store::Side;

pub(super) const IDS_HOLD_SEPARATORS: &str =
    "its ids seem to hold spaces or commas; write the file with tabs between the fields";

/// Whether `field` is the start of a tuple or a list like `(1, 2)`, which Python does not quote.
pub(super) fn is_cut_tuple(field: &[u8]) -> bool {
    (field.starts_with(b"(") && !field.contains(&b')'))
        || (field.starts_with(b"[") && !field.contains(&b']'))
}

impl Rows {
    pub(super) fn remark_on_comment(&self, comment: &[u8], reading: &Reading<'_, '_>) {
        if !reading.has_remarked(Remark::CommentLikeData) && self.layout.may_be_data(comment) {
            reading.remark(Remark::CommentLikeData, || {
                let comment = shown(comment);
                message!(
                    "lines like {comment} are skipped as comments; {} reads them",
                    option("no_comments")
                )
            });
        }
    }

    #[cold]
    pub(super) fn refuse_short_row<T>(&self, line: &[u8], edges: &Edges<'_, '_, '_>) -> Result<T> {
        let expected = match self.layout.ends {
            [0, 1] => "two node ids".to_owned(),
            [source, target] => format!("ids in columns {} and {}", source + 1, target + 1),
        };
        let (separator, found) = (self.layout.dialect.separator, shown(line));
        edges.fault(format!("expected {expected}, {separator}-separated, but found {found}"))
    }

    /// The empty field in `column`, which splitting drops at the end of a line, if `line` has it.
    #[cold]
    pub(super) fn empty_field(&self, line: &[u8], column: usize) -> Option<&'static [u8]> {
        let separator = self.layout.dialect.separator;
        let gaps = line.iter().filter(|&&byte| byte == separator.byte()).count();
        (gaps >= column && (separator != Separator::Space || line.ends_with(b"\"\"")))
            .then_some(b"")
    }

    /// Refuses a row that is no single edge, and says which fields are left unread.
    #[inline]
    pub(super) fn check_shape(
        &self,
        line: &[u8],
        fields: &Fields<'_>,
        [source, target]: [&[u8]; 2],
        has_attributes: bool,
        edges: &Edges<'_, '_, '_>,
    ) -> Result<()> {
        let layout = &self.layout;
        if let Some(width) = layout.exact_width {
            let is_explained = || {
                has_attributes
                    || (is_real(source) && is_real(target))
                    || fields[width..].iter().all(|field| is_real(field))
            };
            if fields.len() > width && !is_explained() {
                return edges.fault(message!(
                    "the line has {} fields where others have {width}, so an id may hold the \
                     separator; quote such ids, or say {}",
                    fields.len(),
                    picking(layout.ends)
                ));
            }
            // NetworkX does not quote, not even names with spaces, or tuples.
            let has_late_attributes = !has_attributes
                && line.ends_with(b"}")
                && memchr::memmem::find(line, b" {").is_some();
            if has_late_attributes || (is_cut_tuple(source) && !trim(line).starts_with(b"\"")) {
                return edges.fault(IDS_HOLD_SEPARATORS);
            }
        }
        if fields.len() > layout.most_numbers && fields.iter().all(|field| is_real(field)) {
            let (count, cure) = (fields.len(), lists_or_edges(layout.ends));
            return edges.fault(message!(
                "the line has {count} numbers, like a list of neighbors; {}",
                cure
            ));
        }
        if let Some(unread) = layout.unread_weight.and_then(|column| fields.get(column))
            && !edges.reading.has_remarked(Remark::IgnoredSigns)
            && match has_attributes {
                true => {
                    line.contains(&b'-')
                        && weight::in_attributes(line).is_some_and(weight::is_negative)
                }
                false => unread.starts_with(b"-") && weight::is_negative(unread),
            }
        {
            edges.reading.remark_on_ignored_signs();
        }
        if fields.len() > layout.used_width
            && !(has_attributes && layout.weight.is_some())
            && self.bounds.is_none()
            && edges.reading.options.columns.is_empty()
        {
            let cure = if layout.weight.is_some() {
                message!("")
            } else if layout.header.is_some() || has_attributes {
                message!("; {} reads a weight", option("weighted"))
            } else {
                message!(
                    "; {} reads a weight, and {} further neighbors",
                    option("weighted"),
                    setting("format", "adjlist")
                )
            };
            edges
                .reading
                .remark(Remark::ExtraColumns, || message!("other columns are ignored{}", cure));
        }
        Ok(())
    }

    /// Takes a row with an empty end, or one like `NA` if that cannot be an id here. The other end
    /// is a node.
    #[cold]
    pub(super) fn takes_missing_ends(
        &self,
        line: &[u8],
        ends: [&[u8]; 2],
        edges: &mut Edges<'_, '_, '_>,
    ) -> Result<bool> {
        let is_marked = |id: &[u8]| is_missing(id) && !is_quoted_in(line, id);
        let is_absent =
            |id: &[u8]| id.is_empty() || (self.layout.marks_missing_ids && is_marked(id));
        // Without a header, a row that starts with a separator may be shifted.
        let is_shifted = ends[0].is_empty() && self.layout.header.is_none();
        if self.bounds.is_some() || self.adds_letters || is_shifted {
            return Ok(false);
        } else if ends.iter().any(|id| id.is_empty()) {
            edges.reading.remark_on_empty_ids();
        }
        if let Some(mark) = ends.into_iter().find(|id| is_marked(id)).map(shown) {
            edges.reading.remark(Remark::MissingIds, || match self.layout.marks_missing_ids {
                true => format!("{mark} is read as a missing value, so its rows give no edge"),
                false => format!(
                    "{mark} is read as a node, but may be a missing value; if so, drop its rows"
                ),
            });
        }
        if !ends.into_iter().any(is_absent) {
            return Ok(false);
        }
        for (id, side) in ends.into_iter().zip(Side::BOTH).filter(|(id, _)| !is_absent(id)) {
            let number = self.layout.decimal_id(id).map(|number| number.to_string());
            edges.end(side, number.as_ref().map_or(id, String::as_bytes))?;
        }
        Ok(true)
    }
}
