//! The methods as their definitions read, with no thought for speed.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use crate::methods::lpa;
use crate::testing::{PlainGraph, canonical};
use crate::{Similarity, Weighting};

pub(super) fn msn(graph: &PlainGraph, index: Similarity, epsilon: f64) -> Vec<u32> {
    graph.components(|node, other| {
        match graph
            .neighbors(node)
            .map(|other| graph.similarity(index, node, other))
            .fold(0.0, f64::max)
        {
            0.0 => graph.neighbors(node).all(|rival| graph.degree(rival) <= graph.degree(other)),
            best => graph.similarity(index, node, other) >= epsilon * best - 1e-9,
        }
    })
}

fn count(labels: impl Iterator<Item = u32>) -> BTreeMap<u32, usize> {
    let mut counts = BTreeMap::new();
    labels.for_each(|label| *counts.entry(label).or_default() += 1);
    counts
}

/// The arcs from one community to each.
fn arcs_from(graph: &PlainGraph, labels: &[u32], label: u32) -> BTreeMap<u32, usize> {
    count(
        graph
            .arcs()
            .filter(|arc| labels[arc.0 as usize] == label)
            .map(|arc| labels[arc.1 as usize]),
    )
}

fn relabel(labels: &mut [u32], from: u32, to: u32) {
    labels.iter_mut().filter(|label| **label == from).for_each(|label| *label = to);
}

fn vote(graph: &PlainGraph, labels: &mut [u32], node: u32, preference: impl Fn(u32) -> u64) {
    let votes = count(graph.neighbors(node).map(|other| labels[other as usize]));
    let own = votes.get(&labels[node as usize]).copied().unwrap_or(0);
    if let Some((label, _)) = votes
        .into_iter()
        .filter(|&(_, votes)| votes > own)
        .max_by_key(|&(label, votes)| (votes, preference(label)))
    {
        labels[node as usize] = label;
    }
}

pub(super) fn ksim(graph: &PlainGraph, k: usize, by_rank: bool) -> Vec<u32> {
    let mut labels = graph.components(|node, other| {
        let mut top: Vec<u32> = graph.neighbors(node).collect();
        top.sort_by_key(|&other| {
            (Reverse(graph.common(node, other).len()), graph.degree(other), other)
        });
        top.truncate(k);
        Some(&other)
            == if by_rank {
                top.last()
            } else {
                top.iter().min_by_key(|&&other| graph.degree(other))
            }
    });
    loop {
        let before = labels.clone();
        graph.nodes().for_each(|node| vote(graph, &mut labels, node, |label| u64::from(!label)));
        let moved = canonical(&labels);
        labels.clone_from(&moved);
        for &label in &moved {
            let mut arcs = arcs_from(graph, &moved, label);
            let inner = arcs.remove(&label).unwrap_or(0) / 2;
            let heaviest = arcs.into_iter().max_by_key(|&(other, edges)| (edges, Reverse(other)));
            if let Some((other, _)) = heaviest.filter(|&(_, edges)| edges >= inner) {
                let [from, to] = [label, other].map(|member| labels[member as usize]);
                relabel(&mut labels, from, to);
            }
        }
        labels = canonical(&labels);
        if labels == before {
            return labels;
        }
    }
}

pub(super) fn lpa(graph: &PlainGraph) -> Vec<u32> {
    let mut order: Vec<u32> = graph.nodes().collect();
    let mut labels = order.clone();
    order.sort_by_key(|&node| lpa::turn(0, node));
    for node in order.repeat(100) {
        vote(graph, &mut labels, node, |label| lpa::preference(0, node, label));
    }
    graph.components(|first, second| labels[first as usize] == labels[second as usize])
}

fn recruit<K: Ord>(
    graph: &PlainGraph,
    priority: impl Fn(u32) -> usize,
    appeal: impl Fn(u32, u32) -> K,
) -> Vec<u32> {
    let mut order: Vec<u32> = graph.nodes().collect();
    order.sort_by_key(|&node| Reverse(priority(node)));
    let mut labels = BTreeMap::new();
    for node in order {
        if !labels.contains_key(&node) {
            let pick = graph
                .neighbors(node)
                .max_by_key(|&other| (appeal(node, other), Reverse(other)))
                .unwrap_or(node);
            let label = *labels.entry(pick).or_insert(node);
            labels.insert(node, label);
        }
    }
    canonical(&Vec::from_iter(labels.into_values()))
}

pub(super) fn cscda(graph: &PlainGraph) -> Vec<u32> {
    let led =
        |node| graph.neighbors(node).filter(move |&other| graph.degree(other) < graph.degree(node));
    let leadership = |node| led(node).map(|other| graph.common(node, other).len()).sum::<usize>();
    let closeness = |node, other| graph.similarity(Similarity::Closeness, node, other).to_bits();
    merge_greedily(
        graph,
        recruit(graph, leadership, |node, other| {
            (closeness(node, other), leadership(other), graph.degree(other))
        }),
    )
}

pub(super) fn merge_greedily(graph: &PlainGraph, mut labels: Vec<u32>) -> Vec<u32> {
    loop {
        let volumes = count(graph.arcs().map(|arc| labels[arc.0 as usize]));
        let total: usize = volumes.values().sum();
        let links = volumes.keys().flat_map(|&first| {
            arcs_from(graph, &labels, first)
                .into_iter()
                .map(move |(second, edges)| (first, second, edges))
        });
        let gains = links.filter(|link| link.0 < link.1).map(|(first, second, edges)| {
            (
                (edges * total) as i64 - (volumes[&first] * volumes[&second]) as i64,
                Reverse((first, second)),
            )
        });
        match gains.max().filter(|best| best.0 > 0) {
            Some((_, Reverse((first, second)))) if volumes[&first] >= volumes[&second] => {
                relabel(&mut labels, second, first)
            }
            Some((_, Reverse((first, second)))) => relabel(&mut labels, first, second),
            None => return canonical(&labels),
        }
    }
}

pub(super) fn nsa(graph: &PlainGraph, delta: f64) -> Vec<u32> {
    let closed = |node: u32| BTreeSet::from_iter(graph.neighbors(node).chain([node]));
    let jaccard = |first, second| {
        (&closed(first) & &closed(second)).len() as f64
            / (&closed(first) | &closed(second)).len() as f64
    };
    let mut labels =
        recruit(graph, |node| graph.degree(node), |node, other| jaccard(node, other).to_bits());
    loop {
        let sizes = count(labels.iter().copied());
        let metric = |label: u32| {
            let mut arcs = arcs_from(graph, &labels, label);
            let inner = arcs.remove(&label).unwrap_or(0) / 2;
            (inner * sizes[&label]) as f64 / (arcs.values().sum::<usize>() * labels.len()) as f64
        };
        let Some(&sparse) = sizes
            .keys()
            .filter(|&&label| metric(label) < delta)
            .min_by_key(|&&label| metric(label).to_bits())
        else {
            return labels;
        };
        let mut similarities = BTreeMap::<u32, f64>::new();
        for (first, second) in graph
            .arcs()
            .filter(|arc| labels[arc.0 as usize] == sparse && labels[arc.1 as usize] != sparse)
        {
            *similarities.entry(labels[second as usize]).or_default() +=
                (jaccard(first, second) * f64::from(1 << 28)).round();
        }
        let (closest, _) = similarities
            .into_iter()
            .max_by_key(|&(label, sum)| ((sum / sizes[&label] as f64).to_bits(), Reverse(label)))
            .unwrap();
        relabel(&mut labels, sparse.max(closest), sparse.min(closest));
    }
}

pub(super) fn lte(graph: &PlainGraph, beta: f64) -> Vec<u32> {
    let mut labels = BTreeMap::new();
    for seed in graph.nodes() {
        let (mut members, mut candidates) = (BTreeSet::new(), BTreeSet::from([seed]));
        let toward = |node: u32, members: &BTreeSet<u32>, inside: bool| {
            let ends = graph.neighbors(node).filter(|other| members.contains(other) == inside);
            ends.map(|other| graph.similarity(Similarity::Cosine, node, other)).sum::<f64>() + 0.0
        };
        while let Some(&node) = candidates.iter().max_by_key(|&&node| {
            ((toward(node, &members, true) * 1e7).round() as u64, Reverse(node))
        }) {
            candidates.remove(&node);
            let [inner, outer] = [true, false].map(|inside| {
                members.iter().map(|&member| toward(member, &members, inside)).sum::<f64>()
            });
            let [inward, outward] = [true, false].map(|inside| toward(node, &members, inside));
            let gains = members.len() < 2
                || outer / inner - (beta * outward - inward) / (2.0 * inward) > 0.0;
            if gains && !labels.contains_key(&node) {
                members.insert(node);
                labels.insert(node, seed);
                candidates.extend(graph.neighbors(node).filter(|other| !members.contains(other)));
            }
        }
    }
    labels.into_values().collect()
}

/// With dense rows. The dynamics amplify rounding, so sums keep the order of the real thing.
pub(super) fn ida(graph: &PlainGraph, prune_every: u32, weighting: Weighting) -> Vec<u32> {
    let mut rows: Vec<Vec<f32>> = graph
        .nodes()
        .map(|own| graph.nodes().map(|node| f32::from(node == own)).collect())
        .collect();
    let largest = |row: &[f32]| row.iter().copied().fold(0.0, f32::max);
    for step in 1..=10 * prune_every {
        let next = |node: u32| {
            let mut row = rows[node as usize].clone();
            if step % prune_every == 0 {
                let least = row.iter().copied().fold(1.0, f32::min);
                let threshold = least + (largest(&row) - least) * (2.0 / 3.0);
                row.iter_mut().filter(|share| **share < threshold).for_each(|share| *share = 0.0);
            } else {
                row.iter_mut().for_each(|share| *share *= 0.2);
                for other in graph.neighbors(node) {
                    let (own, its) = (graph.degree(node) as f32, graph.degree(other) as f32);
                    let divisor = [own, its, (own * own + its * its).sqrt()][weighting as usize];
                    row.iter_mut()
                        .zip(&rows[other as usize])
                        .for_each(|(share, heard)| *share += 0.8 / divisor * heard);
                }
                let least = largest(&row) * 1e-12;
                row.iter_mut().for_each(|share| {
                    *share = if *share > least { libm::powf(*share, 1.4) } else { 0.0 }
                });
            }
            let mut falling = row.clone();
            falling.sort_by(|first, second| second.total_cmp(first));
            let sum: f32 = falling.iter().sum();
            row.into_iter().map(|share| share / sum).collect()
        };
        rows = graph.nodes().map(next).collect();
    }
    canonical(
        &rows
            .iter()
            .map(|row| row.iter().position(|&share| share == largest(row)).unwrap() as u32)
            .collect::<Vec<_>>(),
    )
}
