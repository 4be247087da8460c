//! The floor: 100 m by 50 m, in six bands of which the second and fifth are corridors.

use std::f64::consts::{PI, TAU};

use super::{Office, Propagation};
use crate::math::random::Random;

const LENGTH_M: f64 = 100.0;
const WIDTH_M: f64 = 50.0;
/// Only these walls, which run along the corridors, add to the loss.
const WALLS_Y_M: [f64; 5] = [10.0, 15.0, 25.0, 35.0, 40.0];
const CORRIDORS_Y_M: [f64; 2] = [12.5, 37.5];

fn band(y_m: f64) -> usize {
    WALLS_Y_M.iter().filter(|&&wall| wall < y_m).count()
}

pub(super) struct User {
    x_m: f64,
    y_m: f64,
    heading_rad: f64,
}

impl User {
    pub(super) fn draw(random: &mut Random) -> Self {
        Self {
            x_m: LENGTH_M * random.uniform(),
            y_m: WIDTH_M * random.uniform(),
            heading_rad: TAU * random.uniform(),
        }
    }
}

/// How a user and an array stand to each other.
pub(super) struct Placement {
    pub(super) propagation: Propagation,
    pub(super) path_loss_db: f64,
    /// The direct line, from the broadside of the array and from that of the user.
    pub(super) bearings_rad: [f64; 2],
}

impl Placement {
    /// The arrays take turns between the corridors, and are spread evenly along each.
    pub(super) fn of(user: &User, array: usize, office: &Office) -> Self {
        let (corridor, in_corridor) = (array % 2, (office.arrays + 1 - array % 2) / 2);
        let along_m = user.x_m - LENGTH_M * ((array / 2) as f64 + 0.5) / in_corridor as f64;
        let across_m = user.y_m - CORRIDORS_Y_M[corridor];
        let walls = band(user.y_m).abs_diff(band(CORRIDORS_Y_M[corridor]));
        let propagation = office.propagation.unwrap_or(if walls == 0 {
            Propagation::LineOfSight
        } else {
            Propagation::CorridorToRoom
        });
        let bearing_rad = along_m.atan2(across_m);
        Self {
            propagation,
            path_loss_db: propagation.path_loss_db(
                along_m.hypot(across_m),
                walls,
                office.wall_loss_db,
            ),
            bearings_rad: [bearing_rad, bearing_rad + PI - user.heading_rad],
        }
    }
}
