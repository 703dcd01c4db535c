//! The weight inside each community and on its boundary, from one pass over the graph.
//!
//! Arcs without weights are counted, which threads can do in any order. Weights are summed in
//! floating point, in an order that depends on the graph alone: threads sum the lists of nodes, and
//! the nodes are added to their communities in ascending order. No term is negative and long sums
//! are taken in blocks, so every total has a relative error below 1e-10.

use std::borrow::Cow;
use std::ops::{Add, Range};
use std::sync::atomic::Ordering::Relaxed;

use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use super::communication::CommunicationVolume;
use super::neighbor_labels::NeighborLabels;
use super::weight_sum::WeightSum;
use crate::optimize::Entropy;
use crate::runtime::parallel::{self, PerThread, sum_in_blocks};
use crate::runtime::{Result, Run, Unit, lanes, memory};
use crate::store::{Adjacency, Column, Graph, GraphKind, Partition};

/// The most terms that are added one after another.
const BLOCK: usize = 1 << 16;
/// Each thread counts this many of the largest communities on its own, instead of contending.
const COUNTED_APART: usize = 1 << 14;

/// The weight of the arcs that start at a node, or at the nodes of a community.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct ArcWeights {
    /// The arcs that stay in the community. They hold each of its edges twice.
    pub(super) inner: WeightSum,
    /// The arcs that leave it.
    pub(super) cut: WeightSum,
}

impl ArcWeights {
    #[inline(always)]
    fn of(inner: f64, cut: f64) -> Self {
        Self { inner: WeightSum::of(inner), cut: WeightSum::of(cut) }
    }

    #[inline(always)]
    pub(super) fn volume(self) -> WeightSum {
        self.inner + self.cut
    }
}

impl Add for ArcWeights {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { inner: self.inner + other.inner, cut: self.cut + other.cut }
    }
}

/// The edges of a signed graph that are summed. Any other graph has only positive ones.
#[derive(Clone, Copy)]
pub(super) enum Sign {
    Positive,
    Negative,
}

impl Sign {
    /// The size of `weight` if it has this sign, and otherwise 0.
    #[inline(always)]
    fn part_of(self, weight: f64) -> f64 {
        let own = match self {
            Self::Positive => weight,
            Self::Negative => -weight,
        };
        if own > 0.0 { own } else { 0.0 }
    }
}

/// What else bears on the pass that sums the totals.
#[derive(Clone, Copy)]
pub(super) enum Pass<'a> {
    Plain,
    /// It adds to the communication volume too.
    Sending(&'a CommunicationVolume),
    /// Each node's lower neighbors in its community are counted already, which without weights spares it.
    Counted(&'a Column<u32>),
}

/// All that the measures of a partition need to know of the graph.
pub(super) struct Totals {
    pub(super) communities: Vec<ArcWeights>,
    /// The entropy of the nodes' shares of the volume, in bits.
    pub(super) node_entropy: f64,
    /// What directed modularity has more than that of the summed weights of both directions.
    pub(super) direction_term: f64,
    /// The same for a bipartite graph, if every edge went from left to right.
    pub(super) side_term: Option<f64>,
}

impl Totals {
    /// The memory that the caller reserves: 16 bytes a community, and with weights, the volume of
    /// each node and what the longest list takes beyond the adjacency's own reservation.
    pub(super) fn bytes(graph: &Graph, communities: usize) -> u64 {
        let GraphKind { weighted, loops, directed, signed, .. } = graph.kind();
        let per_node = if loops || directed { 20 } else { 12 * u64::from(weighted) };
        16 * communities as u64
            + graph.node_count() as u64 * (per_node + 8 * u64::from(graph.is_bipartite()))
            + u64::from(loops || directed || signed) * 24 * u64::from(graph.max_degree())
    }

    /// The sum over all communities.
    pub(super) fn all(&self) -> ArcWeights {
        sum_in_blocks(self.communities.len(), |label| self.communities[label])
    }

    pub(super) fn of(
        graph: &Graph,
        partition: &Partition,
        sign: Sign,
        pass: Pass<'_>,
        run: &Run,
    ) -> Result<Self> {
        let has_weights = graph.is_weighted() || graph.is_directed() || graph.keeps_self_loops();
        let adjacency = match pass {
            Pass::Counted(_) if !has_weights => graph.unloaded_adjacency(run)?,
            _ => graph.adjacency(run)?,
        };
        let _phase = run.phase("evaluate", graph.arc_count(), Unit::Arcs);
        if has_weights {
            let sent = if let Pass::Sending(sent) = pass { Some(sent) } else { None };
            Self::by_weight(graph, &adjacency, partition, sign, sent, run)
        } else {
            Self::by_count(graph, &adjacency, partition, pass, run)
        }
    }

    fn by_count(
        graph: &Graph,
        adjacency: &Adjacency,
        partition: &Partition,
        pass: Pass<'_>,
        run: &Run,
    ) -> Result<Self> {
        let (lists, labels) = (adjacency.lists(), partition.labels());
        let mut counts = memory::zeroed::<[u64; 2]>(partition.community_count());
        let shared = memory::atomic_u64(counts.as_flattened_mut()).as_chunks::<2>().0;
        let add_shared = |label: usize, [inner, volume]: [u64; 2]| {
            shared[label][0].fetch_add(inner, Relaxed);
            shared[label][1].fetch_add(volume, Relaxed);
        };
        let apart = PerThread::new();
        let make = || vec![[0u64; 2]; shared.len().min(COUNTED_APART)];
        // Each of `counts` stands for so many inner `arcs`.
        let add_nodes = |nodes: Range<u32>, counts: Vec<u32>, arcs: u64| {
            apart.with(make, |own| {
                for (node, count) in nodes.zip(counts) {
                    memory::prefetch_ahead(shared, labels, node as usize);
                    let label = labels[node as usize] as usize;
                    let more = [arcs * u64::from(count), lists.degree(node).into()];
                    match own.get_mut(label) {
                        Some(sum) => *sum = [sum[0] + more[0], sum[1] + more[1]],
                        None => add_shared(label, more),
                    }
                }
            });
            Ok(())
        };
        if let Pass::Counted(inner_edges) = pass {
            parallel::try_for_each(parallel::ranges(labels.len(), BLOCK), |nodes| {
                add_nodes(nodes.start as u32..nodes.end as u32, inner_edges.copy(nodes)?, 2)
            })?;
            inner_edges.release_all();
        } else {
            adjacency.for_each_chunk(run, |chunk| {
                let inner_degrees =
                    dispatch!(run.vectors(), simd => inner_degrees(simd, adjacency, labels, &chunk));
                if let Pass::Sending(sent) = pass {
                    sent.add(adjacency, labels, &chunk, None);
                }
                add_nodes(chunk, inner_degrees, 1)
            })?;
        }
        for own in apart.into_values() {
            own.into_iter().enumerate().for_each(|(label, arcs)| add_shared(label, arcs));
        }
        for count in &mut counts {
            let [inner, volume] = *count;
            *count = bytemuck::cast(ArcWeights::of(inner as f64, (volume - inner) as f64));
        }

        let (entropy, arcs) = (Entropy::new(), adjacency.arc_count());
        let degree_terms =
            sum_in_blocks(labels.len(), |node| entropy.x_log_x(lists.degree(node as u32).into()));
        let node_entropy = (entropy.x_log_x(arcs) - degree_terms) / arcs.max(1) as f64;
        let share = |node: usize| f64::from(lists.degree(node as u32)) / arcs.max(1) as f64;
        let side_term = side_term(graph, partition, share)?;
        Ok(Self {
            communities: bytemuck::cast_vec(counts),
            node_entropy,
            direction_term: 0.0,
            side_term,
        })
    }

    fn by_weight(
        graph: &Graph,
        adjacency: &Adjacency,
        partition: &Partition,
        sign: Sign,
        sent: Option<&CommunicationVolume>,
        run: &Run,
    ) -> Result<Self> {
        let labels = partition.labels();
        let mut communities = memory::zeroed::<ArcWeights>(partition.community_count());
        let mut volumes = memory::with_capacity::<WeightSum>(labels.len());
        // The communities of more than a block of nodes put their sums aside after each block.
        let large = partition.sizes().partition_point(|&size| size as usize > BLOCK);
        let mut earlier_blocks = vec![ArcWeights::default(); large];
        let loops = graph.loops(run)?;
        let mut add_node = |mut arcs: ArcWeights| {
            let node = volumes.len();
            if let Some(weight) = loops.get(node).map(|&weight| sign.part_of(weight)) {
                arcs = arcs + ArcWeights::of(weight, 0.0) + ArcWeights::of(weight, 0.0);
            }
            volumes.push(arcs.volume());
            memory::prefetch_ahead(&communities, labels, node);
            let sum = &mut communities[labels[node] as usize];
            *sum = *sum + arcs;
            if node.is_multiple_of(BLOCK) {
                move_sums(&mut communities, &mut earlier_blocks);
            }
        };
        let mut weigh_window = |chunks: &[Range<u32>], stored: Option<&[f64]>| {
            let weigh = |task: usize| {
                let arcs = adjacency.arcs_of(&chunks[task]);
                run.advance(arcs.len() as u64)?;
                let mut weights: Cow<'_, [f64]> = match stored {
                    Some(stored) => stored[arcs].into(),
                    None => {
                        graph.arc_weights(arcs)?.into_iter().map(|[out, back]| out + back).collect()
                    }
                };
                dispatch!(run.vectors(), _ => graph.check_weights(&weights))?;
                if graph.is_signed() {
                    weights = weights.iter().map(|&weight| sign.part_of(weight)).collect();
                }
                sent.inspect(|sent| sent.add(adjacency, labels, &chunks[task], Some(&weights)));
                Ok(weigh_nodes(adjacency, &weights, labels, &chunks[task]))
            };
            parallel::ordered(run, chunks.len(), weigh, |nodes| {
                nodes.into_iter().for_each(&mut add_node);
                Ok(())
            })
        };
        if graph.is_weighted() {
            graph.scan_with_weights(adjacency, run, |chunks, stored| {
                weigh_window(chunks, Some(stored))
            })?;
        } else {
            graph.check_arc_weights(run)?;
            adjacency.scan(run, |window| weigh_window(&adjacency.chunks(window), None))?;
        }
        move_sums(&mut earlier_blocks, &mut communities);

        let total = sum_in_blocks(communities.len(), |label| communities[label].volume());
        let node_entropy = sum_in_blocks(volumes.len(), |node| bits(volumes[node].over(total)));
        let side_term = side_term(graph, partition, |node| volumes[node].over(total))?;
        drop((volumes, loops));
        let direction_term = match graph.is_directed() {
            true => direction_term(graph, adjacency, partition, total, run)?,
            false => 0.0,
        };
        Ok(Self { communities, node_entropy, direction_term, side_term })
    }
}

/// Directed modularity expects `out * in` inside a community, which is a quarter of
/// `(out + in)^2 - (out - in)^2`. This sums the second square, as a share of the `total` volume.
fn direction_term(
    graph: &Graph,
    adjacency: &Adjacency,
    partition: &Partition,
    total: WeightSum,
    run: &Run,
) -> Result<f64> {
    let share = |weight: f64| WeightSum::of(weight).over(total);
    let nodes = graph.sum_by_node(adjacency, |[out, back]| share(out) - share(back), run)?;
    Ok(squared_balances(partition, |node| nodes[node]))
}

/// The [`direction_term`] of a bipartite graph, whose nodes have this `share` of the volume. With
/// it, modularity is Barber's.
fn side_term(
    graph: &Graph,
    partition: &Partition,
    share: impl Fn(usize) -> f64,
) -> Result<Option<f64>> {
    if !graph.is_bipartite() {
        return Ok(None);
    }
    let left_count = graph.left_count()? as usize;
    let balance = |node: usize| if node < left_count { share(node) } else { -share(node) };
    Ok(Some(squared_balances(partition, balance)))
}

/// Sums the `balance` of the nodes in each community, and then the squares of those sums.
fn squared_balances(partition: &Partition, balance: impl Fn(usize) -> f64) -> f64 {
    let mut balances = vec![0.0; partition.community_count()];
    for (node, &label) in partition.labels().iter().enumerate() {
        balances[label as usize] += balance(node);
    }
    sum_in_blocks(balances.len(), |label| balances[label] * balances[label])
}

/// Adds each sum of `from` to its counterpart in `to`, if it has one, and clears it.
fn move_sums(from: &mut [ArcWeights], to: &mut [ArcWeights]) {
    from.iter_mut().zip(to).for_each(|(from, to)| *to = *to + std::mem::take(from));
}

/// For each node of `chunk`, the number of its neighbors that share its label.
#[inline(always)]
fn inner_degrees<S: Simd>(
    simd: S,
    adjacency: &Adjacency,
    labels: &[u32],
    chunk: &Range<u32>,
) -> Vec<u32> {
    let lists = adjacency.lists();
    let mut far = NeighborLabels::new(labels, &lists.neighbors[..adjacency.arcs_of(chunk).end]);
    let mut degrees = vec![0; chunk.len()];
    for (node, degree) in chunk.clone().zip(&mut degrees) {
        let own = labels[node as usize];
        far.for_each_piece(
            lists.arcs(node),
            #[inline(always)]
            |arcs, row| {
                for place in lanes::starts(simd, &(0..arcs.len())) {
                    let is_inner = lanes::load(simd, row, place).simd_eq(own)
                        & lanes::before(simd, place, arcs.len());
                    *degree += is_inner.to_bitmask().count_ones();
                }
            },
        );
    }
    degrees
}

/// The weight of the arcs of each node of `chunk`, whose `weights` these are.
fn weigh_nodes(
    adjacency: &Adjacency,
    weights: &[f64],
    labels: &[u32],
    chunk: &Range<u32>,
) -> Vec<ArcWeights> {
    let lists = adjacency.lists();
    let mut far = NeighborLabels::new(labels, &lists.neighbors[..adjacency.arcs_of(chunk).end]);
    let first = adjacency.arcs_of(chunk).start;
    let weigh = |node: u32| {
        let (own, mut sum) = (labels[node as usize], ArcWeights::default());
        far.for_each_piece(lists.arcs(node), |arcs, row| {
            // A mask sends each weight to its side, since a branch would often be mispredicted.
            let sides = weights[arcs.start - first..arcs.end - first].iter().zip(row).map(
                |(weight, &label)| {
                    let inner = weight.to_bits() & u64::from(label == own).wrapping_neg();
                    (f64::from_bits(inner), f64::from_bits(weight.to_bits() ^ inner))
                },
            );
            let (inner, cut) =
                sides.clone().fold((0.0, 0.0), |sum, arc| (sum.0 + arc.0, sum.1 + arc.1));
            sum = if (inner + cut).is_finite() {
                sum + ArcWeights::of(inner, cut)
            } else {
                sides.fold(sum, |sum, (inner, cut)| sum + ArcWeights::of(inner, cut))
            };
        });
        sum
    };
    chunk.clone().map(weigh).collect()
}

/// What an event of this probability adds to an entropy.
pub(super) fn bits(share: f64) -> f64 {
    if share > 0.0 { -share * libm::log2(share) } else { 0.0 }
}
