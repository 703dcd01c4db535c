//! The partition of an earlier version of a graph, and how new communities inherit its numbers.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::path::Path;

use rayon::prelude::*;

use super::partition_file::{rank_keys, read_keys};
use crate::input::LabelOptions;
use crate::runtime::{BitSet, Error, Reservation, Result, Run};
use crate::store::{Graph, Partition, compact, parse_number};

const TASK: &str = "reading the earlier partition";
/// The label of a node without a community, as in scikit-learn and in pandas' category codes.
const NO_COMMUNITY: &str = "-1";
/// The extended attribute of a partition file that holds the least number that no community has had,
/// if its rows do not show that.
pub(crate) const NEXT_NUMBER_ATTRIBUTE: &str = "user.nearkin.next_label";

/// A partition from before a graph gained and lost nodes, for [`update`](crate::update).
pub struct EarlierPartition {
    partition: Partition,
    known: BitSet,
    /// The number that each community of `partition` had, unless it is a new node.
    numbers: Vec<Option<u32>>,
    /// How many communities there were, those of removed nodes included.
    count: usize,
    /// The least number for a new community.
    next_number: u64,
    /// The first label that cannot be kept, and where it is.
    unfit_label: Option<String>,
    _held: Reservation,
}

impl EarlierPartition {
    /// As [`read_partition`](crate::read_partition), but the file may lack nodes of `graph` and name
    /// others. A notice counts both kinds. A node with the label -1 has no community yet.
    pub fn read(
        path: impl AsRef<Path>,
        options: &LabelOptions,
        graph: &Graph,
        run: &Run,
    ) -> Result<Self> {
        let (path, nodes) = (path.as_ref(), graph.node_count());
        run.require(super::least_bytes(graph), "a partition of this graph")?;
        let (mut removed, mut removed_keys) = (0u64, BTreeSet::new());
        let mut unfit_label = None;
        let (keys, known) = run.install(|| {
            let _held = run.reserve(9 * nodes as u64, TASK)?;
            read_keys(path, options, graph, run, |membership, _| {
                if membership.name == Some(NO_COMMUNITY) {
                    return Ok(false);
                } else if membership.label > u32::MAX.into() && unfit_label.is_none() {
                    let (path, line, name) = (path.display(), membership.line, membership.name);
                    unfit_label =
                        name.map(|name| format!("{path} has the label '{name}' on line {line}"));
                }
                if membership.node.is_none() {
                    removed += 1;
                    removed_keys.insert(membership.label);
                }
                Ok(membership.node.is_some())
            })
        })?;
        let new = nodes - known.member_count();
        if new == nodes && (nodes > 0 || removed > 0) {
            return Err(Error::input(
                path,
                None,
                "it shares no node with the graph, or gives none a community",
            ));
        } else if new > 0 || removed > 0 {
            let path = path.display();
            run.notice(format!(
                "{path}: it lacks {new} of the graph's nodes, and {removed} of its own are gone"
            ));
        }
        let mut earlier = Self { unfit_label, ..Self::of_keys(keys, known, removed_keys, run)? };
        earlier.skip_numbers_below(recorded_next_number(path).unwrap_or(0));
        Ok(earlier)
    }

    /// From the earlier number of each node's community, by node number; `None` for a new node.
    pub fn from_numbers(numbers: &[Option<u32>], run: &Run) -> Result<Self> {
        let mut known = BitSet::empty(numbers.len());
        numbers
            .iter()
            .enumerate()
            .for_each(|(node, number)| known.insert_if(number.is_some(), node));
        let keys = numbers.iter().map(|number| number.unwrap_or(0).into()).collect();
        Self::of_keys(keys, known, BTreeSet::new(), run)
    }

    fn of_keys(
        mut keys: Vec<u64>,
        known: BitSet,
        mut removed_keys: BTreeSet<u64>,
        run: &Run,
    ) -> Result<Self> {
        let mut held = run.reserve(20 * keys.len() as u64, TASK)?;
        // New nodes share the key of some old one, until they get labels of their own.
        let spare_key = known.members().next().map_or(0, |node| keys[node]);
        let new_nodes = (0..keys.len()).filter(|&node| !known.contains(node));
        new_nodes.clone().for_each(|node| keys[node] = spare_key);
        let mut labels = run.install(|| rank_keys(&keys));
        let kept = run.install(|| compact(&mut labels)).min(known.member_count());
        (kept as u32..).zip(new_nodes).for_each(|(label, node)| labels[node] = label);
        held.shrink_to(9 * keys.len() as u64);
        let partition = Partition::from_labels(labels, run)?;
        let (mut numbers, mut highest_number) =
            (vec![None; partition.community_count()], removed_keys.last().copied().unwrap_or(0));
        for node in known.members() {
            if numbers[partition.labels()[node] as usize].replace(keys[node] as u32).is_none() {
                highest_number = highest_number.max(keys[node]);
                removed_keys.remove(&keys[node]);
            }
        }
        held.shrink_to((size_of_val(&numbers[..]) + keys.len() / 8) as u64);
        let count = kept + removed_keys.len();
        let next_number = highest_number.saturating_add(u64::from(count > 0));
        Ok(Self { partition, known, numbers, count, next_number, unfit_label: None, _held: held })
    }

    /// Gives new communities no number below `next`.
    ///
    /// A partition does not show the numbers of communities that were gone before it. In a chain of
    /// updates, pass the `next_label` from the details of the last, so that none of them returns.
    /// [`read`](Self::read) does so itself for a file that [`write_partition`](crate::write_partition)
    /// could mark with an extended attribute.
    pub fn skip_numbers_below(&mut self, next: u64) {
        self.next_number = self.next_number.max(next);
    }

    /// The earlier communities on today's nodes, with each new node alone. It is a start for
    /// [`detect_from`](crate::detect_from).
    pub fn partition(&self) -> &Partition {
        &self.partition
    }

    /// The number of the community that `node` had, unless it is new.
    pub(crate) fn number_of(&self, node: usize) -> Option<u32> {
        self.numbers[self.partition.labels()[node] as usize]
    }

    pub(crate) fn check_numbers(&self) -> Result<()> {
        let Some(unfit) = &self.unfit_label else { return Ok(()) };
        Err(Error::refused(format!(
            "to keep its labels, the earlier partition must number its communities, from 0 up to \
             {}; {unfit}",
            u32::MAX
        )))
    }

    /// Numbers the communities of `found`. The pairs of an earlier and a found community that share
    /// the most nodes are matched first. Returns how many were kept, are new and are gone, and the
    /// number for the next new one.
    pub(crate) fn inherit_numbers(&self, found: &mut Partition, run: &Run) -> Result<[u64; 4]> {
        let mut held = run.reserve(28 * found.labels().len() as u64, "matching the communities")?;
        let mut overlaps = run.install(|| {
            let pair = |node: usize| [found.labels()[node], self.partition.labels()[node]];
            let mut pairs: Vec<_> = self.known.members().map(pair).collect();
            pairs.par_sort_unstable();
            let runs = pairs.chunk_by(|first, second| first == second);
            runs.map(|equal| (Reverse(equal.len() as u32), equal[0])).collect::<Vec<_>>()
        });
        overlaps.sort_unstable();
        let (mut numbers, mut is_taken) =
            (vec![None; found.community_count()], BitSet::empty(self.numbers.len()));
        for (_, [now, earlier]) in overlaps {
            if numbers[now as usize].is_none() && !is_taken.contains(earlier as usize) {
                numbers[now as usize] = self.numbers[earlier as usize];
                is_taken.insert_if(true, earlier as usize);
            }
        }
        let (kept, mut unused) = (is_taken.member_count(), self.next_number..);
        let fresh = |number: Option<u32>| number.or_else(|| u32::try_from(unused.next()?).ok());
        let numbers = numbers.into_iter().map(fresh).collect::<Option<Vec<_>>>();
        let numbers = numbers.ok_or_else(|| {
            Error::refused("the earlier partition leaves no higher numbers for the new communities")
        })?;
        held.shrink_to(8 * numbers.len() as u64);
        found.set_numbers(&numbers, unused.start, held);
        let [new, gone] = [found.community_count(), self.count].map(|all| (all - kept) as u64);
        Ok([kept as u64, new, gone, unused.start])
    }
}

/// The number in the [attribute](NEXT_NUMBER_ATTRIBUTE) of the file, if it has one.
fn recorded_next_number(path: &Path) -> Option<u64> {
    let mut digits = [0; 20];
    let len = match path == Path::new("-") {
        true => rustix::fs::fgetxattr(std::io::stdin(), NEXT_NUMBER_ATTRIBUTE, &mut digits),
        false => rustix::fs::getxattr(path, NEXT_NUMBER_ATTRIBUTE, &mut digits),
    };
    parse_number(&digits[..len.ok()?]).filter(|&next| next <= 1 << u32::BITS)
}
