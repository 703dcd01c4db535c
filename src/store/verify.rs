//! The full check of a CSR file: checksums, order and symmetry.
//!
//! Symmetry needs no lookups. A hash of each edge, its weight and its directions is added to a sum
//! at the lower end and subtracted at the higher end. The sum is zero for a symmetric graph, and
//! otherwise with odds of 2^-64. Memory: 8 bytes a node. Reads: one pass over the lists.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::format::Section;
use super::{Graph, IdTable, Side};
use crate::runtime::random::mix;
use crate::runtime::{Result, Run, Unit};

impl Graph {
    /// Checks every byte of the file against its checksum, and that ids and lists are in order,
    /// weights are finite and, unless the graph is signed, positive, every edge is stored from both
    /// ends, and the header counts them right. In a bipartite graph, every edge must join the two
    /// sides.
    pub fn verify(&self, run: &Run) -> Result<()> {
        run.install(|| {
            let per_node = 8 * u64::from(self.keeps_self_loops() || self.has_node_weights());
            let _held = self.reserve_for(per_node * self.node_count() as u64, "verifying", run)?;
            self.node_weights()?;
            let _phase = run.phase("verify", self.arc_count(), Unit::Arcs);
            let between_nodes = self.verify_lists(run)?;
            self.column(Section::Weights).for_each_window(run, |arcs| self.check_weights(arcs))?;
            let loops = self.loops(run)?.into_iter().filter(|&weight| weight != 0.0).count();
            let (declared, found) = (self.edge_count(), between_nodes + loops as u64);
            if declared != found {
                let cause = format!("its header counts {declared} edges, but it holds {found}");
                return Err(self.damaged(cause));
            }
            self.verify_ids(run)
        })
    }

    /// Returns the number of edges in the lists.
    fn verify_lists(&self, run: &Run) -> Result<u64> {
        let adjacency = self.adjacency(run)?;
        let lists = adjacency.lists();
        let weights = self.column::<u64>(Section::Weights);
        weights.for_each_window(run, |_| Ok(()))?;
        if self.is_directed() {
            self.check_arc_weights(run)?;
        }
        let left_count = self.first_right()?;
        let (balance, outgoing) = (AtomicU64::new(0), AtomicU64::new(0));
        adjacency.for_each_chunk(run, |chunk| {
            let arcs = adjacency.arcs_of(&chunk);
            let mut weight_bits = vec![0; if self.is_weighted() { arcs.len() } else { 0 }];
            weights.read_at(arcs.start.min(weights.len()), &mut weight_bits)?;
            let mut weight_bits = weight_bits.into_iter();
            let directed = self.is_directed().then(|| self.arc_weights(arcs)).transpose()?;
            let mut directions = directed.into_iter().flatten();
            let (mut sum, mut leaving) = (0u64, 0);
            for node in chunk {
                let neighbors = lists.neighbors(node);
                if !neighbors.is_sorted_by(|left, right| left < right) || neighbors.contains(&node)
                {
                    let cause =
                        format!("the list of node number {node} is out of order, repeats or loops");
                    return Err(self.damaged(cause));
                }
                let stays = |left| neighbors.iter().any(|&other| (other < left) == (node < left));
                if left_count.is_some_and(stays) {
                    let cause = format!("node number {node} has a neighbor on its own side");
                    return Err(self.damaged(cause));
                }
                for &neighbor in neighbors {
                    let edge = u64::from(node.min(neighbor)) << 32 | u64::from(node.max(neighbor));
                    let both_ways = directions.next().map_or(0, |[out, back]| {
                        leaving += u64::from(out > 0.0);
                        let [up, down] = if node < neighbor { [out, back] } else { [back, out] };
                        mix(up.to_bits()) ^ down.to_bits()
                    });
                    let hash = mix(mix(mix(edge) ^ weight_bits.next().unwrap_or(0)) ^ both_ways);
                    sum =
                        sum.wrapping_add(if node < neighbor { hash } else { hash.wrapping_neg() });
                }
            }
            balance.fetch_add(sum, Relaxed);
            outgoing.fetch_add(leaving, Relaxed);
            Ok(())
        })?;
        match balance.into_inner() {
            0 if self.is_directed() => Ok(outgoing.into_inner()),
            0 => Ok(self.arc_count() / 2),
            _ => Err(self.damaged("an edge is not stored alike from both ends")),
        }
    }

    fn verify_ids(&self, run: &Run) -> Result<()> {
        let (mut last, mut ascending) = (None, true);
        self.column::<u64>(Section::Ids).for_each_window(run, |ids| {
            ascending &= ids.iter().all(|&id| last.replace(id) < Some(id));
            Ok(())
        })?;
        if self.has_text_ids() && ascending {
            let table = IdTable::new(self, run)?;
            let (mut last, mut name) = (Vec::new(), Vec::new());
            for node in 0..self.node_count() as u32 {
                name.clear();
                table.write(node, &mut name)?;
                ascending &= last < name;
                if self.is_bipartite()
                    && !Side::BOTH.iter().any(|side| name.starts_with(&[side.letter()]))
                {
                    return Err(
                        self.damaged("it is bipartite, but an id starts with neither L nor R")
                    );
                }
                std::mem::swap(&mut last, &mut name);
            }
        }
        if ascending { Ok(()) } else { Err(self.damaged("its ids are not in ascending order")) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::{GraphKind, GraphWriter, Medium};

    /// Whether a graph of two linked nodes passes, with these directions and loops, and this count of
    /// edges in its header.
    fn passes(directions: &[u8], loops: &[f64], edges: u64) -> bool {
        let file = tempfile::NamedTempFile::new().unwrap();
        let (directed, has_loops) = (!directions.is_empty(), !loops.is_empty());
        let kind = GraphKind { directed, loops: has_loops, ..GraphKind::default() };
        let mut writer = GraphWriter::new(Medium::File(file.as_file()), file.path(), kind);
        writer.write(&[1u32, 0]).unwrap();
        let sections: [(Section, &[u8]); 6] = [
            (Section::Offsets, bytemuck::cast_slice(&[0u64, 1, 2])),
            (Section::Ids, bytemuck::cast_slice(&[0u64, 1])),
            (Section::Names, &[]),
            (Section::Weights, &[]),
            (Section::Loops, bytemuck::cast_slice(loops)),
            (Section::Directions, directions),
        ];
        for (section, bytes) in sections {
            writer.begin(section).and_then(|()| writer.write(bytes)).unwrap();
        }
        writer.finish(1, edges, false).unwrap();
        Graph::open(file.path()).unwrap().verify(&crate::testing::run_with(1, None)).is_ok()
    }

    #[test]
    fn the_edges_of_a_bipartite_graph_must_cross() {
        let cases = [
            ("LaRa", None),
            ("LaLb", Some("own side")),
            ("RaRb", Some("own side")),
            ("LaSa", Some("neither")),
        ];
        for (names, fault) in cases {
            let file = tempfile::NamedTempFile::new().unwrap();
            let kind = GraphKind { bipartite: true, ..GraphKind::default() };
            let mut writer = GraphWriter::new(Medium::File(file.as_file()), file.path(), kind);
            writer.write(&[1u32, 0]).unwrap();
            writer.begin(Section::Offsets).and_then(|()| writer.write(&[0u64, 1, 2])).unwrap();
            writer.begin(Section::Ids).and_then(|()| writer.write(&[0u64, 2, 4])).unwrap();
            writer.begin(Section::Names).and_then(|()| writer.write(names.as_bytes())).unwrap();
            writer.finish(1, 1, true).unwrap();
            let run = crate::testing::run_with(1, None);
            let error = Graph::open(file.path()).unwrap().verify(&run).err();
            assert_eq!(error.is_some(), fault.is_some(), "{names}");
            assert!(
                error.zip(fault).is_none_or(|(error, fault)| error.to_string().contains(fault))
            );
        }
    }

    #[test]
    fn both_ends_must_agree_on_both_directions() {
        assert!(passes(&[1, 2], &[], 1));
        assert!(!passes(&[1, 3], &[], 2) && !passes(&[3, 1], &[], 2));
    }

    #[test]
    fn the_header_must_count_each_direction_and_loop() {
        let cases: [(&[u8], &[f64], u64); 4] =
            [(&[2, 1], &[], 1), (&[3, 3], &[], 2), (&[], &[0.0, 1.0], 2), (&[3, 3], &[1.0; 2], 4)];
        for (directions, loops, edges) in cases {
            for declared in 0..=4 {
                assert_eq!(passes(directions, loops, declared), declared == edges);
            }
        }
    }
}
