//! Weights as programs and people write them.

use crate::input::shown;
use crate::input::stream::as_utf8;
use crate::store::is_node_weight;

/// The number inside `np.float64(2.0)`, which is how NetworkX writes the numbers of NumPy 2, or
/// inside `Decimal('2')` or quotes.
pub(crate) fn unwrapped(text: &str) -> &str {
    let is_type = |name: &str| {
        let name = name.to_ascii_lowercase();
        name.starts_with("np.") || name.starts_with("numpy.") || name == "decimal"
    };
    let call = text.strip_suffix(')').and_then(|call| call.split_once('('));
    call.filter(|(name, _)| is_type(name))
        .map_or(text, |(_, inside)| inside)
        .trim_matches(['\'', '"'])
}

/// The shortest decimal that rounds to `single`, which is what its writer meant and what a text
/// file would hold: 0.7, and not 0.699999988.
#[inline]
pub(crate) fn widened(single: f32) -> f64 {
    if !single.is_finite() || single == single as i32 as f32 {
        return single.into();
    }
    let rounded = |places: u32| {
        let scale = 10u64.checked_pow(places)? as f64;
        let decimal = (f64::from(single) * scale).round_ties_even() / scale;
        (decimal as f32 == single).then_some(decimal)
    };
    // Printing is slow for a large matrix. Decimals of `places` lie further apart than the singles
    // around this one, and those of one more place lie closer, so one of two roundings is nearly
    // always the answer. 1233 / 4096 is the decimal logarithm of 2.
    let binary_places = 150u32.checked_sub(single.abs().to_bits() >> 23);
    let places = binary_places.map(|places| (places * 1233) >> 12);
    let found = places.and_then(|places| rounded(places).or_else(|| rounded(places + 1)));
    found.unwrap_or_else(|| {
        ryu::Buffer::new().format_finite(single).parse().unwrap_or(single.into())
    })
}

/// The weight of a node in `field`, or why it has none.
pub(crate) fn of_node(field: &[u8]) -> Result<f64, String> {
    match parse(field)? {
        weight if is_node_weight(weight) => Ok(weight.abs()),
        _ => Err(format!("the node weight {} is negative or not finite", shown(field))),
    }
}

/// The value of `field`, or why it has none.
#[inline]
pub(crate) fn parse(field: &[u8]) -> Result<f64, String> {
    let text = as_utf8(field);
    text.parse().or_else(|_| {
        let text = unwrapped(&text);
        // Fortran marks the exponent of a double with a D.
        let value = text.replacen(',', ".", 1).replacen(['D', 'd'], "e", 1).parse();
        match (value, text.trim_start_matches(['+', '-']).split_once(',')) {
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

/// Whether `field` is a number below 0.
#[inline]
pub(super) fn is_negative(field: &[u8]) -> bool {
    field.contains(&b'-') && parse(field.trim_ascii()).is_ok_and(|weight| weight < 0.0)
}

/// The weight in a line as NetworkX writes it, `1 2 {'weight': 3}`, or with JSON in that place.
/// Strings and inner dictionaries are passed over.
pub(super) fn in_attributes(line: &[u8]) -> Option<&[u8]> {
    let opens = |pair: &[u8]| matches!(pair, [b' ' | b'\t' | b',' | b';' | b'|' | b'"', b'{']);
    let attributes = &line[line.windows(2).position(opens)? + 1..];
    let (mut depth, mut quote, mut is_escaped) = (0, None, false);
    for (place, &byte) in attributes.iter().enumerate() {
        match (quote, byte) {
            _ if std::mem::take(&mut is_escaped) => {}
            (Some(_), b'\\') => is_escaped = true,
            (Some(_), _) => quote = quote.filter(|&quote| quote != byte),
            (None, b'{') => depth += 1,
            (None, b'}') => depth -= 1,
            (None, b'\'' | b'"') => {
                // JSON inside a CSV field has its quotes doubled.
                let keys = ["'weight':", "\"weight\":", "\"\"weight\"\":"];
                let value =
                    keys.iter().find_map(|key| attributes[place..].strip_prefix(key.as_bytes()));
                if let Some(value) = value.filter(|_| depth == 1) {
                    return value.split(|byte| b",}".contains(byte)).next();
                }
                quote = Some(byte);
            }
            _ => {}
        }
    }
    None
}
