//! The rows of an edge list, parsed on all threads. `odd_rows.rs` has those of the wrong shape.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::edges::Edges;
use super::number_lines::Role;
use super::reading::{Reading, Remark};
use super::{foreign, number_lines};
use crate::input::stream::{Source, chunks, split_line};
use crate::input::table::{
    Fields, Key, Layout, Quoting, is_missing, is_total, names, starts_with_numbers, trim, words,
};
use crate::input::{Separator, shown, weight};
use crate::runtime::{Result, message, setting};
use crate::store::parse_number;

/// Lines that each hold an edge.
pub(super) struct Rows {
    pub(super) layout: Layout,
    /// Whether the two columns number two kinds of nodes, though the graph is not read as bipartite.
    pub(super) adds_letters: bool,
    /// The ids of each column must be from 1 to these.
    pub(super) bounds: Option<[u64; 2]>,
    /// Whether a third field of -1 takes an edge away.
    pub(super) has_removals: bool,
    /// Whether the file calls its edges undirected.
    pub(super) is_undirected: bool,
}

impl Rows {
    /// Reads the rest of `source` in parallel, and returns how many rows it had.
    pub(super) fn read(&self, source: &mut Source<'_>, reading: &Reading<'_, '_>) -> Result<u64> {
        if self.adds_letters {
            reading.notice_unused_sides(
                "the two columns number two kinds of nodes, which become L1, L2, ... and R1, R2, \
                 ...",
            );
        }
        let total = AtomicU64::new(0);
        let whole_records = |lines: &[u8]| self.layout.dialect.splitter().whole_records(lines);
        let whole_records = self.layout.may_span_lines.then_some(&whole_records as _);
        chunks::parse_in_parallel(source, whole_records, reading.run, |text, number| {
            reading.with_edges(|edges| {
                number.map_or(Ok(()), |number| edges.sink.begin_chunk(number))?;
                edges.sink.set_undirected(self.is_undirected);
                total.fetch_add(self.parse(text, edges)?, Relaxed);
                Ok(edges.line)
            })
        })?;
        Ok(total.into_inner())
    }

    fn plain_separators(&self) -> [u8; 2] {
        match self.layout.dialect.separator {
            Separator::Tab if self.layout.dialect.is_guessed => *b" \t",
            Separator::Space => *b" \t",
            other => [other.byte(); 2],
        }
    }

    /// Passes the lines at the start of `text` that are `width` plain numbers to the spool, as
    /// [`parse_row`](Self::parse_row) would. Returns the bytes and the lines that were taken.
    fn parse_plain(
        &self,
        text: &[u8],
        width: usize,
        edges: &mut Edges<'_, '_, '_>,
    ) -> Result<(usize, u64)> {
        let separators = self.plain_separators();
        let (is_weighted, vectors) = (edges.sink.is_weighted(), edges.reading.run.vectors());
        let (is_signed, mut sink) = (edges.reading.options.signed, edges.sink.narrow_edges()?);
        let bounds = self.bounds;
        let fits = move |source: u32, target: u32| {
            bounds.is_none_or(|[rows, columns]| {
                source.min(target) > 0 && u64::from(source) <= rows && u64::from(target) <= columns
            })
        };
        Ok(if is_weighted {
            let push = |source, target, weight| {
                fits(source, target) && sink.push_weighted(source, target, weight)
            };
            match is_signed {
                true => number_lines::parse_weighted::<true>(vectors, text, separators, push),
                false => number_lines::parse_weighted::<false>(vectors, text, separators, push),
            }
        } else if width == 3 {
            number_lines::parse_weighted::<false>(vectors, text, separators, |source, target, _| {
                fits(source, target) && sink.push(source, target)
            })
        } else {
            number_lines::parse(vectors, text, separators, |source, target| {
                fits(source, target) && sink.push(source, target)
            })
        })
    }

    /// As [`parse_plain`](Self::parse_plain), for lines that have a number for each of `roles`, and
    /// must pass conditions. Adds those that do to `kept`.
    fn parse_tested(
        &self,
        text: &[u8],
        roles: &[Role],
        kept: &mut u64,
        edges: &mut Edges<'_, '_, '_>,
    ) -> Result<(usize, u64)> {
        let (is_weighted, vectors) = (edges.sink.is_weighted(), edges.reading.run.vectors());
        let (is_signed, mut sink) = (edges.reading.options.signed, edges.sink.narrow_edges()?);
        let push = |source, target, weight: f64| {
            let is_taken = match is_weighted {
                true if weight > 0.0 || (is_signed && weight < 0.0) => {
                    sink.push_weighted(source, target, weight)
                }
                true => false,
                false => sink.push(source, target),
            };
            *kept += u64::from(is_taken);
            is_taken
        };
        Ok(number_lines::parse_tested(vectors, text, self.plain_separators(), roles, push))
    }

    /// Whether lines of `width` plain numbers may take a fast path at all.
    fn allows_fast_path(&self, width: usize) -> bool {
        let layout = &self.layout;
        // A header that is repeated further down is skipped, even if it is made of numbers.
        let starts_like_data = |header: &[u8]| trim(header).first().is_some_and(u8::is_ascii_digit);
        layout.ends == [0, 1]
            && layout.keys.is_none()
            && layout.direction.is_none()
            && !self.adds_letters
            && layout.exact_width.is_none_or(|exact| exact == width)
            && (width == 2 || !layout.header.as_deref().is_some_and(starts_like_data))
    }

    /// Whether lines of `width` plain numbers need no more than [`parse_plain`](Self::parse_plain).
    fn allows_plain(&self, width: usize, is_weighted: bool) -> bool {
        self.allows_fast_path(width)
            && self.layout.predicates.is_empty()
            && match width {
                2 => !is_weighted,
                _ => self.layout.weight == is_weighted.then_some(2),
            }
    }

    /// What [`parse_tested`](Self::parse_tested) does with each of `width` columns, if that is all
    /// that their lines need.
    fn roles(&self, width: usize, reading: &Reading<'_, '_>) -> Option<Vec<Role>> {
        let layout = &self.layout;
        if layout.predicates.is_empty() || !self.allows_fast_path(width) || self.has_removals {
            return None;
        }
        let mut roles = Vec::from_iter((0..width).map(|_| Role::default()));
        for predicate in &layout.predicates {
            roles.get_mut(predicate.column)?.bounds.push(predicate.bounds()?);
        }
        if let Some(column) = layout.weight {
            roles.get_mut(column).filter(|_| column > 1)?.is_weight = true;
        }
        if let Some(role) = layout.unread_weight.and_then(|column| roles.get_mut(column)) {
            role.stops_at_sign = !reading.has_remarked(Remark::IgnoredSigns);
        }
        Some(roles)
    }

    /// Reads the rows in `text`, and returns how many there were.
    fn parse<'t>(&'t self, mut text: &'t [u8], edges: &mut Edges<'_, '_, '_>) -> Result<u64> {
        let (layout, reading) = (&self.layout, edges.reading);
        let plain_widths =
            [2, 3].map(|width| self.allows_plain(width, edges.sink.is_weighted()).then_some(width));
        let (mut splitter, mut fields, mut count) = (layout.dialect.splitter(), Fields::new(), 0);
        // The fast paths take lines as wide as the last row, which has given any notice about them.
        let (mut width, mut kept) = (2, 0);
        let (mut roles, mut roles_are_for) = (None::<Vec<Role>>, None);
        loop {
            let (bytes, lines) = match &roles {
                _ if !edges.sink.takes_narrow_edges() => (0, 0),
                Some(roles) => self.parse_tested(text, roles, &mut kept, edges)?,
                None if plain_widths.contains(&Some(width)) => {
                    self.parse_plain(text, width, edges)?
                }
                None => (0, 0),
            };
            (text, edges.line, count) = (&text[bytes..], edges.line + lines, count + lines);
            let next = if layout.may_span_lines {
                splitter.record(text).map(|record| (record.text, record.len, record.lines))
            } else {
                split_line(text).map(|(line, len)| (line, len, 1))
            };
            let Some((row, len, lines)) = next else { break };
            (text, edges.line) = (&text[len..], edges.line + 1);
            if layout.dialect.is_comment(row) {
                // Two numbers would be unlike the names in the rows before.
                let next = || split_line(text).map_or(&[][..], |(line, _)| line);
                if layout.may_list_nodes && trim(row) == b"#" && starts_with_numbers(words(next()))
                {
                    return edges.fault(foreign::refusal(foreign::TGF));
                }
                self.remark_on_comment(row, edges.reading);
            } else if layout.header.as_deref().is_some_and(|header| trim(header) == trim(row)) {
                // Parts that were joined each have the header.
            } else if splitter.split(row, &mut fields) == Quoting::Open {
                return edges.fault("a quote is not closed");
            } else if !fields.is_empty() && !trim(row).iter().all(|byte| b",; \t".contains(byte)) {
                if let Some((own, keys)) = &layout.keys {
                    Key::append(keys, *own, &mut fields);
                }
                if let Some(column) = layout.direction {
                    let value = fields.get(column).and_then(|value| names::is_undirected(value));
                    edges.sink.set_undirected(value.unwrap_or(self.is_undirected));
                }
                kept += u64::from(self.parse_row(row, &fields, edges)?);
                (width, count) = (fields.len(), count + 1);
                if !layout.predicates.is_empty() {
                    let state = Some((width, reading.has_remarked(Remark::IgnoredSigns)));
                    if std::mem::replace(&mut roles_are_for, state) != state {
                        roles = self.roles(width, reading);
                    }
                }
            }
            edges.line += lines - 1;
        }
        if !layout.predicates.is_empty() {
            reading.tally.add(kept, count - kept);
        }
        Ok(count)
    }

    #[inline]
    fn passes(&self, fields: &Fields<'_>, edges: &Edges<'_, '_, '_>) -> Result<bool> {
        self.layout.predicates.iter().try_fold(true, |passes, predicate| {
            let verdict = predicate.test(fields.get(predicate.column).map_or(&[], |field| field));
            Ok(passes & edges.reading.tally.passes(verdict.or_else(|cause| edges.fault(cause))?))
        })
    }

    /// Reads a row if it passes the conditions, and returns whether it does.
    #[inline]
    fn parse_row(
        &self,
        line: &[u8],
        fields: &Fields<'_>,
        edges: &mut Edges<'_, '_, '_>,
    ) -> Result<bool> {
        let layout = &self.layout;
        let field = |column: usize| fields.get(column).map(|field| &field[..]);
        if let Some(node) = layout.node_column.and_then(field)
            && layout.ends.iter().all(|&end| field(end).is_none_or(<[u8]>::is_empty))
        {
            return match edges.sink.is_bipartite() {
                _ if !self.passes(fields, edges)? => Ok(false),
                true => edges.fault("the row is a node without a side; export only the edges"),
                false => edges.node(node).map(|()| true),
            };
        }
        let end = |column: usize| field(column).or_else(|| self.empty_field(line, column));
        let [Some(source), Some(target)] = layout.ends.map(end) else {
            return self.refuse_short_row(line, edges);
        };
        let has_attributes = field(2).is_some_and(|field| field.starts_with(b"{"));
        self.check_shape(line, fields, [source, target], has_attributes, edges)?;
        if !self.passes(fields, edges)? {
            return Ok(false);
        } else if self.has_removals && field(2) == Some(b"-1") {
            return edges.fault(message!(
                "this line removes an edge from a network that changes in time; keep only the \
                 edges of one moment, or say {} to read removals as edges too",
                setting("format", "edgelist")
            ));
        } else if [source, target].iter().any(|id| id.is_empty() || is_missing(id))
            && self.takes_missing_ends(line, [source, target], edges)?
        {
            return Ok(true);
        }
        let weight = match layout.weight.map(field) {
            Some(Some(_)) if has_attributes => weight::in_attributes(line),
            Some(None) => {
                return edges.fault(message!(
                    "the weight is missing; leave out {} if the file has none",
                    edges.reading.options.weight_option()
                ));
            }
            weight => weight.flatten(),
        };
        self.add_edge(source, target, weight, edges).map(|()| true)
    }

    #[inline]
    fn add_edge(
        &self,
        source: &[u8],
        target: &[u8],
        weight: Option<&[u8]>,
        edges: &mut Edges<'_, '_, '_>,
    ) -> Result<()> {
        let layout = &self.layout;
        let numbers = match self.bounds {
            Some([rows, columns]) => {
                [Some(edges.index(Some(source), rows)?), Some(edges.index(Some(target), columns)?)]
            }
            None => [source, target].map(|id| parse_number(id).or_else(|| layout.decimal_id(id))),
        };
        if let (&[Some(source), Some(target)], false) = (&numbers, self.adds_letters) {
            return edges.numbered_edge(source, target, weight);
        }
        let [for_source, for_target] = &mut [itoa::Buffer::new(); 2];
        let source = numbers[0].map_or(source, |number| for_source.format(number).as_bytes());
        let target = numbers[1].map_or(target, |number| for_target.format(number).as_bytes());
        if self.adds_letters {
            return edges.lettered_edge(source, target, weight);
        }
        if layout.is_mostly_numeric && !edges.sink.is_bipartite() {
            let id = if numbers[0].is_none() { source } else { target };
            edges.reading.remark(Remark::TextAmongNumbers, || {
                format!("{} is not a plain number, so all ids are read as text", shown(id))
            });
        }
        if is_total(source) {
            edges.reading.remark(Remark::RowOfTotals, || {
                format!("{} is read as a node; if its row is a footer, remove it", shown(source))
            });
        }
        edges.edge(source, target, weight)
    }
}
