//! The `fbmc` system, through the binary.

mod common;

use common::{Row, Table, assert_agrees_with_reference, assert_refused, simulate};

const SMALL: &str = "subcarriers = 64; spreading_length = 16; symbols = 8; fft_size = 256";
const MIRRORED: [&str; 3] = ["mirror-haar", "mirror", "walsh"];

fn scenario(head: &str, params: &str) -> String {
    format!(
        "kind = 'fbmc'\n{}\n[params]\n{}\n",
        head.replace("; ", "\n"),
        params.replace("; ", "\n")
    )
}

/// The table of a scenario, with each of the `KEY=VALUE` settings.
fn run(head: &str, params: &str, settings: &[&str]) -> Table {
    let flags: Vec<&str> = settings.iter().flat_map(|setting| ["--set", setting]).collect();
    simulate(&scenario(head, params), &flags)
}

fn assert_near(row: &Row, expected: f64, tolerance: f64) {
    assert!((row.value() - expected).abs() <= tolerance, "{expected} against {row:?}");
}

#[test]
fn exact_studies_agree_with_the_reference() {
    assert_agrees_with_reference("fbmc-exact");
}

#[test]
fn sir_agrees_with_the_reference() {
    assert_agrees_with_reference("fbmc-sir");
}

#[test]
fn alamouti_in_frequency_agrees_with_the_reference() {
    assert_agrees_with_reference("fbmc-alamouti-frequency");
}

#[test]
fn multiplexing_in_time_agrees_with_the_reference() {
    assert_agrees_with_reference("fbmc-multiplexing-time");
}

/// The values are from the FBMC toolbox of Nissel, Schwarz and Rupp (2017).
#[test]
fn walsh_agrees_with_nissels_toolbox() {
    let params = "study = 'orthogonality'; subcarriers = 16; symbols = 16; spreading_length = 16; fft_size = 64";
    let exact = run(
        "methods = ['walsh']",
        params,
        &["spreading=time,frequency", "filter=phydyas,hermite,rrc"],
    );
    for (filter, time, frequency) in
        [("phydyas", 66.7053, 66.7053), ("hermite", 103.4091, 103.3911), ("rrc", 47.0395, 46.9451)]
    {
        let row =
            |axis: &str| exact.row(&format!("filter={filter} spreading={axis} metric=sir_db"));
        assert_near(row("time"), time, 1e-3);
        assert_near(row("frequency"), frequency, 1e-3);
    }
    let head = "methods = ['walsh']; trials = 4000";
    let params = "study = 'sir'; subcarriers = 32; symbols = 8; fft_size = 256";
    let sir = run(head, params, &["channel=pedestrian-a,vehicular-a"]);
    sir.row("channel=pedestrian-a").assert_estimates(29.15);
    sir.row("channel=vehicular-a").assert_estimates(10.52);
    assert_near(&run(head, SMALL, &["channel=vehicular-a", "snr_db=15"]).0[0], 0.0516, 0.004);
}

#[test]
fn on_awgn_all_but_haar_have_the_ber_of_qam() {
    let params = format!("{SMALL}; channel = 'awgn'; mimo = '1x1'; guard = 3");
    // Q(√(2·snr)) at 3 dB, and (3Q(a) + 2Q(3a) − Q(5a))/4 with a = √(snr/5) at 12 dB.
    for (settings, ber) in [
        (["modulation=bpsk", "snr_db=3"], 0.022_878),
        (["modulation=16qam", "snr_db=12"], 0.028_13),
    ] {
        let table = run("trials = 500", &params, &settings);
        assert_eq!(table.0.len(), 7);
        for row in &table.0 {
            match row.text("method") {
                // What `haar` leaks from real symbols is imaginary, which BPSK ignores.
                "haar" if settings[0] != "modulation=bpsk" => assert!(row.value() > 2.0 * ber),
                _ => row.assert_estimates(ber),
            }
        }
    }
}

#[test]
fn ofdm_within_its_prefix_has_the_ber_of_flat_fading() {
    let (head, params) =
        ("trials = 6000; methods = ['cp-ofdm']", format!("{SMALL}; channel = 'vehicular-a'"));
    run(head, &params, &["snr_db=15"]).0[0].assert_estimates(0.025_03);
    run(head, &params, &["mimo=2x2-zf"]).0[0].assert_estimates(0.034_91);
}

#[test]
fn without_noise_only_the_mirrored_codes_allow_alamouti_and_ml() {
    let table =
        run("trials = 400", SMALL, &["channel=flat", "snr_db=300", "mimo=2x1-alamouti,2x2-ml"]);
    for (mimo, oqam_floor) in [("2x1-alamouti", 0.09), ("2x2-ml", 0.16)] {
        let row = |method: &str| table.row(&format!("mimo={mimo} method={method}"));
        assert!(MIRRORED.iter().all(|method| row(method).value() == 0.0));
        assert_near(row("oqam"), oqam_floor, 0.02);
    }
}

#[test]
fn the_mirrored_codes_have_equal_exact_results() {
    let params = "subcarriers = 24; symbols = 8; spreading_length = 8; normalized_frequency = 8.3";
    let table = run("", params, &["study=orthogonality,psd", "spreading=time,frequency"]);
    assert_eq!(table.0.len(), 2 * (6 * 2 + 7));
    for row in table.0.iter().filter(|row| MIRRORED.contains(&row.text("method"))) {
        let [metric, spreading] = ["metric", "spreading"].map(|column| row.text(column));
        let walsh = table.row(&format!("method=walsh metric={metric} spreading={spreading}"));
        assert_near(row, walsh.value(), 1e-6);
    }
}

#[test]
fn the_first_code_alone_hides_what_haar_does_to_the_spectrum() {
    let params = "study = 'psd'; subcarriers = 32; symbols = 104; fft_size = 128";
    let head = "methods = ['haar', 'walsh']";
    let table = run(head, params, &["driven_codes=first,all", "normalized_frequency=3:0.5:12"]);
    let levels = |codes: &str, method: &str| -> Vec<f64> {
        let fits = |row: &&Row| row.has("driven_codes", codes) && row.has("method", method);
        table.0.iter().filter(fits).map(Row::value).collect()
    };
    assert_eq!(levels("first", "haar"), levels("first", "walsh"));
    // One code of sixteen carries a sixteenth of the power.
    assert!(levels("first", "haar").iter().all(|level| (level + 12.04).abs() < 0.05));
    assert!(levels("all", "walsh").iter().all(|level| level.abs() < 0.01));
    assert!(levels("all", "haar").iter().any(|level| level.abs() > 2.0));
}

#[test]
fn a_users_coefficients_or_taps_give_the_filter_they_describe() {
    let params =
        "study = 'orthogonality'; symbols = 8; spreading_length = 4; fft_size = 16; overlap = 2";
    let tap = |u: i32| 1.0 - 2f64.sqrt() * (std::f64::consts::PI * f64::from(u) / 16.0).cos();
    let taps: Vec<f64> = (0..32).map(tap).collect();
    let built_in = run("", params, &[]);
    for custom in
        ["filter_coefficients = [2, 1.4142135623731]".to_owned(), format!("filter_taps = {taps:?}")]
    {
        let table = run("", &format!("{params}; {custom}"), &[]);
        assert_eq!(table.0.len(), built_in.0.len());
        table
            .0
            .iter()
            .zip(&built_in.0)
            .for_each(|(row, same)| assert_near(row, same.value(), 1e-6));
    }
    let other =
        run("", &format!("{params}; filter_coefficients = [1, 0.5]"), &["filter=phydyas,custom"]);
    let sir =
        |filter: &str| other.row(&format!("filter={filter} method=walsh metric=sir_db")).value();
    assert_eq!(sir("phydyas"), built_in.row("method=walsh metric=sir_db").value());
    assert!((sir("custom") - sir("phydyas")).abs() > 1.0);
}

#[test]
fn doppler_limits_ofdm_as_its_series_says_and_spares_awgn() {
    let params = format!("{SMALL}; study = 'sir'; velocity_kmh = 200");
    let table = run("trials = 1500; methods = ['cp-ofdm']", &params, &["channel=flat,awgn"]);
    // The interference is (π·f_D/spacing)²/6, less what falls beside the 64 subcarriers.
    let doppler = 200.0 / 3.6 * 2.5e9 / 299_792_458.0 / 15e3;
    let sir_db = -10.0 * ((std::f64::consts::PI * doppler).powi(2) / 6.0).log10();
    assert_near(table.row("channel=flat"), sir_db + 0.2, 0.5);
    assert_eq!(table.row("channel=awgn").value(), 120.0);
}

#[test]
fn a_row_of_a_sweep_is_that_of_its_point_and_method_alone() {
    let params = "subcarriers = 12; symbols = 12; spreading_length = 4; fft_size = 20; cp_samples = 20; velocity_kmh = 90";
    for receiver in
        ["mimo = '2x1-alamouti'", "mimo = '2x2-ml'", "mimo = '2x2-zf'; equalizer = 'before'"]
    {
        let params = format!("{params}; {receiver}");
        let all = run("trials = 300; [stop]; errors = 100", &params, &["snr_db=5:10:35"]);
        for method in ["cp-ofdm", "oqam", "walsh", "eigen"] {
            let head = format!("trials = 300; methods = ['{method}']; [stop]; errors = 100");
            let mut expected = all.row(&format!("snr_db=25 method={method}")).clone();
            expected.0.remove("snr_db");
            assert_eq!(run(&head, &params, &["snr_db=25"]).0, [expected]);
        }
    }
}

#[test]
fn extreme_points_give_finite_rows() {
    let tiny = "fft_size = 4; cp_samples = 4; symbols = 4; spreading_length = 2; overlap = 2";
    let studies = "study=ber,sir,psd,complexity";
    for params in [
        "subcarriers = 4; guard = 0; snr_db = -300; mimo = '2x2-ml'; modulation = '256qam'",
        "subcarriers = 1; spreading = 'time'; guard = 900; modulation = 'bpsk'; normalized_frequency = -1e9",
        "subcarriers = 2; channel = 'two-tap'; delay_spread_ns = 1e9; subcarrier_spacing_hz = 1e12",
        "subcarriers = 2; velocity_kmh = 1e6; carrier_hz = 1e15; subcarrier_spacing_hz = 1e-6",
    ] {
        let table = run("trials = 30", &format!("{tiny}; {params}"), &[studies]);
        assert!(table.0.len() == 7 * 9 && table.0.iter().all(|row| row.value().is_finite()));
    }
}

#[test]
fn impossible_points_are_refused_with_their_cause() {
    for (head, params, words) in [
        ("", "spreading_length = 24", &["spreading_length", "power of two"][..]),
        ("", "subcarriers = 48", &["does not divide", "`subcarriers` = 48"]),
        ("", "spreading = 'time'; spreading_length = 64", &["does not divide", "`symbols` = 32"]),
        ("", "subcarriers = 1024", &["31 guards", "do not fit", "1024"]),
        ("", "study = 'orthogonality'; spreading_length = 512; symbols = 4", &["do not fit"]),
        ("", "study = 'orthogonality'; spreading_length = 128", &["4096 positions", "2048"]),
        ("", "symbols = 30", &["symbols", "multiple of 4"]),
        ("", "fft_size = 1022", &["fft_size", "multiple of 4"]),
        ("", "cp_samples = 1025", &["cp_samples", "only 1024"]),
        ("", "symbols = 1048576", &["positions", "limit"]),
        ("", "symbols = 512; fft_size = 65536", &["samples", "limit"]),
        ("", "equalizer = 'before'", &["1x1 or 2x2-zf"]),
        ("methods = ['eigen']", "spreading = 'time'", &["eigen", "16384 positions", "2048"]),
        ("", "filter = 'custom'", &["filter_coefficients", "filter_taps"]),
        ("", "filter_coefficients = [0, 0]", &["no energy"]),
        ("", "filter_taps = [1, 2]", &["4096 values", "not 2"]),
        (
            "methods = ['eigen']",
            "study = 'psd'; fft_size = 8; cp_samples = 0; overlap = 2; subcarriers = 8; \
             spreading_length = 8; filter_taps = [0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0]",
            &["no code for this filter"],
        ),
    ] {
        assert_refused(&scenario(head, params), words);
    }
}

#[test]
fn a_plain_haar_product_takes_the_papers_additions() {
    let table =
        run("methods = ['haar-plain']", "study = 'complexity'", &["spreading_length=2,4,32,512"]);
    for levels in [1, 2, 5, 9] {
        let adds = |metric| table.row(&format!("spreading_length={} metric={metric}", 1 << levels));
        assert_near(adds("tx_adds"), f64::from(levels - 1), 0.0);
        assert_near(adds("rx_adds"), f64::from(levels), 0.0);
    }
}

#[test]
fn the_prefix_of_fbmc_sir_covers_every_channel() {
    let flags = ["--methods", "cp-ofdm", "--trials", "4", "--set", "spreading_length=2"];
    let text = std::fs::read_to_string(common::repository("scenarios/fbmc_sir.toml")).unwrap();
    let table = simulate(&text, &flags);
    assert!(table.0.len() == 12 && table.0.iter().all(|row| row.value() > 100.0));
}
