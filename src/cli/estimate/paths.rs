//! `physim estimate` for `mmwave`: a pilot matrix in, paths out.

use super::{Args, Rows, chosen, print_csv, read_matrix, read_params};
use crate::cli::console;
use crate::error::{Error, Result};
use crate::math::linalg::Matrix;
use crate::math::shape::shape_text;
use crate::math::special::to_db;
use crate::report::number::{for_table, significant};
use crate::scenario::Settings;
use crate::systems::mmwave::methods::METHODS;
use crate::systems::mmwave::params::RECEIVER_KEYS;
use crate::systems::mmwave::recording::{Found, FrontEnd, Pilots};

const HEADER: [&str; 7] =
    ["method", "path", "angle_deg", "delay_symbols", "gain_re", "gain_im", "snr_db"];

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

/// The recording with a row per beam.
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
    let methods = chosen(settings, METHODS, |role| role.estimator().is_some())?;
    let in_data = |cause: String| Error::in_file(&args.data, cause);
    let matrix = orient(read_matrix(&args.data)?, args.rows, &front_end).map_err(in_data)?;
    let pilots = Pilots::new(matrix.view()).map_err(in_data)?;
    let (deviation, origin) = match args.mmwave.noise_variance {
        Some(variance) => (variance.sqrt(), "as given"),
        None => (
            front_end.estimate_noise_deviation(&pilots),
            "estimated from the recording; --noise-variance sets it",
        ),
    };
    console::inform(&format!("noise variance {}, {origin}", significant(deviation.powi(2), 4)));
    let mut records = Vec::new();
    for method in methods {
        let paths = front_end.paths(method, &pilots, deviation).map_err(in_data)?;
        for (number, Found { angle_deg, delay_symbols, gain, snr }) in (1..).zip(paths) {
            let numbers =
                [f64::from(number), angle_deg, delay_symbols, gain.re, gain.im, to_db(snr)];
            records
                .push([method.name.to_owned()].into_iter().chain(numbers.map(for_table)).collect());
        }
    }
    print_csv(&HEADER, records)
}
