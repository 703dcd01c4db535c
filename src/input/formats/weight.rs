//! Weights as programs and people write them.

use crate::input::shown;
use crate::input::stream::as_utf8;

/// The number inside `np.float64(2.0)`, which is how NetworkX writes the numbers of NumPy 2, or
/// inside `Decimal('2')` or quotes.
fn unwrapped(text: &str) -> &str {
    let is_type = |name: &str| {
        let name = name.to_ascii_lowercase();
        name.starts_with("np.") || name.starts_with("numpy.") || name == "decimal"
    };
    let call = text.strip_suffix(')').and_then(|call| call.split_once('('));
    call.filter(|(name, _)| is_type(name))
        .map_or(text, |(_, inside)| inside)
        .trim_matches(['\'', '"'])
}

/// The value of `field`, or why it has none.
#[inline]
pub(super) fn parse(field: &[u8]) -> Result<f64, String> {
    let text = as_utf8(field);
    text.parse().or_else(|_| {
        let text = unwrapped(&text);
        // Fortran marks the exponent of a double with a D.
        let value = text.replacen(',', ".", 1).replacen(['D', 'd'], "e", 1).parse();
        match (value, text.split_once(',')) {
            (Ok(_), Some((whole, part)))
                if part.len() == 3 && whole.len() <= 3 && !whole.starts_with('0') =>
            {
                Err(format!(
                    "the comma in the weight {} may mark decimals or thousands; write it with a \
                     point or without the comma",
                    shown(field)
                ))
            }
            (Ok(value), _) => Ok(value),
            (Err(_), _) => Err(format!("the weight {} is not a number", shown(field))),
        }
    })
}
