//! Balances parts by the weights of their nodes alone, where moving single nodes has not done it.
//!
//! Whether weights can be packed within a limit is NP-hard to decide. Heaviest first into the lightest
//! part (Graham 1969) comes close, exchanges between parts come closer, and a bounded search of all
//! packings settles small cases.
//!
//! Memory: 24 bytes a node and 112 a part.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::{Load, Parts};
use crate::optimize::level::LevelView;
use crate::optimize::{Level, singletons};
use crate::runtime::{Result, Run, TINY_PIECES, Unit};
use crate::store::Members;

/// The exchanges, and the search of all packings, each look at this many possibilities at most.
const MOST_STEPS: u64 = if TINY_PIECES { 1 << 16 } else { 1 << 24 };
/// All packings are searched only for this many nodes.
const MOST_SEARCHED: usize = 64;

/// Labels with the lightest heaviest part that can be found. They depend on no limit, so any limit that
/// they keep can be met.
pub(crate) fn pack(graph: &Level, parts: Parts, run: &Run) -> Result<Vec<u32>> {
    let _phase = run.phase("pack", None, Unit::Nodes);
    let mut bins = Bins::new(
        graph,
        vec![parts.count; graph.node_count()],
        Parts { limit: Load::default(), ..parts },
    );
    bins.refill();
    bins.exchange(run)?;
    bins.search_all();
    Ok(bins.labels)
}

/// Changes few `labels` so that all parts keep their limit. Failing that, [packs](pack) them afresh.
pub(super) fn repair(graph: &Level, labels: Vec<u32>, parts: Parts, run: &Run) -> Result<Vec<u32>> {
    let phase = run.phase("pack", None, Unit::Nodes);
    let mut bins = Bins::new(graph, labels, parts);
    bins.loads = graph.loads_of(&bins.labels, parts.count as usize);
    for refills in [false, true] {
        if refills {
            bins.refill();
        }
        bins.exchange(run)?;
        if bins.loads.iter().all(|load| load.fits(parts.limit)) {
            return Ok(bins.labels);
        }
    }
    drop((bins, phase));
    pack(graph, parts, run)
}

/// Puts each node whose label is `count` into the lightest of that many parts.
pub(super) fn place_new_nodes(level: &Level, labels: &mut [u32], count: u32) {
    let (view, loads) = (level.view(), level.loads_of(labels, count as usize + 1));
    let sums = loads.iter().zip(0..count).map(|(load, part)| Reverse((load.sum(), part)));
    let mut parts: BinaryHeap<_> = sums.collect();
    for (node, label) in (0..).zip(labels).filter(|(_, label)| **label == count) {
        let Reverse((sum, part)) = &mut *parts.peek_mut().expect("there is a part");
        (*sum, *label) = (*sum + view.size(node), *part);
    }
}

struct Bins<'a> {
    view: LevelView<'a>,
    parts: Parts,
    labels: Vec<u32>,
    loads: Vec<Load>,
    /// The nodes, heaviest first.
    order: Vec<u32>,
}

impl<'a> Bins<'a> {
    fn new(graph: &'a Level, labels: Vec<u32>, parts: Parts) -> Self {
        let (view, mut order) = (graph.view(), singletons(labels.len()));
        order.sort_unstable_by_key(|&node| (Reverse(view.size(node)), node));
        Self { view, parts, labels, loads: vec![Load::default(); parts.count as usize], order }
    }

    /// The larger of the shares that `load` has of the two limits, or of the totals if there is no limit.
    fn fullness(&self, load: Load) -> u128 {
        let whole =
            if self.parts.limit == Load::default() { self.parts.total } else { self.parts.limit };
        let [first, second] = whole.0.map(|weight| u128::from(weight.max(1)));
        (u128::from(load.0[0]) * second).max(u128::from(load.0[1]) * first)
    }

    /// Fills the bins anew, heaviest node first. A node keeps its label if it fits there, and else goes
    /// to the bin that is the least full with it.
    fn refill(&mut self) {
        self.loads.fill(Load::default());
        let empty: BTreeSet<_> = (0..self.parts.count).map(|part| (0, part)).collect();
        let mut by_load = vec![empty; 1 + usize::from(self.parts.total.0[1] > 0)];
        for &node in &self.order {
            let (load, own) = (self.view.load(node), self.labels[node as usize]);
            let stays = self
                .loads
                .get(own as usize)
                .is_some_and(|&held| (held + load).fits(self.parts.limit));
            let lightest = by_load.iter().filter_map(|bins| Some(bins.first()?.1));
            let best =
                || lightest.min_by_key(|&part| self.fullness(self.loads[part as usize] + load));
            let part = if stays { own } else { best().expect("there is a part") };
            for (measure, bins) in by_load.iter_mut().enumerate() {
                let held = self.loads[part as usize].0[measure];
                bins.remove(&(held, part));
                bins.insert((held + load.0[measure], part));
            }
            self.loads[part as usize] += load;
            self.labels[node as usize] = part;
        }
    }

    /// While the fullest bin is above the limit, moves one of its nodes to another bin, or exchanges it
    /// for one from there, so that both are less full than it was.
    fn exchange(&mut self, run: &Run) -> Result<()> {
        let (members, count) = (Members::new(&self.labels, self.loads.len()), self.parts.count);
        let mut members: Vec<Vec<u32>> = (0..count).map(|part| members.of(part).to_vec()).collect();
        let entry = |bins: &Self, part: u32| (bins.fullness(bins.loads[part as usize]), part);
        let mut by_fullness: BTreeSet<_> = (0..count).map(|part| entry(self, part)).collect();
        let mut steps = MOST_STEPS + 16 * self.labels.len() as u64;
        while let Some(&(_, from)) = by_fullness.last()
            && !self.loads[from as usize].fits(self.parts.limit)
        {
            run.check_cancelled()?;
            let mut others =
                by_fullness.iter().map(|&(_, part)| part).take_while(|&part| part != from);
            let Some((to, given, taken)) = others.find_map(|to| {
                let (given, taken) = self.best_exchange([from, to], &members, &mut steps)?;
                Some((to, given, taken))
            }) else {
                break;
            };
            [from, to].iter().for_each(|&part| _ = by_fullness.remove(&entry(self, part)));
            let taken = taken.map(|place| (members[to as usize].swap_remove(place), to, from));
            for (node, source, target) in
                [(members[from as usize].swap_remove(given), from, to)].into_iter().chain(taken)
            {
                self.loads[source as usize] -= self.view.load(node);
                self.loads[target as usize] += self.view.load(node);
                self.labels[node as usize] = target;
                members[target as usize].push(node);
            }
            by_fullness.extend([from, to].map(|part| entry(self, part)));
        }
        Ok(())
    }

    /// The place among the `members` of `from` of the node to give, and that among those of `to` of the
    /// node to take back, if any. Of large bins it tries a sample.
    fn best_exchange(
        &self,
        [from, to]: [u32; 2],
        members: &[Vec<u32>],
        steps: &mut u64,
    ) -> Option<(usize, Option<usize>)> {
        let sample = |part: u32, turn: u64| {
            let (nodes, stride) = (&members[part as usize], members[part as usize].len() / 64 + 1);
            let places = (turn as usize % stride..nodes.len()).step_by(stride);
            places.map(|place| (place, self.view.load(nodes[place])))
        };
        let [source, target] = [from, to].map(|part| self.loads[part as usize]);
        let (mut least, mut best, turn) = (self.fullness(source), None, *steps);
        for (given, out) in sample(from, turn) {
            let returns = sample(to, turn).map(|(place, load)| (Some(place), load));
            for (taken, back) in [(None, Load::default())].into_iter().chain(returns) {
                *steps = steps.checked_sub(1)?;
                let fullness = self.fullness((source - out + back).max(target + out - back));
                if fullness < least {
                    (least, best) = (fullness, Some((given, taken)));
                }
            }
        }
        best
    }

    /// Looks through the packings of a few nodes for one whose fullest bin is less full.
    fn search_all(&mut self) {
        if self.labels.len() <= MOST_SEARCHED {
            let mut least = self.loads.iter().map(|&load| self.fullness(load)).max().unwrap_or(0);
            self.loads.fill(Load::default());
            self.search_from(&mut Vec::new(), &mut least, &mut { MOST_STEPS });
        }
    }

    /// `placed` has the bins of the heaviest nodes, and `least` is the fullness to beat.
    fn search_from(&mut self, placed: &mut Vec<u32>, least: &mut u128, steps: &mut u64) {
        let fullest = self.loads.iter().map(|&load| self.fullness(load)).max().unwrap_or(0);
        *steps = steps.saturating_sub(self.loads.len() as u64);
        if fullest >= *least || *steps == 0 {
            return;
        }
        let Some(&node) = self.order.get(placed.len()) else {
            self.order
                .iter()
                .zip(&*placed)
                .for_each(|(&node, &part)| self.labels[node as usize] = part);
            return *least = fullest;
        };
        for part in 0..self.loads.len() {
            if !self.loads[..part].contains(&self.loads[part]) {
                self.loads[part] += self.view.load(node);
                placed.push(part as u32);
                self.search_from(placed, least, steps);
                placed.pop();
                self.loads[part] -= self.view.load(node);
            }
        }
    }
}
