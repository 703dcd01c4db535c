//! What people call their columns.

use crate::input::stream::as_utf8;

const ENDS: [[&str; 2]; 10] = [
    ["source", "target"],
    ["source", "destination"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["src", "tgt"],
    ["start", "end"],
    ["origin", "destination"],
    ["sender", "receiver"],
    ["sender", "recipient"],
];
/// In the order of preference, where a table has several kinds of ends.
const NOUNS: [&str; 4] = ["", "id", "node", "nodeid"];
const WEIGHTS: [&str; 10] = [
    "weight",
    "weights",
    "edgeweight",
    "combinedscore",
    "w",
    "value",
    "score",
    "strength",
    "count",
    "rating",
];
const INDEXES: [&str; 7] = ["index", "idx", "unnamed0", "level0", "edge", "edgeid", "rowid"];

/// A name without case, spaces or punctuation.
pub(crate) fn normalized(name: &[u8]) -> String {
    as_utf8(name)
        .chars()
        .filter(|letter| letter.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// The columns that are called like the two ends of an edge, as in `Source` and `Target`, or
/// `from_user` and `to_user`.
pub(super) fn ends(names: &[String]) -> Option<[usize; 2]> {
    let find = |name: String| names.iter().position(|other| *other == name);
    let named = |[first, second]: [&str; 2], noun: &str| {
        let leading = || Some([find(format!("{noun}{first}"))?, find(format!("{noun}{second}"))?]);
        leading()
            .or_else(|| Some([find(format!("{first}{noun}"))?, find(format!("{second}{noun}"))?]))
    };
    // Any other noun counts in the first two columns only: `start_date` and `end_date` come later.
    let others = names.iter().take(1).flat_map(|name| {
        ENDS.iter().filter_map(|[first, _]| name.strip_prefix(first).or(name.strip_suffix(first)))
    });
    NOUNS.into_iter().chain(others).find_map(|noun| ENDS.iter().find_map(|&pair| named(pair, noun)))
}

/// The columns that are numbered like two of a kind, as in `node1` and `node2`, and their stem.
pub(super) fn twins(names: &[String]) -> Option<([usize; 2], &str)> {
    names.iter().enumerate().find_map(|(first, name)| {
        let (stem, suffix) = [('1', '2'), ('a', 'b')]
            .into_iter()
            .find_map(|(own, other)| Some((name.strip_suffix(own)?, other)))?;
        let second = names.iter().position(|other| other.strip_suffix(suffix) == Some(stem))?;
        // R calls nameless columns `V1` or `X1`.
        let is_word = stem.len() > 1 || (suffix == '2' && matches!(stem, "v" | "x"));
        (is_word && stem.chars().all(char::is_alphabetic)).then_some(([first, second], stem))
    })
}

pub(super) fn weight(names: &[String]) -> Option<usize> {
    WEIGHTS.iter().find_map(|weight| names.iter().position(|name| name == weight))
}

pub(super) fn is_index(name: &str) -> bool {
    INDEXES.contains(&name)
}
