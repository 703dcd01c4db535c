//! The original ids, from their numbering until they are written.

use super::sides::SidedNames;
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
    /// The [tagged](super::sides) numbers of a bipartite graph, and the names that they become.
    Sided(Box<Ids>, SidedNames),
}

impl Ids {
    /// The ids in ascending order, if they are numbers on the spool.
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
            Self::Sided(tagged, _) => tagged.numbers(),
        }
    }

    /// The names, if the ids are written as text.
    pub(super) fn names(&self) -> Option<&Column<u8>> {
        match self {
            Self::Names(_, names) | Self::Sided(_, SidedNames { names, .. }) => Some(names),
            _ => None,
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
            Self::Numbers(entries)
            | Self::Names(entries, _)
            | Self::Sided(_, SidedNames { entries, .. }) => {
                file.section(Section::Ids, entries, run)?
            }
        }
        self.names().map_or(Ok(()), |names| file.section(Section::Names, names, run))
    }
}
