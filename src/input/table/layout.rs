//! How the rows of one edge list are to be read.

use std::collections::BTreeSet;
use std::path::Path;

use super::fields::{Fields, is_quoted_in, is_real, is_round_in_r, trim, whole_number, words};
use super::head::{Head, Row};
use super::key::Key;
use super::names::{self, normalized_row};
use super::rows::Table;
use super::sample::Sample;
use super::splitter::Dialect;
use super::{Columns, EdgeColumns};
use crate::input::conditions::{Condition, Predicate};
use crate::input::{ReadOptions, Separator, shown};
use crate::runtime::{Message, Result, message, option};
use crate::store::parse_number;

pub(crate) struct Layout {
    pub(crate) dialect: Dialect,
    /// Whether the table has text or empty fields, so that a quoted field may span lines.
    pub(crate) may_span_lines: bool,
    /// The lines of the head before the first row of data.
    pub(crate) leading_lines: u64,
    /// The header row as it is written; parts that were joined repeat it.
    pub(crate) header: Option<Vec<u8>>,
    pub(crate) ends: [usize; 2],
    pub(crate) weight: Option<usize>,
    /// Where the weights would be, if they are not read.
    pub(crate) unread_weight: Option<usize>,
    /// The column that says whether each edge is directed.
    pub(crate) direction: Option<usize>,
    /// The number of a row's own fields and the keys that follow them, if one of those is read.
    pub(crate) keys: Option<(usize, Vec<Key>)>,
    /// What a row must pass to be read.
    pub(crate) predicates: Vec<Predicate>,
    /// A row with more fields than this has some that are not read.
    pub(crate) used_width: usize,
    /// Where a row without ends has the id of a node, as in Neo4j's exports.
    pub(crate) node_column: Option<usize>,
    /// The number of fields that a row should have at most. It is set where ids are text, since an
    /// extra field could then be a part of an id that holds the separator.
    pub(crate) exact_width: Option<usize>,
    /// A row of more numbers than this is a list of neighbors.
    pub(crate) most_numbers: usize,
    /// Whether ids are whole numbers written as decimals, like `7.0`.
    pub(crate) has_decimal_ids: bool,
    /// Whether the first ids are all numbers.
    pub(crate) is_numeric: bool,
    /// Whether at least half of the first ids are numbers.
    pub(crate) is_mostly_numeric: bool,
    /// Whether ids are numbers or are quoted, so that a bare `NA` cannot be one.
    pub(crate) marks_missing_ids: bool,
    /// Whether the first rows could also be a list of nodes and their names.
    pub(crate) may_list_nodes: bool,
    /// What to tell the user about the ways in which the table differs from a plain edge list.
    pub(crate) findings: Vec<Message>,
}

impl Layout {
    /// Two numbers and perhaps a weight, split by spaces.
    pub(crate) fn plain(weighted: bool) -> Self {
        Self {
            dialect: Dialect { separator: Separator::Space, is_guessed: false, has_comments: true },
            may_span_lines: false,
            leading_lines: 0,
            header: None,
            ends: [0, 1],
            weight: weighted.then_some(2),
            unread_weight: (!weighted).then_some(2),
            direction: None,
            keys: None,
            predicates: Vec::new(),
            used_width: 2 + usize::from(weighted),
            node_column: None,
            exact_width: None,
            most_numbers: usize::MAX,
            has_decimal_ids: false,
            is_numeric: true,
            is_mostly_numeric: true,
            marks_missing_ids: false,
            may_list_nodes: false,
            findings: Vec::new(),
        }
    }

    /// The start of the edge list in `head`, with the `keys` of its folders.
    pub(crate) fn columns(
        head: &Head,
        options: &ReadOptions,
        keys: &[Key],
        path: &Path,
    ) -> Columns {
        let dialect = dialect_of(head, options, keys);
        Start::of(&Table::new(&head.in_records(dialect), dialect, options, keys), path).columns
    }

    pub(crate) fn of(
        head: &Head,
        options: &ReadOptions,
        conditions: &[Condition],
        keys: &[Key],
        path: &Path,
    ) -> Result<Self> {
        let dialect = dialect_of(head, options, keys);
        let head = &head.in_records(dialect);
        let table = Table::new(head, dialect, options, keys);
        let start = Start::of(&table, path);
        let Start { header, first, ref columns, .. } = start;
        let (data, names, width) = (columns.data(), &columns.names, columns.width);
        let is_left_open = options.columns.is_empty();
        if is_left_open && !(header.is_some() && names::names_the_ends(names)) {
            columns.refuse_matrix(head.ends_inside_line)?;
            let cause = table.reason_to_refuse(header.is_some(), data);
            cause.map_or(Ok(()), |cause| columns.refuse(cause))?;
        }
        let chosen = columns.edges(options)?;
        let reads_key = columns.keys > 0 && chosen.all().any(|column| column >= columns.own());
        let predicates = columns.predicates(conditions)?;
        let mut tested = BTreeSet::from_iter(predicates.iter().map(|predicate| predicate.column));
        tested.retain(|&column| chosen.all().all(|read| read != column));
        let EdgeColumns { ends, weight, unread_weight, direction, count, doubt, .. } = chosen;

        let ids = || data.values(ends[0]).chain(data.values(ends[1]));
        let numbers = ids().filter(|id| whole_number(id).is_some()).count();
        let is_numeric = numbers == ids().count();
        let is_decimal = |&end: &usize| {
            data.values(end).next().is_some()
                && data.values(end).all(|id| parse_number(id).is_none())
        };
        let is_quoted = |(row, fields): (&Row, &Fields<'_>)| {
            ends.iter().filter_map(|&end| fields.get(end)).any(|id| is_quoted_in(&row.text, id))
        };
        let column = |name: &str| names.iter().position(|other| other == name);
        let full_width = width.max(names.len());
        let before_data = head.rows.get(first).map_or(0, |row| row.line);
        let mut layout = Self {
            dialect,
            may_span_lines: names.len() > width
                || head.text.contains(&b'"')
                || !data.0.iter().flatten().all(|field| is_real(field)),
            leading_lines: head.rows[..first]
                .last()
                .map_or(before_data, |row| row.line + row.lines),
            header: header.map(|header| head.rows[header].text.clone()),
            ends,
            weight,
            unread_weight: unread_weight.filter(|column| !tested.contains(column)),
            direction,
            keys: reads_key.then(|| (columns.own(), keys.to_vec())),
            predicates,
            used_width: count + tested.len(),
            node_column: column("labels").and(column("id")).filter(|id| !ends.contains(id)),
            exact_width: (!is_numeric && is_left_open && dialect.separator != Separator::Tab)
                .then_some(full_width),
            most_numbers: if is_left_open { 2 * full_width + 4 } else { usize::MAX },
            has_decimal_ids: is_numeric && ends.iter().any(is_decimal),
            is_numeric,
            is_mostly_numeric: 2 * numbers >= ids().count().max(1),
            marks_missing_ids: is_numeric || head.rows[first..].iter().zip(data.0).all(is_quoted),
            may_list_nodes: is_left_open && header.is_none() && !is_numeric && data.is_key(0),
            findings: Vec::new(),
        };
        layout.findings = layout.describe(&table, &start, doubt);
        Ok(layout)
    }

    fn describe(&self, table: &Table<'_>, start: &Start, doubt: Option<Message>) -> Vec<Message> {
        let &Start { header, units, first, ref columns } = start;
        let (rows, options, separator) = (&table.head.rows, table.options, self.dialect.separator);
        let (title, units) =
            (rows[..header.unwrap_or(first)].first(), rows[first - units..first].first());
        // A first row that shares no id with the others may be a header of unknown names.
        let lone_row = rows.get(first).filter(|_| columns.rows.len() > 1 && !table.recurs(first));
        let may_have_header = header.is_none() && options.header.is_none();
        // A first row like `0,1` may be the column numbers of pandas. Most sorted lists also start
        // with that edge, so with spaces or tabs, which pandas seldom writes, the notice needs more
        // evidence.
        let is_like_csv = !matches!(separator, Separator::Space | Separator::Tab);
        let may_be_numbered = may_have_header
            && table.may_number_the_columns()
            && (is_like_csv || (columns.rows.len() > 20 && !table.recurs(0)));
        let findings = [
            (is_like_csv || !self.is_numeric).then(|| message!("{separator}-separated")),
            (!self.dialect.has_comments && !options.no_comments)
                .then(|| "its ids start like comments, so every line is read".into()),
            title.map(|title| message!("skipped the title {}", shown(&title.text))),
            self.header.as_ref().map(|header| message!("header {}", shown(header))),
            units.map(|units| message!("skipped the units {}", shown(&units.text))),
            (may_have_header && !self.is_numeric).then(|| {
                let edge = lone_row.map(|row| format!(", so {} is an edge", shown(&row.text)));
                message!(
                    "no header row{} ({} says there is one)",
                    edge.unwrap_or_default(),
                    option("header")
                )
            }),
            (self.ends != [0, 1])
                .then(|| message!("ids in columns {} and {}", self.ends[0] + 1, self.ends[1] + 1)),
            self.weight
                .filter(|&weight| weight != 2 || self.header.is_some())
                .map(|weight| message!("weights in column {}", weight + 1)),
            self.has_decimal_ids.then(|| "ids like 7.0 read as whole numbers".into()),
            doubt,
            may_be_numbered.then(|| {
                message!(
                    "{} is read as an edge; if it numbers the columns, as pandas does, say {}",
                    &columns.first_row,
                    option("header")
                )
            }),
        ];
        findings.into_iter().flatten().collect()
    }

    /// The number that an id stands for, where this table spells numbers another way.
    #[inline]
    pub(crate) fn decimal_id(&self, id: &[u8]) -> Option<u64> {
        (self.has_decimal_ids || (self.is_numeric && is_round_in_r(id)))
            .then(|| whole_number(id))
            .flatten()
    }

    /// Whether a comment could be a row whose first id starts with `#` or `%`.
    pub(crate) fn may_be_data(&self, comment: &[u8]) -> bool {
        let starts_word = |byte: &u8| byte.is_ascii_alphanumeric() || !byte.is_ascii();
        let has_numbers = self.is_numeric && self.is_mostly_numeric;
        if has_numbers || !trim(comment).get(1).is_some_and(|&byte| starts_word(&byte)) {
            return false;
        }
        let mut fields = Fields::new();
        self.dialect.splitter().split(comment, &mut fields);
        let names = normalized_row(&fields);
        fields.len() > 1 && names::pairs(&names).iter().all(|pair| !pair.is_worded)
    }
}

/// Beside keys, a table may have one column, whose spaces then separate nothing.
fn dialect_of(head: &Head, options: &ReadOptions, keys: &[Key]) -> Dialect {
    let dialect = head.dialect(options.separator);
    let is_one_word = head.rows.first().is_some_and(|row| words(&row.text).count() == 1);
    let is_one_column = !keys.is_empty() && is_one_word && dialect.separator == Separator::Space;
    if is_one_column { head.dialect(Some(Separator::Comma)) } else { dialect }
}

/// What comes before the data of a table.
struct Start {
    header: Option<usize>,
    /// The rows of units between the header and the data.
    units: usize,
    /// The first row of data.
    first: usize,
    columns: Columns,
}

impl Start {
    fn of(table: &Table<'_>, path: &Path) -> Self {
        // SNAP, STRING and BioGRID name their columns in the last comment.
        let mut comment = Fields::new();
        if let Some(text) = table.head.comments.last() {
            table.dialect.splitter().split(trim(&text[1..]), &mut comment);
        }
        let commented = normalized_row(&comment);
        let is_header = !names::pairs(&commented).is_empty();
        let fits = commented.len() == table.width
            || (is_header
                && commented.len() > table.width
                && table.dialect.separator != Separator::Space);

        let titles = table.title_rows();
        let is_asked_for = table.options.header == Some(true) && titles < table.rows.len();
        let is_in_comment = || fits && is_header && table.looks_like_data(titles);
        let header = table.header().or((is_asked_for && !is_in_comment()).then_some(titles));
        let units = header.map_or(0, |row| table.unit_rows(row));
        let first = header.map_or(titles, |row| row + 1 + units);
        let data = Sample(&table.rows[first..]);
        comment.retain(|_| fits);
        let mut names = header.map_or(comment, |row| table.rows[row].clone());
        // R writes no name above its column of row names, which are either 1, 2, 3 and so on, or
        // unique texts.
        let is_quoted = || table.head.rows[first..].iter().all(|row| row.text.starts_with(b"\""));
        let are_row_names = || {
            data.counts_up(0)
                || (data.is_key(0) && data.overlap([0, 1]).shared == 0)
                    && (is_quoted() || data.are_linked([1, 2]))
        };
        let ends_in_weight = names.len() == 2 && data.has_fractions(2);
        let lacks_a_name = header.is_some() && names.len() + 1 == table.width;
        if lacks_a_name && !ends_in_weight && are_row_names() {
            names.insert(0, Default::default());
        }
        let mut columns = Columns {
            path: path.to_owned(),
            has_header: header.is_some(),
            has_all_rows: table.head.has_all_rows(),
            first_row: shown(table.head.rows.first().map_or(&[][..], |row| &row.text)),
            ..Columns::of_text(&names, data.0, table.width)
        };
        columns.add_keys(table.keys);
        Self { header, units, first, columns }
    }
}
