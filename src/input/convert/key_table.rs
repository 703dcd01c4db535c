//! The numbering of scattered numeric ids and of text ids.
//!
//! A text id is known by 96 bits of its hash, and the text itself goes through an external sort, so
//! a node takes 20 to 40 bytes however long its id is. The odds that two of four billion ids share
//! a key are below one in a billion.

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry as Slot;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_128;

use super::ids::Ids;
use super::names::Names;
use super::segment::{Id, join, split};
use super::spooled::Spooled;
use crate::runtime::parallel::{self, PerThread};
use crate::runtime::random::mix;
use crate::runtime::{Error, Reservation, Result, Run, into_inner, lock};
use crate::store::check_node_count;
use crate::store::{Column, ColumnWriter, Sorter};

const SHARDS: usize = 256;
/// A thread locks a shard once for this many ids.
const BATCH: usize = 32;
/// The most memory for each node: its share of a table that has just doubled, and of the sorted
/// numeric ids.
const BYTES_PER_NODE: u64 = 48;
const TASK: &str = "numbering the nodes";

/// What is known of all ids.
#[derive(Clone, Copy)]
struct Spelling {
    /// Whether any is text, so that all are.
    text: bool,
    is_bipartite: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Key([u32; 3]);

impl Key {
    #[inline(always)]
    fn of(id: Id<'_>, Spelling { text, is_bipartite }: Spelling) -> Self {
        let bits = match id {
            Id::Number(number) if !text => number.into(),
            _ => id.with_text(is_bipartite, xxh3_128),
        };
        let [low, high] = split(bits as u64);
        Self([low, high, (bits >> 64) as u32])
    }

    #[inline(always)]
    fn number(self) -> u64 {
        join(&self.0)
    }

    #[inline(always)]
    fn hash(self) -> u64 {
        mix(self.number())
    }

    /// Uses bits of the hash that the shard's own table does not.
    #[inline(always)]
    fn shard(self) -> usize {
        (self.hash() >> 40) as usize % SHARDS
    }
}

type Shard = HashTable<(Key, u32)>;

pub(super) struct KeyTable {
    shards: Vec<Shard>,
    spelling: Spelling,
    /// Whether every id of a bipartite graph came with the letter of its side, as in an export, and
    /// so has it twice now.
    has_double_letters: bool,
    _held: Reservation,
}

impl KeyTable {
    pub(super) fn number(spooled: &mut Spooled, text: bool, run: &Run) -> Result<(Self, Ids)> {
        if 2 * spooled.edge_count() * BYTES_PER_NODE > run.spare() / 2 {
            spooled.move_to_disk(run)?;
        }
        let buffers = run.take_spare(run.threads() as u64 * spooled.largest_segment());
        let names = text.then(|| Sorter::new(run.spare() / 5, run));
        let spelling = Spelling { text, is_bipartite: spooled.totals.kind.bipartite };
        let numbered =
            Self::collect(spooled, spelling, names.as_ref(), run).and_then(|mut table| {
                check_node_count(table.len())?;
                let ids = match names {
                    Some(names) => table.number_names(names, run),
                    None => table.number_numbers(run),
                };
                Ok((table, ids?))
            });
        drop(buffers);
        match numbered {
            Err(Error::Memory { .. }) => Err(Self::refusal(spooled, spelling, run)?),
            numbered => numbered,
        }
    }

    /// Finds the distinct ids, and hands each to `names` once.
    fn collect(
        spooled: &Spooled,
        spelling: Spelling,
        names: Option<&Sorter<'_, Names>>,
        run: &Run,
    ) -> Result<Self> {
        let has_double_letters = AtomicBool::new(spelling.is_bipartite);
        let shards: Vec<Mutex<Shard>> = (0..SHARDS).map(|_| Mutex::default()).collect();
        let held = Mutex::new(run.reserve(0, TASK)?);
        let insert = |shard: usize, batch: &mut Vec<(Key, Id<'_>)>| {
            let mut shard = lock(&shards[shard]);
            let before = shard.allocation_size();
            batch.retain(|&(key, _)| {
                let slot = shard.entry(key.hash(), |entry| entry.0 == key, |entry| entry.0.hash());
                let Slot::Vacant(slot) = slot else { return false };
                slot.insert((key, 0));
                true
            });
            let grown = shard.allocation_size() - before;
            drop(shard);
            if grown > 0 {
                lock(&held).absorb(run.reserve(grown as u64, TASK)?);
            }
            let add = |names: &mut Names, (_, id): (Key, Id<'_>)| {
                id.with_text(spelling.is_bipartite, |id| {
                    if has_double_letters.load(Relaxed) && id.first() != id.get(1) {
                        has_double_letters.store(false, Relaxed);
                    }
                    names.push(id)
                })
            };
            let fresh = batch.drain(..);
            names.map_or(Ok(()), |names| names.add_each(fresh, add))
        };
        let buffers = PerThread::new();
        parallel::try_for_each(spooled.with_all_ids(), |segment| {
            buffers.with(Vec::new, |buffer| {
                let mut batches = vec![Vec::new(); SHARDS];
                let mut outcome = Ok(());
                segment.for_each_edge(buffer, run, |source, target, _| {
                    for id in [source, target] {
                        let key = Key::of(id, spelling);
                        let batch = &mut batches[key.shard()];
                        batch.push((key, id));
                        if batch.len() >= BATCH {
                            outcome = std::mem::replace(&mut outcome, Ok(()))
                                .and_then(|()| insert(key.shard(), batch));
                            batch.clear();
                        }
                    }
                })?;
                outcome?;
                batches.iter_mut().enumerate().try_for_each(|(shard, batch)| insert(shard, batch))
            })
        })?;
        Ok(Self {
            shards: shards.into_iter().map(into_inner).collect(),
            spelling,
            has_double_letters: has_double_letters.into_inner(),
            _held: into_inner(held),
        })
    }

    /// The error for a table that outgrew the budget. It estimates the number of nodes by counting
    /// the ids of one shard.
    fn refusal(spooled: &Spooled, spelling: Spelling, run: &Run) -> Result<Error> {
        let (mut sample, mut buffer) = (std::collections::HashSet::new(), Vec::new());
        for segment in spooled.with_all_ids() {
            segment.for_each_edge(&mut buffer, run, |source, target, _| {
                let keys = [source, target].map(|id| Key::of(id, spelling));
                sample.extend(keys.into_iter().filter(|key| key.shard() == 0).map(Key::number));
            })?;
        }
        let nodes = (sample.len() * SHARDS) as u64;
        // Segment buffers and the sort of names take a share of any budget.
        let needed = run.least_budget(nodes * BYTES_PER_NODE) / 2 * 3;
        Ok(run.refuse_memory(needed, &format!("numbering about {nodes} nodes")))
    }

    fn number_numbers(&mut self, run: &Run) -> Result<Ids> {
        let held = run.reserve(8 * self.len() as u64, TASK)?;
        let mut ids = Vec::with_capacity(self.len());
        ids.extend(self.shards.iter().flatten().map(|(key, _)| key.number()));
        ids.par_sort_unstable();
        parallel::for_each(&mut self.shards, |shard| {
            for (key, node) in shard.iter_mut() {
                *node = ids.partition_point(|&id| id < key.number()) as u32;
            }
        });
        drop(held);
        Ok(Ids::Numbers(Column::keep_or_spill(ids, run)?))
    }

    fn number_names(&mut self, sorter: Sorter<'_, Names>, run: &Run) -> Result<Ids> {
        let mut merge = sorter.finish()?;
        let mut entries = ColumnWriter::new(self.len() + 1, run.spare() / 16, run);
        let mut names = ColumnWriter::new(merge.word_count, run.spare() / 8, run);
        let (mut node, mut end) = (0, 0);
        entries.extend(&[0])?;
        if self.has_double_letters {
            run.notice("the ids of the two sides all start with L and R, so they stay as they are");
        }
        while let Some(name) = merge.pop()? {
            let key = Key::of(Id::Text(&name), self.spelling);
            if let Some(entry) =
                self.shards[key.shard()].find_mut(key.hash(), |entry| entry.0 == key)
            {
                entry.1 = node;
            }
            node += 1;
            let name = &name[usize::from(self.has_double_letters)..];
            end += name.len() as u64;
            names.extend(name)?;
            entries.extend(&[end])?;
        }
        Ok(Ids::Names(entries.finish()?, names.finish()?))
    }

    pub(super) fn len(&self) -> usize {
        self.shards.iter().map(Shard::len).sum()
    }

    #[inline]
    pub(super) fn node(&self, id: Id<'_>) -> u32 {
        let key = Key::of(id, self.spelling);
        let entry = self.shards[key.shard()].find(key.hash(), |entry| entry.0 == key);
        entry.expect("the first pass over the spool saw every id").1
    }
}
