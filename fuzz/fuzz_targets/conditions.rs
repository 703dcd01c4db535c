#![no_main]

use nearkin::{Error, ReadOptions};
use nearkin_fuzz::{RUN, file, unless_refused};

// The first line has conditions, split by `&`, and the rest is a table.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut halves = bytes.splitn(2, |&byte| byte == b'\n');
    let [conditions, table] = [(); 2].map(|()| halves.next().unwrap_or_default());
    let mut options = ReadOptions::default();
    options.conditions = String::from_utf8_lossy(conditions).split('&').map(Into::into).collect();
    options.weighted = bytes.len() % 2 == 1;
    match nearkin::load(file("table", table), &options, &RUN) {
        Err(Error::Options(_)) => {}
        outcome => {
            unless_refused(outcome).iter().for_each(|(graph, _)| graph.verify(&RUN).unwrap())
        }
    }
});
