//! The words of an error or a notice, in which the options that it names are data.
//!
//! `message!` is `format!` for a [`Message`]:
//!
//! ```text
//! let cure = message!("say {} or leave out {}", setting("format", "adjlist"), option("weighted"));
//! run.notice(message!("the id {id} has no weight; {}", cure));
//! ```
//!
//! Only [`option`] and [`setting`] name an option; all else is text, which nothing rewrites. The
//! command spells a setting as `--format adjlist`, Python as `format='adjlist'`, and `Display` as
//! `` `format=adjlist` ``.
//!
//! `Error::Options` and `Error::Refused` have room for one `String`, so they hold the message
//! *packed*: as it is displayed, but with each backtick of its text doubled. Build these two with
//! `Error::invalid` and `Error::refused`.

use std::cell::RefCell;
use std::fmt::{self, Display, Write};

/// The text of an error or a notice, and the options that it names.
#[derive(Clone, Debug, Default)]
pub struct Message {
    parts: Vec<Part>,
}

#[derive(Clone, Debug)]
enum Part {
    Text(String),
    Option { name: String, value: Option<String> },
}

/// As `format!`, but each `{}` takes a message, a string, a path or a count, and a message keeps its
/// options. A captured variable, like `{id}`, is always text.
macro_rules! message {
    ($text:literal $(, $part:expr)* $(,)?) => {{
        let draft = $crate::runtime::Draft::default();
        draft.write(format_args!($text $(, draft.slot($part))*))
    }};
}

pub(crate) use message;

/// A message that `message!` is writing. The formatter adds the text, and each slot adds its own
/// parts when its turn comes.
#[derive(Default)]
pub(crate) struct Draft(RefCell<Message>);

impl Draft {
    pub(crate) fn slot(&self, part: impl Into<Message>) -> impl Display {
        Slot(self, part.into())
    }

    pub(crate) fn write(mut self: &Self, words: fmt::Arguments<'_>) -> Message {
        self.write_fmt(words).expect("a draft takes any text");
        self.0.take()
    }
}

impl Write for &Draft {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.borrow_mut().parts.push(Part::Text(text.to_owned()));
        Ok(())
    }
}

struct Slot<'a>(&'a Draft, Message);

impl Display for Slot<'_> {
    fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.0.borrow_mut().parts.extend_from_slice(&self.1.parts);
        Ok(())
    }
}

/// Names an option by its field, such as `max_size`.
pub(crate) fn option(name: &str) -> Message {
    Message { parts: vec![Part::Option { name: name.to_owned(), value: None }] }
}

/// Names an option with a value, such as `format` with `metis`.
pub(crate) fn setting(name: &str, value: impl Display) -> Message {
    Message { parts: vec![Part::Option { name: name.to_owned(), value: Some(value.to_string()) }] }
}

impl Message {
    /// A message that names no option.
    pub(crate) fn text(text: impl Display) -> Self {
        Self { parts: vec![Part::Text(text.to_string())] }
    }

    /// This message, followed by `next`.
    fn then(mut self, next: impl Into<Self>) -> Self {
        self.parts.extend(next.into().parts);
        self
    }

    /// The `messages` in order, with `separator` between them.
    pub(crate) fn join(messages: impl IntoIterator<Item = Self>, separator: &str) -> Self {
        let joined =
            messages.into_iter().reduce(|all, next| all.then(Self::text(separator)).then(next));
        joined.unwrap_or_default()
    }

    /// This message, with the option `from` called `to`.
    #[cfg(feature = "cli")]
    pub(crate) fn renamed(mut self, from: &str, to: &str) -> Self {
        for part in &mut self.parts {
            if let Part::Option { name, .. } = part
                && name == from
            {
                to.clone_into(name);
            }
        }
        self
    }

    /// The fields of the options that it names, each with the value that it speaks of, if any.
    pub fn options(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        self.parts.iter().filter_map(|part| match part {
            Part::Text(_) => None,
            Part::Option { name, value } => Some((name.as_str(), value.as_deref())),
        })
    }

    /// The text, with each option as `spell` writes its field and value. Where that is `None`, the
    /// option stands in backticks.
    ///
    /// ```
    /// let mut options = nearkin::DetectOptions::default();
    /// options.max_size = Some(0);
    /// let message = options.resolved().unwrap_err().message();
    /// let text = message.spell(|name, _| Some(format!("${}", name.to_uppercase())));
    /// assert_eq!(text, "$MAX_SIZE must be at least 1");
    /// ```
    pub fn spell(&self, mut spell: impl FnMut(&str, Option<&str>) -> Option<String>) -> String {
        let word = |part: &Part| match part {
            Part::Text(text) => text.clone(),
            Part::Option { name, value } => spell(name, value.as_deref())
                .unwrap_or_else(|| in_backticks(name, value.as_deref())),
        };
        self.parts.iter().map(word).collect()
    }

    /// The message as one string, from which [`Self::unpack`] restores it. An option must not be
    /// followed directly by a backtick or by another option.
    pub(super) fn pack(&self) -> String {
        let doubled = |text: &str| text.replace('`', "``");
        let word = |part: &Part| match part {
            Part::Text(text) => doubled(text),
            Part::Option { name, value } => {
                in_backticks(name, value.as_deref().map(doubled).as_deref())
            }
        };
        self.parts.iter().map(word).collect()
    }

    pub(super) fn unpack(packed: &str) -> Self {
        // The single backticks cut the string into pieces: text, an option, text, and so on.
        let (mut pieces, mut piece) = (Vec::new(), String::new());
        let mut letters = packed.chars().peekable();
        while let Some(letter) = letters.next() {
            if letter == '`' && letters.next_if_eq(&'`').is_none() {
                pieces.push(std::mem::take(&mut piece));
            } else {
                piece.push(letter);
            }
        }
        if pieces.len() % 2 == 1 {
            // Another program made this error, and did not pack it.
            return Self::text(packed);
        }
        let part = |(index, piece): (usize, String)| match piece.split_once('=') {
            _ if index % 2 == 0 => Self::text(piece),
            Some((name, value)) => setting(name, value),
            None => option(&piece),
        };
        pieces.into_iter().chain([piece]).enumerate().map(part).fold(Self::default(), Self::then)
    }
}

fn in_backticks(name: &str, value: Option<&str>) -> String {
    value.map_or_else(|| format!("`{name}`"), |value| format!("`{name}={value}`"))
}

impl Display for Message {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.spell(|_, _| None))
    }
}

impl From<&Self> for Message {
    fn from(message: &Self) -> Self {
        message.clone()
    }
}

macro_rules! from_text {
    ($($type:ty),+) => {$(
        impl From<$type> for Message {
            fn from(text: $type) -> Self {
                Self::text(text)
            }
        }
    )+};
}
from_text!(&str, String, &String, fmt::Arguments<'_>, std::path::Display<'_>, u32, u64, usize);

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::runtime::Error;

    proptest! {
        #![proptest_config(crate::testing::cases(256))]
        #[test]
        fn any_text_comes_back_from_any_error_as_it_was(
            id in "[`k= ]{0,8}",
            column in "[`k=, ]{0,8}",
        ) {
            let said = message!("{id}{} or {} {id}", setting("columns", &column), option("k"));
            let in_file = Error::input(id.as_ref(), None, &said);
            let errors =
                [(Error::invalid(&said), ""), (Error::refused(&said), ""), (in_file, &format!("{id}: "))];
            for (error, file) in errors {
                prop_assert_eq!(error.to_string(), format!("{file}{id}`columns={column}` or `k` {id}"));
                let spelled =
                    error.message().spell(|name, value| Some(format!("<{name}:{}>", value?)));
                prop_assert_eq!(spelled, format!("{file}{id}<columns:{column}> or `k` {id}"));
                let named = [("columns".to_owned(), Some(column.clone())), ("k".to_owned(), None)];
                prop_assert_eq!(error.options(), named);
            }
        }
    }
}
