//! What the script of the page searches, and shows of a community that is clicked. It is set as JSON.

use serde::Serialize;

use super::facts::Facts;
use super::parts::MOST_PARTS;
use super::text::{MOST_LETTERS, counted, grouped, shortened};
use crate::runtime::Result;

/// The most neighbors shown of a community.
const MOST_NEIGHBORS: usize = 8;

#[derive(Serialize)]
pub(super) struct Details {
    /// Whether nodes have names besides their ids.
    has_names: bool,
    has_all_communities: bool,
    attributes: Vec<String>,
    /// What members and neighbors are ranked by.
    unit: String,
    /// By rank.
    communities: Vec<Community>,
}

#[derive(Serialize)]
struct Community {
    /// The id, the name or nothing, the inner edges and the cut edges of each, the best first.
    members: Vec<(String, String, u64, u64)>,
    /// The rank of each, the edges to it, and how many of them are negative.
    neighbors: Vec<(usize, u64, u64)>,
    /// For each attribute, its most common values with their counts.
    values: Vec<Vec<(String, u32)>>,
    /// The number of sub-communities, and the label, the size and the best members of the largest.
    part_count: u32,
    parts: Vec<(String, u32, Vec<String>)>,
}

impl Details {
    pub(super) fn of(facts: &Facts<'_>) -> Result<Self> {
        let Facts { survey, names, .. } = facts;
        let community = |rank: usize| {
            let own = &survey.listed[rank];
            let members = own.best.members().map(|member| {
                let (id, name) = (names.id(member.node)?, names.of(member.node)?);
                let name = if name == id { String::new() } else { name };
                Ok((id, name, member.inner_edges, member.cut_edges))
            });
            let neighbors = survey.strongest_links(rank, survey.listed.len()).take(MOST_NEIGHBORS);
            let neighbors = neighbors.map(|other| (other, survey.link(rank, other)));
            let values = facts.values.get(rank).into_iter().flatten();
            let (mut part_count, mut parts) = (0, Vec::new());
            if let Some(level) = facts.parts {
                part_count = level.of[rank].0;
                for (&part, best) in level.of[rank].1.iter().zip(&own.best_of_parts) {
                    let leaders = best
                        .members()
                        .map(|member| names.of(member.node))
                        .collect::<Result<_>>()?;
                    parts.push((
                        shortened(&level.finer.name(part)?),
                        level.finer.sizes()[part as usize],
                        leaders,
                    ));
                }
            }
            Ok(Community {
                members: members.collect::<Result<_>>()?,
                neighbors: neighbors
                    .map(|(other, link)| (other, link.count, link.negative))
                    .collect(),
                values: values
                    .map(|most| most.iter().map(|one| (one.value.clone(), one.count)).collect())
                    .collect(),
                part_count,
                parts,
            })
        };
        let shown = facts.values.first().map_or(0, Vec::len);
        Ok(Self {
            has_names: names.are_given(),
            has_all_communities: survey.listed.len() == facts.ranking.sizes().len(),
            attributes: facts.attributes[..shown].iter().map(|title| shortened(title)).collect(),
            unit: facts.unit("net"),
            communities: (0..survey.listed.len()).map(community).collect::<Result<_>>()?,
        })
    }

    /// Sentences on what the page has no room for.
    pub(super) fn omissions(&self, facts: &Facts<'_>) -> Vec<String> {
        let (sizes, listed) = (facts.ranking.sizes(), self.communities.len());
        let held: u64 = self.communities.iter().map(|own| own.members.len() as u64).sum();
        let all: u64 = sizes.iter().copied().map(u64::from).sum();
        let mut sentences = Vec::new();
        if listed < sizes.len() {
            sentences.push(format!(
                "Only the {listed} largest of {} communities can be listed, found or shown as neighbors. \
                 The others have at most {} each.",
                grouped(sizes.len() as u64),
                counted(sizes[listed].into(), "node"),
            ));
        }
        if held < all {
            sentences.push(format!(
                "The page holds {} of the {} members, at most {} of each community: those with the most {} \
                 inside it. The search finds only these.",
                grouped(held),
                grouped(all),
                grouped(self.communities[0].members.len() as u64),
                self.unit,
            ));
        }
        if (0..listed)
            .any(|rank| facts.survey.strongest_links(rank, listed).count() > MOST_NEIGHBORS)
        {
            sentences.push(format!("A community shows its {MOST_NEIGHBORS} strongest neighbors."));
        }
        if self.communities.iter().any(|own| own.part_count as usize > MOST_PARTS) {
            sentences.push(format!("A community shows its {MOST_PARTS} largest sub-communities."));
        }
        if self.attributes.len() < facts.attributes.len() {
            sentences.push(format!(
                "Of {} attributes, the first {} are shown.",
                facts.attributes.len(),
                self.attributes.len()
            ));
        }
        let mut members = self.communities.iter().flat_map(|own| &own.members);
        if members.any(|(id, name, ..)| id.contains('…') || name.contains('…')) {
            sentences.push(format!("Long ids and names are shortened to {MOST_LETTERS} letters or fewer, also in downloads."));
        }
        sentences
    }
}
