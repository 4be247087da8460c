//! The exact power spectral density of one antenna's frame.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::frame::Waveform;
use super::params::Setup;
use super::receivers::Scheme;
use super::tables;
use crate::engine::Invalid;
use crate::math::special::to_db;
use crate::phy::filter_bank::pulse_spectra;

const MIN_PSD_DB: f64 = -200.0;

/// E|Σ_k s\[k\]·exp(−j2πfk/F)|² over the frame's nominal length, for independent circular symbols.
pub(super) fn psd_db(scheme: &Scheme, setup: &Setup) -> Result<f64, Invalid> {
    let density = match scheme.waveform {
        Waveform::Ofdm => ofdm(setup),
        Waveform::Unspread | Waveform::Spread => filter_bank(scheme, setup)?,
    };
    Ok(to_db(density).max(MIN_PSD_DB))
}

/// A sum of Dirichlet kernels, one per subcarrier.
fn ofdm(setup: &Setup) -> f64 {
    let size = setup.filter.fft_size as f64;
    let samples = size + setup.prefix as f64;
    let kernel = |bin: usize| {
        let cycles = (setup.normalized_frequency - bin as f64) / size;
        let angle_rad = PI * (cycles - cycles.round());
        if angle_rad.abs() < 1e-100 {
            samples
        } else {
            (samples * angle_rad).sin() / angle_rad.sin()
        }
    };
    (0..setup.frame.subcarriers).map(|bin| kernel(bin).powi(2)).sum::<f64>() / (size * samples)
}

/// With p the spectra of the pulses, the symbols have the spectra Cᵀp, of magnitude |Cᴴp\*|.
fn filter_bank(scheme: &Scheme, setup: &Setup) -> Result<f64, Invalid> {
    let (extent, halves) = (setup.extent(scheme.waveform), scheme.halves(&setup.frame));
    let (taps, size) = (tables::taps(&setup.filter), setup.filter.fft_size);
    let shape = (extent.slots, extent.bins);
    let mut pulses = pulse_spectra(&taps, size, shape, setup.normalized_frequency);
    pulses.iter_mut().for_each(|pulse| *pulse = pulse.conj());
    let mut mapping = (scheme.double)(setup)?;
    let mut spectra = vec![Complex64::ZERO; halves.stored()];
    mapping.despread(&pulses, &mut spectra);
    let driven = match setup.first_code_only {
        true => mapping.first_code_symbols(),
        false => vec![halves.half(0), halves.half(1)],
    };
    let energy: f64 = driven.into_iter().flatten().map(|symbol| spectra[symbol].norm_sqr()).sum();
    let symbol_energy = if scheme.is_real { 0.5 } else { 1.0 };
    Ok(symbol_energy * energy / (size * setup.frame.slots / 2) as f64)
}
