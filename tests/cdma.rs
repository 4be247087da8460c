//! The `cdma` system, through the binary.

mod common;

use common::{Table, assert_agrees_with_reference, assert_refused, simulate};

fn scenario(head: &str, params: &str) -> String {
    format!(
        "kind = 'cdma'\n{}\n[params]\n{}\n",
        head.replace("; ", "\n"),
        params.replace("; ", "\n")
    )
}

fn run(head: &str, params: &str) -> Table {
    simulate(&scenario(head, params), &[])
}

fn assert_same_errors(table: &Table, methods: &[&str]) {
    let ber = |method: &str| table.row(&format!("method={method}")).value();
    assert!(ber(methods[0]) > 0.0);
    for method in methods {
        assert_eq!(ber(method), ber(methods[0]), "{method} against {}", methods[0]);
    }
}

#[test]
fn simo_agrees_with_the_reference() {
    assert_agrees_with_reference("cdma-simo");
}

#[test]
fn mimo_agrees_with_the_reference() {
    assert_agrees_with_reference("cdma-mimo");
}

#[test]
fn estimation_agrees_with_the_reference() {
    assert_agrees_with_reference("cdma-estimation");
}

#[test]
fn complexity_agrees_with_the_reference() {
    assert_agrees_with_reference("cdma-complexity");
    let table = run("", "study = 'complexity'");
    assert_eq!(table.0.len(), 12);
    assert!((table.row("method=fde metric=complex_mults").value() - 6314.667).abs() < 1e-3);
    assert!((table.row("method=fde-pic metric=complex_mults").value() - 12117.333).abs() < 1e-3);
}

#[test]
fn methods_coincide_where_their_difference_is_absent() {
    assert_same_errors(&run("trials = 200", ""), &["fde", "fde-pic-iai"]);
    let one_antenna = run("trials = 200", "rx_antennas = 1");
    assert_same_errors(&one_antenna, &["fde", "fde-per-antenna"]);
    assert_same_errors(&one_antenna, &["fde-pic", "fde-pic-per-antenna"]);
    let one_user = run("trials = 500", "users = 1; ebn0_db = 0");
    assert_same_errors(&one_user, &["fde", "fde-pic", "fde-pic-reweighted"]);
}

#[test]
fn on_one_path_the_joint_receivers_reach_the_bound() {
    let table = run("trials = 3000", "paths = 1; modulation = '16qam'");
    let joint = "rake fde-zf fde fde-pic-iai fde-pic fde-pic-reweighted fde-pic-adaptive";
    assert_same_errors(&table, &joint.split(' ').collect::<Vec<_>>());
    table.row("method=fde").assert_estimates(table.row("method=mfb-theory").value());
}

#[test]
fn the_bound_averages_to_its_closed_form() {
    for params in
        ["path_decay_db = 4; modulation = '64qam'; tx_antennas = 2", "channel = 'unit-energy'"]
    {
        let table = run("trials = 20000; methods = ['mfb', 'mfb-theory']", params);
        table.row("method=mfb").assert_estimates(table.row("method=mfb-theory").value());
    }
}

#[test]
fn only_a_short_prefix_leaves_errors_without_noise() {
    for antennas in [1, 3] {
        let ber = |prefix: usize| {
            let params = format!(
                "ebn0_db = 300; modulation = '256qam'; paths = 16; cyclic_prefix = {prefix}; \
                 tx_antennas = {antennas}; rx_antennas = {antennas}"
            );
            run("trials = 200; methods = ['fde-zf']", &params).0[0].value()
        };
        assert!(ber(15) == 0.0 && ber(14) > 0.0);
    }
    let params = "ebn0_db = 20; modulation = '16qam'; paths = 16; rx_antennas = 1";
    let head = "trials = 3000; methods = ['fde']";
    let floors = simulate(&scenario(head, params), &["--set", "cyclic_prefix=0,16"]);
    assert!((floors.row("cyclic_prefix=0").value() / 5.6e-2 - 1.0).abs() < 0.06);
    assert!((floors.row("cyclic_prefix=16").value() / 7.8e-4 - 1.0).abs() < 0.2);
}

#[test]
fn a_row_depends_on_no_other_method_or_point() {
    let params = "cyclic_prefix = 1; channel_estimate = 'lmmse-taps'; training = 'random'; \
                  decision = 'soft'; stages = 2";
    let text = scenario("trials = 100", params);
    let all = simulate(&text, &["--set", "ebn0_db=0,4", "--threads", "2"]);
    for method in ["fde-per-antenna", "fde-pic", "fde-pic-adaptive", "mfb"] {
        let alone = simulate(&text, &["--set", "ebn0_db=4", "--methods", method, "--threads", "1"]);
        let expected = all.row(&format!("ebn0_db=4 method={method}"));
        for column in ["value", "ci_low", "ci_high"] {
            assert_eq!(alone.0[0].text(column), expected.text(column), "{method}");
        }
    }
}

#[test]
fn more_streams_than_receive_antennas_run_the_methods_that_apply() {
    let table = run("trials = 20", "tx_antennas = 4; ebn0_db = 300");
    let methods: Vec<&str> = table.0.iter().map(|row| row.text("method")).collect();
    assert!(methods.len() == 8 && !methods.contains(&"fde-zf"), "{methods:?}");
    assert!(table.0.iter().all(|row| row.value() < 0.4));
}

#[test]
fn impossible_points_are_refused_with_their_cause() {
    for (head, params, words) in [
        ("", "users = 17", &["17 `users`", "only 16"][..]),
        ("", "paths = 65; path_spacing = 4", &["longer than the block", "256"]),
        ("", "spreading_factor = 24", &["spreading_factor", "power of two"]),
        ("", "fft_size = 100", &["fft_size", "power of two"]),
        ("", "spreading_factor = 512", &["spreading_factor", "only 256"]),
        ("", "cyclic_prefix = 257", &["cyclic_prefix", "only 256"]),
        ("", "fft_size = 65536; rx_antennas = 64", &["limit"]),
        ("", "fft_size = 32768; tx_antennas = 32; stages = 1000", &["operations", "limit"]),
        ("methods = ['fde-zf']", "tx_antennas = 3", &["fde-zf", "rx_antennas"]),
        ("methods = ['fde-pic-per-antenna']", "tx_antennas = 2", &["`tx_antennas` = 1"]),
        ("methods = ['rake']", "study = 'complexity'", &["rake", "complexity"]),
        ("", "study = 'complexity'; stages = 2", &["`stages` = 1"]),
        ("", "study = 'complexity'; tx_antennas = 2", &["`tx_antennas` = 1"]),
    ] {
        assert_refused(&scenario(head, params), words);
    }
}
