//! Tells the format of a file from its first lines. Its name only settles what they leave open.

use std::path::Path;

use memchr::memmem::find;

use super::metis;
use crate::input::Format;
use crate::input::table::{Head, trim, words};
use crate::runtime::{Error, Result};
use crate::store::parse_number;

pub(super) fn format_of(head: &Head, path: &Path) -> Result<Format> {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_named = |extensions: &[&str]| {
        name.split('.').skip(1).any(|extension| extensions.contains(&extension))
    };
    let text = head.text.to_ascii_lowercase();
    let first_row =
        head.rows.first().map(|row| trim(&row.text).to_ascii_lowercase()).unwrap_or_default();
    let starts = |openings: &[&str]| {
        openings.iter().any(|opening| first_row.starts_with(opening.as_bytes()))
    };
    let refuse = |kind: &str| {
        let cause = format!(
            "this looks like {kind}, not a graph file that nearkin reads; save it as an edge \
             list, or say --format"
        );
        Err(Error::input(path, None, cause))
    };
    Ok(if head.text.contains(&0) && head.text.iter().take(1024).any(|&byte| byte < 9) {
        return refuse("binary data");
    } else if starts(&["<?xml", "<!", "<graphml", "<gexf", "<html"]) {
        match (find(&text, b"<gexf"), find(&text, b"graphml")) {
            (Some(_), _) => Format::Gexf,
            (_, Some(_)) if find(&text, b"<html").is_none() => Format::GraphMl,
            _ => return refuse("a web page or some other XML"),
        }
    } else if banner(head).is_some() || (is_named(&["mtx"]) && matrix_size(&first_row)) {
        Format::MatrixMarket
    } else if starts(&["*vertices", "*network", "*edges", "*arcs", "*links"]) {
        Format::Pajek
    } else if is_gml(head) {
        Format::Gml
    } else if starts(&["{\"", "[{", "[[", "{ \""]) || matches!(&first_row[..], b"{" | b"[") {
        return refuse("JSON");
    } else if starts(&["digraph", "graph ", "graph{", "strict "]) && first_row.contains(&b'{') {
        return refuse("a Graphviz file");
    } else if starts(&["nodedef>"]) || is_named(&["lgl"]) {
        return refuse("a GDF or LGL file");
    } else if is_named(&["sif"]) {
        return Err(Error::input(
            path,
            None,
            "a SIF file has its ids around a relation; say --columns 1,3 if each line has one \
             target",
        ));
    } else if is_dimacs(head) {
        Format::Dimacs
    } else if konect_kind(head).is_some() {
        Format::Konect
    } else if metis::fits(head, is_named(&["graph", "metis", "chaco"])) {
        Format::Metis
    } else if is_named(&["adjlist"]) {
        Format::AdjacencyList
    } else {
        Format::EdgeList
    })
}

/// The words of a Matrix Market banner, in lower case. Some collections write it with one `%`.
pub(super) fn banner(head: &Head) -> Option<Vec<String>> {
    let lower = |comment: &Vec<u8>| {
        String::from_utf8_lossy(comment).trim_start_matches(['%', ' ']).to_lowercase()
    };
    let banner = head
        .comments
        .iter()
        .map(lower)
        .find(|comment| comment.starts_with("matrixmarket matrix"))?;
    Some(banner.split_whitespace().map(str::to_owned).collect())
}

fn matrix_size(row: &[u8]) -> bool {
    words(row)
        .map(parse_number)
        .collect::<Option<Vec<_>>>()
        .is_some_and(|size| size.len() == 3 && size[0] == size[1])
}

fn konect_kind(head: &Head) -> Option<&[u8]> {
    let kind = words(head.comments.first()?.strip_prefix(b"%")?).next()?;
    matches!(kind, b"sym" | b"asym" | b"bip").then_some(kind)
}

pub(super) fn is_bipartite(head: &Head) -> bool {
    konect_kind(head) == Some(b"bip")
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
