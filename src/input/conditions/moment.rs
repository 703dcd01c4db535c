//! Dates and times as ISO 8601 writes them, in nanoseconds since 1970 in UTC.

pub(super) const SECOND: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * SECOND;

/// A month, a day or an instant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Period {
    pub(super) start: i128,
    /// The first nanosecond after it.
    pub(super) end: i128,
}

/// The text that is still to be read.
struct Rest<'a>(&'a [u8]);

impl Rest<'_> {
    /// Takes the next byte if it is one of `marks`.
    #[inline]
    fn take(&mut self, marks: &[u8]) -> Option<u8> {
        let (&mark, rest) = self.0.split_first().filter(|(mark, _)| marks.contains(mark))?;
        self.0 = rest;
        Some(mark)
    }

    /// Takes a number of `DIGITS` digits that is below `limit`.
    #[inline]
    fn number<const DIGITS: usize>(&mut self, limit: u32) -> Option<u32> {
        let (digits, rest) = self.0.split_first_chunk::<DIGITS>()?;
        let add = |sum, digit: &u8| Some(10 * sum + char::from(*digit).to_digit(10)?);
        let number = digits.iter().try_fold(0, add).filter(|&number| number < limit)?;
        self.0 = rest;
        Some(number)
    }

    /// Takes `09:30`, `09:30:15` or `09:30:15.25`.
    fn time_of_day(&mut self) -> Option<i128> {
        let hours = self.number::<2>(24)?;
        self.take(b":")?;
        let minutes = 60 * hours + self.number::<2>(60)?;
        let (mut seconds, mut nanoseconds) = (0, 0);
        if self.take(b":").is_some() {
            seconds = self.number::<2>(61)?;
            if self.take(b".,").is_some() {
                let mut place = 100_000_000;
                nanoseconds = place * self.number::<1>(10)?;
                while let Some(digit) = self.number::<1>(10) {
                    place /= 10;
                    nanoseconds += place * digit;
                }
            }
        }
        Some(i128::from(60 * minutes + seconds) * SECOND + i128::from(nanoseconds))
    }

    /// How far the zone at the end, if any, is ahead of UTC.
    fn zone(mut self) -> Option<i128> {
        self.take(b" ");
        if matches!(self.0, b"" | b"Z" | b"z" | b"UTC") {
            return Some(0);
        }
        let sign = if self.take(b"+-")? == b'+' { 1 } else { -1 };
        let mut minutes = 60 * self.number::<2>(24)?;
        if self.take(b":").is_some() || !self.0.is_empty() {
            minutes += self.number::<2>(60)?;
        }
        self.0.is_empty().then_some(sign * i128::from(60 * minutes) * SECOND)
    }
}

/// The days from 1970 to the first of a `month`, which counts from 1 and may be 13.
fn first_of(year: u32, month: u32) -> i128 {
    // With years that start in March, a leap day is the last of its year. The calendar repeats
    // every 400 years, and adding those keeps the year 0 positive.
    let (year, month) = if month < 3 { (year + 399, month + 9) } else { (year + 400, month - 3) };
    let days = 365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5;
    i128::from(days) - 865_565
}

impl Period {
    /// Reads `2015-01`, `2015-01-31`, or a day with a time and perhaps a zone.
    #[inline]
    pub(super) fn of(text: &[u8]) -> Option<Self> {
        let mut rest = Rest(text);
        let year = rest.number::<4>(10_000)?;
        rest.take(b"-")?;
        let month = rest.number::<2>(13).filter(|&month| month > 0)?;
        let (first, next) = (first_of(year, month), first_of(year, month + 1));
        if rest.0.is_empty() {
            return Some(Self { start: first * DAY, end: next * DAY });
        }
        rest.take(b"-")?;
        let day = rest.number::<2>((next - first) as u32 + 1)?.checked_sub(1)?;
        let midnight = (first + i128::from(day)) * DAY;
        if rest.0.is_empty() {
            return Some(Self { start: midnight, end: midnight + DAY });
        }
        rest.take(b"Tt ")?;
        let start = midnight + rest.time_of_day()? - rest.zone()?;
        Some(Self { start, end: start + 1 })
    }
}
