//! The formats that know nodes only by their numbers: METIS, Matrix Market and Ligra's.

use super::attributes::Attribute;
use super::lists::Census;
use super::view::View;
use crate::output::lines::{Sink, push_integer, push_real};
use crate::runtime::{Output, Result, Run, message, option};
use crate::store::push_number;

/// METIS and Ligra take only 32-bit integers as weights. Other weights are scaled so that the
/// largest becomes this.
const WHOLE_SCALE: f64 = 1e6;

/// Writes comments that give the id of each node, for formats that only `number` their nodes.
fn legend(view: &View<'_>, number: impl Fn(u32) -> u32 + Sync, output: &mut Output) -> Result<()> {
    let title = match view.attribute() {
        None if view.counts_from(1) => return Ok(()),
        None => "id",
        Some(Attribute::Community(_)) => "id\tcommunity",
        Some(_) => "community\tsize",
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
    let scale = WHOLE_SCALE.min(f64::from(1 << 30) / shares).floor().max(1.0);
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

/// What makes a whole number of each positive edge weight, for the `tool` that needs them so.
fn whole_weight(census: &Census, tool: &str, run: &Run) -> impl Fn(f64) -> u32 + Sync + use<> {
    let largest = census.largest_weight;
    let must_scale = census.has_fractions || largest > i32::MAX.into();
    if must_scale {
        run.notice(format!(
            "{tool} weights are whole numbers, so they are scaled to at most {WHOLE_SCALE} and \
             rounded"
        ));
    }
    move |weight| {
        let whole = if must_scale { (weight / largest * WHOLE_SCALE).round() } else { weight };
        (whole as u32).max(1)
    }
}

pub(super) fn metis(view: &View<'_>, output: &mut Output) -> Result<()> {
    let census = view.census()?;
    let whole_weight = whole_weight(&census, "METIS", view.run);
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
                text.push(b' ');
                push_integer(whole_weight(weight), text);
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

/// Takes the degree of each node in four bytes, and writes where the list of each starts.
struct Offsets<'a> {
    output: &'a mut Output,
    next: u64,
}

impl Sink for Offsets<'_> {
    fn write(&mut self, degrees: &[u8]) -> Result<()> {
        let mut text = Vec::new();
        for &degree in degrees.as_chunks().0 {
            push_number(self.next, &mut text);
            text.push(b'\n');
            self.next += u64::from(u32::from_ne_bytes(degree));
        }
        self.output.write(&text)
    }
}

/// The adjacency graph of the Problem Based Benchmark Suite, which Ligra and GBBS read: the counts
/// of nodes and arcs, then all offsets, all targets and all weights. It allows no comments.
pub(super) fn ligra(view: &View<'_>, output: &mut Output) -> Result<()> {
    if view.contracted.is_some() {
        view.run.notice(
            "Ligra's format has no labels, so the communities count from 0 by falling size",
        );
    } else if !view.counts_from(0) {
        view.run.notice(message!(
            "Ligra's format has no ids, so the nodes count from 0 in the order of theirs; export \
             with {} and {} lists them",
            option("renumber"),
            option("id_map")
        ));
    }
    let census = view.census()?;
    let whole = whole_weight(&census, "Ligra", view.run);
    let title = if view.is_weighted() { "WeightedAdjacencyGraph" } else { "AdjacencyGraph" };
    output.write(format!("{title}\n{}\n{}\n", view.node_count, census.entries).as_bytes())?;
    view.write_lists(&mut Offsets { output, next: 0 }, |_, arcs, degrees| {
        degrees.extend((arcs.len() as u32).to_ne_bytes());
        Ok(())
    })?;
    view.write_lists(output, |_, arcs, text| {
        for &(other, _) in arcs {
            push_integer(view.number(other), text);
            text.push(b'\n');
        }
        Ok(())
    })?;
    if !view.is_weighted() {
        return Ok(());
    }
    view.write_lists(output, |_, arcs, text| {
        for &(_, weight) in arcs {
            text.extend((weight < 0.0).then_some(b'-'));
            push_integer(whole(weight.abs()), text);
            text.push(b'\n');
        }
        Ok(())
    })
}
