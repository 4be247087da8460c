//! How often intervals hold the truth, in every system. The whole table of `docs/statistics.md`
//! takes minutes, and so runs only when it is asked for.

mod common;

use common::{Folder, Table};

/// A kind, a method, the trials, `KEY=VALUE` settings, and a part of the names of each group of metrics.
type Case = (&'static str, &'static str, u64, &'static str, &'static [&'static str]);

const LINK: &str = "tx_antennas=2 rx_antennas=2 vectors=32";
const UPLINK: &str = "users=2 tx_antennas=2 rx_antennas=8 subcarriers=8 ofdm_symbols=4";
const FBMC: &str = "subcarriers=32 symbols=4 spreading_length=16 fft_size=128 cp_samples=9";
const ERRORS: &[&str] = &["rmse", "rate"];

const CASES: &[Case] = &[
    ("link", "sic", 200, "snr_db=10", &["er"]),
    ("link", "ml", 200, "snr_db=18", &["er"]),
    ("link", "sic", 200, "snr_db=10 reference=zf", &["ratio"]),
    ("link", "sic", 200, "snr_db=22 reference=zf", &["ratio"]),
    ("link", "mmse", 200, "code=nr-ldpc info_bits=100 snr_db=3", &["ber", "bler"]),
    ("link", "mmse", 200, "code=nr-ldpc info_bits=100 snr_db=8", &["ber", "bler"]),
    ("ofdm", "ls", 100, "snr_db=6", &["er", "throughput", "nmse"]),
    ("ofdm", "ls", 100, "snr_db=20", &["er", "throughput"]),
    ("fadac", "fadac-ric", 200, "ebn0_db=6", &["ber"]),
    ("fadac", "ici-free", 1000, "ebn0_db=16 max_delay=0.004", &["ber"]),
    ("fadac", "fadac-ric", 200, "ebn0_db=10 reference=fadac", &["ratio"]),
    ("fadac", "fadac-ric", 200, "study=reliability ebn0_db=6", &["cdf"]),
    ("fadac", "fadac-ric", 50, "study=reliability ebn0_db=20 frequency_offset=0.2", &["cdf"]),
    ("cdma", "fde", 100, "ebn0_db=2", &["ber"]),
    ("cdma", "fde", 100, "ebn0_db=8", &["ber"]),
    ("cdma", "fde-pic", 100, "ebn0_db=6 reference=fde", &["ratio"]),
    ("cdma", "mfb", 1000, "ebn0_db=2", &["ber"]),
    ("cdma", "mfb", 1000, "ebn0_db=12", &["ber"]),
    ("cdma", "mfb", 1000, "ebn0_db=16", &["ber"]),
    ("cdma", "mfb", 1000, "ebn0_db=20", &["ber"]),
    ("fbmc", "walsh", 100, "snr_db=10", &["ber"]),
    ("fbmc", "walsh", 100, "snr_db=28", &["ber"]),
    ("fbmc", "walsh", 100, "study=sir channel=vehicular-a", &["sir"]),
    ("fbmc", "walsh", 10, "study=sir channel=vehicular-a", &["sir"]),
    ("uplink-bd", "bd-mmse", 100, "channel=rayleigh snr_db=0", &["ber"]),
    ("uplink-bd", "bd-mmse", 100, "snr_db=8", &["ber"]),
    ("uplink-bd", "nlos", 200, "study=channel", &["spread"]),
    ("uplink-bd", "los", 10, "study=channel", &["spread"]),
    ("doa", "amrd-music", 50, "snr_db=0", ERRORS),
    ("doa", "amrd-music", 50, "snr_db=-18", ERRORS),
    ("doa", "amrd-music", 50, "snr_db=0 reference=md-esprit", &["ratio"]),
    ("mmwave", "preidg-sage", 200, "snr_db=0 geometry=fixed", ERRORS),
    ("mmwave", "preidg-sage", 1000, "snr_db=20 min_separation=1", ERRORS),
    ("mmwave", "preidg-sage", 200, "min_separation=0", &["rmse"]),
    ("mmwave", "crb", 200, "min_separation=1", &["rmse"]),
    ("mmwave", "preidg", 200, "study=detection snr_db=0", &["alarm", "found", "nmse"]),
    ("mmwave", "preidg", 200, "study=detection snr_db=20", &["alarm", "found", "nmse"]),
    ("mmwave", "preidg-sage", 200, "study=iterations snr_db=0", &["iterations", "share"]),
    ("mmwave", "preidg-sage", 30, "study=iterations snr_db=20", &["iterations", "share"]),
];

/// Many of their runs meet none of the rare trials that make the mean, and look ordinary.
const BLIND_CASES: &[Case] = &[
    ("doa", "amrd-music", 50, "snr_db=-15", &["rmse"]),
    ("mmwave", "crb", 200, "min_separation=0", &["rmse"]),
];

/// Percentages of the seeds, for the worst of some metrics.
#[derive(Debug)]
struct Coverage {
    covered: f64,
    warned: f64,
    either: f64,
}

/// A case's table, and whether it came with a warning that its intervals are doubtful.
fn run((kind, method, _, settings, _): Case, trials: u64, seed: u64) -> (Table, bool) {
    let size = match kind {
        "link" => LINK,
        "ofdm" => "resource_blocks=1 info_bits=40",
        "fadac" => "subcarriers=64",
        "fbmc" => FBMC,
        "uplink-bd" if !settings.contains("study") => UPLINK,
        _ => "",
    };
    let settings: Vec<_> = size.split_whitespace().chain(settings.split_whitespace()).collect();
    let reference = settings.iter().find_map(|setting| setting.strip_prefix("reference="));
    let methods = [Some(method), reference].into_iter().flatten().collect::<Vec<_>>().join(",");
    let folder = Folder::with(format!("kind = '{kind}'\ntrials = {trials}\nseed = {seed}"));
    let mut args = vec!["run", "s.toml", "--out", "-", "--threads", "1", "--methods", &methods];
    args.extend(settings.iter().flat_map(|setting| ["--set", setting]));
    let (csv, warnings) = folder.exits(0, &args);
    let mut table = Table::parse(&csv);
    table.0.retain(|row| row.text("method") == method);
    (table, warnings.contains("raise `trials`"))
}

/// The truth is the closed form where there is one, and else a run as long as all seeds together.
fn coverage(case: Case, seeds: u64) -> Vec<Coverage> {
    let (kind, method, trials, settings, groups) = case;
    let truth = match method {
        "mfb" => run((kind, "mfb-theory", 1, settings, groups), 1, 0).0,
        _ => run(case, trials * seeds, 0).0,
    };
    let runs: Vec<_> = (1..=seeds).map(|seed| run(case, trials, seed)).collect();
    let percent = |holds: &dyn Fn(&(Table, bool)) -> bool| {
        100.0 * runs.iter().filter(|run| holds(run)).count() as f64 / seeds as f64
    };
    let of_group = |group: &&str| {
        let rows = truth.0.iter().enumerate().filter(|(_, row)| row.text("metric").contains(group));
        let of_row = |(index, truth): (usize, &common::Row)| {
            // An empty cell claims nothing, and has its own warning.
            let covers = |(table, _): &(Table, bool)| {
                let row = &table.0[index];
                row.text("value").is_empty()
                    || (row.number("ci_low")..=row.number("ci_high")).contains(&truth.value())
            };
            let (warned, either) = (percent(&|run| run.1), percent(&|run| run.1 || covers(run)));
            Coverage { covered: percent(&covers), warned, either }
        };
        let worst = rows
            .map(of_row)
            .min_by(|a, b| a.either.total_cmp(&b.either).then(a.covered.total_cmp(&b.covered)));
        worst.unwrap_or_else(|| panic!("no metric of {case:?} has `{group}`"))
    };
    groups.iter().map(of_group).collect()
}

#[test]
fn a_mean_that_few_trials_dominate_is_covered_or_warned_of() {
    for settings in ["ebn0_db=7", "ebn0_db=12", "ebn0_db=20"] {
        let found = &coverage(("cdma", "mfb", 1000, settings, &["ber"]), 100)[0];
        assert!(found.either >= 93.0, "{settings}: {found:?}");
    }
    let ordinary = &coverage(("cdma", "mfb", 1000, "ebn0_db=2", &["ber"]), 100)[0];
    assert_eq!(ordinary.warned, 0.0);
}

#[test]
fn an_rmse_of_rare_outliers_is_warned_of_and_an_ordinary_one_is_not() {
    let outliers = ("mmwave", "preidg-sage", 0, "snr_db=20 min_separation=1", ERRORS);
    let ordinary = ("doa", "amrd-music", 0, "snr_db=0", ERRORS);
    assert!((1..=8).all(|seed| run(outliers, 1000, seed).1 && !run(ordinary, 100, seed).1));
}

#[test]
fn an_rmse_of_zero_is_warned_of_unless_it_is_so_by_construction() {
    let (whole_delays, warned) = run(("mmwave", "preidg", 0, "snr_db=0", ERRORS), 1000, 1);
    assert!(whole_delays.row("metric=los_delay_rmse").value() == 0.0 && !warned);
    let (on_grid, warned) = run(("doa", "md-music", 0, "snr_db=40", ERRORS), 3, 1);
    assert!(on_grid.row("metric=rmse_deg").value() == 0.0 && warned);
}

/// Prints the rows of one kind.
fn table(kind: &str) {
    let mut short = Vec::new();
    for &case in CASES.iter().chain(BLIND_CASES).filter(|case| case.0 == kind) {
        let (kind, method, trials, settings, groups) = case;
        for (group, found) in groups.iter().zip(coverage(case, 300)) {
            let Coverage { covered, warned, either } = found;
            println!(
                "| `{kind}` | `{method}` | {settings} | {trials} | {group} | {covered:.0} | {warned:.0} | {either:.0} |"
            );
            if either < 93.0 && !BLIND_CASES.contains(&case) {
                short.push((case, found));
            }
        }
    }
    assert!(short.is_empty(), "{short:#?}");
}

macro_rules! tables {
    ($($kind:ident)*) => {$(
        #[test]
        #[ignore = "all kinds take minutes"]
        fn $kind() {
            table(&stringify!($kind).replace('_', "-"));
        }
    )*};
}

tables!(link ofdm fadac cdma fbmc uplink_bd doa mmwave);
