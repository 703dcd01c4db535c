//! A graph from an adjacency matrix in compressed rows.
//!
//! One pass checks the entries, counts them and tests for symmetry. The rows of a symmetric matrix
//! are already the lists of the graph, so a second pass copies them into place. Any other matrix
//! goes through the converter.
//!
//! Memory: 16 bytes a node, and the graph.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use super::{ArrayOptions, EdgeWeights, NAME, TASK_SIZE, fault, unsound_weight};
use crate::input::net_weight::NetWeight;
use crate::input::{Duplicates, SelfLoops};
use crate::runtime::random::mix;
use crate::runtime::{Result, Run, Unit, parallel};
use crate::store::{Graph, GraphKind, Image, MOST_NODES, Sections, check_node_count};

impl Graph {
    /// The graph of a square matrix, as SciPy's `indptr`, `indices` and `data` hold it: row `i` has
    /// the entries `offsets[i]..offsets[i + 1]` of `columns` and `weights`.
    ///
    /// Node `i` is row `i`. Entries may be unsorted, and repeated ones merge. A symmetric matrix has
    /// each edge twice, and counts it once. The graph lives in memory if the budget of `run` has
    /// room for it, and in a scratch file otherwise.
    ///
    /// With [`bipartite`](ArrayOptions::bipartite), the matrix may have any shape, and each entry is
    /// an edge from its row to its column.
    ///
    /// ```
    /// use nearkin::{ArrayOptions, EdgeWeights, Graph, Run, RunOptions};
    ///
    /// let run = Run::new(&RunOptions::default())?;
    /// let (offsets, columns) = ([0, 1, 3, 4, 4], [1, 2, 0, 1]);
    /// let path = Graph::from_csr(&offsets, &columns, EdgeWeights::None, &ArrayOptions::default(), &run)?;
    /// assert_eq!((path.node_count(), path.edge_count(), path.is_directed()), (4, 2, false));
    /// assert_eq!(path.neighbors(1)?, [0, 2]);
    /// # Ok::<(), nearkin::Error>(())
    /// ```
    pub fn from_csr<I: Copy + Display + Sync + TryInto<u64>>(
        offsets: &[I],
        columns: &[I],
        weights: EdgeWeights<'_>,
        options: &ArrayOptions,
        run: &Run,
    ) -> Result<Self> {
        options.check(weights)?;
        let _held = run.reserve(16 * offsets.len() as u64, "reading the matrix")?;
        let offsets: Vec<usize> = offsets.iter().map(|&offset| as_index(offset)).collect();
        let (rows, entries) = (offsets.len().saturating_sub(1), columns.len());
        check_node_count(rows)?;
        if offsets.first() != Some(&0) || !offsets.is_sorted() || offsets[rows] > entries {
            let cause = format!("its offsets do not rise from 0 to at most its {entries} entries");
            return Err(fault(cause));
        } else if let Some(len) = weights.len().filter(|&len| len != entries) {
            return Err(fault(format!("it has {entries} entries, but {len} weights")));
        } else if let Some(nodes) = options.nodes.filter(|&nodes| nodes != rows) {
            return Err(fault(format!("it has {rows} rows for {nodes} nodes")));
        }
        run.install(|| Matrix { offsets, columns, weights, options, run }.into_graph())
    }
}

/// `number` as an index. A negative one becomes `usize::MAX`, which fails every check of a range.
#[inline(always)]
fn as_index(number: impl TryInto<u64>) -> usize {
    number.try_into().unwrap_or(u64::MAX) as usize
}

/// A hash of an entry that its mirror image cancels, so the sum over a symmetric matrix is 0.
#[inline(always)]
pub(in crate::input) fn asymmetry(row: u64, column: u64, value: f64) -> u64 {
    let pair = (row.min(column) << 32 | row.max(column)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mix(pair ^ value.to_bits()).wrapping_mul(column.cmp(&row) as u64)
}

struct Matrix<'a, I> {
    offsets: Vec<usize>,
    columns: &'a [I],
    weights: EdgeWeights<'a>,
    options: &'a ArrayOptions,
    run: &'a Run,
}

/// A row in ascending order, without zeros or repeats, and with its diagonal entry apart.
#[derive(Default)]
struct Row {
    columns: Vec<u32>,
    weights: Vec<f64>,
    diagonal: f64,
    /// Whether the matrix holds the row in just this form.
    is_as_stored: bool,
}

/// What some consecutive rows hold.
#[derive(Default)]
struct Survey {
    rows: Range<usize>,
    arcs: usize,
    max_degree: usize,
    loops: usize,
    has_weights: bool,
    needs_tidying: bool,
    asymmetry: u64,
}

impl<I: Copy + Display + Sync + TryInto<u64>> Matrix<'_, I> {
    fn into_graph(self) -> Result<Graph> {
        let (nodes, run) = (self.offsets.len() - 1, self.run);
        let phase = run.phase("copy", 2 * self.offsets[nodes] as u64, Unit::Arcs);
        let surveys =
            parallel::map(self.tasks(), |rows| self.survey(rows)).collect::<Result<Vec<_>>>()?;
        let sum = |count: fn(&Survey) -> usize| surveys.iter().map(count).sum::<usize>() as u64;
        let (arcs, loops) = (sum(|survey| survey.arcs), sum(|survey| survey.loops));
        let (signed, bipartite) = (self.options.signed, self.options.bipartite);
        let is_symmetric = !bipartite
            && surveys.iter().fold(0u64, |sum, survey| sum.wrapping_add(survey.asymmetry)) == 0;
        let directed = self.options.directed.unwrap_or(!(is_symmetric || signed || bipartite));
        // A matrix of ones gives an unweighted graph, unless its two directions are merged, which
        // can add weights up.
        let weighted = signed
            || surveys.iter().any(|survey| survey.has_weights)
            || (self.weights.len().is_some() && !(is_symmetric || directed || bipartite));
        let kind =
            GraphKind { weighted, loops: loops > 0, directed, signed, ..GraphKind::default() };

        let is_mirrored = is_symmetric && !directed;
        if let Some(mut image) =
            is_mirrored.then(|| Image::new(kind, (nodes, None), arcs, run)).flatten()
        {
            self.copy_lists(&surveys, image.sections())?;
            let max_degree = surveys.iter().map(|survey| survey.max_degree).max().unwrap_or(0);
            let len = image.finish(max_degree as u64, arcs / 2 + loops);
            return image.into_graph(len, Path::new(NAME));
        }
        self.options.build(kind, Some(nodes), run, |spool| {
            let _phase = phase;
            parallel::try_for_each(&surveys, |survey| {
                spool.with_sink(|sink| {
                    self.for_each_row(survey.rows.clone(), |node, row| {
                        let diagonal = (row.diagonal != 0.0).then_some((&node, &row.diagonal));
                        (row.columns.iter().zip(&row.weights).chain(diagonal))
                            .filter(|&(&column, _)| !is_mirrored || node <= column)
                            .try_for_each(|(&column, &weight)| {
                                sink.numeric_edge(node.into(), column.into(), weight)
                            })
                    })
                })
            })
        })
    }

    /// The bound on the columns.
    fn width(&self) -> usize {
        match self.options.bipartite {
            true => self.options.right_nodes.unwrap_or(MOST_NODES as usize),
            false => self.offsets.len() - 1,
        }
    }

    /// The column in which `row` has its self-loop, or a number that is no column.
    #[inline(always)]
    fn diagonal(&self, row: usize) -> u32 {
        if self.options.bipartite { u32::MAX } else { row as u32 }
    }

    /// Cuts the rows into ranges of about equal work.
    fn tasks(&self) -> Vec<Range<usize>> {
        let (mut tasks, mut start, rows) = (Vec::new(), 0, self.offsets.len() - 1);
        while start < rows {
            let ahead = &self.offsets[start..rows.min(start + TASK_SIZE)];
            let end = start + ahead.partition_point(|&offset| offset - ahead[0] < TASK_SIZE);
            tasks.push(std::mem::replace(&mut start, end)..end);
        }
        tasks
    }

    fn survey(&self, rows: Range<usize>) -> Result<Survey> {
        let mut survey = Survey { rows: rows.clone(), ..Survey::default() };
        self.for_each_row(rows, |node, row| {
            survey.arcs += row.columns.len();
            survey.max_degree = survey.max_degree.max(row.columns.len());
            survey.loops += usize::from(row.diagonal != 0.0);
            survey.needs_tidying |= !row.is_as_stored;
            survey.has_weights = survey.has_weights
                || ![0.0, 1.0].contains(&row.diagonal)
                || row.weights.iter().any(|&weight| weight != 1.0);
            let entries = row.columns.iter().zip(&row.weights);
            let hashes =
                entries.map(|(&column, &weight)| asymmetry(node.into(), column.into(), weight));
            survey.asymmetry = hashes.fold(survey.asymmetry, u64::wrapping_add);
            Ok(())
        })?;
        Ok(survey)
    }

    fn copy_lists(&self, surveys: &[Survey], mut rest: Sections<'_>) -> Result<()> {
        /// The next `len` items of a section, or none if the graph lacks it.
        fn next<'a, T>(section: &mut &'a mut [T], len: usize) -> &'a mut [T] {
            section.split_off_mut(..len).unwrap_or_default()
        }
        // Skip the first offset, which is 0. Each row then writes the offset at which its list
        // ends.
        next(&mut rest.offsets, 1);
        let (mut tasks, mut first_arc) = (Vec::new(), 0);
        for survey @ Survey { rows, arcs, .. } in surveys {
            let own = Sections {
                neighbors: next(&mut rest.neighbors, *arcs),
                offsets: next(&mut rest.offsets, rows.len()),
                ids: next(&mut rest.ids, rows.len()),
                weights: next(&mut rest.weights, *arcs),
                loops: next(&mut rest.loops, rows.len()),
            };
            tasks.push((survey, first_arc, own));
            first_arc += arcs;
        }
        parallel::try_for_each(tasks, |(Survey { rows, needs_tidying, .. }, first_arc, own)| {
            if !needs_tidying {
                return self.copy_as_stored(rows, first_arc, own);
            }
            let mut end = 0;
            self.for_each_row(rows.clone(), |node, row| {
                let (index, arcs) = (node as usize - rows.start, end..end + row.columns.len());
                end = arcs.end;
                (own.offsets[index], own.ids[index]) = ((first_arc + end) as u64, node.into());
                own.neighbors[arcs.clone()].copy_from_slice(&row.columns);
                if let Some(weights) = own.weights.get_mut(arcs) {
                    weights.copy_from_slice(&row.weights);
                }
                if let Some(weight) = own.loops.get_mut(index) {
                    *weight = row.diagonal;
                }
                Ok(())
            })
        })
    }

    /// Copies `rows` in one piece. Their lists start at `first_arc` in the graph.
    fn copy_as_stored(
        &self,
        rows: &Range<usize>,
        first_arc: usize,
        own: Sections<'_>,
    ) -> Result<()> {
        let entries = self.offsets[rows.start]..self.offsets[rows.end];
        for (index, node) in rows.clone().enumerate() {
            own.offsets[index] = (first_arc + self.offsets[node + 1] - entries.start) as u64;
            own.ids[index] = node as u64;
        }
        for (neighbor, &column) in own.neighbors.iter_mut().zip(&self.columns[entries.clone()]) {
            *neighbor = as_index(column) as u32;
        }
        self.weights.fill(entries.start, own.weights);
        self.run.advance(entries.len() as u64)
    }

    #[inline(always)]
    fn for_each_row(
        &self,
        rows: Range<usize>,
        mut visit: impl FnMut(u32, &Row) -> Result<()>,
    ) -> Result<()> {
        let (mut row, width) = (Row::default(), self.width());
        for node in rows.clone() {
            let entries = self.offsets[node]..self.offsets[node + 1];
            let columns = self.columns[entries.clone()].iter();
            row.columns.clear();
            row.columns.extend(columns.map(|&column| as_index(column).min(width) as u32));
            self.weights.copy(entries, &mut row.weights);
            row.diagonal = 0.0;
            // Nearly all rows pass these tests, which have no branch for each entry.
            let (mut least, mut is_tidy, diagonal) = (0, true, self.diagonal(node));
            for (&column, &weight) in row.columns.iter().zip(&row.weights) {
                is_tidy &= (column >= least) & (column != diagonal);
                let size = if self.options.signed { weight.abs() } else { weight };
                is_tidy &= (size > 0.0) & (size < f64::INFINITY);
                least = column + 1;
            }
            row.is_as_stored = is_tidy && least as usize <= width;
            if !row.is_as_stored {
                self.tidy(node, &mut row)?;
            }
            visit(node as u32, &row)?;
        }
        self.run.advance((self.offsets[rows.end] - self.offsets[rows.start]) as u64)
    }

    /// Checks the entries of `node` as they are stored, and makes a [`Row`] of them.
    #[inline(never)]
    fn tidy(&self, node: usize, row: &mut Row) -> Result<()> {
        let mut entries: Vec<_> = row.columns.drain(..).zip(row.weights.drain(..)).collect();
        let width = self.width();
        if let Some(place) = entries.iter().position(|&(column, _)| column as usize == width) {
            let column = self.columns[self.offsets[node] + place];
            return Err(fault(format!("row {node} names column {column}, of {width} columns")));
        }
        // The order of repeated entries must not change their sum.
        entries.sort_unstable_by_key(|&(column, weight)| (column, weight.to_bits()));
        let adds = self.weights.len().is_some() && self.options.duplicates == Duplicates::Sum;
        for repeats in entries.chunk_by(|first, second| first.0 == second.0) {
            let (column, weights) = (repeats[0].0, repeats.iter().map(|&(_, weight)| weight));
            let merged = match adds {
                true if self.options.signed => NetWeight::of(weights.clone()),
                true => weights.clone().sum(),
                false => weights.clone().fold(0.0, f64::max),
            };
            if let Some(weight) =
                weights.chain([merged]).find(|&weight| !self.options.allows(weight))
            {
                return Err(unsound_weight(weight, &format!("in row {node} and column {column}")));
            } else if merged != 0.0 && column != self.diagonal(node) {
                row.columns.push(column);
                row.weights.push(merged);
            } else if merged != 0.0 && self.options.self_loops == SelfLoops::Keep {
                row.diagonal = merged;
            }
        }
        Ok(())
    }
}
