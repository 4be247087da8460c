//! What signals ask of a run.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use signal_hook::{consts, flag};

use super::console;
use crate::error::{Error, Result};

/// A repeat within this time is the same request: `timeout` signals both its child and its group.
const GRACE: Duration = Duration::from_secs(2);

#[derive(Default)]
pub(super) struct Signals {
    /// The number of the signal that asked the run to end, or zero.
    pub(super) end: Arc<AtomicUsize>,
    pub(super) save: Arc<AtomicBool>,
}

impl Signals {
    /// SIGINT and SIGTERM end the run after the trials under way; if those take long, another
    /// ends it at once. SIGUSR1 saves a checkpoint and lets it go on.
    pub(super) fn listen() -> Result<Self> {
        let signals = Self::default();
        signals
            .register()
            .map_err(|cause| Error::Failed(format!("cannot listen for signals: {cause}")))?;
        Ok(signals)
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
        let end = Arc::clone(&self.end);
        let watch = move || {
            while end.load(Relaxed) == 0 {
                thread::sleep(GRACE / 10);
            }
            thread::sleep(GRACE);
            overdue.store(true, Relaxed);
            console::inform(
                "finishing the trials under way; interrupt again to quit without saving",
            );
        };
        thread::Builder::new().spawn(watch).map(drop)
    }
}
