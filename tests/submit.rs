//! What `submit` asks of Slurm, played by two shell scripts. `slurm.rs` has the real one.
#![cfg(unix)]

mod common;

use std::os::unix::fs::PermissionsExt;

use common::{Folder, expect_exit};

/// Logs its arguments to `calls`, and queues each task as pending. It is full at `limit` jobs.
const SBATCH: &str = r#"#!/bin/sh
touch calls queue
if [ -e limit ] && [ "$(wc -l <calls)" -ge "$(cat limit)" ]; then
    echo "sbatch: error: Slurm temporarily unable to accept job, sleeping and retrying" >&2
    exec sleep 1000
fi
id=$((101 + $(wc -l <calls))) answer=$id tasks=N/A
for word; do case $word in
    --test-only) echo "sbatch: Job 9 to start at noon" >&2; exit ;;
    --quiet | -Q) answer= ;;
    --clusters=*) answer="$id;east" ;;
    --array=*) tasks=$(for run in $(echo "${word#*=}" | tr , ' '); do seq "${run%-*}" "${run#*-}"; done) ;;
esac; done
echo "$*" >>calls
for task in $tasks; do echo "$id $task PENDING"; done >>queue
echo "$answer"
"#;
const SQUEUE: &str = "#!/bin/sh\necho \"$*\" >asked\ncat queue\n";
const SCENARIO: &str = "kind = 'link'\ntrials = 40\n[sweep]\nsnr_db = [0, 5, 9]\n";

struct Cluster(Folder);

impl Cluster {
    fn new() -> Self {
        let folder = Folder::with(SCENARIO);
        // A child writes them: a file that this process has open for writing cannot be run.
        for (name, script) in [("sbatch", SBATCH), ("squeue", SQUEUE)] {
            folder.write("script", script);
            let paths = [folder.path("script"), folder.path(name)];
            assert!(std::process::Command::new("cp").args(paths).status().unwrap().success());
            std::fs::set_permissions(folder.path(name), PermissionsExt::from_mode(0o755)).unwrap();
        }
        Self(folder)
    }

    /// Both outputs of `submit s.toml` with these flags.
    fn submit(&self, code: i32, flags: &str) -> String {
        let mut command = self.0.command(&["submit", "s.toml"]);
        let path = format!("{}:{}", self.0.path("").display(), std::env::var("PATH").unwrap());
        let (stdout, stderr) =
            expect_exit(code, command.args(flags.split(' ')).env("PATH", path).output().unwrap());
        stdout + &stderr
    }

    fn calls(&self) -> Vec<String> {
        self.0.read("calls").lines().map(str::to_owned).collect()
    }
}

#[test]
fn a_repeat_queues_only_shards_that_no_task_will_finish() {
    let cluster = Cluster::new();
    cluster.submit(0, "--jobs 5 --max-array-index 3");
    let answer = cluster.submit(0, "--jobs 5");
    assert!(answer.contains("5 of 5 shards already queued as job 101, 102; job 103"), "{answer}");
    assert_eq!(cluster.calls().len(), 3);

    // Shard 1 is finished, 2 runs, 3 is being killed, 4 has failed and 5 waits.
    cluster.0.ok(&["run", "s.toml", "--shard", "1/5", "--out", "results/s.shards/1.shard"]);
    cluster.0.write("queue", "101 2 RUNNING\n101 3 COMPLETING\n102 2 PENDING\n77 4 PENDING\n");
    assert!(cluster.submit(0, "--jobs 5").contains("submitted 2 of 5 shards as job 104"));
    let calls = cluster.calls();
    assert!(calls[3].contains("--dependency=afterany:101 --array=3-4"), "{calls:?}");
    assert!(calls[4].contains("--dependency=afterok:104,afterany:101:102 "), "{calls:?}");
}

#[test]
fn other_settings_never_replace_a_run_that_waits() {
    let cluster = Cluster::new();
    cluster.submit(0, "--jobs 2");
    let copy =
        || ["s.toml", "job.sh"].map(|name| cluster.0.read(&format!("results/s.shards/{name}")));
    let before = copy();
    for (flags, cause) in [
        ("--jobs 2 --seed 2", "seed is 1"),
        ("--jobs 3", "--jobs"),
        ("--jobs 2 --trials 9", "40 trials"),
    ] {
        let answer = cluster.submit(2, flags);
        assert!(answer.contains(cause) && answer.contains("scancel 101 102"), "{answer}");
    }
    assert!(copy() == before && cluster.calls().len() == 2);
    cluster.0.write("queue", "");
    cluster.submit(0, "--jobs 2 --seed 2");
    assert!(copy()[0].contains("seed = 2"));
}

#[test]
fn more_trials_repeat_only_the_tasks_that_have_started() {
    let cluster = Cluster::new();
    cluster.submit(0, "--jobs 2");
    cluster.0.write("queue", "101 1 RUNNING\n101 2 PENDING\n102 N/A PENDING\n");
    cluster.submit(0, "--jobs 2 --trials 80 -- -d afterok:7");
    assert!(cluster.calls()[2].contains("--dependency=afterok:7,afterany:101 --array=1 "));
    assert!(cluster.0.read("results/s.shards/s.toml").contains("trials = 80"));
}

#[test]
fn jobs_that_only_job_ids_names_are_not_queued_twice() {
    let cluster = Cluster::new();
    cluster.submit(0, "--jobs 3");
    std::fs::remove_file(cluster.0.path("results/s.shards/jobs")).unwrap();
    assert!(cluster.submit(0, "--jobs 3").contains("3 of 3 shards already queued as job 101"));
    cluster.submit(2, "--jobs 3 --seed 2");
}

#[test]
fn a_full_queue_ends_the_command_with_the_ids_so_far() {
    let cluster = Cluster::new();
    cluster.0.write("limit", "2");
    let answer = cluster.submit(1, "--jobs 5 --max-array-index 2");
    assert!(answer.contains("4 of 5 shards are queued as job 101, 102"), "{answer}");
    cluster.0.write("limit", "9");
    assert!(cluster.submit(0, "--jobs 5 --max-array-index 2").contains("submitted 1 of 5"));
    assert!(cluster.calls()[3].contains("afterok:103,afterany:101:102"));
}

#[test]
fn options_that_change_the_answer_of_sbatch_are_heeded() {
    let cluster = Cluster::new();
    assert!(cluster.submit(0, "--jobs 2 -- --test-only").contains("nothing was submitted"));
    assert!(cluster.calls().is_empty() && !cluster.0.path("results").exists());

    let answer = cluster.submit(0, "--jobs 2 -- --quiet -Q --wait --clusters=west,east");
    assert!(answer.contains("job 102 on cluster east will merge"), "{answer}");
    let calls = cluster.calls();
    assert!(calls[1].contains("--clusters=east --dependency=afterok:101"), "{calls:?}");
    assert!(!calls[0].contains("--wait") && calls[1].contains("--wait"));
    cluster.submit(0, "--jobs 2 -- --clusters=west,east");
    assert!(cluster.0.read("asked").contains("--clusters=east") && cluster.calls().len() == 2);
}

#[test]
fn nothing_is_submitted_while_the_queue_is_unknown() {
    let cluster = Cluster::new();
    cluster.submit(0, "--jobs 2");
    std::fs::remove_file(cluster.0.path("queue")).unwrap();
    assert!(cluster.submit(1, "--jobs 2").contains("squeue failed"));
    assert_eq!(cluster.calls().len(), 2);
}

#[test]
fn a_stop_rule_needs_no_more_shards_than_points() {
    let cluster = Cluster::new();
    let answer = cluster.submit(0, "--jobs 8 --set stop.errors=5");
    assert!(answer.contains("only 3 of the 8 shards") && answer.contains("3 of 3"), "{answer}");
}
