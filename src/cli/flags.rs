//! Puts the flags of the command into the library's messages, which name the fields of options.

use std::cell::LazyCell;
use std::sync::Mutex;

use clap::CommandFactory;
use nearkin::Message;

use super::Cli;
use crate::runtime::lock;

/// The name of the subcommand that runs.
static RUNNING: Mutex<String> = Mutex::new(String::new());

pub(super) fn set_running(subcommand: &str) {
    subcommand.clone_into(&mut lock(&RUNNING));
}

pub(super) fn with_flags(message: impl Into<Message>) -> String {
    // Most messages name no option, so the command is only built when one does.
    let command = LazyCell::new(Cli::command);
    message.into().spell(|field, value| {
        let with_value = |flag: &str| value.map_or(flag.into(), |value| format!("{flag} {value}"));
        Some(match (field.strip_prefix("labels."), field, value) {
            (Some(field), ..) => {
                let running = command.find_subcommand(&*lock(&RUNNING)).unwrap_or(&command);
                let flags = ["partition", "truth", "new"].map(|file| format!("{file}-{field}"));
                let own = flags.iter().filter(|flag| has_flag(running, flag));
                own.map(|flag| with_value(&format!("--{flag}")))
                    .reduce(|all, next| format!("{all} or {next}"))?
            }
            (_, "k", _) => with_value("-k"),
            (_, "resolutions", _) => with_value("--resolution"),
            (_, "conditions", _) => with_value("--where"),
            (_, "header", Some("false")) => "--no-header".to_owned(),
            _ => {
                let long = field.replace('_', "-");
                has_flag(&command, &long).then(|| with_value(&format!("--{long}")))?
            }
        })
    })
}

fn has_flag(command: &clap::Command, long: &str) -> bool {
    command.get_arguments().any(|argument| argument.get_long() == Some(long))
        || command.get_subcommands().any(|command| has_flag(command, long))
}
