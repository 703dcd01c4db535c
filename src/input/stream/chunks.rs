//! Hands runs of whole lines to the parsing threads.
//!
//! In a plain file, each thread reads its own chunks, and takes a *span* of consecutive ones at a
//! time. For a pipe or compressed data, one thread reads and decompresses, and a fixed set of buffers
//! circulates through two bounded channels, so memory stays fixed however fast either side is.

use std::collections::BTreeMap;
use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crossbeam::channel::{Receiver, Sender, bounded};

use super::Source;
use super::lines::{LONGEST_LINE, too_long};
use crate::runtime::parallel::queued_task;
use crate::runtime::{Error, IoContext, Result, Run, into_inner, lock, system};

const CHUNK_BYTES: usize = 256 << 10;
/// The most consecutive chunks that a thread takes at once.
const LONGEST_SPAN: u64 = 256;

/// For formats whose records can span lines: given whole lines, the length of their whole records.
pub(crate) type WholeRecords<'a> = &'a (dyn Fn(&[u8]) -> usize + Sync);

struct Chunk {
    number: u64,
    buffer: Vec<u8>,
    len: usize,
}

/// Counts the lines before the first chunk that failed, as chunks finish in any order.
#[derive(Default)]
struct LineCount {
    next: u64,
    lines: u64,
    waiting: BTreeMap<u64, Result<u64>>,
    error: Option<Error>,
}

impl LineCount {
    fn record(&mut self, number: u64, outcome: Result<u64>) {
        self.waiting.insert(number, outcome);
        while self.error.is_none()
            && let Some(outcome) = self.waiting.remove(&self.next)
        {
            self.next += 1;
            match outcome {
                Ok(lines) => self.lines += lines,
                Err(mut error) => {
                    if let Error::Input { line: Some(line), .. } = &mut error {
                        *line += self.lines;
                    }
                    self.error = Some(error);
                }
            }
        }
    }
}

/// Calls `parse` in parallel on runs of whole lines, each with its line end.
/// If threads take spans of chunks, `parse` is also told the number of the chunk.
///
/// `parse` returns how many lines it had, or an error whose line counts from the start of its text.
/// The error returned is the first in the file, with its line counted from the start of the source.
pub(crate) fn parse_in_parallel(
    source: &mut Source<'_>,
    whole_records: Option<WholeRecords<'_>>,
    run: &Run,
    parse: impl Fn(&[u8], Option<u64>) -> Result<u64> + Sync,
) -> Result<()> {
    let buffers = 2 * run.threads() + 2;
    let _held = run.take_spare((buffers * CHUNK_BYTES + 2 * LONGEST_LINE) as u64);
    let line_count = Mutex::new(LineCount { lines: source.lines_read, ..LineCount::default() });
    let first_failed = AtomicU64::new(u64::MAX);
    let record = |number: u64, outcome: Result<u64>| {
        if outcome.is_err() {
            first_failed.fetch_min(number, Relaxed);
        }
        lock(&line_count).record(number, outcome);
    };
    let on_every_thread = |work: &(dyn Fn() + Sync)| {
        rayon::scope(|workers| (0..run.threads()).for_each(|_| workers.spawn(|_| work())))
    };

    let can_cut_at_line_feeds = whole_records.is_none() && source.peek(1 << 12)?.contains(&b'\n');
    if let Some((file, ahead)) = source.rest_in_file().filter(|_| can_cut_at_line_feeds) {
        let rest = FileChunks { file, path: source.path(), start: ahead.start };
        let next = AtomicU64::new(0);
        let end = file.metadata().context("read", rest.path)?.len().max(ahead.end);
        let chunks = end.saturating_sub(rest.start).div_ceil(CHUNK_BYTES as u64);
        // A disk is quickest when it is read from front to back, so spans are for cached files.
        let has_spans = system::is_cached(file, end / 2);
        // Spans get shorter toward the end, so that the threads finish together.
        let span_end = |start: u64| {
            let share = (chunks - start) / (2 * run.threads() as u64);
            start + if has_spans { share.clamp(1, LONGEST_SPAN) } else { 1 }
        };
        let take_span = || {
            let advance = |start| (start < chunks).then(|| span_end(start));
            next.fetch_update(Relaxed, Relaxed, advance).ok().map(|start| start..span_end(start))
        };
        let read_span = |span: Range<u64>, buffer: &mut Vec<u8>| {
            for number in span.take_while(|&number| number < first_failed.load(Relaxed)) {
                let unread = rest
                    .place(number + 1)
                    .min(end)
                    .saturating_sub(rest.place(number).max(ahead.end));
                run.count_read(unread);
                let lines = run.advance(unread).and_then(|()| rest.lines(number, buffer));
                record(number, lines.and_then(|text| parse(text, has_spans.then_some(number))));
            }
        };
        on_every_thread(&|| {
            let mut buffer = Vec::new();
            while let Some(span) = take_span() {
                queued_task(|| read_span(span, &mut buffer));
            }
        });
        return into_inner(line_count).error.map_or(Ok(()), Err);
    }

    let (send_full, full) = bounded::<Chunk>(buffers);
    let (send_empty, empty) = bounded(buffers);
    (0..buffers).for_each(|_| drop(send_empty.send(Vec::new())));
    let mut damage = None;
    std::thread::scope(|threads| {
        threads.spawn(|| {
            let mut number = 0;
            match cut_chunks(source, whole_records, &mut number, &empty, send_full, &first_failed) {
                Err(error @ Error::Input { line: Some(_), .. }) => record(number, Err(error)),
                outcome => damage = outcome.err(),
            }
        });
        let send_empty = send_empty;
        on_every_thread(&|| {
            for chunk in &full {
                record(chunk.number, parse(&chunk.buffer[..chunk.len], None));
                let _ = send_empty.send(chunk.buffer);
            }
        });
    });
    // Damaged data is reported first, since it can be the cause of a line that did not parse.
    damage.or(into_inner(line_count).error).map_or(Ok(()), Err)
}

/// What is left of a plain file, in numbered chunks of equal size.
struct FileChunks<'a> {
    file: &'a File,
    path: &'a Path,
    start: u64,
}

impl FileChunks<'_> {
    fn place(&self, number: u64) -> u64 {
        self.start + number * CHUNK_BYTES as u64
    }

    /// The lines of a chunk: each line that starts after a line feed inside it, read to its end in
    /// the chunks that follow. Chunk 0 also has the first line.
    fn lines<'b>(&self, number: u64, buffer: &'b mut Vec<u8>) -> Result<&'b [u8]> {
        let mut len = 0;
        for wanted in [CHUNK_BYTES + (1 << 10), CHUNK_BYTES + LONGEST_LINE + 1] {
            buffer.resize(wanted.max(buffer.len()), 0);
            while len < wanted {
                match self
                    .file
                    .read_at(&mut buffer[len..wanted], self.place(number) + len as u64)
                    .context("read", self.path)?
                {
                    0 => break,
                    read => len += read,
                }
            }
            let first_feed = memchr::memchr(b'\n', &buffer[..len.min(CHUNK_BYTES)]);
            let start = match (number, first_feed) {
                (0, _) => 0,
                (_, Some(feed)) => feed + 1,
                (_, None) => return Ok(&[]),
            };
            if let Some(feed) =
                buffer.get(CHUNK_BYTES..len).and_then(|past| memchr::memchr(b'\n', past))
            {
                return Ok(&buffer[start..=CHUNK_BYTES + feed]);
            } else if len < wanted {
                buffer[len] = b'\n';
                return Ok(&buffer[start..=len]);
            }
        }
        let line =
            memchr::memchr_iter(b'\n', &buffer[..CHUNK_BYTES]).count() + usize::from(number == 0);
        Err(too_long(self.path, line as u64))
    }
}

/// Fills the `empty` buffers with whole records and sends them to `full`, until the source ends or a
/// chunk fails.
fn cut_chunks(
    source: &mut Source<'_>,
    whole_records: Option<WholeRecords<'_>>,
    number: &mut u64,
    empty: &Receiver<Vec<u8>>,
    full: Sender<Chunk>,
    first_failed: &AtomicU64,
) -> Result<()> {
    let mut unfinished = Vec::new();
    for mut buffer in empty.iter().take_while(|_| first_failed.load(Relaxed) == u64::MAX) {
        let mut len = unfinished.len();
        buffer.resize(CHUNK_BYTES.max(len + 1), 0);
        buffer.shrink_to_fit();
        buffer[..len].copy_from_slice(&unfinished);
        let (whole, ended) = loop {
            len += source.fill(&mut buffer[len..])?;
            if len < buffer.len() {
                if len > 0 && buffer[len - 1] != b'\n' {
                    buffer[len] = b'\n';
                    len += 1;
                }
                break (len, true);
            }
            // A carriage return at the very end may be the start of a longer line end.
            let bare_return = || {
                memchr::memrchr(b'\r', &buffer[..len - 3]).filter(|&last| buffer[last + 1] != b'\r')
            };
            if let Some(last) = memchr::memrchr(b'\n', &buffer).or_else(bare_return) {
                let lines = &buffer[..=last];
                match whole_records.map_or(lines.len(), |whole| whole(lines)) {
                    // The parser reports the quote that is still open.
                    0 if len > LONGEST_LINE => break (lines.len(), false),
                    0 => {}
                    whole => break (whole, false),
                }
            }
            if len > LONGEST_LINE {
                return Err(too_long(source.path(), 1));
            }
            buffer.resize((2 * len).min(LONGEST_LINE + 1), 0);
        };
        unfinished.clear();
        unfinished.extend_from_slice(&buffer[whole..len]);
        let _ = full.send(Chunk { number: *number, buffer, len: whole });
        *number += 1;
        if ended {
            break;
        }
    }
    Ok(())
}
