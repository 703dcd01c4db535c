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

use super::{GROUP_BYTES, Kind};
use crate::output::lines::Sink;
use crate::runtime::{Error, Output, Result};
use crate::store::parse_number;

const PAGE_BYTES: usize = 256 << 10;
/// Texts go to the encoder in batches of this many.
const BATCH_ROWS: usize = 256;

/// One column of the current group.
struct Column {
    kind: Kind,
    /// The bits of each number, or where each text ends.
    words: Vec<u64>,
    text: Vec<u8>,
}

impl Column {
    /// Adds a field, and returns the memory that it takes.
    fn push(&mut self, field: &[u8]) -> u64 {
        let word = match self.kind {
            Kind::Signed | Kind::Unsigned => parse_number(field),
            Kind::Real => String::from_utf8_lossy(field).parse().ok().map(f64::to_bits),
            Kind::Text => {
                self.text.extend_from_slice(field);
                Some(self.text.len() as u64)
            }
        };
        self.words.push(word.expect("the row was formatted for this column"));
        8 + if self.kind == Kind::Text { field.len() as u64 } else { 0 }
    }

    fn write(&mut self, mut writer: SerializedColumnWriter<'_>) -> Result<(), ParquetError> {
        match self.kind {
            Kind::Signed | Kind::Unsigned => {
                writer.typed::<Int64Type>().write_batch(
                    bytemuck::cast_slice(&self.words),
                    None,
                    None,
                )?;
            }
            Kind::Real => {
                writer.typed::<DoubleType>().write_batch(
                    bytemuck::cast_slice(&self.words),
                    None,
                    None,
                )?;
            }
            Kind::Text => {
                let (text, mut start) = (bytes::Bytes::from(std::mem::take(&mut self.text)), 0);
                let mut next = |&end: &u64| {
                    text.slice(std::mem::replace(&mut start, end as usize)..end as usize)
                };
                for ends in self.words.chunks(BATCH_ROWS) {
                    let batch: Vec<ByteArray> = ends.iter().map(|end| next(end).into()).collect();
                    writer.typed::<ByteArrayType>().write_batch(&batch, None, None)?;
                }
            }
        }
        self.words.clear();
        writer.close()
    }
}

struct Table<'a> {
    file: SerializedFileWriter<&'a mut (dyn Write + Send)>,
    path: PathBuf,
    columns: Vec<Column>,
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

impl Table<'_> {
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

impl Sink for Table<'_> {
    fn write(&mut self, rows: &[u8]) -> Result<()> {
        for row in rows.split(|&byte| byte == b'\n').filter(|row| !row.is_empty()) {
            for (column, field) in self.columns.iter_mut().zip(row.split(|&byte| byte == b'\t')) {
                self.group_bytes += column.push(field);
            }
            if self.group_bytes >= GROUP_BYTES {
                self.end_group().map_err(|error| failure(self.path.clone(), error))?;
            }
        }
        Ok(())
    }
}

fn schema(columns: &[(String, Kind)]) -> Result<Type, ParquetError> {
    let field = |(name, kind): &(String, Kind)| {
        let of_type = |physical| Type::primitive_type_builder(name, physical);
        let field = match kind {
            Kind::Signed => of_type(Physical::INT64),
            Kind::Unsigned => of_type(Physical::INT64).with_converted_type(ConvertedType::UINT_64),
            Kind::Real => of_type(Physical::DOUBLE),
            Kind::Text => {
                of_type(Physical::BYTE_ARRAY).with_logical_type(Some(LogicalType::String))
            }
        };
        field.with_repetition(Repetition::REQUIRED).build().map(Arc::new)
    };
    let fields = columns.iter().map(field).collect::<Result<_, _>>()?;
    Type::group_type_builder("schema").with_fields(fields).build()
}

/// Writes the table whose whole lines `rows` gives to its sink.
pub(crate) fn write_table(
    columns: &[(String, Kind)],
    output: &mut Output,
    rows: &mut dyn FnMut(&mut dyn Sink) -> Result<()>,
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
    let column = |&(_, kind): &(String, Kind)| Column { kind, words: Vec::new(), text: Vec::new() };
    let mut table =
        Table { file, path, columns: columns.iter().map(column).collect(), group_bytes: 0 };
    rows(&mut table)?;
    let closed = table.end_group().and_then(|()| table.file.finish());
    closed.map(drop).map_err(|error| failure(table.path, error))
}
