//! The `[plot]` table.

mod selector;

pub(crate) use selector::{Condition, Selector};

use serde::{Deserialize, Serialize};

use crate::engine::{About, RATIO_SUFFIX, Value, names};
use crate::math::order::Order;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Scale {
    Linear,
    Log,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Style {
    Lines,
    Heatmap,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Width {
    Page,
    /// One column of a two-column paper.
    Column,
}

/// What a scenario asks of its plot. Whatever is left out gets a default from the table.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct PlotSpec {
    pub(crate) style: Option<Style>,
    /// The swept key along the horizontal axis.
    pub(crate) x: Option<String>,
    /// The swept key along a heat map's vertical axis.
    pub(crate) y: Option<String>,
    pub(crate) metrics: Option<Vec<String>>,
    /// The swept keys (or `method`) whose values each get a panel; the rest tell curves apart.
    pub(crate) panels: Option<Vec<String>>,
    pub(crate) x_scale: Option<Scale>,
    pub(crate) y_scale: Option<Scale>,
    pub(crate) y_min: Option<f64>,
    pub(crate) y_max: Option<f64>,
    pub(crate) x_label: Option<String>,
    pub(crate) y_label: Option<String>,
    /// A line under the plot.
    pub(crate) note: Option<String>,
    pub(crate) width: Option<Width>,
    /// The rows to draw.
    pub(crate) only: Option<Selector>,
    /// The curves to draw, in this order and under these labels.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) curves: Vec<Selector>,
    /// Other words for methods, or for values of swept keys.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) rename: Vec<Selector>,
    /// Shifts each curve so that its highest value is 0.
    pub(crate) peak_at_zero: Option<bool>,
    /// Only a further plot has a title of its own.
    pub(crate) title: Option<String>,
    /// The further plots of the same table, by name.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) further: Vec<(String, PlotSpec)>,
}

const MAX_FURTHER_PLOTS: usize = 32;

const KEYS: [&str; 18] = [
    "style",
    "x",
    "y",
    "metrics",
    "panels",
    "x_scale",
    "y_scale",
    "y_min",
    "y_max",
    "x_label",
    "y_label",
    "note",
    "width",
    "only",
    "curves",
    "rename",
    "peak_at_zero",
    "title",
];

/// The names that `[plot]` may use.
pub(crate) struct Vocabulary<'a> {
    pub(crate) keys: Vec<&'a str>,
    pub(crate) metrics: Vec<&'a str>,
    pub(crate) methods: Vec<&'a str>,
}

impl<'a> Vocabulary<'a> {
    pub(super) fn of(about: &'a About) -> Self {
        Self {
            keys: about.params.iter().map(|param| param.name).collect(),
            metrics: about.metrics.iter().map(|metric| &*metric.name).collect(),
            methods: about.methods.iter().map(|(name, _)| *name).collect(),
        }
    }

    fn column(&self, name: &str) -> Result<String, String> {
        let columns = [&self.keys[..], &["method"]].concat();
        names::find("key", name, columns.iter().copied()).map(|index| columns[index].to_owned())
    }

    fn metric(&self, name: &str) -> Result<String, String> {
        if self.metrics.iter().any(|family| names::is_numbered(family, name)) {
            return Ok(name.to_owned());
        }
        if let Some(base) =
            name.strip_suffix(RATIO_SUFFIX).filter(|_| !self.metrics.contains(&name))
        {
            return Ok(self.metric(base)? + RATIO_SUFFIX);
        }
        names::find("metric", name, self.metrics.iter().copied())
            .map(|index| self.metrics[index].to_owned())
    }

    fn method(&self, name: &str) -> Result<String, String> {
        names::find("method", name, self.methods.iter().copied())
            .map(|index| self.methods[index].to_owned())
    }

    fn selector(&self, text: String) -> Result<Selector, String> {
        let mut selector = Selector::try_from(text)?;
        for Condition { column, values } in &mut selector.conditions {
            if column != "metric" {
                *column = self.column(column)?;
            }
            for value in values {
                match column.as_str() {
                    "method" => *value = self.method(value)?,
                    "metric" => *value = self.metric(value)?,
                    _ => {}
                }
            }
        }
        Ok(selector)
    }
}

impl PlotSpec {
    /// What stands under `[plot]` in a scenario that gives these settings.
    pub(super) fn toml_lines(&self) -> Vec<String> {
        let own = toml::Table::try_from(Self { further: Vec::new(), ..self.clone() });
        let line = |(key, value): (String, toml::Value)| format!("{key} = {value}");
        let further = self.further.iter().flat_map(|(name, plot)| {
            plot.toml_lines().into_iter().map(move |line| format!("{name}.{line}"))
        });
        own.unwrap_or_default().into_iter().map(line).chain(further).collect()
    }

    /// The further plot of this name, which is added if it is new.
    fn further_plot(&mut self, name: &str) -> Result<&mut Self, String> {
        let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || "_-".contains(c);
        // The name becomes part of a file's, where `partial` marks an interrupted run.
        if !(1..=40).contains(&name.len()) || !name.chars().all(is_plain) {
            return Err(format!(
                "a plot's name takes up to 40 of a-z, 0-9, `_` and `-`, not `{name}`"
            ));
        }
        if name == "partial" || KEYS.contains(&name) {
            return Err(format!("`{name}` cannot name a plot"));
        }
        let known = self.further.iter().position(|(known, _)| known == name);
        let index = known.unwrap_or(self.further.len());
        if index == MAX_FURTHER_PLOTS {
            return Err(format!("a table can have {MAX_FURTHER_PLOTS} further plots, and no more"));
        }
        self.further.extend(known.is_none().then(|| (name.to_owned(), Self::default())));
        Ok(&mut self.further[index].1)
    }

    /// Sets one key from the command line, where labels need no quotes and lists no brackets.
    pub(crate) fn set_from_flag(
        &mut self,
        key: &str,
        text: &str,
        known: &Vocabulary,
    ) -> Result<(), String> {
        let own_key = key.rsplit('.').next().unwrap_or(key);
        let is = |keys: &[&str]| keys.iter().any(|own| names::same(own, own_key));
        let value = match Value::parse(text) {
            Value::Text(list) if is(&["metrics", "panels", "curves", "rename"]) => Value::List(
                list.split(',').filter(|name| !name.is_empty()).map(Value::parse).collect(),
            ),
            value if is(&["x_label", "y_label", "note", "title"]) && value.as_text().is_none() => {
                Value::Text(text.to_owned())
            }
            value => value,
        };
        self.set(key, &value, known)
    }

    /// Sets `KEY`, or `NAME.KEY` of a further plot, checking the names in its value against those
    /// `known`.
    pub(crate) fn set(
        &mut self,
        key: &str,
        value: &Value,
        known: &Vocabulary,
    ) -> Result<(), String> {
        match key.split_once('.') {
            Some((name, key)) => self.further_plot(name)?.set_own(key, value, known),
            None if names::same(key, "title") => Err("the first plot has the scenario's `title`, which stands at the top of the file; `physim plot` takes --title".to_owned()),
            None => self.set_own(key, value, known),
        }
    }

    fn set_own(&mut self, key: &str, value: &Value, known: &Vocabulary) -> Result<(), String> {
        let key = KEYS[names::find("[plot] key", key, KEYS)?];
        let text = |value: &Value| {
            value
                .as_text()
                .map(str::to_owned)
                .ok_or(format!("`{key}` needs text in quotes, not {value}"))
        };
        let column = |value: &Value| known.column(&text(value)?);
        let metric = |value: &Value| known.metric(&text(value)?);
        let list = value.as_list().unwrap_or(std::slice::from_ref(value));
        let selectors =
            || list.iter().map(|value| known.selector(text(value)?)).collect::<Result<Vec<_>, _>>();
        let scale = || {
            names::find("scale", &text(value)?, ["linear", "log"])
                .map(|index| [Scale::Linear, Scale::Log][index])
        };
        let number = || {
            value
                .as_real()
                .filter(|x| x.is_finite())
                .ok_or(format!("`{key}` must be a finite number, not {value}"))
        };
        match key {
            "style" => {
                self.style = Some(
                    [Style::Lines, Style::Heatmap]
                        [names::find("style", &text(value)?, ["lines", "heatmap"])?],
                )
            }
            "x" => self.x = Some(column(value)?),
            "y" => self.y = Some(column(value)?),
            "metrics" => self.metrics = Some(list.iter().map(metric).collect::<Result<_, _>>()?),
            "panels" => self.panels = Some(list.iter().map(column).collect::<Result<_, _>>()?),
            "x_scale" => self.x_scale = Some(scale()?),
            "y_scale" => self.y_scale = Some(scale()?),
            "y_min" => self.y_min = Some(number()?),
            "y_max" => self.y_max = Some(number()?),
            "x_label" => self.x_label = Some(text(value)?),
            "y_label" => self.y_label = Some(text(value)?),
            "width" => {
                let index = names::find("width", &text(value)?, ["page", "column"])?;
                self.width = Some([Width::Page, Width::Column][index]);
            }
            "only" => {
                let words = Some(text(value)?).filter(|words| !words.is_empty());
                self.only = words.map(|words| known.selector(words)).transpose()?;
                if self.only.as_ref().is_some_and(|only| only.label.is_some()) {
                    return Err("`only` takes no label; `curves` and `rename` do".to_owned());
                }
            }
            "curves" => {
                self.curves = selectors()?;
                let mut labels: Vec<String> = self.curves.iter().map(Selector::name).collect();
                labels.order();
                if let Some(pair) = labels.windows(2).find(|pair| pair[0] == pair[1]) {
                    return Err(format!("two curves are called `{}`", pair[0]));
                }
            }
            "rename" => {
                self.rename = selectors()?;
                let is_wrong = |entry: &&Selector| match &entry.conditions[..] {
                    [one] => {
                        one.values.len() > 1 || one.column == "metric" || entry.label.is_none()
                    }
                    _ => true,
                };
                if let Some(entry) = self.rename.iter().find(is_wrong) {
                    return Err(format!(
                        "`rename` takes \"METHOD: label\" or \"KEY=VALUE: label\", not `{entry}`"
                    ));
                }
            }
            "peak_at_zero" => match *value {
                Value::Flag(flag) => self.peak_at_zero = Some(flag),
                _ => return Err(format!("`{key}` must be true or false, not {value}")),
            },
            "title" => self.title = Some(text(value)?),
            _ => self.note = Some(text(value)?),
        }
        match (self.y_min, self.y_max) {
            (Some(min), Some(max)) if min >= max => Err("`y_min` must be below `y_max`".to_owned()),
            (Some(end), _) | (_, Some(end)) if end <= 0.0 && self.y_scale == Some(Scale::Log) => {
                Err("the ends of a log axis must be above zero".to_owned())
            }
            _ => Ok(()),
        }
    }
}
