//! The columns that the names of folders hold.

use super::fields::Fields;

/// A column that has one value in a part, from a folder called like `year=2020`.
#[derive(Clone)]
pub(crate) struct Key {
    pub(crate) name: String,
    /// Empty for a null.
    pub(crate) value: String,
}

impl Key {
    pub(crate) fn of(folder: &str) -> Option<Self> {
        let (name, value) = folder.split_once('=')?;
        let value = if value == "__HIVE_DEFAULT_PARTITION__" { "" } else { value };
        Some(Self { name: unescaped(name), value: unescaped(value) })
    }

    /// Puts the values of `keys` after the `own` fields of a row.
    pub(crate) fn append<'a>(keys: &'a [Self], own: usize, fields: &mut Fields<'a>) {
        fields.resize(own, Default::default());
        fields.extend(keys.iter().map(|key| key.value.as_bytes().into()));
    }
}

/// `text` with each escape like `%2F` replaced by its byte.
fn unescaped(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let byte = piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(byte.unwrap_or(b'%'));
        bytes.extend(piece.bytes().skip(if byte.is_some() { 2 } else { 0 }));
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
