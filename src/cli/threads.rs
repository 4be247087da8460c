//! The `--threads` flag.

use crate::error::{Error, Result};

#[derive(clap::Args, Clone, Copy)]
pub(super) struct Threads {
    /// Worker threads [default: the cores this process may use]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    pub(super) fn pool(self) -> Result<rayon::ThreadPool> {
        let count = self.threads.map_or_else(
            || std::thread::available_parallelism().map_or(1, usize::from),
            usize::from,
        );
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build();
        pool.map_err(|cause| Error::Failed(format!("cannot start {count} threads: {cause}")))
    }
}
