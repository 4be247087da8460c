//! Directions of arrival on coprime cubic arrays (Gong, Ahmed and Li 2020).
//!
//! Equation and section numbers in this folder are that paper's.

mod ambiguity;
mod bounds;
mod complexity;
mod estimators;
mod inputs;
pub(crate) mod methods;
mod metrics;
pub(crate) mod params;
pub(crate) mod problem;
pub(crate) mod recording;
#[cfg(test)]
mod tests;
mod transmit;
mod worker;

use complexity::Sizes;
use estimators::{MdMusic, max_sources_rooting};
use methods::{METHODS, Role};
use metrics::{ANGLES, ARRAY_FIGURES, CLAIMED_LIMITS, COST, RESOLVED, RMSE};
use params::{GRID_STEP_DEG, SNR_DB, SOURCE_CORRELATION, Setup, Study};

use crate::engine::{About, Invalid, Job, Offer, Params, Plan, System, Table, Worker};

pub(crate) struct Doa;

impl System for Doa {
    fn about(&self) -> About {
        let about = About::new("doa", "Directions of arrival on any array: AMRD-MUSIC, MUSIC, ESPRIT, beamformers and bounds")
            .snr_definition("Each source has unit power at each sensor, before source_powers_db, coupling and gain errors, and the noise variance is 10^(−snr_db/10).")
            .params(params::ALL)
            .metrics(&[&[RMSE, RESOLVED], &ANGLES[..], ARRAY_FIGURES, &CLAIMED_LIMITS, &[COST]].concat())
            .interface(inputs::INTERFACE);
        METHODS.declare(about)
    }

    fn plan(&self, params: &Params) -> Result<Plan, Invalid> {
        let setup = Setup::read(params)?;
        let Setup { study, ref problem, ref sources, draw, .. } = setup;
        let estimator = |is_counted: bool| match study {
            Study::Rmse => Offer::Simulated(vec![RMSE, RESOLVED]),
            Study::Scatter => {
                Offer::Draw((1..=sources.len()).flat_map(metrics::angles_of).collect(), draw)
            }
            Study::Complexity if is_counted => Offer::Count(vec![COST]),
            Study::Complexity | Study::Geometry => Offer::Absent,
        };
        let figures = ARRAY_FIGURES.len() - usize::from(problem.array.subarrays().is_empty());
        let mut plan = METHODS.plan(problem, |role| match role {
            Role::Estimator { cost, .. } => estimator(cost.is_some()),
            Role::UncorrelatedBound(_) if study == Study::Rmse && setup.correlation > 0.0 => {
                Offer::Refused("it needs `source_correlation` = 0".to_owned())
            }
            Role::Bound(_) | Role::UncorrelatedBound(_) if study == Study::Rmse => {
                Offer::Exact(vec![RMSE])
            }
            Role::Geometry if study == Study::Geometry => {
                Offer::Exact(ARRAY_FIGURES[..figures].to_vec())
            }
            Role::ClaimedLimits if study == Study::Geometry => {
                Offer::Exact(CLAIMED_LIMITS.to_vec())
            }
            Role::Count(_) if study == Study::Complexity => Offer::Count(vec![COST]),
            Role::Bound(_)
            | Role::UncorrelatedBound(_)
            | Role::Geometry
            | Role::ClaimedLimits
            | Role::Count(_) => Offer::Absent,
        });
        plan.own = estimator(false);
        if study == Study::Scatter {
            plan.draw_as(metrics::scatter_plot(sources));
        }
        if matches!(study, Study::Rmse | Study::Scatter)
            && params.applies(&GRID_STEP_DEG)
            && let Err(reason) = MdMusic::check(problem)
        {
            plan.warn(format!("the grid search is left out: {reason}"));
        }
        if sources.len() == 1
            && params.is_given(&SOURCE_CORRELATION)
            && params.applies(&SOURCE_CORRELATION)
        {
            plan.warn("`source_correlation` has no effect on a single source");
        }
        plan.warnings.extend(ambiguity::warnings(&setup, params.applies(&SNR_DB)));
        Ok(plan)
    }

    fn exact(&self, params: &Params, method: &str) -> Result<Vec<f64>, Invalid> {
        let setup = Setup::read(params)?;
        let array = &setup.array;
        match METHODS.role(method) {
            Role::Bound(rmse_deg) | Role::UncorrelatedBound(rmse_deg) => {
                Ok(vec![rmse_deg(&setup).unwrap_or(f64::NAN)])
            }
            Role::Estimator { cost: Some(cost), .. } | Role::Count(cost) => {
                Ok(vec![cost(Sizes::of(&setup))])
            }
            Role::Estimator { cost: None, .. } => Err(Invalid::no_closed_form(method)),
            Role::ClaimedLimits => {
                let smaller = array.subarrays().iter().map(|grid| grid.sensors.len()).min();
                Ok([array.sensors(), smaller.unwrap_or(1)].map(|dof| (dof - 1) as f64).to_vec())
            }
            Role::Geometry => Ok(vec![
                array.sensors() as f64,
                array.aperture_cubic_wavelengths(),
                setup.coupling.leakage(array),
                max_sources_rooting(array) as f64,
            ]),
        }
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        Ok(Box::new(worker::Trials::new(Setup::read(job.params())?, job)?))
    }
}
