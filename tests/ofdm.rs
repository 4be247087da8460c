//! `ofdm` against Sionna's tables, `link`, and closed forms.

mod common;

use common::{Folder, Table, assert_agrees_with_reference, assert_refused, run_with, scenario};

fn ofdm(trials: u32, methods: &str, settings: &str) -> Table {
    run_with("ofdm", trials, methods, settings)
}

#[test]
fn it_agrees_with_sionna() {
    assert_agrees_with_reference("sionna/ofdm-doppler");
    assert_agrees_with_reference("sionna/ofdm-mimo");
}

#[test]
fn uncoded_and_with_a_known_channel_it_is_the_rayleigh_link() {
    for (channel, detector, shared) in [
        ("tdl-a", "zf", "tx_antennas=2 rx_antennas=3 modulation=16qam snr_db=14"),
        ("tdl-b", "mmse", "tx_antennas=3 rx_antennas=2 snr_db=12 rx_correlation=0.5"),
        ("tdl-c", "ml", "tx_antennas=2 rx_antennas=2 snr_db=8 tx_correlation=0.7"),
    ] {
        let slots = ofdm(
            3000,
            "perfect",
            &format!(
                "{shared} code=none channel={channel} detector={detector} velocity_kmh=400 delay_spread_ns=900"
            ),
        );
        slots
            .row("metric=ber")
            .assert_agrees(run_with("link", 1000, detector, shared).row("metric=ber"));
    }
}

#[test]
fn on_a_still_flat_channel_it_is_the_coded_link_and_the_estimates_have_closed_forms() {
    let shared = "code=nr-ldpc info_bits=100 coded_bits=312 snr_db=5";
    let slots = ofdm(
        8000,
        "perfect,ls,lmmse",
        &format!("{shared} velocity_kmh=0 delay_spread_ns=0 resource_blocks=1 pilot_symbols=[4]"),
    );
    let link = run_with("link", 8000, "mmse", &format!("{shared} coherence=156"));
    slots.row("method=perfect metric=bler").assert_agrees(link.row("metric=bler"));
    let noise = 10f64.powf(-0.5);
    slots.row("method=ls metric=nmse").assert_estimates(noise);
    slots.row("method=lmmse metric=nmse").assert_estimates(noise / (noise + 12.0));
    let good_share = 1.0 - slots.row("method=ls metric=bler").value();
    assert!(
        (slots.row("method=ls metric=throughput").value() - good_share * 100.0 / 500.0).abs()
            < 1e-9
    );
}

#[test]
fn the_estimators_errors_do_not_depend_on_the_antennas_correlation() {
    let table = ofdm(
        3000,
        "ls,lmmse",
        "code=none channel=tdl-e resource_blocks=1 velocity_kmh=200 tx_antennas=2 rx_antennas=2 rx_correlation=0,0.9",
    );
    let nmse = |method: &str, correlation: f64| {
        table.row(&format!("method={method} metric=nmse rx_correlation={correlation}"))
    };
    ["ls", "lmmse"].iter().for_each(|method| nmse(method, 0.0).assert_agrees(nmse(method, 0.9)));
    assert!(nmse("lmmse", 0.0).value() < nmse("ls", 0.0).value());
}

#[test]
fn without_noise_every_code_fills_a_slot_and_decodes() {
    for settings in [
        "resource_blocks=60 modulation=256qam tx_antennas=2 rx_antennas=4 code_rate=0.9",
        "code=nr-polar info_bits=40 tx_antennas=4 rx_antennas=4 detector=ml",
        "code=convolutional info_bits=33 modulation=bpsk channel=tdl-d tx_antennas=3 rx_antennas=3 detector=zf",
    ] {
        let table = ofdm(4, "perfect,lmmse", &format!("{settings} snr_db=70,300"));
        for row in table.0.iter().filter(|row| !row.has("metric", "throughput")) {
            assert!(
                row.value() <= if row.has("metric", "nmse") { 1e-6 } else { 0.0 },
                "{settings}: {row:?}"
            );
        }
    }
}

#[test]
fn points_that_share_trials_equal_those_run_alone_and_shards_merge() {
    let folder = Folder::with(format!(
        "reference = 'ls'\n{}",
        scenario("ofdm", 40, "resource_blocks=1 tx_antennas=2 rx_antennas=2")
    ));
    let swept = folder.csv(&["--set", "ebn0_db=2,6", "--threads", "2"]);
    for row in folder.csv(&["--set", "ebn0_db=6"]).lines().skip(1) {
        assert!(swept.contains(&format!("6.0,{row}\n")), "{row}");
    }
    for shard in ["1", "2"] {
        folder.ok(&[
            "run",
            "s.toml",
            "--set",
            "ebn0_db=2,6",
            "--shard",
            &format!("{shard}/2"),
            "--out",
            &format!("{shard}.shard"),
        ]);
    }
    assert_eq!(folder.ok(&["merge", "1.shard", "2.shard", "--out", "-"]), swept);
}

#[test]
fn what_cannot_be_is_refused_and_what_the_model_leaves_out_is_warned_of() {
    for (settings, words) in [
        ("pilot_symbols=[11,2]", "rising"),
        ("pilot_symbols=[]", "one to four"),
        ("subcarrier_spacing_hz=20000", "15000, 30000"),
        ("tx_antennas=2 detector=zf", "tx_antennas ≤ rx_antennas"),
        ("tx_antennas=4 detector=ml modulation=64qam", "limit of 16"),
        ("resource_blocks=1 info_bits=512", "a slot holds 288 bits"),
        ("resource_blocks=1 code_rate=0.02", "fill 288 bits"),
    ] {
        assert_refused(&scenario("ofdm", 1, settings), &[words]);
    }
    let warnings = |settings| {
        Folder::with(scenario("ofdm", 1, settings)).exits(0, &["check", "s.toml", "--quiet"]).1
    };
    assert!(
        warnings("velocity_kmh=900 snr_db=20").contains("Doppler")
            && warnings("delay_spread_ns=1000").contains("prefix")
    );
    assert_eq!(warnings("snr_db=30"), "");
}
