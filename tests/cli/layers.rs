//! The folders of the library depend one way.

use std::fs;
use std::path::Path;

/// Each may use those before it.
const LAYERS: [&str; 11] = [
    "runtime",
    "store",
    "input",
    "transform",
    "generate",
    "similarity",
    "search",
    "optimize",
    "quality",
    "methods",
    "output",
];

/// The code in `folder`, without comments and tests.
fn code_in(folder: &Path) -> String {
    let mut code = String::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.file_stem().is_some_and(|stem| stem.to_string_lossy().ends_with("tests")) {
            continue;
        } else if path.is_dir() {
            code += &code_in(&path);
        } else {
            let text = fs::read_to_string(&path).unwrap();
            let lines = text.lines().take_while(|line| *line != "mod tests {");
            code.extend(lines.filter(|line| !line.trim_start().starts_with("//")));
        }
    }
    code
}

#[test]
fn a_folder_uses_only_those_before_it() {
    for (place, layer) in LAYERS.iter().enumerate() {
        let code = code_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer));
        assert!(code.len() > 1000, "{layer}");
        for path in code.replace("$crate::", "").split("crate::").skip(1) {
            let used = path.split(|letter: char| !letter.is_alphanumeric()).next().unwrap();
            assert!(LAYERS[..=place].contains(&used), "{layer} uses crate::{used}");
        }
    }
}
