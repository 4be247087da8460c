//! What signals ask of a run.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use signal_hook::{consts, flag};

use super::console;
use crate::error::{Error, Result};

/// What a run has to wind up in. A repeat within this time is the same request: `timeout` signals
/// both its child and its group.
const GRACE: Duration = Duration::from_secs(2);
const POLL_TIME: Duration = Duration::from_millis(100);

#[derive(Default)]
pub(super) struct Signals {
    /// The number of the signal that asked the run to end, or zero.
    pub(super) end: Arc<AtomicUsize>,
    pub(super) save: Arc<AtomicBool>,
    /// What to say if the process is ended before it has wound up.
    advice: Arc<Mutex<String>>,
}

impl Signals {
    /// SIGINT and SIGTERM end the run, and SIGUSR1 saves a checkpoint and lets it go on.
    pub(super) fn listen() -> Result<Self> {
        let signals = Self::default();
        signals
            .register()
            .map_err(|cause| Error::Failed(format!("cannot listen for signals: {cause}")))?;
        Ok(signals)
    }

    /// The signal that asked the run to end, if one has.
    pub(super) fn received(&self) -> Option<u8> {
        Some(self.end.load(Relaxed) as u8).filter(|&signal| signal != 0)
    }

    /// To be held while there is unsaved work: until then, one signal does not end the process.
    pub(super) fn advice(&self) -> MutexGuard<'_, String> {
        self.advice.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn register(&self) -> std::io::Result<()> {
        let overdue = Arc::new(AtomicBool::new(false));
        for signal in [consts::SIGINT, consts::SIGTERM] {
            flag::register_conditional_shutdown(signal, 128 + signal, Arc::clone(&overdue))?;
            flag::register_usize(signal, Arc::clone(&self.end), signal as usize)?;
        }
        #[cfg(unix)]
        {
            flag::register(consts::SIGUSR1, Arc::clone(&self.save))?;
            // Left alone, this kills a process that passes its file size limit, with no message.
            flag::register(consts::SIGXFSZ, Arc::default())?;
        }
        let (end, advice) = (Arc::clone(&self.end), Arc::clone(&self.advice));
        // A huge table, or a reader that does not read, must not keep the process alive.
        let watch = move || {
            while end.load(Relaxed) == 0 {
                thread::sleep(POLL_TIME);
            }
            thread::sleep(GRACE);
            overdue.store(true, Relaxed);
            if advice.try_lock().is_err() {
                console::inform("still saving; interrupt again to quit without");
            }
            let advice = advice.lock().unwrap_or_else(PoisonError::into_inner);
            let error =
                Error::Interrupted { signal: end.load(Relaxed) as u8, advice: advice.clone() };
            console::report(&error);
            std::process::exit(error.exit_code().into());
        };
        thread::Builder::new().spawn(watch).map(drop)
    }
}
