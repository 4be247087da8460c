//! The keys of a scenario: their declarations, their values, and when they apply.

mod choice;
mod data_file;
pub(crate) mod names;
mod need;
mod param;
mod params;
mod value;

pub(crate) use choice::{Choice, choices};
pub(crate) use data_file::{DataFile, FileReading, ParityChecks};
pub(crate) use need::{Need, is};
pub use param::Param;
pub use params::Params;
pub(crate) use value::Value;
