//! SciPy's sparse matrices.

use proptest::prelude::*;

use super::archives::zip;
use super::{
    SMALL_RUN, assert_refused, damaged, is_read_or_refused, options_for, read, read_with_notices,
};
use crate::input::weight::widened;
use crate::testing::cases;
use crate::{ArrayOptions, Duplicates, EdgeWeights, Graph, ReadOptions};

fn npy(dtype: &str, shape: &str, items: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes(), items].concat()
}

fn integers(values: impl IntoIterator<Item = i64>) -> Vec<u8> {
    let bytes: Vec<_> = values.into_iter().flat_map(i64::to_be_bytes).collect();
    npy(">i8", &format!("{},", bytes.len() / 8), &bytes)
}

/// The arrays of a matrix in `format`. A block is a whole row.
fn arrays(matrix: &[Vec<u8>], format: &str) -> Vec<(&'static str, Vec<u8>)> {
    let (rows, columns) = (matrix.len() as i64, matrix[0].len() as i64);
    let at = |row: i64, column: i64| matrix.get(row as usize).map_or(9, |row| row[column as usize]);
    let mut places: Vec<_> =
        (0..rows).flat_map(|row| (0..columns).map(move |column| [row, column])).collect();
    places.retain(|&[row, column]| at(row, column) > 0);
    let major = usize::from(format == "csc");
    places.sort_by_key(|place| place[major]);
    let data: Vec<_> = places.iter().map(|&[row, column]| at(row, column)).collect();
    let data = ("data.npy", npy("|u1", &format!("{},", data.len()), &data));
    let side = |side: usize| integers(places.iter().map(|place| place[side]));
    let starts = (0..=[rows, columns][major])
        .map(|list| places.partition_point(|place| place[major] < list) as i64);
    let mut arrays = match format {
        "coo" => vec![("row.npy", side(0)), ("col.npy", side(1)), data],
        "bsr" => vec![
            ("indptr.npy", integers(0..=rows)),
            ("indices.npy", integers((0..rows).map(|_| 0))),
            ("data.npy", npy("|i1", &format!("{rows}, 1, {columns}"), &matrix.concat())),
        ],
        "dia" => {
            let diagonal = |offset| (0..columns).map(move |column| at(column - offset, column));
            let data: Vec<_> = (-rows..columns).flat_map(diagonal).collect();
            let data = npy("|u1", &format!("{}, {columns}", rows + columns), &data);
            vec![("offsets.npy", integers(-rows..columns)), ("data.npy", data)]
        }
        _ => vec![("indptr.npy", integers(starts)), ("indices.npy", side(1 - major)), data],
    };
    arrays.push(("format.npy", npy("|S3", "", format.as_bytes())));
    arrays.push(("shape.npy", integers([rows, columns])));
    arrays
}

fn npz(arrays: &[(&str, Vec<u8>)]) -> Vec<u8> {
    zip(&arrays.iter().map(|(name, bytes)| (*name, &bytes[..])).collect::<Vec<_>>())
}

#[test]
fn shapes_and_faults_are_named() {
    let (wide, options) = (arrays(&[vec![0, 3]], "csr"), options_for(":"));
    assert_eq!(read_with_notices(&npz(&wide), &options).0.as_deref(), Ok("L0-R1:3 R0"));
    for (place, array, cause) in [
        (0, integers([0, 1 << 40]), "too few items"),
        (1, integers([2]), "outside the matrix"),
        (2, integers([-4]), "weight -4 in row 0 and column 1"),
        (2, npy("<c16", "1,", &[0; 16]), "'<c16'"),
        (4, integers([1 << 40, 1 << 40]), "more than the limit"),
    ] {
        let mut changed = wide.clone();
        changed[place].1 = array;
        assert_refused(&npz(&changed), &options, cause);
    }
    assert_refused(&npz(&[("x.npy", integers([1]))]), &options, "('x.npy') are no sparse matrix");
}

#[test]
fn single_weights_are_the_decimals_that_they_print_as() {
    let mut arrays = arrays(&[vec![0, 3]], "csr");
    arrays[2].1 = npy("<f4", "1,", &0.7f32.to_le_bytes());
    assert_eq!(read(&npz(&arrays), &options_for(":"), &SMALL_RUN).unwrap(), "L0-R1:0.7 R0");

    let (weights, options) = (EdgeWeights::F32(&[0.7; 2]), ArrayOptions::default());
    let of_edges = Graph::from_edges(&[0, 1], &[1, 2], weights, &options, &SMALL_RUN);
    for graph in [of_edges, Graph::from_csr(&[0, 1, 2], &[1, 0], weights, &options, &SMALL_RUN)] {
        assert_eq!(graph.unwrap().weights(0).unwrap(), Some(&[0.7][..]));
    }
    for single in (0..f32::MAX.to_bits()).step_by(20_011).map(f32::from_bits) {
        let printed: f64 = ryu::Buffer::new().format(single).parse().unwrap();
        assert!(single.fract() == 0.0 || widened(single) == printed, "{single}");
    }
}

proptest! {
    #![proptest_config(cases(300))]
    #[test]
    fn repeated_entries_add_up_first(
        mut matrix in prop::collection::vec(prop::collection::vec(0..3u8, 4), 4),
        parts in prop::collection::vec((0..4i64, 0..4i64, -3..4i64), 0..8),
        [mirror, weighted, directed, takes_max] in any::<[bool; 4]>(),
    ) {
        let places = || (0..4).flat_map(|row| (0..4).map(move |column| (row, column)));
        places().filter(|_| mirror).for_each(|(row, column)| matrix[row][column] = matrix[column][row]);
        let whole = places().map(|(row, column)| [row as i64, column as i64, matrix[row][column].into()]);
        let mut entries: Vec<_> = whole.collect();
        for (row, column, part) in parts {
            entries[(4 * row + column) as usize][2] -= part;
            entries.push([row, column, part]);
        }
        let array = |at: usize| integers(entries.iter().map(|entry| entry[at]));
        let split = [("row.npy", array(0)), ("col.npy", array(1)), ("data.npy", array(2)), ("shape.npy", integers([4, 4]))];
        let duplicates = if takes_max && weighted { Duplicates::Max } else { Duplicates::Sum };
        let options = ReadOptions { weighted, directed, duplicates, ..ReadOptions::default() };
        let graph = |arrays: &[_]| read(&npz(arrays), &options, &SMALL_RUN).unwrap();
        prop_assert_eq!(graph(&split), graph(&arrays(&matrix, "csr")));
    }

    #[test]
    fn every_format_gives_the_graph_of_its_matrix(
        mut matrix in (1..7usize).prop_flat_map(|size| prop::collection::vec(prop::collection::vec(0..3u8, size), size)),
        format in "csr|csc|coo|bsr|dia",
        mirror: bool,
        seed: u64,
    ) {
        let size = matrix.len();
        let below = || (0..size).flat_map(|row| (0..row).map(move |column| (row, column)));
        below().filter(|_| mirror).for_each(|(row, column)| matrix[row][column] = matrix[column][row]);
        let is_symmetric = below().all(|(row, column)| matrix[row][column] == matrix[column][row]);
        let mut text: String = (0..size).map(|node| format!("{node} {node} 1\n")).collect();
        for (row, column) in below() {
            let weight = matrix[row][column] + if is_symmetric { 0 } else { matrix[column][row] };
            text.extend((weight > 0).then(|| format!("{row} {column} {weight}\n")));
        }
        let (options, mut arrays) = (options_for(":"), arrays(&matrix, &format));
        let as_text = read_with_notices(format!("source target weight\n{text}").as_bytes(), &options).0;
        prop_assert_eq!(read_with_notices(&npz(&arrays), &options).0.unwrap(), as_text.unwrap());

        let place = seed as usize % arrays.len();
        arrays[place].1 = damaged(&arrays[place].1, seed);
        let outcome = read(&npz(&arrays), &options, &SMALL_RUN);
        prop_assert!(is_read_or_refused(&outcome), "{:?}", outcome);
    }
}
