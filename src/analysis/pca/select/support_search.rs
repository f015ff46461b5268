//! Loadings with a given number of non-zeros, by a seeded search that exchanges them for more adjusted variance.
//!
//! The count along the path can jump past any number, and ℓ1 pays no heed to correlated scores.

use std::cmp::Reverse;

use rand::RngExt;
use rand_distr::Exp1;

use crate::{
    analysis::pca::{
        deflation::{Deflation, product},
        order::{descending_order, with_columns},
        support::{Support, Unit},
    },
    data::Data,
    linalg::Matrix,
    random::{self, Purpose, Stream},
};

/// The moves from each start, times the number of loadings. Few loadings have more local optima, and cheaper moves.
const EFFORT: usize = 100_000;
const MIN_MOVES: usize = 24;
const MAX_MOVES: usize = 300;
/// The steps of power iteration on a new support.
const SETTLING_STEPS: usize = 3;
/// The search goes back to its best after so many moves.
const EXCURSION: usize = 10;

/// The best that is found from `loadings`, and from the principal axes. It has fewer non-zeros only if the data has.
pub fn exchange(loadings: &Matrix, unit: Unit, count: usize, data: &Data) -> Matrix {
    let mut search = Search { data, unit, count, stream: random::stream(0, Purpose::Exchange) };
    let [own, other] =
        [loadings, &data.find_axes(loadings.columns()).vectors].map(|start| search.best_from(start));
    let mut best = if other.beats(&own) { other } else { own }.loadings;
    data.pool.world.broadcast(best.padded_mut());
    best
}

/// How many of `count` non-zeros the data lets these components have.
pub fn reachable(loadings: &Matrix, unit: Unit, count: usize, data: &Data) -> usize {
    let search = Search { data, unit, count, stream: random::stream(0, Purpose::Exchange) };
    data.pool.world.decide(Support::exact(&search.trimmed(loadings).loadings, unit).count().min(count))
}

struct Search<'a> {
    data: &'a Data,
    unit: Unit,
    count: usize,
    stream: Stream,
}

/// Loadings in the order in which they would be reported.
#[derive(Clone)]
struct Candidate {
    loadings: Matrix,
    pulls: Deflation,
    /// How far its count is from the one that is sought. A component that no support suits keeps its old loadings, so
    /// there may be too many.
    miss: usize,
}

impl Candidate {
    fn beats(&self, other: &Self) -> bool {
        (Reverse(self.miss), self.pulls.total()) > (Reverse(other.miss), other.pulls.total() * (1.0 + 1e-12))
    }
}

impl Search<'_> {
    fn best_from(&mut self, start: &Matrix) -> Candidate {
        let mut current = self.trimmed(start);
        let mut best = current.clone();
        for number in 0..(EFFORT / (start.rows() * start.columns())).clamp(MIN_MOVES, MAX_MOVES) {
            if number % EXCURSION == EXCURSION - 1 {
                current = best.clone();
            }
            // Plain moves, shaken ones and fresh components take turns; every other move keeps the supports apart.
            if number % 3 == 2 {
                current = self.with_fresh_component(&current);
            }
            let mut gains = self.gains(&current, number % 2 == 1);
            if number % 3 == 1 {
                gains.zip(&Matrix::gaussian(gains.shape(), &mut self.stream), |gain, noise| {
                    gain * (0.5 * noise).exp()
                });
            }
            current = self.settle(&gains, current);
            if current.beats(&best) {
                best = current.clone();
            }
        }
        best
    }

    fn trimmed(&self, start: &Matrix) -> Candidate {
        let start = self.candidate(start.clone());
        self.settle(
            &Matrix::from_fn(start.loadings.rows(), start.loadings.columns(), |row, k| {
                start.pulls.explained(row, k)
            }),
            start,
        )
    }

    fn candidate(&self, mut loadings: Matrix) -> Candidate {
        self.data.pool.world.broadcast(loadings.padded_mut());
        let products = product(&loadings, &self.data.pool);
        let variance = |k: usize| loadings.column(k).iter().zip(products.column(k)).map(|(a, b)| a * b).sum();
        let [loadings, products] = {
            let order = descending_order((0..loadings.columns()).map(variance).collect());
            [&loadings, &products].map(|matrix| with_columns(matrix, &order))
        };
        Candidate {
            pulls: Deflation::of(&loadings, &products),
            miss: Support::exact(&loadings, self.unit).count().abs_diff(self.count),
            loadings,
        }
    }

    /// Power iteration on the support with the largest `gains`.
    fn settle(&self, gains: &Matrix, mut candidate: Candidate) -> Candidate {
        let mut support = Support::best(gains, self.unit, self.count);
        for _ in 0..SETTLING_STEPS {
            candidate = self.candidate(support.restrict(&candidate.pulls.vectors, &candidate.loadings));
            support = Support::exact(&candidate.loadings, self.unit);
        }
        candidate
    }

    /// What a component's variance would lose without a loading that it has, or gain with one that it lacks.
    fn gains(&self, Candidate { loadings, pulls, .. }: &Candidate, keeps_apart: bool) -> Matrix {
        let is_taken = Support::exact(loadings, Unit::Feature).mask;
        let mut left = self.data.squares.clone();
        Matrix::from_fn(loadings.rows(), loadings.columns(), |row, k| {
            let (square, pull, gap) =
                (loadings[(row, k)].powi(2), pulls.vectors[(row, k)], pulls.variances[k] - left[row]);
            left[row] -= pulls.explained(row, k);
            let gain = match square > 0.0 {
                true => square * gap / (1.0 - square).max(1e-12),
                false if keeps_apart && is_taken[(row, k)] > 0.0 => 0.0,
                false => (0.5 * gap).hypot(pull) - 0.5 * gap,
            };
            // Any loading with a pull comes before none at all.
            gain.max(1e-6 * pulls.explained(row, k))
        })
    }

    /// A random component starts again, from a feature that the others explain little of.
    fn with_fresh_component(&mut self, Candidate { loadings, pulls, .. }: &Candidate) -> Candidate {
        let (mut loadings, fresh) = (loadings.clone(), self.stream.random_range(0..loadings.columns()));
        let mut promise = |row: usize| {
            let explained: f64 =
                (0..loadings.columns()).filter(|k| *k != fresh).map(|k| pulls.explained(row, k)).sum();
            (row, (self.data.squares[row] - explained) * self.stream.sample::<f64, _>(Exp1))
        };
        let (feature, _) =
            (0..loadings.rows()).map(&mut promise).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        loadings.column_mut(fresh).fill(0.0);
        loadings[(feature, fresh)] = 1.0;
        self.candidate(loadings)
    }
}
