//! Bisects a piece in memory: contracts it to a few dozen nodes, grows one side from several of them,
//! and improves the best result at each level on the way down.

use super::Load;
use super::fm::{Bisection, Score};
use super::piece::Piece;
use crate::runtime::TINY_PIECES;
use crate::runtime::random::Rng;

const COARSEST_NODES: usize = if TINY_PIECES { 6 } else { 48 };

/// What the two sides should weigh, and what they may.
#[derive(Clone, Copy)]
pub(super) struct Halves {
    pub(super) means: [Load; 2],
    pub(super) limits: [Load; 2],
}

/// The side of each node.
pub(super) fn bisect(piece: &Piece, halves: Halves, rng: &mut Rng) -> (Score, Vec<u8>) {
    let starts = (piece.len() / 32).clamp(1, 4);
    descend(piece, halves, 0, starts, rng)
}

/// Each side has room for `slack` beyond its mean.
fn descend(
    piece: &Piece,
    halves: Halves,
    slack: u64,
    starts: usize,
    rng: &mut Rng,
) -> (Score, Vec<u8>) {
    let limits = [0, 1].map(|side| halves.limits[side].max(halves.means[side] + Load([slack; 2])));
    let total = (halves.means[0] + halves.means[1]).sum();
    let improved = |mut bisection: Bisection<'_>| {
        bisection.improve();
        (bisection.score(), bisection.sides)
    };
    if piece.len() > COARSEST_NODES {
        let max_size = (total / 16).min((total / piece.len() as u64 + 1).saturating_mul(4));
        let (labels, count) = cluster(piece, max_size, rng);
        if 10 * count < 9 * piece.len() {
            let (_, coarse) =
                descend(&piece.contract(&labels, count), halves, max_size / 2, starts, rng);
            let sides = labels.iter().map(|&label| coarse[label as usize]).collect();
            return improved(Bisection::new(piece, sides, limits));
        }
    }
    let grown = |_| {
        let mut bisection = Bisection::new(piece, vec![0; piece.len()], limits);
        bisection.grow(rng.below(piece.len() as u64) as u32, halves.means[1]);
        improved(bisection)
    };
    (0..starts).map(grown).min_by_key(|found| found.0).expect("there is a start")
}

/// In a random order, each node that is still alone joins the cluster that has the largest square of its weight
/// to it for its size. A node that fits none joins the last one that had the same first choice.
fn cluster(piece: &Piece, max_size: u64, rng: &mut Rng) -> (Vec<u32>, usize) {
    const NONE: u32 = u32::MAX;
    let mut order: Vec<u32> = piece.nodes().collect();
    let (mut labels, mut sizes) =
        (order.clone(), Vec::from_iter(piece.loads.iter().map(|load| load.sum())));
    rng.shuffle(&mut order);
    let (mut is_alone, mut sums, mut touched) =
        (vec![true; piece.len()], vec![0i64; piece.len()], Vec::new());
    let mut refused = vec![NONE; piece.len() + 1];
    for node in order {
        if !is_alone[node as usize] {
            continue;
        }
        for arc in piece.arcs(node) {
            let label = labels[arc.neighbor as usize];
            if sums[label as usize] == 0 {
                touched.push(label);
            }
            sums[label as usize] += arc.weight;
        }
        let size = sizes[node as usize];
        let (mut best, mut heaviest) = ((0.0, NONE), (0, piece.len()));
        for label in touched.drain(..) {
            let (weight, joined) =
                (std::mem::take(&mut sums[label as usize]), sizes[label as usize] + size);
            let rating = weight as f64 * weight as f64 / (joined as i64 + 1) as f64;
            if rating > best.0 && joined <= max_size {
                best = (rating, label);
            }
            heaviest = heaviest.max((weight, label as usize));
        }
        let mut target = best.1;
        if target == NONE {
            let other = &mut refused[heaviest.1];
            if *other == NONE || sizes[*other as usize] + size > max_size {
                *other = node;
                continue;
            }
            target = *other;
        }
        (labels[node as usize], is_alone[target as usize]) = (target, false);
        sizes[target as usize] += size;
    }
    let (mut numbers, mut count) = (vec![0; piece.len()], 0);
    for node in piece.nodes() {
        numbers[node as usize] = count;
        count += u32::from(labels[node as usize] == node);
    }
    labels.iter_mut().for_each(|label| *label = numbers[*label as usize]);
    (labels, count as usize)
}
