//! Whole numbers as text, written eight digits at a time inside a 64-bit word.

/// Appends `value` in decimal.
#[inline(always)]
pub(crate) fn push_number(value: u64, text: &mut Vec<u8>) {
    if value >= 100_000_000 {
        return push_long_number(value, text);
    }
    // The word is split into lanes of four digits, then two, then one. A multiplication and a shift
    // divide all lanes at once.
    let quads = (value / 10_000) | (value % 10_000) << 32;
    let hundreds = ((quads * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let pairs = hundreds | (quads - 100 * hundreds) << 16;
    let tens = ((pairs * 103) >> 10) & 0x000f_000f_000f_000f;
    let digits = tens | (pairs - 10 * tens) << 8;
    let zeros = (digits | 1 << 56).trailing_zeros() as usize / 8;
    // Copying eight bytes and truncating is quicker than a copy of variable length, which is a call.
    let end = text.len() + 8 - zeros;
    text.extend_from_slice(&((digits | 0x3030_3030_3030_3030) >> (8 * zeros)).to_le_bytes());
    text.truncate(end);
}

fn push_long_number(value: u64, text: &mut Vec<u8>) {
    text.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
}

#[cfg(test)]
mod tests {
    #[test]
    fn equals_the_standard_library() {
        let every_quad = (0..10_000).flat_map(|quad| [quad, quad * 10_000, quad * 10_001]);
        for value in every_quad.chain([100_000_000, u64::MAX]) {
            let mut text = b"x".to_vec();
            super::push_number(value, &mut text);
            assert_eq!(text, format!("x{value}").as_bytes());
        }
    }
}
