//! The two comments at the top of a KONECT file, like `% sym unweighted` and `% 7 6 6`.
//!
//! The first gives the kind of graph and of weights. The second, if there is one, counts the edges
//! and the nodes on either side.

use crate::input::table::{Head, words};

/// The words of the comment at `index`.
pub(super) fn comment(head: &Head, index: usize) -> impl Iterator<Item = &[u8]> {
    words(head.comments.get(index).and_then(|text| text.strip_prefix(b"%")).unwrap_or_default())
}

pub(super) fn kind(head: &Head) -> Option<&[u8]> {
    comment(head, 0).next().filter(|kind| matches!(*kind, b"sym" | b"asym" | b"bip"))
}

pub(super) fn is_bipartite(head: &Head) -> bool {
    kind(head) == Some(b"bip")
}
