//! `nearkin generate`

use std::path::PathBuf;

use nearkin::internal::FileFormat;
use nearkin::internal::generate::{
    self, HierarchyOptions, LfrOptions, Overlap, SocialOptions, StandIn, TruthLevel,
};
use nearkin::{Output, Result, Run};

use super::args::{RunArgs, one_of};
use super::console::counted;
use super::session::{Session, check_paths};

/// Write a random stand-in graph with planted communities
#[derive(clap::Args)]
#[command(
    subcommand_value_name = "MODEL",
    subcommand_help_heading = "Models",
    after_help = "\
Examples:
  nearkin generate lfr --mixing 0.7 -o lfr.txt --truth lfr.truth
  nearkin generate lfr --overlapping 0.2 --memberships 3 -o lfr.txt --truth lfr.truth
  nearkin generate hierarchy -o levels.txt --truth groups.truth --truth-level groups
  nearkin generate social --nodes 500000 --edges 32000000 -o dense.txt.zst
  nearkin generate social --preset friendster | nearkin convert - -o stand-in.csr"
)]
pub(super) struct Args {
    #[command(subcommand)]
    model: Model,
    /// Where to write the edges; .gz, .zst, .xz, .bz2 and .zip compress
    #[arg(short, long, global = true, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Write each node's planted communities
    #[arg(long, global = true, value_name = "FILE")]
    truth: Option<PathBuf>,
}

impl Args {
    pub(super) fn execute(&self, run: &RunArgs) -> Result<()> {
        check_paths(&[Some(&self.output), self.truth.as_deref()], &[])?;
        let mut edges = Output::create(&self.output)?;
        let mut truth = self.truth.as_ref().map(Output::create).transpose()?;
        let session = Session::start(run)?;
        self.truth
            .iter()
            .chain([&self.output])
            .for_each(|path| session.note_name(path, FileFormat::Tsv));
        let graph = self.model.plan(&session.run)?;
        graph.write_edges(&mut edges, &session.run)?;
        if let Some(truth) = &mut truth {
            graph.write_truth(truth, &session.run)?;
        }
        // Neither file is replaced until both are whole, so the two stay a pair.
        edges.finish()?;
        truth.map_or(Ok(()), Output::finish)?;
        session.tell(format_args!(
            "generated a stand-in of {} and {} in {}; mixing {:.3}",
            counted(graph.node_count(), "node"),
            counted(graph.edge_count(), "edge"),
            counted(graph.community_count(), "community"),
            graph.mixing(),
        ));
        session.tell_cost();
        Ok(())
    }
}

#[derive(clap::Subcommand)]
enum Model {
    Lfr(LfrArgs),
    Social(SocialArgs),
    Hierarchy(HierarchyArgs),
}

impl Model {
    fn plan(&self, run: &Run) -> Result<StandIn> {
        match self {
            Self::Lfr(args) => generate::lfr(&args.options(), run),
            Self::Social(args) => generate::social(&args.options(), run),
            Self::Hierarchy(args) => generate::hierarchy(&args.options(), run),
        }
    }
}

#[derive(clap::Args)]
struct OverlapArgs {
    /// Share of the nodes that are in several communities [default: 0]
    #[arg(long, value_name = "SHARE")]
    overlapping: Option<f64>,
    /// Communities of each such node
    #[arg(long, value_name = "N", requires = "overlapping", default_value_t = Overlap::default().memberships)]
    memberships: u32,
}

impl OverlapArgs {
    fn options(&self) -> Overlap {
        Overlap { share: self.overlapping.unwrap_or(0.0), memberships: self.memberships }
    }
}

/// The Lancichinetti-Fortunato-Radicchi benchmark
#[derive(clap::Args)]
struct LfrArgs {
    /// Number of nodes
    #[arg(long, value_name = "N", default_value_t = LfrOptions::default().nodes)]
    nodes: u32,
    /// Mean degree, from which the smallest follows
    #[arg(long, value_name = "K", default_value_t = LfrOptions::default().mean_degree)]
    mean_degree: f64,
    /// Largest degree
    #[arg(long, value_name = "K", default_value_t = LfrOptions::default().max_degree)]
    max_degree: u32,
    /// Fewest nodes in a community
    #[arg(long, value_name = "N", default_value_t = LfrOptions::default().min_community)]
    min_community: u32,
    /// Most nodes in a community
    #[arg(long, value_name = "N", default_value_t = LfrOptions::default().max_community)]
    max_community: u32,
    /// Share of each node's edges that leave its community
    #[arg(long, value_name = "SHARE", default_value_t = LfrOptions::default().mixing)]
    mixing: f64,
    /// Exponent of the power law of degrees
    #[arg(long, value_name = "X", default_value_t = LfrOptions::default().degree_exponent)]
    degree_exponent: f64,
    /// Exponent of the power law of community sizes
    #[arg(long, value_name = "X", default_value_t = LfrOptions::default().size_exponent)]
    size_exponent: f64,
    #[command(flatten)]
    overlap: OverlapArgs,
}

impl LfrArgs {
    fn options(&self) -> LfrOptions {
        let mut options = LfrOptions::default();
        options.nodes = self.nodes;
        options.mean_degree = self.mean_degree;
        options.max_degree = self.max_degree;
        options.min_community = self.min_community;
        options.max_community = self.max_community;
        options.mixing = self.mixing;
        options.degree_exponent = self.degree_exponent;
        options.size_exponent = self.size_exponent;
        options.overlap = self.overlap.options();
        options
    }
}

/// A social network: hubs, dense circles and communities of all sizes
#[derive(clap::Args)]
struct SocialArgs {
    /// The real graph whose size gives the defaults
    #[arg(long, value_name = "NAME", default_value = "livejournal")]
    preset: Preset,
    /// Number of nodes; alone, it keeps the preset's mean degree
    #[arg(long, value_name = "N")]
    nodes: Option<u32>,
    /// Number of edges; alone, it keeps the preset's mean degree
    #[arg(long, value_name = "M")]
    edges: Option<u64>,
    /// Share of all edges that join two communities [default: 0.25]
    #[arg(long, value_name = "SHARE")]
    mixing: Option<f64>,
    /// Where the power law of expected degrees is cut off [default: the preset's]
    #[arg(long, value_name = "K")]
    max_degree: Option<u32>,
    #[command(flatten)]
    overlap: OverlapArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Preset {
    /// 4.0 million nodes, 34.7 million edges
    Livejournal,
    /// 65.6 million nodes, 1.8 billion edges
    Friendster,
}

impl SocialArgs {
    fn options(&self) -> SocialOptions {
        let mut options = match self.preset {
            Preset::Livejournal => SocialOptions::livejournal(),
            Preset::Friendster => SocialOptions::friendster(),
        };
        let per_node = options.edges as f64 / f64::from(options.nodes);
        let nodes_for_edges = self.edges.map(|edges| (edges as f64 / per_node).round() as u32);
        let edges_for_nodes = self.nodes.map(|nodes| (f64::from(nodes) * per_node).round() as u64);
        options.nodes = self.nodes.or(nodes_for_edges).unwrap_or(options.nodes);
        options.edges = self.edges.or(edges_for_nodes).unwrap_or(options.edges);
        options.mixing = self.mixing.unwrap_or(options.mixing);
        options.max_degree = self.max_degree.unwrap_or(options.max_degree);
        options.overlap = self.overlap.options();
        options
    }
}

/// Massaro and Bagnoli's three levels: groups within communities within a whole
#[derive(clap::Args)]
struct HierarchyArgs {
    /// Number of principal communities
    #[arg(long, value_name = "N", default_value_t = HierarchyOptions::default().communities)]
    communities: u32,
    /// Groups in each community
    #[arg(long, value_name = "N", default_value_t = HierarchyOptions::default().groups)]
    groups: u32,
    /// Nodes in each group
    #[arg(long, value_name = "N", default_value_t = HierarchyOptions::default().group_size)]
    group_size: u32,
    /// Probability of an edge inside a group
    #[arg(long, value_name = "P", default_value_t = HierarchyOptions::default().p1)]
    p1: f64,
    /// Probability of an edge between two groups of one community
    #[arg(long, value_name = "P", default_value_t = HierarchyOptions::default().p2)]
    p2: f64,
    /// Probability of an edge between two communities
    #[arg(long, value_name = "P", default_value_t = HierarchyOptions::default().p3)]
    p3: f64,
    /// The level that --truth gives
    #[arg(long, value_name = "LEVEL", value_parser = one_of!(TruthLevel))]
    #[arg(default_value_t = HierarchyOptions::default().truth_level)]
    truth_level: TruthLevel,
}

impl HierarchyArgs {
    fn options(&self) -> HierarchyOptions {
        let mut options = HierarchyOptions::default();
        options.communities = self.communities;
        options.groups = self.groups;
        options.group_size = self.group_size;
        options.p1 = self.p1;
        options.p2 = self.p2;
        options.p3 = self.p3;
        options.truth_level = self.truth_level;
        options
    }
}
