//! Embeds `scenarios/` in the binary, so that a shipped scenario runs in any folder.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// Rust source for a slice of (stem, text) of the TOML files in `folder`.
fn embedded(folder: &Path) -> io::Result<String> {
    let mut paths =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "toml"));
    paths.sort();
    let entry = |path: &PathBuf| {
        format!("({:?}, include_str!({path:?})),", path.file_stem().unwrap_or_default())
    };
    Ok(format!("&[{}]", paths.iter().map(entry).collect::<String>()))
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=scenarios");
    let folder = |variable| PathBuf::from(env::var_os(variable).expect("cargo sets this"));
    let (scenarios, out) = (folder("CARGO_MANIFEST_DIR").join("scenarios"), folder("OUT_DIR"));
    fs::write(out.join("scenarios.rs"), embedded(&scenarios)?)?;
    fs::write(out.join("claims.rs"), embedded(&scenarios.join("claims"))?)
}
