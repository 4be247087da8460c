//! Embeds `scenarios/` in the binary, so that a shipped scenario runs in any folder.

use std::path::PathBuf;
use std::{env, fs, io};

/// Rust source for a slice of (stem, text) of the TOML files in a folder of the package.
fn embedded(folder: &str) -> io::Result<String> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder)? {
        names.extend(entry?.file_name().to_string_lossy().strip_suffix(".toml").map(str::to_owned));
    }
    names.sort();
    // No absolute path is written down, so the result survives a move of the checkout.
    let entry = |name: &String| {
        let file = format!("/{folder}/{name}.toml");
        format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {file:?}))),")
    };
    Ok(format!("&[{}]", names.iter().map(entry).collect::<String>()))
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=scenarios");
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets this"));
    fs::write(out.join("scenarios.rs"), embedded("scenarios")?)?;
    fs::write(out.join("earlier.rs"), embedded("scenarios/earlier")?)?;
    fs::write(out.join("claims.rs"), embedded("scenarios/claims")?)
}
