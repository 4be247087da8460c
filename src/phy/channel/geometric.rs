//! A line of sight and a few reflections at millimetre waves (Fazal-E-Asim et al. 2020, Section 6).

use crate::math::random::Random;

/// As the paper rounds it.
const LIGHT_M_PER_NS: f64 = 0.3;

/// A path before the SNR and its phase are applied.
#[derive(Clone, Copy)]
pub(crate) struct Ray {
    pub(crate) angle_deg: f64,
    pub(crate) delay: f64,
    /// γ of (59).
    pub(crate) amplitude: f64,
}

/// Uniform angles and distances, with the path loss of (56)-(59).
pub(crate) struct RandomGeometry {
    pub(crate) paths: usize,
    pub(crate) sector_deg: f64,
    pub(crate) los_m: [f64; 2],
    pub(crate) excess_m: [f64; 2],
    pub(crate) los_exponent: f64,
    pub(crate) nlos_exponent: f64,
    pub(crate) symbol_ns: f64,
}

impl RandomGeometry {
    /// The delay in symbols of an excess distance.
    pub(crate) fn delay(&self, excess_m: f64) -> f64 {
        excess_m / (LIGHT_M_PER_NS * self.symbol_ns)
    }

    /// The line of sight comes first.
    pub(crate) fn rays(&self, random: &mut Random) -> impl Iterator<Item = Ray> {
        let mut between = move |[low, high]: [f64; 2]| low + (high - low) * random.uniform();
        let los_m = between(self.los_m);
        let los_loss = los_m.powf(self.los_exponent);
        (0..self.paths).map(move |index| {
            let angle_deg = between([-self.sector_deg, self.sector_deg]);
            if index == 0 {
                return Ray { angle_deg, delay: 0.0, amplitude: 1.0 };
            }
            let excess_m = between(self.excess_m);
            let amplitude = (los_loss / (los_m + excess_m).powf(self.nlos_exponent)).sqrt();
            Ray { angle_deg, delay: self.delay(excess_m), amplitude }
        })
    }
}
