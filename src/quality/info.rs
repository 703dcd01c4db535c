//! The plain facts of a graph.

use super::evaluation::ratio;
use crate::optimize::connected_pieces;
use crate::runtime::{Result, Run, memory};
use crate::similarity::{Similarity, SimilarityPass, Triangles};
use crate::store::Graph;

/// Counts, degrees and components.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct GraphInfo {
    /// The number of nodes.
    pub nodes: usize,
    /// See [`Graph::edge_count`].
    pub edges: u64,
    /// Whether edges have weights.
    pub weighted: bool,
    /// Whether edges have directions.
    pub directed: bool,
    /// What a signed graph has of each sign.
    #[serde(flatten)]
    pub signs: Option<Signs>,
    /// The two sides of a bipartite graph.
    #[serde(flatten)]
    pub sides: Option<Sides>,
    /// The weights of the nodes, if they have any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub node_weights: Option<NodeWeights>,
    /// Whether self-loops are kept.
    pub keeps_self_loops: bool,
    /// Whether the ids are text.
    pub text_ids: bool,
    /// The smallest degree.
    pub min_degree: u32,
    /// The mean degree.
    pub mean_degree: f64,
    /// The largest degree.
    pub max_degree: u32,
    /// The number of nodes without edges.
    pub isolated: usize,
    /// The number of connected components.
    pub components: usize,
    /// The nodes in the largest component.
    pub largest_component: u32,
    /// The version of the CSR format.
    pub format_version: u32,
    /// The size of the CSR file.
    pub file_bytes: u64,
    /// [`Graph::checksum`], in hexadecimal.
    pub checksum: String,
}

/// The edges of a signed graph by their sign, and the sum of the sizes of their weights.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Signs {
    signed: bool,
    positive_edges: u64,
    positive_weight: f64,
    negative_edges: u64,
    negative_weight: f64,
}

/// The nodes of a bipartite graph by their side.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Sides {
    bipartite: bool,
    left_nodes: u32,
    right_nodes: u32,
}

/// The range and the sum of the weights of the nodes.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct NodeWeights {
    smallest: f64,
    largest: f64,
    total: f64,
}

/// Describes `graph`. Degrees and components count edges of both signs.
///
/// Memory: 16 bytes a node. Reads: two passes, and the weights of a signed graph.
pub fn describe(graph: &Graph, run: &Run) -> Result<GraphInfo> {
    let nodes = graph.node_count();
    let _held = graph.reserve_for(8 * nodes as u64, "describing this graph", run)?;
    run.install(|| {
        let signs = graph.is_signed().then(|| graph.sign_totals(run)).transpose()?;
        let left_count = graph.first_right()?;
        let node_weights = graph.node_weights()?.map(|weights| NodeWeights {
            smallest: weights.iter().copied().reduce(f64::min).unwrap_or(0.0),
            largest: weights.iter().copied().fold(0.0, f64::max),
            total: weights.iter().fold(0.0, |sum, weight| sum + weight),
        });
        let adjacency = graph.adjacency(run)?;
        let lists = adjacency.lists();
        let degrees = || (0..nodes as u32).map(|node| lists.degree(node));
        let mut sizes = memory::zeroed::<u32>(nodes);
        connected_pieces(&adjacency, &sizes, run)?
            .into_iter()
            .for_each(|root| sizes[root as usize] += 1);
        Ok(GraphInfo {
            nodes,
            edges: graph.edge_count(),
            weighted: graph.is_weighted(),
            directed: graph.is_directed(),
            signs: signs.map(|[positive, negative]| Signs {
                signed: true,
                positive_edges: positive.edges,
                positive_weight: positive.weight,
                negative_edges: negative.edges,
                negative_weight: negative.weight,
            }),
            sides: left_count.map(|left_nodes| Sides {
                bipartite: true,
                left_nodes,
                right_nodes: nodes as u32 - left_nodes,
            }),
            node_weights,
            keeps_self_loops: graph.keeps_self_loops(),
            text_ids: graph.has_text_ids(),
            min_degree: degrees().min().unwrap_or(0),
            mean_degree: ratio(graph.arc_count() as f64, nodes as f64),
            max_degree: graph.max_degree(),
            isolated: degrees().filter(|&degree| degree == 0).count(),
            components: sizes.iter().filter(|&&size| size > 0).count(),
            largest_component: sizes.iter().copied().max().unwrap_or(0),
            format_version: graph.format_version(),
            file_bytes: graph.file_bytes(),
            checksum: format!("{:016x}", graph.checksum()),
        })
    })
}

/// Counts the triangles of `graph`, in one similarity pass.
pub fn count_triangles(graph: &Graph, run: &Run) -> Result<u64> {
    let bytes = |threads| {
        SimilarityPass::bytes(graph.node_count(), Similarity::CommonNeighbors, threads)
            + Triangles::BYTES_PER_NODE * graph.node_count() as u64
    };
    let _held = graph.reserve_for(bytes, "counting triangles", run)?;
    run.install(|| Ok(Triangles::count(&graph.adjacency(run)?, run)?.total()))
}
