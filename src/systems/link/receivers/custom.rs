//! Detectors that a program adds to the link. They see one vector at a time, in plain numbers.

use num_complex::Complex64;

use super::{Receiver, Seen};
use crate::math::lanes::{Cx, Lanes};
use crate::phy::modem::Modulation;
use crate::systems::link::params::Setup;

/// What a receiver knows of one channel use, y = Fx + n with F = H/√Nt.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Observation<'a> {
    /// y, one entry per receive antenna.
    pub received: &'a [Complex64],
    /// N0.
    pub noise_variance: f64,
    /// The constellation of every stream.
    pub modulation: Modulation,
    columns: &'a [Complex64],
}

impl Observation<'_> {
    /// The column of F through which a stream arrives.
    pub fn column(&self, stream: usize) -> &[Complex64] {
        &self.columns[stream * self.received.len()..][..self.received.len()]
    }
}

/// A named detector for [`Link::with_detectors`](crate::Link::with_detectors).
#[derive(Clone, Copy, Debug)]
pub struct LinkDetector {
    pub(crate) name: &'static str,
    pub(crate) help: &'static str,
    detect: fn(&Observation, &mut [Complex64]),
}

impl LinkDetector {
    /// `detect` gets zeros and writes one estimate per stream. The nearest point is the decision.
    pub const fn new(
        name: &'static str,
        help: &'static str,
        detect: fn(&Observation, &mut [Complex64]),
    ) -> Self {
        Self { name, help, detect }
    }
}

/// Runs a [`LinkDetector`] over SIMD lanes.
pub(crate) struct Scalar {
    detector: LinkDetector,
    modulation: Modulation,
    noise_variance: f64,
    columns: Vec<Complex64>,
    received: Vec<Complex64>,
    estimates: Vec<Complex64>,
}

impl Scalar {
    pub(crate) fn new(detector: LinkDetector, setup: &Setup) -> Self {
        let (tx, rx) = (setup.tx_antennas, setup.fading.rx_antennas);
        let [columns, received, estimates] =
            [tx * rx, rx, tx].map(|count| vec![Complex64::ZERO; count]);
        let noise_variance = setup.scaled_noise_variance() / tx as f64;
        Self {
            detector,
            modulation: setup.modulation,
            noise_variance,
            columns,
            received,
            estimates,
        }
    }
}

impl<V: Lanes> Receiver<V> for Scalar {
    fn detect(&mut self, seen: &Seen<V>, estimates: &mut [Cx<V>]) {
        let Seen { channel, received, .. } = *seen;
        let scale = (estimates.len() as f64).sqrt().recip();
        for lane in 0..V::LEN {
            for (numbers, vectors) in [(&mut self.columns, channel), (&mut self.received, received)]
            {
                numbers
                    .iter_mut()
                    .zip(vectors)
                    .for_each(|(number, vector)| *number = vector.lane(lane) * scale);
            }
            self.estimates.fill(Complex64::ZERO);
            let Self { noise_variance, modulation, .. } = *self;
            let observation = Observation {
                received: &self.received,
                noise_variance,
                modulation,
                columns: &self.columns,
            };
            (self.detector.detect)(&observation, &mut self.estimates);
            estimates
                .iter_mut()
                .zip(&self.estimates)
                .for_each(|(vector, number)| vector.set_lane(lane, *number));
        }
    }
}
