//! Formats that are known but not read. Many would pass for an edge list, so each is refused by
//! name.

use std::collections::BTreeSet;

use crate::input::table::{Head, is_comment, is_real, normalized, trim, words};
use crate::runtime::{Message, message, option, setting};
use crate::store::parse_number;

pub(super) const TGF: &str = "a Trivial Graph Format (TGF) file";
const MULTILINE: &str = "a multiline adjacency list of NetworkX";
const UCINET: &str = "a UCINET DL file";
const GRAPHVIZ: &str = "a Graphviz file";
const LGL: &str = "an LGL file";
const RDF: &str = "RDF";
const BOEING: &str = "a Harwell-Boeing or Rutherford-Boeing matrix";

/// The first bytes of archives and compressed files.
const PACKED: &[(&[u8], &str)] = &[
    (b"7z\xbc\xaf", "a 7z archive"),
    (b"Rar!\x1a", "a rar archive"),
    (b"\x04\x22\x4d\x18", "an lz4 file"),
    (b"\x1f\x9d", "a file from compress (.Z)"),
    (b"LZIP\x01", "an lzip file"),
    (b"\x5d\0\0", "an lzma file"),
    (b"\xff\x06\0\0sNaPpY", "a snappy file"),
];
/// The first bytes of other binary files.
const BINARY: &[(&[u8], &str)] = &[
    (b"\x93NUMPY", "a NumPy array (.npy)"),
    (b"\x89HDF", "an HDF5 file"),
    (b"MATLAB 5.0 MAT", "a MATLAB file"),
    (b"MATLAB 7.3 MAT", "a MATLAB file"),
    (b"\x80\x02c", "a Python pickle"),
    (b"\x80\x04\x95", "a Python pickle"),
    (b"\x80\x05\x95", "a Python pickle"),
    (b"X\n\0\0\0", "an R data file"),
    (b"RDX2\n", "an R data file"),
    (b"RDX3\n", "an R data file"),
    (b"SQLite format 3\0", "an SQLite database"),
    (b"Obj\x01", "an Avro file"),
    (b"FEA1\0", "a Feather file of version 1"),
    (b"PARE\x15", "an encrypted Parquet file"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet or an office document"),
    (b"%PDF-", "a PDF document"),
    (b"\xe2\x9b\xbe gt", "a graph-tool file"),
];
/// How the first row of a text starts, in lower case.
const OPENINGS: &[(&[&str], &str)] = &[
    (&["{\"", "[{", "[[", "{ \"", "[ {", "[ [", "{'"], "JSON"),
    (&["nodedef>", "edgedef>"], "a GDF file"),
    (&["*node data", "*node properties", "*tie data"], "a NetDraw VNA file"),
    (&["*nodes", "*directededges", "*undirectededges"], "a Network Workbench (NWB) file"),
    (&["@nodes"], "a LEMON (LGF) file"),
    (&["(tlp "], "a Tulip file"),
    (&["leda.graph"], "a LEDA file"),
    (&["(mclheader"], "an MCL matrix"),
    (&[">>graph6<<", ">>sparse6<<", ">>digraph6<<"], "a graph6 file"),
    (&["adjacencygraph", "weightedadjacencygraph"], "a Ligra adjacency file"),
    (&["@prefix ", "@base "], RDF),
    (&["create (", "merge (", ":begin", "unwind ["], "a Cypher script"),
    (&["create table ", "insert into "], "an SQL dump"),
    (&["!!python/"], "YAML"),
];
const EXTENSIONS: &[(&[&str], &str)] = &[
    (&["lgl"], LGL),
    (&["tgf"], TGF),
    (&["g6", "s6"], "a graph6 file"),
    (&["gv", "dot"], GRAPHVIZ),
];

pub(super) fn refusal(kind: &str) -> Message {
    message!(
        "this looks like {kind}, not a graph file that nearkin reads; save it as an edge list, or \
         say {}",
        option("format")
    )
}

/// The reason to refuse a file that starts with `head`, if it has the mark of a binary format.
pub(super) fn binary(head: &[u8]) -> Option<String> {
    let find = |marks: &[(&[u8], &'static str)]| {
        marks.iter().find(|(mark, _)| head.starts_with(mark)).map(|&(_, kind)| kind)
    };
    let packed = find(PACKED).map(|kind| format!("this is {kind}; unpack it, and name the file"));
    packed.or_else(|| {
        find(BINARY).map(|kind| {
            format!("this is {kind}, which nearkin does not read; save it as CSV or Parquet")
        })
    })
}

/// The reason to refuse a text. `is_named` says whether it has one of some extensions.
pub(super) fn text(
    head: &Head,
    is_named: &dyn Fn(&[&str]) -> bool,
    has_columns: bool,
) -> Option<Message> {
    let rows: Vec<_> =
        head.rows.iter().take(5).map(|row| trim(&row.text).to_ascii_lowercase()).collect();
    let first = rows.first()?;
    let starts = |openings: &[&str]| openings.iter().any(|text| first.starts_with(text.as_bytes()));
    if starts(&["version https://git-lfs"]) {
        return Some("this is a pointer of Git LFS; fetch the file with `git lfs pull`".into());
    } else if is_named(&["sif"]) {
        let cause = message!(
            "a SIF file has its ids around a relation; say {} if each line has one target",
            setting("columns", "1,3")
        );
        return Some(cause);
    } else if !has_columns && rows.iter().all(|row| is_alignment(row)) {
        let cause = message!(
            "a PAF file has a length after each name; say {} for the graph of its overlaps",
            setting("columns", "1,6")
        );
        return Some(cause);
    }
    let marked = OPENINGS.iter().find(|(openings, _)| starts(openings)).map(|&(_, kind)| kind);
    let shaped = [
        (matches!(&first[..], b"{" | b"["), "JSON"),
        (is_graphviz(&rows), GRAPHVIZ),
        (is_ucinet(&rows), UCINET),
        (is_boeing(&rows), BOEING),
        (!has_columns && first.starts_with(b"<") && first.ends_with(b" ."), RDF),
        (is_tgf(head), TGF),
        (!has_columns && is_lgl(head), LGL),
        (!has_columns && is_gspan(&rows), "a file of t, v and e lines, as for gSpan"),
        (has_sections(head), "a file that lists nodes and then edges"),
        (is_multiline_list(head), MULTILINE),
    ];
    let named = || EXTENSIONS.iter().find(|(names, _)| is_named(names)).map(|&(_, kind)| kind);
    let shaped = shaped.into_iter().find_map(|(fits, kind)| fits.then_some(kind));
    marked.or(shaped).or_else(named).map(refusal)
}

/// A name and three numbers, a strand, and the same for another name, as minimap2 writes them.
fn is_alignment(row: &[u8]) -> bool {
    let fields: Vec<_> = row.split(|&byte| byte == b'\t').collect();
    fields.len() >= 12
        && matches!(fields[4], b"+" | b"-" | b"*")
        && fields[1..4].iter().chain(&fields[6..12]).all(|field| parse_number(field).is_some())
}

fn is_graphviz(rows: &[Vec<u8>]) -> bool {
    let is_remark = |row: &&Vec<u8>| matches!(row[..], [b'/', b'/' | b'*', ..] | [b'*', ..]);
    let mut rows = rows.iter().skip_while(is_remark);
    rows.next().is_some_and(|first| {
        let word = first.split(|byte| !byte.is_ascii_alphabetic()).next();
        matches!(word, Some(b"digraph" | b"graph" | b"strict"))
            && !first.split(|&byte| byte == b'{').next().is_some_and(|name| name.contains(&b'['))
            && (first.contains(&b'{') || rows.next().is_some_and(|next| next.starts_with(b"{")))
    })
}

/// `DL`, and then a size like `n=6` on this line or the next.
fn is_ucinet(rows: &[Vec<u8>]) -> bool {
    let mut fields = rows.iter().flat_map(|row| row.split(|byte| b" \t,=".contains(byte)));
    fields.next() == Some(b"dl")
        && matches!(
            fields.find(|field| !field.is_empty()),
            Some(b"n" | b"nr" | b"nc" | b"nm" | b"format")
        )
        && rows.iter().any(|row| row.contains(&b'=') || row.ends_with(b":"))
}

/// The third line starts with a type like `rua`, and the fourth with a format of Fortran.
fn is_boeing(rows: &[Vec<u8>]) -> bool {
    let is_type = |word: &[u8]| {
        matches!(
            word,
            [b'r' | b'c' | b'i' | b'p' | b'q', b's' | b'u' | b'h' | b'z' | b'r', b'a' | b'e']
        )
    };
    matches!(rows, [_, _, third, fourth, ..]
        if words(third).next().is_some_and(is_type) && fourth.starts_with(b"("))
}

/// Each node once, perhaps with a label; a line of only `#`; then edges between those nodes.
fn is_tgf(head: &Head) -> bool {
    let mut lines = head.lines().map(trim).filter(|line| !line.is_empty());
    let mut nodes = BTreeSet::new();
    let are_nodes = (&mut lines)
        .take_while(|line| *line != b"#")
        .all(|line| !is_comment(line) && nodes.insert(words(line).next()));
    let is_edge =
        |line: &[u8]| words(line).take(2).filter(|id| nodes.contains(&Some(id))).count() == 2;
    let mut edges = lines.peekable();
    are_nodes && edges.peek().is_some() && edges.all(is_edge)
}

/// `# node`, and then its neighbors on a line each, perhaps with a weight.
fn is_lgl(head: &Head) -> bool {
    let (mut nodes, mut neighbors) = (BTreeSet::new(), BTreeSet::new());
    let fits = head.lines().all(|line| match words(line).collect::<Vec<_>>()[..] {
        [] => true,
        [b"#", node] => nodes.insert(node),
        [other] | [other, _] if nodes.is_empty() || other.starts_with(b"#") => false,
        [_, weight] if !is_real(weight) => false,
        // Two whole numbers are more likely an edge.
        [other, weight] if parse_number(other).and(parse_number(weight)).is_some() => false,
        [other] | [other, _] => {
            neighbors.insert(other);
            true
        }
        _ => false,
    });
    fits && !nodes.is_disjoint(&neighbors)
}

fn is_gspan(rows: &[Vec<u8>]) -> bool {
    let starts = |row: &[u8], letter: u8| matches!(row, [first, b' ', b'0'..=b'9' | b'#', ..] if *first == letter);
    matches!(rows, [first, second, third, ..]
        if (starts(first, b't') || starts(first, b'v')) && starts(second, b'v') && starts(third, b'v')
            && words(first).count() > 2)
}

/// A comment that says only `nodes`, some rows, and a comment that says only `edges`.
fn has_sections(head: &Head) -> bool {
    let line_of = |titles: [&str; 2]| {
        let is_title = |line| is_comment(line) && titles.contains(&normalized(line).as_str());
        head.lines().position(is_title).map(|line| line as u64)
    };
    let lines =
        line_of(["nodes", "vertices"]).and_then(|nodes| Some(nodes..line_of(["edges", "links"])?));
    lines.is_some_and(|lines| head.rows.iter().any(|row| lines.contains(&row.line)))
}

/// A node and its degree, then that many lines of a neighbor and its attributes.
fn is_multiline_list(head: &Head) -> bool {
    let (mut rows, mut neighbors) = (head.rows.iter().map(|row| trim(&row.text)), 0);
    while let Some(node) = rows.next() {
        let degree = node.rsplit(|byte| !byte.is_ascii_digit()).next().and_then(parse_number);
        let Some(degree) = degree.filter(|&degree| degree.to_string().len() < node.len()) else {
            return false;
        };
        for neighbor in rows.by_ref().take(degree as usize) {
            if !neighbor.ends_with(b"}") {
                return false;
            }
            neighbors += 1;
        }
    }
    neighbors > 0
}
