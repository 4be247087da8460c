//! The `fadac` system against its closed form, its identities and an independent model.

mod common;

use common::{assert_agrees_with_reference, assert_refused, simulate};

fn fadac(params: &str) -> String {
    format!("kind = 'fadac'\ntrials = 200\n[params]\n{}\n", params.replace("; ", "\n"))
}

#[test]
fn agrees_with_the_reference_model() {
    ["fadac-offset", "fadac-selective", "fadac-reliability", "fadac-complexity"]
        .into_iter()
        .for_each(assert_agrees_with_reference);
}

#[test]
fn methods_coincide_where_they_must() {
    for (params, methods) in [
        ("subblock_size = 2", "alamouti,fadac"),
        ("ric_iterations = 0", "fadac,fadac-ric,fadac-sic"),
        ("sic_threshold = 1e30; ric_iterations = 2", "fadac-ric,fadac-sic"),
        (
            "pmld_candidates = 1; pmld_symbols = 256",
            "fadac-ric,fadac-ric-pmld,fadac-ric-pmld-margin",
        ),
        ("modulation = 'bpsk'", "fadac-ric-pmld,fadac-ric-pmld-margin"),
    ] {
        let table = simulate(&fadac(&format!("ebn0_db = 10; {params}")), &["--methods", methods]);
        assert!(
            table
                .0
                .iter()
                .all(|row| row.value() > 0.0 && row.text("ci_high") == table.0[0].text("ci_high")),
            "{params}: {table:?}"
        );
    }
}

#[test]
fn the_closed_form_has_its_known_values() {
    for (params, ber) in [
        ("modulation = 'bpsk'", 7.256409e-5),
        ("", 7.256409e-5),
        ("modulation = '16qam'", 3.267592e-4),
        ("modulation = '64qam'", 1.743815e-3),
        ("ebn0_db = 10; rx_antennas = 2", 1.133584e-4),
    ] {
        assert!(
            (simulate(&fadac(params), &["--methods", "ici-free-theory"]).0[0].value() / ber - 1.0)
                .abs()
                < 1e-6
        );
    }
}

#[test]
fn without_offsets_the_genie_meets_the_closed_form() {
    for params in [
        "subcarriers = 8",
        "modulation = '256qam'; rx_antennas = 3",
        "modulation = '16qam'; subcarriers = 1024; paths = 40",
    ] {
        let scenario = fadac(&format!("frequency_offset = 0; ebn0_db = 8; {params}"));
        let table =
            simulate(&scenario, &["--methods", "ici-free,ici-free-theory", "--trials", "4000"]);
        table.row("method=ici-free").assert_estimates(table.row("method=ici-free-theory").value());
    }
}

#[test]
fn extreme_settings_give_numbers() {
    let scenario = fadac(
        "subcarriers = 16; frequency_offset = -8; timing_offset_samples = -8; max_delay = 0.5; paths = 1",
    );
    let table = simulate(&scenario, &["--set", "ebn0_db=-300,300"]);
    assert!(table.0.iter().all(|row| (0.0..0.56).contains(&row.value())), "{table:?}");
    assert_eq!(table.row("ebn0_db=300 method=ici-free").value(), 0.0);
}

#[test]
fn without_wrong_symbols_their_distribution_is_empty() {
    let folder = common::Folder::with(fadac(
        "study = 'reliability'; ebn0_db = 200; max_delay = 0; frequency_offset = 0",
    ));
    let (csv, warning) = folder.exits(0, &["run", "s.toml", "--out", "-"]);
    assert_eq!(common::Table::parse(&csv).row("metric=cdf_wrong").text("value"), "");
    assert!(warning.contains("`cdf_wrong` is empty"), "{warning}");
}

#[test]
fn impossible_settings_are_refused() {
    assert_refused(&fadac("subcarriers = 100"), &["s.toml:4", "power of two"]);
    assert_refused(&fadac("subblock_size = 6"), &["even divisor"]);
    assert_refused(&fadac("timing_offset_samples = 129"), &["±128"]);
    assert_refused(&fadac("pmld_symbols = 17"), &["2^17", "65536"]);
    assert_refused(&fadac("pmld_candidates = 5"), &["4 points"]);
    assert_refused(
        &format!("methods = ['fadac']\n{}", fadac("study = 'reliability'")),
        &["`fadac` does not apply", "fadac-ric"],
    );
}

/// BPSK has no other axis. In heavy noise, γ is a squared Gaussian whatever the decision.
#[test]
fn real_axis_shares_have_their_limits() {
    let run = |params: &str| {
        let text = fadac(&format!("study = 'reliability'; real_axis = true; {params}"));
        common::simulate(&text, &["--trials", "400"])
    };
    let share = |table: &common::Table, metric| table.row(&format!("metric={metric}")).value();
    let bpsk = run("modulation = 'bpsk'; ebn0_db = 5; subcarriers = 8");
    assert_eq!(share(&bpsk, "cdf_wrong"), share(&bpsk, "cdf_wrong_real"));
    assert_eq!(share(&bpsk, "cdf_correct"), share(&bpsk, "cdf_correct_real"));

    // On a flat channel, P(|x| ≤ √0.5·√(2/π)) = erf(1/√(2π)) = 0.4274.
    let noise = run("ebn0_db = -80; max_delay = 0; frequency_offset = 0");
    for metric in ["cdf_correct_real", "cdf_wrong_real"] {
        assert!((share(&noise, metric) - 0.4274).abs() < 0.01, "{metric}");
    }

    // About half of QPSK's wrong symbols have a sound real part, though a faded one.
    let qpsk = run("ebn0_db = 10; frequency_offset = 0");
    let mixed = (share(&qpsk, "cdf_wrong_real") + share(&qpsk, "cdf_correct_real")) / 2.0;
    assert!(mixed < share(&qpsk, "cdf_wrong"));
    assert!(share(&qpsk, "cdf_wrong") < share(&qpsk, "cdf_wrong_real") - 0.1);
}

#[test]
fn a_row_depends_on_no_other_method_or_point() {
    let text = fadac("rx_antennas = 2; timing_offset_samples = 3");
    let run = |[ebn0, offset, passes]: [&str; 3], flags: &[&str]| {
        let settings = [
            format!("ebn0_db={ebn0}"),
            format!("frequency_offset={offset}"),
            format!("ric_iterations={passes}"),
        ];
        let sets = settings.iter().flat_map(|setting| ["--set", setting]);
        simulate(
            &text,
            &sets.chain(["--trials", "40"]).chain(flags.iter().copied()).collect::<Vec<_>>(),
        )
    };
    let all = run(["4,9", "0.1,0.45", "1,2"], &[]);
    for method in ["alamouti", "fadac-sic", "fadac-ric-pmld", "fadac-ric-chain", "ici-free"] {
        let alone = run(["9", "0.45", "2"], &["--methods", method]);
        let expected =
            all.row(&format!("ebn0_db=9 frequency_offset=0.45 ric_iterations=2 method={method}"));
        for column in ["value", "ci_low", "ci_high"] {
            assert_eq!(alone.0[0].text(column), expected.text(column), "{method}");
        }
    }
}
