//! The files that the path of a graph stands for.

use std::fs;
use std::path::{Path, PathBuf};

use super::formats::webgraph::has_properties;
use super::shown;
use super::table::{is_end, normalized};
use crate::runtime::{Error, IoContext, Result};

/// Folders of parts may hold folders like `year=2020`, but not without end.
const DEEPEST: usize = 16;

/// The files to read for `inputs`. A folder stands for its parts, and the properties or the base
/// name of a WebGraph for its `.graph` file.
pub(super) fn files_of(inputs: &[&Path]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for &path in inputs {
        if path != Path::new("-") && path.is_dir() {
            let before = files.len();
            add_parts(path, 0, &mut files)?;
            if files.len() == before {
                return Err(Error::input(path, None, "the folder holds no part of a graph"));
            }
            continue;
        }
        let graph = match path.extension() {
            Some(extension) if extension == "properties" => Some(path.with_extension("graph")),
            _ => (!path.exists()).then(|| path.with_added_extension("graph")),
        };
        files.push(graph.filter(|graph| has_properties(graph)).unwrap_or_else(|| path.to_owned()));
    }
    Ok(files)
}

/// Adds the parts in a folder as Spark, Hive, Dask, DuckDB and pyarrow write them.
fn add_parts(folder: &Path, depth: usize, files: &mut Vec<PathBuf>) -> Result<()> {
    let entries = fs::read_dir(folder).and_then(|entries| {
        entries.map(|entry| entry.map(|entry| entry.path())).collect::<std::io::Result<Vec<_>>>()
    });
    let mut paths = entries.context("read", folder)?;
    paths.sort();
    for path in paths {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let refuse = |cause: &str| {
            Err(Error::input(
                folder,
                None,
                format!("the folder holds {}, {cause}", shown(name.as_bytes())),
            ))
        };
        let key =
            name.split_once('=').filter(|_| path.is_dir() && depth < DEEPEST).map(|(key, _)| key);
        if name == "_delta_log" {
            return refuse(
                "so it may keep parts that were deleted; write the table as plain Parquet",
            );
        } else if name == "_temporary" {
            return refuse("so the job that writes it has not finished");
        } else if key.is_some_and(|key| is_end(&normalized(key.as_bytes()))) {
            return refuse("so its parts lack a column of ids; partition the table by another");
        } else if key.is_some() {
            add_parts(&path, depth + 1, files)?;
        } else if name.starts_with(['_', '.']) {
            // Marks of success, checksums and summaries.
        } else if is_part(&name) && path.is_file() {
            files.push(path);
        } else {
            return refuse("which is not named like a part of a table; name the file of the graph");
        }
    }
    Ok(())
}

/// Whether `name` is like `part-00000.csv`, `000000_0`, `data_0.csv` or `0.part`, or is that of any
/// Parquet or Arrow file but one like `nodes.parquet`.
fn is_part(name: &str) -> bool {
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    let is_table = matches!(extension, "parquet" | "parq" | "pq" | "arrow" | "feather");
    let is_number = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'_');
    name.starts_with("part-")
        || is_number(name.strip_suffix(".part").unwrap_or(name))
        || name.strip_prefix("data_").and_then(|rest| rest.split('.').next()).is_some_and(is_number)
        || (is_table
            && !["node", "vertices", "vertex", "entities"].iter().any(|word| stem.contains(word)))
}
