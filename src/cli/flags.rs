//! Puts the flags of the command into the library's messages, which name the fields of options.

use std::cell::LazyCell;

use clap::CommandFactory;
use nearkin::Message;

use super::Cli;

pub(super) fn with_flags(message: impl Into<Message>) -> String {
    // Most messages name no option, so the command is only built when one does.
    let command = LazyCell::new(Cli::command);
    message.into().spell(|field, value| {
        let with_value = |flag: &str| value.map_or(flag.into(), |value| format!("{flag} {value}"));
        Some(match (field.strip_prefix("labels."), field, value) {
            (Some(field), ..) => ["partition", "truth"]
                .map(|file| with_value(&format!("--{file}-{field}")))
                .join(" or "),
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
