//! Reserved.

use crate::engine::{About, Invalid, Job, Params, Plan, System, Worker};

pub(crate) struct Mmwave;

impl System for Mmwave {
    fn about(&self) -> About {
        About::new("mmwave", "not built yet")
    }
    fn plan(&self, _: &Params) -> Result<Plan, Invalid> {
        Err(Invalid::new("not built yet"))
    }
    fn worker(&self, _: &Job) -> Result<Box<dyn Worker>, Invalid> {
        Err(Invalid::new("not built yet"))
    }
}
