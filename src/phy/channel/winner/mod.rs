//! The WINNER II A1 indoor office channel (IST-4-027756, D1.1.2), for users and distributed arrays
//! on one floor. WINNER describes a downlink: its departure is our array, its arrival our user.

mod floor;
mod link;
mod office;
mod table;
#[cfg(test)]
mod tests;

use std::f64::consts::PI;
use std::ops::Range;

use num_complex::Complex64;

pub(crate) use link::Link;
pub(crate) use office::{Office, PowerControl};
pub(crate) use table::Propagation;

use crate::math::lanes::{Cx, F64s};
use crate::math::linalg::columns::{LANE_NUMBERS, LANES, phasor_of_half_turns};
use crate::math::random::Random;
use crate::math::simd::*;
use crate::math::special::from_db;
use floor::{Placement, User};
use link::MAX_TAPS;

/// What remains of a link once its rays are summed.
struct Taps {
    rows: Range<usize>,
    columns: Range<usize>,
    delays_s: Vec<f64>,
    /// Path gain times shadowing, and after power control its root.
    gain: f64,
    /// One matrix per delay, column after column.
    matrices: Vec<Complex64>,
}

/// One placement of the users, with the channel from each to each array.
pub(crate) struct ChannelDrop {
    office: Office,
    rx_antennas: usize,
    link: Link,
    /// User by user, and within a user array by array.
    taps: Vec<Taps>,
    /// A ray at each element of an array, and j times that.
    steering: [Vec<Complex64>; 2],
}

impl ChannelDrop {
    pub(crate) fn new(office: Office, rx_antennas: usize, user_columns: &[Range<usize>]) -> Self {
        let elements = rx_antennas / office.arrays;
        let taps = |columns: &Range<usize>, array: usize| Taps {
            rows: array * elements..(array + 1) * elements,
            columns: columns.clone(),
            delays_s: Vec::with_capacity(MAX_TAPS),
            gain: 0.0,
            matrices: vec![Complex64::ZERO; MAX_TAPS * elements * columns.len()],
        };
        let taps = user_columns
            .iter()
            .flat_map(|columns| (0..office.arrays).map(move |array| taps(columns, array)))
            .collect();
        Self {
            office,
            rx_antennas,
            link: Link::new(),
            taps,
            steering: [(); 2].map(|()| vec![Complex64::ZERO; elements]),
        }
    }

    pub(crate) fn draw(&mut self, random: &mut Random) {
        let office = self.office;
        for of_user in self.taps.chunks_exact_mut(office.arrays) {
            let user = User::draw(random);
            for (array, taps) in of_user.iter_mut().enumerate() {
                let placement = Placement::of(&user, array, &office);
                self.link.draw(placement.propagation, placement.bearings_rad, random);
                taps.gain = from_db(self.link.shadowing_db - placement.path_loss_db);
                vectorized!(|simd| taps.sum_rays(
                    simd,
                    &self.link,
                    office.spacing_wavelengths,
                    &mut self.steering
                ));
            }
        }
        let group = match office.power_control {
            PowerControl::Link => 1,
            PowerControl::User => office.arrays,
            PowerControl::None => self.taps.len(),
        };
        for links in self.taps.chunks_exact_mut(group) {
            let mean = links.iter().map(|taps| taps.gain).sum::<f64>() / group as f64;
            links.iter_mut().for_each(|taps| taps.gain = (taps.gain / mean).sqrt());
        }
    }

    /// H, column after column, with subcarrier `first` in lane 0 and the next ones after it.
    #[inline(always)]
    pub(crate) fn response<S: Simd>(&self, first: usize, channel: &mut [Cx<F64s<S>>]) {
        let simd = channel[0].re.simd;
        let mut phases = [Cx::zero(simd); MAX_TAPS];
        let frequencies_hz = (F64s::load_array(simd, LANE_NUMBERS) + first as f64)
            * self.office.subcarrier_spacing_hz;
        for taps in &self.taps {
            for (phases, delay_s) in phases.iter_mut().zip(&taps.delays_s) {
                *phases = phasor_of_half_turns(frequencies_hz * (-2.0 * delay_s))
                    * F64s::splat(simd, taps.gain);
            }
            let rows = taps.rows.len();
            let matrices = taps.matrices.chunks_exact(rows * taps.columns.len());
            for (index, column) in taps.columns.clone().enumerate() {
                let column = &mut channel[column * self.rx_antennas..][taps.rows.clone()];
                let phases = &phases[..taps.delays_s.len()];
                // Two sums at once hide each other's latency. An odd last row is its own partner.
                for row in (0..rows).step_by(2) {
                    let (next, mut sums) = ((row + 1).min(rows - 1), [Cx::zero(simd); 2]);
                    let at = [index * rows + row, index * rows + next];
                    for (matrix, &phases) in matrices.clone().zip(phases) {
                        sums[0] = sums[0].plus_product(phases, Cx::all(simd, matrix[at[0]]));
                        sums[1] = sums[1].plus_product(phases, Cx::all(simd, matrix[at[1]]));
                    }
                    [column[row], column[next]] = sums;
                }
            }
        }
    }
}

/// sum += factor · x, given x and jx. That takes real products only, and no shuffles.
#[inline(always)]
fn add_multiple<S: Simd>(
    simd: S,
    sum: &mut [Complex64],
    [x, jx]: [&[Complex64]; 2],
    factor: Complex64,
) {
    let (whole, rest) = sum.as_chunks_mut::<4>();
    let (re, im) = (F64s::splat(simd, factor.re), F64s::splat(simd, factor.im));
    for ((sum, &x), &jx) in whole.iter_mut().zip(x.as_chunks::<4>().0).zip(jx.as_chunks::<4>().0) {
        let (x, jx) =
            (F64s::load_array(simd, bytemuck::cast(x)), F64s::load_array(simd, bytemuck::cast(jx)));
        let before = F64s::load_array(simd, bytemuck::cast(*sum));
        *sum = bytemuck::cast(x.mul_add(re, jx.mul_add(im, before)).to_array());
    }
    for (sum, x) in rest.iter_mut().zip(&x[4 * whole.len()..]) {
        *sum += factor * x;
    }
}

impl Taps {
    /// Adds √power·exp(j(phase + 2πs(p sin θ_array + q sin θ_user))) of every ray to its delay's matrix.
    #[inline(always)]
    fn sum_rays<S: Simd>(
        &mut self,
        simd: S,
        link: &Link,
        spacing_wavelengths: f64,
        [steering, turned]: &mut [Vec<Complex64>; 2],
    ) {
        let entries = steering.len() * self.columns.len();
        self.delays_s.clone_from(&link.delays_s);
        self.matrices.fill(Complex64::ZERO);
        for rays in link.rays.chunks(LANES) {
            // The three angles of each ray, in half turns.
            let mut angles = [[0.0; LANES]; 3];
            for (lane, ray) in rays.iter().enumerate() {
                let [array, user] = ray.angles_rad;
                (angles[0][lane], angles[1][lane], angles[2][lane]) =
                    (array / PI, user / PI, ray.phase_rad / PI);
            }
            let mut phasors = [Cx::zero(simd); 3];
            for (end, phasor) in phasors.iter_mut().enumerate() {
                *phasor = phasor_of_half_turns(F64s::load_array(simd, angles[end]));
            }
            for step in &mut phasors[..2] {
                *step = phasor_of_half_turns(step.im * (2.0 * spacing_wavelengths));
            }
            let [array_steps, user_steps, phases] = phasors;
            for (lane, ray) in rays.iter().enumerate() {
                let mut element = phases.lane(lane) * ray.power.sqrt();
                for (entry, turned) in steering.iter_mut().zip(turned.iter_mut()) {
                    (*entry, *turned) = (element, Complex64::new(-element.im, element.re));
                    element *= array_steps.lane(lane);
                }
                let mut user_element = Complex64::ONE;
                for column in
                    self.matrices[ray.tap * entries..][..entries].chunks_exact_mut(steering.len())
                {
                    add_multiple(simd, column, [steering, turned], user_element);
                    user_element *= user_steps.lane(lane);
                }
            }
        }
    }
}
