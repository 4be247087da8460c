//! Shards and their merge, and what `submit` would ask of Slurm.

mod common;

use common::{Folder, repository};

const SCENARIO: &str =
    "kind = 'fadac'\ntrials = 101\n[params]\nsubcarriers = 32\n[sweep]\nebn0_db = [3, 9, 15]\n";

fn run_shard(folder: &Folder, shard: &str, out: &str, flags: &[&str]) {
    folder.ok(&[&["run", "s.toml", "--shard", shard, "--out", out], flags].concat());
}

#[test]
fn merged_shards_of_every_kind_are_a_straight_run() {
    let named = [
        "link-mimo",
        "fadac-reliability",
        "doa-snr",
        "mmwave-random-geometry",
        "cdma-simo",
        "uplink-bd-spreads",
        "fbmc-sir",
    ];
    let references = named.map(|name| {
        std::fs::read_to_string(repository(&format!("tests/reference/{name}.toml"))).unwrap()
    });
    for scenario in references
        .iter()
        .map(String::as_str)
        .chain([SCENARIO, "kind = 'doa'\nparams.study = 'scatter'\nsweep.draw = [4, 9]"])
    {
        let folder = Folder::with(scenario);
        for trials in [["--trials", "2"], ["--trials", "23"]] {
            for (number, name) in ["a", "b", "c"].into_iter().enumerate() {
                run_shard(
                    &folder,
                    &format!("{}/3", number + 1),
                    name,
                    &[&trials[..], &["--resume"]].concat(),
                );
            }
            folder.ok(&["merge", "c", "a", "b", "--out", "merged.csv"]);
            folder.ok(&[&["run", "s.toml", "--out", "straight.csv"], &trials[..]].concat());
            assert_eq!(folder.read("merged.csv"), folder.read("straight.csv"));
            assert_eq!(folder.read("merged.svg"), folder.read("straight.svg"));
        }
        folder.ok(&["run", "s.toml", "--out", "merged.csv", "--resume", "--trials", "30"]);
        assert_eq!(folder.read("merged.csv"), folder.csv(&["--trials", "30"]));
    }
}

#[test]
fn a_missing_repeated_or_foreign_shard_is_named() {
    let folder = Folder::with(SCENARIO);
    for (shard, out, flags) in [
        ("1/3", "one", &[][..]),
        ("1/3", "again", &[]),
        ("3/3", "three", &[]),
        ("2/3", "seeded", &["--seed", "5"]),
        ("2/3", "longer", &["--trials", "200"]),
        ("2/4", "quarter", &[]),
    ] {
        run_shard(&folder, shard, out, flags);
    }
    for (more, words) in [
        (&[][..], "missing: 2/3"),
        (&["again"], "again: shard 1/3 is repeated"),
        (&["seeded"], "seeded: this shard is not from the run of one: it has other settings: seed"),
        (&["longer"], "200 trials"),
        (&["quarter"], "one of 4 shards"),
        (&["s.toml"], "s.toml: it is damaged, or not"),
        (&["absent"], "absent"),
    ] {
        let (_, message) =
            folder.exits(2, &[&["merge", "--out", "m.csv", "one", "three"], more].concat());
        assert!(message.contains(words), "{message}");
    }
    assert!(!folder.path("m.csv").exists());
}

#[test]
fn a_shard_of_a_billion_trials_is_small() {
    let folder = Folder::with("kind = 'link'\ntrials = 1e9\nparams.vectors = 1");
    run_shard(&folder, "7/5000", "shard", &[]);
    assert!(folder.bytes("shard").len() < 5000);
}

#[test]
fn shards_follow_a_stop_rule_to_the_bytes_of_a_straight_run() {
    let shared_trials = "kind = 'uplink-bd'\nmethods = ['zf', 'sic', 'zf-theory']\nreference = 'zf'\n\
                         params = { channel = 'rayleigh', users = 2, tx_antennas = 1, rx_antennas = 2 }\n\
                         sweep.snr_db = [0, 20, 60]\n";
    for scenario in [SCENARIO, shared_trials] {
        for count in [2, 4] {
            let folder = Folder::with(format!("{scenario}[stop]\nerrors = 40\nfloor = 2e-3"));
            let names: Vec<String> = (1..=count).map(|number| number.to_string()).collect();
            for trials in ["50", "400"] {
                for name in &names {
                    let shard = format!("{name}/{count}");
                    let flags = ["--shard", &shard, "--out", name, "--resume", "--trials", trials];
                    let (_, log) = folder.exits(0, &[&["run", "s.toml"], &flags[..]].concat());
                    assert_eq!(
                        log.contains("work for only 3 of the 4 shards"),
                        count == 4,
                        "{log}"
                    );
                }
                let merge = ["merge", "--out", "m.csv"].into_iter();
                folder.ok(&merge.chain(names.iter().map(String::as_str)).collect::<Vec<_>>());
                assert_eq!(folder.read("m.csv"), folder.csv(&["--trials", trials]));
            }
            assert!(folder.read("m.json").contains("stop rule"));
            folder.ok(&["run", "s.toml", "--out", "m.csv", "--resume", "--trials", "900"]);
            assert_eq!(folder.read("m.csv"), folder.csv(&["--trials", "900"]));
        }
    }
}

#[test]
fn a_dry_run_submits_only_what_is_missing_and_writes_nothing() {
    let folder = Folder::with(SCENARIO);
    let submit = ["submit", "s.toml", "--jobs", "5", "--dry-run", "--", "--time=1:00"];
    let script = folder.ok(&submit);
    assert!(
        script.starts_with("#!/bin/sh\n")
            && script.contains("--time=1:00 --array=1-5")
            && script.contains("afterok"),
        "{script}"
    );
    assert!(!folder.path("results").exists());
    run_shard(&folder, "2/5", "results/s.shards/2.shard", &[]);
    assert!(folder.ok(&submit).contains("--array=1,3-5"));
    assert!(
        folder.exits(2, &["submit", "s.toml", "--jobs", "4", "--dry-run"]).1.contains("2.shard")
    );
    assert!(
        folder
            .exits(2, &["submit", "s.toml", "--jobs", "5", "--", "--array=1"])
            .1
            .contains("--jobs")
    );
}
