//! Arrays of Arrow as columns.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrowPrimitiveType};
use arrow_schema::DataType;

use super::Kind;
use super::column::{Cell, Column};

const UUID_BYTES: i32 = 16;

pub(super) fn kind_of(data_type: &DataType) -> Kind {
    use DataType::*;
    match data_type {
        Dictionary(_, values) => kind_of(values),
        Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView => Kind::Text,
        FixedSizeBinary(UUID_BYTES) => Kind::Text,
        Float16 | Float32 | Float64 | Decimal128(..) => Kind::Number,
        other if other.is_integer() => Kind::Number,
        _ => Kind::Other,
    }
}

fn numbers<T: ArrowPrimitiveType, U: From<T::Native>>(array: &dyn Array, rows: &[usize]) -> Vec<U> {
    let values = array.as_primitive::<T>().values();
    rows.iter().map(|&row| values[row].into()).collect()
}

fn texts<'a>(rows: &[usize], text: impl Fn(usize) -> &'a [u8]) -> Column<'a> {
    Column::Mixed(rows.iter().map(|&row| Cell::Text(text(row).into())).collect())
}

/// The given `rows` of an array whose [`Kind`] is not `Other`.
pub(super) fn rows_of<'a>(array: &'a dyn Array, rows: &[usize]) -> Column<'a> {
    if array.null_count() == 0 {
        return valid_rows_of(array, rows);
    }
    let valid: Vec<_> = rows.iter().copied().filter(|&row| array.is_valid(row)).collect();
    let mut places = 0..;
    let places = rows.iter().map(|&row| if array.is_valid(row) { places.next() } else { None });
    valid_rows_of(array, &valid).gather(places)
}

fn valid_rows_of<'a>(array: &'a dyn Array, rows: &[usize]) -> Column<'a> {
    match array.data_type() {
        DataType::Int8 => Column::signed(numbers::<Int8Type, _>(array, rows), 0),
        DataType::Int16 => Column::signed(numbers::<Int16Type, _>(array, rows), 0),
        DataType::Int32 => Column::signed(numbers::<Int32Type, _>(array, rows), 0),
        DataType::Int64 => Column::signed(numbers::<Int64Type, _>(array, rows), 0),
        DataType::UInt8 => Column::Whole(numbers::<UInt8Type, _>(array, rows)),
        DataType::UInt16 => Column::Whole(numbers::<UInt16Type, _>(array, rows)),
        DataType::UInt32 => Column::Whole(numbers::<UInt32Type, _>(array, rows)),
        DataType::UInt64 => Column::Whole(numbers::<UInt64Type, _>(array, rows)),
        DataType::Float16 => Column::Real(numbers::<Float16Type, _>(array, rows)),
        DataType::Float32 => Column::Real(numbers::<Float32Type, _>(array, rows)),
        DataType::Float64 => Column::Real(numbers::<Float64Type, _>(array, rows)),
        &DataType::Decimal128(_, scale) => {
            let digits = numbers::<Decimal128Type, _>(array, rows).into_iter();
            Column::Mixed(digits.map(|digits| Cell::decimal(digits, scale.into())).collect())
        }
        DataType::Utf8 => texts(rows, |row| array.as_string::<i32>().value(row).as_bytes()),
        DataType::LargeUtf8 => texts(rows, |row| array.as_string::<i64>().value(row).as_bytes()),
        DataType::Utf8View => texts(rows, |row| array.as_string_view().value(row).as_bytes()),
        DataType::Binary => texts(rows, |row| array.as_binary::<i32>().value(row)),
        DataType::LargeBinary => texts(rows, |row| array.as_binary::<i64>().value(row)),
        DataType::BinaryView => texts(rows, |row| array.as_binary_view().value(row)),
        DataType::FixedSizeBinary(_) => {
            let uuid = |&row: &usize| Cell::uuid(array.as_fixed_size_binary().value(row));
            Column::Mixed(rows.iter().map(uuid).collect())
        }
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
