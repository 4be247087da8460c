//! A run's state in the forms that are published, without holding a huge table in memory.

use std::collections::HashMap;

use super::csv_write::csv_of_run;
use super::presentation::Presentation;
use super::table::{Table, rows_of};
use crate::engine::RunState;

/// A larger table is thinned for its plot, to half of this at most.
const MAX_HELD_ROWS: usize = 100_000;

pub(crate) struct Results<'a> {
    state: &'a RunState,
    /// What is drawn and shown: all rows, unless there is a `note`.
    pub(crate) table: Table,
    /// Which points the table leaves out.
    note: Option<String>,
}

impl<'a> Results<'a> {
    pub(crate) fn of(keys: &[String], state: &'a RunState) -> Self {
        Self::within(MAX_HELD_ROWS, keys, state)
    }

    fn within(most_rows: usize, keys: &[String], state: &'a RunState) -> Self {
        let mut rows = state.row_count();
        if rows <= most_rows || keys.is_empty() {
            return Self { state, table: Table::from_state(keys, state), note: None };
        }
        let mut places = vec![HashMap::new(); keys.len()];
        for point in 0..state.point_count() {
            for (places, cell) in places.iter_mut().zip(state.cells(point)) {
                let next = places.len();
                places.entry(cell).or_insert(next);
            }
        }
        let mut strides = vec![1; keys.len()];
        while rows > most_rows / 2 {
            let densest = (0..keys.len()).max_by_key(|&key| places[key].len() / strides[key]);
            strides[densest.unwrap_or_default()] *= 2;
            rows /= 2;
        }
        let is_kept = |&point: &usize| {
            let cells = state.cells(point);
            (0..keys.len()).all(|key| places[key][&cells[key]].is_multiple_of(strides[key]))
        };
        let kept = (0..state.point_count()).filter(is_kept);
        let rows = kept.flat_map(|point| rows_of(&state.point(point))).collect();
        let thinned = keys.iter().zip(&strides).filter(|(_, stride)| **stride > 1);
        let shares: Vec<_> =
            thinned.map(|(key, stride)| format!("1 in {stride} of {key}")).collect();
        let note = format!("Only some values are shown ({}); the CSV has all.", shares.join(", "));
        Self { state, table: Table { keys: keys.to_vec(), rows }, note: Some(note) }
    }

    /// `presentation`, with a line under the plot if points are left out.
    pub(crate) fn noted(&self, presentation: &Presentation) -> Presentation {
        let mut noted = presentation.clone();
        let notes = noted.plot.note.take().into_iter().chain(self.note.clone());
        noted.plot.note = notes.reduce(|own, ours| format!("{own} {ours}"));
        noted
    }

    /// Every row, long or wide.
    pub(crate) fn csv(&self, wide: bool) -> String {
        match (&self.note, wide) {
            (Some(_), _) => csv_of_run(&self.table.keys, self.state, wide),
            (None, true) => self.table.to_wide_csv(),
            (None, false) => self.table.to_csv(),
        }
    }

    pub(crate) fn terminal(&self) -> String {
        let note = self.note.iter().map(|note| format!("{note}\n"));
        note.chain([self.table.to_terminal()]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{Crew, Runner, Shard};
    use crate::scenario::Scenario;

    #[test]
    fn a_thinned_table_keeps_an_even_grid_and_the_whole_csv() {
        let text = "kind = 'link'\ntrials = 3\nreference = 'zf'\nparams.vectors = 9\n\
                    [sweep]\nrx_antennas = [1, 2]\nsnr_db = '0:15'";
        let scenario = Scenario::from_text("", text, &Default::default(), crate::systems::BUILT_IN);
        let (scenario, pool) =
            (scenario.unwrap(), rayon_core::ThreadPoolBuilder::new().build().unwrap());
        let (experiment, keys) = (&scenario.experiment, scenario.swept_keys());
        let crew = Crew { pool: &pool, interrupt: &Default::default() };
        let mut state = RunState::new(&experiment.points);
        Runner { experiment, shard: Shard::WHOLE, crew }.run(&mut state, &mut |_, _| {}).unwrap();

        let (whole, thin) = (Results::of(&keys, &state), Results::within(256, &keys, &state));
        assert_eq!([whole.table.rows.len(), thin.table.rows.len()], [512, 128]);
        assert!(
            thin.table.rows.iter().all(|row| row.cells[1].parse::<f64>().unwrap() % 4.0 == 0.0)
        );
        assert!(whole.note.is_none() && thin.terminal().contains("1 in 4 of snr_db"));
        assert!([false, true].into_iter().all(|wide| thin.csv(wide) == whole.csv(wide)));
    }
}
