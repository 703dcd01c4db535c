//! `nearkin describe`

use nearkin::{DescribeOptions, Error, Output, Result};

use super::args::RunArgs;
use super::needs::Work;
use super::session::{Session, check_paths};
use super::table_args::{SubjectArgs, TableOutputArgs};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum By {
    Community,
    Node,
}

/// Tabulate what is in each community, or the part that each node plays
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nearkin describe graph.csr communities.tsv
  nearkin describe graph.csr communities.tsv --nodes-table people.csv -o communities.tex
  nearkin describe graph.csr communities.tsv --by node -o roles.parquet")]
pub(super) struct Args {
    /// What each row is about
    #[arg(long, value_name = "WHAT", default_value = "community")]
    by: By,
    /// The most members in the column top_nodes [default: 3]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    top: Option<u32>,
    #[command(flatten)]
    table: TableOutputArgs,
    #[command(flatten)]
    subject: SubjectArgs,
}

impl Args {
    pub(super) fn execute(&self, run: &RunArgs) -> Result<()> {
        let SubjectArgs { graph: graph_args, partition, nodes } = &self.subject;
        let node_weights = graph_args.read.node_weights();
        let inputs = self.subject.inputs([]);
        check_paths(&[Some(&self.table.output)], &inputs)?;
        let unused = [self.top.map(|_| "--top"), node_weights.map(|_| "--node-weights")];
        if let Some(flag) = unused.into_iter().flatten().next().filter(|_| self.by == By::Node) {
            return Err(Error::invalid(format!("{flag} would be ignored with --by node")));
        }
        let mut output = Output::create(&self.table.output)?;
        let session = Session::start(run)?;
        let table = (&mut output, self.table.format(&session));
        let (graph, run) = (session.load(graph_args, Work::Describe)?, &session.run);
        let found = partition.read(&graph, run)?;
        let mut options = DescribeOptions::default();
        options.top = self.top.map_or(options.top, |top| top as usize);
        options.nodes_table = nodes.read(&graph, run)?;
        match self.by {
            By::Community => {
                nearkin::write_community_descriptions(&graph, &found, &options, table, run)?
            }
            By::Node => {
                let nodes = options.nodes_table.as_deref();
                nearkin::write_node_descriptions(&graph, &found, nodes, table, run)?
            }
        }
        output.finish()?;
        session.tell_cost();
        Ok(())
    }
}
