//! `--reference`: ratios whose intervals use the shared draws.

mod common;

use common::{Folder, Row, Table, assert_refused};

const MIMO: &str = "kind = 'link'\ntrials = 300\nmethods = ['zf', 'mmse', 'sic']\n\
                    [params]\nmodulation = '16qam'\ntx_antennas = 2\nrx_antennas = 2\nvectors = 16\n";

fn log_width(row: &Row) -> f64 {
    (row.number("ci_high") / row.number("ci_low")).ln()
}

#[test]
fn a_ratio_is_the_quotient_of_two_rows_that_stay_as_they_were() {
    for stop in ["", "[stop]\nerrors = 100"] {
        let folder = Folder::with(format!("{MIMO}snr_db = 22\n{stop}"));
        let csv = folder.csv(&["--reference", "ZF"]);
        let others: Vec<_> = csv.lines().filter(|line| !line.contains("_ratio")).collect();
        assert_eq!(others, folder.csv(&[]).lines().collect::<Vec<_>>());
        assert_eq!(csv.lines().count(), others.len() + 4);
        let table = Table::parse(&csv);
        for (method, metric) in [("mmse", "ber"), ("sic", "ser")] {
            let [own, zf] =
                [method, "zf"].map(|m| table.row(&format!("method={m} metric={metric}")));
            let ratio = table.row(&format!("method={method} metric={metric}_ratio"));
            assert!((ratio.value() * zf.value() / own.value() - 1.0).abs() < 1e-8);
            assert_eq!(ratio.number("trials"), own.number("trials").min(zf.number("trials")));
        }
    }
}

#[test]
fn pairing_narrows_the_ratio_of_error_rates_and_of_rmses() {
    let fading = "kind = 'cdma'\ntrials = 2000\nmethods = ['fde', 'fde-pic']\nreference = 'fde'\nparams.ebn0_db = 2";
    let angles = "kind = 'doa'\ntrials = 300\nmethods = ['amrd-music-refined', 'amrd-music']\nreference = 'amrd-music-refined'";
    for (scenario, [reference, method], metric, factor) in [
        (fading, ["fde", "fde-pic"], "ber", 3.0),
        (angles, ["amrd-music-refined", "amrd-music"], "rmse_deg", 1.1),
    ] {
        let table = common::simulate(scenario, &[]);
        let width = |method, suffix| {
            log_width(table.row(&format!("method={method} metric={metric}{suffix}")))
        };
        let (apart, paired) =
            (width(method, "").hypot(width(reference, "")), width(method, "_ratio"));
        assert!(apart > factor * paired, "{metric}: {apart} against {paired}");
    }
}

/// The truth is the quotient of the rates of a long run with another seed.
#[test]
fn ratios_cover_from_many_errors_to_few() {
    const SEEDS: usize = 200;
    for stop in ["", "[stop]\nerrors = 40"] {
        let folder = Folder::with(format!("{MIMO}[sweep]\nsnr_db = [10, 25, 35]\n{stop}"));
        let truth = Table::parse(&folder.csv(&["--no-stop", "--trials", "2e5", "--seed", "0"]));
        let run = |seed: usize| {
            let flags = ["--reference", "zf", "--threads", "1", "--seed", &seed.to_string()];
            Table::parse(&folder.csv(&flags))
        };
        let tables: Vec<Table> = (1..=SEEDS).map(run).collect();
        for (snr_db, method) in [10, 25, 35].into_iter().flat_map(|at| [(at, "mmse"), (at, "sic")])
        {
            let filter = |method| format!("snr_db={snr_db} method={method} metric=ber");
            let ratio = truth.row(&filter(method)).value() / truth.row(&filter("zf")).value();
            let covers = |table: &&Table| {
                let row = table.row(&format!("{}_ratio", filter(method)));
                (row.number("ci_low")..=row.number("ci_high")).contains(&ratio)
            };
            let covered = tables.iter().filter(covers).count() as f64 / SEEDS as f64;
            assert!(covered >= 0.93, "{method} at {snr_db} dB {stop}: {covered}");
        }
    }
}

#[test]
fn ratios_survive_threads_resumes_and_shards() {
    let folder = Folder::with(format!("reference = 'mmse'\n{MIMO}[sweep]\nsnr_db = [5, 20]"));
    let straight = folder.csv(&["--threads", "1"]);
    assert!(straight.contains("zf,ber_ratio") && straight == folder.csv(&["--threads", "3"]));
    for trials in ["7", "300"] {
        folder.ok(&["run", "s.toml", "--resume", "--trials", trials]);
    }
    assert_eq!(folder.read("results/s.csv"), straight);
    for (shard, out) in [("1/2", "a"), ("2/2", "b")] {
        folder.ok(&["run", "s.toml", "--shard", shard, "--out", out]);
    }
    assert_eq!(folder.ok(&["merge", "b", "a", "--out", "-"]), straight);
    let (_, refusal) = folder.exits(2, &["run", "s.toml", "--resume", "--reference", "zf"]);
    assert!(refusal.contains("the reference is mmse there, not zf"), "{refusal}");
}

#[test]
fn work_that_was_not_paired_goes_on_without_ratios() {
    let folder = Folder::with(MIMO);
    folder.ok(&["run", "s.toml", "--trials", "9"]);
    let (_, warning) = folder.exits(0, &["run", "s.toml", "--resume", "--reference", "zf"]);
    assert!(warning.contains("no ratios"), "{warning}");
    assert_eq!(folder.read("results/s.csv"), folder.csv(&[]));
    folder.ok(&["run", "s.toml", "--shard", "1/2", "--out", "a"]);
    folder.ok(&["run", "s.toml", "--shard", "2/2", "--out", "b", "--reference", "zf"]);
    for [first, second] in [["a", "b"], ["b", "a"]] {
        let (csv, warning) = folder.exits(0, &["merge", first, second, "--out", "-"]);
        assert!(csv == folder.csv(&[]) && warning.contains("no ratios"), "{warning}");
    }
}

#[test]
fn a_reference_that_gives_nothing_is_named() {
    assert_refused("kind = 'link'\nreference = 'mmes'", &["s.toml:2", "did you mean `mmse`"]);
    let folder = Folder::with(format!("reference = 'zf'\n{MIMO}"));
    assert!(folder.exits(2, &["run", "s.toml", "--reference", "ml"]).1.contains("not among"));
    let (_, warning) = folder.exits(0, &["run", "s.toml", "--methods", "sic"]);
    assert!(warning.contains("`reference` has no effect"), "{warning}");
    let (csv, warning) = folder.exits(0, &["run", "s.toml", "--set", "snr_db=99", "--out", "-"]);
    assert!(csv.contains("sic,ber_ratio,,,,300") && warning.contains("`ber_ratio` is empty"));
}

#[test]
fn a_closed_form_can_be_the_reference() {
    let table = common::simulate(MIMO, &["--methods", "zf,theory", "--reference", "theory"]);
    table.row("method=zf metric=ber_ratio").assert_estimates(1.0);
}

#[test]
fn gains_are_narrower_with_the_pairing_and_still_cover() {
    const SEEDS: usize = 100;
    let folder = Folder::with(format!("{MIMO}[sweep]\nsnr_db = [12, 18, 24]"));
    let gain = |flags: &[&str]| {
        folder.write("t.csv", folder.csv(&[&["--methods", "zf,mmse"], flags].concat()));
        let gains = Table::parse(&folder.ok(&["crossing", "t.csv", "--at", "0.05"]));
        ["gain_ci_low", "gain", "gain_ci_high"].map(|name| gains.row("method=mmse").number(name))
    };
    let (apart, paired) = (gain(&[]), gain(&["--reference", "zf"]));
    assert!(
        apart[1] == paired[1] && apart[2] - apart[0] > 1.5 * (paired[2] - paired[0]),
        "{apart:?} {paired:?}"
    );
    let truth = gain(&["--trials", "1e5", "--seed", "0"])[1];
    let covers = |seed: &usize| {
        let [low, _, high] = gain(&["--reference", "zf", "--seed", &seed.to_string()]);
        (low..=high).contains(&truth)
    };
    assert!((1..=SEEDS).filter(covers).count() >= 93);
}
