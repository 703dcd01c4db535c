//! The files that the path of a table stands for. The names of their folders may hold columns.

use std::fs;
use std::path::{Path, PathBuf};

use super::formats::webgraph::has_properties;
use super::shown;
use super::stream::Wanted;
use super::table::{Columns, Key};
use crate::runtime::{Compression, Error, IoContext, Result};

/// Folders of parts may hold folders like `year=2020`, but not without end.
const DEEPEST: usize = 16;
/// The columns of a folder are chosen from the first rows of about this many parts.
const SAMPLED_PARTS: usize = 32;
/// What marks the folder of a table that keeps its deleted and replaced parts.
const VERSIONED: [(&str, &str); 4] = [
    ("_delta_log", "a Delta"),
    (".hoodie", "a Hudi"),
    (".hoodie_partition_metadata", "a Hudi"),
    ("metadata/*.metadata.json", "an Iceberg"),
];

/// A file, and the keys in the names of the folders above it.
pub(crate) struct Part {
    pub(crate) path: PathBuf,
    pub(crate) keys: Vec<Key>,
}

/// The start of a table in `parts`: that of the `first`, and rows from others all along it.
pub(crate) fn preview(
    mut first: Columns,
    parts: &[&Part],
    mut start_of: impl FnMut(&Part) -> Result<Columns>,
) -> Result<Columns> {
    let step = parts.len().div_ceil(SAMPLED_PARTS).max(1);
    for part in parts.iter().step_by(step).skip(1) {
        first.merge(start_of(part)?, 2 * Columns::SAMPLE_ROWS / SAMPLED_PARTS);
    }
    Ok(first)
}

/// The files to read for `inputs`. A folder stands for its parts, and the properties or the base
/// name of a WebGraph for its `.graph` file.
pub(super) fn parts_of(inputs: &[&Path], wanted: Wanted) -> Result<Vec<Part>> {
    let mut parts = Vec::new();
    for &path in inputs {
        if path != Path::new("-") && path.is_dir() {
            let (before, full) = (parts.len(), fs::canonicalize(path).context("read", path)?);
            // A folder such as `data` or `year=2020` may lie inside a table.
            for (folder, above) in full.ancestors().zip(full.ancestors().skip(1)) {
                if name_of(folder) != "data" && !name_of(folder).contains('=') {
                    break;
                }
                refuse_versioned(above)?;
            }
            add_parts(path, &[], wanted, &mut parts)?;
            if parts.len() == before {
                return Err(Error::input(path, None, "the folder holds no part of a table"));
            }
            continue;
        }
        let graph = match path.extension() {
            Some(extension) if extension == "properties" => Some(path.with_extension("graph")),
            _ => (!path.exists()).then(|| path.with_added_extension("graph")),
        };
        let path = graph.filter(|graph| has_properties(graph)).unwrap_or_else(|| path.to_owned());
        parts.push(Part { path, keys: Vec::new() });
    }
    Ok(parts)
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// What `folder` holds, in an order in which `part.2` comes before `part.10`.
fn entries(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let paths = fs::read_dir(folder)?.map(|entry| entry.map(|entry| entry.path()));
    let mut paths = paths.collect::<std::io::Result<Vec<_>>>()?;
    paths.sort_by_cached_key(|path| (path.as_os_str().len(), path.clone()));
    Ok(paths)
}

fn refuse_versioned(folder: &Path) -> Result<()> {
    let holds = |mark: &str| match mark.split_once("/*") {
        Some((inner, end)) => {
            entries(&folder.join(inner)).iter().flatten().any(|path| name_of(path).ends_with(end))
        }
        None => folder.join(mark).exists(),
    };
    let Some((_, kind)) = VERSIONED.iter().find(|(mark, _)| holds(mark)) else { return Ok(()) };
    let cause = format!(
        "this is {kind} table, which may keep parts that were deleted; write it as plain Parquet"
    );
    Err(Error::input(folder, None, cause))
}

/// Adds the parts in a folder as Spark, Hive, Dask, DuckDB, pyarrow and databases write them.
fn add_parts(folder: &Path, keys: &[Key], wanted: Wanted, parts: &mut Vec<Part>) -> Result<()> {
    refuse_versioned(folder)?;
    let mut series = None;
    for path in entries(folder).context("read", folder)? {
        let name = name_of(&path);
        let refuse = |cause: &str| {
            let cause = format!("the folder holds {}, {cause}", shown(name.as_bytes()));
            Err(Error::input(folder, None, cause))
        };
        if name == "_temporary" {
            return refuse("so the job that writes it has not finished");
        } else if let Some(key) = Key::of(&name).filter(|_| path.is_dir() && keys.len() < DEEPEST) {
            add_parts(&path, &[keys, &[key]].concat(), wanted, parts)?;
        } else if name.starts_with(['_', '.']) {
            // Marks of success, checksums and summaries.
        } else if path.is_file() && is_part(&name.to_lowercase(), wanted, &mut series) {
            parts.push(Part { path, keys: keys.to_vec() });
        } else {
            return refuse("which is not named like a part of a table; name the file to read");
        }
    }
    Ok(())
}

/// Whether `name` is like `part-00000.csv`, `000000_0` or `0.part`, is that of a Parquet or Arrow
/// file, or belongs to the folder's one `series` of names that differ only in their numbers. No
/// part of a graph is named like `nodes.parquet`.
fn is_part(name: &str, wanted: Wanted, series: &mut Option<String>) -> bool {
    let is_compression = |end: &str| end == "snappy" || Compression::of_extension(end).is_some();
    let name =
        name.rsplit_once('.').filter(|(_, end)| is_compression(end)).map_or(name, |(rest, _)| rest);
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    let is_table = matches!(extension, "parquet" | "parq" | "pq" | "arrow" | "feather");
    let words = name.replace(|letter: char| letter.is_ascii_digit() || letter == '_', "");
    let is_numbered = name.contains(|letter: char| letter.is_ascii_digit());
    let has_nodes =
        ["node", "vertices", "vertex", "entities"].iter().any(|word| stem.contains(word));
    name.starts_with("part-")
        || matches!(words.as_str(), "" | ".part")
        || (!(has_nodes && wanted == Wanted::Graph)
            && (is_table || (is_numbered && *series.get_or_insert_with(|| words.clone()) == words)))
}
