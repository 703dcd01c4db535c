//! The measures over pairs of covered nodes: precision, recall and the omega index.
//!
//! Without overlap they follow from the contingency table. With it, a pair can be in several
//! communities, and only the pair itself tells in how many. So the pairs of one community after
//! another are put in a row, and if the row is long, one is drawn from each of its equal parts.
//! A pair that is in k communities is in the row k times, and counts 1/k each time.
//!
//! Memory: an index of the truth, and the members of a found partition.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::grouping::{Grouping, Lookup};
use super::{TASK, pairs_among};
use crate::quality::evaluation::ratio;
use crate::runtime::random::Rng;
use crate::runtime::{BitSet, Result, Run};
use crate::store::Cover;

/// The pairs that are drawn from a long row. A row of up to four times as many is taken whole.
pub(super) const SAMPLE: u128 = 1 << 22;
/// The pairs that are looked up at once, and by one thread.
const BATCH: usize = 1 << 16;
const TASK_PAIRS: usize = 1 << 11;

#[derive(Debug)]
pub(super) struct Scores {
    pub(super) precision: f64,
    pub(super) recall: f64,
    pub(super) omega: f64,
    pub(super) is_estimate: bool,
}

/// The pairs that one side keeps together.
#[derive(Default)]
struct Together {
    /// How many share each number of its communities.
    by_count: BTreeMap<usize, f64>,
    /// How many of them share no community of the other side, another number, and the same number.
    by_outcome: [f64; 3],
    is_estimate: bool,
}

impl Together {
    /// The `pairs` of a side without overlap, if `shared` of them are together on the other.
    fn without_overlap(pairs: u128, shared: f64) -> Self {
        let pairs = pairs as f64;
        let by_outcome = [(pairs - shared).max(0.0), 0.0, shared];
        Self { by_count: [(1, pairs)].into(), by_outcome, is_estimate: false }
    }

    fn shared(&self) -> f64 {
        self.by_outcome[1] + self.by_outcome[2]
    }
}

/// The truth, or what was found.
struct Side<'a> {
    grouping: Grouping<'a>,
    lookup: &'a Lookup<'a>,
    /// The length of its row of pairs.
    pairs: u128,
}

/// `cell_pairs` counts the pairs in the cells of the contingency table.
pub(super) fn score(
    truth: &Cover,
    (found, found_lookup): (Grouping<'_>, &Lookup<'_>),
    cell_pairs: u128,
    sample: u128,
    run: &Run,
) -> Result<Scores> {
    let (covered, mut true_pairs) = (&truth.census.covered, 0);
    let found_pairs = covered_pairs(found_lookup, truth, run)?;
    let nodes = covered.member_count();
    if !truth.overlaps() && !found.overlaps() {
        truth.for_each(run, |_, members| {
            true_pairs += pairs_among(members.len() as u64);
            Ok(())
        })?;
        let [truth, found] = [true_pairs, found_pairs]
            .map(|pairs| Together::without_overlap(pairs, cell_pairs as f64));
        return Ok(Scores::of([&truth, &found], &truth, nodes));
    }
    let lookup = &Lookup::new(Grouping::Cover(truth), run)?;
    true_pairs = lookup.sizes().iter().map(|&size| pairs_among(size.into())).sum();
    let mut sides = [
        Side { grouping: Grouping::Cover(truth), lookup, pairs: true_pairs },
        Side { grouping: found, lookup: found_lookup, pairs: found_pairs },
    ];
    // The pairs that both sides keep together are a larger part of the shorter row.
    let found_is_shorter = found_pairs < true_pairs;
    sides.rotate_left(found_is_shorter.into());
    let [short, long] = &sides;
    let of_short = short.survey(long, covered, sample, run)?;
    let of_long = match long.grouping.overlaps() {
        true => long.survey(short, covered, sample, run)?,
        false => Together::without_overlap(long.pairs, of_short.shared()),
    };
    let mut together = [&of_short, &of_long];
    together.rotate_left(found_is_shorter.into());
    Ok(Scores::of(together, &of_short, nodes))
}

/// The pairs of covered nodes in each community, summed.
fn covered_pairs(lookup: &Lookup<'_>, truth: &Cover, run: &Run) -> Result<u128> {
    let _held = run.reserve(4 * lookup.sizes().len() as u64, TASK)?;
    let mut counts = vec![0u32; lookup.sizes().len()];
    let nodes = 0..truth.census.graph_nodes as u32;
    let covered = nodes.filter(|&node| truth.census.covered.contains(node as usize));
    lookup.for_each_of(covered, |_, labels| {
        labels.iter().for_each(|&label| counts[label as usize] += 1)
    })?;
    Ok(counts.iter().map(|&count| pairs_among(count.into())).sum())
}

/// For each number of communities that a pair shares on one side, how often each outcome was seen.
#[derive(Default)]
struct Tally(Vec<[u64; 3]>);

impl Tally {
    fn at(&mut self, count: usize) -> &mut [u64; 3] {
        if self.0.len() <= count {
            self.0.resize(count + 1, [0; 3]);
        }
        &mut self.0[count]
    }

    fn joined(mut self, other: Self) -> Self {
        for (count, seen) in other.0.into_iter().enumerate() {
            self.at(count).iter_mut().zip(seen).for_each(|(sum, seen)| *sum += seen);
        }
        self
    }
}

impl Side<'_> {
    /// Looks up the pairs of this side, or a `sample` of them, on both sides.
    fn survey(&self, other: &Self, covered: &BitSet, sample: u128, run: &Run) -> Result<Together> {
        let stride = if self.pairs <= 4 * sample { 1 } else { self.pairs.div_ceil(sample) };
        let overlaps = self.grouping.overlaps();
        let tally_of = |pairs: &[[u32; 2]]| {
            let (mut tally, buffers) = (Tally::default(), &mut Default::default());
            for &pair in pairs {
                let own = if overlaps { self.lookup.count_shared(pair, buffers)? } else { 1 };
                let theirs = other.lookup.count_shared(pair, buffers)?;
                tally.at(own)[usize::from(theirs > 0) + usize::from(theirs == own)] += 1;
            }
            run.check_cancelled().map(|()| tally)
        };
        let mut tally = Tally::default();
        self.draw(covered, stride, run, |pairs| {
            let parts = pairs.par_chunks(TASK_PAIRS).map(tally_of);
            let sum = parts.try_reduce(Tally::default, |sum, part| Ok(sum.joined(part)))?;
            tally = std::mem::take(&mut tally).joined(sum);
            Ok(())
        })?;
        let mut together = Together { is_estimate: stride > 1, ..Together::default() };
        for (count, seen) in tally.0.iter().enumerate().skip(1) {
            let pairs = seen.map(|seen| seen as f64 * stride as f64 / count as f64);
            together.by_count.insert(count, pairs.iter().sum());
            together.by_outcome.iter_mut().zip(pairs).for_each(|(sum, pairs)| *sum += pairs);
        }
        Ok(together)
    }

    /// Visits, in batches, one random pair out of each `stride` consecutive ones.
    fn draw(
        &self,
        covered: &BitSet,
        stride: u128,
        run: &Run,
        mut visit: impl FnMut(&[[u32; 2]]) -> Result<()>,
    ) -> Result<()> {
        let largest = self.lookup.sizes().iter().max().map_or(0, |&size| size as usize);
        let _held = run.reserve(4 * largest as u64, TASK)?;
        let (mut members, mut batch) = (Vec::with_capacity(largest), Vec::with_capacity(BATCH));
        let mut rng = Rng::new(0, 0);
        let mut places = (0..).map(|part| part * stride + u128::from(rng.below(stride as u64)));
        let (mut next, mut start) = (places.next(), 0);
        self.grouping.for_each(run, |all| {
            members.clear();
            members.extend(all.iter().filter(|&&node| covered.contains(node as usize)));
            let end = start + pairs_among(members.len() as u64);
            while let Some(place) = next.filter(|&place| place < end) {
                batch.push(pair_at((place - start) as u64).map(|at| members[at as usize]));
                if batch.len() == BATCH {
                    visit(&batch)?;
                    batch.clear();
                }
                next = places.next();
            }
            start = end;
            Ok(())
        })?;
        visit(&batch)
    }
}

/// The pair at this place of (1, 0), (2, 0), (2, 1), (3, 0) and so on.
fn pair_at(place: u64) -> [u64; 2] {
    let root = (2 * place).isqrt();
    let larger = root + u64::from(root * (root + 1) / 2 <= place);
    [larger, place - larger * (larger - 1) / 2]
}

impl Scores {
    /// `shorter` is the side to ask about the pairs that both keep together.
    fn of([truth, found]: [&Together; 2], shorter: &Together, nodes: usize) -> Self {
        let all_pairs = pairs_among(nodes as u64) as f64;
        let (shared, [only_true, only_found]) =
            (shorter.shared(), [truth, found].map(|side| side.by_outcome[0]));
        let (true_pairs, found_pairs) = (shared + only_true, shared + only_found);
        // Omega is 1 less the pairs on whose count the sides differ, over those expected by chance.
        let differing = only_true + only_found + shorter.by_outcome[1];
        let equal_by_chance = (truth.by_count.iter())
            .filter_map(|(count, pairs)| Some(pairs * found.by_count.get(count)?))
            .sum::<f64>();
        let by_chance =
            true_pairs + found_pairs - ratio(true_pairs * found_pairs + equal_by_chance, all_pairs);
        let omega = match differing {
            0.0 => f64::from(u8::from(nodes > 0)),
            _ => ratio(by_chance - differing, by_chance.max(0.0)),
        };
        Self {
            precision: ratio(shared, found_pairs),
            recall: ratio(shared, true_pairs),
            omega,
            is_estimate: truth.is_estimate || found.is_estimate,
        }
    }
}
