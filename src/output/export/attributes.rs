//! What is known of each exported node beside its id.

use super::view::{Communities, View};
use crate::output::lines::{push_integer, push_real};
use crate::runtime::Result;
use crate::store::ValueType;

#[derive(Clone, Copy)]
pub(super) enum Attribute<'a> {
    Community(Communities<'a>),
    /// The size of the community that the node of a contracted graph stands for.
    Size(&'a [u32]),
    /// 0 on the left and 1 on the right, as NetworkX marks them.
    Side {
        first_right: u32,
    },
    Weight(&'a [f64]),
}

impl Attribute<'_> {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Community(_) => "community",
            Self::Size(_) => "size",
            Self::Side { .. } => "bipartite",
            Self::Weight(_) => "node_weight",
        }
    }

    pub(super) fn value_type(self) -> ValueType {
        match self {
            Self::Community(communities) => communities.partition.name_type(),
            Self::Size(_) | Self::Side { .. } => ValueType::Signed,
            Self::Weight(_) => ValueType::Real,
        }
    }

    /// The type as GraphML, GEXF and Neo4j call it. None of them has one that is unsigned.
    pub(super) fn type_name(self) -> &'static str {
        match self.value_type() {
            ValueType::Signed => "long",
            ValueType::Real => "double",
            _ => "string",
        }
    }

    pub(super) fn fits_u32(self) -> bool {
        match self {
            Self::Community(communities) => communities.partition.names_are_u32(),
            other => other.value_type() == ValueType::Signed,
        }
    }

    /// Appends the value for `node`.
    pub(super) fn write(self, node: u32, text: &mut Vec<u8>) -> Result<()> {
        match self {
            Self::Community(Communities { partition, of_nodes }) => {
                partition.write_name(of_nodes[node as usize], text)?
            }
            Self::Size(sizes) => push_integer(sizes[node as usize], text),
            Self::Side { first_right } => push_integer(u32::from(node >= first_right), text),
            Self::Weight(weights) => push_real(weights[node as usize], text),
        }
        Ok(())
    }
}

impl View<'_> {
    /// The attribute that the partition gives.
    pub(super) fn attribute(&self) -> Option<Attribute<'_>> {
        let sizes = self.contracted.map(|partition| Attribute::Size(partition.sizes()));
        self.communities.map(Attribute::Community).or(sizes)
    }

    /// All attributes, for a format that has room for any.
    pub(super) fn attributes(&self) -> Vec<Attribute<'_>> {
        let side = self.sides.map(|sides| Attribute::Side { first_right: sides.first_right });
        let weight = self.node_weights.as_deref().map(Attribute::Weight);
        [self.attribute(), side, weight].into_iter().flatten().collect()
    }
}
