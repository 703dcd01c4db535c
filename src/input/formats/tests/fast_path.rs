//! The fast parser of numeric lines against the general parser.

use proptest::prelude::*;

use super::read_with_notices;
use crate::ReadOptions;
use crate::testing::cases;

/// Rows of mostly plain numbers, with now and then a field that only the general parser reads.
fn numeric_rows() -> impl Strategy<Value = Vec<String>> {
    let id = || prop_oneof![200 => "[1-9]", 1 => "0|07|4294967295|4294967296"];
    let weight = prop_oneof![
        100 => "[1-9][0-9]{0,9}|[0-9]\\.[0-9]{0,20}[1-9]|[1-9]e-?[0-9]{1,2}",
        1 => "-[+-]?[0-9]?(\\.[0-9])?",
        2 => "|0|0\\.0|-1|\\+2|\\.5|5\\.|1e|1e999|inf|1,5|1\\.2\\.3|2 3|2x",
    ];
    let gap = || prop_oneof![30 => Just("_"), 1 => Just(" "), 1 => Just("\t")];
    let row =
        (id(), gap(), id(), gap(), weight).prop_map(|(source, first, target, second, weight)| {
            [&source, first, &target, second, &weight].concat()
        });
    prop::collection::vec(row, 10..60)
}

proptest! {
    #![proptest_config(cases(300))]
    #[test]
    fn the_fast_path_equals_the_general_parser(
        rows in numeric_rows(),
        separator in "[ \t,;]",
        line_end in "\r?\n",
        weighted: bool,
        signed: bool,
    ) {
        // The fast path leaves every line that ends in two carriage returns to the general parser.
        let [fast, general] = [line_end.as_str(), "\r\r\n"].map(|line_end| {
            let text = (rows.join(line_end) + line_end).replace('_', &separator);
            let text = if signed { text.replace(&format!("{separator}7."), &format!("{separator}-7.")) } else { text };
            read_with_notices(text.as_bytes(), &ReadOptions { weighted, signed, ..ReadOptions::default() })
        });
        prop_assert_eq!(fast, general);
    }
}
