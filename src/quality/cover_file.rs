//! Reads a cover of a known graph, or a file that may hold either a cover or a partition.

use std::path::Path;

use super::partition_file::{LabelledNodes, TASK};
use super::{Agreement, Grouping, Truth};
use crate::input::LabelOptions;
use crate::runtime::{Error, Result, Run, message, option};
use crate::store::{Cover, CoverBuilder, Graph, Partition, Ranking, Sorter};

/// The communities in a file.
pub enum Communities {
    /// Each node is in exactly one.
    Partition(Partition),
    /// Any others.
    Cover(Cover),
}

impl<'a> From<&'a Communities> for Grouping<'a> {
    fn from(communities: &'a Communities) -> Self {
        match communities {
            Communities::Partition(partition) => partition.into(),
            Communities::Cover(cover) => cover.into(),
        }
    }
}

impl Communities {
    /// Scores them against `truth`.
    pub fn compare(&self, truth: &Truth, run: &Run) -> Result<Agreement> {
        match self {
            Self::Partition(partition) => truth.compare(partition, run),
            Self::Cover(cover) => truth.compare_cover(cover, run),
        }
    }
}

/// Reads a node and a label on each line, or one community a line.
///
/// A node may be in any number of communities, but every id must be a node of `graph`. Labels become
/// the [names](Cover::name) of the communities. Without labels, they are called 0, 1, 2 and so on
/// by falling size.
pub fn read_cover(
    path: impl AsRef<Path>,
    options: &LabelOptions,
    graph: &Graph,
    run: &Run,
) -> Result<Cover> {
    let path = path.as_ref();
    let (first, later) = read(path, options, graph, run)?;
    let later = later.map_or_else(|| Later::new(graph, run), Ok)?;
    let cover = later.with(first, run)?;
    if cover.community_count() == 0 && graph.node_count() > 0 {
        return Err(Error::input(path, None, "it gives no node of the graph a community"));
    }
    Ok(cover)
}

/// Reads a cover if a node is in several communities, and else a partition. The file is read once.
pub fn read_communities(
    path: &Path,
    options: &LabelOptions,
    graph: &Graph,
    run: &Run,
) -> Result<Communities> {
    let (first, later) = read(path, options, graph, run)?;
    let Some(later) = later else {
        let cure = message!("; if they are in none, say {}", option("cover"));
        return first.into_partition((path, cure), graph, run).map(Communities::Partition);
    };
    let (line, node) = later.first.unwrap_or_default();
    let (cover, id) = (later.with(first, run)?, graph.id(node)?.to_string());
    let finding = format!("'{}' is in a second community", id.escape_debug());
    if cover.census.largest == 1 {
        let cause = format!("{finding}, but no two nodes share one; check the columns");
        return Err(Error::input(path, Some(line), cause));
    }
    let mut notice = format!("{}: line {line}: {finding}, so the file is a cover", path.display());
    let (covered, nodes) = (cover.census.covered.member_count(), graph.node_count());
    notice.extend((covered < nodes).then(|| format!(" of {covered} of the {nodes} nodes")));
    run.notice(notice);
    Ok(Communities::Cover(cover))
}

/// The first community of each node, and the others if there are any.
fn read<'a>(
    path: &Path,
    options: &LabelOptions,
    graph: &Graph,
    run: &'a Run,
) -> Result<(LabelledNodes<'a>, Option<Later<'a>>)> {
    let mut later = None;
    let first = LabelledNodes::read(path, options, graph, run, |membership, node, word| {
        let later = match &mut later {
            Some(later) => later,
            none => none.insert(Later::new(graph, run)?),
        };
        later.first.get_or_insert((membership.line, node));
        later.add(membership.label, node, word)
    })?;
    Ok((first, later))
}

/// The memberships that are not the first of their node.
struct Later<'a> {
    builder: CoverBuilder<'a>,
    /// Labels, each with the word for its name.
    names: Sorter<'a, Vec<[u64; 2]>>,
    /// The line and the node of the first.
    first: Option<(u64, u32)>,
}

impl<'a> Later<'a> {
    fn new(graph: &Graph, run: &'a Run) -> Result<Self> {
        let builder = CoverBuilder::new(graph, run)?;
        Ok(Self { builder, names: Sorter::new(run.spare() / 4, run), first: None })
    }

    fn add(&self, label: u64, node: u32, word: Option<u64>) -> Result<()> {
        self.names.extend(word.map(|word| [label, word]))?;
        self.builder.extend([(label, node)])
    }

    /// The cover of these memberships and the `first` ones.
    fn with(self, first: LabelledNodes<'_>, run: &Run) -> Result<Cover> {
        let LabelledNodes { keys, seen, mut names, words, held } = first;
        run.install(move || {
            let word = |node: usize| words.as_ref().map(|words| words[node]);
            seen.members().try_for_each(|node| self.add(keys[node], node as u32, word(node)))?;
            drop((keys, words, held));
            let cover = self.builder.finish()?;
            let _held = run.reserve(12 * cover.community_count() as u64, TASK)?;
            let (mut merge, mut last) = (self.names.finish()?, None);
            let mut words = Vec::with_capacity(cover.community_count());
            while let Some([label, word]) = merge.pop()? {
                words.extend((last.replace(label) != Some(label)).then_some(word));
            }
            drop(merge);
            if words.len() < cover.community_count() {
                let ranking = Ranking::of_cover(&cover, run)?;
                words.resize(cover.community_count(), 0);
                for rank in 0..words.len() {
                    words[ranking.community(rank) as usize] = names.word(&rank.to_string())?;
                }
            }
            cover.with_names(names, &words)
        })
    }
}
