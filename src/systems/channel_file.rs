//! The keys with which `link` and `uplink-bd` take their channels from a file.

use crate::engine::{Invalid, Need, Param, Params, Plan, choices};
use crate::phy::channel::measured::{AXES, ChannelSet, Normalisation, Stored};

/// The value of `channel` that selects the file.
const CHOICE: &str = "file";
const FROM_FILE: &[Need] = &[Need::Is("channel", &[CHOICE])];
/// As for a level in decibels, ±300 dB.
const MEAN_POWERS: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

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
pub(super) const ORDER: Param = Param::choice(
    "channel_axes",
    "auto",
    &["auto", AXES[0].name, AXES[1].name, AXES[2].name, AXES[3].name],
    "The order of the array's axes, where n counts the matrices",
)
.axis("Axes", "")
.when(FROM_FILE);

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
    let file = params.file(&FILE);
    if !MEAN_POWERS.contains(&file.mean_power) {
        return Err(refuse(format!(
            "the mean power of {} is {:.1e}; it must be from 1e-30 to 1e30",
            file.label, file.mean_power
        )));
    }
    let axes = AXES.into_iter().find(|axes| axes.name == params.choice(&ORDER));
    let stored = Stored { samples: file.samples.clone(), mean_power: file.mean_power };
    ChannelSet::new(&file.label, &stored, size, axes, params.chosen(&NORMALISATION))
        .map(Some)
        .map_err(refuse)
}

/// Tells of an order of axes that is assumed.
pub(super) fn warn(plan: &mut Plan, params: &Params, is_used: bool, [rx, tx]: [usize; 2]) {
    if is_used && rx == tx && rx > 1 && params.choice(&ORDER) == "auto" {
        plan.warn("the file's matrices are square, so their rows are taken as the receive antennas; set `channel_axes` to confirm or change that");
    }
}
