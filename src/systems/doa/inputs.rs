//! What a user's estimator sees of a trial.

use super::params::Setup;
use super::transmit::Transmitter;
use crate::engine::{Call, Input, Interface, Invalid, Trial};
use crate::math::linalg::columns::Column;
use crate::phy::array::Direction;

const SNAPSHOT_STREAM: u64 = 1;

const COVARIANCE: Input =
    Input::new("covariance", "T×T", "The sample covariance XXᴴ/L, before any smoothing");
const SNAPSHOTS: Input =
    Input::new("snapshots", "T×L", "X, drawn so that it has exactly that covariance");
const POSITIONS: Input =
    Input::new("positions", "T×3", "In half wavelengths, so a(r) = exp(jπ p·r)");
const SOURCES: Input = Input::new("sources", "", "K");

pub(super) const INTERFACE: Interface = Interface {
    inputs: &[COVARIANCE, SNAPSHOTS, POSITIONS, SOURCES],
    returns: Input::result("K×2", "θ and φ in degrees, in any order of the sources"),
    reads: &[],
    own_keys: &[],
};

pub(super) struct OwnEstimator {
    call: Call,
    snapshots: f64,
}

impl OwnEstimator {
    pub(super) fn new(mut call: Call, setup: &Setup) -> Result<Self, Invalid> {
        let array = &setup.array;
        call.reserve(&COVARIANCE, &[array.sensors(); 2])?;
        call.reserve(&SNAPSHOTS, &[array.sensors(), setup.snapshots])?;
        call.set_real(&POSITIONS, ndarray::arr2(array.positions()).into_dyn());
        call.set_number(&SOURCES, setup.problem.sources as f64);
        Ok(Self { call, snapshots: setup.snapshots as f64 })
    }

    pub(super) fn estimate(
        &mut self,
        (transmitter, trial): (&Transmitter, &Trial),
        directions: &mut [Direction],
    ) -> Result<(), Invalid> {
        let covariance = &transmitter.covariance;
        let sensors = 0..covariance.rows();
        let entries =
            sensors.clone().flat_map(|i| sensors.clone().map(move |j| covariance[j].at(i)));
        self.call.fill(&COVARIANCE, entries.map(|entry| entry / self.snapshots));
        if let Some(snapshots) = self.call.entries(&SNAPSHOTS) {
            transmitter.snapshots(trial.random(SNAPSHOT_STREAM), snapshots);
        }
        let found = self.call.run(Some(directions.len()), 2)?;
        // The square of a larger angle would not be finite.
        let angle = |source, which| Some(found[[source, which]].re).filter(|x| x.abs() < 1e100);
        for (source, direction) in directions.iter_mut().enumerate() {
            let angles = angle(source, 0).zip(angle(source, 1));
            *direction =
                angles.map_or(Direction::UNKNOWN, |(theta, phi)| Direction::new(theta, phi));
        }
        Ok(())
    }
}
