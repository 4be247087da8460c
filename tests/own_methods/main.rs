//! `--own` and `export`, with real interpreters. `make test-own` runs these.
#![cfg(unix)]

#[path = "../common/mod.rs"]
mod common;
mod export;
mod running;

use std::process::Command;

use common::{Folder, Row, Table, expect_exit, repository};

const LINK: &str = "kind = 'link'\ntrials = 30\nmethods = ['mmse']\n[params]\ntx_antennas = 2\nrx_antennas = 3\nvectors = 50\nmodulation = '16qam'\n[sweep]\nsnr_db = [5, 10]";
const UPLINK: &str = "users=2 tx_antennas=3 rx_antennas=8 subcarriers=6 ofdm_symbols=4 snr_db=-2";
const FBMC: &str = "fft_size=32 cp_samples=4 subcarriers=16 symbols=8 spreading_length=4 snr_db=8";

fn example(name: &str) -> String {
    repository("examples").join(name).display().to_string()
}

/// `s.toml` with these settings.
fn folder_of(kind: &str, trials: u32, settings: &str) -> Folder {
    Folder::with(common::scenario(kind, trials, settings))
}

/// Fails unless two methods have the same rows, to `tolerance`, and their first is not zero.
#[track_caller]
fn assert_twins(csv: &str, [own, ours]: [&str; 2], tolerance: f64) {
    let table = Table::parse(csv);
    let values = |method| {
        let is_shared = |row: &&Row| {
            table.0.iter().any(|it| it.has("method", ours) && it.has("metric", row.text("metric")))
        };
        table
            .0
            .iter()
            .filter(is_shared)
            .filter(move |row| row.has("method", method) && !row.text("value").is_empty())
    };
    assert!(
        values(own).count() == values(ours).count() && values(own).next().unwrap().value() > 0.0,
        "{csv}"
    );
    for (a, b) in values(own).zip(values(ours)) {
        assert!((a.value() - b.value()).abs() <= tolerance * b.value(), "{a:?} against {b:?}");
    }
}

fn python(folder: &Folder, script: &str) {
    let program = std::env::var("PHYSIM_PYTHON").unwrap_or("python3".to_owned());
    expect_exit(
        0,
        Command::new(program).current_dir(folder.path("")).args(["-c", script]).output().unwrap(),
    );
}
