//! The lists of some consecutive members, readable at random.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use crate::runtime::{Result, Run, memory};
use crate::store::{Adjacency, Lists, Members};

pub(super) struct Block<'a> {
    pub(super) places: Range<usize>,
    pub(super) lists: Lists<'a>,
    /// The number that each member's list has in `lists`.
    numbers: &'a [u32],
}

impl<'a> Block<'a> {
    /// All members of a graph that is resident.
    pub(super) fn whole(adjacency: &'a Adjacency, members: &'a Members) -> Self {
        let numbers = members.nodes();
        Self { places: 0..numbers.len(), lists: adjacency.lists(), numbers }
    }

    /// The numbers of the lists of the members at `places`.
    pub(super) fn numbers(&self, places: Range<usize>) -> &'a [u32] {
        &self.numbers[places.start - self.places.start..places.end - self.places.start]
    }
}

/// Copies block after block out of a graph that is not resident, in one pass for each.
pub(super) struct Gatherer<'a> {
    adjacency: &'a Adjacency,
    labels: &'a [u32],
    members: &'a Members,
    numbers: Vec<u32>,
    offsets: Vec<u64>,
    neighbors: Vec<u32>,
    weights: Vec<u32>,
}

impl<'a> Gatherer<'a> {
    pub(super) fn new(adjacency: &'a Adjacency, labels: &'a [u32], members: &'a Members) -> Self {
        let (numbers, offsets, neighbors, weights) = Default::default();
        Self { adjacency, labels, members, numbers, offsets, neighbors, weights }
    }

    /// Copies the lists of the members from place `start` on, as many as `bytes` hold.
    pub(super) fn gather(&mut self, start: usize, bytes: u64, run: &Run) -> Result<Block<'_>> {
        let places = start..start + self.make_room(start, bytes);
        let Self { adjacency, labels, members, .. } = *self;
        let lists = adjacency.lists();
        let group_at = |place: usize| labels[members.nodes()[place] as usize];
        let groups = group_at(places.start)..=group_at(places.end - 1);
        let columns = [
            (memory::atomic_u32(&mut self.neighbors), Some(&lists.neighbors)),
            (memory::atomic_u32(&mut self.weights), lists.weights.column()),
        ];
        adjacency.for_each_node_quietly(run, |node| {
            let group = labels[node as usize];
            if !groups.contains(&group) {
                return;
            }
            let place = members.places(group..group + 1).start
                + members.of(group).partition_point(|&member| member < node);
            if places.contains(&place) {
                for (copies, items) in columns {
                    let Some(items) = items else { continue };
                    copies[self.offsets[place - start] as usize..]
                        .iter()
                        .zip(&items[lists.arcs(node)])
                        .for_each(|(copy, &item)| copy.store(item, Relaxed));
                }
            }
        })?;
        let weights = lists.weights.map(|_| &self.weights[..]);
        let lists =
            Lists { offsets: &self.offsets, neighbors: &self.neighbors, weights, first_arc: 0 };
        self.numbers.extend(self.numbers.len() as u32..places.len() as u32);
        Ok(Block { places, lists, numbers: &self.numbers })
    }

    /// Lays out the lists of the next block, and returns how many they are.
    fn make_room(&mut self, start: usize, bytes: u64) -> usize {
        let (adjacency, lists) = (self.adjacency, self.adjacency.lists());
        // An eighth is for the offsets and numbers, so that no array has to grow between blocks.
        let (most_lists, most_arcs) =
            ((bytes / 96) as usize + 1, bytes / 8 * 7 / adjacency.arc_bytes());
        self.offsets.clear();
        self.offsets.reserve_exact(most_lists.min(self.labels.len()) + 1);
        self.offsets.push(0);
        let (members, mut arcs) = (&self.members.nodes()[start..], 0);
        for (place, &member) in members.iter().enumerate().take(most_lists) {
            memory::prefetch_ahead(lists.offsets, members, place);
            let degree = u64::from(lists.degree(member));
            if arcs > 0 && arcs + degree > most_arcs {
                break;
            }
            arcs += degree;
            self.offsets.push(arcs);
        }
        let room = arcs.max(most_arcs.min(adjacency.arc_count())) as usize;
        for (copies, wanted) in
            [(&mut self.neighbors, true), (&mut self.weights, lists.weights.column().is_some())]
        {
            if wanted && copies.len() < room {
                *copies = Vec::new();
                *copies = memory::zeroed(room);
            }
        }
        self.offsets.len() - 1
    }
}
