//! Detects the format of a file from its first bytes. The name of the file only decides where those
//! are ambiguous.

use memchr::memmem::find;

use super::{foreign, konect_header, matrix_market, metis, pajek, webgraph};
use crate::input::stream::{Source, zip};
use crate::input::table::{Head, trim, words};
use crate::input::{Format, ReadOptions};
use crate::runtime::{Error, Message, Result};
use crate::store::parse_number;

/// The format of a binary file. One that is known but not read is refused by name.
pub(super) fn binary_format(source: &mut Source<'_>) -> Result<Option<Format>> {
    // A WebGraph file has no magic number and may start with any bytes, so it is known by the
    // properties file beside it.
    if !source.is_from_archive() && webgraph::has_properties(source.path()) {
        return Ok(Some(Format::WebGraph));
    }
    let path = source.path().to_owned();
    Ok(Some(match source.peek(512)? {
        [b'P', b'A', b'R', b'1', 0..=8 | 0x15, ..] => Format::Parquet,
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, 0, ..] | [0xff, 0xff, 0xff, 0xff, ..] => {
            Format::Arrow
        }
        head if zip::is_archive(head) => Format::Npz,
        head => {
            let refusal = foreign::binary(head).map(|cause| Error::input(&path, None, cause));
            return refusal.map_or(Ok(None), Err);
        }
    }))
}

/// The format of a text called `name`, or the reason to refuse it.
pub(super) fn text_format(
    head: &Head,
    name: &str,
    options: &ReadOptions,
) -> Result<Format, Message> {
    let has_extension = |extensions: &[&str]| {
        name.split('.').skip(1).any(|extension| extensions.contains(&extension))
    };
    // The option `columns` says that the file is a table, so its extension is then ignored.
    let has_columns = !options.columns.is_empty();
    let is_named = |extensions: &[&str]| !has_columns && has_extension(extensions);
    let is_named_metis = is_named(&["graph", "metis", "chaco"]);
    let first_row = head.rows.first().map_or(&[][..], |row| trim(&row.text));
    Ok(if head.text.contains(&0) && head.text.iter().take(1024).any(|&byte| byte < 9) {
        return Err(match has_extension(&["graph"]) {
            true => webgraph::NEEDS_PROPERTIES.into(),
            false => foreign::refusal("binary data"),
        });
    } else if let Some(format) = xml_format(head, first_row) {
        format?
    } else if matrix_market::banner(head).is_some()
        || (has_extension(&["mtx"]) && matrix_size(first_row))
    {
        Format::MatrixMarket
    } else if let Some(cause) = foreign::text(head, &is_named, has_columns) {
        return Err(cause);
    } else if pajek::first_section(head).is_some() {
        Format::Pajek
    } else if is_gml(head) {
        Format::Gml
    } else if is_dimacs(head) {
        Format::Dimacs
    } else if konect_header::kind(head).is_some() {
        Format::Konect
    } else if (is_named_metis || !options.bipartite) && metis::fits(head, is_named_metis) {
        Format::Metis
    } else if is_named(&["adjlist"]) || (!has_columns && is_from_write_adjlist(head)) {
        Format::AdjacencyList
    } else {
        Format::EdgeList
    })
}

fn xml_format(head: &Head, first_row: &[u8]) -> Option<Result<Format, Message>> {
    let first_row = first_row.to_ascii_lowercase();
    let openings = ["<?xml", "<!", "<graphml", "<gexf", "<html", "<graph "];
    openings.iter().find(|opening| first_row.starts_with(opening.as_bytes()))?;
    let text = head.text.to_ascii_lowercase();
    Some(match (find(&text, b"<gexf"), find(&text, b"graphml")) {
        (Some(_), _) => Ok(Format::Gexf),
        (_, Some(_)) if find(&text, b"<html").is_none() => Ok(Format::GraphMl),
        _ => Err(foreign::refusal("a web page or some other XML")),
    })
}

fn matrix_size(row: &[u8]) -> bool {
    words(row)
        .map(parse_number)
        .collect::<Option<Vec<_>>>()
        .is_some_and(|size| size.len() == 3 && size[0] == size[1])
}

/// NetworkX starts an adjacency list with three comments: the command, the time and the name of the
/// graph. Its edge lists have no such comments.
fn is_from_write_adjlist(head: &Head) -> bool {
    head.comments.len() == 3 && head.comments[1].starts_with(b"# GMT ")
}

/// `graph [` starts a line, with at most some keys and values before it.
fn is_gml(head: &Head) -> bool {
    let rows: Vec<_> =
        head.rows.iter().take(10).map(|row| trim(&row.text).to_ascii_lowercase()).collect();
    rows.iter().enumerate().any(|(index, row)| match row.strip_prefix(b"graph").map(trim) {
        Some([]) => rows.get(index + 1).is_some_and(|next| next.starts_with(b"[")),
        Some(rest) => rest.starts_with(b"["),
        None => row.starts_with(b"creator \"") && find(row, b" graph [").is_some(),
    })
}

/// The first line that is no comment states a problem: `p`, a word and two numbers.
fn is_dimacs(head: &Head) -> bool {
    let mut rows = head.rows.iter().map(|row| words(&row.text).collect::<Vec<_>>());
    let first =
        rows.find(|words| words.first().is_some_and(|word| !word.eq_ignore_ascii_case(b"c")));
    matches!(first.as_deref(), Some([b"p" | b"P", _, nodes, edges]) if parse_number(nodes).and(parse_number(edges)).is_some())
}
