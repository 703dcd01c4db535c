//! Parquet and Arrow. `tools/tests/test_round_trips.py` has the files of other writers.

use std::sync::Arc;

use arrow_array::types::Int16Type;
use arrow_array::{ArrayRef, DictionaryArray, Float32Array, Int32Array, RecordBatch};
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};
use parquet::basic::Compression;
use parquet::data_type::Int64Type;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use proptest::prelude::*;

use super::{
    SMALL_RUN, assert_refused, damaged, is_read_or_refused, options_for, read, read_with_notices,
};
use crate::testing::{cases, run_with};
use crate::{Error, ReadOptions};

/// A file of optional whole numbers, in groups of `group_rows`.
fn parquet(
    names: &[&str],
    rows: &[Vec<Option<i64>>],
    group_rows: usize,
    codec: Compression,
) -> Vec<u8> {
    let fields: String = names.iter().map(|name| format!("optional int64 {name};")).collect();
    let schema =
        parquet::schema::parser::parse_message_type(&format!("message edges {{ {fields} }}"));
    let properties = WriterProperties::builder().set_compression(codec).build();
    let mut file =
        SerializedFileWriter::new(Vec::new(), schema.unwrap().into(), properties.into()).unwrap();
    for rows in rows.chunks(group_rows) {
        let mut group = file.next_row_group().unwrap();
        for index in 0..names.len() {
            let values: Vec<_> = rows.iter().filter_map(|row| row[index]).collect();
            let levels: Vec<_> = rows.iter().map(|row| i16::from(row[index].is_some())).collect();
            let mut column = group.next_column().unwrap().unwrap();
            column.typed::<Int64Type>().write_batch(&values, Some(&levels), None).unwrap();
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

/// A file and a compressed stream of the same batch, twice.
fn arrow(sources: &[Option<&str>], targets: &[i32]) -> [Vec<u8>; 2] {
    let batch = RecordBatch::try_from_iter([
        ("weight", Arc::new(Float32Array::from(vec![0.25; targets.len()])) as ArrayRef),
        ("to", Arc::new(Int32Array::from(targets.to_vec()))),
        ("from", Arc::new(DictionaryArray::<Int16Type>::from_iter(sources.iter().copied()))),
    ]);
    let batch = batch.unwrap();
    let options = IpcWriteOptions::default().try_with_compression(Some(CompressionType::LZ4_FRAME));
    let mut file = FileWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    let mut stream =
        StreamWriter::try_new_with_options(Vec::new(), &batch.schema(), options.unwrap()).unwrap();
    for _ in 0..2 {
        file.write(&batch).and_then(|()| stream.write(&batch)).unwrap();
    }
    [file.into_inner().unwrap(), stream.into_inner().unwrap()]
}

#[test]
fn arrow_files_and_streams_are_read_whole_or_refused() {
    let options = options_for(":");
    for bytes in arrow(&[Some("a b"), Some("7")], &[7, -1]) {
        assert_eq!(read_with_notices(&bytes, &options).0.as_deref(), Ok("-1-7:0.5 7-a b:0.5"));
        assert_refused(&bytes[..bytes.len() - 12], &options, "cut short");
    }
    // Polars starts a file with a schema that is no message, so only the footer can be trusted.
    let [mut file, _] = arrow(&[Some("a")], &[1]);
    file[8..80].fill(1);
    assert_eq!(read_with_notices(&file, &options).0.as_deref(), Ok("1-a:0.5"));
}

#[test]
fn a_null_or_empty_id_leaves_a_lone_node_as_in_text() {
    for bytes in arrow(&[Some("a"), None, Some("")], &[1, 2, 3]) {
        let (graph, notices) = read_with_notices(&bytes, &options_for(":"));
        assert_eq!(graph.as_deref(), Ok("1-a:0.5 2 3"));
        assert!(notices.contains("an empty id is read as a missing value"), "{notices}");
    }
}

#[test]
fn faults_of_parquet_name_their_row_or_column() {
    let mut rows = vec![vec![Some(1), Some(2), Some(3)]; 9000];
    (rows[8000][2], rows[8500][1]) = (Some(0), None);
    let bytes = parquet(&["src", "dst", "w"], &rows, 3000, Compression::SNAPPY);
    assert_refused(&bytes, &options_for(":"), "row 8001: the weight '0' is not positive");
    let columns = ["src", "w", "dst"].map(String::from).into();
    let swapped = ReadOptions { columns, ..options_for(":") };
    assert_refused(&bytes, &swapped, "row 8501: the column 'dst' is null");
    assert_refused(&bytes[..bytes.len() - 1], &ReadOptions::default(), "cut short");
    let asking =
        |name: &str| ReadOptions { columns: vec!["w".into(), name.into()], ..Default::default() };
    assert_eq!(read_with_notices(&bytes, &asking("SRC")).0.as_deref(), Ok("0-1 1-3"));
    assert_refused(&bytes, &asking("x"), "no column 'x'");
    assert_refused(&bytes, &asking("4"), "no column 4");
}

#[test]
fn a_matrix_or_a_part_with_other_columns_is_refused() {
    let options = ReadOptions::default();
    let file = |names: &[&str], rows: &[&[i64]]| {
        let rows: Vec<_> = rows.iter().map(|row| row.iter().copied().map(Some).collect()).collect();
        parquet(names, &rows, 10, Compression::UNCOMPRESSED)
    };
    let matrix = file(&["ann", "bo", "cy"], &[&[0, 1, 1], &[1, 0, 0], &[1, 0, 0]]);
    assert_refused(&matrix, &options, "adjacency matrix");

    let folder = tempfile::tempdir().unwrap();
    for (name, columns) in [("edges.parquet", ["src", "dst"]), ("people.parquet", ["id", "age"])] {
        std::fs::write(folder.path().join(name), file(&columns, &[&[1, 2]])).unwrap();
    }
    let error = crate::load(folder.path(), &options, &SMALL_RUN).err().unwrap().to_string();
    assert!(error.contains("an earlier part has ids in the columns 'src' and 'dst'"), "{error}");
}

#[test]
fn threads_share_a_large_group_of_rows() {
    let rows: Vec<_> =
        (0..1_100_000).map(|row| vec![Some(row % 1000), Some(1000 + row / 1000)]).collect();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, parquet(&["src", "dst"], &rows, rows.len(), Compression::UNCOMPRESSED))
        .unwrap();
    let summary =
        crate::load(file.path(), &ReadOptions::default(), &run_with(2, None)).unwrap().1.unwrap();
    assert_eq!((summary.edges, summary.repeated), (1_100_000, 0));
    let starved = crate::load(file.path(), &ReadOptions::default(), &run_with(2, Some(6000)));
    assert!(matches!(starved, Err(Error::Memory { .. })));
}

proptest! {
    #![proptest_config(cases(400))]
    #[test]
    fn parquet_equals_text(
        rows in prop::collection::vec([-1..10i64, 0..10i64, 1..4i64], 1..40),
        group_rows in 1..50usize,
        codec in prop::sample::select(vec![Compression::UNCOMPRESSED, Compression::SNAPPY, Compression::LZ4_RAW]),
        seed: u64,
    ) {
        // 9 stands for a missing id.
        let rows = Vec::from_iter(rows.iter().map(|row| row.map(|cell| (cell < 9).then_some(cell)).to_vec()));
        let spelled = |cell: &Option<i64>| cell.map_or(String::new(), |cell| cell.to_string());
        let text: String = rows.iter().map(|row| Vec::from_iter(row.iter().map(spelled)).join(",") + "\n").collect();
        let (bytes, options) = (parquet(&["src", "dst", "w"], &rows, group_rows, codec), options_for(":"));
        let as_text = read_with_notices(format!("src,dst,w\n{text}").as_bytes(), &options).0;
        prop_assert_eq!(read_with_notices(&bytes, &options).0.unwrap(), as_text.unwrap());
        let outcome = read(&damaged(&bytes, seed), &options, &SMALL_RUN);
        prop_assert!(is_read_or_refused(&outcome), "{:?}", outcome);
    }

    #[test]
    fn damaged_arrow_is_read_or_refused(kind in 0..2usize, seed: u64) {
        let bytes = &arrow(&[Some("a"), Some("b"), Some("a")], &[1, 2, 3])[kind];
        let outcome = read(&damaged(bytes, seed), &options_for(":"), &SMALL_RUN);
        prop_assert!(is_read_or_refused(&outcome), "{:?}", outcome);
    }
}

#[test]
fn conditions_pick_typed_rows_and_keep_their_numbers() {
    let row = |row: i64| {
        vec![Some(row % 7), Some(7 + row % 5), Some(row - 9000), (row % 3 > 0).then_some(row)]
    };
    let rows = Vec::from_iter((0..10_000).map(row));
    let write = |rows: &[Vec<Option<i64>>]| {
        parquet(&["source", "target", "weight", "time"], rows, 6000, Compression::UNCOMPRESSED)
    };
    let keeping = |conditions: [&str; 2]| ReadOptions {
        conditions: conditions.map(str::to_owned).into(),
        ..options_for(":")
    };
    let mut kept = rows.clone();
    kept.retain(|row| row[2] > Some(0) && row[3].is_some_and(|time| time < 9500));
    let (all, expected) = (write(&rows), read_with_notices(&write(&kept), &options_for(":")).0);
    assert!(expected.is_ok());
    assert_eq!(read_with_notices(&all, &keeping(["weight>0", "time<9500"])).0, expected);
    assert_refused(&all, &keeping(["weight>=0", "source<7"]), "row 9001: the weight '0'");

    for bytes in arrow(&[Some("a"), Some("b"), Some("b")], &[1, 2, -3]) {
        assert_eq!(
            read_with_notices(&bytes, &keeping(["from=b", "to>0"])).0.as_deref(),
            Ok("2-b:0.5")
        );
    }
}
