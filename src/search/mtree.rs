//! A metric tree in the manner of Ciaccia, Patella and Zezula's M-tree, built in bulk.
//!
//! Each node of the graph is the pivot of one ball, and the triangle inequality rules balls out.
//! In a sparse graph most pairs are at a right angle, so it seldom does: expect a search to measure
//! a large share of the tree.
//!
//! Memory: 96 bytes for each member, and 32 more for each thread. Needs the lists resident.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Nearest, Prober, Searcher, Space};
use crate::runtime::parallel::{self, PerThread};
use crate::runtime::random::mix;
use crate::runtime::{Result, Run};

const FAN_OUT: usize = 16;
/// A margin for the rounding error of distances, so that no ball is ruled out wrongly.
const SLACK: f64 = 1e-6;

struct Ball {
    pivot: u32,
    to_parent: f32,
    radius: f32,
    inside: Vec<Ball>,
}

pub(crate) struct MTree<'a> {
    space: &'a Space<'a>,
    balls: Vec<Ball>,
    epsilon: f64,
    probers: PerThread<Prober>,
}

impl<'a> MTree<'a> {
    pub(crate) fn bytes(members: usize, nodes: usize, threads: usize) -> u64 {
        (96 * members + (32 * members + nodes / 8) * threads) as u64
    }

    pub(crate) fn new(
        space: &'a Space<'a>,
        mut members: Vec<u32>,
        epsilon: f64,
        run: &Run,
    ) -> Self {
        parallel::sort_nodes(&mut members, |node| mix(mix(run.seed()) ^ u64::from(node)));
        let mut tree = Self { space, balls: Vec::new(), epsilon, probers: PerThread::new() };
        tree.balls = tree.build(members.into_iter().map(|node| (node, 0.0)).collect(), run);
        tree
    }

    /// `members` come in random order, each with its distance to the parent. The first become
    /// pivots, and each of the others joins the nearest pivot that has less than half of them.
    fn build(&self, members: Vec<(u32, f32)>, run: &Run) -> Vec<Ball> {
        let (pivots, rest) = members.split_at(members.len().min(FAN_OUT));
        let mut groups = vec![Vec::new(); pivots.len()];
        self.probers.with(
            || Prober::new(self.space, run),
            |prober| {
                for &(node, _) in rest {
                    let probe = prober.from(node, self.space.lists.neighbors(node), self.space);
                    let open =
                        (0..pivots.len()).filter(|&pivot| 2 * groups[pivot].len() <= rest.len());
                    let ranked = open.map(|pivot| {
                        (probe.rank(pivots[pivot].0), Reverse(groups[pivot].len()), pivot)
                    });
                    if let Some((rank, _, pivot)) = ranked.max_by(|first, second| {
                        first.0.total_cmp(&second.0).then(first.1.cmp(&second.1))
                    }) {
                        groups[pivot].push((node, self.space.distance(rank) as f32));
                    }
                }
            },
        );
        let pivots = pivots.to_vec();
        drop(members);
        let ball = |((pivot, to_parent), group): ((u32, f32), Vec<(u32, f32)>)| {
            let radius = group.iter().map(|member| member.1).fold(0.0, f32::max);
            Ball {
                pivot,
                to_parent,
                radius,
                inside: if group.is_empty() { Vec::new() } else { self.build(group, run) },
            }
        };
        parallel::map(pivots.into_iter().zip(groups), ball).collect()
    }

    /// Offers the members other than `query` that could be nearest, the most promising balls first.
    pub(crate) fn offer_to(&self, query: u32, nearest: &mut Nearest, run: &Run) {
        let space = self.space;
        self.probers.with(
            || Prober::new(space, run),
            |prober| {
                let probe = prober.from(query, space.lists.neighbors(query), space);
                let (mut opened, mut queue) =
                    (vec![(&self.balls, None)], BinaryHeap::from([Reverse((0, 0))]));
                let (mut least_rank, mut reach) = (f64::NEG_INFINITY, f64::INFINITY);
                while let Some(Reverse((bound, index))) =
                    queue.pop().filter(|next| f64::from_bits(next.0.0) <= reach)
                {
                    let (balls, to_pivot): (&Vec<Ball>, Option<f64>) = opened[index];
                    for ball in balls {
                        let radius = f64::from(ball.radius);
                        if to_pivot.is_some_and(|distance| {
                            (distance - f64::from(ball.to_parent)).abs() - radius > reach
                        }) {
                            continue;
                        }
                        let rank = if ball.pivot == query { 1.0 } else { probe.rank(ball.pivot) };
                        if ball.pivot != query {
                            nearest.offer(ball.pivot, rank);
                        }
                        if nearest.least_rank() > least_rank {
                            (least_rank, reach) = (
                                nearest.least_rank(),
                                space.distance(nearest.least_rank()) / (1.0 + self.epsilon) + SLACK,
                            );
                        }
                        if !ball.inside.is_empty() {
                            let distance = space.distance(rank);
                            queue.push(Reverse((
                                bound.max(((distance - radius).max(0.0) + 0.0).to_bits()),
                                opened.len(),
                            )));
                            opened.push((&ball.inside, Some(distance)));
                        }
                    }
                }
            },
        );
    }
}

impl Searcher for MTree<'_> {
    fn search(&self, queries: &[u32], found: &mut [Nearest], run: &Run) -> Result<()> {
        parallel::try_for_each(queries.iter().zip(found), |(&query, nearest)| {
            self.offer_to(query, nearest, run);
            run.advance(1)
        })
    }
}
