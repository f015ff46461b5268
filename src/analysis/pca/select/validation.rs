//! Components whose numbers of non-zeros are chosen by cross-validation, one after another.
//!
//! The training sets of the folds and the set of all samples search side by side. For a count k, h(k) is the adjusted
//! variance of the training sets' loadings on the samples that they held out, summed over the folds.

use super::{
    noise::{Excess, NoiseTest},
    truncated_power::{LAST_DOUBLING, TruncatedPower, coarse_counts},
};
use crate::{
    analysis::pca::{
        components::squares_in_span,
        deflation::{Candidates, Deflation},
    },
    data::{Data, Products, Set},
    linalg::{Matrix, Scratch, dot, first_maximum},
    runtime::{limits, stage},
};

/// A count k is rated by its variance over k to this power. So a feature must add a fifth of what the average
/// selected feature gives.
const PRICE: f64 = 0.2;
/// The steps of the power method over all counts, and then over the counts near the best one.
const STEPS: [usize; 2] = [4, 2];
/// A count gets one more refinement than this where the first counts are far apart.
const MAX_REFINEMENTS: usize = 2;
/// The counts of a refinement, besides the best one so far.
const FINER_COUNTS: usize = 9;
/// A component is doubtful if the held-out samples show less than this fraction of its variance.
const HOLDING: f64 = 0.5;
/// The most further components that are tried in place of doubtful ones.
const MAX_REPLACEMENTS: usize = 2;
/// The automatic number of components looks this far beyond the last one that it keeps.
const LOOKAHEAD: usize = 5;
/// A component with this many times the variance that a further one can have is kept, even if it is below an average feature's.
const DROP: f64 = 3.0;
/// The steps of subspace iteration in the second look at a table that seems to be noise.
const SCALED_SUBSPACE_STEPS: usize = 3;

#[derive(Clone)]
pub struct Validated {
    /// One column.
    pub loadings: Matrix,
    /// The adjusted variance on all samples, as a sum of squares.
    pub variance: f64,
    /// The same in the held-out samples, h.
    held_out: f64,
    /// The largest h that any count would have given it.
    most_held_out: f64,
    /// The loadings that each fold's training samples gave. A covariance matrix has no folds.
    pub of_folds: Matrix,
    /// Whether its features vary together more than independent ones would.
    pub is_real: bool,
    /// Whether it may be one outlier's work.
    is_doubtful: bool,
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
    let mut search = Search::of_data(products);
    let with_progress = |done| {
        stage::report_progress(done, Some(count));
        search.next()
    };
    let mut found = Vec::from_iter((0..count).map_while(with_progress));
    for _ in 0..(count / 2).min(MAX_REPLACEMENTS) {
        let worst =
            found.iter_mut().filter(|own| own.is_doubtful).min_by(|a, b| a.held_out.total_cmp(&b.held_out));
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
    let (mut search, mut found, mut kept) = (Search::of_data(products), Vec::<Validated>::new(), 0);
    while found.len() < full_rank.min(kept + LOOKAHEAD + 1) {
        stage::report_progress(found.len(), None);
        let next = search.next();
        let most_left = next.as_ref().map_or(0.0, |next| next.most_held_out);
        if found.last().is_some_and(|last| last.is_real && last.held_out >= DROP * most_left) {
            kept = found.len();
        }
        let Some(next) = next else { break };
        if next.is_real && next.held_out >= average {
            kept = found.len() + 1;
        }
        found.push(next);
    }
    found.truncate(kept.max(1));
    found.iter_mut().skip(kept).for_each(|first| first.is_real = false);
    found
}

/// Whether a component would stand out from noise if all features had the same variance. Wide features can hide what
/// the narrow ones have in common.
pub fn has_component_if_scaled(products: &Products) -> bool {
    let data = products.data;
    let varying = || data.squares.iter().copied().filter(|squares| squares.is_normal());
    let widest = varying().fold(0.0, f64::max);
    if varying().all(|squares| squares > 0.99 * widest) {
        return false;
    }
    let factors =
        Vec::from_iter(data.squares.iter().map(|own| if own.is_normal() { own.recip() } else { 0.0 }));
    let scales = Matrix::from_fn(factors.len(), 1, |row, _| factors[row].sqrt());
    let scaled =
        |squares: &[f64]| Vec::from_iter(squares.iter().zip(&factors).map(|(own, factor)| own * factor));
    let squares = Vec::from_iter(squares_of_sets(data).map(scaled));
    let products = Products { data, scales: Some(&scales) };
    let mut search = Search::new(&products, squares.iter().map(Vec::as_slice));
    search.method.subspace_steps = SCALED_SUBSPACE_STEPS;
    let comparison = search.compare_coarse_counts();
    search.rule_for(&comparison).is_some()
}

/// Each feature's sum of squares, in each fold's training set and last in all samples.
fn squares_of_sets(data: &Data) -> impl Iterator<Item = &[f64]> {
    data.folds.iter().map(|fold| &*fold.training_squares).chain([&*data.squares])
}

struct Search<'a> {
    /// Its sets are the folds' training sets, and last that of all samples.
    method: TruncatedPower<'a>,
    noise: NoiseTest,
}

/// The candidates of every set for some counts.
struct Comparison {
    counts: Vec<usize>,
    of_folds: Vec<Candidates>,
    of_all: Candidates,
    /// Each count's h. Without folds it is the variance on all samples.
    held_out: Vec<f64>,
}

/// What a count is chosen by.
#[derive(Clone, Copy)]
enum Rule {
    /// The best held-out variance for its price, but no count above the best on all samples.
    Variance,
    /// The best excess over independent features for its price. This finds a group whose shared variance is small
    /// beside that of a single feature.
    Excess,
}

impl<'a> Search<'a> {
    fn of_data(products: &'a Products<'a>) -> Self {
        Self::new(products, squares_of_sets(products.data))
    }

    fn new(products: &'a Products<'a>, squares: impl Iterator<Item = &'a [f64]>) -> Self {
        let sets = (0..products.data.folds.len()).map(Set::Training).chain([Set::All]);
        let sets = sets.zip(squares).map(|(set, squares)| Deflation::new(set, squares)).collect();
        Self { method: TruncatedPower::new(products, sets), noise: NoiseTest::new(products.data) }
    }

    fn next(&mut self) -> Option<Validated> {
        let mut comparison = self.compare_coarse_counts();
        let most_held_out = comparison.held_out.iter().copied().fold(0.0, f64::max);
        let rule = self.rule_for(&comparison);
        let mut best = self.best(&comparison, rule.unwrap_or(Rule::Variance));
        let refinements = MAX_REFINEMENTS + usize::from(comparison.counts[best] >= LAST_DOUBLING);
        // The exact count of a component that is noise is not worth more sums.
        for rule in rule.into_iter().cycle().take(refinements) {
            let Some(counts) = finer_counts(&comparison.counts, best) else { break };
            let sets = comparison.of_folds.iter().chain([&comparison.of_all]);
            let starts = Vec::from_iter(sets.map(|found| found.covariances.copy_of_columns(best..best + 1)));
            comparison = self.compare(&starts, counts, STEPS[1]);
            best = self.best(&comparison, rule);
        }

        let loadings = comparison.of_all.loadings.copy_of_columns(best..best + 1);
        let variance = self.method.accept(&loadings);
        self.noise.accept(&loadings);
        let of_folds = comparison.of_folds.iter().map(|found| found.loadings.column(best));
        (variance > 0.0).then(|| Validated {
            of_folds: Matrix::from_columns(loadings.rows(), of_folds),
            loadings,
            variance,
            held_out: comparison.held_out[best],
            most_held_out,
            is_real: rule.is_some(),
            is_doubtful: !matches!(rule, Some(Rule::Variance))
                && comparison.held_out[best] < HOLDING * variance,
        })
    }

    fn compare_coarse_counts(&mut self) -> Comparison {
        let starts = self.method.starts();
        self.compare(&starts, coarse_counts(self.method.products.data.varying_features()), STEPS[0])
    }

    fn compare(&self, starts: &[Matrix], counts: Vec<usize>, steps: usize) -> Comparison {
        let mut of_folds = self.method.iterate(starts, &counts, steps);
        let of_all = of_folds.pop().expect("the last set is that of all samples");
        if of_folds.is_empty() {
            return Comparison { counts, of_folds, held_out: of_all.variances.clone(), of_all };
        }
        let directions = || of_folds.iter().map(|found| &found.directions);
        let images =
            self.method.products.multiply(&Vec::from_iter((0..).map(Set::HeldOut).zip(directions())));
        let held_out = |index: usize| {
            let of_fold = |(own, images): (&Matrix, &Matrix)| dot(own.column(index), images.column(index));
            // A count whose loadings add nothing on all samples cannot be the component.
            if of_all.variances[index] > 0.0 { directions().zip(&images).map(of_fold).sum() } else { 0.0 }
        };
        let held_out = (0..counts.len()).map(held_out).collect();
        Comparison { counts, of_folds, of_all, held_out }
    }

    /// The first rule whose choice stands out from noise. There is none if no count does.
    fn rule_for(&self, comparison: &Comparison) -> Option<Rule> {
        let stands_out = |rule: &Rule| {
            comparison.of_folds.is_empty()
                || self.excess(comparison, self.best(comparison, *rule)).is_significant
        };
        [Rule::Variance, Rule::Excess].into_iter().find(stands_out)
    }

    /// The index of the count that `rule` chooses.
    fn best(&self, comparison: &Comparison, rule: Rule) -> usize {
        let Comparison { counts, of_all, held_out, .. } = comparison;
        let best_of = |variances: &[f64]| {
            first_maximum(variances.iter().zip(counts).map(|(variance, count)| rating(*variance, *count)))
        };
        match rule {
            Rule::Variance => best_of(&held_out[..=best_of(&of_all.variances)]),
            Rule::Excess => {
                let all = Vec::from_iter((0..counts.len()).map(|index| self.excess(comparison, index)));
                let has_any = all.iter().any(|own| own.is_significant);
                let variance = |own: &Excess| if own.is_significant || !has_any { own.variance } else { 0.0 };
                best_of(&Vec::from_iter(all.iter().map(variance)))
            }
        }
    }

    fn excess(&self, Comparison { of_folds, of_all, held_out, .. }: &Comparison, index: usize) -> Excess {
        let directions = Vec::from_iter(of_folds.iter().map(|found| found.directions.column(index)));
        self.noise.excess(
            held_out[index],
            of_all.variances[index],
            &directions,
            &self.method.sets[of_folds.len()].unexplained,
        )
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
