//! The formats of export that are text, but no table.

use super::view::{Attribute, View};
use crate::output::escape::escape_markup;
use crate::output::lines::{push_integer, push_real};
use crate::runtime::{Output, Result};
use crate::store::ValueType;

/// METIS takes only 32-bit integers as weights. Other weights are scaled so that the largest
/// becomes this.
const METIS_SCALE: f64 = 1e6;

/// Writes comments that give the id of each node, for formats that only `number` their nodes.
fn legend(view: &View<'_>, number: impl Fn(u32) -> u32 + Sync, output: &mut Output) -> Result<()> {
    let title = match view.attribute() {
        None if view.counts_from_one() => return Ok(()),
        None => "id",
        Some(Attribute::Community(_)) => "id\tcommunity",
        Some(Attribute::Size(_)) => "community\tsize",
    };
    output.write(format!("% number\t{title}\n").as_bytes())?;
    view.write_nodes(output, |node, text| {
        text.extend_from_slice(b"% ");
        push_integer(number(node) + 1, text);
        text.push(b'\t');
        view.write_id(node, text)?;
        if let Some(attribute) = view.attribute() {
            text.push(b'\t');
            attribute.write(node, text)?;
        }
        text.push(b'\n');
        Ok(())
    })
}

/// What makes a whole number of each node weight. METIS also adds them up in 32 bits.
fn metis_node_weight(view: &View<'_>) -> impl Fn(f64) -> u32 + Sync {
    let weights = view.exported_weights();
    let are_whole = weights.clone().all(|weight| weight.fract() == 0.0);
    let must_scale = !are_whole || weights.clone().sum::<f64>() > i32::MAX.into();
    let largest = weights.clone().fold(0.0, f64::max);
    let shares: f64 = weights.map(|weight| weight / largest).sum();
    let scale = METIS_SCALE.min(f64::from(1 << 30) / shares).floor().max(1.0);
    if must_scale {
        view.run.notice(format!(
            "METIS node weights are whole numbers, so they are scaled to at most {scale} and rounded"
        ));
    }
    move |weight| match must_scale && weight > 0.0 {
        true => ((weight / largest * scale).round() as u32).max(1),
        false => weight as u32,
    }
}

pub(super) fn metis(view: &View<'_>, output: &mut Output) -> Result<()> {
    let census = view.census()?;
    let must_scale = census.has_fractions || census.largest_weight > i32::MAX.into();
    if must_scale {
        view.run.notice(format!(
            "METIS weights are whole numbers, so they are scaled to at most {METIS_SCALE} and \
             rounded"
        ));
    }
    let node_weights = view.node_weights.as_ref().map(|weights| (weights, metis_node_weight(view)));
    legend(view, |node| view.number(node), output)?;
    let code = ["", " 1", " 10", " 11"]
        [2 * usize::from(node_weights.is_some()) + usize::from(view.is_weighted())];
    output.write(format!("{} {}{code}\n", view.node_count, census.edges).as_bytes())?;
    view.write_lists(output, |node, arcs, text| {
        if let Some((weights, whole)) = &node_weights {
            push_integer(whole(weights[node as usize]), text);
        }
        for (index, &(other, weight)) in arcs.iter().enumerate() {
            text.extend((index > 0 || node_weights.is_some()).then_some(b' '));
            push_integer(view.number(other) + 1, text);
            if view.is_weighted() {
                let weight = if must_scale {
                    (weight / census.largest_weight * METIS_SCALE).round()
                } else {
                    weight
                };
                text.push(b' ');
                push_integer((weight as u32).max(1), text);
            }
        }
        text.push(b'\n');
        Ok(())
    })
}

pub(super) fn matrix_market(view: &View<'_>, output: &mut Output) -> Result<()> {
    let (edges, field) =
        (view.census()?.edges, if view.is_weighted() { "real" } else { "pattern" });
    let (is_general, [rows, columns]) = (view.is_directed() || view.sides.is_some(), view.shape());
    let symmetry = if is_general { "general" } else { "symmetric" };
    output.write(format!("%%MatrixMarket matrix coordinate {field} {symmetry}\n").as_bytes())?;
    legend(view, |node| view.place(node), output)?;
    output.write(format!("{rows} {columns} {edges}\n").as_bytes())?;
    view.write_lists(output, |node, arcs, text| {
        for &(other, weight) in view.edges_among(node, arcs) {
            // A symmetric matrix is given by what lies below its diagonal.
            let [row, column] = if is_general { [node, other] } else { [other, node] };
            push_integer(view.place(row) + 1, text);
            text.push(b' ');
            push_integer(view.place(column) + 1, text);
            if view.is_weighted() {
                text.push(b' ');
                push_real(weight, text);
            }
            text.push(b'\n');
        }
        Ok(())
    })
}

pub(super) fn graphml(view: &View<'_>, output: &mut Output) -> Result<()> {
    let attribute = view.attribute();
    // GraphML has no unsigned type.
    let type_of = |attribute: Attribute<'_>| match attribute.value_type() {
        ValueType::Signed => "long",
        _ => "string",
    };
    let key = |name: &str, of: &str, kind: &str| {
        format!("  <key id=\"{name}\" for=\"{of}\" attr.name=\"{name}\" attr.type=\"{kind}\"/>\n")
    };
    let opening = [
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n".to_owned(),
        attribute.map(|own| key(own.name(), "node", type_of(own))).unwrap_or_default(),
        view.sides.map(|_| key("bipartite", "node", "long")).unwrap_or_default(),
        view.node_weights.as_ref().map(|_| key("node_weight", "node", "double")).unwrap_or_default(),
        if view.is_weighted() { key("weight", "edge", "double") } else { String::new() },
        format!("  <graph edgedefault=\"{}directed\">\n", if view.is_directed() { "" } else { "un" }),
    ];
    output.write(opening.concat().as_bytes())?;
    let write_id = |before: &str, node: u32, text: &mut Vec<u8>| {
        text.extend_from_slice(before.as_bytes());
        escape_markup(text, |text| view.write_id(node, text))
    };
    view.write_nodes(output, |node, text| {
        write_id("    <node id=\"", node, text)?;
        if attribute.is_none() && view.sides.is_none() && view.node_weights.is_none() {
            text.extend_from_slice(b"\"/>\n");
            return Ok(());
        }
        text.extend_from_slice(b"\">");
        if let Some(attribute) = attribute {
            for part in ["<data key=\"", attribute.name(), "\">"] {
                text.extend_from_slice(part.as_bytes());
            }
            escape_markup(text, |text| attribute.write(node, text))?;
            text.extend_from_slice(b"</data>");
        }
        // NetworkX marks the two sides so.
        if view.sides.is_some() {
            text.extend_from_slice(b"<data key=\"bipartite\">");
            push_integer(u32::from(view.is_right(node)), text);
            text.extend_from_slice(b"</data>");
        }
        if let Some(weights) = &view.node_weights {
            text.extend_from_slice(b"<data key=\"node_weight\">");
            push_real(weights[node as usize], text);
            text.extend_from_slice(b"</data>");
        }
        text.extend_from_slice(b"</node>\n");
        Ok(())
    })?;
    view.write_lists(output, |node, arcs, text| {
        for &(other, weight) in view.edges_among(node, arcs) {
            write_id("    <edge source=\"", node, text)?;
            write_id("\" target=\"", other, text)?;
            if view.is_weighted() {
                text.extend_from_slice(b"\"><data key=\"weight\">");
                push_real(weight, text);
            }
            text.extend_from_slice(if view.is_weighted() {
                b"</data></edge>\n"
            } else {
                b"\"/>\n"
            });
        }
        Ok(())
    })?;
    output.write(b"  </graph>\n</graphml>\n")
}
