//! Splits the modules of a partition where that shortens the description of their edges.
//!
//! In a large graph, the map equation joins small groups that share a few nodes. No single node gains
//! by leaving such a pair, so they must be apart in the seeds. Each module is partitioned on its own
//! subgraph, and the parts are kept if one rate inside them and one between them save more bits than
//! it takes to name each node's part.
//!
//! Reads: three passes, and a search of the subgraphs.

use crate::optimize::communities::Communities;
use crate::optimize::totals::{Needs, real};
use crate::optimize::{Level, Optimizer, connected_pieces, singletons};
use crate::runtime::{BitSet, Result, Step, Unit, memory};
use crate::store::{Column, compact, member_counts};

impl Optimizer<'_> {
    /// The labels of the parts of `modules`, or of the whole modules where parts do not pay.
    pub(crate) fn split_seeds(
        &self,
        level: &mut Level,
        modules: &Column<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let (all, run) = (BitSet::full(level.node_count()), self.run);
        let (_, mut parts) = level.with_subgraphs(modules, &all, run, |subgraphs, goal| {
            let mut louvain = Self::new(goal, subgraphs, run).without_refinement();
            louvain.least_gain_per_work = self.least_gain_per_work;
            let alone = singletons(subgraphs.node_count());
            let (found, _) = louvain.move_and_cycle(subgraphs, alone, step)?;
            connected_pieces(&subgraphs.adjacency, &found, run)
        })?;
        let mut modules = modules.to_vec()?;
        let pays = self.splits_that_pay(level, &mut modules, &mut parts)?;
        let mut first_parts = vec![u32::MAX; pays.len()];
        for (part, &module) in parts.iter_mut().zip(&modules) {
            let first = &mut first_parts[module as usize];
            if *first == u32::MAX {
                *first = *part;
            } else if !pays[module as usize] {
                *part = *first;
            }
        }
        compact(&mut parts);
        Ok(parts)
    }

    /// Numbers both kinds of labels from 0, and says for each module whether its parts pay.
    fn splits_that_pay(
        &self,
        level: &Level,
        modules: &mut [u32],
        parts: &mut [u32],
    ) -> Result<Vec<bool>> {
        let arcs = level.adjacency.arc_count();
        let _phase = self.run.phase("affiliate", 2 * arcs, Unit::Arcs);
        let (module_sizes, part_sizes) = (member_counts(modules), member_counts(parts));
        let needs = Needs { cuts: true, ..Needs::VOLUMES };
        let whole = Communities::of(level, modules, needs, self.run)?;
        let split = Communities::of(level, parts, needs, self.run)?;
        let volume_and_inner = |communities: &Communities, label: u32| {
            let totals = communities.get(label);
            (real(totals.mass).max(1.0), real(totals.mass) - totals.cut as f64)
        };
        // What coding a weight at its own rate saves, where another was expected.
        let saving = |weight: f64, expected: f64| match weight > 0.0 && expected > 0.0 {
            true => weight * libm::log2(weight / expected) / 2.0,
            false => 0.0,
        };
        let mean_weight = real(level.total_volume) / arcs.max(1) as f64;
        // For each module: the bits saved so far, and the weight inside parts, found and expected.
        let mut sums = memory::zeroed::<[f64; 3]>(module_sizes.len());
        let mut counted = BitSet::empty(part_sizes.len());
        for (&module, &part) in modules.iter().zip(&*parts) {
            if counted.contains(part as usize) {
                continue;
            }
            counted.insert_if(true, part as usize);
            let (volume, inner) = volume_and_inner(&whole, module);
            let (own_volume, own_inner) = volume_and_inner(&split, part);
            let (share, size) = (own_volume / volume, f64::from(part_sizes[part as usize]));
            let names = size * libm::log2(f64::from(module_sizes[module as usize]) / size);
            let [saved, found, expected] = &mut sums[module as usize];
            *saved += saving(own_inner, inner * share * share) - mean_weight * names;
            (*found, *expected) = (*found + own_inner, *expected + inner * share * share);
        }
        let pays = |(module, [saved, found, expected]): (u32, [f64; 3])| {
            let (_, inner) = volume_and_inner(&whole, module);
            saved + saving(inner - found, inner - expected) > 0.0
        };
        Ok((0..).zip(sums).map(pays).collect())
    }
}
