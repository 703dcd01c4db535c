//! The page: its frame, its figures and its tables.

use super::html::{self, Names, bar, color, counted, figure, grouped, label, percent, section};
use super::run_record::{Aim, RunRecord};
use super::survey::Survey;
use super::{cover, map, resolutions};
use crate::quality::{Agreement, CoverEvaluation, Evaluation};
use crate::runtime::{ByteSize, Result};
use crate::store::{Graph, Partition, Ranking};

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";
const VERSION: &str = env!("CARGO_PKG_VERSION");

pub(super) enum Quality<'a> {
    Partition(&'a Partition, Evaluation),
    Cover(CoverEvaluation),
}

pub(super) struct Page<'a> {
    pub(super) graph: &'a Graph,
    pub(super) ranking: Ranking<'a>,
    pub(super) names: Names<'a>,
    pub(super) quality: Quality<'a>,
    /// The conductance of each community in the table.
    pub(super) conductances: Vec<f64>,
    pub(super) agreement: Option<&'a Agreement>,
    pub(super) survey: Survey,
    /// The run, and what it optimized to find the partition.
    pub(super) record: Option<(RunRecord, Aim)>,
}

impl Page<'_> {
    pub(super) fn render(&self) -> Result<String> {
        // Reports are shared with others, so the page shows the name of the file without its
        // folder.
        let name =
            html::text(&self.graph.path().file_name().unwrap_or_default().to_string_lossy())?;
        let nodes = self.nodes()?;
        let directed = if self.graph.is_directed() { "directed " } else { "" };
        let weighted = match self.graph.is_weighted() {
            true if self.graph.is_signed() => "signed ",
            true => "weighted ",
            false => "",
        };
        let edges = counted(self.graph.edge_count(), &format!("{directed}{weighted}edge"));
        let record = self.record.as_ref().map(|(record, _)| record);
        let origin = self.record.as_ref().map(|(record, aim)| origin(record, aim));
        let origin = origin.transpose()?.unwrap_or_default();
        let (figures, checksum) = (self.figures(), self.graph.checksum());
        let timings = record.map(phases).transpose()?.unwrap_or_default();
        let sections = if self.graph.node_count() == 0 {
            format!("<p>The graph is empty, so it has no communities.</p>\n{timings}")
        } else {
            let labels = match self.quality {
                Quality::Partition(partition, _) => Some(partition.labels()),
                Quality::Cover(_) => None,
            };
            let map = map::draw(
                &self.survey,
                (&self.ranking, labels),
                &self.names,
                self.graph.is_directed(),
            )?;
            let plots =
                record.map(|run| resolutions::plot(&run.details.resolutions)).unwrap_or_default();
            format!(
                "{map}{plots}<div class=\"pair\">\n{}{timings}</div>\n{}",
                self.sizes(),
                self.table()?
            )
        };
        Ok(format!(
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Communities of {name}</title>
<style>
{STYLE}</style>
</head>
<body>
<header><h1>Communities of <bdi>{name}</bdi></h1><p>{nodes} and {edges}</p>{origin}</header>
<main>
{figures}{sections}</main>
<footer>Written by nearkin {VERSION} for the graph with checksum {checksum:016x}.</footer>
<script>
{SCRIPT}</script>
</body>
</html>
"#
        ))
    }

    /// The nodes of the graph, in words.
    fn nodes(&self) -> Result<String> {
        let count = self.graph.node_count() as u64;
        let all =
            counted(count, if self.graph.has_node_weights() { "weighted node" } else { "node" });
        if !self.graph.is_bipartite() {
            return Ok(all);
        }
        let left = u64::from(self.graph.left_count()?);
        Ok(format!("{all} ({} left, {} right)", grouped(left), grouped(count - left)))
    }

    fn figures(&self) -> String {
        let (sizes, coverage, conductance) = match &self.quality {
            Quality::Partition(_, own) => (&own.sizes, own.coverage, own.conductance),
            Quality::Cover(own) => (&own.sizes, own.coverage, own.conductance),
        };
        let alone = format!("{} with one node", grouped(sizes.singletons as u64));
        let median = format!("nodes; median {}", grouped(sizes.median.into()));
        let mut figures = vec![
            figure("Communities", grouped(self.ranking.sizes().len() as u64), &alone),
            figure("Largest", grouped(sizes.largest.into()), &median),
            figure(
                "Coverage",
                percent(coverage),
                &format!("of the {} inside", self.unit("positive")),
            ),
            figure(
                "Conductance",
                format!("{conductance:.4}"),
                &format!("{}mean; lower is better", self.part()),
            ),
        ];
        match &self.quality {
            Quality::Partition(_, quality) => self.add_partition_figures(quality, &mut figures),
            Quality::Cover(quality) => {
                figures.splice(2..2, cover::overlap_figures(quality));
                figures.extend(self.agreement.into_iter().flat_map(cover::agreement_figures));
            }
        }
        if let Some((lightest, heaviest)) = sizes.lightest.zip(sizes.heaviest) {
            let lightest = format!("in node weights; lightest {}", html::amount(lightest));
            figures.insert(2, figure("Heaviest", html::amount(heaviest), &lightest));
        }
        format!("<dl id=\"figures\">\n{}</dl>\n", figures.concat())
    }

    /// The edges that most figures are of.
    fn part(&self) -> &'static str {
        if self.graph.is_signed() { "positive edges; " } else { "" }
    }

    fn add_partition_figures(&self, quality: &Evaluation, figures: &mut Vec<String>) {
        let (kind, part) = (if self.graph.is_directed() { "directed; " } else { "" }, self.part());
        let (modularity, pieces) =
            (format!("{:.4}", quality.modularity), grouped(quality.disconnected as u64));
        figures
            .insert(2, figure("Modularity", modularity, &format!("{kind}{part}higher is better")));
        figures.push(figure("Disconnected", pieces, &format!("{part}in several pieces")));
        if let (Some([positive, negative]), Some(modularity), Some(frustration)) =
            (self.survey.signs, quality.signed_modularity, quality.frustration)
        {
            let share = |weight: f64| {
                let whole = positive.weight / 2.0 + negative.weight / 2.0;
                percent(if whole > 0.0 { weight / 2.0 / whole } else { 0.0 })
            };
            let signed = [
                figure("Signed modularity", format!("{modularity:.4}"), "higher is better"),
                figure(
                    "Frustration",
                    html::amount(frustration),
                    &format!("{} of the weight; lower is better", share(frustration)),
                ),
                figure(
                    "Negative edges",
                    grouped(negative.edges),
                    &format!(
                        "weight {}, or {}",
                        html::amount(negative.weight),
                        share(negative.weight)
                    ),
                ),
            ];
            figures.splice(2..2, signed);
        }
        let objective = self.record.as_ref().and_then(|(_, aim)| aim.objective.as_deref());
        if objective == Some("map") {
            let name = if self.graph.is_directed() { "Flow code length" } else { "Code length" };
            let bits = format!("{:.4}", quality.flow_code_length.unwrap_or(quality.code_length));
            figures.insert(2, figure(name, bits, "bits; lower is better"));
        }
        if let Some(value) = quality.bipartite_modularity {
            let value = format!("{value:.4}");
            figures.insert(2, figure("Bipartite modularity", value, "Barber's; higher is better"));
        }
        if let Some(agreement) = self.agreement {
            let covered = format!("on {} of the nodes", percent(agreement.truth_covered));
            let single = agreement.truth_covered - agreement.truth_overlapping;
            let single = format!("on {} of the nodes", percent(single));
            figures.extend([
                figure("NMI with known communities", format!("{:.4}", agreement.nmi), &single),
                figure("ARI with known communities", format!("{:.4}", agreement.ari), &single),
                figure("F1 with known communities", format!("{:.4}", agreement.f1), &covered),
            ]);
        }
    }

    /// What a measure adds up, which in a signed graph is this `part` of the weight.
    fn unit(&self, part: &str) -> String {
        match self.graph.is_weighted() {
            true if self.graph.is_signed() => format!("{part} weight"),
            true => "weight".into(),
            false => "edges".into(),
        }
    }

    fn share_of_nodes(&self, nodes: u64) -> String {
        percent(nodes as f64 / self.graph.node_count() as f64)
    }

    /// Communities and their nodes, in classes of size that double.
    fn sizes(&self) -> String {
        let (sizes, mut classes) = (self.ranking.sizes(), [[0u64; 2]; 32]);
        for &size in sizes {
            let [communities, nodes] = &mut classes[size.ilog2() as usize];
            (*communities, *nodes) = (*communities + 1, *nodes + u64::from(size));
        }
        let most = [0, 1].map(|column| classes.iter().fold(0, |most, row| row[column].max(most)));
        let mut rows = String::new();
        for class in sizes[sizes.len() - 1].ilog2()..=sizes[0].ilog2() {
            let [communities, nodes] = classes[class as usize];
            let range = match class {
                0 => "1".into(),
                _ => format!("{}–{}", grouped(1 << class), grouped((2 << class) - 1)),
            };
            rows += &format!(
                "<tr><th>{range}</th>{}{}</tr>\n",
                bar(communities as f64, most[0] as f64, &grouped(communities)),
                bar(nodes as f64, most[1] as f64, &self.share_of_nodes(nodes)),
            );
        }
        let note = match self.quality {
            Quality::Partition(..) => {
                "The communities of each size, and the share of the nodes in them."
            }
            Quality::Cover(_) => {
                "The communities of each size, and their members as a share of the nodes. A node counts once for each of its communities."
            }
        };
        section("sizes", "Size distribution", note, &chart(["Size", "Communities", "Nodes"], &rows))
    }

    fn table(&self) -> Result<String> {
        let cell = |value: u64| format!("<td data-value=\"{value}\">{}</td>", grouped(value));
        let (order, is_ranked) = (self.order_of_labels()?, !self.ranking.has_names()?);
        let mut table = String::from("<table>\n<thead><tr>");
        let mut names =
            vec!["Community", "Size", "Share", "Inner edges", "Cut edges", "Conductance"];
        if self.graph.is_signed() {
            names.splice(5..5, ["Negative inner", "Negative cut"]);
        }
        for name in names {
            let sorted = match (name, is_ranked) {
                ("Community", true) => " aria-sort=\"ascending\"",
                ("Size", false) => " aria-sort=\"descending\"",
                _ => "",
            };
            table += &format!("<th{sorted}><button>{name}</button></th>");
        }
        table += "<th>Best-connected members</th></tr></thead>\n<tbody>\n";
        for (number, community) in self.survey.listed.iter().enumerate() {
            let size = u64::from(self.ranking.sizes()[number]);
            let conductance = self.conductances[number];
            let negative = self.survey.signs.map(|_| community.negative_edges().map(cell).concat());
            table += &format!(
                "<tr id=\"c{number}\"><td data-value=\"{}\"><i {}></i>{}</td>{}<td \
                 data-value=\"{size}\">{}</td>{}{}{}<td \
                 data-value=\"{conductance:.8}\">{conductance:.4}</td><td>",
                order[number],
                color(number),
                label(&self.ranking, number)?,
                cell(size),
                self.share_of_nodes(size),
                cell(community.inner_edges()),
                cell(community.cut_edges()),
                negative.unwrap_or_default(),
            );
            for node in community.best_members() {
                table += &format!("<bdi>{}</bdi> ", self.names.of(node)?);
            }
            table += "</td></tr>\n";
        }
        table += "</tbody>\n</table>";
        let (listed, all) = (self.survey.listed.len(), self.ranking.sizes().len());
        let which = if listed == all {
            "Every community".into()
        } else {
            format!("The {listed} largest of {} communities", grouped(all as u64))
        };
        let called = if is_ranked {
            "numbered from 0 by falling size"
        } else {
            "by the partition's own labels"
        };
        let directions = match self.graph.is_directed() {
            true => {
                " Each direction of an edge counts, and the cut has those that enter and those that leave."
            }
            false if self.graph.is_signed() => {
                " Inner and cut edges count both signs; conductance is that of the positive edges."
            }
            false => "",
        };
        let note = format!(
            "{which}, {called}.{directions} Members are ranked by their {} inside the community. \
             Click a heading to sort.",
            self.unit("net")
        );
        Ok(section("communities", "Largest communities", &note, &table))
    }

    /// The place of each listed community when they are sorted by label, numbers before text.
    fn order_of_labels(&self) -> Result<Vec<usize>> {
        let key = |community: usize| {
            let name = self.ranking.name(community)?;
            let start: String = name.chars().take(html::MOST_LETTERS).collect();
            Ok((name.parse::<i128>().unwrap_or(i128::MAX), start))
        };
        let keys = (0..self.survey.listed.len()).map(key).collect::<Result<Vec<_>>>()?;
        Ok(keys.iter().map(|own| keys.iter().filter(|&other| other < own).count()).collect())
    }
}

/// A paragraph on the method and the objective of the run.
fn origin(record: &RunRecord, aim: &Aim) -> Result<String> {
    let Some(method) = &record.options.method else { return Ok(String::new()) };
    let mut words = format!("Found by the method <bdi>{}</bdi>", html::text(method)?);
    if let Some(objective) = &aim.objective {
        let meaning = match objective.as_str() {
            "map" => " (the map equation)",
            "cpm" => " (the constant Potts model)",
            _ => "",
        };
        words += &format!(" with the objective <bdi>{}</bdi>{meaning}", html::text(objective)?);
    }
    if let Some(resolution) = aim.resolution {
        words += &format!(", at resolution {}", html::text(&resolution.to_string())?);
    }
    words.extend(
        record.options.communities.map(|count| format!(", for a count of {}", grouped(count))),
    );
    words.extend(aim.is_finer.then_some(", as one of several levels"));
    Ok(format!("<p>{words}.</p>"))
}

/// A table whose rows have a name and two bars.
fn chart([name, first, second]: [&str; 3], rows: &str) -> String {
    format!(
        "<table class=\"chart\">\n<thead><tr><th>{name}</th><th colspan=\"2\">{first}</th><th \
         colspan=\"2\">{second}</th></tr></thead>\n<tbody>\n{rows}</tbody>\n</table>"
    )
}

fn phases(record: &RunRecord) -> Result<String> {
    let longest = record.phases.iter().fold(0.0, |most, phase| phase.seconds.max(most));
    let most_read = record.phases.iter().fold(0, |most, phase| phase.bytes_read.max(most));
    let mut rows = String::new();
    for phase in &record.phases {
        rows += &format!(
            "<tr><th>{}</th>{}{}</tr>\n",
            html::text(&phase.name)?,
            bar(phase.seconds, longest, &format!("{:.3}", phase.seconds)),
            bar(phase.bytes_read as f64, most_read as f64, &ByteSize(phase.bytes_read).to_string()),
        );
    }
    let mut note = match &record.options.method {
        Some(method) => format!("Method <bdi>{}</bdi>", html::text(method)?),
        None => "The run".into(),
    };
    note += &format!(" took {:.2} s", record.seconds);
    note.extend(record.threads.map(|threads| format!(" on {}", counted(threads, "thread"))));
    note.extend(record.peak_memory.map(|peak| format!("; peak memory {}", ByteSize(peak))));
    note += ".";
    Ok(section("phases", "Phases of the run", &note, &chart(["Phase", "Seconds", "Read"], &rows)))
}
