//! A tapped delay line on a grid of symbols and subcarriers, as H = Φg with white g.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::profile::Profile;
use crate::math::lanes::{Cx, F32s};
use crate::math::linalg::{HermitianEigen, Matrix, hermitian_eigen};
use crate::math::samples::narrowed;
use crate::math::simd::*;

/// Weaker eigenvectors of the fading along time are left out.
const LEAST_EIGENVALUE: f64 = 1e-9;

/// Sixteen real parts, and then the imaginary ones.
type Planar = [[f32; 16]; 2];

/// Column j·L + l of Φ is mode j along time, times tap l along frequency. The modes are the scaled
/// eigenvectors of J₀(2π·f_D·Δt). A direct path is one more, which only the first tap has.
pub(crate) struct Basis {
    /// By mode and symbol.
    pub(crate) modes: Vec<Vec<Complex64>>,
    /// √P and τ·Δf of each tap.
    taps: Vec<(f64, f64)>,
    pub(crate) has_direct: bool,
    subcarriers: usize,
    /// The taps' tones, for each run of sixteen subcarriers.
    tones: Vec<Planar>,
    /// Each mode's share of H, likewise.
    spectra: Vec<Planar>,
}

fn fading_modes(step_rad: f64, symbols: usize) -> Vec<Vec<Complex64>> {
    let jakes = Matrix::from_shape_fn((symbols, symbols), |(a, b)| {
        libm::j0(step_rad * a.abs_diff(b) as f64).into()
    });
    let HermitianEigen { values, vectors } = hermitian_eigen(jakes.view()).expect("J₀ is finite");
    let kept =
        values.iter().zip(vectors.columns()).filter(|(value, _)| **value >= LEAST_EIGENVALUE);
    // An eigenvector's phase is arbitrary, so it is fixed here to keep the draws on any back end.
    kept.map(|(value, vector)| {
        vector.iter().map(|x| x * Complex64::from_polar(value.sqrt(), -vector[0].arg())).collect()
    })
    .collect()
}

#[inline(always)]
fn lanes<S: Simd>(simd: S, [re, im]: &Planar) -> Cx<F32s<S>> {
    Cx::new(F32s::load_array_ref(simd, re), F32s::load_array_ref(simd, im))
}

impl Basis {
    /// `profile` has powers that sum to one, and a first path without delay.
    pub(crate) fn new(
        profile: &Profile,
        [symbols, subcarriers]: [usize; 2],
        symbol_s: f64,
        spacing_hz: f64,
    ) -> Self {
        let (step_rad, direct) = (TAU * profile.doppler_hz * symbol_s, profile.direct);
        let mut modes = fading_modes(step_rad, symbols);
        if direct.power > 0.0 {
            let amplitude = (direct.power / profile.paths[0].1).sqrt();
            modes.push(
                (0..symbols)
                    .map(|s| {
                        Complex64::from_polar(amplitude, direct.doppler_share * step_rad * s as f64)
                    })
                    .collect(),
            );
        }
        let taps = profile
            .paths
            .iter()
            .map(|&(delay_s, power)| (power.sqrt(), delay_s * spacing_hz))
            .collect();
        let spectra = vec![Planar::default(); subcarriers.div_ceil(16) * modes.len()];
        let mut basis = Self {
            modes,
            taps,
            has_direct: direct.power > 0.0,
            subcarriers,
            tones: Vec::new(),
            spectra,
        };
        for first in (0..subcarriers).step_by(16) {
            for tap in 0..basis.taps() {
                let run: [Complex32; 16] =
                    std::array::from_fn(|lane| narrowed(basis.tone(tap, (first + lane) as f64)));
                basis.tones.push([run.map(|x| x.re), run.map(|x| x.im)]);
            }
        }
        basis
    }

    /// L
    pub(crate) fn taps(&self) -> usize {
        self.taps.len()
    }

    /// The length of g. With a direct path, its last entry is that path's phase.
    pub(crate) fn columns(&self) -> usize {
        self.modes.len() * self.taps() - usize::from(self.has_direct) * (self.taps() - 1)
    }

    /// √P·exp(−j2π·cΔf·τ)
    pub(crate) fn tone(&self, tap: usize, subcarrier: f64) -> Complex64 {
        let (amplitude, cycles) = self.taps[tap];
        Complex64::from_polar(amplitude, -TAU * cycles * subcarrier)
    }

    /// Writes Φg, a row for each of `symbols`. `grid` needs room for sixteen more cells.
    pub(crate) fn synthesise(
        &mut self,
        g: &[Complex32],
        symbols: &[usize],
        grid: &mut [Complex32],
    ) {
        let (taps, modes) = (self.taps(), self.modes.len());
        vectorized!(|simd| {
            let all = |x: Complex32| Cx::new(F32s::splat(simd, x.re), F32s::splat(simd, x.im));
            for (tones, spectra) in
                self.tones.chunks_exact(taps).zip(self.spectra.chunks_exact_mut(modes))
            {
                for (spectrum, gains) in spectra.iter_mut().zip(g.chunks(taps)) {
                    let mut sum = Cx::zero(simd);
                    for (tone, &gain) in tones.iter().zip(gains) {
                        sum += lanes(simd, tone) * all(gain);
                    }
                    *spectrum = [sum.re.to_array(), sum.im.to_array()];
                }
            }
            for (row, &symbol) in symbols.iter().enumerate() {
                for (run, spectra) in self.spectra.chunks_exact(modes).enumerate() {
                    let mut sum = Cx::zero(simd);
                    for (spectrum, mode) in spectra.iter().zip(&self.modes) {
                        sum += lanes(simd, spectrum) * all(narrowed(mode[symbol]));
                    }
                    sum.store(&mut grid[row * self.subcarriers + 16 * run..]);
                }
            }
        })
    }
}
