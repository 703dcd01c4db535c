//! Adjacency lists: a node on each line, then its neighbors.

use super::edges::Edges;
use super::odd_rows::{IDS_HOLD_SEPARATORS, is_cut_tuple};
use crate::input::stream::Lines;
use crate::input::table::{Dialect, Fields, Quoting};
use crate::runtime::{Result, message, setting};

pub(super) fn read(
    mut lines: Lines<'_, '_>,
    dialect: Dialect,
    edges: &mut Edges<'_, '_, '_>,
) -> Result<()> {
    let (mut splitter, mut node, mut skips) = (dialect.splitter(), Vec::new(), false);
    while let Some(piece) = lines.next_piece()? {
        edges.line = piece.line;
        if piece.starts_line {
            skips = dialect.is_comment(piece.text);
            node.clear();
        }
        let mut fields = Fields::new();
        if !skips && splitter.split(piece.text, &mut fields) == Quoting::Open {
            return edges.fault("a quote is not closed");
        }
        for field in fields.iter().filter(|field| !field.is_empty()) {
            if is_cut_tuple(field) {
                return edges.fault(IDS_HOLD_SEPARATORS);
            } else if field.starts_with(b"{") && piece.text.trim_ascii_end().ends_with(b"}") {
                return edges.fault(message!(
                    "the line ends in attributes, as in an edge list or a multiline adjacency \
                     list; say {} for the one, and save the other as an edge list",
                    setting("format", "edgelist")
                ));
            } else if node.is_empty() {
                node.extend_from_slice(field.strip_suffix(b":").unwrap_or(field));
                edges.node(&node)?;
            } else {
                edges.edge(&node, field, None)?;
            }
        }
    }
    Ok(())
}
