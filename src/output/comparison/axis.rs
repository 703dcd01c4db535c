//! An axis of a chart: its range, and round numbers to mark on it.

pub(super) struct Axis {
    /// The ends, or on a logarithmic axis their logarithms.
    ends: [f64; 2],
    is_logarithmic: bool,
    /// Each mark, and its label.
    pub(super) ticks: Vec<(f64, String)>,
}

/// The number at `place` in the series 1, 2, 5, 10, 20 and so on, and the decimals that it needs.
fn round_number(place: i32) -> (f64, usize) {
    let (digit, power) = ([1.0, 2.0, 5.0][place.rem_euclid(3) as usize], place.div_euclid(3));
    (digit * libm::exp10(power.into()), (-power).max(0) as usize)
}

/// The first place in that series whose number is at least `value`, which is positive.
fn place_above(value: f64) -> i32 {
    let decade = 3 * libm::log10(value).floor() as i32;
    (decade..decade + 3).find(|&place| round_number(place).0 >= value).unwrap_or(decade + 3)
}

fn extremes(values: &[f64]) -> [f64; 2] {
    [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap_or(1.0))
}

impl Axis {
    /// A linear axis with some room around `values`.
    pub(super) fn linear(values: &[f64]) -> Self {
        let [least, most] = extremes(values);
        let room = ((most - least) / 20.0).max(most.abs().max(least.abs()).max(1.0) / 2000.0);
        let (step, decimals) = round_number(place_above((most - least + 2.0 * room) / 8.0));
        let ends = [least - room, most + room];
        let steps = (ends[0] / step).ceil() as i64..=(ends[1] / step).floor() as i64;
        let tick = |value: f64| match value.abs() {
            ..1e7 => (value, format!("{value:.decimals$}")),
            _ => (value, format!("{value:.3e}")),
        };
        let ticks = steps.map(|count| tick(count as f64 * step)).collect();
        Self { ends, is_logarithmic: false, ticks }
    }

    /// A logarithmic axis from one round number to another, around `values` that are positive.
    pub(super) fn logarithmic(values: &[f64]) -> Self {
        let [least, most] = extremes(values);
        let places = [place_above(least / 1.1) - 1, place_above(most * 1.1)];
        // More labels would run into each other.
        let is_marked = |place: &i32| places[1] - places[0] < 8 || place % 3 == 0;
        let tick = |(value, decimals): (f64, usize)| (value, format!("{value:.decimals$}"));
        Self {
            ends: places.map(|place| libm::log10(round_number(place).0)),
            is_logarithmic: true,
            ticks: (places[0]..=places[1]).filter(is_marked).map(round_number).map(tick).collect(),
        }
    }

    /// Where `value` lies between the `first` and the `last` pixel. It never lies outside them.
    pub(super) fn pixel(&self, value: f64, [first, last]: [f64; 2]) -> f64 {
        let value = if self.is_logarithmic { libm::log10(value.max(0.0)) } else { value };
        let share = (value - self.ends[0]) / (self.ends[1] - self.ends[0]);
        first + share.clamp(0.0, 1.0) * (last - first)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::Axis;

    proptest! {
        #![proptest_config(crate::testing::cases(500))]
        #[test]
        fn values_lie_inside_and_labels_tell_their_places(
            values in prop::collection::vec((1..1000u32, -6..3i32), 1..4),
        ) {
            let values = Vec::from_iter(values.iter().map(|&(digits, power)| f64::from(digits) * 10f64.powi(power)));
            for axis in [Axis::linear(&values), Axis::logarithmic(&values)] {
                let pixel = |value: f64| axis.pixel(value, [0.0, 1.0]);
                prop_assert!(values.iter().all(|&value| 0.0 < pixel(value) && pixel(value) < 1.0));
                prop_assert!((2..=12).contains(&axis.ticks.len()), "{:?}", axis.ticks);
                for (value, label) in &axis.ticks {
                    prop_assert!((pixel(label.parse()?) - pixel(*value)).abs() < 1e-6, "{}", label);
                }
            }
        }
    }
}
