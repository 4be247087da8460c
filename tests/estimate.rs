//! `physim estimate` on recordings that NumPy and SciPy wrote; see tests/data/make.py.

mod common;

use common::{Folder, Table, repository};

const LINE: &str = "kind = 'doa'\n[params]\narray = 'uniform'\nshape = [8, 1, 1]";
const LINE_DATA: &str = "examples/line_array.npy";
const ON_LINE: &[[f64; 2]] = &[[90.0, 60.0], [90.0, 105.0]];
const IN_SPACE: &[[f64; 2]] = &[[20.0, 30.0], [50.0, 70.0]];
const MMWAVE: &str = "kind = 'mmwave'";
const PILOTS: &str = "examples/pilots.mat:Y";

fn shipped(path: &str) -> String {
    repository(path).display().to_string()
}

fn estimate(code: i32, scenario: &str, data: &str, flags: &[&str]) -> (String, String) {
    Folder::with(scenario).exits(code, &[&["estimate", "s.toml", &shipped(data)], flags].concat())
}

/// Whether each of `methods` methods finds every source within a degree.
fn finds(csv: &str, methods: usize, truth: &[[f64; 2]]) -> bool {
    let rows = Table::parse(csv).0;
    rows.len() == methods * truth.len()
        && rows.iter().all(|row| {
            let [theta, phi] = truth[row.number("source") as usize - 1];
            (row.number("theta_deg") - theta).hypot(row.number("phi_deg") - phi) < 1.0
        })
}

#[test]
fn mdl_and_every_estimator_find_the_sources_at_any_scale() {
    for (scenario, data, methods, truth) in
        [(LINE, LINE_DATA, 5, ON_LINE), ("kind = 'doa'", "tests/data/coprime.mat", 6, IN_SPACE)]
    {
        let (csv, notes) = estimate(0, scenario, data, &[]);
        assert!(csv.starts_with("method,source,theta_deg,phi_deg,snr_db,broadside_deg\n"));
        assert!(
            finds(&csv, methods, truth) && notes.contains("2 sources, found by MDL"),
            "{csv}{notes}"
        );
    }
}

#[test]
fn a_simulations_scenario_gives_the_count_and_its_bounds_and_sweeps_are_passed_over() {
    let scenario = "kind = 'doa'\nmethods = ['crb', 'amrd-music']\n[params]\nsources_deg = [[1,2],[3,4],[5,6]]\n[sweep]\nsnr_db = [0, 10]";
    let data = "tests/data/coprime.mat";
    assert_eq!(estimate(0, scenario, data, &[]).0.lines().count(), 4);
    for count in ["2", "mdl"] {
        assert!(finds(&estimate(0, scenario, data, &["--sources", count]).0, 1, IN_SPACE));
    }
}

#[test]
fn real_hardware_needs_its_calibration_and_its_sign() {
    let (data, gains) = ("tests/data/uncalibrated.npy", shipped("tests/data/gains.csv"));
    let flags = ["--calibration", &gains, "--phase-sign", "minus"];
    assert!(finds(&estimate(0, LINE, data, &flags).0, 5, ON_LINE));
    assert!(finds(&estimate(0, LINE, data, &flags[..2]).0, 5, &[[90.0, 75.0], [90.0, 120.0]]));
    assert!(!finds(&estimate(0, LINE, data, &flags[2..]).0, 5, ON_LINE));
}

#[test]
fn smoothing_separates_coherent_sources_also_with_positions_in_metres() {
    let positions: Vec<_> = (0..8).map(|m| [0.06246 * f64::from(m) - 0.2, 0.0, 1.0]).collect();
    let metres = format!(
        "kind = 'doa'\n[params]\narray = 'custom'\ncarrier_hz = 2.4e9\npositions_m = {positions:?}"
    );
    for (scenario, data, methods, truth) in [
        (LINE, "tests/data/coherent_line.npy", 5, ON_LINE),
        (&metres, "tests/data/coherent_line.npy", 2, ON_LINE),
        (&LINE.replace("8, 1", "4, 4"), "tests/data/coherent_plane.npy", 5, IN_SPACE),
    ] {
        let csv = estimate(0, scenario, data, &["--smooth"]).0;
        assert!(finds(&csv, methods, truth), "{csv}");
        assert!(estimate(0, scenario, data, &[]).1.contains("1 source,"));
    }
}

#[test]
fn the_spectrum_is_drawn_on_request() {
    for (scenario, data) in [(LINE, LINE_DATA), ("kind = 'doa'", "tests/data/coprime.mat")] {
        let folder = Folder::with(scenario);
        folder.ok(&["estimate", "s.toml", &shipped(data), "--plot", "music.svg"]);
        let svg = folder.read("music.svg");
        assert!(svg.contains("MUSIC spectrum") && svg.contains("Azimuth"));
    }
}

#[test]
fn a_square_recording_asks_which_way_it_lies() {
    let folder = Folder::with(LINE.replace('8', "2"));
    folder.write("x.csv", "1+0i,-1+0i\n0+1i,0-1i");
    let command = ["estimate", "s.toml", "x.csv", "--methods", "amrd-music"];
    assert!(folder.exits(2, &command).1.contains("--rows sensors"));
    assert!(finds(&folder.ok(&[&command[..], &["--rows", "sensors"]].concat()), 1, &ON_LINE[..1]));
}

#[test]
fn paths_are_found_in_the_recordings_own_units() {
    let truth = [[10.0, 0.0, 2.0, 0.0], [-25.0, 5.3, 0.0, 1.0], [40.0, 10.6, -0.7, 0.0]];
    for (data, flags) in [
        (PILOTS, &["--noise-variance", "0.01"][..]),
        (PILOTS, &[]),
        ("tests/data/pilots_transposed.csv", &[]),
    ] {
        let (csv, notes) = estimate(0, MMWAVE, data, flags);
        let variance = notes.split("noise variance ").nth(1).unwrap().split(',').next().unwrap();
        assert!((variance.parse::<f64>().unwrap() - 0.01).abs() < 0.002, "{notes}");
        let table = Table::parse(&csv);
        for method in ["preidg-sage", "nomp"] {
            for (number, values) in (1..).zip(truth) {
                let row = table.row(&format!("method={method} path={number}"));
                let columns = ["angle_deg", "delay_symbols", "gain_re", "gain_im"];
                for (column, value) in columns.into_iter().zip(values) {
                    assert!((row.number(column) - value).abs() < 0.1, "{row:?}");
                }
            }
        }
    }
}

#[test]
fn what_cannot_be_estimated_is_refused_with_its_cause() {
    let custom = "kind = 'doa'\n[params]\narray = 'custom'\npositions_m = [[0,0,0],[1,0,0]]";
    for (scenario, data, flags, words) in [
        ("kind = 'doa'", LINE_DATA, &[][..], "29 sensors"),
        ("kind = 'doa'", "tests/data/coprime.mat", &["--smooth"], "regular grid"),
        ("kind = 'link'", LINE_DATA, &[], "doa or mmwave"),
        (custom, LINE_DATA, &[], "s.toml:4: `positions_m` needs `carrier_hz`"),
        (LINE, LINE_DATA, &["--sources", "8"], "at most 7"),
        (LINE, LINE_DATA, &["--rows", "snapshots"], "contradicts"),
        (LINE, LINE_DATA, &["--smooth", "--subarray", "9x1x1"], "must fit"),
        (LINE, LINE_DATA, &["--methods", "crb"], "estimator"),
        (LINE, LINE_DATA, &["--set", "grid_step_deg=1,2"], "swept"),
        (LINE, LINE_DATA, &["--noise-variance", "1"], "doa scenario"),
        (LINE, "examples/channels.npy", &["--set", "shape=9x1x1"], "500×4×2"),
        (MMWAVE, LINE_DATA, &[], "16 beams"),
        (MMWAVE, "tests/data/small_several.mat", &[], "FILE:NAME"),
        (MMWAVE, PILOTS, &["--smooth"], "mmwave scenario"),
        (MMWAVE, PILOTS, &["--noise-variance", "1e-300"], "300 dB"),
    ] {
        let (csv, message) = estimate(2, scenario, data, flags);
        assert!(csv.is_empty() && message.contains(words), "`{words}` is not in: {message}");
    }
}
