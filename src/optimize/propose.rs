//! Finds the best move of each node against frozen labels and totals.
//!
//! Most nodes are settled by two bounds: the weight of all their arcs to other communities, and
//! then their [`Shortlist`]. A hub has all its labels summed in a [`Tally`] instead.

use std::ops::Range;

use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use super::Goal;
use super::level::Totals;
use super::moves::Mover;
use super::shortlist::{Entry, Shortlist};
use super::stage::{Source, Stage};
use super::tally::Tally;
use crate::runtime::{lanes, memory};

/// The target of a node that is better off alone.
pub(super) const ALONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Proposal {
    pub(super) node: u32,
    pub(super) totals: Totals,
    pub(super) target: u32,
    pub(super) weight_to_own: u64,
    pub(super) weight_to_target: u64,
}

/// An arc to a node that has its turn earlier in the batch, and so may move before this one does.
#[derive(Clone, Copy)]
pub(super) struct Exposed {
    pub(super) neighbor: u32,
    pub(super) label: u32,
    pub(super) weight: u32,
}

/// The moves that some nodes want, in order.
#[derive(Default)]
pub(super) struct Proposals {
    /// Each with its part of `exposed`.
    pub(super) moves: Vec<(Proposal, Range<usize>)>,
    pub(super) exposed: Vec<Exposed>,
}

/// What one thread proposes with.
pub(super) struct Desk {
    stage: Box<Stage>,
    shortlist: Box<Shortlist>,
    tally: Tally,
    /// The staged nodes that passed both bounds, each with the number of its list.
    contenders: Vec<(usize, Choice, Entry)>,
}

impl Desk {
    pub(super) fn new() -> Self {
        Self {
            stage: Stage::new(),
            shortlist: Shortlist::new(),
            tally: Tally::default(),
            contenders: Vec::new(),
        }
    }
}

/// The best move of one node so far.
#[derive(Clone, Copy)]
struct Choice {
    proposal: Proposal,
    gain: f64,
    /// The sum of all cuts if the node were alone.
    total_cut: u64,
    /// No label with this weight or less gains more.
    hopeless: u64,
}

impl Mover<'_> {
    /// Adds the best move of each of `nodes` to `proposals`, if any gains, and wakes the neighbors
    /// that it concerns. `first` is the first node of the batch.
    pub(super) fn propose(
        &self,
        nodes: &[u32],
        first: u32,
        desk: &mut Desk,
        proposals: &mut Proposals,
    ) {
        dispatch!(self.run.vectors(), simd => self.propose_each(simd, nodes, first, desk, proposals));
    }

    #[inline(always)]
    fn propose_each<S: Simd>(
        &self,
        simd: S,
        mut nodes: &[u32],
        first: u32,
        desk: &mut Desk,
        proposals: &mut Proposals,
    ) {
        while !nodes.is_empty() {
            let mut count = desk.stage.load(simd, self.source(), nodes.len(), |list| nodes[list]);
            if self.level.total_volume > u32::MAX.into() {
                let is_light = |node: &&u32| self.view.volume(**node) <= u32::MAX.into();
                count = nodes[..count].iter().take_while(is_light).count();
            }
            if count == 0 {
                self.propose_for_hub(simd, nodes[0], first, desk, proposals);
            }
            self.find_contenders(simd, &nodes[..count], desk);
            for (list, choice, entry) in &desk.contenders {
                let proposal = self.choose(simd, *choice, entry, &desk.shortlist);
                if proposal.target != self.labels[proposal.node as usize] {
                    let start = proposals.exposed.len();
                    let arcs = desk.stage.arcs(*list..list + 1);
                    self.tell_neighbors(simd, &proposal, first, (&desk.stage, arcs), proposals);
                    proposals.moves.push((proposal, start..proposals.exposed.len()));
                }
            }
            nodes = &nodes[count.max(1)..];
        }
    }

    #[inline(always)]
    fn source(&self) -> Source<'_> {
        Source { lists: self.view.lists, label_of: &self.labels }
    }

    /// Applies the two bounds to the staged `nodes`, and prefetches the favorites of those left.
    #[inline(always)]
    fn find_contenders<S: Simd>(&self, simd: S, nodes: &[u32], desk: &mut Desk) {
        let Desk { stage, shortlist, contenders, .. } = desk;
        contenders.clear();
        for &node in nodes {
            self.communities.prefetch_for(self.rules.goal, self.labels[node as usize]);
        }
        let mut listed = 0;
        for (list, &node) in nodes.iter().enumerate() {
            let (arcs, own) = (stage.arcs(list..list + 1), self.labels[node as usize]);
            let (to_own, all) = stage.share_of(simd, arcs.clone(), own);
            let choice = self.without_joining(node, to_own.into(), all.into());
            let stays = choice.proposal.target == own;
            if stays && self.is_hopeless(&choice, (all - to_own).into()) {
                continue;
            }
            let mut entry = shortlist.add(simd, stage, arcs, own, listed);
            if stays && self.is_hopeless(&choice, entry.highest.into()) {
                continue;
            }
            shortlist.for_each_above(
                simd,
                &entry.places,
                entry.highest.saturating_sub(1),
                #[inline(always)]
                |place| {
                    entry.favorite = shortlist.labels[place];
                    self.prefetch_candidate(entry.favorite);
                },
            );
            listed = entry.places.end;
            contenders.push((list, choice, entry));
        }
    }

    #[inline(always)]
    fn prefetch_candidate(&self, label: u32) {
        self.communities.prefetch_for(self.rules.goal, label);
        if let Some(within) = self.rules.within {
            memory::prefetch(within, label as usize);
        }
    }

    /// The better of staying and of leaving to be alone.
    #[inline(always)]
    fn without_joining(&self, node: u32, weight_to_own: u64, strength: u64) -> Choice {
        let totals =
            Totals { volume: self.view.volume(node), cut: strength, size: self.view.size(node) };
        let target = self.labels[node as usize];
        let mut proposal = Proposal { node, totals, target, weight_to_own, weight_to_target: 0 };
        let (mut gain, total_cut) = self.gain_of_staying(&proposal);
        if gain < 0.0 && !self.unused.is_empty() {
            (gain, proposal.target) = (0.0, ALONE);
        }
        Choice { proposal, gain, total_cut, hopeless: 0 }
    }

    #[inline(always)]
    fn is_hopeless(&self, choice: &Choice, weight: u64) -> bool {
        self.rules.goal.highest_gain(choice.proposal.totals, weight, choice.total_cut)
            <= choice.gain
    }

    /// Tries the favorite, which usually leaves the others no chance, and then those that have one.
    #[inline(always)]
    fn choose<S: Simd>(
        &self,
        simd: S,
        mut choice: Choice,
        entry: &Entry,
        shortlist: &Shortlist,
    ) -> Proposal {
        if entry.highest == 0 {
            return choice.proposal;
        }
        let weight = shortlist.sum(simd, &entry.places, entry.favorite).into();
        self.consider(&mut choice, entry.favorite, weight, || weight);
        let least = match self.rules.goal {
            Goal::Map(_) => 0,
            _ => choice.gain as u32,
        };
        shortlist.for_each_above(
            simd,
            &entry.places,
            least,
            #[inline(always)]
            |place| {
                let (label, bound) = (shortlist.labels[place], shortlist.bounds[place]);
                self.consider(
                    &mut choice,
                    label,
                    bound.into(),
                    #[inline(always)]
                    || shortlist.sum(simd, &entry.places, label).into(),
                );
            },
        );
        choice.proposal
    }

    /// Takes `label` if it gains more than `choice`. Its weight is asked for only if `bound` would.
    #[inline(always)]
    fn consider(&self, choice: &mut Choice, label: u32, bound: u64, weight: impl FnOnce() -> u64) {
        if bound <= choice.hopeless {
            return;
        }
        let (goal, Proposal { node, totals, .. }) = (self.rules.goal, choice.proposal);
        if goal.needs_cuts() && self.is_hopeless(choice, bound) {
            choice.hopeless = bound;
            return;
        }
        let joined = self.communities.get_for(goal, label);
        let bound = if goal.needs_cuts() { bound.min(joined.cut) } else { bound };
        if goal.merge_gain(totals, joined, bound, choice.total_cut) <= choice.gain
            || !self.has_room(label, totals.size)
            || self
                .rules
                .within
                .is_some_and(|within| within[label as usize] != within[node as usize])
        {
            return;
        }
        let weight = weight();
        let gain = goal.merge_gain(totals, joined, weight, choice.total_cut);
        if gain > choice.gain {
            choice.gain = gain;
            (choice.proposal.target, choice.proposal.weight_to_target) = (label, weight);
        }
    }

    #[inline(always)]
    fn propose_for_hub<S: Simd>(
        &self,
        simd: S,
        node: u32,
        first: u32,
        Desk { stage, tally, .. }: &mut Desk,
        proposals: &mut Proposals,
    ) {
        let (own, arcs) = (self.labels[node as usize], self.view.lists.arcs(node).len());
        let proposal = self.tallies.count(tally, arcs, |tally| {
            tally.add_long_list(simd, stage, self.source(), node);
            let strength = self.rules.goal.needs_cuts().then(|| self.view.lists.strength(node));
            let mut choice = self.without_joining(node, tally.sum(own), strength.unwrap_or(0));
            tally.drain(|label, weight| {
                if label != own && !self.is_hopeless(&choice, weight) {
                    self.consider(&mut choice, label, weight, || weight);
                }
            });
            choice.proposal
        });
        if proposal.target != own {
            let start = proposals.exposed.len();
            stage.for_each_piece(
                simd,
                self.source(),
                node,
                #[inline(always)]
                |piece| {
                    self.tell_neighbors(
                        simd,
                        &proposal,
                        first,
                        (piece, piece.arcs(0..1)),
                        proposals,
                    )
                },
            );
            proposals.moves.push((proposal, start..proposals.exposed.len()));
        }
    }

    /// Notes the arcs that `proposal` is exposed by, and has the neighbors that it does not join
    /// wait for a visit.
    #[inline(always)]
    fn tell_neighbors<S: Simd>(
        &self,
        simd: S,
        proposal: &Proposal,
        first: u32,
        (stage, arcs): (&Stage, Range<usize>),
        proposals: &mut Proposals,
    ) {
        lanes::for_each_where(
            simd,
            arcs.clone(),
            #[inline(always)]
            |place| {
                (lanes::load(simd, &stage.neighbors, place) - first).simd_lt(proposal.node - first)
            },
            #[inline(always)]
            |place| {
                let (neighbor, label) = (stage.neighbors[place], stage.labels[place]);
                proposals.exposed.push(Exposed { neighbor, label, weight: stage.weights[place] });
            },
        );
        if self.rules.only_alone {
            return;
        }
        lanes::for_each_where(
            simd,
            arcs,
            #[inline(always)]
            |place| lanes::load(simd, &stage.labels, place).simd_ne(proposal.target),
            #[inline(always)]
            |place| self.waiting.insert(stage.neighbors[place] as usize),
        );
    }
}

impl Proposals {
    /// Any part of a batch may for once have most of its exposed arcs, so their room is not kept.
    pub(super) fn clear(&mut self) {
        self.moves.clear();
        self.exposed.clear();
        self.exposed.shrink_to(1 << 11);
    }
}
