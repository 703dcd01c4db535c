//! Turns what is to be balanced into integer loads and limits.

use super::{Balance, PartitionOptions};
use crate::optimize::{Level, Load, Parts, SizeScale};
use crate::runtime::{Error, Result, Run, memory, message, setting};
use crate::store::Graph;

/// Whole weights are used as they are if they add up to less than this.
const LARGEST_EXACT: f64 = (1u64 << 53) as f64;

/// One measure of the nodes: their number, their weights or their degrees.
struct Measure {
    /// The weight of each node, unless all weigh 1.
    weights: Option<Vec<u64>>,
    total: u64,
    /// Whether the weights are the graph's own, so that limits are rounded up to whole numbers.
    is_whole: bool,
}

impl Measure {
    fn counting(graph: &Graph) -> Self {
        Self { weights: None, total: graph.node_count() as u64, is_whole: true }
    }

    fn of_nodes(graph: &Graph) -> Result<Self> {
        let Some(weights) = graph.node_weights()? else { return Ok(Self::counting(graph)) };
        let sum: f64 = weights.iter().sum();
        if sum == 0.0 {
            return Ok(Self::counting(graph));
        } else if sum < LARGEST_EXACT && weights.iter().all(|weight| weight.fract() == 0.0) {
            let weights = weights.into_iter().map(|weight| weight as u64).collect();
            return Ok(Self { weights: Some(weights), total: sum as u64, is_whole: true });
        }
        drop(weights);
        let (weights, scale) = SizeScale::weigh(graph)?;
        Ok(Self { weights, total: scale.total, is_whole: false })
    }

    fn of_edges(graph: &Graph, level: &Level) -> Self {
        if graph.arc_count() == 0 {
            return Self::counting(graph);
        }
        let lists = level.adjacency.lists();
        let degrees = memory::tabulate(graph.node_count(), |node| lists.degree(node as u32).into());
        Self { weights: Some(degrees), total: graph.arc_count(), is_whole: true }
    }

    /// The limit that the search aims at, and the one that is promised. The first also keeps the other
    /// usual definition, in which the mean is rounded up before it is multiplied.
    fn limits(&self, options: &PartitionOptions) -> [u64; 2] {
        let (mean, factor) =
            (self.total as f64 / f64::from(options.parts), 1.0 + options.imbalance);
        let heaviest = self.weights.iter().flatten().copied().max().unwrap_or(1);
        // Rounding must not refuse ten nodes of 0.1 a part of 1, nor make 1.1 times 10 more than 11.
        let [usual, promised] = match self.is_whole {
            true => [
                (factor * mean.ceil() * (1.0 + 1e-15)) as u64,
                (factor * mean * (1.0 - 1e-15)).ceil() as u64,
            ],
            false => [(factor * mean * (1.0 + 1e-11)) as u64; 2],
        };
        let promised = promised.clamp(self.total.div_ceil(options.parts.into()), self.total);
        [usual.max(heaviest).min(promised), promised]
    }
}

/// The parts to be found in a graph, and the most that each is promised to weigh.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub(super) parts: Parts,
    pub(super) promised: Load,
    /// The weight of the heaviest node in each measure.
    heaviest: Load,
}

impl Target {
    /// Also gives the nodes of `level` their loads. The caller reserves 8 bytes a node for each measure.
    pub(super) fn of(
        graph: &Graph,
        level: &mut Level,
        options: &PartitionOptions,
        run: &Run,
    ) -> Result<Self> {
        let mut measures = Vec::new();
        if options.balance != Balance::Edges {
            measures.push(Measure::of_nodes(graph)?);
        }
        if options.balance != Balance::Nodes {
            measures.push(Measure::of_edges(graph, level));
        }
        let [mut total, mut limit, mut promised, mut heaviest] = [Load::default(); 4];
        // Two measures are scaled to the same total, as nearly as whole factors can.
        let common = measures.iter().map(|measure| measure.total).fold(1 << 60, u64::max);
        let is_scaled = measures.len() > 1;
        for (index, measure) in measures.iter_mut().enumerate() {
            let factor = if is_scaled { common / measure.total } else { 1 };
            [limit.0[index], promised.0[index]] =
                measure.limits(options).map(|limit| limit * factor);
            if is_scaled {
                let weights = measure.weights.get_or_insert_with(|| vec![1; graph.node_count()]);
                weights.iter_mut().for_each(|weight| *weight *= factor);
            }
            total.0[index] = measure.total * factor;
            heaviest.0[index] = measure.weights.iter().flatten().copied().max().unwrap_or(1);
        }
        let mut weights = measures.into_iter().filter_map(|measure| measure.weights);
        if let Some(first) = weights.next() {
            level.set_loads(first, weights.next(), run)?;
        }
        Ok(Self { parts: Parts { count: options.parts, total, limit }, promised, heaviest })
    }

    /// Whether each node alone fits into a part.
    pub(super) fn is_plausible(&self) -> bool {
        self.heaviest.fits(self.promised)
    }

    pub(super) fn is_met(&self, level: &Level, labels: &[u32]) -> bool {
        level
            .loads_of(labels, self.parts.count as usize)
            .iter()
            .all(|load| load.fits(self.promised))
    }

    /// How far `load` is above the mean of the parts, as a share of it, in the measure where that is most.
    fn excess(&self, load: Load) -> f64 {
        let measures = load.0.into_iter().zip(self.parts.total.0).filter(|&(_, total)| total > 0);
        let excess = |(weight, total): (u64, u64)| {
            let above =
                (u128::from(weight) * u128::from(self.parts.count)).saturating_sub(total.into());
            above as f64 / total as f64
        };
        measures.map(excess).fold(0.0, f64::max)
    }

    pub(super) fn imbalance(&self, level: &Level, labels: &[u32]) -> f64 {
        let loads = level.loads_of(labels, self.parts.count as usize);
        loads.into_iter().map(|load| self.excess(load)).fold(0.0, f64::max)
    }

    /// The error for a target that even the most even `labels` miss.
    pub(super) fn refusal(
        &self,
        level: &Level,
        labels: &[u32],
        options: &PartitionOptions,
    ) -> Error {
        // Four significant digits, rounded up.
        let rounded_up = |share: f64| {
            let scale = libm::exp10(3.0 - libm::log10(share).floor()).round().max(1.0);
            (share * (1.0 - 1e-13) * scale).ceil() / scale
        };
        let (found, forced) = (self.imbalance(level, labels), self.excess(self.heaviest));
        let cause = match self.is_plausible() {
            true => "the weights of the nodes could not be shared so evenly".to_owned(),
            false => format!(
                "one node alone weighs {} times as much as the mean part",
                rounded_up(1.0 + forced)
            ),
        };
        let least = if found <= forced { "that would do" } else { "that was reached" };
        Error::refused(message!(
            "there are no {} parts within {}, since {cause}; the least {least} is {}",
            options.parts.to_string(),
            setting("imbalance", options.imbalance),
            setting("imbalance", rounded_up(found))
        ))
    }
}
