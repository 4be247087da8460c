//! The true paths of a trial (Section 6).

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::model::{Path, centred};
use crate::math::random::Random;
use crate::phy::channel::geometric::{RandomGeometry, Ray};

pub(super) const MAX_REDRAWS: usize = 1000;

pub(super) enum Geometry {
    /// With the least separation of two paths, in beams and symbols.
    Random(RandomGeometry, f64),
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

pub(super) struct PathSource {
    pub(super) geometry: Geometry,
    pub(super) periods: Periods,
}

impl PathSource {
    /// R, with the line of sight.
    pub(super) fn path_count(&self) -> usize {
        match &self.geometry {
            Geometry::Random(geometry, _) => geometry.paths,
            Geometry::Fixed(rays) => rays.len(),
        }
    }

    /// Draws the paths at 0 dB, line of sight first. `None` if no draw keeps them far enough apart.
    pub(super) fn draw(&self, mut random: Random, paths: &mut Vec<Path>) -> Option<()> {
        let path_of = |ray| self.periods.path_of(ray);
        match &self.geometry {
            Geometry::Fixed(rays) => {
                paths.clear();
                paths.extend(rays.iter().copied().map(path_of));
            }
            Geometry::Random(geometry, min_separation) => {
                (0..=MAX_REDRAWS).find(|_| {
                    paths.clear();
                    paths.extend(geometry.rays(&mut random).map(path_of));
                    self.periods.pair_within(paths, *min_separation).is_none()
                })?;
            }
        }
        for (index, path) in paths.iter_mut().enumerate() {
            let phase_rad = if index == 0 { 0.0 } else { TAU * random.uniform() };
            path.gain *= Complex64::cis(phase_rad);
        }
        Some(())
    }
}
