//! Reads the cost and the details of a run back from its JSON record.

use std::path::Path;

use serde::Deserialize;

use crate::input::Source;
use crate::runtime::{Error, Result, Run};
use crate::store::Graph;

/// Far more than any run report has.
const MOST_BYTES: usize = 1 << 20;
const MOST_PHASES: usize = 100;

#[derive(Deserialize)]
pub(super) struct Timings {
    pub(super) phases: Vec<Phase>,
    pub(super) seconds: f64,
    pub(super) threads: Option<u64>,
    pub(super) peak_memory: Option<u64>,
    #[serde(default)]
    pub(super) options: Options,
    #[serde(default)]
    pub(super) details: Details,
    graph: Option<Fingerprint>,
    #[serde(skip)]
    pub(super) is_of_another_graph: bool,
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
pub(super) struct Options {
    pub(super) method: Option<String>,
}

#[derive(Default, Deserialize)]
pub(super) struct Details {
    #[serde(default)]
    pub(super) resolutions: Vec<AtResolution>,
}

#[derive(Deserialize)]
pub(super) struct AtResolution {
    pub(super) resolution: f64,
    pub(super) communities: u64,
    pub(super) modularity: f64,
    pub(super) nmi_with_previous: Option<f64>,
}

#[derive(Deserialize)]
struct Fingerprint {
    checksum: String,
}

impl Timings {
    /// Reads a run report, with a notice if it is not about `graph`.
    pub(super) fn read(path: &Path, graph: &Graph, run: &Run) -> Result<Self> {
        let mut source = Source::open(path, None, run)?;
        let name = source.path().to_owned();
        let mut timings = Self::parse(source.peek(MOST_BYTES + 1)?).map_err(|cause| {
            let cure = "give the file that `nearkin detect --report` wrote";
            Error::input(&name, None, format!("not a run report: {cause}; {cure}"))
        })?;
        let checksum = format!("{:016x}", graph.checksum());
        if timings.graph.as_ref().is_some_and(|recorded| recorded.checksum != checksum) {
            timings.is_of_another_graph = true;
            run.notice(format!("{}: this run was on a different graph", name.display()));
        }
        Ok(timings)
    }

    fn parse(json: &[u8]) -> Result<Self, String> {
        if json.len() > MOST_BYTES {
            return Err("it is too long".into());
        }
        if !json.trim_ascii_start().starts_with(b"{") {
            return Err("it is not a JSON object".into());
        }
        let timings: Self = serde_json::from_slice(json).map_err(|error| error.to_string())?;
        if timings.phases.len() > MOST_PHASES {
            return Err(format!("it has more than {MOST_PHASES} phases"));
        }
        let mut times = timings.phases.iter().map(|phase| phase.seconds).chain([timings.seconds]);
        match times.find(|seconds| !(0.0..1e10).contains(seconds)) {
            Some(seconds) => Err(format!("nothing takes {seconds:e} seconds")),
            None => Ok(timings),
        }
    }
}
