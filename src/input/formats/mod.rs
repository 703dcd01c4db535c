//! One reader for each format of graph files.

mod adjacency_list;
mod detect;
mod digits;
mod dimacs;
mod edge_list;
mod edges;
mod gml;
mod matrix_market;
mod metis;
pub(crate) mod number_lines;
mod pajek;
mod xml;

use self::edges::Reading;
use super::convert::Spool;
use super::stream::{Lines, Source};
use super::table::Head;
use super::{Format, ReadOptions};
use crate::runtime::{Result, Run};

/// Reads one input file into `spool`.
pub(super) fn read(
    source: Source<'_>,
    options: &ReadOptions,
    spool: &Spool<'_>,
    run: &Run,
) -> Result<()> {
    let mut source = source.decoded(options.encoding.as_deref(), run)?;
    let reading = Reading::new(&source, options, spool, run);
    read_text(&mut source, &reading).map_err(|error| source.blame(error))?;
    reading.give_notices();
    Ok(())
}

fn read_text(source: &mut Source<'_>, reading: &Reading<'_, '_>) -> Result<()> {
    Lines::new(source).skip(reading.options.skip_lines)?;
    let head = Head::of(source)?;
    let named =
        reading.options.format.or(reading.options.is_about_columns().then_some(Format::EdgeList));
    let format = named.map_or_else(|| detect::format_of(&head, source.path()), Ok)?;
    if named.is_none() && format != Format::EdgeList {
        reading.notice(format_args!("read as --format {format}"));
    }
    match format {
        Format::EdgeList | Format::Konect => {
            edge_list::read(source, &head, detect::is_bipartite(&head), reading)
        }
        Format::MatrixMarket => matrix_market::read(source, &head, reading),
        Format::AdjacencyList => reading
            .with_edges(|edges| adjacency_list::read(Lines::new(source), head.separator(), edges)),
        Format::Metis => reading.with_edges(|edges| metis::read(Lines::new(source), edges)),
        Format::Dimacs => reading.with_edges(|edges| dimacs::read(Lines::new(source), edges)),
        Format::Pajek => reading.with_edges(|edges| pajek::read(Lines::new(source), edges)),
        Format::Gml => reading.with_edges(|edges| gml::read(Lines::new(source), edges)),
        Format::GraphMl | Format::Gexf => reading.with_edges(|edges| xml::read(source, edges)),
    }
}

#[cfg(test)]
mod tests;
