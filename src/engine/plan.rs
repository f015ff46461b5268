//! An algorithm that is ready to run, with what a user should know about its steps.

use super::Method;

pub struct Plan {
    pub method: Box<dyn Method>,
    pub steps: Vec<PlannedStep>,
    /// Each with its remedy.
    pub warnings: Vec<String>,
    /// Why this method is not expected to reach a small residual, if it is not.
    pub limitation: Option<&'static str>,
}

pub struct PlannedStep {
    /// Its config key, if it has one.
    pub name: &'static str,
    pub value: f64,
    /// The end of its stable range, where that is known.
    pub limit: Option<f64>,
}

impl Plan {
    pub fn new(method: impl Method + 'static) -> Self {
        Self { method: Box::new(method), steps: Vec::new(), warnings: Vec::new(), limitation: None }
    }

    /// Records a step, and warns if it is above its `limit`.
    pub fn add_step(&mut self, name: &'static str, value: f64, limit: Option<f64>) {
        self.steps.push(PlannedStep { name, value, limit });
        self.warnings.extend(limit.filter(|limit| value > *limit).map(|limit| {
            format!(
                "{name} = {value:.3e} is above {limit:.3e}, about the largest step that is stable on this data: \
                 lower it, or scale the data with `data.scale`"
            )
        }));
    }
}
