//! The BV decoder against a plain encoder.

use std::collections::BTreeSet;

use proptest::prelude::*;

use super::{damaged, is_read_or_refused, read_path, read_with_notices};
use crate::ReadOptions;
use crate::testing::{cases, run_with};

fn binary(value: usize, len: u32) -> String {
    (0..len).rev().map(|bit| if value >> bit & 1 == 1 { '1' } else { '0' }).collect()
}

fn coded(value: usize, code: &str) -> String {
    let high = (value + 1).ilog2();
    match code {
        "UNARY" => "0".repeat(value) + "1",
        "GAMMA" => coded(high as usize, "UNARY") + &binary(value + 1, high),
        "DELTA" => coded(high as usize, "GAMMA") + &binary(value + 1, high),
        _ => {
            let (class, least) = (high / 3, 1 << (high / 3 * 3));
            let is_short = value + 1 < 2 * least;
            let rest = if is_short {
                binary(value + 1 - least, 3 * class + 2)
            } else {
                binary(value + 1, 3 * class + 3)
            };
            coded(class as usize, "UNARY") + &rest
        }
    }
}

/// The gap from `last` to `other`, or else its signed distance from `node`.
fn gap(node: usize, last: Option<usize>, other: usize) -> usize {
    last.map_or_else(
        || 2 * other.abs_diff(node) - usize::from(other < node),
        |last| other - last - 1,
    )
}

/// The codes are those of degrees, references, block counts, blocks, intervals and residuals.
fn encode(
    lists: &[BTreeSet<usize>],
    window: usize,
    least_interval: usize,
    codes: [&str; 6],
) -> Vec<u8> {
    let [degree, reference, count, block, interval, code] = codes;
    let mut bits = String::new();
    for (node, list) in lists.iter().enumerate() {
        bits += &coded(list.len(), degree);
        let (mut rest, back) = (Vec::from_iter(list.iter().copied()), node % (window + 1));
        if !list.is_empty() && window > 0 {
            bits += &coded(back, reference);
        }
        if !list.is_empty() && back > 0 {
            let mut blocks = vec![0];
            for other in &lists[node - back] {
                blocks.extend((list.contains(other) != (blocks.len() % 2 == 1)).then_some(0));
                *blocks.last_mut().unwrap() += 1;
            }
            blocks.pop();
            bits += &coded(blocks.len(), count);
            bits.extend((0..).zip(blocks).map(|(index, len)| coded(len - index.min(1), block)));
            rest.retain(|other| !lists[node - back].contains(other));
        }
        if !rest.is_empty() && least_interval > 0 {
            let runs = rest.chunk_by(|left, right| left + 1 == *right);
            let (intervals, short): (Vec<_>, Vec<_>) =
                runs.partition(|run| run.len() >= least_interval);
            let mut last = None;
            bits += &coded(intervals.len(), interval);
            for run in intervals {
                bits += &coded(gap(node, last.replace(run[0] + run.len()), run[0]), interval);
                bits += &coded(run.len() - least_interval, interval);
            }
            rest = short.concat();
        }
        let mut last = None;
        bits.extend(
            rest.into_iter().map(|other| coded(gap(node, last.replace(other), other), code)),
        );
    }
    let byte = |bits: &[u8]| {
        (0..8).fold(0, |byte, bit| byte << 1 | u8::from(bits.get(bit) == Some(&b'1')))
    };
    bits.as_bytes().chunks(8).map(byte).collect()
}

proptest! {
    #![proptest_config(cases(300))]
    #[test]
    fn lists_come_back_in_every_code(
        lists in (1..40usize).prop_flat_map(|nodes| prop::collection::vec(prop::collection::btree_set(0..nodes, 0..nodes), nodes)),
        window in 0..4usize,
        least_interval in prop::sample::select(vec![0, 2, 4]),
        mut codes in prop::array::uniform6(prop::sample::select(vec!["UNARY", "GAMMA", "DELTA", "ZETA"])),
        writer in 0..3,
        seed: u64,
    ) {
        let (folder, options) = (tempfile::tempdir().unwrap(), ReadOptions::default());
        let arcs: usize = lists.iter().map(BTreeSet::len).sum();
        let [degree, reference, count, block, interval, residual] = codes;
        // Java with a flag for block counts, Java without one, and Rust.
        let (class, flag);
        (class, flag, codes[2], codes[4]) = match writer {
            0 => ("BVGraph", format!("BLOCK_COUNT_{count}"), count, "GAMMA"),
            1 => ("BVGraph", "OFFSETS_DELTA".to_owned(), "GAMMA", "GAMMA"),
            _ => ("BvGraph\nendianness=big", format!("INTERVALS_{interval}"), block, interval),
        };
        let properties = format!(
            "graphclass=it.unimi.dsi.webgraph.{class}\nnodes={}\narcs={arcs}\nwindowsize={window}\n\
             minintervallength={least_interval}\ncompressionflags={flag} | RESIDUALS_{residual}|\
             OUTDEGREES_{degree}|REFERENCES_{reference}|BLOCKS_{block}\n",
            lists.len()
        );
        std::fs::write(folder.path().join("web.properties"), properties).unwrap();
        let read = |bytes: &[u8], name: &str| {
            std::fs::write(folder.path().join("web.graph"), bytes).unwrap();
            read_path(&folder.path().join(name), &options, &run_with(1, None))
        };
        let mut text = "source target\n".to_owned();
        for (node, list) in lists.iter().enumerate() {
            text.extend(list.iter().chain([&node]).map(|other| format!("{node} {other}\n")));
        }
        let (bytes, expected) = (encode(&lists, window, least_interval, codes), read_with_notices(text.as_bytes(), &options).0);
        let name = ["web.graph", "web.properties", "web"][seed as usize % 3];
        prop_assert_eq!(read(&bytes, name).unwrap(), expected.unwrap());
        prop_assert!(read(&bytes[..bytes.len() - 1], name).is_err() || bytes.ends_with(&[0]));
        let outcome = read(&damaged(&bytes, seed), name);
        prop_assert!(is_read_or_refused(&outcome), "{:?}", outcome);
    }
}
