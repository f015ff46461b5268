//! Whether a pattern of observed entries determines the span of a table of rank p.
//!
//! If few samples link two groups of features, each group's rows of X can be turned without changing the fit, and the
//! gaps between the groups take any value. This depends on the pattern, so it is tested on a random table of rank p with
//! the same gaps and the same repeated rows. Conjugate gradients remove from a random change Δ of its span all that an
//! observed entry would notice. What remains of Δ moves exactly the entries that nothing determines.

use std::hash::{DefaultHasher, Hash, Hasher};

use serde::{Deserialize, Serialize};

use crate::{
    collective::communicator::Communicator,
    linalg::{Matrix, Regression, SparseRows, add_multiple, dot},
    random::{self, Purpose},
    read::{Features, names, quoted},
    runtime::stage,
};

/// If conjugate gradients need more steps, the test gives no verdict.
const MAX_STEPS: usize = 300;
/// They stop once the residual has shrunk to this fraction.
const TOLERANCE: f64 = 1e-12;
/// An entry is undetermined if it moves by more than this, where the entries of Δ begin at about 1.
const MOVED: f64 = 1e-4;

/// What the observed entries of a table leave undetermined.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Freedom {
    /// Set if too few samples link some groups of features.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub free_direction: Option<FreeDirection>,
    /// The features that are observed too rarely to determine their rows of X, in order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rare_features: Vec<usize>,
}

/// A change of one sample that no observed entry rules out: Δv for a random v. It is `None` for a feature that is too
/// rare to be tested.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(transparent)]
pub struct FreeDirection(pub Vec<Option<f64>>);

/// The span of the random table. A saved `FreeDirection` refers to it.
fn random_span(shape: (usize, usize)) -> Matrix {
    Matrix::gaussian(shape, &mut random::stream(0, Purpose::Linkage))
}

impl FreeDirection {
    /// Returns a function from the features that a sample has observed to those that they leave undetermined.
    pub fn undetermined(&self, components: usize) -> impl FnMut(&[usize]) -> Vec<usize> {
        let mut regression = Regression::on(&random_span((self.0.len(), components)), 0.0);
        move |observed| {
            let known = || observed.iter().filter_map(|feature| Some((*feature, self.0[*feature]?)));
            let mut coefficients = vec![0.0; components];
            regression.fit(known(), &mut coefficients);
            let moves = |feature: &usize| {
                self.0[*feature].is_some_and(|change| {
                    (change - regression.predict(*feature, &coefficients)).abs() > MOVED
                })
            };
            (0..self.0.len()).filter(moves).collect()
        }
    }
}

/// The gaps of this rank's samples, without the samples and features that have too few entries to constrain a span.
pub struct Pattern {
    samples: Vec<Sample>,
    /// In how many samples of all ranks each feature is observed. It is 0 for one that was left out.
    pub counts: Vec<f64>,
    span: Matrix,
    world: Communicator,
}

/// A sample of the random table.
struct Sample {
    observed: Vec<usize>,
    coefficients: Vec<f64>,
}

impl Sample {
    /// The coefficients are drawn from a hash of the real sample's entries, so that a copy of it adds nothing.
    fn in_place_of(observed: &[u32], values: &[f64], components: usize) -> Self {
        let mut hasher = DefaultHasher::new();
        observed.iter().zip(values).for_each(|(feature, value)| (feature, value.to_bits()).hash(&mut hasher));
        let mut stream = random::numbered_stream(hasher.finish(), Purpose::Linkage, 2);
        Self {
            observed: observed.iter().map(|feature| *feature as usize).collect(),
            coefficients: (0..components).map(|_| random::normal(&mut stream)).collect(),
        }
    }
}

impl Pattern {
    /// The pattern of all agents' `tables`. All ranks must make this call together, and that of [`Self::test`].
    pub fn of(tables: &[SparseRows], components: usize, world: Communicator) -> Self {
        let rows = tables.iter().flat_map(SparseRows::outer_iterator).filter(|row| row.nnz() > components);
        let mut samples =
            Vec::from_iter(rows.map(|row| Sample::in_place_of(row.indices(), row.data(), components)));
        let mut counts = vec![0.0; tables[0].cols()];
        loop {
            samples.retain(|sample| sample.observed.len() > components);
            counts.fill(0.0);
            samples.iter().flat_map(|sample| &sample.observed).for_each(|feature| counts[*feature] += 1.0);
            world.sum_over_agents(&mut counts);
            let is_rare = |count: f64| count > 0.0 && count < components as f64;
            if !counts.iter().any(|count| is_rare(*count)) {
                return Self { samples, span: random_span((counts.len(), components)), counts, world };
            }
            samples
                .iter_mut()
                .for_each(|sample| sample.observed.retain(|feature| !is_rare(counts[*feature])));
        }
    }

    /// Multiplies a `change` of the span, which has a column for each feature, by the Gauss–Newton matrix of the fit.
    fn multiply(&self, change: &Matrix) -> Matrix {
        let (mut product, mut regression) = (change.zeros_like(), Regression::on(&self.span, 0.0));
        let mut absorbed = vec![0.0; change.rows()];
        for Sample { observed, coefficients } in &self.samples {
            let moves = observed.iter().map(|feature| (*feature, dot(change.column(*feature), coefficients)));
            regression.fit(moves.clone(), &mut absorbed);
            for (feature, moved) in moves {
                add_multiple(
                    product.column_mut(feature),
                    moved - regression.predict(feature, &absorbed),
                    coefficients,
                );
            }
        }
        self.world.sum_over_agents(product.padded_mut());
        product
    }

    /// Finds a random change of the span that no observed entry notices.
    fn unnoticed(&self) -> Option<FreeDirection> {
        let (features, components) = self.span.shape();
        let mut stream = random::numbered_stream(0, Purpose::Linkage, 1);
        let mut change = Matrix::gaussian((components, features), &mut stream);
        // Dividing by the counts evens out features that are observed often and seldom.
        let weights: Vec<f64> = self.counts.iter().map(|count| count.max(1.0).recip()).collect();
        let weighted = |residual: &Matrix| {
            let mut weighted = residual.clone();
            weighted.scale_columns(&weights);
            weighted
        };
        let mut residual = self.multiply(&change);
        let mut direction = weighted(&residual);
        let mut size = residual.dot(&direction);
        let goal = TOLERANCE * TOLERANCE * size;
        for _ in 0..MAX_STEPS {
            stage::cancellation_point();
            if self.world.decide(size <= goal) {
                let sample = Matrix::gaussian((components, 1), &mut stream);
                let moved = |feature| {
                    (self.counts[feature] > 0.0).then(|| dot(change.column(feature), sample.column(0)))
                };
                return Some(FreeDirection((0..features).map(moved).collect()));
            }
            let product = self.multiply(&direction);
            let step = size / direction.dot(&product);
            change.add_sum([(-step, &direction)]);
            residual.add_sum([(-step, &product)]);
            let (mut next, before) = (weighted(&residual), size);
            size = residual.dot(&next);
            next.add_sum([(size / before, &direction)]);
            direction = next;
        }
        None
    }

    /// If the gaps leave the span undetermined, returns how, and a warning that names the features.
    pub fn test(&self, features: &Features) -> Option<(FreeDirection, String)> {
        let (components, world) = (self.span.columns(), self.world);
        let free = self.unnoticed()?;
        // Any p features fix a sample's coefficients. The features that they then determine form one group.
        let least_observed = |sample: &Sample| {
            let mut observed = sample.observed.clone();
            observed.sort_by(|a, b| self.counts[*a].total_cmp(&self.counts[*b]));
            observed[..components].to_vec()
        };
        let first = world.decide(self.samples.first().map(least_observed))?;
        let others = world.decide(free.undetermined(components)(&first));
        others.first()?;
        let linked = (0..free.0.len())
            .filter(|feature| free.0[*feature].is_some() && others.binary_search(feature).is_err());
        let name = |feature: usize| quoted(&features.name(feature));
        let warning = format!(
            "too few samples link the features {} to {}, so the data does not determine the gaps between these groups, and \
         `transform --fill` leaves them NaN. Add samples that have both, or lower `problem.components`",
            names::list(linked.map(name)),
            names::list(others.iter().copied().map(name))
        );
        Some((free, warning))
    }
}
