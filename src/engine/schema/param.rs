//! The declaration of a parameter, from which validation, help and the docs' tables all come.

use std::ops::RangeInclusive;

use super::names;
use super::need::Need;
use super::value::Value;

/// One key of `[params]` and `[sweep]`: its name, default, valid values, unit and help.
///
/// ```
/// use physim::Param;
/// const SNR_DB: Param = Param::real("snr_db", 10.0, -50.0..=50.0, "Es/N0").axis("SNR", "dB");
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Param {
    pub(crate) name: &'static str,
    pub(crate) help: &'static str,
    pub(crate) label: &'static str,
    pub(crate) unit: &'static str,
    pub(crate) shares_trials: bool,
    /// All must hold for the key to have an effect.
    pub(crate) needs: &'static [Need],
    /// Where this holds, all methods read the key, and not only those that list it.
    pub(crate) read_by_all: Option<Need>,
    /// A choice that is the default where any of these keys is given.
    pub(crate) implied: Option<(&'static str, &'static [&'static str])>,
    default: DefaultValue,
    domain: Domain,
    /// For a list, the most entries it may have.
    max_entries: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
enum DefaultValue {
    Unset,
    Flag(bool),
    Integer(i64),
    Real(f64),
    /// As it would be typed after `--set KEY=`.
    Typed(&'static str),
}

#[derive(Clone, Copy, Debug)]
enum Domain {
    Flag,
    Integer { min: i64, max: i64 },
    Real { min: f64, max: f64, open_min: bool, open_max: bool, or_infinite: bool },
    Choice(&'static [&'static str]),
    File,
    AlistFile,
    Custom { valid: &'static str, takes_lists: bool, normalise: fn(&Value) -> Option<Value> },
}

impl Param {
    const fn new(
        name: &'static str,
        default: DefaultValue,
        domain: Domain,
        help: &'static str,
    ) -> Self {
        Self {
            name,
            help,
            label: name,
            unit: "",
            shares_trials: false,
            needs: &[],
            read_by_all: None,
            implied: None,
            default,
            domain,
            max_entries: None,
        }
    }

    /// A real number within `range`.
    pub const fn real(
        name: &'static str,
        default: f64,
        range: RangeInclusive<f64>,
        help: &'static str,
    ) -> Self {
        let (min, max) = (*range.start(), *range.end());
        let domain =
            Domain::Real { min, max, open_min: false, open_max: false, or_infinite: false };
        Self::new(name, DefaultValue::Real(default), domain, help)
    }

    /// An integer within `range`.
    pub const fn integer(
        name: &'static str,
        default: i64,
        range: RangeInclusive<i64>,
        help: &'static str,
    ) -> Self {
        Self::new(
            name,
            DefaultValue::Integer(default),
            Domain::Integer { min: *range.start(), max: *range.end() },
            help,
        )
    }

    /// One of several names.
    pub const fn choice(
        name: &'static str,
        default: &'static str,
        choices: &'static [&'static str],
        help: &'static str,
    ) -> Self {
        Self::new(name, DefaultValue::Typed(default), Domain::Choice(choices), help)
    }

    /// `true` or `false`.
    pub const fn flag(name: &'static str, default: bool, help: &'static str) -> Self {
        Self::new(name, DefaultValue::Flag(default), Domain::Flag, help)
    }

    /// A level in decibels. Within ±300 dB every power and its square root fit an `f32`.
    pub(crate) const fn decibels(
        name: &'static str,
        default: f64,
        label: &'static str,
        help: &'static str,
    ) -> Self {
        Self::real(name, default, -300.0..=300.0, help).axis(label, "dB")
    }

    /// The path of an array, which the scenario layer reads. It has no default.
    pub(crate) const fn file(name: &'static str, help: &'static str) -> Self {
        Self::new(name, DefaultValue::Unset, Domain::File, help)
    }

    /// The path of a parity-check matrix, likewise.
    pub(crate) const fn alist_file(name: &'static str, help: &'static str) -> Self {
        Self::new(name, DefaultValue::Unset, Domain::AlistFile, help)
    }

    /// A value of its own form. `valid` describes it, and `normalise` returns the one spelling
    /// that tables show, or `None` to refuse it.
    pub(crate) const fn custom(
        name: &'static str,
        default: &'static str,
        valid: &'static str,
        normalise: fn(&Value) -> Option<Value>,
        help: &'static str,
    ) -> Self {
        let takes_lists = matches!(default.as_bytes(), [b'[', ..]);
        Self::new(
            name,
            DefaultValue::Typed(default),
            Domain::Custom { valid, takes_lists, normalise },
            help,
        )
    }

    /// The quantity and unit that a plot's axis shows.
    pub const fn axis(mut self, label: &'static str, unit: &'static str) -> Self {
        (self.label, self.unit) = (label, unit);
        self
    }

    /// Lets points that differ only in such keys form one [`Job`](crate::Job), so that a trial
    /// does their common work once. Their rows must equal those of the points run alone.
    pub const fn shares_trials(mut self) -> Self {
        self.shares_trials = true;
        self
    }

    /// Says when the key has an effect. The warning for a key that is set in vain, the docs, and
    /// [`Params::applies`](super::Params::applies) all come from this.
    pub(crate) const fn when(mut self, needs: &'static [Need]) -> Self {
        self.needs = needs;
        self
    }

    pub(crate) const fn read_by_all_when(mut self, need: Need) -> Self {
        self.read_by_all = Some(need);
        self
    }

    /// Makes `choice` the default where any of `keys` is given.
    pub(crate) const fn implied(
        mut self,
        choice: &'static str,
        keys: &'static [&'static str],
    ) -> Self {
        self.implied = Some((choice, keys));
        self
    }

    /// Makes the value a list of such entries, with a default in TOML form.
    pub(crate) const fn list(mut self, default: &'static str, max_entries: usize) -> Self {
        (self.default, self.max_entries) = (DefaultValue::Typed(default), Some(max_entries));
        self
    }

    /// Drops the default: the key has no value unless [`given`](super::Params::is_given).
    pub(crate) const fn unset(mut self) -> Self {
        self.default = DefaultValue::Unset;
        self
    }

    /// Excludes the lower end of a real range.
    pub(crate) const fn above_min(mut self) -> Self {
        if let Domain::Real { open_min, .. } = &mut self.domain {
            *open_min = true;
        }
        self
    }

    /// Excludes the upper end of a real range.
    pub(crate) const fn below_max(mut self) -> Self {
        if let Domain::Real { open_max, .. } = &mut self.domain {
            *open_max = true;
        }
        self
    }

    /// Admits `inf` beside a real range.
    pub(crate) const fn or_infinite(mut self) -> Self {
        if let Domain::Real { or_infinite, .. } = &mut self.domain {
            *or_infinite = true;
        }
        self
    }

    pub(crate) fn default_value(&self) -> Option<Value> {
        let value = match self.default {
            DefaultValue::Unset => return None,
            DefaultValue::Flag(flag) => Value::Flag(flag),
            DefaultValue::Integer(integer) => Value::Integer(integer),
            DefaultValue::Real(real) => Value::Real(real),
            DefaultValue::Typed(text) => Value::parse(text),
        };
        Some(
            self.accept(&value)
                .unwrap_or_else(|cause| panic!("a default is out of its own range: {cause}")),
        )
    }

    /// Whether a list is one value of this key, and not a sweep.
    pub(crate) fn takes_lists(&self) -> bool {
        self.max_entries.is_some()
            || matches!(self.domain, Domain::Custom { takes_lists: true, .. })
    }

    pub(crate) fn is_real(&self) -> bool {
        matches!(self.domain, Domain::Real { .. })
    }

    pub(crate) fn is_file(&self) -> bool {
        matches!(self.domain, Domain::File | Domain::AlistFile)
    }

    pub(crate) fn is_alist_file(&self) -> bool {
        matches!(self.domain, Domain::AlistFile)
    }

    /// The valid values in words.
    pub(crate) fn valid(&self) -> String {
        let number = |x: f64| {
            if x != 0.0 && !(1e-3..1e6).contains(&x.abs()) {
                format!("{x:e}")
            } else {
                x.to_string()
            }
        };
        let entry = match self.domain {
            Domain::Flag => "true or false".to_owned(),
            Domain::Integer { min, max } => format!("an integer from {min} to {max}"),
            Domain::Real { min, max, open_min, open_max, or_infinite } => format!(
                "a number {} {} {} {}{}",
                if open_min { "above" } else { "from" },
                number(min),
                match (open_min, open_max) {
                    (false, false) => "to",
                    (false, true) => "to below",
                    (true, false) => "and up to",
                    (true, true) => "and below",
                },
                number(max),
                if or_infinite { ", or inf" } else { "" },
            ),
            Domain::Choice(choices) => format!("one of {}", choices.join(", ")),
            Domain::File => "the path of a file of numbers, such as .npy, .mat or CSV".to_owned(),
            Domain::AlistFile => "the path of an .alist file".to_owned(),
            Domain::Custom { valid, .. } => valid.to_owned(),
        };
        match self.max_entries {
            Some(most) => format!("a list of up to {most}, each {entry}"),
            None => entry,
        }
    }

    /// Checks a value and returns it in its one normal form.
    pub(crate) fn accept(&self, value: &Value) -> Result<Value, String> {
        match (self.max_entries, value) {
            (None, _) => self.accept_entry(value),
            (Some(most), Value::List(entries)) if entries.len() <= most => entries
                .iter()
                .map(|entry| self.accept_entry(entry))
                .collect::<Result<_, _>>()
                .map(Value::List),
            _ => Err(self.refusal(value)),
        }
    }

    fn accept_entry(&self, value: &Value) -> Result<Value, String> {
        let accepted = match self.domain {
            Domain::Flag => match value.cell().to_lowercase().as_str() {
                "true" => Some(Value::Flag(true)),
                "false" => Some(Value::Flag(false)),
                _ => None,
            },
            Domain::Integer { min, max } => {
                value.as_integer().filter(|n| (min..=max).contains(n)).map(Value::Integer)
            }
            Domain::Real { min, max, open_min, open_max, or_infinite } => {
                let inside = |&x: &f64| {
                    (x > min || x == min && !open_min) && (x < max || x == max && !open_max)
                };
                let valid =
                    |x: &f64| x.is_finite() && inside(x) || or_infinite && *x == f64::INFINITY;
                // Adding zero turns −0 into 0.
                value.as_real().filter(valid).map(|x| Value::Real(x + 0.0))
            }
            Domain::Choice(choices) => match value.as_text() {
                Some(text) => Some(Value::Text(
                    choices[names::find(self.name, text, choices.iter().copied())?].to_owned(),
                )),
                None => None,
            },
            Domain::File | Domain::AlistFile => {
                value.as_text().filter(|path| !path.is_empty()).map(|_| value.clone())
            }
            Domain::Custom { normalise, .. } => normalise(value),
        };
        accepted.ok_or_else(|| self.refusal(value))
    }

    fn refusal(&self, value: &Value) -> String {
        let mut shown = value.to_string();
        if let Some((cut, _)) = shown.char_indices().nth(60) {
            shown.replace_range(cut.., "…");
        }
        let hint = match value {
            Value::List(_) if !self.takes_lists() => "; several values belong under [sweep]",
            Value::Text(text) if text.parse::<f64>().is_ok() => "; write a number without quotes",
            Value::Text(text) if text.replace(',', ".").parse::<f64>().is_ok() => {
                "; write a decimal point, not a decimal comma"
            }
            _ => "",
        };
        format!("`{}` must be {}, not {shown}{hint}", self.name, self.valid())
    }
}
