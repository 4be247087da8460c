//! Steering vectors and their derivatives.

use std::f64::consts::PI;

use super::{Point, moved};
use crate::math::lanes::{Cx, F64s};
use crate::math::linalg::columns::{Block, LANES, phasor_of_half_turns, real_lanes};
use crate::math::simd::*;

/// Gives a(r) = exp(jπ p·r) for a list of points p.
#[derive(Clone)]
pub(crate) struct Steering {
    /// x, y, z, and 1 in the lanes that hold a point.
    blocks: Vec<[[f64; LANES]; 4]>,
}

#[inline(always)]
fn projection<S: Simd>(simd: S, [x, y, z, _]: &[[f64; LANES]; 4], [u, v, w]: Point) -> F64s<S> {
    let along_y_and_z = F64s::load_array_ref(simd, y).mul_add(v, F64s::load_array_ref(simd, z) * w);
    F64s::load_array_ref(simd, x).mul_add(u, along_y_and_z)
}

impl Steering {
    pub(crate) fn new(points: &[Point]) -> Self {
        let block = |points: &[Point]| {
            let lanes =
                |axis| real_lanes(points.iter().map(|point| *point.get(axis).unwrap_or(&1.0)))[0];
            [0, 1, 2, 3].map(lanes)
        };
        Self { blocks: points.chunks(LANES).map(block).collect() }
    }

    /// With the phase reference at the points' centroid, which makes a derivative orthogonal to
    /// its steering vector.
    pub(crate) fn centred(points: &[Point]) -> Self {
        let sum = points.iter().fold([0.0; 3], |sum, &point| moved(sum, 1.0, point));
        let centre = |&point: &Point| moved(point, -1.0 / points.len() as f64, sum);
        Self::new(&points.iter().map(centre).collect::<Vec<_>>())
    }

    /// a(r), where r need not have unit length.
    pub(crate) fn vector(&self, r: Point, vector: &mut [Block]) {
        vectorized!(|simd| for (points, entries) in self.blocks.iter().zip(vector) {
            entries.store(
                phasor_of_half_turns(projection(simd, points, r))
                    * F64s::load_array_ref(simd, &points[3]),
            );
        })
    }

    /// The derivative of the steering vector `vector` as r moves along `tangent`.
    pub(crate) fn derivative(&self, vector: &[Block], tangent: Point, derivative: &mut [Block]) {
        vectorized!(|simd| for (index, points) in self.blocks.iter().enumerate() {
            let entries = vector[index].load(simd) * (projection(simd, points, tangent) * PI);
            derivative[index].store(Cx::new(-entries.im, entries.re));
        })
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;
    use crate::math::linalg::columns::{Column, zero_column};
    use crate::phy::array::{Array, Direction, dot};

    #[test]
    fn vectors_and_derivatives_follow_the_definition() {
        let array = Array::coprime([3, 2, 3], [2, 3, 2]).unwrap();
        let steering = Steering::new(array.positions());
        let entry = |p: Point, theta_deg, phi_deg| {
            Complex64::cis(PI * dot(p, Direction::new(theta_deg, phi_deg).cosines()))
        };
        let (r, tangents) = Direction::new(20.0, 130.0).cosines_and_tangents();
        let (mut vector, mut derivative) = (zero_column(29), zero_column(29));
        steering.vector(r, &mut vector);
        assert!((vector.norm_sqr() - 29.0).abs() < 1e-12);
        for (tangent, (by_theta, by_phi)) in tangents.into_iter().zip([(1e-4, 0.0), (0.0, 1e-4)]) {
            steering.derivative(&vector, tangent, &mut derivative);
            for (row, &p) in array.positions().iter().enumerate() {
                let change = entry(p, 20.0 + by_theta, 130.0 + by_phi)
                    - entry(p, 20.0 - by_theta, 130.0 - by_phi);
                assert!((vector.at(row) - entry(p, 20.0, 130.0)).norm() < 1e-14);
                assert!((derivative.at(row) - change / 2e-4f64.to_radians()).norm() < 1e-7);
            }
        }
    }
}
