//! What a statistician asks of loadings: the variance that each component explains, and its features.

use super::scree::find_further_shares;
use crate::{
    data::Data,
    linalg::{Matrix, Scratch, jacobi_eigenpairs, largest, ldlt},
};

/// A component that keeps less than this fraction of its variance after the earlier ones adds only rounding
/// error.
const DEPENDENT: f64 = 1e-14;
/// Features dominate if so few of them hold this share of the variance.
const DOMINANT: (usize, f64) = (3, 0.9);

#[derive(Clone, Debug)]
pub struct Components {
    pub loadings: Matrix,
    pub each: Vec<Component>,
    /// The covariance of the scores.
    pub covariance: Matrix,
    /// The covariance of each feature with each component's scores.
    pub feature_covariances: Matrix,
    /// The shares of the next few components of plain PCA.
    pub further_pca_shares: Vec<f64>,
    /// The share of the total variance that lies in the span of the loadings. `None` for an indefinite matrix.
    pub span_share: Option<f64>,
    /// A few features that hold nearly all the variance, if there are such, and their share of it.
    pub dominant_features: Option<(Vec<usize>, f64)>,
}

#[derive(Clone, Debug)]
pub struct Component {
    /// The sum of squares of its scores, less what earlier components explain (Zou, Hastie and Tibshirani's adjustment).
    pub adjusted_squares: f64,
    /// The same as a variance.
    pub variance: f64,
    /// The same as a share of the total.
    pub share: f64,
    /// The variance of its scores, without the adjustment.
    pub score_variance: f64,
    /// The share of plain PCA's component of the same number.
    pub pca_share: f64,
    /// The earlier component whose scores are most correlated with its own, and that correlation.
    pub correlation: Option<(usize, f64)>,
    /// The cosine between its loadings and an earlier component's that is farthest from 0.
    pub cosine: f64,
    /// The features with a non-zero loading, the largest first.
    pub selected: Vec<usize>,
}

impl Components {
    /// A loading counts as selected if its magnitude is at least `zero`.
    pub fn of(loadings: Matrix, zero: f64, data: &Data) -> Self {
        let (count, mut feature_covariances) = (loadings.columns(), loadings.zeros_like());
        let covariance = data.pool.covariance_and_product(&loadings, &mut feature_covariances);
        let axes = data.find_axes(count);
        // Beyond the rank, what is left of a variance is rounding.
        let least = if axes.rank < count { 1e-6 * axes.weakest() } else { 0.0 };
        let squares: Vec<f64> =
            (0..count).map(|k| Some(covariance[(k, k)]).filter(|own| *own > least).unwrap_or(0.0)).collect();
        let correlations = correlations(&covariance, &squares);
        let kept = unexplained_shares(&correlations);
        let cosines = Scratch::inner(&loadings, &loadings);
        let component = |index: usize| {
            let adjusted_squares = squares[index] * kept[index];
            let earlier = (0..index).map(|other| (other, correlations[(other, index)]));
            Component {
                adjusted_squares,
                variance: adjusted_squares / data.degrees_of_freedom,
                share: adjusted_squares / data.trace,
                score_variance: squares[index] / data.degrees_of_freedom,
                pca_share: axes.values[index] / data.trace,
                correlation: earlier.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())),
                cosine: (0..index)
                    .map(|other| cosines[(other, index)])
                    .max_by(|a, b| a.abs().total_cmp(&b.abs()))
                    .unwrap_or(0.0),
                selected: selected(loadings.column(index), zero),
            }
        };
        let span_share = data.is_semidefinite().then(|| squares_in_span(&loadings, &covariance) / data.trace);
        let each = (0..count).map(component).collect();
        let has_variance = |index: usize| f64::from(squares[index] > 0.0);
        let covariance = Matrix::from_fn(count, count, |a, b| {
            has_variance(a) * has_variance(b) * covariance[(a, b)] / data.degrees_of_freedom
        });
        feature_covariances
            .scale_columns(&Vec::from_iter((0..count).map(|k| has_variance(k) / data.degrees_of_freedom)));
        Self {
            each,
            covariance,
            feature_covariances,
            further_pca_shares: Vec::new(),
            span_share,
            dominant_features: dominant_features(data),
            loadings,
        }
    }

    /// Adds the shares of plain PCA's further axes, which take many products. All ranks must make the call together.
    pub fn with_scree(self, data: &Data) -> Self {
        Self { further_pca_shares: find_further_shares(data, &data.find_axes(self.each.len())), ..self }
    }

    /// The sum of the adjusted shares.
    pub fn share(&self) -> f64 {
        self.each.iter().map(|component| component.share).sum()
    }

    pub fn nonzeros(&self) -> usize {
        self.each.iter().map(|component| component.selected.len()).sum()
    }

    pub fn pca_share(&self) -> f64 {
        self.each.iter().map(|component| component.pca_share).sum()
    }

    /// The two components whose scores are most correlated, and that correlation.
    pub fn largest_correlation(&self) -> Option<(usize, usize, f64)> {
        let pairs = self.each.iter().zip(0..).filter_map(|(component, later)| {
            component.correlation.map(|(earlier, value)| (earlier, later, value))
        });
        pairs.max_by(|a, b| a.2.abs().total_cmp(&b.2.abs()))
    }
}

fn dominant_features(data: &Data) -> Option<(Vec<usize>, f64)> {
    let varying = data.varying_features();
    let most = if varying > 1 && data.is_semidefinite() { (varying / 3).clamp(1, DOMINANT.0) } else { 0 };
    let with_share = |count| {
        let widest = largest(&data.squares, count);
        let share = widest.iter().map(|feature| data.squares[*feature]).sum::<f64>() / data.trace;
        (widest, share)
    };
    (1..=most).map(with_share).find(|(_, share)| *share >= DOMINANT.1)
}

/// The correlations of the scores. A component without variance is correlated with none.
fn correlations(covariance: &Matrix, squares: &[f64]) -> Matrix {
    Matrix::from_fn(squares.len(), squares.len(), |a, b| match squares[a].sqrt() * squares[b].sqrt() {
        _ if a == b => 1.0,
        0.0 => 0.0,
        scale => covariance[(a, b)] / scale,
    })
}

/// The fraction of each component's sum of squares that the earlier ones leave unexplained. These are the
/// pivots of the correlation matrix.
fn unexplained_shares(correlations: &Matrix) -> Vec<f64> {
    let mut factor = correlations.clone();
    ldlt(&mut factor, DEPENDENT);
    let pivots = (0..factor.columns()).map(|index| 1.0 / factor[(index, index)]);
    pivots.map(|pivot| if pivot > 2.0 * DEPENDENT { pivot } else { 0.0 }).collect()
}

/// The sum of squares in the span of the loadings: tr((XᵀX)⁺ XᵀCX), since they need be neither orthogonal nor
/// independent.
pub(super) fn squares_in_span(loadings: &Matrix, covariance: &Matrix) -> f64 {
    let (lengths, directions) = jacobi_eigenpairs(&Scratch::symmetric_inner(loadings, loadings));
    let turned = Scratch::inner(&directions, &Scratch::product(covariance, &directions));
    lengths
        .iter()
        .enumerate()
        .filter(|(_, length)| **length > 1e-8)
        .map(|(k, length)| turned[(k, k)] / length)
        .sum()
}

fn selected(loadings: &[f64], zero: f64) -> Vec<usize> {
    let mut selected: Vec<usize> = (0..loadings.len()).filter(|row| loadings[*row].abs() >= zero).collect();
    // Magnitudes are in the order of their bits.
    selected.sort_by_cached_key(|row| std::cmp::Reverse(loadings[*row].abs().to_bits()));
    selected
}
