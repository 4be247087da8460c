//! What the unit tests share.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::engine::{Crew, MethodState, RunState, Runner, Shard, System};
use crate::scenario::{Overrides, Scenario};

/// What each method records in 20 trials with `KEY=VALUE` settings, or why it cannot run.
pub(crate) fn simulate<const N: usize>(
    system: &'static dyn System,
    settings: &str,
    methods: [&str; N],
) -> Result<[MethodState; N], String> {
    let overrides = Overrides {
        set: settings.split_whitespace().map(str::to_owned).collect(),
        methods: Some(methods.map(str::to_owned).to_vec()),
        ..Default::default()
    };
    let text = format!("kind = '{}'\ntrials = 20", system.about().kind);
    let scenario = Scenario::from_text("", &text, &overrides, &[system]);
    let experiment = &scenario.map_err(|error| error.to_string())?.experiment;
    let pool = &rayon_core::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let crew = Crew { pool, interrupt: &Default::default() };
    let runner = Runner { experiment, shard: Shard::WHOLE, crew };
    let mut state = RunState::new(&experiment.points);
    runner.run(&mut state, &mut |_, _| {}).map_err(|(_, invalid)| invalid.to_string())?;
    Ok(state.point(0).into_owned().methods.try_into().unwrap())
}

/// The errors in each method's first metric.
pub(crate) fn simulated_errors<const N: usize>(
    system: &'static dyn System,
    settings: &str,
    methods: [&str; N],
) -> [u64; N] {
    let states = simulate(system, settings, methods).unwrap();
    states.map(|state| state.record.tallies[0].errors().unwrap())
}

/// The same cases on every run.
pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

/// A file with a few bytes changed, added or removed, or with its end cut off.
pub(crate) fn damaged(file: Vec<u8>) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), select(&b"0123456789,;.-+e\"'[]{}=#\n\r \0\xff"[..])];
    prop::collection::vec((any::<Index>(), 0..10, byte), 1..4).prop_map(move |edits| {
        let mut bytes = file.clone();
        for (place, edit, byte) in edits {
            let at = place.index(bytes.len() + 1);
            let end = (at + 1).min(bytes.len());
            match edit {
                0 => bytes.truncate(at),
                1..=3 => bytes.insert(at, byte),
                4..=5 => drop(bytes.drain(at..end)),
                _ => drop(bytes.splice(at..end, [byte])),
            }
        }
        bytes
    })
}
