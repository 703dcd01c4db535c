//! A small table of values that are already in memory.

use serde_json::Value;

use super::{Column, Table, TableFormat};
use crate::runtime::{Output, Result, Run};
use crate::store::ValueType;

/// Writes a header of `names`, and `rows` that have a value for each. A null is a missing value. A
/// column holds integers or reals if all of its values are such, and else text.
pub fn write_values(
    names: &[impl AsRef<str>],
    rows: &[Vec<Value>],
    format: TableFormat,
    output: &mut Output,
    run: &Run,
) -> Result<()> {
    let column = |(at, name): (usize, &str)| {
        let all = |is: fn(&Value) -> bool| rows.iter().all(|row| row[at].is_null() || is(&row[at]));
        let column = match (all(Value::is_u64), all(Value::is_number)) {
            (true, _) => Column::integers(name),
            (_, true) => Column::reals(name),
            _ => Column::text(name, 64),
        };
        column.optional()
    };
    let columns = names.iter().map(AsRef::as_ref).enumerate().map(column).collect();
    let table = Table::new(format, columns, rows.len() as u64, run)?.with_header();
    let mut buffer = Vec::new();
    let mut row = table.row(&mut buffer);
    for values in rows {
        for (value, column) in values.iter().zip(&table.columns) {
            match (value, column.value_type) {
                (Value::Null, _) => row.missing(),
                (Value::String(text), _) => row.string(text)?,
                (_, ValueType::Text) => row.string(&value.to_string())?,
                (_, ValueType::Real) => row.real(value.as_f64().unwrap_or_default()),
                _ => row.integer(value.as_u64().unwrap_or_default()),
            }
        }
        row.end();
    }
    table.write(output, &mut |sink| sink.write(&buffer))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::testing::{run_with, written};

    fn table(format: TableFormat, rows: Value) -> String {
        let rows: Vec<Vec<Value>> = serde_json::from_value(rows).unwrap();
        let names = &["=name", "node_count", "score"][..rows[0].len()];
        written(|output| write_values(names, &rows, format, output, &run_with(1, None)))
    }

    #[test]
    fn each_format_has_a_header_and_missing_values() {
        let rows = || json!([["a b", 3, -0.123456], [null, null, 1.5e-7], ["c", 0, 2.0]]);
        assert_eq!(
            table(TableFormat::Tsv, rows()),
            "'=name\tnode_count\tscore\na b\t3\t-0.123456\n\t\t1.5e-7\nc\t0\t2\n"
        );
        assert_eq!(
            table(TableFormat::Csv, rows()),
            "'=name,node_count,score\n\"a b\",3,-0.123456\n,,1.5e-7\nc,0,2\n"
        );
        assert_eq!(
            table(TableFormat::Markdown, rows()),
            "| =name | node_count | score |\n|---|--:|--:|\n| a b | 3 | -0.1235 |\n\
             |  |  | 1.50e-7 |\n| c | 0 | 2.0000 |\n"
        );
        assert_eq!(
            table(TableFormat::Latex, rows()),
            "\\begin{tabular}{lrr}\n\\hline\n=name & node\\_count & score \\\\\n\\hline\n\
             a b & 3 & $-0.1235$ \\\\\n &  & $1.50 \\cdot 10^{-7}$ \\\\\nc & 0 & 2.0000 \\\\\n\
             \\hline\n\\end{tabular}\n"
        );
    }

    #[test]
    fn text_stays_text() {
        use TableFormat::{Csv, Latex, Markdown, Tsv};
        for (format, text, row) in [
            (Tsv, "=1+1\tx\n", "'=1+1 x "),
            (Tsv, "\"=1+1\"", "\"\"\"=1+1\"\"\""),
            (Csv, " @a,b", "\"' @a,b\""),
            (
                Markdown,
                "<b>|_a_b*[x](http://www.y)\\",
                r"| \<b\>\|\_a_b\*\[x\](http\://www\.y)\\ |",
            ),
            (Latex, r"[a]\input{x}%&--é", r"{[}a]\textbackslash{}input\{x\}\%\&-{}-é \\"),
        ] {
            let table = table(format, json!([[text]]));
            assert!(table.lines().any(|line| line == row), "{table}");
        }
    }
}
