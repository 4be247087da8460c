//! The fast chain against the matrices C, G and H, written out in double precision.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use ndarray::{Axis, s};
use num_complex::Complex64;

use super::Fbmc;
use super::detect::{Arrays, decider};
use super::frame::{Spreading, Waveform};
use super::methods::METHODS;
use super::params::{Mimo, Setup};
use super::receivers::Scheme;
use super::transceiver::Transceiver;
use super::transmit::Transmitter;
use crate::engine::{Params, Table};
use crate::math::aligned::Aligned;
use crate::math::linalg::testing::assert_close;
use crate::math::linalg::{Matrix, adjoint, least_squares};
use crate::math::random::Random;
use crate::phy::filter_bank::tests::pulse_matrix;

fn setup_of(settings: &str) -> Setup {
    let settings = format!("fft_size=16 cp_samples=3 subcarriers=8 symbols=8 {settings}");
    Setup::read(&Params::for_test(&Fbmc, &settings.split_whitespace().collect::<Vec<_>>())).unwrap()
}

/// C over the whole frame. Its first and second half of columns are the members of the pairs.
fn code_matrix(scheme: &Scheme, setup: &Setup) -> Matrix {
    let (halves, mut mapping) = (scheme.halves(&setup.frame), (scheme.double)(setup).unwrap());
    let mut code = Matrix::zeros((2 * halves.pairs, setup.extent(scheme.waveform).positions()));
    for (symbol, mut column) in halves.half(0).chain(halves.half(1)).zip(code.rows_mut()) {
        let mut symbols = vec![Complex64::ZERO; halves.stored()];
        symbols[symbol] = Complex64::ONE;
        mapping.spread(&symbols, column.as_slice_mut().unwrap());
    }
    code.reversed_axes()
}

#[test]
fn haar_is_the_papers_example() {
    let setup = setup_of("spreading=time spreading_length=4 symbols=4 subcarriers=2");
    let (h, r) = (0.5, FRAC_1_SQRT_2);
    let equation_30 = ndarray::array![
        [h, 0., r, 0.],
        [0., h, 0., 0.],
        [h, 0., -r, 0.],
        [0., h, 0., 0.],
        [h, 0., 0., 0.],
        [0., -h, 0., r],
        [h, 0., 0., 0.],
        [0., -h, 0., -r],
    ];
    let code = code_matrix(METHODS.role("haar"), &setup);
    assert_close(&code, &equation_30.mapv(Complex64::from), 1e-15);
    let pulses = pulse_matrix(&setup.filter, 4, 2).dot(&code);
    let error = adjoint(pulses.view()).dot(&pulses) - Matrix::eye(4);
    assert!((error.fold(0.0, |most, entry| entry.norm().max(most)) - 0.575).abs() < 1e-3);
}

#[test]
fn real_codes_are_orthonormal_and_coincide_at_length_two() {
    for spreading in ["frequency", "time"] {
        for length in [2, 4, 8] {
            let setup = setup_of(&format!("spreading={spreading} spreading_length={length}"));
            let codes = ["haar", "mirror-haar", "mirror", "walsh"]
                .map(|name| code_matrix(METHODS.role(name), &setup));
            for code in &codes {
                assert_close(&code.t().dot(code), &Matrix::eye(32), 1e-14);
                assert_eq!(code == codes[0], length == 2 || std::ptr::eq(code, &codes[0]));
            }
        }
    }
}

#[test]
fn alamouti_pairs_are_neighbouring_slots_or_codes() {
    for (spreading, length) in [("frequency", 2), ("frequency", 8), ("time", 2), ("time", 4)] {
        let setup =
            setup_of(&format!("spreading={spreading} spreading_length={length} symbols=36"));
        let (code, bins) = (code_matrix(METHODS.role("mirror"), &setup), setup.frame.shape().1);
        let first_chips: Vec<usize> = code
            .columns()
            .into_iter()
            .map(|c| c.iter().position(|c| c.re != 0.0).unwrap())
            .collect();
        let (firsts, seconds) = first_chips.split_at(code.ncols() / 2);
        // A mirror code of index c starts on chip c, and at L = 2 the next code is a block later.
        let slots_apart = if (spreading, length) == ("time", 2) { 3 } else { 1 };
        assert!(firsts.iter().zip(seconds).all(|(a, b)| *b == a + slots_apart * bins));
    }
}

#[test]
fn eigen_meets_the_orthogonality_condition_in_every_block() {
    for settings in [
        "spreading_length=4 filter=rrc",
        "spreading_length=2 guard=2",
        "spreading=time spreading_length=4 subcarriers=5 filter=iota",
    ] {
        let setup = setup_of(settings);
        let ((slots, bins), code) =
            (setup.frame.shape(), code_matrix(METHODS.role("eigen"), &setup));
        let pulses = pulse_matrix(&setup.filter, slots, bins).dot(&code);
        let block_of = |symbol: usize| {
            let position = code.column(symbol).iter().position(|c| c.norm() > 0.0).unwrap();
            let in_time = setup.frame.spreading == Spreading::Time;
            (if in_time { position / bins } else { position % bins })
                / (setup.frame.length + setup.frame.guard)
        };
        for ((a, b), product) in adjoint(pulses.view()).dot(&pulses).indexed_iter() {
            let error = (product - f64::from(a == b)).norm();
            assert!(block_of(a) != block_of(b) || error < 1e-12, "{settings}: {error}");
        }
    }
}

#[test]
fn vector_paths_equal_the_code_matrix() {
    for frame in ["subcarriers=32 symbols=36", "spreading=time subcarriers=70 symbols=16"] {
        let setup = setup_of(&format!("fft_size=128 spreading_length=8 {frame}"));
        let (scheme, halves) = (METHODS.role("haar"), setup.frame.halves());
        let (code, mut mapping) = (code_matrix(scheme, &setup), (scheme.single)(&setup).unwrap());
        let (mut grid, mut symbols) =
            ([Aligned::zeros(code.nrows())], [Aligned::zeros(halves.stored())]);
        let (positions, used) =
            (Vec::from_iter(0..code.nrows()), Vec::from_iter(halves.half(0).chain(halves.half(1))));
        Random::new(1, 0, 0).fill_complex(&mut symbols[0], 1.0);
        mapping.spread(&symbols[0], &mut grid[0]);
        assert_close(&columns(&grid, &positions), &code.dot(&columns(&symbols, &used)), 1e-5);
        Random::new(1, 0, 1).fill_complex(&mut grid[0], 1.0);
        mapping.despread(&grid[0], &mut symbols[0]);
        assert_close(&columns(&symbols, &used), &code.t().dot(&columns(&grid, &positions)), 1e-5);
    }
}

/// The matrices that modulate a grid, and that demodulate samples.
fn modem_matrices(waveform: Waveform, setup: &Setup) -> (Matrix, Matrix) {
    let (extent, size) = (setup.extent(waveform), setup.filter.fft_size as f64);
    if waveform != Waveform::Ofdm {
        let pulses = pulse_matrix(&setup.filter, extent.slots, extent.bins);
        let analysis = adjoint(pulses.view());
        return (pulses, analysis);
    }
    let carriers = |skipped: usize| {
        Matrix::from_shape_fn((extent.samples, extent.positions()), |(k, position)| {
            let (symbol, u) = (k / extent.slot_samples, k % extent.slot_samples);
            let cycles = (position % extent.bins) as f64 * (u as f64 - setup.prefix as f64) / size;
            let present = symbol == position / extent.bins && u >= skipped;
            Complex64::cis(TAU * cycles) * f64::from(present) / size.sqrt()
        })
    };
    (carriers(0), adjoint(carriers(setup.prefix).view()))
}

fn columns(arrays: &Arrays, indices: &[usize]) -> Matrix {
    Matrix::from_shape_fn((indices.len(), arrays.len()), |(row, array)| {
        let value = arrays[array][indices[row]];
        Complex64::new(value.re.into(), value.im.into())
    })
}

/// Multiplies each row y of `received` by the inverse of the H in the same row of `taps`.
fn zero_forced(taps: &Matrix, received: &Matrix) -> Matrix {
    let (mut estimates, order) = (received.clone(), received.ncols());
    for (h, mut y) in taps.rows().into_iter().zip(estimates.rows_mut()) {
        let x = least_squares(
            h.to_shape((order, order)).unwrap().view(),
            y.view().insert_axis(Axis(1)),
        );
        y.assign(&x.unwrap().column(0));
    }
    estimates
}

/// The estimates of the `data`, which has a column per stream, by the model's equations.
fn literal_estimates(
    scheme: &Scheme,
    setup: &Setup,
    chain: &Transmitter,
    data: &Matrix,
    noise: f64,
) -> Matrix {
    let (extent, mimo, pairs) = (setup.extent(scheme.waveform), setup.mimo, data.nrows() / 2);
    let (code, (modulator, demodulator)) =
        (code_matrix(scheme, setup), modem_matrices(scheme.waveform, setup));
    let sent = Matrix::from_shape_fn((2 * pairs, mimo.tx()), |(at, antenna)| {
        match (mimo, at < pairs, antenna) {
            (Mimo::Alamouti, true, _) => data[[at + antenna * pairs, 0]],
            (Mimo::Alamouti, false, 0) => -data[[at, 0]].conj(),
            (Mimo::Alamouti, false, _) => data[[at - pairs, 0]].conj(),
            _ => data[[at, antenna]],
        }
    });
    let samples = modulator.dot(&code.dot(&sent));
    let mut received = columns(&chain.noise_samples, &Vec::from_iter(0..extent.samples)) * noise;
    let mut response = Matrix::zeros((extent.positions(), chain.channel.links()));
    let mut gains = vec![Complex64::ZERO; extent.samples];
    for index in 0..chain.channel.links() {
        for (tap, &delay) in setup.taps.delays.iter().enumerate() {
            chain.channel.gains([index, tap], 0, 1, &mut gains);
            for k in delay..extent.samples {
                received[[k, index / mimo.tx()]] +=
                    gains[k] * samples[[k - delay, index % mimo.tx()]];
            }
            for (position, h) in response.column_mut(index).indexed_iter_mut() {
                let (n, m) = (position / extent.bins, position % extent.bins);
                let in_ofdm = (16 + setup.prefix) * n + setup.prefix + 8;
                let centre = if scheme.waveform == Waveform::Ofdm { in_ofdm } else { 8 * n + 32 };
                *h += gains[centre] * Complex64::cis(-TAU * (m * delay) as f64 / 16.0);
            }
        }
    }
    let grid = demodulator.dot(&received);
    if setup.equalises_first {
        return adjoint(code.view()).dot(&zero_forced(&response, &grid));
    }
    let weights = code.mapv(|c| Complex64::from(c.norm_sqr()));
    let (y, taps) = (
        adjoint(code.view()).dot(&grid),
        (&weights / &weights.sum_axis(Axis(0))).t().dot(&response),
    );
    match mimo {
        Mimo::Single | Mimo::ZeroForcing => zero_forced(&taps, &y),
        Mimo::Alamouti => {
            let h = (&taps.slice(s![..pairs, ..]) + &taps.slice(s![pairs.., ..])) / 2.0;
            let stacked = Matrix::from_shape_fn((pairs, 4), |(i, entry)| {
                [h[[i, 0]], h[[i, 1]], h[[i, 1]].conj(), -h[[i, 0]].conj()][entry]
            });
            let both = Matrix::from_shape_fn((pairs, 2), |(i, j)| {
                [y[[i, 0]], y[[pairs + i, 0]].conj()][j]
            });
            zero_forced(&stacked, &both).t().to_shape((2 * pairs, 1)).unwrap().into_owned()
        }
        Mimo::MaximumLikelihood => Matrix::from_shape_fn(y.dim(), |(at, stream)| {
            let mut points = setup.modulation.points();
            points.iter_mut().for_each(|point| point.im *= f64::from(!scheme.is_real));
            let miss = |[a, b]: &[Complex64; 2], j: usize| {
                (y[[at, j]] - taps[[at, 2 * j]] * a - taps[[at, 2 * j + 1]] * b).norm_sqr()
            };
            let candidates = points.iter().flat_map(|&a| points.iter().map(move |&b| [a, b]));
            let best = candidates
                .min_by(|a, b| (miss(a, 0) + miss(a, 1)).total_cmp(&(miss(b, 0) + miss(b, 1))));
            best.unwrap()[stream]
        }),
    }
}

#[test]
fn the_chain_makes_the_errors_of_the_matrix_model_in_double_precision() {
    let receivers = [
        "1x1",
        "2x1-alamouti",
        "2x2-zf",
        "2x2-ml",
        "1x1 equalizer=before",
        "2x2-zf equalizer=before",
    ];
    // The last delay is 4 samples, so only the last prefix lets OFDM be sent per bin.
    let frames = [
        "spreading_length=4 velocity_kmh=3000",
        "spreading_length=8 symbols=20 guard=0",
        "spreading=time spreading_length=4 subcarriers=5 guard=2 velocity_kmh=3000",
        "spreading=time spreading_length=2 subcarriers=3",
        "spreading_length=2 cp_samples=4",
    ];
    let methods: Vec<&Scheme> = METHODS.iter().map(|method| &method.role).collect();
    for (trial, (mimo, frame)) in (0..).zip(receivers.iter().flat_map(|a| frames.map(|b| (a, b)))) {
        let setup =
            setup_of(&format!("mimo={mimo} {frame} channel=vehicular-a subcarrier_spacing_hz=1e5"));
        let mut chain = Transmitter::new(&setup, &methods);
        let mut decider = decider(setup.modulation, setup.mimo == Mimo::MaximumLikelihood);
        chain.draw(|stream| Random::new(1, trial, stream));
        for (&scheme, name) in methods.iter().zip(METHODS.iter().map(|method| method.name)) {
            let mut transceiver = Transceiver::new(scheme.waveform, &setup);
            chain.prepare(&mut transceiver, &setup.extent(scheme.waveform));
            let mut mapping = (scheme.single)(&setup).unwrap();
            chain.run(scheme, mapping.as_mut(), &mut transceiver);
            chain.equalise(scheme);
            let result = chain.frame(scheme);
            let errors = decider.bit_errors(&result, 0.25);
            let data = columns(
                result.sent,
                &Vec::from_iter(result.halves.half(0).chain(result.halves.half(1))),
            );
            let label = |x: &Complex64| {
                setup.modulation.nearest_label(if scheme.is_real { x.re.into() } else { *x })
            };
            let estimates = literal_estimates(scheme, &setup, &chain, &data, 0.25);
            let expected: u32 =
                data.iter().zip(&estimates).map(|(a, b)| (label(a) ^ label(b)).count_ones()).sum();
            assert_eq!(errors, u64::from(expected), "{name}, {mimo}, {frame}");
        }
    }
}
