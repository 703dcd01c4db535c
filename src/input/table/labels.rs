//! Chooses the columns of a partition or a ground truth that hold the nodes and the labels.
//!
//! The column of the nodes names many distinct nodes of the graph. Labels repeat, even where they
//! are nodes themselves, as the representatives of clusters are.

use std::collections::BTreeSet;

use super::fields::is_real;
use super::{ColumnKind, Columns, Fields, names};
use crate::input::LabelOptions;
use crate::runtime::{Message, Result, message, option, setting};

/// Without names, the nodes are looked for among this many columns.
const MOST_COLUMNS: usize = 16;
pub(crate) const NO_LABELS: &str = "it lists nodes, but gives no node a community";

/// The columns of a partition or a ground truth, counted from 0.
#[non_exhaustive]
pub struct LabelColumns {
    /// The nodes.
    pub node: usize,
    /// Their labels. In text, none means all fields after the node, however many a row has.
    pub labels: Vec<usize>,
    /// What to tell the user, if the two columns may be the other way round.
    pub doubt: Option<Message>,
}

/// The distinct values in the first rows of a column, and how many distinct nodes they name.
#[derive(Clone, Copy, Default)]
struct Census {
    values: usize,
    nodes: usize,
}

impl Columns {
    /// Chooses the columns of the nodes and their labels. `find` gives the node that has an id.
    pub fn labels(
        &self,
        options: &LabelOptions,
        find: &mut dyn FnMut(&[u8]) -> Result<Option<u32>>,
    ) -> Result<LabelColumns> {
        let mut census = vec![Census::default(); self.width.max(self.names.len()).max(2)];
        for (column, census) in census.iter_mut().enumerate() {
            if column < MOST_COLUMNS
                || self.is_named_node(column)
                || (self.own()..self.width).contains(&column)
            {
                let distinct =
                    BTreeSet::from_iter(self.rows.iter().filter_map(|row| row.get(column)));
                let found = distinct.iter().filter_map(|id| find(id).transpose());
                let nodes = found.collect::<Result<BTreeSet<_>>>()?.len();
                *census = Census { values: distinct.len(), nodes };
            }
        }
        let asked = options.column.map(|column| column.saturating_sub(1) as usize);
        let own_names = &self.names[..self.names.len() - self.keys];
        let label = asked.or(names::label(own_names)).or(names::label(&self.names));
        let node = self.node_column(label, &census);
        let mut labels =
            label.map_or_else(|| self.other_columns(node, &census), |label| vec![label]);
        let has_shares =
            options.format.is_none() && node == 0 && labels == [1, 2] && self.has_shares();
        labels.truncate(labels.len() - usize::from(has_shares));

        let of = |column: usize| census.get(column).copied().unwrap_or_default();
        let are_communities = labels.iter().all(|&label| of(label).values == self.rows.len());
        let list = self.kinds.iter().position(|&kind| kind == ColumnKind::List);
        if let Some(list) = list.filter(|_| of(node).nodes == 0 || are_communities)
            && (of(node).nodes < self.rows.len() || !self.is_named_node(node))
        {
            return self.refuse(format!(
                "the column {} holds lists; give each member of a community a row of its own",
                self.shown(list)
            ));
        } else if labels.is_empty() && self.width > 0 {
            return self.refuse(NO_LABELS);
        }
        self.check_column(node, "nodes", "save the table without it".into())?;
        labels.iter().try_for_each(|&label| self.readable(label).map(drop))?;
        if let [first, .., last] = labels[..]
            && options.format.is_none()
        {
            return self.refuse(message!(
                "any of columns {} to {} could hold the communities; pick one with {}",
                first + 1,
                last + 1,
                option("labels.column")
            ));
        }
        let is_doubtful = of(1).nodes > 2 * of(0).nodes && of(1).values > of(0).values;
        let doubt = (label.is_none() && self.own() == 2 && node == 0 && is_doubtful).then(|| {
            message!(
                "its second column names more nodes than its first; if the communities come first, \
                 say {}",
                setting("labels.column", "1")
            )
        });
        let is_rest = label.is_none() && self.kinds.is_empty() && labels == [node + 1];
        let is_rest = is_rest && node + 2 == self.own();
        let doubt = doubt.or(has_shares.then(|| "the shares in column 3 are not used".into()));
        Ok(LabelColumns { node, labels: if is_rest { Vec::new() } else { labels }, doubt })
    }

    /// `column`, unless it is absent from a typed table, or its type cannot hold labels.
    pub(crate) fn readable(&self, column: usize) -> Result<usize> {
        if self.kinds.get(column) != Some(&ColumnKind::Flag) {
            self.check_column(
                column,
                "labels",
                message!("pick another with {}", option("labels.column")),
            )?;
        }
        Ok(column)
    }

    /// Whether the third column adds up to 1 over the rows of each node, as the shares of `ida` do.
    fn has_shares(&self) -> bool {
        let share = |row: &Fields<'_>| str::from_utf8(row.get(2)?).ok()?.parse::<f64>().ok();
        let nodes = self.rows.chunk_by(|row, next| row.first() == next.first());
        // The rows of the last node may go on.
        let mut whole = nodes.rev().skip(usize::from(!self.has_all_rows)).peekable();
        whole.peek().is_some()
            && whole.all(|rows| {
                let sum = rows.iter().map(share).sum::<Option<f64>>();
                sum.is_some_and(|sum| (sum - 1.0).abs() < 1e-3)
            })
    }

    fn is_named_node(&self, column: usize) -> bool {
        self.names.get(column).is_some_and(|name| names::NODES.contains(&name.as_str()))
    }

    fn node_column(&self, label: Option<usize>, census: &[Census]) -> usize {
        let (rows, own) = (self.rows.len(), self.own());
        let others = (0..).filter(|&column| Some(column) != label && self.is_plain(column));
        let mut others = others.take(MOST_COLUMNS);
        let (first, second) = (others.next().unwrap_or(0), others.clone().next().unwrap_or(1));
        let of = |column: usize| census.get(column).copied().unwrap_or_default();
        let lists_nodes = |&column: &usize| Some(column) != label && of(column).nodes == rows;
        let named = names::NODES
            .iter()
            .filter_map(|known| self.names.iter().position(|name| name == known))
            .find(|&at| Some(at) != label && (of(at).nodes > 0 || of(at).values == 0));
        let has_index = own > 2 && self.names.first().is_some_and(String::is_empty);
        let is_swapped = own == 2
            && label.is_none()
            && of(0).values < rows
            && of(1).values == rows
            && of(1).nodes > of(0).nodes;
        let key =
            (own..self.width).find(lists_nodes).filter(|_| 2 * of(first).nodes <= rows || own == 1);
        match (named, key) {
            (Some(column), _) => column,
            // The unnamed first column of pandas and R holds either the nodes or row numbers. It is
            // skipped if the next column names the nodes at least as well.
            _ if has_index
                && self.has_header
                && of(second).values == rows
                && of(second).nodes >= of(first).nodes =>
            {
                second
            }
            _ if is_swapped => 1,
            _ if of(first).nodes == 0 && !self.names.is_empty() => {
                others.find(lists_nodes).or(key).unwrap_or(first)
            }
            (_, Some(key)) if !lists_nodes(&first) => key,
            _ => first,
        }
    }

    /// The columns that could hold the labels, where no name marks them: those after the `node`, or
    /// else those before it, or else booleans, or else keys.
    fn other_columns(&self, node: usize, census: &[Census]) -> Vec<usize> {
        let own = self.own();
        // An index without a name that differs in every row only numbers the rows.
        let is_index = |column: usize| {
            self.has_header
                && self.names.get(column).is_some_and(String::is_empty)
                && census[column].values == self.rows.len()
        };
        let is_candidate = |&column: &usize| column != node && self.is_plain(column);
        let before = (0..node.min(own)).filter(is_candidate).filter(|&at| !is_index(at));
        let flags = (0..self.kinds.len()).filter(|&at| self.kinds[at] == ColumnKind::Flag);
        let keys = (own..self.width).filter(is_candidate).filter(|&at| !is_index(at));
        let after = Vec::from_iter((node + 1..own).filter(is_candidate));
        // Tabs that align the labels leave empty columns between.
        let is_filled = |&at: &usize| !self.kinds.is_empty() || !self.data().is_empty(at);
        [
            after.iter().copied().filter(is_filled).collect(),
            after,
            before.collect(),
            flags.collect(),
            keys.collect(),
        ]
        .into_iter()
        .find(|columns| !columns.is_empty())
        .unwrap_or_default()
    }

    /// Whether the fields after the first could be the words of one label.
    pub(crate) fn has_phrases(&self) -> bool {
        let mut later = self.rows.iter().flat_map(|row| row.iter().skip(1));
        self.names.len() <= 2 && !later.all(|field| is_real(field))
    }
}
