//! Components whose numbers of non-zeros are chosen by cross-validation, one after another.
//!
//! The training sets of the folds and the set of all samples search side by side. For a count k, h(k) is the adjusted
//! variance of the training sets' loadings on the samples that they held out, summed over the folds.

use super::{
    noise::NoiseTest,
    truncated_power::{TruncatedPower, doubling_counts},
};
use crate::{
    analysis::pca::{
        components::squares_in_span,
        deflation::{Candidates, Deflation},
    },
    data::{Products, Set},
    linalg::{Matrix, Scratch, dot, first_maximum},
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
/// A component is doubtful if the held-out samples show less than this fraction of its variance.
const HOLDING: f64 = 0.5;
/// The most further components that are tried in place of doubtful ones.
const MAX_REPLACEMENTS: usize = 2;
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
    /// The same in the held-out samples, h.
    held_out: f64,
    /// The loadings that each fold's training samples gave. A covariance matrix has no folds.
    pub of_folds: Matrix,
    /// Whether its features vary together more than independent ones would.
    pub is_real: bool,
}

/// What a `variance` is worth if it takes so many non-zeros.
pub fn rating(variance: f64, count: usize) -> f64 {
    variance / (count as f64).powf(PRICE)
}

/// Finds `count` components, or fewer if they leave no variance.
///
/// A single outlier can make a feature look like a component, though held-out samples show little of its variance.
/// Where that is so, a few more components are tried, and the one with least held-out variance gives way to each.
pub fn validated(products: &Products, count: usize) -> Vec<Validated> {
    let mut search = Search::new(products);
    let with_progress = |done| {
        stage::report_progress(done, Some(count));
        search.next()
    };
    let mut found = Vec::from_iter((0..count).map_while(with_progress));
    for _ in 0..(count / 2).min(MAX_REPLACEMENTS) {
        let is_doubtful = |own: &&mut Validated| !own.is_real && own.held_out < HOLDING * own.variance;
        let worst = found.iter_mut().filter(is_doubtful).min_by(|a, b| a.held_out.total_cmp(&b.held_out));
        let Some((worst, next)) = worst.and_then(|worst| Some((worst, search.next()?))) else { break };
        if next.is_real && next.held_out > worst.held_out {
            *worst = next;
        }
    }
    found
}

/// The share of the held-out variance that lies in the span of the folds' own loadings, and its standard error.
pub fn held_out_share(products: &Products, found: &[Validated]) -> Option<(f64, f64)> {
    let (data, folds) = (products.data, products.data.folds.len());
    if folds == 0 {
        return None;
    }
    let of_fold =
        |fold| Matrix::from_columns(data.features(), found.iter().map(|own| own.of_folds.column(fold)));
    let loadings = Vec::from_iter((0..folds).map(of_fold));
    let images = products.multiply(&Vec::from_iter((0..).map(Set::HeldOut).zip(&loadings)));
    let share = |(own, images)| {
        squares_in_span(own, &Scratch::symmetric_inner(own, images)) * folds as f64 / data.trace
    };
    let shares = Vec::from_iter(loadings.iter().zip(&images).map(share));
    let mean = shares.iter().sum::<f64>() / folds as f64;
    let squares: f64 = shares.iter().map(|share| (share - mean).powi(2)).sum();
    Some((mean, (squares / (folds * (folds - 1)) as f64).sqrt()))
}

/// Finds the components that are worth keeping. If none is, it returns the first, as one that is not real.
pub fn worth_keeping(products: &Products) -> Vec<Validated> {
    let data = products.data;
    let full_rank = data.varying_features().min(data.degrees_of_freedom as usize).min(limits::COMPONENTS);
    let average = data.trace / data.varying_features() as f64;
    let (mut search, mut found, mut kept) = (Search::new(products), Vec::<Validated>::new(), 0);
    while found.len() < full_rank.min(kept + LOOKAHEAD + 1) {
        stage::report_progress(found.len(), None);
        let next = search.next();
        let next_variance = next.as_ref().map_or(0.0, |next| next.held_out);
        if found.last().is_some_and(|last| last.is_real && last.held_out >= DROP * next_variance) {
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
    /// The best count's h.
    held_out: f64,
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
        let is_real =
            of_folds.is_empty() || self.noise.is_exceeded(held_out, counts[best], &directions, unexplained);
        let loadings = of_all.loadings.copy_of_columns(best..best + 1);
        let variance = self.method.accept(&loadings);
        self.noise.accept(&loadings);
        let of_folds =
            Matrix::from_columns(loadings.rows(), of_folds.iter().map(|found| found.loadings.column(best)));
        (variance > 0.0).then_some(Validated { loadings, variance, held_out, of_folds, is_real })
    }

    /// Picks the count with the best held-out variance for its price, but none above the best on all samples.
    fn compare(&self, starts: &[Matrix], counts: Vec<usize>, steps: usize) -> Comparison {
        let candidates = self.method.iterate(starts, &counts, steps);
        let (of_folds, of_all) = (&candidates[..candidates.len() - 1], &candidates[candidates.len() - 1]);
        let most =
            first_maximum((0..counts.len()).map(|index| rating(of_all.variances[index], counts[index])));
        if of_folds.is_empty() {
            return Comparison { counts, candidates, best: most, held_out: 0.0 };
        }
        let directions =
            Vec::from_iter(of_folds.iter().map(|found| found.directions.copy_of_columns(0..most + 1)));
        let images = self.method.products.multiply(&Vec::from_iter((0..).map(Set::HeldOut).zip(&directions)));
        let held_out = |index: usize| {
            let folds = directions.iter().zip(&images);
            folds
                .map(move |(directions, images)| dot(directions.column(index), images.column(index)))
                .sum::<f64>()
        };
        // A count whose loadings add nothing on all samples cannot be the component.
        let usable = |index: usize| f64::from(of_all.variances[index] > 0.0);
        let best =
            first_maximum((0..=most).map(|index| usable(index) * rating(held_out(index), counts[index])));
        Comparison { held_out: held_out(best), counts, candidates, best }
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
