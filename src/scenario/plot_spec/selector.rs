//! Rows picked in words, as in `fde rx_antennas=1|2`, and the label that may follow.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A swept key, `method` or `metric`, and the values that it may have.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Condition {
    pub(crate) column: String,
    pub(crate) values: Vec<String>,
}

impl Condition {
    pub(crate) fn allows(&self, cell: &str) -> bool {
        self.values.iter().any(|value| match (cell.parse::<f64>(), value.parse::<f64>()) {
            (Ok(cell), Ok(value)) => cell == value || (cell / value - 1.0).abs() <= 1e-9,
            _ => cell == value,
        })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Selector {
    pub(crate) conditions: Vec<Condition>,
    pub(crate) label: Option<String>,
}

impl Selector {
    /// The label, or else the conditions.
    pub(crate) fn name(&self) -> String {
        self.label.clone().unwrap_or_else(|| self.to_string())
    }

    pub(crate) fn mentions(&self, column: &str) -> bool {
        self.conditions.iter().any(|condition| condition.column == column)
    }
}

impl TryFrom<String> for Selector {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let (words, label) = text.split_once(':').unwrap_or((&text, ""));
        let condition = |word: &str| {
            let (column, values) = word.split_once('=').unwrap_or(("method", word));
            let values: Vec<String> = values.split('|').map(str::to_owned).collect();
            if column.is_empty() || values.iter().any(String::is_empty) {
                return Err(format!("in `{text}`, write KEY=VALUE without spaces"));
            }
            Ok(Condition { column: column.to_owned(), values })
        };
        let conditions = words.split_whitespace().map(condition).collect::<Result<Vec<_>, _>>()?;
        if conditions.is_empty() {
            return Err(format!("`{text}` picks nothing; start with a method or KEY=VALUE"));
        }
        let label = Some(label.trim().to_owned()).filter(|label| !label.is_empty());
        Ok(Self { conditions, label })
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let word = |Condition { column, values }: &Condition| match column.as_str() {
            "method" => values.join("|"),
            _ => format!("{column}={}", values.join("|")),
        };
        f.write_str(&self.conditions.iter().map(word).collect::<Vec<_>>().join(" "))?;
        self.label.iter().try_for_each(|label| write!(f, ": {label}"))
    }
}

impl From<Selector> for String {
    fn from(selector: Selector) -> Self {
        selector.to_string()
    }
}
