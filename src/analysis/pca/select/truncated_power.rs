//! The truncated power method, for many numbers of non-zeros and several sets of samples at once.
//!
//! Each step is one sum over the agents. Every count takes the best candidate of the last step, whichever count
//! that came from, and applies the ℓ1 prox to its covariances u with the λ that keeps so many.

use rayon::prelude::*;

use crate::{
    analysis::pca::deflation::{Candidates, Deflation, evaluate},
    data::Products,
    linalg::{Matrix, Ranking, first_maximum, largest, normalize},
    random::{self, Purpose, Stream},
};

/// The number of starts that are dense axes, and of those that are single features.
const AXES: usize = 8;
const SINGLE_FEATURES: usize = 24;
/// The steps of subspace iteration before the first component, and before each later one.
const SUBSPACE_STEPS: [usize; 2] = [6, 2];
/// λ as a fraction of the largest covariance that is cut off. It is below 1 so that a tie keeps its loading.
const THRESHOLD: f64 = 0.999;
/// The counts double up to this one. Each costs products with all features, so a wide table gets few more.
pub const LAST_DOUBLING: usize = 128;

/// Finds components one after another. Each of its results has one entry for each set of samples.
pub struct TruncatedPower<'a> {
    pub products: &'a Products<'a>,
    pub sets: Vec<Deflation<'a>>,
    /// For each set, a basis that tends to the leading axes of what is still unexplained.
    subspaces: Vec<Matrix>,
    stream: Stream,
    /// The steps of subspace iteration before the next component.
    pub subspace_steps: usize,
}

impl<'a> TruncatedPower<'a> {
    pub fn new(products: &'a Products<'a>, sets: Vec<Deflation<'a>>) -> Self {
        let (features, mut stream) = (products.data.features(), random::stream(0, Purpose::SparseSearch));
        let basis = orthonormal(&Matrix::zeros(features, AXES.min(features)), &mut stream);
        Self { products, subspaces: vec![basis; sets.len()], sets, stream, subspace_steps: SUBSPACE_STEPS[0] }
    }

    /// The covariances that the next component starts from: those of the leading axes, and those of the features
    /// that are most promising alone. On a wide table the axes are mostly noise, and a single feature does better.
    pub fn starts(&mut self) -> Vec<Matrix> {
        let mut axes = Vec::new();
        for _ in 0..std::mem::replace(&mut self.subspace_steps, SUBSPACE_STEPS[1]) {
            axes = evaluate(self.products, &self.sets, std::mem::take(&mut self.subspaces));
            self.subspaces =
                axes.iter().map(|axes| orthonormal(&axes.covariances, &mut self.stream)).collect();
        }
        let features = self.sets.iter().zip(&axes).map(|(set, axes)| promising_features(set, axes)).collect();
        let features = evaluate(self.products, &self.sets, features);
        let join = |(axes, features): (&Candidates, &Candidates)| {
            let mut pool = axes.covariances.clone();
            (0..features.variances.len())
                .for_each(|column| pool.push_column(features.covariances.column(column)));
            pool
        };
        axes.iter().zip(&features).map(join).collect()
    }

    /// Takes `steps` steps from each set's pool of covariances, and returns a candidate for each of the rising
    /// `counts`.
    pub fn iterate(&self, starts: &[Matrix], counts: &[usize], steps: usize) -> Vec<Candidates> {
        let step = |pools: Vec<&Matrix>| {
            let loadings = pools.into_par_iter().map(|pool| truncate(pool, counts)).collect();
            evaluate(self.products, &self.sets, loadings)
        };
        let first = step(starts.iter().collect());
        (1..steps).fold(first, |last, _| step(last.iter().map(|found| &found.covariances).collect()))
    }

    /// Makes `loadings` the next component of every set, and returns its adjusted variance in the last set.
    pub fn accept(&mut self, loadings: &Matrix) -> f64 {
        let evaluated = evaluate(self.products, &self.sets, vec![loadings.clone(); self.sets.len()]);
        self.sets.iter_mut().zip(&evaluated).for_each(|(set, own)| set.accept(own, 0));
        evaluated[evaluated.len() - 1].variances[0]
    }
}

/// The counts 1, 2, 4, … and `most`. Where that leaves a wide gap before `most`, its geometric middle is one too.
pub fn coarse_counts(most: usize) -> Vec<usize> {
    let doubling = (0..=LAST_DOUBLING.ilog2()).map(|power| 1 << power).take_while(|count| *count < most);
    let middle = (most > 2 * LAST_DOUBLING).then(|| (LAST_DOUBLING * most).isqrt());
    doubling.chain(middle).chain([most]).collect()
}

/// For each of `counts`, unit loadings with so many non-zeros, from the column of `pool` that explains most with them.
fn truncate(pool: &Matrix, counts: &[usize]) -> Matrix {
    let rank = |column| {
        let covariances = pool.column(column);
        let ranking = Ranking::of(covariances, counts);
        let (mut explained, mut done) = (0.0, 0);
        let up_to = |count: &usize| {
            explained += ranking.among(done..*count).map(|row| covariances[row].powi(2)).sum::<f64>();
            done = *count;
            explained
        };
        (Vec::from_iter(counts.iter().map(up_to)), ranking)
    };
    let ranked = Vec::from_iter((0..pool.columns()).map(rank));
    let mut loadings = Matrix::zeros(pool.rows(), counts.len());
    for (index, &count) in counts.iter().enumerate() {
        let best = first_maximum(ranked.iter().map(|(explained, _)| explained[index]));
        let (covariances, (_, ranking), column) =
            (pool.column(best), &ranked[best], loadings.column_mut(index));
        let lambda = ranking.next_after(count).map_or(0.0, |row| THRESHOLD * covariances[row].abs());
        for row in ranking.among(0..count).filter(|row| covariances[*row] != 0.0) {
            column[row] = covariances[row] - lambda.copysign(covariances[row]);
        }
        normalize(column);
    }
    loadings
}

/// The unit vectors of the features that have most variance left, and most of it along the leading `axes`.
fn promising_features(set: &Deflation, axes: &Candidates) -> Matrix {
    let mut promise = set.unexplained.clone();
    for column in 0..axes.variances.len() {
        promise
            .iter_mut()
            .zip(axes.covariances.column(column))
            .for_each(|(sum, entry)| *sum += entry * entry);
    }
    Matrix::unit_vectors(promise.len(), &largest(&promise, SINGLE_FEATURES))
}

/// An orthonormal basis of the columns of `vectors`. A random direction takes the place of a column that adds none.
fn orthonormal(vectors: &Matrix, stream: &mut Stream) -> Matrix {
    let mut basis = Matrix::zeros(vectors.rows(), 0);
    for column in 0..vectors.columns() {
        let mut vector = vectors.copy_of_columns(column..column + 1);
        loop {
            let length = vector.norm();
            vector.remove_span(&basis);
            if vector.norm() > 1e-8 * length && normalize(vector.column_mut(0)) {
                break basis.push_column(vector.column(0));
            }
            vector = Matrix::gaussian(vector.shape(), stream);
        }
    }
    basis
}
