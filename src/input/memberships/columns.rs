//! Which columns of a partition or a ground truth hold the nodes and the labels.
//!
//! The column of the nodes names many distinct nodes of the graph. Labels repeat, even where they
//! are nodes themselves, as the representatives of clusters are.

use std::collections::BTreeSet;
use std::path::Path;

use super::{Finder, LabelOptions};
use crate::input::Separator;
use crate::input::table::{Fields, is_real};
use crate::runtime::{Error, Message, Result, message, option, setting};

const NODE_NAMES: [&str; 8] =
    ["node", "nodeid", "id", "vertex", "name", "gene", "member", "barcode"];
const LABEL_NAMES: [&str; 16] = [
    "community",
    "communityid",
    "modularityclass",
    "cluster",
    "clusterid",
    "module",
    "partition",
    "group",
    "class",
    "membership",
    "leiden",
    "louvain",
    "seuratclusters",
    "representative",
    "component",
    "target",
];
/// The nodes are looked for among this many columns.
const MOST_COLUMNS: usize = 16;

fn named(names: &[String], known: &[&str]) -> Option<usize> {
    known.iter().find_map(|known| names.iter().position(|name| name == known))
}

pub(super) fn names_labels(names: &[String]) -> bool {
    named(names, &LABEL_NAMES).is_some()
}

/// What the first rows of data hold in each column.
pub(super) struct Census<'a> {
    names: &'a [String],
    rows: usize,
    /// The number of fields in a row, if all agree.
    width: Option<usize>,
    /// For each column, its distinct values, and how many distinct nodes they name.
    values: Vec<usize>,
    nodes: Vec<usize>,
    /// Whether the fields after the first are the words of one label.
    is_phrase: bool,
}

impl<'a> Census<'a> {
    pub(super) fn of(
        rows: &[&Fields<'_>],
        names: &'a [String],
        width: Option<usize>,
        finder: &mut Finder<'_>,
    ) -> Result<Self> {
        let (mut values, mut nodes) = (Vec::new(), Vec::new());
        for column in 0..MOST_COLUMNS {
            let distinct = BTreeSet::from_iter(rows.iter().filter_map(|row| row.get(column)));
            let found = distinct.iter().filter_map(|id| finder.find(id).transpose());
            nodes.push(found.collect::<Result<BTreeSet<_>>>()?.len());
            values.push(distinct.len());
        }
        let is_phrase = finder.separator == Separator::Space
            && names.len() <= 2
            && !rows.iter().flat_map(|row| row.iter().skip(1)).all(|field| is_real(field));
        Ok(Self { names, rows: rows.len(), width, values, nodes, is_phrase })
    }

    /// Whether each row names another node in `column`.
    fn lists_nodes(&self, column: usize) -> bool {
        self.nodes.get(column) == Some(&self.rows)
    }

    fn node_column(&self, label_column: Option<usize>) -> usize {
        let mut others = (0..MOST_COLUMNS).filter(|&column| Some(column) != label_column);
        let (first, second) = (others.next().unwrap_or(0), others.clone().next().unwrap_or(1));
        let has_nodes = |column: &usize| self.nodes.get(*column).is_none_or(|&nodes| nodes > 0);
        let is_named = |column: &usize| Some(*column) != label_column && has_nodes(column);
        let has_index = self.names.len() > 2 && self.names[0].is_empty();
        let is_swapped = self.width == Some(2)
            && label_column.is_none()
            && self.values[0] < self.rows
            && self.values[1] == self.rows
            && self.nodes[1] > self.nodes[0];
        match named(self.names, &NODE_NAMES).filter(is_named) {
            Some(column) => column,
            // The unnamed first column of pandas and R holds either the nodes or row numbers. It is
            // skipped if the next column names the nodes at least as well.
            None if has_index
                && self.values[second] == self.rows
                && self.nodes[second] >= self.nodes[first] =>
            {
                second
            }
            None if is_swapped => 1,
            None if self.nodes[first] == 0 && !self.names.is_empty() => {
                others.find(|&column| self.lists_nodes(column)).unwrap_or(first)
            }
            None => first,
        }
    }

    /// The column of the nodes and the column of the labels. The second is `None` if every column
    /// after the nodes holds a label.
    pub(super) fn choose(
        &self,
        options: &LabelOptions,
        path: &Path,
    ) -> Result<(usize, Option<usize>)> {
        let asked = options.column.map(|column| column.saturating_sub(1) as usize);
        let label_column = asked.or(named(self.names, &LABEL_NAMES));
        let node_column = self.node_column(label_column);
        let (width, is_open) = (self.width.unwrap_or(0), label_column.is_none());
        if is_open
            && width == node_column + 1
            && (width == 2 || (width == 3 && self.names.first().is_some_and(String::is_empty)))
        {
            return Ok((node_column, Some(node_column - 1)));
        } else if is_open && options.format.is_none() && width > node_column + 2 && !self.is_phrase
        {
            let cause = message!(
                "any of columns {} to {width} could hold the communities; pick one with \
                 {}",
                node_column + 2,
                option("labels.column")
            );
            return Err(Error::input(path, None, cause));
        }
        Ok((node_column, label_column))
    }

    /// What to tell the user, if the two columns may be the other way round.
    pub(super) fn doubt(&self, node_column: usize, options: &LabelOptions) -> Option<Message> {
        let is_open =
            options.column.is_none() && !names_labels(self.names) && self.width == Some(2);
        let is_doubtful = self.nodes[1] > 2 * self.nodes[0] && self.values[1] > self.values[0];
        (is_open && node_column == 0 && is_doubtful).then(|| {
            message!(
                "its second column names more nodes than its first; if the communities come first, \
             say {}",
                setting("labels.column", "1")
            )
        })
    }
}
