//! The measures of a partition of a signed graph, from the totals of each sign.

use super::totals::ArcWeights;

/// What the edges of one sign, taken as a graph of their own, say of a partition.
#[derive(Clone, Copy)]
pub(super) struct Layer {
    pub(super) arcs: ArcWeights,
    pub(super) modularity: f64,
}

/// The modularity of the positive edges less that of the negative ones, each by its share of the
/// weight (Gómez, Jensen and Arenas 2009).
pub(super) fn signed_modularity(positive: Layer, negative: Layer) -> f64 {
    let volume = positive.arcs.volume() + negative.arcs.volume();
    let term = |layer: Layer| layer.arcs.volume().over(volume) * layer.modularity;
    term(positive) - term(negative)
}

/// The negative weight inside communities plus the positive weight between them.
pub(super) fn frustration(positive: Layer, negative: Layer) -> f64 {
    (positive.arcs.cut + negative.arcs.inner).half()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use crate::testing::{EdgeMap, any_signed_edges, cases, every_run, graph_of, run_with};
    use crate::{Evaluation, Partition, ReadOptions, evaluate};

    /// Twice the weight of the edges of one `sign`, and their modularity, over all pairs of nodes.
    fn layer(edges: &EdgeMap, sign: f64, label: impl Fn(u32) -> u32) -> (f64, f64) {
        let mut matrix = [[0.0; 24]; 24];
        for (&(one, other), tenths) in edges {
            matrix[one as usize][other as usize] += (sign * tenths / 10.0).max(0.0);
            matrix[other as usize][one as usize] += (sign * tenths / 10.0).max(0.0);
        }
        let degrees = matrix.map(|row| row.iter().sum::<f64>());
        let volume: f64 = degrees.iter().sum();
        let pairs = (0..24).flat_map(|one| (0..24).map(move |other| (one, other)));
        let inner = pairs.filter(|&(one, other)| label(one as u32) == label(other as u32));
        let excess = |(one, other): (usize, usize)| {
            (matrix[one][other] - degrees[one] * degrees[other] / volume) / volume
        };
        (volume, if volume == 0.0 { 0.0 } else { inner.map(excess).sum() })
    }

    /// The communities that positive edges do not hold together.
    fn disconnected(ids: &[u32], edges: &EdgeMap, label: impl Fn(u32) -> u32) -> usize {
        let mut pieces = Vec::from_iter(0..24);
        for (&(one, other), &weight) in edges {
            if weight > 0.0 && label(one) == label(other) {
                let (from, to) = (pieces[one as usize], pieces[other as usize]);
                pieces.iter_mut().filter(|piece| **piece == from).for_each(|piece| *piece = to);
            }
        }
        let is_split = |community: &u32| {
            let members = ids.iter().filter(|&&id| label(id) == *community);
            BTreeSet::from_iter(members.map(|&id| pieces[id as usize])).len() > 1
        };
        (0..4).filter(is_split).count()
    }

    proptest! {
            #![proptest_config(cases(40))]
            #[test]
            fn equal_their_definitions(
                edges in any_signed_edges(),
                labels in prop::array::uniform24(0u32..4),
            ) {
                let (ids, merged, label) = (edges.ids(), edges.merged(), |id: u32| labels[id as usize]);
                let found: [Evaluation; 3] = every_run().map(|run| {
                    let labels = ids.iter().map(|&id| label(id)).collect();
    let partition = Partition::from_labels(labels, &run).unwrap();
                    evaluate(&edges.stored(&run).0, &partition, &run).unwrap()
                });
                prop_assert!(found.iter().all(|other| *other == found[0]));
                let [(plus, positive), (minus, negative)] =
                    [1.0, -1.0].map(|sign| layer(&merged, sign, label));
                let signed = (plus * positive - minus * negative) / (plus + minus).max(1e-9);
                let frustrated = merged
                    .iter()
                    .filter(|&(&(one, other), &weight)| (label(one) == label(other)) == (weight < 0.0));
                let frustration = frustrated.map(|(_, tenths)| tenths.abs() / 10.0).sum::<f64>();
                prop_assert!((found[0].modularity - positive).abs() < 1e-12);
                prop_assert!((found[0].signed_modularity.unwrap() - signed).abs() < 1e-12);
                prop_assert!((found[0].frustration.unwrap() - frustration).abs() < 1e-10);
                let cut = merged.iter().filter(|&(&(one, other), &weight)| weight > 0.0 && label(one) != label(other));
                let sent = cut.clone().flat_map(|(&(one, other), _)| [(one, label(other)), (other, label(one))]);
                prop_assert!((found[0].edge_cut - cut.map(|(_, tenths)| tenths / 10.0).sum::<f64>()).abs() < 1e-10);
                prop_assert_eq!(found[0].communication_volume, BTreeSet::from_iter(sent).len() as u64);
                prop_assert_eq!(found[0].disconnected, disconnected(&ids, &merged, label));
            }
        }

    #[test]
    fn the_largest_weights_do_not_overflow() {
        let (run, options) =
            (run_with(1, None), ReadOptions { signed: true, ..ReadOptions::default() });
        let measures = |weight: &str| {
            let text = "1 2 W\n3 4 W\n1 3 -W\n2 4 -W\n1 4 W\n".replace('W', weight);
            let partition = Partition::from_labels(vec![0, 0, 1, 1], &run).unwrap();
            evaluate(&graph_of(&text, &options, &run).0, &partition, &run).unwrap()
        };
        let (small, large) = (measures("1"), measures("1e308"));
        assert!(
            (small.signed_modularity.unwrap() - large.signed_modularity.unwrap()).abs() < 1e-12
        );
        assert_eq!((small.frustration, large.frustration), (Some(1.0), Some(1e308)));
    }
}
