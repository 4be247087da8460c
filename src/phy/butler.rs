//! The Butler matrix: the DFT beams from 90° hybrids and fixed phase shifters alone.

/// The hybrids of the matrix with `ports` inputs, a power of 2, in the order a signal meets them.
/// Each joins two lines, and has a fixed phase shifter ahead of it on the second.
/// Input p feeds the DFT beam whose index is p with its bits reversed.
pub(crate) fn hybrids(ports: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..ports.ilog2()).flat_map(move |stage| {
        let stride = 1 << stage;
        (0..ports).filter(move |line| line & stride == 0).map(move |line| [line, line + stride])
    })
}

/// The antenna weights when one input is driven.
#[cfg(test)]
pub(crate) fn excite(ports: usize, input: usize) -> Vec<num_complex::Complex64> {
    use std::f64::consts::{PI, SQRT_2};

    use num_complex::Complex64;
    const J: Complex64 = Complex64::I;

    let mut waves: Vec<Complex64> =
        (0..ports).map(|line| f64::from(line == input).into()).collect();
    for [first, second] in hybrids(ports) {
        let stride = second - first;
        let shifter = J * Complex64::cis(-PI * (first % stride) as f64 / stride as f64);
        let (a, b) = (waves[first], waves[second] * shifter);
        // The hybrid's scattering matrix, then a fixed shifter on each output.
        let outputs = [-(J * a + b) / SQRT_2, -(a + J * b) / SQRT_2];
        (waves[first], waves[second]) = (J * outputs[0], -outputs[1]);
    }
    waves
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;

    #[test]
    fn each_input_gives_its_dft_beam() {
        for ports in [2usize, 4, 8, 16, 64] {
            assert_eq!(hybrids(ports).count(), ports / 2 * ports.ilog2() as usize);
            for input in 0..ports {
                let beam = input.reverse_bits() >> (usize::BITS - ports.ilog2());
                for (antenna, weight) in excite(ports, input).into_iter().enumerate() {
                    let turns = (antenna * beam % ports) as f64 / ports as f64;
                    let expected =
                        Complex64::cis(-std::f64::consts::TAU * turns) / (ports as f64).sqrt();
                    assert!((weight - expected).norm() < 1e-14);
                }
            }
        }
    }
}
