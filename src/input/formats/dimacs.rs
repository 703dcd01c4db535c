//! DIMACS: `c` comments, a `p` line with the counts, then `a` arcs or `e` edges.

use super::edges::Edges;
use crate::input::shown;
use crate::input::stream::Lines;
use crate::input::table::words;
use crate::runtime::Result;

pub(super) fn read(mut lines: Lines<'_, '_>, edges: &mut Edges<'_, '_, '_>) -> Result<()> {
    let (mut counts, mut found) = (None, 0u64);
    while let Some((text, line)) = lines.next_line()? {
        edges.line = line;
        let mut fields = words(text).peekable();
        // The files of the PACE challenges leave the letter out.
        let kind = fields
            .next_if(|word| !word[0].is_ascii_digit())
            .map(|word| word[0].to_ascii_lowercase());
        match (kind, counts) {
            (Some(b'c' | b'#' | b'%'), _) | (Some(b'n' | b'v' | b'd' | b'x'), Some(_)) => {}
            (None, _) if fields.peek().is_none() => {}
            (Some(b'p'), None) => {
                let nodes = edges.count(fields.nth(1), "the number of nodes")?;
                counts = Some((nodes, edges.count(fields.next(), "the number of edges")?));
                edges.check_declared(nodes)?;
            }
            (Some(b'a' | b'e') | None, Some((nodes, _))) => {
                let (source, target) =
                    (edges.index(fields.next(), nodes)?, edges.index(fields.next(), nodes)?);
                edges.sink.set_undirected(kind != Some(b'a'));
                // Only the first field after the ends is read as a weight, although flow problems
                // give several.
                edges.numbered_edge(source, target, fields.next())?;
                found += 1;
            }
            (_, None) => return edges.fault("expected the problem line, like 'p edge 5 7'"),
            _ => return edges.fault(format!("expected an edge, found {}", shown(text))),
        }
    }
    match counts {
        None => edges.reading.fault("the problem line is missing"),
        // Collections differ on whether an edge that is listed both ways counts twice.
        Some((nodes, declared))
            if [found, 2 * found].contains(&declared) || found == declared.saturating_mul(2) =>
        {
            edges.declare(None, 1, nodes)
        }
        Some((_, declared)) => edges.reading.fault(format!(
            "it declares {declared} edges but has {found}; the file is cut short or was edited"
        )),
    }
}
