//! The papers' systems with a channel code, and on the TDL channels.

mod common;

use common::{Folder, Table, assert_refused, run_with, scenario, simulate};

const FRAME: &str = "fft_size=128 cp_samples=16 subcarriers=32 symbols=16 spreading_length=8";
const USERS: &str = "users=2 tx_antennas=3 rx_antennas=8 subcarriers=12 ofdm_symbols=5";

/// With every method that applies.
fn run_all(kind: &str, trials: u32, settings: &str) -> Table {
    simulate(&scenario(kind, trials, settings), &[])
}

#[test]
fn each_receiver_states_its_variance_to_within_1_db() {
    let fbmc = |more: &str| format!("{FRAME} channel=tdl-c delay_spread_ns=900 snr_db=6,22 {more}");
    for (kind, trials, methods, settings) in [
        ("fadac", 150, 8, "ebn0_db=2,8,14"),
        (
            "fadac",
            150,
            8,
            "ebn0_db=6 modulation=bpsk channel=tdl-b delay_spread_ns=900 ric_iterations=3",
        ),
        (
            "fadac",
            100,
            8,
            "ebn0_db=10 modulation=16qam rx_antennas=2 timing_offset_samples=3 frequency_offset=0.3",
        ),
        ("cdma", 20, 9, "blocks=8 ebn0_db=0,8"),
        (
            "cdma",
            20,
            7,
            "blocks=2 ebn0_db=6 tx_antennas=2 modulation=qpsk stages=2 decision=hard,soft",
        ),
        ("cdma", 20, 7, "blocks=2 ebn0_db=10 tx_antennas=2 modulation=16qam"),
        (
            "cdma",
            20,
            9,
            "blocks=8 users=5 ebn0_db=6 channel=tdl-d channel_estimate=lmmse-tone,lmmse-taps",
        ),
        ("cdma", 20, 9, "blocks=8 ebn0_db=14 channel=tdl-c delay_spread_ns=3000 cyclic_prefix=0"),
        ("fbmc", 60, 7, &fbmc("mimo=1x1,2x1-alamouti,2x2-zf")),
        ("fbmc", 60, 7, &fbmc("mimo=2x2-zf equalizer=before spreading=time velocity_kmh=200")),
        ("fbmc", 60, 7, &fbmc("modulation=bpsk")),
        ("uplink-bd", 100, 16, &format!("{USERS} snr_db=4,12,20")),
        (
            "uplink-bd",
            100,
            16,
            "users=4 tx_antennas=4 rx_antennas=16 subcarriers=12 ofdm_symbols=5 snr_db=14",
        ),
        ("uplink-bd", 100, 16, &format!("{USERS} snr_db=20,30 modulation=64qam")),
        ("uplink-bd", 40, 16, &format!("{USERS} snr_db=6,14 channel=rayleigh modulation=16qam")),
    ] {
        let checked = scenario(kind, trials, &format!("code=nr-ldpc iterations=1 {settings}"));
        let table = simulate(&checked, &["--set", "check_variance=true"]);
        let rows: Vec<_> =
            table.0.iter().filter(|row| row.has("metric", "error_over_variance")).collect();
        assert!(rows.len() >= methods && rows.len().is_multiple_of(methods), "{kind} {settings}");
        for row in rows {
            assert!(10.0 * row.value().log10().abs() < 1.0, "{kind} {settings}: {row:?}");
        }
    }
}

#[test]
fn on_awgn_coded_cp_ofdm_and_walsh_equal_the_coded_link() {
    for code in [
        "code=nr-ldpc info_bits=256 modulation=16qam snr_db=6.8",
        "code=nr-polar info_bits=64 modulation=qpsk snr_db=1.5",
        "code=convolutional info_bits=100 modulation=bpsk snr_db=-1.5",
    ] {
        let shared = format!("{code} channel=awgn");
        let link = run_with("link", 4000, "mmse", &shared);
        let frames =
            run_with("fbmc", 2000, "cp-ofdm,walsh,oqam", &format!("{shared} {FRAME} mimo=1x1"));
        for method in ["cp-ofdm", "walsh", "oqam"] {
            for metric in ["metric=ber", "metric=bler"] {
                frames.row(&format!("method={method} {metric}")).assert_agrees(link.row(metric));
            }
        }
    }
}

/// Eb is that of an information bit in each, though the uplink's SNR is Nt times Eb/N0.
#[test]
fn without_interference_the_other_systems_equal_the_coded_link() {
    let code = "code=nr-ldpc info_bits=64 modulation=qpsk";
    let link = |settings: &str| run_with("link", 6000, "zf", &format!("{code} {settings}"));
    let one_path = format!("{code} channel=unit-energy paths=1 rx_antennas=1 blocks=4 ebn0_db=2");
    run_with("cdma", 400, "fde", &one_path)
        .row("metric=bler")
        .assert_agrees(link("channel=awgn ebn0_db=2").row("metric=bler"));
    let flat = format!("{code} subcarriers=64 max_delay=0 frequency_offset=0 ebn0_db=6");
    run_with("fadac", 6000, "fadac", &flat).row("metric=bler").assert_agrees(
        link("scheme=alamouti tx_antennas=2 coherence=64 ebn0_db=6").row("metric=bler"),
    );
    let alone = format!(
        "{code} channel=rayleigh users=1 tx_antennas=1 rx_antennas=2 ofdm_symbols=1 snr_db=0"
    );
    run_with("uplink-bd", 6000, "bd-sic", &alone)
        .row("metric=bler")
        .assert_agrees(link("rx_antennas=2 ebn0_db=0").row("metric=bler"));
}

#[test]
fn on_tdl_channels_the_uncoded_rates_meet_their_closed_forms() {
    let rayleigh =
        run_with("link", 1, "theory", "modulation=16qam snr_db=14").row("metric=ber").value();
    for channel in ["tdl-a", "tdl-b", "tdl-c", "tdl-d", "tdl-e"] {
        let shared = format!("channel={channel} delay_spread_ns=600");
        let bounds = run_with("cdma", 20_000, "mfb,mfb-theory", &format!("{shared} ebn0_db=0"));
        bounds.row("method=mfb").assert_estimates(bounds.row("method=mfb-theory").value());
        if channel < "tdl-d" {
            let frames = format!("{shared} {FRAME} mimo=1x1 snr_db=14");
            run_with("fbmc", 3000, "cp-ofdm", &frames).row("").assert_estimates(rayleigh);
            let symbols = format!("{shared} frequency_offset=0.1 ebn0_db=8");
            let table = run_with("fadac", 8000, "ici-free,ici-free-theory", &symbols);
            table
                .row("method=ici-free")
                .assert_estimates(table.row("method=ici-free-theory").value());
        }
    }
}

#[test]
fn without_noise_every_code_decodes_for_every_user() {
    for code in ["code=nr-ldpc", "code=nr-polar info_bits=21", "code=convolutional info_bits=9"] {
        for (kind, methods, settings) in [
            ("fadac", "fadac,fadac-sic,fadac-ric-chain", "subcarriers=32 max_delay=0 frequency_offset=0.02 modulation=64qam ebn0_db=60,300".to_owned()),
            ("cdma", "fde-zf,fde-pic-adaptive", "fft_size=8 spreading_factor=4 users=3 cyclic_prefix=2 tx_antennas=2 rx_antennas=4 blocks=5 modulation=16qam ebn0_db=60,300".to_owned()),
            ("fbmc", "cp-ofdm,oqam,walsh,eigen", "fft_size=32 cp_samples=4 subcarriers=12 symbols=12 spreading_length=4 channel=flat mimo=2x2-zf modulation=qpsk snr_db=60,300".to_owned()),
            ("uplink-bd", "zf,mmse,mb-sic,bd-vblast", "users=3 user_antennas=[1,3,2] user_modulations=['64qam','bpsk','16qam'] rx_antennas=8 subcarriers=3 ofdm_symbols=70 channel=rayleigh snr_db=60,300".to_owned()),
        ] {
            let table = run_with(kind, 4, methods, &format!("{code} {settings}"));
            assert!(table.0.iter().all(|row| row.value() == 0.0), "{kind} {code}: {table:?}");
        }
    }
}

#[test]
fn each_users_rate_adds_up_to_that_of_all() {
    let folder = Folder::with(scenario("uplink-bd", 20, &format!("{USERS} code=nr-ldpc snr_db=6")));
    let table = Table::parse(&folder.csv(&["--set", "per_user=true", "--methods", "bd-sic"]));
    let [all, first, second] = ["ber", "ber_user_1", "ber_user_2"]
        .map(|metric| table.row(&format!("metric={metric}")).number("errors"));
    assert!(first != second && all == first + second, "{table:?}");
}

#[test]
fn a_coded_row_depends_on_no_other_point_method_or_thread() {
    for (kind, method, key, settings) in [
        ("fadac", "fadac-ric-pmld", "ebn0_db", "subcarriers=64"),
        ("cdma", "fde-pic", "ebn0_db", "blocks=4 users=9 channel_estimate=lmmse-tone"),
        ("fbmc", "walsh", "snr_db", FRAME),
        ("uplink-bd", "bd-sic", "snr_db", USERS),
    ] {
        let settings = format!("code=nr-ldpc {settings}");
        let swept = run_all(kind, 12, &format!("{settings} {key}=1,3"));
        let alone = simulate(
            &scenario(kind, 12, &format!("{settings} {key}=3")),
            &["--methods", method, "--threads", "1"],
        );
        let errors = swept.row(&format!("{key}=3 method={method} metric=ber")).number("errors");
        assert!(errors > 0.0 && errors == alone.row("metric=ber").number("errors"), "{kind}");
    }
}

#[test]
fn what_cannot_be_is_refused_and_late_taps_are_warned_of() {
    for (kind, methods, settings, words) in [
        ("fadac", "fadac", "code=nr-ldpc info_bits=400", "`subcarriers`"),
        ("fadac", "ici-free-theory", "channel=tdl-d", "line of sight"),
        ("fadac", "ici-free-theory", "code=nr-ldpc", "without a `code`"),
        ("cdma", "mfb", "code=nr-ldpc", "without a `code`"),
        ("cdma", "fde", "code=nr-polar", "`blocks`"),
        ("cdma", "fde", "channel=tdl-e delay_spread_ns=9000", "longer than the block"),
        ("cdma", "fde", "code=nr-ldpc blocks=60000", "the limit is"),
        ("fbmc", "walsh", "code=nr-ldpc mimo=2x2-ml", "hard decisions"),
        ("uplink-bd", "bd-ml", "code=nr-ldpc", "hard decisions"),
    ] {
        assert_refused(
            &format!("methods = ['{methods}']\n{}", scenario(kind, 1, settings)),
            &[words],
        );
    }
    for kind in ["fadac", "cdma", "fbmc"] {
        let warnings = |spread_ns: u32| {
            let folder = Folder::with(scenario(
                kind,
                1,
                &format!("channel=tdl-a delay_spread_ns={spread_ns}"),
            ));
            folder.exits(0, &["check", "s.toml", "--quiet"]).1
        };
        assert!(warnings(1000).contains("prefix") && !warnings(300).contains("prefix"), "{kind}");
    }
}
