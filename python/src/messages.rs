//! The library's errors and notices in Python's terms.

use nearkin::{Error, Message};
use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyOSError, PyValueError};

const ENOSPC: i32 = 28;
/// The options that messages advise to turn on.
const SWITCHES: &[&str] =
    &["weighted", "directed", "signed", "bipartite", "header", "no_comments", "node_labels"];

/// Puts the keyword arguments of Python into a message that names the fields of options.
pub(crate) fn with_keywords(message: impl Into<Message>) -> String {
    message.into().spell(|field, value| {
        let keyword = match field {
            "resolutions" => "resolution",
            "conditions" => "where",
            _ => field,
        };
        let literal = |value: &str| match value {
            "false" => "False".to_owned(),
            _ if value.parse::<f64>().is_ok() => value.to_owned(),
            _ => format!("'{value}'"),
        };
        Some(match (keyword, value) {
            ("columns", Some(names)) => {
                format!("columns=[{}]", Vec::from_iter(names.split(',').map(literal)).join(", "))
            }
            (_, Some(value)) => format!("{keyword}={}", literal(value)),
            _ if SWITCHES.contains(&keyword) => format!("{keyword}=True"),
            _ => format!("`{keyword}`"),
        })
    })
}

pub(crate) fn exception(error: Error) -> PyErr {
    let message = with_keywords(&error);
    match error {
        // With a number, Python picks the subclass, such as `FileNotFoundError`.
        Error::Io { source, .. } => match source.raw_os_error() {
            Some(number) => PyOSError::new_err((number, message)),
            None => std::io::Error::new(source.kind(), message).into(),
        },
        Error::Disk { .. } => PyOSError::new_err((ENOSPC, message)),
        Error::Memory { .. } => PyMemoryError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}
