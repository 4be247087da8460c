//! The keys with which `link` and `uplink-bd` take their channels from a file.

use std::sync::Arc;

use crate::engine::{FileReading, Invalid, Need, Param, Params, Plan, Value, choices, names};
use crate::math::shape::Misfit;
use crate::math::special::to_db;
use crate::phy::channel::measured::{Axes, Census, ChannelSet, Matrices, Normalisation};

/// The value of `channel` that selects the file.
const CHOICE: &str = "file";
const FROM_FILE: &[Need] = &[Need::Is("channel", &[CHOICE])];
/// As for a level in decibels, ±300 dB.
const MEAN_POWERS: std::ops::RangeInclusive<f64> = 1e-30..=1e30;
/// An SNR that is further than this from the scenario's gets a warning.
const FAR_DB: f64 = 6.0;

pub(super) const FILE: Param =
    Param::file("channel_file", "The channel matrices, drawn from with replacement")
        .axis("Channel file", "")
        .when(FROM_FILE);
choices!(impl Normalisation { File = "file", Matrix = "matrix", Column = "column", None = "none" });
pub(super) const NORMALISATION: Param = Normalisation::File
    .default_of(
        "channel_normalisation",
        "Unit mean power per entry over the whole file, each matrix or each column, or as stored",
    )
    .axis("Normalisation", "")
    .when(FROM_FILE);
pub(super) const ORDER: Param = Param::custom(
    "channel_axes",
    "auto",
    "\"auto\", or an order such as n-rx-tx, tx-rx-n or n-rx-tx-n",
    |value| match value.as_text()? {
        text if names::same(text, "auto") => Some(Value::Text("auto".to_owned())),
        text => Some(Value::Text(Axes::parse(text)?.to_string())),
    },
    "The order of the array's axes, where each n is one or more that count the matrices",
)
.axis("Axes", "")
.when(FROM_FILE);
pub(super) const SKIP_EMPTY: Param = Param::flag(
    "channel_skip_empty",
    false,
    "Leave out empty matrices, such as those of guard subcarriers",
)
.axis("Empty matrices left out", "")
.when(FROM_FILE);

/// The file's matrices and the warnings about them, or why it has none.
type Found = Result<(Arc<Matrices>, Vec<String>), String>;

fn in_reading(
    params: &Params,
    reading: &FileReading,
    size: [usize; 2],
) -> Result<Matrices, Misfit> {
    let (mut samples, entries) = (reading.samples.clone(), size[0] * size[1]);
    if reading.is_stream {
        let length = samples.len();
        samples = samples.into_shape_with_order(vec![length / entries, entries]).map_err(|_| {
            Misfit::Size(format!("has {length} samples, no whole number of matrices of {entries}"))
        })?;
    }
    let axes = Axes::parse(params.choice(&ORDER));
    Matrices::find(&samples, size, axes.as_ref(), params.flag(&SKIP_EMPTY))
}

/// Takes the first reading that has such matrices.
fn search(params: &Params, size: [usize; 2]) -> Found {
    let readings = &params.file(&FILE).readings;
    let mut refusal = String::new();
    for (index, reading) in readings.iter().enumerate() {
        match in_reading(params, reading, size) {
            Ok(matrices) => {
                let mut warnings = reading.warnings.clone();
                // The user should know of a choice that the sizes did not force.
                let other = readings.get(index + 1).filter(|_| warnings.is_empty());
                if size != [1, 1]
                    && other.is_some_and(|next| in_reading(params, next, size).is_ok())
                {
                    warnings.extend(reading.notes.iter().cloned());
                }
                return Ok((Arc::new(matrices), warnings));
            }
            Err(Misfit::Ambiguous(cause)) => return Err(cause),
            Err(Misfit::Size(cause)) => refusal = cause,
        }
    }
    Err(refusal)
}

fn found(params: &Params, size: [usize; 2]) -> Arc<Found> {
    let key = format!("{size:?} {} {}", params.choice(&ORDER), params.flag(&SKIP_EMPTY));
    params.file(&FILE).derive(key, || search(params, size))
}

/// The rx × tx matrices, if the system's `channel` key selects the file.
pub(super) fn read(
    params: &Params,
    channel: &Param,
    size: [usize; 2],
) -> Result<Option<ChannelSet>, Invalid> {
    let refuse = |cause: String| Invalid::new(cause).at(&FILE).at(channel);
    match (params.choice(channel) == CHOICE, params.is_given(&FILE)) {
        (true, true) => {}
        (true, false) => return Err(refuse("`channel = \"file\"` needs `channel_file`".into())),
        (false, true) if !params.is_given(channel) => {
            return Err(refuse("`channel_file` needs `channel = \"file\"`".into()));
        }
        (false, _) => return Ok(None),
    }
    let label = &params.file(&FILE).label;
    let matrices = match &*found(params, size) {
        Ok((matrices, _)) => matrices.clone(),
        Err(cause) => return Err(refuse(format!("{label} {cause}"))),
    };
    let Census { matrices: count, missing, mean_power, .. } = matrices.census;
    if missing == count {
        return Err(refuse(format!("every matrix of {label} has a NaN or an empty cell")));
    } else if !MEAN_POWERS.contains(&mean_power) {
        return Err(refuse(format!(
            "the mean power of {label} is {mean_power:.1e}; it must be from 1e-30 to 1e30"
        )));
    }
    Ok(Some(ChannelSet { matrices, normalisation: params.chosen(&NORMALISATION) }))
}

/// Where the receiver's SNR is far from the scenario's, why.
fn level_warning(census: &Census, normalisation: Normalisation) -> Option<String> {
    let (gain_db, median_db) = (to_db(census.mean_power), to_db(census.median_share));
    match normalisation {
        Normalisation::None if gain_db.abs() > FAR_DB => Some(format!(
            "its mean gain is {gain_db:+.1} dB and `channel_normalisation` is none, so the receiver's SNR is that far from `snr_db`"
        )),
        Normalisation::None | Normalisation::File if median_db < -FAR_DB => Some(format!(
            "half of its matrices are {:.1} dB or more below the mean, and so is their SNR below `snr_db`; `channel_normalisation = \"matrix\"` takes out the path loss",
            -median_db
        )),
        Normalisation::None
        | Normalisation::File
        | Normalisation::Matrix
        | Normalisation::Column => None,
    }
}

/// Tells of what was assumed or left out, and of what may make the error rates mislead.
pub(super) fn warn(plan: &mut Plan, params: &Params, is_used: bool, size @ [rx, tx]: [usize; 2]) {
    let found = is_used.then(|| found(params, size));
    let Some(Ok((matrices, warnings))) = found.as_deref() else { return };
    if rx == tx && rx > 1 && params.choice(&ORDER) == "auto" {
        plan.warn("the file's matrices are square, so their rows are taken as the receive antennas; set `channel_axes` to confirm or change that");
    }
    let census @ &Census { matrices: all, missing, empty, .. } = &matrices.census;
    let share = |count: usize| {
        format!("{count} of {all} matrices ({:.1} %)", 100.0 * count as f64 / all as f64)
    };
    let remarks = [
        census.doubt.clone(),
        (missing > 0).then(|| format!("{} have a NaN or an empty cell, and are left out", share(missing))),
        (empty > 0 && !params.flag(&SKIP_EMPTY)).then(|| format!(
            "{} are empty: zero, or far below the rest, as guard subcarriers are; `channel_skip_empty = true` leaves them out",
            share(empty)
        )),
        level_warning(census, params.chosen(&NORMALISATION)),
    ];
    for remark in warnings.iter().chain(remarks.iter().flatten()) {
        plan.warn(format!("{}: {remark}", params.file(&FILE).label));
    }
}
