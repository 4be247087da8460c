//! Methods that users add to a system. They see a whole trial as named arrays, and return one.

mod call;
mod inputs;
mod method;

pub(crate) use call::Call;
pub(crate) use inputs::Input;
pub use inputs::Inputs;
pub use method::Method;
