//! Checkpoints: a run that is interrupted in any way ends with the bytes of a straight one.
#![cfg(unix)]

mod common;

use std::process::{Child, Command, Stdio};
use std::time::Duration;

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

        let saved = folder.read("results/s.checkpoint");
        assert!(folder.exits(0, &["run", "s.toml", "--trials", "5"]).1.contains("starting afresh"));
        assert_eq!(folder.read("results/s.checkpoint.previous"), saved);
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
    let (good, table) = (folder.read("results/s.checkpoint"), folder.read("results/s.csv"));
    let refusal =
        |flags: &[&str]| folder.exits(2, &[&["run", "s.toml", "--resume"], flags].concat()).1;
    assert!(refusal(&["--seed", "2"]).contains("seed is 1 there, not 2"));
    assert!(refusal(&["--set", "paths=3"]).contains("paths is the default there, not 3"));
    assert!(refusal(&["--methods", "fadac"]).contains("methods"));

    let other_streams =
        good.lines().nth(1).unwrap().replace("\"streams_version\":1", "\"streams_version\":0")
            + "\n";
    let checksum: String = <sha2::Sha256 as sha2::Digest>::digest(&other_streams)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect();
    for (content, reason) in [
        (good[..good.len() / 2].to_owned(), "cut short"),
        (good.replace("\"count\":20", "\"count\":21"), "checksum"),
        (String::new(), "damaged"),
        (good.replace("physim-run 1", "physim-run 9"), "format version 9"),
        (format!("physim-run 1 {checksum}\n{other_streams}"), "other random streams"),
    ] {
        folder.write("results/s.checkpoint", &content);
        assert!(refusal(&[]).contains(reason), "{reason}");
        assert_eq!(
            [folder.read("results/s.checkpoint"), folder.read("results/s.csv")],
            [content, table.clone()]
        );
    }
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
