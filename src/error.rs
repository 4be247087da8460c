//! Why a command ends without success.

use std::path::Path;

pub(crate) type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    /// A scenario, flag or file is wrong.
    #[error("{0}")]
    BadInput(String),
    /// The input was right, but the work could not be done.
    #[error("{0}")]
    Failed(String),
    #[error("{advice}")]
    Interrupted { signal: u8, advice: String },
    /// The reader of our output went away, as `head` does.
    #[error("the output was closed")]
    ClosedPipe,
}

impl Error {
    /// For `map_err`: "cannot `action` `path`: cause".
    pub(crate) fn io(action: &str, path: &Path) -> impl Fn(std::io::Error) -> Self {
        move |cause| Self::Failed(format!("cannot {action} {}: {cause}", path.display()))
    }

    /// Something is wrong with the input file at `path`.
    pub(crate) fn in_file(path: &Path, cause: impl std::fmt::Display) -> Self {
        Self::BadInput(format!("{}: {cause}", path.display()))
    }

    pub(crate) fn exit_code(&self) -> u8 {
        match self {
            Self::ClosedPipe => 0,
            Self::Failed(_) => 1,
            Self::BadInput(_) => 2,
            Self::Interrupted { signal, .. } => 128 + signal,
        }
    }
}
