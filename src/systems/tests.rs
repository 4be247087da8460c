//! Users' methods in every system. Each is a built-in one written plainly on the inputs, so it must
//! make the same errors: that shows the inputs to be what their help says.

use std::f64::consts::{PI, TAU};

use ndarray::{Array1, Array2, ArrayD, ArrayView2, Axis, Ix2, Ix3, s};
use num_complex::Complex64;

use super::with_methods;
use crate::engine::{Inputs, Invalid, Method, Param, System};
use crate::math::linalg::{Matrix, adjoint, least_squares};
use crate::test_support::{simulate, simulated_errors};

type Found = Result<ArrayD<Complex64>, Invalid>;

fn with_own(kind: &str, inputs: &[&str], function: fn(&Inputs) -> Found) -> &'static dyn System {
    with_methods(kind, vec![Method::new("own", "", inputs, function)]).unwrap()
}

#[track_caller]
fn assert_same_errors(system: &'static dyn System, built_in: &str, settings: &[&str]) {
    for settings in settings {
        let [own, ours] = simulated_errors(system, settings, ["own", built_in]);
        assert!(own > 0 && own == ours, "{settings}: {own} against {ours}");
        assert_eq!(simulated_errors(system, settings, ["own"]), [own], "{settings}, alone");
    }
}

/// (HᴴH + loading·I)⁻¹Hᴴ
fn filter(h: ArrayView2<Complex64>, loading: f64) -> Matrix {
    let loaded = adjoint(h).dot(&h) + Matrix::eye(h.ncols()) * loading;
    least_squares(loaded.view(), adjoint(h).view()).unwrap()
}

/// Unbiased MMSE, vector by vector.
fn mmse(inputs: &Inputs) -> Found {
    let (y, h) = (inputs.complex("y"), inputs.complex("h").into_dimensionality::<Ix3>().unwrap());
    let mut estimates = Matrix::zeros((h.dim().0, h.dim().2));
    for (vector, mut x) in estimates.outer_iter_mut().enumerate() {
        let h = h.index_axis(Axis(0), vector);
        let w = filter(h, inputs.number("noise_variance"));
        x.assign(&(w.dot(&y.slice(s![vector, ..])) / w.dot(&h).diag()));
    }
    Ok(estimates.into_dyn())
}

#[test]
fn link_and_uplink_show_vectors_channels_and_noise() {
    let inputs = ["y", "h", "noise_variance"];
    assert_same_errors(
        with_own("link", &inputs, mmse),
        "mmse",
        &[
            "tx_antennas=3 rx_antennas=4 modulation=16qam vectors=37 tx_correlation=0.5",
            "tx_antennas=3 rx_antennas=2 snr_db=45 vectors=9",
            "snr_db=0 vectors=20",
        ],
    );
    assert_same_errors(
        with_own("uplink-bd", &inputs, mmse),
        "mmse-unbiased",
        &[
            "users=2 tx_antennas=2 rx_antennas=8 subcarriers=3 ofdm_symbols=70 snr_db=0",
            "users=2 user_antennas=[1,3] user_modulations=['bpsk','64qam'] rx_antennas=5 channel=rayleigh subcarriers=11",
        ],
    );
}

#[test]
fn fadac_shows_both_windows() {
    let combine = |inputs: &Inputs| {
        let (r, h, size) =
            (inputs.complex("r"), inputs.complex("h"), inputs.number("subblock_size") as usize);
        let estimate = |k: usize| {
            let (mirror, sign) =
                (k + size - 1 - 2 * (k % size), if k % size < size / 2 { 1.0 } else { -1.0 });
            let (mut sum, mut gain) = (Complex64::ZERO, 0.0);
            for rx in 0..r.shape()[0] {
                let (a, b) = ([rx, 0, k], [rx, 1, mirror]);
                sum += h[a].conj() * r[a] + sign * h[b] * r[b].conj();
                gain += h[a].norm_sqr() + h[b].norm_sqr();
            }
            sum / gain
        };
        Ok(Array1::from_shape_fn(r.shape()[2], estimate).into_dyn())
    };
    assert_same_errors(
        with_own("fadac", &["r", "h", "subblock_size"], combine),
        "fadac",
        &[
            "subcarriers=8 ebn0_db=0",
            "subcarriers=64 subblock_size=32 rx_antennas=2 modulation=16qam timing_offset_samples=-3",
        ],
    );
}

#[test]
fn cdma_shows_tones_codes_and_scrambling() {
    let rake = |inputs: &Inputs| {
        let (r, h, codes) = (inputs.complex("r"), inputs.complex("h"), inputs.real("codes"));
        let (&[tx, rx, chips], &[users, length]) = (h.shape(), codes.shape()) else {
            unreachable!()
        };
        let symbol = |(row, slot): (usize, usize)| {
            let (antenna, user) = (row / users, row % users);
            let chip = |t: usize| {
                let terms = (0..rx * chips).map(|at| (at / chips, at % chips)).map(|(j, p)| {
                    h[[antenna, j, p]].conj()
                        * r[[j, p]]
                        * Complex64::cis(TAU * (p * t) as f64 / chips as f64)
                });
                terms.sum::<Complex64>()
                    * inputs.complex("scrambling")[t].conj()
                    * codes[[user, t % length]]
            };
            let gain = h.index_axis(Axis(0), antenna).mapv(|h| h.norm_sqr()).sum() / chips as f64;
            (slot * length..(slot + 1) * length).map(chip).sum::<Complex64>()
                / (gain * (chips as f64).sqrt())
        };
        Ok(Array2::from_shape_fn((tx * users, chips / length), symbol).into_dyn())
    };
    assert_same_errors(
        with_own("cdma", &["r", "h", "codes", "scrambling"], rake),
        "rake",
        &[
            "fft_size=32 spreading_factor=8 users=5 tx_antennas=2 modulation=16qam channel_estimate=lmmse-tone",
        ],
    );
}

#[test]
fn fbmc_shows_the_despread_symbols_of_any_scheme() {
    let zero_forcing = |inputs: &Inputs| {
        let (y, h) = (inputs.complex("y"), inputs.complex("h"));
        let solve = |(at, stream): (usize, usize)| {
            filter(h.slice(s![at, .., ..]), 0.0).dot(&y.slice(s![at, ..]))[stream]
        };
        Ok(Array2::from_shape_fn((y.shape()[0], y.shape()[1]), solve).into_dyn())
    };
    let system = with_own("fbmc", &["y", "h"], zero_forcing);
    for (scheme, settings) in
        [("walsh", "2x2-zf"), ("cp-ofdm", "1x1"), ("oqam", "1x1 modulation=bpsk")]
    {
        let frame = "fft_size=16 cp_samples=3 subcarriers=12 symbols=4 spreading_length=4 snr_db=5";
        assert_same_errors(
            system,
            scheme,
            &[&format!("{frame} own_scheme={scheme} mimo={settings}")],
        );
    }
}

#[test]
fn doa_shows_a_covariance_and_snapshots_that_have_it() {
    // On a line, a lone source turns the phase from one sensor to the next by π cos φ.
    let phase_step = |inputs: &Inputs| {
        let x = inputs.complex("snapshots").into_dimensionality::<Ix2>().unwrap();
        let covariance = x.dot(&adjoint(x)) / x.ncols() as f64;
        let error = (&covariance.clone().into_dyn() - &inputs.complex("covariance"))
            .mapv(|e| e.norm())
            .sum();
        assert!(error < 1e-12 && inputs.number("sources") == 1.0, "off by {error}");
        let spacing = inputs.real("positions")[[1, 0]];
        let phi_deg = (covariance[[1, 0]].arg() / (PI * spacing)).acos().to_degrees();
        Ok(ndarray::arr1(&[90.0, phi_deg]).mapv(Complex64::from).into_dyn())
    };
    let system = with_own("doa", &["covariance", "snapshots", "positions", "sources"], phase_step);
    for snapshots in [1, 30] {
        let settings =
            format!("array=uniform shape=2x1x1 sources_deg=[[90,70]] snapshots={snapshots}");
        let [own, rooted] = simulate(system, &settings, ["own", "amrd-music"]).unwrap();
        let rmse = |method: &crate::engine::MethodState| {
            method.record.tallies[0].estimate().unwrap().value
        };
        assert!((rmse(&own) / rmse(&rooted) - 1.0).abs() < 1e-6);
    }
}

#[test]
fn mmwave_shows_the_pilots_of_each_beam() {
    // A line of sight along beam 2 of 8, at asin(1/2), leaves √M·g times the pilot in that row.
    let correlate = |inputs: &Inputs| {
        let (y, pilot) = (inputs.complex("y"), inputs.complex("pilot"));
        let sum: Complex64 = (0..12).map(|n| y[[2, (n + 2) % 12]] * pilot[n].conj()).sum();
        Ok(ndarray::arr2(&[[30.0.into(), Complex64::ZERO, sum / (12.0 * 8f64.sqrt())]]).into_dyn())
    };
    let settings = "tx_antennas=8 pilot_length=12 geometry=fixed path_angles_deg=[30] path_delays=[0] path_gains_db=[0] snr_db=60";
    let [own] =
        simulate(with_own("mmwave", &["y", "pilot"], correlate), settings, ["own"]).unwrap();
    let gain_rmse = own.record.tallies[1].estimate().unwrap().value;
    assert!((gain_rmse * (1e6 * 96f64).sqrt() - 1.0).abs() < 0.4, "{gain_rmse}");
}

#[test]
fn a_method_has_keys_of_its_own_and_may_replace_a_built_in_one() {
    const SIGN: Param = Param::real("zf.sign", 1.0, -1.0..=1.0, "");
    let echo = |inputs: &Inputs| Ok(&inputs.complex("y") * inputs.params().real(&SIGN));
    let system = with_methods("link", vec![Method::new("zf", "", &["y"], echo).key(SIGN)]).unwrap();
    let errors =
        |sign| simulated_errors(system, &format!("channel=awgn snr_db=30 zf.sign={sign}"), ["zf"]);
    assert_eq!([errors(1), errors(-1)], [[0], [40_000]]);
}

#[test]
fn faults_of_a_method_are_named() {
    let nothing = |_: &Inputs| Ok(ArrayD::from_elem(vec![3, 2], f64::NAN.into()));
    let run =
        |inputs: &[&str], settings| simulate(with_own("link", inputs, nothing), settings, ["own"]);
    let [failed] = run(&[], "vectors=3 tx_antennas=2").unwrap();
    assert_eq!(failed.record.notes.into_values().collect::<Vec<_>>(), [20]);
    assert!(run(&[], "vectors=2 tx_antennas=3").unwrap_err().contains("must return 2×3, not 3×2"));
    assert!(run(&["h"], "vectors=1e7 tx_antennas=2").unwrap_err().contains("over the limit"));
    assert!(run(&[], "scheme=alamouti tx_antennas=2").unwrap_err().contains("multiplexing"));
    let unknown = with_methods("link", vec![Method::new("own", "", &["x"], nothing)]);
    assert!(unknown.err().unwrap().to_string().contains("`x` is no input of link; use y, h,"));
}
