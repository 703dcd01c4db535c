//! Parquet, page by page. Threads take ranges of rows, and read only the wanted columns.

use std::io::Read;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use arrow_buffer::i256;
use parquet::basic::{ConvertedType, LogicalType, Type};
use parquet::column::page::PageReader;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::{ByteArray, DataType, Int96};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::SerializedPageReader;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use super::column::{Cell, Column, Half, widened_half};
use super::guard::decoding;
use super::pages::{BoundedFile, CheckedPages};
use super::{BATCH_ROWS, DAY, Kind, MICROSECOND, MILLISECOND, SharedVisit, Table, Visit};
use crate::input::stream::{StoredFile, damaged};
use crate::input::table::Columns;
use crate::input::weight::widened;
use crate::runtime::{Error, IoContext, Reservation, Result, Run, parallel};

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
    rows: u64,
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
        let Some(rows) = rows.try_fold(0u64, |sum, rows| sum.checked_add(rows?)) else {
            return Err(damaged(path, FORMAT, "a count of rows is out of range"));
        };
        Ok(Self { file, metadata, rows, run, _held })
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

    fn pages(
        &self,
        file: &Arc<BoundedFile>,
        group: usize,
        column: usize,
    ) -> Result<SerializedPageReader<BoundedFile>, ParquetError> {
        let group = self.metadata.row_group(group);
        let rows = group.num_rows() as usize;
        SerializedPageReader::new(Arc::clone(file), group.column(column), rows, None)
    }

    /// The refusal of a page. It names a budget for the largest page of any column that could be
    /// read, which the headers of the pages tell, so that the next run is not refused in turn.
    fn refuse_pages(&self, columns: &[usize]) -> Result<Error> {
        let plain =
            self.fields().into_iter().filter(|field| field.1.has_text()).map(|field| field.2);
        // A sample reads one column, and comes before the choice of up to three.
        let all = if columns.len() > 1 { columns.to_vec() } else { plain.collect() };
        let count = if columns.len() > 1 { all.len() } else { all.len().min(3) };
        let file = Arc::new(BoundedFile::new(self.file.clone(), u64::MAX));
        for group in 0..self.metadata.num_row_groups() {
            decoding(self.file.path(), FORMAT, || {
                for &column in &all {
                    let mut pages = self.pages(&file, group, column)?;
                    while pages.peek_next_page()?.is_some() {
                        pages.skip_next_page()?;
                    }
                }
                Ok::<_, ParquetError>(())
            })?;
        }
        // Pages get only a part of the spare memory, and other work takes its share first, so this
        // asks for four times their size.
        let needed = self.run.least_budget(4 * PAGES_HELD * count as u64 * file.largest_declared());
        let task = format!("decoding the pages of {}", self.file.path().display());
        Ok(self.run.refuse_memory(needed, &task))
    }

    /// Visits the rows of `task` in batches.
    fn read_task(
        &self,
        task: &Task,
        columns: &[usize],
        largest_page: u64,
        visit: Visit<'_>,
    ) -> Result<()> {
        let (path, group) = (self.file.path(), self.metadata.row_group(task.group));
        let file = Arc::new(BoundedFile::new(self.file.clone(), largest_page));
        let chunk_bytes = columns.iter().map(|&column| self.chunk_bytes(task.group, column)).max();
        let chunk_bytes = chunk_bytes.unwrap_or(0);
        let explain = |error| match file.largest_declared() {
            page if page > largest_page && page <= chunk_bytes => {
                self.refuse_pages(columns).unwrap_or_else(|damage| damage)
            }
            _ => error,
        };
        let open = |&column: &usize| {
            let (chunk, pages) = (group.column(column), self.pages(&file, task.group, column)?);
            let mut reader = Reader::new(chunk.column_descr_ptr(), CheckedPages(pages));
            reader.skip(task.rows.start as usize).map(|()| reader)
        };
        let readers = decoding(path, FORMAT, || columns.iter().map(open).collect());
        let mut readers: Vec<Reader> = readers.map_err(explain)?;
        let row_bytes = chunk_bytes / (group.num_rows() as u64).max(1) + 1;
        let batch_rows = (BATCH_BYTES / row_bytes).clamp(1, BATCH_ROWS as u64);
        for start in task.rows.clone().step_by(batch_rows as usize) {
            let rows = batch_rows.min(task.rows.end - start) as usize;
            let batch = decoding(path, FORMAT, || {
                readers.iter_mut().map(|reader| reader.read(rows)).collect()
            });
            visit(task.rows_before + start, batch.map_err(explain)?)?;
        }
        Ok(())
    }

    fn report_progress(&self, task: &Task) -> Result<()> {
        let share = (task.rows.end - task.rows.start) as f64 / self.rows as f64;
        let bytes = (share * self.file.len() as f64) as u64;
        self.run.count_read(bytes);
        self.run.advance(bytes)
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
    /// A map, a list or a record is one column, however many it is stored in. The members of
    /// records follow the others, under names like `edge.source`.
    fn fields(&self) -> Vec<(String, Kind, usize)> {
        let schema = self.metadata.file_metadata().schema_descr();
        let (mut fields, mut members) = (Vec::new(), Vec::new());
        for (place, column) in schema.columns().iter().enumerate() {
            let (root, is_repeated) = (schema.get_column_root(place), column.max_rep_level() > 0);
            let is_list = root.get_basic_info().converted_type() == ConvertedType::LIST;
            let kind = match root.is_group() {
                _ if is_list || (is_repeated && root.is_primitive()) => Kind::List,
                true => Kind::Other,
                false => kind_of(column),
            };
            if fields.len() == schema.get_column_root_idx(place) {
                fields.push((root.name().to_owned(), kind, place));
            }
            if root.is_group() && !is_repeated {
                members.push((column.path().string(), kind_of(column), place));
            }
        }
        [fields, members].concat()
    }

    fn metadata(&self, key: &str) -> Option<&str> {
        let entries = self.metadata.file_metadata().key_value_metadata()?;
        entries.iter().find(|entry| entry.key == key)?.value.as_deref()
    }

    fn row_count(&self) -> Option<u64> {
        Some(self.rows)
    }

    fn sample(&self, column: usize, visit: Visit<'_>) -> Result<()> {
        let ((largest_page, _, _held), most) =
            (self.plan(&[column], 1), Columns::SAMPLE_ROWS as u64);
        for mut task in self.tasks(1).into_iter().take_while(|task| task.rows_before < most) {
            task.rows.end = task.rows.end.min(most - task.rows_before);
            self.read_task(&task, &[column], largest_page, visit)?;
        }
        Ok(())
    }

    fn read(&mut self, columns: &[usize], visit: Visit<'_>) -> Result<()> {
        let (largest_page, _, _held) = self.plan(columns, 1);
        self.tasks(1).iter().try_for_each(|task| {
            self.read_task(task, columns, largest_page, visit)?;
            self.report_progress(task)
        })
    }

    fn read_in_parallel(&mut self, columns: &[usize], visit: SharedVisit<'_>) -> Result<()> {
        let (largest_page, threads, _held) = self.plan(columns, self.run.threads());
        let (tasks, next) = (self.tasks(threads), AtomicUsize::new(0));
        // Tasks start in order, and none after a failure, so the first fault of the file is found.
        let first_failure = |_| loop {
            let number = next.fetch_add(1, Relaxed);
            let task = tasks.get(number)?;
            let read = self.read_task(task, columns, largest_page, &mut { visit });
            if let Err(error) = read.and(self.report_progress(task)) {
                next.store(tasks.len(), Relaxed);
                return Some((number, error));
            }
        };
        let failures = parallel::map(0..threads, first_failure).flatten();
        failures.min_by_key(|&(number, _)| number).map_or(Ok(()), |(_, error)| Err(error))
    }
}

fn is_half(column: &ColumnDescriptor) -> bool {
    matches!(column.logical_type_ref(), Some(LogicalType::Float16))
}

fn kind_of(column: &ColumnDescriptor) -> Kind {
    use ConvertedType::*;
    let logical = column.logical_type_ref();
    let is_span = matches!(column.converted_type(), TIME_MILLIS | TIME_MICROS | INTERVAL)
        || matches!(logical, Some(LogicalType::Time { .. }));
    let tick = match column.converted_type() {
        DATE => Some(DAY),
        TIMESTAMP_MILLIS => Some(MILLISECOND),
        TIMESTAMP_MICROS => Some(MICROSECOND),
        // Nanoseconds have no converted type.
        _ => matches!(logical, Some(LogicalType::Timestamp { .. })).then_some(1),
    };
    match column.physical_type() {
        Type::INT96 => Kind::Time(MICROSECOND),
        _ if is_span || tick.is_some() => tick.map_or(Kind::Other, Kind::Time),
        Type::BOOLEAN => Kind::Flag,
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
            ColumnReader::BoolColumnReader(reader) => reader.skip_records(rows)?,
            ColumnReader::Int96ColumnReader(reader) => reader.skip_records(rows)?,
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
            ColumnReader::BoolColumnReader(reader) => {
                Column::of(take(reader, rows, levels)?, Cell::flag)
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                self.texts = take(reader, rows, levels)?;
                of_bytes(&self.texts, &self.column)
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                self.texts = take(reader, rows, levels)?.into_iter().map(Into::into).collect();
                of_bytes(&self.texts, &self.column)
            }
            ColumnReader::Int96ColumnReader(reader) => Column::signed(
                take(reader, rows, levels)?.iter().map(Int96::to_micros).collect(),
                0,
            ),
        };
        if present.len() == rows {
            return Ok(present);
        }
        let defined = self.column.max_def_level();
        let all = present.with_nulls(levels.iter().map(|&level| level == defined));
        if all.len() == rows { Ok(all) } else { Err(too_short()) }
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
