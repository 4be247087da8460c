//! What a user's estimator sees of a trial.

use super::params::Setup;
use super::transmit::Transmitter;
use crate::engine::{Call, Input, Interface, Invalid, TRUTH, Trial};
use crate::math::linalg::columns::Column;
use crate::math::linalg::{Matrix, adjoint};
use crate::phy::array::{Array, Direction};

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
    /// For `sources` sources in `snapshots` snapshots.
    pub(super) fn new(
        mut call: Call,
        array: &Array,
        sources: usize,
        snapshots: usize,
    ) -> Result<Self, Invalid> {
        call.reserve(&COVARIANCE, &[array.sensors(); 2])?;
        call.reserve(&SNAPSHOTS, &[array.sensors(), snapshots])?;
        call.set_real(&POSITIONS, ndarray::arr2(array.positions()).into_dyn());
        call.set_whole(&SOURCES, sources as i64);
        Ok(Self { call, snapshots: snapshots as f64 })
    }

    pub(super) fn simulated(mut call: Call, setup: &Setup) -> Result<Self, Invalid> {
        let angles: Vec<_> =
            setup.sources.iter().map(|source| [source.theta_deg, source.phi_deg]).collect();
        call.set_real(&TRUTH, ndarray::arr2(&angles).into_dyn());
        Self::new(call, &setup.array, angles.len(), setup.snapshots)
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
        self.run(Some(trial), directions)
    }

    /// On a recording, with a row per sensor.
    pub(super) fn of_recording(
        &mut self,
        snapshots: &Matrix,
        directions: &mut [Direction],
    ) -> Result<(), Invalid> {
        self.call.fill(
            &COVARIANCE,
            snapshots.dot(&adjoint(snapshots.view())).iter().map(|sum| sum / self.snapshots),
        );
        self.call.fill(&SNAPSHOTS, snapshots.iter().copied());
        self.run(None, directions)
    }

    fn run(&mut self, trial: Option<&Trial>, directions: &mut [Direction]) -> Result<(), Invalid> {
        let found = self.call.run(trial, Some(directions.len()), 2)?;
        if found.iter().any(|angle| angle.im.abs() > 1e-9) {
            return Err(Invalid::new(format!(
                "`{}` must return real angles, not complex ones",
                self.call.method
            )));
        }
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
