//! A run whose worker never comes back.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use super::*;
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
    let pool = &rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let crew = Crew { pool, interrupt: &INTERRUPT };
    let mut state = RunState::new(&experiment.points);
    let runner = Runner { experiment, shard: Shard::WHOLE, crew };
    assert!(!runner.run(&mut state, &mut |_, _| {}).unwrap());
    let method = &state.point(0).methods[0];
    let tally = &method.record.tallies[0];
    assert_eq!((method.trials, tally.count, tally.estimate().unwrap().value), (3, 3, 1.0));
}
