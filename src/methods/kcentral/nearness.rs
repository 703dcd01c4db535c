//! How near the nodes around a center are to it, from 0 (nothing in common) to 1.

use std::collections::VecDeque;
use std::f64::consts::FRAC_PI_2;

use crate::runtime::parallel::PerThread;
use crate::runtime::{choice, memory};
use crate::search::{Space, TwoHops};
use crate::store::Graph;

choice! {
    /// What `kcentral` measures with: the measures of Saha and Ghrera's Table 3.
    Nearness {
        /// The angle between two rows of the adjacency matrix.
        Metric = "metric",
        /// Jaccard's index of the closed neighborhoods.
        Jaccard = "jaccard",
        /// The product of the degrees, for nodes within two steps.
        PreferentialAttachment = "pa",
        /// Katz's sum over all walks, pushed locally.
        Katz = "katz",
        /// The commute time of a walk that may stop, pushed locally.
        CommuteTime = "commute",
        /// PageRank rooted at the center, pushed locally.
        PageRank = "pagerank",
    }
}

/// The chance that a random walk goes on.
const DAMPING: f64 = 0.85;
/// Nearness is kept in fixed point, so that sums do not depend on their order.
pub(super) const NEAREST: u32 = 1 << 30;

/// Weight that has reached each node from a center, and the part of it not yet passed on.
struct Push {
    reached: Vec<[f32; 2]>,
    met: Vec<u32>,
    due: VecDeque<u32>,
}

pub(super) struct Scorer<'a> {
    pub(super) space: &'a Space<'a>,
    nearness: Nearness,
    max_degree: f64,
    /// A node passes weight on once it holds this much for each of its edges.
    threshold: f32,
    hops: PerThread<TwoHops>,
    pushes: PerThread<Push>,
}

impl<'a> Scorer<'a> {
    pub(super) fn bytes(nodes: usize, threads: usize) -> u64 {
        (3 * TwoHops::BYTES_PER_NODE) * (nodes * threads) as u64
    }

    pub(super) fn new(
        space: &'a Space<'a>,
        nearness: Nearness,
        centers: usize,
        graph: &Graph,
    ) -> Self {
        // With this threshold, a push reaches a few times as many arcs as one community has.
        let threshold = (centers as f32 / graph.arc_count().max(1) as f32 / 2.0).clamp(1e-6, 1e-4);
        Self {
            space,
            nearness,
            max_degree: graph.max_degree().max(1).into(),
            threshold,
            hops: PerThread::new(),
            pushes: PerThread::new(),
        }
    }

    pub(super) fn of_distance(distance: f64) -> u32 {
        fixed(1.0 - distance / FRAC_PI_2)
    }

    /// Calls `visit` with `center` and each node that is near it at all.
    pub(super) fn around(&self, center: u32, mut visit: impl FnMut(u32, u32)) {
        let (space, lists) = (self.space, self.space.lists);
        let degree = |node: u32| f64::from(lists.degree(node));
        visit(center, NEAREST);
        let mut visit = |node, nearness: u32| {
            if nearness > 0 {
                visit(node, nearness);
            }
        };
        let mut within_two_steps = |nearness: &dyn Fn(u32, u32, bool) -> u32| {
            self.hops.with(
                || TwoHops::new(space.node_count()),
                |hops| {
                    hops.around(center, lists, |node, common, adjacent| {
                        visit(node, nearness(node, common, adjacent))
                    });
                },
            );
        };
        match self.nearness {
            Nearness::Metric => within_two_steps(&|node, common, adjacent| {
                Self::of_distance(space.distance(space.rank(
                    [space.row(center), space.row(node)],
                    common,
                    adjacent,
                )))
            }),
            Nearness::Jaccard => within_two_steps(&|node, common, adjacent| {
                let shared = f64::from(common + 2 * u32::from(adjacent));
                fixed(shared / (degree(center) + degree(node) + 2.0 - shared))
            }),
            Nearness::PreferentialAttachment => within_two_steps(&|node, _, _| {
                fixed(degree(center) * degree(node) / (self.max_degree * self.max_degree))
            }),
            // This attenuation makes the sum converge on every graph.
            Nearness::Katz => self.push(
                center,
                |_| 0.5 / self.max_degree,
                |node, walks, _| visit(node, fixed(walks * self.max_degree / 2.0)),
            ),
            Nearness::PageRank => self.push(
                center,
                |node| DAMPING / degree(node),
                |node, visits, _| visit(node, fixed(visits * (1.0 - DAMPING))),
            ),
            // The nearness is the share by which walks between the two nodes shorten their commute
            // time, compared with unrelated nodes.
            Nearness::CommuteTime => self.push(
                center,
                |node| DAMPING / degree(node),
                |node, visits, returns| {
                    visit(
                        node,
                        fixed(2.0 * visits / (1.0 + returns * degree(node) / degree(center))),
                    );
                },
            ),
        }
    }

    /// Sums the walks from `center`, each step from a node weighing `factor(node)`. Calls `visit`
    /// with each other node that they reach, its sum, and the sum of `center` itself.
    fn push(&self, center: u32, factor: impl Fn(u32) -> f64, mut visit: impl FnMut(u32, f64, f64)) {
        let lists = self.space.lists;
        let make = || Push {
            reached: memory::zeroed(self.space.node_count()),
            met: Vec::new(),
            due: VecDeque::new(),
        };
        self.pushes.with(make, |Push { reached, met, due }| {
            reached[center as usize] = [1.0; 2];
            due.push_back(center);
            while let Some(node) = due.pop_front() {
                let share = std::mem::take(&mut reached[node as usize][1]) * factor(node) as f32;
                for &neighbor in lists.neighbors(node) {
                    let ([sum, held], full) = (
                        reached[neighbor as usize],
                        self.threshold * lists.degree(neighbor) as f32,
                    );
                    reached[neighbor as usize] = [sum + share, held + share];
                    met.extend((sum == 0.0).then_some(neighbor));
                    due.extend((held < full && held + share >= full).then_some(neighbor));
                }
            }
            let own = std::mem::take(&mut reached[center as usize])[0];
            met.drain(..).for_each(|node| {
                visit(node, std::mem::take(&mut reached[node as usize])[0].into(), own.into())
            });
        });
    }
}

/// `nearness` in fixed point. It stays below [`NEAREST`], which only a center itself has.
fn fixed(nearness: f64) -> u32 {
    ((nearness * f64::from(NEAREST)).round() as u32).min(NEAREST - 1)
}
