//! The settings of the office.

use super::table::Propagation;

/// Over which links the mean of path gain and shadowing is made 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PowerControl {
    /// Each user's links.
    User,
    /// Each link alone, which removes both.
    Link,
    /// All links of the drop.
    None,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Office {
    pub(crate) arrays: usize,
    pub(crate) power_control: PowerControl,
    /// Forces every link; otherwise the floor plan decides.
    pub(crate) propagation: Option<Propagation>,
    pub(crate) wall_loss_db: f64,
    pub(crate) spacing_wavelengths: f64,
    pub(crate) subcarrier_spacing_hz: f64,
}
