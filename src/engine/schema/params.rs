//! The parameter values of one point.

use std::sync::Arc;

use super::choice::Choice;
use super::data_file::DataFile;
use super::need::Need;
use super::param::Param;
use super::value::Value;

#[derive(Debug)]
struct Key {
    param: Param,
    default: Option<Value>,
    /// Whether it belongs to methods of which the scenario names none.
    unread: bool,
}

/// The validated value of every parameter at one point of a sweep.
///
/// Look-ups are by name, so read values once, outside the trial loop.
///
/// # Panics
/// Reading a parameter that the system did not declare, or as another type than it declared, is a
/// bug in the system.
#[derive(Clone, Debug)]
pub struct Params {
    keys: Arc<[Key]>,
    given: Vec<(&'static str, Arc<Value>)>,
}

impl Params {
    pub(crate) fn defaults(declared: &[Param]) -> Self {
        Self::new(declared, |_| false)
    }

    /// The defaults, for a run in which no method reads the keys that are `unread`.
    pub(crate) fn new(declared: &[Param], unread: impl Fn(&Param) -> bool) -> Self {
        let key = |param: &Param| Key {
            param: *param,
            default: param.default_value(),
            unread: unread(param),
        };
        Self { keys: declared.iter().map(key).collect(), given: Vec::new() }
    }

    fn key(&self, name: &str) -> &Key {
        let key = self.keys.iter().find(|key| key.param.name == name);
        key.unwrap_or_else(|| panic!("`{name}` is undeclared"))
    }

    fn given(&self, name: &str) -> Option<&Value> {
        self.given.iter().find(|(known, _)| *known == name).map(|(_, value)| &**value)
    }

    /// Sets a value that [`Param::accept`] has passed.
    pub(crate) fn set(&mut self, name: &'static str, value: Arc<Value>) {
        self.given.retain(|(known, _)| *known != name);
        self.given.push((name, value));
    }

    /// Whether the scenario or the command line sets or sweeps this key.
    pub(crate) fn is_given(&self, param: &Param) -> bool {
        self.given(param.name).is_some()
    }

    pub(crate) fn value(&self, param: &Param) -> &Value {
        let value = self.given(param.name).or_else(|| self.key(param.name).default.as_ref());
        value.unwrap_or_else(|| panic!("`{}` is unset", param.name))
    }

    /// Every key that has a value.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (&'static str, Value)> {
        self.keys.iter().filter_map(|Key { param, default, .. }| {
            let implied = self.implied(param).map(|choice| Value::Text(choice.to_owned()));
            Some((param.name, implied.or(self.given(param.name).or(default.as_ref()).cloned())?))
        })
    }

    fn holds(&self, need: &Need) -> bool {
        let effective = |name| Some(&self.key(name).param).filter(|param| self.applies(param));
        let is_set = |name| self.given(name).is_some_and(|value| value.as_list() != Some(&[]));
        match *need {
            Need::Is(name, values) => {
                let is_listed =
                    |entry: &Value| entry.as_text().is_some_and(|x| values.contains(&x));
                effective(name).is_some_and(|param| match self.value(param).as_list() {
                    Some(entries) => entries.iter().any(is_listed),
                    None => values.contains(&self.choice(param)),
                })
            }
            Need::Above(name, least) => {
                effective(name).is_some_and(|param| self.real(param) > least)
            }
            Need::Set(name) => effective(name).is_some() && is_set(name),
            Need::Unset(name) => !is_set(name),
            Need::Any(needs) => needs.iter().any(|need| self.holds(need)),
        }
    }

    /// The first thing that a key needs and this point lacks: where a need fails because its own
    /// key has no effect, what that one lacks.
    pub(crate) fn unmet_need(&self, param: &Param) -> Option<Need> {
        let need = *self.key(param.name).param.needs.iter().find(|need| !self.holds(need))?;
        let deeper = match need {
            Need::Is(name, _) | Need::Above(name, _) | Need::Set(name) => {
                self.unmet_need(&self.key(name).param)
            }
            Need::Unset(_) | Need::Any(_) => None,
        };
        deeper.or(Some(need))
    }

    /// Whether a key can have an effect here. A system does not check a key that cannot.
    pub(crate) fn applies(&self, param: &Param) -> bool {
        let key = self.key(param.name);
        let is_read = !key.unread || self.is_read_by_all(&key.param);
        is_read && key.param.needs.iter().all(|need| self.holds(need))
    }

    pub(crate) fn is_read_by_all(&self, param: &Param) -> bool {
        param.read_by_all.is_some_and(|need| self.holds(&need))
    }

    /// The default that other keys imply for a choice that is not given.
    pub(crate) fn implied(&self, param: &Param) -> Option<&'static str> {
        let (choice, keys) = param.implied.filter(|_| !self.is_given(param))?;
        keys.iter().any(|name| self.given(name).is_some()).then_some(choice)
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
        self.implied(param).unwrap_or_else(|| self.typed(param, Value::as_text))
    }

    /// The value of a key that [`choices!`](super::choices) declared.
    pub(crate) fn chosen<C: Choice>(&self, param: &Param) -> C {
        C::named(self.choice(param))
            .unwrap_or_else(|| panic!("`{}` is read as the wrong enum", param.name))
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
    pub(crate) fn for_test(system: &dyn crate::System, settings: &[&str]) -> Self {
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
