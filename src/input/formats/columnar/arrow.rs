//! Arrow IPC, which is also Feather 2. A stream is a row of messages. A file has the same messages,
//! and a footer with the schema and their places.
//!
//! Memory: one batch of rows as its writer made it, and the dictionaries.

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_buffer::Buffer;
use arrow_ipc::reader::{read_dictionary, read_record_batch};
use arrow_ipc::{root_as_footer, root_as_message};
use arrow_schema::DataType::{Decimal128, FixedSizeBinary};
use arrow_schema::{ArrowError, Field, Schema, SchemaRef};

use super::arrow_arrays::{kind_of, rows_of};
use super::guard::decoding;
use super::{BATCH_ROWS, Column, Kind, Table, Visit};
use crate::input::stream::{Source, StoredFile, damaged};
use crate::input::table::Columns;
use crate::runtime::{Error, Reservation, Result, Run};

const FORMAT: &str = "Arrow";
const FILE_MARK: &[u8] = b"ARROW1";
const CONTINUATION: [u8; 4] = [0xff; 4];
/// No codec of Arrow shrinks data more than this.
const MOST_COMPRESSION: u64 = 1 << 16;

struct Message {
    metadata: Vec<u8>,
    body: Buffer,
    held: Reservation,
}

pub(super) struct Stream<'a> {
    source: Source<'a>,
    /// For a file, the places of the messages that are still to be read, the next one last.
    file: Option<(StoredFile, Vec<u64>)>,
    schema: SchemaRef,
    dictionaries: HashMap<i64, ArrayRef>,
    dictionary_memory: HashMap<i64, Vec<Reservation>>,
    /// The batch of rows that comes next.
    batch: Option<Message>,
    run: &'a Run,
}

fn malformed(fault: &str) -> ArrowError {
    ArrowError::IpcError(fault.into())
}

fn schema_of(schema: Option<arrow_ipc::Schema<'_>>) -> Result<SchemaRef, ArrowError> {
    let schema = schema.ok_or_else(|| malformed("it has no schema"))?;
    if !schema.endianness().equals_to_target_endianness() {
        return Err(malformed("it is big-endian"));
    }
    // Polars has integers of 128 bits, which are laid out like these types of the standard.
    let field = |field: arrow_ipc::Field<'_>| match field.type_as_int() {
        Some(int) if int.bitWidth() == 128 => {
            let kind = if int.is_signed() { Decimal128(38, 0) } else { FixedSizeBinary(16) };
            Field::new(field.name().unwrap_or_default(), kind, true)
        }
        _ => field.into(),
    };
    let fields = Vec::from_iter(schema.fields().into_iter().flatten().map(field));
    let entries = schema.custom_metadata().into_iter().flatten();
    let entries =
        entries.filter_map(|entry| Some((entry.key()?.to_owned(), entry.value()?.to_owned())));
    Ok(Arc::new(Schema::new_with_metadata(fields, HashMap::from_iter(entries))))
}

fn rest_of(file: &StoredFile, place: u64) -> Source<'static> {
    Source::new(file.path(), Box::new(file.range(place, u64::MAX)))
}

impl<'a> Stream<'a> {
    pub(super) fn open(source: Source<'a>, run: &'a Run) -> Result<Self> {
        let mut stream = Self {
            source,
            file: None,
            schema: Arc::new(Schema::empty()),
            dictionaries: HashMap::new(),
            dictionary_memory: HashMap::new(),
            batch: None,
            run,
        };
        if stream.source.peek(FILE_MARK.len())? == FILE_MARK {
            let file = stream.source.into_file(run)?;
            stream.source = rest_of(&file, 0);
            stream.read_footer(file)?;
        } else {
            let first = stream.next_message()?.ok_or_else(|| stream.fault("it has no schema"))?;
            stream.schema = stream.decode(&first, |header| schema_of(header.header_as_schema()))?;
        }
        stream.advance().map(|()| stream)
    }

    /// Reads the schema and the places of the messages. A file ends in its footer, the length of
    /// the footer in four bytes, and [`FILE_MARK`].
    fn read_footer(&mut self, file: StoredFile) -> Result<()> {
        let end = file.len().saturating_sub(4 + FILE_MARK.len() as u64);
        let mut tail = rest_of(&file, end);
        let len = tail.peek(10)?.strip_suffix(FILE_MARK).and_then(<[u8]>::first_chunk).copied();
        let start = len.and_then(|len| end.checked_sub(u32::from_le_bytes(len).into()));
        let start = start.ok_or_else(|| self.fault("its footer is missing"))?;
        self.source = rest_of(&file, start);
        let (bytes, _held) = self.bytes(end - start)?;
        let (schema, places) = decoding(file.path(), FORMAT, || {
            let footer =
                root_as_footer(&bytes).map_err(|_| malformed("its footer is malformed"))?;
            let blocks = footer.dictionaries().into_iter().chain(footer.recordBatches()).flatten();
            let places = blocks.map(|block| block.offset() as u64).rev().collect();
            schema_of(footer.schema()).map(|schema| (schema, places))
        })?;
        (self.schema, self.file) = (schema, Some((file, places)));
        Ok(())
    }

    fn fault(&self, fault: &str) -> Error {
        damaged(self.source.path(), FORMAT, fault)
    }

    fn decode<T>(
        &self,
        message: &Message,
        decode: impl FnOnce(arrow_ipc::Message<'_>) -> Result<T, ArrowError>,
    ) -> Result<T> {
        let header =
            || root_as_message(&message.metadata).map_err(|_| malformed("a message is malformed"));
        decoding(self.source.path(), FORMAT, || decode(header()?))
    }

    fn task(&self) -> String {
        format!("holding one batch of {}", self.source.path().display())
    }

    /// Passes the next `len` bytes to `output`.
    fn copy(&mut self, len: u64, output: &mut impl Write) -> Result<()> {
        let copied = io::copy(&mut (&mut self.source).take(len), output);
        match copied.map_err(|error| self.source.explain(error))? < len {
            true => Err(self.fault("it ends inside a message")),
            false => Ok(()),
        }
    }

    /// Room for `len` bytes, and its share of the budget. Its pages are touched only as the bytes
    /// arrive, so a damaged length costs nothing.
    fn room(&self, len: u64) -> Result<(Vec<u8>, Reservation)> {
        let (held, mut bytes) = (self.run.reserve(len, &self.task())?, Vec::new());
        let _ = bytes.try_reserve_exact(len as usize);
        Ok((bytes, held))
    }

    /// The next `len` bytes, and their share of the budget.
    fn bytes(&mut self, len: u64) -> Result<(Vec<u8>, Reservation)> {
        let room = self.room(len);
        let (mut bytes, held) =
            room.or_else(|refusal| self.copy(len, &mut io::sink()).and(Err(refusal)))?;
        self.copy(len, &mut bytes).map(|()| (bytes, held))
    }

    /// The next message, without its body.
    fn next_header(&mut self) -> Result<Option<Message>> {
        if let Some((file, places)) = &mut self.file {
            let Some(place) = places.pop() else { return Ok(None) };
            self.source = rest_of(file, place);
        }
        let (start, len) = match *self.source.peek(8)? {
            [] if self.file.is_none() => return Ok(None),
            [a, b, c, d, e, f, g, h] if [a, b, c, d] == CONTINUATION => (8, [e, f, g, h]),
            [a, b, c, d, ..] if [a, b, c, d] != CONTINUATION => (4, [a, b, c, d]),
            _ => return Err(self.fault("it ends inside a message")),
        };
        self.source.consume(start);
        if len == [0; 4] {
            let has_ended = self.file.is_none() && self.source.peek(1)?.is_empty();
            return if has_ended { Ok(None) } else { Err(self.fault("it goes on after its end")) };
        }
        let (metadata, held) = self.bytes(u32::from_le_bytes(len).into())?;
        Ok(Some(Message { metadata, body: Buffer::default(), held }))
    }

    fn next_message(&mut self) -> Result<Option<Message>> {
        let Some(mut message) = self.next_header()? else { return Ok(None) };
        let len = self.decode(&message, |header| Ok(header.bodyLength() as u64))?;
        let Ok((mut body, held)) = self.room(len) else {
            let size = self.copy_body(&message, &mut io::sink())?;
            return Err(self.refusal(message, size)?);
        };
        let size = self.copy_body(&message, &mut body)?;
        let Ok(decompressed) = self.run.reserve(size - len, &self.task()) else {
            drop((body, held));
            return Err(self.refusal(message, size)?);
        };
        message.body = Buffer::from_vec(body);
        [held, decompressed].into_iter().for_each(|held| message.held.absorb(held));
        if self.file.is_some() {
            self.run.advance(len)?;
            self.run.count_read(len);
        }
        Ok(Some(message))
    }

    /// Passes the body of `message` to `output`. Returns the memory that it takes together with
    /// what its compressed buffers declare.
    fn copy_body(&mut self, message: &Message, output: &mut impl Write) -> Result<u64> {
        let (len, starts) = self.decode(message, |header| {
            Ok((header.bodyLength() as u64, compressed_buffers(header)))
        })?;
        let (mut place, mut total) = (0, 0u64);
        for start in starts {
            self.copy(start.min(len) - place, output)?;
            place = start.min(len);
            let size = self.source.peek(8)?.first_chunk().filter(|_| len - place >= 8);
            let size = size.map(|size| i64::from_le_bytes(*size).max(0) as u64);
            total = (size.and_then(|size| total.checked_add(size)))
                .filter(|total| total / MOST_COMPRESSION <= len)
                .ok_or_else(|| self.fault("a buffer declares an impossible size"))?;
        }
        self.copy(len - place, output).map(|()| len.saturating_add(total))
    }

    /// The refusal of a message that takes `size`. It measures the messages that follow, and names
    /// a budget for all dictionaries and the largest batch, so that the next run is not refused.
    fn refusal(&mut self, refused: Message, size: u64) -> Result<Error> {
        let (mut next, mut kept, mut largest) = (Some((refused, size)), 0u64, 0);
        while let Some((message, size)) = next.take() {
            match self.decode(&message, |header| Ok(header.header_as_record_batch().is_some()))? {
                true => largest = largest.max(size),
                false => kept = kept.saturating_add(size),
            }
            if let Some(message) = self.next_header()? {
                next = Some(self.copy_body(&message, &mut io::sink()).map(|size| (message, size))?);
            }
        }
        // The converter may take more than half of the budget before the last batch is read.
        let needed = self.run.least_budget(kept.saturating_add(largest).saturating_mul(3));
        Ok(self.run.refuse_memory(needed, &self.task()))
    }

    /// Moves to the next batch of rows, and takes in the dictionaries before it.
    fn advance(&mut self) -> Result<()> {
        self.batch = None;
        while let Some(message) = self.next_message()? {
            let mut dictionaries = std::mem::take(&mut self.dictionaries);
            let dictionary = self.decode(&message, |header| {
                let Some(batch) = header.header_as_dictionary_batch() else { return Ok(None) };
                let (body, version) = (&message.body, header.version());
                read_dictionary(body, batch, &self.schema, &mut dictionaries, &version)?;
                Ok(Some((batch.id(), batch.isDelta())))
            })?;
            self.dictionaries = dictionaries;
            let Some((id, is_addition)) = dictionary else {
                self.batch = Some(message);
                return Ok(());
            };
            let held = self.dictionary_memory.entry(id).or_default();
            held.retain(|_| is_addition);
            held.push(message.held);
        }
        Ok(())
    }

    /// The arrays of `columns` in the next batch, if there is one.
    fn arrays(&self, columns: &[usize]) -> Result<Option<RecordBatch>> {
        let Some(message @ Message { body, .. }) = &self.batch else { return Ok(None) };
        self.decode(message, |header| {
            let batch = header.header_as_record_batch();
            let batch = batch.ok_or_else(|| malformed("a message holds no rows"))?;
            let (schema, version) = (Arc::clone(&self.schema), header.version());
            read_record_batch(body, batch, schema, &self.dictionaries, Some(columns), &version)
        })
        .map(Some)
    }
}

/// Some `rows` of all `arrays`.
fn columns_of(arrays: &RecordBatch, rows: Range<usize>) -> Vec<Column<'_>> {
    let rows = Vec::from_iter(rows.start..rows.end.min(arrays.num_rows()));
    arrays.columns().iter().map(|array| rows_of(array, &rows)).collect()
}

/// Where the compressed buffers of a message start in its body, each with its size in eight bytes.
fn compressed_buffers(header: arrow_ipc::Message<'_>) -> Vec<u64> {
    let batch =
        header.header_as_record_batch().or_else(|| header.header_as_dictionary_batch()?.data());
    let buffers =
        batch.filter(|batch| batch.compression().is_some()).and_then(|batch| batch.buffers());
    let filled = buffers.into_iter().flatten().filter(|buffer| buffer.length() > 0);
    let mut starts = Vec::from_iter(filled.map(|buffer| buffer.offset() as u64));
    starts.sort_unstable();
    starts
}

impl Table for Stream<'_> {
    fn fields(&self) -> Vec<(String, Kind, usize)> {
        let fields = self.schema.fields().iter().zip(0..);
        fields
            .map(|(field, place)| (field.name().clone(), kind_of(field.data_type()), place))
            .collect()
    }

    fn metadata(&self, key: &str) -> Option<&str> {
        self.schema.metadata().get(key).map(String::as_str)
    }

    fn row_count(&self) -> Option<u64> {
        None
    }

    fn sample(&self, column: usize, visit: Visit<'_>) -> Result<()> {
        let arrays = self.arrays(&[column])?;
        arrays.map_or(Ok(()), |arrays| visit(0, columns_of(&arrays, 0..Columns::SAMPLE_ROWS)))
    }

    fn read(&mut self, columns: &[usize], visit: Visit<'_>) -> Result<()> {
        let mut rows_before = 0;
        while let Some(arrays) = self.arrays(columns)? {
            // Without a column, nothing vouches for the declared number of rows.
            let len = arrays.columns().first().map_or(0, |array| array.len());
            for start in (0..len).step_by(BATCH_ROWS) {
                visit(rows_before + start as u64, columns_of(&arrays, start..start + BATCH_ROWS))?;
            }
            rows_before += len as u64;
            drop(arrays);
            self.advance()?;
        }
        Ok(())
    }
}
