//! A user's method as a kind: its config keys, and how to start it with their values.

use std::{
    fmt,
    path::{Path, PathBuf},
    sync::Arc,
};

use toml::{Table, Value};

use super::parts::{descriptor::Descriptor, steps};
use crate::{
    engine::{Algorithm, Context, Plan, PlannedStep, Stack, stacked_plan},
    linalg::Matrix,
    network::Network,
    problem::Problem,
    value::Step,
};

/// The keys that are taken for the length of a step. They accept "auto", which is DR-ProxGT's automatic step.
pub const STEP_KEYS: [&str; 2] = ["tau", "step"];
/// The keys that every `[[algorithm]]` table has.
const SHARED_KEYS: [&str; 4] = ["kind", "label", "legend", "bits"];

pub const DESCRIPTOR: Descriptor = Descriptor { takes_subgradients: true, ..Descriptor::new("") };

/// A method of your own with its config keys, for [`Experiment::add_method`](crate::Experiment::add_method).
///
/// `tune` searches its keys `tau` and `step`. If it has neither, it searches the first key whose default is a
/// [`Key::Number`].
#[derive(Clone)]
pub struct Method {
    keys: Vec<(String, Key)>,
    plan: Arc<dyn Fn(Keys) -> Plan + Send + Sync>,
    /// Whether it holds the matrices of all agents, which MPI ranks cannot share.
    is_stacked: bool,
    checksum: Option<String>,
    /// The file and the function that a config can name to load it.
    place: Option<(PathBuf, String)>,
}

/// The value of a method's config key, or what stands for its default.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Key {
    /// Any number.
    Number(f64),
    /// A whole number. `tune` keeps a key with such a default whole.
    Whole(i64),
    /// True or false.
    Flag(bool),
    /// A text, such as the name of a variant.
    Text(String),
    /// As a default: the key takes any value, and may be left out.
    Optional,
    /// As a default: the key takes any value, and must be given.
    Required,
}

/// The values of a method's keys in one run. An optional key that the config leaves out is not among them.
#[derive(Clone, Debug)]
pub struct Keys(Vec<(String, Key)>);

impl Keys {
    /// The value of `key`.
    pub fn get(&self, key: &str) -> Option<&Key> {
        self.0.iter().find(|(name, _)| name == key).map(|(_, value)| value)
    }

    /// The value of a key that holds a number, whole or not. It panics for any other key.
    pub fn number(&self, key: &str) -> f64 {
        self.get(key).and_then(Key::number).unwrap_or_else(|| panic!("the method has no number `{key}`"))
    }

    /// Each key with its value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Key)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }
}

impl Method {
    /// The method whose [`Algorithm`] is built from the values of its keys, once for each run.
    pub fn new<A: Algorithm + 'static>(build: impl Fn(&Keys) -> A + Send + Sync + 'static) -> Self {
        Self::of_plan(false, move |keys| Plan::without_checkpoints(Arc::new(build(&keys))))
    }

    /// A method that holds the matrices of all agents itself, as
    /// [`Experiment::add_stacked_algorithm`](crate::Experiment::add_stacked_algorithm) describes it.
    pub fn stacked<Next>(start: impl Fn(&Keys, Vec<Matrix>) -> Next + Send + Sync + 'static) -> Self
    where
        Next: FnMut(&mut Stack) -> Option<Vec<Matrix>> + Sync + 'static,
    {
        let start = Arc::new(start);
        Self::of_plan(true, move |keys| {
            let start = Arc::clone(&start);
            stacked_plan(move |points| start(&keys, points))
        })
    }

    pub(crate) fn of_plan(is_stacked: bool, plan: impl Fn(Keys) -> Plan + Send + Sync + 'static) -> Self {
        Self { keys: Vec::new(), plan: Arc::new(plan), is_stacked, checksum: None, place: None }
    }

    /// Declares a config key with its `default`. The names `kind`, `label`, `legend` and `bits` are taken, and ignored.
    pub fn with_key(mut self, name: &str, default: Key) -> Self {
        self.keys.retain(|(known, _)| known != name);
        self.keys.extend((!SHARED_KEYS.contains(&name)).then(|| (name.into(), default)));
        self
    }

    /// Gives a text that changes whenever the method's code does, so that `--resume` keeps no outdated results.
    pub fn with_checksum(self, checksum: &str) -> Self {
        Self { checksum: Some(checksum.into()), ..self }
    }

    /// Has saved configs name the method as this `function` of a Python `file`.
    #[doc(hidden)]
    pub fn defined_in(self, file: &Path, function: &str) -> Self {
        Self { place: Some((file.into(), function.into())), ..self }
    }

    pub(crate) fn place(&self) -> Option<&(PathBuf, String)> {
        self.place.as_ref()
    }

    pub(crate) fn keys(&self) -> &[(String, Key)] {
        &self.keys
    }
}

impl Key {
    fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Whole(whole) => Some(*whole as f64),
            _ => None,
        }
    }

    fn of_toml(value: &Value) -> Option<Self> {
        match value {
            Value::Float(number) => Some(Self::Number(*number)),
            Value::Integer(whole) => Some(Self::Whole(*whole)),
            Value::Boolean(flag) => Some(Self::Flag(*flag)),
            Value::String(text) => Some(Self::Text(text.clone())),
            _ => None,
        }
    }

    pub(crate) fn to_toml(&self) -> Option<Value> {
        match self {
            Self::Number(number) => Some((*number).into()),
            Self::Whole(whole) => Some((*whole).into()),
            Self::Flag(flag) => Some((*flag).into()),
            Self::Text(text) => Some(text.as_str().into()),
            Self::Optional | Self::Required => None,
        }
    }

    /// Checks a `value` for the key `name`, of which this is the default. A number gets the type of the default where
    /// that changes nothing of its value.
    pub(crate) fn accept(&self, name: &str, value: &Value) -> Result<Value, &'static str> {
        let given = Self::of_toml(value).ok_or("must be a number, a text, true or false")?;
        match (self, given.number()) {
            (_, Some(number)) if number.is_nan() => Err("must be a number, not nan"),
            (_, Some(number)) if number < 0.0 && STEP_KEYS.contains(&name) => {
                Err("is a step, and cannot be negative")
            }
            (Self::Number(_), Some(number)) => Ok(number.into()),
            (Self::Whole(_), Some(number)) if number.fract() == 0.0 && number.abs() < 1e15 => {
                Ok((number as i64).into())
            }
            (Self::Number(_) | Self::Whole(_), None) if !is_automatic(name, value) => Err("must be a number"),
            (Self::Flag(_), _) if !value.is_bool() => Err("must be true or false"),
            (Self::Text(_), _) if !value.is_str() && !STEP_KEYS.contains(&name) => {
                Err("must be a text in quotes")
            }
            _ => Ok(value.clone()),
        }
    }
}

fn is_automatic(name: &str, value: &Value) -> bool {
    STEP_KEYS.contains(&name) && value.as_str() == Some("auto")
}

/// An `[[algorithm]]` table whose kind is a user's method.
#[derive(Clone)]
pub struct Settings {
    /// The Python file that holds it, unless the program has brought it.
    pub file: Option<PathBuf>,
    /// The function in that file, or the name that the program gave it.
    pub name: String,
    /// The values of its keys.
    pub values: Table,
    /// It is `None` where a config is only read, as for a figure.
    pub method: Option<Method>,
}

impl Settings {
    /// The `algorithm.kind` that names it in a saved config.
    pub fn kind(&self) -> String {
        format!("{}:{}", self.file.as_deref().unwrap_or(Path::new("custom")).display(), self.name)
    }

    pub fn checksum(&self) -> Option<&str> {
        self.method.as_ref()?.checksum.as_deref()
    }

    pub fn is_stacked(&self) -> bool {
        self.method.as_ref().is_some_and(|method| method.is_stacked)
    }

    /// Its keys with their defaults.
    pub fn keys(&self) -> &[(String, Key)] {
        self.method.as_ref().map_or(&[], Method::keys)
    }

    /// The keys that `tune` searches unless it is told otherwise.
    pub fn tuned_keys(&self) -> Vec<&str> {
        let names = |is_chosen: fn(&(String, Key)) -> bool| {
            self.keys().iter().filter(move |key| is_chosen(key)).map(|(name, _)| name.as_str())
        };
        let steps: Vec<&str> = names(|(name, _)| STEP_KEYS.contains(&name.as_str())).collect();
        if steps.is_empty() {
            names(|(_, default)| matches!(default, Key::Number(_))).take(1).collect()
        } else {
            steps
        }
    }

    /// Gives the method the values of its keys, with "auto" settled.
    pub fn plan(&self, context: Context) -> Plan {
        let (mut keys, mut shown) = (Vec::new(), Vec::new());
        for (name, value) in &self.values {
            let mut key = Key::of_toml(value).expect("the config has been checked");
            let step =
                if is_automatic(name, value) { Some(Step::Auto) } else { key.number().map(Step::Given) };
            match (STEP_KEYS.into_iter().find(|known| known == name), step) {
                (Some(name), Some(step)) => {
                    let planned = PlannedStep::or_automatic(name, step, context, automatic_step);
                    if step == Step::Auto {
                        key = Key::Number(planned.value);
                    }
                    shown.push(planned);
                }
                _ => shown.extend(key.number().map(|number| PlannedStep::new(name.clone(), number))),
            }
            keys.push((name.clone(), key));
        }
        let method = self.method.as_ref().expect("the set-up refuses a method that is not loaded");
        let mut plan = shown.into_iter().fold((method.plan)(Keys(keys)), Plan::with_step);
        plan.is_own = true;
        plan
    }
}

/// What "auto" chooses for a step of a user's method. All ranks must make the call together.
pub fn automatic_step(problem: &Problem, network: &Network) -> f64 {
    if problem.has_kinks() {
        steps::subgradient_step(problem)
    } else {
        steps::proximal_step(problem, network, 1)
    }
}

impl PartialEq for Settings {
    fn eq(&self, other: &Self) -> bool {
        (self.kind(), &self.values) == (other.kind(), &other.values)
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} {:?}", self.kind(), self.values)
    }
}
