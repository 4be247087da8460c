//! The climb from a rough direction to the nearest maximum of the score.

use super::{Estimator, Problem, Seen};
use crate::math::linalg::columns::{Block, Column, Columns, zero_column};
use crate::phy::array::{Direction, Span, Steering};

const MAX_STEPS: usize = 50;
const MAX_STEP_DEG: f64 = 1.0;
const PRECISION_DEG: f64 = 1e-6;
/// θ and φ run from 0 to these.
const LIMITS_DEG: [f64; 2] = [90.0, 180.0];
/// On an edge of the field of view the score can be level by symmetry, so a climb starts inside.
const MARGIN_DEG: f64 = 1e-3;

/// Gauss-Newton on the part of a(θ, φ) that lies outside the subspace.
pub(super) struct Climber {
    steering: Steering,
    on_line: bool,
    vector: Vec<Block>,
    derivatives: [Vec<Block>; 2],
}

impl Climber {
    pub(super) fn new(problem: &Problem) -> Self {
        let vector = zero_column(problem.array.sensors());
        Self {
            steering: Steering::centred(problem.array.positions()),
            on_line: problem.array.span() == Span::XLine,
            derivatives: [vector.clone(), vector.clone()],
            vector,
        }
    }

    pub(super) fn climb(&mut self, subspace: &Columns, start: Direction) -> Direction {
        if !start.is_finite() {
            return start;
        }
        let inside = |angle: f64, limit: f64| angle.clamp(MARGIN_DEG, limit - MARGIN_DEG);
        let theta_deg = if self.on_line { 90.0 } else { inside(start.theta_deg, LIMITS_DEG[0]) };
        let mut angles = [theta_deg, inside(start.phi_deg, LIMITS_DEG[1])];
        let (mut score, mut step) = self.survey(subspace, angles);
        for _ in 0..MAX_STEPS {
            let tried = [0, 1].map(|i| (angles[i] + step[i]).clamp(0.0, LIMITS_DEG[i]));
            if step.iter().all(|part| part.abs() < PRECISION_DEG) {
                angles = tried;
                break;
            }
            let (new_score, new_step) = self.survey(subspace, tried);
            // Near the top, the gain is below the score's rounding error.
            if new_score >= score * (1.0 - 1e-14) {
                (angles, score, step) = (tried, new_score, new_step);
            } else {
                step = step.map(|part| part / 2.0);
            }
        }
        Direction::new(angles[0], angles[1])
    }

    /// The score at (θ, φ), and the step from there in degrees.
    fn survey(&mut self, subspace: &Columns, angles: [f64; 2]) -> (f64, [f64; 2]) {
        let (r, tangents) = Direction::new(angles[0], angles[1]).cosines_and_tangents();
        self.steering.vector(r, &mut self.vector);
        for (derivative, tangent) in self.derivatives.iter_mut().zip(tangents) {
            self.steering.derivative(&self.vector, tangent, derivative);
        }
        let [by_theta, by_phi] = &self.derivatives;
        let (mut score, mut slope) = (0.0, [0.0; 2]);
        let (mut curvature, mut cross) =
            ([by_theta.norm_sqr(), by_phi.norm_sqr()], by_theta.dot(by_phi).re);
        for source in 0..subspace.count() {
            let inside = subspace[source].dot(&self.vector);
            let changes = [by_theta, by_phi].map(|derivative| subspace[source].dot(derivative));
            score += inside.norm_sqr();
            cross -= (changes[0].conj() * changes[1]).re;
            for i in 0..2 {
                slope[i] += (changes[i].conj() * inside).re;
                curvature[i] -= changes[i].norm_sqr();
            }
        }

        let is_blocked = |i: usize| angles[i] == if slope[i] > 0.0 { LIMITS_DEG[i] } else { 0.0 };
        let free =
            [0, 1].map(|i| !(is_blocked(i) || i == 0 && self.on_line) && curvature[i] > 1e-20);
        let determinant = curvature[0] * curvature[1] - cross * cross;
        let step_rad = if free == [true; 2] && determinant > 1e-12 * curvature[0] * curvature[1] {
            [0, 1].map(|i| (curvature[1 - i] * slope[i] - cross * slope[1 - i]) / determinant)
        } else {
            [0, 1].map(|i| if free[i] { slope[i] / curvature[i] } else { 0.0 })
        };
        let length_deg = step_rad[0].hypot(step_rad[1]).to_degrees();
        (score, step_rad.map(|part| part.to_degrees() * (MAX_STEP_DEG / length_deg).min(1.0)))
    }
}

/// Another estimator's directions, each climbed to its maximum of the score.
pub(crate) struct Refined<E> {
    rough: E,
    climber: Climber,
}

impl<E> Refined<E> {
    pub(crate) fn new(rough: E, problem: &Problem) -> Self {
        Self { rough, climber: Climber::new(problem) }
    }
}

impl<E: Estimator> Estimator for Refined<E> {
    fn estimate(&mut self, seen: Seen, directions: &mut [Direction]) {
        self.rough.estimate(seen, directions);
        for direction in directions {
            *direction = self.climber.climb(seen.subspace, *direction);
        }
    }
}
