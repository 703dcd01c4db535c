//! Words, numbers and colors as plain text. The templates escape it.

use crate::runtime::{Result, Run};
use crate::store::{Graph, IdTable, NodeTable, Ranking};

/// The most letters shown of an id or a name.
pub(super) const MOST_LETTERS: usize = 40;
/// The most bytes of one after escaping, so that no choice of ids makes a large page.
const MOST_BYTES: usize = 128;

/// `raw`, without its middle if it is long, since URLs and paths differ at the end.
pub(super) fn shortened(raw: &str) -> String {
    // A mark that turns the direction of writing would also turn the words after the name.
    let is_unseen = |one: char| {
        one.is_control() || matches!(one, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    let escaped_len = |one: char| if "<>&\"'\\".contains(one) { 6 } else { one.len_utf8() };
    let (count, mut kept) = (raw.chars().count(), MOST_LETTERS);
    loop {
        let shown: String = if count <= kept {
            raw.into()
        } else {
            let (head, tail) = (kept / 3, kept - kept / 3 - 1);
            raw.chars().take(head).chain(['…']).chain(raw.chars().skip(count - tail)).collect()
        };
        let shown = shown.replace(is_unseen, "\u{fffd}");
        if shown.chars().map(escaped_len).sum::<usize>() <= MOST_BYTES {
            return shown;
        }
        kept /= 2;
    }
}

/// What the page calls the nodes.
pub(super) struct Names<'a> {
    ids: IdTable<'a>,
    /// These stand in for the ids.
    given: Option<&'a [String]>,
    table: Option<&'a NodeTable>,
}

impl<'a> Names<'a> {
    pub(super) fn new(
        graph: &'a Graph,
        given: Option<&'a [String]>,
        table: Option<&'a NodeTable>,
        run: &'a Run,
    ) -> Result<Self> {
        Ok(Self { ids: IdTable::new(graph, run)?, given, table })
    }

    /// The name of `node` if it has one, and else its id.
    pub(super) fn of(&self, node: u32) -> Result<String> {
        let name = self.table.map(|table| table.name(node)).transpose()?.flatten();
        name.map_or_else(|| self.id(node), |name| Ok(shortened(&name)))
    }

    pub(super) fn id(&self, node: u32) -> Result<String> {
        Ok(match self.given {
            Some(given) => shortened(&given[node as usize]),
            None => shortened(&self.ids.text(node)?),
        })
    }

    /// Whether nodes have names besides their ids.
    pub(super) fn are_given(&self) -> bool {
        self.table.is_some_and(NodeTable::has_names)
    }
}

/// The label of the community of this `rank`.
pub(super) fn label(ranking: &Ranking<'_>, rank: usize) -> Result<String> {
    Ok(shortened(&ranking.name(rank)?))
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
    if share > 0.0 && share < 0.0005 { "<0.1%".into() } else { format!("{:.1}%", 100.0 * share) }
}

/// `count` with a comma before each three digits.
pub(super) fn grouped(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// The color of the community of this `rank`. Hues turn by the golden angle in the Oklab space, so
/// communities of near ranks are far apart in color. It is given in sRGB, which any editor of SVG knows.
pub(super) fn color(rank: usize) -> String {
    let (hue, lightness) = ((2500 + 1375 * rank) / 10 % 360, [0.70, 0.76, 0.66][rank % 3]);
    let (sin, cos) = libm::sincos((hue as f64).to_radians());
    let cones = [[0.396_338, 0.215_804], [-0.105_561, -0.063_854], [-0.089_484, -1.291_486]]
        .map(|[a, b]| lightness + 0.14 * (a * cos + b * sin))
        .map(|root| root * root * root);
    let channel = |weights: [f64; 3]| {
        let linear = (0..3).map(|cone| weights[cone] * cones[cone]).sum::<f64>().clamp(0.0, 1.0);
        (255.0 * (1.055 * libm::pow(linear, 1.0 / 2.4) - 0.055)).round() as u8
    };
    let [red, green, blue] = [
        [4.076_742, -3.307_712, 0.230_970],
        [-1.268_438, 2.609_757, -0.341_319],
        [-0.004_196, -0.703_419, 1.707_615],
    ]
    .map(channel);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// A number as the page shows it, and as it sorts and downloads.
pub(super) struct Cell {
    pub(super) text: String,
    pub(super) value: f64,
}

impl Cell {
    pub(super) fn count(count: u64) -> Self {
        Self { text: grouped(count), value: count as f64 }
    }

    pub(super) fn share(share: f64) -> Self {
        Self::rounded(percent(share), share)
    }

    pub(super) fn rounded(text: String, value: f64) -> Self {
        Self { text, value: (value * 1e8).round() / 1e8 }
    }
}
