//! A new estimator beside the built-in ones, on the same draws.
//!
//! ```sh
//! cargo run --release --example own_method -- run doa_fig9 --methods bartlett-climb,amrd-music,crb
//! ```

use std::f64::consts::PI;

use physim::ndarray::{Array1, Array2, ArrayD, Ix2};
use physim::{Complex64, Inputs, Invalid, Method};

const GRID_STEP_DEG: f64 = 4.0;

/// Takes the direction of most power aᴴRa, projects it out of R, and repeats.
fn bartlett(inputs: &Inputs) -> Result<ArrayD<Complex64>, Invalid> {
    let positions = inputs.real("positions").into_dimensionality::<Ix2>().expect("T×3");
    let mut covariance =
        inputs.complex("covariance").into_dimensionality::<Ix2>().expect("T×T").to_owned();
    let steering = |[theta, phi]: [f64; 2]| {
        let (theta, phi) = (theta.to_radians(), phi.to_radians());
        let r = Array1::from(vec![theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos()]);
        positions.dot(&r).mapv(|half_turns| Complex64::cis(PI * half_turns))
    };
    let mut directions = Array2::zeros((inputs.number("sources") as usize, 2));
    for mut direction in directions.rows_mut() {
        let power =
            |angles| steering(angles).mapv(|a| a.conj()).dot(&covariance.dot(&steering(angles))).re;
        // A coarse grid over the field of view, and then ever finer ones around the best node.
        let (mut best, mut step_deg, mut reach) = ([45.0, 90.0], GRID_STEP_DEG, [11, 22]);
        while step_deg > 1e-3 {
            let along = |axis: usize| {
                (-reach[axis]..=reach[axis]).map(move |n| best[axis] + f64::from(n) * step_deg)
            };
            let nodes = along(0).flat_map(|theta| along(1).map(move |phi| [theta, phi]));
            best = nodes
                .map(|node| (power(node), node))
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .map_or(best, |top| top.1);
            (step_deg, reach) = (step_deg / 2.0, [1, 1]);
        }
        direction.assign(&Array1::from_iter(best.map(Complex64::from)));
        let (a, sensors) = (steering(best), positions.nrows());
        let outside =
            |(i, j): (usize, usize)| f64::from(i == j) - a[i] * a[j].conj() / sensors as f64;
        let projector = Array2::from_shape_fn((sensors, sensors), outside);
        covariance = projector.dot(&covariance).dot(&projector);
    }
    Ok(directions.into_dyn())
}

fn main() -> Result<std::process::ExitCode, Invalid> {
    let help = "The beamformer's highest peak, source after source";
    let method =
        Method::new("bartlett-climb", help, &["covariance", "positions", "sources"], bartlett);
    Ok(physim::main(&[physim::with_methods("doa", vec![method])?]))
}
