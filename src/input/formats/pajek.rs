//! Pajek: sections that start with `*`.

use super::edges::Edges;
use super::labels::Labels;
use super::reading::Reading;
use crate::input::stream::{Lines, Source};
use crate::input::table::{Head, is_comment, is_missing, is_real, trim, words};
use crate::input::{shown, weight};
use crate::runtime::Result;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Start,
    Vertices,
    Pairs,
    /// Lists of neighbors, with the node of the current line.
    Lists(Option<u64>),
    /// An adjacency matrix, with the number of entries read so far.
    Matrix(u64),
    /// A partition, a vector or the like, which may come before or after the network.
    Other {
        awaits_vertices: bool,
    },
}

/// The sections of a project that are no network. The first three have their own `*Vertices`.
const OTHERS: [&[u8]; 6] =
    [b"partition", b"vector", b"permutation", b"cluster", b"hierarchy", b"description"];

#[derive(Default)]
struct Sizes {
    nodes: Option<u64>,
    /// In a two-mode network, the nodes of the first kind: the rows of its matrix.
    first_mode: Option<u64>,
}

impl Sizes {
    fn matrix(&self) -> [u64; 2] {
        let nodes = self.nodes.unwrap_or(0);
        self.first_mode.map_or([nodes; 2], |rows| [rows, nodes.saturating_sub(rows)])
    }
}

/// The row that opens the first section. A title may come before it.
pub(super) fn first_section(head: &Head) -> Option<usize> {
    head.rows.iter().take(20).enumerate().position(|(index, row)| {
        let text = trim(&row.text).to_ascii_lowercase();
        let mut fields = words(text.strip_prefix(b"*").unwrap_or_default());
        match fields.next() {
            Some(b"vertices" | b"network") => true,
            Some(b"edges" | b"arcs" | b"links" | b"edgeslist" | b"arcslist") => index == 0,
            name => name.is_some_and(|name| OTHERS.contains(&name)),
        }
    })
}

pub(super) fn read(source: &mut Source<'_>, head: &Head, reading: &Reading<'_, '_>) -> Result<()> {
    if let Some(first) = first_section(head).filter(|&first| first > 0) {
        reading.notice(format_args!("skipped the title {}", shown(&head.rows[0].text)));
        Lines::new(source).skip(head.rows[first].line)?;
    }
    reading.with_edges(|edges| read_sections(Lines::new(source), edges))
}

/// The label that follows the number of a vertex: a word, or anything in quotes.
fn label(line: &[u8]) -> Option<&[u8]> {
    let rest = trim(&line[words(line).next()?.len()..]);
    match rest {
        [b'"', quoted @ ..] => quoted.split(|&byte| byte == b'"').next(),
        [b'\'', quoted @ ..] if quoted.contains(&b'\'') => {
            quoted.split(|&byte| byte == b'\'').next()
        }
        _ => words(rest).next(),
    }
}

/// Whether the field after the two ends is their weight, and not the start of an option.
fn is_weight(field: &[u8]) -> bool {
    is_real(field) || is_missing(field) || weight::parse(field).is_ok()
}

fn read_sections(mut lines: Lines<'_, '_>, edges: &mut Edges<'_, '_, '_>) -> Result<()> {
    let mut labels = Labels::default();
    let (mut section, mut sizes, mut has_graph, mut skips) =
        (Section::Start, Sizes::default(), false, false);
    while let Some(piece) = lines.next_piece()? {
        edges.line = piece.line;
        let (text, bound) = (trim(piece.text), sizes.nodes.unwrap_or(u64::MAX));
        if piece.starts_line {
            skips = is_comment(text);
        }
        let mut fields = words(text);
        match &mut section {
            _ if skips || text.is_empty() => {}
            _ if piece.starts_line && text[0] == b'*' => {
                check_complete(section, &sizes, edges)?;
                section = open_section(text, section, &mut sizes, has_graph, edges)?;
                has_graph |= !matches!(section, Section::Start | Section::Other { .. });
            }
            Section::Start => {
                return edges.fault(format!("expected *Vertices, found {}", shown(text)));
            }
            Section::Vertices if piece.starts_line => {
                let number = fields.next().map(|field| edges.count(Some(field), "a node number"));
                match (number, sizes.nodes) {
                    (Some(Ok(number)), _)
                        if sizes.nodes.is_none() || (1..=bound).contains(&number) =>
                    {
                        labels.node(number.to_string().as_bytes(), label(text), edges)?
                    }
                    (Some(Err(error)), None) => return Err(error),
                    // The count on the `*Vertices` line declares the nodes, so a stray line can be
                    // skipped.
                    _ => {}
                }
            }
            Section::Pairs if piece.starts_line => {
                // In a network of several relations, a line may start with the relation.
                let mut fields = fields.skip_while(|field| field.ends_with(b":"));
                let mut end = || {
                    if sizes.nodes.is_some() {
                        edges.index(fields.next(), bound)
                    } else {
                        edges.count(fields.next(), "a node number")
                    }
                };
                let (source, target) = (end()?, end()?);
                let weight = fields.next().filter(|field| is_weight(field));
                labels.numbered_edge(source, target, weight, edges)?;
            }
            Section::Lists(node) => {
                if piece.starts_line {
                    *node = Some(edges.index(fields.next(), bound)?);
                }
                for (node, field) in node.iter().cycle().zip(fields) {
                    let other =
                        edges.index(Some(field.strip_prefix(b"-").unwrap_or(field)), bound)?;
                    labels.numbered_edge(*node, other, None, edges)?;
                }
            }
            Section::Matrix(entries) => {
                fields.try_for_each(|field| matrix_entry(field, entries, &sizes, &labels, edges))?
            }
            _ => {}
        }
    }
    if !has_graph && section != Section::Start {
        return edges.reading.fault("this Pajek file holds no network");
    }
    check_complete(section, &sizes, edges)?;
    labels.declare(sizes.nodes.unwrap_or(0), edges)
}

fn open_section(
    text: &[u8],
    after: Section,
    sizes: &mut Sizes,
    has_graph: bool,
    edges: &mut Edges<'_, '_, '_>,
) -> Result<Section> {
    let mut fields = words(&text[1..]);
    let name = fields.next().unwrap_or_default().to_ascii_lowercase();
    edges.sink.set_undirected(name.starts_with(b"edges"));
    Ok(match &name[..] {
        b"network" if !has_graph => Section::Start,
        b"vertices" if after == (Section::Other { awaits_vertices: true }) => {
            Section::Other { awaits_vertices: false }
        }
        b"network" | b"vertices" if has_graph => {
            return edges
                .fault("the file holds a second network; save the one that you want alone");
        }
        b"vertices" => {
            let mut count = || {
                fields
                    .next()
                    .filter(|field| is_real(field))
                    .map(|field| edges.count(Some(field), "the number of nodes"))
                    .transpose()
            };
            (sizes.nodes, sizes.first_mode) = (count()?, count()?.filter(|&first| first > 0));
            edges.check_declared(sizes.nodes.unwrap_or(0))?;
            Section::Vertices
        }
        b"edges" | b"arcs" | b"links" | b"bipartite" => Section::Pairs,
        b"edgeslist" | b"arcslist" => Section::Lists(None),
        b"matrix" => Section::Matrix(0),
        name if OTHERS.contains(&name) => {
            Section::Other { awaits_vertices: has_graph || OTHERS[..3].contains(&name) }
        }
        _ => return edges.fault(format!("{} is not a section that nearkin reads", shown(text))),
    })
}

fn matrix_entry(
    field: &[u8],
    entries: &mut u64,
    sizes: &Sizes,
    labels: &Labels,
    edges: &mut Edges<'_, '_, '_>,
) -> Result<()> {
    let [rows, columns] = sizes.matrix();
    if *entries >= rows.saturating_mul(columns) {
        return edges.fault("the matrix has more entries than the nodes allow");
    }
    let (row, column) =
        (*entries / columns + 1, *entries % columns + 1 + sizes.first_mode.unwrap_or(0));
    *entries += 1;
    match weight::parse(field).ok() {
        None => edges.fault(format!("expected a number, found {}", shown(field))),
        Some(0.0) => Ok(()),
        Some(_) => labels.numbered_edge(row, column, Some(field), edges),
    }
}

fn check_complete(section: Section, sizes: &Sizes, edges: &Edges<'_, '_, '_>) -> Result<()> {
    let [rows, columns] = sizes.matrix();
    match section {
        Section::Matrix(entries) if entries < rows.saturating_mul(columns) => {
            edges.fault("the matrix ends early")
        }
        _ => Ok(()),
    }
}
