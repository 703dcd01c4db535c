//! The input is the properties, a zero byte, and the stream of bits.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.splitn(2, |&byte| byte == 0);
    nearkin_fuzz::file("web.properties", parts.next().unwrap_or_default());
    nearkin_fuzz::read_graph("web.graph", parts.next().unwrap_or_default(), None);
});
