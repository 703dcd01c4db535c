//! Words, numbers and colors as HTML. All text from outside goes through [`text`].

use crate::output::escape::escape_markup;
use crate::runtime::{Result, Run};
use crate::store::{Graph, IdTable, Ranking};

/// The most letters shown of an id or a name.
pub(super) const MOST_LETTERS: usize = 40;
/// The most bytes of one after escaping, so that no choice of ids makes a large page.
const MOST_BYTES: usize = 128;

/// `raw`, safe inside an element or a quoted attribute. Long text loses its middle, since URLs and
/// paths differ at the end.
pub(super) fn text(raw: &str) -> Result<String> {
    let (count, mut kept) = (raw.chars().count(), MOST_LETTERS);
    loop {
        let shown: String = if count <= kept {
            raw.into()
        } else {
            let (head, tail) = (kept / 3, kept - kept / 3 - 1);
            raw.chars().take(head).chain(['…']).chain(raw.chars().skip(count - tail)).collect()
        };
        let mut escaped = Vec::new();
        escape_markup(&mut escaped, |bytes| {
            bytes.extend(shown.replace(char::is_control, "\u{fffd}").bytes());
            Ok(())
        })?;
        if escaped.len() <= MOST_BYTES {
            return Ok(String::from_utf8_lossy(&escaped).into_owned());
        }
        kept /= 2;
    }
}

/// What the page calls the nodes.
pub(super) enum Names<'a> {
    Ids(IdTable<'a>),
    Given(&'a [String]),
}

impl<'a> Names<'a> {
    pub(super) fn new(graph: &'a Graph, given: Option<&'a [String]>, run: &'a Run) -> Result<Self> {
        given
            .map_or_else(|| IdTable::new(graph, run).map(Self::Ids), |names| Ok(Self::Given(names)))
    }

    /// The name of `node`, as [`text`].
    pub(super) fn of(&self, node: u32) -> Result<String> {
        match self {
            Self::Given(names) => text(&names[node as usize]),
            Self::Ids(ids) => {
                let mut id = Vec::new();
                ids.write(node, &mut id)?;
                text(&String::from_utf8_lossy(&id))
            }
        }
    }
}

/// The label of `community`, as [`text`].
pub(super) fn label(ranking: &Ranking<'_>, community: usize) -> Result<String> {
    text(&ranking.name(community)?)
}

/// "1 node", "2,000 nodes".
pub(super) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// A weight of any size, with four digits or all of its whole ones.
pub(super) fn amount(weight: f64) -> String {
    let rounded = format!("{weight:.3e}");
    match weight {
        0.0 | 1e3..1e15 => grouped(weight.round() as u64),
        1e-4..1e3 => rounded.parse().unwrap_or(weight).to_string(),
        _ => rounded,
    }
}

pub(super) fn percent(share: f64) -> String {
    if share > 0.0 && share < 0.0005 { "&lt;0.1%".into() } else { format!("{:.1}%", 100.0 * share) }
}

/// An attribute that gives an element the color of `community`. Hues turn by the golden angle, so
/// communities of near numbers are far apart in color.
pub(super) fn color(community: usize) -> String {
    let (hue, lightness) = ((2500 + 1375 * community) / 10 % 360, [70, 76, 66][community % 3]);
    format!(r#"style="--c:oklch({lightness}% .14 {hue})""#)
}

/// A table cell with a bar that is full when `value` is `largest`, and a cell with its label.
pub(super) fn bar(value: f64, largest: f64, label: &str) -> String {
    let bar = if value > 0.0 {
        format!(r#"<i style="width:{:.1}%"></i>"#, 100.0 * value / largest)
    } else {
        String::new()
    };
    format!(r#"<td>{label}</td><td class="bar">{bar}</td>"#)
}

/// One of the headline figures.
pub(super) fn figure(name: &str, value: String, meaning: &str) -> String {
    format!("<div><dt>{name}</dt><dd>{value}</dd><dd>{meaning}</dd></div>\n")
}

/// A titled part of the page, with a note on how to read it.
pub(super) fn section(id: &str, title: &str, note: &str, body: &str) -> String {
    format!(
        "<section id=\"{id}\">\n<h2>{title}</h2>\n<p>{note}</p>\n<div \
         class=\"scroll\">\n{body}\n</div>\n</section>\n"
    )
}

/// `count` with a comma before each three digits.
pub(super) fn grouped(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}
