//! The one error type. Each message names the file, the cause and, where there is one, the cure.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use super::{ByteSize, Message, message, option, setting};

/// The result of anything that can fail in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a run stopped.
///
/// Its text names an option by its field, as in `` `max_size` `` or `` `format=metis` ``. A program
/// with names of its own puts those into [`Error::message`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused to read or write a file.
    #[non_exhaustive]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// What was being done to it.
        action: &'static str,
        /// The refusal.
        source: io::Error,
    },
    /// An input file is malformed, ambiguous or beyond a limit.
    #[non_exhaustive]
    Input {
        /// The file.
        path: PathBuf,
        /// The line, counted from 1, if the fault has one.
        line: Option<u64>,
        /// What is wrong.
        cause: String,
        /// `cause`, with its options as data.
        #[doc(hidden)]
        message: Message,
    },
    /// A CSR file fails a checksum or breaks a rule of the format.
    #[non_exhaustive]
    Damaged {
        /// The file.
        path: PathBuf,
        /// What is wrong.
        cause: String,
    },
    /// The work does not fit in the memory budget.
    #[non_exhaustive]
    Memory {
        /// The work that was refused.
        task: String,
        /// A budget that would do.
        needed: ByteSize,
        /// The budget that was given.
        budget: ByteSize,
    },
    /// The work does not fit on the disk.
    #[non_exhaustive]
    Disk {
        /// A folder on the disk.
        path: PathBuf,
        /// The work that was refused.
        task: String,
        /// The space that would do.
        needed: ByteSize,
        /// The space that is free.
        free: ByteSize,
    },
    /// An option is out of range or contradicts another.
    ///
    /// The string is the displayed text, except that a backtick of the user's own is doubled, which
    /// tells it from those around an option.
    Options(String),
    /// The options are sound, but do not suit this graph or checkpoint. The string is as that of
    /// `Options`.
    Refused(String),
    /// [`Run::cancel`](crate::Run::cancel) was called.
    Cancelled,
}

impl Error {
    pub(crate) fn input(path: &Path, line: Option<u64>, cause: impl Into<Message>) -> Self {
        let message = cause.into();
        Self::Input { path: path.to_owned(), line, cause: message.to_string(), message }
    }

    /// An [`Error::Options`].
    pub(crate) fn invalid(cause: impl Into<Message>) -> Self {
        Self::Options(cause.into().pack())
    }

    /// An [`Error::Refused`].
    pub(crate) fn refused(cause: impl Into<Message>) -> Self {
        Self::Refused(cause.into().pack())
    }

    pub(crate) fn damaged(path: &Path, cause: impl Into<String>) -> Self {
        Self::Damaged { path: path.to_owned(), cause: cause.into() }
    }

    /// What the error says, with the options that it names as data.
    pub fn message(&self) -> Message {
        match self {
            Self::Io { path, action, source } => {
                let path = path.display();
                message!("{path}: cannot {action}: {source}{}", cure(source))
            }
            Self::Input { path, line, cause, message } => {
                let path = path.display();
                let line = line.map(|line| format!("line {line}: ")).unwrap_or_default();
                // The field `cause` is public, so a program may have added to it.
                let is_unchanged = message.to_string() == *cause;
                let cause = if is_unchanged { message.clone() } else { cause.into() };
                message!("{path}: {line}{}", cause)
            }
            Self::Damaged { path, cause } => {
                let path = path.display();
                message!("{path}: the file is damaged: {cause}; convert the graph again")
            }
            Self::Memory { task, needed, budget } => {
                // Sizes print rounded up, which could make the two look equal.
                let rounded = Some(budget.to_string()).filter(|text| *text != needed.to_string());
                let budget = rounded.unwrap_or_else(|| format!("{} bytes", budget.0));
                message!(
                    "{task} needs more memory than the budget of {budget}; use {} or more",
                    setting("memory", needed)
                )
            }
            Self::Disk { path, task, needed, free } => message!(
                "{}: {task} needs {needed} of disk space and {free} is free; make room, or choose \
                 another disk for the output or {}",
                path.display(),
                option("temp_dir")
            ),
            Self::Options(packed) | Self::Refused(packed) => Message::unpack(packed),
            Self::Cancelled => message!("the run was cancelled"),
        }
    }

    /// The options that the message names as the cause or the cure, each with the value that it
    /// speaks of, if any.
    pub fn options(&self) -> Vec<(String, Option<String>)> {
        let owned = |(name, value): (&str, Option<&str>)| (name.into(), value.map(str::to_owned));
        self.message().options().map(owned).collect()
    }

    /// Whether the reader of the output went away, as `head` does.
    pub fn is_closed_pipe(&self) -> bool {
        matches!(self, Self::Io { source, .. } if source.kind() == io::ErrorKind::BrokenPipe)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(out)
    }
}

impl From<&Error> for Message {
    fn from(error: &Error) -> Self {
        error.message()
    }
}

/// The `text` of an error or a notice, with each option that it names replaced by what `spell` makes
/// of the option's field and value. Where that is `None`, the text stays.
///
/// Text alone cannot tell an option from a file name that has backticks in it; [`Message::spell`]
/// can.
///
/// ```
/// let mut options = nearkin::DetectOptions::default();
/// options.max_size = Some(0);
/// let error = options.resolved().unwrap_err();
/// assert_eq!(error.options(), [("max_size".to_owned(), None)]);
///
/// let as_variable = |name: &str, _: Option<&str>| Some(format!("${}", name.to_uppercase()));
/// let message = nearkin::reword_options(&error.to_string(), as_variable);
/// assert_eq!(message, "$MAX_SIZE must be at least 1");
/// ```
pub fn reword_options(
    text: &str,
    mut spell: impl FnMut(&str, Option<&str>) -> Option<String>,
) -> String {
    let is_field = |name: &str| {
        name.starts_with(|letter: char| letter.is_ascii_lowercase())
            && name.chars().all(|letter| letter.is_ascii_lowercase() || "_.".contains(letter))
    };
    let (mut reworded, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once('`') {
        let spelled = after.split_once('`').and_then(|(option, later)| {
            let (name, value) =
                option.split_once('=').map_or((option, None), |(name, value)| (name, Some(value)));
            Some((is_field(name).then(|| spell(name, value))??, later))
        });
        let (option, later) = spelled.unwrap_or(("`".to_owned(), after));
        reworded.extend([before, &option]);
        rest = later;
    }
    reworded + rest
}

fn cure(source: &io::Error) -> Message {
    match source.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
            message!(
                "; make room on the disk, or choose another for the output or {}",
                option("temp_dir")
            )
        }
        io::ErrorKind::OutOfMemory => message!("; a mapped file counts against ulimit -v in full"),
        _ => Message::default(),
    }
}

/// Adds the file and the action to an I/O error.
pub(crate) trait IoContext<T> {
    fn context(self, action: &'static str, path: &Path) -> Result<T>;
}

impl<T> IoContext<T> for io::Result<T> {
    fn context(self, action: &'static str, path: &Path) -> Result<T> {
        self.map_err(|source| Error::Io { path: path.to_owned(), action, source })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_options_are_reworded() {
        let spell = |name: &str, value: Option<&str>| Some(format!("<{name}:{value:?}>"));
        assert_eq!(
            super::reword_options(
                "the id 'a`b' needs `k` or `format=gml`; see `nearkin info`",
                spell
            ),
            "the id 'a`b' needs <k:None> or <format:Some(\"gml\")>; see `nearkin info`"
        );
    }
}
