//! What the file of each `problem.kind` declares.

use super::{Terms, answer::Answer};
use crate::{
    collective::communicator::Communicator,
    data::{Data, Planted, Storage},
    error::Result,
    linalg::Matrix,
    regularizer::Regularizer,
};

pub struct Definition {
    pub source: Source,
    /// Makes the nonsmooth term λR from λ.
    pub regularizer: fn(f64) -> Regularizer,
    pub lambda: Lambda,
    pub storage: Storage,
    pub planted: Planted,
    /// Turns what was planted into an answer, which ignores the differences that F cannot see.
    pub answer: fn(Matrix) -> Answer,
    /// Whether the columns of a solution are principal components, sparse or not.
    pub is_pca: bool,
    /// Whether F itself keeps the columns apart, so that they need not be orthogonal.
    pub separates_columns: bool,
    /// Why the Stiefel manifold is refused, if it is.
    pub refuses_stiefel: Option<&'static str>,
    /// Whether it takes `problem.ridge`.
    pub has_ridge: bool,
    /// Whether its f_i are not smooth, unless `problem.smoothing` is given.
    pub has_kinks: bool,
    /// Whether f_i(XQ) = f_i(X) for every orthogonal Q.
    pub ignores_rotations: bool,
    /// What to try if a run fails or is slow, where the problem itself is a likely cause.
    pub remedy: fn(Parameters) -> Option<&'static str>,
    pub reported: Reported,
    pub checks: Checks,
    pub new_samples: NewSamples,
    /// What `run.start = "spectral"` means.
    pub start: Start,
    /// The dotted config keys that have another default for this kind, and its value.
    pub defaults: &'static [(&'static str, &'static str)],
}

impl Definition {
    /// The definition of a problem with an optional ℓ1 term and nothing special. Each kind changes what differs.
    pub const fn new(source: Source) -> Self {
        Self {
            source,
            regularizer: Regularizer::l1,
            lambda: Lambda::Optional,
            storage: Storage::Products,
            planted: Planted::Components,
            answer: Answer::Span,
            is_pca: false,
            separates_columns: false,
            refuses_stiefel: None,
            has_ridge: false,
            has_kinks: false,
            ignores_rotations: true,
            remedy: |_| None,
            reported: Reported { zero_rows: false, single_columns: true },
            checks: Checks::DEFAULT,
            new_samples: NewSamples::Scores,
            start: Start::LeadingAxes,
            defaults: &[],
        }
    }
}

/// What a report says of a solution, besides the metrics that every problem has.
#[derive(Clone, Copy)]
pub struct Reported {
    /// Whether the regularizer removes whole rows, so that sparsity is counted in features.
    pub zero_rows: bool,
    /// Whether each column is compared with a planted one. Otherwise the distance of the whole is reported.
    pub single_columns: bool,
}

/// When the data, or an answer's fit to it, gets a warning. PCA has checks of its own.
#[derive(Clone, Copy)]
pub struct Checks {
    /// How many times as wide as the median column the widest may be.
    pub widest_column: f64,
    /// What to do about a wider one.
    pub rescaling: &'static str,
    /// Set if the f_i are squared errors.
    pub misfit: Option<MisfitCheck>,
}

#[derive(Clone, Copy)]
pub struct MisfitCheck {
    /// Finds the fraction of the squared errors at X = 0 that may remain. All ranks must make the call together.
    pub find_limit: fn(&Data, Parameters) -> f64,
    /// The likely cause of more.
    pub cause: &'static str,
}

impl Checks {
    pub const DEFAULT: Self =
        Self { widest_column: 1e3, rescaling: "Set `data.scale = \"unit-features\"`", misfit: None };
}

/// What `transform` makes of new samples, given a solution.
#[derive(Clone, Copy, PartialEq)]
pub enum NewSamples {
    /// Their products with the columns of the solution.
    Scores,
    /// Their regression on the solution over the observed entries, which also fills their gaps.
    Completion,
    /// Nothing, since the solution itself describes the samples.
    Refused,
}

/// What the f_i depend on besides the data.
#[derive(Clone, Copy)]
pub struct Parameters {
    pub components: usize,
    pub ridge: f64,
    pub smoothing: Option<f64>,
}

#[derive(Clone, Copy)]
pub enum Start {
    /// The eigenvectors of Σ C_i with the largest eigenvalues.
    LeadingAxes,
    /// Those with the smallest.
    WeakestAxes,
    /// A matrix of n × p, which need not lie on the manifold.
    Own(fn(usize, usize) -> Matrix),
}

/// What the f_i are made from.
#[derive(Clone, Copy)]
pub enum Source {
    Data(fn(&Data, Parameters) -> Result<Terms>),
    /// A grid: the function gets its number of points, and the number of agents.
    Grid(fn(usize, usize, Communicator) -> Terms),
}

/// Whether a config gives λ.
#[derive(Clone, Copy, PartialEq)]
pub enum Lambda {
    Required,
    /// 0 unless it is given.
    Optional,
    Absent,
}
