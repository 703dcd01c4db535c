//! Exports a cover as a partition, since every format has room for one community of a node.

use xxhash_rust::xxh3::xxh3_64;

use super::{ExportOptions, ExportPart, TASK};
use crate::quality::rank_keys;
use crate::runtime::{Error, Result, Run, memory, message, option};
use crate::store::{CommunityNames, Cover, CoverIndex, LabelWriter, Partition, Ranking};

/// Stands between the labels of a node.
const SEPARATOR: u8 = b';';

/// A partition whose export shows the part of `cover` that the `options` ask for. They are changed
/// to name that part in the partition.
pub(super) fn as_partition(
    cover: &Cover,
    options: &mut ExportOptions,
    run: &Run,
) -> Result<Partition> {
    if options.part == ExportPart::Contracted {
        return Err(Error::refused(message!(
            "{} needs a partition, and these communities are a cover",
            option("contract")
        )));
    }
    let Some(community) = options.part.community(Some(&Ranking::of_cover(cover, run)?), run)?
    else {
        return run.install(|| by_memberships(cover, run));
    };
    let nodes = cover.census.graph_nodes;
    let mut held = run.reserve(8 * nodes as u64, TASK)?;
    let (name, members) = (cover.name(community)?, cover.members(community)?);
    let mut labels = vec![1; nodes];
    members.into_iter().for_each(|node| labels[node as usize] = 0);
    held.shrink_to(4 * nodes as u64);
    // The other nodes are not written. A number for them leaves the type of the labels as it is.
    let others = if name == "0" { "1" } else { "0" };
    let partition = Partition::from_named_labels(labels, &[&name, others], run)?;
    options.part = ExportPart::Label(name);
    Ok(partition)
}

/// Groups the nodes that have the same communities, and calls each group by all of their labels.
fn by_memberships(cover: &Cover, run: &Run) -> Result<Partition> {
    let (nodes, index) = (cover.census.graph_nodes, CoverIndex::new(cover, run)?);
    let mut held = run.reserve(20 * nodes as u64, TASK)?;
    let (mut keys, mut buffer) = (memory::zeroed::<u64>(nodes), Vec::new());
    for (node, key) in (0..).zip(&mut keys) {
        *key = xxh3_64(bytemuck::cast_slice(index.read(node, &mut buffer)?));
    }
    let labels = rank_keys(&keys);
    held.shrink_to(8 * nodes as u64);
    let partition = Partition::from_labels(labels, run)?;

    let _held = run.reserve(16 * partition.community_count() as u64, TASK)?;
    let (mut words, mut of_groups) = (keys, vec![None; partition.community_count()]);
    let mut writer = LabelWriter::new(run.spare() / 8, run);
    for ((node, word), &group) in (0..).zip(&mut words).zip(partition.labels()) {
        *word = match &mut of_groups[group as usize] {
            Some(word) => *word,
            none => {
                *none.insert(writer.word(&joined(cover.into(), index.read(node, &mut buffer)?)?)?)
            }
        };
    }
    partition.with_names(writer, &words)
}

fn joined(names: CommunityNames<'_>, communities: &[u32]) -> Result<String> {
    let (mut text, mut is_ambiguous) = (Vec::new(), false);
    for &community in communities {
        let start = text.len();
        names.write(community, &mut text)?;
        is_ambiguous |= text[start..].contains(&SEPARATOR);
        text.push(SEPARATOR);
    }
    text.pop();
    let cause = match text.len() > LabelWriter::LONGEST {
        true => format!("those of one node take more than {} bytes", LabelWriter::LONGEST),
        false if is_ambiguous => "one of them has a ';' itself".to_owned(),
        false => return Ok(String::from_utf8_lossy(&text).into_owned()),
    };
    Err(Error::refused(message!(
        "the labels of a node are joined by ';', but {cause}; {} exports one community",
        option("label")
    )))
}
