//! A user's function as a method of a system.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ndarray::ArrayD;
use num_complex::Complex64;
use serde::Deserialize;

use super::file::{Language, OwnFile};
use super::process::{Fault, Process};
use super::request::{self, Extras};
use crate::engine::names::{alternatives, lasting};
use crate::engine::{About, Inputs, Invalid, Method, Param, Value};
use crate::error::{Error, Result};

#[derive(Deserialize)]
struct Argument {
    name: String,
    #[serde(default)]
    optional: bool,
    /// Null if the default is `None`, or nothing that a scenario could spell.
    #[serde(default)]
    default: serde_json::Value,
}

#[derive(Deserialize)]
struct Signature {
    #[serde(default)]
    help: String,
    arguments: Vec<Argument>,
}

pub(crate) struct Function {
    pub(crate) file: OwnFile,
    signature: Signature,
    /// A call takes one of these or starts another, so there are never more than threads.
    idle: Mutex<Vec<Process>>,
}

fn value_of(default: &serde_json::Value) -> Option<Value> {
    use serde_json::Value as Json;
    Some(match default {
        Json::Null => return None,
        Json::Bool(flag) => Value::Flag(*flag),
        Json::Number(number) => {
            number.as_i64().map_or(Value::Real(number.as_f64()?), Value::Integer)
        }
        Json::String(text) => Value::Text(text.clone()),
        Json::Array(items) => Value::List(items.iter().map(value_of).collect::<Option<_>>()?),
        Json::Object(infinite) => Value::Real(
            infinite.get("number")?.as_str()?.parse().ok().filter(|x: &f64| !x.is_nan())?,
        ),
    })
}

fn as_real(value: &Value) -> Option<Value> {
    value.as_real().filter(|x| !x.is_nan()).map(|x| Value::Real(x + 0.0))
}

/// `loading=0` may well be meant as a real, so any number passes, and whole ones as integers.
fn as_number(value: &Value) -> Option<Value> {
    value.as_integer().map(Value::Integer).or_else(|| as_real(value))
}

fn as_anything(value: &Value) -> Option<Value> {
    match value {
        Value::Integer(_) | Value::Real(_) => as_number(value),
        Value::List(items) => items.iter().map(as_anything).collect::<Option<_>>().map(Value::List),
        Value::Flag(_) | Value::Text(_) | Value::File(_) => Some(value.clone()),
    }
}

/// The key of an argument, which takes values of its default's kind.
fn key(name: &str, default: Option<Value>) -> Param {
    const HELP: &str = "An argument of your function";
    let (name, typed) =
        (lasting(name), lasting(&default.as_ref().map_or(String::new(), Value::to_string)));
    let custom = |valid, normalise| Param::custom(name, typed, valid, normalise, HELP);
    match default {
        Some(Value::Flag(flag)) => Param::flag(name, flag, HELP),
        Some(Value::Real(_)) => custom("a number", as_real),
        Some(Value::Integer(_)) => custom("a number", as_number),
        Some(Value::Text(_)) => custom("text", |value| Some(Value::Text(value.cell()))),
        Some(Value::List(_)) => custom("a list", |value| value.as_list().and(as_anything(value))),
        Some(Value::File(_)) | None => custom("a number, text, true or false", as_anything).unset(),
    }
}

impl Function {
    /// Starts an interpreter, which loads the file and says what the function takes.
    pub(crate) fn load(file: OwnFile) -> Result<Arc<Self>> {
        let (process, description) = Process::start(&file).map_err(|fault| match fault {
            Fault::Refused(cause) => Error::in_file(&file.path, cause),
            Fault::Failed(cause) => {
                Error::Failed(format!("{} failed to load:\n{cause}", file.path.display()))
            }
        })?;
        let signature = serde_json::from_slice(&description).map_err(|cause| {
            Error::in_file(&file.path, format!("its arguments cannot be read: {cause}"))
        })?;
        Ok(Arc::new(Self { file, signature, idle: Mutex::new(vec![process]) }))
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Process>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn call(
        &self,
        inputs: &Inputs,
        (number, layout): &(u64, String),
    ) -> std::result::Result<ArrayD<Complex64>, Fault> {
        let idle = self.idle().pop();
        let mut process =
            idle.map_or_else(|| Process::start(&self.file).map(|started| started.0), Ok)?;
        let is_known = process.layout.replace(*number) == Some(*number);
        let result = request::send(&mut process, inputs, if is_known { "" } else { layout })?;
        self.idle().push(process);
        result.ok_or_else(|| Fault::Failed("its result arrived damaged".to_owned()))
    }

    /// The method that it is in this system.
    pub(crate) fn method(self: &Arc<Self>, about: &About) -> Result<Method> {
        static LAYOUTS: AtomicU64 = AtomicU64::new(0);
        let OwnFile { path, name, language, .. } = &self.file;
        let offered: Vec<&str> =
            about.interface.iter().flat_map(|it| it.inputs).map(|input| input.name).collect();
        let (mut wanted, mut extras) = (Vec::new(), Extras::default());
        for Argument { name: argument, optional, default } in &self.signature.arguments {
            match argument.as_str() {
                input if offered.contains(&input) => wanted.push(input),
                "params" => extras.params = true,
                "rng" if *language == Language::Python => extras.rng = true,
                _ if *optional => extras.keys.push((
                    argument.clone(),
                    key(&format!("{name}.{argument}"), value_of(default)),
                )),
                _ => {
                    let (all, or_key) = match language {
                        Language::Python => {
                            (&["params", "rng"][..], ", or give it a default to make it a key")
                        }
                        Language::Octave => (&["params"][..], ""),
                    };
                    let known = alternatives(&[&offered[..], all].concat());
                    return Err(Error::in_file(
                        path,
                        format!("`{argument}` is no input of {}; use {known}{or_key}", about.kind),
                    ));
                }
            }
        }
        let keys: Vec<Param> = extras.keys.iter().map(|(_, key)| *key).collect();
        let (function, mut layout) = (Arc::clone(self), None);
        let method = Method::new(name, &self.signature.help, &wanted, move |inputs: &Inputs| {
            let layout = layout
                .get_or_insert_with(|| (LAYOUTS.fetch_add(1, Relaxed), extras.layout(inputs)));
            let name = &function.file.name;
            function.call(inputs, layout).map_err(|fault| match fault {
                Fault::Refused(cause) => Invalid::new(format!("`{name}` {cause}")),
                Fault::Failed(cause) => {
                    Invalid::new(format!("`{name}` failed in trial {}", inputs.trial()))
                        .failure(cause)
                }
            })
        });
        Ok(keys.into_iter().fold(method, Method::key))
    }
}
