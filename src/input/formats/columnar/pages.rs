//! Gives the Parquet decoder the bytes of a file, but no page that is larger than its share of the
//! budget. The decoder allocates whatever a page declares.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use bytes::Bytes;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, Length, SerializedPageReader};

use crate::input::stream::{FileRange, StoredFile};

#[derive(Clone)]
pub(super) struct BoundedFile {
    file: StoredFile,
    largest_page: u64,
    /// The largest size that a page has declared.
    declared: Arc<AtomicU64>,
}

impl BoundedFile {
    pub(super) fn new(file: StoredFile, largest_page: u64) -> Self {
        Self { file, largest_page, declared: Arc::default() }
    }

    pub(super) fn largest_declared(&self) -> u64 {
        self.declared.load(Relaxed)
    }
}

impl Length for BoundedFile {
    fn len(&self) -> u64 {
        self.file.len()
    }
}

impl ChunkReader for BoundedFile {
    type T = HeaderReader;

    fn get_read(&self, start: u64) -> Result<HeaderReader> {
        let bytes = BufReader::with_capacity(256, self.file.range(start, u64::MAX));
        Ok(HeaderReader { bytes, unchecked: Some(self.clone()) })
    }

    fn get_bytes(&self, start: u64, len: usize) -> Result<Bytes> {
        if start.saturating_add(len as u64) > self.file.len() {
            return Err(ParquetError::EOF("a part lies beyond the end of the file".into()));
        }
        let mut bytes = vec![0; len];
        self.file.range(start, len as u64).read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}

/// Reads the header of a page, once its sizes have been checked.
pub(super) struct HeaderReader {
    bytes: BufReader<FileRange>,
    unchecked: Option<BoundedFile>,
}

/// The larger of the two sizes that follow the type of a page, in Thrift's compact protocol.
fn declared_size(header: &[u8]) -> Option<u64> {
    const NEXT_INTEGER: u8 = 0x15;
    let mut rest = header;
    let mut field = || {
        let digits = rest.strip_prefix(&[NEXT_INTEGER])?;
        let len = 1 + digits.iter().take(5).position(|digit| digit & 0x80 == 0)?;
        rest = &digits[len..];
        Some(
            digits[..len].iter().rev().fold(0, |sum, digit| sum << 7 | u64::from(digit & 0x7f)) / 2,
        )
    };
    field().and_then(|_| Some(field()?.max(field()?)))
}

impl Read for HeaderReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(file) = self.unchecked.take()
            && let Some(size) = declared_size(self.bytes.fill_buf()?)
            && file.declared.fetch_max(size, Relaxed).max(size) > file.largest_page
        {
            return Err(io::Error::other("a page is larger than its column"));
        }
        self.bytes.read(buffer)
    }
}

/// The pages of a column, without a dictionary that declares more values than it has bytes.
pub(super) struct CheckedPages(pub(super) SerializedPageReader<BoundedFile>);

impl PageReader for CheckedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        match self.0.get_next_page()? {
            Some(Page::DictionaryPage { buf, num_values, .. })
                if num_values as usize > buf.len() =>
            {
                Err(ParquetError::General("a dictionary is shorter than it declares".into()))
            }
            page => Ok(page),
        }
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.0.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.0.skip_next_page()
    }
}

impl Iterator for CheckedPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Result<Page>> {
        self.get_next_page().transpose()
    }
}
