//! Runs whose workers never come back, or work ahead of a stop rule.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use super::*;
use crate::report::results::Results;
use crate::scenario::Scenario;

static INTERRUPT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
const INDEX: Metric = Metric::mean("index", "", 0.0..=f64::INFINITY);

/// Records each trial's index, slowly. Trial 2 ends with an interrupt, and trial 3 never ends.
struct Hanging(Option<Slot>);

impl System for Hanging {
    fn about(&self) -> About {
        About::new("hanging", "").methods([("a", "")]).metrics(&[INDEX])
    }

    fn plan(&self, _: &Params) -> Result<Plan, Invalid> {
        let mut plan = Plan::new();
        plan.simulated("a", &[INDEX]);
        Ok(plan)
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        Ok(Box::new(Self(Some(job.slots()[0]))))
    }
}

impl Worker for Hanging {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        let index = trial.index;
        trial.value(self.0.unwrap(), 0, index as f64);
        std::thread::sleep(Duration::from_millis(if index == 3 { 1 << 40 } else { 260 }));
        INTERRUPT.fetch_add(usize::from(index == 2), Relaxed);
        Ok(())
    }
}

#[test]
fn an_interrupt_abandons_a_trial_that_hangs_and_keeps_those_before_it() {
    let scenario =
        Scenario::from_text("", "kind = 'hanging'", &Default::default(), &[&Hanging(None)]);
    let experiment = &scenario.unwrap().experiment;
    let pool = &rayon_core::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let crew = Crew { pool, interrupt: &INTERRUPT };
    let mut state = RunState::new(&experiment.points);
    let runner = Runner { experiment, shard: Shard::WHOLE, crew };
    assert!(!runner.run(&mut state, &mut |_, _| {}).unwrap());
    let method = &state.point(0).methods[0];
    let tally = &method.record.tallies[0];
    assert_eq!((method.trials, tally.count, tally.estimate().unwrap().value), (3, 3, 1.0));
}

const RATE: Param = Param::real("rate", 0.5, 0.0..=1.0, "");
const LAST: Param = Param::integer("last", 9999, 0..=9999, "");

/// Its methods err at a half, all and a quarter of `rate`. `b` fails in trials after `last`.
struct Coins;

struct Tosses {
    slots: Vec<Slot>,
    rate: f64,
    last: u64,
}

impl System for Coins {
    fn about(&self) -> About {
        let methods = [("a", ""), ("b", ""), ("c", "")];
        About::new("coins", "").params(&[RATE, LAST]).methods(methods).metrics(&[Metric::BER])
    }

    fn plan(&self, _: &Params) -> Result<Plan, Invalid> {
        let mut plan = Plan::new();
        for method in ["a", "b", "c"] {
            plan.simulated(method, &[Metric::BER]);
        }
        Ok(plan)
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        let (rate, last) = (job.params().real(&RATE), job.params().count(&LAST) as u64);
        Ok(Box::new(Tosses { slots: job.slots().to_vec(), rate, last }))
    }
}

impl Worker for Tosses {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        // Long enough for every thread to get trials.
        std::thread::sleep(Duration::from_micros(20));
        let toss = trial.random(0).uniform();
        for (&slot, share) in self.slots.iter().zip([0.5, 1.0, 0.25]) {
            trial.errors(slot, 0, u64::from(toss < share * self.rate), 1);
        }
        match trial.index > self.last && trial.wants(self.slots[1]) {
            true => Err(Invalid::new("too late")),
            false => Ok(()),
        }
    }
}

/// The table of `Coins`, from sittings that are each interrupted once they have `sitting` trials.
fn tossed(settings: &str, threads: usize, sitting: u64) -> Result<String, String> {
    let text =
        format!("kind = 'coins'\ntrials = 700\nreference = 'a'\nstop.errors = 30\n{settings}");
    let scenario = Scenario::from_text("", &text, &Default::default(), &[&Coins]).unwrap();
    let pool = &rayon_core::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let (experiment, interrupt) = (&scenario.experiment, &Arc::default());
    let runner = Runner { experiment, shard: Shard::WHOLE, crew: Crew { pool, interrupt } };
    let mut state = RunState::new(&experiment.points);
    let mut observe = |_: &RunState, progress: Progress| {
        interrupt.store(usize::from(progress.trials >= sitting), Relaxed);
    };
    while !runner.run(&mut state, &mut observe).map_err(|(_, invalid)| invalid.to_string())? {
        interrupt.store(0, Relaxed);
    }
    Ok(Results::of(&scenario.swept_keys(), &state).csv(false))
}

#[test]
fn threads_that_work_ahead_of_the_stop_rule_change_no_byte() {
    let sweep = "sweep.rate = [1, 0.7, 0.3, 0.1]";
    let straight = tossed(sweep, 1, u64::MAX).unwrap();
    assert!(straight.contains(RATIO_SUFFIX));
    for (threads, sitting) in [(3, u64::MAX), (7, 50), (64, u64::MAX), (64, 100), (150, u64::MAX)] {
        assert_eq!(tossed(sweep, threads, sitting).unwrap(), straight, "{threads} threads");
    }
}

#[test]
fn a_trial_fails_a_run_only_if_one_thread_would_have_come_to_it() {
    // `b` stops at the first check, after 32 trials.
    let run =
        |last, threads| tossed(&format!("params = {{ rate = 1, last = {last} }}"), threads, 999);
    let straight = run(31, 1).unwrap();
    for threads in [5, 64] {
        assert_eq!(run(31, threads).unwrap(), straight);
        assert_eq!(run(30, threads).unwrap_err(), "too late");
        assert_eq!(tossed("params.last = 40", threads, 999).unwrap_err(), "too late");
    }
}
