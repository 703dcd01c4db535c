//! Which encoding a text is in.

use std::borrow::Cow;
use std::collections::BTreeSet;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::*;

use crate::runtime::{Error, Result};

static LATIN_PAGES: [&Encoding; 8] = [
    WINDOWS_1252,
    WINDOWS_1250,
    WINDOWS_1254,
    WINDOWS_1257,
    WINDOWS_1258,
    ISO_8859_2,
    ISO_8859_4,
    ISO_8859_13,
];
static OTHER_PAGES: [&Encoding; 14] = [
    WINDOWS_1251,
    KOI8_U,
    IBM866,
    ISO_8859_5,
    WINDOWS_1253,
    ISO_8859_7,
    WINDOWS_1255,
    WINDOWS_1256,
    WINDOWS_874,
    GBK,
    BIG5,
    SHIFT_JIS,
    EUC_JP,
    EUC_KR,
];

pub(crate) fn encoding_named(name: &str) -> Result<&'static Encoding> {
    let found = [name, &name.replace("latin-", "latin")]
        .into_iter()
        .find_map(|name| Encoding::for_label_no_replacement(name.as_bytes()));
    found.ok_or_else(|| {
        Error::invalid(format!(
            "'{name}' is not an encoding that nearkin knows; try a name like windows-1251 or \
             shift_jis"
        ))
    })
}

/// `bytes` as UTF-8, where each byte that breaks its rules is read as Windows-1252.
#[inline]
pub(crate) fn as_utf8(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map(Cow::Borrowed).unwrap_or_else(|_| {
        let mut text = String::new();
        for chunk in bytes.utf8_chunks() {
            text.push_str(chunk.valid());
            text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
        }
        Cow::Owned(text)
    })
}

/// Whether `sample`, read as UTF-8, has more invalid sequences than valid letters beyond ASCII.
fn is_legacy(sample: &[u8]) -> bool {
    let (mut letters, mut faults) = (0, 0);
    for chunk in sample.utf8_chunks() {
        letters += chunk.valid().chars().filter(|letter| !letter.is_ascii()).count();
        faults += usize::from(!chunk.invalid().is_empty());
    }
    faults > letters
}

/// The code page of `sample`. Nothing if [`as_utf8`] suits it: if it is mostly UTF-8, if it is
/// Western European, or if it has too few letters beyond ASCII to tell.
pub(super) fn guess_code_page(sample: &[u8]) -> Option<&'static Encoding> {
    if !is_legacy(sample) {
        return None;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, false);
    let guess = detector.guess(None, Utf8Detection::Deny);
    let words = sample.split(|byte| byte.is_ascii() && !byte.is_ascii_alphabetic());
    let words = BTreeSet::from_iter(words.filter(|word| !word.is_ascii())).len();
    let is_convincing = if LATIN_PAGES.contains(&guess) {
        // These pages differ in few letters, so a list of names is easily given the wrong one.
        let is_odd_in_the_west = |byte: &u8| {
            matches!(byte, 0x81 | 0x8d | 0x8f | 0x9d | 0x9f | 0xa1..=0xbf | 0xd0 | 0xdd | 0xde)
                || matches!(byte, 0xf0 | 0xfd | 0xfe)
        };
        words >= 20 || (words >= 2 && sample.iter().any(is_odd_in_the_west))
    } else {
        words >= 3 || sample.windows(2).any(|pair| !pair[0].is_ascii() && !pair[1].is_ascii())
    };
    (is_convincing && guess != WINDOWS_1252).then_some(guess)
}

/// The code page in which `sample` gets the highest `score`; `None` for UTF-8, or if all score 0.
pub(crate) fn best_code_page(
    sample: &[u8],
    mut score: impl FnMut(&str) -> Result<usize>,
) -> Result<Option<&'static Encoding>> {
    let (mut best, mut best_score) = (None, 0);
    if is_legacy(sample) {
        for &page in guess_code_page(sample).iter().chain(&LATIN_PAGES).chain(&OTHER_PAGES) {
            let score = score(&page.decode_without_bom_handling(sample).0)?;
            if score > best_score {
                (best, best_score) = (Some(page), score);
            }
        }
    }
    Ok(best)
}

/// Recognizes UTF-16 without a byte-order mark by the zero byte beside each ASCII character.
pub(super) fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros =
        [0, 1].map(|first| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count());
    let mostly = |side: usize| zeros[side] > head.len() / 8 && zeros[1 - side] <= zeros[side] / 8;
    [UTF_16BE, UTF_16LE]
        .into_iter()
        .enumerate()
        .find_map(|(side, encoding)| mostly(side).then_some(encoding))
}

/// What an XML declaration says, unless that is UTF-8, which many files declare wrongly.
pub(super) fn xml_encoding(head: &[u8]) -> Option<&'static Encoding> {
    let declaration = head.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let named = memchr::memmem::find(declaration, b"encoding")
        .and_then(|at| declaration[at..].split(|byte| b"\"'".contains(byte)).nth(1))?;
    Some(Encoding::for_label_no_replacement(named)?.output_encoding())
        .filter(|&declared| declared != UTF_8)
}
