//! `physim estimate` on recordings with the shapes and flaws of real receivers.

mod common;

use std::f64::consts::{PI, TAU};

use common::arrays::{npy, typed_npy};
use common::{Folder, Table};
use physim::ndarray::{Array2, Axis};
use physim::{Complex64, Random};

type Snapshots = Array2<Complex64>;

fn line(sensors: u32, step: [f64; 3]) -> Vec<[f64; 3]> {
    (0..sensors).map(|m| step.map(|x| x * f64::from(m))).collect()
}

/// Sources of θ, φ and SNR in dB, at sensors whose gains and noise are each off by up to `spread_db`.
fn record(
    positions: &[[f64; 3]],
    sources: &[[f64; 3]],
    length: usize,
    spread_db: f64,
    seed: u64,
) -> Snapshots {
    let mut random = Random::new(seed, 0, 0);
    let mut level = || 10f64.powf(spread_db * (2.0 * random.uniform() - 1.0) / 20.0);
    let levels: Vec<[f64; 2]> = positions.iter().map(|_| [level(), level()]).collect();
    let mut normal = || Complex64::new(random.normal(), random.normal()) * 0.5f64.sqrt();
    let mut x =
        Snapshots::from_shape_fn((positions.len(), length), |(m, _)| normal() * levels[m][1]);
    for &[theta, phi, snr_db] in sources {
        let ((sin, w), (v, u)) = (theta.to_radians().sin_cos(), phi.to_radians().sin_cos());
        for mut snapshot in x.columns_mut() {
            let signal = normal() * 10f64.powf(snr_db / 20.0);
            for (sample, p) in snapshot.iter_mut().zip(positions) {
                *sample += signal * Complex64::cis(PI * (sin * (u * p[0] + v * p[1]) + w * p[2]));
            }
        }
    }
    x.outer_iter_mut().zip(levels).for_each(|(mut row, [gain, _])| row *= Complex64::from(gain));
    x
}

fn receiver(positions: &[[f64; 3]]) -> Folder {
    let params = format!("[params]\narray = 'custom'\npositions = {positions:?}");
    Folder::with(format!("kind = 'doa'\nmethods = ['md-music-refined']\n{params}"))
}

fn estimate(positions: &[[f64; 3]], x: &Snapshots, flags: &[&str]) -> (Table, String) {
    let folder = receiver(positions);
    folder.write("x.npy", npy(x.shape(), x.iter().copied()));
    let (csv, messages) = folder.exits(0, &[&["estimate", "s.toml", "x.npy"], flags].concat());
    (Table::parse(&csv), messages)
}

#[track_caller]
fn assert_column(table: &Table, column: &str, expected: &[f64], tolerance: f64) {
    let found: Vec<f64> = table.0.iter().map(|row| row.number(column)).collect();
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < tolerance);
    assert!(found.len() == expected.len() && is_near, "{column}: {found:?} against {expected:?}");
}

#[test]
fn every_direction_that_an_array_tells_apart_is_found_with_its_power() {
    let circle = (0..6)
        .map(|k| Complex64::cis(TAU * f64::from(k) / 6.0) * 0.9)
        .map(|at| [at.re, at.im, 0.0]);
    let grid = |a: [f64; 3], b: [f64; 3]| -> Vec<[f64; 3]> {
        let node = |n: u32| [0, 1, 2].map(|i| a[i] * f64::from(n / 3) + b[i] * f64::from(n % 3));
        (0..12).map(node).collect()
    };
    let cube: Vec<_> =
        (0..8).map(|n| [n / 4, n / 2 % 2, n % 2].map(|x| 0.8 * f64::from(x))).collect();
    for (positions, sources) in [
        (circle.collect(), [[40.0, 100.0, 20.0], [60.0, 250.0, 10.0]]),
        (grid([1.0, 0.0, 0.0], [0.0, 0.0, 1.0]), [[70.0, 50.0, 20.0], [125.0, 100.0, 10.0]]),
        (grid([-0.5, 0.866, 0.0], [0.0, 0.0, 1.0]), [[80.0, 350.0, 20.0], [115.0, 60.0, 10.0]]),
        (cube, [[30.0, 300.0, 20.0], [140.0, 200.0, 10.0]]),
    ] {
        let x = record(&positions, &sources, 2000, 0.0, 1);
        for method in ["md-music-refined", "capon"] {
            let (table, messages) = estimate(&positions, &x, &["--methods", method]);
            assert!(!messages.contains("warning"), "{messages}");
            for (index, column) in ["theta_deg", "phi_deg", "snr_db"].into_iter().enumerate() {
                assert_column(&table, column, &sources.map(|source| source[index]), 0.6);
            }
        }
    }
    let upright = line(6, [0.0, 0.0, 1.0]);
    let (table, _) = estimate(
        &upright,
        &record(&upright, &[[115.0, 200.0, 20.0]], 200, 0.0, 1),
        &["--methods", "bartlett"],
    );
    assert_column(&table, "theta_deg", &[115.0], 0.2);
    assert_column(&table, "broadside_deg", &[-25.0], 0.2);
}

#[test]
fn the_default_count_is_right_on_unequal_receivers() {
    let sources = [[90.0, 115.0, 15.0], [90.0, 60.0, 0.0]];
    for seed in 0..8 {
        for (sensors, length, count) in
            [(4, 8000, 0), (4, 8000, 1), (4, 8000, 2), (8, 300, 1), (8, 300, 2), (40, 2000, 2)]
        {
            let positions = line(sensors, [1.0, 0.0, 0.0]);
            let x = record(&positions, &sources[..count], length, 2.0, seed);
            assert_eq!(
                estimate(&positions, &x, &[]).0.0.len(),
                count,
                "{sensors} sensors, seed {seed}"
            );
        }
    }
    let positions = line(4, [1.0, 0.0, 0.0]);
    let x = record(&positions, &sources[..1], 8000, 2.0, 0);
    assert!(estimate(&positions, &x, &["--sources", "mdl"]).1.contains("3 sources, found by MDL"));
}

#[test]
fn an_offset_is_removed_unless_it_is_kept() {
    let positions = line(4, [1.0, 0.0, 0.0]);
    for (snr_db, offset) in [(10.0, 100.0), (25.0, 0.7)] {
        let clean = record(&positions, &[[90.0, 50.0, snr_db]], 1000, 0.0, 1);
        assert!(!estimate(&positions, &clean, &[]).1.contains("offset"));
        let (table, messages) = estimate(&positions, &(&clean + offset), &[]);
        assert_column(&table, "phi_deg", &[50.0], 0.3);
        assert!(messages.contains("mean was removed"), "{messages}");
        let kept = estimate(&positions, &(&clean + offset), &["--keep-offset", "--sources", "2"]).0;
        assert_column(&kept, "phi_deg", &[50.0, 90.0], 1.0);
    }
}

#[test]
fn doubtful_directions_get_a_warning() {
    let sparse: Vec<_> = [0.0, 1.58, 3.17, 4.73, 6.32, 7.91].map(|x| [x, 0.0, 0.0]).to_vec();
    let x = record(&sparse, &[[90.0, 135.0, 20.0], [90.0, 88.0, 5.0]], 200, 0.0, 1);
    let (table, messages) = estimate(&sparse, &x, &[]);
    assert!(["alias", "135.0°", "56.1°"].iter().all(|word| messages.contains(word)), "{messages}");
    assert!(table.0.iter().any(|row| (row.number("phi_deg") - 88.0).abs() < 0.5));

    let positions = line(8, [1.0, 0.0, 0.0]);
    let x = record(&positions, &[[90.0, 50.0, 20.0]], 200, 0.0, 1);
    let miswired = x.select(Axis(0), &[3, 0, 6, 1, 7, 5, 2, 4]);
    assert!(estimate(&positions, &miswired, &[]).1.contains("explain only"));
    assert!(
        estimate(&positions, &x.select(Axis(1), &[0]), &["--sources", "1"]).1.contains("--smooth")
    );

    let short = line(3, [0.3, 0.0, 0.0]);
    let x = record(&short, &[[90.0, 90.0, 20.0]], 200, 0.0, 1);
    let (table, messages) = estimate(&short, &x, &["--sources", "2", "--methods", "bartlett"]);
    assert!(table.0.len() == 1 && messages.contains("only 1 peak for 2 sources"), "{messages}");
}

#[test]
fn the_sensors_are_found_in_any_layout_and_container() {
    let positions = line(4, [1.0, 0.0, 0.0]);
    let (folder, x) =
        (receiver(&positions), record(&positions, &[[90.0, 65.0, 20.0]], 120, 0.0, 1));
    let parts = || x.t().into_iter().flat_map(|x| [x.re, x.im]);
    let packets = x.view().into_shape_with_order((4, 30, 4)).unwrap().permuted_axes([1, 0, 2]);
    folder.write("packets.npy", npy(&[30, 4, 4], packets.iter().copied()));
    folder.write("cube.npy", npy(&[10, 12, 4], x.t().iter().copied()));
    folder.write("parts.npy", typed_npy("<f8", &[120, 4, 2], parts()));
    let gap = |(at, &x): (usize, &Complex64)| if at == 130 { f64::NAN.into() } else { x };
    folder.write("gap.npy", npy(&[4, 120], x.iter().enumerate().map(gap)));
    folder.write("x.cu8", Vec::from_iter(parts().map(|x| (128.0 + 4.0 * x) as u8)));
    folder.write(
        "x.sigmf-data",
        Vec::from_iter(parts().flat_map(|x| ((100.0 * x) as i16).to_be_bytes())),
    );
    folder.write(
        "x.sigmf-meta",
        r#"{"global": {"core:datatype": "ci16_be", "core:num_channels": 4}}"#,
    );
    for (m, row) in x.outer_iter().enumerate() {
        let bytes = row.iter().flat_map(|x| [x.re as f32, x.im as f32]).flat_map(f32::to_le_bytes);
        folder.write(&format!("{m}.bin"), Vec::from_iter(bytes.take(8 * (120 - m))));
    }
    for (data, remark) in [
        ("packets.npy --sensor-axis 2", ""),
        ("cube.npy", ""),
        ("parts.npy", "last axis"),
        ("gap.npy", "1 of 120 snapshots"),
        ("x.cu8", "4 sensors in turn"),
        ("x", ""),
        ("x.sigmf-data", ""),
        ("0.bin:cf32 1.bin:cf32 2.bin:cf32 3.bin:cf32", "from 117 to 120"),
    ] {
        let args: Vec<&str> = ["estimate", "s.toml"].into_iter().chain(data.split(' ')).collect();
        let (csv, messages) = folder.exits(0, &args);
        assert_column(&Table::parse(&csv), "phi_deg", &[65.0], 0.2);
        assert!(messages.contains(remark), "{data}: {messages}");
    }
    let refusal = |data| folder.exits(2, &["estimate", "s.toml", data]).1;
    assert!(refusal("packets.npy").contains("--sensor-axis 2 or --sensor-axis 3"));
    assert!(refusal("0.bin").contains("FILE:cf32"));
}
