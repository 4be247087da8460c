//! Runs that are slow or large: they answer, and say what they will need. No test here is timed;
//! each would take hours if it waited for its trials.
#![cfg(target_os = "linux")]

mod common;

use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Stdio};

use common::{Folder, Table, expect_exit};

/// One trial of `ml` takes hours.
const SLOW: &str = "kind = 'link'\ntrials = 1000\n[params]\nmodulation = '64qam'\nrx_antennas = 8\nsnr_db = 0\n\
                    vectors = 1e6\n[sweep]\ntx_antennas = [8]";
const LARGE: &str = "kind = 'uplink-bd'\ntrials = 4\nmethods = ['mb-sic']\n[params]\nchannel = 'rayleigh'\n\
                     users = 2\ntx_antennas = 256\nrx_antennas = 512\nbranches = 16";

#[test]
fn check_answers_without_waiting_for_a_trial() {
    let summary = Folder::with(SLOW).ok(&["check", "s.toml", "--methods", "ml", "--threads", "1"]);
    assert!(summary.contains("over ") && summary.contains("`ml` at tx_antennas = 8"), "{summary}");
}

#[test]
fn a_long_run_names_its_costliest_method_and_ends_on_one_signal() {
    let folder = Folder::with(SLOW);
    let flags =
        ["--methods", "mmse,ml", "--set", "vectors=1e4", "--trials", "1e6", "--threads", "1"];
    let mut command = folder.command(&[&["run", "s.toml", "--quiet"], &flags[..]].concat());
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    let (mut stderr, mut log) = (BufReader::new(child.stderr.take().unwrap()), String::new());
    stderr.read_line(&mut log).unwrap();
    Command::new("sh").args(["-c", &format!("kill -TERM {}", child.id())]).status().unwrap();
    stderr.read_to_string(&mut log).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(143), "{log}");
    assert!(log.contains("s will take over") && log.contains("costliest is `ml`"), "{log}");
    assert!(log.contains("--resume") && folder.path("results/s.checkpoint").exists(), "{log}");
}

#[test]
fn memory_is_counted_for_all_threads_before_any_work() {
    let folder = Folder::with(LARGE);
    let within = |gigabytes: u64, code: i32, command: &str| {
        let script =
            format!("ulimit -v {}; exec \"$0\" {command} s.toml --threads 4", gigabytes << 20);
        let mut shell = Command::new("sh");
        shell.current_dir(folder.path("")).args(["-c", &script]).arg(common::binary());
        expect_exit(code, shell.output().unwrap()).1
    };
    let refusal = within(1, 2, "run");
    assert!(refusal.contains("not enough memory: a thread needs about 1.2 GB"), "{refusal}");
    assert!(!folder.path("results").exists());
    assert!(within(3, 0, "check --quiet").contains("using 1 thread, not 4"));
}

#[test]
fn a_long_sweep_has_a_small_checkpoint() {
    let folder = Folder::with(
        "kind = 'link'\ntrials = 9\nparams.vectors = 100\nsweep.snr_db = '0:0.01:9.99'",
    );
    folder.ok(&["run", "s.toml", "--threads", "1"]);
    assert_eq!(Table::parse(&folder.read("results/s.csv")).0.len(), 10_000);
    assert!(folder.bytes("results/s.checkpoint").len() < 40 * 10_000);
}

#[test]
fn the_last_line_gives_the_threads_and_the_pace() {
    let folder =
        Folder::with("kind = 'fbmc'\ntrials = 3\nmethods = ['oqam']\nsweep.snr_db = [0, 9]");
    for (flags, trials) in
        [(&[][..], 6), (&["--resume", "--trials", "5"], 4), (&["--shard", "1/3", "--out", "a"], 2)]
    {
        let (_, log) = folder.exits(0, &[&["run", "s.toml", "--threads", "3"], flags].concat());
        let last = log.lines().last().unwrap();
        let rate = last.strip_prefix(&format!("ran {trials} trials on 3 threads, ")).expect(last);
        assert!(rate.strip_suffix(" trials per second").unwrap().parse::<f64>().unwrap() > 0.0);
    }
}
