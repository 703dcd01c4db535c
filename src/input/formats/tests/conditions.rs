//! Reading with conditions, against reading a file that has only the rows which pass.

use proptest::prelude::*;

use super::{SMALL_RUN, assert_refused, read_path, read_with_notices};
use crate::ReadOptions;
use crate::testing::cases;

fn keeping(conditions: &[&str]) -> ReadOptions {
    let conditions = conditions.iter().map(|&condition| condition.to_owned()).collect();
    ReadOptions { conditions, ..ReadOptions::default() }
}

#[test]
fn a_tested_column_does_not_count_as_ignored() {
    let (graph, notices) = read_with_notices(b"1 2 -1\n2 3 1\n3 4 -1\n4 5\n", &keeping(&["3<0"]));
    assert_eq!(graph.as_deref(), Ok("1-2 3-4"));
    let expected =
        "`conditions` keeps 2 of 4 rows; those without a value to compare are left out\n";
    assert_eq!(notices, expected);
}

#[test]
fn konect_declares_no_nodes_for_a_part_of_its_rows() {
    let text = b"% sym dynamic\n% 3 9 9\n1 2 1 100\n2 3 1 200\n1 2 -1 300\n";
    assert_eq!(read_with_notices(text, &keeping(&["4<300"])).0.as_deref(), Ok("1-2 2-3"));
    assert_refused(text, &keeping(&["4>100"]), "line 5: this line removes an edge");
}

#[test]
fn faults_name_their_line_or_their_reason() {
    let rows = "1 2 5\n".repeat(30);
    let text = format!("{rows}2 3 soon\n{rows}");
    assert_refused(text.as_bytes(), &keeping(&["3>9"]), "line 31: in `conditions` '3>9', the cell");
    let cause = "no row passes `conditions`; the column 3 holds numbers like '5'";
    assert_refused(rows.as_bytes(), &keeping(&["3>9"]), cause);
    let cause = "the columns are 1, 2, 3, and the first row is '1 2 5'; `header` reads";
    assert_refused(rows.as_bytes(), &keeping(&["time>9"]), cause);
    let matrix = b"%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 3\n";
    assert_refused(matrix, &keeping(&["3>0"]), "Matrix Market format has no columns");
}

#[test]
fn parts_whose_keys_fail_are_not_read() {
    let folder = tempfile::tempdir().unwrap();
    let parts =
        [("2014-12-31", "1,2,1\n1\n"), ("2015-01-01", "2,3,1\n3,4,0\n"), ("2015-01-02", "5,6,1\n")];
    for (day, rows) in parts {
        let inner = folder.path().join(format!("day={day}"));
        std::fs::create_dir(&inner).unwrap();
        std::fs::write(inner.join("part-0.csv"), format!("source,target,ok\n{rows}")).unwrap();
    }
    let read = |conditions: &[&str]| {
        read_path(folder.path(), &keeping(conditions), &SMALL_RUN).unwrap_or_else(|e| e.to_string())
    };
    assert!(read(&[]).contains("expected two node ids"));
    assert_eq!(read(&["day>=2015-01", "ok=1"]), "2-3 5-6");
    assert_eq!(read(&["4=2015-01-01"]), "2-3 3-4");
    assert!(read(&["day>2016-01"]).contains("'day' holds dates like '2014-12-31', '2015-01-01'"));
    assert!(read(&["year=1"]).ends_with("1 'source', 2 'target', 3 'ok', 4 'day'"));
}

fn passes(cell: &str, operator: &str, value: f64) -> bool {
    cell.parse().is_ok_and(|cell: f64| match operator {
        "<" => cell < value,
        ">=" => cell >= value,
        _ => cell != value,
    })
}

proptest! {
    #![proptest_config(cases(150))]
    #[test]
    fn text_gives_the_graph_of_the_rows_that_pass(
        rows in prop::collection::vec(
            ["[1-9]", "[1-9]", "[1-9]|[0-9]\\.[0-9]{0,20}[1-9]|[1-9]e-?1",
             "-?([0-9]|0\\.0|[0-9]\\.[0-9]{0,9}|[1-9][0-9]{7,21}(\\.5)?|[0-9]e1)|\\+4|NA"],
            20..60,
        ),
        tests in prop::collection::vec((0..4usize, "<|>=|!=", 3..7u8), 1..3),
        separator in "[ \t,]",
        line_end in "\r?\n",
        weighted: bool,
    ) {
        let text = |rows: &[&[String; 4]]| {
            String::from_iter(rows.iter().map(|row| row.join(&separator) + &line_end))
        };
        let mut rows = Vec::from_iter(&rows);
        let columns = ["1", "2", "3"][..2 + usize::from(weighted)].iter().map(|&at| at.into());
        let plain = ReadOptions { weighted, columns: columns.collect(), ..ReadOptions::default() };
        let spelled = tests.iter().map(|(at, operator, value)| format!("{}{operator}{value}", at + 1));
        let options = ReadOptions { conditions: spelled.collect(), ..plain.clone() };
        let ((found, notices), all) = (read_with_notices(text(&rows).as_bytes(), &options), rows.len());
        rows.retain(|row| tests.iter().all(|(at, operator, value)| passes(&row[*at], operator, (*value).into())));
        if rows.is_empty() {
            prop_assert!(found.unwrap_err().contains("no row passes"));
        } else {
            prop_assert_eq!(found, read_with_notices(text(&rows).as_bytes(), &plain).0);
            let count = format!("keeps {} of {all} rows", rows.len());
            prop_assert!(notices.contains(&count), "{}", notices);
        }
    }
}
