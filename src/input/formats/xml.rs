//! GraphML and GEXF. Both have `node` elements with an `id`, and `edge` elements with a `source`
//! and a `target`; they differ in where a weight stands. Nested graphs are flattened.

use std::io::{self, BufRead, Read};

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::edges::Edges;
use crate::input::stream::Source;
use crate::runtime::{Error, Result};

/// The parser holds a whole tag or text in memory, and the names of all open elements.
const LONGEST_EVENT: usize = 4 << 20;
const DEEPEST: usize = 256;
const LONGEST_NAME: usize = 1024;

/// Feeds the parser, counting lines and bounding each event.
struct Feed<'s, 'a> {
    source: &'s mut Source<'a>,
    event_bytes: usize,
    error: Option<Error>,
}

impl Read for Feed<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl BufRead for Feed<'_, '_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.event_bytes > LONGEST_EVENT {
            return Err(io::Error::other("a tag or a text is longer than the limit of 4M"));
        }
        self.source
            .peek(1 << 12)
            .map_err(|error| io::Error::other(self.error.insert(error).to_string()))
    }

    fn consume(&mut self, len: usize) {
        let lines =
            self.source.peek(len).map_or(0, |used| memchr::memchr_iter(b'\n', used).count());
        self.source.lines_read += lines as u64;
        self.source.consume(len);
        self.event_bytes += len;
    }
}

struct OpenEdge {
    ends: [String; 2],
    weight: Option<String>,
    depth: usize,
}

/// Where the text that is being read belongs.
#[derive(Clone, Copy, PartialEq)]
enum Text {
    Ignored,
    Weight,
    DefaultWeight,
}

struct Document {
    depth: usize,
    graphs: u32,
    /// The id of the edge attribute that holds weights, and whether it is called `weight`.
    weight_key: Option<(String, bool)>,
    default_weight: Option<String>,
    is_in_weight_key: bool,
    /// Whether GEXF is declaring the attributes of edges.
    declares_edges: bool,
    edge: Option<OpenEdge>,
    text: Text,
}

fn attribute(
    tag: &BytesStart<'_>,
    name: &str,
    edges: &Edges<'_, '_, '_>,
) -> Result<Option<String>> {
    let value = || -> quick_xml::Result<_> {
        let found = tag.try_get_attribute(name)?;
        found
            .map(|found| Ok(found.normalized_value(XmlVersion::Explicit1_0)?.into_owned()))
            .transpose()
    };
    value().or_else(|error| edges.fault(format!("malformed XML: {error}")))
}

impl Document {
    fn open(&mut self, tag: &BytesStart<'_>, edges: &mut Edges<'_, '_, '_>) -> Result<()> {
        let get = |name: &str| attribute(tag, name, edges);
        let (local, depth) = (tag.local_name(), self.depth);
        let required = |name: &str| {
            get(name)?
                .map_or_else(|| edges.fault(format!("a <{}> has no {name}", local.as_ref())), Ok)
        };
        let is_weight = |key: Option<String>| {
            key.is_some() && key.as_ref() == self.weight_key.as_ref().map(|(id, _)| id)
        };
        self.depth += 1;
        match local.as_ref() {
            _ if depth > DEEPEST || tag.name().as_ref().len() > LONGEST_NAME => {
                return edges.fault("elements are nested too deeply or named too long");
            }
            "graph" if depth == 1 && self.graphs > 0 => {
                return edges
                    .fault("the file holds a second graph; save the one that you want alone");
            }
            "graph" => self.graphs += 1,
            "hyperedge" => return edges.fault("hyperedges are not supported"),
            "attributes" => self.declares_edges = get("class")?.as_deref() == Some("edge"),
            "key" if matches!(get("for")?.as_deref(), None | Some("edge" | "all")) => {
                self.declare(required("id")?, get("attr.name")?)
            }
            "attribute" if self.declares_edges => self.declare(required("id")?, get("title")?),
            "default" if self.is_in_weight_key => self.text = Text::DefaultWeight,
            "node" => {
                let id = required("id")?;
                edges.node(id.as_bytes())?;
            }
            "edge" => {
                let edge = OpenEdge {
                    ends: [required("source")?, required("target")?],
                    weight: get("weight")?,
                    depth,
                };
                // An edge may hold a graph, whose edges come before its own end.
                self.edge.replace(edge).map_or(Ok(()), |outer| self.finish(outer, edges))?;
            }
            "data" if self.edge.is_some() && is_weight(get("key")?) => self.text = Text::Weight,
            "attvalue" if is_weight(get("for")?.or(get("id")?)) => {
                let value = get("value")?;
                self.edge
                    .iter_mut()
                    .for_each(|edge| edge.weight = edge.weight.take().or(value.clone()));
            }
            _ => {}
        }
        Ok(())
    }

    /// An attribute called `weight` holds the weights, or else one called `value`.
    fn declare(&mut self, id: String, name: Option<String>) {
        let name = name.unwrap_or_else(|| id.clone()).to_lowercase();
        self.is_in_weight_key =
            (name == "weight" || name == "value") && !matches!(self.weight_key, Some((_, true)));
        if self.is_in_weight_key {
            (self.weight_key, self.default_weight) = (Some((id, name == "weight")), None);
        }
    }

    fn close(&mut self, edges: &mut Edges<'_, '_, '_>) -> Result<()> {
        self.is_in_weight_key &= self.text == Text::DefaultWeight || self.depth > 4;
        (self.depth, self.text) = (self.depth.saturating_sub(1), Text::Ignored);
        self.edge
            .take_if(|edge| edge.depth == self.depth)
            .map_or(Ok(()), |edge| self.finish(edge, edges))
    }

    fn finish(&self, edge: OpenEdge, edges: &mut Edges<'_, '_, '_>) -> Result<()> {
        let weight = edge.weight.as_ref().or(self.default_weight.as_ref());
        edges.edge(edge.ends[0].as_bytes(), edge.ends[1].as_bytes(), weight.map(String::as_bytes))
    }

    fn take_text(&mut self, text: &str) {
        match (self.text, &mut self.edge) {
            _ if text.trim().is_empty() => {}
            (Text::Weight, Some(edge)) => edge.weight = Some(text.to_owned()),
            (Text::DefaultWeight, _) => self.default_weight = Some(text.to_owned()),
            _ => {}
        }
    }
}

pub(super) fn read(source: &mut Source<'_>, edges: &mut Edges<'_, '_, '_>) -> Result<()> {
    let _held = edges.reading.run.take_spare(2 * LONGEST_EVENT as u64);
    let mut reader = quick_xml::Reader::from_reader(Feed { source, event_bytes: 0, error: None });
    reader.config_mut().allow_dangling_amp = true;
    let mut document = Document {
        depth: 0,
        graphs: 0,
        weight_key: None,
        default_weight: None,
        is_in_weight_key: false,
        declares_edges: false,
        edge: None,
        text: Text::Ignored,
    };
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer);
        let feed = reader.get_mut();
        (edges.line, feed.event_bytes) = (feed.source.lines_read + 1, 0);
        match event {
            Err(error) => {
                return feed
                    .error
                    .take()
                    .map_or_else(|| edges.fault(format!("malformed XML: {error}")), Err);
            }
            Ok(Event::Start(tag)) => document.open(&tag, edges)?,
            Ok(Event::Empty(tag)) => {
                document.open(&tag, edges).and_then(|()| document.close(edges))?
            }
            Ok(Event::End(_)) => document.close(edges)?,
            Ok(Event::Text(text)) => document.take_text(&text.into_inner()),
            Ok(Event::CData(text)) => document.take_text(&text.into_inner()),
            Ok(Event::Eof) if document.depth > 0 => {
                return edges.fault("the file ends inside an element; it is cut short");
            }
            Ok(Event::Eof) if document.graphs == 0 => {
                return edges.reading.fault("the file holds no <graph>");
            }
            Ok(Event::Eof) => return Ok(()),
            Ok(_) => {}
        }
    }
}
