//! Sparse oblique-manifold nonnegative matrix factorization: f_i(X) = ¼ ‖P_i − Q_i (X ∘ X)‖².
//!
//! The table's last p columns are P, and the others Q. Each column of X ∘ X holds shares that sum to 1.

use std::sync::Arc;

use super::{
    Objective, Terms,
    answer::Answer,
    definition::{Checks, Definition, Lambda, MisfitCheck, NewSamples, Parameters, Reported, Source, Start},
};
use crate::{
    data::{Data, Gram, Planted, Storage},
    error::{Error, Result},
    linalg::{Matrix, Scratch},
};

pub const DEFINITION: Definition = Definition {
    lambda: Lambda::Required,
    storage: Storage::SamplesWithTargets,
    planted: Planted::Mixtures,
    answer: Answer::Magnitudes,
    separates_columns: true,
    refuses_stiefel: Some(
        "must be \"oblique\" for somnmf, whose columns hold shares and need not be orthogonal",
    ),
    reported: Reported { zero_rows: false, single_columns: false },
    checks: Checks {
        widest_column: 1e2,
        rescaling: "Give all spectra the same unit",
        misfit: Some(MisfitCheck {
            find_limit: |_, _| 0.1,
            cause: "Check that the pure spectra and the mixtures have the same unit, and that no material is missing",
        }),
    },
    new_samples: NewSamples::Refused,
    start: Start::Own(equal_shares),
    defaults: &[("problem.manifold", "oblique"), ("data.center", "none"), ("run.start", "random")],
    ignores_rotations: false,
    ..Definition::new(Source::Data(terms))
};

/// The misfit of some samples, from their sums of products. Its cost does not grow with their number.
struct Misfit {
    /// QᵀQ.
    gram: Matrix,
    /// QᵀP.
    overlap: Matrix,
    /// ‖P‖².
    squares: f64,
    /// The samples, for mini-batches. The sum over several agents has none.
    table: Option<Gram>,
}

impl Misfit {
    fn of(table: &Gram, columns: usize) -> Self {
        let (samples, weight) = table.kept_samples();
        let rows = table.size() - columns;
        let [mut gram, mut overlap] = [rows, columns].map(|width| Matrix::zeros(rows, width));
        let all = samples.gather(&(0..samples.count()).collect::<Vec<_>>());
        let squares = set_products(&all, weight, &mut gram, &mut overlap);
        Self { gram, overlap, squares, table: Some(table.clone()) }
    }

    fn sum(parts: &[Self]) -> Self {
        let (mut gram, mut overlap) = (parts[0].gram.zeros_like(), parts[0].overlap.zeros_like());
        gram.set_long_sum(parts.iter().map(|part| (1.0, &part.gram)));
        overlap.set_long_sum(parts.iter().map(|part| (1.0, &part.overlap)));
        Self { gram, overlap, squares: parts.iter().map(|part| part.squares).sum(), table: None }
    }
}

/// Sets `gram` and `overlap` to weight · QᵀQ and weight · QᵀP, and returns weight · ‖P‖². A sample is a column.
fn set_products(samples: &Matrix, weight: f64, gram: &mut Matrix, overlap: &mut Matrix) -> f64 {
    let [q, p] = [(0, overlap.rows()), (overlap.rows(), overlap.columns())].map(|(first, width)| {
        let mut part = Scratch::new(samples.columns(), width);
        for column in 0..width {
            let entries = part.column_mut(column).iter_mut().enumerate();
            entries.for_each(|(sample, entry)| *entry = weight.sqrt() * samples[(first + column, sample)]);
        }
        part
    });
    gram.set_inner(&q, &q);
    overlap.set_inner(&q, &p);
    p.dot(&p)
}

/// Sets `gradient` to (QᵀQ (X ∘ X) − QᵀP) ∘ X, and returns 4 f(X) − ‖P‖².
fn set_gradient(gram: &Matrix, overlap: &Matrix, point: &Matrix, gradient: &mut Matrix) -> f64 {
    let mut shares = Scratch::copy(point);
    shares.map(|entry| entry * entry);
    gradient.set_product(1.0, gram, &shares);
    gradient.add_sum([(-1.0, overlap)]);
    let value = shares.dot(gradient) - shares.dot(overlap);
    gradient.zip(point, |slope, entry| slope * entry);
    value
}

impl Objective for Misfit {
    fn evaluate(&self, point: &Matrix, gradient: &mut Matrix) -> f64 {
        0.25 * (self.squares + set_gradient(&self.gram, &self.overlap, point, gradient))
    }

    /// Bounds the Hessian of a column, which is 2 diag(x) QᵀQ diag(x) + diag(QᵀQ (x ∘ x) − QᵀP). On the unit
    /// sphere, each term is largest where one share is 1.
    fn curvature(&self) -> f64 {
        let of_row = |row: usize| {
            let entries = self.gram.column(row).iter();
            let (least, most) =
                entries.fold((f64::MAX, f64::MIN), |(low, high), entry| (entry.min(low), entry.max(high)));
            let targets = (0..self.overlap.columns()).map(|column| self.overlap[(row, column)]);
            targets.map(|target| (most - target).max(target - least)).fold(0.0, f64::max)
        };
        let rows = 0..self.gram.rows();
        2.0 * rows.clone().map(|row| self.gram[(row, row)]).fold(0.0, f64::max)
            + rows.map(of_row).fold(0.0, f64::max)
    }

    fn samples(&self) -> usize {
        self.table.as_ref().map_or(0, Gram::samples)
    }

    fn estimate_gradient(&self, point: &Matrix, batch: &[usize], gradient: &mut Matrix) {
        let (samples, weight) = self.table.as_ref().expect("an agent has its samples").kept_samples();
        let weight = weight * samples.count() as f64 / batch.len() as f64;
        let (mut gram, mut overlap) = (Scratch::like(&self.gram), Scratch::like(&self.overlap));
        set_products(&samples.gather(batch), weight, &mut gram, &mut overlap);
        set_gradient(&gram, &overlap, point, gradient);
    }
}

fn terms(data: &Data, Parameters { components, .. }: Parameters) -> Result<Terms> {
    let own: Vec<_> = data.grams.iter().map(|table| Misfit::of(table, components)).collect();
    let (pooled, cost) = (Misfit::sum(&own), own[0].gram.rows().pow(2));
    if !data.pool.world.on_any_rank(pooled.gram.norm() > 0.0) {
        let message = format!("Q, which is all but the last {components} columns, is zero once prepared");
        return Err(Error::setting("data", message));
    }
    let own = own.into_iter().map(|misfit| Arc::new(misfit) as _).collect();
    Ok(Terms { pooled: vec![Arc::new(pooled)], ..Terms::new(own, cost) })
}

/// Starts with equal shares. A share that is zero has no gradient and stays zero, and this start is farthest
/// from that.
fn equal_shares(rows: usize, columns: usize) -> Matrix {
    Matrix::from_fn(rows, columns, |_, _| 1.0)
}
