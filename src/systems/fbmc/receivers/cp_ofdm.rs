//! OFDM with a cyclic prefix: one complex symbol per position.

use super::scheme::{Built, Scheme};
use crate::systems::fbmc::frame::Waveform;
use crate::systems::fbmc::params::Setup;
use crate::systems::fbmc::spreading::mapping::{Direct, Real};

pub(crate) const SCHEME: Scheme = Scheme {
    waveform: Waveform::Ofdm,
    is_real: false,
    single: mapping,
    double: mapping,
    sirs_db: None,
    operations: |_| [0.0; 3],
};

fn mapping<T: Real>(setup: &Setup) -> Built<T> {
    Ok(Box::new(Direct { halves: setup.frame.halves(), bins: setup.frame.subcarriers }))
}
