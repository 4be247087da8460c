//! Least squares: the pilots' values, joined by straight lines along frequency and then along time.
//! Beyond the outermost pilots the nearest line goes on. It states e = N0, which is not its true error.

use num_complex::Complex32;

use super::Estimator;
use crate::math::samples::add_scaled;
use crate::systems::ofdm::params::Setup;

struct LeastSquares {
    /// For each transmit antenna and subcarrier, and for each row of the grid.
    along_frequency: Vec<Vec<Line>>,
    along_time: Vec<Line>,
    /// The pilot symbols, on all subcarriers.
    filled: Vec<Complex32>,
}

/// Two neighbouring pilots, by their number, and the weight of the second.
#[derive(Clone, Copy)]
struct Line([usize; 2], f32);

fn line(pilots: &[usize], at: usize) -> Line {
    if pilots.len() == 1 {
        return Line([0, 0], 0.0);
    }
    let after = pilots.partition_point(|&pilot| pilot <= at).clamp(1, pilots.len() - 1);
    Line(
        [after - 1, after],
        (at as f32 - pilots[after - 1] as f32) / (pilots[after] - pilots[after - 1]) as f32,
    )
}

pub(crate) fn build(setup: &Setup) -> Box<dyn Estimator> {
    let of_antenna = |t: usize| {
        let pilots: Vec<usize> = (t..setup.subcarriers).step_by(setup.tx).collect();
        (0..setup.subcarriers).map(|c| line(&pilots, c)).collect()
    };
    Box::new(LeastSquares {
        along_frequency: (0..setup.tx).map(of_antenna).collect(),
        along_time: setup.rows.iter().map(|&symbol| line(setup.pilot_symbols(), symbol)).collect(),
        filled: vec![Complex32::ZERO; setup.cells() - setup.vectors()],
    })
}

impl Estimator for LeastSquares {
    fn estimate(&mut self, setup: &Setup, t: usize, pilots: &[Complex32], grid: &mut [Complex32]) {
        let width = setup.subcarriers;
        for (filled, pilots) in self.filled.chunks_exact_mut(width).zip(pilots.chunks_exact(width))
        {
            for (h, &Line(ends, weight)) in filled.iter_mut().zip(&self.along_frequency[t]) {
                let [a, b] = ends.map(|number| pilots[t + number * setup.tx]);
                *h = a + (b - a) * weight;
            }
        }
        grid.fill(Complex32::ZERO);
        for (row, &Line([a, b], weight)) in grid.chunks_exact_mut(width).zip(&self.along_time) {
            add_scaled(row, &self.filled[a * width..][..width], (1.0 - weight).into());
            add_scaled(row, &self.filled[b * width..][..width], weight.into());
        }
    }

    fn error_variances(&self, setup: &Setup) -> Vec<f32> {
        vec![(setup.tx as f64 * setup.noise_variance) as f32; setup.cells()]
    }
}
