//! The `mmwave` system, through the binary.

mod common;

use common::{Folder, Table, assert_agrees_with_reference, assert_refused, simulate};

fn scenario(params: &str) -> String {
    format!("kind = 'mmwave'\ntrials = 50\n[params]\n{params}")
}

fn fixed(angles_deg: &str, delays: &str, gains_db: &str) -> String {
    format!(
        "geometry = 'fixed'\npath_angles_deg = [{angles_deg}]\npath_delays = [{delays}]\npath_gains_db = [{gains_db}]\n"
    )
}

/// The table, and the warnings.
fn run(params: &str) -> (Table, String) {
    let (csv, warnings) = Folder::with(scenario(params)).exits(0, &["run", "s.toml", "--out", "-"]);
    (Table::parse(&csv), warnings)
}

#[test]
fn estimation_agrees_with_the_reference() {
    assert_agrees_with_reference("mmwave-fixed-paths");
    assert_agrees_with_reference("mmwave-random-geometry");
}

#[test]
fn detection_and_hardware_agree_with_the_reference() {
    assert_agrees_with_reference("mmwave-detection");
    assert_agrees_with_reference("mmwave-hardware");
}

#[test]
fn nomp_is_within_five_percent_of_the_bound() {
    let flags = ["--methods", "nomp,crb", "--trials", "20000", "--set", "snr_db=0,20"];
    let table = simulate(&scenario("min_separation = 1"), &flags);
    let bounds: Vec<_> = table.0.iter().filter(|row| row.has("method", "crb")).collect();
    assert_eq!(bounds.len(), 12);
    for bound in bounds {
        let filter =
            format!("method=nomp snr_db={} metric={}", bound.text("snr_db"), bound.text("metric"));
        assert!((table.row(&filter).value() / bound.value() - 1.0).abs() < 0.05, "{filter}");
    }
}

#[test]
fn the_bound_of_a_lone_path_has_its_closed_form() {
    let table = simulate(&scenario(&fixed("0", "0", "0")), &["--methods", "crb"]);
    assert!(
        table.0.len() == 3 && (table.row("metric=los_delay_rmse").value() - 0.02999).abs() < 5e-6
    );

    let params = fixed("60", "0", "-3") + "tx_antennas = 10\npilot_length = 7\nsnr_db = 13";
    let (table, energy) =
        (simulate(&scenario(&params), &["--methods", "crb"]), 10.0 * 10.0 * 7.0f64);
    let angle_rad = (6.0 / (energy * 99.0)).sqrt() / (std::f64::consts::PI * 0.5);
    for (metric, expected) in [
        ("los_rmse_deg", angle_rad.to_degrees()),
        ("los_gain_rmse", ((1.0 + 1.5 * 9.0 / 11.0) / energy).sqrt()),
    ] {
        assert!((table.row(&format!("metric={metric}")).value() / expected - 1.0).abs() < 1e-8);
    }
}

#[test]
fn noise_alone_passes_the_threshold_as_often_as_asked() {
    let params =
        "study = 'detection'\npaths = 1\nsnr_db = -300\nfalse_alarm_prob = 0.2\nmerge_beams = 0";
    let table = simulate(&scenario(params), &["--methods", "preidg", "--trials", "20000"]);
    // Delay 0 is always a path, and each of the other 15 has its share of the probability.
    table.row("metric=paths_found").assert_estimates(1.0 + 15.0 * (1.0 - 0.8f64.powf(1.0 / 16.0)));
}

#[test]
fn iteration_shares_add_up_and_follow_the_stop_rule() {
    let sweep = "study = 'iterations'\n[sweep]\nlos_delay = ['known', 'estimated']\nstop_rule = ['relative', 'absolute']";
    let table = simulate(&scenario(sweep), &["--trials", "2000"]);
    assert_eq!(table.0.len(), 4 * 7);
    for rows in table.0.chunks(7) {
        assert!((rows[1..].iter().map(|row| row.value()).sum::<f64>() - 1.0).abs() < 1e-9);
    }
    // The shares that an independent NumPy model measures, to two digits.
    for (point, share) in [
        ("known stop_rule=relative", 0.66),
        ("estimated stop_rule=relative", 0.34),
        ("estimated stop_rule=absolute", 0.67),
    ] {
        table.row(&format!("los_delay={point} metric=share_3")).assert_estimates(share);
    }
    let (capped, _) = run("study = 'iterations'\nmax_iterations = 2");
    assert_eq!(capped.row("metric=share_2").value(), 1.0);
}

#[test]
fn a_missed_path_is_left_out_or_scored_as_zero() {
    let (table, warnings) = run(&(fixed("10,-25", "0,13", "0,-200")
        + "false_alarm_prob = 1e-9\n[sweep]\nmissed = ['exclude', 'count']"));
    let row = |missed, metric| table.row(&format!("method=nomp missed={missed} metric={metric}"));
    assert!(
        row("exclude", "nlos_rmse_deg").text("value").is_empty()
            && warnings.contains("nlos_rmse_deg")
    );
    for (metric, expected) in [
        ("nlos_rmse_deg", 25.0),
        ("nlos_gain_rmse", 1.0),
        ("nlos_delay_rmse", 3.0),
        ("nlos_detection_rate", 0.0),
    ] {
        assert!((row("count", metric).value() - expected).abs() < 1e-8);
    }
}

#[test]
fn a_row_alone_equals_that_row_of_a_sweep() {
    let sweep = simulate(
        &scenario(""),
        &["--set", "snr_db=-5,5", "--set", "missed=exclude,count", "--threads", "2"],
    );
    for method in ["abp", "preidg-sage", "nomp", "crb"] {
        for row in simulate(
            &scenario("snr_db = 5\nmissed = 'count'"),
            &["--methods", method, "--threads", "1"],
        )
        .0
        {
            let filter =
                format!("snr_db=5 missed=count method={method} metric={}", row.text("metric"));
            assert_eq!(row.value(), sweep.row(&filter).value());
        }
    }
}

#[test]
fn a_study_gives_rows_only_for_its_own_methods() {
    let table = simulate(&scenario("study = 'detection'"), &["--methods", "crb,abp,butler"]);
    assert!(table.0.len() == 5 && table.0.iter().all(|row| row.has("method", "abp")));
    let twelve = "study = 'hardware'\ntx_antennas = 12";
    assert_eq!(run(twelve).0.0.len(), 2 * 4);
    assert_refused(&format!("methods = ['butler']\n{}", scenario(twelve)), &["power of 2"]);
}

#[test]
fn bad_settings_are_refused_with_their_cause() {
    for (params, words) in [
        (fixed("10,20", "0,1,2", "0,0"), &["same length", "2, 3 and 2"][..]),
        (fixed("", "", ""), &["at least 1"]),
        (fixed("10,20,10", "0,1,16", "0,0,0"), &["paths 1 and 3 coincide"]),
        (fixed("10", "1", "0"), &["must be 0"]),
        (fixed("90", "0", "0"), &["below 90"]),
        ("min_separation = 12".into(), &["cannot be met", "11.314"]),
        ("min_separation = 6\npaths = 20".into(), &["`min_separation`", "1000 redraws"]),
        ("los_min_m = 70".into(), &["`los_max_m`"]),
        ("tx_antennas = 4096\npilot_length = 4096".into(), &["limit of 262144"]),
    ] {
        assert_refused(&scenario(&params), words);
    }
}

#[test]
fn a_singular_bound_and_unused_lists_get_a_warning() {
    let (table, warnings) = run(&fixed("10,10.0000001", "0,0", "0,0"));
    assert!(
        table.row("method=crb metric=los_rmse_deg").text("value").is_empty()
            && warnings.contains("singular")
    );
    assert!(run("path_delays = [0, 1]").1.contains("no effect"));
}

#[test]
fn no_snr_or_extreme_setting_gives_nan() {
    for params in [
        "",
        "study = 'detection'",
        "tx_antennas = 4\npilot_length = 5\nroll_off = 0\nlut_intervals = 2\nmerge_beams = 0",
        "tx_antennas = 9\npilot_length = 4\nroll_off = 1\nsector_deg = 89.9\nfalse_alarm_prob = 0.999",
        "paths = 1\nsector_deg = 0\ntolerance = 1e-300\nmax_paths = 2\nfalse_alarm_prob = 1e-300",
    ] {
        let sweep = "missed = 'count'\nmin_separation = 0.5\n[sweep]\nsnr_db = [-300, -40, -10, 20, 50, 80, 300]";
        let (table, _) = run(&format!("{params}\n{sweep}"));
        assert!(
            table.0.iter().all(|row| row.value().is_finite() && row.has("trials", "50")),
            "{params}"
        );
    }
}

/// Without noise, a uniform quantiser of step Δ leaves an RMSE of Δ/√12.
#[test]
fn feedback_adds_the_error_of_a_uniform_quantiser() {
    let params = "paths = 1\nsnr_db = 80\nsector_deg = 30\nfeedback_bits = ";
    // The beam is 8 sin θ, and the mean of 1/cos² θ over ±30° is tan 30° over π/6.
    let sector_rad = 30f64.to_radians();
    let deg_per_step = ((sector_rad.tan() / sector_rad / 12.0).sqrt() / 8.0).to_degrees();
    for (method, bits, step) in [("preidg", 3, 1.0 / 8.0), ("preidg-sage", 8, 16.0 / 256.0)] {
        let flags = ["--methods", method, "--trials", "4000"];
        let table = simulate(&scenario(&format!("{params}{bits}")), &flags);
        let ratio = table.row("metric=los_rmse_deg").value() / (step * deg_per_step);
        assert!((ratio - 1.0).abs() < 0.03, "{method}: {ratio}");
    }
    // One bit leaves each part of a real gain g at ±g/2, which is off by g/√2.
    let table = simulate(
        &scenario(&format!("{params}1")),
        &["--methods", "preidg-sage-paper", "--set", "missed=count", "--set", "sector_deg=1"],
    );
    assert!((table.row("metric=los_gain_rmse").value() - 0.5f64.sqrt()).abs() < 1e-3);
}

#[test]
fn the_papers_sage_is_ours_with_a_known_los_delay() {
    let values = |params: &str, method: &str| -> Vec<f64> {
        simulate(&scenario(params), &["--methods", method])
            .0
            .iter()
            .map(|row| row.value())
            .collect()
    };
    assert_eq!(values("", "preidg-sage-paper"), values("los_delay = 'known'", "preidg-sage"));
    assert_ne!(values("", "preidg-sage-paper"), values("", "preidg-sage"));
}

/// With one NLOS path, the trials that are scored are those that detected it.
#[test]
fn a_skipped_trial_is_one_with_a_missed_path() {
    let params = "paths = 2\nsnr_db = -4\nmissed = 'skip-trial'";
    let table = simulate(&scenario(params), &["--methods", "preidg-sage", "--trials", "1000"]);
    let detected = 1000.0 * table.row("metric=nlos_detection_rate").value();
    assert!(detected < 990.0 && table.row("metric=los_detection_rate").value() == 1.0);
    assert_eq!(table.row("metric=los_rmse_deg").number("trials"), detected.round());
}
