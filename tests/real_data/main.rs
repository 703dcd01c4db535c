//! The product on real graphs, which are not part of the repository.
//!
//! Run with `NEARKIN_DATA=FOLDER cargo test --test real_data -- --ignored`.

#[path = "../common/mod.rs"]
mod common;
mod consensus;
mod formats;
mod neighbors;
mod objectives;
mod overlap;
mod papers;
mod snap;

use self::common::Folder;

/// A working folder in which `data` is the folder of real graphs.
fn folder() -> Folder {
    let data =
        std::env::var_os("NEARKIN_DATA").expect("NEARKIN_DATA must name the folder of real graphs");
    let folder = Folder::new();
    std::os::unix::fs::symlink(std::fs::canonicalize(data).unwrap(), folder.path("data")).unwrap();
    folder
}

/// Detects with `options`, and evaluates the result; `more` goes to `evaluate`.
fn evaluated(folder: &Folder, graph: &str, options: &str, more: &str) -> serde_json::Value {
    folder.ok(&format!("detect {graph} -o found.tsv {options}"));
    folder.json(&format!("evaluate {graph} found.tsv --json {more}"))
}
