//! The raised-cosine pulse, and the fractional delay of a periodic sequence sent with it.

use std::f64::consts::PI;

/// A raised-cosine pulse h(t), with time in symbols and a roll-off from 0 to 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RaisedCosine {
    pub(crate) roll_off: f64,
}

impl RaisedCosine {
    /// H at a frequency in cycles per symbol. H(0) = 1 and H(f) + H(1 − f) = 1.
    ///
    /// A delay τ multiplies the DFT bin at frequency f of a periodic sequence by
    /// H(f)·exp(−j2πfτ) + H(1 − f)·exp(−j2π(f − 1)τ): the bin itself, and its alias.
    pub(crate) fn spectrum(self, frequency: f64) -> f64 {
        let past_nyquist = frequency.abs() - 0.5;
        if past_nyquist == 0.0 {
            return 0.5;
        }
        0.5 - 0.5 * (PI * (past_nyquist / self.roll_off).clamp(-0.5, 0.5)).sin()
    }

    /// Σ h(t + m·period), summed plainly in time.
    #[cfg(test)]
    pub(crate) fn periodic(self, time: f64, period: usize) -> f64 {
        let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
        // The usual form is 0/0 at t = ±1/2ρ; this one is not.
        let pulse = |t: f64| {
            sinc(t) * PI / 4.0 * (sinc(self.roll_off * t + 0.5) + sinc(self.roll_off * t - 0.5))
        };
        (-4000..=4000).map(|m| pulse(time + f64::from(m) * period as f64)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_spectrum_is_the_fourier_series_of_the_periodic_pulse() {
        for (roll_off, tolerance) in [(0.0, 1e-4), (0.25, 1e-9), (1.0, 1e-9)] {
            let pulse = RaisedCosine { roll_off };
            for (period, time) in [(16, 0.0), (16, 2.0), (16, 0.5), (16, -5.3), (7, 1.4)] {
                let term = |f: i32| {
                    let frequency = f64::from(f) / f64::from(period);
                    pulse.spectrum(frequency) * (2.0 * PI * frequency * time).cos()
                };
                let series = (-period..=period).map(term).sum::<f64>() / f64::from(period);
                assert!((series - pulse.periodic(time, period as usize)).abs() < tolerance);
            }
        }
    }
}
