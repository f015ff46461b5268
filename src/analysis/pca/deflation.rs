//! What a component adds to the earlier ones, by regressing its scores on theirs.
//!
//! C is the sum of products of a set of samples, and x a vector of loadings. The direction w = x − W Uᵀx has the
//! scores of x, less what the earlier components explain. So v = wᵀCw is the adjusted variance of x, as a sum of
//! squares. u = Cw/√v holds each feature's covariance with those scores, scaled so that u_i² is what the component
//! explains of feature i. The columns of W and U are the w/√v and the u of the earlier components.

use rayon::prelude::*;

use crate::{
    data::{Data, Products, Set},
    linalg::{Matrix, Scratch, add_multiple, dot},
};

/// A component has no variance of its own if v is below this fraction of what its features would give it alone.
/// This is what keeps a component from coming twice.
const DEPENDENT: f64 = 1e-12;
/// A feature whose correlation with the scores is below this is uncorrelated, but for rounding.
const UNCORRELATED: f64 = 1e-12;

/// The components that one set of samples has accepted so far.
pub struct Deflation<'a> {
    pub set: Set,
    /// The diagonal of C.
    squares: &'a [f64],
    /// W.
    directions: Matrix,
    /// U.
    covariances: Matrix,
    /// What the accepted components leave of each feature's sum of squares.
    pub unexplained: Vec<f64>,
}

/// Loadings that could be the next component, one in each column.
pub struct Candidates {
    pub loadings: Matrix,
    /// Their w.
    pub directions: Matrix,
    /// Their u.
    pub covariances: Matrix,
    /// Their v.
    pub variances: Vec<f64>,
}

impl<'a> Deflation<'a> {
    pub fn of_all_samples(data: &'a Data) -> Self {
        Self::new(Set::All, &data.squares)
    }

    pub fn new(set: Set, squares: &'a [f64]) -> Self {
        let none = Matrix::zeros(squares.len(), 0);
        Self { set, squares, directions: none.clone(), covariances: none, unexplained: squares.to_vec() }
    }

    /// The w of each column of `loadings`.
    pub fn directions(&self, loadings: &Matrix) -> Matrix {
        let mut directions = loadings.clone();
        directions.add_product(-1.0, &self.directions, &Scratch::inner(&self.covariances, loadings));
        directions
    }

    /// Removes from the products Cw what rounding has left of the accepted components. Without this, a feature in
    /// large units would drown the others.
    pub fn purify(&self, products: &mut Matrix) {
        let overlaps = Scratch::inner(&self.directions, products);
        products.add_product(-1.0, &self.covariances, &overlaps);
    }

    fn candidates(&self, loadings: Matrix, directions: Matrix, mut products: Matrix) -> Candidates {
        self.purify(&mut products);
        let variance = |column| {
            let product = products.column_mut(column);
            standardize(
                loadings.column(column),
                dot(directions.column(column), product),
                product,
                self.squares,
            )
        };
        let variances = (0..loadings.columns()).map(variance).collect();
        Candidates { loadings, directions, covariances: products, variances }
    }

    /// Makes the candidate in this `column` the next component.
    pub fn accept(&mut self, candidates: &Candidates, column: usize) {
        let (variance, covariances) = (candidates.variances[column], candidates.covariances.column(column));
        if variance == 0.0 {
            return;
        }
        let direction = candidates.directions.column(column).iter().map(|entry| entry / variance.sqrt());
        self.directions.push_column(&Vec::from_iter(direction));
        self.covariances.push_column(covariances);
        subtract_squares(&mut self.unexplained, covariances);
    }

    /// Evaluates `loadings` in one sum over the agents.
    pub fn evaluate(&self, products: &Products, loadings: Matrix) -> Candidates {
        evaluate(products, std::slice::from_ref(self), vec![loadings]).remove(0)
    }
}

/// Evaluates each set's `loadings`, all in one sum over the agents.
pub fn evaluate(products: &Products, sets: &[Deflation], loadings: Vec<Matrix>) -> Vec<Candidates> {
    let directions: Vec<Matrix> =
        sets.par_iter().zip(&loadings).map(|(set, loadings)| set.directions(loadings)).collect();
    let images = products.multiply(&Vec::from_iter(sets.iter().map(|set| set.set).zip(&directions)));
    (sets, loadings, directions, images)
        .into_par_iter()
        .map(|(set, loadings, directions, images)| set.candidates(loadings, directions, images))
        .collect()
}

/// The u and v of every column of a matrix of loadings, each given the columns before it.
#[derive(Clone)]
pub struct Adjusted {
    pub covariances: Matrix,
    pub variances: Vec<f64>,
}

impl Adjusted {
    /// Takes the steps of a Cholesky factorization of XᵀCX, from the `products` CX and the diagonal of C.
    pub fn of(loadings: &Matrix, mut products: Matrix, squares: &[f64]) -> Self {
        let mut variances = Vec::new();
        for column in 0..loadings.columns() {
            let (own, mut product) = (loadings.column(column), products.column(column).to_vec());
            let support = Vec::from_iter((0..own.len()).filter(|row| own[*row] != 0.0));
            let with_own = |vector: &[f64]| support.iter().map(|row| own[*row] * vector[*row]).sum::<f64>();
            for earlier in (0..column).map(|earlier| products.column(earlier)) {
                add_multiple(&mut product, -with_own(earlier), earlier);
            }
            variances.push(standardize(own, with_own(&product), &mut product, squares));
            products.column_mut(column).copy_from_slice(&product);
        }
        Self { covariances: products, variances }
    }

    pub fn total(&self) -> f64 {
        self.variances.iter().sum()
    }
}

/// Takes what a component explains from the features' `unexplained` sums of squares.
pub fn subtract_squares(unexplained: &mut [f64], covariances: &[f64]) {
    for (unexplained, covariance) in unexplained.iter_mut().zip(covariances) {
        *unexplained = (*unexplained - covariance * covariance).max(0.0);
    }
}

/// Turns the `product` Cw into u, and returns the `variance`. Whatever is only rounding error becomes exactly zero.
fn standardize(loadings: &[f64], variance: f64, product: &mut [f64], squares: &[f64]) -> f64 {
    let alone: f64 = loadings.iter().zip(squares).map(|(loading, squares)| loading * loading * squares).sum();
    if variance <= DEPENDENT * alone || alone == 0.0 {
        product.fill(0.0);
        return 0.0;
    }
    let (factor, least) = (variance.sqrt().recip(), UNCORRELATED * UNCORRELATED * alone);
    for (entry, squares) in product.iter_mut().zip(squares) {
        *entry = if *entry * *entry > least * squares && *squares > 0.0 { *entry * factor } else { 0.0 };
    }
    variance
}
