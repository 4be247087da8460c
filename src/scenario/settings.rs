//! A scenario as the description of a receiver, with nothing to simulate.

use std::path::Path;
use std::sync::Arc;

use super::draft::Draft;
use super::{Overrides, Text};
use crate::engine::{Invalid, Method, Param, Params, System};
use crate::error::{Error, Result};

/// Each key is valid, but no point has been planned.
pub(crate) struct Settings(Draft);

impl Settings {
    pub(crate) fn load(
        source: &Path,
        overrides: &Overrides,
        systems: &[&'static dyn System],
    ) -> Result<Self> {
        Text::find(source)?.draft(overrides, systems).map(Self)
    }

    pub(crate) fn kind(&self) -> &'static str {
        self.0.about.kind
    }

    /// The methods asked for, and where.
    pub(crate) fn methods(&self) -> Option<&(Vec<&'static str>, String)> {
        self.0.methods.as_ref()
    }

    /// The methods that the user has added, and what to say of them.
    pub(crate) fn own(&self) -> (&[&'static Method], &[String]) {
        (&self.0.about.own, &self.0.notes)
    }

    /// The values of `keys`, which must not be swept. All other keys are at their defaults.
    pub(crate) fn params(&self, keys: &[Param]) -> Result<Params> {
        let mut params = Params::defaults(&self.0.about.params);
        for setting in keys.iter().filter_map(|key| self.0.setting(key.name)) {
            let name = setting.param.name;
            let [value] = &setting.values[..] else {
                return Err(Error::BadInput(format!(
                    "{}: `{name}` is swept, but an estimate needs one value; fix it with --set {name}=VALUE",
                    setting.origin
                )));
            };
            params.set(name, Arc::clone(value));
        }
        Ok(params)
    }

    /// The keys that flags set, other than `keys`.
    pub(crate) fn flags_outside(&self, keys: &[Param]) -> Vec<&'static str> {
        let flagged = self.0.settings.iter().filter(|setting| setting.origin.starts_with("--set"));
        let names = flagged.map(|setting| setting.param.name);
        names.filter(|name| keys.iter().all(|key| key.name != *name)).collect()
    }

    pub(crate) fn locate(&self, invalid: &Invalid) -> Error {
        if invalid.traceback.is_some() {
            return self.0.refusal(&[], invalid);
        }
        let setting = invalid.keys.iter().find_map(|key| self.0.setting(key));
        let origin = setting.map_or(&self.0.source, |setting| &setting.origin);
        Error::BadInput(format!("{origin}: {}", invalid.cause))
    }
}
