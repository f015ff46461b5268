//! Gradient tracking: D⁺ = WD + G⁺ − G, from D = G. The mean of the D_i stays the mean of the G_i.

use std::mem;

use serde::{Deserialize, Serialize};

use crate::linalg::{Matrix, Scratch};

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
        self.update_from_former(mixed, |_, own| set_own(own));
    }

    /// Like `update`, for a G⁺ that depends on G, which `set_own` gets first.
    pub fn update_from_former(&mut self, mixed: &mut Matrix, set_own: impl FnOnce(&Matrix, &mut Matrix)) {
        let mut own = Scratch::like(&self.own);
        set_own(&self.own, &mut own);
        mixed.add_sum([(-1.0, &self.own), (1.0, &own)]);
        mem::swap(&mut self.own, &mut own);
        mem::swap(&mut self.estimate, mixed);
    }
}
