//! Arrays of Arrow as columns.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrowPrimitiveType};
use arrow_buffer::i256;
use arrow_schema::{DataType, TimeUnit};

use super::column::{Cell, Column, widened_half};
use super::{DAY, Kind, MICROSECOND, MILLISECOND, SECOND};
use crate::input::weight::widened;

pub(super) fn kind_of(data_type: &DataType) -> Kind {
    use DataType::*;
    match data_type {
        Dictionary(_, values) => kind_of(values),
        Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView => Kind::Text,
        FixedSizeBinary(_) => Kind::Text,
        Boolean => Kind::Flag,
        Date32 => Kind::Time(DAY),
        Timestamp(TimeUnit::Second, _) => Kind::Time(SECOND),
        Date64 | Timestamp(TimeUnit::Millisecond, _) => Kind::Time(MILLISECOND),
        Timestamp(TimeUnit::Microsecond, _) => Kind::Time(MICROSECOND),
        Timestamp(TimeUnit::Nanosecond, _) => Kind::Time(1),
        List(_) | LargeList(_) | FixedSizeList(..) | ListView(_) | LargeListView(_) => Kind::List,
        other if other.is_numeric() => Kind::Number,
        _ => Kind::Other,
    }
}

fn values<T: ArrowPrimitiveType, U>(
    array: &dyn Array,
    rows: &[usize],
    convert: impl Fn(T::Native) -> U,
) -> Vec<U> {
    let values = array.as_primitive::<T>().values();
    rows.iter().map(|&row| convert(values[row])).collect()
}

fn decimals<'a, T: ArrowPrimitiveType>(
    array: &dyn Array,
    rows: &[usize],
    scale: i8,
    widen: fn(T::Native) -> i256,
) -> Column<'a> {
    Column::Mixed(values::<T, _>(array, rows, |digits| Cell::decimal(widen(digits), scale.into())))
}

/// The given `rows` of an array of numbers, times, text or booleans.
pub(super) fn rows_of<'a>(array: &'a dyn Array, rows: &[usize]) -> Column<'a> {
    if array.null_count() == 0 {
        return valid_rows_of(array, rows);
    }
    let valid: Vec<_> = rows.iter().copied().filter(|&row| array.is_valid(row)).collect();
    valid_rows_of(array, &valid).with_nulls(rows.iter().map(|&row| array.is_valid(row)))
}

fn valid_rows_of<'a>(array: &'a dyn Array, rows: &[usize]) -> Column<'a> {
    use DataType::*;
    let cells = |cell: &dyn Fn(usize) -> Cell<'a>| Column::of(rows.iter().copied(), cell);
    let text = |text: &'a str| Cell::Text(text.as_bytes().into());
    match *array.data_type() {
        Int8 => Column::signed(values::<Int8Type, _>(array, rows, i64::from), 0),
        Int16 => Column::signed(values::<Int16Type, _>(array, rows, i64::from), 0),
        Int32 => Column::signed(values::<Int32Type, _>(array, rows, i64::from), 0),
        Int64 => Column::signed(values::<Int64Type, _>(array, rows, i64::from), 0),
        Date32 => Column::signed(values::<Date32Type, _>(array, rows, i64::from), 0),
        Date64 | Timestamp(..) => {
            let data = array.to_data();
            let ticks = data.buffer::<i64>(0);
            Column::signed(rows.iter().map(|&row| ticks[row]).collect(), 0)
        }
        UInt8 => Column::Whole(values::<UInt8Type, _>(array, rows, u64::from)),
        UInt16 => Column::Whole(values::<UInt16Type, _>(array, rows, u64::from)),
        UInt32 => Column::Whole(values::<UInt32Type, _>(array, rows, u64::from)),
        UInt64 => Column::Whole(values::<UInt64Type, _>(array, rows, u64::from)),
        Float16 => Column::Real(values::<Float16Type, _>(array, rows, widened_half)),
        Float32 => Column::Real(values::<Float32Type, _>(array, rows, widened)),
        Float64 => Column::Real(values::<Float64Type, _>(array, rows, f64::from)),
        Decimal32(_, scale) => decimals::<Decimal32Type>(array, rows, scale, i256::from),
        Decimal64(_, scale) => decimals::<Decimal64Type>(array, rows, scale, i256::from),
        Decimal128(_, scale) => decimals::<Decimal128Type>(array, rows, scale, i256::from_i128),
        Decimal256(_, scale) => decimals::<Decimal256Type>(array, rows, scale, i256::from),
        Boolean => cells(&|row| Cell::flag(array.as_boolean().value(row))),
        Utf8 => cells(&|row| text(array.as_string::<i32>().value(row))),
        LargeUtf8 => cells(&|row| text(array.as_string::<i64>().value(row))),
        Utf8View => cells(&|row| text(array.as_string_view().value(row))),
        Binary => cells(&|row| Cell::binary(array.as_binary::<i32>().value(row))),
        LargeBinary => cells(&|row| Cell::binary(array.as_binary::<i64>().value(row))),
        BinaryView => cells(&|row| Cell::binary(array.as_binary_view().value(row))),
        FixedSizeBinary(_) => cells(&|row| Cell::binary(array.as_fixed_size_binary().value(row))),
        _ => {
            // The decoder has checked that the keys which are not null lie inside the dictionary.
            let dictionary = array.as_any_dictionary();
            let Column::Whole(keys) = valid_rows_of(dictionary.keys(), rows) else {
                unreachable!("keys are whole numbers from 0");
            };
            rows_of(dictionary.values(), &Vec::from_iter(keys.into_iter().map(|key| key as usize)))
        }
    }
}
