//! A sparse matrix as `scipy.sparse.save_npz` writes it: a zip archive of NumPy arrays.
//!
//! The arrays are read side by side, so none is ever held in memory. A square matrix is an adjacency
//! matrix, unless it is read as bipartite. In any other, the rows and the columns are two kinds of
//! nodes. Nodes are numbered from 0.

mod array;

use self::array::Array;
use super::edges::Edges;
use super::reading::{Reading, Remark};
use crate::input::arrays::asymmetry;
use crate::input::net_weight::NetWeight;
use crate::input::shown;
use crate::input::stream::Source;
use crate::input::stream::zip::Archive;
use crate::runtime::Result;
use crate::store::Sorter;

/// Collections for graph learning keep the adjacency matrix beside others, under such a prefix.
const PREFIXES: [&str; 3] = ["", "adj_", "adj_matrix."];

/// Takes the row, the column and the value of an entry.
type Visit<'v> = &'v mut dyn FnMut(u64, u64, f64) -> Result<()>;

struct Matrix<'r, 'a> {
    archive: Archive,
    prefix: &'static str,
    shape: [u64; 2],
    reading: &'r Reading<'r, 'a>,
}

pub(super) fn read(source: Source<'_>, reading: &Reading<'_, '_>) -> Result<()> {
    let matrix = Matrix::open(Archive::open(source.into_file(reading.run)?)?, reading)?;
    let is_bipartite = reading.options.bipartite;
    let adds_letters = matrix.shape[0] != matrix.shape[1] && !is_bipartite;
    if adds_letters {
        reading.notice_unused_sides(
            "its rows and columns are two kinds of nodes: L0, L1, ... and R0, R1, ...",
        );
    }
    if matrix.has_array("ids") {
        reading.notice("its nodes go by the numbers of their rows; the array 'ids' is ignored");
    }
    reading.with_edges(|edges| {
        edges.check_shape(matrix.shape)?;
        // A symmetric matrix has each edge twice, which must not double its weight.
        let may_be_mirrored = !(adds_letters || is_bipartite)
            && reading.options.reads_weights()
            && !reading.options.directed;
        // Without weights, repeats matter only if they can cancel.
        let must_add =
            (reading.options.reads_weights() || matrix.has_negative()?) && matrix.may_repeat()?;
        let entries = if must_add { Matrix::for_each_sum } else { Matrix::for_each_entry };
        let mut balance = 0u64;
        if may_be_mirrored {
            entries(&matrix, &mut |row, column, value| {
                if value != 0.0 {
                    balance = balance.wrapping_add(asymmetry(row, column, value));
                }
                Ok(())
            })?;
        }
        let is_mirrored = may_be_mirrored && balance == 0;
        if may_be_mirrored && !is_mirrored {
            reading.notice("the matrix is not symmetric, so each entry is an edge of its own");
        }
        entries(&matrix, &mut |row, column, value| match is_mirrored && row > column {
            true => Ok(()),
            false => add_entry([row, column], value, adds_letters, edges),
        })?;
        edges.declare_shape(0, matrix.shape)
    })
}

#[inline]
fn add_entry(
    [row, column]: [u64; 2],
    value: f64,
    adds_letters: bool,
    edges: &mut Edges<'_, '_, '_>,
) -> Result<()> {
    let is_loop = !adds_letters && row == column;
    let weight = match edges.sink.is_weighted() {
        _ if value == 0.0 => {
            edges.reading.remark(Remark::StoredZeros, || "stored zeros are no edges");
            return Ok(());
        }
        _ if edges.sink.drops(is_loop) => 1.0,
        true if edges.is_sound(value) => value,
        true => {
            edges.unsound_weight(value, &format!("{value} in row {row} and column {column}"))?
        }
        false if value == 1.0 => 1.0,
        false if value < 0.0 => {
            edges.reading.remark_on_ignored_signs();
            1.0
        }
        false => {
            edges.reading.remark_on_ignored_weights();
            1.0
        }
    };
    if adds_letters {
        edges.text_edge(format!("L{row}").as_bytes(), format!("R{column}").as_bytes(), weight)
    } else {
        edges.sink.numeric_edge(row, column, weight)
    }
}

impl<'r, 'a> Matrix<'r, 'a> {
    fn open(archive: Archive, reading: &'r Reading<'r, 'a>) -> Result<Self> {
        let has_shape =
            |prefix: &&str| archive.names().any(|name| name == format!("{prefix}shape.npy"));
        let Some(prefix) = PREFIXES.into_iter().find(has_shape) else {
            let names: Vec<_> =
                archive.names().take(10).map(|name| shown(name.as_bytes())).collect();
            return reading.fault(format!(
                "its arrays ({}) are no sparse matrix; write one with scipy.sparse.save_npz",
                names.join(", ")
            ));
        };
        let matrix = Self { archive, prefix, shape: [0; 2], reading };
        let mut sizes = matrix.array("shape")?;
        if sizes.items_left() != 2 {
            return reading.fault("the array does not have two dimensions, so it is no graph");
        }
        let shape = [sizes.index(u64::MAX)?, sizes.index(u64::MAX)?];
        sizes.finish().map(|()| Self { shape, ..matrix })
    }

    fn has_array(&self, name: &str) -> bool {
        self.archive.names().any(|member| member == format!("{}{name}.npy", self.prefix))
    }

    fn optional(&self, name: &str) -> Result<Option<Array<'r>>> {
        let member =
            self.archive.member(&format!("{}{name}.npy", self.prefix), self.reading.run)?;
        member.map(Array::open).transpose()
    }

    fn array(&self, name: &str) -> Result<Array<'r>> {
        let missing = || self.reading.fault(format!("the matrix lacks its array '{name}'"));
        self.optional(name)?.map_or_else(missing, Ok)
    }

    fn has_negative(&self) -> Result<bool> {
        let mut data = self.array("data")?;
        (0..data.items_left()).try_fold(false, |any, _| Ok(any | (data.real()? < 0.0)))
    }

    /// Whether the entries ascend neither by rows nor by columns.
    fn may_repeat(&self) -> Result<bool> {
        let (mut last, mut falls) = ([None; 2], [false; 2]);
        self.for_each_entry(&mut |row, column, _| {
            for (order, place) in [[row, column], [column, row]].into_iter().enumerate() {
                falls[order] |= last[order].replace(place) >= Some(place);
            }
            Ok(())
        })?;
        Ok(falls == [true; 2])
    }

    /// Visits each place once, with the sum of its entries, as SciPy reads them.
    fn for_each_sum(&self, visit: Visit<'_>) -> Result<()> {
        let sorter = Sorter::new(self.reading.run.spare() / 2, self.reading.run);
        self.for_each_entry(&mut |row, column, value| {
            sorter.extend([[row << 32 | column, value.to_bits()]])
        })?;
        let (mut merge, mut sum, mut net) = (sorter.finish()?, 0.0, NetWeight::default());
        let mut next = merge.pop()?;
        while let Some([place, bits]) = next {
            let value = f64::from_bits(bits);
            (next, sum, net) = (merge.pop()?, sum + value, net.plus(value));
            if next.is_none_or(|[later, _]| later != place) {
                let total = if self.reading.options.signed { net.value() } else { sum };
                visit(place >> 32, (place as u32).into(), total)?;
                (sum, net) = Default::default();
            }
        }
        Ok(())
    }

    fn for_each_entry(&self, visit: Visit<'_>) -> Result<()> {
        let ([rows, columns], mut data) = (self.shape, self.array("data")?);
        let unnamed = if self.has_array("row") { "coo" } else { "csr" };
        match self.optional("format")?.map(Array::word).transpose()?.as_deref().unwrap_or(unnamed) {
            "csr" => {
                self.compressed(self.shape, &mut |row, column| visit(row, column, data.real()?))
            }
            "csc" => self
                .compressed([columns, rows], &mut |column, row| visit(row, column, data.real()?)),
            "coo" => self.coordinates(&mut data, visit),
            "bsr" => self.blocks(&mut data, visit),
            "dia" => self.diagonals(&mut data, visit),
            other => {
                self.reading.fault(format!("{} is no format of SciPy", shown(other.as_bytes())))
            }
        }?;
        data.finish()
    }

    /// Visits the list and the position of each entry in `indptr` and `indices`. For CSR those are
    /// its row and its column, and for CSC the reverse.
    fn compressed(
        &self,
        [lists, positions]: [u64; 2],
        visit: &mut dyn FnMut(u64, u64) -> Result<()>,
    ) -> Result<()> {
        let (mut offsets, mut indices) = (self.array("indptr")?, self.array("indices")?);
        let mut start = offsets.index(1)?;
        for list in 0..lists {
            let end = offsets.index(u64::MAX)?;
            if end < start {
                return Err(offsets.fault("does not ascend"));
            }
            (start..end).try_for_each(|_| visit(list, indices.index(positions)?))?;
            start = end;
        }
        if offsets.items_left() > 0 {
            return Err(offsets.fault("does not fit the shape of the matrix"));
        }
        offsets.finish().and_then(|()| indices.finish())
    }

    fn coordinates(&self, data: &mut Array<'_>, visit: Visit<'_>) -> Result<()> {
        let (mut rows, mut columns) = (self.array("row")?, self.array("col")?);
        while rows.items_left().max(columns.items_left()).max(data.items_left()) > 0 {
            visit(rows.index(self.shape[0])?, columns.index(self.shape[1])?, data.real()?)?;
        }
        rows.finish().and_then(|()| columns.finish())
    }

    fn blocks(&self, data: &mut Array<'_>, visit: Visit<'_>) -> Result<()> {
        let [_, height @ 1..=u64::MAX, width @ 1..=u64::MAX] = data.shape[..] else {
            return Err(data.fault("does not hold blocks"));
        };
        self.compressed([self.shape[0] / height, self.shape[1] / width], &mut |row, column| {
            for row in row * height..(row + 1) * height {
                for column in column * width..(column + 1) * width {
                    visit(row, column, data.real()?)?;
                }
            }
            Ok(())
        })
    }

    fn diagonals(&self, data: &mut Array<'_>, visit: Visit<'_>) -> Result<()> {
        let mut offsets = self.array("offsets")?;
        let [diagonals, len] = data.shape[..] else {
            return Err(data.fault("does not hold diagonals"));
        };
        for _ in 0..diagonals {
            let offset = offsets.integer()?;
            for column in 0..len {
                let (row, value) = (u64::try_from(i128::from(column) - offset), data.real()?);
                if let Some(row) =
                    row.ok().filter(|&row| row < self.shape[0] && column < self.shape[1])
                {
                    visit(row, column, value)?;
                }
            }
        }
        offsets.finish()
    }
}
