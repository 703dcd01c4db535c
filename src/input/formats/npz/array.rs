//! One array in NumPy's `.npy` format, read item by item.

use crate::input::shown;
use crate::input::stream::{Source, damaged};
use crate::input::weight::widened;
use crate::runtime::{Error, Result};

const MAGIC: &[u8] = b"\x93NUMPY";
const LONGEST_HEADER: usize = 1 << 16;

pub(super) struct Array<'a> {
    source: Source<'a>,
    /// NumPy's letter for the type: `i`, `u`, `f`, `b`, `S` or `U`.
    kind: u8,
    item_bytes: usize,
    is_big_endian: bool,
    pub(super) shape: Vec<u64>,
    items_left: u64,
}

/// What follows `key` in the header, which is a Python dictionary.
fn entry<'h>(header: &'h str, key: &str) -> Option<&'h str> {
    Some(header.split_once(key)?.1.split_once(':')?.1.trim_start())
}

impl<'a> Array<'a> {
    pub(super) fn open(mut source: Source<'a>) -> Result<Self> {
        let (path, name) = (source.path().to_owned(), shown(source.file_name().as_bytes()));
        let malformed = || damaged(&path, "npz", format_args!("{name} has no sound header"));
        let (start, len) = match *source.peek(12)?.strip_prefix(MAGIC).ok_or_else(malformed)? {
            [1, _, low, high, ..] => (10, u16::from_le_bytes([low, high]).into()),
            [2 | 3, _, a, b, c, d] => (12, u32::from_le_bytes([a, b, c, d]) as usize),
            _ => return Err(malformed()),
        };
        let header = source.peek(start + len.min(LONGEST_HEADER))?.get(start..start + len);
        let header = String::from_utf8_lossy(header.ok_or_else(malformed)?).into_owned();
        source.consume(start + len);

        let dtype = entry(&header, "descr").and_then(|text| text.split(['\'', '"']).nth(1));
        let sizes =
            entry(&header, "shape").and_then(|text| text.strip_prefix('(')?.split(')').next());
        let (dtype, sizes) = dtype.zip(sizes).ok_or_else(malformed)?;
        let sizes = sizes.split(',').map(|size| size.trim().trim_end_matches('L'));
        let shape = sizes.filter(|size| !size.is_empty()).map(|size| size.parse().ok());
        let shape: Vec<u64> = shape.collect::<Option<_>>().ok_or_else(malformed)?;
        let items = shape.iter().try_fold(1u64, |items, &size| items.checked_mul(size));
        let is_by_columns = shape.len() > 1
            && entry(&header, "fortran_order").is_some_and(|text| text.starts_with("True"));
        let (kind, item_bytes) = match *dtype.as_bytes() {
            _ if is_by_columns => None,
            [_, kind @ (b'i' | b'u' | b'b'), size @ (b'1' | b'2' | b'4' | b'8')]
            | [_, kind @ b'f', size @ (b'4' | b'8')]
            | [_, kind @ b'S', size @ b'1'..=b'9'] => Some((kind, usize::from(size - b'0'))),
            [_, b'U', size @ b'1'..=b'9'] => Some((b'U', 4 * usize::from(size - b'0'))),
            _ => None,
        }
        .ok_or_else(|| {
            let cause = format!(
                "{name} holds items of type {}, or in an order that nearkin does not read; save \
                 the matrix as matrix.tocsr().astype(float)",
                shown(dtype.as_bytes())
            );
            Error::input(&path, None, cause)
        })?;
        let (is_big_endian, items_left) = (dtype.starts_with('>'), items.ok_or_else(malformed)?);
        Ok(Self { source, kind, item_bytes, is_big_endian, shape, items_left })
    }

    pub(super) fn items_left(&self) -> u64 {
        self.items_left
    }

    #[cold]
    pub(super) fn fault(&self, fault: &str) -> Error {
        let name = shown(self.source.file_name().as_bytes());
        damaged(self.source.path(), "npz", format_args!("{name} {fault}"))
    }

    /// The bits of the next item, which is a number.
    #[inline]
    fn bits(&mut self) -> Result<u64> {
        let bytes = self.source.peek(self.item_bytes)?;
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = match self.is_big_endian {
            true => bytes.iter().fold(0, append),
            false => bytes.iter().rev().fold(0, append),
        };
        if bytes.len() < self.item_bytes || self.items_left == 0 {
            return Err(self.fault("has too few items"));
        }
        self.source.consume(self.item_bytes);
        self.items_left -= 1;
        Ok(bits)
    }

    #[inline]
    pub(super) fn integer(&mut self) -> Result<i128> {
        let (bits, unused) = (self.bits()?, 64 - 8 * self.item_bytes.min(8));
        match self.kind {
            b'i' => Ok((((bits << unused) as i64) >> unused).into()),
            b'u' | b'b' => Ok(bits.into()),
            _ => Err(self.fault("holds the wrong type of items")),
        }
    }

    /// The next item, which must be below `bound`.
    #[inline]
    pub(super) fn index(&mut self, bound: u64) -> Result<u64> {
        let index = u64::try_from(self.integer()?).ok().filter(|&index| index < bound);
        index.ok_or_else(|| self.fault("holds an index outside the matrix"))
    }

    #[inline]
    pub(super) fn real(&mut self) -> Result<f64> {
        Ok(match (self.kind, self.item_bytes) {
            (b'f', 4) => widened(f32::from_bits(self.bits()? as u32)),
            (b'f', _) => f64::from_bits(self.bits()?),
            _ => self.integer()? as f64,
        })
    }

    /// The only item, which is a short word in ASCII.
    pub(super) fn word(mut self) -> Result<String> {
        let bytes = self.source.peek(self.item_bytes)?.iter().filter(|&&byte| byte != 0);
        Ok(bytes.map(|&byte| char::from(byte)).collect())
    }

    /// Reads to the end, where the checksum is.
    pub(super) fn finish(mut self) -> Result<()> {
        self.source.drain(|_| Ok(()))
    }
}
