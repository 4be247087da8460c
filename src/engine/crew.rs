//! Hands work to all threads, and never depends on their coming back.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};

const POLL_TIME: Duration = Duration::from_millis(100);
/// How long the work under way may take after an interrupt, before it is abandoned.
const PATIENCE: Duration = Duration::from_millis(600);

#[derive(Clone, Copy)]
pub(crate) struct Crew<'a> {
    pub(crate) pool: &'a rayon_core::ThreadPool,
    /// Once this is not zero, the run returns within a second, with a consistent state.
    pub(crate) interrupt: &'a Arc<AtomicUsize>,
}

impl Crew<'_> {
    pub(super) fn threads(self) -> usize {
        self.pool.current_num_threads()
    }

    pub(super) fn is_interrupted(self) -> bool {
        self.interrupt.load(Relaxed) != 0
    }

    /// Runs `work` on each thread, given its number, and calls `waiting` now and then meanwhile.
    /// After an interrupt, the results of threads that are still busy are missing.
    pub(super) fn on_every_thread<T: Send + 'static>(
        self,
        work: impl Fn(usize) -> T + Send + Sync + 'static,
        waiting: &mut dyn FnMut(),
    ) -> Vec<T> {
        const SOUND: &str = "nothing panics while it holds the results";
        let threads = self.threads();
        let shared = Arc::new((Mutex::new(Vec::with_capacity(threads)), Condvar::new()));
        let theirs = Arc::clone(&shared);
        self.pool.spawn_broadcast(move |thread| {
            let result = catch_unwind(AssertUnwindSafe(|| work(thread.index())));
            let is_last = {
                let mut results = theirs.0.lock().expect(SOUND);
                results.push(result);
                results.len() == threads
            };
            if is_last {
                theirs.1.notify_one();
            }
        });
        let mut interrupted_at = None;
        let results = loop {
            let results = shared.0.lock().expect(SOUND);
            let waited = shared.1.wait_timeout_while(results, POLL_TIME, |all| all.len() < threads);
            let mut results = waited.expect(SOUND).0;
            let gives_up = self.is_interrupted()
                && interrupted_at.get_or_insert_with(Instant::now).elapsed() >= PATIENCE;
            if results.len() == threads || gives_up {
                break std::mem::take(&mut *results);
            }
            drop(results);
            waiting();
        };
        results
            .into_iter()
            .map(|ended| ended.unwrap_or_else(|panic| resume_unwind(panic)))
            .collect()
    }
}
