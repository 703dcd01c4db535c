//! A CSR matrix as `scipy.sparse.save_npz` writes it: a zip archive of NumPy arrays.
//!
//! `ids` gives the id of each row, and `community`, `size` and `node_weights` what else is known of
//! it. SciPy passes over these, and `numpy.load` reads them. A bipartite graph has its left nodes as
//! rows and its right nodes as columns, and these arrays list the columns after the rows.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use zip::write::{StreamWriter, ZipWriter};

use super::lists::Arc;
use super::view::View;
use crate::output::lines::Sink;
use crate::runtime::{FailOnce, IoContext, Output, Result, zip_options};
use crate::store::{ValueType, parse_integer};

struct Arrays<'a> {
    archive: ZipWriter<StreamWriter<FailOnce<&'a mut (dyn Write + Send)>>>,
    path: PathBuf,
}

impl Sink for Arrays<'_> {
    fn write(&mut self, items: &[u8]) -> Result<()> {
        self.archive.write_all(items).context("write", &self.path)
    }
}

impl Arrays<'_> {
    /// Starts an array of `len` items, or of one item and no dimension.
    fn start(&mut self, name: &str, dtype: &str, len: Option<u64>) -> Result<()> {
        let started = self.archive.start_file(format!("{name}.npy"), zip_options());
        started.map_err(io::Error::from).context("write", &self.path)?;
        let shape = len.map_or(String::new(), |len| format!("{len},"));
        let header =
            format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({shape}), }}");
        // Version 1.0, and a header of 118 bytes, so that the items start at 128.
        self.write(b"\x93NUMPY\x01\x00\x76\x00")?;
        self.write(format!("{header:<117}\n").as_bytes())
    }
}

/// Passes formatted rows to a function.
struct FnSink<F>(F);

impl<F: FnMut(&[u8]) -> Result<()> + Send> Sink for FnSink<F> {
    fn write(&mut self, rows: &[u8]) -> Result<()> {
        self.0(rows)
    }
}

pub(super) fn write(view: &View<'_>, output: &mut Output) -> Result<()> {
    let (nodes, census, path) = (view.node_count as u64, view.census()?, output.path().to_owned());
    let arcs = if view.sides.is_some() { census.edges } else { census.entries };
    let mut arrays =
        Arrays { archive: ZipWriter::new_stream(FailOnce::new(output.writer())), path };
    let (index_type, index_bytes) =
        if nodes.max(arcs) <= i32::MAX as u64 { ("<i4", 4) } else { ("<i8", 8) };
    let push_index =
        |index: u64, bytes: &mut Vec<u8>| bytes.extend(&index.to_le_bytes()[..index_bytes]);

    arrays.start("format", "|S3", None)?;
    arrays.write(b"csr")?;
    arrays.start("shape", "<i8", Some(2))?;
    arrays.write(bytemuck::bytes_of(&view.shape()))?;

    arrays.start("indptr", index_type, Some(view.shape()[0] + 1))?;
    arrays.write(&[0; 8][..index_bytes])?;
    let mut offset = 0;
    let sum_degrees = |degrees: &[u8]| {
        let mut offsets = Vec::new();
        for &degree in degrees.as_chunks().0 {
            offset += u64::from(u32::from_le_bytes(degree));
            push_index(offset, &mut offsets);
        }
        arrays.write(&offsets)
    };
    write_rows(view, &mut FnSink(sum_degrees), |arcs, bytes| {
        bytes.extend((arcs.len() as u32).to_le_bytes());
    })?;

    arrays.start("indices", index_type, Some(arcs))?;
    write_rows(view, &mut arrays, |arcs, bytes| {
        arcs.iter().for_each(|&(other, _)| push_index(view.place(other).into(), bytes));
    })?;
    arrays.start("data", "<f8", Some(arcs))?;
    write_rows(view, &mut arrays, |arcs, bytes| {
        let weights = arcs.iter().map(|&(_, weight)| if view.is_weighted() { weight } else { 1.0 });
        bytes.extend(weights.flat_map(f64::to_le_bytes));
    })?;

    let id = |node: u32, text: &mut Vec<u8>| view.write_id(node, text);
    write_values(view, ("ids", integer_type(view.id_type()?)), &id, &mut arrays)?;
    if let Some(attribute) = view.attribute() {
        let dtype = if attribute.fits_u32() {
            Some(("<u4", 4))
        } else {
            integer_type(attribute.value_type())
        };
        let value = |node: u32, text: &mut Vec<u8>| attribute.write(node, text);
        write_values(view, (attribute.name(), dtype), &value, &mut arrays)?;
    }
    if let Some(weights) = &view.node_weights {
        arrays.start("node_weights", "<f8", Some(nodes))?;
        view.write_nodes(&mut arrays, |node, bytes| {
            bytes.extend(weights[node as usize].to_le_bytes());
            Ok(())
        })?;
    }
    arrays.archive.finish().map(drop).map_err(io::Error::from).context("write", &arrays.path)
}

/// Writes what `format` appends for the entries of each row.
fn write_rows(
    view: &View<'_>,
    output: &mut dyn Sink,
    format: impl Fn(&[Arc], &mut Vec<u8>) + Sync,
) -> Result<()> {
    view.write_lists(output, |node, arcs, bytes| {
        if !view.is_right(node) {
            format(arcs, bytes);
        }
        Ok(())
    })
}

/// NumPy's name for a type of integers, and their size.
type IntegerType = (&'static str, usize);

fn integer_type(value_type: ValueType) -> Option<IntegerType> {
    match value_type {
        ValueType::Signed => Some(("<i8", 8)),
        ValueType::Unsigned => Some(("<u8", 8)),
        ValueType::Real | ValueType::Text => None,
    }
}

/// Writes an array of the value that `write` appends for each node: integers, or else text.
fn write_values(
    view: &View<'_>,
    (name, integers): (&str, Option<IntegerType>),
    write: &(dyn Fn(u32, &mut Vec<u8>) -> Result<()> + Sync),
    arrays: &mut Arrays<'_>,
) -> Result<()> {
    let nodes = Some(view.node_count as u64);
    if let Some((dtype, size)) = integers {
        arrays.start(name, dtype, nodes)?;
        return view.write_nodes(arrays, |node, bytes| {
            let start = bytes.len();
            write(node, bytes)?;
            let value = parse_integer(&bytes[start..]).expect("the values are integers");
            bytes.splice(start.., value.to_le_bytes().into_iter().take(size));
            Ok(())
        });
    }
    // NumPy's texts all have the length of the longest, and four bytes a letter.
    let longest = AtomicUsize::new(1);
    view.write_nodes(&mut FnSink(|_: &[u8]| Ok(())), |node, text| {
        text.clear();
        write(node, text)?;
        longest.fetch_max(String::from_utf8_lossy(text).chars().count(), Relaxed);
        Ok(())
    })?;
    let longest = longest.into_inner();
    arrays.start(name, &format!("<U{longest}"), nodes)?;
    // Texts are padded one at a time, since one long text would swell every batch.
    let pad = |lines: &[u8]| {
        String::from_utf8_lossy(lines).split_terminator('\n').try_for_each(|text| {
            let mut letters: Vec<u32> = text.chars().map(u32::from).collect();
            letters.resize(longest, 0);
            arrays.write(bytemuck::cast_slice(&letters))
        })
    };
    view.write_nodes(&mut FnSink(pad), |node, text| write(node, text).map(|()| text.push(b'\n')))
}
