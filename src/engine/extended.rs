//! A system with users' methods as further entries of its table.

use super::{About, Invalid, Job, Method, Params, Plan, System, Worker, names};

struct Extended {
    base: &'static dyn System,
    about: About,
    own: &'static [Method],
}

/// `base` with `own` beside its methods. One that has a built-in's name takes its place.
pub(crate) fn extended(
    base: &'static dyn System,
    own: Vec<Method>,
) -> Result<&'static dyn System, Invalid> {
    let mut about = base.about();
    let interface = about
        .interface
        .ok_or_else(|| Invalid::new(format!("`{}` takes no methods of a user's", about.kind)))?;
    if about.own.is_empty() {
        about.params.extend(interface.own_keys);
    }
    let own: &'static [Method] = own.leak();
    for (index, method) in own.iter().enumerate() {
        let refuse = |cause: String| Invalid::new(format!("method `{}`: {cause}", method.name));
        if own[..index].iter().any(|earlier| names::same(earlier.name, method.name)) {
            return Err(refuse("it is given twice".to_owned()));
        }
        let known: Vec<&str> = interface.inputs.iter().map(|input| input.name).collect();
        if let Some(input) = method.inputs.iter().find(|input| !known.contains(input)) {
            let known = names::alternatives(&known);
            return Err(refuse(format!("`{input}` is no input of {}; use {known}", about.kind)));
        }
        for key in &method.keys {
            if about.params.iter().any(|known| names::same(known.name, key.name)) {
                return Err(refuse(format!("the key `{}` exists already", key.name)));
            }
            about.params.push(*key);
        }
        about.methods.retain(|(name, _)| !names::same(name, method.name));
        about.ignorers.retain(|(_, name)| !names::same(name, method.name));
        about.own.retain(|earlier| !names::same(earlier.name, method.name));
        about.own.push(method);
        about.methods.push((method.name, method.help));
        let keys = method.keys.iter().chain(interface.reads).chain(interface.own_keys);
        about.readers.extend(keys.map(|key| (key.name, method.name)));
    }
    Ok(Box::leak(Box::new(Extended { base, about, own })))
}

impl System for Extended {
    fn about(&self) -> About {
        self.about.clone()
    }

    fn plan(&self, params: &Params) -> Result<Plan, Invalid> {
        let mut plan = self.base.plan(params)?;
        for method in self.own {
            plan.methods.retain(|built_in| !names::same(built_in.name, method.name));
            plan.refused.retain(|(name, _)| !names::same(name, method.name));
            plan.add(method.name, plan.own.clone(), true);
        }
        Ok(plan)
    }

    fn exact(&self, params: &Params, method: &str) -> Result<Vec<f64>, Invalid> {
        self.base.exact(params, method)
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        let (points, slots, plans) = (job.points.clone(), job.slots.clone(), job.plans.clone());
        // A system that extends this one further has put in all methods.
        let own = if job.own.is_empty() { &self.about.own } else { job.own };
        self.base.worker(&Job { points, slots, plans, own })
    }
}
