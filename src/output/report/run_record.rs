//! Reads the options, the cost and the details of a run back from its JSON record.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::input::Source;
use crate::quality::{CoverEvaluation, Evaluation};
use crate::runtime::{Error, Result, Run};
use crate::store::{Graph, Partition};

/// Far more than any run report has.
const MOST_BYTES: usize = 1 << 20;
const MOST_PHASES: usize = 100;
/// The objective of each column of `kin` with `levels`.
const LEVEL_OBJECTIVES: [&str; 3] = ["none", "map", "modularity"];

#[derive(Deserialize)]
pub(super) struct RunRecord {
    pub(super) phases: Vec<Phase>,
    pub(super) seconds: f64,
    pub(super) threads: Option<u64>,
    pub(super) peak_memory: Option<u64>,
    #[serde(default)]
    pub(super) options: Options,
    #[serde(default)]
    pub(super) details: Details,
    command: Option<String>,
    graph: Option<Fingerprint>,
    /// One for each column of the partition file. Releases before 0.3 wrote none.
    partition_checksums: Option<Vec<String>>,
    quality: Option<Figures>,
    #[serde(skip)]
    path: PathBuf,
}

#[derive(Deserialize)]
#[serde(expecting = "a phase")]
pub(super) struct Phase {
    pub(super) name: String,
    pub(super) seconds: f64,
    #[serde(default)]
    pub(super) bytes_read: u64,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Options {
    pub(super) method: Option<String>,
    objective: Option<String>,
    resolution: Option<f64>,
    #[serde(alias = "parts")]
    pub(super) communities: Option<u64>,
    pub(super) consensus: Option<u64>,
    pub(super) overlap: bool,
    levels: bool,
    split_above: Option<u64>,
    prune_every: Vec<u64>,
}

#[derive(Default, Deserialize)]
pub(super) struct Details {
    #[serde(default)]
    pub(super) resolutions: Vec<AtResolution>,
    pub(super) mean_confidence: Option<f64>,
    /// The one that the run chose, if none was given.
    resolution: Option<f64>,
}

#[derive(Deserialize)]
pub(super) struct AtResolution {
    pub(super) resolution: f64,
    pub(super) communities: u64,
    pub(super) modularity: f64,
    pub(super) signed_modularity: Option<f64>,
    pub(super) nmi_with_previous: Option<f64>,
}

#[derive(Deserialize)]
struct Fingerprint {
    checksum: Option<String>,
}

#[derive(Deserialize)]
struct Figures {
    communities: u64,
    /// A cover has none.
    modularity: Option<f64>,
    coverage: Option<f64>,
}

/// What a run optimized to find one of its columns, as far as that is known.
#[derive(Default)]
pub(super) struct Aim {
    pub(super) objective: Option<String>,
    pub(super) resolution: Option<f64>,
    /// Whether the column is a finer level of a hierarchy.
    pub(super) is_finer: bool,
}

impl RunRecord {
    /// Reads a run report, which must be about a detection or a partitioning of `graph`.
    pub(super) fn read(path: &Path, graph: &Graph, run: &Run) -> Result<Self> {
        let mut source = Source::open(path, None, run)?;
        let path = source.path().to_owned();
        let mut record = Self::parse(source.peek(MOST_BYTES + 1)?)
            .map_err(|cause| refusal(&path, &format!("not a run report: {cause}")))?;
        let checksum = record.graph.as_ref().and_then(|recorded| recorded.checksum.as_ref());
        if record
            .command
            .as_ref()
            .is_some_and(|command| command != "detect" && command != "partition")
        {
            return Err(refusal(&path, "this run found no communities"));
        } else if checksum.is_some_and(|recorded| *recorded != format!("{:016x}", graph.checksum()))
        {
            let cause = "this run was on a different graph, or read it with other options";
            return Err(refusal(&path, cause));
        }
        if record.command.as_deref() == Some("partition") {
            record.options.method.clone_from(&record.command);
        }
        Ok(Self { path, ..record })
    }

    /// What this run optimized to find `partition`, whose figures are `quality`. It is an error if
    /// the run did not find it.
    pub(super) fn aim_of(&self, partition: &Partition, quality: &Evaluation) -> Result<Aim> {
        let aim = match &self.partition_checksums {
            Some(checksums) => {
                let own = format!("{:016x}", partition.checksum());
                let from_last = checksums.iter().rev().position(|checksum| *checksum == own);
                from_last.map(|from_last| self.aim_at(from_last))
            }
            None if self.options.overlap => {
                self.aim_of_overlap(quality.communities, quality.coverage)
            }
            None => self.aim_by_figures(quality),
        };
        aim.ok_or_else(|| refusal(&self.path, "this run found a different partition"))
    }

    /// As [`aim_of`](Self::aim_of), for a cover.
    pub(super) fn aim_of_cover(&self, quality: &CoverEvaluation) -> Result<Aim> {
        let cause = match self.options.overlap {
            true => "this run found other communities",
            false => "this run found a partition, and these communities are a cover",
        };
        let aim = self.aim_of_overlap(quality.communities, quality.coverage);
        aim.filter(|_| self.options.overlap).ok_or_else(|| refusal(&self.path, cause))
    }

    /// A run with overlap is known by its figures. If it put no node in two communities, its file is
    /// read as a partition.
    fn aim_of_overlap(&self, communities: usize, coverage: f64) -> Option<Aim> {
        let own = self.quality.as_ref()?;
        (own.communities == communities as u64 && (own.coverage? - coverage).abs() < 1e-9)
            .then(Aim::default)
    }

    /// The aim of the column that this many others follow.
    fn aim_at(&self, from_last: usize) -> Aim {
        let Self { options, details, .. } = self;
        let listed = details.resolutions.iter().nth_back(from_last).map(|listed| listed.resolution);
        let is_finer = from_last > 0 && listed.is_none();
        let objective = match options.levels {
            true => LEVEL_OBJECTIVES.into_iter().nth_back(from_last).map(str::to_owned),
            false => options.objective.clone(),
        };
        let resolution = listed.or(details.resolution).or(options.resolution);
        let has_resolution = !is_finer && options.communities.is_none();
        Aim { objective, resolution: resolution.filter(|_| has_resolution), is_finer }
    }

    /// For a record without checksums. It has no figures for the finer levels of a hierarchy.
    fn aim_by_figures(&self, quality: &Evaluation) -> Option<Aim> {
        let agrees = |communities: u64, modularity: f64| {
            communities == quality.communities as u64
                && (modularity - quality.modularity).abs() < 1e-9
        };
        let is_last = self
            .quality
            .as_ref()
            .is_none_or(|last| last.modularity.is_some_and(|own| agrees(last.communities, own)));
        let mut listed = self.details.resolutions.iter().rev();
        let from_last = listed.position(|listed| agrees(listed.communities, listed.modularity));
        let Options { levels, split_above, prune_every, .. } = &self.options;
        let has_levels = *levels || split_above.is_some() || prune_every.len() > 1;
        let finer = has_levels.then(|| Aim { is_finer: true, ..Aim::default() });
        from_last.or(is_last.then_some(0)).map(|from_last| self.aim_at(from_last)).or(finer)
    }

    fn parse(json: &[u8]) -> Result<Self, String> {
        if json.len() > MOST_BYTES {
            return Err("it is too long".into());
        }
        if !json.trim_ascii_start().starts_with(b"{") {
            return Err("it is not a JSON object".into());
        }
        let record: Self = serde_json::from_slice(json).map_err(|error| error.to_string())?;
        if record.phases.len() > MOST_PHASES {
            return Err(format!("it has more than {MOST_PHASES} phases"));
        }
        let mut times = record.phases.iter().map(|phase| phase.seconds).chain([record.seconds]);
        match times.find(|seconds| !(0.0..1e10).contains(seconds)) {
            Some(seconds) => Err(format!("nothing takes {seconds:e} seconds")),
            None => Ok(record),
        }
    }
}

fn refusal(path: &Path, cause: &str) -> Error {
    let cure =
        "give the file that `detect --report` or `partition --report` wrote for these communities";
    Error::input(path, None, format!("{cause}; {cure}"))
}
