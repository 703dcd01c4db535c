//! Matrix Market: a banner, a line of sizes, then the entries.
//!
//! A square matrix is an adjacency matrix, unless it is read as bipartite. In any other, the rows
//! and the columns are two kinds of nodes.

use super::edge_rows::Rows;
use super::edges::Edges;
use super::reading::Reading;
use crate::input::stream::{Lines, Source};
use crate::input::table::{Head, Layout, is_comment, trim, words};
use crate::input::weight;
use crate::runtime::{Result, message, option};

/// The words of a Matrix Market banner, in lower case. Some collections write it with one `%`.
pub(super) fn banner(head: &Head) -> Option<Vec<String>> {
    let lower = |comment: &Vec<u8>| {
        String::from_utf8_lossy(comment).trim_start_matches(['%', ' ']).to_lowercase()
    };
    let banner =
        head.comments.iter().map(lower).find(|comment| comment.starts_with("matrixmarket "))?;
    Some(banner.split_whitespace().map(str::to_owned).collect())
}

pub(super) fn read(source: &mut Source<'_>, head: &Head, reading: &Reading<'_, '_>) -> Result<()> {
    let banner = banner(head).unwrap_or_default();
    let says = |word: &str| banner.iter().any(|other| other == word);
    if says("vector") {
        return reading.fault("the file holds a vector, not a matrix");
    } else if reading.options.reads_weights() && (says("pattern") || says("complex")) {
        return reading.fault(message!(
            "the matrix has no real values to use as weights; leave out {}",
            reading.options.weight_option()
        ));
    } else if reading.options.signed && says("skew-symmetric") {
        return reading.fault(message!(
            "the matrix is skew-symmetric, so with {} the two directions of every edge cancel",
            option("signed")
        ));
    }
    let Some(size) = head.rows.first() else {
        return reading.fault("the line of sizes is missing");
    };
    Lines::new(source).skip(size.line + 1)?;
    let (bounds, entries) = reading.with_edges(|edges| {
        edges.line = source.lines_read;
        let mut fields = words(&size.text);
        let [rows, columns] = [
            edges.count(fields.next(), "the number of rows")?,
            edges.count(fields.next(), "the number of columns")?,
        ];
        let entries = (!says("array"))
            .then(|| edges.count(fields.next(), "the number of entries"))
            .transpose()?;
        edges.check_shape([rows, columns])?;
        Ok(([rows, columns], entries))
    })?;
    // A symmetric array starts each column at the diagonal, and a skew one just below it.
    let triangle = (says("symmetric") || says("hermitian"))
        .then_some(0)
        .or(says("skew-symmetric").then_some(1));
    let adds_letters = bounds[0] != bounds[1] && !reading.options.bipartite;
    let Some(entries) = entries else {
        if adds_letters {
            reading.notice_unused_sides("its rows and columns are two kinds of nodes");
        }
        return reading.with_edges(|edges| {
            edges.sink.set_undirected(triangle.is_some());
            read_array(Lines::new(source), bounds, triangle, edges)?;
            edges.declare_shape(1, bounds)
        });
    };
    if !reading.options.reads_weights() && (says("real") || says("integer")) {
        reading.remark_on_ignored_weights();
    }
    let rows = Rows {
        layout: Layout::plain(reading.options.reads_weights()),
        adds_letters,
        bounds: Some(bounds),
        has_removals: false,
        is_undirected: triangle.is_some(),
    };
    match rows.read(source, reading)? {
        found if found == entries => reading.with_edges(|edges| edges.declare_shape(1, bounds)),
        found => reading.fault(format!(
            "it declares {entries} entries but has {found}; the file is cut short or was edited"
        )),
    }
}

/// A dense matrix, column after column. Every entry that is not zero is an edge.
fn read_array(
    mut lines: Lines<'_, '_>,
    [rows, columns]: [u64; 2],
    triangle: Option<u64>,
    edges: &mut Edges<'_, '_, '_>,
) -> Result<()> {
    let first_row = |column: u64| triangle.map_or(1, |below| column + below);
    let mut places =
        (1..=columns).flat_map(|column| (first_row(column)..=rows).map(move |row| (row, column)));
    while let Some((text, line)) = lines.next_line()? {
        edges.line = line;
        if is_comment(text) || trim(text).is_empty() {
            continue;
        }
        let Some((row, column)) = places.next() else {
            return edges.fault("the matrix has more entries than its size allows");
        };
        let values = words(text).map(|word| weight::parse(word).ok()).collect::<Option<Vec<_>>>();
        match values {
            None => return edges.fault("expected a number"),
            Some(values) if values.iter().all(|&value| value == 0.0) => {}
            Some(_) if rows == columns || edges.sink.is_bipartite() => {
                edges.numbered_edge(row, column, Some(text))?
            }
            Some(_) => edges.lettered_edge(
                row.to_string().as_bytes(),
                column.to_string().as_bytes(),
                Some(text),
            )?,
        }
    }
    places.next().map_or(Ok(()), |_| {
        edges
            .reading
            .fault("the matrix has fewer entries than its size says; the file is cut short")
    })
}
