//! What a release has written must open, whole, in every later one. `tests/stored/vN` holds files of
//! format N; they are never made again.

mod common;

use common::{Folder, repository};

#[test]
fn files_of_every_format_still_open() {
    let versions = std::fs::read_dir(repository("tests/stored")).unwrap();
    let runs: Vec<_> =
        versions.flat_map(|version| std::fs::read_dir(version.unwrap().path()).unwrap()).collect();
    assert!(!runs.is_empty());
    for run in runs {
        let folder = Folder::new();
        for file in std::fs::read_dir(run.unwrap().path()).unwrap().map(Result::unwrap) {
            std::fs::copy(file.path(), folder.path(file.file_name().to_str().unwrap())).unwrap();
        }
        std::fs::copy(folder.path("s.csv"), folder.path("stored.csv")).unwrap();
        assert_eq!(folder.exits(0, &["plot", "s.csv", "--out", "-"]).1, "", "the sidecar is read");

        let run = |flags: &[&str]| {
            folder.exits(0, &[&["run", "s.toml", "--out", "s.csv"], flags].concat()).1
        };
        let values = |name: &str| {
            common::Table::parse(&folder.read(name))
                .0
                .iter()
                .map(|row| row.value())
                .collect::<Vec<_>>()
        };
        folder.ok(&["merge", "2.shard", "1.shard", "--out", "merged.csv"]);
        assert!(run(&["--resume"]).contains("resuming"));
        assert_eq!(
            [values("merged.csv"), values("s.csv")],
            [values("stored.csv"), values("stored.csv")]
        );

        // The same draws give the same values, up to another CPU's rounding.
        run(&[]);
        for (fresh, stored) in values("s.csv").into_iter().zip(values("stored.csv")) {
            assert!(
                (fresh - stored).abs() <= 2e-3 * stored.abs(),
                "{fresh} was {stored}: raise STREAMS_VERSION?"
            );
        }
    }
}

/// `tests/unfinished/vN` holds what interrupted runs left, and the table that their release ended with.
#[test]
fn unfinished_work_of_every_format_goes_on_with_the_same_draws() {
    let versions: Vec<_> = std::fs::read_dir(repository("tests/unfinished")).unwrap().collect();
    assert!(versions.len() >= 2);
    for version in versions {
        let folder = Folder::new();
        for file in std::fs::read_dir(version.unwrap().path()).unwrap().map(Result::unwrap) {
            std::fs::copy(file.path(), folder.path(file.file_name().to_str().unwrap())).unwrap();
        }
        let assert_ends_as = |name: &str, stored: &str| {
            let [ours, theirs] =
                [name, stored].map(|name| common::Table::parse(&folder.read(name)));
            assert_eq!(ours.0.len(), theirs.0.len());
            for (ours, theirs) in ours.0.iter().zip(&theirs.0) {
                assert!((ours.value() - theirs.value()).abs() <= 1e-4 * theirs.value(), "{ours:?}");
            }
        };
        let resume = |flags: &[&str]| {
            let (_, log) = folder.exits(0, &[&["run", "s.toml", "--resume"], flags].concat());
            assert!(log.contains("resuming") && !log.contains("ran 0 trials"), "{log}");
        };
        resume(&["--out", "s.csv"]);
        assert_ends_as("s.csv", "whole.csv");

        // The first shard is finished, the second was interrupted, and the third never ran.
        resume(&["--no-stop", "--shard", "2/3", "--out", "2.shard"]);
        folder.ok(&["run", "s.toml", "--no-stop", "--shard", "3/3", "--out", "3.shard"]);
        folder.ok(&["merge", "1.shard", "2.shard", "3.shard", "--out", "merged.csv"]);
        assert_ends_as("merged.csv", "no_stop.csv");
    }
}

#[test]
fn a_run_of_a_shipped_scenario_goes_on_as_it_began() {
    let (folder, earlier) = (Folder::new(), repository("scenarios/earlier"));
    let goes_on = |name: &str, first: &[&str], then: &[&str]| {
        let file = earlier.join(format!("{name}.toml")).display().to_string();
        folder.ok(&[&["run", &file], first].concat());
        folder.ok(&[&["run", name, "--resume"], then].concat());
        folder.ok(&[&["run", &file, "--out", "straight.csv"], then].concat());
        assert_eq!(folder.read(&format!("results/{name}.csv")), folder.read("straight.csv"));
    };
    // These have other methods or keys today.
    for name in ["doa_fig9", "doa_fig11", "fadac_reliability", "mmwave_fig12_delay"] {
        goes_on(name, &["--trials", "2"], &["--trials", "3"]);
    }
    // This has fewer trials.
    let one_point = ["--set", "ebn0_db=0", "--methods", "fde", "--no-stop"];
    goes_on("cdma_fig9_mimo", &one_point, &one_point);

    folder.ok(&["run", "doa_fig11", "--trials", "2"]);
    let (_, messages) = folder.exits(0, &["run", "doa_fig11", "--resume", "--trials", "3"]);
    assert!(!messages.contains("earlier edition"), "{messages}");
}
