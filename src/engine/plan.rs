//! An algorithm that is ready to run, with what a user should know about its steps.

use std::{borrow::Cow, sync::Arc};

use serde::{Serialize, de::DeserializeOwned};

use super::{
    Settings,
    instance::Instance,
    process::{Codec, Process, Running},
    swarm::{Algorithm, Swarm},
};
use crate::{
    linalg::Matrix,
    network::{Bits, Network},
    problem::Problem,
    subproblem::Solver,
    value::Step,
};

type Launch = dyn for<'a> Fn(Instance<'a, '_>, Solver, Bits) -> Box<dyn Process + 'a> + Send + Sync;
type StepRule = dyn Fn(&Problem, &Network) -> f64 + Send + Sync;

/// A compressed run starts from multiples of this. It is far above the rounding error of a start, and far below the
/// error of the first compressed message.
const START_GRID: f64 = 1.0 / (1 << 28) as f64;

/// What an algorithm settles its steps from.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub problem: &'a Problem,
    pub network: &'a Network,
    pub run: &'a Settings,
    /// The bits that its messages will spend on an entry.
    pub bits: Bits,
}

#[derive(Clone)]
pub struct Plan {
    /// Its name in the results.
    pub label: String,
    pub kind: String,
    pub steps: Vec<PlannedStep>,
    /// What is likely to go wrong with these steps, each with its remedy.
    pub warnings: Vec<String>,
    /// Why this method is not expected to reach a small residual, if it is not.
    pub limitation: Option<&'static str>,
    pub bits: Bits,
    /// Whether it is a user's method, of whose steps drprox knows no limits.
    pub is_own: bool,
    solver: Solver,
    launch: Arc<Launch>,
}

impl Plan {
    /// The plan of a built-in method. Its `State` derives serde's traits, which is all that resuming asks of it.
    pub fn new(algorithm: impl Algorithm<State: Serialize + DeserializeOwned> + 'static) -> Self {
        Self::of_algorithm(Arc::new(algorithm), || Some(Codec::new()))
    }

    /// The plan of a method whose state cannot be saved.
    pub fn without_checkpoints(algorithm: Arc<impl Algorithm + 'static>) -> Self {
        Self::of_algorithm(algorithm, || None)
    }

    fn of_algorithm<A: Algorithm + 'static>(
        algorithm: Arc<A>,
        codec: fn() -> Option<Codec<A::State>>,
    ) -> Self {
        Self::of_process(move |instance, solver, bits| {
            let (swarm, agents) = (Swarm::new(&*algorithm, solver, bits, instance), instance.problem.agents);
            Box::new(Running { algorithm: Arc::clone(&algorithm), swarm, codec: codec(), agents })
        })
    }

    /// For a method that is no [`Algorithm`], since it sees more than its neighbours.
    pub fn of_process(
        launch: impl for<'a> Fn(Instance<'a, '_>, Solver, Bits) -> Box<dyn Process + 'a> + Send + Sync + 'static,
    ) -> Self {
        Self {
            label: String::new(),
            kind: String::new(),
            steps: Vec::new(),
            warnings: Vec::new(),
            limitation: None,
            bits: Bits::ALL,
            is_own: false,
            solver: Solver::default(),
            launch: Arc::new(launch),
        }
    }

    pub fn named(self, label: &str, kind: &str) -> Self {
        Self { label: label.into(), kind: kind.into(), ..self }
    }

    pub fn with_solver(self, solver: Solver) -> Self {
        Self { solver, ..self }
    }

    /// Sets the bits of its messages. If they are compressed, `bits` is listed among the steps.
    pub fn with_bits(mut self, bits: Bits) -> Self {
        self.steps.retain(|step| step.name != "bits");
        self.steps.extend((bits != Bits::ALL).then(|| PlannedStep::new("bits", bits.get().into())));
        Self { bits, ..self }
    }

    pub fn with_limitation(self, limitation: impl Into<Option<&'static str>>) -> Self {
        Self { limitation: limitation.into(), ..self }
    }

    /// Records a step, and warns if it is above its limit.
    pub fn with_step(mut self, step: PlannedStep) -> Self {
        let PlannedStep { ref name, value, limit, .. } = step;
        self.warnings.extend(limit.filter(|limit| value > *limit).map(|limit| {
            format!(
                "{name} = {value:.3e} is above {limit:.3e}, about the largest step that is stable on this data: \
                 lower it, or scale the data with `data.scale`"
            )
        }));
        self.steps.push(step);
        self
    }

    pub fn compresses(&self) -> bool {
        self.bits != Bits::ALL
    }

    /// Starts the algorithm at the points of `instance`.
    pub fn launch<'a>(&self, instance: Instance<'a, '_>) -> Box<dyn Process + 'a> {
        let rounded = self.compresses().then(|| rounded_starts(instance));
        let starts = rounded.as_deref().unwrap_or(instance.starts);
        (self.launch)(Instance { starts, ..instance }, self.solver, self.bits)
    }
}

/// Rounds the starts to multiples of [`START_GRID`]. Their last bits depend on the number of ranks, and quantization
/// would amplify them.
fn rounded_starts(Instance { problem, starts, .. }: Instance) -> Vec<Matrix> {
    let mut starts = starts.to_vec();
    for start in &mut starts {
        start.map(|entry| (entry / START_GRID).round() * START_GRID);
        problem.geometry.manifold.project(start);
    }
    starts
}

/// A step size or another number that a plan has settled, as `check` and the results show it.
#[derive(Clone)]
pub struct PlannedStep {
    /// Its config key, if it has one.
    pub name: Cow<'static, str>,
    pub value: f64,
    /// The end of its stable range, where that is known.
    pub limit: Option<f64>,
    /// What "auto" chooses, if the step has that choice.
    automatic: Option<Arc<StepRule>>,
}

impl PlannedStep {
    pub fn new(name: impl Into<Cow<'static, str>>, value: f64) -> Self {
        Self { name: name.into(), value, limit: None, automatic: None }
    }

    /// The step that the config gives, or else the one that `rule` chooses. The rule can take seconds, so it
    /// runs at most once.
    pub fn or_automatic(
        name: &'static str,
        step: Step,
        Context { problem, network, .. }: Context,
        rule: impl Fn(&Problem, &Network) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let value = step.or_else(|| rule(problem, network));
        let automatic: Arc<StepRule> =
            if step == Step::Auto { Arc::new(move |_, _| value) } else { Arc::new(rule) };
        Self { automatic: Some(automatic), ..Self::new(name, value) }
    }

    pub fn stable_up_to(self, limit: impl Into<Option<f64>>) -> Self {
        Self { limit: limit.into(), ..self }
    }

    /// What "auto" would choose for this step, if it has that choice. All ranks must make the call together.
    pub fn automatic(&self, problem: &Problem, network: &Network) -> Option<f64> {
        self.automatic.as_ref().map(|rule| rule(problem, network))
    }
}
