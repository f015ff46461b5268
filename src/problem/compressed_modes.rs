//! Compressed modes: Σ f_i(X) = tr(XᵀHX), where H is −½ times the second difference on a periodic grid.

use std::f64::consts::PI;

use super::{
    Terms,
    definition::{Definition, Lambda, Source, Start},
    quadratic,
};
use crate::{collective::communicator::Communicator, data::Gram, linalg::Matrix, read::Samples};

/// The length of the periodic interval.
const LENGTH: f64 = 50.0;

pub const DEFINITION: Definition =
    Definition { lambda: Lambda::Required, start: Start::Own(bumps), ..Definition::new(Source::Grid(terms)) };

/// Divides H equally among the d agents: C_i = −2H/d.
fn terms(points: usize, agents: usize, world: Communicator) -> Terms {
    let mut difference = sprs::TriMatI::<f64, u32>::new((points, points));
    for point in 0..points {
        for (step, entry) in [(0, -2.0), (1, 1.0), (points - 1, 1.0)] {
            difference.add_triplet(point, (point + step) % points, entry);
        }
    }
    let weight = (points as f64 / LENGTH).powi(2) / agents as f64;
    let part = Gram::of_matrix(Samples::Sparse(difference.to_csr()), &vec![1.0; points]).times(weight);
    let norm = 2.0 - 2.0 * (2.0 * PI * (points / 2) as f64 / points as f64).cos();
    let held = world.local_agents(agents).len();
    quadratic::terms(&vec![part.clone(); held], &[part.times(held as f64)], weight * norm)
}

/// Evenly spaced Gaussian bumps. The lowest modes themselves are degenerate waves, which make a poor start.
fn bumps(points: usize, modes: usize) -> Matrix {
    let spacing = LENGTH / points as f64;
    // Narrows the bumps when there are many, since at the usual width they would be linearly dependent up to
    // rounding.
    let spread = (LENGTH / modes as f64).powi(2).min(8.0);
    Matrix::from_fn(points, modes, |point, mode| {
        let center = (mode as f64 + 0.5) * points as f64 / modes as f64;
        (-((point as f64 - center) * spacing).powi(2) / spread).exp()
    })
}
