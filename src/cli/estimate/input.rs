//! Fits the arrays of users' files to the scenario's sizes.

use std::path::{Path, PathBuf};

use ndarray::{ArcArray, ArcArray2, Axis, IxDyn};
use num_complex::Complex64;

use super::{Args, Rows};
use crate::cli::console;
use crate::data::Source;
use crate::engine::FileReading;
use crate::error::{Error, Result};
use crate::math::linalg::Matrix;
use crate::math::order::Order;
use crate::math::shape::{Misfit, shape_text};
use crate::report::number::counted;

pub(super) type Samples = ArcArray<Complex64, IxDyn>;
pub(super) type Fit<T> = std::result::Result<T, Misfit>;

/// What `fit` makes of the first reading of a file whose sizes suit it.
pub(super) fn read<T>(path: &Path, fit: impl Fn(&FileReading) -> Fit<T>) -> Result<T> {
    let mut refusal = String::new();
    for reading in Source::new(path).read(&mut |_| {})? {
        match fit(&reading) {
            Ok(fitted) => {
                let about = |remark: &String| format!("{}: {remark}", path.display());
                reading.notes.iter().for_each(|note| console::inform(&about(note)));
                console::warn(&reading.warnings.iter().map(about).collect::<Vec<_>>());
                return Ok(fitted);
            }
            Err(Misfit::Ambiguous(cause)) => return Err(Error::in_file(path, cause)),
            Err(Misfit::Size(cause)) => refusal = cause,
        }
    }
    Err(Error::in_file(path, refusal))
}

/// The axes of this length.
pub(super) fn axes_of(samples: &Samples, length: usize) -> Vec<usize> {
    (0..samples.ndim()).filter(|&axis| samples.shape()[axis] == length).collect()
}

/// A row for each index of `axes`, the last fastest. The other axes run in their order in memory,
/// which spares a copy where it can.
pub(super) fn with_rows(samples: &Samples, axes: &[usize]) -> ArcArray2<Complex64> {
    let mut others: Vec<usize> = (0..samples.ndim()).filter(|axis| !axes.contains(axis)).collect();
    others.order_by_key(|&axis| std::cmp::Reverse(samples.strides()[axis]));
    let rows: usize = axes.iter().map(|&axis| samples.shape()[axis]).product();
    let permuted = samples.clone().permuted_axes([axes, &others].concat());
    permuted.into_shape_clone((rows, samples.len() / rows)).expect("the sizes multiply out")
}

/// How the sensors of one file are found.
struct Sensors<'a> {
    count: usize,
    /// The sides of a uniform grid, which may each have an axis.
    sides: &'a [usize],
    rows: Option<Rows>,
    /// Counting from 1.
    axis: Option<usize>,
}

impl Sensors<'_> {
    fn in_stream(&self, samples: &Samples) -> Fit<ArcArray2<Complex64>> {
        let (length, count) = (samples.len(), self.count);
        let turns =
            samples.clone().into_shape_with_order((length / count, count)).map_err(|_| {
                Misfit::Size(format!(
                    "its {length} samples do not divide among {count} interleaved sensors"
                ))
            })?;
        if count > 1 {
            console::inform(&format!("the samples are read as those of {count} sensors in turn"));
        }
        Ok(turns.reversed_axes())
    }

    fn in_grid(&self, samples: &Samples) -> Fit<ArcArray2<Complex64>> {
        let (shape, sides) = (samples.shape(), self.sides);
        let starts = (0..shape.len()).filter(|&start| shape[start..].starts_with(sides));
        match &starts.filter(|_| sides.len() > 1).collect::<Vec<_>>()[..] {
            &[start] => {
                let last = start + sides.len();
                console::inform(&format!(
                    "axes {} to {last} are read as the grid's sides, in the order x, y, z",
                    start + 1
                ));
                Ok(with_rows(samples, &(start..last).collect::<Vec<_>>()))
            }
            [] => Err(Misfit::Size(format!(
                "the array is {}, but one axis must be the scenario's {} sensors, with one complex number per sample",
                shape_text(shape),
                self.count
            ))),
            _ => Err(Misfit::Ambiguous(format!(
                "the array is {}, in which the grid's sides fit in several places; join them into one axis",
                shape_text(shape)
            ))),
        }
    }

    /// The recording with a row per sensor.
    fn orient(
        &self,
        FileReading { samples, is_stream, .. }: &FileReading,
    ) -> Fit<ArcArray2<Complex64>> {
        let (shape, count) = (shape_text(samples.shape()), self.count);
        let mut fitting = axes_of(samples, count);
        // Axes of length 1 around a matrix are not its rows.
        let is_long = |length: &usize| *length > 1 || samples.ndim() <= 2;
        let first = samples.shape().iter().position(is_long).unwrap_or(0);
        let is_allowed = |axis: &usize| match (self.axis, self.rows) {
            (Some(number), _) => axis + 1 == number,
            (None, Some(rows)) => (*axis == first) == (rows == Rows::Sensors),
            (None, None) => true,
        };
        if *is_stream {
            return self.in_stream(samples);
        } else if count == 1 && samples.shape().contains(&samples.len()) {
            return Ok(with_rows(samples, &[]));
        } else if fitting.is_empty() || count == 1 {
            return self.in_grid(samples);
        }
        fitting.retain(is_allowed);
        match &fitting[..] {
            &[axis] => Ok(with_rows(samples, &[axis])),
            [] => Err(Misfit::Size(format!(
                "the array is {shape}, which with {count} sensors contradicts {}",
                if self.axis.is_some() { "--sensor-axis" } else { "--rows" }
            ))),
            _ if samples.ndim() == 2 => Err(Misfit::Ambiguous(format!(
                "the matrix is {shape}, so either side could be the sensors; add --rows sensors or --rows snapshots"
            ))),
            several => {
                let flags: Vec<_> =
                    several.iter().map(|axis| format!("--sensor-axis {}", axis + 1)).collect();
                Err(Misfit::Ambiguous(format!(
                    "the array is {shape}, so several axes could be the sensors; add {}, counting from 1",
                    flags.join(" or ")
                )))
            }
        }
    }
}

/// A shell puts ch10 before ch2.
fn warn_of_order(paths: &[PathBuf]) {
    let is_padded = paths.iter().all(|path| path.as_os_str().len() == paths[0].as_os_str().len());
    let by_number = paths.is_sorted_by_key(|path| (path.as_os_str().len(), path));
    let stem = |path: &PathBuf| path.to_string_lossy().replace(|c: char| c.is_ascii_digit(), "");
    if !is_padded && !by_number && paths.iter().all(|path| stem(path) == stem(&paths[0])) {
        console::warn([
            &"the files are not in the order of their numbers, and are taken as given".to_owned()
        ]);
    }
}

/// The rows of several files, each with an equal share of the sensors.
fn joined(paths: &[PathBuf], sensors: &Sensors) -> Result<ArcArray2<Complex64>> {
    if !sensors.count.is_multiple_of(paths.len()) {
        let cause = format!(
            "{} files do not share out the scenario's {} sensors",
            paths.len(),
            sensors.count
        );
        return Err(Error::BadInput(cause));
    }
    warn_of_order(paths);
    let each = Sensors { count: sensors.count / paths.len(), sides: &[], ..*sensors };
    let (mut parts, mut total) = (Vec::new(), 0);
    for path in paths {
        parts.push(read(path, |reading| each.orient(reading))?);
        total += parts[parts.len() - 1].len();
        if total > crate::data::MAX_SAMPLES {
            let cause = format!("the files pass the limit of {} samples", crate::data::MAX_SAMPLES);
            return Err(Error::in_file(path, cause));
        }
    }
    let lengths = || parts.iter().map(|part| part.ncols());
    let (shortest, longest) = (lengths().min().unwrap_or(0), lengths().max().unwrap_or(0));
    if shortest < longest {
        console::warn([&format!(
            "the files have from {shortest} to {longest} snapshots; they are taken to start together, and are cut to the shortest"
        )]);
    }
    let rows: Vec<_> = parts.iter().map(|part| part.slice(ndarray::s![.., ..shortest])).collect();
    Ok(ndarray::concatenate(Axis(0), &rows).expect("the rows are equally long").into_shared())
}

fn without_gaps(
    snapshots: ArcArray2<Complex64>,
) -> std::result::Result<ArcArray2<Complex64>, String> {
    if snapshots.fold(true, |is_whole, sample| is_whole && !sample.is_nan()) {
        return Ok(snapshots);
    }
    let is_whole = |&column: &usize| !snapshots.column(column).iter().any(|sample| sample.is_nan());
    let kept: Vec<usize> = (0..snapshots.ncols()).filter(is_whole).collect();
    if kept.is_empty() {
        let gaps =
            |row: &usize| snapshots.row(*row).iter().filter(|sample| sample.is_nan()).count();
        let worst = (0..snapshots.nrows()).max_by_key(gaps).unwrap_or(0) + 1;
        return Err(format!(
            "every snapshot has a NaN or an empty cell, most of them at sensor {worst}; leave that sensor out of the recording and of the positions"
        ));
    }
    console::warn([&format!(
        "left out for a NaN or an empty cell: {} of {}",
        snapshots.ncols() - kept.len(),
        counted(snapshots.ncols(), "snapshot")
    )]);
    let shape = (snapshots.nrows(), kept.len());
    Ok(Matrix::from_shape_fn(shape, |(row, column)| snapshots[[row, kept[column]]]).into_shared())
}

/// The whole snapshots of the recording, with a row per sensor.
pub(super) fn snapshots(
    args: &Args,
    count: usize,
    sides: &[usize],
    axis: Option<usize>,
) -> Result<ArcArray2<Complex64>> {
    let sensors = Sensors { count, sides, rows: args.rows, axis };
    let all = match &args.data[..] {
        [path] => read(path, |reading| sensors.orient(reading))?,
        paths => joined(paths, &sensors)?,
    };
    without_gaps(all).map_err(|cause| args.in_data(cause))
}
