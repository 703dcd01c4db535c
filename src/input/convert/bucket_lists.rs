//! Turns the sorted records of one bucket into lists, and merges repeated arcs.

use fearless_simd::prelude::*;

use super::record::{Record, Shape};
use crate::input::Duplicates;
use crate::input::net_weight::NetWeight;
use crate::runtime::{Error, Result, lanes, message, setting};
use crate::store::GraphKind;

/// The settings that all buckets share.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub(super) shape: Shape,
    pub(super) kind: GraphKind,
    pub(super) duplicates: Duplicates,
}

impl Rules {
    /// The weight of an arc after another copy of it with `weight`. `earlier` is its weight so far,
    /// or 0 for the first copy.
    #[inline(always)]
    fn merged(self, earlier: f64, weight: f64) -> f64 {
        match self.duplicates {
            Duplicates::Sum if self.kind.weighted => earlier + weight,
            _ => earlier.max(weight),
        }
    }
}

pub(super) struct BucketLists {
    rules: Rules,
    first_node: u64,
    pub(super) neighbors: Vec<u32>,
    pub(super) weights: Vec<f64>,
    /// In a directed graph, the bytes of the file's section of directions.
    pub(super) directions: Vec<u8>,
    /// If the graph keeps loops, the weight of each source's loop.
    pub(super) loops: Vec<f64>,
    /// For each source, the arcs up to the end of its list. Until
    /// [`finish`](Self::finish), it is zero for an empty list.
    pub(super) ends: Vec<u64>,
    pub(super) arcs: u64,
    pub(super) max_degree: u64,
    /// Arcs that came in both directions.
    pub(super) reversed: u64,
    /// In a signed graph, the arcs whose weights added up to 0. A loop counts as two.
    pub(super) cancelled: u64,
    last_pair: u64,
    /// The directions in which the last pair has come, as two bits.
    last_directions: u8,
    /// In a signed graph, the weight of the last pair so far. It is in no list yet.
    last_weight: NetWeight,
}

impl BucketLists {
    pub(super) fn new(rules: Rules, bucket: usize) -> Self {
        let nodes = rules.shape.nodes_in(bucket);
        Self {
            rules,
            first_node: (bucket as u64) << rules.shape.source_bits,
            neighbors: Vec::new(),
            weights: Vec::new(),
            directions: Vec::new(),
            loops: vec![0.0; if rules.kind.loops { nodes } else { 0 }],
            ends: vec![0; nodes],
            arcs: 0,
            max_degree: 0,
            reversed: 0,
            cancelled: 0,
            last_pair: u64::MAX,
            last_directions: 0,
            last_weight: NetWeight::default(),
        }
    }

    /// Completes `ends` and `max_degree`, once all records are added.
    pub(super) fn finish(mut self) -> Result<Self> {
        if self.rules.kind.signed {
            self.close_signed_pair();
        }
        let mut last = 0;
        for end in &mut self.ends {
            *end = last.max(*end);
            self.max_degree = self.max_degree.max(*end - last);
            last = *end;
        }
        self.check_finite().map(|()| self)
    }

    /// Takes out all arcs but the last, whose weight the next records may still add to.
    pub(super) fn take_finished_arcs(&mut self) -> Result<Self> {
        let arcs = self.neighbors.len().saturating_sub(1);
        let direction_bytes = arcs * self.rules.kind.direction_bytes() as usize;
        let taken = Self {
            neighbors: self.neighbors.drain(..arcs).collect(),
            weights: self.weights.drain(..arcs.min(self.weights.len())).collect(),
            directions: self.directions.drain(..direction_bytes).collect(),
            loops: Vec::new(),
            ends: Vec::new(),
            ..*self
        };
        taken.check_finite().map(|()| taken)
    }

    /// Adds all records of the bucket at once.
    #[inline(always)]
    pub(super) fn add_all<S: Simd, R: Record>(&mut self, simd: S, records: &[R]) {
        match R::as_words(records) {
            Some(words) if !self.rules.kind.loops && !self.rules.kind.directed => {
                self.fill(simd, words)
            }
            _ => self.add(records),
        }
    }

    /// Adds the next records.
    #[inline(always)]
    pub(super) fn add<R: Record>(&mut self, mut records: &[R]) {
        if R::WEIGHTED && self.rules.kind.signed {
            return self.add_signed(records);
        }
        let bits = self.rules.shape.target_bits;
        while !records.is_empty() {
            let is_loop = |record: &R| self.is_loop(record.pair());
            let next_loop =
                self.rules.kind.loops.then(|| records.iter().position(is_loop)).flatten();
            let (arcs, rest) = records.split_at(next_loop.unwrap_or(records.len()));
            let last_pair = self.last_pair;
            self.extend(arcs);
            if self.rules.kind.directed {
                self.add_directions(arcs, last_pair);
            }
            // A loop has two records, like any edge. Only the one that is not flipped counts.
            if let Some(record) = rest.first().filter(|record| !record.flipped()) {
                let weight = &mut self.loops[(record.pair() >> bits) as usize];
                *weight = self.rules.merged(*weight, record.weight());
            }
            records = rest.get(1..).unwrap_or_default();
        }
    }

    /// Adds the next records of a signed graph, in which a pair becomes an arc only once its sum is
    /// known.
    fn add_signed<R: Record>(&mut self, records: &[R]) {
        self.neighbors.reserve(records.len());
        self.weights.reserve(records.len());
        for (place, record) in records.iter().enumerate() {
            let pair = record.pair();
            if pair != self.last_pair {
                if self.last_directions != 0 {
                    self.close_signed_pair();
                }
                self.last_pair = pair;
                // Most pairs come once, and need no sum.
                let is_single = records.get(place + 1).is_some_and(|next| next.pair() != pair);
                if is_single && record.weight() != 0.0 && !self.is_loop(pair) {
                    self.push_signed_arc(pair, record.weight());
                    continue;
                }
            }
            self.last_directions |= 1 << u8::from(record.flipped());
            if !record.flipped() || !self.is_loop(record.pair()) {
                self.last_weight = self.last_weight.plus(record.weight());
            }
        }
    }

    fn close_signed_pair(&mut self) {
        let (pair, bits) = (self.last_pair, self.rules.shape.target_bits);
        let weight = std::mem::take(&mut self.last_weight).value();
        let directions = std::mem::take(&mut self.last_directions);
        if directions == 0 {
            return;
        } else if self.is_loop(pair) {
            self.loops[(pair >> bits) as usize] = weight;
            self.cancelled += 2 * u64::from(weight == 0.0);
            return;
        }
        self.reversed += u64::from(directions == 3);
        self.cancelled += u64::from(weight == 0.0);
        if weight != 0.0 {
            self.push_signed_arc(pair, weight);
        }
    }

    #[inline(always)]
    fn push_signed_arc(&mut self, pair: u64, weight: f64) {
        let bits = self.rules.shape.target_bits;
        self.neighbors.push((pair % (1 << bits)) as u32);
        self.weights.push(weight);
        self.arcs += 1;
        self.ends[(pair >> bits) as usize] = self.arcs;
    }

    #[inline(always)]
    fn is_loop(&self, pair: u64) -> bool {
        let bits = self.rules.shape.target_bits;
        self.first_node + (pair >> bits) == pair % (1 << bits)
    }

    /// Notes the directions of `records`, which followed `last_pair` and have just been added. The
    /// weight of an arc becomes the sum of its two directions.
    fn add_directions<R: Record>(&mut self, records: &[R], mut last_pair: u64) {
        let width = self.rules.kind.direction_bytes() as usize;
        let mut end = self.directions.len() / width;
        self.directions.resize(width * self.neighbors.len(), 0);
        for record in records {
            end += usize::from(std::mem::replace(&mut last_pair, record.pair()) != record.pair());
            if !R::WEIGHTED {
                self.directions[end - 1] |= 1 << u8::from(record.flipped());
                continue;
            }
            let bytes = &mut self.directions[width * (end - 1)..][..width];
            let mut both: [f64; 2] = bytemuck::pod_read_unaligned(bytes);
            let own = &mut both[usize::from(record.flipped())];
            *own = self.rules.merged(*own, record.weight());
            bytes.copy_from_slice(bytemuck::bytes_of(&both));
            self.weights[end - 1] = both[0] + both[1];
        }
    }

    /// As [`extend`](Self::extend) with all records at once, a vector at a time.
    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, records: &[u32]) {
        let mut pairs = vec![0; records.len() + lanes::PADDING];
        let (mut len, mut place) = (0, 0);
        while place < records.len() {
            if place > 0 && place + S::u32s::LEN <= records.len() {
                let next = lanes::load(simd, records, place);
                let change = next ^ lanes::load(simd, records, place - 1);
                let fresh = change.simd_gt(1);
                lanes::store::<S>((next >> 1).compress(fresh), &mut pairs, len);
                len += fresh.to_bitmask().count_ones() as usize;
                self.reversed += u64::from(change.simd_eq(1).to_bitmask().count_ones());
                place += S::u32s::LEN;
            } else {
                let change = if place == 0 { 2 } else { records[place] ^ records[place - 1] };
                pairs[len] = records[place] >> 1;
                len += usize::from(change > 1);
                self.reversed += u64::from(change == 1);
                place += 1;
            }
        }
        let (bits, mask) = (self.rules.shape.target_bits, (1 << self.rules.shape.target_bits) - 1);
        // This sentinel differs from every pair in its top bit, so it ends the last list.
        pairs[len] = u32::MAX;
        lanes::for_each_where(
            simd,
            0..len,
            #[inline(always)]
            |place| {
                (lanes::load(simd, &pairs, place) ^ lanes::load(simd, &pairs, place + 1))
                    .simd_gt(mask)
            },
            #[inline(always)]
            |last| self.ends[(pairs[last] >> bits) as usize] = last as u64 + 1,
        );
        pairs.truncate(len);
        pairs.iter_mut().for_each(|pair| *pair &= mask);
        (self.neighbors, self.arcs) = (pairs, len as u64);
    }

    /// Adds records that are no loops. Whether an arc repeats the last is unpredictable in files that list
    /// some edges both ways, so the loop has no branch on it.
    #[inline(always)]
    fn extend<R: Record>(&mut self, records: &[R]) {
        let start = self.neighbors.len();
        self.neighbors.resize(start + records.len(), 0);
        self.weights.resize(if R::WEIGHTED { start + records.len() } else { 0 }, 0.0);
        let (neighbors, ends, bits) =
            (&mut self.neighbors[start..], &mut self.ends[..], self.rules.shape.target_bits);
        let (weights, rules) = (&mut self.weights[..], self.rules);
        let (mut len, mut last_pair, mut directions, mut reversed) =
            (0, self.last_pair, self.last_directions, 0);
        for &record in records {
            let pair = record.pair();
            let fresh = pair != last_pair;
            let before = std::hint::select_unpredictable(fresh, 0, directions);
            directions = before | 1 << u8::from(record.flipped());
            reversed += u64::from(directions == 3) & u64::from(before != 3);
            neighbors[len] = (pair & ((1 << bits) - 1)) as u32;
            len += usize::from(fresh);
            ends[(pair >> bits) as usize] = self.arcs + len as u64;
            last_pair = pair;
            if R::WEIGHTED {
                let weight = &mut weights[start + len - 1];
                *weight = rules.merged(*weight, record.weight());
            }
        }
        self.neighbors.truncate(start + len);
        self.weights.truncate(start + len);
        self.arcs += len as u64;
        self.reversed += reversed;
        (self.last_pair, self.last_directions) = (last_pair, directions);
    }

    fn check_finite(&self) -> Result<()> {
        let weights = self.weights.iter().chain(&self.loops);
        if !weights.fold(false, |any, &weight| any | (weight == f64::INFINITY)) {
            return Ok(());
        }
        let cause = "the weights of a repeated edge add up to infinity; scale them down";
        Err(Error::refused(match self.rules.kind.signed {
            true => message!("{cause}"),
            false => message!("{cause}, or use {}", setting("duplicates", "max")),
        }))
    }
}
