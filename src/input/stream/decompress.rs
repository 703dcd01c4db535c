//! Recognizes compressed data by its first bytes.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use crate::runtime::{Error, IoContext, Result};

pub(super) type Reader<'a> = Box<dyn Read + Send + 'a>;

/// Enough of a file to tell its compression and the memory that it asks for.
pub(super) const HEAD_BYTES: usize = 512;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Compression {
    Gzip,
    Zstd,
    Bzip2,
    Xz,
    Zip,
}

impl Compression {
    pub(super) fn of(head: &[u8], path: &Path) -> Result<Option<Self>> {
        let unread = |kind: &str| {
            Err(Error::input(
                path,
                None,
                format!("this is a {kind}; unpack it, and name the graph file inside"),
            ))
        };
        Ok(Some(match head {
            [0x1f, 0x8b, ..] => Self::Gzip,
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Self::Zstd,
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, 0x59, ..]
            | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, ..] => Self::Bzip2,
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Self::Xz,
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Self::Zip,
            [b'7', b'z', 0xbc, 0xaf, ..] | [b'R', b'a', b'r', b'!', 0x1a, ..] => {
                return unread("7z or rar archive");
            }
            _ if head.get(257..262) == Some(b"ustar") && head.contains(&0) => {
                return unread("tar archive");
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn name(self) -> &'static str {
        ["gzip", "zstd", "bzip2", "xz", "zip"][self as usize]
    }

    /// The memory that decoding takes, as far as the start of the data says.
    pub(super) fn memory(self, head: &[u8]) -> u64 {
        match self {
            Self::Gzip | Self::Zip => 0,
            Self::Bzip2 => 4 << 20,
            Self::Zstd => zstd_window(head).next_power_of_two(),
            Self::Xz => xz_dictionary(head) + (1 << 20),
        }
    }

    /// A decoder that fails sooner than take more than `memory`. Zip files need [`open_zip`].
    pub(super) fn decoder<'a>(
        self,
        data: impl BufRead + Send + 'a,
        memory: u64,
    ) -> io::Result<Reader<'a>> {
        Ok(match self {
            Self::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(data)),
            Self::Zip => Box::new(flate2::bufread::DeflateDecoder::new(data)),
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(data)),
            Self::Xz => {
                let stream = liblzma::stream::Stream::new_stream_decoder(
                    memory,
                    liblzma::stream::CONCATENATED,
                )?;
                Box::new(liblzma::bufread::XzDecoder::new_stream(data, stream))
            }
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(data)?;
                decoder.window_log_max(memory.ilog2().clamp(10, 31))?;
                Box::new(decoder)
            }
        })
    }
}

/// The window of the first frame (RFC 8878, section 3.1.1.1).
fn zstd_window(head: &[u8]) -> u64 {
    const USUAL: u64 = 8 << 20;
    let window = match *head {
        [0x28, _, _, _, flags, window, ..] if flags & 0x20 == 0 => {
            (8 + u64::from(window & 7)) << (7 + (window >> 3))
        }
        [0x28, ..] => zstd::zstd_safe::get_frame_content_size(head).ok().flatten().unwrap_or(USUAL),
        _ => USUAL,
    };
    window.min(1 << 31)
}

/// The dictionary of the LZMA2 filter in the header of the first block.
fn xz_dictionary(head: &[u8]) -> u64 {
    let filter =
        head.windows(3).skip(14).take(32).rfind(|bytes| bytes[..2] == [0x21, 1] && bytes[2] < 40);
    filter.map_or(64 << 20, |bytes| u64::from(2 | (bytes[2] & 1)) << (bytes[2] / 2 + 11))
}

/// The contents of the one file in a zip archive. `counted` wraps the stored bytes.
pub(super) fn open_zip<'a>(
    mut file: File,
    path: &Path,
    counted: impl FnOnce(File) -> Reader<'a>,
) -> Result<Reader<'a>> {
    let fault = |cause: String| Error::input(path, None, cause);
    let damaged = |error| {
        fault(format!("the zip data is cut short or damaged ({error}); fetch the file again"))
    };
    let mut archive = zip::ZipArchive::new(&file).map_err(damaged)?;
    let mut entries = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(damaged)?;
        let name = entry.name().map_err(damaged)?.into_owned();
        if name == "[Content_Types].xml" || name == "mimetype" {
            return Err(fault(
                "this is a spreadsheet or an office document; save it as CSV".into(),
            ));
        }
        let is_clutter = name.starts_with("__MACOSX/") || name.ends_with(".DS_Store");
        if !entry.is_dir() && !is_clutter {
            let is_stored = entry.compression() == zip::CompressionMethod::STORE;
            let is_readable = !entry.encrypted()
                && (is_stored || entry.compression() == zip::CompressionMethod::DEFLATE);
            entries.push((
                name,
                entry.data_start().filter(|_| is_readable),
                entry.compressed_size(),
                is_stored,
                entry.crc32(),
            ));
        }
    }
    // Data sets often come with a note beside the one file of data.
    if entries.len() > 1 {
        entries.retain(|(name, ..)| {
            !name.rsplit('/').next().is_some_and(|name| name.to_lowercase().starts_with("readme"))
        });
    }
    let [(_, Some(start), len, is_stored, crc)] = entries[..] else {
        let names: Vec<_> =
            entries.iter().take(5).map(|(name, ..)| crate::input::shown(name.as_bytes())).collect();
        let fact = if entries.len() == 1 {
            "is encrypted or not deflated".to_owned()
        } else {
            format!("holds {} files", entries.len())
        };
        return Err(fault(format!(
            "the zip archive {fact} ({}); unpack it, and name the graph file",
            names.join(", ")
        )));
    };
    drop(archive);
    file.seek(SeekFrom::Start(start)).context("read", path)?;
    let stored = BufReader::with_capacity(1 << 16, counted(file).take(len));
    let contents = if is_stored {
        Box::new(stored)
    } else {
        Compression::Zip.decoder(stored, 0).context("read", path)?
    };
    Ok(Box::new(Checked { contents: flate2::CrcReader::new(contents), crc }))
}

struct Checked<'a> {
    contents: flate2::CrcReader<Reader<'a>>,
    crc: u32,
}

impl Read for Checked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.contents.read(buffer)? {
            0 if !buffer.is_empty() && self.contents.crc().sum() != self.crc => {
                Err(io::Error::other("wrong checksum"))
            }
            len => Ok(len),
        }
    }
}
