//! CSR files. Their checksums are mended first, or hardly any change would get past them.

#![no_main]

use nearkin::Graph;
use nearkin_fuzz::{RUN, file, unless_refused};
use xxhash_rust::xxh3::xxh3_64;

const PAGE: usize = 4096;
const BLOCK: usize = 1 << 16;
/// Where the header has the hash of the checksums, and where their section starts.
const CHECKSUM_FIELD: usize = 40;
const SECTION_FIELD: usize = 128;

/// Mends a file of one block.
fn mend_checksums(bytes: &mut [u8]) -> Option<()> {
    let start = usize::from_le_bytes(*bytes.get(SECTION_FIELD..)?.first_chunk()?);
    let sum = xxh3_64(bytes.get(PAGE..start).filter(|_| start <= BLOCK)?).to_le_bytes();
    *bytes.get_mut(start..)?.first_chunk_mut()? = sum;
    bytes[CHECKSUM_FIELD..][..8].copy_from_slice(&xxh3_64(&sum).to_le_bytes());
    let sum = xxh3_64(&bytes[..PAGE - 8]);
    bytes[PAGE - 8..PAGE].copy_from_slice(&sum.to_le_bytes());
    Some(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut bytes = bytes.to_vec();
    mend_checksums(&mut bytes);
    let Some(graph) = unless_refused(Graph::open(file("graph.csr", &bytes))) else { return };
    for node in 0..graph.node_count() as u32 {
        unless_refused(graph.neighbors(node));
        unless_refused(graph.node_weight(node));
        unless_refused(graph.id(node).and_then(|id| graph.find_node(&id)));
    }
    unless_refused(graph.bipartite_ids());
    if unless_refused(graph.verify(&RUN)).is_some() {
        unless_refused(nearkin::detect(&graph, &Default::default(), &RUN));
    }
});
