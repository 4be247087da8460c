//! The `[plot]` table.

use serde::{Deserialize, Serialize};

use crate::engine::{About, Value, names};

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
}

const KEYS: [&str; 12] = [
    "style", "x", "y", "metrics", "panels", "x_scale", "y_scale", "y_min", "y_max", "x_label",
    "y_label", "note",
];

/// The names that `[plot]` may use.
pub(crate) struct Vocabulary<'a> {
    pub(crate) keys: Vec<&'a str>,
    pub(crate) metrics: Vec<&'a str>,
}

impl<'a> Vocabulary<'a> {
    pub(super) fn of(about: &'a About) -> Self {
        Self {
            keys: about.params.iter().map(|param| param.name).collect(),
            metrics: about.metrics.iter().map(|metric| &*metric.name).collect(),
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
        names::find("metric", name, self.metrics.iter().copied())
            .map(|index| self.metrics[index].to_owned())
    }
}

impl PlotSpec {
    /// What stands under `[plot]` in a scenario that gives these settings.
    pub(super) fn toml_lines(&self) -> Vec<String> {
        toml::to_string(self).unwrap_or_default().lines().map(str::to_owned).collect()
    }

    /// Sets one key from the command line, where labels need no quotes and lists no brackets.
    pub(crate) fn set_from_flag(
        &mut self,
        key: &str,
        text: &str,
        known: &Vocabulary,
    ) -> Result<(), String> {
        let is = |keys: &[&str]| keys.iter().any(|own| names::same(own, key));
        let value = match Value::parse(text) {
            Value::Text(list) if is(&["metrics", "panels"]) => Value::List(
                list.split(',').filter(|name| !name.is_empty()).map(Value::parse).collect(),
            ),
            value if is(&["x_label", "y_label", "note"]) && value.as_text().is_none() => {
                Value::Text(text.to_owned())
            }
            value => value,
        };
        self.set(key, &value, known)
    }

    /// Sets one key, checking the names in its value against those `known`.
    pub(crate) fn set(
        &mut self,
        key: &str,
        value: &Value,
        known: &Vocabulary,
    ) -> Result<(), String> {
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
