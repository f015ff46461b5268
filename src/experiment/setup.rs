//! From settings to an experiment that is ready to run. Whatever is wrong with the input shows here.

use std::sync::Arc;

use super::{cache::Cache, placement::place, start_file};
use crate::{
    config::{Entry, Settings, ensure_labels, missing_table},
    data::{self, Data, Request},
    engine::{Instance, Plan, Start, StartRule},
    error::{Error, Result},
    linalg::Matrix,
    network::Network,
    problem::Problem,
    read::Features,
    report::describe::site_names,
    runtime::{communicator::Communicator, limits::ensure_memory},
};

/// The n × p matrices of one agent, its messages included, in the algorithm that has most.
const MATRICES_PER_AGENT: f64 = 11.0;
/// Those of the start, the metrics and the threads' work space.
const SHARED_MATRICES: f64 = 40.0;

/// What a program brings besides a config.
#[derive(Default)]
pub struct Additions {
    pub problem: Option<Problem>,
    pub plans: Vec<Plan>,
}

pub struct Setup {
    pub settings: Settings,
    pub data: Option<Arc<Data>>,
    pub problem: Problem,
    pub network: Network,
    /// The start, if it comes from a file.
    pub given_start: Option<Matrix>,
    /// A program's own algorithms.
    added_plans: Vec<Plan>,
    /// An estimate of what this rank holds during the rounds.
    pub bytes: f64,
}

impl Setup {
    pub fn new(settings: Settings, additions: Additions, cache: &mut Cache) -> Result<Self> {
        if settings.algorithms.is_empty() && additions.plans.is_empty() {
            return Err(Error::setting(
                "algorithm",
                "there is none. Add lines like these:\n  [[algorithm]]\n  kind = \"dr-proxgt-fast\"",
            ));
        }
        let mut given_network = Network::read(&settings.network, settings.seed())?;
        let mut agents =
            AgentCount(settings.network.agents.map(|agents| (agents.0, "`network.agents` says")));
        agents.require(
            given_network.as_ref().map(|network| network.weights.agents()),
            "the network's file has",
        )?;
        let data = if additions.problem.is_none() { load_data(&settings, &agents, cache)? } else { None };
        let sites = data.as_ref().and_then(|data| data.provenance.sites.as_ref());
        let placement = sites.map_or(Ok(None), |sites| place(sites, given_network.as_mut()))?;
        let problem = match additions.problem {
            Some(problem) if settings.problem.is_none() && settings.data.is_none() => {
                agents.require(Some(problem.agents), "the problem has")?;
                problem
            }
            Some(_) => {
                return Err(Error::input("a config for your own problem has neither [problem] nor [data]"));
            }
            None => built_in_problem(&settings, data.as_deref(), agents, cache.world)?,
        };
        let bytes = memory(&problem) + data.as_ref().map_or(0.0, |data| data.bytes);
        ensure_memory(bytes, "the agents' data and iterates")?;
        let mut network = match given_network {
            Some(network) => network,
            None => Network::generate(&settings.network, problem.agents, settings.seed())?,
        };
        network.notices.extend(placement);

        for (index, entry) in settings.algorithms.iter().enumerate() {
            let refusal = |reason| {
                Error::setting(format!("algorithm.{index}.kind"), format!("{} {reason}", entry.kind))
            };
            entry.settings.ensure_applicable(&problem).map_err(refusal)?;
        }
        let added_plans = additions.plans;
        ensure_labels(labels(&settings, &added_plans))?;
        let given_start = given_start(&settings, &problem, features(data.as_deref()))?;
        Ok(Self { settings, data, problem, network, given_start, added_plans, bytes })
    }

    /// In the order of the race.
    pub fn labels(&self) -> impl Iterator<Item = &str> {
        labels(&self.settings, &self.added_plans)
    }

    /// Settles every algorithm's steps, which can take seconds.
    pub fn plans(&self) -> Vec<Plan> {
        let plan = |entry: &Entry| {
            entry.settings.plan(&self.problem, &self.network).named(&entry.label, &entry.kind)
        };
        self.settings.algorithms.iter().map(plan).chain(self.added_plans.iter().cloned()).collect()
    }

    pub fn instance<'a>(&'a self, starts: &'a [Matrix]) -> Instance<'a> {
        Instance { problem: &self.problem, network: &self.network, starts }
    }

    pub fn features(&self) -> &Features {
        features(self.data.as_deref())
    }

    /// What the data, or else the network's file, calls each agent.
    pub fn sites(&self) -> Option<&[String]> {
        site_names(self.data.as_deref(), &self.network)
    }

    /// The answer that synthetic data was drawn from.
    pub fn planted(&self) -> Option<&Matrix> {
        self.data.as_ref()?.provenance.planted.as_ref()
    }

    /// A matrix whose trace is below its norm is indefinite, and so no covariance.
    pub fn explains_variance(&self) -> bool {
        self.settings.problem.as_ref().is_some_and(|problem| problem.explains_variance())
            && self.data.as_ref().is_some_and(|data| data.trace > 0.999 * data.norm)
    }

    /// What the readers decided or set aside.
    pub fn notices(&self) -> impl Iterator<Item = &String> {
        self.data.iter().flat_map(|data| &data.provenance.notices).chain(&self.network.notices)
    }

    /// What is likely to go wrong, each with its remedy.
    pub fn warnings(&self, plans: &[Plan]) -> Vec<String> {
        let of_problem =
            self.settings.problem.as_ref().and_then(|problem| problem.warning()).map(String::from);
        let of_plans = plans.iter().flat_map(|Plan { label, warnings, .. }| {
            warnings.iter().map(move |warning| format!("{label}: {warning}"))
        });
        of_problem.into_iter().chain(of_plans).collect()
    }
}

fn labels<'a>(settings: &'a Settings, added: &'a [Plan]) -> impl Iterator<Item = &'a str> {
    settings.algorithms.iter().map(|entry| &*entry.label).chain(added.iter().map(|plan| &*plan.label))
}

fn features(data: Option<&Data>) -> &Features {
    static NUMBERED: Features = Features { names: None, image: None };
    data.map_or(&NUMBERED, |data| &data.provenance.features)
}

/// Checks that the problem can have its start, and reads that if it is in a file.
fn given_start(settings: &Settings, problem: &Problem, features: &Features) -> Result<Option<Matrix>> {
    let is_pca =
        settings.problem.as_ref().is_some_and(|posed| posed.explains_variance() && posed.coupling.0 == 0.0);
    match &settings.run.start {
        Start::File { path } => start_file::read(path, problem, features).map(Some),
        Start::Rule(StartRule::Destiny) if !is_pca => Err(Error::setting(
            "run.start",
            "\"destiny\" finds principal components: it is for pca, sparse-pca and cise",
        )),
        Start::Rule(_) => Ok(None),
    }
}

fn load_data(settings: &Settings, agents: &AgentCount, cache: &mut Cache) -> Result<Option<Arc<Data>>> {
    let Some((problem, data)) = settings.problem.as_ref().zip(settings.data.as_ref()) else {
        return Ok(None);
    };
    cache.data(Request::new(data, agents.get(), settings.seed(), problem.answer())).map(Some)
}

fn built_in_problem(
    settings: &Settings,
    data: Option<&Data>,
    mut agents: AgentCount,
    world: Communicator,
) -> Result<Problem> {
    let missing = || missing_table("problem", &["kind = \"pca\"", "components = 2"]);
    let problem = settings.problem.as_ref().ok_or_else(missing)?;
    agents.require(data.map(Data::agents), "the data has")?;
    let agents = agents.get().ok_or_else(data::missing_agent_count)?;
    world.ensure_work_for_all(agents)?;
    if data.is_none() {
        ensure_memory(200.0 * problem.points.0 as f64, "the grid")?;
    }
    Problem::build(problem, data, agents, world)
}

fn memory(problem: &Problem) -> f64 {
    let (features, components) = problem.shape;
    let matrix = 8.0 * features.next_multiple_of(8) as f64 * components as f64;
    // An agent keeps the factor of its Newton system while that is small.
    let factor = 8.0 * ((components * (components + 1) / 2).min(140) as f64 + 8.0).powi(2);
    problem.objectives().len() as f64 * (MATRICES_PER_AGENT * matrix + factor) + SHARED_MATRICES * matrix
}

/// The number of agents, and what fixed it.
struct AgentCount(Option<(usize, &'static str)>);

impl AgentCount {
    fn get(&self) -> Option<usize> {
        self.0.map(|(agents, _)| agents)
    }

    fn require(&mut self, agents: Option<usize>, source: &'static str) -> Result<()> {
        if let (Some((known, first)), Some(agents)) = (self.0, agents)
            && known != agents
        {
            return Err(Error::setting(
                "network.agents",
                format!("{first} {known} agents, but {source} {agents}"),
            ));
        }
        self.0 = self.0.or(agents.map(|agents| (agents, source)));
        Ok(())
    }
}
