//! A scenario's table, without the command line.

use crate::engine::{Crew, Invalid, RunState, Runner, Shard, System};
use crate::report::caveats::caveats;
use crate::report::results::Results;
use crate::report::table::Table;
use crate::scenario::Scenario;

/// One estimate: a line of the CSV.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// Each swept key with its value at this point.
    pub at: Vec<(String, String)>,
    /// The method's name.
    pub method: String,
    /// The metric's name, such as `ber`.
    pub metric: String,
    /// `None` where the quantity has no sample or is undefined.
    pub value: Option<f64>,
    /// The ends of its 95 % interval.
    pub interval: Option<[f64; 2]>,
    /// Zero for a closed form.
    pub trials: u64,
}

/// What [`simulate`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// In the order of the CSV.
    pub rows: Vec<Row>,
    /// The bytes that `physim run` writes.
    pub csv: String,
    /// What `physim run` warns of, before and after the run.
    pub warnings: Vec<String>,
}

/// Runs the TOML text of a scenario on all cores, with `extra_systems` as for [`main`](crate::main).
/// It prints nothing and writes no file. Paths in the scenario start at the working folder.
///
/// ```
/// let scenario = "kind = 'link'\ntrials = 100\nmethods = ['zf', 'theory']\nparams.snr_db = 5";
/// let rows = physim::simulate(scenario, &[])?.rows;
/// let ber = |method| rows.iter().find(|row| row.method == method && row.metric == "ber");
/// let ratio = ber("zf").unwrap().value.unwrap() / ber("theory").unwrap().value.unwrap();
/// assert!((ratio - 1.0).abs() < 0.05);
/// # Ok::<(), physim::Invalid>(())
/// ```
pub fn simulate(scenario: &str, extra_systems: &[&'static dyn System]) -> Result<Outcome, Invalid> {
    let refusal = |error: &dyn std::fmt::Display| Invalid::new(error.to_string());
    crate::math::linalg::confine_to_one_thread();
    let systems = crate::systems::with_extra(extra_systems);
    let scenario = Scenario::from_text("scenario", scenario, &Default::default(), &systems)
        .map_err(|error| refusal(&error))?;
    let pool = &rayon_core::ThreadPoolBuilder::new().build().map_err(|error| refusal(&error))?;
    let (experiment, crew) = (&scenario.experiment, Crew { pool, interrupt: &Default::default() });
    let (mut state, keys) = (RunState::new(&experiment.points), scenario.swept_keys());
    let runner = Runner { experiment, shard: Shard::WHOLE, crew };
    runner.run(&mut state, &mut |_, _| {}).map_err(|failure| refusal(&scenario.locate(failure)))?;
    let rows = Table::from_state(&keys, &state).rows.into_iter().map(|row| Row {
        at: keys.iter().cloned().zip(row.cells).collect(),
        method: row.method,
        metric: row.metric,
        value: row.estimate.map(|estimate| estimate.value),
        interval: row.estimate.map(|estimate| [estimate.low, estimate.high]),
        trials: row.trials,
    });
    Ok(Outcome {
        rows: rows.collect(),
        csv: Results::of(&keys, &state).csv(false),
        warnings: [scenario.warnings.clone(), caveats(&keys, &state, Some(scenario.about()))]
            .concat(),
    })
}
