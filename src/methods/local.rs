//! The communities around one node, found without reading the rest of the graph.

use super::Weighting;
use super::cosines::Cosines;
use super::knowledge::{Entry, MEMORY, elaborate, heard_factor};
use super::lte::{BYTES_PER_NODE, Expansion};
use super::resolve::check_positive;
use crate::runtime::random::MixMap;
use crate::runtime::{Result, Run, choice, message, option};
use crate::store::Graph;

/// The entries that each member keeps of what it hears.
const ROW_LIMIT: usize = 32;
/// Halving beta this often accepts any neighbor.
const MOST_HALVINGS: u32 = 64;

choice! {
    /// How to grow a community around a node.
    LocalMethod {
        /// Local tightness expansion: one community.
        Lte = "lte",
        /// Expansion in turn with information dynamics: nested circles, up to the whole component.
        IdaLte = "ida-lte",
    } else super::resolve::pointer_to_kin
}

/// How to grow communities around a node.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LocalOptions {
    /// The method.
    pub method: LocalMethod,
    /// Higher values give smaller communities. Default: 1 for `lte`; `ida-lte` starts at 2.
    pub beta: Option<f64>,
    /// Growth stops, with a notice, at this many nodes. Default: 10,000.
    pub max_size: u32,
}

impl Default for LocalOptions {
    fn default() -> Self {
        Self { method: LocalMethod::Lte, beta: None, max_size: 10_000 }
    }
}

impl LocalOptions {
    /// Checks the options, for a caller who wants to know before loading the graph.
    pub fn check(&self) -> Result<()> {
        check_positive("beta", self.beta)?;
        check_positive("max_size", Some(self.max_size.into()))
    }
}

fn bytes_of(seen: u64, members: u64) -> u64 {
    BYTES_PER_NODE * seen + 1024 * members
}

/// The spare memory in which any community of `max_size` nodes can grow. It gets a third.
pub(crate) fn most_local_bytes(graph: &Graph, max_size: u32) -> u64 {
    let nodes = graph.node_count() as u64;
    let members = nodes.min(max_size.into());
    3 * bytes_of(nodes.min(members * (u64::from(graph.max_degree()) + 1)), members)
}

/// The communities of node number `seed`, innermost first, each in ascending order.
pub fn local_communities(
    graph: &Graph,
    seed: u32,
    options: &LocalOptions,
    run: &Run,
) -> Result<Vec<Vec<u32>>> {
    options.check()?;
    graph.refuse_signs("a local search")?;
    let refusal =
        |task| run.refuse_memory(run.least_budget(most_local_bytes(graph, options.max_size)), task);
    run.require(0, "a local search").map_err(|_| refusal("a local search"))?;
    graph.notice_unused_directions_and_loops("a local search", run);
    let nested = options.method == LocalMethod::IdaLte;
    let mut beta = options.beta.unwrap_or(if nested { 2.0 } else { 1.0 });
    let held = run.take_spare(run.spare() / 3);
    let bytes = |expansion: &Expansion| {
        bytes_of(expansion.seen_count() as u64, expansion.members.len() as u64)
    };
    let is_full = |expansion: &Expansion| {
        expansion.members.len() >= options.max_size as usize || bytes(expansion) > held.bytes()
    };
    let mut cosines = Cosines::new(graph, run);
    let mut expansion = Expansion::new(seed, &mut cosines)?;
    let (mut circles, mut rows) = (Vec::<Vec<u32>>::new(), MixMap::default());
    for _ in 0..MOST_HALVINGS {
        expansion.grow(beta, &mut cosines, |_| true, is_full)?;
        while nested
            && !is_full(&expansion)
            && adopt_known(&mut expansion, &mut rows, beta, &mut cosines)?
        {
            expansion.grow(beta, &mut cosines, |_| true, is_full)?;
        }
        if bytes(&expansion) > held.bytes() {
            return Err(refusal("a community this large"));
        }
        if circles.last().is_none_or(|circle| circle.len() < expansion.members.len()) {
            let mut circle = expansion.members.clone();
            circle.sort_unstable();
            circles.push(circle);
        }
        if is_full(&expansion) && !expansion.is_closed() {
            run.notice(message!(
                "stopped growing at {} nodes; raise {} to go on",
                options.max_size,
                option("max_size")
            ));
        }
        if !nested || is_full(&expansion) || expansion.is_closed() {
            break;
        }
        beta /= 2.0;
        expansion.reconsider();
    }
    Ok(circles)
}

/// Runs one step of information dynamics among the members. The node that they then know best and
/// that gains tightness, counting a virtual link to the seed, joins. Returns whether one did.
fn adopt_known(
    expansion: &mut Expansion,
    rows: &mut MixMap<u32, Vec<Entry>>,
    beta: f64,
    cosines: &mut Cosines<'_>,
) -> Result<bool> {
    let (mut next, mut known) = (MixMap::default(), MixMap::default());
    for &member in &expansion.members {
        let neighbors = cosines.neighbors(member)?;
        let heard = heard_factor(Weighting::Receiver, neighbors.len() as u32, 0);
        let mut sums = MixMap::default();
        for (speaker, factor) in
            neighbors.iter().map(|&neighbor| (neighbor, heard)).chain([(member, MEMORY)])
        {
            let itself = [Entry { node: speaker, share: 1.0 }];
            for entry in rows.get(&speaker).map_or(&itself[..], Vec::as_slice) {
                *sums.entry(entry.node).or_default() += factor * entry.share;
            }
        }
        let mut row = entries(sums);
        elaborate(&mut row, ROW_LIMIT);
        row.shrink_to_fit();
        row.iter()
            .filter(|entry| !expansion.contains(entry.node))
            .for_each(|entry| *known.entry(entry.node).or_default() += entry.share);
        next.insert(member, row);
    }
    *rows = next;

    let (seed, mut proposed) = (expansion.members[0], entries(known));
    proposed.sort_unstable_by_key(Entry::sort_key);
    for Entry { node, .. } in proposed {
        let is_linked = cosines.neighbors(seed)?.binary_search(&node).is_ok();
        let virtual_link = if is_linked { 0 } else { cosines.between(seed, node)? };
        if virtual_link > 0 && expansion.would_gain(node, virtual_link, beta, cosines)? {
            return expansion.add(node, cosines).map(|()| true);
        }
    }
    Ok(false)
}

fn entries(shares: MixMap<u32, f32>) -> Vec<Entry> {
    shares.into_iter().map(|(node, share)| Entry { node, share }).collect()
}
