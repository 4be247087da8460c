//! Directions of arrival on coprime cubic arrays (Gong, Ahmed and Li 2020).
//!
//! Equation and section numbers in this folder are that paper's.

mod bounds;
mod complexity;
mod covariance;
mod estimators;
pub(crate) mod methods;
pub(crate) mod params;
pub(crate) mod recording;
mod worker;

use complexity::Sizes;
use estimators::{MdMusic, max_sources_rooting};
use methods::{BOUNDS, ESTIMATORS, GEOMETRY};
use params::{Setup, Study};

use crate::engine::{About, Figure, Invalid, Job, Metric, Param, Params, Plan, System, Worker};
use crate::phy::array::Array;

const ACCURACY: &[Metric] = &[
    Metric::root_mean_square("rmse_deg", "RMSE").unit("deg").undefined_when(
        "the Fisher matrix is singular: the array cannot see some angle change, as at θ = 90° on a plane",
    ),
    Metric::success_rate("resolved_rate", "Share of trials resolved"),
];
const ANGLES: &[Metric] = &[
    Metric::single("theta_deg_k", "Elevation θ").unit("deg"),
    Metric::single("phi_deg_k", "Azimuth φ").unit("deg"),
];
/// Custom arrays lack the last.
const ARRAY_FIGURES: &[Metric] = &[
    Metric::single("sensors", "Sensors"),
    Metric::single("aperture_cubic_wavelengths", "Aperture").unit("λ³"),
    Metric::single("coupling_leakage", "Coupling leakage"),
    Metric::single("max_sources_rooting", "Most sources for rooting"),
];
const COST: &[Metric] = &[Metric::single("complex_mults", "Complex multiplications").logarithmic()];
pub(crate) const SPECTRUM: Metric = Metric::single("spectrum_db", "MUSIC spectrum").unit("dB");

pub(crate) struct Doa;

impl System for Doa {
    fn about(&self) -> About {
        About::new("doa", "Directions of arrival on coprime cubic arrays: AMRD-MUSIC, MUSIC, ESPRIT and bounds")
            .snr_definition("Each source has unit power at each sensor, before coupling, and the noise variance is 10^(−snr_db/10).")
            .params(params::ALL)
            .methods(ESTIMATORS.iter().map(|method| (method.name, method.help)))
            .methods(BOUNDS.iter().map(|method| (method.name, method.help)))
            .methods([GEOMETRY])
            .metrics(&[ACCURACY, ANGLES, ARRAY_FIGURES, COST].concat())
    }

    fn plan(&self, params: &Params) -> Result<Plan, Invalid> {
        let setup = Setup::read(params)?;
        let mut plan = Plan::new();
        match setup.study {
            Study::Rmse => {
                offer_estimators(&mut plan, &setup, |plan, name| plan.simulated(name, ACCURACY));
                BOUNDS.iter().for_each(|bound| plan.exact(bound.name, &ACCURACY[..1]));
            }
            Study::Scatter(draw) => {
                let of_source = |k| ANGLES.iter().map(move |angle| angle.numbered(k));
                let angles: Vec<Metric> = (1..=setup.sources.len()).flat_map(of_source).collect();
                offer_estimators(&mut plan, &setup, |plan, name| {
                    plan.single_draw(name, &angles, draw)
                });
                plan.draw_as(Figure::Scatter {
                    x: ANGLES[0].name.to_string(),
                    y: ANGLES[1].name.to_string(),
                    truth: setup
                        .sources
                        .iter()
                        .map(|source| [source.theta_deg, source.phi_deg])
                        .collect(),
                });
            }
            Study::Geometry => {
                let is_custom = setup.array.subarrays().is_empty();
                plan.exact(
                    GEOMETRY.0,
                    &ARRAY_FIGURES[..ARRAY_FIGURES.len() - usize::from(is_custom)],
                );
            }
            Study::Complexity => {
                let counted = ESTIMATORS.iter().filter(|method| method.cost.is_some());
                counted.for_each(|method| plan.exact(method.name, COST));
            }
        }
        plan.warnings.extend(ambiguity_warning(&setup.array));
        Ok(plan)
    }

    fn exact(&self, params: &Params, method: &str) -> Result<Vec<f64>, Invalid> {
        let setup = Setup::read(params)?;
        let array = &setup.array;
        let cost =
            ESTIMATORS.iter().find(|known| known.name == method).and_then(|known| known.cost);
        Ok(if let Some(bound) = BOUNDS.iter().find(|bound| bound.name == method) {
            vec![(bound.rmse_deg)(&setup).unwrap_or(f64::NAN)]
        } else if let Some(cost) = cost {
            vec![cost(Sizes {
                counts: [0, 1].map(|i| array.subarrays()[i].counts.map(|count| count as f64)),
                sources: setup.sources.len() as f64,
                snapshots: setup.snapshots as f64,
                grid_step_deg: setup.grid_step_deg,
            })]
        } else {
            let (sensors, most_sources) =
                (array.sensors() as f64, max_sources_rooting(array) as f64);
            vec![
                sensors,
                array.aperture_cubic_wavelengths(),
                setup.coupling.leakage(array),
                most_sources,
            ]
        })
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        Ok(Box::new(worker::DoaWorker::new(job)?))
    }
}

/// Offers the estimators that the array, the sources and the grid allow, and refuses the rest.
fn offer_estimators(plan: &mut Plan, setup: &Setup, offer: impl Fn(&mut Plan, &'static str)) {
    if let Err(reason) = MdMusic::check(setup.problem()) {
        plan.warn(format!("the grid search is left out: {reason}"));
    }
    for method in ESTIMATORS {
        match (method.check)(setup.problem()) {
            Ok(()) => offer(plan, method.name),
            Err(reason) => plan.refuse(method.name, reason),
        }
    }
}

pub(crate) fn ambiguity_warning(array: &Array) -> Option<String> {
    let [first, second] = array.ambiguity()?;
    Some(format!(
        "the array cannot tell some directions apart, such as (θ, φ) = ({:.1}°, {:.1}°) and ({:.1}°, {:.1}°), so an estimate may land on either; move or add sensors",
        first.theta_deg, first.phi_deg, second.theta_deg, second.phi_deg
    ))
}

/// The labels of a recording's spectrum.
pub(crate) fn about_spectrum() -> About {
    let angle = |name, label| Param::real(name, 0.0, 0.0..=180.0, "").axis(label, "deg");
    About::new("doa", "")
        .params(&[angle("theta_deg", "Elevation θ"), angle("phi_deg", "Azimuth φ")])
        .metrics(&[SPECTRUM])
}
