//! GraphML, and GEXF in the version 1.2, which every release of Gephi and NetworkX reads.

use super::attributes::Attribute;
use super::view::View;
use crate::output::escape::escape_markup;
use crate::output::lines::{push_integer, push_real};
use crate::runtime::{Output, Result};

const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

fn edge_type(view: &View<'_>) -> &'static str {
    if view.is_directed() { "directed" } else { "undirected" }
}

fn write_id(view: &View<'_>, before: &str, node: u32, text: &mut Vec<u8>) -> Result<()> {
    text.extend_from_slice(before.as_bytes());
    escape_markup(text, |text| view.write_id(node, text))
}

/// Appends the name and the value of each attribute of `node`, among the three pieces of `markup`.
fn write_values(
    attributes: &[Attribute<'_>],
    node: u32,
    markup: [&str; 3],
    text: &mut Vec<u8>,
) -> Result<()> {
    for attribute in attributes {
        for part in [markup[0], attribute.name(), markup[1]] {
            text.extend_from_slice(part.as_bytes());
        }
        escape_markup(text, |text| attribute.write(node, text))?;
        text.extend_from_slice(markup[2].as_bytes());
    }
    Ok(())
}

pub(super) fn graphml(view: &View<'_>, output: &mut Output) -> Result<()> {
    let attributes = view.attributes();
    let key = |name: &str, of: &str, kind: &str| {
        format!("  <key id=\"{name}\" for=\"{of}\" attr.name=\"{name}\" attr.type=\"{kind}\"/>\n")
    };
    let opening = [
        format!("{DECLARATION}<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n"),
        attributes.iter().map(|own| key(own.name(), "node", own.type_name())).collect(),
        if view.is_weighted() { key("weight", "edge", "double") } else { String::new() },
        format!("  <graph edgedefault=\"{}\">\n", edge_type(view)),
    ];
    output.write(opening.concat().as_bytes())?;
    view.write_nodes(output, |node, text| {
        write_id(view, "    <node id=\"", node, text)?;
        if attributes.is_empty() {
            text.extend_from_slice(b"\"/>\n");
            return Ok(());
        }
        text.extend_from_slice(b"\">");
        write_values(&attributes, node, ["<data key=\"", "\">", "</data>"], text)?;
        text.extend_from_slice(b"</node>\n");
        Ok(())
    })?;
    view.write_lists(output, |node, arcs, text| {
        for &(other, weight) in view.edges_among(node, arcs) {
            write_id(view, "    <edge source=\"", node, text)?;
            write_id(view, "\" target=\"", other, text)?;
            if view.is_weighted() {
                text.extend_from_slice(b"\"><data key=\"weight\">");
                push_real(weight, text);
                text.extend_from_slice(b"</data></edge>\n");
            } else {
                text.extend_from_slice(b"\"/>\n");
            }
        }
        Ok(())
    })?;
    output.write(b"  </graph>\n</graphml>\n")
}

pub(super) fn gexf(view: &View<'_>, output: &mut Output) -> Result<()> {
    let attributes = view.attributes();
    let declared = String::from_iter(attributes.iter().map(|own| {
        let (name, kind) = (own.name(), own.type_name());
        format!("      <attribute id=\"{name}\" title=\"{name}\" type=\"{kind}\"/>\n")
    }));
    let opening = [
        format!("{DECLARATION}<gexf xmlns=\"http://www.gexf.net/1.2draft\" version=\"1.2\">\n"),
        format!("  <graph defaultedgetype=\"{}\">\n", edge_type(view)),
        match declared.is_empty() {
            true => declared,
            false => format!("    <attributes class=\"node\">\n{declared}    </attributes>\n"),
        },
        "    <nodes>\n".to_owned(),
    ];
    output.write(opening.concat().as_bytes())?;
    view.write_nodes(output, |node, text| {
        write_id(view, "      <node id=\"", node, text)?;
        write_id(view, "\" label=\"", node, text)?;
        if attributes.is_empty() {
            text.extend_from_slice(b"\"/>\n");
            return Ok(());
        }
        text.extend_from_slice(b"\"><attvalues>");
        write_values(&attributes, node, ["<attvalue for=\"", "\" value=\"", "\"/>"], text)?;
        text.extend_from_slice(b"</attvalues></node>\n");
        Ok(())
    })?;
    output.write(b"    </nodes>\n    <edges>\n")?;
    view.write_lists(output, |node, arcs, text| {
        for &(other, weight) in view.edges_among(node, arcs) {
            // An edge needs an id of its own, which the numbers of its ends give without a count.
            text.extend_from_slice(b"      <edge id=\"");
            push_integer(view.number(node), text);
            text.push(b'-');
            push_integer(view.number(other), text);
            write_id(view, "\" source=\"", node, text)?;
            write_id(view, "\" target=\"", other, text)?;
            if view.is_weighted() {
                text.extend_from_slice(b"\" weight=\"");
                push_real(weight, text);
            }
            text.extend_from_slice(b"\"/>\n");
        }
        Ok(())
    })?;
    output.write(b"    </edges>\n  </graph>\n</gexf>\n")
}
