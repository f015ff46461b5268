//! The problem: minimize F(X) = Σ f_i(X) + λ R(X) on a manifold, where agent i alone knows f_i.
//!
//! Each `problem.kind` has a file under its name, with its `DEFINITION`.

mod answer;
mod cise;
mod code_norms;
mod compressed_modes;
mod coupling;
mod definition;
mod dictionary_learning;
mod gradient;
mod hessians;
mod l1_dictionary;
mod matrix_completion;
mod nonsmooth_residual;
mod pca;
mod principal;
mod probes;
mod quadratic;
mod robust_subspace;
mod settings;
mod somnmf;
mod sparse_pca;
mod stop_test;
#[cfg(test)]
mod tests;

use std::sync::{Arc, OnceLock};

use answer::Answer;
use code_norms::CodeNorms;
use definition::Source;
pub use definition::{NewSamples, Start};
pub use gradient::Gradient;
pub use hessians::Hessians;
pub use principal::Pca;
use rayon::prelude::*;
pub use settings::Settings;

use crate::{
    collective::communicator::Communicator,
    data::{Axes, Data, Gram},
    error::{Error, Result},
    linalg::{Matrix, Scratch, sum_terms},
    manifold::{Constraints, Manifold},
    regularizer::Regularizer,
    runtime::parallel,
    subproblem::{Geometry, Preconditioner, TangentSolver},
};

/// One agent's smooth function f_i.
pub trait Objective: Send + Sync {
    /// Returns f_i(point), and sets `gradient` to its Euclidean gradient.
    fn evaluate(&self, point: &Matrix, gradient: &mut Matrix) -> f64;

    /// How fast the gradient changes near the manifold: its Lipschitz constant, or a bound on that.
    /// Automatic steps and the residual's step come from it.
    fn curvature(&self) -> f64;

    /// The number of samples that f_i sums over. A method with mini-batches needs it above 0.
    fn samples(&self) -> usize {
        0
    }

    /// Sets `gradient` to an estimate of ∇f_i(point) from the samples in `batch` alone, whose mean over random
    /// batches is ∇f_i(point). By default it is exact.
    fn estimate_gradient(&self, point: &Matrix, _batch: &[usize], gradient: &mut Matrix) {
        self.evaluate(point, gradient);
    }
}

/// The smooth part of a problem.
pub(crate) struct Terms {
    /// The f_i of this rank's agents.
    own: Vec<Arc<dyn Objective>>,
    /// Functions with the same sum as `own`, and cheaper if there are fewer.
    pooled: Vec<Arc<dyn Objective>>,
    /// The curvature L of the mean of the f_i, if it is known better than as the mean of their curvatures.
    curvature: Option<f64>,
    /// Whether each gradient is a symmetric matrix times X, for any number of columns.
    is_quadratic: bool,
    /// The multiplications in one gradient, roughly.
    cost: usize,
    /// The same functions as `own` if they are sums of norms, smoothed or not, and else none.
    norms: Vec<Arc<CodeNorms>>,
}

/// A problem that agents share, for [`Experiment::set_problem`](crate::Experiment::set_problem).
pub struct Problem {
    pub(crate) geometry: Geometry,
    /// The shape of X: n features by p columns.
    pub(crate) shape: (usize, usize),
    pub(crate) agents: usize,
    /// Each agent's number of samples. It is empty for a problem without data.
    pub(crate) samples: Vec<usize>,
    pub(crate) world: Communicator,
    pub(crate) answer: Option<Answer>,
    pca: Option<Pca>,
    /// The whole nonsmooth term λR. The geometry has one agent's part of it.
    regularizer: Regularizer,
    terms: Terms,
    /// L, the curvature of the mean of the f_i.
    curvature: f64,
    /// What [`Problem::measure_curvatures`] and [`Problem::measure_hessians`] have found.
    curvatures: OnceLock<Vec<f64>>,
    hessian_bounds: OnceLock<hessians::HessianBounds>,
}

impl Problem {
    /// Minimize Σ f_i(X) + `regularizer`(X) over the matrices of `shape` on `manifold`, with one f_i in
    /// `objectives` for each agent.
    pub fn new<O: Objective + 'static>(
        shape: (usize, usize),
        manifold: impl Manifold + 'static,
        regularizer: Regularizer,
        objectives: impl IntoIterator<Item = O>,
    ) -> Result<Self> {
        let own: Vec<Arc<dyn Objective>> =
            objectives.into_iter().map(|objective| Arc::new(objective) as _).collect();
        if own.is_empty() || shape.0 == 0 || shape.1 == 0 {
            return Err(Error::input("a problem needs at least one agent, one row and one column"));
        }
        if !(0.0..f64::INFINITY).contains(&regularizer.weight()) {
            return Err(Error::input("the regularizer's weight must be a finite number, 0 or more"));
        }
        let (agents, cost) = (own.len(), shape.0 * shape.0 * shape.1);
        let terms = Terms::new(own, cost);
        let problem =
            Self::of_terms(terms, shape, Box::new(manifold), regularizer, agents, Communicator::SINGLE);
        let is_sound = problem.measure_curvatures().iter().all(|curvature| *curvature >= 0.0);
        if is_sound && problem.curvature().is_normal() {
            return Ok(problem);
        }
        Err(Error::input("the objectives' curvatures must be finite, not negative and not all zero"))
    }

    /// Gives the solution that is known, so that traces have the `distance` from it. If F ignores rotations of the
    /// columns, so does the distance. Otherwise it ignores only their order and their signs.
    pub fn with_answer(mut self, answer: Matrix) -> Result<Self> {
        if answer.shape() != self.shape || !answer.norm().is_finite() {
            let (rows, columns) = self.shape;
            return Err(Error::input(format!("the answer must be a finite {rows} × {columns} matrix")));
        }
        self.answer =
            Some(if self.ignores_rotations() { Answer::Span(answer) } else { Answer::Columns(answer) });
        Ok(self)
    }

    /// Builds the built-in problem that `settings` name. All ranks must make the call together.
    pub(crate) fn build(
        settings: &Settings,
        data: Option<&Data>,
        agents: usize,
        world: Communicator,
    ) -> Result<Self> {
        let (definition, requirements) = (settings.kind.definition(), settings.data_requirements());
        let (features, components) = requirements.shape(data.map_or(settings.points.0, Data::features))?;
        let mut terms = match (definition.source, data) {
            (Source::Grid(terms), _) => terms(features, agents, world),
            (Source::Data(_), Some(data))
                if definition.storage.needs_samples() && data.grams[0].samples() == 0 =>
            {
                return Err(Error::setting("data.covariance", "this problem needs the samples themselves"));
            }
            (Source::Data(terms), Some(data)) => terms(data, settings.parameters())?,
            (Source::Data(_), None) => {
                return Err(Error::setting("data", "this table is missing, and the problem needs data"));
            }
        };
        terms.cost *= components;
        if settings.coupling.0 > 0.0 {
            coupling::add(&mut terms, settings.coupling.0 / agents as f64);
        }
        let (manifold, regularizer) = (settings.manifold.manifold(), settings.regularizer());
        let is_orthonormal = manifold.constraints() == Some(Constraints::All);
        let mut problem = Self::of_terms(terms, (features, components), manifold, regularizer, agents, world);
        if let Some(data) = data {
            problem.samples.clone_from(&data.provenance.sizes);
            problem.pca =
                definition.is_pca.then(|| Pca::find(data, components, regularizer.weight(), is_orthonormal));
            problem.answer = problem.known_answer(data, definition.answer);
        }
        Ok(problem)
    }

    /// Assembles a problem, and measures its curvature unless the `terms` know it.
    fn of_terms(
        terms: Terms,
        shape: (usize, usize),
        manifold: Box<dyn Manifold>,
        regularizer: Regularizer,
        agents: usize,
        world: Communicator,
    ) -> Self {
        let mut problem = Self {
            geometry: Geometry { manifold, regularizer: regularizer.shared_by(agents) },
            shape,
            agents,
            samples: Vec::new(),
            world,
            answer: None,
            pca: None,
            regularizer,
            terms,
            curvature: f64::NAN,
            curvatures: OnceLock::new(),
            hessian_bounds: OnceLock::new(),
        };
        let mean_curvature = || problem.measure_curvatures().iter().sum::<f64>() / agents as f64;
        problem.curvature = problem.terms.curvature.unwrap_or_else(mean_curvature);
        problem
    }

    /// The principal axes if they solve the problem, or else what synthetic data planted.
    fn known_answer(&self, data: &Data, of_planted: fn(Matrix) -> Answer) -> Option<Answer> {
        let Some(axes) = self.minimizing_axes() else {
            return data.provenance.planted.clone().map(of_planted);
        };
        let are_determined = data.is_semidefinite() && axes.has_settled && axes.rank == self.shape.1;
        are_determined.then(|| Answer::Span(axes.vectors.clone()))
    }

    /// What the problem has if its solution is principal components, sparse or not.
    pub(crate) fn pca(&self) -> Option<&Pca> {
        self.pca.as_ref()
    }

    /// The principal axes, if they minimize F: that is, for plain PCA.
    pub(crate) fn minimizing_axes(&self) -> Option<&Axes> {
        self.pca().filter(|pca| pca.is_orthonormal && self.is_smooth()).map(|pca| &*pca.axes)
    }

    /// Whether every gradient is a symmetric matrix times X.
    pub(crate) fn is_quadratic(&self) -> bool {
        self.terms.is_quadratic
    }

    /// The scaling of the columns' steps that suits this problem.
    pub(crate) fn preconditioner(&self) -> Preconditioner {
        Preconditioner { column_steps: self.pca().and_then(|pca| pca.column_steps), rotates: false }
    }

    /// The f_i of this rank's agents.
    pub(crate) fn objectives(&self) -> &[Arc<dyn Objective>] {
        &self.terms.own
    }

    /// Whether there is no nonsmooth term.
    pub(crate) fn is_smooth(&self) -> bool {
        self.regularizer.weight() == 0.0
    }

    /// L, the curvature of the mean of the f_i.
    pub(crate) fn curvature(&self) -> f64 {
        self.curvature
    }

    /// Measures every agent's own curvature L_i, or returns them from an earlier call. All ranks must make
    /// the call together.
    pub(crate) fn measure_curvatures(&self) -> &[f64] {
        self.curvatures.get_or_init(|| {
            let own: Vec<_> = self.terms.own.par_iter().map(|objective| [objective.curvature()]).collect();
            self.world.gather_per_agent(&own, self.agents).into_flattened()
        })
    }

    /// The largest L_i. All ranks must make the call together.
    pub(crate) fn measure_largest_curvature(&self) -> f64 {
        self.measure_curvatures().iter().copied().fold(0.0, f64::max)
    }

    /// Sets `direction` to S(X, G, 1/L) for the pooled `gradient` G, with a step for each column where the problem has
    /// them. Returns its squared length in the metric of those steps.
    pub(crate) fn set_pooled_direction(
        &self,
        solver: &mut TangentSolver,
        point: &Matrix,
        gradient: &Matrix,
        direction: &mut Matrix,
    ) -> f64 {
        let tau = 1.0 / self.curvature();
        solver.solve_preconditioned(&self.geometry, self.preconditioner(), point, gradient, tau, direction)
    }

    /// How many agents' steps to keep together on one thread.
    pub(crate) fn chunk_size(&self) -> usize {
        parallel::chunk_size(self.round_cost() / self.agents)
    }

    /// The multiplications in a gradient and a proximal step of every agent, roughly.
    pub(crate) fn round_cost(&self) -> usize {
        let (features, components) = self.shape;
        self.agents.saturating_mul(self.terms.cost + 20 * (features + 200) * components * components)
    }

    /// Returns F(point), and sets `gradient` to that of the mean of the f_i. It sums over all agents.
    pub(crate) fn evaluate(&self, point: &Matrix, gradient: &mut Matrix) -> f64 {
        let pooled = &self.terms.pooled;
        let term = |index: usize, gradient: &mut Matrix| pooled[index].evaluate(point, gradient);
        let value = sum_terms(gradient, pooled.len(), parallel::chunk_size(self.terms.cost), term);
        self.world.sum_over_agents(gradient.padded_mut());
        gradient.scale(1.0 / self.agents as f64);
        self.world.total_over_agents(value) + self.regularizer.value(point)
    }

    /// The root mean square distance of the agents' gradients from their mean, as a fraction of its norm. It
    /// sums over all agents.
    pub(crate) fn dissimilarity(&self, point: &Matrix) -> f64 {
        let mut mean = point.zeros_like();
        self.evaluate(point, &mut mean);
        let squared_distance = |agent: usize| {
            let mut gradient = Scratch::like(point);
            self.terms.own[agent].evaluate(point, &mut gradient);
            gradient.distance(&mean).powi(2)
        };
        let own =
            parallel::reduce(0..self.terms.own.len(), self.chunk_size(), &squared_distance, &|a, b| a + b);
        (self.world.total_over_agents(own) / self.agents as f64).sqrt() / mean.norm()
    }
}

impl Terms {
    /// Terms of which nothing more is known than the `cost` of a gradient. Each problem changes what it knows.
    fn new(own: Vec<Arc<dyn Objective>>, cost: usize) -> Self {
        Self { pooled: own.clone(), own, curvature: None, is_quadratic: false, norms: Vec::new(), cost }
    }

    fn cost_of(grams: &[Gram]) -> usize {
        grams.iter().map(Gram::cost).sum::<usize>() / grams.len()
    }
}
