//! Components whose numbers of non-zeros are chosen by cross-validation, one after another.
//!
//! The training sets of the folds and the set of all samples search side by side. For a count k, h(k) is the adjusted
//! variance of the training sets' loadings on the samples that they held out, summed over the folds.

use super::{
    noise::NoiseTest,
    truncated_power::{TruncatedPower, doubling_counts},
};
use crate::{
    analysis::pca::deflation::{Candidates, Deflation},
    data::{Products, Set},
    linalg::{Matrix, dot, first_maximum},
    runtime::{limits, stage},
};

/// A count k is rated by its variance over k to this power. So a feature must add a fifth of what the average
/// selected feature gives.
const PRICE: f64 = 0.2;
/// The steps of the power method over all counts, and then over the counts near the best one.
const STEPS: [usize; 2] = [4, 2];
const MAX_REFINEMENTS: usize = 2;
/// The counts of a refinement, besides the best one so far.
const FINER_COUNTS: usize = 9;
/// The automatic number of components looks this far beyond the last one that it keeps.
const LOOKAHEAD: usize = 5;
/// A component with this many times the next one's variance is kept, even if it is below an average feature's.
const DROP: f64 = 3.0;

#[derive(Clone)]
pub struct Validated {
    /// One column.
    pub loadings: Matrix,
    /// The adjusted variance on all samples, as a sum of squares.
    pub variance: f64,
    /// The same in each fold's held-out samples. A covariance matrix has no folds.
    pub held_out: Vec<f64>,
    /// Whether its features vary together more than independent ones would.
    pub is_real: bool,
}

/// Finds `count` components, or fewer if they leave no variance.
pub fn validated(products: &Products, count: usize) -> Vec<Validated> {
    let mut search = Search::new(products);
    let with_progress = |done| {
        stage::report_progress(done, Some(count));
        search.next()
    };
    (0..count).map_while(with_progress).collect()
}

/// Finds the components that are worth keeping. If none is, it returns the first, as one that is not real.
pub fn worth_keeping(products: &Products) -> Vec<Validated> {
    let data = products.data;
    let full_rank = data.varying_features().min(data.degrees_of_freedom as usize).min(limits::COMPONENTS);
    let average = data.trace / data.varying_features() as f64;
    let (mut search, mut found, mut kept) = (Search::new(products), Vec::<Validated>::new(), 0);
    let held_out = |component: &Validated| component.held_out.iter().sum::<f64>();
    while found.len() < full_rank.min(kept + LOOKAHEAD + 1) {
        stage::report_progress(found.len(), None);
        let next = search.next();
        let next_variance = next.as_ref().map_or(0.0, held_out);
        if found.last().is_some_and(|last| last.is_real && held_out(last) >= DROP * next_variance) {
            kept = found.len();
        }
        let Some(next) = next else { break };
        if next.is_real && next_variance >= average {
            kept = found.len() + 1;
        }
        found.push(next);
    }
    found.truncate(kept.max(1));
    found.iter_mut().skip(kept).for_each(|first| first.is_real = false);
    found
}

struct Search<'a> {
    /// Its sets are the folds' training sets, and last that of all samples.
    method: TruncatedPower<'a>,
    noise: NoiseTest,
}

/// The candidates of every set for some counts, and the count that is best.
struct Comparison {
    counts: Vec<usize>,
    candidates: Vec<Candidates>,
    best: usize,
    /// The best count's variance in each fold's held-out samples.
    held_out: Vec<f64>,
}

impl<'a> Search<'a> {
    fn new(products: &'a Products<'a>) -> Self {
        let data = products.data;
        let training = data.folds.iter().enumerate();
        let training =
            training.map(|(index, fold)| Deflation::new(Set::Training(index), &fold.training_squares));
        let sets = training.chain([Deflation::of_all_samples(data)]).collect();
        Self { method: TruncatedPower::new(products, sets), noise: NoiseTest::new(data) }
    }

    fn next(&mut self) -> Option<Validated> {
        let starts = self.method.starts();
        let counts = doubling_counts(self.method.products.data.varying_features());
        let mut comparison = self.compare(&starts, counts, STEPS[0]);
        for _ in 0..MAX_REFINEMENTS {
            let Some(counts) = finer_counts(&comparison.counts, comparison.best) else { break };
            let best = comparison.best..comparison.best + 1;
            let starts =
                comparison.candidates.iter().map(|found| found.covariances.copy_of_columns(best.clone()));
            comparison = self.compare(&Vec::from_iter(starts), counts, STEPS[1]);
        }

        let Comparison { counts, candidates, best, held_out } = comparison;
        let (of_all, of_folds) = candidates.split_last()?;
        let directions = Vec::from_iter(of_folds.iter().map(|found| found.directions.column(best)));
        let unexplained = &self.method.sets[of_folds.len()].unexplained;
        let is_real = of_folds.is_empty()
            || self.noise.is_exceeded(held_out.iter().sum(), counts[best], &directions, unexplained);
        let loadings = of_all.loadings.copy_of_columns(best..best + 1);
        let variance = self.method.accept(&loadings);
        self.noise.accept(&loadings);
        (variance > 0.0).then_some(Validated { loadings, variance, held_out, is_real })
    }

    /// Picks the count with the best held-out variance for its price, but none above the best on all samples.
    fn compare(&self, starts: &[Matrix], counts: Vec<usize>, steps: usize) -> Comparison {
        let candidates = self.method.iterate(starts, &counts, steps);
        let (of_folds, of_all) = (&candidates[..candidates.len() - 1], &candidates[candidates.len() - 1]);
        let rating = |index: usize, variance: f64| variance / (counts[index] as f64).powf(PRICE);
        let most = first_maximum((0..counts.len()).map(|index| rating(index, of_all.variances[index])));
        if of_folds.is_empty() {
            return Comparison { counts, candidates, best: most, held_out: Vec::new() };
        }
        let directions =
            Vec::from_iter(of_folds.iter().map(|found| found.directions.copy_of_columns(0..most + 1)));
        let images = self.method.products.multiply(&Vec::from_iter((0..).map(Set::HeldOut).zip(&directions)));
        let held_out = |index: usize| {
            let folds = directions.iter().zip(&images);
            folds.map(move |(directions, images)| dot(directions.column(index), images.column(index)))
        };
        // A count whose loadings add nothing on all samples cannot be the component.
        let usable = |index: usize| f64::from(of_all.variances[index] > 0.0);
        let best =
            first_maximum((0..=most).map(|index| usable(index) * rating(index, held_out(index).sum())));
        Comparison { held_out: held_out(best).collect(), counts, candidates, best }
    }
}

/// Counts in geometric steps between the neighbours of the `best` one, unless all between them have been tried.
fn finer_counts(counts: &[usize], best: usize) -> Option<Vec<usize>> {
    let (below, above) = (best.saturating_sub(1), (best + 1).min(counts.len() - 1));
    let (low, high) = (counts[below], counts[above]);
    let between = |step: usize| {
        let fraction = step as f64 / (FINER_COUNTS - 1) as f64;
        (low as f64 * (high as f64 / low as f64).powf(fraction)).round() as usize
    };
    let mut finer = Vec::from_iter((0..FINER_COUNTS).map(between).chain([counts[best]]));
    finer.sort_unstable();
    finer.dedup();
    (high - low > above - below).then_some(finer)
}
