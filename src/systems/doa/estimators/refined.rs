//! The climb from a rough direction to the nearest maximum of the score.

use super::{Estimator, Problem, Seen};
use crate::math::linalg::columns::{Block, Column, Columns, zero_column};
use crate::phy::array::{Direction, Point, Span, Steering, View, dot};

const MAX_STEPS: usize = 50;
const MAX_STEP_DEG: f64 = 1.0;
const PRECISION_DEG: f64 = 1e-6;
/// In the paper's view, θ and φ run from 0 to these.
const LIMITS_DEG: [f64; 2] = [90.0, 180.0];
/// The least share of Gauss-Newton's curvature that a step is based on.
const MIN_CURVATURE: f64 = 1e-3;
/// On an edge of the field of view the score can be level by symmetry, so a climb starts inside.
const MARGIN_DEG: f64 = 1e-3;

/// Gauss-Newton on the part of a(θ, φ) that lies outside the subspace.
///
/// In a view that goes all round, the angles are those of the view's frame, where a plane's edge is
/// θ = 90°, and steps are taken in the tangent plane, so that a pole is like any other place.
pub(super) struct Climber {
    steering: Steering,
    view: View,
    frame: [Point; 3],
    on_line: bool,
    /// 1/T where the maxima are far from nulls of the residual, and else 0.
    per_sensor: f64,
    vector: Vec<Block>,
    derivatives: [Vec<Block>; 2],
}

impl Climber {
    pub(super) fn new(problem: &Problem) -> Self {
        let vector = zero_column(problem.array.sensors());
        let frame = problem.view.frame();
        let turned = problem.array.positions().iter().map(|&at| frame.map(|axis| dot(axis, at)));
        Self {
            steering: Steering::centred(&turned.collect::<Vec<_>>()),
            view: problem.view,
            frame,
            on_line: problem.array.span() == Span::XLine,
            per_sensor: 0.0,
            derivatives: [vector.clone(), vector.clone()],
            vector,
        }
    }

    /// Takes the residual's own share out of the curvature, without which the steps to a weak peak
    /// of a beamformer would be far too short.
    pub(super) fn far_from_a_null(mut self) -> Self {
        self.steering.vector([0.0; 3], &mut self.vector);
        Self { per_sensor: self.vector.norm_sqr().recip(), ..self }
    }

    fn goes_all_round(&self) -> bool {
        matches!(self.view, View::HalfSpace(_) | View::Sphere)
    }

    fn moved(&self, angles: [f64; 2], step_deg: [f64; 2]) -> [f64; 2] {
        if !self.goes_all_round() {
            return [0, 1].map(|i| (angles[i] + step_deg[i]).clamp(0.0, LIMITS_DEG[i]));
        }
        let (r, [down, east]) = self.tangents(angles);
        let [a, b] = step_deg.map(f64::to_radians);
        let Direction { theta_deg, phi_deg } =
            Direction::along([0, 1, 2].map(|axis| r[axis] + a * down[axis] + b * east[axis]));
        [if self.view == View::Sphere { theta_deg } else { theta_deg.min(90.0) }, phi_deg]
    }

    fn tangents(&self, [theta_deg, phi_deg]: [f64; 2]) -> (Point, [Point; 2]) {
        let (r, mut tangents) = Direction::new(theta_deg, phi_deg).cosines_and_tangents();
        if self.goes_all_round() {
            let (sin, cos) = phi_deg.to_radians().sin_cos();
            tangents[1] = [-sin, cos, 0.0];
        }
        (r, tangents)
    }

    pub(super) fn climb(&mut self, subspace: &Columns, start: Direction) -> Direction {
        if !start.is_finite() {
            return start;
        } else if !self.goes_all_round() {
            let inside = |angle: f64, limit: f64| angle.clamp(MARGIN_DEG, limit - MARGIN_DEG);
            let theta_deg =
                if self.on_line { 90.0 } else { inside(start.theta_deg, LIMITS_DEG[0]) };
            return self.ascend(subspace, [theta_deg, inside(start.phi_deg, LIMITS_DEG[1])]);
        }
        let local = Direction::along(self.frame.map(|axis| dot(axis, start.cosines())));
        let edge_deg = if self.view == View::Sphere { 180.0 } else { 90.0 - MARGIN_DEG };
        let top = self.ascend(subspace, [local.theta_deg.min(edge_deg), local.phi_deg]).cosines();
        Direction::along([0, 1, 2].map(|part| dot(top, self.frame.map(|axis| axis[part]))))
            .wrapped()
    }

    /// Sensors on a half-wavelength lattice score both poles of the sphere alike, so that rounding
    /// would pick the start. From one of such a pair this climbs from both, and keeps the higher top.
    pub(super) fn climb_from_peak(&mut self, subspace: &Columns, peak: Direction) -> Direction {
        let top = self.climb(subspace, peak);
        if self.view != View::Sphere || peak.theta_deg % 180.0 != 0.0 {
            return top;
        }
        let opposite = Direction::new(180.0 - peak.theta_deg, peak.phi_deg);
        self.steering.vector(peak.cosines(), &mut self.vector);
        self.steering.vector(opposite.cosines(), &mut self.derivatives[0]);
        if self.vector.dot(&self.derivatives[0]).norm() < (1.0 - 1e-9) * self.vector.norm_sqr() {
            return top;
        }
        let rival = self.climb(subspace, opposite);
        let mut score = |at: Direction| self.survey(subspace, [at.theta_deg, at.phi_deg]).0;
        if score(rival) > score(top) { rival } else { top }
    }

    fn ascend(&mut self, subspace: &Columns, mut angles: [f64; 2]) -> Direction {
        let (mut score, mut step) = self.survey(subspace, angles);
        for _ in 0..MAX_STEPS {
            let tried = self.moved(angles, step);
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
        let (r, tangents) = self.tangents(angles);
        self.steering.vector(r, &mut self.vector);
        for (derivative, tangent) in self.derivatives.iter_mut().zip(tangents) {
            self.steering.derivative(&self.vector, tangent, derivative);
        }
        let [by_theta, by_phi] = &self.derivatives;
        let (mut score, mut slope) = (0.0, [0.0; 2]);
        let whole = ([by_theta.norm_sqr(), by_phi.norm_sqr()], by_theta.dot(by_phi).re);
        let (mut curvature, mut cross) = whole;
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
        if self.per_sensor > 0.0 {
            let residual = 1.0 - score * self.per_sensor;
            let least = curvature.map(|part| MIN_CURVATURE * part);
            curvature = [0, 1].map(|i| (curvature[i] - residual * whole.0[i]).max(least[i]));
            cross -= residual * whole.1;
        }

        let is_blocked = |i: usize| match self.view {
            View::Quarter | View::Line => {
                angles[i] == if slope[i] > 0.0 { LIMITS_DEG[i] } else { 0.0 }
            }
            View::HalfSpace(_) => i == 0 && angles[0] == 90.0 && slope[0] > 0.0,
            View::Sphere => false,
        };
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
