//! Gradient tracking: D⁺ = WD + G⁺ − G, from D = G. The mean of the D_i stays the mean of the G_i.

use std::mem;

use serde::{Deserialize, Serialize};

use crate::linalg::Matrix;

#[derive(Deserialize, Serialize)]
pub struct Tracker {
    /// D_i, the agent's estimate of the mean.
    pub estimate: Matrix,
    /// G_i, the agent's own term.
    pub own: Matrix,
}

impl Tracker {
    /// `set_own` sets G, in the shape of `point`.
    pub fn new(point: &Matrix, set_own: impl FnOnce(&mut Matrix)) -> Self {
        let mut own = point.zeros_like();
        set_own(&mut own);
        Self { estimate: own.clone(), own }
    }

    /// `mixed` is WD, and is left holding the former D. `set_own` sets G⁺.
    pub fn update(&mut self, mixed: &mut Matrix, set_own: impl FnOnce(&mut Matrix)) {
        mixed.add_sum([(-1.0, &self.own)]);
        set_own(&mut self.own);
        mixed.add_sum([(1.0, &self.own)]);
        mem::swap(&mut self.estimate, mixed);
    }
}
