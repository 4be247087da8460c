//! Progress with a time estimate: a bar on a terminal, and an occasional line in a log.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::console;
use crate::report::number::duration;

const STEPS: u64 = 1000;
const FIRST_LINE_AFTER: Duration = Duration::from_secs(2);
const LONGEST_SILENCE: Duration = Duration::from_secs(300);

pub(super) struct ProgressDisplay {
    name: String,
    quiet: bool,
    bar: Option<ProgressBar>,
    /// When progress was first reported, and how much: a resumed run does not start at zero.
    first: Option<(Instant, f64)>,
    next_line: Duration,
}

impl ProgressDisplay {
    pub(super) fn new(name: &str, quiet: bool) -> Self {
        let bar = (!quiet && std::io::stderr().is_terminal()).then(|| {
            let style = ProgressStyle::with_template("{prefix} [{bar:24}] {wide_msg}")
                .expect("the template is valid");
            ProgressBar::new(STEPS)
                .with_style(style.progress_chars("=> "))
                .with_prefix(name.to_owned())
        });
        Self { name: name.to_owned(), quiet, bar, first: None, next_line: FIRST_LINE_AFTER }
    }

    pub(super) fn show(&mut self, fraction: f64, point: impl FnOnce() -> String) {
        if self.first.is_none_or(|(_, first)| first == 0.0) {
            self.first = Some((Instant::now(), fraction));
        }
        let Some((began, first_fraction)) = self.first else { return };
        let elapsed = began.elapsed();
        let status = || {
            let seconds_left =
                elapsed.as_secs_f64() * (1.0 - fraction) / (fraction - first_fraction);
            let known = seconds_left.is_finite() && seconds_left > 0.0;
            let left = if known {
                format!(", about {} left", duration(seconds_left))
            } else {
                String::new()
            };
            format!("{:.0} %{left}  {}", 100.0 * fraction, point())
        };
        if let Some(bar) = &self.bar {
            bar.set_position((fraction * STEPS as f64) as u64);
            bar.set_message(status());
        } else if !self.quiet && elapsed >= self.next_line {
            console::inform(format!("{}: {}", self.name, status()).trim_end());
            self.next_line = elapsed + elapsed.min(LONGEST_SILENCE);
        }
    }

    fn beside_bar(&self, print: impl FnOnce()) {
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    pub(super) fn warn(&self, warning: String) {
        self.beside_bar(|| console::warn([&warning]));
    }

    pub(super) fn inform(&self, line: &str) {
        if !self.quiet {
            self.beside_bar(|| console::inform(line));
        }
    }
}

impl Drop for ProgressDisplay {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}
