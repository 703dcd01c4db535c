//! One reader for each format of graph files.

mod adjacency_list;
#[cfg(feature = "arrow")]
pub(crate) mod columnar;
mod detect;
mod digits;
mod dimacs;
mod edge_list;
mod edge_rows;
mod edges;
mod folders;
mod foreign;
mod gml;
mod konect;
mod konect_header;
mod labels;
mod matrix_market;
mod metis;
mod node_part;
mod npz;
pub(crate) mod number_lines;
mod odd_rows;
mod pajek;
mod reading;
pub(super) mod webgraph;
mod xml;

use self::detect::binary_format;
pub(super) use self::folders::PartsToRead;
pub(super) use self::node_part::NodePart;
pub(super) use self::reading::Job;
use self::reading::Reading;
use super::convert::IdType;
use super::stream::{Lines, Source, encoding_named};
use super::table::{Head, Key};
use super::{Format, ReadOptions};
use crate::runtime::{Result, Run};

fn format_of(source: &mut Source<'_>, options: &ReadOptions) -> Result<Option<Format>> {
    options.format.map_or_else(|| binary_format(source), |named| Ok(Some(named)))
}

fn decoded<'a>(source: Source<'a>, options: &ReadOptions, run: &'a Run) -> Result<Source<'a>> {
    source.decoded(options.encoding.as_deref().map(encoding_named).transpose()?, run)
}

fn head_of(source: &mut Source<'_>, options: &ReadOptions) -> Result<Head> {
    Lines::new(source).skip(options.skip_lines)?;
    Head::of(source, !options.no_comments)
}

/// Reads one input file into the spool of `job`.
pub(super) fn read(mut source: Source<'_>, keys: &[Key], job: &Job<'_, '_>) -> Result<()> {
    let reading = Reading::new(source.path(), keys, job);
    let format = format_of(&mut source, job.options)?;
    if !matches!(format, Some(Format::Parquet | Format::Arrow)) {
        reading.with_edges(|edges| edges.sink.note_id_type(IdType::Undeclared));
    }
    if let Some(format) = format.filter(|format| format.is_binary()) {
        reading.accept_format(format)?;
        read_binary(source, format, &reading)?;
    } else {
        let mut text = decoded(source, job.options, job.run)?;
        read_text(&mut text, &reading).map_err(|error| text.true_cause(error))?;
    }
    reading.give_notices();
    Ok(())
}

fn read_binary(source: Source<'_>, format: Format, reading: &Reading<'_, '_>) -> Result<()> {
    match format {
        Format::Npz => npz::read(source, reading),
        Format::WebGraph => webgraph::read(source, reading),
        #[cfg(feature = "arrow")]
        _ => columnar::read(source, format, reading),
        #[cfg(not(feature = "arrow"))]
        _ => reading.fault(format!("reading {format} files needs the cargo feature 'arrow'")),
    }
}

fn read_text(source: &mut Source<'_>, reading: &Reading<'_, '_>) -> Result<()> {
    let options = reading.options;
    let head = head_of(source, options)?;
    let format = match options.format {
        Some(named) => named,
        None => detect::text_format(&head, &source.file_name(), options)
            .or_else(|cause| reading.fault(cause))?,
    };
    reading.accept_format(format)?;
    match format {
        Format::Konect => konect::read(source, &head, reading),
        Format::MatrixMarket => matrix_market::read(source, &head, reading),
        Format::AdjacencyList => reading.with_edges(|edges| {
            adjacency_list::read(Lines::new(source), head.dialect(options.separator), edges)
        }),
        Format::Metis => reading.with_edges(|edges| metis::read(Lines::new(source), edges)),
        Format::Dimacs => reading.with_edges(|edges| dimacs::read(Lines::new(source), edges)),
        Format::Pajek => pajek::read(source, &head, reading),
        Format::Gml => reading.with_edges(|edges| gml::read(Lines::new(source), edges)),
        Format::GraphMl | Format::Gexf => reading.with_edges(|edges| xml::read(source, edges)),
        _ => edge_list::read(source, &head, reading),
    }
}

#[cfg(test)]
mod tests;
