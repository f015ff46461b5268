//! The coefficients v of a sample a with gaps: they minimize ‖(Xv − a)_Ω‖² + ridge ‖v‖² over its observed entries Ω.

use super::{Matrix, Scratch, add_multiple, dot, ldlt, solve_ldlt};

/// A pivot of X_ΩᵀX_Ω below this is rounding error, since the columns of X have length 1.
const MIN_PIVOT: f64 = 1e-14;

pub struct Regression {
    /// The transpose of X, so that each row of X is contiguous.
    rows: Scratch,
    system: Scratch,
    ridge: f64,
}

impl Regression {
    pub fn on(point: &Matrix, ridge: f64) -> Self {
        let (features, components) = point.shape();
        let mut rows = Scratch::new(components, features);
        rows.set_transposed(1.0, point);
        Self { rows, system: Scratch::new(components, components), ridge }
    }

    /// The entries that a sample needs to count. Without a ridge, one with at most p fits any span.
    pub fn least_entries(components: usize, ridge: f64) -> usize {
        if ridge > 0.0 { 1 } else { components + 1 }
    }

    /// Sets `coefficients` to v, for the `observed` features and their values.
    pub fn fit(&mut self, observed: impl Iterator<Item = (usize, f64)>, coefficients: &mut [f64]) {
        self.system.fill(0.0);
        coefficients.fill(0.0);
        for (feature, entry) in observed {
            let row = self.rows.column(feature);
            add_multiple(coefficients, entry, row);
            (0..row.len()).for_each(|column| add_multiple(self.system.column_mut(column), row[column], row));
        }
        self.system.add_to_diagonal(self.ridge);
        ldlt(&mut self.system, MIN_PIVOT);
        solve_ldlt(&self.system, coefficients);
    }

    /// One entry of Xv.
    pub fn predict(&self, feature: usize, coefficients: &[f64]) -> f64 {
        dot(self.rows.column(feature), coefficients)
    }
}
