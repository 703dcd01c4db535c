//! The partition file, the confidence of a consensus, and the overlapping memberships of `ida`.

use super::FileFormat;
use super::lines::{Sink, write_lines};
use super::table::{Column, Table, TableFormat};
use crate::methods::Detection;
use crate::quality::NEXT_NUMBER_ATTRIBUTE;
use crate::runtime::{Error, Output, Result, Run, Unit, choice, message, option, setting};
use crate::store::{Graph, IdTable, Members, Partition};

/// The nodes whose values are read from disk at once.
const WINDOW: usize = 1 << 14;

choice! {
    /// The layout of a partition file.
    PartitionFormat {
        /// `node<TAB>community` for every node, in ascending order of the ids, with no header.
        Tsv = "tsv",
        /// The same with commas and a header, safe to open in a spreadsheet.
        Csv = "csv",
        /// One community on each line, as in SNAP's `.cmty` files.
        Cmty = "cmty",
        /// Parquet, with the columns `node` and `community`. Needs the feature `arrow`.
        Parquet = "parquet",
        /// Only the community of each node, in ascending order of the ids, as in METIS's `.part` files.
        Vector = "vector",
    }
}

impl PartitionFormat {
    /// Refuses, before the search, a format that has no place for its result.
    #[cfg(feature = "cli")]
    pub(crate) fn check(
        self,
        options: &crate::methods::DetectOptions,
        keeps_labels: bool,
    ) -> Result<()> {
        let has_columns = options.levels
            || options.split_above.is_some()
            || options.prune_every.len().max(options.resolutions.len()) > 1;
        match self {
            Self::Cmty | Self::Vector if has_columns => Err(self.one_level_only()),
            Self::Vector if options.overlap => Err(self.one_community_only()),
            Self::Cmty if keeps_labels => Err(Error::invalid(message!(
                "{} has no labels to keep; leave out {}",
                setting("output_format", self),
                option("keep_labels")
            ))),
            _ => Ok(()),
        }
    }

    /// `None` for the formats that are no tables.
    pub(super) fn as_table(self) -> Option<TableFormat> {
        match self {
            Self::Tsv => Some(TableFormat::Tsv),
            Self::Csv => Some(TableFormat::Csv),
            Self::Parquet => Some(TableFormat::Parquet),
            Self::Cmty | Self::Vector => None,
        }
    }

    fn one_level_only(self) -> Error {
        Error::invalid(message!("{} holds one level only", setting("output_format", self)))
    }

    pub(super) fn one_community_only(self) -> Error {
        Error::invalid(message!(
            "{} holds one community for each node only",
            setting("output_format", self)
        ))
    }
}

impl From<PartitionFormat> for FileFormat {
    fn from(format: PartitionFormat) -> Self {
        let plain = if format == PartitionFormat::Vector { Self::Vector } else { Self::Cmty };
        format.as_table().map_or(plain, Self::from)
    }
}

/// Writes a partition file, with the [names](Partition::name) of the communities. Several `columns`
/// give each node several communities, which `cmty` and `vector` have no place for.
pub fn write_partition(
    graph: &Graph,
    columns: &[&Partition],
    format: PartitionFormat,
    output: &mut Output,
    run: &Run,
) -> Result<()> {
    columns.iter().try_for_each(|partition| partition.check_fits(graph))?;
    let Some(format) = format.as_table() else {
        let [partition] = columns else { return Err(format.one_level_only()) };
        return match format {
            PartitionFormat::Vector => write_vector(partition, output, run),
            _ => write_communities(graph, partition, output, run),
        };
    };
    let mut fields = vec![Column::nodes("node", graph)?];
    for (level, partition) in (1..).zip(columns) {
        let name = if level < columns.len() { &format!("level_{level}") } else { "community" };
        fields.push(Column::communities(name, *partition));
    }
    if let Some(next) = columns.last().and_then(|partition| partition.hidden_next_number()) {
        record_next_number(next, output, run);
    }
    let table = Table::new(format, fields, graph.node_count() as u64, run)?;
    // Levels on disk are read a window at a time.
    let (nodes, mut buffers) = (graph.node_count(), vec![Vec::new(); columns.len()]);
    let is_in_memory = columns.iter().all(|partition| partition.label_column().is_in_memory());
    let step = if is_in_memory { nodes.max(1) } else { WINDOW };
    write_nodes(graph, &table, output, run, |ids, sink| {
        (0..nodes).step_by(step).try_for_each(|first| {
            let window = first..nodes.min(first + step);
            let labels = (columns.iter().zip(&mut buffers))
                .map(|(partition, buffer)| partition.label_column().read(window.clone(), buffer));
            let labels = labels.collect::<Result<Vec<_>>>()?;
            table.fill(window.len(), sink, run, |index, row| {
                row.node(ids, (first + index) as u32)?;
                for (partition, labels) in columns.iter().zip(&labels) {
                    row.community(*partition, labels[index])?;
                }
                row.end();
                Ok(())
            })
        })
    })
}

/// The rows cannot show that a number above all of theirs has been used, and a line about it would
/// upset their readers. So it goes into an attribute of the file.
fn record_next_number(next: u64, output: &Output, run: &Run) {
    let cure = message!("give the next update {}", setting("next_label", next));
    let cure = match output.set_attribute(NEXT_NUMBER_ATTRIBUTE, &next.to_string()) {
        true => {
            message!("an extended attribute of the output says so; if a copy loses it, {}", cure)
        }
        false => message!("the output cannot say so; {}", cure),
    };
    let highest = next - 1;
    run.notice(message!(
        "the community {highest} is gone, and its number must not return: {}",
        cure
    ));
}

fn write_vector(partition: &Partition, output: &mut Output, run: &Run) -> Result<()> {
    partition.hidden_next_number().inspect(|&next| record_next_number(next, output, run));
    let labels = partition.labels();
    let _phase = run.phase("write", labels.len() as u64, Unit::Nodes);
    run.install(|| {
        write_lines(labels.len(), partition.longest_name(), output, run, |node, text| {
            partition.write_name(labels[node], text).map(|()| text.push(b'\n'))
        })
    })
}

fn write_communities(
    graph: &Graph,
    partition: &Partition,
    output: &mut Output,
    run: &Run,
) -> Result<()> {
    let _held = run.reserve(16 * graph.node_count() as u64, "listing the communities")?;
    run.install(|| {
        let labels = partition.labels();
        let members = Members::new(labels, partition.community_count());
        let _phase = run.phase("write", labels.len() as u64, Unit::Nodes);
        let ids = IdTable::new(graph, run)?;
        write_lines(labels.len(), ids.typical_len(), output, run, |place, text| {
            let node = members.nodes()[place];
            let is_last = members.of(labels[node as usize]).last() == Some(&node);
            ids.write(node, text).map(|()| text.push(if is_last { b'\n' } else { b'\t' }))
        })
    })
}

/// Writes `node<TAB>community<TAB>share` for each community that a node belongs to, the largest
/// share first; or these columns as Parquet, if the name of `output` says so. `found` must come from
/// `ida` with [`memberships`](crate::DetectOptions::memberships).
pub fn write_memberships(
    graph: &Graph,
    found: &Detection,
    output: &mut Output,
    run: &Run,
) -> Result<()> {
    let partition = &found.partition;
    partition.check_fits(graph)?;
    let missing = || Error::invalid("only ida with the memberships option has memberships");
    let memberships = found.memberships.as_ref().ok_or_else(missing)?;
    let columns = [
        Column::nodes("node", graph)?,
        Column::communities("community", partition),
        Column::reals("share"),
    ];
    let rows = (0..graph.node_count() as u32).map(|node| memberships.of(node).count() as u64).sum();
    let table = Table::new(TableFormat::by_name(output.path()), columns.into(), rows, run)?;
    write_nodes(graph, &table, output, run, |ids, sink| {
        table.fill(graph.node_count(), sink, run, |node, row| {
            memberships.of(node as u32).try_for_each(|(member, share)| {
                row.node(ids, node as u32)?;
                row.community(partition, partition.labels()[member as usize])?;
                row.real((share * 1e6).round() / 1e6);
                row.end();
                Ok(())
            })
        })
    })
}

/// Writes a header, and each node with its [`confidence`](Detection::confidence) to four decimals.
/// `found` must come from a [`consensus`](crate::DetectOptions::consensus).
pub fn write_confidence(
    graph: &Graph,
    found: &Detection,
    (output, format): (&mut Output, TableFormat),
    run: &Run,
) -> Result<()> {
    found.partition.check_fits(graph)?;
    let missing = || Error::invalid(message!("only {} gives a confidence", option("consensus")));
    let (confidence, nodes) = (found.confidence.as_ref().ok_or_else(missing)?, graph.node_count());
    let columns = [Column::nodes("node", graph)?, Column::reals("confidence")];
    let table = Table::new(format, columns.into(), nodes as u64, run)?.with_header();
    let mut buffer = Vec::new();
    write_nodes(graph, &table, output, run, |ids, sink| {
        (0..nodes).step_by(WINDOW).try_for_each(|first| {
            let values = confidence.read(first..nodes.min(first + WINDOW), &mut buffer)?;
            table.fill(values.len(), sink, run, |index, row| {
                row.node(ids, (first + index) as u32)?;
                row.real((values[index] * 1e4).round() / 1e4);
                row.end();
                Ok(())
            })
        })
    })
}

/// Writes the rows of the nodes, which `fill` gives to a sink.
pub(super) fn write_nodes(
    graph: &Graph,
    table: &Table,
    output: &mut Output,
    run: &Run,
    mut fill: impl FnMut(&IdTable<'_>, &mut dyn Sink) -> Result<()> + Send,
) -> Result<()> {
    run.install(|| {
        let _phase = run.phase("write", graph.node_count() as u64, Unit::Nodes);
        let ids = IdTable::new(graph, run)?;
        table.write(output, &mut |sink| fill(&ids, sink))
    })
}
