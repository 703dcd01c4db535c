//! Edge lists, as SNAP and KONECT publish them and as spreadsheets save them.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::edges::{Edges, Reading, Remark};
use super::number_lines;
use crate::input::stream::{Lines, Source, chunks, split_line};
use crate::input::table::{Fields, Head, Layout, is_comment, is_real, trim, words};
use crate::input::{Separator, shown};
use crate::runtime::Result;
use crate::store::parse_number;

pub(super) fn read(
    source: &mut Source<'_>,
    head: &Head,
    is_bipartite: bool,
    reading: &Reading<'_, '_>,
) -> Result<()> {
    let layout = Layout::of(head, reading.options, &reading.path)?;
    if !layout.findings.is_empty() {
        reading.notice(layout.findings.join("; "));
    }
    Lines::new(source).skip(layout.leading_lines)?;
    let found = Rows { layout, is_bipartite, bounds: None }.read(source, reading)?;
    // A part or a sample keeps the comment of the whole, so this is no error. Some collections
    // count each edge from both ends.
    if let Some(declared) =
        declared_edges(head).filter(|&count| count > found && count != 2 * found)
    {
        reading.notice(format_args!(
            "its comment declares {declared} edges, but it has {found}; it may be cut short"
        ));
    }
    Ok(())
}

/// The second count in SNAP's comment `# Nodes: 5 Edges: 7`.
fn declared_edges(head: &Head) -> Option<u64> {
    head.comments.iter().find_map(|comment| match words(comment).collect::<Vec<_>>()[..] {
        [b"#", b"Nodes:", _, b"Edges:", edges] => parse_number(edges),
        _ => None,
    })
}

/// Lines that each hold an edge.
pub(super) struct Rows {
    pub(super) layout: Layout,
    /// Whether the two columns number two kinds of nodes.
    pub(super) is_bipartite: bool,
    /// The ids of each column must be from 1 to these.
    pub(super) bounds: Option<[u64; 2]>,
}

impl Rows {
    /// Reads the rest of `source` in parallel, and returns how many edges it gave.
    pub(super) fn read(&self, source: &mut Source<'_>, reading: &Reading<'_, '_>) -> Result<u64> {
        if self.is_bipartite {
            reading.notice(
                "the two columns number two kinds of nodes, which become L1, L2, ... and R1, R2, \
                 ...",
            );
        }
        let total = AtomicU64::new(0);
        chunks::parse_in_parallel(source, reading.run, |text| {
            reading.with_edges(|edges| {
                total.fetch_add(self.parse(text, edges)?, Relaxed);
                Ok(edges.line)
            })
        })?;
        Ok(total.into_inner())
    }

    /// Passes the lines at the start of `text` that are `width` plain numbers to the spool, as
    /// [`parse_row`](Self::parse_row) would. Returns the bytes and the lines that were taken.
    fn parse_plain(
        &self,
        text: &[u8],
        width: usize,
        edges: &mut Edges<'_, '_, '_>,
    ) -> Result<(usize, u64)> {
        let separators = match self.layout.separator {
            Separator::Tab if self.layout.is_guessed => *b" \t",
            Separator::Space => *b" \t",
            other => [other.byte(); 2],
        };
        let is_weighted = edges.sink.is_weighted();
        let mut sink = edges.sink.narrow_edges()?;
        let bound = self.bounds.map(|[nodes, _]| nodes);
        let fits = move |source: u32, target: u32| {
            bound.is_none_or(|nodes| {
                source.min(target) > 0 && u64::from(source.max(target)) <= nodes
            })
        };
        Ok(if is_weighted {
            number_lines::parse_weighted(text, separators, |source, target, weight| {
                fits(source, target) && sink.push_weighted(source, target, weight)
            })
        } else if width == 3 {
            number_lines::parse_weighted(text, separators, |source, target, _| {
                fits(source, target) && sink.push(source, target)
            })
        } else {
            number_lines::parse(text, separators, |source, target| {
                fits(source, target) && sink.push(source, target)
            })
        })
    }

    /// Whether lines of `width` plain numbers need no more than [`parse_plain`](Self::parse_plain).
    fn allows_plain(&self, width: usize, is_weighted: bool) -> bool {
        let layout = &self.layout;
        // A header that is repeated further down is skipped, even if it is made of numbers.
        let starts_like_data = |header: &[u8]| trim(header).first().is_some_and(u8::is_ascii_digit);
        layout.ends == [0, 1]
            && !self.is_bipartite
            && layout.exact_width.is_none_or(|exact| exact == width)
            && match width {
                2 => !is_weighted,
                _ => {
                    layout.weight == is_weighted.then_some(2)
                        && !layout.header.as_deref().is_some_and(starts_like_data)
                }
            }
    }

    fn parse(&self, mut text: &[u8], edges: &mut Edges<'_, '_, '_>) -> Result<u64> {
        let layout = &self.layout;
        let plain_widths =
            [2, 3].map(|width| self.allows_plain(width, edges.sink.is_weighted()).then_some(width));
        let (mut fields, mut count) = (Fields::new(), 0);
        // The fast path takes lines as wide as the last row, which has given any notice about them.
        let mut width = 2;
        loop {
            if plain_widths.contains(&Some(width)) {
                let (bytes, lines) = self.parse_plain(text, width, edges)?;
                (text, edges.line, count) = (&text[bytes..], edges.line + lines, count + lines);
            }
            let Some((line, len)) = split_line(text) else { return Ok(count) };
            (text, edges.line) = (&text[len..], edges.line + 1);
            if !layout.is_numeric
                && trim(line).get(1).is_some_and(|byte| byte.is_ascii_alphanumeric())
                && is_comment(line)
            {
                edges.reading.remark(Remark::CommentLikeData, || {
                    format!(
                        "lines like {} are skipped as comments; quote an id that starts so",
                        shown(line)
                    )
                });
            }
            if is_comment(line)
                || layout.header.as_deref().is_some_and(|header| trim(header) == trim(line))
            {
                continue;
            }
            if !layout.split(line, &mut fields) {
                return edges.fault("a quote is not closed; a field cannot span lines");
            }
            if !fields.is_empty() && !trim(line).iter().all(|byte| b",; \t".contains(byte)) {
                self.parse_row(line, &fields, edges)?;
                (width, count) = (fields.len(), count + 1);
            }
        }
    }

    #[inline]
    fn parse_row(
        &self,
        line: &[u8],
        fields: &Fields<'_>,
        edges: &mut Edges<'_, '_, '_>,
    ) -> Result<()> {
        let layout = &self.layout;
        let [Some(source), Some(target)] =
            layout.ends.map(|column| fields.get(column).map(|field| &field[..]))
        else {
            let expected = if layout.ends == [0, 1] {
                "two node ids".to_owned()
            } else {
                format!("ids in columns {} and {}", layout.ends[0] + 1, layout.ends[1] + 1)
            };
            return edges.fault(format!(
                "expected {expected}, {}-separated, but found {}",
                layout.separator,
                shown(line)
            ));
        };
        let is_numeric = || is_real(source) && is_real(target);
        let has_attributes = fields.get(2).is_some_and(|field| field.starts_with(b"{"));
        let width = layout.exact_width.unwrap_or(usize::MAX);
        if fields.len() > width
            && !has_attributes
            && !is_numeric()
            && !fields[width..].iter().all(|field| is_real(field))
        {
            let [first, second] = layout.ends.map(|column| column + 1);
            return edges.fault(format!(
                "the line has {} fields where others have {width}, so an id may hold the \
                 separator; quote such ids, or say --columns {first},{second}",
                fields.len()
            ));
        }
        // NetworkX does not quote, not even names with spaces, or tuples.
        let has_late_attributes =
            !has_attributes && line.ends_with(b"}") && memchr::memmem::find(line, b" {").is_some();
        let is_cut_tuple = source.starts_with(b"(") && !source.contains(&b')');
        if layout.exact_width.is_some() && (has_late_attributes || is_cut_tuple) {
            return edges.fault(
                "its ids seem to hold spaces or commas; write the file with tabs between the \
                 fields",
            );
        }
        let weight = match layout.weight.map(|column| fields.get(column)) {
            Some(Some(_)) if has_attributes => attribute_weight(line),
            Some(Some(field)) => Some(&field[..]),
            Some(None) => {
                return edges
                    .fault("the weight is missing; leave out --weighted if the file has none");
            }
            None => None,
        };
        if fields.len() > 2 + usize::from(layout.weight.is_some())
            && self.bounds.is_none()
            && edges.reading.options.columns.is_empty()
        {
            let cure = if layout.weight.is_some() {
                ""
            } else {
                "; --weighted reads a weight, and --format adjlist further neighbors"
            };
            edges
                .reading
                .remark(Remark::ExtraColumns, || format!("other columns are ignored{cure}"));
        }

        let numbers = match self.bounds {
            Some([rows, columns]) => {
                [Some(edges.index(Some(source), rows)?), Some(edges.index(Some(target), columns)?)]
            }
            None => [source, target].map(|id| parse_number(id).or_else(|| layout.decimal_id(id))),
        };
        match numbers {
            [Some(left), Some(right)] if self.is_bipartite => edges.bipartite_edge(
                itoa::Buffer::new().format(left).as_bytes(),
                itoa::Buffer::new().format(right).as_bytes(),
                weight,
            ),
            _ if self.is_bipartite => edges.bipartite_edge(source, target, weight),
            [Some(source), Some(target)] => edges.numbered_edge(source, target, weight),
            [first, _] => {
                if layout.is_mostly_numeric {
                    let id = if first.is_none() { source } else { target };
                    edges.reading.remark(Remark::TextAmongNumbers, || {
                        format!("{} is not a plain number, so all ids are read as text", shown(id))
                    });
                }
                let mut buffers = [itoa::Buffer::new(); 2];
                let [for_source, for_target] = &mut buffers;
                let source =
                    numbers[0].map_or(source, |number| for_source.format(number).as_bytes());
                edges.edge(
                    source,
                    numbers[1].map_or(target, |number| for_target.format(number).as_bytes()),
                    weight,
                )
            }
        }
    }
}

/// The weight in a line as NetworkX writes it: `1 2 {'weight': 3}`.
fn attribute_weight(line: &[u8]) -> Option<&[u8]> {
    const KEY: &[u8] = b"'weight':";
    line[memchr::memmem::find(line, KEY)? + KEY.len()..].split(|byte| b",}".contains(byte)).next()
}
