//! The original ids, from their numbering until they are written.

use crate::runtime::{Reservation, Result, Run};
use crate::store::{Column, GraphWriter, Section};

pub(super) enum Ids {
    /// A bit for each number from `first` on.
    Marked {
        first: u64,
        bits: Vec<u32>,
        _held: Reservation,
    },
    Numbers(Column<u64>),
    /// Where each name starts, and the last ends; and the names.
    Names(Column<u64>, Column<u8>),
}

impl Ids {
    /// Writes the sections of ids and of names.
    pub(super) fn write(&self, file: &mut GraphWriter<'_>, run: &Run) -> Result<()> {
        match self {
            Self::Marked { first, bits, .. } => {
                file.begin(Section::Ids)?;
                let mut ids = Vec::new();
                for (index, mut bits) in bits.iter().copied().enumerate() {
                    while bits != 0 {
                        ids.push(first + 32 * index as u64 + u64::from(bits.trailing_zeros()));
                        bits &= bits - 1;
                    }
                    if ids.len() >= 1 << 12 {
                        file.write(ids.drain(..).as_slice())?;
                    }
                }
                file.write(&ids)?;
            }
            Self::Numbers(entries) | Self::Names(entries, _) => {
                file.section(Section::Ids, entries, run)?
            }
        }
        match self {
            Self::Names(_, names) => file.section(Section::Names, names, run),
            _ => file.begin(Section::Names),
        }
    }
}
