//! The measures that match whole communities: one-to-one F1, and overlapping NMI.
//!
//! Both leave out repeated communities and tiny ones, which are mostly lone edges that every method
//! finds. A node is *covered* if it is in a true community that stays.
//!
//! Memory: 45 bytes for each found community that is not tiny. The pairs that intersect are sorted
//! on disk if need be.

use super::grouping::Lookup;
use super::{TASK, f1_score};
use crate::quality::evaluation::ratio;
use crate::runtime::random::mix;
use crate::runtime::{BitSet, Result, Run};
use crate::store::{Cover, Sorter};

const LEAST_SIZE: u32 = 3;

#[derive(Default)]
pub(super) struct Scores {
    pub(super) f1: f64,
    pub(super) onmi: f64,
}

/// One found community.
#[derive(Clone, Copy, Default)]
struct Found {
    /// The sums of [`fingerprint`] over all members, and over the covered ones.
    whole: u64,
    cut: u64,
    covered: u32,
    /// Members in the current true community.
    shared: u32,
    entropy: f64,
    /// The most that one true community tells of it.
    information: f64,
}

/// Two sets whose sums of this are equal count as equal.
fn fingerprint(node: u32) -> u64 {
    mix(u64::from(node) + 1)
}

/// The true communities that count, and the nodes that they cover.
struct KeptTruth {
    communities: BitSet,
    covered: BitSet,
}

impl KeptTruth {
    fn of(truth: &Cover, run: &Run) -> Result<Self> {
        let mut covered = BitSet::empty(truth.census.graph_nodes);
        let communities = first_of_each(truth.community_count(), run, |offer| {
            truth.for_each(run, |community, members| {
                if members.len() < LEAST_SIZE as usize {
                    return Ok(());
                }
                covered.insert_all(members);
                let sum = members.iter().map(|&node| fingerprint(node)).fold(0, u64::wrapping_add);
                offer(community, sum)
            })
        })?;
        Ok(Self { communities, covered })
    }
}

/// Of the communities that `list` offers with their fingerprints, the first that has each.
fn first_of_each(
    count: usize,
    run: &Run,
    list: impl FnOnce(&dyn Fn(usize, u64) -> Result<()>) -> Result<()>,
) -> Result<BitSet> {
    let sorter = Sorter::<Vec<[u64; 2]>>::new(run.spare() / 8, run);
    list(&|community, fingerprint| sorter.extend([[fingerprint, community as u64]]))?;
    let (mut merge, mut kept, mut last) = (sorter.finish()?, BitSet::empty(count), None);
    while let Some([fingerprint, community]) = merge.pop()? {
        kept.insert_if(last.replace(fingerprint) != Some(fingerprint), community as usize);
    }
    Ok(kept)
}

pub(super) fn score(truth: &Cover, lookup: &Lookup<'_>, run: &Run) -> Result<Scores> {
    let (sizes, nodes) = (lookup.sizes(), truth.census.graph_nodes);
    let count = sizes.iter().rposition(|&size| size >= LEAST_SIZE).map_or(0, |last| last + 1);
    let sets = (nodes + 2 * truth.community_count() + 3 * count) / 8;
    let _held = run.reserve((44 * count + sets) as u64, TASK)?;
    let kept_truth = KeptTruth::of(truth, run)?;
    let mut found = vec![Found::default(); count];
    lookup.for_each_of(0..nodes as u32, |node, labels| {
        let (own, is_covered) = (fingerprint(node), kept_truth.covered.contains(node as usize));
        for &label in labels.iter().take_while(|&&label| (label as usize) < count) {
            let entry = &mut found[label as usize];
            entry.whole = entry.whole.wrapping_add(own);
            entry.cut = entry.cut.wrapping_add(if is_covered { own } else { 0 });
            entry.covered += u32::from(is_covered);
        }
    })?;
    let kept = first_of_each(count, run, |offer| {
        let mut large = (0..count).filter(|&label| sizes[label] >= LEAST_SIZE);
        large.try_for_each(|label| offer(label, found[label].whole))
    })?;
    // Cutting communities down to the covered nodes makes new repeats, and single nodes.
    let kept_cut = first_of_each(count, run, |offer| {
        let mut large = kept.members().filter(|&label| found[label].covered > 1);
        large.try_for_each(|label| offer(label, found[label].cut))
    })?;
    let entropies = Entropies { nodes: kept_truth.covered.member_count() as u32 };
    for label in kept_cut.members() {
        found[label].entropy = entropies.of(found[label].covered);
    }

    let (candidates, mut touched) = (Sorter::new(run.spare() / 4, run), Vec::new());
    let (mut of_truth, mut of_found) = <(Explained, Explained)>::default();
    truth.for_each(run, |community, members| {
        if !kept_truth.communities.contains(community) {
            return Ok(());
        }
        lookup.for_each_of(members.iter().copied(), |_, labels| {
            for &label in labels.iter().take_while(|&&label| (label as usize) < count) {
                let entry = &mut found[label as usize];
                touched.extend((entry.shared == 0).then_some(label));
                entry.shared += 1;
            }
        })?;
        let size = members.len() as u32;
        let (entropy, mut most) = (entropies.of(size), 0.0f64);
        let row = (0..).zip(touched.drain(..).rev()).filter_map(|(place, label)| {
            let (entry, at) = (&mut found[label as usize], label as usize);
            let shared = std::mem::take(&mut entry.shared);
            if kept_cut.contains(at) {
                let information = (entropies.joint(shared, [size, entry.covered]))
                    .map_or(0.0, |joint| entropy + entry.entropy - joint);
                entry.information = entry.information.max(information);
                most = most.max(information);
            }
            let rank = !f1_score(shared, [size, sizes[at]]).to_bits();
            let candidate = [(rank >> 32) as u32, rank as u32, community as u32, place, label];
            kept.contains(at).then_some(candidate)
        });
        candidates.extend(row)?;
        of_truth.add(most, entropy);
        run.check_cancelled()
    })?;
    for label in kept_cut.members() {
        of_found.add(found[label].information, found[label].entropy);
    }

    let (f1_sum, matched) = match_greedily(candidates, [truth.community_count(), count], run)?;
    // A community that is mostly not covered may be right where the truth is silent.
    let is_charged = |&label: &usize| {
        matched.contains(label) || 2 * u64::from(found[label].covered) >= u64::from(sizes[label])
    };
    let charged = kept_truth.communities.member_count() + kept.members().filter(is_charged).count();
    let onmi = match of_truth.entropy.max(of_found.entropy) {
        // No side has any community but that of all covered nodes.
        0 => f64::from(u8::from(kept_cut.member_count() > 0)),
        entropy => (of_truth.information + of_found.information) as f64 / (2 * entropy) as f64,
    };
    Ok(Scores { f1: ratio(2.0 * f1_sum, charged as f64), onmi: onmi.min(1.0) })
}

/// Takes the pairs whose communities are both free, in the order of the `candidates`: by falling F1,
/// then by true community, then by the latest first shared node. Returns the sum of F1, and the
/// found communities that were taken.
fn match_greedily(
    candidates: Sorter<'_, Vec<[u32; 5]>>,
    counts: [usize; 2],
    run: &Run,
) -> Result<(f64, BitSet)> {
    let [mut true_taken, mut found_taken] = counts.map(BitSet::empty);
    let (mut merge, mut batch, mut sum) = (candidates.finish()?, Vec::new(), 0.0);
    while merge.next_batch(&mut batch)? {
        run.check_cancelled()?;
        for &[high, low, community, _, label] in &batch {
            if !true_taken.contains(community as usize) && !found_taken.contains(label as usize) {
                true_taken.insert_if(true, community as usize);
                found_taken.insert_if(true, label as usize);
                sum += f64::from_bits(!(u64::from(high) << 32 | u64::from(low)));
            }
        }
    }
    Ok((sum, found_taken))
}

/// The entropies of belonging to a community, in bits and times the number of `nodes`.
struct Entropies {
    nodes: u32,
}

impl Entropies {
    fn term(&self, count: u32) -> f64 {
        -f64::from(count) * libm::log2(f64::from(count.max(1)) / f64::from(self.nodes))
    }

    fn of(&self, size: u32) -> f64 {
        self.term(size) + self.term(self.nodes - size)
    }

    /// The entropy of two communities together, unless one is more like the other's complement.
    fn joint(&self, shared: u32, sizes: [u32; 2]) -> Option<f64> {
        let [first, second] = sizes.map(|size| size - shared);
        let alike = self.term(shared) + self.term(self.nodes - shared - first - second);
        let unlike = self.term(first) + self.term(second);
        (alike >= unlike).then_some(alike + unlike)
    }
}

/// The entropy of one side's communities, and how much of it the other side explains. The sums are
/// in fixed point, so equal covers score exactly 1 in any order.
#[derive(Default)]
struct Explained {
    information: u128,
    entropy: u128,
}

impl Explained {
    fn add(&mut self, information: f64, entropy: f64) {
        let fixed = |bits: f64| (bits * (1u64 << 52) as f64) as u128;
        self.information += fixed(information);
        self.entropy += fixed(entropy);
    }
}
