//! Robust subspace recovery, or dual principal component pursuit: f_i(X) = Σ ‖Xᵀa‖ over the agent's samples a. Its
//! minimizer spans the normals of the subspace that holds the inliers, even among many more outliers.

use super::{
    code_norms::{self, Grouping},
    definition::{Definition, Lambda, Reported, Source, Start},
};
use crate::data::{Planted, Storage};

pub const DEFINITION: Definition = Definition {
    lambda: Lambda::Absent,
    storage: Storage::Samples,
    planted: Planted::Normals,
    has_kinks: true,
    reported: Reported { zero_rows: false, single_columns: false },
    start: Start::WeakestAxes,
    defaults: &[("data.center", "none"), ("run.record_every", "10")],
    ..Definition::new(Source::Data(|data, parameters| code_norms::terms(data, parameters, Grouping::Samples)))
};
