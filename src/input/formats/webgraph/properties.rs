//! The `.properties` file that says how the `.graph` file beside it is coded.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::bits::Code;
use crate::input::shown;
use crate::runtime::{Compression, Error, Result};

const LONGEST_FILE: u64 = 1 << 20;

pub(super) struct Properties {
    pub(super) nodes: u64,
    pub(super) arcs: u64,
    /// How many lists back a list may copy from.
    pub(super) window: u64,
    /// The shortest run of neighbors that is coded as an interval; 0 if none is.
    pub(super) least_interval: u64,
    pub(super) outdegrees: Code,
    pub(super) references: Code,
    pub(super) block_counts: Code,
    pub(super) blocks: Code,
    pub(super) intervals: Code,
    pub(super) residuals: Code,
}

/// The path and the entries of the properties of `graph`, which may be compressed.
pub(super) fn entries(graph: &Path) -> Option<(PathBuf, BTreeMap<String, String>)> {
    let (stem, rest) = graph.file_name()?.to_str()?.rsplit_once(".graph")?;
    let is_graph =
        rest.is_empty() || rest.strip_prefix('.').and_then(Compression::of_extension).is_some();
    let path = graph.with_file_name(format!("{stem}.properties"));
    let mut bytes = Vec::new();
    let file = (is_graph && path.is_file()).then(|| File::open(&path))?;
    file.ok()?.take(LONGEST_FILE).read_to_end(&mut bytes).ok()?;
    let entry = |line: &str| {
        let (key, value) = line.split_once(['=', ':'])?;
        Some((key.trim().to_ascii_lowercase(), value.trim().to_owned()))
    };
    let entries: BTreeMap<_, _> =
        String::from_utf8_lossy(&bytes).lines().filter_map(entry).collect();
    entries.contains_key("graphclass").then_some((path, entries))
}

impl Properties {
    pub(super) fn parse(path: &Path, entries: &BTreeMap<String, String>) -> Result<Self> {
        let text = |key: &str| entries.get(key).map_or("", String::as_str);
        let number = |key: &str| {
            let cause = || Error::input(path, None, format!("'{key}' is missing or not a number"));
            text(key).parse::<u64>().map_err(|_| cause())
        };
        let unread = |key: &str, value: &str| {
            let cause = format!(
                "nearkin reads big-endian BVGraph files in unary, gamma, delta and zeta codes, but \
                 '{key}' has {}; write the graph as a list of arcs",
                shown(value.as_bytes())
            );
            Err(Error::input(path, None, cause))
        };
        let factor = if text("zetak").is_empty() { 3 } else { number("zetak")? };
        for (key, is_known) in [
            ("graphclass", text("graphclass").to_ascii_lowercase().ends_with("bvgraph")),
            ("endianness", matches!(text("endianness"), "" | "big")),
            ("version", matches!(text("version"), "" | "0")),
            ("zetak", (1..32).contains(&factor)),
        ] {
            if !is_known {
                return unread(key, text(key));
            }
        }
        let mut properties = Self {
            nodes: number("nodes")?,
            arcs: number("arcs")?,
            window: number("windowsize")?,
            least_interval: number("minintervallength")?,
            outdegrees: Code::Gamma,
            references: Code::Unary,
            block_counts: Code::Gamma,
            blocks: Code::Gamma,
            intervals: Code::Gamma,
            residuals: Code::Zeta(factor),
        };
        for flag in
            text("compressionflags").split('|').map(str::trim).filter(|flag| !flag.is_empty())
        {
            let (part, code) = flag.rsplit_once('_').unwrap_or_default();
            let part = match part {
                "OUTDEGREES" => &mut properties.outdegrees,
                "REFERENCES" => &mut properties.references,
                "BLOCK_COUNT" => &mut properties.block_counts,
                "BLOCKS" => &mut properties.blocks,
                "INTERVALS" => &mut properties.intervals,
                "RESIDUALS" => &mut properties.residuals,
                "OFFSETS" => continue,
                _ => return unread("compressionflags", flag),
            };
            *part = match code {
                "UNARY" => Code::Unary,
                "GAMMA" => Code::Gamma,
                "DELTA" => Code::Delta,
                "ZETA" => Code::Zeta(factor),
                _ => return unread("compressionflags", flag),
            };
        }
        // The Rust library, which alone names the endianness, has one code for blocks and counts.
        if entries.contains_key("endianness") && !text("compressionflags").contains("BLOCK_COUNT") {
            properties.block_counts = properties.blocks;
        }
        Ok(properties)
    }
}
