//! What people call their columns.

use super::fields::{Fields, is_real};
use crate::input::stream::as_utf8;

/// Names that are given to hardly anything but the ends of an edge.
const ENDS: &[[&str; 2]] = &[
    ["source", "target"],
    ["source", "destination"],
    ["source", "dest"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["src", "tgt"],
    ["src", "trg"],
    ["origin", "destination"],
    ["origin", "dest"],
    ["sender", "receiver"],
    ["sender", "recipient"],
    ["citing", "cited"],
    ["subject", "object"],
];
/// The roles of the two ends in some field of work.
const ROLES: &[[&str; 2]] = &[
    ["head", "tail"],
    ["parent", "child"],
    ["left", "right"],
    ["follower", "followee"],
    ["follower", "followed"],
    ["follower", "following"],
    ["caller", "callee"],
    ["payer", "payee"],
    ["buyer", "seller"],
    ["exporter", "importer"],
    ["lender", "borrower"],
    ["ego", "alter"],
    ["bait", "prey"],
    ["ligand", "receptor"],
    ["regulator", "target"],
    ["tf", "target"],
    ["query", "target"],
    ["query", "subject"],
    ["predator", "prey"],
    ["consumer", "resource"],
    ["von", "nach"],
    ["quelle", "ziel"],
    ["source", "cible"],
    ["origen", "destino"],
    ["origem", "destino"],
    ["источник", "цель"],
    ["起点", "终点"],
];
/// Names that are too short or too common to mark a header, but pick the columns under one.
const LETTERS: &[[&str; 2]] = &[["u", "v"], ["i", "j"], ["row", "col"], ["row", "column"]];
/// The marks that set two columns of one kind apart, as in `gene_a` and `gene_b`. `start` and `end`
/// are here and not in [`ENDS`], since they often name times.
const MARKS: &[[&str; 2]] = &[
    ["start", "end"],
    ["1", "2"],
    ["a", "b"],
    ["l", "r"],
    ["x", "y"],
    ["i", "j"],
    ["0", "1"],
    ["pre", "post"],
    ["first", "second"],
];
/// What may stand beside a word of [`ENDS`], as in `source_id`. If a table has several such pairs,
/// the earlier noun wins.
const NOUNS: [&str; 4] = ["", "id", "node", "nodeid"];
/// Words for the things that nodes often are.
const NODE_WORDS: &[&str] = &[
    "node",
    "vertex",
    "name",
    "gene",
    "protein",
    "interactor",
    "symbol",
    "user",
    "person",
    "author",
    "actor",
    "character",
    "account",
    "address",
    "entity",
    "record",
    "item",
    "word",
    "page",
    "paper",
    "product",
    "cell",
    "station",
    "airport",
];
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
const INDEXES: [&str; 6] = ["index", "idx", "level0", "edge", "edgeid", "rowid"];
/// What pandas and Dask call an index that has no name.
const NAMELESS: [&str; 3] = ["unnamed0", "indexlevel0", "nulldaskindex"];
/// The nodes of a partition, and their labels. The earlier name wins.
pub(super) const NODES: [&str; 8] =
    ["node", "nodeid", "id", "vertex", "name", "gene", "member", "barcode"];
const LABELS: &[&str] = &[
    "community",
    "communityid",
    "modularityclass",
    "cluster",
    "clusterid",
    "module",
    "partition",
    "group",
    "class",
    "membership",
    "leiden",
    "louvain",
    "seuratclusters",
    "representative",
    "component",
    "target",
];
/// What describes an edge, and is hardly ever one of its ends.
const ATTRIBUTES: &[&str] = &[
    "time",
    "timestamp",
    "date",
    "datetime",
    "creationdate",
    "createdat",
    "year",
    "month",
    "day",
    "step",
    "layer",
    "layerid",
    "type",
    "edgetype",
    "relation",
    "relationship",
    "predicate",
    "interaction",
    "weight",
    "score",
    "amount",
];
/// What a table is split by, only to make its parts smaller.
const SPLITS: [&str; 7] = ["bucket", "shard", "part", "batch", "chunk", "hash", "hour"];
/// What spreadsheets write before a row of sums.
const TOTALS: [&str; 7] = ["total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt"];
/// What programs call columns that have no names, before their numbers.
const PLACEHOLDERS: [&str; 7] = ["c", "col", "column", "f", "field", "n", "var"];
/// Pairs are looked for among this many names.
const MOST_NAMES: usize = 200;

/// A name without case, spaces or punctuation.
pub(crate) fn normalized(name: &[u8]) -> String {
    as_utf8(name)
        .chars()
        .filter(|letter| letter.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// The normalized name of a column; empty if a program made it up for an index.
pub(super) fn of_column(name: &str, is_index: bool) -> String {
    let name = normalized(name.as_bytes());
    let is_made_up = NAMELESS.contains(&name.as_str()) || (is_index && name == "index");
    if is_made_up { String::new() } else { name }
}

/// The fields of a row as [`normalized`] names.
pub(crate) fn normalized_row(fields: &Fields<'_>) -> Vec<String> {
    fields.iter().map(|name| normalized(name)).collect()
}

/// How well the names of two columns show that they hold the ends of an edge.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Evidence {
    /// Like `Source` and `Target`.
    Strong,
    /// Like `parent` and `child`, `from_user` and `to_user`, or `id_l` and `id_r`.
    Fair,
    /// Like `year1` and `year2`: two of a kind, which may not be nodes.
    Weak,
}

pub(super) struct Pair {
    pub(super) columns: [usize; 2],
    pub(super) evidence: Evidence,
    /// What the two names share.
    pub(super) stem: String,
    /// Whether the names differ in words like `from` and `to`, and not only in a mark like `1` and
    /// `2`.
    pub(super) is_worded: bool,
}

/// Whether `stem` says that a column holds nodes.
fn is_about_nodes(stem: &str) -> bool {
    stem.starts_with("id")
        || stem.ends_with("id")
        || NODE_WORDS.iter().any(|word| stem.contains(word))
}

/// Whether `name` is no more than a word like `user`, `ItemId` or `id`.
pub(super) fn is_node_word(name: &str) -> bool {
    let word = name.strip_suffix("id").or(name.strip_suffix("name")).unwrap_or(name);
    NODE_WORDS.contains(&word) || (word.is_empty() && !name.is_empty())
}

/// The columns whose names differ only by `marks`, and what is left of their names.
fn differing(names: &[String], marks: [&str; 2]) -> Vec<([usize; 2], String)> {
    let mut found = Vec::new();
    for (first, name) in names.iter().enumerate() {
        for (place, _) in name.match_indices(marks[0]) {
            let (before, after) = (&name[..place], &name[place + marks[0].len()..]);
            // Normalized names have no gaps between words, so a short mark could be a part of
            // another word. It counts at the end of a name, and in few other places.
            let is_apart = after.is_empty()
                || (before.is_empty() && (marks[0].len() > 1 || is_node_word(after)))
                || (marks[0] == "1" && is_node_word(after))
                || marks[0].len() > 3;
            let twin = [before, marks[1], after].concat();
            let second = names.iter().position(|other| *other == twin).filter(|_| is_apart);
            found.extend(second.map(|second| ([first, second], [before, after].concat())));
        }
    }
    found
}

/// The pairs of columns that are called like the two ends of an edge, the most convincing first.
pub(super) fn pairs(names: &[String]) -> Vec<Pair> {
    let names: Vec<_> =
        names.iter().take(MOST_NAMES).map(|name| name.chars().take(100).collect()).collect();
    // Neo4j exports `_start` and `_end` beside `_type`.
    let is_neo4j = names.iter().any(|name| name == "type");
    let mut pairs = Vec::new();
    for (list, is_worded) in [(ENDS, true), (ROLES, true), (LETTERS, false), (MARKS, false)] {
        for &marks in list {
            for (columns, stem) in differing(&names, marks) {
                let (is_bare, is_span) = (NOUNS.contains(&stem.as_str()), marks[0] == "start");
                let evidence = if list == ENDS && is_bare {
                    Evidence::Strong
                } else if is_about_nodes(&stem)
                    || (is_bare && (list != MARKS || (is_span && is_neo4j)))
                {
                    Evidence::Fair
                } else {
                    Evidence::Weak
                };
                pairs.push(Pair { columns, evidence, stem, is_worded: is_worded || is_span });
            }
        }
    }
    pairs.retain(|pair| {
        // R calls nameless columns `V1` or `X1`.
        let is_word = pair.stem.len() > 1 || matches!(pair.stem.as_str(), "v" | "x");
        pair.is_worded
            || pair.evidence == Evidence::Fair
            || (is_word && pair.stem.chars().all(char::is_alphabetic))
    });
    pairs.sort_by_key(|pair| {
        let noun = NOUNS.iter().position(|noun| *noun == pair.stem);
        let is_strong = pair.evidence == Evidence::Strong;
        (pair.evidence, noun.filter(|_| is_strong), (!is_strong).then_some(pair.columns))
    });
    pairs
}

/// Whether the names alone settle which columns hold the ids.
pub(crate) fn names_the_ends(names: &[String]) -> bool {
    pairs(names).first().is_some_and(|pair| pair.evidence == Evidence::Strong)
}

/// Whether a column of this name would hold one end of an edge.
pub(super) fn is_end(name: &str) -> bool {
    let noun = |end: &&str| name.strip_prefix(*end).or(name.strip_suffix(*end));
    ENDS.iter().flatten().filter_map(noun).any(|noun| NOUNS.contains(&noun))
}

pub(super) fn weight(names: &[String]) -> Option<usize> {
    let is_like = |name: &String| name.starts_with("weight") || name.ends_with("weight");
    let exact = WEIGHTS.iter().find_map(|weight| names.iter().position(|name| name == weight));
    exact.or_else(|| names.iter().position(is_like))
}

/// The column that is named like the weights of nodes.
pub(crate) fn node_weight(names: &[String]) -> Option<usize> {
    let exact = |known: &str| names.iter().position(|name| name == known);
    exact("nodeweight").or(weight(names)).or(exact("size")).or(exact("mass"))
}

/// Whether a column of this name would list the nodes.
pub(crate) fn is_node(name: &str) -> bool {
    NODES.contains(&name)
}

/// The column that is named like the ids of nodes.
pub(crate) fn node(names: &[String]) -> Option<usize> {
    NODES.iter().find_map(|node| names.iter().position(|name| name == node))
}

/// The column that is named like the labels of communities.
pub(crate) fn label(names: &[String]) -> Option<usize> {
    LABELS.iter().find_map(|label| names.iter().position(|name| name == label))
}

/// Whether a value of Gephi's column `Type` makes its edge go both ways, if it is such a value.
pub(crate) fn is_undirected(value: &[u8]) -> Option<bool> {
    let types = [("directed", false), ("undirected", true), ("mutual", true)];
    types.iter().find(|(name, _)| value.eq_ignore_ascii_case(name.as_bytes())).map(|found| found.1)
}

/// Whether a key of this name only splits a table, and holds no ids.
pub(super) fn is_split(name: &str) -> bool {
    is_attribute(name) || SPLITS.iter().any(|word| name.contains(word))
}

pub(super) fn is_attribute(name: &str) -> bool {
    ATTRIBUTES.contains(&name)
}

/// What two names like `col0` and `col1` have in common, if a program made them up.
pub(super) fn placeholder_stem<'n>(first: &'n str, second: &str) -> Option<&'n str> {
    let stem = first.trim_end_matches(['0', '1']);
    let numbers = [&first[stem.len()..], second.strip_prefix(stem)?];
    (matches!(numbers, ["0", "1"] | ["1", "2"]) && PLACEHOLDERS.contains(&stem)).then_some(stem)
}

/// Whether a row that starts with `field` may sum the others up.
#[inline]
pub(crate) fn is_total(field: &[u8]) -> bool {
    let word = field.strip_suffix(b":").unwrap_or(field);
    TOTALS.iter().any(|total| word.eq_ignore_ascii_case(total.as_bytes()))
}

pub(super) fn is_index(name: &str) -> bool {
    INDEXES.contains(&name)
}

/// Whether `row` has no number, and the usual title of a node or of its label.
pub(crate) fn has_titles(row: &Fields<'_>) -> bool {
    let titles = normalized_row(row);
    row.iter().all(|field| !is_real(field))
        && (label(&titles).is_some() || titles.iter().any(|title| is_node(title)))
}
