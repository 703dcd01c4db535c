//! What all readers do alike: check ids and weights, and name the line of a fault.

use std::borrow::Cow;

use super::reading::{Reading, Remark};
use crate::input::convert::EdgeSink;
use crate::input::stream::{UNDECODABLE, as_utf8};
use crate::input::table::trim;
use crate::input::{shown, weight};
use crate::runtime::{Error, Message, Result, message, option};
use crate::store::{MOST_NODES, Side, parse_number, push_number};

/// Even measuring a partition takes this much for each node, so a file that declares more nodes
/// than fit is refused before any is made.
const LEAST_BYTES_PER_NODE: u64 = 16;

/// Takes the nodes and edges that one thread reads.
pub(super) struct Edges<'r, 's, 'a> {
    pub(super) reading: &'r Reading<'r, 'a>,
    pub(super) sink: &'r mut EdgeSink<'s, 'a>,
    /// The line that is being read, or 0 in a file that has no lines.
    pub(super) line: u64,
}

impl<'a> Reading<'_, 'a> {
    /// Lets `read`, which must not run parallel work, add edges from this thread.
    pub(super) fn with_edges<T>(&self, read: impl FnOnce(&mut Edges<'_, '_, 'a>) -> T) -> T {
        self.spool.with_sink(|sink| read(&mut Edges { reading: self, sink, line: 0 }))
    }
}

impl Edges<'_, '_, '_> {
    pub(super) fn fault<T>(&self, cause: impl Into<Message>) -> Result<T> {
        Err(Error::input(&self.reading.path, Some(self.line).filter(|&line| line > 0), cause))
    }

    /// `id` as UTF-8, if a partition file could give it back.
    #[inline]
    fn checked<'i>(&self, id: &'i [u8]) -> Result<Cow<'i, str>> {
        let text = as_utf8(id);
        if text.is_empty() {
            return self.fault("a node id is empty");
        } else if text.len() > self.sink.longest_id() {
            return self.fault(format!(
                "a node id is longer than the limit of {} bytes",
                self.sink.longest_id()
            ));
        } else if id.iter().any(u8::is_ascii_control) {
            return self.fault(format!(
                "the id {} holds a tab, a line break or another control character",
                shown(id)
            ));
        } else if !id.is_ascii() && text.contains(UNDECODABLE) {
            return self.fault(message!(
                "the id {} is not valid in this encoding; name the right one with {}",
                shown(text.replace(UNDECODABLE, "?").as_bytes()),
                option("encoding")
            ));
        } else if let Cow::Owned(text) = &text {
            self.reading.remark(Remark::LegacyText, || {
                message!(
                    "what is not UTF-8 is read as Windows-1252, as in {}; {} names another code \
                     page",
                    shown(text.as_bytes()),
                    option("encoding")
                )
            });
        }
        Ok(text)
    }

    pub(super) fn node(&mut self, id: &[u8]) -> Result<()> {
        let id = self.checked(id)?;
        self.sink.node(id.as_bytes())
    }

    /// The one end of a row that has no other.
    pub(super) fn end(&mut self, side: Side, id: &[u8]) -> Result<()> {
        let id = self.checked(id)?;
        self.sink.end(side, id.as_bytes())
    }

    /// An edge with its weight as written. Formats in which weights are optional pass `None`.
    #[inline]
    pub(super) fn edge(
        &mut self,
        source: &[u8],
        target: &[u8],
        weight: Option<&[u8]>,
    ) -> Result<()> {
        if let (Some(source), Some(target)) = (parse_number(source), parse_number(target)) {
            return self.numbered_edge(source, target, weight);
        }
        let weight = if self.sink.drops(source == target) { 1.0 } else { self.weight(weight)? };
        self.text_edge(source, target, weight)
    }

    /// An edge between two ids that are not both numbers.
    #[inline]
    pub(super) fn text_edge(&mut self, source: &[u8], target: &[u8], weight: f64) -> Result<()> {
        let (source, target) = (self.checked(source)?, self.checked(target)?);
        self.sink.text_edge(source.as_bytes(), target.as_bytes(), weight)
    }

    #[inline]
    pub(super) fn numbered_edge(
        &mut self,
        source: u64,
        target: u64,
        weight: Option<&[u8]>,
    ) -> Result<()> {
        let weight = if self.sink.drops(source == target) { 1.0 } else { self.weight(weight)? };
        self.sink.numeric_edge(source, target, weight)
    }

    /// An edge between two kinds of nodes that are numbered apart, in a graph that is not read as
    /// bipartite. They become `L1` and `R1` all the same.
    pub(super) fn lettered_edge(
        &mut self,
        left: &[u8],
        right: &[u8],
        weight: Option<&[u8]>,
    ) -> Result<()> {
        self.edge(&[b"L", left].concat(), &[b"R", right].concat(), weight)
    }

    #[inline]
    pub(super) fn weight(&self, field: Option<&[u8]>) -> Result<f64> {
        if !self.sink.is_weighted() {
            if let Some(field) = field.filter(|field| !matches!(trim(field), b"1" | b"1.0")) {
                self.reading.remark_on_ignored_weights();
                if weight::is_negative(field) {
                    self.reading.remark_on_ignored_signs();
                }
            }
            return Ok(1.0);
        }
        let Some(field) = field.map(trim) else {
            self.reading
                .remark(Remark::MissingWeights, || "edges that have no weight were given 1");
            return Ok(1.0);
        };
        match weight::parse(field) {
            Ok(weight) if self.is_sound(weight) => Ok(weight),
            Ok(weight) => self.unsound_weight(weight, &shown(field)),
            Err(cause) => self.fault(cause),
        }
    }

    /// A weight from a binary file.
    #[inline]
    #[cfg(feature = "arrow")]
    pub(super) fn stored_weight(&self, weight: f64) -> Result<f64> {
        if self.is_sound(weight) {
            return Ok(weight);
        }
        self.unsound_weight(weight, &shown(weight.to_string().as_bytes()))
    }

    #[inline]
    pub(super) fn is_sound(&self, weight: f64) -> bool {
        (weight > 0.0 || self.reading.options.signed) && weight.is_finite()
    }

    /// Refuses `weight`, which the message calls `name`.
    #[cold]
    pub(super) fn unsound_weight(&self, weight: f64, name: &str) -> Result<f64> {
        self.fault(if self.reading.options.signed {
            message!("the weight {name} is not finite; drop such edges")
        } else if weight < 0.0 && weight.is_finite() {
            message!(
                "the weight {name} is not positive; say {} to read negative weights, or drop such \
                 edges",
                option("signed")
            )
        } else {
            message!(
                "the weight {name} is not positive and finite; drop such edges, or leave out {}",
                option("weighted")
            )
        })
    }

    /// The whole number in `field`, which is `what`.
    #[inline]
    pub(super) fn count(&self, field: Option<&[u8]>, what: &str) -> Result<u64> {
        let Some(field) = field else { return self.fault(format!("{what} is missing")) };
        let number = parse_number(field).or_else(|| str::from_utf8(field).ok()?.parse().ok());
        number.map_or_else(|| self.fault(format!("expected {what}, found {}", shown(field))), Ok)
    }

    /// The node number in `field`, which must be from 1 to `nodes`.
    #[inline]
    pub(super) fn index(&self, field: Option<&[u8]>, nodes: u64) -> Result<u64> {
        match self.count(field, "a node number")? {
            number if (1..=nodes).contains(&number) => Ok(number),
            number => self.fault(format!(
                "node {number} is outside the range 1 to {nodes} that the file declares"
            )),
        }
    }

    /// Refuses a file that declares more nodes than could be made.
    pub(super) fn check_declared(&self, count: u64) -> Result<()> {
        if count > MOST_NODES {
            return self.fault(format!(
                "the file declares {count} nodes, more than the limit of {MOST_NODES}"
            ));
        }
        let (run, path) = (self.reading.run, self.reading.path.display());
        let task = format!("making the {count} nodes that {path} declares");
        run.require(count * LEAST_BYTES_PER_NODE, &task)?;
        run.require_disk(run.temp_dir(), count * LEAST_BYTES_PER_NODE, &task)
    }

    /// Adds `count` nodes that are numbered from `first`, on a `side` if there are two kinds.
    ///
    /// Readers call this last, so that a damaged header costs nothing.
    pub(super) fn declare(&mut self, side: Option<Side>, first: u64, count: u64) -> Result<()> {
        let mut id = Vec::new();
        (first..first + count).try_for_each(|number| {
            id.clear();
            id.extend(side.filter(|_| !self.sink.is_bipartite()).map(Side::letter));
            push_number(number, &mut id);
            self.sink.end(side.unwrap_or(Side::Left), &id)
        })
    }

    /// As [`check_declared`](Self::check_declared), for the rows and columns of a matrix.
    pub(super) fn check_shape(&self, [rows, columns]: [u64; 2]) -> Result<()> {
        let is_one_kind = rows == columns && !self.sink.is_bipartite();
        self.check_declared(if is_one_kind { rows } else { rows.saturating_add(columns) })
    }

    /// Adds the nodes of a matrix. Its rows and columns are one kind only if it is square, and not
    /// read as bipartite.
    pub(super) fn declare_shape(&mut self, first: u64, [rows, columns]: [u64; 2]) -> Result<()> {
        if rows == columns && !self.sink.is_bipartite() {
            return self.declare(None, first, rows);
        }
        self.declare(Some(Side::Left), first, rows)?;
        self.declare(Some(Side::Right), first, columns)
    }
}
