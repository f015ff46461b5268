//! What the file of each `problem.kind` declares.

use super::Terms;
use crate::{
    collective::communicator::Communicator,
    data::{Data, GroundTruth},
    error::Result,
    linalg::Matrix,
    regularizer::Regularizer,
};

pub struct Definition {
    pub source: Source,
    /// λR, for a λ.
    pub regularizer: fn(f64) -> Regularizer,
    pub lambda: Lambda,
    /// What synthetic data plants, for p columns.
    pub ground_truth: fn(usize) -> GroundTruth,
    /// Whether the columns of a solution are principal components, sparse or not.
    pub explains_variance: bool,
    /// For n and p, what stands in for the spectral start. It need not lie on the manifold.
    pub start: Option<fn(usize, usize) -> Matrix>,
    /// The dotted config keys that have another default for this kind, and its name.
    pub defaults: &'static [(&'static str, &'static str)],
}

/// What the f_i depend on besides the data.
#[derive(Clone, Copy)]
pub struct Parameters {
    pub components: usize,
    pub ridge: f64,
}

/// What the f_i are made from.
#[derive(Clone, Copy)]
pub enum Source {
    Data(fn(&Data, Parameters) -> Result<Terms>),
    /// The number of grid points, and of agents.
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
