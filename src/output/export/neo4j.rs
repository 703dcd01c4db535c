//! The two tables that `neo4j-admin database import` reads, with the types in their headers.
//!
//! They are for a database, so no apostrophe guards a spreadsheet against their text.

use super::view::View;
use crate::output::escape::quote;
use crate::output::lines::push_real;
use crate::runtime::{Output, Result};
use crate::store::ValueType;

/// Has `write` append a value, and quotes it if it is text.
fn field(
    value_type: ValueType,
    text: &mut Vec<u8>,
    write: impl FnOnce(&mut Vec<u8>) -> Result<()>,
) -> Result<()> {
    let start = text.len();
    write(text)?;
    if value_type == ValueType::Text {
        quote(text, start);
    }
    Ok(())
}

pub(super) fn nodes(view: &View<'_>, output: &mut Output) -> Result<()> {
    let (attributes, id_type) = (view.attributes(), view.id_type()?);
    let names = attributes.iter().map(|own| format!(",{}:{}", own.name(), own.type_name()));
    output.write(format!("id:ID{},:LABEL\n", String::from_iter(names)).as_bytes())?;
    let label = if view.contracted.is_some() { ",Community\n" } else { ",Node\n" };
    view.write_nodes(output, |node, text| {
        field(id_type, text, |text| view.write_id(node, text))?;
        for attribute in &attributes {
            text.push(b',');
            field(attribute.value_type(), text, |text| attribute.write(node, text))?;
        }
        text.extend_from_slice(label.as_bytes());
        Ok(())
    })
}

pub(super) fn relationships(view: &View<'_>, output: &mut Output) -> Result<()> {
    let (id_type, weight) =
        (view.id_type()?, if view.is_weighted() { ",weight:double" } else { "" });
    output.write(format!(":START_ID,:END_ID{weight},:TYPE\n").as_bytes())?;
    view.write_lists(output, |node, arcs, text| {
        for &(other, weight) in view.edges_among(node, arcs) {
            for end in [node, other] {
                field(id_type, text, |text| view.write_id(end, text))?;
                text.push(b',');
            }
            if view.is_weighted() {
                push_real(weight, text);
                text.push(b',');
            }
            text.extend_from_slice(b"LINK\n");
        }
        Ok(())
    })
}
