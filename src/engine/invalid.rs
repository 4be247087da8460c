//! A refusal, with the keys to blame.

use super::Param;

/// Why a point cannot be run. The command line adds the file and line, and exits with 2.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{cause}")]
pub struct Invalid {
    /// The keys to point at, likeliest first.
    pub(crate) keys: Vec<&'static str>,
    pub(crate) cause: String,
    /// What a user's program said as it failed. The command line then exits with 1.
    pub(crate) traceback: Option<String>,
}

impl Invalid {
    /// A refusal that names its cause and, where there is one, the limit.
    pub fn new(cause: impl Into<String>) -> Self {
        Self { keys: Vec::new(), cause: cause.into(), traceback: None }
    }

    pub(crate) fn failure(self, traceback: String) -> Self {
        Self { traceback: Some(traceback), ..self }
    }

    pub(crate) fn no_closed_form(method: &str) -> Self {
        Self::new(format!("`{method}` has no closed form"))
    }

    /// Points at a key. Of several, the message gives the line of the first that the user set.
    pub fn at(mut self, param: &Param) -> Self {
        self.keys.push(param.name);
        self
    }
}
