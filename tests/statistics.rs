//! Honest intervals, stop rules, and the same bytes however a table is computed.

mod common;

use common::{Folder, Table, expect_exit, simulate};

const SWEEP: &str = "kind = 'fadac'\ntrials = 700\n[params]\nsubcarriers = 32\n[sweep]\nebn0_db = [6, 14]\nfrequency_offset = [0.1, 0.5]\n";

/// The share of 500 seeds whose interval holds the closed form, at each point.
fn coverage(scenario: &str) -> Vec<f64> {
    let (folder, mut covered) = (Folder::with(scenario), Vec::new());
    for seed in 1..=500 {
        let table = Table::parse(&folder.csv(&["--seed", &seed.to_string(), "--threads", "1"]));
        let (simulated, exact): (Vec<_>, Vec<_>) =
            table.0.iter().partition(|row| row.number("trials") > 0.0);
        covered.resize(exact.len(), 0.0);
        for ((share, row), exact) in covered.iter_mut().zip(simulated).zip(exact) {
            *share +=
                f64::from((row.number("ci_low")..=row.number("ci_high")).contains(&exact.value()))
                    / 500.0;
        }
    }
    println!("coverage: {covered:.3?}");
    covered
}

#[test]
fn intervals_cover_when_errors_cluster_in_fades() {
    // About 900, 40, 10 and 1 bit errors, on a channel that fades as a whole.
    let covered = coverage(
        "kind = 'fadac'\ntrials = 300\nmethods = ['ici-free', 'ici-free-theory']\n\
         [params]\nsubcarriers = 64\nmax_delay = 0.004\nfrequency_offset = 0\n[sweep]\nebn0_db = [6.2, 14, 17.2, 22]",
    );
    assert!(
        covered.iter().zip([0.98, 0.93, 0.93, 0.93]).all(|(found, least)| *found >= least),
        "{covered:?}"
    );
}

#[test]
fn intervals_cover_without_padding_when_errors_are_independent() {
    let covered = coverage(
        "kind = 'link'\ntrials = 400\nmethods = ['zf', 'theory']\n[params]\nchannel = 'awgn'\nvectors = 100\n[sweep]\nebn0_db = [0, 7, 9]",
    );
    assert!(covered.iter().all(|&share| share >= 0.93) && covered[0] < 0.985, "{covered:?}");
}

#[test]
fn intervals_cover_under_a_stop_rule() {
    let covered = coverage(
        "kind = 'link'\ntrials = 1e6\nmethods = ['zf', 'theory']\n[params]\nvectors = 16\nsnr_db = 25\n[stop]\nerrors = 30",
    );
    assert!(covered.iter().all(|&share| share >= 0.93), "{covered:?}");
}

#[test]
fn no_errors_give_zero_a_bound_and_a_warning() {
    let folder =
        Folder::with("kind = 'link'\nmethods = ['zf']\n[params]\nchannel = 'awgn'\nsnr_db = 30");
    let (_, warning) = folder.exits(0, &["run", "s.toml"]);
    let table = Table::parse(&folder.read("results/s.csv"));
    let row = table.row("metric=ser");
    // The Poisson bound: 3.69 errors in a million symbols.
    assert!(
        row.value() == 0.0
            && row.number("ci_low") == 0.0
            && (row.number("ci_high") - 3.689e-6).abs() < 1e-9,
        "{row:?}"
    );
    assert!(
        warning.contains("fewer than 10 trials had errors")
            && folder.read("results/s.svg").contains("no errors")
    );
}

#[test]
fn threads_do_not_change_a_byte() {
    for stop in ["", "[stop]\nerrors = 60\nprecision = 0.3"] {
        let folder = Folder::with(format!("{SWEEP}{stop}"));
        let expected = folder.csv(&["--threads", "1"]);
        assert!(["2", "7"].iter().all(|threads| folder.csv(&["--threads", threads]) == expected));
        assert_ne!(folder.csv(&["--seed", "2"]), expected);
    }
}

#[test]
fn a_row_depends_on_no_other_point_or_method() {
    for stop in ["", "[stop]\nerrors = 60"] {
        let folder = Folder::with(format!("{SWEEP}{stop}"));
        let full = folder.csv(&[]);
        for method in ["alamouti", "fadac-sic", "fadac-ric-chain"] {
            let alone = folder.csv(&[
                "--set",
                "ebn0_db=14",
                "--set",
                "frequency_offset=0.5",
                "--methods",
                method,
            ]);
            assert!(
                full.contains(&format!("\n14.0,0.5,{}\n", alone.lines().nth(1).unwrap())),
                "{alone} is not in {full}"
            );
        }
    }
}

#[test]
fn each_method_stops_by_its_own_rule() {
    let folder = Folder::with(
        "kind = 'fadac'\ntrials = 3000\nmethods = ['fadac', 'fadac-ric-pmld', 'ici-free']\n[stop]\nerrors = 200",
    );
    folder.ok(&["run", "s.toml"]);
    let table = Table::parse(&folder.read("results/s.csv"));
    assert!((200.0..240.0).contains(&table.row("method=fadac").number("trials_in_error")));
    assert_eq!(table.row("method=ici-free").number("trials"), 3000.0);
    let sidecar: serde_json::Value = serde_json::from_str(&folder.read("results/s.json")).unwrap();
    let methods = &sidecar["points"][0]["methods"];
    assert_eq!(
        [&methods["fadac"]["stopped_by"], &methods["ici-free"]["stopped_by"]],
        ["stop rule", "trials"]
    );

    let precise = simulate(
        "kind = 'link'\ntrials = 1e9\nmethods = ['zf']\n[stop]\nerrors = 5\nprecision = 0.01",
        &[],
    );
    let worst =
        precise.0.iter().map(|row| 1.96 * row.standard_error() / row.value()).fold(0.0, f64::max);
    assert!((0.009..=0.01).contains(&worst), "{worst}");
}

#[test]
fn a_method_stops_once_its_upper_end_is_below_the_floor() {
    let folder = Folder::with(
        "kind = 'link'\ntrials = 1e9\nmethods = ['zf']\nparams.channel = 'awgn'\nsweep.snr_db = [5, 30]\n\
         [stop]\nerrors = 50\nfloor = 1e-6",
    );
    let (_, warnings) = folder.exits(0, &["run", "s.toml", "--quiet"]);
    let table = Table::parse(&folder.read("results/s.csv"));
    // Without errors, the bound is 3.69 in the symbols sent, a thousand to a trial.
    let row = table.row("snr_db=30 metric=ser");
    assert!(row.number("ci_high") < 1e-6 && (3689.0..3920.0).contains(&row.number("trials")));
    assert_eq!(table.row("snr_db=5 metric=ser").number("trials"), 64.0);
    assert!(
        warnings.is_empty() && folder.read("results/s.json").contains(":\"floor\""),
        "{warnings}"
    );

    let idle =
        Folder::with("kind = 'fadac'\ntrials = 9\nparams.study = 'reliability'\nstop.floor = 1");
    assert!(idle.exits(0, &["check", "s.toml", "-q"]).1.contains("`floor` has no effect"));
}

#[test]
fn no_rule_stops_on_a_mean_that_few_trials_dominate() {
    for rule in ["precision = 1", "floor = 0.01"] {
        let table = simulate(
            &format!(
                "kind = 'cdma'\ntrials = 3000\nmethods = ['mfb']\nsweep.ebn0_db = [4, 20, 200]\nstop.{rule}"
            ),
            &[],
        );
        let trials: Vec<_> = table.0.iter().map(|row| row.number("trials")).collect();
        assert!(trials[0] < 200.0 && trials[1..] == [3000.0; 2], "{rule}: {trials:?}");
    }
}

#[test]
fn the_portable_path_gives_the_same_statistics() {
    for name in ["link-mimo", "link-alamouti", "fadac-offset", "uplink-bd-office"] {
        let folder = Folder::with(
            std::fs::read(common::repository(&format!("tests/reference/{name}.toml"))).unwrap(),
        );
        let flags =
            ["run", "s.toml", "--trials", if name.starts_with("uplink") { "6" } else { "200" }];
        folder.ok(&flags);
        let fastest = Table::parse(&folder.read("results/s.csv"));
        expect_exit(0, folder.command(&flags).env("PHYSIM_SIMD", "portable").output().unwrap());
        assert!(folder.read("results/s.json").contains("\"instruction_set\": \"portable\""));
        // The draws are the same, so only a decision on a boundary can differ.
        for (portable, fastest) in
            Table::parse(&folder.read("results/s.csv")).0.iter().zip(&fastest.0)
        {
            assert!(
                (portable.value() - fastest.value()).abs() <= 0.1 * fastest.standard_error(),
                "{portable:?} {fastest:?}"
            );
        }
    }
}
