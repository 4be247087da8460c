//! Turns a run's state into its table, plot and sidecar.

use std::path::{Path, PathBuf};

use super::{Systems, about_kind, console};
use crate::error::Result;
use crate::report::caveats::caveats;
use crate::report::number::duration;
use crate::report::plot;
use crate::report::results::Results;
use crate::store::atomic;
use crate::store::lock::Lock;
use crate::store::outputs::Outputs;
use crate::store::saved_run::{self, SavedRun};
use crate::store::sidecar::sidecar;

/// Where a table goes.
pub(super) enum Destination {
    Stdout,
    /// A device or named pipe, which gets the CSV alone.
    Stream(PathBuf),
    Files(Outputs),
}

impl Destination {
    pub(super) fn of(path: &Path) -> Self {
        if path == Path::new("-") || path == Path::new("/dev/stdout") {
            Self::Stdout
        } else if atomic::is_stream(path) {
            Self::Stream(path.to_owned())
        } else {
            Self::Files(Outputs::new(path))
        }
    }

    /// Finds an unwritable or busy output before any work.
    pub(super) fn claim(&self) -> Result<Option<Lock>> {
        let Self::Files(outputs) = self else { return Ok(None) };
        outputs
            .claim(&[&outputs.table, &outputs.plot(), &outputs.sidecar(), &outputs.checkpoint()])
            .map(Some)
    }
}

pub(super) struct Publisher<'a> {
    pub(super) systems: Systems<'a>,
    pub(super) wide: bool,
    pub(super) quiet: bool,
    pub(super) threads: Option<usize>,
}

impl Publisher<'_> {
    /// Writes a finished run.
    pub(super) fn finished(&self, run: &SavedRun, destination: &Destination) -> Result<()> {
        let SavedRun { info, state } = run;
        let results = Results::of(&info.keys, state);
        let about = about_kind(self.systems, &info.presentation.kind).ok();
        let warnings = caveats(&info.keys, state, about.as_ref());
        let outputs = match destination {
            Destination::Files(outputs) => outputs,
            Destination::Stdout => {
                return console::print(&results.csv(self.wide)).map(|()| console::warn(&warnings));
            }
            Destination::Stream(path) => {
                return atomic::write(path, results.csv(self.wide).as_bytes())
                    .map(|()| console::warn(&warnings));
            }
        };
        // The state goes first: if the rest finds the disk full, --resume has nothing to redo.
        saved_run::save(&outputs.checkpoint(), info, state)?;
        let presentation = results.noted(&info.presentation);
        let first = plot::draw(&results.table, &presentation, about.as_ref());
        let mut files = vec![
            (outputs.sidecar(), sidecar(info, state, self.threads, &warnings)),
            (outputs.plot(), first.to_svg()),
        ];
        let mut left_out = Vec::new();
        let mut stale = vec![outputs.partial().plot(), outputs.partial().table];
        for (name, drawing) in plot::draw_further(&results.table, &presentation, about.as_ref()) {
            match drawing {
                Some(drawing) => files.push((outputs.further_plot(&name), drawing.to_svg())),
                None => {
                    stale.push(outputs.further_plot(&name));
                    left_out.push(format!(
                        "the plot `{name}` is left out: the table has none of its rows"
                    ));
                }
            }
        }
        files.push((outputs.table.clone(), results.csv(self.wide)));
        let contents: Vec<_> =
            files.iter().map(|(path, text)| (path.as_path(), text.as_bytes())).collect();
        atomic::write_together(&contents)?;
        for stale in stale {
            // Usually there is none.
            let _ = std::fs::remove_file(stale);
        }
        if !self.quiet {
            console::print(&format!("{}\n{}", info.presentation.title, results.terminal()))?;
        }
        console::warn(&warnings);
        if !self.quiet {
            left_out.iter().for_each(|line| console::inform(line));
            let names: Vec<_> = files.iter().map(|(path, _)| path.display().to_string()).collect();
            let (sidecar, table) = (&names[0], &names[names.len() - 1]);
            let plot = names[1..names.len() - 1].join(", ");
            console::inform(&format!(
                "wrote {table}, {plot} and {sidecar} after {}",
                duration(info.seconds)
            ));
        }
        Ok(())
    }

    /// Writes what an interrupted run has, beside any earlier finished result.
    pub(super) fn partial(&self, run: &SavedRun, outputs: &Outputs) -> Result<()> {
        let results = Results::of(&run.info.keys, &run.state);
        let partial = outputs.partial();
        let mut presentation = results.noted(&run.info.presentation);
        presentation.title += " (partial: the run was interrupted)";
        let plot = plot::draw(
            &results.table,
            &presentation,
            about_kind(self.systems, &presentation.kind).ok().as_ref(),
        );
        atomic::write_together(&[
            (&partial.plot(), plot.to_svg().as_bytes()),
            (&partial.table, results.csv(self.wide).as_bytes()),
        ])
    }
}
