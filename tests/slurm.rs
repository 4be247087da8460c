//! `physim submit` on a real Slurm. `make test-slurm` starts a one-node cluster and runs this.

mod common;

use std::process::Command;
use std::sync::Mutex;
use std::time::Duration;

use common::{Folder, expect_exit};

/// The tests take turns with the cluster.
static CLUSTER: Mutex<()> = Mutex::new(());

fn slurm(program: &str, args: &[&str]) -> String {
    expect_exit(0, Command::new(program).args(args).output().unwrap()).0
}

fn wait_until(what: &str, condition: impl Fn() -> bool) {
    for _ in 0..2400 {
        if condition() {
            return;
        }
        std::thread::sleep(Duration::from_millis(100));
    }
    panic!("still waiting for {what}: {}", slurm("squeue", &[]));
}

#[test]
#[ignore = "needs the cluster of `make test-slurm`"]
fn an_array_with_a_killed_task_merges_to_the_local_table() {
    let _turn = CLUSTER.lock();
    let folder = Folder::new();
    let home = folder.path("Ana's \"100%a\" runs");
    std::fs::create_dir(&home).unwrap();
    std::fs::write(
        home.join("my run.toml"),
        "kind = 'fadac'\ntrials = 200000\n[sweep]\nfrequency_offset = [0.3, 0.5]",
    )
    .unwrap();
    let physim =
        |args: &[&str]| expect_exit(0, folder.command(args).current_dir(&home).output().unwrap()).0;
    let submit = || physim(&["submit", "my run.toml", "--jobs", "3", "--", "--time=10"]);
    let queue_is_empty = || slurm("squeue", &["--noheader"]).is_empty();
    let shards = home.join("results/my run.shards");

    assert!(submit().contains("submitted 3 of 3"));
    let task = format!("{}_2", std::fs::read_to_string(shards.join("job-ids")).unwrap());
    wait_until("the second task to start", || shards.join("2.shard.lock").exists());
    slurm("scancel", &["--batch", "--signal=USR1", &task]);
    wait_until("its first checkpoint", || shards.join("2.shard").exists());
    slurm("scancel", &["--batch", "--signal=KILL", &task]);
    wait_until("the other tasks to end and the merge to be cancelled", queue_is_empty);
    assert!(!home.join("results/my run.csv").exists());

    assert!(submit().contains("submitted 1 of 3"));
    assert!(!submit().contains("submitted"));
    wait_until("the merge", queue_is_empty);
    let logs: String = std::fs::read_dir(shards.join("logs"))
        .unwrap()
        .map(|log| std::fs::read_to_string(log.unwrap().path()).unwrap())
        .collect();
    assert!(logs.contains("resuming from 2.shard"), "{logs}");
    let merged = std::fs::read_to_string(home.join("results/my run.csv"))
        .unwrap_or_else(|_| panic!("no table: {logs}"));
    assert_eq!(merged, physim(&["run", "my run.toml", "--out", "-"]));
}

#[test]
#[ignore = "needs the cluster of `make test-slurm`"]
fn a_run_with_a_stop_rule_waits_unharmed_and_merges_to_the_local_table() {
    let (_turn, folder) = (CLUSTER.lock(), Folder::new());
    let submit = |code, flags: &[&str]| {
        let run = ["submit", "fadac_tmax50", "--trials", "3000", "--jobs", "8"];
        let (stdout, stderr) = folder.exits(code, &[&run[..], flags].concat());
        stdout + &stderr
    };
    let queued = || slurm("squeue", &["--noheader", "--array", "--format=%F"]);
    assert!(submit(0, &["--", "--test-only"]).contains("nothing") && queued().is_empty());
    assert!(submit(0, &["--", "--quiet", "--hold"]).contains("submitted 8 of 8"));
    assert!(submit(0, &[]).contains("8 of 8 shards already queued"));
    assert!(submit(2, &["--seed", "2"]).contains("still queued"));
    let jobs = queued();
    assert_eq!(jobs.lines().count(), 9);
    for job in jobs.lines().collect::<std::collections::BTreeSet<_>>() {
        slurm("scontrol", &["release", job]);
    }
    wait_until("the merge", || queued().is_empty());
    let local = folder.ok(&["run", "fadac_tmax50", "--trials", "3000", "--out", "-"]);
    assert_eq!(folder.read("results/fadac_tmax50.csv"), local);
}

#[test]
#[ignore = "needs the cluster of `make test-slurm`"]
fn a_full_queue_is_reported_with_the_jobs_that_it_took() {
    let (_turn, folder) = (CLUSTER.lock(), Folder::with("kind = 'link'"));
    // The cluster's MaxJobCount is 100.
    let flags = ["--jobs", "120", "--max-array-index", "60", "--", "--hold"];
    let (_, message) = folder.exits(1, &[&["submit", "s.toml"], &flags[..]].concat());
    let ids = folder.read("results/s.shards/job-ids");
    slurm("scancel", &ids.lines().collect::<Vec<_>>());
    let named = format!("are queued as job {}", ids.replace('\n', ", "));
    assert!(message.contains("no room") && message.contains(&named), "{message}");
    wait_until("the jobs to leave", || slurm("squeue", &["--noheader"]).is_empty());
}
