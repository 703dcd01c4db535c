//! Parquet, page by page. Threads take ranges of rows, and read only the wanted columns.

use std::io::Read;
use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use arrow_buffer::i256;
use parquet::basic::{ConvertedType, LogicalType, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::SerializedPageReader;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use super::column::{Cell, Column, Half, widened_half};
use super::guard::decoding;
use super::pages::{BoundedFile, CheckedPages};
use super::{BATCH_ROWS, Kind, SAMPLE_ROWS, Table, Visit};
use crate::input::stream::{StoredFile, damaged};
use crate::input::widened;
use crate::runtime::parallel::{into_inner, lock};
use crate::runtime::{IoContext, Reservation, Result, Run};

const FORMAT: &str = "Parquet";
/// The memory of reading one column, in pages: its decoded dictionary, and the current page both as
/// stored and decompressed.
const PAGES_HELD: u64 = 5;
/// The metadata takes this many times more in memory than in the file.
const METADATA_GROWTH: u64 = 8;
/// A group of rows is shared among threads only in parts of at least this many rows.
const LEAST_TASK_ROWS: u64 = 1 << 20;
/// The most bytes of a column in one batch, roughly. The texts of a batch keep their pages in
/// memory, so long texts need short batches.
const BATCH_BYTES: u64 = 256 << 10;

pub(super) struct File<'a> {
    file: StoredFile,
    metadata: ParquetMetaData,
    run: &'a Run,
    _held: Reservation,
}

/// Some rows of one group.
struct Task {
    group: usize,
    rows: Range<u64>,
    /// The rows of the earlier groups.
    rows_before: u64,
}

impl<'a> File<'a> {
    pub(super) fn open(file: StoredFile, run: &'a Run) -> Result<Self> {
        let (path, mut tail) = (file.path(), Vec::new());
        file.range(file.len().saturating_sub(8), 8).read_to_end(&mut tail).context("read", path)?;
        let [a, b, c, d, b'P', b'A', b'R', b'1'] = tail[..] else {
            return Err(damaged(path, FORMAT, "its footer is missing"));
        };
        let footer_bytes = u64::from(u32::from_le_bytes([a, b, c, d])).min(file.len());
        let _held = run.reserve(METADATA_GROWTH * footer_bytes, "reading the Parquet metadata")?;
        let bytes = BoundedFile::new(file.clone(), u64::MAX);
        let metadata =
            decoding(path, FORMAT, || ParquetMetaDataReader::new().parse_and_finish(&bytes))?;
        let mut rows =
            metadata.row_groups().iter().map(|group| u64::try_from(group.num_rows()).ok());
        if rows.try_fold(0u64, |sum, rows| sum.checked_add(rows?)).is_none() {
            return Err(damaged(path, FORMAT, "a count of rows is out of range"));
        }
        Ok(Self { file, metadata, run, _held })
    }

    /// The bytes of a column in a group, which no page of it exceeds.
    fn chunk_bytes(&self, group: usize, column: usize) -> u64 {
        let chunk = self.metadata.row_group(group).column(column);
        chunk.uncompressed_size().max(chunk.compressed_size()).max(0) as u64
    }

    /// Reserves room for the pages of `columns`. Returns the largest page and the threads that fit.
    fn plan(&self, columns: &[usize], threads: usize) -> (u64, usize, Reservation) {
        let chunks = (0..self.metadata.num_row_groups())
            .flat_map(|group| columns.iter().map(move |&column| self.chunk_bytes(group, column)));
        let (largest, pages) =
            (chunks.max().unwrap_or(0).max(1), PAGES_HELD * columns.len().max(1) as u64);
        let room = self.run.take_spare(u64::MAX).bytes() * 2 / 3 / pages;
        let (page, threads) = (largest.min(room), (room / largest).clamp(1, threads as u64));
        (page, threads as usize, self.run.take_spare(page * pages * threads))
    }

    /// Visits the rows of `task`, in batches of at most `most_rows`.
    fn read(
        &self,
        task: &Task,
        columns: &[usize],
        largest_page: u64,
        most_rows: usize,
        visit: &mut dyn FnMut(u64, &[Column<'_>]) -> Result<()>,
    ) -> Result<()> {
        let (path, group) = (self.file.path(), self.metadata.row_group(task.group));
        let file = Arc::new(BoundedFile::new(self.file.clone(), largest_page));
        let chunk_bytes = columns.iter().map(|&column| self.chunk_bytes(task.group, column)).max();
        let chunk_bytes = chunk_bytes.unwrap_or(0);
        let explain = |error| match file.refused_page() {
            Some(page) if page <= chunk_bytes => {
                // Pages get only a part of the spare memory, and the converter takes its share
                // first, so the refusal asks for four times their size.
                let needed = self.run.least_budget(4 * PAGES_HELD * columns.len() as u64 * page);
                self.run.refuse_memory(needed, &format!("decoding the pages of {}", path.display()))
            }
            _ => error,
        };
        let open = |&column: &usize| {
            let chunk = group.column(column);
            let pages = SerializedPageReader::new(
                Arc::clone(&file),
                chunk,
                group.num_rows() as usize,
                None,
            )?;
            let mut reader = Reader::new(chunk.column_descr_ptr(), CheckedPages(pages));
            reader.skip(task.rows.start as usize).map(|()| reader)
        };
        let readers = decoding(path, FORMAT, || columns.iter().map(open).collect());
        let mut readers: Vec<Reader> = readers.map_err(explain)?;
        let row_bytes = chunk_bytes / (group.num_rows() as u64).max(1) + 1;
        let batch_rows = (BATCH_BYTES / row_bytes).clamp(1, most_rows as u64);
        for start in task.rows.clone().step_by(batch_rows as usize) {
            let rows = batch_rows.min(task.rows.end - start) as usize;
            let batch = decoding(path, FORMAT, || {
                readers.iter_mut().map(|reader| reader.read(rows)).collect()
            });
            let batch: Vec<_> = batch.map_err(explain)?;
            visit(task.rows_before + start, &batch)?;
        }
        Ok(())
    }

    fn tasks(&self, threads: usize) -> Vec<Task> {
        let (mut tasks, mut rows_before) = (Vec::new(), 0);
        let parts = threads.div_ceil(self.metadata.num_row_groups().max(1)) as u64;
        for (group, metadata) in self.metadata.row_groups().iter().enumerate() {
            let rows = metadata.num_rows() as u64;
            let step = rows.div_ceil(parts).max(LEAST_TASK_ROWS);
            let task =
                |start: u64| Task { group, rows: start..rows.min(start + step), rows_before };
            tasks.extend((0..rows).step_by(step as usize).map(task));
            rows_before += rows;
        }
        tasks
    }
}

impl Table for File<'_> {
    fn fields(&self) -> Vec<(String, Kind)> {
        let field = |column: &ColumnDescPtr| {
            let path = column.path();
            let name =
                if column.max_rep_level() > 0 { path.parts()[0].clone() } else { path.string() };
            (name, kind_of(column))
        };
        self.metadata.file_metadata().schema_descr().columns().iter().map(field).collect()
    }

    fn metadata(&self, key: &str) -> Option<&str> {
        let entries = self.metadata.file_metadata().key_value_metadata()?;
        entries.iter().find(|entry| entry.key == key)?.value.as_deref()
    }

    fn sample(&self, column: usize, visit: &mut dyn FnMut(&Column<'_>)) -> Result<()> {
        let Some(mut task) = self.tasks(1).into_iter().next() else { return Ok(()) };
        task.rows.end = task.rows.end.min(SAMPLE_ROWS as u64);
        let (largest_page, _, _held) = self.plan(&[column], 1);
        self.read(&task, &[column], largest_page, SAMPLE_ROWS, &mut |start, batch| {
            (start == 0).then(|| visit(&batch[0]));
            Ok(())
        })
    }

    fn scan(&mut self, columns: &[usize], threads: usize, visit: Visit<'_>) -> Result<()> {
        let (largest_page, threads, _held) = self.plan(columns, threads);
        let (tasks, next, first_error) =
            (self.tasks(threads), AtomicUsize::new(0), Mutex::new(None));
        let all_rows = tasks.last().map_or(1, |task| task.rows_before + task.rows.end);
        let work = || {
            while lock(&first_error).is_none() {
                let number = next.fetch_add(1, Relaxed);
                let Some(task) = tasks.get(number) else { break };
                let outcome =
                    self.read(task, columns, largest_page, BATCH_ROWS, &mut |start, batch| {
                        visit(start, batch)
                    });
                let share = (task.rows.end - task.rows.start) as f64 / all_rows as f64;
                let outcome =
                    outcome.and(self.run.advance((share * self.file.len() as f64) as u64));
                self.run.count_read((share * self.file.len() as f64) as u64);
                let mut first = lock(&first_error);
                if let Err(error) = outcome
                    && first.as_ref().is_none_or(|&(earlier, _)| number < earlier)
                {
                    *first = Some((number, error));
                }
            }
        };
        rayon::scope(|workers| (0..threads).for_each(|_| workers.spawn(|_| work())));
        into_inner(first_error).map_or(Ok(()), |(_, error)| Err(error))
    }
}

fn is_half(column: &ColumnDescriptor) -> bool {
    matches!(column.logical_type_ref(), Some(LogicalType::Float16))
}

fn kind_of(column: &ColumnDescriptor) -> Kind {
    use ConvertedType::*;
    let is_time = matches!(
        column.converted_type(),
        DATE | TIME_MILLIS | TIME_MICROS | TIMESTAMP_MILLIS | TIMESTAMP_MICROS | INTERVAL
    );
    let is_moment = matches!(
        column.logical_type_ref(),
        Some(LogicalType::Time { .. } | LogicalType::Timestamp { .. })
    );
    match column.physical_type() {
        _ if column.max_rep_level() > 0 || is_time || is_moment => Kind::Other,
        Type::BOOLEAN | Type::INT96 => Kind::Other,
        _ if is_half(column) => Kind::Number,
        Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY if column.converted_type() != DECIMAL => {
            Kind::Text
        }
        _ => Kind::Number,
    }
}

/// Decodes one column of one group.
struct Reader {
    column: ColumnDescPtr,
    values: ColumnReader,
    /// The definition level of each row of the last batch. A level below the maximum means null.
    levels: Vec<i16>,
    texts: Vec<ByteArray>,
}

fn too_short() -> ParquetError {
    ParquetError::EOF("a column has fewer rows than it declares".into())
}

/// The values in the next `rows` rows that are not null.
fn take<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    rows: usize,
    levels: &mut Vec<i16>,
) -> Result<Vec<T::T>, ParquetError> {
    let mut values = Vec::with_capacity(rows);
    levels.clear();
    let (read, ..) = reader.read_records(rows, Some(levels), None, &mut values)?;
    if read == rows { Ok(values) } else { Err(too_short()) }
}

impl Reader {
    fn new(column: ColumnDescPtr, pages: CheckedPages) -> Self {
        let values = get_column_reader(Arc::clone(&column), Box::new(pages));
        Self { column, values, levels: Vec::new(), texts: Vec::new() }
    }

    fn skip(&mut self, rows: usize) -> Result<(), ParquetError> {
        let skipped = match &mut self.values {
            ColumnReader::Int32ColumnReader(reader) => reader.skip_records(rows)?,
            ColumnReader::Int64ColumnReader(reader) => reader.skip_records(rows)?,
            ColumnReader::FloatColumnReader(reader) => reader.skip_records(rows)?,
            ColumnReader::DoubleColumnReader(reader) => reader.skip_records(rows)?,
            ColumnReader::ByteArrayColumnReader(reader) => reader.skip_records(rows)?,
            ColumnReader::FixedLenByteArrayColumnReader(reader) => reader.skip_records(rows)?,
            _ => 0,
        };
        if skipped == rows { Ok(()) } else { Err(too_short()) }
    }

    fn read(&mut self, rows: usize) -> Result<Column<'_>, ParquetError> {
        use ConvertedType::*;
        let (levels, marked) = (&mut self.levels, self.column.converted_type());
        let is_unsigned = matches!(marked, UINT_8 | UINT_16 | UINT_32 | UINT_64);
        let scale = if marked == DECIMAL { self.column.type_scale() } else { 0 };
        let present = match &mut self.values {
            ColumnReader::Int32ColumnReader(reader) => {
                let widen =
                    |value: i32| if is_unsigned { (value as u32).into() } else { value.into() };
                Column::signed(take(reader, rows, levels)?.into_iter().map(widen).collect(), scale)
            }
            ColumnReader::Int64ColumnReader(reader) => match take(reader, rows, levels)? {
                values if is_unsigned => Column::Whole(bytemuck::cast_vec(values)),
                values => Column::signed(values, scale),
            },
            ColumnReader::FloatColumnReader(reader) => {
                Column::Real(take(reader, rows, levels)?.into_iter().map(widened).collect())
            }
            ColumnReader::DoubleColumnReader(reader) => Column::Real(take(reader, rows, levels)?),
            ColumnReader::ByteArrayColumnReader(reader) => {
                self.texts = take(reader, rows, levels)?;
                of_bytes(&self.texts, &self.column)
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                self.texts = take(reader, rows, levels)?.into_iter().map(Into::into).collect();
                of_bytes(&self.texts, &self.column)
            }
            _ => return Err(ParquetError::General("a column has an unexpected type".into())),
        };
        if present.len() == rows {
            return Ok(present);
        }
        let (mut places, defined) = (0..present.len(), self.column.max_def_level());
        let place = |&level: &i16| if level == defined { places.next() } else { None };
        Some(present.gather(levels.iter().map(place)))
            .filter(|all| all.len() == rows)
            .ok_or_else(too_short)
    }
}

/// Texts, UUIDs, other bytes, reals of two bytes, or decimals whose highest byte comes first.
fn of_bytes<'a>(values: &'a [ByteArray], column: &ColumnDescriptor) -> Column<'a> {
    let (marked, logical) = (column.converted_type(), column.logical_type_ref());
    Column::of(values, |value| match value.data() {
        bytes if marked == ConvertedType::UTF8 => Cell::Text(bytes.into()),
        bytes if marked == ConvertedType::DECIMAL && bytes.len() <= 32 => {
            let mut digits = [if bytes.first() >= Some(&0x80) { 0xff } else { 0 }; 32];
            digits[32 - bytes.len()..].copy_from_slice(bytes);
            Cell::decimal(i256::from_be_bytes(digits), column.type_scale())
        }
        &[low, high] if is_half(column) => {
            Cell::Real(widened_half(Half::from_le_bytes([low, high])))
        }
        bytes if matches!(logical, Some(LogicalType::Uuid)) => Cell::hexadecimal(bytes),
        bytes => Cell::binary(bytes),
    })
}
