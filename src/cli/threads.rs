//! The `--threads` flag, and how many threads the memory allows.

use std::time::Duration;

use super::{console, machine};
use crate::engine::{Invalid, Sampling};
use crate::error::{Error, Result};
use crate::report::number::{bytes, counted};
use crate::scenario::Scenario;

/// A thread's stack and allocator arena, and the scratch that systems do not declare.
const THREAD_OVERHEAD_BYTES: u64 = 80 << 20;
/// Workers below this size are not worth a word, or a look at the machine.
const NOTABLE_SCRATCH_BYTES: u64 = 16 << 20;

#[derive(clap::Args, Clone, Copy)]
pub(super) struct Threads {
    /// Worker threads [default: the cores this process may use]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

/// The threads of one scenario.
pub(super) struct Staff {
    pub(super) threads: usize,
    /// Whether one more worker fits, to time a sample beside the run.
    pub(super) has_spare: bool,
    /// "about 4.2 GB for 2 threads", if that is notable.
    pub(super) memory: Option<String>,
    warning: Option<String>,
}

impl Threads {
    /// As many threads as were asked for and fit in memory. Fails if not even one does.
    pub(super) fn staff(self, scenario: &Scenario) -> Result<Staff> {
        let asked = self.threads.map_or_else(machine::cores, usize::from);
        let experiment = &scenario.experiment;
        let sizes = experiment.points.iter().map(|point| point.scratch_bytes).enumerate();
        let (point, each) = sizes.max_by_key(|(_, bytes)| *bytes).unwrap_or_default();
        // A user's function is called once per trial, and not again for a forecast.
        let has_spare = scenario.own_files().next().is_none();
        let mut staff = Staff { threads: asked, has_spare, memory: None, warning: None };
        if each < NOTABLE_SCRATCH_BYTES {
            return Ok(staff);
        }
        let available = machine::available_bytes().unwrap_or(u64::MAX);
        let fitting = available / (each + THREAD_OVERHEAD_BYTES);
        let shortage =
            format!("a thread needs about {} and {} is free", bytes(each), bytes(available));
        if fitting == 0 {
            let cause =
                format!("not enough memory: {shortage}; run fewer methods or smaller sizes");
            return Err(scenario.locate((point, Invalid::new(cause))));
        }
        // Only a thread that gets a trial builds a worker.
        if fitting <= experiment.trials.min(asked as u64) {
            (staff.threads, staff.has_spare) =
                ((fitting as usize - 1).max(1), has_spare && fitting > 1);
        }
        if staff.threads < asked {
            let threads = counted(staff.threads, "thread");
            staff.warning = Some(format!("using {threads}, not {asked}: {shortage}"));
        }
        let busy = experiment.trials.min(staff.threads as u64);
        let (all, threads) = (bytes(each * busy), counted(busy, "thread"));
        staff.memory = Some(format!("about {all} for {threads}"));
        Ok(staff)
    }
}

impl Staff {
    pub(super) fn warn(&self) {
        console::warn(&self.warning);
    }

    /// How to time a sample of the work on up to `probes` threads.
    pub(super) fn sampling(&self, probes: usize, effort: Duration) -> Sampling {
        let (cores, time_without_core) =
            (self.threads.min(machine::cores()), machine::time_without_core);
        Sampling { cores, probes: probes.min(cores), effort, time_without_core }
    }

    pub(super) fn pool(&self) -> Result<rayon_core::ThreadPool> {
        let pool = rayon_core::ThreadPoolBuilder::new().num_threads(self.threads).build();
        pool.map_err(|cause| {
            Error::Failed(format!("cannot start {} threads: {cause}", self.threads))
        })
    }
}
