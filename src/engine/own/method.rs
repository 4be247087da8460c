//! The declaration of a user's method.

use std::fmt;
use std::panic::RefUnwindSafe;

use ndarray::ArrayD;
use num_complex::Complex64;

use super::call::{Call, Function};
use super::inputs::{Inputs, TRUTH};
use crate::engine::names::lasting;
use crate::engine::{Invalid, Param, Params};

/// A receiver or estimator for [`with_methods`](crate::with_methods). It meets the same draws as
/// the built-in ones, and is scored as they are.
pub struct Method {
    pub(crate) name: &'static str,
    pub(crate) help: &'static str,
    pub(crate) inputs: Vec<&'static str>,
    pub(crate) keys: Vec<Param>,
    is_recording: bool,
    /// Makes one thread's copy.
    build: Box<dyn Fn() -> Box<Function> + Send + Sync + RefUnwindSafe>,
}

impl Method {
    /// `function` is called once per trial with the `inputs` of these names, and returns the array
    /// that `physim describe KIND` gives. Each thread has a clone of it, which may keep scratch,
    /// but its result must depend on the inputs alone.
    pub fn new<F>(name: &str, help: &str, inputs: &[&str], function: F) -> Self
    where
        F: FnMut(&Inputs) -> Result<ArrayD<Complex64>, Invalid>,
        F: Clone + Send + Sync + RefUnwindSafe + 'static,
    {
        Self {
            name: lasting(name),
            help: lasting(help),
            inputs: inputs.iter().copied().map(lasting).collect(),
            keys: Vec::new(),
            is_recording: false,
            build: Box::new(move || Box::new(function.clone())),
        }
    }

    /// Gives the method a key of its own, which scenarios can set and sweep, and which it reads
    /// from [`Inputs::params`].
    pub fn key(mut self, key: Param) -> Self {
        self.keys.push(key);
        self
    }

    /// Lets it see the truth, and do without the inputs that a point does not give.
    pub(crate) fn recording(self) -> Self {
        Self { is_recording: true, ..self }
    }

    pub(crate) fn call(&self, params: &Params) -> Call {
        let truth = self.is_recording.then_some(TRUTH.name);
        Call::new(self.name, (self.build)(), &[&self.inputs, truth.as_slice()].concat(), params)
    }
}

impl fmt::Debug for Method {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Method").field("name", &self.name).finish_non_exhaustive()
    }
}
