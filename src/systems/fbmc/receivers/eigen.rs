//! The code of equation (24): C = U·Λ^(−1/2), from the leading eigenvectors of a whole block.

use super::scheme::{Built, Scheme};
use crate::systems::fbmc::frame::Waveform;
use crate::systems::fbmc::params::{MAX_BLOCK_POSITIONS, Setup};
use crate::systems::fbmc::spreading::eigen::EigenMapping;
use crate::systems::fbmc::spreading::mapping::Real;
use crate::systems::fbmc::{orthogonality, tables};

pub(crate) const SCHEME: Scheme = Scheme {
    waveform: Waveform::Spread,
    is_real: false,
    single: mapping,
    double: mapping,
    sirs_db: Some(orthogonality::of_eigen_code),
    operations: |frame| {
        let block = frame.block_positions() as f64;
        [block - 2.0, block - 1.0, block]
    },
};

pub(crate) fn check(setup: &Setup) -> Result<(), String> {
    let block = setup.frame.block_positions();
    if block > MAX_BLOCK_POSITIONS {
        return Err(format!("a block has {block} positions; its limit is {MAX_BLOCK_POSITIONS}"));
    }
    Ok(())
}

fn mapping<T: Real>(setup: &Setup) -> Built<T> {
    Ok(Box::new(EigenMapping::new(tables::eigen_code(setup)?, &setup.frame)))
}
