//! Turns the rows of a typed table into edges.

use super::Frame;
use super::column::{Cell, Column};
use super::selection::{Selection, Verdicts};
use crate::input::Format;
use crate::input::convert::IdType;
use crate::input::formats::edges::Edges;
use crate::input::formats::reading::{Reading, Remark};
use crate::input::stream::Source;
use crate::input::table::{EdgeColumns, names};
use crate::runtime::{Result, message, option};
use crate::store::{Side, parse_number};

/// The least number that is no `i64`.
const SIGN: u64 = 1 << 63;

pub(in crate::input::formats) fn read(
    source: Source<'_>,
    format: Format,
    reading: &Reading<'_, '_>,
) -> Result<()> {
    let options = reading.options;
    let mut frame = Frame::open(source, format, reading.keys, reading.run)?;
    let columns = frame.of_edges(options)?;
    let chosen = columns.edges(options)?;
    let mut read = Vec::from_iter(chosen.all());
    let EdgeColumns { weight, direction, doubt, count, .. } = chosen;
    let names = Vec::from_iter(read.iter().map(|&column| columns.shown(column)));
    let weights = weight.map_or(String::new(), |_| format!("; weights in {}", names[2]));
    let finding = format!("ids in the columns {} and {}{weights}", names[0], names[1]);
    let earlier = reading.first_columns(&finding);
    if earlier != finding && options.columns.is_empty() {
        return reading.fault(message!(
            "it has {finding}, but an earlier part has {earlier}; name only the files of edges, or \
             their columns with {}",
            option("columns")
        ));
    }
    reading.notice(finding);
    doubt.inspect(|doubt| reading.notice(doubt));
    let own = read.len();
    let selection = Selection::new(&frame, &columns, &mut read, reading)?;
    if columns.width > count + read.len() - own && weight.is_none() && options.columns.is_empty() {
        let text = message!("other columns are ignored; {} reads a weight", option("weighted"));
        reading.remark(Remark::ExtraColumns, || text);
    }
    frame.batches(&read, |rows_before, batch| {
        let verdicts = selection.verdicts(rows_before, batch, reading)?;
        let (batch, types) = batch[..own].split_at(own - direction.iter().len());
        reading
            .with_edges(|edges| add((rows_before, &verdicts), batch, types.first(), &names, edges))
    })
}

/// Adds a batch of two columns of ids, and perhaps one of weights. `types` says which edges are
/// undirected.
fn add(
    (rows_before, verdicts): (u64, &Verdicts),
    columns: &[Column<'_>],
    types: Option<&Column<'_>>,
    names: &[String],
    edges: &mut Edges<'_, '_, '_>,
) -> Result<()> {
    let (mut done, len) = (0, columns[0].len());
    while done < len && types.is_none() {
        match add_plain(columns, done, verdicts, edges)? {
            0 => break,
            rows => done += rows,
        }
    }
    let mut rest = (done..len).filter(|&row| !verdicts.drops(row));
    if let ([Column::Whole(sources), Column::Whole(targets)], None) = (columns, types) {
        return rest.try_for_each(|row| edges.sink.numeric_edge(sources[row], targets[row], 1.0));
    }
    rest.try_for_each(|row| {
        edges.line = rows_before + 1 + row as u64;
        let value = types.and_then(|types| names::is_undirected(&types.cell(row).into_text()));
        edges.sink.set_undirected(value == Some(true));
        add_row(columns, row, names, edges)
    })
}

/// Adds the rows from `start` on for as long as they have 32-bit ids and sound weights, and the
/// spool has room. Returns how many it took.
fn add_plain(
    columns: &[Column<'_>],
    start: usize,
    verdicts: &Verdicts,
    edges: &mut Edges<'_, '_, '_>,
) -> Result<usize> {
    let [Column::Whole(sources), Column::Whole(targets), weights @ ..] = columns else {
        return Ok(0);
    };
    let narrow = |(row, (&source, &target)): (usize, (&u64, &u64))| {
        Some((row, u32::try_from(source).ok()?, u32::try_from(target).ok()?))
    };
    let rows = (start..).zip(sources[start..].iter().zip(&targets[start..])).map_while(narrow);
    let (is_signed, mut sink) = (edges.reading.options.signed, edges.sink.narrow_edges()?);
    let mut push_weighted = |(row, source, target), weight: f64| {
        verdicts.drops(row)
            || ((weight > 0.0 || is_signed)
                && weight.is_finite()
                && sink.push_weighted(source, target, weight))
    };
    Ok(match weights {
        [] => rows
            .take_while(|&(row, source, target)| verdicts.drops(row) || sink.push(source, target))
            .count(),
        [Column::Real(weights)] => {
            rows.take_while(|&row| push_weighted(row, weights[row.0])).count()
        }
        [Column::Whole(weights)] => {
            rows.take_while(|&row| push_weighted(row, weights[row.0] as f64)).count()
        }
        [Column::Signed(weights)] => {
            rows.take_while(|&row| push_weighted(row, weights[row.0] as f64)).count()
        }
        _ => 0,
    })
}

/// Adds a row of any types.
#[inline]
fn add_row(
    columns: &[Column<'_>],
    row: usize,
    names: &[String],
    edges: &mut Edges<'_, '_, '_>,
) -> Result<()> {
    let id = |end: usize| match columns[end].cell(row) {
        // pandas turns a column of whole numbers into reals as soon as one is missing.
        Cell::Real(id) if id.fract() == 0.0 && id.abs() < 9e15 => {
            Ok(if id < 0.0 { Cell::Negative(id as i64) } else { Cell::Whole(id as u64) })
        }
        Cell::Real(id) if id.is_nan() => Ok(Cell::Null),
        Cell::Real(id) => edges.fault(message!(
            "the column {} has {id}, which is no id; name others with {}",
            &names[end],
            option("columns")
        )),
        Cell::Text(text) if text.is_empty() => Ok(Cell::Null),
        cell => Ok(cell),
    };
    let cells = [id(0)?, id(1)?];
    let is_signed =
        |id: &Cell<'_>| matches!(id, Cell::Null | Cell::Negative(_) | Cell::Whole(..SIGN));
    match &cells {
        [Cell::Whole(_) | Cell::Null, Cell::Whole(_) | Cell::Null] => {}
        cells if cells.iter().all(is_signed) => edges.sink.note_id_type(IdType::Negative),
        _ => edges.sink.note_id_type(IdType::Text),
    }
    if let [Cell::Null, other] | [other, Cell::Null] = &cells {
        edges.reading.remark_on_empty_ids();
        let side = if matches!(cells[0], Cell::Null) { Side::Right } else { Side::Left };
        let id = other.clone().into_text();
        return if id.is_empty() { Ok(()) } else { edges.end(side, &id) };
    }
    let weight = |is_loop: bool| {
        let weights = columns.get(2).filter(|_| !edges.sink.drops(is_loop));
        weights.map_or(Ok(1.0), |weights| match weights.cell(row) {
            Cell::Null => edges.fault(format!("the column {} is null; drop such rows", names[2])),
            Cell::Whole(weight) => edges.stored_weight(weight as f64),
            Cell::Negative(weight) => edges.stored_weight(weight as f64),
            Cell::Real(weight) => edges.stored_weight(weight),
            Cell::Text(text) => edges.weight(Some(&text)),
        })
    };
    let number = |cell: &Cell<'_>| match cell {
        Cell::Whole(number) => Some(*number),
        Cell::Text(text) => parse_number(text),
        _ => None,
    };
    if let Some((source, target)) = number(&cells[0]).zip(number(&cells[1])) {
        let weight = weight(source == target)?;
        return edges.sink.numeric_edge(source, target, weight);
    }
    let [source, target] = cells.map(Cell::into_text);
    let weight = weight(source == target)?;
    edges.text_edge(&source, &target, weight)
}
