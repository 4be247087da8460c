//! The names and help of all that a system offers.

use super::{Input, Method, Metric, Param};

/// How a system calls users' methods.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interface {
    pub(crate) inputs: &'static [Input],
    pub(crate) returns: Input,
    /// The keys of built-in methods that shape the inputs too.
    pub(crate) reads: &'static [Param],
    /// Keys that exist only beside a user's method.
    pub(crate) own_keys: &'static [Param],
}

/// The declaration of a [`System`](super::System).
#[derive(Clone, Debug)]
pub struct About {
    pub(crate) kind: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) snr_definition: &'static str,
    pub(crate) params: Vec<Param>,
    /// Names and help.
    pub(crate) methods: Vec<(&'static str, &'static str)>,
    pub(crate) metrics: Vec<Metric>,
    /// Pairs of a key and a method. A key in this list has an effect only on those methods.
    pub(crate) readers: Vec<(&'static str, &'static str)>,
    /// Pairs of a key and a method on which it has no effect.
    pub(crate) ignorers: Vec<(&'static str, &'static str)>,
    /// What a user's method sees, if the system takes such methods.
    pub(crate) interface: Option<Interface>,
    /// The methods that users have added.
    pub(crate) own: Vec<&'static Method>,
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
            readers: Vec::new(),
            ignorers: Vec::new(),
            interface: None,
            own: Vec::new(),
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

    pub(crate) fn interface(mut self, interface: Interface) -> Self {
        self.interface = Some(interface);
        self
    }

    /// The only methods that read a key; none if it is not tied to methods.
    pub(crate) fn readers_of(&self, param: &Param) -> Vec<&'static str> {
        let pairs = self.readers.iter().filter(|(key, _)| *key == param.name);
        pairs.map(|(_, method)| *method).collect()
    }

    /// Whether a key is tied to methods, and to none of `methods`.
    pub(crate) fn is_unread(&self, param: &Param, methods: &[&str]) -> bool {
        let readers = self.readers_of(param);
        !readers.is_empty() && !readers.iter().any(|reader| methods.contains(reader))
    }
}
