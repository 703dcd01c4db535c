//! Which member of an archive is the wanted one, as far as names can tell.

use std::path::Path;

use crate::input::shown;
use crate::runtime::Error;

const MOST_LISTED: usize = 10;
/// How the names of the notes that come with a data set start, and how they end.
const NOTE_STARTS: [&str; 7] =
    ["readme", "license", "licence", "copying", "meta.", "md5sum", "sha256sum"];
/// The other names that start like these are those of graphs.
const NOTES: [&str; 4] = ["citation", "citation.txt", "citation.cff", "citation.rst"];
const NOTE_ENDS: [&str; 7] = [".md", ".html", ".pdf", ".png", ".jpg", ".bib", ".md5"];
/// Words in the names of the tables that describe the nodes of a graph.
const NODE_DATA: [&str; 12] = [
    "node", "vertices", "label", "feat", "target", "attr", "metadata", "meta.", "communit", "cmty",
    "coord", "truth",
];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    Graph,
    /// A partition or a ground truth.
    Labels,
}

/// How likely a member is to be the wanted one.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Rank {
    Note,
    NodeData,
    Unknown,
    /// Named as KONECT or the SuiteSparse collection names its graphs.
    Certain,
}

/// The rank of the member `name`; `None` for the files that an operating system leaves in folders.
fn rank(name: &str, wanted: Wanted) -> Option<Rank> {
    let name = name.to_lowercase();
    let mut parts = name.rsplit('/');
    let (file, folder) = (parts.next().unwrap_or_default(), parts.next());
    if name.starts_with("__macosx/") || file.starts_with('.') || file == "thumbs.db" {
        return None;
    }
    let is_table = [".csv", ".tsv", ".parquet"].iter().any(|end| file.contains(end));
    let is_note = NOTES.contains(&file)
        || (!is_table && NOTE_STARTS.iter().any(|start| file.starts_with(start)))
        || NOTE_ENDS.iter().any(|end| file.ends_with(end));
    let is_matrix = folder.is_some() && file.strip_suffix(".mtx") == folder;
    let is_konect = file
        .strip_prefix("out.")
        .is_some_and(|rest| !matches!(rest.split('.').next(), Some("txt" | "csv" | "tsv" | "log")));
    Some(match wanted {
        _ if is_note => Rank::Note,
        Wanted::Labels => Rank::Unknown,
        Wanted::Graph if is_konect || is_matrix => Rank::Certain,
        Wanted::Graph if file.contains("edge") || file.contains("source") => Rank::Unknown,
        Wanted::Graph if NODE_DATA.iter().any(|word| file.contains(word)) => Rank::NodeData,
        Wanted::Graph => Rank::Unknown,
    })
}

/// The best of the members that have been seen so far.
pub(super) struct Choice {
    wanted: Wanted,
    pub(super) rank: Option<Rank>,
    /// The first few members of that rank, and how many there are.
    best: Vec<String>,
    ties: usize,
    files: usize,
}

impl Choice {
    pub(super) fn new(wanted: Wanted) -> Self {
        Self { wanted, rank: None, best: Vec::new(), ties: 0, files: 0 }
    }

    /// Counts a member, and says whether it is better than all before it.
    pub(super) fn offer(&mut self, name: &str) -> bool {
        let Some(rank) = rank(name, self.wanted) else { return false };
        let is_better = Some(rank) > self.rank;
        if is_better {
            (self.rank, self.best, self.ties) = (Some(rank), Vec::new(), 0);
        }
        if Some(rank) == self.rank {
            self.ties += 1;
            self.best.extend((self.ties <= MOST_LISTED).then(|| name.to_owned()));
        }
        self.files += 1;
        is_better
    }

    /// Refuses an archive in which no member, or more than one, could be the wanted file.
    pub(super) fn check(&self, format: &str, path: &Path) -> Result<(), Error> {
        let cause = match self.ties {
            1 => return Ok(()),
            0 => format!("the {format} archive holds no file"),
            count => {
                let names: Vec<_> = self.best.iter().map(|name| shown(name.as_bytes())).collect();
                format!(
                    "the {format} archive holds {count} files ({}{}) that could be the one to \
                     read; unpack it, and name that file",
                    names.join(", "),
                    if count > names.len() { ", ..." } else { "" }
                )
            }
        };
        Err(Error::input(path, None, cause))
    }

    /// What to tell the user, unless the chosen member is known to be the only one.
    pub(super) fn notice(&self, has_seen_all: bool, path: &Path) -> Option<String> {
        let name = self.best.first().filter(|_| self.files > 1 || !has_seen_all)?;
        Some(format!("{}: reading its member {}", path.display(), shown(name.as_bytes())))
    }
}
