//! `physim estimate` for `mmwave`: a pilot matrix in, paths out.

use ndarray::{Array3, Axis};
use num_complex::Complex64;

use super::input::{self, Fit, axes_of};
use super::{Args, Chosen, Rows, chosen, print_csv, read_params};
use crate::cli::console;
use crate::engine::FileReading;
use crate::error::Result;
use crate::math::linalg::Matrix;
use crate::math::order::Order;
use crate::math::shape::{Misfit, shape_text};
use crate::math::special::to_db;
use crate::report::number::{for_table, significant};
use crate::scenario::Settings;
use crate::systems::mmwave::methods::METHODS;
use crate::systems::mmwave::params::RECEIVER_KEYS;
use crate::systems::mmwave::recording::{Found, FrontEnd, Pilots};

/// The last is only for a recording of several matrices.
const HEADER: [&str; 8] =
    ["method", "path", "angle_deg", "delay_symbols", "gain_re", "gain_im", "snr_db", "matrix"];

#[derive(clap::Args, Default, PartialEq)]
#[group(id = "mmwave")]
pub(super) struct Options {
    /// The noise variance of one sample, in the recording's units [default: estimated]
    #[arg(long, value_name = "VARIANCE", value_parser = parse_variance, allow_negative_numbers = true)]
    noise_variance: Option<f64>,
}

fn parse_variance(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|&x: &f64| x > 0.0 && x.is_finite()).ok_or("write a number above 0")
}

/// The recording's matrices, each with its two axes in the file's order. Raw samples come beam
/// after beam.
fn matrices(reading: &FileReading, [beams, symbols]: [usize; 2]) -> Fit<Array3<Complex64>> {
    let (mut samples, shape) = (reading.samples.clone(), shape_text(reading.samples.shape()));
    let count = samples.len() / (beams * symbols);
    let misfit = || {
        Misfit::Size(format!(
            "the array is {shape}, but must hold {beams} beams (`tx_antennas`) of {symbols} symbols (`pilot_length`, without the cyclic prefix)"
        ))
    };
    if reading.is_stream {
        let stack = samples.into_shape_clone((count, beams, symbols));
        return stack.map(|stack| stack.into_owned()).map_err(|_| misfit());
    }
    let mut axes = [axes_of(&samples, beams), axes_of(&samples, symbols)].concat();
    axes.order();
    axes.dedup();
    match axes[..] {
        [a, b] if samples.shape()[a] * samples.shape()[b] == beams * symbols => {
            let size = (count, samples.shape()[a], samples.shape()[b]);
            let others = (0..samples.ndim()).filter(|axis| !axes.contains(axis));
            samples = samples.permuted_axes(others.chain([a, b]).collect::<Vec<_>>());
            Ok(samples.into_shape_clone(size).map_err(|_| misfit())?.into_owned())
        }
        [_, _, _, ..] => Err(Misfit::Ambiguous(format!(
            "the array is {shape}, so several axes could be the beams or the symbols; save another number of matrices"
        ))),
        _ => Err(misfit()),
    }
}

/// A matrix with a row per beam.
fn orient(
    matrix: Matrix,
    rows: Option<Rows>,
    front_end: &FrontEnd,
) -> std::result::Result<Matrix, String> {
    let ([beams, symbols], shape) = (front_end.size(), shape_text(matrix.shape()));
    let beams_are_rows = match rows {
        Some(rows) => rows == Rows::Beams,
        None if beams == symbols && matrix.dim() == (beams, symbols) => {
            let found = front_end.has_beams_as_rows(matrix.view()).ok_or(
                "the matrix is square, and its pilots do not show which way it lies; add --rows beams or --rows symbols",
            )?;
            let lines = if found { "rows" } else { "columns" };
            console::inform(&format!("the matrix is square; its {lines} match the beams' pilots"));
            found
        }
        None => matrix.nrows() == beams,
    };
    let matrix = if beams_are_rows { matrix } else { matrix.reversed_axes() };
    if matrix.dim() != (beams, symbols) {
        let hint = if rows.is_some() { ", the way that --rows says" } else { "" };
        return Err(format!(
            "the matrix is {shape}, but must hold {beams} beams (`tx_antennas`) of {symbols} symbols (`pilot_length`, without the cyclic prefix){hint}"
        ));
    }
    Ok(matrix)
}

pub(super) fn run(args: &Args, settings: &Settings) -> Result<()> {
    let params = read_params(settings, RECEIVER_KEYS)?;
    let front_end = FrontEnd::new(&params).map_err(|invalid| settings.locate(&invalid))?;
    let methods = chosen(settings, METHODS, None, |role| role.estimator().is_some())?;
    let in_data = |cause| args.in_data(cause);
    let matrices = input::read(&args.data[0], |reading| matrices(reading, front_end.size()))?;
    let numbered = (1..).zip(matrices.axis_iter(Axis(0)));
    let whole: Vec<_> = numbered.filter(|(_, matrix)| !matrix.iter().any(|x| x.is_nan())).collect();
    let count = matrices.len_of(Axis(0));
    if whole.is_empty() {
        return Err(in_data("every pilot matrix has a NaN or an empty cell".to_owned()));
    } else if whole.len() < count {
        console::warn([&format!(
            "left out for a NaN or an empty cell: {} of {count} matrices",
            count - whole.len()
        )]);
    }
    let mut records = Vec::new();
    for (index, matrix) in whole {
        let place = if count > 1 { format!("matrix {index}: ") } else { String::new() };
        let in_data = |cause: String| in_data(format!("{place}{cause}"));
        let matrix = orient(matrix.to_owned(), args.rows, &front_end).map_err(in_data)?;
        let pilots = Pilots::new(matrix.view()).map_err(in_data)?;
        let (deviation, origin) = match args.mmwave.noise_variance {
            Some(variance) => (variance.sqrt(), "as given"),
            None => (
                front_end.estimate_noise_deviation(&pilots),
                "estimated from the recording; --noise-variance sets it",
            ),
        };
        console::inform(&format!(
            "{place}noise variance {}, {origin}",
            significant(deviation.powi(2), 4)
        ));
        for method in &methods {
            let (paths, dropped) = match method {
                Chosen::BuiltIn(entry) => {
                    (front_end.paths(entry, &pilots, deviation).map_err(in_data)?, 0)
                }
                Chosen::Own(own) => front_end
                    .own_paths(own.call(&params), &pilots, deviation)
                    .map_err(|invalid| settings.locate(&invalid))?,
            };
            if dropped > 0 {
                console::warn([&format!(
                    "{place}{dropped} of the paths of `{}` were not finite, and are left out",
                    method.name()
                )]);
            }
            for (number, Found { angle_deg, delay_symbols, gain, snr }) in (1..).zip(paths) {
                let numbers =
                    [f64::from(number), angle_deg, delay_symbols, gain.re, gain.im, to_db(snr)];
                let cells = numbers
                    .into_iter()
                    .chain((count > 1).then_some(f64::from(index)))
                    .map(for_table);
                records.push([method.name().to_owned()].into_iter().chain(cells).collect());
            }
        }
    }
    print_csv(&HEADER[..HEADER.len() - usize::from(count == 1)], records)
}
