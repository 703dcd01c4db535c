#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    nearkin_fuzz::read_graph("graph", bytes, Some(nearkin::Format::Pajek));
});
