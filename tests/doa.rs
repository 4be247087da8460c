//! The `doa` system, through the binary.

mod common;

use common::{Folder, Table, assert_agrees_with_reference, assert_refused, simulate};

const LINE: &str = "array = 'uniform'\nshape = '10x1x1'\nsources_deg = [[90,60],[90,80],[90,120]]";

fn scenario(params: &str) -> String {
    format!("kind = 'doa'\ntrials = 20\n[params]\n{params}")
}

fn methods(table: &Table) -> Vec<&str> {
    let mut names: Vec<_> = table.0.iter().map(|row| row.text("method")).collect();
    names.dedup();
    names
}

/// The table, and the warnings.
fn run(params: &str) -> (Table, String) {
    let (csv, warnings) = Folder::with(scenario(params)).exits(0, &["run", "s.toml", "--out", "-"]);
    (Table::parse(&csv), warnings)
}

#[test]
fn estimators_and_bounds_agree_with_the_reference() {
    assert_agrees_with_reference("doa-snr");
    assert_agrees_with_reference("doa-arrays");
}

#[test]
fn closed_forms_agree_with_the_reference() {
    assert_agrees_with_reference("doa-geometry");
    assert_agrees_with_reference("doa-complexity");
}

#[test]
fn amrd_music_is_within_a_tenth_of_the_bound() {
    let flags = ["--methods", "amrd-music,crb", "--trials", "8000", "--set", "snr_db=-10:10:20"];
    let table = simulate(&scenario(""), &flags);
    for snr_db in [-10, 0, 10, 20] {
        let rmse =
            |method| table.row(&format!("snr_db={snr_db} method={method} metric=rmse_deg")).value();
        assert!((1.0..1.1).contains(&(rmse("amrd-music") / rmse("crb"))), "at {snr_db} dB");
    }
}

#[test]
fn one_subarray_rescues_the_other() {
    let flags = ["--methods", "amrd-music,crb", "--trials", "1000"];
    let table = simulate(&scenario("sources_deg = [[40,60],[40,120]]"), &flags);
    assert!(
        table.row("method=amrd-music metric=rmse_deg").value()
            < 2.0 * table.row("method=crb").value()
    );
}

#[test]
fn a_line_has_the_errors_that_doatools_measures() {
    let params = format!("{LINE}\nsnr_db = 0\nsnapshots = 100\ngrid_step_deg = 0.1");
    let table =
        simulate(&scenario(&params), &["--methods", "amrd-music,md-music", "--trials", "8000"]);
    // doatools.py 0.2.1 gives these to ±0.002°, and our own interval is about as wide.
    for (method, expected) in [("amrd-music", 0.174), ("md-music", 0.177)] {
        assert!(
            (table.row(&format!("method={method} metric=rmse_deg")).value() - expected).abs()
                < 0.004
        );
    }
}

#[test]
fn a_row_alone_equals_that_row_of_a_sweep() {
    let sweep = simulate(&scenario(""), &["--set", "snr_db=-15,5", "--threads", "2"]);
    for method in ["md-music-refined", "md-esprit", "amrd-music"] {
        let alone = simulate(&scenario("snr_db = 5"), &["--methods", method, "--threads", "1"]);
        let filter = format!("method={method} metric=rmse_deg");
        assert_eq!(alone.row(&filter).value(), sweep.row(&format!("snr_db=5 {filter}")).value());
    }
}

#[test]
fn a_scatter_draw_is_that_trial_of_the_rmse_study() {
    let flags = ["--methods", "amrd-music", "--trials", "3"];
    let scatter = simulate(&scenario("study = 'scatter'\n[sweep]\ndraw = [0, 1, 2]"), &flags);
    assert!(
        scatter.0.iter().all(|row| row.has("trials", "1") && row.number("ci_low") == row.value())
    );
    let truth = [20.0, 30.0, 50.0, 70.0].iter().cycle();
    let squares: f64 =
        scatter.0.iter().zip(truth).map(|(row, angle)| (row.value() - angle).powi(2)).sum();
    let rmse = simulate(&scenario(""), &flags).row("metric=rmse_deg").value();
    assert!(((squares / 6.0).sqrt() / rmse - 1.0).abs() < 1e-6);
}

#[test]
fn the_grid_finds_the_papers_28_noise_free_sources() {
    let table = Table::parse(&Folder::new().ok(&["run", "doa_fig2", "--out", "-"]));
    for source in 0..28 {
        let angle = |name| table.row(&format!("metric={name}_deg_{}", source + 1)).value();
        assert_eq!(
            [angle("theta"), angle("phi")],
            [20 + source / 7 * 20, 15 + source % 7 * 10].map(f64::from)
        );
    }
}

#[test]
fn custom_positions_equal_the_grid_they_spell_out() {
    let positions =
        "positions = [[0,0,0],[0,1,0],[1,0,0],[1,1,0],[2,0,0],[2,1,0]]\nshape = [3,2,1]";
    let [custom, uniform] =
        ["custom", "uniform"].map(|array| run(&format!("array = '{array}'\n{positions}")).0);
    assert_eq!(
        methods(&custom),
        ["md-music", "md-music-refined", "crb", "crb-uncorrelated", "crb-paper"]
    );
    assert!(custom.0.iter().all(|row| uniform.0.contains(row)));
    assert_eq!(run(&format!("study = 'geometry'\narray = 'custom'\n{positions}")).0.0.len(), 3);
}

#[test]
fn sizes_and_lists_have_one_spelling_in_the_table() {
    let sweep = "study = 'complexity'\n[sweep]\nsubarray1 = [[3,2,3], '3X4x3']\nsources_deg = [[[20.0,30.5]]]";
    let csv = Folder::with(scenario(sweep)).csv(&[]);
    assert!(csv.contains("\n3x2x3,\"[[20,30.5]]\",") && csv.contains("\n3x4x3,"), "{csv}");
}

#[test]
fn bad_settings_are_refused_with_their_limit() {
    for (params, words) in [
        ("subarray2 = [2,4,2]", &["coprime", "along y, 2 and 4"][..]),
        ("subarray1 = '3x0x3'", &["three integers"]),
        ("array = 'uniform'\nshape = [16384,16384,16384]", &["limit of 16384"]),
        ("array = 'uniform'\nshape = [11,11,11]", &["limit of 1024"]),
        ("source_powers_db = [0,1,2]", &["3 powers for 2 sources"]),
        ("smoothing = true", &["regular grid"]),
        ("array = 'uniform'\nshape = [1,1,1]", &["fewer sources than sensors", "is 0"]),
        ("array = 'uniform'\nstudy = 'complexity'", &["coprime"]),
        ("array = 'custom'", &["needs `positions`"]),
        ("array = 'custom'\npositions = [[0,0,0],[1,1,0],[0,0,0]]", &["sensors 1 and 3 coincide"]),
        ("snapshots = 1", &["at least 2 `snapshots`"]),
        ("sources_deg = []", &["from 1 to 256"]),
        ("sources_deg = [[20,30],[20,30]]", &["distinct"]),
        ("sources_deg = [[-1,30]]", &["0 ≤ θ ≤ 180"]),
    ] {
        assert_refused(&scenario(params), words);
    }
}

#[test]
fn a_method_that_does_not_apply_is_skipped_unless_it_is_named() {
    let seven = "sources_deg = [[10,10],[20,30],[30,50],[40,70],[50,90],[60,110],[70,130]]";
    for (method, params, reason) in [
        ("amrd-music", seven, "limit is 6 sources"),
        ("md-esprit", "array = 'circular'", "coprime or uniform"),
        ("amrd-music-paper", "sources_deg = [[120,30]]", "θ ≤ 90°"),
        ("crb-uncorrelated", "source_correlation = 0.5", "= 0"),
        ("capon", "snapshots = 28", "29 sensors"),
        ("amrd-music-paper", LINE, "at least 2 sensors"),
        ("md-music", "grid_step_deg = 0.001", "limit of 1e11"),
        ("md-music", "grid_step_deg = 1e-300", "limit of 200000"),
    ] {
        assert!(!methods(&run(params).0).contains(&method));
        assert_refused(&format!("methods = ['{method}']\n{}", scenario(params)), &[method, reason]);
    }
}

#[test]
fn music_reaches_the_bound_on_every_side_of_every_array() {
    for params in [
        "sources_deg = [[130,250],[60,0]]",
        "array = 'circular'\nsources_deg = [[50,250],[120,360]]\nsource_powers_db = [0,-5]",
        "array = 'uniform'\nshape = [4,1,4]\nspacing = 0.8\nsources_deg = [[120,70],[80,-110]]",
        "array = 'uniform'\nshape = [1,1,8]\nsources_deg = [[60,10],[110,200]]",
    ] {
        let flags =
            ["--methods", "md-music-refined,crb", "--trials", "300", "--set", "grid_step_deg=2"];
        let table = simulate(&scenario(params), &flags);
        let rmse = |method| table.row(&format!("method={method} metric=rmse_deg")).value();
        assert!(
            (0.9..1.12).contains(&(rmse("md-music-refined") / rmse("crb"))),
            "{params}: {table:?}"
        );
    }
}

#[test]
fn coherent_sources_need_smoothing_and_errors_set_a_floor() {
    let rmse = |params: &str, method: &str| {
        let table = simulate(
            &scenario(&format!("{LINE}\n{params}")),
            &["--methods", method, "--trials", "400"],
        );
        table.row("metric=rmse_deg").value()
    };
    assert!(rmse("source_correlation = 1", "amrd-music") > 2.0);
    assert!(rmse("source_correlation = 1\nsmoothing = true", "amrd-music") < 0.2);
    let errors = "snr_db = 60\ngain_error_db = 0.2\nphase_error_deg = 2";
    let ratio = rmse(errors, "md-music-refined") / rmse(errors, "crb-hybrid");
    assert!(
        (0.9..2.0).contains(&ratio) && rmse(errors, "crb-hybrid") > 100.0 * rmse(errors, "crb"),
        "{ratio}"
    );
}

#[test]
fn ambiguous_arrays_and_singular_bounds_get_a_warning() {
    assert!(run("array = 'uniform'\nshape = [1,3,3]").1.contains("cannot tell"));
    assert!(!run("").1.contains("cannot tell"));
    let (table, warnings) = run("array = 'uniform'\nshape = [4,4,1]\nsources_deg = [[90,40]]");
    assert!(table.row("method=crb").text("value").is_empty() && warnings.contains("singular"));
}

#[test]
fn extremes_give_finite_errors_and_count_the_unresolved() {
    for params in [
        "snr_db = 300\nsnapshots = 1e12",
        "snr_db = inf\nsnapshots = 2",
        "grid_step_deg = 90\ncoupling = 0.99\ncoupling_range = 1e9",
        "sources_deg = [[40,30],[40,60],[40,120],[40,150]]\nsnr_db = inf",
        "sources_deg = [[1e-9,0],[90,0],[90,180]]",
        "array = 'uniform'\nshape = [2,1,1]\nsources_deg = [[90,0]]\nsnapshots = 1",
        "subarray1 = [1,1,1]",
        "subarray1 = [4,1,1]\nsubarray2 = [1,3,1]",
    ] {
        let (table, _) = run(params);
        let mut estimates = table.0.iter().filter(|row| !row.text("method").starts_with("crb"));
        assert!(
            estimates.all(|row| row.value().is_finite() && row.has("trials", "20")),
            "{params}"
        );
    }
    let (lost, _) = run("snr_db = -300");
    assert_eq!(lost.row("method=amrd-music metric=resolved_rate").value(), 0.0);
    assert!(lost.row("method=amrd-music metric=rmse_deg").value() > 10.0);
}

/// With one source, u and v have the variance of the mean of the two subarrays' own bounds, and the
/// angles' errors follow from the derivatives of θ = asin √(u² + v²) and φ = atan2(v, u).
#[test]
fn the_two_cosine_forms_have_the_error_of_their_cosines() {
    let flags = ["--methods", "amrd-music-uv,md-esprit-uv", "--trials", "3000"];
    for theta_deg in [20.0f64, 75.0] {
        let params = format!("snr_db = 30\nsnapshots = 200\nsources_deg = [[{theta_deg}, 30]]");
        let table = simulate(&scenario(&params), &flags);
        // Sensors, spacing and count along the axis.
        let variance = |grids: [[f64; 3]; 2]| -> f64 {
            let spread = grids.map(|[t, d, n]| t * d * d * (n * n - 1.0) / 12.0);
            let per_spread = 1e-3 / (2.0 * 200.0 * std::f64::consts::PI.powi(2));
            spread.iter().map(|spread| per_spread / spread / 4.0).sum()
        };
        let u = variance([[18.0, 2.0, 3.0], [12.0, 3.0, 2.0]]);
        let v = variance([[18.0, 3.0, 2.0], [12.0, 2.0, 3.0]]);
        let (sin, cos) = theta_deg.to_radians().sin_cos();
        let squared = (0.75 * u + 0.25 * v) / (cos * cos) + (0.25 * u + 0.75 * v) / (sin * sin);
        for method in ["amrd-music-uv", "md-esprit-uv"] {
            let rmse = table.row(&format!("method={method} metric=rmse_deg")).value();
            // The subarrays share one sensor, which correlates their errors a little.
            let ratio = rmse / squared.sqrt().to_degrees();
            assert!((0.97..1.1).contains(&ratio), "{method} at {theta_deg}°: {ratio}");
        }
    }
}

#[test]
fn the_papers_own_limits_and_counts_are_found() {
    let limits = simulate(&scenario("study = 'geometry'"), &["--methods", "limits-paper"]);
    assert_eq!([limits.0[0].value(), limits.0[1].value()], [28.0, 11.0]);
    let flags = ["--methods", "md-music-search,amrd-music-table2"];
    let counts = simulate(&scenario("study = 'complexity'\ngrid_step_deg = 0.05"), &flags);
    assert_eq!([counts.0[0].value(), counts.0[1].value()], [5.4432e9, 1.20096e5]);
    let uniform = scenario("study = 'geometry'\narray = 'uniform'");
    assert_refused(&format!("methods = ['limits-paper']\n{uniform}"), &["coprime"]);
}
