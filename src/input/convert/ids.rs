//! The original ids, from their numbering until they are written.

use crate::runtime::{BitSet, Reservation, Result, Run, parallel};
use crate::store::{Column, GraphWriter, Section};

/// The words of a bitmap whose ids one task lists.
const TASK_WORDS: usize = 1 << 8;

pub(super) enum Ids {
    /// A bit for each number from `first` on.
    Marked {
        first: u64,
        bits: BitSet,
        _held: Reservation,
    },
    Numbers(Column<u64>),
    /// Where each name starts, and the last ends; and the names.
    Names(Column<u64>, Column<u8>),
}

impl Ids {
    /// The ids in ascending order, if they are numbers.
    pub(super) fn numbers(&self) -> Option<Box<dyn Iterator<Item = u64> + '_>> {
        match self {
            Self::Marked { first, bits, .. } => {
                Some(Box::new(bits.members().map(move |place| first + place as u64)))
            }
            Self::Numbers(ids) => Some(Box::new(ids.items().chunks(1 << 16).enumerate().flat_map(
                |(index, chunk)| {
                    ids.release((index.saturating_sub(1) << 16)..index << 16);
                    chunk.iter().copied()
                },
            ))),
            Self::Names(..) => None,
        }
    }

    /// Writes the sections of ids and of names.
    pub(super) fn write(&self, file: &mut GraphWriter<'_>, run: &Run) -> Result<()> {
        match self {
            Self::Marked { first, bits, .. } => {
                file.begin(Section::Ids)?;
                let words = bits.as_words().len();
                let list = |task: usize| {
                    let places =
                        bits.members_in(task * TASK_WORDS..words.min((task + 1) * TASK_WORDS));
                    Ok(places.map(|place| first + place as u64).collect::<Vec<_>>())
                };
                let bytes = vec![8 * 64 * TASK_WORDS as u64; words.div_ceil(TASK_WORDS)];
                parallel::ordered_in_batches(run, &bytes, list, |ids| {
                    file.write_all(ids, |ids| ids)
                })?;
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
