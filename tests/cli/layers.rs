//! The folders of the library depend one way, and so do the files of a folder.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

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

/// The only files that may use each other. Both types are public: an `Error` holds a `ByteSize`, and
/// parsing a `ByteSize` fails with an `Error`.
const TIED: [&str; 1] = ["runtime: byte_size error"];

fn name_of(path: &Path) -> String {
    path.file_stem().unwrap().to_string_lossy().into_owned()
}

/// The files and folders in `folder`, without those of tests.
fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| !name_of(path).ends_with("tests"))
}

/// The code in a file or a folder, without comments and tests.
fn code_in(path: &Path) -> String {
    if path.is_dir() {
        return entries(path).map(|path| code_in(&path)).collect();
    }
    let text = fs::read_to_string(path).unwrap();
    let lines = text.lines().take_while(|line| *line != "mod tests {");
    lines.filter(|line| !line.trim_start().starts_with("//")).collect()
}

fn words(code: &str) -> impl Iterator<Item = &str> {
    code.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
        .filter(|word| !word.is_empty())
}

/// The names that come after `prefix` in `code`, alone or in braces.
fn names_after<'a>(code: &'a str, prefix: &str) -> Vec<&'a str> {
    let names = |rest: &'a str| match rest.strip_prefix('{') {
        Some(list) => words(list.split(';').next().unwrap()).collect(),
        None => Vec::from_iter(words(rest).next()),
    };
    code.split(prefix).skip(1).flat_map(names).collect()
}

/// The pairs of files that use each other, in the `folder` of `module` and below it. A name that
/// `mod.rs` passes on counts for the file that it comes from.
fn tied_files(folder: &Path, module: &str) -> Vec<String> {
    let (folders, files): (Vec<_>, Vec<_>) = entries(folder).partition(|path| path.is_dir());
    let mut code = BTreeMap::from_iter(files.iter().map(|file| (name_of(file), code_in(file))));
    let root = code.remove("mod").unwrap().replace("use self::", "use ");
    let mut homes = BTreeMap::from_iter(code.keys().map(|file| (file.as_str(), file)));
    for file in code.keys() {
        for name in names_after(&root, &format!("use {file}::")) {
            homes.entry(name).or_insert(file);
        }
    }
    let mut uses = BTreeSet::new();
    for (file, code) in &code {
        let code = code.replace("super::super::", "");
        let code = code.replace(&format!("crate::{module}::"), "super::");
        let used = names_after(&code, "super::").into_iter().filter_map(|name| homes.get(name));
        uses.extend(used.map(|&other| (file, other)));
    }
    let pairs = uses.iter().filter(|&&(one, other)| one < other && uses.contains(&(other, one)));
    let below = folders
        .iter()
        .flat_map(|inner| tied_files(inner, &format!("{module}::{}", name_of(inner))));
    pairs.map(|(one, other)| format!("{module}: {one} {other}")).chain(below).collect()
}

#[test]
fn no_more_files_use_each_other() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for folder in entries(&source).filter(|path| path.is_dir()) {
        let mut tied = tied_files(&folder, &name_of(&folder));
        tied.retain(|pair| !TIED.contains(&pair.as_str()));
        assert!(tied.is_empty(), "these files use each other: {tied:?}");
    }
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
