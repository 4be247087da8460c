//! `link` and `uplink-bd` on channel matrices from a file.

mod common;

use common::arrays::{npy, typed_npy};
use common::{Folder, Table, repository};
use physim::{Complex64, Random};
use sha2::{Digest, Sha256};

const LINK: &str = "kind = 'link'\ntrials = 40\nmethods = ['zf']\n[params]\nchannel = 'file'\nchannel_file = 'h.npy'\ntx_antennas = 2\nrx_antennas = 4\nsnr_db = 3";
const UPLINK: &str = "kind = 'uplink-bd'\ntrials = 40\nmethods = ['zf']\n[params]\nchannel = 'file'\nchannel_file = 'h.npy'\nusers = 2\ntx_antennas = 1\nrx_antennas = 4\nsnr_db = 0";

/// Independent entries of mean power `scale`².
fn rayleigh(shape: &[usize], scale: f64) -> Vec<u8> {
    npy(shape, entries(shape, scale))
}

fn entries(shape: &[usize], scale: f64) -> Vec<Complex64> {
    let mut random = Random::new(7, 0, 0);
    let draw = |_| Complex64::new(random.normal(), random.normal()) * scale * 0.5f64.sqrt();
    (0..shape.iter().product::<usize>()).map(draw).collect()
}

fn folder(scenario: &str, channels: Vec<u8>) -> Folder {
    let folder = Folder::with(scenario);
    folder.write("h.npy", channels);
    folder
}

fn ber(folder: &Folder, flags: &[&str]) -> common::Row {
    Table::parse(&folder.csv(flags)).row("metric=ber").clone()
}

#[test]
fn rayleigh_draws_give_the_closed_form() {
    let (single, alamouti) = (LINK.replace("= 2", "= 1"), format!("{LINK}\nscheme = 'alamouti'"));
    for (scenario, shape, theory) in [
        (LINK, &[50_000, 4, 2][..], "theory"),
        (LINK, &[2, 4, 50_000], "theory"),
        (LINK, &[500, 4, 2, 100], "theory"),
        (&single, &[50_000, 4], "theory"),
        (&alamouti, &[50_000, 4, 2], "theory"),
        (UPLINK, &[500, 100, 4, 2], "zf-theory"),
    ] {
        let folder = folder(scenario, rayleigh(shape, 1e-4));
        let exact = ber(&folder, &["--set", "channel=rayleigh", "--methods", theory]).value();
        ber(&folder, &[]).assert_estimates(exact);
    }
}

#[test]
fn without_normalisation_the_files_gain_adds_to_the_snr() {
    for (scenario, snr_db) in [(LINK, "snr_db=203"), (UPLINK, "snr_db=200")] {
        let scenario = scenario.replace("'zf'", "'zf', 'mmse', 'sic'");
        let flags = ["--set", "channel_normalisation=none", "--set", snr_db];
        let strong = folder(&scenario, rayleigh(&[100, 4, 2], 1.0)).csv(&flags[..2]);
        let weak = folder(&scenario, rayleigh(&[100, 4, 2], 1e-10)).csv(&flags);
        for (strong, weak) in Table::parse(&strong).0.iter().zip(&Table::parse(&weak).0) {
            assert!((weak.value() / strong.value() - 1.0).abs() < 0.01, "{weak:?} {strong:?}");
        }
    }
}

/// The table and the warnings.
fn run(scenario: &str, channels: Vec<u8>) -> (String, String) {
    folder(scenario, channels).exits(0, &["run", "s.toml", "--out", "-"])
}

#[test]
fn parts_that_lie_apart_give_the_table_of_complex_entries() {
    let h = entries(&[300, 4, 2], 1.0);
    let parts = || h.iter().flat_map(|h| [h.re, h.im]);
    let (table, warnings) = run(LINK, typed_npy("<f8", &[300, 4, 2, 2], parts()));
    assert!(table == run(LINK, rayleigh(&[300, 4, 2], 1.0)).0 && !warnings.contains("real"));
    assert!(run(LINK, typed_npy("<f8", &[600, 4, 2], parts())).1.contains("every entry is real"));
    let single = LINK.replace("= 2", "= 1").replace("= 4", "= 1");
    let rows: String = h.iter().map(|h| format!("{},{}\n", h.re, h.im)).collect();
    for header in ["", "real,imag\n", "0,1\n"] {
        let table = run(&single, format!("{header}{rows}").into()).0;
        assert_eq!(table, run(&single, npy(&[2400], h.clone())).0);
    }
}

#[test]
fn missing_matrices_are_left_out_and_empty_ones_on_request() {
    let (shape, used) = ([50, 16, 4, 2], rayleigh(&[650, 4, 2], 1.0));
    let with_guards = |level: f64| {
        let mut entries = entries(&[650, 4, 2], 1.0).into_iter();
        let guard = |at: usize| Complex64::cis(at as f64) * level;
        npy(
            &shape,
            (0..6400).map(|at| if at / 8 % 16 < 3 { guard(at) } else { entries.next().unwrap() }),
        )
    };
    let expected = run(LINK, used).0;
    let (table, warnings) = run(LINK, with_guards(f64::NAN));
    assert!(table == expected && warnings.contains("150 of 800 matrices (18.8 %) have a NaN"));
    for level in [0.0, 0.02] {
        let (table, warnings) = run(LINK, with_guards(level));
        assert!(table != expected && warnings.contains("(18.8 %) are empty"), "{warnings}");
        assert_eq!(
            run(&format!("{LINK}\nchannel_skip_empty = true"), with_guards(level)).0,
            expected
        );
    }
}

#[test]
fn an_snr_far_from_the_scenarios_gets_a_warning() {
    let unscaled = format!("{LINK}\nchannel_normalisation = 'none'");
    assert!(run(&unscaled, rayleigh(&[900, 4, 2], 1e-4)).1.contains("gain is -80.0 dB"));
    assert!(!run(&unscaled, rayleigh(&[900, 4, 2], 1.2)).1.contains("warning"));
    let near_few = entries(&[900, 4, 2], 1.0)
        .into_iter()
        .zip(0..)
        .map(|(h, at)| if at < 400 { h * 14.0 } else { h });
    assert!(run(LINK, npy(&[900, 4, 2], near_few)).1.contains("below `snr_db`"));
}

#[test]
fn blocked_and_rank_one_matrices_give_errors_not_failures() {
    for scenario in [LINK, UPLINK] {
        let entries = (0..24).map(|at| Complex64::from(f64::from(at / 8)));
        let folder = folder(&scenario.replace("methods = ['zf']", ""), npy(&[3, 4, 2], entries));
        let flags = ["--set", "modulation=qpsk,64qam", "--set", "channel_normalisation=matrix"];
        let table = Table::parse(&folder.csv(&[&flags[..], &["--trials", "4"]].concat()));
        assert!(table.0.len() >= 8 && table.0.iter().all(|row| row.value() > 0.2), "{table:?}");
    }
}

#[test]
fn the_sidecar_names_the_file_and_its_scenario_runs_from_anywhere() {
    let folder = Folder::new();
    let scenario = repository("examples/channels.toml").display().to_string();
    folder.ok(&["run", &scenario, "--trials", "3", "--out", "t.csv"]);
    let sidecar: serde_json::Value = serde_json::from_str(&folder.read("t.json")).unwrap();
    let bytes = std::fs::read(sidecar["files"][0]["path"].as_str().unwrap()).unwrap();
    let hash: String = Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(sidecar["files"][0]["sha256"], hash);
    assert_eq!(Folder::with(sidecar["scenario"].as_str().unwrap()).csv(&[]), folder.read("t.csv"));
}

#[test]
fn resume_and_merge_follow_the_content_not_the_path() {
    let folder = folder(LINK, rayleigh(&[9, 4, 2], 1.0));
    let run = |code, flags: &[&str]| folder.exits(code, &[&["run", "s.toml"], flags].concat()).1;
    run(0, &["--trials", "10"]);
    run(0, &["--shard", "1/2", "--out", "a"]);
    std::fs::rename(folder.path("h.npy"), folder.path("moved.npy")).unwrap();
    let moved = ["--set", "channel_file=moved.npy"];
    run(0, &[&moved[..], &["--resume"]].concat());
    assert_eq!(folder.read("results/s.csv"), folder.csv(&moved));

    folder.write("h.npy", rayleigh(&[10, 4, 2], 1.0));
    assert!(run(2, &["--resume", "--trials", "50"]).contains("channel_file is SHA-256"));
    run(0, &["--shard", "2/2", "--out", "b"]);
    assert!(folder.exits(2, &["merge", "a", "b", "--out", "-"]).1.contains("channel_file"));
}

#[test]
fn swept_files_get_short_cells_that_are_no_formulas() {
    let folder = folder(LINK, rayleigh(&[9, 4, 2], 1.0));
    folder.write("=1+1.npy", rayleigh(&[8, 4, 2], 1.0));
    let table = Table::parse(&folder.csv(&["--set", "channel_file=h.npy,=1+1.npy"]));
    assert_eq!(table.row("metric=ber channel_file=h.npy").value(), ber(&folder, &[]).value());
    table.row("metric=ber channel_file=./=1+1.npy");
}

#[test]
fn a_file_that_does_not_fit_is_refused_at_its_line() {
    for (scenario, channels, words) in [
        (LINK, rayleigh(&[9, 3, 2], 1.0), "9×3×2, which holds no matrices of 4 receive × 2"),
        (UPLINK, rayleigh(&[4, 2, 4], 1.0), "set `channel_axes` to rx-tx-n or n-tx-rx"),
        (LINK, rayleigh(&[9, 8], 1.0), "flattened"),
        (LINK, rayleigh(&[9, 4, 2], 0.0), "mean power"),
        (LINK, rayleigh(&[9, 4, 2], 1.0)[..200].to_vec(), "cut short"),
        (&LINK.replace("channel = 'file'", ""), rayleigh(&[4, 2], 1.0), "needs `channel ="),
    ] {
        let message = folder(scenario, channels).exits(2, &["check", "s.toml"]).1;
        assert!(message.contains("s.toml:6") && message.contains(words), "{message}");
    }
}
