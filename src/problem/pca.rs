//! PCA: f_i(X) = −½ tr(XᵀC_iX), with no nonsmooth term.

use super::{
    Terms,
    definition::{Definition, Lambda, Parameters, Source},
    quadratic,
};
use crate::{data::Data, error::Result};

pub const DEFINITION: Definition =
    Definition { lambda: Lambda::Absent, is_pca: true, ..Definition::new(Source::Data(terms)) };

fn terms(data: &Data, _: Parameters) -> Result<Terms> {
    let terms = quadratic::terms(&data.grams, &data.pool.terms, data.norm / data.agents() as f64);
    Ok(Terms { own: quadratic::with_samples(&data.grams, &data.tables), ..terms })
}
