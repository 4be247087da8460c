//! The clusters and rays between one user and one array.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::table::{CLUSTER_SPREAD_DEG, Parameters, Propagation, RAY_OFFSETS};
use crate::math::random::Random;
use crate::math::special::from_db;

const MAX_CLUSTERS: usize = 16;
const RAYS_PER_CLUSTER: usize = 2 * RAY_OFFSETS.len();
/// The two strongest clusters have three delays each.
pub(super) const MAX_TAPS: usize = MAX_CLUSTERS + 4;
const SUBCLUSTER_DELAY_S: f64 = 5e-9;

pub(super) struct Ray {
    pub(super) power: f64,
    /// Its place in [`Link::delays_s`].
    pub(super) tap: usize,
    /// At the array and at the user.
    pub(super) angles_rad: [f64; 2],
    pub(super) phase_rad: f64,
}

#[derive(Clone, Copy, Default)]
struct Cluster {
    delay_s: f64,
    power: f64,
    angles_rad: [f64; 2],
}

pub(crate) struct Link {
    pub(super) shadowing_db: f64,
    pub(super) delays_s: Vec<f64>,
    /// Their powers sum to 1.
    pub(super) rays: Vec<Ray>,
}

/// Exponential delays, and powers that fall with them and sum to `total_power`.
fn draw_delays_and_powers(
    table: &Parameters,
    spread_s: f64,
    total_power: f64,
    clusters: &mut [Cluster],
    random: &mut Random,
) {
    let mean_s = table.delay_ratio * spread_s;
    clusters.iter_mut().for_each(|cluster| cluster.delay_s = -mean_s * random.uniform().ln());
    clusters.sort_unstable_by(|a, b| a.delay_s.total_cmp(&b.delay_s));
    let first_s = clusters[0].delay_s;
    for cluster in clusters.iter_mut() {
        cluster.delay_s -= first_s;
        cluster.power = (-cluster.delay_s * (table.delay_ratio - 1.0) / mean_s).exp()
            * from_db(-table.cluster_shadowing_db * random.normal());
    }
    let sum: f64 = clusters.iter().map(|cluster| cluster.power).sum();
    clusters.iter_mut().for_each(|cluster| cluster.power *= total_power / sum);
}

/// At one end, weaker clusters lie further out, on the inverse of a Gaussian power spectrum.
fn draw_angles(
    end: usize,
    spread_rad: f64,
    scale: f64,
    direct_power: f64,
    clusters: &mut [Cluster],
    random: &mut Random,
) {
    let power = |index: usize, cluster: &Cluster| {
        cluster.power + if index == 0 { direct_power } else { 0.0 }
    };
    let strongest = clusters
        .iter()
        .enumerate()
        .map(|(index, cluster)| power(index, cluster))
        .fold(0.0, f64::max);
    for (index, cluster) in clusters.iter_mut().enumerate() {
        let side = if random.bits() & 1 == 0 { 1.0 } else { -1.0 };
        let distance =
            2.0 * (spread_rad / 1.4) * (strongest / power(index, cluster)).ln().sqrt() / scale;
        cluster.angles_rad[end] = side * distance + spread_rad / 7.0 * random.normal();
    }
}

impl Link {
    pub(crate) fn new() -> Self {
        Self {
            shadowing_db: 0.0,
            delays_s: Vec::with_capacity(MAX_TAPS),
            rays: Vec::with_capacity(MAX_CLUSTERS * RAYS_PER_CLUSTER + 1),
        }
    }

    /// Draws a link whose direct line has these bearings at the array and at the user.
    pub(crate) fn draw(
        &mut self,
        propagation: Propagation,
        bearings_rad: [f64; 2],
        random: &mut Random,
    ) {
        let (table, line_of_sight) =
            (propagation.parameters(), propagation == Propagation::LineOfSight);
        let normals = [(); 5].map(|()| random.normal());
        let [log_delay, log_array, log_user, shadowing_db, k_db] = std::array::from_fn(|i| {
            let (mean, deviation) = table.large_scale[i];
            mean + deviation
                * table.mixing[i]
                    .iter()
                    .zip(normals)
                    .map(|(weight, normal)| weight * normal)
                    .sum::<f64>()
        });
        let direct_power = from_db(k_db) / (from_db(k_db) + 1.0);
        let clusters = &mut [Cluster::default(); MAX_CLUSTERS][..table.clusters];
        draw_delays_and_powers(table, 10f64.powf(log_delay), 1.0 - direct_power, clusters, random);

        // The direct ray narrows both spreads, and these fits widen them again.
        let cubic = |[a, b, c, d]: [f64; 4]| {
            if line_of_sight { a + k_db * (b + k_db * (c + k_db * d)) } else { 1.0 }
        };
        clusters
            .iter_mut()
            .for_each(|cluster| cluster.delay_s /= cubic([0.7705, -0.0433, 0.0002, 0.000_017]));
        let scale = table.angle_scale * cubic([1.1035, -0.028, -0.002, 0.0001]);
        for (end, log_spread) in [log_array, log_user].into_iter().enumerate() {
            draw_angles(
                end,
                10f64.powf(log_spread).to_radians(),
                scale,
                direct_power,
                clusters,
                random,
            );
            let turn_rad =
                bearings_rad[end] - if line_of_sight { clusters[0].angles_rad[end] } else { 0.0 };
            clusters.iter_mut().for_each(|cluster| cluster.angles_rad[end] += turn_rad);
        }

        self.shadowing_db = shadowing_db;
        self.draw_rays(clusters, random);
        if line_of_sight {
            self.rays.push(Ray {
                power: direct_power,
                tap: 0,
                angles_rad: bearings_rad,
                phase_rad: TAU * random.uniform(),
            });
        }
    }

    fn draw_rays(&mut self, clusters: &[Cluster], random: &mut Random) {
        let offset_rad = |ray: usize| {
            (CLUSTER_SPREAD_DEG * RAY_OFFSETS[ray / 2]).to_radians() * [1.0, -1.0][ray % 2]
        };
        self.delays_s.clear();
        self.rays.clear();
        for cluster in clusters {
            let is_split = clusters.iter().filter(|other| other.power > cluster.power).count() < 2;
            let first_tap = self.delays_s.len();
            self.delays_s.extend(
                (0..if is_split { 3 } else { 1 })
                    .map(|late| cluster.delay_s + f64::from(late) * SUBCLUSTER_DELAY_S),
            );
            // A Fisher-Yates shuffle pairs the rays of the two ends.
            let mut user_rays: [usize; RAYS_PER_CLUSTER] = std::array::from_fn(|ray| ray);
            for ray in 0..RAYS_PER_CLUSTER {
                user_rays
                    .swap(ray, ray + (random.uniform() * (RAYS_PER_CLUSTER - ray) as f64) as usize);
                let late = match ray + 1 {
                    9..=12 | 17 | 18 if is_split => 1,
                    13..=16 if is_split => 2,
                    _ => 0,
                };
                self.rays.push(Ray {
                    power: cluster.power / RAYS_PER_CLUSTER as f64,
                    tap: first_tap + late,
                    angles_rad: [
                        cluster.angles_rad[0] + offset_rad(ray),
                        cluster.angles_rad[1] + offset_rad(user_rays[ray]),
                    ],
                    phase_rad: TAU * random.uniform(),
                });
            }
        }
    }

    /// The power-weighted rms of `deviation` over the rays.
    fn rms(&self, deviation: impl Fn(&Ray) -> f64) -> f64 {
        self.rays.iter().map(|ray| ray.power * deviation(ray).powi(2)).sum::<f64>().sqrt()
    }

    pub(crate) fn delay_spread_s(&self) -> f64 {
        let mean_s: f64 = self.rays.iter().map(|ray| ray.power * self.delays_s[ray.tap]).sum();
        self.rms(|ray| self.delays_s[ray.tap] - mean_s)
    }

    /// At the array and at the user: the rms angle from the mean direction, wrapped to ±π.
    pub(crate) fn angle_spreads_rad(&self) -> [f64; 2] {
        [0, 1].map(|end| {
            let mean_rad = self
                .rays
                .iter()
                .map(|ray| Complex64::from_polar(ray.power, ray.angles_rad[end]))
                .sum::<Complex64>()
                .arg();
            self.rms(|ray| (ray.angles_rad[end] - mean_rad + PI).rem_euclid(TAU) - PI)
        })
    }
}
