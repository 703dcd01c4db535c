//! `nearkin completions` and `nearkin man`

use clap::CommandFactory;
use nearkin::Result;

use super::{Cli, facts};

/// Print the completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nearkin completions bash > ~/.local/share/bash-completion/completions/nearkin
  nearkin completions zsh > ~/.zfunc/_nearkin")]
pub(super) struct CompletionArgs {
    /// The shell
    shell: clap_complete::Shell,
}

impl CompletionArgs {
    pub(super) fn execute(&self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "nearkin", &mut script);
        facts::print(&String::from_utf8_lossy(&script))
    }
}

/// Print the man page
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nearkin man | man -l -
  nearkin man > ~/.local/share/man/man1/nearkin.1")]
pub(super) struct ManArgs {}

impl ManArgs {
    /// One page: the overview, then the help of every command.
    pub(super) fn execute(&self) -> Result<()> {
        let (mut root, mut page) = (Cli::command().disable_help_subcommand(true), Vec::new());
        let render = |root: &mut clap::Command, page: &mut Vec<u8>| {
            let overview = clap_mangen::Man::new(root.clone());
            overview.render_title(page)?;
            overview.render_name_section(page)?;
            overview.render_synopsis_section(page)?;
            overview.render_options_section(page)
        };
        render(&mut root, &mut page).expect("writing to memory cannot fail");
        let mut page = String::from_utf8_lossy(&page).into_owned();
        root.get_subcommands().for_each(|command| describe(command, "nearkin", &mut page));
        page += ".SH EXIT STATUS\n0 if the work is done; 1 for bad input or a failed run; 2 for \
                 wrong usage.\n";
        facts::print(&page)
    }
}

fn describe(command: &clap::Command, parent: &str, page: &mut String) {
    let name = format!("{parent} {}", command.get_name());
    let help = command
        .clone()
        .bin_name(&name)
        .term_width(76)
        .disable_help_subcommand(true)
        .render_long_help()
        .to_string();
    let lines: String = help
        .lines()
        .map(|line| format!("\\&{}\n", line.replace('\\', "\\e").replace('-', "\\-")))
        .collect();
    *page += &format!(".SH \"{}\"\n.nf\n{lines}.fi\n", name.to_uppercase());
    command.get_subcommands().for_each(|command| describe(command, &name, page));
}
