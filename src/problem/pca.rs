//! PCA: f_i(X) = −½ tr(XᵀC_iX), with no nonsmooth term.

use super::{
    Terms,
    definition::{Definition, Lambda, Parameters, Source},
    quadratic,
};
use crate::{
    data::{Data, GroundTruth},
    error::Result,
    regularizer::Regularizer,
};

pub const DEFINITION: Definition = Definition {
    source: Source::Data(terms),
    regularizer: Regularizer::l1,
    lambda: Lambda::Absent,
    ground_truth: GroundTruth::Components,
    explains_variance: true,
    start: None,
    defaults: &[],
};

fn terms(data: &Data, _: Parameters) -> Result<Terms> {
    let terms = quadratic::terms(&data.grams, &data.pool.terms, data.norm / data.agents() as f64);
    Ok(Terms { own: quadratic::with_samples(&data.grams, &data.tables), ..terms })
}
