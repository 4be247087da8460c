//! What a simulated system tells the engine.

use super::{About, Invalid, Job, Params, Plan, Trial};

/// A kind of scenario. It sees no files, threads or statistics: it declares its parameters, says
/// what applies at a point, and runs one trial at a time.
pub trait System: Sync {
    /// The names and help of everything a scenario of this kind may use.
    fn about(&self) -> About;

    /// Checks one point, beyond the range of each key, and says which methods it offers.
    /// This runs for every point before any work, so it should be quick.
    fn plan(&self, params: &Params) -> Result<Plan, Invalid>;

    /// The values of a method planned as [`exact`](Plan::exact), in the order of its metrics.
    /// Too few values are an error. A NaN stands for an undefined value, and becomes an empty cell and a warning.
    fn exact(&self, _params: &Params, method: &str) -> Result<Vec<f64>, Invalid> {
        Err(Invalid::no_closed_form(method))
    }

    /// Prepares the tables and scratch with which one thread runs the trials of `job`.
    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid>;
}

/// Runs trials on one thread.
pub trait Worker: Send {
    /// Draws one trial and records what each wanted method made of it.
    ///
    /// What a method records may depend only on its point and on the trial's random streams: not
    /// on earlier trials, nor on the other methods and points of the job.
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid>;
}
