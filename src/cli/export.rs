//! `physim export`

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use super::signals::Signals;
use super::{Systems, console};
use crate::engine::{
    Array, Inputs, Method, MethodPlan, Mode, SingleTrials, TRUTH, extended, names,
};
use crate::error::{Error, Result};
use crate::report::number::counted;
use crate::scenario::{Overrides, Scenario};
use crate::store::export::{Export, Format};

/// The name of the method that keeps what it sees.
const RECORDER: &str = "export";

#[derive(clap::Args)]
pub(super) struct Args {
    /// A scenario file, or the name of a built-in scenario
    scenario: PathBuf,
    #[command(flatten)]
    overrides: Overrides,
    /// The .npz or .mat file to write
    #[arg(long, value_name = "PATH")]
    out: PathBuf,
    /// Keep only the trials that this method got wrong
    #[arg(long, value_name = "METHOD")]
    failed: Option<String>,
    /// Write only these inputs, beside `truth` and `trial` [default: all]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    inputs: Option<Vec<String>>,
    /// Show only warnings and errors
    #[arg(long, short)]
    quiet: bool,
}

type Arrays = Vec<(&'static str, Array)>;

/// A method that leaves its inputs in `seen`, and returns the truth.
fn recorder(wanted: &[&str], seen: Arc<Mutex<Arrays>>) -> Method {
    let keep = move |inputs: &Inputs| {
        let number = ("trial", Array::Whole(ndarray::arr0(inputs.trial() as f64).into_dyn()));
        let arrays = inputs.arrays().map(|(name, array)| (name, array.clone()));
        *seen.lock().unwrap_or_else(PoisonError::into_inner) = arrays.chain([number]).collect();
        Ok(inputs.truth())
    };
    Method::new(RECORDER, "", wanted, keep).recording()
}

/// The scenario's one point, with the recorder as its first method and any `--failed` as its second.
fn load(args: &Args, systems: Systems, seen: &Arc<Mutex<Arrays>>) -> Result<Scenario> {
    let mut recording = Vec::new();
    for &system in systems {
        let offered = system.about().interface.map_or(&[][..], |interface| interface.inputs);
        let is_wanted = |name: &&str| {
            args.inputs.as_ref().is_none_or(|all| all.iter().any(|it| names::same(it, name)))
        };
        let wanted: Vec<&str> = offered.iter().map(|input| input.name).filter(is_wanted).collect();
        recording
            .push(extended(system, vec![recorder(&wanted, Arc::clone(seen))]).unwrap_or(system));
    }
    if args.overrides.methods.is_some() || args.overrides.reference.is_some() {
        return Err(Error::BadInput("`export` runs no methods but that of --failed, so it takes no --methods or --reference".to_owned()));
    }
    let methods = Some([RECORDER.to_owned()].into_iter().chain(args.failed.clone()).collect());
    let overrides = Overrides { methods, no_stop: true, is_export: true, ..args.overrides.clone() };
    let scenario =
        Scenario::load(&args.scenario, &overrides, &recording).map_err(|error| match error {
            Error::BadInput(cause) => Error::BadInput(cause.replacen("--methods: ", "", 1)),
            other => other,
        })?;
    let offered =
        || scenario.about().interface.iter().flat_map(|it| it.inputs).map(|input| input.name);
    for name in
        args.inputs.iter().flatten().filter(|name| ![TRUTH.name, "trial"].contains(&name.as_str()))
    {
        names::find("input", name, offered())
            .map_err(|cause| Error::BadInput(format!("--inputs: {cause}")))?;
    }
    let [point] = &scenario.experiment.points[..] else {
        let flags: Vec<_> =
            scenario.swept_keys().iter().map(|key| format!("--set {key}=VALUE")).collect();
        return Err(Error::BadInput(format!(
            "`export` writes one point, so fix the sweep with {}",
            flags.join(" ")
        )));
    };
    let counts_errors = |method: &MethodPlan| {
        method.mode == Mode::Simulated
            && method.metrics.iter().any(|metric| metric.statistic.counts_errors())
    };
    match point.methods.get(1) {
        Some(method) if !counts_errors(method) => Err(Error::BadInput(format!(
            "--failed: `{}` counts no errors in trials of this study",
            method.name
        ))),
        _ => Ok(scenario),
    }
}

pub(super) fn run(args: &Args, systems: Systems) -> Result<()> {
    let (format, seen) = (Format::of(&args.out)?, Arc::new(Mutex::new(Arrays::new())));
    let scenario = load(args, systems, &seen)?;
    console::warn(&scenario.warnings);
    let locate = |invalid| scenario.locate((0, invalid));
    let mut trials = SingleTrials::new(&scenario.experiment).map_err(locate)?;
    let record = |trials: &mut SingleTrials, index: u64| {
        trials.is_wrong(index, 0).map_err(locate)?;
        Ok(std::mem::take(&mut *seen.lock().unwrap_or_else(PoisonError::into_inner)))
    };
    let is_given = |(_, array): &(_, Array)| !matches!(array, Array::Missing);
    let (first, missing): (Arrays, Arrays) =
        record(&mut trials, 0)?.into_iter().partition(is_given);
    for (name, _) in missing {
        console::warn([&format!(
            "`{name}` is left out: these settings do not give it, or it is too large"
        )]);
    }
    let mut export = Export::new(&args.out, format, &first)?;
    let ((capacity, limit), asked) = (export.capacity(), scenario.experiment.trials);
    if asked > capacity && args.failed.is_none() {
        return Err(Error::in_file(
            &args.out,
            format!(
                "{limit}, so the limit is {capacity} of these trials, not {asked}; write fewer, or fewer --inputs"
            ),
        ));
    }
    for index in 0..asked {
        if args.failed.is_some() && !trials.is_wrong(index, 1).map_err(locate)? {
            continue;
        } else if export.trials() == capacity {
            console::warn([&format!("{limit}, so it ends before trial {index}")]);
            break;
        }
        export
            .push(&record(&mut trials, index)?.into_iter().filter(is_given).collect::<Arrays>())?;
    }
    // Until now a signal left nothing behind. From here it must let the unfinished file be removed.
    let (signals, count) = (Signals::listen()?, export.trials());
    let written = export.finish(&|| {
        signals.received().map_or(Ok(()), |_| Err(std::io::Error::other("interrupted")))
    });
    if let (Err(_), Some(signal)) = (&written, signals.received()) {
        return Err(Error::Interrupted { signal, advice: "nothing was written".to_owned() });
    }
    written?;
    if !args.quiet {
        let of_all = args.failed.as_ref().map_or(String::new(), |method| {
            format!(", those of {asked} that `{method}` got wrong,")
        });
        console::inform(&format!(
            "wrote {}{of_all} to {}",
            counted(count, "trial"),
            args.out.display()
        ));
    }
    Ok(())
}
