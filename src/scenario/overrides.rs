//! The flags that change a scenario from the command line.

use std::sync::Arc;

use super::draft::{self, Draft, Setting};
use super::{OwnFlags, Vocabulary, sweep};
use crate::engine::{StopRule, Value, names};
use crate::error::{Error, Result};

#[derive(clap::Args, Clone, Default)]
pub(crate) struct Overrides {
    /// Fix a key (snr_db=10) or sweep it (snr_db=0:2:20, rx_antennas=1,2,4); also stop.errors=200
    #[arg(long, value_name = "KEY=VALUE")]
    pub(crate) set: Vec<String>,
    /// Trials per point; the cap when the scenario has [stop]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub(crate) trials: Option<String>,
    /// Seed of the random streams
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub(crate) seed: Option<String>,
    /// Methods to run, in this order
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub(crate) methods: Option<Vec<String>>,
    /// Add each other method's error rates and RMSEs over this one's, from the paired trials
    #[arg(long, value_name = "METHOD")]
    pub(crate) reference: Option<String>,
    /// Ignore [stop], and run all trials
    #[arg(long)]
    pub(crate) no_stop: bool,
    #[command(flatten)]
    pub(crate) own: OwnFlags,
    /// Nothing is scored, so the scenario's reference is passed over.
    #[arg(skip)]
    pub(crate) is_export: bool,
}

impl Overrides {
    pub(super) fn apply(&self, draft: &mut Draft) -> Result<()> {
        let from_flag = |flag: &str, cause: String| Error::BadInput(format!("{flag}: {cause}"));
        for assignment in &self.set {
            let flag = format!("--set {assignment}");
            let (key, text) = assignment
                .split_once('=')
                .ok_or_else(|| from_flag(&flag, "write KEY=VALUE".to_owned()))?;
            set(draft, key.trim(), text.trim(), &flag).map_err(|cause| from_flag(&flag, cause))?;
        }
        for (key, text) in [("trials", &self.trials), ("seed", &self.seed)] {
            if let Some(text) = text {
                set(draft, key, text, "").map_err(|cause| from_flag(&format!("--{key}"), cause))?;
            }
        }
        if let Some(methods) = &self.methods {
            let names = methods.iter().map(|name| name.trim());
            draft
                .set_methods(names, "--methods".to_owned())
                .map_err(|cause| from_flag("--methods", cause))?;
        }
        if let Some(name) = &self.reference {
            draft
                .set_reference(name.trim(), "--reference".to_owned())
                .map_err(|cause| from_flag("--reference", cause))?;
        }
        if self.is_export {
            draft.reference = None;
        }
        if self.no_stop {
            draft.stop = StopRule::default();
        }
        Ok(())
    }
}

fn set(draft: &mut Draft, key: &str, text: &str, origin: &str) -> std::result::Result<(), String> {
    let value = Value::parse(text);
    // The key of a user's method may have a dot of its own.
    match key.split_once('.').filter(|_| draft.param(key).is_err()) {
        Some((method, _)) if draft.is_own_method(method) => set_param(draft, key, text, origin)?,
        Some((table, key)) => match names::find("table", table, ["stop", "plot", "params"])? {
            0 => draft.set_stop(key, &value)?,
            1 => draft.plot.set_from_flag(key, text, &Vocabulary::of(&draft.about))?,
            _ => set_param(draft, key, text, origin)?,
        },
        None if names::same(key, "trials") => draft.trials = draft::count(&draft::TRIALS, &value)?,
        None if names::same(key, "seed") => draft.seed = draft::count(&draft::SEED, &value)?,
        None if names::same(key, "title") => draft.title = Some(text.to_owned()),
        None if names::same(key, "reference") && draft.param(key).is_err() => {
            draft.set_reference(text, origin.to_owned())?
        }
        None => set_param(draft, key, text, origin)?,
    }
    Ok(())
}

fn set_param(
    draft: &mut Draft,
    key: &str,
    text: &str,
    origin: &str,
) -> std::result::Result<(), String> {
    let param = draft.param(key)?;
    let value = Value::parse(text);
    let several = match &value {
        _ if param.takes_lists() => None,
        Value::List(values) => Some(values.clone().into()),
        _ if text.contains(',') => {
            Some(text.split(',').map(Value::parse).collect::<Vec<_>>().into())
        }
        _ => sweep::colon_range(param.name, text).transpose()?,
    };
    let values = match &several {
        Some(listed) => sweep::accept_all(&param, &listed.values)?,
        None => vec![Arc::new(param.accept(&value)?)],
    };
    let warning = several.as_ref().and_then(|listed| listed.warning(param.name));
    let setting =
        Setting { param, values, warning, swept: several.is_some(), origin: origin.to_owned() };
    // A key that was swept keeps its column's place; a newly swept one goes last.
    draft.settings.retain(|earlier| earlier.swept || earlier.param.name != param.name);
    match draft.settings.iter_mut().find(|earlier| earlier.param.name == param.name) {
        Some(earlier) => *earlier = setting,
        None => draft.settings.push(setting),
    }
    Ok(())
}
