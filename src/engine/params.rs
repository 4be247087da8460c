//! The parameter values of one point.

use std::sync::Arc;

use super::DataFile;
use super::param::Param;
use super::value::Value;

/// The validated value of every parameter at one point of a sweep.
///
/// Look-ups are by name, so read values once, outside the trial loop.
///
/// # Panics
/// Reading a parameter that the system did not declare, or as another type than it declared, is a
/// bug in the system.
#[derive(Clone, Debug)]
pub struct Params {
    defaults: Arc<[(&'static str, Option<Value>)]>,
    given: Vec<(&'static str, Arc<Value>)>,
}

impl Params {
    pub(crate) fn defaults(declared: &[Param]) -> Self {
        Self {
            defaults: declared.iter().map(|param| (param.name, param.default_value())).collect(),
            given: Vec::new(),
        }
    }

    /// Sets a value that [`Param::accept`] has passed.
    pub(crate) fn set(&mut self, name: &'static str, value: Arc<Value>) {
        self.given.retain(|(known, _)| *known != name);
        self.given.push((name, value));
    }

    /// Whether the scenario or the command line sets or sweeps this key.
    pub(crate) fn is_given(&self, param: &Param) -> bool {
        self.given.iter().any(|(name, _)| *name == param.name)
    }

    pub(crate) fn value(&self, param: &Param) -> &Value {
        let given =
            self.given.iter().find(|(name, _)| *name == param.name).map(|(_, value)| &**value);
        let default = || self.defaults.iter().find(|(name, _)| *name == param.name)?.1.as_ref();
        given.or_else(default).unwrap_or_else(|| panic!("`{}` is undeclared or unset", param.name))
    }

    fn typed<'a, T>(&'a self, param: &Param, read: impl FnOnce(&'a Value) -> Option<T>) -> T {
        read(self.value(param))
            .unwrap_or_else(|| panic!("`{}` is read as the wrong type", param.name))
    }

    /// The value of a [`Param::real`].
    pub fn real(&self, param: &Param) -> f64 {
        self.typed(param, Value::as_real)
    }

    /// The value of a [`Param::integer`].
    pub fn integer(&self, param: &Param) -> i64 {
        self.typed(param, Value::as_integer)
    }

    /// The value of a [`Param::integer`] that cannot be negative.
    pub fn count(&self, param: &Param) -> usize {
        self.typed(param, |value| value.as_integer()?.try_into().ok())
    }

    /// The value of a [`Param::choice`], spelt as declared.
    pub fn choice(&self, param: &Param) -> &str {
        self.typed(param, Value::as_text)
    }

    /// The value of a [`Param::flag`].
    pub fn flag(&self, param: &Param) -> bool {
        self.typed(param, |value| if let Value::Flag(flag) = value { Some(*flag) } else { None })
    }

    /// The array of a [`Param::file`] that is given.
    pub(crate) fn file(&self, param: &Param) -> &Arc<DataFile> {
        self.typed(param, Value::as_file)
    }

    /// The entries of a list, each read by `entry`, such as [`Value::as_real`].
    pub(crate) fn list<'a, T>(
        &'a self,
        param: &Param,
        entry: impl Fn(&'a Value) -> Option<T>,
    ) -> Vec<T> {
        self.typed(param, |value| value.as_list()?.iter().map(entry).collect())
    }

    /// The system's defaults with `KEY=VALUE` settings applied.
    #[cfg(test)]
    pub(crate) fn for_test(system: &dyn super::System, settings: &[&str]) -> Self {
        let declared = system.about().params;
        let mut params = Self::defaults(&declared);
        for setting in settings {
            let (key, text) = setting.split_once('=').unwrap();
            let param = declared.iter().find(|param| param.name == key.trim()).unwrap();
            params.set(param.name, Arc::new(param.accept(&Value::parse(text)).unwrap()));
        }
        params
    }
}
