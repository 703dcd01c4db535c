//! Adjacency lists: a node on each line, then its neighbors.

use super::edges::Edges;
use crate::input::Separator;
use crate::input::stream::Lines;
use crate::input::table::{Fields, is_comment};
use crate::runtime::Result;

pub(super) fn read(
    mut lines: Lines<'_, '_>,
    separator: Separator,
    edges: &mut Edges<'_, '_, '_>,
) -> Result<()> {
    let (mut node, mut skips) = (Vec::new(), false);
    while let Some(piece) = lines.next_piece()? {
        edges.line = piece.line;
        if piece.starts_line {
            skips = is_comment(piece.text);
            node.clear();
        }
        let mut fields = Fields::new();
        if !skips && !separator.split_leniently(piece.text, &mut fields) {
            return edges.fault("a quote is not closed");
        }
        for field in fields.iter().filter(|field| !field.is_empty()) {
            if node.is_empty() {
                node.extend_from_slice(field.strip_suffix(b":").unwrap_or(field));
                edges.node(&node)?;
            } else {
                edges.edge(&node, field, None)?;
            }
        }
    }
    Ok(())
}
