//! Plots that pick and name their curves, several plots of a table, PDF, and the report's order.

mod common;

use std::io::Read;

use common::{Folder, assert_refused, repository};

const SCENARIO: &str = "kind = 'link'\ntrials = 50\nmethods = ['zf', 'ml', 'theory']\nreference = 'zf'\n[params]\ntx_antennas = 2\n\
                        [sweep]\nrx_antennas = [2, 4]\nsnr_db = [0, 5, 10]\n";
const PLOTS: &str = "[plot]\nmetrics = ['ber']\nnote = \"two\\nlines\"\ncurves = ['ml rx_antennas=2: <A>: 1', 'zf rx_antennas=4: B']\n\
                     [plot.more]\ntitle = 'More'\nonly = 'zf|ml'\nrename = ['rx_antennas=4: Four', 'ml: Best']\npanels = ['rx_antennas']\n";

fn texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let nodes = document.descendants().filter(|node| node.has_tag_name("text"));
    nodes.filter_map(|node| node.text().map(str::to_owned)).collect()
}

fn has(svg: &str, text: &str) -> bool {
    texts(svg).iter().any(|own| own == text)
}

fn with_plots() -> Folder {
    let folder = Folder::with(format!("{SCENARIO}{PLOTS}"));
    folder.ok(&["run", "s.toml", "--out", "a.csv"]);
    folder
}

#[test]
fn a_scenario_picks_its_curves_and_draws_further_plots() {
    let folder = with_plots();
    let (first, more) = (folder.read("a.svg"), folder.read("a.more.svg"));
    assert!(has(&first, "<A>: 1") && has(&first, "B") && !first.contains("theory"));
    assert_eq!(first.matches("<clipPath").count(), 1);
    assert!(["More", "Four", "Best", "zf"].iter().all(|text| has(&more, text)));
    assert!(!more.contains("theory") && !more.contains("reference"));
    assert_eq!(folder.ok(&["plot", "a.csv", "--plot", "more", "--out", "-"]), more);
    let ratios = ["plot", "a.csv", "--plot", "more", "--set", "metrics=ber_ratio", "--out", "-"];
    assert!(folder.ok(&ratios).contains("reference"));

    // The sidecar's scenario runs as it is, and draws the same.
    let sidecar: serde_json::Value = serde_json::from_str(&folder.read("a.json")).unwrap();
    folder.write("s.toml", sidecar["scenario"].as_str().unwrap());
    folder.ok(&["run", "s.toml", "--out", "b.csv"]);
    assert_eq!([folder.read("b.svg"), folder.read("b.more.svg")], [first, more]);
}

#[test]
fn a_picked_curve_is_that_of_a_table_with_only_its_rows() {
    let folder = with_plots();
    let csv = folder.read("a.csv");
    let kept = csv.lines().filter(|line| {
        line.starts_with("rx") || line.starts_with("2,") && line.contains(",ml,ber,")
    });
    folder.write("cut.csv", kept.collect::<Vec<_>>().join("\n"));
    let data = |args: &[&str]| {
        let svg = folder.ok(&[&["plot", "--title", "", "--out", "-"], args].concat());
        svg.split("<g clip-path").nth(1).unwrap().split("</g>").next().unwrap().to_owned()
    };
    assert_eq!(data(&["a.csv", "--set", "curves=ml rx_antennas=2"]), data(&["cut.csv"]));
}

#[test]
fn no_label_is_given_to_rows_that_it_does_not_describe() {
    let folder = with_plots();
    folder.ok(&["run", "s.toml", "--out", "a.csv", "--set", "rx_antennas=2,3"]);
    assert!(has(&folder.read("a.svg"), "Not in the table: B."));
    folder.ok(&[
        "run",
        "s.toml",
        "--out",
        "a.csv",
        "--set",
        "rx_antennas=3",
        "--set",
        "plot.more.only=mmse",
    ]);
    let svg = folder.read("a.svg");
    assert!(has(&svg, "ml") && !has(&svg, "B") && svg.contains("lacks the rows"));
    assert!(!folder.path("a.more.svg").exists());
}

#[test]
fn wrong_picks_are_refused() {
    for (plot, words) in [
        ("curves = ['mll: A']", "`ml`"),
        ("curves = ['ml: A', 'zf: A']", "two curves"),
        ("curves = [': A']", "picks nothing"),
        ("only = 'rx_antennas = 2'", "without spaces"),
        ("only = 'rx_antenas=2'", "`rx_antennas`"),
        ("rename = ['ml']", "label"),
        ("width = 'wide'", "column"),
        ("title = 'A'", "top of the file"),
        ("'a/b'.x = 'snr_db'", "name"),
        ("partial.x = 'snr_db'", "cannot name"),
    ] {
        assert_refused(&format!("{SCENARIO}[plot]\n{plot}"), &[words]);
    }
    let folder = with_plots();
    for (flags, words) in [(["--plot", "mor"], "`more`"), (["--set", "only=snr_db=7"], "no row")] {
        assert!(folder.exits(2, &[&["plot", "a.csv"], &flags[..]].concat()).1.contains(words));
    }
}

#[test]
fn peaks_move_to_zero() {
    let folder = Folder::new();
    let drawn = |[a, b]: [i32; 2], flags: &[&str]| {
        let row = |x, method, y: i32| format!("{x},{method},level,{y},{y},{y},0\n");
        let rows = row(0, "a", a) + &row(1, "a", a - 7) + &row(0, "b", b - 3) + &row(1, "b", b);
        folder.write("t.csv", format!("f,method,metric,value,ci_low,ci_high,trials\n{rows}"));
        folder.ok(&[&["plot", "t.csv", "--out", "-"], flags].concat())
    };
    assert_eq!(drawn([-12, 5], &["--set", "peak_at_zero=true"]), drawn([0, 0], &[]));
}

#[test]
fn a_pdf_is_one_page_of_curves_as_wide_as_a_column() {
    let folder = with_plots();
    folder.ok(&["plot", "a.csv", "--set", "width=column", "--title", ") endobj", "--out", "a.pdf"]);
    let bytes = std::fs::read(folder.path("a.pdf")).unwrap();
    let text: String =
        bytes.iter().map(|&byte| if byte.is_ascii() { char::from(byte) } else { '?' }).collect();
    assert!(text.starts_with("%PDF-1.4") && text.contains("/MediaBox [0 0 252.00 "));
    assert!(!text.contains(") endobj"));
    let start: usize = text.lines().nth_back(1).unwrap().parse().unwrap();
    let offsets = text[start..].strip_prefix("xref\n0 6\n").unwrap().lines().skip(1);
    for (number, line) in (1..=5).zip(offsets) {
        assert!(text[line[..10].parse().unwrap()..].starts_with(&format!("{number} 0 obj")));
    }
    let mut page = String::new();
    let stream = &bytes[text.find("stream\n").unwrap() + 7..];
    flate2::read::ZlibDecoder::new(stream).read_to_string(&mut page).unwrap();
    let svg =
        folder.ok(&["plot", "a.csv", "--set", "width=column", "--title", ") endobj", "--out", "-"]);
    assert_eq!(page.matches(" 0 d\n").count(), svg.matches("<path").count());
    assert_eq!(page.matches("0 g\n").count(), texts(&svg).len());
}

#[test]
fn the_shipped_results_hold_every_plot_and_the_report_puts_the_papers_first() {
    let folder = Folder::new();
    let shipped =
        std::fs::read_dir(repository("results")).unwrap().map(|entry| entry.unwrap().path());
    for table in shipped.filter(|path| path.extension().is_some_and(|own| own == "csv")) {
        folder.write(table.file_name().unwrap().to_str().unwrap(), std::fs::read(&table).unwrap());
    }
    folder.ok(&["report", "."]);
    let page = folder.read("index.html");
    assert!(!page.contains("Not in this folder") && !page.contains(">missing<"));
    for file in page.split("<img src=\"").skip(1).map(|rest| rest.split('"').next().unwrap()) {
        let svg = folder.read(file);
        assert!(!svg.contains("Not in the table") && !svg.contains("lacks the rows"), "{file}");
        assert!(repository(&format!("results/{file}")).exists(), "{file} needs `make all-figures`");
    }
    let place = |id: &str| page.find(&format!(" id=\"{id}\"")).unwrap();
    let ids = [
        "kind-fadac",
        "fadac_reliability",
        "fadac_tmax50",
        "fadac_tmax10",
        "fadac_tmax50.ours",
        "claims-fadac",
    ];
    assert!(ids.map(place).is_sorted());
    let kinds: Vec<_> =
        page.split(" id=\"kind-").skip(1).filter_map(|rest| rest.split('"').next()).collect();
    assert_eq!(kinds[6..], ["link", "ofdm"]);
    let figure = folder.read("fadac_tmax50.svg");
    assert!(texts(&figure)[0].starts_with("Fig. 7") && !figure.contains("chain"));
}
