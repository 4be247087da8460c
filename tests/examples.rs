//! The programs of `examples/` get the whole command line from outside the crate.

mod common;

use std::process::Command;

use common::{Folder, Table, expect_exit, repository};

fn example(folder: &Folder, name: &str, args: &[&str]) -> String {
    let program = common::binary().with_file_name("examples").join(name);
    let output = Command::new(program).current_dir(folder.path("")).args(args).output();
    expect_exit(
        0,
        output.expect("`cargo test` builds the examples, and so does `cargo build --examples`"),
    )
    .0
}

#[test]
fn a_new_detector_meets_the_same_draws() {
    let folder = Folder::with(
        "kind = 'link'\ntrials = 20\nmethods = ['ml', 'local-search']\nparams.rx_antennas = 3\nparams.snr_db = 4\nsweep.tx_antennas = [1, 3]",
    );
    let table = Table::parse(&example(&folder, "own_detector", &["run", "s.toml", "--out", "-"]));
    let errors = |tx: u32, method: &str| {
        table.row(&format!("tx_antennas={tx} method={method} metric=ber")).number("errors")
    };
    assert!(
        errors(1, "ml") > 0.0 && errors(1, "local-search") == errors(1, "ml"),
        "on one stream the search is ML"
    );
    assert!(errors(3, "local-search") > errors(3, "ml"));
}

#[test]
fn a_new_estimator_of_one_source_meets_the_bound() {
    let folder = Folder::with(
        "kind = 'doa'\ntrials = 100\nmethods = ['bartlett-climb', 'crb']\nparams.sources_deg = [[40, 60]]",
    );
    let table = Table::parse(&example(&folder, "own_method", &["run", "s.toml", "--out", "-"]));
    table
        .row("method=bartlett-climb metric=rmse_deg")
        .assert_estimates(table.row("method=crb").value());
}

#[test]
fn a_new_system_gets_sweeps_intervals_resumes_shards_and_plots() {
    let folder = Folder::with(std::fs::read(repository("examples/fsk.toml")).unwrap());
    let physim = |line: &str| example(&folder, "own_system", &line.split(' ').collect::<Vec<_>>());
    physim("run s.toml --trials 100");
    physim("run s.toml --trials 300 --resume");
    physim("run s.toml --trials 300 --shard 1/2 --out a");
    physim("run s.toml --trials 300 --shard 2/2 --out b");
    assert_eq!(physim("merge a b --out -"), folder.read("results/s.csv"));
    assert!(folder.read("results/s.svg").contains("Eb/N0 (dB)"));
    let table = Table::parse(&folder.read("results/s.csv"));
    assert_eq!(table.0.len(), 30);
    table.0.chunks(2).for_each(|pair| pair[0].assert_estimates(pair[1].value()));
}
