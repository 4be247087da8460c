//! How a sweep with a stop rule scales to more threads than this machine has cores: its trials
//! sleep. Fails if the target is missed.

use std::process::{Command, ExitCode};
use std::time::{Duration, Instant};

use physim::{About, Invalid, Job, Metric, Param, Params, Plan, Slot, System, Trial, Worker};

const TRIAL_TIME: Duration = Duration::from_millis(20);
const THREADS: u32 = 64;
const LEAST_GAIN: f64 = 45.0;
/// Its points stop after about 200 trials.
const SCENARIO: &str =
    "kind = 'sleep'\ntrials = 10000\nstop.errors = 100\nsweep.rate = [0.46, 0.48, 0.5, 0.52, 0.54]";
const RATE: Param = Param::real("rate", 0.5, 0.0..=1.0, "The share of trials in error");

struct Sleep;

impl System for Sleep {
    fn about(&self) -> About {
        let about = About::new("sleep", "Trials that take time, but no core");
        about.params(&[RATE]).methods([("toss", "Errs at random")]).metrics(&[Metric::BER])
    }

    fn plan(&self, _: &Params) -> Result<Plan, Invalid> {
        let mut plan = Plan::new();
        plan.simulated("toss", &[Metric::BER]);
        Ok(plan)
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        Ok(Box::new(Sleeper { slot: job.slots()[0], rate: job.params().real(&RATE) }))
    }
}

struct Sleeper {
    slot: Slot,
    rate: f64,
}

impl Worker for Sleeper {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        std::thread::sleep(TRIAL_TIME);
        let is_wrong = trial.random(0).uniform() < self.rate;
        trial.errors(self.slot, 0, is_wrong.into(), 1);
        Ok(())
    }
}

/// The wall time and the table of a run in a process of its own.
fn run(threads: u32) -> std::io::Result<(f64, Vec<u8>)> {
    let file = tempfile::Builder::new().suffix(".toml").tempfile()?;
    std::fs::write(&file, SCENARIO)?;
    let mut command = Command::new(std::env::current_exe()?);
    command.arg("run").arg(file.path()).args(["--out", "-", "--threads", &threads.to_string()]);
    let began = Instant::now();
    let output = command.output()?;
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Ok((began.elapsed().as_secs_f64(), output.stdout))
}

fn main() -> std::io::Result<ExitCode> {
    if std::env::args().nth(1).is_some_and(|word| word == "run") {
        return Ok(physim::main(&[&Sleep]));
    }
    let ((alone, table), mut fastest) = (run(1)?, f64::INFINITY);
    for _ in 0..3 {
        let (seconds, same_table) = run(THREADS)?;
        assert!(same_table == table, "the threads changed the table");
        fastest = fastest.min(seconds);
    }
    let gain = alone / fastest;
    let (verdict, code) =
        if gain >= LEAST_GAIN { ("met", ExitCode::SUCCESS) } else { ("MISSED", ExitCode::FAILURE) };
    println!("\n## Many cores, with a stop rule and trials that sleep\n");
    println!("| Measure | Here | Target | |\n| --- | --- | --- | --- |");
    println!("| {THREADS} threads over one | {gain:.1} | {LEAST_GAIN} | {verdict} |");
    Ok(code)
}
