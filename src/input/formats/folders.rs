//! What the keys in the names of folders, like `year=2020`, decide for all parts of a graph: the
//! columns to read, and which parts to read at all.

use super::{decoded, format_of, head_of};
use crate::input::conditions::{Condition, RowTally};
use crate::input::parts::{Part, preview};
use crate::input::stream::{Source, Wanted};
use crate::input::table::{Columns, Layout};
use crate::input::{Format, ReadOptions};
use crate::runtime::{Error, Result, Run, message, option};

/// How the parts of one graph are read.
pub(crate) struct PartsToRead<'p> {
    pub(crate) parts: Vec<&'p Part>,
    /// The columns to read from each part, if one of them is a key. They are chosen once, since a
    /// key has only one value in each part.
    pub(crate) columns_with_keys: Option<Vec<String>>,
    /// The conditions that are about the rows of each part.
    pub(crate) conditions: Vec<Condition>,
}

impl<'p> PartsToRead<'p> {
    pub(crate) fn of(parts: &'p [Part], options: &ReadOptions, run: &Run) -> Result<Self> {
        let (parts, conditions) = (Vec::from_iter(parts), options.parsed_conditions()?);
        let keyed = Vec::from_iter(parts.iter().copied().filter(|part| !part.keys.is_empty()));
        let mut found = Self { parts, columns_with_keys: None, conditions };
        let Some(first) = keyed.first() else { return Ok(found) };
        let start = |part: &Part| start_of(part, options, run);
        let columns = preview(start(first)?, &keyed, start)?;
        if columns.keys == 0 {
            return Ok(found);
        }
        let chosen = columns.edges(options)?;
        let names =
            chosen.ends.into_iter().chain(chosen.weight).map(|column| columns.key_of(column));
        let reads_key = chosen.all().any(|column| column >= columns.own());
        found.columns_with_keys = reads_key.then(|| names.collect());
        found.apply_conditions_on_keys(&columns, run).map(|()| found)
    }

    /// Drops the parts whose keys fail a condition, so that they are never opened.
    fn apply_conditions_on_keys(&mut self, columns: &Columns, run: &Run) -> Result<()> {
        let (all, tally, mut predicates) = (self.parts.len(), RowTally::default(), Vec::new());
        let mut passes = vec![true; all];
        for condition in std::mem::take(&mut self.conditions) {
            let column = columns.column_of(&condition)?;
            if !(columns.own()..columns.width).contains(&column) {
                self.conditions.push(condition);
                continue;
            }
            let name = &columns.written[column];
            let value_in = |part: &&'p Part| {
                let key = part.keys.iter().find(|key| key.name == *name);
                let cause = || condition.about(format!("this part has no key '{name}'"));
                key.map(|key| &key.value).ok_or_else(|| Error::input(&part.path, None, cause()))
            };
            let values = self.parts.iter().map(value_in).collect::<Result<Vec<_>>>()?;
            let predicate = columns.predicate(&condition, column, &values)?;
            for ((part, value), passes) in self.parts.iter().zip(values).zip(&mut passes) {
                let verdict = predicate.test(value.as_bytes());
                *passes &=
                    tally.passes(verdict.map_err(|cause| Error::input(&part.path, None, cause))?);
            }
            predicate.finding.iter().for_each(|finding| run.notice(finding));
            predicates.push(predicate);
        }
        if predicates.is_empty() {
            return Ok(());
        }
        let (first, mut passes) = (self.parts[0], passes.into_iter());
        self.parts.retain(|_| passes.next() == Some(true));
        let kept = self.parts.len();
        tally.describe(&predicates);
        tally.add(kept as u64, 0);
        tally.outcome(first.path.ancestors().nth(first.keys.len() + 1).unwrap_or(&first.path))?;
        run.notice(message!("{} keeps {kept} of {all} parts", option("conditions")));
        Ok(())
    }
}

fn start_of(part: &Part, options: &ReadOptions, run: &Run) -> Result<Columns> {
    let mut source = Source::open(&part.path, None, run)?.unpacked(Wanted::Graph, run)?;
    match format_of(&mut source, options)? {
        #[cfg(feature = "arrow")]
        Some(format @ (Format::Parquet | Format::Arrow)) => {
            super::columnar::Frame::open(source, format, &part.keys, run)?.of_edges(options)
        }
        Some(Format::EdgeList) | None => {
            let head = head_of(&mut decoded(source, options, run)?, options)?;
            Ok(Layout::columns(&head, options, &part.keys, &part.path))
        }
        Some(_) => Ok(Columns::default()),
    }
}
