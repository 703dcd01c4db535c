//! Quality against time, as an SVG file that needs no style sheet and reads in gray as well.

use quick_xml::escape::escape;

use super::axis::Axis;
use crate::methods::MethodRow;
use crate::runtime::{Error, Output, Result};

/// The left and the right edge of the plot, and its bottom and top, in pixels.
const ACROSS: [f64; 2] = [76.0, 476.0];
const UP: [f64; 2] = [316.0, 16.0];
const LEGEND_LEFT: f64 = ACROSS[1] + 28.0;
const LEGEND_STEP: f64 = 21.0;
/// A generous width of a letter, since the reader's font is not known.
const LETTER_WIDTH: f64 = 8.0;
const LONGEST_NAME: usize = 48;
/// A shorter time is below what the clock tells.
const LEAST_SECONDS: f64 = 1e-6;

/// Okabe and Ito's colors without the yellow, which color-blind readers can tell apart too.
const COLORS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
/// Paths around their starting point: a disc, a square, a triangle, a diamond, an upturned triangle
/// and a cross. Their count is prime to that of the colors.
const MARKS: [&str; 6] = [
    "m-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0z",
    "m-4.5-4.5h9v9h-9z",
    "m0-6.5l6 10h-12z",
    "m0-6.5l6 6.5l-6 6.5l-6-6.5z",
    "m0 6.5l6-10h-12z",
    "m-2-6h4v4h4v4h-4v4h-4v-4h-4v-4h4z",
];
const DASHES: [&str; 3] = ["7 4", "2 3", "9 3 2 3"];

/// A figure, with one standard deviation to either side.
#[derive(Clone, Copy)]
struct Interval {
    middle: f64,
    ends: [f64; 2],
}

impl Interval {
    fn of(row: &MethodRow, name: &str) -> Option<Self> {
        let (middle, spread) =
            (row.number(name)?, row.number(&format!("{name}_sd")).unwrap_or(0.0));
        Some(Self { middle, ends: [middle - spread, middle + spread] })
    }
}

/// A row that has the measure.
struct Series {
    name: String,
    quality: Interval,
    /// Communities from a file have none, and become a line across the chart.
    time: Option<Interval>,
    /// The time and the quality of each seed.
    runs: Vec<[f64; 2]>,
}

impl Series {
    fn of(row: &MethodRow, measure: &str) -> Option<Self> {
        let runs = row.figures.get("runs").and_then(|runs| runs.as_array()).into_iter().flatten();
        let runs = runs.filter_map(|run| Some([run["seconds"].as_f64()?, run[measure].as_f64()?]));
        let letters = Vec::from_iter(row.method.replace(char::is_control, " ").chars());
        // The end of a path says more than its start.
        let cut = letters.len().saturating_sub(LONGEST_NAME);
        Some(Self {
            name: (cut > 0).then_some(&'…').into_iter().chain(&letters[cut..]).collect(),
            quality: Interval::of(row, measure)?,
            time: Interval::of(row, "seconds"),
            runs: runs.collect(),
        })
    }
}

fn line([x1, y1, x2, y2]: [f64; 4], style: &str) -> String {
    format!("<path d=\"M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}\" {style}/>\n")
}

fn text([x, y]: [f64; 2], anchor: &str, words: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{}</text>\n", escape(words))
}

struct Chart {
    time: Axis,
    quality: Axis,
}

impl Chart {
    fn around(series: &[Series]) -> Self {
        let runs = || series.iter().flat_map(|one| &one.runs);
        let times = series.iter().filter_map(|one| one.time);
        let times =
            times.flat_map(|time| [time.middle, time.ends[1]]).chain(runs().map(|run| run[0]));
        let qualities =
            series.iter().flat_map(|one| one.quality.ends).chain(runs().map(|run| run[1]));
        Self {
            time: Axis::logarithmic(&Vec::from_iter(times.map(|time| time.max(LEAST_SECONDS)))),
            quality: Axis::linear(&Vec::from_iter(qualities)),
        }
    }

    fn x(&self, seconds: f64) -> f64 {
        self.time.pixel(seconds, ACROSS)
    }

    fn y(&self, quality: f64) -> f64 {
        self.quality.pixel(quality, UP)
    }

    fn frame(&self, measure: &str) -> String {
        let ([left, right], [bottom, top], grid) = (ACROSS, UP, "stroke=\"#e4e4e4\"");
        let mut svg = String::new();
        for (value, label) in &self.time.ticks {
            let x = self.x(*value);
            svg += &(line([x, bottom, x, top], grid) + &text([x, bottom + 18.0], "middle", label));
        }
        for (value, label) in &self.quality.ticks {
            let (y, label) = (self.y(*value), label.replacen('-', "−", 1));
            svg += &(line([left, y, right, y], grid) + &text([left - 7.0, y + 4.5], "end", &label));
        }
        svg += &format!(
            "<path d=\"M{left} {top}V{bottom}H{right}\" fill=\"none\" stroke=\"#000\"/>\n"
        );
        svg += &text([(left + right) / 2.0, bottom + 40.0], "middle", "seconds (logarithmic)");
        let title = text([-(top + bottom) / 2.0, 16.0], "middle", &measure.replace('_', " "));
        svg + &format!("<g transform=\"rotate(-90)\">{title}</g>\n")
    }

    /// The series in this `place`, and its line of the legend.
    fn series(&self, place: usize, series: &Series) -> String {
        let (color, y) = (COLORS[place % COLORS.len()], self.y(series.quality.middle));
        let (stroke, row) = (format!("stroke=\"{color}\" stroke-width=\"1.5\""), legend_row(place));
        let mut svg = text([LEGEND_LEFT + 16.0, row + 4.5], "start", &series.name);
        let Some(time) = series.time else {
            let dashed = format!("{stroke} stroke-dasharray=\"{}\"", DASHES[place % DASHES.len()]);
            svg += &line([ACROSS[0], y, ACROSS[1], y], &dashed);
            return svg + &line([LEGEND_LEFT - 10.0, row, LEGEND_LEFT + 10.0, row], &dashed);
        };
        for &[seconds, quality] in &series.runs {
            let (x, y) = (self.x(seconds), self.y(quality));
            svg += &format!(
                "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"2\" fill=\"{color}\" fill-opacity=\"0.35\"/>\n"
            );
        }
        let x = self.x(time.middle);
        let [left, right] = time.ends.map(|end| self.x(end));
        let [low, high] = series.quality.ends.map(|end| self.y(end));
        svg += &(line([left, y, right, y], &stroke) + &line([x, low, x, high], &stroke));
        // Marks are pale inside, so that one shows through another in the same place.
        for [x, y] in [[x, y], [LEGEND_LEFT, row]] {
            let mark = MARKS[place % MARKS.len()];
            svg += &format!(
                "<path d=\"M{x:.1} {y:.1}{mark}\" fill=\"{color}\" fill-opacity=\"0.3\" {stroke}/>\n"
            );
        }
        svg
    }
}

fn legend_row(place: usize) -> f64 {
    UP[1] + 8.0 + LEGEND_STEP * place as f64
}

/// Writes an SVG chart of `measure` against the time of each of `rows`. The default is the modularity
/// that suits the graph.
///
/// A mark is a mean, its bars reach one standard deviation to either side, and the dots are single
/// seeds. Rows that lack the measure are left out.
pub fn write_comparison_chart(
    rows: &[MethodRow],
    measure: Option<&str>,
    output: &mut Output,
) -> Result<()> {
    let is_there = |name: &&str| rows.iter().any(|row| row.number(name).is_some());
    // A cover has no modularity.
    let usual = ["signed_modularity", "bipartite_modularity", "modularity"];
    let measure = measure.or(usual.into_iter().find(is_there)).unwrap_or("coverage");
    let series = Vec::from_iter(rows.iter().filter_map(|row| Series::of(row, measure)));
    let Some(letters) = series.iter().map(|one| one.name.chars().count()).max() else {
        return Err(Error::refused(format!("no row has the measure '{measure}' to chart")));
    };
    let chart = Chart::around(&series);
    let width = LEGEND_LEFT + 24.0 + LETTER_WIDTH * letters as f64;
    let height = legend_row(series.len()).max(UP[0] + 50.0);
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"Helvetica, Arial, sans-serif\" \
         font-size=\"13\">\n<title>{} against time</title>\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{}",
        escape(measure),
        chart.frame(measure)
    );
    svg.extend(series.iter().enumerate().map(|(place, one)| chart.series(place, one)));
    output.write((svg + "</svg>\n").as_bytes())
}
