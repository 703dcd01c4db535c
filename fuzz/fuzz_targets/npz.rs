//! The input is a row of `.npy` files, which go into a sound zip archive.

#![no_main]

use std::io::{Cursor, Write};

const NAMES: [&[&str]; 3] = [
    &["format", "shape", "indptr", "indices", "data"],
    &["format", "shape", "row", "col", "data"],
    &["format", "shape", "offsets", "data"],
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let holds = |format: &[u8]| bytes.windows(3).any(|word| word == format);
    let names = NAMES[if holds(b"coo") { 1 } else { 2 * usize::from(holds(b"dia")) }];
    let starts: Vec<_> =
        (0..bytes.len()).filter(|&at| bytes[at..].starts_with(b"\x93NUM")).collect();
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::STORE);
    for (index, (name, &start)) in names.iter().zip(&starts).enumerate() {
        archive.start_file(format!("{name}.npy"), stored).unwrap();
        archive.write_all(&bytes[start..*starts.get(index + 1).unwrap_or(&bytes.len())]).unwrap();
    }
    nearkin_fuzz::read_graph("graph.npz", archive.finish().unwrap().get_ref(), None);
});
