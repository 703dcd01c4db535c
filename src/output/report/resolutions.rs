//! Plots what a run found at each of its resolutions, so that a stable range can be seen.

use super::run_record::AtResolution;
use super::text::grouped;

const WIDTH: f64 = 320.0;
const HEIGHT: f64 = 170.0;
/// The room for labels at the left and the right, and at the top and the bottom.
const MARGINS: [f64; 2] = [52.0, 24.0];
/// More points than this are not drawn, which keeps the page small.
const MOST_POINTS: usize = 200;

/// Coordinates are rounded to tenths.
pub(super) struct Plot {
    pub(super) title: &'static str,
    /// The lowest and the highest value, each with the height of its rule.
    pub(super) rules: Vec<(f64, String)>,
    /// The lowest and the highest resolution, each with its place.
    pub(super) ends: [(f64, f64); 2],
    /// The place of each point, and what it says.
    pub(super) points: Vec<([f64; 2], String)>,
}

impl Plot {
    pub(super) const SIZE: [f64; 2] = [WIDTH, HEIGHT];
}

/// Three plots, or none unless there are several `columns`.
pub(super) fn plot(columns: &[AtResolution]) -> Vec<Plot> {
    let columns = &columns[..columns.len().min(MOST_POINTS)];
    if columns.len() < 2 || !columns.iter().all(|column| column.resolution > 0.0) {
        return Vec::new();
    }
    let ends = range(columns.iter().map(|column| column.resolution));
    let points = |value: fn(&AtResolution) -> f64| {
        columns.iter().map(|column| [column.resolution, value(column)]).collect()
    };
    let between = |pair: &[AtResolution]| {
        Some([(pair[0].resolution * pair[1].resolution).sqrt(), pair[1].nmi_with_previous?])
    };
    let share = |value: f64| format!("{value:.3}");
    vec![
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
    ]
}

fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
        [low.min(value), high.max(value)]
    })
}

/// `points` are a resolution and a value each, and `ends` the lowest and the highest resolution.
fn line_plot(
    title: &'static str,
    mut points: Vec<[f64; 2]>,
    ends: [f64; 2],
    show: impl Fn(f64) -> String,
) -> Plot {
    points.sort_by(|first, second| first[0].total_cmp(&second[0]));
    let values = range(points.iter().map(|point| point[1]));
    let along = |value: f64, [low, high]: [f64; 2]| {
        if low < high { (value - low) / (high - low) } else { 0.5 }
    };
    let x = |resolution: f64| {
        MARGINS[0] + (WIDTH - 1.5 * MARGINS[0]) * along(libm::log(resolution), ends.map(libm::log))
    };
    let y = |value: f64| HEIGHT - MARGINS[1] - (HEIGHT - 1.5 * MARGINS[1]) * along(value, values);
    let rounded = |place: f64| (10.0 * place).round() / 10.0;
    let point = |[resolution, value]: [f64; 2]| {
        ([x(resolution), y(value)].map(rounded), format!("{resolution:.4}: {}", show(value)))
    };
    let rules = values.into_iter().filter(|value| value.is_finite());
    Plot {
        title,
        rules: rules.map(|value| (rounded(y(value)), show(value))).collect(),
        ends: ends.map(|end| (end, rounded(x(end)))),
        points: points.into_iter().map(point).collect(),
    }
}
