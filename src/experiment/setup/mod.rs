//! From settings to an experiment that is ready to run. Whatever is wrong with the input shows here.

pub mod cache;
mod memory;
mod placement;
pub mod start;
mod start_file;

use std::sync::Arc;

use cache::Cache;
use placement::place;

use crate::{
    analysis,
    analysis::{ChosenComponents, DataWarnings, Selection, select},
    collective::{communicator::Communicator, facts::Facts},
    config::{Entry, Settings, missing_table, shipped},
    data,
    data::{Data, Request},
    engine::{Instance, Plan, Start, StartRule},
    error::{Error, Result},
    linalg,
    linalg::Matrix,
    network::{Network, Weights},
    problem::{self, Problem},
    read::{Dataset, Features, checksum, graph::Graph},
    report::describe::site_names,
    results::tuning::Tuning,
    runtime::{limits::ensure_memory, stage},
};

/// What a program brings besides a config.
#[derive(Clone, Default)]
pub struct Additions {
    pub problem: Option<Arc<Problem>>,
    /// Each with its site, if there are sites.
    pub tables: Vec<(String, Dataset)>,
    pub graph: Option<Graph>,
}

impl Additions {
    /// The tables and the graph travel with the settings, as the paths of files would.
    pub fn hand_over(&mut self, settings: &mut Settings) {
        settings.network.graph = self.graph.take().map(Arc::new);
        if let Some(data) = &mut settings.data {
            data.tables = self.tables.drain(..).collect();
        }
    }
}

pub struct Setup {
    pub settings: Settings,
    pub data: Option<Arc<Data>>,
    pub problem: Arc<Problem>,
    pub network: Arc<Network>,
    /// The start, if it comes from a file.
    pub given_start: Option<Matrix>,
    /// About the data of a problem whose solution is principal components.
    pub data_warnings: DataWarnings,
    /// Whether the answer is one set of loadings, as for `drprox fit`, and not a comparison of algorithms.
    pub is_fit: bool,
    /// The number of components, if the config left that to drprox.
    chosen_components: Option<Arc<ChosenComponents>>,
    /// The sparsity, if the config left that to drprox and it has been chosen.
    pub choice: Option<Selection>,
    /// How the algorithms' steps were found, if they were searched.
    pub tuning: Option<Tuning>,
    /// An estimate of what this rank holds during the rounds.
    pub bytes: f64,
}

impl Setup {
    /// Reads and checks all that the settings name. All ranks must make the call together.
    pub fn new(settings: Settings, additions: Additions, cache: &mut Cache) -> Result<Self> {
        let world = cache.world;
        ensure_an_algorithm(&settings)?;
        world.ensure_same(|| settings.facts())?;
        linalg::reserve_workspace()?;

        let (mut given_network, agents) = read_network(&settings, world)?;
        let data = if additions.problem.is_none() { load_data(&settings, &agents, cache)? } else { None };
        let sites = data.as_ref().and_then(|data| data.provenance.sites.as_ref());
        let placement_notice = sites.map_or(Ok(None), |sites| place(sites, given_network.as_mut()))?;
        let chosen_components = choose_components(&settings, data.as_deref())?;
        let problem = match additions.problem {
            Some(problem) => accept_own_problem(problem, &settings, agents)?,
            None => stage::run("building the problem", || {
                build_problem(&settings, chosen_components.as_deref(), data.as_deref(), agents, world)
                    .map(Arc::new)
            })?,
        };

        let bytes = memory::ensure_for_rounds(&settings, &problem, data.as_deref())?;
        let mut network =
            stage::run("building the network", || build_network(given_network, &settings, &problem))?;
        network.notices.extend(placement_notice);
        let bytes = bytes + network.bytes();
        ensure_memory(bytes, "the network, the data and the iterates")?;

        ensure_applicable(&settings, &problem, &network)?;
        let given_start = given_start(&settings, &problem, features(data.as_deref()))?;
        let data_warnings = match (data.as_deref().zip(settings.problem.as_ref()), problem.pca()) {
            (Some((data, _)), Some(pca)) => DataWarnings::about(data, pca),
            (Some((data, kind)), None) => analysis::data_warnings(data, kind),
            (None, _) => DataWarnings::default(),
        };
        Ok(Self {
            is_fit: problem.pca().is_some_and(|pca| pca.has_variances) && shipped::is_fit(&settings),
            chosen_components,
            settings,
            data,
            problem,
            network: Arc::new(network),
            given_start,
            data_warnings,
            choice: None,
            tuning: None,
            bytes,
        })
    }

    /// The same experiment with its sparsity chosen, if the config leaves that open. A fit then has its loadings. A
    /// race has the λ that a path from `start` finds.
    pub fn with_chosen_sparsity(&self, start: &Matrix) -> Result<Option<Self>> {
        let open = self.settings.problem.as_ref().filter(|settings| settings.chooses_lambda());
        let Some((settings, data)) = open.zip(self.data.as_deref()) else { return Ok(None) };
        let (world, mut start) = (self.problem.world, start.clone());
        let (settings, components) =
            (settings.with_components(start.columns()), self.chosen_components.as_deref());
        world.broadcast(start.padded_mut());
        let choice = stage::run("choosing the sparsity", || match self.is_fit {
            true => Ok(select::for_fit(&settings, data, components)),
            false => select::for_race(&settings, data, &start, components),
        })?;
        Ok(Some(Self {
            problem: Arc::new(Problem::build(
                &settings.with_lambda(choice.lambda()),
                Some(data),
                self.problem.agents,
                world,
            )?),
            choice: Some(choice),
            is_fit: self.is_fit,
            chosen_components: self.chosen_components.clone(),
            tuning: self.tuning.clone(),
            settings: self.settings.clone(),
            data: self.data.clone(),
            network: Arc::clone(&self.network),
            given_start: self.given_start.clone(),
            data_warnings: self.data_warnings.clone(),
            bytes: self.bytes,
        }))
    }

    /// In the order of the race.
    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.settings.algorithms.iter().map(|entry| &*entry.label)
    }

    /// Whether this is a fit whose loadings come from a search, so that no algorithm runs.
    pub fn is_searched_fit(&self) -> bool {
        self.is_fit && self.settings.problem.as_ref().is_some_and(problem::Settings::chooses_lambda)
    }

    pub fn plans(&self) -> Result<Vec<Plan>> {
        if self.is_searched_fit() {
            return Ok(Vec::new());
        }
        self.settings.algorithms.iter().map(|entry| self.plan(entry)).collect()
    }

    /// Settles an algorithm's steps, which can take seconds.
    pub fn plan(&self, entry: &Entry) -> Result<Plan> {
        stage::run("choosing the steps", || {
            Ok(entry
                .settings
                .plan(&self.problem, &self.network, &self.settings.run, entry.bits)
                .named(&entry.label, &entry.kind))
        })
    }

    /// Covers all that comes from files: the data, the weights and the start.
    pub fn input_checksum(&self) -> String {
        let data = self.data.as_ref().map_or("", |data| &data.provenance.checksum);
        let start = self.given_start.iter().flat_map(|point| point.entries());
        checksum_of_numbers(data, weight_numbers(&self.network).chain(start))
    }

    /// Whether the results have a scree plot and a figure of the loadings.
    pub fn draws_components(&self) -> bool {
        self.settings.run.scores || self.is_fit
    }

    pub fn instance<'a>(&'a self, starts: &'a [Matrix]) -> Instance<'a, 'a> {
        Instance {
            problem: &self.problem,
            network: &self.network,
            starts,
            rounds: self.settings.run.rounds.0,
        }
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

    /// Whether the solution is principal components, whose variances can be reported.
    pub fn explains_variance(&self) -> bool {
        self.problem.pca().is_some_and(|pca| pca.has_variances)
    }

    /// What the readers decided or set aside.
    pub fn notices(&self) -> impl Iterator<Item = &String> {
        self.data
            .iter()
            .flat_map(|data| &data.provenance.notices)
            .chain(&self.network.notices)
            .chain(&self.data_warnings.notices)
            .chain(self.chosen_components.iter().flat_map(|chosen| &chosen.notice))
            .chain(self.choice.iter().flat_map(|choice| &choice.notices))
    }

    /// What is likely to go wrong, each with its remedy.
    pub fn warnings(&self, plans: &[Plan]) -> Vec<String> {
        let of_plans = plans.iter().flat_map(|Plan { label, warnings, .. }| {
            let is_settled =
                |warning: &str| self.tuning.as_ref().is_some_and(|tuning| tuning.answers(label, warning));
            warnings
                .iter()
                .filter(move |warning| !is_settled(warning))
                .map(move |warning| format!("{label}: {warning}"))
        });
        self.problem_warnings().chain(of_plans).collect()
    }

    /// Those that concern every algorithm.
    pub fn problem_warnings(&self) -> impl Iterator<Item = String> {
        let of_settings = self.settings.problem.as_ref().and_then(|problem| problem.warning());
        of_settings.map(String::from).into_iter().chain(self.data_warnings.warnings.iter().cloned())
    }
}

fn ensure_an_algorithm(settings: &Settings) -> Result<()> {
    if settings.algorithms.is_empty() {
        let message = "there is none. Add lines like these:\n  [[algorithm]]\n  kind = \"dr-proxgt-fast\"";
        return Err(Error::setting("algorithm", message));
    }
    Ok(())
}

/// Refuses the first algorithm that cannot solve the problem on this network, and a start that cannot be found on it.
fn ensure_applicable(settings: &Settings, problem: &Problem, network: &Network) -> Result<()> {
    if settings.run.start == Start::Rule(StartRule::Destiny) && !network.is_plain() {
        return Err(Error::setting(
            "run.start",
            "\"destiny\" needs a fixed undirected graph whose agents are always awake",
        ));
    }
    for (index, entry) in settings.algorithms.iter().enumerate() {
        let refusal =
            |reason| Error::setting(format!("algorithm.{index}.kind"), format!("{} {reason}", entry.kind));
        entry.settings.ensure_applicable(problem, network).map_err(refusal)?;
    }
    Ok(())
}

/// Reads the network if it is in a file, and finds the number of agents if that or the config gives it. With that
/// number, a run that cannot fit in memory is refused before its data is read.
fn read_network(settings: &Settings, world: Communicator) -> Result<(Option<Network>, AgentCount)> {
    let network = stage::run("reading the network", || Network::read(&settings.network, settings.seed()))?;
    world.ensure_same(|| network.as_ref().map(network_facts).unwrap_or_default())?;
    let mut agents = AgentCount(settings.network.agents.map(|agents| (agents.0, "`network.agents` says")));
    agents.require(network.as_ref().map(|network| network.weights.agents()), "the network's file has")?;
    if let Some(agents) = agents.get() {
        memory::ensure_before_reading(settings, agents, world)?;
    }
    Ok((network, agents))
}

/// Generates the network unless one is `given`, and makes sure that all ranks have the same.
fn build_network(given: Option<Network>, settings: &Settings, problem: &Problem) -> Result<Network> {
    let generate = || Network::generate(&settings.network, problem.agents, settings.seed());
    let mut network = given.map_or_else(generate, Ok)?;
    problem.world.ensure_same(|| network_facts(&network))?;
    network.share_spectrum(problem.world);
    Ok(network)
}

/// Checks that a program's own problem does not contradict the config.
fn accept_own_problem(
    problem: Arc<Problem>,
    settings: &Settings,
    mut agents: AgentCount,
) -> Result<Arc<Problem>> {
    if settings.problem.is_some() || settings.data.is_some() {
        return Err(Error::input("a config for your own problem has neither [problem] nor [data]"));
    }
    agents.require(Some(problem.agents), "the problem has")?;
    Ok(problem)
}

/// What each rank has made of its own copy of the network's file, or of its own random numbers.
fn network_facts(network: &Network) -> Facts {
    let nodes = network.nodes.as_ref().map(|nodes| nodes.join("\n")).unwrap_or_default();
    let checksum = checksum_of_numbers(&nodes, weight_numbers(network));
    Facts::from([("the checksum of the network's weights".into(), checksum[..12].into())])
}

fn weight_numbers(network: &Network) -> impl Iterator<Item = f64> {
    network
        .matrices()
        .iter()
        .flat_map(Weights::entries)
        .flat_map(|(from, to, weight)| [from as f64, to as f64, weight])
}

fn checksum_of_numbers(text: &str, numbers: impl Iterator<Item = f64>) -> String {
    checksum(&text.bytes().chain(numbers.flat_map(f64::to_le_bytes)).collect::<Vec<u8>>())
}

fn features(data: Option<&Data>) -> &Features {
    static NUMBERED: Features = Features { names: None, image: None };
    data.map_or(&NUMBERED, |data| &data.provenance.features)
}

/// Checks that the problem can have its start, and reads that if it is in a file.
fn given_start(settings: &Settings, problem: &Problem, features: &Features) -> Result<Option<Matrix>> {
    let is_pca = problem.pca().is_some() && problem.is_quadratic();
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
    if problem.chooses_components() && data.synthetic.is_some() {
        return Err(Error::setting(
            "problem.components",
            "synthetic data is drawn for a number of components. Give one",
        ));
    }
    let fold_seed = problem.cross_validates().then_some(settings.seed());
    let request = Request::new(data, agents.get(), settings.seed(), problem.data_requirements());
    let world = cache.world;
    let ensure_room =
        |width, agents| memory::ensure_before_preparing(settings, width, world.local_agents(agents).len());
    cache
        .data(
            request
                .with_folds(fold_seed)
                .with_batches(settings.draws_batches())
                .with_scores(settings.run.scores),
            ensure_room,
        )
        .map(Some)
}

/// Chooses the number of components, if the config leaves that open.
fn choose_components(settings: &Settings, data: Option<&Data>) -> Result<Option<Arc<ChosenComponents>>> {
    let is_open = settings.problem.as_ref().is_some_and(problem::Settings::chooses_components);
    let choose =
        |data| stage::run("choosing the number of components", || ChosenComponents::find(data).map(Arc::new));
    data.filter(|_| is_open).map(choose).transpose()
}

/// Builds the problem that the config names.
fn build_problem(
    settings: &Settings,
    chosen: Option<&ChosenComponents>,
    data: Option<&Data>,
    mut agents: AgentCount,
    world: Communicator,
) -> Result<Problem> {
    let missing = || missing_table("problem", &["kind = \"pca\"", "components = 2"]);
    let problem = settings.problem.as_ref().ok_or_else(missing)?;
    let components = chosen.map_or(problem.components(), |chosen| chosen.count);
    let problem = &problem.with_components(components);
    agents.require(data.map(Data::agents), "the data has")?;
    let agents = agents.get().ok_or_else(data::missing_agent_count)?;
    world.ensure_work_for_all(agents)?;
    if data.is_none() {
        ensure_memory(200.0 * problem.points.0 as f64, "the grid")?;
    }
    let Some(data) = data.filter(|_| problem.chooses_lambda()) else {
        return Problem::build(problem, data, agents, world);
    };
    problem.data_requirements().shape(data.features())?;
    analysis::ensure_choosable(problem, data)?;
    // Until λ is chosen, the start of the path stands in for it.
    let (first, _) = analysis::useful_lambdas(data, components);
    Problem::build(&problem.with_lambda(first), Some(data), agents, world)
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
