//! Methods that users add to a system. They see a whole trial as named arrays, and return one.

mod call;
mod inputs;
mod method;

pub(crate) use call::Call;
pub use inputs::Inputs;
pub(crate) use inputs::{Array, Input, TRUTH};
pub use method::Method;
