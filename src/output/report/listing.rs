//! The table of the largest communities.

use super::facts::Facts;
use super::text::{Cell, MOST_LETTERS, color, grouped, label, percent, shortened};
use crate::runtime::Result;

/// The table has a column for this many attributes; the details of a community have more.
const MOST_ATTRIBUTES: usize = 2;

pub(super) struct Listing {
    pub(super) note: String,
    /// Those of the columns that sort, each with the order that it starts in, if any.
    pub(super) headings: Vec<(&'static str, Option<&'static str>)>,
    pub(super) attributes: Vec<String>,
    pub(super) rows: Vec<Row>,
}

pub(super) struct Row {
    pub(super) label: String,
    /// Its place when the rows are sorted by label.
    pub(super) order: usize,
    pub(super) color: String,
    pub(super) cells: Vec<Cell>,
    pub(super) leaders: Vec<String>,
    /// The most common value of each attribute, and the share of the members that have it.
    pub(super) values: Vec<Option<(String, String)>>,
}

impl Listing {
    pub(super) fn of(facts: &Facts<'_>) -> Result<Self> {
        let Facts { graph, ranking, survey, .. } = facts;
        let (order, is_ranked) = (order_of_labels(facts)?, !ranking.has_names()?);
        let mut names =
            vec!["Community", "Size", "Share", "Inner edges", "Cut edges", "Conductance"];
        if graph.is_signed() {
            names.splice(5..5, ["Negative inner", "Negative cut"]);
        }
        names.extend(facts.confidence.as_ref().map(|_| "Confidence"));
        let heading = |name| match (name, is_ranked) {
            ("Community", true) => (name, Some("ascending")),
            ("Size", false) => (name, Some("descending")),
            _ => (name, None),
        };
        let row = |rank: usize| {
            let (community, size) = (&survey.listed[rank], u64::from(ranking.sizes()[rank]));
            let mut cells = vec![Cell::count(size), facts.share_of_nodes(size)];
            cells.extend([community.inner_edges(), community.cut_edges()].map(Cell::count));
            cells.extend(
                survey.signs.iter().flat_map(|_| community.negative_edges().map(Cell::count)),
            );
            cells.push(Cell::rounded(
                format!("{:.4}", facts.conductances[rank]),
                facts.conductances[rank],
            ));
            let confidence = facts.confidence.as_ref().map(|all| all.listed[rank]);
            cells.extend(confidence.map(|mean| Cell::rounded(format!("{mean:.2}"), mean)));
            let values =
                facts.values.get(rank).into_iter().flatten().take(MOST_ATTRIBUTES).map(|values| {
                    values.first().map(|most| {
                        (most.value.clone(), percent(f64::from(most.count) / size as f64))
                    })
                });
            Ok(Row {
                label: label(ranking, rank)?,
                order: order[rank],
                color: color(rank),
                cells,
                leaders: facts.leaders(rank)?,
                values: values.collect(),
            })
        };
        let (listed, all) = (survey.listed.len(), ranking.sizes().len());
        let which = match listed == all {
            true => "Every community".into(),
            false => format!("The {listed} largest of {} communities", grouped(all as u64)),
        };
        let called = if is_ranked {
            "numbered from 0 by falling size"
        } else {
            "by the partition's own labels"
        };
        let directions = match graph.is_directed() {
            true => {
                " Each direction of an edge counts, and the cut has those that enter and those that leave."
            }
            false if graph.is_signed() => {
                " Inner and cut edges count both signs; conductance is that of the positive edges."
            }
            false => "",
        };
        Ok(Self {
            note: format!(
                "{which}, {called}.{directions} Members are ranked by their {} inside the community. \
                 Click a heading to sort, or a row to look inside.",
                facts.unit("net")
            ),
            headings: names.into_iter().map(heading).collect(),
            attributes: facts
                .attributes
                .iter()
                .take(MOST_ATTRIBUTES)
                .map(|title| shortened(title))
                .collect(),
            rows: (0..listed).map(row).collect::<Result<_>>()?,
        })
    }
}

/// The place of each listed community when they are sorted by label, numbers before text.
fn order_of_labels(facts: &Facts<'_>) -> Result<Vec<usize>> {
    let key = |rank: usize| {
        let name = facts.ranking.name(rank)?;
        let start: String = name.chars().take(MOST_LETTERS).collect();
        Ok((name.parse::<i128>().unwrap_or(i128::MAX), start))
    };
    let keys = (0..facts.survey.listed.len()).map(key).collect::<Result<Vec<_>>>()?;
    Ok(keys.iter().map(|own| keys.iter().filter(|&other| other < own).count()).collect())
}
