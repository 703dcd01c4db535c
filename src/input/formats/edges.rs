//! What all readers do alike: check ids and weights, name the line of a fault, and give notices.

use std::borrow::Cow;
use std::fmt::Display;
use std::path::PathBuf;
use std::sync::OnceLock;

use crate::input::convert::{EdgeSink, Spool};
use crate::input::stream::{Source, as_utf8};
use crate::input::table::trim;
use crate::input::{ReadOptions, shown};
use crate::runtime::{Error, Result, Run};
use crate::store::{MOST_NODES, parse_number};

/// Even measuring a partition takes this much for each node, so a file that declares more nodes
/// than fit is refused before any is made.
const LEAST_BYTES_PER_NODE: u64 = 16;

/// Something to tell the user once, however often it happens.
#[derive(Clone, Copy)]
pub(super) enum Remark {
    LegacyText,
    TextAmongNumbers,
    ExtraColumns,
    MissingWeights,
    IgnoredWeights,
    CommentLikeData,
}

/// The reading of one file, shared by its threads.
pub(super) struct Reading<'s, 'a> {
    pub(super) path: PathBuf,
    pub(super) options: &'s ReadOptions,
    pub(super) run: &'s Run,
    spool: &'s Spool<'a>,
    is_decoded: bool,
    remarks: [OnceLock<String>; 6],
}

impl<'s, 'a> Reading<'s, 'a> {
    pub(super) fn new(
        source: &Source<'_>,
        options: &'s ReadOptions,
        spool: &'s Spool<'a>,
        run: &'s Run,
    ) -> Self {
        Self {
            path: source.path().to_owned(),
            options,
            run,
            spool,
            is_decoded: source.is_decoded(),
            remarks: Default::default(),
        }
    }

    /// Lets `read`, which must not run parallel work, add edges from this thread.
    pub(super) fn with_edges<T>(&self, read: impl FnOnce(&mut Edges<'_, '_, 'a>) -> T) -> T {
        self.spool.with_sink(|sink| read(&mut Edges { reading: self, sink, line: 0 }))
    }

    #[inline]
    pub(super) fn remark(&self, remark: Remark, text: impl FnOnce() -> String) {
        self.remarks[remark as usize].get_or_init(text);
    }

    pub(super) fn remark_on_ignored_weights(&self) {
        self.remark(Remark::IgnoredWeights, || {
            "its edge weights are ignored; --weighted reads them".into()
        });
    }

    pub(super) fn notice(&self, text: impl Display) {
        self.run.notice(format!("{}: {text}", self.path.display()));
    }

    pub(super) fn give_notices(&self) {
        self.remarks.iter().filter_map(OnceLock::get).for_each(|text| self.notice(text));
    }

    /// A fault of the file as a whole.
    pub(super) fn fault<T>(&self, cause: impl Into<String>) -> Result<T> {
        Err(Error::input(&self.path, None, cause))
    }
}

/// Takes the nodes and edges that one thread reads.
pub(super) struct Edges<'r, 's, 'a> {
    pub(super) reading: &'r Reading<'r, 'a>,
    pub(super) sink: &'r mut EdgeSink<'s, 'a>,
    /// The line that is being read.
    pub(super) line: u64,
}

impl Edges<'_, '_, '_> {
    pub(super) fn fault<T>(&self, cause: impl Into<String>) -> Result<T> {
        Err(Error::input(&self.reading.path, Some(self.line), cause))
    }

    /// `id` as UTF-8, if a partition file could give it back.
    #[inline]
    fn checked<'i>(&self, id: &'i [u8]) -> Result<Cow<'i, str>> {
        let text = as_utf8(id);
        if text.is_empty() {
            return self.fault("a node id is empty");
        } else if text.len() > EdgeSink::LONGEST_ID {
            return self.fault(format!(
                "a node id is longer than the limit of {} bytes",
                EdgeSink::LONGEST_ID
            ));
        } else if id.iter().any(u8::is_ascii_control) {
            return self.fault(format!(
                "the id {} holds a tab, a line break or another control character",
                shown(id)
            ));
        } else if self.reading.is_decoded && text.contains(char::REPLACEMENT_CHARACTER) {
            return self.fault(format!(
                "the id {} is not valid in this encoding; name the right one with --encoding",
                shown(id)
            ));
        } else if let Cow::Owned(text) = &text {
            self.reading.remark(Remark::LegacyText, || {
                format!(
                    "not UTF-8, so read as Windows-1252, as in {}; --encoding names another code \
                     page",
                    shown(text.as_bytes())
                )
            });
        }
        Ok(text)
    }

    pub(super) fn node(&mut self, id: &[u8]) -> Result<()> {
        let id = self.checked(id)?;
        self.sink.node(id.as_bytes())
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
        let weight = if source == target { 1.0 } else { self.weight(weight)? };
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
        // A loop is dropped, so its weight can be anything, as on the diagonal of a matrix.
        let weight = if source == target { 1.0 } else { self.weight(weight)? };
        self.sink.numeric_edge(source, target, weight)
    }

    /// An edge between two kinds of nodes that are numbered apart. They become `L1` and `R1`.
    pub(super) fn bipartite_edge(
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
            if field.is_some_and(|field| !matches!(trim(field), b"1" | b"1.0")) {
                self.reading.remark_on_ignored_weights();
            }
            return Ok(1.0);
        }
        let Some(field) = field.map(trim) else {
            self.reading
                .remark(Remark::MissingWeights, || "edges that have no weight were given 1".into());
            return Ok(1.0);
        };
        let text = as_utf8(field);
        let parsed = text.parse::<f64>().or_else(|_| text.replacen(',', ".", 1).parse());
        match (parsed, text.split_once(',')) {
            (Ok(_), Some((whole, part)))
                if part.len() == 3 && whole.len() <= 3 && !whole.starts_with('0') =>
            {
                self.fault(format!(
                    "the comma in the weight {} may mark decimals or thousands; write it with a \
                     point or without the comma",
                    shown(field)
                ))
            }
            (Ok(weight), _) if weight > 0.0 && weight.is_finite() => Ok(weight),
            (Ok(_), _) => self.fault(format!(
                "the weight {} is not positive and finite; drop such edges, or leave out \
                 --weighted",
                shown(field)
            )),
            (Err(_), _) => self.fault(format!("the weight {} is not a number", shown(field))),
        }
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

    /// Adds the nodes 1 to `count`, each after `prefix`.
    pub(super) fn declare(&mut self, prefix: &str, count: u64) -> Result<()> {
        if count > MOST_NODES {
            return self.fault(format!(
                "the file declares {count} nodes, more than the limit of {MOST_NODES}"
            ));
        }
        let (run, task) = (
            self.reading.run,
            format!("the {count} nodes that {} declares", self.reading.path.display()),
        );
        run.require(count * LEAST_BYTES_PER_NODE, &format!("making {task}"))?;
        run.require_disk(run.temp_dir(), count * LEAST_BYTES_PER_NODE, &format!("making {task}"))?;
        let mut id = prefix.as_bytes().to_vec();
        (1..=count).try_for_each(|number| {
            id.truncate(prefix.len());
            id.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
            self.sink.node(&id)
        })
    }
}
