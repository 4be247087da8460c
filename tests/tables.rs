//! The commands that work on result tables: `plot`, `compare`, `crossing` and `report`.

mod common;

use common::{Folder, Table};

const SCENARIO: &str = "kind = 'link'\ntrials = 200\nmethods = ['zf', 'ml', 'theory']\n[params]\ntx_antennas = 2\nrx_antennas = 2\n[sweep]\nsnr_db = '0:2.5:30'\n";

fn with_result() -> Folder {
    let folder = Folder::with(SCENARIO);
    folder.ok(&["run", "s.toml", "--out", "a.csv"]);
    folder
}

/// The table as a spreadsheet in a German locale saves it, with three digits and a title.
fn saved_again(csv: &str) -> Vec<u8> {
    let cell = |cell: &str| match cell.parse::<f64>() {
        Ok(number) if number.fract() == 0.0 => number.to_string(),
        Ok(number) if number < 1.0 => format!("{number:.2E}").replace('.', ","),
        _ => cell.replace('.', ","),
    };
    let lines: Vec<String> = csv
        .lines()
        .map(|line| line.split(',').map(cell).collect::<Vec<_>>().join(";") + ";")
        .collect();
    format!("\u{feff}Meine Kurven;;\r\n\r\n{}\r\n;;;\r\n", lines.join("\r\n"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect()
}

#[test]
fn a_redrawn_plot_is_the_runs_own() {
    let folder = with_result();
    assert_eq!(folder.ok(&["plot", "a.csv", "--out", "-"]), folder.read("a.svg"));
    folder.ok(&["plot", "a.csv", "--out", "a.png", "--set", "metrics=ber", "--set", "y_min=1e-6"]);
    assert!(std::fs::read(folder.path("a.png")).unwrap().starts_with(b"\x89PNG"));
    for (flags, words) in [
        (["--out", "a.eps"], ".pdf, .svg or .png"),
        (["--set", "metrics=bre"], "`ber`"),
        (["--methods", "mmse"], "unknown method"),
    ] {
        assert!(folder.exits(2, &[&["plot", "a.csv"], &flags[..]].concat()).1.contains(words));
    }
}

#[test]
fn overlaid_tables_are_told_apart() {
    let folder = with_result();
    folder.ok(&["run", "s.toml", "--out", "b.csv", "--set", "rx_antennas=3", "--wide"]);
    folder.ok(&["plot", "a.csv", "b.csv"]);
    let svg = folder.read("overlay.svg");
    assert!(svg.contains(">zf, a<") && svg.contains(">zf, b<") && svg.contains("SNR (dB)"));
}

#[test]
fn users_text_stays_text() {
    let title = r#"<script>alert("a & b's")</script>"#;
    let folder = Folder::with(format!(
        "# <b>bold\ntitle = '''{title}'''\n{SCENARIO}[plot]\nx_label = '<i>'\nnote = \"]]>\\u0001\""
    ));
    folder.ok(&["run", "s.toml", "--out", "results/a \"#1\" <b>.csv"]);
    folder.ok(&["report"]);
    let escaped = "&lt;script&gt;alert(&quot;a &amp; b&#39;s&quot;)&lt;/script&gt;";
    for page in [folder.read("results/a \"#1\" <b>.svg"), folder.read("results/index.html")] {
        assert!(page.contains(escaped) && !page.contains("<script") && !page.contains("<i>"));
    }
    assert!(folder.read("results/index.html").contains("src=\"a%20%22%231%22%20%3Cb%3E.svg\""));
    // The PNG goes through a strict XML parser.
    folder.ok(&["plot", "results/a \"#1\" <b>.csv", "--out", "a.png"]);
}

#[test]
fn compare_tells_noise_from_a_difference() {
    let folder = with_result();
    let compare = |code: i32, flags: &[&str], more: &[&str]| {
        folder.ok(&[&["run", "s.toml", "--out", "b.csv"], flags].concat());
        let (report, log) = folder.exits(code, &[&["compare", "a.csv", "b.csv"], more].concat());
        report + &log
    };
    for seed in 2..12 {
        assert!(
            compare(0, &["--seed", &seed.to_string(), "--trials", "70"], &[])
                .contains("78 of 78 rows agree")
        );
    }
    assert!(
        compare(1, &["--set", "rx_correlation=0.3", "--methods", "zf,ml"], &["--common"])
            .contains("zf ber at snr_db = 5:")
    );
    assert!(compare(1, &["--methods", "zf"], &[]).contains("only in a.csv"));
    compare(0, &["--methods", "zf", "--wide"], &["--common"]);
    assert!(compare(2, &["--set", "snr_db=3"], &[]).contains("different keys"));
}

#[test]
fn crossings_and_gains_match_the_closed_form() {
    let folder = with_result();
    let table = Table::parse(&folder.ok(&["crossing", "a.csv", "--at", "1e-2"]));
    // QPSK after 2×2 zero forcing: 0.01 = (1 − √(c/(1 + c)))/2 with c = SNR/4.
    let exact_db = 10.0 * (4.0 * 0.9604f64 / 0.0396).log10();
    assert!((table.row("method=theory").number("snr_db") - exact_db).abs() < 0.01);
    let (zf, ml) = (table.row("method=zf"), table.row("method=ml"));
    assert!(
        zf.number("ci_low") < exact_db
            && exact_db < zf.number("ci_high")
            && zf.standard_error() < 0.15,
        "{zf:?}"
    );
    assert!(
        (ml.number("gain") - (zf.number("snr_db") - ml.number("snr_db"))).abs() < 1e-3
            && ml.number("gain_ci_low") > 5.0
    );

    let unreached =
        Table::parse(&folder.ok(&["crossing", "a.csv", "--at", "1e-9", "--metric", "ser"]));
    assert_eq!(
        [unreached.row("method=zf").text("snr_db"), unreached.row("method=zf").text("note")],
        ["", "it stays above the level"]
    );
}

#[test]
fn wide_tables_have_a_column_per_method() {
    let folder = Folder::with(SCENARIO);
    let (wide, long) = (folder.csv(&["--wide"]), Table::parse(&folder.csv(&[])));
    assert!(wide.starts_with("snr_db,metric,zf,ml,theory,zf_ci_low,"));
    for row in &Table::parse(&wide).0 {
        let expected = long.row(&format!(
            "snr_db={} metric={} method=ml",
            row.text("snr_db"),
            row.text("metric")
        ));
        assert_eq!(
            [row.text("ml"), row.text("ml_ci_high")],
            [expected.text("value"), expected.text("ci_high")]
        );
    }
}

#[test]
fn tables_are_read_after_a_spreadsheet_has_saved_them() {
    let folder = with_result();
    let crossing = |name: &str| {
        Table::parse(&folder.ok(&["crossing", name, "--at", "1e-2"]))
            .row("method=ml")
            .number("snr_db")
    };
    for csv in [folder.read("a.csv"), folder.csv(&["--wide"])] {
        folder.write("saved.csv", saved_again(&csv));
        assert!(folder.ok(&["compare", "a.csv", "saved.csv"]).contains("78 of 78"));
        assert!((crossing("saved.csv") - crossing("a.csv")).abs() < 0.02);
        assert!(folder.ok(&["plot", "saved.csv", "--out", "-"]).contains("Bit error rate"));
    }
}

#[test]
fn a_broken_table_is_refused_at_its_line() {
    let folder = Folder::new();
    let header = "snr_db,method,metric,value,ci_low,ci_high,trials\n";
    for (rows, words) in [
        ("\n\n1,zf,ber,NaN,0,1,5", "t.csv:4: in column `value`"),
        ("1,zf,ber,0.5,0.4", "ends before"),
        ("1,zf,ber,0,5,0,4,0,6,5", "more cells"),
        ("1,zf,ber,0.5,0.4,0.6,5\n1.0,zf,ber,0.5,0.4,0.6,5", "t.csv:3"),
        ("", "no rows"),
    ] {
        folder.write("t.csv", format!("{header}{rows}"));
        let (_, message) = folder.exits(2, &["plot", "t.csv"]);
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn the_reports_verdicts_follow_the_tables() {
    let folder = Folder::new();
    folder.ok(&["run", "fadac_complexity"]);
    let verdict = || {
        folder.ok(&["report"]);
        let page = folder.read("results/index.html");
        assert!(
            page.contains("physim run fadac_complexity")
                && page.contains("not measured")
                && !page.contains("http")
        );
        let mut entries = page.split("<section");
        entries.find(|entry| entry.contains("sums of (13) as written</a>")).unwrap().to_owned()
    };
    assert!(verdict().contains(">1.0625<") && verdict().contains(">reproduced<"));
    folder.write(
        "results/fadac_complexity.csv",
        folder.read("results/fadac_complexity.csv").replace("139264", "262144"),
    );
    assert!(verdict().contains(">not reproduced<"));
}
