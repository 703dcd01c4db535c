//! The names and attributes of nodes.
//!
//! Memory: 8 bytes a node. The text goes to a scratch file if the budget has no room for it.

use super::{Column, ColumnWriter, Graph, ValueType, parse_integer};
use crate::runtime::{Error, Reservation, Result, Run, memory};

const LENGTH_BITS: u32 = 22;
/// A longer value is cut off.
const LONGEST_VALUE: usize = 1 << 10;
/// So many values fit into a row whatever their length.
const MOST_ATTRIBUTES: usize = 1000;

/// A name and any attributes for each node of a graph, all as text. A missing value is empty.
///
/// Control characters become spaces, and a value is cut off after 1,024 bytes.
#[derive(Debug)]
pub struct NodeTable {
    has_names: bool,
    attributes: Vec<String>,
    /// For each attribute, the narrowest type that holds its values.
    types: Vec<ValueType>,
    /// The start and the length of each node's row; 0 if it has none.
    places: Column<u64>,
    /// In each row, a tab follows the name and each attribute.
    text: Column<u8>,
}

impl NodeTable {
    /// From the name of each node, and the title and the values of each attribute, by node number.
    pub fn from_columns<S: AsRef<str>>(
        names: Option<&[S]>,
        attributes: &[(S, Vec<S>)],
        graph: &Graph,
        run: &Run,
    ) -> Result<Self> {
        let nodes = graph.node_count();
        let mut lengths =
            attributes.iter().map(|column| column.1.len()).chain(names.map(<[_]>::len));
        if let Some(len) = lengths.find(|&len| len != nodes) {
            return Err(Error::invalid(format!("a column has {len} values for {nodes} nodes")));
        }
        let titles = attributes.iter().map(|column| column.0.as_ref().to_owned()).collect();
        let mut writer = NodeTableWriter::new(names.is_some(), titles, graph, run)?;
        for node in 0..nodes {
            let name = names.map_or("", |names| names[node].as_ref());
            writer.add(node as u32, name, attributes.iter().map(|column| &column.1[node]))?;
        }
        writer.finish()
    }

    /// Whether the table has a column of names.
    pub fn has_names(&self) -> bool {
        self.has_names
    }

    /// The titles of the attributes.
    pub fn attributes(&self) -> &[String] {
        &self.attributes
    }

    /// The name of `node`, and then its value of each attribute.
    pub fn row(&self, node: u32) -> Result<Vec<String>> {
        if node as usize >= self.places.len() {
            return Err(Error::refused(format!("the table has no node number {node}")));
        }
        Ok(self.read(node, &mut Vec::new())?.map(str::to_owned).collect())
    }

    /// As [`row`](Self::row). The text is copied to `buffer` if it is on disk.
    pub(crate) fn read<'a>(
        &'a self,
        node: u32,
        buffer: &'a mut Vec<u8>,
    ) -> Result<impl Iterator<Item = &'a str>> {
        let place = self.places.items()[node as usize] as usize;
        let (start, len) = (place >> LENGTH_BITS, place % (1 << LENGTH_BITS));
        let row = str::from_utf8(self.text.read(start..start + len, buffer)?).unwrap_or_default();
        Ok(row.split('\t').chain(std::iter::repeat("")).take(1 + self.attributes.len()))
    }

    pub(crate) fn name(&self, node: u32) -> Result<Option<String>> {
        Ok(self
            .read(node, &mut Vec::new())?
            .next()
            .filter(|name| !name.is_empty())
            .map(str::to_owned))
    }

    pub(crate) fn types(&self) -> &[ValueType] {
        &self.types
    }

    /// The mean length of a row.
    pub(crate) fn typical_len(&self) -> usize {
        self.text.len() / self.places.len().max(1)
    }

    /// Refuses a table that belongs to a graph of another size.
    pub(crate) fn check_fits(&self, graph: &Graph) -> Result<()> {
        let (own, nodes) = (self.places.len(), graph.node_count());
        if own == nodes {
            return Ok(());
        }
        Err(Error::refused(format!("the table is of {own} nodes, but the graph has {nodes}")))
    }
}

/// The type of one value. It is a number only if a typed table loses none of its digits, so `007`
/// is text.
fn type_of(value: &str) -> ValueType {
    let is_real = || value.contains(['.', 'e', 'E']) && serde_json::from_str::<f64>(value).is_ok();
    match parse_integer(value.as_bytes()) {
        Some(number) if i64::try_from(number).is_ok() => ValueType::Signed,
        None if value.trim() == value && is_real() => ValueType::Real,
        _ => ValueType::Text,
    }
}

/// Takes the rows of nodes in any order.
pub(crate) struct NodeTableWriter<'a> {
    has_names: bool,
    attributes: Vec<String>,
    types: Vec<ValueType>,
    places: Vec<u64>,
    text: ColumnWriter<'a, u8>,
    len: u64,
    row: String,
    held: Reservation,
}

impl<'a> NodeTableWriter<'a> {
    pub(crate) fn new(
        has_names: bool,
        attributes: Vec<String>,
        graph: &Graph,
        run: &'a Run,
    ) -> Result<Self> {
        if attributes.len() > MOST_ATTRIBUTES {
            return Err(Error::refused(format!(
                "the table has {} attributes, more than the limit of {MOST_ATTRIBUTES}",
                attributes.len()
            )));
        }
        let nodes = graph.node_count();
        let held = run.reserve(8 * nodes as u64, "holding the table of nodes")?;
        Ok(Self {
            has_names,
            types: vec![ValueType::Signed; attributes.len()],
            attributes,
            places: memory::zeroed(nodes),
            text: ColumnWriter::new(usize::MAX, run.spare() / 16, run),
            len: 0,
            row: String::new(),
            held,
        })
    }

    pub(crate) fn has(&self, node: u32) -> bool {
        self.places[node as usize] != 0
    }

    pub(crate) fn add(
        &mut self,
        node: u32,
        name: &str,
        values: impl Iterator<Item: AsRef<str>>,
    ) -> Result<()> {
        self.row.clear();
        let mut push = |value: &str| {
            let value = &value[..value.floor_char_boundary(LONGEST_VALUE)];
            self.row.extend(value.chars().map(|one| if one.is_control() { ' ' } else { one }));
            self.row.push('\t');
        };
        push(name);
        for (value, kind) in values.zip(&mut self.types) {
            let value = value.as_ref();
            push(value);
            if !value.is_empty() && *kind != ValueType::Text {
                let own =
                    if value.len() > LONGEST_VALUE { ValueType::Text } else { type_of(value) };
                *kind = if own == ValueType::Signed { *kind } else { own };
            }
        }
        self.places[node as usize] = self.len << LENGTH_BITS | self.row.len() as u64;
        self.len += self.row.len() as u64;
        self.text.extend(self.row.as_bytes())
    }

    pub(crate) fn finish(self) -> Result<NodeTable> {
        let Self { has_names, attributes, types, places, text, held, .. } = self;
        let places = Column::Memory { items: places, _held: Some(held) };
        Ok(NodeTable { has_names, attributes, types, places, text: text.finish()? })
    }
}
