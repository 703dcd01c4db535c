//! Turns text into UTF-8 as it is read.
//!
//! A file may be plain ASCII for a long way, so an unknown encoding is chosen only where the first
//! other byte appears.

use std::io::{self, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};

use super::Source;
use super::encoding::{as_utf8, guess_code_page, unmarked_utf16, xml_encoding};
use crate::input::shown;
use crate::runtime::{Error, Result, Run, message, option};

/// Stands for bytes that are not valid in their encoding. Unicode keeps it out of real text.
pub(crate) const UNDECODABLE: char = '\u{ffff}';
/// How much of a text is looked at to tell its encoding.
const SAMPLE_BYTES: usize = 64 << 10;
/// The guess of a code page also sees this much of the ASCII before the first other byte.
const CONTEXT_BYTES: usize = 64;

impl<'a> Source<'a> {
    /// The source as UTF-8, without a byte-order mark. A mark overrides `named`.
    ///
    /// Text that starts as a table of numbers is passed on unchecked, so a reader must still decode
    /// any text id further on with [`as_utf8`].
    pub(crate) fn decoded(
        mut self,
        named: Option<&'static Encoding>,
        run: &'a Run,
    ) -> Result<Self> {
        let path = self.path().to_owned();
        let head = self.peek(SAMPLE_BYTES)?;
        if head.starts_with(&[0xff, 0xfe, 0, 0]) || head.starts_with(&[0, 0, 0xfe, 0xff]) {
            return Err(Error::input(&path, None, "the text is in UTF-32; save it as UTF-8"));
        }
        let (marked, mark_len) = Encoding::for_bom(head).unzip();
        let known =
            marked.or(named).or_else(|| unmarked_utf16(head)).or_else(|| xml_encoding(head));
        let text = &head[mark_len.unwrap_or(0)..];
        let is_in_number = |byte: &u8| !byte.is_ascii_alphabetic() || b"eE".contains(byte);
        let is_plain = known.is_none_or(|known| known == UTF_8)
            && text.is_ascii()
            && (head.len() < SAMPLE_BYTES || text.iter().rev().take(1 << 10).all(is_in_number));
        // Binary data is refused when its format is detected, so give no notice of an encoding here.
        let is_binary = known.is_none() && text.contains(&0);
        self.consume(mark_len.unwrap_or(0));
        if is_plain || is_binary {
            return Ok(self);
        }
        Ok(self.wrapped(|input| Box::new(Transcoder::new(input, known, run))))
    }
}

enum Mode {
    Undecided,
    /// UTF-8, in which a stray byte is read as Windows-1252.
    LenientUtf8 {
        has_told: bool,
    },
    Decoding(Decoder),
    Ended,
}

struct Transcoder<'a> {
    input: Source<'a>,
    mode: Mode,
    /// How many of the next bytes of the input can be passed on as they are.
    unchanged_bytes: usize,
    decoded: Cursor<Vec<u8>>,
    run: &'a Run,
}

impl<'a> Transcoder<'a> {
    fn new(input: Source<'a>, known: Option<&'static Encoding>, run: &'a Run) -> Self {
        let mode = match known {
            None => Mode::Undecided,
            Some(encoding) if encoding == UTF_8 => Mode::LenientUtf8 { has_told: false },
            Some(encoding) => {
                run.notice(format!("{}: read as {}", input.path().display(), encoding.name()));
                Mode::Decoding(encoding.new_decoder_without_bom_handling())
            }
        };
        Self { input, mode, unchanged_bytes: 0, decoded: Cursor::default(), run }
    }

    /// Decodes the next stretch of the input, or finds that it needs no decoding.
    fn advance(&mut self) -> Result<()> {
        let bytes = self.input.peek(SAMPLE_BYTES)?;
        let is_last = bytes.len() < SAMPLE_BYTES;
        let (mut used, mut text, mut notice) = (0, String::new(), None);
        match &mut self.mode {
            Mode::Decoding(decoder) => {
                (used, text) = (bytes.len(), decode(decoder, bytes, is_last));
                if is_last {
                    self.mode = Mode::Ended;
                }
            }
            _ if bytes.is_empty() => self.mode = Mode::Ended,
            Mode::Undecided => match Encoding::ascii_valid_up_to(bytes) {
                ascii if ascii == bytes.len() => self.unchanged_bytes = ascii,
                ascii if ascii > CONTEXT_BYTES => self.unchanged_bytes = ascii - CONTEXT_BYTES,
                _ => {
                    let page = guess_code_page(bytes);
                    notice = page.map(|page| format!("not UTF-8, so read as {}", page.name()));
                    self.mode = page.map_or(Mode::LenientUtf8 { has_told: false }, |page| {
                        Mode::Decoding(page.new_decoder_without_bom_handling())
                    });
                }
            },
            Mode::LenientUtf8 { has_told } => {
                // The last letter may be cut in two, so it waits for the next stretch.
                let starts_letter = |byte: &u8| byte & 0xc0 != 0x80;
                let last = bytes.iter().rev().take(4).position(starts_letter).filter(|_| !is_last);
                let whole = &bytes[..bytes.len() - last.map_or(0, |back| back + 1)];
                let valid = Encoding::utf8_valid_up_to(whole);
                if valid == whole.len() {
                    self.unchanged_bytes = valid;
                } else {
                    (used, text) = (whole.len(), as_utf8(whole).into_owned());
                    notice = (!std::mem::replace(has_told, true)).then(|| {
                        let word = shown(as_utf8(word_around(whole, valid)).as_bytes());
                        format!("what is not UTF-8 is read as Windows-1252, as in {word}")
                    });
                }
            }
            Mode::Ended => {}
        }
        self.input.consume(used);
        self.decoded = Cursor::new(text.into_bytes());
        if let Some(notice) = notice {
            let path = self.input.path().display();
            self.run.notice(message!(
                "{path}: {notice}; {} names another code page",
                option("encoding")
            ));
        }
        Ok(())
    }
}

fn decode(decoder: &mut Decoder, mut bytes: &[u8], is_last: bool) -> String {
    let mut text = String::new();
    loop {
        text.reserve(bytes.len() + 16);
        let (result, read) =
            decoder.decode_to_string_without_replacement(bytes, &mut text, is_last);
        bytes = &bytes[read..];
        match result {
            DecoderResult::InputEmpty => return text,
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => text.push(UNDECODABLE),
        }
    }
}

fn word_around(bytes: &[u8], place: usize) -> &[u8] {
    let is_gap = |byte: &u8| byte.is_ascii() && !byte.is_ascii_alphanumeric();
    let start = bytes[..place].iter().rposition(is_gap).map_or(0, |gap| gap + 1);
    bytes[start..].split(is_gap).next().unwrap_or_default()
}

impl Read for Transcoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = if self.unchanged_bytes > 0 {
                let len = self.unchanged_bytes.min(buffer.len());
                self.unchanged_bytes -= len;
                self.input.read(&mut buffer[..len])?
            } else {
                self.decoded.read(buffer)?
            };
            if len > 0 || buffer.is_empty() || matches!(self.mode, Mode::Ended) {
                return Ok(len);
            }
            self.advance().map_err(io::Error::other)?;
        }
    }
}
