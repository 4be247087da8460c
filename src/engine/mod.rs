//! Runs trials and turns them into estimates with intervals. It knows no radio and no files.

mod data_file;
mod executor;
mod interval;
mod job;
mod metric;
pub(crate) mod names;
mod param;
mod params;
mod plan;
mod run;
mod state;
mod stop;
mod system;
mod tally;
mod trial;
mod value;

pub(crate) use data_file::{DataFile, shape_text};
pub(crate) use interval::Estimate;
pub use job::{Job, Slot};
pub use metric::Metric;
pub(crate) use metric::Statistic;
pub use param::Param;
pub use params::Params;
pub use plan::Plan;
pub(crate) use plan::{Figure, MethodPlan, Mode};
pub(crate) use run::{Experiment, Point, Progress, Runner, Shard};
pub(crate) use state::{MethodState, RunState, Status};
pub(crate) use stop::StopRule;
pub use system::{About, Invalid, System, Worker};
pub use trial::Trial;
pub(crate) use value::Value;

/// Names the mapping from seed and trial to random draws. Checkpoints and shards record it, since
/// trials from two mappings would not add up to any straight run.
pub(crate) const STREAMS_VERSION: u32 = 1;
