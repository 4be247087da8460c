//! The `uplink-bd` system against its closed form, its identities and an independent model.

mod common;

use common::{assert_agrees_with_reference, assert_refused, simulate};

fn uplink(params: &str) -> String {
    format!("kind = 'uplink-bd'\ntrials = 60\n[params]\n{}\n", params.replace("; ", "\n"))
}

const SMALL: &str = "rx_antennas = 8; subcarriers = 11; ofdm_symbols = 3; snr_db = 8";

#[test]
fn agrees_with_the_reference_model() {
    ["uplink-bd-flops", "uplink-bd-mixed", "uplink-bd-office", "uplink-bd-spreads"]
        .into_iter()
        .for_each(assert_agrees_with_reference);
}

#[test]
fn methods_coincide_where_they_must() {
    for (params, methods) in [
        ("tx_antennas = 2", "zf,bd-zf"),
        // Of full rank, but often too ill-conditioned for the Gram route.
        ("tx_antennas = 2; arrays = 1; propagation = 'los'; spacing_wavelengths = 0.2", "zf,bd-zf"),
        ("users = 1", "mmse,bd-mmse"),
        ("users = 1", "mb-sic,bd-mb-sic"),
        ("users = 1", "ml,bd-ml"),
        ("tx_antennas = 2; branches = 1", "sic,mb-sic,sic-unbiased"),
        ("tx_antennas = 2; modulation = 'bpsk'", "bd-mmse,bd-mmse-unbiased"),
        ("tx_antennas = 1; users = 8; modulation = '16qam'", "zf,bd-ml,bd-vblast"),
        ("users = 2; tx_antennas = 4; user_detectors = ['vblast', 'vblast']", "bd-vblast,bd-mixed"),
    ] {
        let table = simulate(&uplink(&format!("{SMALL}; {params}")), &["--methods", methods]);
        assert!(
            table
                .0
                .iter()
                .all(|row| row.value() > 0.0 && row.text("errors") == table.0[0].text("errors")),
            "{params}: {table:?}"
        );
    }
}

#[test]
fn zero_forcing_meets_its_closed_form_for_every_user() {
    let params = "channel = 'rayleigh'; users = 3; user_antennas = [4, 2, 2]; user_modulations = ['qpsk', '16qam', 'bpsk']; rx_antennas = 0; \
                  per_user = true; snr_db = 6; subcarriers = 13; ofdm_symbols = 70";
    let table = simulate(&uplink(params), &["--methods", "bd-zf,zf-theory", "--trials", "400"]);
    assert!((table.row("method=zf-theory metric=ber").value() - 0.242573301).abs() < 1e-9);
    for metric in ["ber", "ber_user_1", "ber_user_2", "ber_user_3"] {
        table
            .row(&format!("method=bd-zf metric={metric}"))
            .assert_estimates(table.row(&format!("method=zf-theory metric={metric}")).value());
    }
}

#[test]
fn the_generator_has_the_calibrated_medians() {
    let table = simulate(&uplink("study = 'channel'; rx_antennas = 1"), &["--trials", "20000"]);
    for (row, median) in table.0.iter().zip([39.1, 33.8, 35.7, 23.6, 55.1, 50.4]) {
        assert!((row.value() / median - 1.0).abs() < 0.03, "{row:?}");
    }
}

#[test]
fn a_row_is_the_same_alone_and_in_a_sweep() {
    let scenario = uplink(&format!("{SMALL}; tx_antennas = 2"));
    let (sweep, alone) = (
        simulate(&scenario, &["--set", "snr_db=0:8:16"]),
        simulate(&scenario, &["--methods", "bd-sic"]),
    );
    assert_eq!(sweep.row("snr_db=8 method=bd-sic").text("ci_high"), alone.0[0].text("ci_high"));
}

#[test]
fn singular_channels_and_extreme_snrs_give_numbers() {
    let scenario = uplink(&format!("{SMALL}; users = 2; tx_antennas = 3; arrays = 1"));
    let table = simulate(
        &scenario,
        &[
            "--trials",
            "10",
            "--set",
            "spacing_wavelengths=1e-15,0.5",
            "--set",
            "snr_db=-300,10,300",
        ],
    );
    assert!(table.0.iter().all(|row| (0.0..0.6).contains(&row.value())), "{table:?}");
    assert!(
        table
            .0
            .iter()
            .filter(|row| row.has("snr_db", "300") && row.has("spacing_wavelengths", "0.5"))
            .all(|row| row.value() == 0.0)
    );
}

#[test]
fn impossible_settings_are_refused() {
    assert_refused(&uplink("rx_antennas = 16"), &["s.toml:4", "at least the 32"]);
    assert_refused(&uplink("arrays = 5"), &["`arrays` must divide"]);
    assert_refused(&uplink("user_antennas = [1, 2]"), &["2 entries", "4 `users`"]);
    assert_refused(&uplink("users = 1; user_detectors = ['vblsat']"), &["did you mean `vblast`"]);
    assert_refused(&uplink("users = 1000; rx_antennas = 0"), &["limit is 512"]);
    assert_refused(&format!("methods = ['ml']\n{}", uplink("")), &["64 bits", "limit is 32"]);
    assert_refused(&format!("methods = ['bd-mixed']\n{}", uplink("")), &["user_detectors"]);
    assert_eq!(simulate(&uplink("arrays = 5; study = 'complexity'"), &[]).0.len(), 12);
}
