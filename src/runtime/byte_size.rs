//! Sizes as people write them: `512M`, `8G`.

use std::fmt;
use std::str::FromStr;

use super::Error;

/// A number of bytes. `K`, `M`, `G` and `T` are powers of 1024.
///
/// It prints rounded up, so a printed need is always enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ByteSize(pub u64);

impl FromStr for ByteSize {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let lower = text.trim().to_ascii_lowercase();
        let digits = lower.trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
        let shift = match &lower[digits.len()..] {
            "" | "b" => Some(0),
            "k" | "kb" | "kib" => Some(10),
            "m" | "mb" | "mib" => Some(20),
            "g" | "gb" | "gib" => Some(30),
            "t" | "tb" | "tib" => Some(40),
            _ => None,
        };
        match (digits.trim().parse::<f64>(), shift) {
            (Ok(number), Some(shift)) if number >= 0.0 && number.is_finite() => {
                Ok(Self((number * (1u64 << shift) as f64) as u64))
            }
            _ => Err(Error::invalid(format!("'{text}' is not a size; write it like 512M or 8G"))),
        }
    }
}

impl fmt::Display for ByteSize {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tenths = |shift: u32| (u128::from(self.0) * 10).div_ceil(1 << shift);
        let text = match self.0.checked_ilog2().unwrap_or(0) {
            0..10 => format!("{}B", self.0),
            10..20 => format!("{}K", self.0.div_ceil(1 << 10)),
            20..30 => format!("{}M", self.0.div_ceil(1 << 20)),
            30..40 => format!("{}.{}G", tenths(30) / 10, tenths(30) % 10),
            _ => format!("{}.{}T", tenths(40) / 10, tenths(40) % 10),
        };
        out.pad(&text)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn reads_the_usual_spellings() {
        for (text, bytes) in [("512M", 512 << 20), ("1.5g", 3 << 29), ("2 GiB", 2 << 30), ("7", 7)]
        {
            assert_eq!(text.parse::<ByteSize>().unwrap(), ByteSize(bytes));
        }
        for text in ["", "G", "-1G", "8X", "inf", "nan"] {
            assert!(text.parse::<ByteSize>().is_err(), "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::testing::cases(256))]
        #[test]
        fn a_printed_size_is_enough(bytes in 0u64..1 << 50, shift in 0u32..50) {
            let size = ByteSize(bytes >> shift);
            prop_assert!(size.to_string().parse::<ByteSize>().unwrap() >= size);
        }
    }
}
