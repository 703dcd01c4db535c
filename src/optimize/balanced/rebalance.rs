//! Takes the cheapest nodes out of the parts that are too heavy.
//!
//! The price of a move is the cut that it adds for each unit of excess that it removes. The wishes of
//! the nodes give a shortlist without reading the graph. One pass finds the best part with room for each
//! node on it, and the moves are then made in the order of their prices, while they lessen the overload.
//!
//! Memory: 16 bytes a node and 64 a part.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use super::Load;
use super::jet::{Batch, Jet};
use super::wish::NOWHERE;
use crate::runtime::{BitSet, Result};

/// Prices are sorted into this many classes, two for each power of two.
const CLASSES: usize = 64;
const MOST_ROUNDS: usize = 32;

/// A move, which is the greater the less it costs.
#[derive(Clone, Copy, PartialEq)]
struct Offer {
    price: f32,
    node: u32,
    /// If `NOWHERE`, the part that has the most room.
    target: u32,
}

impl Eq for Offer {}

impl Ord for Offer {
    fn cmp(&self, other: &Self) -> Ordering {
        other.price.total_cmp(&self.price).then(other.node.cmp(&self.node))
    }
}

impl PartialOrd for Offer {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The price of a `loss` that brings `relief`. A gain is the better the more relief comes with it.
#[inline(always)]
fn price(loss: f32, relief: u64) -> f32 {
    if loss > 0.0 { loss / relief as i64 as f32 } else { loss * relief as i64 as f32 }
}

/// The parts by each kind of [room](Jet::room_of_kind). An entry may be out of date.
type Rooms = Vec<BinaryHeap<(u64, Reverse<u32>)>>;

impl Jet<'_> {
    /// Moves nodes until no part is too heavy, or no move helps, and then refreshes the wishes.
    pub(super) fn rebalance(&mut self) -> Result<()> {
        let mut surplus = 2u64;
        for _ in 0..MOST_ROUNDS {
            let before = self.overload();
            if before == 0 {
                break;
            }
            let (shortlist, is_whole) = self.shortlist(surplus);
            let offers = self.pass(&shortlist, &Self::make_offers)?.concat();
            self.take_offers(offers.into());
            if is_whole && self.overload() == before {
                break;
            } else if self.overload() > before - before / 8 {
                surplus = surplus.saturating_mul(16);
            }
        }
        self.refresh()
    }

    /// How much of the excess of its part goes with `node`.
    #[inline(always)]
    fn relief(&self, node: u32) -> u64 {
        self.view.load(node).zip(self.excess(self.labels[node as usize]), u64::min).sum()
    }

    /// The excess that `load` would add to `part`.
    #[inline(always)]
    fn added(&self, part: u32, load: Load) -> u64 {
        load.above(self.room(part)).sum()
    }

    /// Whether `part` may take a `load` whose leaving brings `relief`. With two measures, a part that is
    /// full in one can so take a node that is heavy in the other, and then pass on a light one.
    #[inline(always)]
    fn accepts(&self, part: u32, load: Load, relief: u64) -> bool {
        self.added(part, load) <= relief / 4 * 3
    }

    /// The nodes of each overloaded part that seem cheapest, with `surplus` times its excess. Also says whether a
    /// larger surplus would give the same.
    fn shortlist(&mut self, surplus: u64) -> (BitSet, bool) {
        let (nodes, mut slots, mut quotas) = (self.labels.len(), Vec::new(), Vec::new());
        for part in 0..self.limits.len() as u32 {
            let excess = self.excess(part).sum();
            slots.push(if excess > 0 { quotas.len() as u32 } else { NOWHERE });
            quotas.extend((excess > 0).then(|| excess.saturating_mul(surplus)));
        }
        self.work += nodes as u64;
        let table_of = |node: u32| slots[self.labels[node as usize] as usize];
        // Among equals, the first are listed, so each round starts elsewhere.
        let (start, mut overloaded, mut count) =
            ((self.seed % nodes as u64) as u32, vec![0; nodes], 0);
        (start..nodes as u32).chain(0..start).for_each(|node| {
            overloaded[count] = node;
            count += usize::from(table_of(node) != NOWHERE);
        });
        overloaded.truncate(count);
        let (mut listed, mut room) = (BitSet::empty(nodes), (nodes / 4).max(1 << 12));
        // Tables of prices would take more memory than the nodes of such small parts.
        if nodes < CLASSES / 2 * quotas.len() {
            listed.insert_all(&overloaded[..overloaded.len().min(room)]);
            return (listed, true);
        }
        let density =
            self.level.total_volume.max(1) as f32 / self.level.size_scale.total.max(1) as f32;
        let mut tables = vec![[0f32; CLASSES]; quotas.len()];
        let classify = |&node: &u32| {
            let (relief, wish) = (self.relief(node), &self.wishes[node as usize]);
            let is_open = wish.target() != NOWHERE
                && self.accepts(wish.target(), self.view.load(node), relief);
            let loss = if is_open { -wish.gain() } else { (wish.inside() - wish.gain()) / 2.0 };
            let half_powers = (price(loss, relief.max(1)) / density).to_bits() as i32 >> 22;
            let class = (half_powers - 2 * (127 - 24)).clamp(0, CLASSES as i32 - 1) as usize;
            tables[table_of(node) as usize][class] += relief as i64 as f32;
            class as u8
        };
        let classes: Vec<u8> = overloaded.iter().map(classify).collect();
        // Each entry becomes the relief that is wanted from its class.
        let mut is_whole = true;
        for (table, quota) in tables.iter_mut().zip(quotas) {
            let mut quota = quota as f32;
            for relief in table {
                is_whole &= *relief <= quota;
                let wanted = if *relief == 0.0 { 0.0 } else { quota };
                quota = (quota - std::mem::replace(relief, wanted)).max(0.0);
            }
        }
        for (node, class) in overloaded.into_iter().zip(classes) {
            let wanted = &mut tables[table_of(node) as usize][class as usize];
            if *wanted > 0.0 && room > 0 {
                (*wanted, room) = (*wanted - self.relief(node) as i64 as f32, room - 1);
                listed.insert_if(true, node as usize);
            }
        }
        (listed, is_whole || room == 0)
    }

    /// Also expires the wishes around each node that may move, which saves a pass afterwards.
    fn make_offers(&self, batch: &mut Batch<'_>) -> Vec<Offer> {
        let mut offers = Vec::with_capacity(batch.nodes.len());
        for (index, &node) in batch.nodes.iter().enumerate() {
            let (load, relief) = (self.view.load(node), self.relief(node));
            if relief > 0 {
                let links = self.links(batch, index, |part| self.accepts(part, load, relief));
                let loss = (links.inside - links.weight) as f32;
                self.wishes[node as usize].set(links.target, -loss, links.inside as f32);
                self.expire_around(batch, index);
                let price = price(loss, relief);
                offers.push(Offer { price, node, target: links.target });
            }
        }
        offers
    }

    fn take_offers(&mut self, mut offers: BinaryHeap<Offer>) {
        let mut rooms = None;
        while let Some(Offer { node, target, .. }) = offers.pop() {
            let (load, relief) = (self.view.load(node), self.relief(node));
            if relief == 0 {
                continue;
            }
            let target = if target == NOWHERE {
                let rooms = rooms.get_or_insert_with(|| self.rooms());
                let roomiest = (0..rooms.len()).map(|kind| self.roomiest(rooms, kind));
                let others = roomiest.filter(|&part| part != self.labels[node as usize]);
                match others.min_by_key(|&part| self.added(part, load)) {
                    Some(part) if self.added(part, load) < relief => part,
                    _ => continue,
                }
            } else if self.accepts(target, load, relief) {
                target
            } else {
                let price = price(self.wishes[node as usize].inside(), relief);
                offers.push(Offer { price, node, target: NOWHERE });
                continue;
            };
            self.relabel(node, target);
        }
    }

    #[inline(always)]
    fn room(&self, part: u32) -> Load {
        self.limits[part as usize].above(self.loads[part as usize])
    }

    /// The room in the first measure, in the second, or in both.
    fn room_of_kind(&self, part: u32, kind: usize) -> u64 {
        let [first, second] = self.room(part).0;
        [first, second, first.min(second)][kind]
    }

    fn rooms(&self) -> Rooms {
        let kinds = if self.view.balances.is_some() { 3 } else { 1 };
        let parts = 0..self.limits.len() as u32;
        let heap = |kind| {
            parts.clone().map(|part| (self.room_of_kind(part, kind), Reverse(part))).collect()
        };
        (0..kinds).map(heap).collect()
    }

    fn roomiest(&self, rooms: &mut Rooms, kind: usize) -> u32 {
        loop {
            let mut top = rooms[kind].peek_mut().expect("there is a part");
            let (noted, Reverse(part)) = *top;
            if self.room_of_kind(part, kind) >= noted {
                return part;
            }
            top.0 = self.room_of_kind(part, kind);
        }
    }
}
