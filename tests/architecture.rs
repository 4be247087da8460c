//! Holds the source tree to `docs/architecture.md`.

mod common;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use common::repository;

/// A module imports only those after it.
const LAYERS: [&[&str]; 10] = [
    &["cli", "simulate"],
    &["store"],
    &["report"],
    &["scenario"],
    &["own"],
    &["data"],
    &["systems"],
    &["engine", "phy"],
    &["math"],
    &["error"],
];

type Module = Vec<String>;

fn source_files(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let is_test = |path: &PathBuf| path.file_stem().is_some_and(|stem| stem == "tests");
    let files = |path: PathBuf| if path.is_dir() { source_files(&path) } else { vec![path] };
    let all = entries.filter(|path| !is_test(path)).flat_map(files);
    all.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}

/// The paths of a `use` tree that starts here: `a::{b, c::d}` gives `a::b` and `a::c::d`.
fn paths(text: &mut &str) -> Vec<Module> {
    *text = text.trim_start();
    if let Some(rest) = text.strip_prefix('{') {
        let mut all = Vec::new();
        *text = rest;
        loop {
            all.extend(paths(text));
            let (_, rest) = text.split_at(text.find([',', '}']).unwrap());
            *text = &rest[1..];
            if rest.starts_with('}') {
                return all;
            }
        }
    }
    let (name, rest) =
        text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap());
    *text = rest.strip_prefix("::").unwrap_or(rest);
    let tails = if rest.starts_with("::") { paths(text) } else { vec![Vec::new()] };
    tails.into_iter().map(|tail| [vec![name.to_owned()], tail].concat()).collect()
}

/// The modules that each module names, outside its comments and tests.
fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let root = repository("src");
    let module_of = |path: &PathBuf| -> Module {
        let relative = path.strip_prefix(&root).unwrap().with_extension("");
        let parts = relative.iter().map(|part| part.to_str().unwrap().to_owned());
        parts.filter(|part| part != "mod").collect()
    };
    let files: BTreeMap<Module, PathBuf> =
        source_files(&root).into_iter().map(|path| (module_of(&path), path)).collect();
    let named_by = |(module, path): (&Module, &PathBuf)| {
        let text = std::fs::read_to_string(path).unwrap();
        let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        let code =
            lines.map(|line| line.split("//").next().unwrap()).collect::<Vec<_>>().join("\n");
        let mut found = BTreeSet::new();
        for (keyword, base) in [("crate::", &[][..]), ("super::", &module[..module.len() - 1])] {
            for mut rest in code.match_indices(keyword).map(|(at, _)| &code[at + keyword.len()..]) {
                for tail in paths(&mut rest) {
                    let full = [base, &tail].concat();
                    let mut prefixes = (1..=full.len()).rev().map(|length| &full[..length]);
                    found.extend(
                        prefixes.find(|prefix| files.contains_key(*prefix)).map(<[_]>::to_vec),
                    );
                }
            }
        }
        (module.clone(), found)
    };
    files.iter().map(named_by).collect()
}

#[test]
fn imports_point_downwards_and_no_system_knows_another() {
    let layer = |module: &Module| LAYERS.iter().position(|layer| layer.contains(&&*module[0]));
    for (module, imported) in imports().into_iter().filter(|(module, _)| layer(module).is_some()) {
        for other in imported.iter().filter(|other| other[0] != module[0]) {
            assert!(layer(other) > layer(&module), "{module:?} imports {other:?}");
            assert!(module[0] != "phy" || other[0] == "math", "{module:?} imports {other:?}");
        }
        let is_system =
            |name: &String| name != "coding" && repository("src/systems").join(name).is_dir();
        if let [top, own, ..] = &module[..] {
            let is_foreign = |other: &&Module| {
                other[0] == *top && other.get(1).is_some_and(|name| is_system(name) && name != own)
            };
            assert!(top != "systems" || imported.iter().find(is_foreign).is_none(), "{module:?}");
        }
    }
}

/// A file may take what its folder's `mod.rs` declares or gathers.
#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut imports = imports();
    for (module, imported) in &mut imports {
        imported.retain(|other| !module.starts_with(other));
    }
    assert!(imports.values().map(BTreeSet::len).sum::<usize>() > 500, "the imports were not found");
    // Files that import nothing, or that nothing imports, are on no circle.
    loop {
        let is_inner = |module: &Module| {
            imports[module].iter().any(|other| imports.contains_key(other))
                && imports.values().any(|imported| imported.contains(module))
        };
        let outer: Vec<Module> =
            imports.keys().filter(|module| !is_inner(module)).cloned().collect();
        if outer.is_empty() {
            break;
        }
        imports.retain(|module, _| !outer.contains(module));
    }
    assert!(imports.is_empty(), "on a circle: {:?}", imports.keys());
}

#[test]
fn every_system_has_the_same_files() {
    let entries = std::fs::read_dir(repository("src/systems")).unwrap();
    for system in entries
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_dir() && !path.ends_with("coding"))
    {
        for file in ["mod.rs", "params.rs", "methods.rs", "transmit.rs", "worker.rs", "tests.rs"] {
            assert!(system.join(file).is_file(), "{} lacks {file}", system.display());
        }
        assert!(system.join("receivers").is_dir() || system.join("estimators").is_dir());
    }
}
