//! Scenario files and flags: what is read, what is refused, and what is written.

mod common;

use std::process::Stdio;

use common::{Folder, Table, assert_refused, expect_exit};

const CLEAN: &str = "# Größe: 10 °\nkind = \"link\"\ntrials = 20\nmethods = [\"zf\"]\n\n[params]\nmodulation = \"16qam\"\n\n[sweep]\nsnr_db = [0.5, 10]\n";

#[test]
fn mistakes_are_named_with_their_file_and_line() {
    for (lines, words) in [
        ("trails = 5", &["s.toml:2", "`trails`", "did you mean `trials`"][..]),
        ("methods = ['mmes']", &["s.toml:2", "did you mean `mmse`"]),
        ("methods = []", &["s.toml:2", "empty"]),
        ("trials = 0", &["s.toml:2", "from 1"]),
        ("trials = 2.5", &["integer"]),
        ("seed = -1", &["`seed`"]),
        ("snr_db = 3", &["belongs under [params]"]),
        ("format_version = 2", &["format 1"]),
        ("[param]", &["s.toml:2", "did you mean `params`"]),
        ("[params]\nsnr_bd = 1", &["s.toml:3", "did you mean `snr_db`"]),
        ("[params]\ntrials = 1", &["top of the file"]),
        ("[params]\nsnr_db = nan", &["s.toml:3", "NaN"]),
        ("[params]\nsnr_db = inf", &["s.toml:3", "300"]),
        ("[params]\nsnr_db = [1, 2]", &["[sweep]"]),
        ("[params]\nsnr_db = '3'", &["without quotes"]),
        ("[params]\nsnr_db = 1\nSNR_dB = 2", &["s.toml:4", "twice"]),
        ("[params]\nsnr_db = 1\n[sweep]\nsnr_db = [2]", &["s.toml:5", "fixed and swept"]),
        ("[params]\nrx_antennas = 1e9", &["s.toml:3", "1024"]),
        ("[params]\nchannel = 'raleigh'", &["did you mean `rayleigh`"]),
        ("[params]\nsnr_db = 10,5", &["s.toml:3", "decimal comma"]),
        ("[params]\nchannel = “awgn”", &["s.toml:3", "curly quotes"]),
        ("[params]\nchannel = awgn", &["quotes"]),
        ("[params]\nsnr_db = −3", &["minus"]),
        ("[sweep]\nsnr_db = [0,5, 1,5]", &["s.toml:3", "decimal comma"]),
        ("[sweep]\nsnr_db = { from = 0, to = 1, step = 0,5 }", &["decimal comma"]),
        ("[sweep]\nsnr_db = { from = 0, to = 1, step = 0 }", &["s.toml:3", "zero"]),
        ("[sweep]\nsnr_db = { from = 0, to = 1, stpe = 1 }", &["did you mean `step`"]),
        ("[sweep]\nsnr_db = { from = 5, to = 1, step = 1 }", &["empty"]),
        ("[sweep]\nsnr_db = []", &["s.toml:3", "empty"]),
        ("[sweep]\nsnr_db = [1, 1.0]", &["twice"]),
        ("[sweep]\nsnr_db = { from = 0, to = 1, step = 1e-9 }", &["s.toml:3", "limit is 100000"]),
        ("[sweep]\nsnr_db = '0:0.001:100'", &["`snr_db` has 100001 points"]),
        ("[stop]\nfloor = 0", &["`floor`", "above 0"]),
        (
            "[sweep]\nsnr_db = '0:0.1:100'\nk_factor_db = '0:0.1:100'\nvectors = '1:1000'",
            &["s.toml:5", "1002001000 points (1001 of `snr_db` ×", "limit is 100000"],
        ),
        (
            "trials = 1e12\n[params]\nchannel = 'awgn'\n[sweep]\ntx_antennas = [1, 2]",
            &["s.toml:6", "at tx_antennas = 2"],
        ),
        ("[stop]\nerror = 5", &["s.toml:3", "did you mean `errors`"]),
        ("[stop]\nprecision = 0", &["above 0"]),
        ("[plot]\nx = 'snr'", &["s.toml:3", "did you mean `snr_db`"]),
        ("[plot]\ny_min = 2\ny_max = 1", &["below"]),
    ] {
        assert_refused(&format!("kind = 'link'\n{lines}"), words);
    }
    assert_refused("kind = 'fadca'", &["s.toml:1", "did you mean `fadac`"]);
    assert_refused("", &["`kind` is missing"]);
    assert_refused("kind\0\0\0\x01\x02", &["s.toml"]);
}

#[test]
fn bad_flags_exit_2_and_write_nothing() {
    let folder = Folder::with(CLEAN);
    for (flags, words) in [
        (&["--set", "snr=1"][..], "did you mean `snr_db`"),
        (&["--set", "snr_db"], "KEY=VALUE"),
        (&["--set", "snr_db=0:0:5"], "zero"),
        (&["--trials", "-5"], "--trials"),
        (&["--threads", "0"], "--threads"),
        (&["--methods", "zf,zf"], "twice"),
        (&["--shard", "0/2", "--out", "x"], "I/N"),
        (&["--resume", "--out", "-"], "--out"),
        (&["--out", "s.toml"], "overwrite the scenario"),
        (&["s.toml"], "several scenarios"),
        (&["missing.toml"], "no such file"),
        (&["fadac_tmax5"], "did you mean `fadac_tmax50`"),
    ] {
        let (_, message) = folder.exits(2, &[&["run", "s.toml"], flags].concat());
        assert!(message.contains(words), "{message}");
    }
    assert!(!folder.path("results").exists() && folder.read("s.toml") == CLEAN);
}

#[test]
fn files_are_read_as_people_save_them() {
    let expected = Folder::with(CLEAN).csv(&[]);
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let windows = format!("\u{feff}{}", CLEAN.replace('\n', "\r\n"));
    let loose = CLEAN
        .replace("16qam", "16-QAM")
        .replace("snr_db", "SNR_dB")
        .replace("\"zf\"", "'ZF'")
        .replace("20", "2e1")
        .replace("link", "Link");
    for variant in [
        windows.clone().into_bytes(),
        CLEAN.replace('\n', "\r").into_bytes(),
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        CLEAN.chars().map(|latin1| latin1 as u8).collect(),
        loose.into_bytes(),
    ] {
        assert_eq!(Folder::with(variant).csv(&[]), expected);
    }
}

#[test]
fn set_fixes_or_sweeps_a_key() {
    let folder = Folder::with(CLEAN);
    assert!(
        folder
            .csv(&["--set", "snr_db=3"])
            .starts_with("method,metric,value,ci_low,ci_high,trials,")
    );
    let csv =
        folder.csv(&["--set", "rx_antennas=1,2", "--set", "snr_db=0:0.05:0.15", "--trials", "1e1"]);
    let points: Vec<_> = csv
        .lines()
        .filter(|line| !line.contains(",ser,"))
        .map(|line| line.split(",zf").next().unwrap())
        .collect();
    assert!(points[0].starts_with("snr_db,rx_antennas,method"));
    assert_eq!(
        points[1..],
        ["0.0,1", "0.0,2", "0.05,1", "0.05,2", "0.1,1", "0.1,2", "0.15,1", "0.15,2"]
    );
    assert_eq!(Table::parse(&csv).0[0].number("trials"), 10.0);
}

#[test]
fn a_range_that_misses_its_end_says_so() {
    let warning = "the range of `snr_db` ends at 9, since its steps do not meet 10";
    for range in ["'0:3:10'", "{ from = 0, to = 10, step = 3 }"] {
        let folder = Folder::with(format!("kind = 'link'\nsweep.snr_db = {range}"));
        let log = |flags: &[&str]| folder.exits(0, &[&["check", "s.toml", "-q"], flags].concat()).1;
        assert!(log(&[]).contains(warning) && log(&["--set", "snr_db=3:3:10"]).contains(warning));
        assert_eq!(log(&["--set", "snr_db=0:2:10"]), "");
    }
}

#[test]
fn a_wide_table_is_read_whatever_the_case_of_its_header() {
    let folder = Folder::with(CLEAN);
    let (long, wide) = (folder.csv(&[]), folder.csv(&["--wide"]));
    folder.write("long.csv", &long);
    let (header, rows) = wide.split_once('\n').unwrap();
    let title = header.replace("zf", "Zf").replace("_ci_low", " CI Low");
    let own_column = long.replacen('\n', ",my_ci_low\n", 1);
    for text in
        [format!("{}\n{rows}", header.to_uppercase()), format!("{title}\n{rows}"), own_column]
    {
        folder.write("other.csv", text);
        assert!(folder.ok(&["compare", "long.csv", "other.csv"]).contains("4 of 4 rows"));
    }
}

#[test]
fn a_built_in_scenario_runs_anywhere_and_its_sidecar_repeats_it() {
    let folder = Folder::new();
    let (table, log) =
        folder.exits(0, &["run", "fadac_tmax50", "--trials", "40", "--set", "paths=3"]);
    assert!(table.contains("fadac-ric-pmld") && log.contains("wrote results/fadac_tmax50.csv"));
    assert!(folder.read("results/fadac_tmax50.svg").contains("Frequency offset ε (subcarriers)"));
    let sidecar: serde_json::Value =
        serde_json::from_str(&folder.read("results/fadac_tmax50.json")).unwrap();
    folder.write("s.toml", sidecar["scenario"].as_str().unwrap());
    assert_eq!(folder.csv(&[]), folder.read("results/fadac_tmax50.csv"));
}

#[test]
fn every_listed_name_has_a_valid_template() {
    let folder = Folder::new();
    let listing = folder.ok(&["list"]);
    let names: Vec<_> =
        listing.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).collect();
    assert!(names.contains(&"uplink-bd") && names.contains(&"link_mimo"));
    for name in names {
        let text = folder.ok(&["new", name]);
        assert!(text.starts_with("# "), "{name} must say what it shows");
        folder.write("s.toml", text);
        assert_eq!(folder.exits(0, &["check", "s.toml", "--quiet"]).0, "");
    }
    let summary = folder.ok(&["check", "link_mimo"]);
    assert!(summary.contains("13 points") && summary.contains("time"), "{summary}");
    assert!(folder.ok(&["describe", "link"]).contains("rx_correlation = 0.0"));
    assert!(folder.ok(&["completions", "bash"]).contains("--resume"));
}

#[test]
fn an_unwritable_output_is_found_before_the_run() {
    let folder = Folder::with(CLEAN);
    std::fs::create_dir(folder.path("taken.svg")).unwrap();
    for out in ["s.toml/x.csv", "taken.csv"] {
        assert!(
            folder
                .exits(1, &["run", "s.toml", "--trials", "1e12", "--out", out])
                .1
                .contains("cannot write")
        );
    }
}

#[test]
fn outputs_go_where_they_are_sent() {
    let folder = Folder::with(CLEAN);
    assert_eq!(
        folder.exits(0, &["run", "s.toml", "--quiet", "--out", "new/deep/"]),
        (String::new(), String::new())
    );
    assert_eq!(folder.read("new/deep/s.csv"), folder.csv(&[]));
    folder.ok(&["run", "s.toml", "--out", "run_0.5"]);
    assert!(folder.path("run_0.5.svg").exists() && !folder.path("results").exists());
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with(CLEAN);
    for args in [
        &["run", "s.toml", "--out", "-"][..],
        &["run", "s.toml"],
        &["list"],
        &["completions", "zsh"],
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let (_, log) = expect_exit(
            0,
            folder.command(args).stdout(writer).stderr(Stdio::piped()).output().unwrap(),
        );
        assert_eq!(log, "");
    }
    assert!(folder.path("results/s.csv").exists());
}
