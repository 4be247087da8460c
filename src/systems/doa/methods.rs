//! The one table of methods.

use super::bounds::{self, Whitened};
use super::complexity::{self, Sizes};
use super::estimators::{
    Amrd, AmrdPaper, Beamformer, Esprit, Estimator, MdMusic, Peaks, Refined, Rooting, Weighting,
};
use super::params::{GRID_STEP_DEG, OUTSIDE_BOUNDS, OUTSIDE_CALIBRATED_BOUNDS, Setup};
use super::problem::Problem;
use crate::engine::Entry;
use crate::phy::array::Span;

pub(crate) type Build = fn(&Problem) -> Box<dyn Estimator>;

pub(crate) enum Role {
    Estimator {
        build: Build,
        /// Its complex multiplications, where the paper counts them.
        cost: Option<fn(Sizes) -> f64>,
    },
    /// The least RMSE in degrees, unless the Fisher matrix is singular.
    Bound(fn(&Setup) -> Option<f64>),
    /// One that holds only for uncorrelated sources.
    UncorrelatedBound(fn(&Setup) -> Option<f64>),
    Geometry,
    /// The sources that the paper says the whole array, and its subarrays alone, can find.
    ClaimedLimits,
    /// Another reading of one of the paper's counts.
    Count(fn(Sizes) -> f64),
}

fn needs_two_subarrays(problem: &Problem) -> Result<(), String> {
    match problem.array.subarrays() {
        [_, _] => Ok(()),
        _ => Err("it needs a coprime array".to_owned()),
    }
}

impl Role {
    pub(crate) fn estimator(&self) -> Option<Build> {
        match *self {
            Self::Estimator { build, .. } => Some(build),
            Self::Bound(_)
            | Self::UncorrelatedBound(_)
            | Self::Geometry
            | Self::ClaimedLimits
            | Self::Count(_) => None,
        }
    }
}

/// On an upright plane they run only when named, so that tables without `methods` keep their rows.
fn roots_by_default(problem: &Problem) -> bool {
    problem.array.span() != Span::OtherPlane
}

pub(crate) static METHODS: &[Entry<Problem, Role>] = &[
    Entry::new("md-music", "MUSIC: the highest peaks on a grid of both angles", Role::Estimator { build: |problem| Box::new(MdMusic::new(problem)), cost: Some(complexity::md_music) }).check(MdMusic::check).reads(&[GRID_STEP_DEG]).by_default(),
    Entry::new("md-music-refined", "md-music with each peak climbed off the grid", Role::Estimator { build: |problem| Box::new(Peaks::new(problem)), cost: None }).check(MdMusic::check).reads(&[GRID_STEP_DEG]).by_default(),
    Entry::new("md-esprit", "amrd-music with ESPRIT in place of the rooting", Role::Estimator { build: |problem| Box::new(Amrd::<Esprit>::new(problem)), cost: Some(complexity::md_esprit) }).check(Amrd::<Esprit>::check).by_default_if(roots_by_default),
    Entry::new("amrd-music-paper", "AMRD-MUSIC as published, with only its slips repaired", Role::Estimator { build: |problem| Box::new(AmrdPaper::<Rooting>::new(problem)), cost: Some(complexity::amrd_music_paper) }).check(AmrdPaper::<Rooting>::check).by_default(),
    Entry::new("amrd-music-uv", "amrd-music-paper with the angles from u and v alone, as §3.5 allows", Role::Estimator { build: |problem| Box::new(AmrdPaper::<Rooting>::from_two_cosines(problem)), cost: None }).check(AmrdPaper::<Rooting>::check),
    Entry::new("md-esprit-uv", "amrd-music-uv with ESPRIT in place of the rooting", Role::Estimator { build: |problem| Box::new(AmrdPaper::<Esprit>::from_two_cosines(problem)), cost: None }).check(AmrdPaper::<Esprit>::check),
    Entry::new("amrd-music", "Polynomial rooting per axis, with pairing and weighted de-aliasing; root-MUSIC on a uniform line", Role::Estimator { build: |problem| Box::new(Amrd::<Rooting>::new(problem)), cost: Some(complexity::amrd_music) }).check(Amrd::<Rooting>::check).by_default_if(roots_by_default),
    Entry::new("amrd-music-refined", "amrd-music with each direction climbed to its MUSIC peak", Role::Estimator { build: |problem| Box::new(Refined::new(Amrd::<Rooting>::new(problem), problem)), cost: None }).check(Amrd::<Rooting>::check).by_default_if(roots_by_default),
    Entry::new("bartlett", "The highest peaks of the conventional beamformer's power, climbed off the grid", Role::Estimator { build: |problem| Box::new(Beamformer::new(problem, Weighting::Bartlett)), cost: None }).check(Beamformer::check_bartlett).reads(&[GRID_STEP_DEG]),
    Entry::new("capon", "The same for Capon's minimum-variance beamformer (MVDR)", Role::Estimator { build: |problem| Box::new(Beamformer::new(problem, Weighting::Capon)), cost: None }).check(Beamformer::check_capon).reads(&[GRID_STEP_DEG]),
    Entry::new("crb", "Stochastic Cramér-Rao bound; source covariance and noise power unknown", Role::Bound(|setup| bounds::of_array(setup, Whitened::stochastic))).ignores(OUTSIDE_CALIBRATED_BOUNDS).by_default(),
    Entry::new("crb-uncorrelated", "The bound if the sources are known to be uncorrelated; their powers and the noise's unknown", Role::UncorrelatedBound(|setup| bounds::of_array(setup, Whitened::uncorrelated))).ignores(OUTSIDE_CALIBRATED_BOUNDS).by_default(),
    Entry::new("crb-paper", "The paper's (56): only angles unknown, and the sensor count in place of the snapshots", Role::Bound(bounds::as_published)).ignores(OUTSIDE_CALIBRATED_BOUNDS).by_default(),
    Entry::new("crb-hybrid", "crb with the sensors' gain and phase errors unknown too, but of known spread", Role::Bound(bounds::hybrid)).ignores(OUTSIDE_BOUNDS),
    Entry::new("geometry", "The array's own figures, in the geometry study", Role::Geometry).by_default(),
    Entry::new("limits-paper", "The most sources by (44) and (45), in the geometry study", Role::ClaimedLimits).check(needs_two_subarrays),
    Entry::new("md-music-search", "The search term alone of md-music's count, in the complexity study", Role::Count(complexity::md_music_search)),
    Entry::new("amrd-music-table2", "The count of amrd-music-paper with T³ for 2T₁T₂², a change found by searching for Table 2's value", Role::Count(complexity::amrd_music_table2)),
];
