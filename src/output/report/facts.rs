//! What is known of the communities, from which each part of the page takes its own.

use super::MOST_LISTED;
use super::parts::Parts;
use super::run_record::{Aim, RunRecord};
use super::survey::Survey;
use super::text::{Cell, Names};
use crate::methods::NullModel;
use crate::quality::{Agreement, CommonValue, CoverEvaluation, Evaluation};
use crate::runtime::Result;
use crate::store::{Graph, Partition, Ranking};

/// A community is named by this many of its members.
const LEADERS: usize = 3;

pub(super) enum Quality<'a> {
    Partition(&'a Partition, Evaluation),
    Cover(CoverEvaluation),
}

/// The mean confidence of all nodes, and of the members of each community in the table.
pub(super) struct Confidence {
    pub(super) mean: f64,
    pub(super) listed: Vec<f64>,
}

impl Confidence {
    pub(super) fn of(nodes: &[f64], partition: &Partition) -> Self {
        let mut listed = vec![0.0; partition.community_count().min(MOST_LISTED)];
        for (own, &label) in nodes.iter().zip(partition.labels()) {
            if let Some(mean) = listed.get_mut(label as usize) {
                *mean += own / f64::from(partition.sizes()[label as usize]);
            }
        }
        Self { mean: nodes.iter().sum::<f64>() / nodes.len().max(1) as f64, listed }
    }
}

pub(super) struct Facts<'a> {
    pub(super) graph: &'a Graph,
    pub(super) ranking: Ranking<'a>,
    pub(super) names: Names<'a>,
    pub(super) quality: Quality<'a>,
    /// The conductance of each community in the table.
    pub(super) conductances: Vec<f64>,
    pub(super) agreement: Option<&'a Agreement>,
    pub(super) null_model: Option<&'a NullModel>,
    pub(super) confidence: Option<Confidence>,
    pub(super) survey: Survey,
    pub(super) parts: Option<&'a Parts<'a>>,
    /// The titles of all attributes.
    pub(super) attributes: &'a [String],
    /// For each community in the table, the most common values of the first attributes.
    pub(super) values: Vec<Vec<Vec<CommonValue>>>,
    /// The run, and what it optimized to find the partition.
    pub(super) record: Option<(RunRecord, Aim)>,
}

impl Facts<'_> {
    /// What a measure adds up, which in a signed graph is this `part` of the weight.
    pub(super) fn unit(&self, part: &str) -> String {
        match self.graph.is_weighted() {
            true if self.graph.is_signed() => format!("{part} weight"),
            true => "weight".into(),
            false => "edges".into(),
        }
    }

    pub(super) fn share_of_nodes(&self, nodes: u64) -> Cell {
        Cell::share(nodes as f64 / self.graph.node_count() as f64)
    }

    /// The names of the members that name the community of this `rank`.
    pub(super) fn leaders(&self, rank: usize) -> Result<Vec<String>> {
        let best = self.survey.listed[rank].best.members().take(LEADERS);
        best.map(|member| self.names.of(member.node)).collect()
    }
}
