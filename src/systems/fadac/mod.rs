//! Reserved.

use crate::engine::{About, Invalid, Job, Params, Plan, System, Worker};

pub(crate) struct Fadac;

impl System for Fadac {
    fn about(&self) -> About {
        About::new("fadac", "not built yet")
    }
    fn plan(&self, _: &Params) -> Result<Plan, Invalid> {
        Err(Invalid::new("not built yet"))
    }
    fn worker(&self, _: &Job) -> Result<Box<dyn Worker>, Invalid> {
        Err(Invalid::new("not built yet"))
    }
}
