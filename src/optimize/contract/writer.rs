//! Appends the lists of a contracted graph, in memory or in scratch files.

use fearless_simd::{Level as Vectors, dispatch};

use crate::optimize::Level;
use crate::optimize::batch_tally::BatchTally;
use crate::optimize::tally::Tally;
use crate::runtime::{Result, Run, lanes, parallel};
use crate::store::{Adjacency, ColumnWriter, Packing, Weights, wide_weights};

/// How a contracted graph stores its weights.
#[derive(Clone, Copy, Default)]
pub(in crate::optimize) enum Encoding {
    /// In the words of [`wide_weights`]. What one word cannot hold exactly follows as further arcs
    /// to the same neighbor.
    #[default]
    Exact,
    /// In one wide word each.
    Rounded,
    /// In the spare bits of the neighbor's word. A weight that overflows them takes further arcs.
    Packed(Packing),
}

impl Encoding {
    fn packing(self) -> Option<Packing> {
        if let Self::Packed(packing) = self { Some(packing) } else { None }
    }
}

/// The lists and totals of some consecutive groups.
#[derive(Default)]
pub(super) struct Part {
    encoding: Encoding,
    neighbors: Vec<u32>,
    weights: Vec<u32>,
    /// The arcs of an unfinished list that earlier parts hold.
    carried: u64,
    /// Where each list ends, counted from the end of the last whole list before this part.
    ends: Vec<u64>,
    pub(super) volumes: Vec<u64>,
    pub(super) counts: Vec<u32>,
    pub(super) node_weights: Vec<u64>,
    pub(super) balances: Vec<i64>,
}

impl Part {
    pub(super) fn new(encoding: Encoding, arcs: usize) -> Self {
        let weights = Vec::with_capacity(if encoding.packing().is_some() { 0 } else { arcs });
        Self {
            encoding,
            neighbors: Vec::with_capacity(arcs + lanes::PADDING),
            weights,
            ..Self::default()
        }
    }

    pub(super) fn arc_count(&self) -> usize {
        self.neighbors.len()
    }

    /// Empties `batch` into as many lists as it has.
    #[inline(never)]
    pub(super) fn push_lists(&mut self, batch: &mut BatchTally, vectors: Vectors) {
        if batch.lists().next().is_none() {
            return;
        }
        let (mut len, room) = (self.neighbors.len(), batch.len() + lanes::PADDING);
        dispatch!(vectors, simd => {
            batch.merge(simd);
            self.neighbors.resize(len + room, 0);
            for list in batch.lists() {
                if let Some(packing) = self.encoding.packing()
                    && let Some(more) = batch.pack(simd, list.clone(), packing, &mut self.neighbors[len..])
                {
                    len += more;
                } else {
                    self.neighbors.truncate(len);
                    batch.sums(list.clone()).for_each(|(label, sum)| self.push_arc(label, sum));
                    len = self.neighbors.len();
                    if self.encoding.packing().is_some() {
                        self.neighbors.resize(len + room - list.end, 0);
                    }
                }
                self.ends.push(len as u64);
            }
        });
        self.neighbors.truncate(len);
        batch.clear();
    }

    /// Drains `tally` into the list of `group`.
    #[inline(never)]
    pub(super) fn push_list(&mut self, group: u32, tally: &mut Tally) {
        let Some(packing) = self.encoding.packing() else {
            tally.drain(|neighbor, weight| {
                if neighbor != group {
                    self.push_arc(neighbor, weight);
                }
            });
            return self.end_list();
        };
        let (start, mut len, mut excess) = (self.neighbors.len(), 0, Vec::new());
        self.neighbors.resize(start + tally.len(), 0);
        let (words, heaviest) = (&mut self.neighbors[start..], i64::from(packing.heaviest()));
        tally.drain(|neighbor, mut weight| {
            if weight > heaviest {
                excess.extend((neighbor != group).then_some((neighbor, weight - heaviest)));
                weight = heaviest;
            }
            words[len] = packing.word(neighbor, weight as u32);
            len += usize::from(neighbor != group);
        });
        self.neighbors.truncate(start + len);
        excess.into_iter().for_each(|(neighbor, weight)| self.push_arc(neighbor, weight));
        self.end_list();
    }

    /// Adds an arc, or as many as its weight takes. A negative weight is never packed.
    #[inline(always)]
    pub(super) fn push_arc(&mut self, neighbor: u32, weight: i64) {
        let (sign, mut weight) =
            (wide_weights::SIGN * u32::from(weight < 0), weight.unsigned_abs());
        while weight > 0 {
            weight -= if let Encoding::Packed(packing) = self.encoding {
                let stored = weight.min(packing.heaviest().into());
                self.neighbors.push(packing.word(neighbor, stored as u32));
                stored
            } else {
                let word = wide_weights::encode(weight);
                self.neighbors.push(neighbor);
                self.weights.push(sign | word);
                if let Encoding::Exact = self.encoding {
                    wide_weights::decode(word)
                } else {
                    weight
                }
            };
        }
    }

    #[inline(always)]
    pub(super) fn end_list(&mut self) {
        self.ends.push(self.carried + self.neighbors.len() as u64);
    }

    /// Takes the arcs so far, and goes on with the same list.
    pub(super) fn take_arcs(&mut self) -> Self {
        let carried = self.carried + self.neighbors.len() as u64;
        std::mem::replace(self, Self { carried, ..Self::new(self.encoding, 0) })
    }
}

pub(super) struct LevelWriter<'a> {
    packing: Option<Packing>,
    offsets: ColumnWriter<'a, u64>,
    neighbors: ColumnWriter<'a, u32>,
    weights: ColumnWriter<'a, u32>,
    volumes: ColumnWriter<'a, u64>,
    counts: ColumnWriter<'a, u32>,
    node_weights: Option<ColumnWriter<'a, u64>>,
    balances: Option<ColumnWriter<'a, i64>>,
    arcs: u64,
}

impl<'a> LevelWriter<'a> {
    pub(super) fn new(
        fine: &Level,
        groups: usize,
        encoding: Encoding,
        run: &'a Run,
    ) -> Result<Self> {
        let (packing, links) = (
            encoding.packing(),
            (fine.adjacency.arc_count() as usize).min(groups.saturating_mul(groups)),
        );
        let arcs = match encoding {
            Encoding::Exact => 3 * links,
            Encoding::Rounded => links,
            Encoding::Packed(packing) => {
                links + (fine.total_volume / u64::from(packing.heaviest())) as usize
            }
        };
        // If the fine level is not resident, most spare memory is left for reading its blocks.
        let room = run.spare() / if fine.adjacency.is_resident() { 6 } else { 32 };
        let [for_neighbors, for_weights] =
            if packing.is_some() { [2 * room, 0] } else { [room; 2] };
        let mut writer = Self {
            packing,
            neighbors: ColumnWriter::new(arcs, for_neighbors, run),
            weights: ColumnWriter::new(arcs, for_weights, run),
            offsets: ColumnWriter::new(groups + 1, room / 4, run),
            volumes: ColumnWriter::new(groups, room / 4, run),
            counts: ColumnWriter::new(groups, room / 4, run),
            node_weights: fine
                .node_weights
                .as_ref()
                .map(|_| ColumnWriter::new(groups, room / 4, run)),
            balances: fine.balances.as_ref().map(|_| ColumnWriter::new(groups, room / 4, run)),
            arcs: 0,
        };
        writer.offsets.extend(&[0]).map(|()| writer)
    }

    pub(super) fn write(&mut self, parts: &mut [Part]) -> Result<()> {
        let mut first_arcs = Vec::new();
        for part in &*parts {
            first_arcs.push(self.arcs);
            self.arcs += part.ends.last().unwrap_or(&0);
        }
        parallel::for_each(parts.iter_mut().zip(first_arcs), |(part, first_arc)| {
            part.ends.iter_mut().for_each(|end| *end += first_arc);
        });
        self.offsets.extend_all(parts, |part| &part.ends)?;
        self.neighbors.extend_all(parts, |part| &part.neighbors)?;
        self.weights.extend_all(parts, |part| &part.weights)?;
        self.volumes.extend_all(parts, |part| &part.volumes)?;
        if let Some(balances) = &mut self.balances {
            balances.extend_all(parts, |part| &part.balances)?;
        }
        if let Some(node_weights) = &mut self.node_weights {
            node_weights.extend_all(parts, |part| &part.node_weights)?;
        }
        self.counts.extend_all(parts, |part| &part.counts)
    }

    pub(super) fn finish(self, fine: &Level) -> Result<Level> {
        let weights = match self.packing {
            Some(packing) => Weights::Packed(packing),
            None if fine.is_signed() => Weights::Signed(self.weights.finish()?),
            None => Weights::Wide(self.weights.finish()?),
        };
        let adjacency = Adjacency::new(self.offsets.finish()?, self.neighbors.finish()?, weights);
        let work = Level::work_of(adjacency.node_count(), self.arcs);
        Ok(Level {
            adjacency,
            volumes: Some(self.volumes.finish()?),
            counts: Some(self.counts.finish()?),
            node_weights: self.node_weights.map(ColumnWriter::finish).transpose()?,
            size_scale: fine.size_scale,
            balances: self.balances.map(ColumnWriter::finish).transpose()?,
            total_volume: fine.total_volume,
            net_volume: fine.net_volume,
            ordinary_volume: fine.ordinary_volume,
            depth: fine.depth + 1,
            is_barely_smaller: 3 * work > 2 * fine.work(),
            trail: None,
            lean: None,
        })
    }
}
