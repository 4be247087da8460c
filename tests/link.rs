//! The `link` system against its closed forms and an independent model.

mod common;

use common::{assert_agrees_with_reference, assert_refused, simulate};

fn link(params: &str) -> String {
    format!("kind = 'link'\ntrials = 300\n[params]\n{}\n", params.replace("; ", "\n"))
}

#[test]
fn agrees_with_the_reference_model() {
    assert_agrees_with_reference("link-alamouti");
    assert_agrees_with_reference("link-mimo");
}

#[test]
fn simulation_meets_theory_wherever_there_is_one() {
    for params in [
        "channel = 'awgn'; snr_db = 6",
        "channel = 'awgn'; rx_antennas = 3; snr_db = 2; vectors = 1001",
        "rx_antennas = 2; vectors = 7",
        "scheme = 'alamouti'; tx_antennas = 2; rx_antennas = 3; snr_db = 3; vectors = 334",
        "tx_antennas = 5; rx_antennas = 7; snr_db = 12; vectors = 99",
        "tx_antennas = 3; rx_antennas = 3; snr_db = 38",
    ] {
        let table = simulate(
            &link(params),
            &["--methods", "zf,theory", "--set", "modulation=bpsk,qpsk,16qam,64qam,256qam"],
        );
        for row in table.0.iter().filter(|row| row.has("method", "zf")) {
            let filter = format!(
                "method=theory modulation={} metric={}",
                row.text("modulation"),
                row.text("metric")
            );
            row.assert_estimates(table.row(&filter).value());
        }
    }
}

#[test]
fn maximum_likelihood_has_the_rates_that_itpp_measures() {
    for (modulation, snr_db, ber) in [("qpsk", 10, 2.94e-2), ("16qam", 15, 5.84e-2)] {
        let scenario = link(&format!(
            "tx_antennas = 2; rx_antennas = 2; modulation = '{modulation}'; snr_db = {snr_db}"
        ));
        let found =
            simulate(&scenario, &["--methods", "ml", "--trials", "3000"]).row("metric=ber").value();
        assert!((found / ber - 1.0).abs() < 0.01, "{found} against {ber}");
    }
}

#[test]
fn the_closed_forms_keep_their_identities() {
    let theory =
        |params: &str| simulate(&link(params), &["--methods", "theory"]).row("metric=ber").value();
    assert_eq!(
        theory("modulation = 'bpsk'; ebn0_db = 7"),
        theory("modulation = 'qpsk'; ebn0_db = 7")
    );
    let alamouti = theory("scheme = 'alamouti'; tx_antennas = 2; rx_antennas = 2; snr_db = 10");
    assert!((alamouti / theory("rx_antennas = 4; snr_db = 6.98970004336") - 1.0).abs() < 1e-9);
}

#[test]
fn rician_and_correlated_channels_reach_their_limits() {
    let ber = |params: &str, method: &str| {
        simulate(&link(params), &["--methods", method]).row("metric=ber").clone()
    };
    ber("channel = 'rician'; k_factor_db = 90; snr_db = 5", "ml")
        .assert_estimates(ber("channel = 'awgn'; snr_db = 5", "theory").value());
    ber("channel = 'rician'; k_factor_db = -90", "ml").assert_estimates(ber("", "theory").value());
    // Two fully correlated antennas are one with twice the energy.
    ber("rx_antennas = 2; rx_correlation = 0.9999999", "ml")
        .assert_estimates(ber("snr_db = 13.0103", "theory").value());
}

#[test]
fn single_precision_decides_as_double_does() {
    // The precision changes where SNR × Nr passes 1e4, and both see the same draws.
    let scenario = link("tx_antennas = 4; rx_antennas = 4; modulation = '64qam'; vectors = 200");
    let table = simulate(
        &scenario,
        &["--set", "snr_db=33.979400,33.979401", "--methods", "zf,mmse,sic,ml"],
    );
    for method in ["zf", "mmse", "sic", "ml"] {
        let [single, double] = ["33.9794", "33.979401"].map(|snr| {
            table.row(&format!("snr_db={snr} method={method} metric=ber")).number("errors")
        });
        assert!(
            double > 0.0 && (single - double).abs() <= 1e-3 * double,
            "{method}: {single} and {double}"
        );
    }
}

#[test]
fn extreme_snrs_give_chance_or_no_errors() {
    for antennas in ["rx_antennas = 2", "tx_antennas = 3; rx_antennas = 3"] {
        let table =
            simulate(&link(&format!("{antennas}; vectors = 50")), &["--set", "snr_db=-300,300"]);
        for row in
            table.0.iter().filter(|row| row.has("metric", "ber") && !row.has("method", "theory"))
        {
            if row.has("snr_db", "300") {
                assert_eq!(row.value(), 0.0)
            } else {
                row.assert_estimates(0.5)
            }
        }
    }
    let overloaded = simulate(
        &link("tx_antennas = 4; rx_antennas = 2; modulation = '16qam'; snr_db = 300; vectors = 16"),
        &[],
    );
    assert_eq!(overloaded.0.len(), 6, "zf and theory drop out");
    assert_eq!(overloaded.row("method=ml metric=ber").value(), 0.0);
}

#[test]
fn impossible_links_are_refused() {
    assert_refused(&link("snr_db = 1; ebn0_db = 1"), &["s.toml:4", "both"]);
    assert_refused(&link("channel = 'awgn'; tx_antennas = 2"), &["s.toml:5", "rank one"]);
    assert_refused(&link("scheme = 'alamouti'"), &["`tx_antennas` = 2"]);
    assert_refused(&link("scheme = 'alamouti'; tx_antennas = 2; vectors = 3"), &["even"]);
    assert_refused(&format!("methods = ['ml']\n{}", link("tx_antennas = 16")), &["30 bits", "20"]);
    assert_refused(&link("rx_correlation = 1"), &["below 1"]);
    assert_refused(
        &format!("methods = ['zf']\n{}", link("tx_antennas = 2")),
        &["s.toml:1", "`zf` does not apply"],
    );
    assert_refused(
        &format!("methods = ['theory']\n{}", link("channel = 'rician'")),
        &["closed form"],
    );
}
