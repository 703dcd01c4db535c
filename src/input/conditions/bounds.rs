//! The numbers that pass a condition. Whole numbers are compared exactly, however large they are.

use super::{Operator, Period};
use crate::input::table::is_real;
use crate::input::weight;
use crate::store::parse_number;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number {
    Whole(i128),
    Real(f64),
}

impl Number {
    /// The number in `field`, which may have a decimal comma as a weight may.
    #[inline]
    pub(super) fn of(field: &[u8]) -> Option<Self> {
        if let Some(whole) = parse_number(field) {
            return Some(Self::Whole(whole.into()));
        }
        let text = str::from_utf8(field).ok()?;
        let is_infinite = || text.trim_start_matches(['+', '-']).eq_ignore_ascii_case("inf");
        let real = || (is_real(field) || is_infinite()).then(|| weight::parse(field).ok())?;
        text.parse().ok().map(Self::Whole).or_else(|| real().map(Self::Real))
    }

    #[inline(always)]
    pub(crate) fn as_real(self) -> f64 {
        match self {
            // The conversion from 128 bits is a call, and that from 64 bits one instruction.
            Self::Whole(whole) => i64::try_from(whole).map_or_else(|_| whole as f64, |w| w as f64),
            Self::Real(real) => real,
        }
    }
}

/// The least and the greatest number that pass, or else that fail.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    wholes: [i128; 2],
    reals: [f64; 2],
    passes_inside: bool,
}

impl Bounds {
    pub(super) fn of_number(operator: Operator, number: Number) -> Self {
        let wholes = match number {
            Number::Whole(whole) => [whole; 2],
            Number::Real(real) => [real.ceil() as i128, real.floor() as i128],
        };
        Self::around(operator, wholes, [number.as_real(); 2])
    }

    /// For times that are counted from 1970 in steps of `tick` nanoseconds.
    pub(super) fn of_period(operator: Operator, Period { start, end }: Period, tick: i128) -> Self {
        let wholes = [(start + tick - 1).div_euclid(tick), (end - 1).div_euclid(tick)];
        let real =
            |time: i128| time.div_euclid(tick) as f64 + time.rem_euclid(tick) as f64 / tick as f64;
        Self::around(operator, wholes, [real(start), real(end).next_down().max(real(start))])
    }

    /// `wholes` and `reals` are the first and the last number that equal the value.
    fn around(operator: Operator, mut wholes: [i128; 2], mut reals: [f64; 2]) -> Self {
        use Operator::*;
        match operator {
            Equal | Unequal => {}
            AtLeast | Less => (wholes[1], reals[1]) = (i128::MAX, f64::INFINITY),
            AtMost | Greater => (wholes[0], reals[0]) = (i128::MIN, f64::NEG_INFINITY),
        }
        Self { wholes, reals, passes_inside: matches!(operator, Equal | AtLeast | AtMost) }
    }

    /// As [`admit`](Self::admit), for a type of integers with these `extremes`. Comparing those
    /// vectorizes, and comparing 128 bits does not.
    #[cfg(feature = "arrow")]
    #[inline(always)]
    pub(crate) fn among<T>(self, extremes: [T; 2]) -> impl Fn(T) -> bool
    where
        T: Copy + Ord + Into<i128> + TryFrom<i128>,
    {
        let [least, most] = extremes;
        let ends = [self.wholes[0].max(least.into()), self.wholes[1].min(most.into())];
        let [low, high] = match ends.map(T::try_from) {
            [Ok(low), Ok(high)] => [low, high],
            _ => [most, least],
        };
        move |cell| self.passes_inside == (low <= cell) & (cell <= high)
    }

    /// Whether `number`, which is not NaN, passes.
    #[inline(always)]
    pub(crate) fn admit(&self, number: Number) -> bool {
        self.passes_inside
            == match number {
                Number::Whole(whole) => (self.wholes[0] <= whole) & (whole <= self.wholes[1]),
                Number::Real(real) => (self.reals[0] <= real) & (real <= self.reals[1]),
            }
    }
}
