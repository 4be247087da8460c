//! `physim estimate` for `doa`: snapshots in, directions out.

use std::path::{Path, PathBuf};

use super::{Args, Rows, chosen, print_csv, read_matrix, read_params};
use crate::cli::{console, plot};
use crate::engine::{Estimate, Figure, Params, Value};
use crate::error::{Error, Result};
use crate::math::linalg::Matrix;
use crate::math::shape::shape_text;
use crate::phy::array::Direction;
use crate::report::number::{counted, for_table};
use crate::report::plot::{Drawing, draw};
use crate::report::presentation::Presentation;
use crate::report::table::{Row, Table};
use crate::scenario::{PlotSpec, Scale, Settings, Style};
use crate::systems::doa::methods::METHODS;
use crate::systems::doa::params::{RECEIVER_KEYS, SOURCES_DEG, size};
use crate::systems::doa::problem::ambiguity_warning;
use crate::systems::doa::recording::{
    Analysis, FrontEnd, SPECTRUM, about_spectrum, listed_sources,
};

#[derive(clap::Args, Default, PartialEq)]
#[group(id = "doa")]
pub(super) struct Options {
    /// The number of sources, or `mdl` to estimate it [default: as many as `sources_deg` lists, or else mdl]
    #[arg(long, value_name = "N", value_parser = parse_sources)]
    sources: Option<Sources>,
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
    /// Draw the MUSIC spectrum to this .svg or .png
    #[arg(long, value_name = "PATH")]
    plot: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq)]
enum Sources {
    Count(usize),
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
        _ => Err("write a count from 1, or mdl"),
    }
}

fn parse_shape(text: &str) -> std::result::Result<[usize; 3], &'static str> {
    size(&Value::parse(text)).ok_or("write the sensors along x, y and z, as in 6x1x1")
}

/// The recording with a row per sensor.
fn orient(
    matrix: Matrix,
    rows: Option<Rows>,
    sensors: usize,
) -> std::result::Result<Matrix, String> {
    let shape = shape_text(matrix.shape());
    match (rows, matrix.nrows() == sensors, matrix.ncols() == sensors) {
        (None, true, true) => Err(format!(
            "the matrix is {shape}, so either side could be the sensors; add --rows sensors or --rows snapshots"
        )),
        (None | Some(Rows::Sensors), true, _) => Ok(matrix),
        (None | Some(Rows::Snapshots), _, true) => Ok(matrix.reversed_axes()),
        (_, false, false) => Err(format!(
            "the matrix is {shape}, but one side must be the scenario's {sensors} sensors, with one complex number per sample"
        )),
        _ => Err(format!("the matrix is {shape}, which with {sensors} sensors contradicts --rows")),
    }
}

fn calibrate(front_end: &mut FrontEnd, path: &Path) -> Result<()> {
    let (gains, sensors) = (read_matrix(path)?, front_end.array().sensors());
    let outcome = if gains.len() == sensors && gains.shape().contains(&1) {
        front_end.calibrate(gains.view())
    } else {
        Err(format!(
            "the array is {}, but must be one complex gain, g·exp(jψ), for each of {sensors} sensors",
            shape_text(gains.shape())
        ))
    };
    outcome.map_err(|cause| Error::in_file(path, cause))
}

fn set_up(options: &Options, settings: &Settings, params: &Params) -> Result<FrontEnd> {
    let mut front_end = FrontEnd::new(params).map_err(|invalid| settings.locate(&invalid))?;
    console::warn(&ambiguity_warning(front_end.array()));
    front_end.conjugates = options.phase_sign == Some(Sign::Minus);
    if let Some(path) = &options.calibration {
        calibrate(&mut front_end, path)?;
    }
    if options.smooth {
        let smoothing = front_end
            .smooth(options.subarray)
            .map_err(|cause| Error::BadInput(format!("--smooth: {cause}")))?;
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
    let (sources, origin) = match (asked, listed_sources(params)) {
        (Some(Sources::Count(count)), _) => (count, "as given"),
        (None, Some(count @ 1..)) => {
            (count, "as in the scenario's `sources_deg`; --sources changes it")
        }
        _ => (
            analysis.sources_by_mdl().map_err(|cause| cause + "; give --sources N")?,
            "found by MDL",
        ),
    };
    analysis.check_sources(sources)?;
    console::inform(&format!("{}, {origin}", counted(sources, "source")));
    Ok(sources)
}

/// A curve over φ for a line array, and otherwise a map with the estimates marked.
fn spectrum_plot(
    spectrum: Vec<(Direction, f64)>,
    is_line: bool,
    marks: &[Direction],
    title: String,
) -> Drawing {
    let keys = ["phi_deg", "theta_deg"].map(str::to_owned);
    let angles = if is_line { 1 } else { 2 };
    let row = |(at, level_db): (Direction, f64)| Row {
        cells: [at.phi_deg, at.theta_deg].map(for_table)[..angles].to_vec(),
        method: "MUSIC".to_owned(),
        metric: SPECTRUM.name.to_string(),
        estimate: Some(Estimate::exact(level_db)),
        trials: 0,
        errors: None,
        trials_in_error: None,
        rounding: 0.0,
    };
    let table =
        Table { keys: keys[..angles].to_vec(), rows: spectrum.into_iter().map(row).collect() };
    let [x, y] = keys;
    let plot = PlotSpec {
        style: Some(if is_line { Style::Lines } else { Style::Heatmap }),
        x: Some(x.clone()),
        y: (!is_line).then(|| y.clone()),
        y_scale: Some(Scale::Linear),
        ..Default::default()
    };
    let found = marks.iter().filter(|mark| mark.is_finite());
    let truth = found.map(|mark| [mark.phi_deg, mark.theta_deg]).collect();
    let figure = (!is_line).then_some(Figure::Scatter { x, y, truth });
    let about = about_spectrum();
    draw(&table, &Presentation { kind: about.kind.to_owned(), title, plot, figure }, Some(&about))
}

/// Each method's directions. A method that was not named is left out where it does not apply.
fn estimate(
    settings: &Settings,
    analysis: &Analysis,
    sources: usize,
) -> Result<Vec<(&'static str, Vec<Direction>)>> {
    let (mut estimates, mut refusals) = (Vec::new(), Vec::new());
    for method in chosen(settings, METHODS, |role| role.estimator().is_some())? {
        match analysis.directions(method, sources) {
            Ok(directions) => estimates.push((method.name, directions)),
            Err(reason) => {
                refusals.push(format!("method `{}` does not apply: {reason}", method.name))
            }
        }
    }
    match (refusals.first(), settings.methods()) {
        (Some(refusal), Some((_, origin))) => Err(Error::BadInput(format!("{origin}: {refusal}"))),
        (Some(refusal), None) if estimates.is_empty() => Err(Error::BadInput(refusal.clone())),
        _ => Ok(estimates),
    }
}

pub(super) fn run(args: &Args, settings: &Settings) -> Result<()> {
    let options = &args.doa;
    if options.plot.as_deref() == Some(Path::new("-")) {
        return Err(Error::BadInput("--plot must name a file: stdout has the table".to_owned()));
    }
    let counted_by = options.sources.is_none().then_some(SOURCES_DEG);
    let params = read_params(settings, &[RECEIVER_KEYS, counted_by.as_slice()].concat())?;
    let front_end = set_up(options, settings, &params)?;
    let in_data = |cause: String| Error::in_file(&args.data, cause);
    let snapshots = orient(read_matrix(&args.data)?, args.rows, front_end.array().sensors())
        .map_err(in_data)?;
    let analysis = front_end.analyse(snapshots.view()).map_err(in_data)?;
    if snapshots.iter().all(|sample| sample.im == 0.0) {
        console::warn([&"every sample is real, but directions need I and Q".to_owned()]);
    }
    let sources = count_sources(options.sources, &params, &analysis).map_err(in_data)?;
    let estimates = if sources == 0 { Vec::new() } else { estimate(settings, &analysis, sources)? };

    match (&options.plot, estimates.first()) {
        (Some(path), Some((_, marks))) => {
            let spectrum = analysis.spectrum_db(sources).map_err(Error::BadInput)?;
            let name = args.data.file_name().unwrap_or_default().to_string_lossy();
            let title = format!("MUSIC spectrum of {name}");
            plot::save(&spectrum_plot(spectrum, analysis.is_line(), marks, title), path)?;
        }
        (Some(_), None) => {
            console::warn([&"without a source there is no spectrum to draw".to_owned()])
        }
        (None, _) => {}
    }
    let mut records = Vec::new();
    for (method, directions) in estimates {
        if directions.iter().any(|direction| !direction.is_finite()) {
            console::warn([&format!("`{method}` missed a source, whose angles are left empty")]);
        }
        for (number, Direction { theta_deg, phi_deg }) in (1..).zip(directions) {
            let cell = |x: f64| if x.is_finite() { for_table(x) } else { String::new() };
            records.push(vec![
                method.to_owned(),
                format!("{number}"),
                cell(theta_deg),
                cell(phi_deg),
            ]);
        }
    }
    print_csv(&["method", "source", "theta_deg", "phi_deg"], records)
}
