//! The files that an export writes: one, or for Neo4j a folder with two.

use std::fs;
use std::path::{Path, PathBuf};

use super::ExportFormat;
use crate::runtime::{Error, IoContext, Output, Result, message, option};

/// The outputs that an export writes to.
pub struct Outputs<'a> {
    /// The whole graph, or its edges if the nodes go apart.
    pub(super) main: &'a mut Output,
    pub(super) nodes: Option<&'a mut Output>,
}

impl<'a> From<&'a mut Output> for Outputs<'a> {
    fn from(main: &'a mut Output) -> Self {
        Self { main, nodes: None }
    }
}

/// A folder that was made for an export. It is removed again if it stays empty.
struct NewFolder(PathBuf);

impl Drop for NewFolder {
    fn drop(&mut self) {
        let _ = fs::remove_dir(&self.0);
    }
}

/// The files of an export, which appear once all of them are written.
pub struct ExportFiles {
    main: Output,
    nodes: Option<Output>,
    // It must be dropped after the files.
    _folder: Option<NewFolder>,
}

impl ExportFiles {
    /// The files that an export to `path` writes. `None` stands for a format that is not one of
    /// export, and has one file.
    pub fn paths(path: &Path, format: Option<ExportFormat>) -> Vec<PathBuf> {
        match format {
            Some(ExportFormat::Neo4j) => {
                vec![path.join("relationships.csv"), path.join("nodes.csv")]
            }
            _ => vec![path.to_owned()],
        }
    }

    /// Prepares to write the [`paths`](Self::paths).
    pub fn create(path: &Path, format: Option<ExportFormat>) -> Result<Self> {
        let (paths, mut folder) = (Self::paths(path, format), None);
        if paths.len() > 1 && (path == Path::new("-") || (path.exists() && !path.is_dir())) {
            return Err(Error::invalid(message!(
                "Neo4j imports a file of nodes and one of relationships, so {} must name a folder",
                option("output")
            )));
        } else if paths.len() > 1 && !path.exists() {
            fs::create_dir(path).context("create the folder", path)?;
            folder = Some(NewFolder(path.to_owned()));
        }
        let main = Output::create(&paths[0])?;
        let nodes = paths.get(1).map(Output::create).transpose()?;
        Ok(Self { main, nodes, _folder: folder })
    }

    /// The file of a format that has only one.
    pub fn main(&mut self) -> &mut Output {
        &mut self.main
    }

    /// What to give to [`export`](super::export).
    pub fn outputs(&mut self) -> Outputs<'_> {
        Outputs { main: &mut self.main, nodes: self.nodes.as_mut() }
    }

    /// Finishes all files.
    pub fn finish(self) -> Result<()> {
        // The edges are the larger file, and so the likelier to fail.
        self.main.finish()?;
        self.nodes.map_or(Ok(()), Output::finish)
    }
}
