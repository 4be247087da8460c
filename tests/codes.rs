//! The coded `link`, `k-best` and `csi_error_db`, against Sionna's tables and identities.

mod common;

use common::{
    Folder, Row, Table, assert_agrees_with_reference, assert_refused, repository, run_with,
    scenario,
};

const HAMMING: &str = "7 3\n3 4\n2 2 2 3 1 1 1\n4 4 4\n1 2 0\n1 3 0\n2 3 0\n1 2 3\n1 0 0\n2 0 0\n3 0 0\n1 2 4 5\n1 3 4 6\n2 3 4 7\n";

fn link(trials: u32, methods: &str, settings: &str) -> Table {
    run_with("link", trials, methods, settings)
}

fn block_errors(trials: u32, settings: &str) -> Row {
    link(trials, "mmse", settings).row("metric=bler").clone()
}

#[test]
fn every_code_agrees_with_sionna() {
    for name in ["alist", "convolutional", "ldpc-awgn", "ldpc-mimo", "polar"] {
        assert_agrees_with_reference(&format!("sionna/coding-{name}"));
    }
}

#[test]
fn without_noise_every_mode_decodes() {
    let codes = [
        "code=nr-ldpc info_bits=12 code_rate=0.02",
        "code=nr-ldpc info_bits=8448 code_rate=0.9",
        "code=nr-ldpc info_bits=3840 code_rate=0.2 decoder=sum-product",
        "code=nr-polar info_bits=20 coded_bits=8192",
        "code=nr-polar info_bits=900 coded_bits=1000 list_size=32 decoder=sum-product",
        "code=nr-polar info_bits=227 coded_bits=579 list_size=1",
        "code=convolutional info_bits=1",
        "code=convolutional info_bits=777 code_rate=0.833",
    ];
    let links = [
        "modulation=bpsk channel=awgn",
        "modulation=256qam demapper=exact rx_antennas=2",
        "modulation=64qam scheme=alamouti tx_antennas=2 coherence=5",
        "modulation=16qam tx_antennas=3 rx_antennas=3",
    ];
    for (code, settings) in codes.iter().flat_map(|code| links.map(|link| (code, link))) {
        let table = link(3, "zf,mmse,ml", &format!("{code} {settings} snr_db=60,300"));
        assert!(
            table.0.len() == 12 && table.0.iter().all(|row| row.value() == 0.0),
            "{code} {settings}"
        );
    }
}

#[test]
fn without_a_signal_half_the_bits_are_wrong() {
    for code in ["nr-ldpc", "nr-polar", "convolutional"] {
        let table = link(60, "mmse,ml", &format!("code={code} tx_antennas=2 snr_db=-300"));
        ["mmse", "ml"].iter().for_each(|method| {
            assert!((table.row(&format!("method={method} metric=ber")).value() - 0.5).abs() < 0.02)
        });
    }
}

#[test]
fn bpsk_equals_qpsk_and_alamouti_equals_combining_at_half_the_power() {
    let awgn = "code=nr-polar info_bits=100 channel=awgn ebn0_db=1.5 modulation";
    block_errors(6000, &format!("{awgn}=bpsk"))
        .assert_agrees(&block_errors(6000, &format!("{awgn}=qpsk")));
    let faded = "code=nr-ldpc info_bits=96 modulation=16qam coherence=2";
    let alamouti = block_errors(
        8000,
        &format!("{faded} scheme=alamouti tx_antennas=2 rx_antennas=2 snr_db=4.0103"),
    );
    alamouti.assert_agrees(&block_errors(8000, &format!("{faded} rx_antennas=4 snr_db=1")));
    assert!((0.05..0.6).contains(&alamouti.value()));
}

#[test]
fn tables_are_the_same_on_any_threads_and_integer_decoders_on_any_instruction_set() {
    for code in ["nr-ldpc", "convolutional", "nr-polar"] {
        let folder =
            Folder::with(scenario("link", 300, &format!("code={code} channel=awgn ebn0_db=1.5")));
        let expected = folder.csv(&["--threads", "1"]);
        assert_eq!(folder.csv(&["--threads", "3"]), expected);
        let mut portable = folder.command(&["run", "s.toml", "--out", "-"]);
        let (found, _) =
            common::expect_exit(0, portable.env("PHYSIM_SIMD", "portable").output().unwrap());
        assert!(found == expected || code == "nr-polar", "{code}");
    }
}

#[test]
fn intervals_cover_with_few_and_with_many_errors() {
    for (ebn0_db, trials) in [(2.0, 300), (4.0, 300)] {
        let folder = Folder::with(scenario(
            "link",
            trials,
            &format!("code=convolutional info_bits=60 channel=awgn ebn0_db={ebn0_db}"),
        ));
        let run = |seed: u32, trials: u32| {
            Table::parse(&folder.csv(&[
                "--methods",
                "zf",
                "--seed",
                &seed.to_string(),
                "--trials",
                &trials.to_string(),
            ]))
        };
        let (truth, runs) =
            (run(0, 1000 * trials), (1..=100).map(|seed| run(seed, trials)).collect::<Vec<_>>());
        for (at, truth) in truth.0.iter().enumerate() {
            let covers = |run: &&Table| {
                (run.0[at].number("ci_low")..=run.0[at].number("ci_high")).contains(&truth.value())
            };
            assert!(runs.iter().filter(covers).count() >= 93, "{truth:?}");
        }
    }
}

#[test]
fn an_alist_is_read_as_tools_write_it() {
    let folder = Folder::with(scenario(
        "link",
        500,
        "code=alist code_file=h.alist modulation=bpsk snr_db=0",
    ));
    let table = |text: &[u8]| {
        folder.write("h.alist", text);
        folder.csv(&[])
    };
    let expected = table(HAMMING.as_bytes());
    let utf16: Vec<u8> =
        format!("\u{feff}{HAMMING}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for text in [
        HAMMING.replace('\n', " \r\n"),
        HAMMING.replace(" 0", "").replace(' ', "\t"),
        HAMMING.replace('\n', "\r"),
    ] {
        assert_eq!(table(text.as_bytes()), expected);
    }
    assert_eq!(table(&utf16), expected);
    folder.write("h.alist", HAMMING.replace("1 3 4 6", "1 3 4 9"));
    assert!(folder.exits(2, &["check", "s.toml"]).1.contains("h.alist: line 13"));
    // This one has dependent rows: 129 of them leave 131 information bits.
    let file = repository("tests/reference/sionna/regular-258.alist");
    let table = link(100, "zf", &format!("code=alist code_file={} snr_db=-300", file.display()));
    let ber = table.row("metric=ber");
    assert_eq!((ber.number("errors") / ber.value() / 100.0).round(), 131.0);
}

#[test]
fn impossible_codes_name_the_nearest_possible() {
    for (settings, words) in [
        ("code=nr-ldpc info_bits=9000", "the nearest to 9000 is 8448"),
        ("code=nr-ldpc info_bits=100 coded_bits=101", "the fewest coded bits for it are 106"),
        ("code=nr-ldpc coded_bits=1001 modulation=16qam", "are 1000 and 1004"),
        ("code=nr-ldpc info_bits=4000 base_graph=bg2", "at most 3840"),
        ("code=nr-ldpc coded_bits=1000 code_rate=0.5", "keep one"),
        ("code=nr-polar info_bits=400 code_rate=0.25", "the nearest to 1600 is 1087"),
        ("code=convolutional code_rate=0.7", "the nearest to 0.7 is 0.667"),
        ("code=convolutional coded_bits=900", "takes `code_rate`"),
        ("code=alist", "needs `code_file`"),
    ] {
        assert_refused(&scenario("link", 1, settings), &["s.toml:", words]);
    }
    for (method, settings, words) in [
        ("sic", "code=nr-ldpc", "hard decisions"),
        ("ml", "code=nr-ldpc tx_antennas=3 modulation=64qam", "limit of 16"),
        ("normal-approximation", "code=nr-ldpc", "awgn"),
        ("theory", "csi_error_db=-10 modulation=16qam", "bpsk and qpsk"),
    ] {
        assert_refused(
            &format!("methods = ['{method}']\n{}", scenario("link", 1, settings)),
            &[method, words],
        );
    }
}

#[test]
fn k_best_improves_with_its_survivors_until_it_is_ml() {
    let table = link(
        20,
        "sic,k-best,ml",
        "tx_antennas=4 rx_antennas=4 modulation=16qam snr_db=14 survivors=1,8,4096",
    );
    let errors = |method: &str, survivors: u32| {
        table.row(&format!("method={method} metric=ser survivors={survivors}")).number("errors")
    };
    assert!(errors("k-best", 1) > errors("k-best", 8) && errors("k-best", 8) > errors("ml", 8));
    assert_eq!([errors("k-best", 1), errors("k-best", 4096)], [errors("sic", 1), errors("ml", 1)]);
}

#[test]
fn a_channel_error_gives_the_floor_of_the_closed_form() {
    let table = link(400, "zf", "modulation=bpsk csi_error_db=-10 snr_db=0,10,300");
    for row in table.0.iter().filter(|row| row.has("metric", "ber")) {
        // y and Ĥ are jointly Gaussian, with this correlation.
        let correlation = (1.1 * (1.0 + 10f64.powf(-row.number("snr_db") / 10.0))).sqrt().recip();
        row.assert_estimates((1.0 - correlation) / 2.0);
    }
    for settings in
        ["rx_antennas=3", "scheme=alamouti tx_antennas=2", "tx_antennas=2 rx_antennas=3"]
    {
        let table = link(400, "zf,theory", &format!("{settings} csi_error_db=-12 snr_db=9"));
        table
            .row("method=zf metric=ber")
            .assert_estimates(table.row("method=theory metric=ber").value());
    }
    let coded =
        |settings: &str| block_errors(500, &format!("code=nr-ldpc snr_db=4 {settings}")).value();
    assert!(coded("csi_error_db=-300") == coded("") && coded("csi_error_db=-6") > 3.0 * coded(""));
}
