//! Checkpoints: a run that is interrupted in any way ends with the bytes of a straight one.
#![cfg(unix)]

mod common;

use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use common::{Folder, Table, expect_exit};
use physim::Random;

const SCENARIO: &str = "kind = 'fadac'\ntrials = 6000\n[params]\nsubcarriers = 64\n[sweep]\nfrequency_offset = [0.2, 0.4, 0.5]\n";
const STOP: &str = "[stop]\nerrors = 400\n";
const ENDLESS: [&str; 2] = ["--trials", "1e12"];

fn send(child: &Child, signal: &str) {
    // The child may have finished already, which is as good.
    Command::new("sh")
        .args(["-c", &format!("kill -{signal} {}", child.id())])
        .stderr(Stdio::null())
        .status()
        .unwrap();
}

fn wait_until(condition: impl Fn() -> bool) {
    for _ in 0..60_000 {
        if condition() {
            return;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    panic!("a minute passed");
}

/// A run that cannot outlive its test.
struct Running(Option<Child>);

impl Running {
    /// Returns once the run has taken its lock, or has ended.
    fn start(folder: &Folder, flags: &[&str]) -> Self {
        let _ = std::fs::remove_file(folder.path("results/s.lock"));
        let mut command = folder.command(&[&["run", "s.toml", "--resume"], flags].concat());
        let child = std::cell::RefCell::new(
            command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap(),
        );
        wait_until(|| {
            folder.path("results/s.lock").exists()
                || child.borrow_mut().try_wait().unwrap().is_some()
        });
        Self(Some(child.into_inner()))
    }

    fn signal(&self, signal: &str) {
        send(self.0.as_ref().unwrap(), signal);
    }

    /// Has the run save, and waits for that.
    fn checkpoint(&self, folder: &Folder) {
        let stamp = || std::fs::read(folder.path("results/s.checkpoint")).ok();
        let before = stamp();
        self.signal("USR1");
        wait_until(|| stamp() != before);
    }

    fn end(mut self, signal: &str) -> std::process::Output {
        self.signal(signal);
        self.0.take().unwrap().wait_with_output().unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

#[test]
fn a_run_killed_at_random_moments_ends_with_the_same_bytes() {
    for (seed, stop) in [(1, ""), (2, STOP)] {
        let folder = Folder::with(format!("{SCENARIO}{stop}"));
        folder.ok(&["run", "s.toml", "--out", "straight/"]);
        let mut random = Random::new(seed, 0, 0);
        let mut pause = || std::thread::sleep(Duration::from_secs_f64(0.012 * random.uniform()));
        for (round, signal) in ["INT", "KILL", "TERM", "KILL"].repeat(3).into_iter().enumerate() {
            let run = Running::start(&folder, &["--threads", ["1", "2", "3"][round % 3]]);
            pause();
            run.signal("USR1");
            pause();
            assert_ne!(run.end(signal).status.code(), Some(2));
        }
        folder.ok(&["run", "s.toml", "--resume"]);
        for name in ["s.csv", "s.svg"] {
            assert_eq!(
                folder.read(&format!("results/{name}")),
                folder.read(&format!("straight/{name}"))
            );
        }
        assert!(!folder.path("results/s.partial.csv").exists());
    }
}

#[test]
fn an_interrupted_run_leaves_a_partial_table_and_keeps_the_finished_one() {
    for (signal, code) in [("INT", 130), ("TERM", 143)] {
        let folder = Folder::with(SCENARIO);
        folder.ok(&["run", "s.toml", "--trials", "50"]);
        let finished = folder.read("results/s.csv");
        let run = Running::start(&folder, &ENDLESS);
        run.checkpoint(&folder);
        // Twice at once, as `timeout` sends it.
        run.signal(signal);
        let (_, message) = expect_exit(code, run.end(signal));
        assert!(message.contains("--resume") && message.contains("s.partial.csv"), "{message}");
        assert!(Table::parse(&folder.read("results/s.partial.csv")).0[0].number("trials") > 50.0);
        assert!(folder.read("results/s.partial.svg").contains("partial"));
        assert_eq!(folder.read("results/s.csv"), finished);

        let saved = folder.bytes("results/s.checkpoint");
        assert!(folder.exits(0, &["run", "s.toml", "--trials", "5"]).1.contains("starting afresh"));
        assert_eq!(folder.bytes("results/s.checkpoint.previous"), saved);
    }
}

#[test]
fn a_run_saves_by_itself_and_keeps_a_second_one_out() {
    let folder = Folder::with(SCENARIO);
    let run = Running::start(&folder, &["--trials", "1e12", "--threads", "1"]);
    wait_until(|| folder.path("results/s.checkpoint").exists());
    assert!(folder.exits(1, &["run", "s.toml"]).1.contains("another run is writing"));
    run.end("KILL");
    assert!(
        folder
            .exits(2, &["run", "s.toml", "--resume", "--trials", "2"])
            .1
            .contains("past the 2 asked for")
    );
}

#[test]
fn more_trials_extend_a_finished_run() {
    for scenario in [
        SCENARIO.to_owned(),
        format!("{SCENARIO}{STOP}"),
        "kind = 'uplink-bd'\nparams.study = 'channel'".to_owned(),
    ] {
        let folder = Folder::with(scenario);
        for trials in ["1", "32", "333", "1001", "1001"] {
            folder.ok(&["run", "s.toml", "--resume", "--trials", trials]);
            assert_eq!(folder.read("results/s.csv"), folder.csv(&["--trials", trials]));
        }
    }
}

#[test]
fn a_wrong_checkpoint_is_refused_with_the_reason() {
    let folder = Folder::with(SCENARIO.replace("6000", "20"));
    folder.ok(&["run", "s.toml"]);
    let (good, table) = (folder.bytes("results/s.checkpoint"), folder.read("results/s.csv"));
    let refusal =
        |flags: &[&str]| folder.exits(2, &[&["run", "s.toml", "--resume"], flags].concat()).1;
    assert!(refusal(&["--seed", "2"]).contains("seed is 1 there, not 2"));
    assert!(refusal(&["--set", "paths=3"]).contains("paths is the default there, not 3"));
    assert!(refusal(&["--methods", "fadac"]).contains("methods"));

    // The first two lines are text.
    let edited = |old: &str, new: &str| {
        let at = good.windows(old.len()).position(|bytes| bytes == old.as_bytes()).unwrap();
        [&good[..at], new.as_bytes(), &good[at + old.len()..]].concat()
    };
    let signed = |file: Vec<u8>| {
        let body = &file[file.iter().position(|&byte| byte == b'\n').unwrap() + 1..];
        let digest = <sha2::Sha256 as sha2::Digest>::digest(body);
        let checksum: String = digest.iter().map(|byte| format!("{byte:02x}")).collect();
        [format!("physim-run 2 {checksum}\n").as_bytes(), body].concat()
    };
    for (content, reason) in [
        (good[..good.len() / 2].to_vec(), "cut short"),
        (edited("\"trials\":20", "\"trials\":21"), "checksum"),
        (Vec::new(), "damaged"),
        (edited("physim-run 2", "physim-run 9"), "format version 9"),
        (signed(edited("\"streams_version\":1", "\"streams_version\":0")), "other random streams"),
        (signed(good[..good.len() - 3].to_vec()), "does not fit"),
    ] {
        folder.write("results/s.checkpoint", &content);
        assert!(refusal(&[]).contains(reason), "{reason}");
        assert!(
            folder.bytes("results/s.checkpoint") == content
                && folder.read("results/s.csv") == table
        );
    }
}

#[test]
fn no_command_overwrites_unfinished_work() {
    let folder = Folder::with(SCENARIO.replace("6000", "20"));
    let interrupted = || {
        let run = Running::start(&folder, &ENDLESS);
        expect_exit(143, run.end("TERM"));
        folder.bytes("results/s.checkpoint")
    };
    folder.ok(&["run", "s.toml", "--shard", "1/1", "--out", "a"]);
    let first = interrupted();
    for command in [&["run", "s.toml"][..], &["merge", "a"]] {
        let args = [command, &["--out", "results/s.checkpoint"]].concat();
        assert!(folder.exits(2, &args).1.contains("would overwrite"));
    }
    let (_, warning) = folder.exits(0, &["merge", "a", "--out", "results/s.csv"]);
    assert!(warning.contains("kept as results/s.checkpoint.previous"), "{warning}");
    let second = interrupted();
    folder.ok(&["run", "s.toml"]);
    assert!(folder.bytes("results/s.checkpoint.previous") == second);
    assert!(folder.bytes("results/s.checkpoint.previous.1") == first);

    // Nor a finished shard that is not being redone, or a file of a later release.
    folder.ok(&["run", "s.toml", "--shard", "1/2", "--out", "b"]);
    let shard = folder.bytes("b");
    folder.write("c", "physim-run 9 0\n");
    for out in ["b", "b", "c"] {
        folder.ok(&["run", "s.toml", "--shard", "2/2", "--out", out]);
    }
    assert!(folder.bytes("b.previous") == shard && folder.read("c.previous").contains('9'));
}

#[test]
#[ignore = "needs strace"]
fn every_rename_is_followed_by_a_sync_of_its_folder() {
    let folder = Folder::with(SCENARIO.replace("6000", "20"));
    std::fs::create_dir(folder.path("results")).unwrap();
    folder.write("results/s.checkpoint", "physim-run 9 0\n");
    let mut traced = Command::new("strace");
    traced.args(["-y", "-o", "trace", "-e", "trace=/rename,fsync"]).arg(common::binary());
    expect_exit(0, traced.args(["run", "s.toml"]).current_dir(folder.path("")).output().unwrap());
    let trace = folder.read("trace");
    let calls: Vec<_> = trace.lines().collect();
    let is_rename = |call: &str| call.starts_with("rename");
    assert_eq!(calls.iter().filter(|call| is_rename(call)).count(), 5, "{trace}");
    for pair in calls.windows(2).filter(|pair| is_rename(pair[0]) && !is_rename(pair[1])) {
        assert!(pair[1].starts_with("fsync") && pair[1].contains("/results>"), "{trace}");
    }
}

/// Each kill hits a run that saves all the time, so that many fall within a save.
#[test]
#[ignore = "takes minutes"]
fn three_hundred_kills_each_resume_to_the_same_bytes() {
    let scenarios = [
        SCENARIO.to_owned(),
        format!("reference = 'fadac'\n{SCENARIO}{STOP}floor = 1e-3"),
        "kind = 'mmwave'\ntrials = 200\nreference = 'preidg'\nsweep.snr_db = [0, 10]".to_owned(),
        "kind = 'uplink-bd'\ntrials = 3000\nparams.study = 'channel'".to_owned(),
        "kind = 'link'\ntrials = 50\nparams.tx_antennas = 2\nsweep.snr_db = '0:0.5:30'".to_owned(),
    ];
    let (mut random, mut with_saved_work) = (Random::new(300, 0, 0), 0);
    for scenario in scenarios {
        let straight = Folder::with(&scenario);
        let began = Instant::now();
        straight.ok(&["run", "s.toml"]);
        let (mut span, mut kills) = (began.elapsed(), 0);
        while kills < 60 {
            let (folder, threads) = (Folder::with(&scenario), ["1", "2", "3"][kills % 3]);
            let mut run = Running::start(&folder, &["--threads", threads]);
            let moment = Instant::now() + span.mul_f64(random.uniform());
            while Instant::now() < moment {
                run.signal("USR1");
            }
            // Directly, since a shell takes a while to start.
            run.0.as_mut().unwrap().kill().unwrap();
            if run.0.take().unwrap().wait().unwrap().code().is_some() {
                span = span.mul_f64(0.95);
                continue;
            }
            kills += 1;
            with_saved_work += usize::from(folder.path("results/s.checkpoint").exists());
            folder.ok(&["run", "s.toml", "--resume", "--threads", "2"]);
            for name in ["results/s.csv", "results/s.svg"] {
                assert_eq!(folder.read(name), straight.read(name), "{scenario}");
            }
        }
    }
    println!("{with_saved_work} of 300 killed runs had a checkpoint");
    assert!(with_saved_work > 150);
}

#[test]
fn a_full_disk_loses_no_earlier_result() {
    let folder = Folder::with(SCENARIO.replace("6000", "20"));
    folder.ok(&["run", "s.toml"]);
    let results =
        || ["csv", "svg", "json"].map(|extension| folder.read(&format!("results/s.{extension}")));
    let (before, mut failures) = (results(), 0);
    // A limit on file size fails a write part way, as a full disk does. Each limit fails another one.
    for blocks in 0..24 {
        let mut limited = Command::new("sh");
        limited
            .current_dir(folder.path(""))
            .args(["-c", &format!("ulimit -f {blocks}; exec \"$0\" run s.toml --seed 2")]);
        let output = limited.arg(folder.command(&[]).get_program()).output().unwrap();
        if output.status.success() {
            break;
        }
        assert!(expect_exit(1, output).1.contains("cannot write"));
        assert_eq!(results(), before);
        assert_eq!(
            std::fs::read_dir(folder.path("results")).unwrap().count(),
            4,
            "no temporary file stays"
        );
        failures += 1;
    }
    assert!(failures > 5);
}
