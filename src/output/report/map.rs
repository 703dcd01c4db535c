//! The map, as inline SVG: the nodes of a small graph, or else the largest communities.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::PI;

use super::captions::{self, Caption, LETTER_WIDTH};
use super::facts::{Facts, Quality};
use super::layout::{Disc, HEIGHT, Spring, WIDTH, arrange};
use super::text::{color, counted, grouped, label, percent};
use crate::runtime::Result;

/// The most communities on the map.
const MOST_MAPPED: usize = 60;
/// Large communities nearly all touch, so each shows only its strongest links.
const LINKS_EACH: usize = 4;
/// The share of the picture that the discs of communities cover.
const COVER: f64 = 0.15;
const LARGEST_RADIUS: f64 = 70.0;
const SMALLEST_RADIUS: f64 = 4.0;
/// The smallest disc that has room for a label.
const LABELED_RADIUS: f64 = 9.0;
const NEGATIVE_COLOR: &str = "#d6453d";

pub(super) struct Map {
    pub(super) title: &'static str,
    pub(super) note: String,
    pub(super) lines: Vec<Lines>,
    pub(super) circles: Vec<Circle>,
    pub(super) captions: Vec<Caption>,
}

/// The edges of one color, or a link between two communities.
#[derive(Default)]
pub(super) struct Lines {
    pub(super) path: String,
    pub(super) color: Option<String>,
    /// The length of the dashes, which mark a line as negative.
    pub(super) dashes: Option<f64>,
    pub(super) link: Option<Link>,
}

pub(super) struct Link {
    pub(super) ends: [usize; 2],
    pub(super) width: String,
    pub(super) title: String,
}

/// A node or a community.
pub(super) struct Circle {
    /// The rank of the community.
    pub(super) rank: usize,
    pub(super) color: String,
    pub(super) at: [i64; 2],
    pub(super) radius: String,
    pub(super) title: String,
    /// The text inside it, and its size.
    pub(super) label: Option<(String, f64)>,
}

impl Lines {
    fn negative(self, width: f64) -> Self {
        Self {
            color: Some(NEGATIVE_COLOR.into()),
            dashes: Some((2.0 * width + 2.0).round()),
            ..self
        }
    }
}

impl Circle {
    fn new(&Disc { radius, group }: &Disc, center: [f64; 2], title: String) -> Self {
        let at = center.map(|part| part.round() as i64);
        Self {
            rank: group,
            color: color(group),
            at,
            radius: format!("{radius:.1}"),
            title,
            label: None,
        }
    }
}

fn line(points: &[[f64; 2]], ends: [usize; 2]) -> String {
    let [[x1, y1], [x2, y2]] = ends.map(|end| points[end]);
    format!("M{x1:.0} {y1:.0} {x2:.0} {y2:.0}")
}

impl Map {
    pub(super) const SIZE: [f64; 2] = [WIDTH, HEIGHT];

    pub(super) fn of(facts: &Facts<'_>) -> Result<Self> {
        let mut map = match (&facts.survey.edges, &facts.quality) {
            (Some(edges), Quality::Partition(partition, _)) => {
                nodes(facts, edges, partition.labels())?
            }
            _ => communities(facts)?,
        };
        if matches!(facts.quality, Quality::Cover(_)) {
            map.note += " A link counts the edges from a node that is only in one to a node only in the other.";
        }
        if facts.graph.is_directed() {
            map.note += " A line stands for the edges of both directions.";
        }
        if facts.graph.is_signed() {
            map.note += match facts.survey.edges {
                Some(_) => " Negative edges are red and dashed.",
                None => " A link is the net weight between two; a negative one is red and dashed.",
            };
        }
        Ok(map)
    }
}

fn nodes(facts: &Facts<'_>, edges: &[([u32; 2], bool)], labels: &[u32]) -> Result<Map> {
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
    for &ends in &edges {
        *paths.entry(community_of(ends)).or_default() += &line(&points, ends);
    }
    let path: String = negative.iter().map(|&ends| line(&points, ends)).collect();
    let mut lines = Vec::from_iter(
        (!path.is_empty()).then(|| Lines { path, ..Lines::default() }.negative(1.0)),
    );
    lines.extend(paths.into_iter().map(|(community, path)| Lines {
        path,
        color: community.map(|community| color(community as usize)),
        ..Lines::default()
    }));
    let circle = |node: usize| {
        let (name, label) =
            (facts.names.of(node as u32)?, label(&facts.ranking, discs[node].group)?);
        let title =
            format!("{name}: community {label}, {}", counted(degrees[node].into(), "neighbor"));
        Ok(Circle::new(&discs[node], points[node], title))
    };
    let leaders =
        facts.survey.listed.iter().take(MOST_MAPPED).filter_map(|own| own.best.members().next());
    let leaders = leaders.map(|leader| {
        let node = leader.node as usize;
        Ok((facts.names.of(leader.node)?, points[node], discs[node].radius))
    });
    Ok(Map {
        title: "Map of the graph",
        note: "Every node, colored by community and larger with more neighbors. The leading member of \
               each community is named, and gray edges run between communities. Point at a node for its \
               name, or click it to look inside its community."
            .into(),
        lines,
        circles: (0..labels.len()).map(circle).collect::<Result<_>>()?,
        captions: captions::place(leaders.collect::<Result<_>>()?, &[]),
    })
}

fn communities(facts: &Facts<'_>) -> Result<Map> {
    let Facts { survey, ranking, .. } = facts;
    let sizes = &ranking.sizes()[..survey.listed.len().min(MOST_MAPPED)];
    let labels = (0..sizes.len()).map(|rank| label(ranking, rank)).collect::<Result<Vec<_>>>()?;
    let shown: f64 = sizes.iter().copied().map(f64::from).sum();
    let unit = (COVER * WIDTH * HEIGHT / PI / shown)
        .sqrt()
        .min(LARGEST_RADIUS / f64::from(sizes[0]).sqrt());
    let disc = |(group, &size): (usize, &u32)| Disc {
        radius: (unit * f64::from(size).sqrt()).max(SMALLEST_RADIUS),
        group,
    };
    let discs: Vec<_> = sizes.iter().enumerate().map(disc).collect();
    let strongest = |from: usize| {
        survey
            .strongest_links(from, sizes.len())
            .take(LINKS_EACH)
            .map(move |to| [from.min(to), from.max(to)])
    };
    let links = BTreeSet::from_iter((0..sizes.len()).flat_map(strongest));
    let weight = |[from, to]: [usize; 2]| survey.link(from, to).weight as f64;
    let heaviest = links.iter().fold(0.0, |most, &ends| weight(ends).abs().max(most));
    let spring =
        |&ends: &[usize; 2]| Spring { ends, strength: 0.2 * (weight(ends) / heaviest).sqrt() };
    let positive = links.iter().filter(|&&ends| weight(ends) > 0.0);
    let points = arrange(&discs, &positive.map(spring).collect::<Vec<_>>(), 26.0);

    let link = |&ends: &[usize; 2]| {
        let [from, to] = ends;
        let (edges, width) = (survey.link(from, to), 0.7 + 7.0 * weight(ends).abs() / heaviest);
        let mut title =
            format!("{} between {} and {}", counted(edges.count, "edge"), labels[from], labels[to]);
        title.extend(survey.signs.map(|_| format!(", {} negative", grouped(edges.negative))));
        let link = Some(Link { ends, width: format!("{width:.1}"), title });
        let lines = Lines { path: line(&points, ends), link, ..Lines::default() };
        if edges.weight < 0 { lines.negative(width) } else { lines }
    };
    let (mut circles, mut names) = (Vec::new(), Vec::new());
    for (disc @ &Disc { radius, group }, &center) in discs.iter().zip(&points) {
        let (label, mut leaders) = (&labels[group], facts.leaders(group)?);
        let nodes = counted(sizes[group].into(), "node");
        let circle = Circle::new(
            disc,
            center,
            format!("Community {label}: {nodes}, led by {}", leaders.join("; ")),
        );
        let size = (7.0 + radius / 3.5).min(20.0).round();
        let fits = radius >= LABELED_RADIUS
            && LETTER_WIDTH * size * label.chars().count() as f64 <= 2.0 * radius;
        circles.push(Circle { label: fits.then(|| (label.clone(), size)), ..circle });
        names.push((leaders.swap_remove(0), center, radius));
    }
    let obstacles = Vec::from_iter(names.iter().map(|&(_, center, radius)| (center, radius)));
    let mut which = match sizes.len() == ranking.sizes().len() {
        true => "Every community".into(),
        false => format!("The {} largest communities", sizes.len()),
    };
    if sizes.len() < ranking.sizes().len() && matches!(facts.quality, Quality::Partition(..)) {
        which += &format!(
            ", which hold {} of the nodes",
            percent(shown / facts.graph.node_count() as f64)
        );
    }
    Ok(Map {
        title: "Map of the communities",
        note: format!(
            "{which}. Area shows size, and the leading member is named where there is room. Lines are the \
             {LINKS_EACH} strongest links of each. Click a disc to look inside."
        ),
        lines: links.iter().map(link).collect(),
        circles,
        captions: captions::place(names, &obstacles),
    })
}
