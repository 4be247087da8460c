//! Users' methods in Python and Octave. Only `--own` leads here: a scenario never starts a program.

mod file;
mod function;
mod mailbox;
mod process;
mod request;
pub(crate) mod starters;

pub(crate) use file::{Language, OwnFile};
pub(crate) use function::Function;
