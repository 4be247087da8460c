//! The true paths of a trial (Section 6).

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::model::{Path, centred};
use crate::math::random::Random;

pub(super) const MAX_REDRAWS: usize = 1000;
/// As the paper rounds it.
const LIGHT_M_PER_NS: f64 = 0.3;

/// A path before the SNR and its phase are applied.
#[derive(Clone, Copy)]
pub(super) struct Ray {
    pub(super) angle_deg: f64,
    pub(super) delay: f64,
    /// γ of (59).
    pub(super) amplitude: f64,
}

/// Uniform angles and distances, with the path loss of (56)-(59).
pub(super) struct RandomGeometry {
    pub(super) paths: usize,
    pub(super) sector_deg: f64,
    pub(super) los_m: [f64; 2],
    pub(super) excess_m: [f64; 2],
    pub(super) los_exponent: f64,
    pub(super) nlos_exponent: f64,
    pub(super) symbol_ns: f64,
    pub(super) min_separation: f64,
}

pub(super) enum Geometry {
    Random(RandomGeometry),
    Fixed(Vec<Ray>),
}

/// M and L, the periods of beams and delays.
#[derive(Clone, Copy)]
pub(super) struct Periods {
    pub(super) beams: usize,
    pub(super) delays: usize,
}

impl Periods {
    /// Δb and Δτ.
    pub(super) fn gaps(self, a: &Path, b: &Path) -> [f64; 2] {
        [centred(a.beam - b.beam, self.beams), centred(a.delay - b.delay, self.delays)]
    }

    pub(super) fn path_of(self, ray: Ray) -> Path {
        let beam = self.beams as f64 / 2.0 * ray.angle_deg.to_radians().sin();
        Path { gain: ray.amplitude.into(), beam, delay: centred(ray.delay, self.delays) }
    }

    /// The first two paths for which √(Δb² + Δτ²) is below `separation`.
    pub(super) fn pair_within(self, paths: &[Path], separation: f64) -> Option<[usize; 2]> {
        let mut pairs =
            (1..paths.len()).flat_map(|later| (0..later).map(move |earlier| [earlier, later]));
        pairs.find(|&[a, b]| {
            let [beams, symbols] = self.gaps(&paths[a], &paths[b]);
            beams * beams + symbols * symbols < separation * separation
        })
    }
}

impl RandomGeometry {
    /// The delay in symbols of an excess distance.
    pub(super) fn delay(&self, excess_m: f64) -> f64 {
        excess_m / (LIGHT_M_PER_NS * self.symbol_ns)
    }

    fn rays(&self, random: &mut Random) -> impl Iterator<Item = Ray> {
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

pub(super) struct Channel {
    pub(super) geometry: Geometry,
    pub(super) periods: Periods,
    /// √P_T, the square root of the SNR (61).
    pub(super) amplitude: f64,
}

impl Channel {
    /// R, with the line of sight.
    pub(super) fn path_count(&self) -> usize {
        match &self.geometry {
            Geometry::Random(geometry) => geometry.paths,
            Geometry::Fixed(rays) => rays.len(),
        }
    }

    /// Draws the paths, line of sight first. `None` if no draw keeps them far enough apart.
    pub(super) fn draw(&self, mut random: Random, paths: &mut Vec<Path>) -> Option<()> {
        let path_of = |ray| self.periods.path_of(ray);
        match &self.geometry {
            Geometry::Fixed(rays) => {
                paths.clear();
                paths.extend(rays.iter().copied().map(path_of));
            }
            Geometry::Random(geometry) => {
                (0..=MAX_REDRAWS).find(|_| {
                    paths.clear();
                    paths.extend(geometry.rays(&mut random).map(path_of));
                    self.periods.pair_within(paths, geometry.min_separation).is_none()
                })?;
            }
        }
        for (index, path) in paths.iter_mut().enumerate() {
            let phase_rad = if index == 0 { 0.0 } else { TAU * random.uniform() };
            path.gain *= Complex64::from_polar(self.amplitude, phase_rad);
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Params;
    use crate::systems::mmwave::Mmwave;
    use crate::systems::mmwave::params::read_channel;

    #[test]
    fn draws_follow_the_papers_geometry() {
        let settings =
            ["pilot_length=64", "los_min_m=40", "los_max_m=40", "min_separation=2", "snr_db=20"];
        let channel = read_channel(&Params::for_test(&Mmwave, &settings)).unwrap();
        let (mut paths, mut delays) = (Vec::new(), Vec::new());
        for trial in 0..2000 {
            channel.draw(Random::new(1, trial, 0), &mut paths).unwrap();
            assert_eq!((paths.len(), paths[0].gain, paths[0].delay), (3, 10.0.into(), 0.0));
            assert!((paths[1].beam - paths[2].beam).hypot(paths[1].delay - paths[2].delay) >= 2.0);
            let Path { gain, beam, delay } = paths[2];
            let loss_db = 24.0 * (40.0 + 1.5 * delay).log10() - 21.0 * 40f64.log10();
            assert!((20.0 * gain.norm().log10() - (20.0 - loss_db)).abs() < 1e-9);
            assert!(beam.abs() < 8.0 * 0.75f64.sqrt());
            delays.push(delay);
        }
        delays.sort_by(f64::total_cmp);
        assert!((3.0..3.1).contains(&delays[0]) && (15.9..16.0).contains(&delays[1999]));
    }
}
