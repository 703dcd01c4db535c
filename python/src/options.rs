//! Keyword arguments become the library's options, field by field.

use std::path::PathBuf;
use std::time::Duration;

use nearkin::{
    ArrayOptions, Balance, ByteSize, DetectOptions, Duplicates, Effort, Format, HashFamily, Index,
    Method, Metric, Nearness, Objective, PartitionOptions, ReadOptions, RunOptions, SearchOptions,
    SelfLoops, Separator, Similarity, Weighting,
};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::messages::exception;

/// What a field of some options can hold.
trait Value: Sized {
    fn of(value: &Bound<'_, PyAny>) -> PyResult<Self>;
}

macro_rules! extracted {
    ($($type:ty),+) => {$(
        impl Value for $type {
            fn of(value: &Bound<'_, PyAny>) -> PyResult<Self> {
                value.extract()
            }
        }
    )+};
}
extracted!(bool, u32, u64, usize, f64, String, PathBuf, Vec<u32>, Vec<f64>, Vec<String>);

macro_rules! parsed {
    ($($type:ty),+) => {$(
        impl Value for $type {
            fn of(value: &Bound<'_, PyAny>) -> PyResult<Self> {
                value.str()?.to_cow()?.parse().map_err(exception)
            }
        }
    )+};
}
parsed!(ByteSize, Duplicates, Effort, Format, HashFamily, Index, Method, Metric, Nearness);
parsed!(Balance, Objective, SelfLoops, Separator, Similarity, Weighting);

impl Value for Duration {
    fn of(value: &Bound<'_, PyAny>) -> PyResult<Self> {
        Self::try_from_secs_f64(value.extract()?)
            .map_err(|_| PyValueError::new_err("it is no number of seconds"))
    }
}

impl<T: Value> Value for Option<T> {
    fn of(value: &Bound<'_, PyAny>) -> PyResult<Self> {
        T::of(value).map(Some)
    }
}

/// Takes the keyword `name` out of `keywords`, and sets `field` unless it is missing or `None`.
fn take<T: Value>(keywords: &Bound<'_, PyDict>, name: &str, field: &mut T) -> PyResult<()> {
    let Some(value) = keywords.get_item(name)? else { return Ok(()) };
    keywords.del_item(name)?;
    if !value.is_none() {
        *field = T::of(&value).map_err(|error| {
            let message = format!("{name}={value:?}: {}", error.value(value.py()));
            match error.is_instance_of::<PyTypeError>(value.py()) {
                true => PyTypeError::new_err(message),
                false => PyValueError::new_err(message),
            }
        })?;
    }
    Ok(())
}

/// Defines a function that takes the keywords of some options out of a dictionary.
macro_rules! taker {
    ($function:ident -> $type:ty: $($field:ident)+) => {
        pub(crate) fn $function(keywords: &Bound<'_, PyDict>) -> PyResult<$type> {
            let mut options = <$type>::default();
            $(take(keywords, stringify!($field), &mut options.$field)?;)+
            Ok(options)
        }
    };
}

taker!(run -> RunOptions: threads memory temp_dir seed portable);
taker!(arrays -> ArrayOptions: nodes directed signed bipartite right_nodes self_loops duplicates);
taker!(reading -> ReadOptions: format weighted directed signed bipartite node_weights self_loops
    duplicates columns conditions separator header skip_lines encoding no_comments node_labels);
taker!(search -> SearchOptions: metric lambda index epsilon hash bands rows bucket_cap);
taker!(parts -> PartitionOptions: parts imbalance balance effort rounds time_limit);
taker!(method -> DetectOptions: method similarity objective resolution resolutions communities
    absolute_resolution split_above rounds time_limit effort max_size min_size levels approximate
    overlap reweight consensus
    epsilon k rank delta exact_merging prune_every weighting row_limit beta nearness);

pub(crate) fn detection(keywords: &Bound<'_, PyDict>) -> PyResult<DetectOptions> {
    let mut options = method(keywords)?;
    options.search = search(keywords)?;
    if options.method == Method::Kcentral {
        options.search.epsilon = options.epsilon.take();
    }
    Ok(options)
}

/// The options that `take` finds in `keywords`, which must hold no others.
pub(crate) fn all_of<T>(
    keywords: &Bound<'_, PyDict>,
    take: fn(&Bound<'_, PyDict>) -> PyResult<T>,
) -> PyResult<T> {
    let left = keywords.copy()?;
    let options = take(&left)?;
    match left.keys().iter().next() {
        Some(name) => Err(PyTypeError::new_err(format!("unexpected keyword argument {name:?}"))),
        None => Ok(options),
    }
}
