//! Splits the communities that have swallowed others.
//!
//! Where a graph has few triangles, the first communities to form take in others node by node.
//! Refinement cannot undo that, since it pairs nodes by chance there. Inside one community most of
//! the noise is gone, so a search of its subgraph finds the swallowed ones. That costs as much as
//! finding the communities did, so it is tried on the largest first, and the gain is measured.
//!
//! Memory: that of a search. Reads: one pass, and each time that splitting pays, a search.

use std::cmp::Reverse;

use super::communities::Communities;
use super::contract::contract_packed;
use super::cycle::SAMPLING_SHARE;
use super::{Gain, Goal, Improved, Level, Mass, Objective, Optimizer, relabel, singletons};
use crate::runtime::{BitSet, Result, Step, memory};
use crate::store::{Column, compact};

impl Optimizer<'_> {
    /// Splits all communities and runs a cycle, for as long as a trial on the largest ones pays.
    /// Returns diminish, so the threshold grows fourfold each time.
    pub(crate) fn split_swallowed(
        &self,
        level: &mut Level,
        (mut labels, mut gain): Improved,
        step: &Step<'_>,
    ) -> Result<Improved> {
        let Some(factor) = self.goal.factor() else { return Ok((labels, gain)) };
        let mut louvain = self.without_refinement();
        for number in 0.. {
            let more: Gain;
            (labels, more) = step.child(format_args!("split {number}")).result_with(|step| {
                louvain.reseeded(number).split_if_it_pays(level, labels, factor, step)
            })?;
            if more.total == 0.0 {
                break;
            }
            gain = Gain { total: gain.total + more.total, down: more.down };
            louvain.least_gain_per_work *= 4.0;
        }
        Ok((labels, gain))
    }

    fn split_if_it_pays(
        &self,
        level: &mut Level,
        mut labels: Vec<u32>,
        factor: f64,
        step: &Step<'_>,
    ) -> Result<Improved> {
        let count = compact(&mut labels);
        let (largest, share, penalty) = self.largest_communities(level, &labels, count, factor)?;
        if !self.pays_for_a_sample(penalty, level) {
            return Ok((labels, Gain::default()));
        }
        if level.lean.is_some() {
            // The parts are merged while this level is loaded, so their nodes count twice.
            let nodes = 2 * BitSet::where_found(&labels, &largest).member_count();
            level.check_room_for(nodes.min(labels.len()), self.run)?;
        }
        let labels = Column::keep_or_spill(labels, self.run)?;
        let (mut finer, mut gain) = self.split(level, &labels, &largest, factor, step)?;
        if !self.pays_for_a_cycle(gain / share, level.work()) {
            return Ok((labels.into_vec()?, Gain::default()));
        }
        if share < 1.0 {
            level.check_room_for(labels.len(), self.run)?;
            let set_aside = Column::keep_or_spill(finer, self.run)?;
            let of_all;
            (finer, of_all) =
                self.split(level, &labels, &BitSet::full(count), factor, &step.child("all"))?;
            if of_all < gain {
                finer = set_aside.into_vec()?;
            }
            gain = gain.max(of_all);
        }
        drop(labels);
        let (labels, more) = self.move_and_cycle(level, finer, &step.child("cycle"))?;
        Ok((labels, Gain { total: gain + more.total, ..more }))
    }

    /// The largest of `count` communities, as many as make up a sample of the level. Also returns
    /// their share of its mass, and their penalty, which is the most that splitting them can gain.
    fn largest_communities(
        &self,
        level: &Level,
        labels: &[u32],
        count: usize,
        factor: f64,
    ) -> Result<(BitSet, f32, f32)> {
        let totals = Communities::of(level, labels, self.goal.needs(), self.run)?;
        let mass = |label: u32| self.goal.charged_mass(totals.get(label));
        let mut falling = singletons(count);
        falling.sort_unstable_by_key(|&label| (Reverse(mass(label)), label));
        let whole = falling.iter().map(|&label| mass(label)).sum::<u64>().max(1) as f64;
        let (largest, mut taken, mut penalty) = (BitSet::empty(count), 0, 0.0);
        for label in falling {
            largest.insert(label as usize);
            taken += mass(label);
            penalty += factor * (mass(label) as f64).powi(2) / 2.0;
            if taken as f64 >= SAMPLING_SHARE * whole {
                break;
            }
        }
        Ok((largest, (taken as f64 / whole) as f32, (penalty / self.gain_unit) as f32))
    }

    /// Searches the subgraphs of the `chosen` communities, and merges the parts that it finds as
    /// far as the goal gains. Returns the new labels and their gain, which ignores directions and
    /// negative edges.
    fn split(
        &self,
        level: &mut Level,
        labels: &Column<u32>,
        chosen: &BitSet,
        factor: f64,
        step: &Step<'_>,
    ) -> Result<(Vec<u32>, f32)> {
        // Parts of a community are within the size limit already.
        let mut unlimited = *self;
        unlimited.max_size = None;
        let search = |subgraphs: &mut Level, own: Goal| {
            let (alone, step) = (singletons(subgraphs.node_count()), step.child("parts"));
            let (mut parts, _) =
                unlimited.with_goal(own).move_and_cycle(subgraphs, alone, &step)?;
            let count = compact(&mut parts);
            Ok((contract_packed(subgraphs, &parts, count, self.run)?, parts))
        };
        let (nodes, (mut coarse, mut parts)) =
            level.with_subgraphs(labels, chosen, self.run, search)?;

        // The goal sees each part with all its mass, not only with that inside its subgraph.
        let (mut labels, view) = (labels.to_vec()?, level.view());
        let mut masses = memory::zeroed::<u64>(coarse.node_count());
        let mut unsplit = memory::zeroed::<u32>(coarse.node_count());
        for (&node, &part) in nodes.iter().zip(&parts) {
            masses[part as usize] += self.goal.charged_mass(view.totals(node, self.goal.needs()));
            unsplit[part as usize] = labels[node as usize];
        }
        compact(&mut unsplit);
        coarse.volumes = Some(Column::keep_or_spill(masses, self.run)?);
        coarse.adjacency.load_pages(self.run)?;
        let by_mass = unlimited.with_goal(Goal::charging(Mass::Volume, factor));
        let before = by_mass.value(&coarse, &unsplit)?;
        drop(unsplit);
        let alone = singletons(coarse.node_count());
        let (merged, _) = by_mass.move_and_cycle(&mut coarse, alone, &step.child("merge"))?;
        let gain = by_mass.value(&coarse, &merged)? - before;

        memory::gather(&merged, &mut parts);
        relabel(&mut labels, &nodes, &parts);
        Ok((labels, gain as f32))
    }
}
