//! Orthogonal dictionary learning by the ℓ1 norm: f_i(X) = Σ ‖Xᵀa‖₁ over the agent's samples a.

use super::{
    answer::Answer,
    code_norms::{self, Grouping},
    definition::{Definition, Lambda, Source},
};
use crate::data::{Planted, Storage};

pub const DEFINITION: Definition = Definition {
    lambda: Lambda::Absent,
    storage: Storage::Samples,
    planted: Planted::Dictionary,
    answer: Answer::Columns,
    has_kinks: true,
    ignores_rotations: false,
    defaults: &[("data.center", "none"), ("run.record_every", "10")],
    ..Definition::new(Source::Data(|data, parameters| code_norms::terms(data, parameters, Grouping::Entries)))
};
