//! What a simulated system tells the engine.

use super::{Job, Metric, Param, Params, Plan, Trial};

/// A kind of scenario. It sees no files, threads or statistics: it declares its parameters, says
/// what applies at a point, and runs one trial at a time.
pub trait System: Sync {
    /// The names and help of everything a scenario of this kind may use.
    fn about(&self) -> About;

    /// Checks one point, beyond the range of each key, and says which methods it offers.
    /// This runs for every point before any work, so it should be quick.
    fn plan(&self, params: &Params) -> Result<Plan, Invalid>;

    /// The values of a method planned as [`exact`](Plan::exact), in the order of its metrics.
    /// A NaN stands for an undefined value, and becomes an empty cell and a warning.
    fn exact(&self, _params: &Params, method: &str) -> Result<Vec<f64>, Invalid> {
        Err(Invalid::new(format!("`{method}` has no closed form")))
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

/// The declaration of a [`System`].
#[derive(Clone, Debug)]
pub struct About {
    pub(crate) kind: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) snr_definition: &'static str,
    pub(crate) params: Vec<Param>,
    /// Names and help.
    pub(crate) methods: Vec<(&'static str, &'static str)>,
    pub(crate) metrics: Vec<Metric>,
}

impl About {
    /// A system that scenarios select with `kind`, described in one line.
    pub fn new(kind: &'static str, summary: &'static str) -> Self {
        Self {
            kind,
            summary,
            snr_definition: "",
            params: Vec::new(),
            methods: Vec::new(),
            metrics: Vec::new(),
        }
    }

    /// States which energy the system's SNR divides by which noise.
    pub fn snr_definition(mut self, text: &'static str) -> Self {
        self.snr_definition = text;
        self
    }

    /// Declares parameters.
    pub fn params(mut self, params: &[Param]) -> Self {
        self.params.extend_from_slice(params);
        self
    }

    /// Declares methods, each with one line of help.
    pub fn methods(
        mut self,
        methods: impl IntoIterator<Item = (&'static str, &'static str)>,
    ) -> Self {
        self.methods.extend(methods);
        self
    }

    /// Declares metrics.
    pub fn metrics(mut self, metrics: &[Metric]) -> Self {
        self.metrics.extend_from_slice(metrics);
        self
    }
}

/// Why a point cannot be run. The command line adds the file and line, and exits with 2.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{cause}")]
pub struct Invalid {
    /// The keys to point at, likeliest first.
    pub(crate) keys: Vec<&'static str>,
    pub(crate) cause: String,
}

impl Invalid {
    /// A refusal that names its cause and, where there is one, the limit.
    pub fn new(cause: impl Into<String>) -> Self {
        Self { keys: Vec::new(), cause: cause.into() }
    }

    /// Points at a key. Of several, the message gives the line of the first that the user set.
    pub fn at(mut self, param: &Param) -> Self {
        self.keys.push(param.name);
        self
    }
}
