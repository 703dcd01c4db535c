//! `nearkin similarity`

use std::path::PathBuf;

use nearkin::internal::{ScoreOptions, TableFormat};
use nearkin::{Output, Result, Similarity};

use super::args::{GraphArgs, RunArgs, one_of};
use super::needs::Work;
use super::session::{Session, check_paths};

/// Score every edge, or find each node's most similar neighbor
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nearkin similarity graph.csr --similarity jaccard -o scores.tsv.zst
  nearkin similarity graph.csr --best")]
pub(super) struct Args {
    /// The index
    #[arg(long, value_name = "INDEX", value_parser = one_of!(Similarity), default_value = "cosine")]
    similarity: Similarity,
    /// Write only each node's most similar neighbor
    #[arg(long)]
    best: bool,
    /// Estimate from sketches, in two passes however small the budget
    #[arg(long)]
    approximate: bool,
    /// Where to write node, node and score; .gz, .zst, .xz, .bz2 and .zip compress
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// The format of the table [default: tsv, or parquet for a name that ends so]
    #[arg(long, value_name = "FORMAT", value_parser = one_of!(TableFormat))]
    output_format: Option<TableFormat>,
    #[command(flatten)]
    graph: GraphArgs,
}

impl Args {
    pub(super) fn execute(&self, run: &RunArgs) -> Result<()> {
        check_paths(&[Some(&self.output)], &[Some(&self.graph.path)])?;
        let mut output = Output::create(&self.output)?;
        let session = Session::start(run)?;
        let format = self.output_format.unwrap_or(TableFormat::by_name(&self.output));
        session.note_name_among(&self.output, format, TableFormat::ALL);
        let options = ScoreOptions {
            similarity: self.similarity,
            best: self.best,
            approximate: self.approximate,
            format,
        };
        nearkin::internal::write_similarity(
            &session.load(&self.graph, Work::Similarity(&options))?,
            &options,
            &mut output,
            &session.run,
        )?;
        output.finish()?;
        session.tell_cost();
        Ok(())
    }
}
