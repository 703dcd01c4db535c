//! The parser of conditions, and the comparisons against plain ones.

use std::path::Path;

use proptest::prelude::*;

use super::moment::SECOND;
use super::{Condition, Operator, Period};
use crate::input::{ColumnKind, ColumnSample, Columns};
use crate::testing::cases;

const OPERATORS: &str = "=|!=|<|<=|>|>=";

/// Whether `cell` passes `condition` in the column `a` that starts with `sample`, or the refusal.
fn verdict(condition: &str, sample: &[&str], cell: &str) -> Result<Option<bool>, String> {
    let column =
        ColumnSample { name: "a".into(), kind: ColumnKind::Text, is_index: false, values: vec![] };
    let columns = Columns::new(Path::new("table"), vec![column]);
    let bind = |condition| columns.predicate(&condition, columns.column_of(&condition)?, sample);
    let predicate = condition.parse().and_then(bind).map_err(|error| error.to_string())?;
    predicate.test(cell.as_bytes()).map_err(|cause| cause.to_string())
}

fn plainly<T: PartialOrd>(cell: T, operator: &str, value: T) -> bool {
    (operator.contains(['<', '!']) && cell < value)
        || (operator.contains(['>', '!']) && cell > value)
        || (operator.contains('=') && operator != "!=" && cell == value)
}

#[test]
fn days_are_counted_as_in_a_calendar() {
    let mut days = -719_528;
    for year in 0..2500 {
        let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        let lengths = [31, 28 + i128::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
        for (month, len) in (1..).zip(lengths) {
            let of = |day: &str| Period::of(format!("{year:04}-{month:02}{day}").as_bytes());
            let [start, last, end] = [0, len - 1, len].map(|day| (days + day) * 86_400 * SECOND);
            assert_eq!(of(""), Some(Period { start, end }));
            assert_eq!(of(&format!("-{len}")), Some(Period { start: last, end }));
            assert_eq!((of("-00"), of(&format!("-{}", len + 1))), (None, None));
            days += len;
        }
    }
}

#[test]
fn times_have_zones_and_fractions() {
    let start = |text: &str| Period::of(text.as_bytes()).map(|period| period.start);
    for text in ["T01:46:40Z", " 01:46:40", " 01:46:40 UTC", "T03:16:40+0130", "T00:46:40.000-01"] {
        assert_eq!(start(&format!("2001-09-09{text}")), Some(SECOND * SECOND), "{text}");
    }
    assert_eq!(start("1970-01-01T00:01:00.2500000019"), Some(60_250_000_001));
    for text in ["T", "T24:00", "T09", "T09:60", "T09:30:", "T09:30:00.", "T09:30+1", "T09:30 CET"]
    {
        assert_eq!(start(&format!("2001-09-09{text}")), None, "{text}");
    }
}

#[test]
fn the_column_decides_how_a_value_is_compared() {
    for (condition, sample, cell, expected) in [
        ("a>9", "1", "10", Some(true)),
        ("a>'9'", "1", "10", Some(true)),
        ("a>'9'", "x", "10", Some(false)),
        ("a=7", "1", "007", Some(true)),
        ("a='7'", "1", "007", Some(false)),
        ("a>=0.5", "0,25", "0,75", Some(true)),
        ("a>1e300", "1", "inf", Some(true)),
        ("a>9007199254740992", "1", "9007199254740993", Some(true)),
        ("a!=7", "1 x", "y", Some(true)),
        ("a!=7", "1", "NA", None),
        ("a!=x", "y", "", None),
        ("a=NA", "NO", "NA", Some(true)),
        ("a=''", "1", "NULL", Some(true)),
        ("a=''", "EU NA", "NA", Some(false)),
        ("a!=''", "EU 7", "NA", Some(true)),
        ("a=''", "EU", "", Some(true)),
        ("a=''", "TRUE NA", "NA", Some(true)),
        ("a=''", "2015-01-31", "NA", Some(true)),
        ("a!=''", "1", "0", Some(true)),
        ("a=true", "FALSE", "TRUE", Some(true)),
        ("a<=2015-01", "2020-01-01", "2015-01-31T23:59", Some(true)),
        ("a>'2015-01-31'", "2020-01-01", "2015-01-31T23:59", Some(false)),
        ("a=2001-09-09", "1000000000", "1000079999.5", Some(true)),
        ("a=2001-09-09", "1000000000000", "1000080000000", Some(false)),
        ("a>2001-09-09T01:46:40", "1000000000000000000", "1000000000000000001", Some(true)),
    ] {
        let sample = Vec::from_iter(sample.split(' '));
        assert_eq!(verdict(condition, &sample, cell), Ok(expected), "{condition} on {cell}");
    }
}

#[test]
fn mistakes_are_refused_with_what_is_there() {
    for (condition, sample, cause) in [
        ("a", "1", "must be followed by one of"),
        ("a=>1", "1", "must be followed by one of"),
        (">1", "1", "the column is missing"),
        ("a=", "1", "the value is missing"),
        ("a>1 and a<5", "1", "more than one comparison"),
        ("a='x' or y", "x", "must enclose the whole value"),
        ("a>31/01/2015", "01/02/2015", "neither a number nor a date"),
        ("a>2015-02-30", "2015-01-01", "neither a number nor a date"),
        ("b=1", "1", "no column 'b'; the columns are 1 'a'"),
        ("2=1", "1", "no column '2'"),
        ("a=x", "1 2 1", "holds numbers like '1', '2'; compare it with a number"),
        ("a=1,2", "1", "compare it with a number"),
        ("a=1", "x y", "holds text like 'x', 'y'"),
        ("a>2015", "2015-01-01", "holds dates like '2015-01-01'"),
        ("a>2015-01-01", "01/02/2015", "these are no dates"),
        ("a>2015-01-01", "2014 2016", "these are no Unix times"),
        ("a>2015-01-01", "20150101120000", "these are no Unix times"),
        ("a>1", "1", "the cell '1,500' is no number"),
        ("a>2015-01-01", "2015-01-01", "the cell '1,500' is no date"),
    ] {
        let outcome = verdict(condition, &Vec::from_iter(sample.split(' ')), "1,500");
        assert!(
            outcome.as_ref().is_err_and(|text| text.contains(cause)),
            "{condition}: {outcome:?}"
        );
    }
}

proptest! {
    #![proptest_config(cases(2000))]

    #[test]
    fn a_condition_gives_back_its_parts(
        column in "[a-zé_0-9]([a-z .-]{0,4}[a-z])?|\"[a-z <=']{1,5}\"",
        operator in OPERATORS,
        value in "[a-zé-]([a-z !:]{0,4}[a-z!])?|'[a-z0-9 <=\"]{1,5}'",
        gap in " {0,2}",
    ) {
        let found: Condition = [&*gap, &column, &gap, &operator, &gap, &value, &gap].concat().parse()?;
        prop_assert_eq!(found.column, column.trim_matches('"'));
        prop_assert_eq!(Some(found.operator), Operator::of(&operator));
        prop_assert_eq!((&*found.text, found.is_quoted), (value.trim_matches('\''), value.starts_with('\'')));
    }

    #[test]
    fn mangled_conditions_are_tested_or_refused(
        condition in "(a|1|.{0,2})[=!<> ]{1,2}(['\"é,.:eT+ -]|[0-9]{1,4}|9{40}|2015-01|-31){0,5}",
        cell in "(['é,.:eT+ -]|[0-9]{1,4}|9{40}|2015-01|-31){0,5}",
    ) {
        if let Err(cause) = verdict(&condition, &[&cell], &cell) {
            prop_assert!(cause.contains("in `conditions`"), "{}", cause);
        }
    }

    #[test]
    fn numbers_compare_as_reals_do(
        cell in "-?[0-3](\\.[05]|e1)?",
        operator in OPERATORS,
        value in "-?[0-3](\\.[05]|e1)?",
    ) {
        let expected = plainly::<f64>(cell.parse()?, &operator, value.parse()?);
        prop_assert_eq!(verdict(&format!("a{operator}{value}"), &["1"], &cell), Ok(Some(expected)));
    }

    #[test]
    fn a_time_compares_as_its_day_does(
        day in 8..11u64,
        second in prop_oneof![Just(0), Just(86_399), 0..86_400u64],
        operator in OPERATORS,
    ) {
        let unix = 1_420_070_400 + (day - 1) * 86_400 + second;
        let iso = format!("2015-01-{day:02} {:02}:{:02}:{:02}", second / 3600, second / 60 % 60, second % 60);
        for cell in [iso, format!("{unix}"), format!("{unix}.0"), format!("{unix}.9"), format!("{unix}999")] {
            let found = verdict(&format!("a{operator}2015-01-09"), &[&cell], &cell);
            prop_assert_eq!(found, Ok(Some(plainly(day, &operator, 9))), "{}", cell);
        }
    }
}

#[cfg(feature = "arrow")]
#[test]
fn stored_integers_pass_as_wide_ones_do() {
    use super::{Bounds, Number};
    let edges = [i64::MIN.into(), 0, i64::MAX.into(), u64::MAX.into()];
    let numbers = Vec::from_iter(edges.into_iter().flat_map(|edge: i128| edge - 1..=edge + 1));
    let values =
        numbers.iter().map(|&whole| Number::Whole(whole)).chain([0.5, 1e30].map(Number::Real));
    for (value, signs) in
        values.flat_map(|value| OPERATORS.split('|').map(move |signs| (value, signs)))
    {
        let bounds = Bounds::of_number(Operator::of(signs).unwrap(), value);
        for &cell in &numbers {
            let whole = cell.try_into().ok().map(bounds.among([u64::MIN, u64::MAX]));
            let signed = cell.try_into().ok().map(bounds.among([i64::MIN, i64::MAX]));
            let expected = bounds.admit(Number::Whole(cell));
            assert!(
                whole.into_iter().chain(signed).all(|own| own == expected),
                "{cell} {signs} {value:?}"
            );
        }
    }
}
