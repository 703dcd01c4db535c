//! The options of the detection methods.

use std::ffi::OsStr;
use std::str::FromStr;
use std::time::Duration;

use clap::builder::{PossibleValue, TypedValueParser};
use nearkin::{DetectOptions, Effort, Error, Method, Nearness, Objective, Similarity, Weighting};

use super::args::{duration, one_of};
use super::search_args::SearchArgs;

#[derive(clap::Parser)]
#[command(next_help_heading = "Method", about = None, long_about = None)]
pub(super) struct MethodArgs {
    /// How to find communities
    #[arg(long, value_parser = method_parser(Method::ALL, Method::name), default_value = "kin")]
    method: Method,
    /// kin, msn: how neighbors are compared [default: cosine for kin, ra for msn]
    #[arg(long, value_name = "INDEX", value_parser = one_of!(Similarity))]
    similarity: Option<Similarity>,
    /// kin: find overlapping communities, and write a row for each membership of a node
    #[arg(long)]
    overlap: bool,
    /// kin: weigh each edge by the similarity of its ends before the search
    #[arg(long)]
    reweight: bool,
    /// kin: search with N seeds, and find the partition that they agree on
    #[arg(long, value_name = "N")]
    consensus: Option<u32>,
    /// kin: what to optimize [default: modularity]
    #[arg(long, value_parser = one_of!(Objective))]
    objective: Option<Objective>,
    /// kin: higher values give smaller communities; several give a column each [default: 1; for cpm,
    /// from the graph's density]
    #[arg(long, value_name = "R", allow_hyphen_values = true, value_delimiter = ',')]
    resolution: Vec<f64>,
    /// kin: find the best partition into exactly this many connected communities
    #[arg(long, value_name = "K")]
    communities: Option<u32>,
    /// kin with cpm: the resolution is in the units of the edge weights, as in igraph, instead of
    /// their mean
    #[arg(long)]
    absolute_resolution: bool,
    /// kin: partition each community of more nodes again, and write a column for each level
    #[arg(long, value_name = "N")]
    split_above: Option<u32>,
    /// kin: go on improving for this long, like 90s, 20m or 8h
    #[arg(long, value_name = "TIME", value_parser = duration)]
    time_limit: Option<Duration>,
    /// kin: go on improving for this many rounds
    #[arg(long, value_name = "N")]
    rounds: Option<u64>,
    /// kin: how long to keep optimizing [default: default]
    #[arg(long, value_parser = one_of!(Effort))]
    effort: Option<Effort>,
    /// kin: the most nodes in a community, or with node weights, their largest sum
    #[arg(long, value_name = "N")]
    max_size: Option<u32>,
    /// kin: merge smaller communities into a neighbor
    #[arg(long, value_name = "N")]
    min_size: Option<u32>,
    /// kin: write three nested columns: tight groups, natural communities, coarse partition
    #[arg(long)]
    levels: bool,
    /// kin: take best neighbors from sketches, as the default run does; for --objective none,
    /// --levels or another --similarity on dense graphs far beyond memory
    #[arg(long)]
    approximate: bool,
    /// msn: join each neighbor that scores this share of the best [default: 1]; kcentral with
    /// mtree: accept centers up to 1 + E times too far
    #[arg(long, value_name = "E", allow_negative_numbers = true)]
    epsilon: Option<f64>,
    /// ksim: choose among this many most similar neighbors [default: 1]; kcentral: the number of
    /// centers
    #[arg(short, long, value_name = "K")]
    k: Option<u32>,
    /// ksim: join the N-th most similar neighbor instead
    #[arg(long, value_name = "N")]
    rank: Option<u32>,
    /// nsa: merge communities whose metric is below this [default: 0.1]
    #[arg(long, value_name = "D", allow_negative_numbers = true)]
    delta: Option<f64>,
    /// cscda, cnm: merge one pair at a time, even above two million links
    #[arg(long)]
    exact_merging: bool,
    /// ida: prune at every B-th step; several values give a column each [default: 4]
    #[arg(long, value_name = "B", value_delimiter = ',')]
    prune_every: Vec<u32>,
    /// ida: whose degree divides what a node hears [default: receiver]
    #[arg(long, value_parser = one_of!(Weighting))]
    weighting: Option<Weighting>,
    /// ida: the most nodes that one node can know [default: 32 to 1024, by the size of the graph]
    #[arg(long, value_name = "N")]
    row_limit: Option<u32>,
    /// lte: higher values give smaller communities [default: 1]
    #[arg(long, value_name = "B", allow_negative_numbers = true)]
    beta: Option<f64>,
    /// kcentral: what to measure with [default: metric]
    #[arg(long, value_parser = one_of!(Nearness))]
    nearness: Option<Nearness>,
    #[command(flatten)]
    search: SearchArgs,
}

impl MethodArgs {
    pub(super) fn options(&self) -> DetectOptions {
        let mut options = DetectOptions::default();
        macro_rules! copy {
            ($($field:ident)+) => { $(options.$field.clone_from(&self.$field);)+ };
        }
        copy!(method similarity objective effort max_size min_size levels epsilon k rank);
        copy!(delta exact_merging prune_every weighting row_limit beta approximate nearness);
        copy!(communities absolute_resolution split_above time_limit rounds overlap reweight);
        copy!(consensus);
        match self.resolution[..] {
            [one] => options.resolution = Some(one),
            _ => options.resolutions.clone_from(&self.resolution),
        }
        options.search = self.search.options();
        if self.method == Method::Kcentral {
            options.search.epsilon = options.epsilon.take();
        }
        options
    }
}

/// Lists `all` methods in the help, but leaves an unknown name to the library, which has advice.
pub(super) fn method_parser<M: Copy>(all: &[M], name: fn(M) -> &'static str) -> MethodParser<M> {
    MethodParser(all.iter().map(|&method| (method, name(method))).collect())
}

#[derive(Clone)]
pub(super) struct MethodParser<M>(Vec<(M, &'static str)>);

impl<M: FromStr<Err = Error> + Clone + Send + Sync + 'static> TypedValueParser for MethodParser<M> {
    type Value = M;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<M, clap::Error> {
        M::from_str.parse_ref(command, argument, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(self.0.iter().map(|&(_, name)| PossibleValue::new(name))))
    }
}
