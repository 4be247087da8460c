//! The files of a run: where they go, and how they are written so that nothing is lost.

pub(crate) mod atomic;
pub(crate) mod earlier_work;
pub(crate) mod export;
mod first_format;
pub(crate) mod lock;
pub(crate) mod outputs;
pub(crate) mod saved_run;
pub(crate) mod sidecar;
