//! The tapped delay line that other programs' systems can use.

use num_complex::Complex64;

use super::profile::{Direct, Profile};
use super::realisation::Realisation;
use crate::math::random::Random;

const MAX_DELAY_SAMPLES: f64 = 1e9;

/// One pair of antennas with Rayleigh paths, and optionally a direct path and Doppler. Its mean
/// power is 1. A flat channel is one path, and a MIMO channel is one of these per pair.
///
/// ```
/// use physim::{Complex64, Multipath, Random};
/// let mut channel = Multipath::new(&[(0.0, 0.0), (2e-6, -3.0)], 1e6).unwrap();
/// channel.draw(&mut Random::new(1, 0, 0));
/// let mut received = [Complex64::ZERO; 4];
/// channel.add_output(&[Complex64::ONE; 4], &mut received);
/// assert!((received[3] - channel.response(0.0, 3)).norm() < 1e-12);
/// ```
pub struct Multipath {
    profile: Profile,
    sample_rate_hz: f64,
    realisation: Realisation,
}

impl std::fmt::Debug for Multipath {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.realisation.taps().fmt(f)
    }
}

impl Multipath {
    /// Each path is a delay in seconds and a power in dB on any common scale, and moves to its nearest
    /// sample. `None` if there is no path, a delay is negative, or a number is out of all range.
    pub fn new(paths: &[(f64, f64)], sample_rate_hz: f64) -> Option<Self> {
        let is_valid = |&(delay_s, power_db): &(f64, f64)| {
            (0.0..=MAX_DELAY_SAMPLES).contains(&(delay_s * sample_rate_hz))
                && power_db.abs() <= 300.0
        };
        let linear =
            paths.iter().map(|&(delay_s, power_db)| (delay_s, 10f64.powf(power_db / 10.0)));
        (sample_rate_hz > 0.0 && !paths.is_empty() && paths.iter().all(is_valid)).then(|| {
            Self::of(Profile { paths: linear.collect(), ..Profile::default() }, sample_rate_hz)
        })
    }

    fn of(profile: Profile, sample_rate_hz: f64) -> Self {
        Self {
            realisation: Realisation::new(profile.sampled(sample_rate_hz), 1),
            profile,
            sample_rate_hz,
        }
    }

    /// Adds a direct path at the first delay, with `k_factor` times the power of all others.
    pub fn with_direct_path(self, k_factor: f64) -> Self {
        let power = k_factor * self.profile.paths.iter().map(|path| path.1).sum::<f64>();
        Self::of(
            Profile { direct: Direct { power, doppler_share: 0.0 }, ..self.profile },
            self.sample_rate_hz,
        )
    }

    /// Lets the paths fade with Jakes' spectrum, up to this shift.
    pub fn with_doppler(self, doppler_hz: f64) -> Self {
        Self::of(self.profile.moving(doppler_hz.abs()), self.sample_rate_hz)
    }

    /// Draws new fading, which starts at sample 0. Until the first draw, the channel is zero.
    pub fn draw(&mut self, random: &mut Random) {
        self.realisation.draw(0, 1.0, random);
    }

    /// Adds the channel's output to `received`. Both start at sample 0, and echoes past the end are lost.
    pub fn add_output(&self, sent: &[Complex64], received: &mut [Complex64]) {
        let mut gains = [Complex64::ZERO; 256];
        for (tap, &delay) in self.realisation.taps().delays.iter().enumerate() {
            let outputs = received.get_mut(delay..).unwrap_or_default().chunks_mut(gains.len());
            for (block, (outputs, inputs)) in outputs.zip(sent.chunks(gains.len())).enumerate() {
                let (first, gains) = (delay + block * gains.len(), &mut gains[..outputs.len()]);
                self.realisation.gains([0, tap], first, 1, gains);
                outputs
                    .iter_mut()
                    .zip(inputs)
                    .zip(gains)
                    .for_each(|((sum, x), gain)| *sum += *gain * x);
            }
        }
    }

    /// H(f) = Σ h·exp(−j2πfτ) at one sample, with f from the carrier.
    pub fn response(&self, frequency_hz: f64, sample: usize) -> Complex64 {
        let term = |(tap, &delay): (usize, &usize)| {
            let mut gain = [Complex64::ZERO];
            self.realisation.gains([0, tap], sample, 1, &mut gain);
            gain[0]
                * Complex64::cis(
                    -std::f64::consts::TAU * frequency_hz * delay as f64 / self.sample_rate_hz,
                )
        };
        self.realisation.taps().delays.iter().enumerate().map(term).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_comes_out_times_the_response_and_the_mean_power_is_one() {
        let paths = [(7e-6, -2.0), (0.0, 0.0), (3e-6, -5.0)];
        let mut channel =
            Multipath::new(&paths, 1e6).unwrap().with_direct_path(0.5).with_doppler(900.0);
        let tone: Vec<_> =
            (0..600).map(|n| Complex64::cis(std::f64::consts::TAU * 0.11 * f64::from(n))).collect();
        let mut power = 0.0;
        for trial in 0..2000 {
            let mut received = [Complex64::ZERO; 600];
            channel.draw(&mut Random::new(1, trial, 0));
            channel.add_output(&tone, &mut received);
            assert!((received[555] - channel.response(0.11e6, 555) * tone[555]).norm() < 1e-10);
            power += received[555].norm_sqr() / 2000.0;
        }
        assert!((power - 1.0).abs() < 0.08, "{power}");
        assert!(
            Multipath::new(&[(-1e-6, 0.0)], 1e6).is_none() && Multipath::new(&[], 1e6).is_none()
        );
    }
}
