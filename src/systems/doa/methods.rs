//! The one place where a method is registered.

use super::bounds::{self, Whitened};
use super::complexity::{self, Sizes};
use super::estimators::{
    Amrd, AmrdPaper, Esprit, Estimator, MdMusic, MdMusicRefined, Problem, Refined, Rooting,
};
use super::params::Setup;

pub(crate) struct EstimatorMethod {
    pub(crate) name: &'static str,
    pub(super) help: &'static str,
    /// Says why the method does not apply, if it does not. Ask this before `build`.
    pub(crate) check: fn(Problem) -> Result<(), String>,
    pub(crate) build: fn(Problem) -> Box<dyn Estimator>,
    /// Its complex multiplications, where the paper counts them.
    pub(super) cost: Option<fn(Sizes) -> f64>,
}

pub(crate) const ESTIMATORS: &[EstimatorMethod] = &[
    EstimatorMethod {
        name: "md-music",
        help: "MUSIC: the highest peaks on a grid of both angles",
        check: MdMusic::check,
        build: |problem| Box::new(MdMusic::new(problem)),
        cost: Some(complexity::md_music),
    },
    EstimatorMethod {
        name: "md-music-refined",
        help: "md-music with each peak climbed off the grid",
        check: MdMusic::check,
        build: |problem| Box::new(MdMusicRefined::new(problem)),
        cost: None,
    },
    EstimatorMethod {
        name: "md-esprit",
        help: "amrd-music with ESPRIT in place of the rooting",
        check: Amrd::<Esprit>::check,
        build: |problem| Box::new(Amrd::<Esprit>::new(problem)),
        cost: Some(complexity::md_esprit),
    },
    EstimatorMethod {
        name: "amrd-music-paper",
        help: "AMRD-MUSIC as published, with only its slips repaired",
        check: AmrdPaper::check,
        build: |problem| Box::new(AmrdPaper::new(problem)),
        cost: Some(complexity::amrd_music_paper),
    },
    EstimatorMethod {
        name: "amrd-music",
        help: "Polynomial rooting per axis, with pairing and weighted de-aliasing; root-MUSIC on a uniform line",
        check: Amrd::<Rooting>::check,
        build: |problem| Box::new(Amrd::<Rooting>::new(problem)),
        cost: Some(complexity::amrd_music),
    },
    EstimatorMethod {
        name: "amrd-music-refined",
        help: "amrd-music with each direction climbed to its MUSIC peak",
        check: Amrd::<Rooting>::check,
        build: |problem| Box::new(Refined::new(Amrd::<Rooting>::new(problem), problem)),
        cost: None,
    },
];

pub(super) struct BoundMethod {
    pub(super) name: &'static str,
    pub(super) help: &'static str,
    pub(super) rmse_deg: fn(&Setup) -> Option<f64>,
}

pub(super) const BOUNDS: &[BoundMethod] = &[
    BoundMethod {
        name: "crb",
        help: "Stochastic Cramér-Rao bound; source covariance and noise power unknown",
        rmse_deg: |setup| bounds::of_array(setup, Whitened::stochastic),
    },
    BoundMethod {
        name: "crb-uncorrelated",
        help: "The bound if the sources are known to be uncorrelated; their powers and the noise's unknown",
        rmse_deg: |setup| bounds::of_array(setup, Whitened::uncorrelated),
    },
    BoundMethod {
        name: "crb-paper",
        help: "The paper's (56): only angles unknown, and the sensor count in place of the snapshots",
        rmse_deg: bounds::as_published,
    },
];

pub(super) const GEOMETRY: (&str, &str) =
    ("geometry", "The array's own figures, in the geometry study");
