//! Writes one table in each form that holds tables.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray, Float32Array, Int64Array, RecordBatch, StringArray};
use nearkin::internal::{ColumnKind, ColumnSample, Columns};
use parquet::column::writer::ColumnWriter;
use parquet::data_type::ByteArray;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;

use crate::common::Folder;

#[derive(Clone, Copy, Debug)]
pub(super) enum Form {
    Csv,
    Parquet,
    Arrow,
}

pub(super) const FORMS: [Form; 3] = [Form::Csv, Form::Parquet, Form::Arrow];

/// Cells as text. A column has the narrowest type that all of its cells fit.
#[derive(Clone, Debug)]
pub(super) struct Table {
    pub(super) names: Vec<String>,
    pub(super) rows: Vec<Vec<String>>,
    /// What pandas records as `index_columns`.
    pub(super) index: Option<&'static str>,
}

impl Table {
    /// From `header` and `rows`, whose cells are split by commas and whose rows by spaces.
    pub(super) fn new(header: &str, rows: &str) -> Self {
        let cells = |row: &str| row.split(',').map(String::from).collect();
        Self { names: cells(header), rows: rows.split(' ').map(cells).collect(), index: None }
    }

    pub(super) fn with_index(self, levels: &'static str) -> Self {
        Self { index: Some(levels), ..self }
    }

    fn cells(&self, column: usize) -> Vec<&str> {
        self.rows.iter().map(|row| row[column].as_str()).collect()
    }

    fn parsed<T: std::str::FromStr>(&self, column: usize) -> Option<Vec<T>> {
        self.cells(column).iter().map(|cell| cell.parse().ok()).collect()
    }

    fn pandas(&self) -> Option<(String, String)> {
        Some(("pandas".into(), format!(r#"{{"index_columns": [{}]}}"#, self.index?)))
    }

    pub(super) fn bytes(&self, form: Form) -> Vec<u8> {
        match form {
            Form::Csv => {
                let lines = [&self.names].into_iter().chain(&self.rows);
                lines.map(|cells| cells.join(",") + "\n").collect::<String>().into()
            }
            Form::Parquet => {
                let field = |(column, name): (usize, &String)| match name {
                    _ if self.parsed::<i64>(column).is_some() => format!("required int64 {name};"),
                    _ if self.parsed::<f32>(column).is_some() => format!("required float {name};"),
                    _ if self.parsed::<bool>(column).is_some() => {
                        format!("required boolean {name};")
                    }
                    _ => format!("required binary {name} (UTF8);"),
                };
                self.parquet(&self.names.iter().enumerate().map(field).collect::<String>())
            }
            Form::Arrow => {
                let array = |column: usize| -> ArrayRef {
                    match (self.parsed::<i64>(column), self.parsed(column), self.parsed(column)) {
                        (Some(numbers), ..) => Arc::new(Int64Array::from(numbers)),
                        (_, Some(reals), _) => {
                            Arc::new(<Float32Array as From<Vec<f32>>>::from(reals))
                        }
                        (.., Some(flags)) => {
                            Arc::new(<BooleanArray as From<Vec<bool>>>::from(flags))
                        }
                        _ => Arc::new(StringArray::from(self.cells(column))),
                    }
                };
                let arrays = self.names.iter().map(String::as_str).zip((0..).map(array));
                arrow(arrays.collect(), self.pandas())
            }
        }
    }

    /// A file with the `fields` of this schema, one page for each. Every leaf takes a column, and a
    /// repeated one has one value in each row. Bytes of a fixed length are given in hexadecimal.
    pub(super) fn parquet(&self, fields: &str) -> Vec<u8> {
        let schema =
            parquet::schema::parser::parse_message_type(&format!("message m {{ {fields} }}"));
        let properties = WriterProperties::builder()
            .set_key_value_metadata(
                self.pandas().map(|(key, value)| vec![KeyValue::new(key, value)]),
            )
            .set_dictionary_enabled(false)
            .set_data_page_size_limit(usize::MAX)
            .set_data_page_row_count_limit(usize::MAX);
        let (schema, properties) = (schema.unwrap().into(), properties.build().into());
        let mut file = SerializedFileWriter::new(Vec::new(), schema, properties).unwrap();
        let mut group = file.next_row_group().unwrap();
        let (ones, zeros) = (vec![1; self.rows.len()], vec![0; self.rows.len()]);
        let (defined, repeated) = (Some(&ones[..]), Some(&zeros[..]));
        for at in 0..self.names.len() {
            let mut column = group.next_column().unwrap().unwrap();
            match column.untyped() {
                ColumnWriter::Int64ColumnWriter(to) => {
                    to.write_batch(&self.parsed(at).unwrap(), defined, repeated)
                }
                ColumnWriter::FloatColumnWriter(to) => {
                    to.write_batch(&self.parsed(at).unwrap(), None, None)
                }
                ColumnWriter::BoolColumnWriter(to) => {
                    to.write_batch(&self.parsed(at).unwrap(), None, None)
                }
                ColumnWriter::ByteArrayColumnWriter(to) => {
                    let texts = self.cells(at).into_iter().map(ByteArray::from);
                    to.write_batch(&Vec::from_iter(texts), defined, repeated)
                }
                ColumnWriter::FixedLenByteArrayColumnWriter(to) => {
                    let values = self.cells(at).into_iter().map(|cell| bytes_of(cell).into());
                    to.write_batch(&Vec::from_iter(values), None, None)
                }
                _ => unreachable!("no test has such a column"),
            }
            .unwrap();
            column.close().unwrap();
        }
        group.close().unwrap();
        file.into_inner().unwrap()
    }

    /// Writes the folder `name`, with a part for each value of the column `key`, which the part lacks.
    pub(super) fn write_parts(&self, folder: &Folder, name: &str, key: usize, form: Form) {
        let mut parts = BTreeMap::<_, Vec<_>>::new();
        for mut row in self.rows.iter().cloned() {
            parts.entry(row.remove(key)).or_default().push(row);
        }
        let _ = std::fs::remove_dir_all(folder.path(name));
        for (value, rows) in parts {
            let mut part = Self { rows, names: self.names.clone(), index: self.index };
            let path = format!("{name}/{}={}", part.names.remove(key), value.replace('/', "%2F"));
            std::fs::create_dir_all(folder.path(&path)).unwrap();
            folder.write(&format!("{path}/part-0"), part.bytes(form));
        }
    }

    /// The table as the Python package hands over a data frame.
    pub(super) fn in_memory(&self) -> Columns {
        let sample = |(column, name): (usize, &String)| ColumnSample {
            name: name.clone(),
            kind: self.parsed::<f32>(column).map_or(ColumnKind::Text, |_| ColumnKind::Number),
            is_index: false,
            values: self.cells(column).into_iter().map(Vec::from).collect(),
        };
        Columns::new("the table".as_ref(), self.names.iter().enumerate().map(sample).collect())
    }
}

pub(super) fn bytes_of(hexadecimal: &str) -> Vec<u8> {
    let byte = |at: usize| u8::from_str_radix(&hexadecimal[at..at + 2], 16).unwrap();
    (0..hexadecimal.len()).step_by(2).map(byte).collect()
}

pub(super) fn arrow(columns: Vec<(&str, ArrayRef)>, metadata: Option<(String, String)>) -> Vec<u8> {
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let metadata = std::collections::HashMap::<_, _>::from_iter(metadata);
    let schema = (*batch.schema()).clone().with_metadata(metadata);
    let mut file = arrow_ipc::writer::FileWriter::try_new(Vec::new(), &schema).unwrap();
    file.write(&batch).unwrap();
    file.into_inner().unwrap()
}
