//! What a receiver has after one sweep of the beams.

use num_complex::Complex64;

use super::Model;
use crate::math::fft::Fft;
use crate::math::linalg::MatrixView;
use crate::math::linalg::columns::{Column, Columns};
use crate::phy::sequences::cazac;

/// One received pilot matrix, scaled to unit noise variance, in the two forms that estimators use.
pub(crate) struct Observation {
    /// Z, antennas × frequencies.
    signal: Columns,
    /// P = |D|², delay by delay.
    powers: Vec<f64>,
    over_antennas: Fft<f64>,
    over_frequencies: Fft<f64>,
    /// Z or D with the antennas or beams slowest, and with them fastest.
    buffers: [Vec<Complex64>; 2],
}

impl Observation {
    pub(crate) fn new(model: &Model) -> Self {
        let (antennas, length) = (model.beams.period(), model.delays.period());
        Self {
            signal: model.blank(),
            powers: vec![0.0; antennas * length],
            over_antennas: Fft::new(antennas),
            over_frequencies: Fft::new(length),
            buffers: [(); 2].map(|()| vec![Complex64::ZERO; antennas * length]),
        }
    }

    /// From Y of (11), M × L: row k is what beam k's pilot became, without its cyclic prefix.
    /// Gains estimated from it are in units of the noise's standard deviation.
    pub(crate) fn from_pilots(model: &Model, received: MatrixView, noise_variance: f64) -> Self {
        let mut observation = Self::new(model);
        let (antennas, length) = (model.beams.period(), model.delays.period());
        let Self { over_antennas, over_frequencies, buffers: [rows, columns], .. } =
            &mut observation;
        // Undoing beam k's shift makes the correlation a product with one pilot spectrum.
        for (index, sample) in rows.iter_mut().enumerate() {
            let (beam, n) = (index / length, index % length);
            *sample = received[[beam, (n + beam) % length]];
        }
        let mut pilot = cazac(length);
        over_frequencies.forward(&mut pilot);
        over_frequencies.forward(rows);
        transpose(rows, length, columns);
        over_antennas.inverse(columns);
        let scale = (length as f64 * (antennas as f64 * noise_variance).sqrt()).recip();
        let columns = columns.clone();
        observation.update(|signal| {
            signal.fill_with(|antenna, frequency| {
                columns[frequency * antennas + antenna] * pilot[frequency].conj() * scale
            });
        });
        observation
    }

    /// The reverse of [`from_pilots`](Self::from_pilots), at unit noise variance: Y, beam by beam.
    pub(crate) fn write_pilots(&mut self, received: &mut [Complex64]) {
        let (antennas, length) = (self.signal.rows(), self.signal.count());
        let (columns, mut pilot) = (&mut self.buffers[1], cazac(length));
        self.over_frequencies.forward(&mut pilot);
        let scale = (length as f64 * (antennas as f64).sqrt()).recip();
        for (index, entry) in columns.iter_mut().enumerate() {
            let frequency = index / antennas;
            *entry = self.signal[frequency].at(index % antennas) * pilot[frequency] * scale;
        }
        self.over_antennas.forward(columns);
        transpose(columns, antennas, received);
        self.over_frequencies.inverse(received);
        for (beam, row) in received.chunks_exact_mut(length).enumerate() {
            row.rotate_right(beam % length);
        }
    }

    /// Lets `write` change Z, and brings the powers up to date.
    pub(crate) fn update(&mut self, write: impl FnOnce(&mut Columns)) {
        write(&mut self.signal);
        let (antennas, length) = (self.signal.rows(), self.signal.count());
        let [rows, columns] = &mut self.buffers;
        for (frequency, column) in columns.chunks_mut(antennas).enumerate() {
            self.signal[frequency].write_to(column);
        }
        self.over_antennas.forward(columns);
        transpose(columns, antennas, rows);
        self.over_frequencies.inverse(rows);
        let scale = (rows.len() as f64).recip();
        for (beam, row) in rows.chunks(length).enumerate() {
            for (delay, correlation) in row.iter().enumerate() {
                self.powers[delay * antennas + beam] = correlation.norm_sqr() * scale;
            }
        }
    }

    pub(crate) fn signal(&self) -> &Columns {
        &self.signal
    }

    /// The power of every beam at a whole delay: a diagonal of (18), with a noise floor of 1.
    pub(crate) fn powers(&self, delay: usize) -> &[f64] {
        &self.powers[delay * self.signal.rows()..][..self.signal.rows()]
    }
}

fn transpose(rows: &[Complex64], row_length: usize, columns: &mut [Complex64]) {
    for (index, column) in columns.chunks_exact_mut(rows.len() / row_length).enumerate() {
        for (entry, row) in column.iter_mut().zip(rows.chunks_exact(row_length)) {
            *entry = row[index];
        }
    }
}
