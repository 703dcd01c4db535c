//! Plots what a run found at each of its resolutions, so that a stable range can be seen.

use super::html::{grouped, section};
use super::run_record::AtResolution;

const WIDTH: f64 = 320.0;
const HEIGHT: f64 = 170.0;
/// The room for labels at the left and the right, and at the top and the bottom.
const MARGINS: [f64; 2] = [52.0, 24.0];
/// More points than this are not drawn, which keeps the page small.
const MOST_POINTS: usize = 200;

/// A section with three plots; empty unless there are several `columns`.
pub(super) fn plot(columns: &[AtResolution]) -> String {
    let columns = &columns[..columns.len().min(MOST_POINTS)];
    if columns.len() < 2 || !columns.iter().all(|column| column.resolution > 0.0) {
        return String::new();
    }
    let ends = range(columns.iter().map(|column| column.resolution));
    let points = |value: fn(&AtResolution) -> f64| {
        columns.iter().map(|column| [column.resolution, value(column)]).collect()
    };
    let between = |pair: &[AtResolution]| {
        Some([(pair[0].resolution * pair[1].resolution).sqrt(), pair[1].nmi_with_previous?])
    };
    let share = |value: f64| format!("{value:.3}");
    let plots = [
        line_plot("Communities", points(|column| column.communities as f64), ends, |count| {
            grouped(count as u64)
        }),
        line_plot(
            if columns[0].signed_modularity.is_some() { "Signed modularity" } else { "Modularity" },
            points(|column| column.signed_modularity.unwrap_or(column.modularity)),
            ends,
            share,
        ),
        line_plot(
            "Agreement of neighboring columns (NMI)",
            columns.windows(2).filter_map(between).collect(),
            ends,
            share,
        ),
    ];
    let note = "Resolution is on a logarithmic scale. Where the count is level and neighboring columns agree, the partition is stable.";
    section("resolutions", "Resolutions", note, &plots.concat())
}

fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
        [low.min(value), high.max(value)]
    })
}

/// `points` are a resolution and a value each, and `ends` the lowest and the highest resolution.
fn line_plot(
    title: &str,
    mut points: Vec<[f64; 2]>,
    ends: [f64; 2],
    show: impl Fn(f64) -> String,
) -> String {
    points.sort_by(|first, second| first[0].total_cmp(&second[0]));
    let values = range(points.iter().map(|point| point[1]));
    let along = |value: f64, [low, high]: [f64; 2]| {
        if low < high { (value - low) / (high - low) } else { 0.5 }
    };
    let x = |resolution: f64| {
        MARGINS[0] + (WIDTH - 1.5 * MARGINS[0]) * along(libm::log(resolution), ends.map(libm::log))
    };
    let y = |value: f64| HEIGHT - MARGINS[1] - (HEIGHT - 1.5 * MARGINS[1]) * along(value, values);
    let mut drawing = String::new();
    for value in values.into_iter().filter(|value| value.is_finite()) {
        let (y, left, right) = (y(value), x(ends[0]), x(ends[1]));
        drawing += &format!(
            r#"<path d="M{left:.1} {y:.1}H{right:.1}"/><text class="value" x="{:.1}" y="{y:.1}">{}</text>"#,
            MARGINS[0] - 8.0,
            show(value)
        );
    }
    for end in ends {
        drawing += &format!(r#"<text x="{:.1}" y="{}">{end}</text>"#, x(end), HEIGHT - 8.0);
    }
    let line: Vec<_> = points
        .iter()
        .map(|&[resolution, value]| format!("{:.1},{:.1}", x(resolution), y(value)))
        .collect();
    drawing += &format!(r#"<polyline points="{}"/>"#, line.join(" "));
    for [resolution, value] in points {
        drawing += &format!(
            r#"<circle cx="{:.1}" cy="{:.1}" r="4"><title>{resolution:.4}: {}</title></circle>"#,
            x(resolution),
            y(value),
            show(value)
        );
    }
    format!(
        "<figure><figcaption>{title}</figcaption><svg viewBox=\"0 0 {WIDTH} {HEIGHT}\" role=\"img\" aria-label=\"{title} against resolution\">{drawing}</svg></figure>\n"
    )
}
