//! The tables of `describe`.

use super::table::{Column, Row, Table, TableFormat};
use crate::quality::{
    CommunityDescription, DescribeOptions, Grouping, NodeDescription, describe_communities,
    describe_nodes,
};
use crate::runtime::{Output, Result, Run};
use crate::store::{CommunityNames, Graph, IdTable, NodeTable};

/// Stands between the top nodes of a community. Names often hold commas.
const GAP: &str = "; ";

/// Writes a header and the rows of [`describe_communities`].
///
/// Top nodes are called by their names, where the table of nodes has them. Each attribute adds two
/// columns: its most common value, and the share of the members that have it.
pub fn write_community_descriptions<'a>(
    graph: &Graph,
    communities: impl Into<Grouping<'a>>,
    options: &DescribeOptions,
    (output, format): (&mut Output, TableFormat),
    run: &Run,
) -> Result<()> {
    let communities = communities.into();
    let (labels, nodes) = (communities.names(), options.nodes_table.as_deref());
    let top_len =
        IdTable::for_few_lookups(graph).typical_len() + nodes.map_or(0, NodeTable::typical_len);
    let mut columns = vec![
        Column::communities("community", labels),
        Column::integers("size"),
        Column::amounts("inner_weight"),
        Column::amounts("outer_weight"),
        Column::reals("density"),
        Column::reals("conductance"),
        Column::text("top_nodes", options.top.min(graph.node_count()) * top_len),
        Column::communities("nearest_community", labels).optional(),
    ];
    if graph.is_signed() {
        columns.extend(["negative_inner_weight", "negative_outer_weight"].map(Column::amounts));
    }
    columns.extend(graph.has_node_weights().then(|| Column::amounts("node_weight")));
    for attribute in nodes.into_iter().flat_map(attribute_columns) {
        let share = Column::reals(&format!("{}_share", attribute.add_to(&mut columns)));
        share.add_to(&mut columns);
    }
    let table = Table::new(format, columns, communities.count() as u64, run)?.with_header();
    let ids = run.install(|| IdTable::new(graph, run))?;
    let encode = |own: CommunityDescription, row: &mut Row<'_>| {
        row.community(labels, own.community)?;
        row.integer(own.size.into());
        for value in [own.inner_weight, own.outer_weight, own.density, own.conductance] {
            row.real(value);
        }
        let top = own.top_nodes.iter().map(|&node| display_name(node, nodes, &ids));
        row.string(&top.collect::<Result<Vec<_>>>()?.join(GAP))?;
        row.any_community(labels, own.nearest_community)?;
        if graph.is_signed() {
            row.real(own.negative_inner_weight);
            row.real(own.negative_outer_weight);
        }
        own.node_weight.inspect(|&weight| row.real(weight));
        for common in &own.common_values {
            row.spelled(common.as_ref().map_or("", |common| &common.value))?;
            row.real(
                common.as_ref().map_or(0.0, |common| f64::from(common.count) / f64::from(own.size)),
            );
        }
        Ok(())
    };
    table.write_each(output, encode, |visit| {
        describe_communities(graph, communities, options, run, visit)
    })
}

/// Writes a header and the rows of [`describe_nodes`], each with the name and the attributes that
/// `nodes_table` has for its node.
pub fn write_node_descriptions<'a>(
    graph: &Graph,
    communities: impl Into<Grouping<'a>>,
    nodes_table: Option<&NodeTable>,
    (output, format): (&mut Output, TableFormat),
    run: &Run,
) -> Result<()> {
    let communities = communities.into();
    let labels: CommunityNames<'_> = communities.names();
    let mut columns = vec![
        Column::nodes("node", graph)?,
        Column::communities("community", labels).optional(),
        Column::amounts("degree"),
        Column::amounts("inner_degree"),
        Column::reals("participation"),
        Column::reals("within_z"),
        Column::communities("second_community", labels).optional(),
    ];
    if graph.is_signed() {
        columns.extend(["negative_degree", "negative_inner_degree"].map(Column::amounts));
    }
    if let Some(nodes) = nodes_table {
        nodes.check_fits(graph)?;
        columns.extend(
            nodes.has_names().then(|| Column::text("name", nodes.typical_len()).optional()),
        );
        attribute_columns(nodes).for_each(|attribute| drop(attribute.add_to(&mut columns)));
    }
    let memberships =
        if let Grouping::Cover(cover) = communities { cover.census.memberships } else { 0 };
    let table =
        Table::new(format, columns, graph.node_count() as u64 + memberships, run)?.with_header();
    let ids = run.install(|| IdTable::new(graph, run))?;
    let encode = |own: NodeDescription, row: &mut Row<'_>| {
        row.node(&ids, own.node)?;
        row.any_community(labels, own.community)?;
        for value in [own.degree, own.inner_degree, own.participation, own.within_z] {
            row.real(value);
        }
        row.any_community(labels, own.second_community)?;
        if graph.is_signed() {
            row.real(own.negative_degree);
            row.real(own.negative_inner_degree);
        }
        let (Some(nodes), mut buffer) = (nodes_table, Vec::new()) else { return Ok(()) };
        let mut values = nodes.read(own.node, &mut buffer)?.skip(usize::from(!nodes.has_names()));
        values.try_for_each(|value| row.spelled(value))
    };
    table.write_each(output, encode, |visit| describe_nodes(graph, communities, run, visit))
}

fn attribute_columns(nodes: &NodeTable) -> impl Iterator<Item = Column> {
    let width = nodes.typical_len() / nodes.attributes().len().max(1);
    let columns = nodes.attributes().iter().zip(nodes.types());
    columns.map(move |(title, &kind)| Column::of_type(title, kind, width).optional())
}

/// The name of `node` if it has one, and else its id.
fn display_name(node: u32, nodes: Option<&NodeTable>, ids: &IdTable<'_>) -> Result<String> {
    nodes.map(|nodes| nodes.name(node)).transpose()?.flatten().map_or_else(|| ids.text(node), Ok)
}
