//! A Monte Carlo simulator for the wireless physical layer.
//!
//! Most users want the `physim` command. The library is for those who bring their own method or
//! system: add a [`Method`] or implement [`System`], hand it to [`main`], and it gets the whole
//! command line, with sweeps, intervals, checkpoints, shards and plots. [`simulate`] runs a scenario
//! without it.

mod cli;
mod data;
mod engine;
mod error;
mod math;
mod own;
mod phy;
mod report;
mod scenario;
mod simulate;
mod store;
mod systems;
#[cfg(test)]
mod test_support;

pub use cli::main;
pub use engine::{
    About, Inputs, Invalid, Job, Method, Metric, Param, Params, Plan, Slot, System, Trial, Worker,
};
pub use math::random::Random;
pub use ndarray;
pub use num_complex::{Complex32, Complex64};
pub use phy::channel::Multipath;
pub use phy::modem::Modulation;
pub use simulate::{Outcome, Row, simulate};
pub use systems::link::{Link, LinkDetector, Observation};
pub use systems::with_methods;
