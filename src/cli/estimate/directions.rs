//! `physim estimate` for `doa`: snapshots in, directions out.

use std::path::{Path, PathBuf};

use super::input::{self, with_rows};
use super::{Args, Chosen, chosen, print_csv, read_params, spectrum};
use crate::cli::{console, plot};
use crate::engine::{FileReading, Params, Value};
use crate::error::{Error, Result};
use crate::math::linalg::MatrixView;
use crate::math::shape::{Misfit, shape_text};
use crate::phy::array::{Direction, Smoothing, View};
use crate::report::number::{counted, for_table};
use crate::scenario::Settings;
use crate::systems::doa::methods::METHODS;
use crate::systems::doa::params::{RECEIVER_KEYS, SOURCES_DEG, size};
use crate::systems::doa::recording::{Analysis, Findings, FrontEnd, listed_sources};

const HEADER: [&str; 6] = ["method", "source", "theta_deg", "phi_deg", "snr_db", "broadside_deg"];
/// Errors of 2 dB and 15° at every sensor still leave some 88 % explained.
const MIN_EXPLAINED: f64 = 0.8;

#[derive(clap::Args, Default, PartialEq)]
#[group(id = "doa")]
pub(super) struct Options {
    /// The number of sources, `auto` to count them, or `mdl` to count them in noise of equal power [default: as many as `sources_deg` lists, or else auto]
    #[arg(long, value_name = "N", value_parser = parse_sources)]
    sources: Option<Sources>,
    /// The recording's axis that runs over the sensors, from 1 [default: told by its size]
    #[arg(long, value_name = "AXIS", conflicts_with = "rows")]
    sensor_axis: Option<usize>,
    /// Keep a constant offset, as when the signal itself is constant
    #[arg(long)]
    keep_offset: bool,
    /// A file with each sensor's complex gain, by which its samples are divided
    #[arg(long, value_name = "FILE")]
    calibration: Option<PathBuf>,
    /// The sign in the hardware's steering vector, exp(±jπ p·r) [default: plus]
    #[arg(long, value_name = "SIGN")]
    phase_sign: Option<Sign>,
    /// Forward-backward spatial smoothing, for coherent sources on a regular grid
    #[arg(long)]
    smooth: bool,
    /// The subarray of --smooth, as in 6x1x1 [default: two thirds of each side]
    #[arg(long, value_name = "SHAPE", value_parser = parse_shape, requires = "smooth")]
    subarray: Option<[usize; 3]>,
    /// Draw the MUSIC spectrum to this .svg, .pdf or .png
    #[arg(long, value_name = "PATH")]
    plot: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq)]
enum Sources {
    Count(usize),
    Auto,
    Mdl,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Sign {
    #[value(alias = "+")]
    Plus,
    #[value(alias = "-")]
    Minus,
}

fn parse_sources(text: &str) -> std::result::Result<Sources, &'static str> {
    match text.parse() {
        Ok(count @ 1..) => Ok(Sources::Count(count)),
        _ if text.eq_ignore_ascii_case("mdl") => Ok(Sources::Mdl),
        _ if text.eq_ignore_ascii_case("auto") => Ok(Sources::Auto),
        _ => Err("write a count from 1, auto or mdl"),
    }
}

fn parse_shape(text: &str) -> std::result::Result<[usize; 3], &'static str> {
    size(&Value::parse(text)).ok_or("write the sensors along x, y and z, as in 6x1x1")
}

fn calibrate(front_end: &mut FrontEnd, path: &Path) -> Result<()> {
    let sensors = front_end.array().sensors();
    let gains = input::read(path, |FileReading { samples, .. }| {
        if samples.len() != sensors || !samples.shape().contains(&sensors) {
            return Err(Misfit::Size(format!(
                "the array is {}, but must be one complex gain, g·exp(jψ), for each of {sensors} sensors",
                shape_text(samples.shape())
            )));
        }
        Ok(with_rows(samples, &[]))
    })?;
    let outcome = match gains.iter().position(|gain| gain.is_nan()) {
        Some(sensor) => Err(format!("the gain of sensor {} is NaN or empty", sensor + 1)),
        None => front_end.calibrate(gains.view()),
    };
    outcome.map_err(|cause| Error::in_file(path, cause))
}

/// Says which of the directions that look alike are given.
fn tell_view(front_end: &FrontEnd) {
    if let Some(axis) = front_end.line.filter(|axis| axis.direction() != Direction::new(90.0, 0.0))
    {
        console::inform(&format!(
            "the array is a line towards (θ, φ) = {}, which sees only `broadside_deg`; θ and φ are one direction at that angle",
            axis.direction()
        ));
    } else if let View::HalfSpace(normal) = front_end.view {
        console::inform(&format!(
            "the array is a plane, which cannot tell its sides apart; directions are on the side of (θ, φ) = {}",
            Direction::along(normal).wrapped()
        ));
    }
}

fn set_up(options: &Options, settings: &Settings, params: &Params) -> Result<FrontEnd> {
    let mut front_end = FrontEnd::new(params).map_err(|invalid| settings.locate(&invalid))?;
    front_end.conjugates = options.phase_sign == Some(Sign::Minus);
    front_end.keeps_offset = options.keep_offset;
    if let Some(path) = &options.calibration {
        calibrate(&mut front_end, path)?;
    }
    if options.subarray.is_some() || options.smooth && front_end.smoothing.is_none() {
        let smoothing = Smoothing::new(front_end.array(), options.subarray);
        front_end.smoothing =
            Some(smoothing.map_err(|cause| Error::BadInput(format!("--smooth: {cause}")))?);
    }
    if let Some(smoothing) = &front_end.smoothing {
        console::inform(&format!(
            "smoothing with a {} subarray, for at most {} coherent sources",
            shape_text(&smoothing.counts),
            smoothing.most_coherent_sources().min(smoothing.subarray.sensors() - 1)
        ));
    }
    Ok(front_end)
}

fn count_sources(
    asked: Option<Sources>,
    params: &Params,
    analysis: &Analysis,
) -> std::result::Result<usize, String> {
    let or_give = |cause: String| cause + "; give --sources N";
    let (sources, origin) = match (asked, listed_sources(params)) {
        (Some(Sources::Count(count)), _) => (count, "as given"),
        (None, Some(count @ 1..)) => {
            (count, "as in the scenario's `sources_deg`; --sources changes it")
        }
        (Some(Sources::Mdl), _) => (analysis.sources_by_mdl().map_err(or_give)?, "found by MDL"),
        (Some(Sources::Auto) | None, _) => (
            analysis.sources_in_unequal_noise().map_err(or_give)?,
            "found by MDL with each sensor's own noise; --sources changes it",
        ),
    };
    analysis.check_sources(sources)?;
    console::inform(&format!("{}, {origin}", counted(sources, "source")));
    Ok(sources)
}

/// What each method finds. A method that was not named is left out where it does not apply.
fn estimate(
    (settings, params): (&Settings, &Params),
    (analysis, snapshots): (&Analysis, MatrixView),
    sources: usize,
) -> Result<Vec<(&'static str, Findings)>> {
    let (mut estimates, mut refusals) = (Vec::new(), Vec::new());
    let problem = analysis.problem(sources);
    for method in chosen(settings, METHODS, Some(&problem), |role| role.estimator().is_some())? {
        let outcome = match method {
            Chosen::BuiltIn(entry) => analysis.findings(entry, sources),
            Chosen::Own(own) => Ok(analysis
                .own_findings(own.call(params), snapshots, sources)
                .map_err(|invalid| settings.locate(&invalid))?),
        };
        match outcome {
            Ok(findings) => estimates.push((method.name(), findings)),
            Err(reason) => {
                refusals.push(format!("method `{}` does not apply: {reason}", method.name()))
            }
        }
    }
    match (refusals.first(), settings.methods()) {
        (Some(refusal), Some((_, origin))) => Err(Error::BadInput(format!("{origin}: {refusal}"))),
        (Some(refusal), None) if estimates.is_empty() => Err(Error::BadInput(refusal.clone())),
        _ => Ok(estimates),
    }
}

/// Why the directions may not be what they seem. Aliases are those of the method that fits best.
fn doubts(analysis: &Analysis, estimates: &[(&str, Findings)], sources: usize) -> Vec<String> {
    let mut doubts = Vec::new();
    let best =
        estimates.iter().map(|(_, found)| found).max_by(|a, b| a.explained.total_cmp(&b.explained));
    let Some(best) = best else { return doubts };
    if best.explained < MIN_EXPLAINED {
        doubts.push(format!(
            "the directions explain only {:.0} % of the signal; check the positions, the sensors' order and the calibration, or try more --sources or --smooth",
            100.0 * best.explained
        ));
    }
    for (method, found) in estimates {
        if found.explained < MIN_EXPLAINED && best.explained >= MIN_EXPLAINED {
            doubts.push(format!(
                "the directions of `{method}` explain only {:.0} % of the signal",
                100.0 * found.explained
            ));
        }
        if found.failures > 0 {
            doubts.push(format!("`{method}` missed a source, whose angles are left empty"));
        } else if found.sources.len() < sources {
            doubts.push(format!(
                "`{method}` found only {} for {sources} sources",
                counted(found.sources.len(), "peak")
            ));
        }
    }
    for (source, twins) in best.sources.iter().zip(analysis.twins(&best.sources)) {
        doubts.extend(twins.iter().take(4).map(|twin| format!(
            "(θ, φ) = {} has {} at {}: their steering vectors are {:.1} % alike, so the source may be at either",
            source.direction,
            twin.kind(),
            twin.direction,
            100.0 * twin.likeness
        )));
    }
    doubts
}

fn records(estimates: Vec<(&str, Findings)>) -> Vec<Vec<String>> {
    let cell = |x: f64| if x.is_finite() { for_table(x) } else { String::new() };
    let mut records = Vec::new();
    for (method, Findings { sources, failures, .. }) in estimates {
        let found = sources.iter().map(|source| {
            let Direction { theta_deg, phi_deg } = source.direction;
            [theta_deg, phi_deg, source.snr_db, source.broadside_deg.unwrap_or(f64::NAN)]
        });
        for (number, values) in (1..).zip(found.chain(vec![[f64::NAN; 4]; failures])) {
            records.push(
                [method.to_owned(), format!("{number}")]
                    .into_iter()
                    .chain(values.map(cell))
                    .collect(),
            );
        }
    }
    records
}

pub(super) fn run(args: &Args, settings: &Settings) -> Result<()> {
    let options = &args.doa;
    if options.plot.as_deref() == Some(Path::new("-")) {
        return Err(Error::BadInput("--plot must name a file: stdout has the table".to_owned()));
    }
    let counted_by = options.sources.is_none().then_some(SOURCES_DEG);
    let params = read_params(settings, &[RECEIVER_KEYS, counted_by.as_slice()].concat())?;
    let front_end = set_up(options, settings, &params)?;
    let array = front_end.array();
    let sides: Vec<usize> = match array.subarrays() {
        [grid] => grid.counts.into_iter().filter(|&count| count > 1).collect(),
        _ => Vec::new(),
    };
    let snapshots = input::snapshots(args, array.sensors(), &sides, options.sensor_axis)?;
    if snapshots.ncols() == 1 && front_end.smoothing.is_none() {
        console::warn([&"a single snapshot shows one source at most; on a regular grid, --smooth can find more".to_owned()]);
    }
    let (analysis, offset) =
        front_end.analyse(snapshots.view()).map_err(|cause| args.in_data(cause))?;
    if let Some(share) = offset.filter(|_| !options.keep_offset) {
        console::inform(&format!(
            "the mean was removed: a constant offset had {:.1} % of the power; --keep-offset keeps it",
            100.0 * share
        ));
    }
    let sources =
        count_sources(options.sources, &params, &analysis).map_err(|cause| args.in_data(cause))?;
    let is_bare = sources == 0 || analysis.sources_in_unequal_noise() == Ok(0);
    if is_bare && offset.is_some() && !options.keep_offset {
        console::warn([&"only noise is left without the offset; if the signal itself is constant, add --keep-offset".to_owned()]);
    } else if is_bare && sources > 0 {
        console::warn([
            &"no source stands out of the noise, so these directions may be chance".to_owned()
        ]);
    }
    let estimates = if sources == 0 {
        Vec::new()
    } else {
        estimate((settings, &params), (&analysis, snapshots.view()), sources)?
    };
    tell_view(&front_end);
    console::warn(&doubts(&analysis, &estimates, sources));

    match (&options.plot, estimates.first()) {
        (Some(path), Some((_, first))) => {
            let levels = analysis.spectrum_db(sources).map_err(Error::BadInput)?;
            let marks: Vec<Direction> =
                first.sources.iter().map(|source| source.direction).collect();
            let name = args.data[0].file_name().unwrap_or_default().to_string_lossy();
            let title = format!("MUSIC spectrum of {name}");
            plot::save(&spectrum::plot(levels, &front_end, &marks, title), path)?;
        }
        (Some(_), None) => {
            console::warn([&"without a source there is no spectrum to draw".to_owned()])
        }
        (None, _) => {}
    }
    print_csv(&HEADER, records(estimates))
}
