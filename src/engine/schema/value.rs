//! The value of a parameter.

use std::fmt;
use std::sync::Arc;

use super::data_file::DataFile;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Flag(bool),
    Integer(i64),
    Real(f64),
    Text(String),
    List(Vec<Value>),
    File(Arc<DataFile>),
}

impl Value {
    /// Reads one value in TOML form, or takes the text as a bare word.
    pub(crate) fn parse(text: &str) -> Self {
        let text = text.trim();
        let parsed = toml::de::DeValue::parse(text)
            .ok()
            .and_then(|value| Self::from_toml(value.get_ref()).ok());
        // Shells and `seq` write numbers that TOML refuses, such as `.5` and `05`.
        let number =
            || text.parse().map(Self::Integer).or_else(|_| text.parse().map(Self::Real)).ok();
        parsed.or_else(number).unwrap_or_else(|| Self::Text(text.to_owned()))
    }

    pub(crate) fn from_toml(value: &toml::de::DeValue) -> Result<Self, String> {
        use toml::de::DeValue;
        Ok(match value {
            DeValue::Boolean(flag) => Self::Flag(*flag),
            DeValue::Integer(digits) => Self::Integer(
                i64::from_str_radix(digits.as_str(), digits.radix())
                    .map_err(|_| format!("{} is too large an integer", digits.as_str()))?,
            ),
            DeValue::Float(digits) => Self::Real(
                digits
                    .as_str()
                    .parse()
                    .map_err(|_| format!("{} is not a number", digits.as_str()))?,
            ),
            DeValue::String(text) => Self::Text(text.to_string()),
            DeValue::Array(items) => Self::List(
                items
                    .iter()
                    .map(|item| Self::from_toml(item.get_ref()))
                    .collect::<Result<_, _>>()?,
            ),
            other => return Err(format!("a {} is not a valid value here", other.type_str())),
        })
    }

    pub(crate) fn as_real(&self) -> Option<f64> {
        match *self {
            Self::Integer(integer) => Some(integer as f64),
            Self::Real(real) => Some(real),
            _ => None,
        }
    }

    /// An integer, also if written as `1e6` or `4.0`.
    pub(crate) fn as_integer(&self) -> Option<i64> {
        match *self {
            Self::Integer(integer) => Some(integer),
            Self::Real(real) if real.fract() == 0.0 && real.abs() < 9e18 => Some(real as i64),
            _ => None,
        }
    }

    pub(crate) fn as_text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    pub(crate) fn as_list(&self) -> Option<&[Value]> {
        match self {
            Self::List(items) => Some(items),
            _ => None,
        }
    }

    pub(crate) fn as_file(&self) -> Option<&Arc<DataFile>> {
        match self {
            Self::File(file) => Some(file),
            _ => None,
        }
    }

    /// The form in a result table: TOML, but with text unquoted.
    pub(crate) fn cell(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::File(file) => file.label.clone(),
            _ => self.to_string(),
        }
    }
}

/// The TOML form. Inside a list a whole real drops its `.0`: `[[20,30],[50,70.5]]`.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Flag(flag) => write!(f, "{flag}"),
            Self::Integer(integer) => write!(f, "{integer}"),
            Self::Real(real) => write!(f, "{real:?}"),
            // A JSON string is a TOML basic string, once DEL is escaped too.
            Self::Text(text) => f.write_str(
                &serde_json::Value::from(text.as_str()).to_string().replace('\x7f', "\\u007f"),
            ),
            Self::File(file) => Self::Text(file.with_variable(&file.path)).fmt(f),
            Self::List(items) => {
                let items: Vec<String> = items.iter().map(Self::to_string).collect();
                let items: Vec<&str> =
                    items.iter().map(|item| item.strip_suffix(".0").unwrap_or(item)).collect();
                write!(f, "[{}]", items.join(","))
            }
        }
    }
}
