//! Reads a scenario's TOML, key by key, so that every error has a line.

use std::ops::Range;
use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::draft::{self, Draft, Setting};
use super::sweep::{self, Listed};
use super::{OwnFlags, Vocabulary, syntax};
use crate::engine::{Param, System, Value, names};
use crate::error::{Error, Result};
use crate::math::order::Order;

/// The version of the scenario format, which a file may state as `format_version`.
const FORMAT_VERSION: i64 = 1;
const TOP_KEYS: [&str; 11] = [
    "kind",
    "title",
    "seed",
    "trials",
    "methods",
    "reference",
    "params",
    "sweep",
    "stop",
    "plot",
    "format_version",
];

struct Document<'a> {
    source: &'a str,
    text: &'a str,
}

/// One `key = value`.
struct Entry<'a> {
    key: &'a str,
    key_span: Range<usize>,
    value: &'a Spanned<DeValue<'a>>,
}

pub(super) fn read(
    source: &str,
    text: &str,
    systems: &[&'static dyn System],
    own: &OwnFlags,
) -> Result<Draft> {
    let document = Document { source, text };
    let root = DeTable::parse(text).map_err(|error| document.syntax_error(&error))?;
    let entries = document.entries(root.get_ref())?;
    if let Some(entry) = entries.iter().find(|entry| names::same(entry.key, "format_version")) {
        let known = |value| {
            if value == Value::Integer(FORMAT_VERSION) {
                Ok(())
            } else {
                Err(format!("this physim reads scenario format {FORMAT_VERSION}, not {value}"))
            }
        };
        document.check(entry, known)?;
    }
    let mut draft = own.draft(source, document.system(&entries, systems)?)?;
    for entry in &entries {
        document.top_level(&mut draft, entry)?;
    }
    Ok(draft)
}

fn text_of(key: &str, value: &Value) -> std::result::Result<String, String> {
    value
        .as_text()
        .map(str::to_owned)
        .ok_or_else(|| format!("`{key}` must be text in quotes, not {value}"))
}

impl Document<'_> {
    fn line_index(&self, offset: usize) -> usize {
        self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }

    fn origin(&self, entry: &Entry) -> String {
        format!("{}:{}", self.source, self.line_index(entry.key_span.start) + 1)
    }

    fn error(&self, entry: &Entry, cause: impl std::fmt::Display) -> Error {
        Error::BadInput(format!("{}: {cause}", self.origin(entry)))
    }

    fn syntax_error(&self, error: &toml::de::Error) -> Error {
        let index = self.line_index(error.span().map_or(0, |span| span.start));
        let line = self.text.lines().nth(index).unwrap_or_default();
        let message = error.message().trim();
        let hint = syntax::diagnose(line).filter(|_| !message.contains("duplicate"));
        let shown: String = line.trim().chars().filter(|c| !c.is_control()).take(100).collect();
        Error::BadInput(format!(
            "{}:{}: {}\n    {shown}",
            self.source,
            index + 1,
            hint.unwrap_or(message)
        ))
    }

    /// Hands the entry's value to `accept`, and puts the line on its refusal.
    fn check<T>(
        &self,
        entry: &Entry,
        accept: impl FnOnce(Value) -> std::result::Result<T, String>,
    ) -> Result<T> {
        Value::from_toml(entry.value.get_ref())
            .and_then(accept)
            .map_err(|cause| self.error(entry, cause))
    }

    /// A table's entries in file order.
    fn entries<'t>(&self, table: &'t DeTable<'t>) -> Result<Vec<Entry<'t>>> {
        let mut entries: Vec<Entry> = table
            .iter()
            .map(|(key, value)| Entry { key: key.get_ref(), key_span: key.span(), value })
            .collect();
        entries.order_by_key(|entry| entry.key_span.start);
        // A longer table has an unknown key, which is reported in its turn.
        for (index, entry) in entries.iter().enumerate().take(100) {
            if entries[..index].iter().any(|earlier| names::same(earlier.key, entry.key)) {
                return Err(self.error(entry, format!("`{}` is given twice", entry.key)));
            }
        }
        Ok(entries)
    }

    fn table<'t>(&self, entry: &Entry<'t>) -> Result<Vec<Entry<'t>>> {
        let table = entry.value.get_ref().as_table();
        self.entries(table.ok_or_else(|| {
            self.error(entry, format!("`{0}` must be a table: write [{0}]", entry.key))
        })?)
    }

    fn system(
        &self,
        entries: &[Entry],
        systems: &[&'static dyn System],
    ) -> Result<&'static dyn System> {
        let kinds: Vec<&str> = systems.iter().map(|system| system.about().kind).collect();
        let Some(entry) = entries.iter().find(|entry| names::same(entry.key, "kind")) else {
            for entry in entries {
                names::find("key", entry.key, TOP_KEYS)
                    .map_err(|cause| self.error(entry, cause))?;
            }
            return Err(Error::BadInput(format!(
                "{}:1: `kind` is missing; it is one of {}",
                self.source,
                kinds.join(", ")
            )));
        };
        self.check(entry, |value| names::find("kind", &text_of("kind", &value)?, kinds))
            .map(|index| systems[index])
    }

    fn top_level(&self, draft: &mut Draft, entry: &Entry) -> Result<()> {
        let key = names::find("key", entry.key, TOP_KEYS).map_err(|unknown| {
            match draft.param(entry.key) {
                Ok(param) => {
                    self.error(entry, format!("`{}` belongs under [params] or [sweep]", param.name))
                }
                Err(_) => self.error(entry, unknown),
            }
        })?;
        match TOP_KEYS[key] {
            "title" => draft.title = Some(self.check(entry, |value| text_of("title", &value))?),
            "seed" => draft.seed = self.check(entry, |value| draft::count(&draft::SEED, &value))?,
            "trials" => {
                draft.trials = self.check(entry, |value| draft::count(&draft::TRIALS, &value))?
            }
            "methods" => self.check(entry, |value| {
                let items = value.as_list().unwrap_or(std::slice::from_ref(&value));
                let names: Option<Vec<&str>> = items.iter().map(Value::as_text).collect();
                draft.set_methods(
                    names.ok_or("`methods` must be a list of names in quotes")?,
                    self.origin(entry),
                )
            })?,
            "reference" => self.check(entry, |value| {
                draft.set_reference(&text_of("reference", &value)?, self.origin(entry))
            })?,
            table @ ("params" | "sweep" | "stop" | "plot") => {
                for inner in self.table(entry)? {
                    self.table_entry(draft, table, &inner)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn table_entry(&self, draft: &mut Draft, table: &str, entry: &Entry) -> Result<()> {
        if TOP_KEYS[..6].iter().any(|key| names::same(key, entry.key))
            && draft.param(entry.key).is_err()
        {
            return Err(self.error(
                entry,
                format!("`{}` belongs at the top of the file, before any [table]", entry.key),
            ));
        }
        match table {
            "stop" => self.check(entry, |value| draft.set_stop(entry.key, &value)),
            "plot" => self.plot_entry(draft, entry.key, entry),
            _ => self.setting(draft, entry, table == "sweep"),
        }
    }

    /// A key inside a table inside `[plot]` is set by its dotted `path`, as on the command line.
    fn plot_entry(&self, draft: &mut Draft, path: &str, entry: &Entry) -> Result<()> {
        if entry.value.get_ref().is_table() {
            let set =
                |inner: &Entry| self.plot_entry(draft, &format!("{path}.{}", inner.key), inner);
            return self.table(entry)?.iter().try_for_each(set);
        }
        self.check(entry, |value| draft.plot.set(path, &value, &Vocabulary::of(&draft.about)))
    }

    fn setting(&self, draft: &mut Draft, entry: &Entry, swept: bool) -> Result<()> {
        // TOML reads a key with a dot, such as that of a user's method, as a table.
        let is_start_of = |param: &Param| {
            param.name.match_indices('.').any(|(dot, _)| names::same(&param.name[..dot], entry.key))
        };
        let is_own = draft.is_own_method(entry.key) && draft.param(entry.key).is_err();
        let has_dotted_keys = is_own || draft.about.params.iter().any(is_start_of);
        if entry.value.get_ref().is_table() && has_dotted_keys {
            return self.table(entry)?.into_iter().try_for_each(|inner| {
                let key = &format!("{}.{}", entry.key, inner.key);
                self.setting(
                    draft,
                    &Entry { key, key_span: inner.key_span, value: inner.value },
                    swept,
                )
            });
        }
        let param = draft.param(entry.key).map_err(|cause| self.error(entry, cause))?;
        if let Some(earlier) = draft.setting(param.name) {
            let cause = format!(
                "`{}` is both fixed and swept (also at {}); keep one",
                param.name, earlier.origin
            );
            return Err(self.error(entry, cause));
        }
        if param.is_real()
            && entry.value.get_ref().is_array()
            && syntax::list_has_decimal_commas(&self.text[entry.value.span()])
        {
            return Err(self.error(entry, "this list looks as if it had decimal commas; write decimal points, and space all commas alike"));
        }
        let mut warning = None;
        let mut accept_all = |listed: Listed| {
            warning = listed.warning(param.name);
            sweep::accept_all(&param, &listed.values)
        };
        let values = match (swept, entry.value.get_ref().is_table()) {
            (true, true) => {
                accept_all(self.range(&param, entry)?).map_err(|cause| self.error(entry, cause))?
            }
            (true, false) => self.check(entry, |value| match value {
                Value::List(values) => accept_all(values.into()),
                _ => {
                    let range = value.as_text().and_then(|it| sweep::colon_range(param.name, it));
                    accept_all(range.unwrap_or(Ok(vec![value].into()))?)
                }
            })?,
            (false, true) => {
                return Err(
                    self.error(entry, format!("a range of `{}` belongs under [sweep]", param.name))
                );
            }
            (false, false) => vec![Arc::new(self.check(entry, |value| param.accept(&value))?)],
        };
        draft.settings.push(Setting { param, values, swept, warning, origin: self.origin(entry) });
        Ok(())
    }

    fn range(&self, param: &Param, entry: &Entry) -> Result<Listed> {
        let mut numbers = [None; 3];
        for part in self.table(entry)? {
            self.check(&part, |value| {
                let index = names::find("range key", part.key, ["from", "step", "to"])?;
                numbers[index] = Some(
                    value
                        .as_real()
                        .ok_or(format!("`{}` must be a number, not {value}", part.key))?,
                );
                Ok(())
            })?;
        }
        let [Some(from), Some(step), Some(to)] = numbers else {
            return Err(self.error(entry, "a range needs `from`, `to` and `step`"));
        };
        sweep::range(param.name, from, step, to).map_err(|cause| self.error(entry, cause))
    }
}
