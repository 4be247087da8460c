//! Reserved.

use crate::engine::{About, Invalid, Job, Params, Plan, System, Worker};

pub(crate) struct UplinkBd;

impl System for UplinkBd {
    fn about(&self) -> About {
        About::new("uplink-bd", "not built yet")
    }
    fn plan(&self, _: &Params) -> Result<Plan, Invalid> {
        Err(Invalid::new("not built yet"))
    }
    fn worker(&self, _: &Job) -> Result<Box<dyn Worker>, Invalid> {
        Err(Invalid::new("not built yet"))
    }
}
