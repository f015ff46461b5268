//! A symmetric matrix packed for repeated products.
//!
//! Only the lower triangle is kept, in panels of a few columns. A product reads each panel from memory once
//! and uses it twice, as itself and transposed, while the next one is being fetched.

use std::ops::Range;

use pulp::Simd;

use super::{
    Matrix,
    kernel::{Base, Prefetch, View, combine, inner},
    product::pieces,
    simd::arch,
    sums::sum_terms,
};

pub const PANEL_WIDTH: usize = 32;

/// The number of parts that a parallel product is cut into.
const PARTS: usize = 4;
/// The least size at which a parallel product pays.
const MIN_PARALLEL_SIZE: usize = 256;

pub struct Symmetric {
    size: usize,
    /// Each panel holds its columns from the top of their square diagonal block downwards.
    panels: Vec<Matrix>,
}

impl Symmetric {
    pub fn zeros(size: usize) -> Self {
        let panels =
            pieces(size, PANEL_WIDTH).map(|columns| Matrix::zeros(size - columns.start, columns.len()));
        Self { size, panels: panels.collect() }
    }

    /// About what a matrix of this size takes.
    pub fn bytes(size: usize) -> f64 {
        4.0 * size as f64 * (size + PANEL_WIDTH) as f64
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// The Frobenius norm of what is stored, which is most of that of the whole.
    pub fn rough_norm(&self) -> f64 {
        self.panels.iter().map(Matrix::norm).fold(0.0, f64::hypot)
    }

    /// Visits the stored part of each column: its index, its first row, and its entries from that row down.
    pub fn for_each_column(&self, mut visit: impl FnMut(usize, usize, &[f64])) {
        for (columns, panel) in self.spans().zip(&self.panels) {
            columns
                .clone()
                .for_each(|column| visit(column, columns.start, panel.column(column - columns.start)));
        }
    }

    /// The entries of a column from the diagonal down. Call `mirror` after changing them.
    pub fn lower_column_mut(&mut self, column: usize) -> &mut [f64] {
        &mut self.panels[column / PANEL_WIDTH].column_mut(column % PANEL_WIDTH)[column % PANEL_WIDTH..]
    }

    /// Completes the diagonal blocks from their lower triangles.
    pub fn mirror(&mut self) {
        for panel in &mut self.panels {
            for column in 0..panel.columns() {
                (0..column).for_each(|row| panel[(row, column)] = panel[(column, row)]);
            }
        }
    }

    /// Adds weight · AAᵀ.
    pub fn add_outer_products(&mut self, weight: f64, a: &Matrix) {
        for (columns, panel) in self.spans().zip(&mut self.panels) {
            let (below, beside) = (View::rows(a, columns.start..a.stride()), View::rows(a, columns));
            combine((panel, 0), Base::Itself, weight, below, beside.transposed(), &mut Prefetch::none(a));
        }
    }

    /// Adds AAᵀ in time proportional to A's non-zero entries, which pays if most are zero.
    pub fn add_sparse_outer_products(&mut self, a: &Matrix) {
        // Lists the columns and values of the non-zero entries, row by row. To avoid a branch, a zero is
        // written too, and then overwritten.
        let mut entries = Vec::new();
        let mut starts = vec![0];
        for row in 0..a.rows() {
            let mut count = entries.len();
            entries.resize(count + a.columns(), (0, 0.0));
            for (column, value) in a.padded()[row..].iter().step_by(a.stride()).enumerate() {
                entries[count] = (column, *value);
                count += usize::from(*value != 0.0);
            }
            entries.truncate(count);
            starts.push(count);
        }
        let mut block = Matrix::zeros(PANEL_WIDTH, a.columns());
        for rows in pieces(a.stride(), PANEL_WIDTH) {
            for column in 0..a.columns() {
                block.column_mut(column)[..rows.len()]
                    .copy_from_slice(&a.padded()[column * a.stride()..][rows.clone()]);
            }
            for index in 0..rows.end.min(self.size) {
                let panel = &mut self.panels[index / PANEL_WIDTH];
                let first =
                    index % PANEL_WIDTH * panel.stride() + rows.start - index / PANEL_WIDTH * PANEL_WIDTH;
                let terms = &entries[starts[index]..starts[index + 1]];
                add_columns(&mut panel.padded_mut()[first..][..rows.len()], &block, terms);
            }
        }
    }

    /// Sets `product` to weight · CX.
    pub fn multiply(&self, weight: f64, point: &Matrix, product: &mut Matrix) {
        self.multiply_part((0, 1), weight, point, product);
    }

    /// Like `multiply`, on several threads. It is for a matrix whose product is the only work at the time.
    pub fn multiply_in_parallel(&self, weight: f64, point: &Matrix, product: &mut Matrix) {
        let parts = if self.size < MIN_PARALLEL_SIZE { 1 } else { PARTS };
        sum_terms(product, parts, 1, |first, part| {
            self.multiply_part((first, parts), weight, point, part);
            0.0
        });
    }

    /// Sets `product` to the part that comes from the panel `first` and every `step`th after it.
    fn multiply_part(
        &self,
        (first, step): (usize, usize),
        weight: f64,
        point: &Matrix,
        product: &mut Matrix,
    ) {
        assert!(point.rows() == self.size && product.shape() == point.shape());
        (0..point.columns()).for_each(|column| product.column_mut(column)[..first * PANEL_WIDTH].fill(0.0));
        for (index, (columns, panel)) in self.spans().zip(&self.panels).enumerate().skip(first).step_by(step)
        {
            let mut prefetch = match self.panels.get(index + step) {
                Some(next) => Prefetch::over(next, 2 * next.padded().len() * point.columns()),
                None => Prefetch::none(panel),
            };
            let base = if index == first { Base::Zero } else { Base::Itself };
            let (whole, beside) = (View::rows(panel, 0..panel.stride()), View::rows(point, columns.clone()));
            combine((product, columns.start), base, weight, whole, beside, &mut prefetch);
            if columns.end < self.size {
                let below_diagonal = View::rows(panel, PANEL_WIDTH..panel.stride());
                let below = View::rows(point, columns.end..point.stride());
                inner((product, columns.start), weight, below_diagonal, below, &mut prefetch);
            }
        }
    }

    fn spans(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        pieces(self.size, PANEL_WIDTH)
    }
}

/// Adds Σ value · that column of `block` to `total`, which may be shorter than a column.
#[pulp::with_simd(add_columns = arch())]
#[inline(always)]
fn add_columns_with<S: Simd>(simd: S, total: &mut [f64], block: &Matrix, terms: &[(usize, f64)]) {
    let (columns, mut sums) =
        (block.padded().as_chunks::<PANEL_WIDTH>().0, [simd.splat_f64s(0.0); PANEL_WIDTH]);
    for (column, value) in terms {
        for (sum, vector) in sums.iter_mut().zip(S::as_simd_f64s(&columns[*column]).0) {
            *sum = simd.mul_add_e_f64s(simd.splat_f64s(*value), *vector, *sum);
        }
    }
    let total = S::as_mut_simd_f64s(total).0;
    for (index, sum) in sums.into_iter().enumerate().take(PANEL_WIDTH / S::F64_LANES) {
        if let Some(entry) = total.get_mut(index) {
            *entry = simd.add_f64s(*entry, sum);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::testing::{AWKWARD_SIZES, assert_near, plain_product, random_matrix, transposed};

    #[test]
    fn the_packed_product_matches_the_plain_one_on_awkward_shapes() {
        for size in AWKWARD_SIZES.into_iter().chain([259]) {
            let mut factor = random_matrix(size, 7, 1);
            factor.map(|entry| entry.max(0.0));
            let mut packed = Symmetric::zeros(size);
            packed.add_outer_products(2.0, &factor);
            packed.add_sparse_outer_products(&factor);
            for components in [1, 3, 5, 10, 13] {
                let point = random_matrix(size, components, 2);
                let mut product = random_matrix(size, components, 3);
                packed.multiply(-1.0, &point, &mut product);
                let mut parallel = random_matrix(size, components, 4);
                packed.multiply_in_parallel(-1.0, &point, &mut parallel);
                assert_near(&parallel, &product, 1e-10);
                product.scale(-1.0 / 3.0);
                assert_near(
                    &product,
                    &plain_product(&plain_product(&factor, &transposed(&factor)), &point),
                    1e-10,
                );
            }
        }
    }
}
