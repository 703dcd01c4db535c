//! From the files that people have to a CSR file.
//!
//! `stream` turns a path into UTF-8 text, `table` works out how its lines are laid out, `formats`
//! turns it into edges, and `convert` does the rest. `arrays` takes a graph that is in memory.

mod arrays;
mod conditions;
mod convert;
pub(crate) mod formats;
mod load;
mod memberships;
mod net_weight;
mod node_rows;
mod options;
mod parts;
#[cfg(test)]
mod signed_tests;
mod stream;
mod table;
mod weight;

pub use arrays::{ArrayOptions, EdgeWeights};
pub use conditions::{Condition, Predicate, RowTally};
pub use convert::ConvertSummary;
pub(crate) use convert::{Spool, build_graph};
#[cfg(feature = "cli")]
pub(crate) use load::node_weights_file;
pub use load::{convert, load};
#[cfg(feature = "cli")]
pub(crate) use memberships::read_confidence;
pub use memberships::read_node_weights;
pub(crate) use memberships::{Membership, is_part_file, read_memberships};
#[cfg(feature = "cli")]
pub(crate) use node_rows::finer_column;
pub(crate) use node_rows::read_ids;
pub use node_rows::{NodeColumns, NodeTableOptions, read_node_table};
pub use options::{
    Duplicates, Format, LabelFormat, LabelOptions, ReadOptions, SelfLoops, Separator,
};
pub(crate) use stream::Source;
pub(crate) use table::NO_LABELS;
pub use table::{ColumnKind, ColumnSample, Columns, EdgeColumns, LabelColumns};

/// Some bytes of an input, short and harmless enough for a message.
fn shown(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(60)]);
    let text: String = text
        .chars()
        .flat_map(|letter| {
            letter.is_control().then(|| letter.escape_debug().collect()).unwrap_or(vec![letter])
        })
        .collect();
    format!("'{text}{}'", if bytes.len() > 60 { "..." } else { "" })
}
