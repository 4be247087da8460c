//! Plain FBMC/OQAM: real parts in the even slots and imaginary parts in the odd ones, detected as
//! real PAM.

use super::scheme::{Built, Scheme};
use crate::systems::fbmc::frame::Waveform;
use crate::systems::fbmc::orthogonality;
use crate::systems::fbmc::params::Setup;
use crate::systems::fbmc::spreading::mapping::{Direct, Real};

pub(crate) const SCHEME: Scheme = Scheme {
    waveform: Waveform::Unspread,
    is_real: true,
    single: mapping,
    double: mapping,
    sirs_db: Some(|setup| Ok(orthogonality::of_real_symbols(setup))),
    operations: |_| [0.0; 3],
};

fn mapping<T: Real>(setup: &Setup) -> Built<T> {
    Ok(Box::new(Direct { halves: setup.frame.real_halves(), bins: setup.frame.subcarriers }))
}
