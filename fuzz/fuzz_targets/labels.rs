//! Partitions and ground truths.

#![no_main]

use std::sync::LazyLock;

use nearkin::{Graph, LabelFormat, LabelOptions, Truth};
use nearkin_fuzz::{RUN, file, unless_refused};

static GRAPHS: LazyLock<[Graph; 2]> = LazyLock::new(|| {
    ["1 2\n2 3\n", "1 2\n2 é\n"].map(|text| {
        nearkin::load(file("graph", text.as_bytes()), &Default::default(), &RUN).unwrap().0
    })
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (path, mut options) = (file("labels", bytes), LabelOptions::default());
    options.format = LabelFormat::ALL.get(bytes.len() % 7).copied();
    options.column = Some(bytes.len() as u32 % 11).filter(|column| (1..4).contains(column));
    for graph in &*GRAPHS {
        unless_refused(nearkin::read_partition(&path, &options, graph, &RUN));
        unless_refused(Truth::read(&path, &options, graph, &RUN));
    }
});
