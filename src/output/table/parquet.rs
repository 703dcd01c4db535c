//! Gathers rows into groups, and hands each group to the Parquet encoder column by column.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use parquet::basic::{Compression, ConvertedType, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::{Column, GROUP_BYTES};
use crate::output::lines::Sink;
use crate::runtime::{Error, Output, Result};
use crate::store::ValueType;

const PAGE_BYTES: usize = 256 << 10;
/// Texts go to the encoder in batches of this many.
const BATCH_ROWS: usize = 256;

/// One column of the current group.
struct Values {
    value_type: ValueType,
    /// The bits of each number, or where each text ends.
    words: Vec<u64>,
    text: Vec<u8>,
    /// In a column that is optional, 1 for each row that has a value and 0 for the others.
    levels: Option<Vec<i16>>,
}

impl Values {
    /// Moves the first value of `rows` here, and returns its size.
    fn take(&mut self, rows: &mut &[u8]) -> u64 {
        if let Some(levels) = &mut self.levels {
            let level = *rows.split_off_first().expect("a buffer holds whole rows");
            levels.push(level.into());
            if level == 0 {
                return 8;
            }
        }
        let (word, rest) = rows.split_first_chunk().expect("a buffer holds whole rows");
        let (mut word, mut len) = (u64::from_le_bytes(*word), 0);
        if self.value_type == ValueType::Text {
            len = word as usize;
            self.text.extend_from_slice(&rest[..len]);
            word = self.text.len() as u64;
        }
        self.words.push(word);
        *rows = &rest[len..];
        8 + len as u64
    }

    fn write(&mut self, mut writer: SerializedColumnWriter<'_>) -> Result<(), ParquetError> {
        let levels = self.levels.as_deref();
        match self.value_type {
            ValueType::Signed | ValueType::Unsigned => {
                writer.typed::<Int64Type>().write_batch(
                    bytemuck::cast_slice(&self.words),
                    levels,
                    None,
                )?;
            }
            ValueType::Real => {
                writer.typed::<DoubleType>().write_batch(
                    bytemuck::cast_slice(&self.words),
                    levels,
                    None,
                )?;
            }
            ValueType::Text => {
                let (text, mut start) = (bytes::Bytes::from(std::mem::take(&mut self.text)), 0);
                let mut next = |&end: &u64| {
                    text.slice(std::mem::replace(&mut start, end as usize)..end as usize)
                };
                let (mut ends, rows) =
                    (self.words.iter(), levels.map_or(self.words.len(), <[_]>::len));
                for first in (0..rows).step_by(BATCH_ROWS) {
                    let levels = levels.map(|levels| &levels[first..rows.min(first + BATCH_ROWS)]);
                    let count =
                        levels.map_or(BATCH_ROWS, |levels| levels.iter().sum::<i16>() as usize);
                    let batch: Vec<ByteArray> =
                        ends.by_ref().take(count).map(|end| next(end).into()).collect();
                    writer.typed::<ByteArrayType>().write_batch(&batch, levels, None)?;
                }
            }
        }
        self.words.clear();
        self.levels.iter_mut().for_each(Vec::clear);
        writer.close()
    }
}

struct Groups<'a> {
    file: SerializedFileWriter<&'a mut (dyn Write + Send)>,
    path: PathBuf,
    columns: Vec<Values>,
    group_bytes: u64,
}

/// Keeps the kind of an I/O error, by which a closed pipe and a full disk are known.
fn failure(path: PathBuf, error: ParquetError) -> Error {
    let source = match error {
        ParquetError::External(cause) => {
            cause.downcast().map_or_else(io::Error::other, |cause| *cause)
        }
        error => io::Error::other(error),
    };
    Error::Io { path, action: "write", source }
}

impl Groups<'_> {
    fn end_group(&mut self) -> Result<(), ParquetError> {
        if std::mem::take(&mut self.group_bytes) == 0 {
            return Ok(());
        }
        let mut group = self.file.next_row_group()?;
        for column in &mut self.columns {
            column.write(group.next_column()?.expect("the schema has this column"))?;
        }
        group.close().map(drop)
    }
}

impl Sink for Groups<'_> {
    fn write(&mut self, mut rows: &[u8]) -> Result<()> {
        while !rows.is_empty() {
            for column in &mut self.columns {
                self.group_bytes += column.take(&mut rows);
            }
            if self.group_bytes >= GROUP_BYTES {
                self.end_group().map_err(|error| failure(self.path.clone(), error))?;
            }
        }
        Ok(())
    }
}

fn schema(columns: &[Column]) -> Result<Type, ParquetError> {
    let field = |Column { name, value_type, is_optional, .. }: &Column| {
        let of_type = |physical| Type::primitive_type_builder(name, physical);
        let field = match value_type {
            ValueType::Signed => of_type(Physical::INT64),
            ValueType::Unsigned => {
                of_type(Physical::INT64).with_converted_type(ConvertedType::UINT_64)
            }
            ValueType::Real => of_type(Physical::DOUBLE),
            ValueType::Text => {
                of_type(Physical::BYTE_ARRAY).with_logical_type(Some(LogicalType::String))
            }
        };
        let repetition = if *is_optional { Repetition::OPTIONAL } else { Repetition::REQUIRED };
        field.with_repetition(repetition).build().map(Arc::new)
    };
    let fields = columns.iter().map(field).collect::<Result<_, _>>()?;
    Type::group_type_builder("schema").with_fields(fields).build()
}

/// Writes the table whose rows `fill` gives to its sink.
pub(super) fn write(
    columns: &[Column],
    output: &mut Output,
    fill: &mut dyn FnMut(&mut dyn Sink) -> Result<()>,
) -> Result<()> {
    let path = output.path().to_owned();
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_dictionary_enabled(false)
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_offset_index_disabled(true)
        .set_data_page_size_limit(PAGE_BYTES)
        .build();
    let file = schema(columns)
        .and_then(|schema| {
            SerializedFileWriter::new(output.writer(), schema.into(), properties.into())
        })
        .map_err(|error| failure(path.clone(), error))?;
    let values = |&Column { value_type, is_optional, .. }: &Column| Values {
        value_type,
        words: Vec::new(),
        text: Vec::new(),
        levels: is_optional.then(Vec::new),
    };
    let mut groups =
        Groups { file, path, columns: columns.iter().map(values).collect(), group_bytes: 0 };
    fill(&mut groups)?;
    let closed = groups.end_group().and_then(|()| groups.file.finish());
    closed.map(drop).map_err(|error| failure(groups.path, error))
}
