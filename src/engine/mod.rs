//! Runs trials and turns them into estimates with intervals. It knows no radio and no files.

mod about;
mod bench;
mod crew;
mod executor;
mod experiment;
mod extended;
mod forecast;
mod interval;
mod invalid;
mod job;
mod meter;
mod metric;
mod own;
mod packing;
mod pair;
mod plan;
mod run;
mod run_state;
mod schema;
mod shard;
mod single_trials;
mod slot;
mod state;
mod stop;
mod system;
mod table;
mod tally;
#[cfg(test)]
mod tests;
mod trial;

pub use about::About;
pub(crate) use about::Interface;
pub(crate) use crew::Crew;
pub(crate) use experiment::{Experiment, Point};
pub(crate) use extended::extended;
pub(crate) use forecast::{Forecast, Reading, Sampling};
pub(crate) use interval::Estimate;
pub use invalid::Invalid;
pub use job::Job;
pub(crate) use meter::Meter;
pub use metric::Metric;
pub(crate) use metric::Statistic;
pub(crate) use own::{Array, Call, Input, TRUTH};
pub use own::{Inputs, Method};
pub(crate) use pair::RATIO_SUFFIX;
pub use plan::Plan;
pub(crate) use plan::{Figure, MethodPlan, Mode, Offer, Pairing};
pub(crate) use run::{Progress, Runner};
pub(crate) use run_state::RunState;
pub(crate) use schema::{
    Choice, DataFile, FileReading, Need, ParityChecks, Value, choices, is, names,
};
pub use schema::{Param, Params};
pub(crate) use shard::Shard;
pub(crate) use single_trials::SingleTrials;
pub use slot::Slot;
pub(crate) use state::{MethodState, PointState, Status};
pub(crate) use stop::StopRule;
pub use system::{System, Worker};
pub(crate) use table::{Entry, Table};
pub use trial::Trial;

/// Names the mapping from seed and trial to random draws. Checkpoints and shards record it, since
/// trials from two mappings would not add up to any straight run.
pub(crate) const STREAMS_VERSION: u32 = 1;
