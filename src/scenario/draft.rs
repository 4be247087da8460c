//! A scenario whose keys are each valid, before its points are checked.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::PlotSpec;
use crate::engine::{About, Invalid, Param, Params, StopRule, System, Value, names};
use crate::error::Error;
use crate::own::{Function, OwnFile};

pub(super) const SEED: Param = Param::integer("seed", 1, 0..=i64::MAX, "");
pub(super) const TRIALS: Param = Param::integer("trials", 1000, 1..=1_000_000_000_000, "");
const STOP_ERRORS: Param = Param::integer("errors", 1, 1..=1_000_000_000_000, "");
const STOP_PRECISION: Param = Param::real("precision", 0.1, 0.0..=1.0, "").above_min();
const STOP_FLOOR: Param = Param::real("floor", 1e-6, 0.0..=1e6, "").above_min();

/// The reference's entry in an identity.
pub(crate) const REFERENCE_ENTRY: &str = "the reference";

/// A parameter that the scenario fixes or sweeps.
pub(super) struct Setting {
    pub(super) param: Param,
    pub(super) values: Vec<Arc<Value>>,
    pub(super) swept: bool,
    /// What is allowed about its values but probably unwanted.
    pub(super) warning: Option<String>,
    /// The file and line, or the flag, that set it.
    pub(super) origin: String,
}

pub(super) struct Draft {
    /// The file, as messages name it.
    pub(super) source: String,
    pub(super) system: &'static dyn System,
    pub(super) about: About,
    pub(super) title: Option<String>,
    pub(super) seed: u64,
    pub(super) trials: u64,
    /// The methods asked for, and where.
    pub(super) methods: Option<(Vec<&'static str>, String)>,
    /// The method that ratios are taken to, and where it was named.
    pub(super) reference: Option<(&'static str, String)>,
    pub(super) settings: Vec<Setting>,
    pub(super) stop: StopRule,
    pub(super) plot: PlotSpec,
    /// Those of `--own`, and what the user should know of them.
    pub(super) functions: Vec<Arc<Function>>,
    pub(super) notes: Vec<String>,
}

/// Checks a count that `param` describes.
pub(super) fn count(param: &Param, value: &Value) -> Result<u64, String> {
    Ok(param.accept(value)?.as_integer().unwrap_or_default() as u64)
}

/// A line of TOML. The key of a user's method has a dot, and so needs quotes.
fn assignment(param: &Param, value: impl std::fmt::Display) -> String {
    let is_bare = param.name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '-');
    let key = if is_bare {
        param.name.to_owned()
    } else {
        Value::Text(param.name.to_owned()).to_string()
    };
    format!("{key} = {value}")
}

impl Draft {
    pub(super) fn new(source: &str, system: &'static dyn System) -> Self {
        let default = |param: Param| {
            param.default_value().and_then(|value| value.as_integer()).unwrap_or_default() as u64
        };
        Self {
            source: source.to_owned(),
            system,
            about: system.about(),
            title: None,
            seed: default(SEED),
            trials: default(TRIALS),
            methods: None,
            reference: None,
            settings: Vec::new(),
            stop: StopRule::default(),
            plot: PlotSpec::default(),
            functions: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub(super) fn is_own_method(&self, name: &str) -> bool {
        self.about.own.iter().any(|own| names::same(own.name, name))
    }

    pub(super) fn param(&self, key: &str) -> Result<Param, String> {
        let what = format!("{} parameter", self.about.kind);
        names::find(&what, key, self.about.params.iter().map(|param| param.name))
            .map(|index| self.about.params[index])
    }

    pub(super) fn setting(&self, name: &str) -> Option<&Setting> {
        self.settings.iter().find(|setting| setting.param.name == name)
    }

    pub(super) fn swept(&self) -> impl Iterator<Item = &Setting> {
        self.settings.iter().filter(|setting| setting.swept)
    }

    fn method(&self, name: &str) -> Result<&'static str, String> {
        let known = self.about.methods.iter().map(|(name, _)| *name);
        Ok(self.about.methods[names::find("method", name, known)?].0)
    }

    pub(super) fn set_reference(&mut self, name: &str, origin: String) -> Result<(), String> {
        self.reference = Some((self.method(name)?, origin));
        Ok(())
    }

    pub(super) fn set_methods<'a>(
        &mut self,
        given: impl IntoIterator<Item = &'a str>,
        origin: String,
    ) -> Result<(), String> {
        let mut methods = Vec::new();
        for name in given {
            let method = self.method(name)?;
            if methods.contains(&method) {
                return Err(format!("method `{method}` is named twice"));
            }
            methods.push(method);
        }
        if methods.is_empty() {
            return Err("`methods` is empty; leave it out to run all that apply".to_owned());
        }
        self.methods = Some((methods, origin));
        Ok(())
    }

    pub(super) fn set_stop(&mut self, key: &str, value: &Value) -> Result<(), String> {
        match names::find(
            "[stop] key",
            key,
            [STOP_ERRORS.name, STOP_PRECISION.name, STOP_FLOOR.name],
        )? {
            0 => self.stop.errors = Some(count(&STOP_ERRORS, value)?),
            1 => self.stop.precision = STOP_PRECISION.accept(value)?.as_real(),
            _ => self.stop.floor = STOP_FLOOR.accept(value)?.as_real(),
        }
        Ok(())
    }

    /// " (at snr_db = 10, …)", or nothing without a sweep.
    pub(super) fn at_point(&self, cells: &[String]) -> String {
        let pairs: Vec<_> = self
            .swept()
            .zip(cells)
            .map(|(setting, cell)| format!("{} = {cell}", setting.param.name))
            .collect();
        if pairs.is_empty() { String::new() } else { format!(" (at {})", pairs.join(", ")) }
    }

    pub(super) fn refusal(&self, cells: &[String], invalid: &Invalid) -> Error {
        if let Some(traceback) = &invalid.traceback {
            return Error::Failed(format!(
                "{}{}:\n{traceback}",
                invalid.cause,
                self.at_point(cells)
            ));
        }
        let setting = invalid.keys.iter().find_map(|key| self.setting(key)).or(self.swept().next());
        let origin = setting.map_or(&self.source, |setting| &setting.origin);
        Error::BadInput(format!("{origin}: {}{}", invalid.cause, self.at_point(cells)))
    }

    fn methods_toml(&self) -> Option<String> {
        let (methods, _) = self.methods.as_ref()?;
        Some(
            Value::List(methods.iter().map(|name| Value::Text((*name).to_owned())).collect())
                .to_string(),
        )
    }

    fn stop_entries(&self) -> impl Iterator<Item = (&'static str, String)> {
        let errors = self.stop.errors.map(|errors| (STOP_ERRORS.name, errors.to_string()));
        let reals =
            [(STOP_PRECISION.name, self.stop.precision), (STOP_FLOOR.name, self.stop.floor)];
        let reals = reals.into_iter().filter_map(|(key, real)| Some((key, format!("{:?}", real?))));
        errors.into_iter().chain(reals)
    }

    /// `point` gives the defaults that other keys imply. Those of `idle_keys` are left out.
    pub(super) fn to_toml(&self, point: &Params, idle_keys: &[&str]) -> String {
        let mut lines = vec![format!("kind = \"{}\"", self.about.kind)];
        lines.extend(
            self.title.iter().map(|title| format!("title = {}", Value::Text(title.clone()))),
        );
        lines.extend([format!("seed = {}", self.seed), format!("trials = {}", self.trials)]);
        lines.extend(self.methods_toml().map(|methods| format!("methods = {methods}")));
        lines.extend(self.reference.iter().map(|(name, _)| format!("reference = \"{name}\"")));
        let fixed = self.about.params.iter().filter_map(|param| match self.setting(param.name) {
            Some(setting) => (!setting.swept).then(|| assignment(param, setting.toml())),
            None if idle_keys.contains(&param.name) => None,
            None => {
                let implied = point.implied(param).map(|choice| Value::Text(choice.to_owned()));
                Some(assignment(param, implied.or(param.default_value())?))
            }
        });
        let tables: [(&str, Vec<String>); 4] = [
            ("params", fixed.collect()),
            (
                "sweep",
                self.swept().map(|setting| assignment(&setting.param, setting.toml())).collect(),
            ),
            ("stop", self.stop_entries().map(|(key, value)| format!("{key} = {value}")).collect()),
            ("plot", self.plot.toml_lines()),
        ];
        for (name, entries) in tables.into_iter().filter(|(_, entries)| !entries.is_empty()) {
            lines.push(format!("\n[{name}]"));
            lines.extend(entries);
        }
        lines.join("\n") + "\n"
    }

    /// Keys at their default are left out, so a release that adds a key still knows older runs.
    pub(super) fn identity(&self) -> BTreeMap<String, String> {
        let swept: Vec<_> = self.swept().map(|setting| setting.param.name).collect();
        let mut entries = BTreeMap::from([
            ("kind".to_owned(), self.about.kind.to_owned()),
            ("seed".to_owned(), self.seed.to_string()),
            ("the list of swept keys".to_owned(), format!("[{}]", swept.join(", "))),
        ]);
        entries.extend(self.methods_toml().map(|methods| ("methods".to_owned(), methods)));
        let reference = self.reference.iter().map(|(name, _)| (*name).to_owned());
        entries.extend(reference.map(|name| (REFERENCE_ENTRY.to_owned(), name)));
        entries.extend(self.stop_entries().map(|(key, value)| (format!("stop.{key}"), value)));
        for OwnFile { name, sha256, .. } in self.functions.iter().map(|function| &function.file) {
            entries.insert(format!("the file of `{name}`"), format!("SHA-256 {sha256}"));
        }
        for setting in &self.settings {
            if setting.swept || setting.param.default_value().as_ref() != Some(&setting.values[0]) {
                entries.insert(setting.param.name.to_owned(), setting.identity());
            }
        }
        entries
    }
}

impl Setting {
    /// A file counts by its content, wherever it lies.
    fn identity(&self) -> String {
        let files = self.values.iter().filter_map(|value| value.as_file());
        let hashes: Vec<_> = files.map(|file| file.with_variable(&file.sha256)).collect();
        if hashes.is_empty() { self.toml() } else { format!("SHA-256 {}", hashes.join(", ")) }
    }

    fn toml(&self) -> String {
        let values: Vec<String> = self.values.iter().map(|value| value.to_string()).collect();
        if self.swept { format!("[{}]", values.join(", ")) } else { values.concat() }
    }
}
