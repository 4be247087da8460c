//! The exact power spectral density of one antenna's frame.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::config::Config;
use super::method::Method;
use super::{mapping, tables};
use crate::engine::Invalid;
use crate::math::special::to_db;
use crate::phy::filter_bank::pulse_spectra;

const MIN_PSD_DB: f64 = -200.0;

/// E|Σ_k s\[k\]·exp(−j2πfk/F)|² over the frame's nominal length, for independent circular symbols.
pub(super) fn psd_db(method: Method, config: &Config) -> Result<f64, Invalid> {
    let density = if method == Method::Ofdm { ofdm(config) } else { filter_bank(method, config)? };
    Ok(to_db(density).max(MIN_PSD_DB))
}

/// A sum of Dirichlet kernels, one per subcarrier.
fn ofdm(config: &Config) -> f64 {
    let size = config.filter.fft_size as f64;
    let samples = size + config.prefix as f64;
    let kernel = |bin: usize| {
        let cycles = (config.normalized_frequency - bin as f64) / size;
        let angle_rad = PI * (cycles - cycles.round());
        if angle_rad.abs() < 1e-100 {
            samples
        } else {
            (samples * angle_rad).sin() / angle_rad.sin()
        }
    };
    (0..config.frame.subcarriers).map(|bin| kernel(bin).powi(2)).sum::<f64>() / (size * samples)
}

/// With p the spectra of the pulses, the symbols have the spectra Cᵀp, of magnitude |Cᴴp\*|.
fn filter_bank(method: Method, config: &Config) -> Result<f64, Invalid> {
    let (extent, halves) = (config.extent(method.waveform()), method.halves(&config.frame));
    let (taps, size) = (tables::taps(&config.filter), config.filter.fft_size);
    let shape = (extent.slots, extent.bins);
    let mut pulses = pulse_spectra(&taps, size, shape, config.normalized_frequency);
    pulses.iter_mut().for_each(|pulse| *pulse = pulse.conj());
    let mut mapping = mapping::new(method, config)?;
    let mut spectra = vec![Complex64::ZERO; halves.stored()];
    mapping.despread(&pulses, &mut spectra);
    let driven = match config.first_code_only {
        true => mapping.first_code_symbols(),
        false => vec![halves.half(0), halves.half(1)],
    };
    let energy: f64 = driven.into_iter().flatten().map(|symbol| spectra[symbol].norm_sqr()).sum();
    let symbol_energy = if method == Method::Oqam { 0.5 } else { 1.0 };
    Ok(symbol_energy * energy / (size * config.frame.slots / 2) as f64)
}
