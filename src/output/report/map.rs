//! The map, as inline SVG: the nodes of a small graph, or else the largest communities.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::PI;

use super::html::{Names, color, counted, grouped, label, percent, section};
use super::layout::{Disc, HEIGHT, Spring, WIDTH, arrange};
use super::survey::Survey;
use crate::runtime::Result;
use crate::store::Ranking;

/// Large communities nearly all touch, so each shows only its strongest links.
const LINKS_EACH: usize = 4;
/// The share of the picture that the discs of communities cover.
const COVER: f64 = 0.17;
const LARGEST_RADIUS: f64 = 70.0;
const SMALLEST_RADIUS: f64 = 4.0;
/// The smallest disc that has room for a label.
const LABELED_RADIUS: f64 = 9.0;
/// The usual width of a letter, as a share of its size.
const LETTER_WIDTH: f64 = 0.6;
const NEGATIVE_COLOR: &str = "#d6453d";

/// `labels` are the communities of the nodes, unless it is the map of a cover.
pub(super) fn draw(
    survey: &Survey,
    (ranking, labels): (&Ranking<'_>, Option<&[u32]>),
    names: &Names<'_>,
    is_directed: bool,
) -> Result<String> {
    let (title, (mut note, shapes)) = match survey.edges.as_ref().zip(labels) {
        Some((edges, labels)) => ("Map of the graph", nodes(edges, (ranking, labels), names)?),
        None => ("Map of the communities", communities(survey, ranking, labels.map(<[_]>::len))?),
    };
    if labels.is_none() {
        note +=
            " A link counts the edges from a node that is only in one to a node only in the other.";
    }
    if is_directed {
        note += " A line stands for the edges of both directions.";
    }
    if survey.signs.is_some() {
        note += match survey.edges {
            Some(_) => " Negative edges are red and dashed.",
            None => " A link is the net weight between two; a negative one is red and dashed.",
        };
    }
    let svg =
        format!("<svg viewBox=\"0 0 {WIDTH} {HEIGHT}\" aria-label=\"{title}\">\n{shapes}</svg>");
    Ok(section("map", title, &note, &svg))
}

/// A note on how to read the picture, and its shapes.
type Picture = (String, String);

/// The attributes that mark a line of this `width` as negative.
fn dashed(width: f64) -> String {
    format!(" style=\"--c:{NEGATIVE_COLOR}\" stroke-dasharray=\"{:.0}\"", 2.0 * width + 2.0)
}

fn nodes(
    edges: &[([u32; 2], bool)],
    (ranking, labels): (&Ranking<'_>, &[u32]),
    names: &Names<'_>,
) -> Result<Picture> {
    let [edges, negative] = [false, true].map(|is_negative| {
        let own = edges.iter().filter(|edge| edge.1 == is_negative);
        Vec::from_iter(own.map(|(ends, _)| ends.map(|node| node as usize)))
    });
    let community_of = |[from, to]: [usize; 2]| (labels[from] == labels[to]).then(|| labels[from]);
    let mut degrees = vec![0u32; labels.len()];
    edges.iter().chain(&negative).flatten().for_each(|&node| degrees[node] += 1);
    let largest = f64::from(degrees.iter().copied().max().unwrap_or(0).max(1));
    let unit = (60.0 / (labels.len() as f64).sqrt()).clamp(3.0, 8.0);
    let disc = |(&degree, &label): (&u32, &u32)| Disc {
        radius: unit * (0.7 + 1.2 * (f64::from(degree) / largest).sqrt()),
        group: label as usize,
    };
    let discs: Vec<_> = degrees.iter().zip(labels).map(disc).collect();
    // Springs at hubs are weaker, or a dense core would shrink to a dot.
    let spring = |&ends: &[usize; 2]| Spring {
        ends,
        strength: if community_of(ends).is_some() { 2.0 } else { 0.25 }
            / f64::from(degrees[ends[0]].min(degrees[ends[1]])),
    };
    let points = arrange(&discs, &edges.iter().map(spring).collect::<Vec<_>>(), 3.0);

    // One path for the edges between communities, and one for those of each community.
    let mut paths = BTreeMap::<_, String>::new();
    let line = |ends: &[usize; 2]| {
        let [[x1, y1], [x2, y2]] = ends.map(|node| points[node]);
        format!("M{x1:.0} {y1:.0} {x2:.0} {y2:.0}")
    };
    for ends in &edges {
        *paths.entry(community_of(*ends)).or_default() += &line(ends);
    }
    let mut shapes = String::new();
    if !negative.is_empty() {
        let path: String = negative.iter().map(line).collect();
        shapes += &format!("<path{} d=\"{path}\"/>\n", dashed(1.0));
    }
    for (community, path) in paths {
        let color = community.map(|community| color(community as usize)).unwrap_or_default();
        shapes += &format!("<path {color} d=\"{path}\"/>\n");
    }
    for (node, (Disc { radius, group }, [x, y])) in discs.iter().zip(points).enumerate() {
        shapes += &format!(
            "<circle {} cx=\"{x:.0}\" cy=\"{y:.0}\" r=\"{radius:.1}\"><title>{}: community \
             {}, {}</title></circle>\n",
            color(*group),
            names.of(node as u32)?,
            label(ranking, *group)?,
            counted(degrees[node].into(), "neighbor"),
        );
    }
    let note = "Every node, colored by community and larger with more neighbors. Gray edges run \
                between communities. Point at a node for its id.";
    Ok((note.into(), shapes))
}

/// The pairs of communities in which one is among the strongest links of the other.
fn strongest_links(survey: &Survey) -> BTreeSet<[usize; 2]> {
    let mut links = BTreeSet::new();
    for from in 0..survey.mapped {
        let mut linked: Vec<_> =
            (0..survey.mapped).filter(|&to| survey.link(from, to).weight != 0).collect();
        linked.sort_by_key(|&to| Reverse(survey.link(from, to).weight.abs()));
        links.extend(linked.iter().take(LINKS_EACH).map(|&to| [from.min(to), from.max(to)]));
    }
    links
}

/// `nodes` is the sum of all sizes, if the communities are a partition.
fn communities(survey: &Survey, ranking: &Ranking<'_>, nodes: Option<usize>) -> Result<Picture> {
    let labels = (0..survey.mapped).map(|community| label(ranking, community));
    let labels = labels.collect::<Result<Vec<_>>>()?;
    let sizes = &ranking.sizes()[..survey.mapped];
    let shown: f64 = sizes.iter().copied().map(f64::from).sum();
    let unit = (COVER * WIDTH * HEIGHT / PI / shown)
        .sqrt()
        .min(LARGEST_RADIUS / f64::from(sizes[0]).sqrt());
    let disc = |(group, &size): (usize, &u32)| Disc {
        radius: (unit * f64::from(size).sqrt()).max(SMALLEST_RADIUS),
        group,
    };
    let discs: Vec<_> = sizes.iter().enumerate().map(disc).collect();
    let links = strongest_links(survey);
    let weight = |[from, to]: [usize; 2]| survey.link(from, to).weight as f64;
    let heaviest = links.iter().fold(0.0, |most, &ends| weight(ends).abs().max(most));
    let spring =
        |&ends: &[usize; 2]| Spring { ends, strength: 0.2 * (weight(ends) / heaviest).sqrt() };
    let positive = links.iter().filter(|&&ends| weight(ends) > 0.0);
    let points = arrange(&discs, &positive.map(spring).collect::<Vec<_>>(), 18.0);

    let mut shapes = String::new();
    for &[from, to] in &links {
        let [[x1, y1], [x2, y2]] = [points[from], points[to]];
        let (link, width) =
            (survey.link(from, to), 0.7 + 7.0 * weight([from, to]).abs() / heaviest);
        let style = if link.weight < 0 { dashed(width) } else { String::new() };
        let negative = survey.signs.map(|_| format!(", {} negative", grouped(link.negative)));
        shapes += &format!(
            "<path data-ends=\"{from} {to}\" stroke-width=\"{width:.1}\"{style} d=\"M{x1:.0} \
             {y1:.0} {x2:.0} {y2:.0}\"><title>{} between {} and {}{}</title></path>\n",
            counted(link.count, "edge"),
            labels[from],
            labels[to],
            negative.unwrap_or_default(),
        );
    }
    for (&Disc { radius, group }, [x, y]) in discs.iter().zip(points) {
        let label = &labels[group];
        shapes += &format!(
            "<a href=\"#c{group}\" data-community=\"{group}\" {}><title>Community {label}: \
             {}</title><circle cx=\"{x:.0}\" cy=\"{y:.0}\" r=\"{radius:.1}\"/>",
            color(group),
            counted(sizes[group].into(), "node"),
        );
        let size = (7.0 + radius / 3.5).min(20.0);
        if radius >= LABELED_RADIUS
            && LETTER_WIDTH * size * label.chars().count() as f64 <= 2.0 * radius
        {
            shapes +=
                &format!("<text x=\"{x:.0}\" y=\"{y:.0}\" font-size=\"{size:.0}\">{label}</text>");
        }
        shapes += "</a>\n";
    }
    let which = if sizes.len() == ranking.sizes().len() {
        "Every community".into()
    } else {
        let share = |nodes| format!(", which hold {} of the nodes", percent(shown / nodes as f64));
        format!("The {} largest communities{}", sizes.len(), nodes.map(share).unwrap_or_default())
    };
    let note = format!(
        "{which}. Area shows size; lines are the {LINKS_EACH} strongest links of each. Click a \
         disc for its row."
    );
    Ok((note, shapes))
}
