//! What became of the communities of one partition in another.
//!
//! Two communities are linked if they share more than half the members of either, so there are no more
//! links than communities.
//!
//! Memory: 40 bytes a node and 64 a community. Reads: the ids, and no edge.

use std::cmp::Reverse;
use std::path::Path;

use rayon::prelude::*;

use super::agreement::scores_between;
use super::read_partition;
use crate::input::{LabelOptions, read_ids};
use crate::runtime::{Error, Reservation, Result, Run, Unit, choice};
use crate::store::{Graph, IdTable, NodeFinder, Partition, compact};

const TASK: &str = "tracking these communities";

choice! {
    /// What happened to a community.
    ChangeKind {
        /// The new one is the old one: each holds most of the other, among the nodes of both partitions.
        Continued = "continued",
        /// Most of the old one went into the new one, along with others.
        Merged = "merged",
        /// Most of the new one came out of the old one, along with others.
        Split = "split",
        /// The new one is linked to no old one.
        Born = "born",
        /// The old one is linked to no new one.
        Gone = "gone",
    }
}

/// A link between an old and a new community, or one community that has none.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// The number of the old community, for [`Partition::name`].
    pub old: Option<u32>,
    /// The number of the new community.
    pub new: Option<u32>,
    /// What happened.
    pub event: ChangeKind,
    /// The nodes that are in both.
    pub shared: u32,
    /// `shared` over the nodes that are in either.
    pub jaccard: f64,
}

/// The changes from one partition to another, and how much the two agree.
#[derive(Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Tracking {
    /// By the falling size of the old community, and then by `shared`. Those that are born come last.
    #[serde(skip)]
    pub changes: Vec<Change>,
    /// The nodes that are in both partitions. The three scores are over these.
    pub shared_nodes: u64,
    /// The nodes that only the old partition has.
    pub removed_nodes: u64,
    /// The nodes that only the new partition has.
    pub added_nodes: u64,
    /// As [`Agreement::nmi`](crate::Agreement::nmi).
    pub nmi: f64,
    /// As [`Agreement::ami`](crate::Agreement::ami).
    pub ami: f64,
    /// The adjusted Rand index.
    pub ari: f64,
    #[serde(skip)]
    _held: Reservation,
}

/// As [`read_partition`], where the graph is not at hand. Returns a graph that has the nodes of the file
/// and no edges. The file is read twice, so it cannot be a pipe.
pub fn read_partition_alone(
    path: impl AsRef<Path>,
    options: &LabelOptions,
    run: &Run,
) -> Result<(Graph, Partition)> {
    let path = path.as_ref();
    let (nodes, options) = run.install(|| read_ids(path, options, run))?;
    let partition = read_partition(path, &options, &nodes, run)?;
    Ok((nodes, partition))
}

/// The memory that [`track`] takes beside two partitions.
pub(crate) fn tracking_bytes(nodes: u64, communities: u64) -> u64 {
    40 * nodes + 64 * communities
}

/// Follows the communities of the `old` partition into the `new` one. Each comes with its graph, of which
/// only the ids count; the two must have some in common.
///
/// ```
/// use nearkin::{ArrayOptions, ChangeKind, EdgeWeights, Graph, Partition, Run, RunOptions};
///
/// let run = Run::new(&RunOptions::default())?;
/// let graph = Graph::from_edges(&[0, 2], &[1, 3], EdgeWeights::None, &ArrayOptions::default(), &run)?;
/// let old = Partition::from_labels(vec![0, 0, 1, 1], &run)?;
/// let new = Partition::from_labels(vec![0, 0, 0, 0], &run)?;
/// let tracking = nearkin::track((&graph, &old), (&graph, &new), &run)?;
/// assert!(tracking.changes.iter().all(|change| change.event == ChangeKind::Merged));
/// # Ok::<(), nearkin::Error>(())
/// ```
pub fn track(old: (&Graph, &Partition), new: (&Graph, &Partition), run: &Run) -> Result<Tracking> {
    old.1.check_fits(old.0).and(new.1.check_fits(new.0))?;
    let (nodes, sizes) =
        ([old.0.node_count() as u64, new.0.node_count() as u64], [old.1.sizes(), new.1.sizes()]);
    let (most_shared, count) = (nodes[0].min(nodes[1]), (sizes[0].len() + sizes[1].len()) as u64);
    run.require(tracking_bytes(most_shared, count), TASK)?;
    run.install(|| {
        let mut held = run.reserve(8 * most_shared, TASK)?;
        let mut pairs = shared_nodes(old, new, run)?;
        let shared_nodes = pairs.len() as u64;
        if shared_nodes == 0 {
            let [old, new] = [old.0.path().display(), new.0.path().display()];
            return Err(Error::refused(format!("{old} and {new} have no node in common")));
        }
        held.absorb(run.reserve(48 * count, TASK)?);
        pairs.par_sort_unstable();
        let changes = changes(&pairs, sizes);
        let mut labels: [Vec<u32>; 2] = {
            let _held = run.reserve(8 * shared_nodes, TASK)?;
            [0, 1].map(|side| pairs.iter().map(|pair| pair[side]).collect())
        };
        drop(pairs);
        labels.iter_mut().for_each(|labels| _ = compact(labels));
        held.shrink_to(size_of_val(&changes[..]) as u64 + 4 * shared_nodes);
        let [first, second] = labels.map(|labels| Partition::from_labels(labels, run));
        held.shrink_to(size_of_val(&changes[..]) as u64);
        let [nmi, ami, ari] = scores_between(&first?, &second?, run)?;
        let [removed_nodes, added_nodes] = nodes.map(|all| all - shared_nodes);
        Ok(Tracking {
            changes,
            shared_nodes,
            removed_nodes,
            added_nodes,
            nmi,
            ami,
            ari,
            _held: held,
        })
    })
}

/// The old and the new community of each node that both graphs have.
fn shared_nodes(
    old: (&Graph, &Partition),
    new: (&Graph, &Partition),
    run: &Run,
) -> Result<Vec<[u32; 2]>> {
    let (old_ids, new_ids) = (IdTable::new(old.0, run)?, IdTable::new(new.0, run)?);
    let (finder, mut id) = (NodeFinder::new(&new_ids, run)?, Vec::new());
    let _phase = run.phase("match", old_ids.len() as u64, Unit::Nodes);
    let mut pairs = Vec::with_capacity(old_ids.len().min(new_ids.len()));
    for (node, &label) in (0u32..).zip(old.1.labels()) {
        id.clear();
        old_ids.write(node, &mut id)?;
        pairs.extend(finder.find(&id)?.map(|other| [label, new.1.labels()[other as usize]]));
        if node % 4096 == 4095 {
            run.advance(4096)?;
        }
    }
    Ok(pairs)
}

/// The counts of one community, among the nodes of both partitions.
#[derive(Clone, Copy, Default)]
struct Counts {
    members: u32,
    /// Those that are in its links to communities that it does not continue: the ones that split from an
    /// old community, or merged into a new one.
    moved: u32,
    is_linked: bool,
}

/// From the sorted `pairs` of each node, and the `sizes` of the old and of the new communities.
fn changes(pairs: &[[u32; 2]], sizes: [&[u32]; 2]) -> Vec<Change> {
    let mut counts = sizes.map(|sizes| vec![Counts::default(); sizes.len()]);
    for pair in pairs {
        (0..2).for_each(|side| counts[side][pair[side] as usize].members += 1);
    }
    let mut changes = Vec::with_capacity(sizes[0].len() + sizes[1].len());
    for cell in pairs.chunk_by(|first, second| first == second) {
        let ([old, new], shared) = (cell[0].map(|label| label as usize), cell.len() as u32);
        let is_most_of = |whole: u32| shared > whole / 2;
        let event = if !is_most_of(sizes[0][old].min(sizes[1][new])) {
            continue;
        } else if is_most_of(counts[0][old].members.max(counts[1][new].members)) {
            ChangeKind::Continued
        } else if is_most_of(sizes[0][old]) {
            counts[1][new].moved += shared;
            ChangeKind::Merged
        } else {
            counts[0][old].moved += shared;
            ChangeKind::Split
        };
        (counts[0][old].is_linked, counts[1][new].is_linked) = (true, true);
        let jaccard =
            f64::from(shared) / (f64::from(sizes[0][old]) + f64::from(sizes[1][new] - shared));
        changes.push(Change {
            old: Some(old as u32),
            new: Some(new as u32),
            event,
            shared,
            jaccard,
        });
    }
    // A community continues through small changes, and is a party to large ones.
    for change in changes.iter_mut().filter(|change| change.event == ChangeKind::Continued) {
        let share = |side: usize, own: Option<u32>| {
            let Counts { members, moved, .. } = counts[side][own.unwrap_or_default() as usize];
            f64::from(moved) / f64::from(members)
        };
        let (split, merged) = (share(0, change.old), share(1, change.new));
        if split.max(merged) >= 0.25 {
            change.event = if split > merged { ChangeKind::Split } else { ChangeKind::Merged };
        }
    }
    for (counts, event) in counts.iter().zip([ChangeKind::Gone, ChangeKind::Born]) {
        for (own, _) in (0..).zip(counts).filter(|(_, counts)| !counts.is_linked) {
            let [old, new] =
                [ChangeKind::Gone, ChangeKind::Born].map(|side| (side == event).then_some(own));
            changes.push(Change { old, new, event, shared: 0, jaccard: 0.0 });
        }
    }
    changes.sort_unstable_by_key(|change| {
        (change.old.is_none(), change.old, Reverse(change.shared), change.new)
    });
    changes
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use proptest::prelude::*;

    use super::*;
    use crate::testing::{cases, every_run};
    use crate::{ChangeKind::*, Truth};

    type Labels = BTreeMap<String, u32>;
    type Row = (Option<u32>, Option<u32>, ChangeKind, usize);

    /// The rules of the manual, on sets of ids.
    fn plain(files: [&Labels; 2]) -> Vec<Row> {
        let [old, new] = files.map(|file| {
            let mut sets = BTreeMap::<u32, BTreeSet<&String>>::new();
            file.iter().for_each(|(id, &label)| _ = sets.entry(label).or_default().insert(id));
            sets
        });
        let kept = |set: &BTreeSet<&String>| {
            set.iter().filter(|id| files.iter().all(|file| file.contains_key(**id))).count()
        };
        let mut links = Vec::new();
        for ((from, first), (to, second)) in
            old.iter().flat_map(|one| new.iter().map(move |other| (one, other)))
        {
            let shared = first.intersection(second).count();
            let [forward, back] = [first, second].map(|set| 2 * shared > set.len());
            let event = if 2 * shared > kept(first) && 2 * shared > kept(second) {
                Continued
            } else if forward {
                Merged
            } else {
                Split
            };
            links.extend((forward || back).then_some((Some(*from), Some(*to), event, shared)));
        }
        let moved = |is_own: &dyn Fn(&Row) -> bool, set| {
            links.iter().filter(|link| is_own(link)).map(|link| link.3).sum::<usize>() as f64
                / kept(set) as f64
        };
        let mut rows = links.clone();
        for (from, to, event, _) in rows.iter_mut().filter(|row| row.2 == Continued) {
            let split = moved(&|link| (link.0, link.2) == (*from, Split), &old[&from.unwrap()]);
            let merged = moved(&|link| (link.1, link.2) == (*to, Merged), &new[&to.unwrap()]);
            *event = if merged >= split.max(0.25) {
                Merged
            } else if split >= 0.25 {
                Split
            } else {
                Continued
            };
        }
        let gone = old.keys().filter(|&&own| links.iter().all(|link| link.0 != Some(own)));
        let born = new.keys().filter(|&&own| links.iter().all(|link| link.1 != Some(own)));
        rows.extend(gone.map(|&own| (Some(own), None, Gone, 0)));
        rows.extend(born.map(|&own| (None, Some(own), Born, 0)));
        rows.sort_by_key(|row| (row.0, row.1));
        rows
    }

    proptest! {
        #![proptest_config(cases(60))]
        #[test]
        fn changes_follow_their_rules(
            nodes in prop::collection::vec((0u32..8, 0u32..12), 3..70),
            moves in prop::collection::vec([0u32..9, 0u32..9], 8),
            text in 0..3usize,
        ) {
            // Only the new file may have an id that is text, which orders its nodes otherwise.
            let id = |node: usize| format!("{}{node}", if text == 2 { "n" } else { "" });
            let [mut old, mut new] = [(); 2].map(|()| Labels::from([(id(0), 0)]));
            new.extend((text == 1).then(|| ("x".to_owned(), 1)));
            for (node, &(label, fate)) in (1..).zip(&nodes) {
                let later = if fate < 8 { label } else { moves[label as usize][fate as usize % 2] };
                old.extend((fate != 0).then(|| (id(node), label)));
                new.extend((fate != 1).then(|| (id(node), if label < 3 { moves[label as usize][node % 2] } else { later })));
            }
            for run in every_run() {
                let read = |labels: &Labels| {
                    let file = tempfile::NamedTempFile::new().unwrap();
                    std::fs::write(&file, String::from_iter(labels.iter().map(|(id, label)| format!("{id}\t{label}\n")))).unwrap();
                    read_partition_alone(&file, &LabelOptions::default(), &run).unwrap()
                };
                let (first, second) = (read(&old), read(&new));
                let found = track((&first.0, &first.1), (&second.0, &second.1), &run).unwrap();
                let row = |change: &Change| -> Row {
                    let [old, new] = [(&first.1, change.old), (&second.1, change.new)].map(|(partition, own)| own.map(|own| partition.number(own)));
                    (old, new, change.event, change.shared as usize)
                };
                let mut rows = Vec::from_iter(found.changes.iter().map(row));
                rows.sort_by_key(|row| (row.0, row.1));
                prop_assert_eq!(rows, plain([&old, &new]));

                // A truth may leave nodes out, and so gives the scores over the shared ones.
                let node = |id: &String| first.0.find_node(id).unwrap();
                let members = |label| Vec::from_iter(new.iter().filter(|own| *own.1 == label).filter_map(|own| node(own.0)));
                let truth = Truth::from_communities(&Vec::from_iter((0..9).map(members)), &first.0, &run);
                let expected = truth.unwrap().compare(&first.1, &run).unwrap();
                for (found, expected) in [(found.nmi, expected.nmi), (found.ami, expected.ami), (found.ari, expected.ari)] {
                    prop_assert!((found - expected).abs() < 1e-9);
                }
            }
        }
    }
}
