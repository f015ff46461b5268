//! A symmetric matrix in single precision, packed as [`Symmetric`] is. Its products take half the time.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;

use super::{
    Matrix, Scratch,
    kernel::{Prefetch, TILE_COLUMNS, tile_shape_with},
    product::pieces,
    simd::arch,
    symmetric::{PANEL_WIDTH, Symmetric},
};

/// The `f32` values in a cache line, and in the widest vector.
const LINE: usize = 16;
/// Entries below this fraction of their matrix's norm are dropped, so that no product is a subnormal number,
/// which would be slow.
const NEGLIGIBLE: f64 = 1e-15;

pub struct Single {
    /// The size, padded with zeros to whole lines.
    height: usize,
    /// What the entries were divided by.
    unit: f64,
    /// The packed panels. They reuse `Matrix` for its alignment, with two `f32` in the place of each `f64`.
    panels: Vec<Matrix>,
}

#[inline(always)]
fn rounded(value: f64) -> f32 {
    if value.abs() < NEGLIGIBLE { 0.0 } else { value as f32 }
}

impl Single {
    pub fn of(matrix: &Symmetric) -> Self {
        let (height, unit) = (matrix.size().next_multiple_of(LINE), matrix.rough_norm().max(1e-300));
        let panel =
            |columns: std::ops::Range<usize>| Matrix::zeros((height - columns.start) / 2, columns.len());
        let mut panels: Vec<Matrix> = pieces(height, PANEL_WIDTH).map(panel).collect();
        matrix.for_each_column(|column, first_row, entries| {
            let singles = cast_slice_mut(panels[column / PANEL_WIDTH].column_mut(column - first_row));
            singles.iter_mut().zip(entries).for_each(|(single, entry)| *single = rounded(entry / unit));
        });
        Self { height, unit, panels }
    }

    /// Sets `product` to weight · (image + C(point − origin)). The two lie `distance` apart, which is not 0.
    pub fn multiply_change(
        &self,
        weight: f64,
        [point, origin, image]: [&Matrix; 3],
        distance: f64,
        product: &mut Matrix,
    ) {
        let [mut change, mut result] = [(); 2].map(|()| Scratch::new(self.height / 2, point.columns()));
        for column in 0..point.columns() {
            let singles = cast_slice_mut(change.column_mut(column));
            singles[point.rows()..].fill(0.0);
            narrow(singles, point.column(column), origin.column(column), 1.0 / distance);
        }
        result.padded_mut().fill(0.0);
        for (index, panel) in self.panels.iter().enumerate() {
            let mut prefetch = match self.panels.get(index + 1) {
                Some(next) => Prefetch::over(next, 2 * panel.padded().len() * point.columns()),
                None => Prefetch::none(panel),
            };
            add_panel(&mut result, panel, &change, &mut prefetch);
        }
        for column in 0..point.columns() {
            let singles = cast_slice(result.column(column));
            widen(product.column_mut(column), weight, image.column(column), self.unit * distance, singles);
        }
    }
}

#[pulp::with_simd(narrow = arch())]
#[inline(always)]
fn narrow_with<S: Simd>(_simd: S, singles: &mut [f32], point: &[f64], origin: &[f64], factor: f64) {
    for ((single, entry), origin) in singles.iter_mut().zip(point).zip(origin) {
        *single = rounded(factor * (entry - origin));
    }
}

#[pulp::with_simd(widen = arch())]
#[inline(always)]
fn widen_with<S: Simd>(_simd: S, sums: &mut [f64], weight: f64, base: &[f64], unit: f64, singles: &[f32]) {
    for ((sum, base), single) in sums.iter_mut().zip(base).zip(singles) {
        *sum = weight * (base + unit * f64::from(*single));
    }
}

/// Adds what one panel gives to the product, as itself and transposed.
#[pulp::with_simd(add_panel = arch())]
#[inline(always)]
fn add_panel_with<S: Simd>(
    simd: S,
    result: &mut Matrix,
    panel: &Matrix,
    point: &Matrix,
    prefetch: &mut Prefetch,
) {
    let (height, mut ahead) = (2 * point.rows(), *prefetch);
    let results = cast_slice_mut(result.padded_mut()).chunks_mut(TILE_COLUMNS * height);
    for (result, point) in results.zip(cast_slice(point.padded()).chunks(TILE_COLUMNS * height)) {
        match point.len() / height {
            1 => add_columns::<S, 1>(simd, result, panel, point, &mut ahead),
            2 => add_columns::<S, 2>(simd, result, panel, point, &mut ahead),
            3 => add_columns::<S, 3>(simd, result, panel, point, &mut ahead),
            4 => add_columns::<S, 4>(simd, result, panel, point, &mut ahead),
            _ => add_columns::<S, 5>(simd, result, panel, point, &mut ahead),
        }
    }
}

#[inline(always)]
fn add_columns<S: Simd, const WIDTH: usize>(
    simd: S,
    result: &mut [f32],
    panel: &Matrix,
    point: &[f32],
    prefetch: &mut Prefetch,
) {
    let (height, rows) = (point.len() / WIDTH, 2 * panel.rows());
    let (panel, mut points, mut results) =
        (cast_slice(panel.padded()), [&[][..]; WIDTH], result.chunks_mut(height));
    for (part, column) in points.iter_mut().zip(point.chunks(height)) {
        *part = &column[height - rows..];
    }
    let mut results: [&mut [f32]; WIDTH] =
        std::array::from_fn(|_| &mut results.next().expect("one for each column")[height - rows..]);
    let done = if tile_shape_with(simd).1 == 4 {
        add_transposed::<S, 4, WIDTH>(simd, &mut results, panel, points, prefetch);
        add_straight::<S, 4, WIDTH>(simd, &mut results, panel, points, 0, prefetch)
    } else {
        add_transposed::<S, 2, WIDTH>(simd, &mut results, panel, points, prefetch);
        add_straight::<S, 2, WIDTH>(simd, &mut results, panel, points, 0, prefetch)
    };
    add_straight::<S, 1, WIDTH>(simd, &mut results, panel, points, done, prefetch);
}

/// Adds the panel times the rows of the point that match its columns. Works in whole tiles from the vector
/// `first` on, and returns where they end.
#[inline(always)]
fn add_straight<S: Simd, const HEIGHT: usize, const WIDTH: usize>(
    simd: S,
    results: &mut [&mut [f32]; WIDTH],
    panel: &[f32],
    points: [&[f32]; WIDTH],
    mut first: usize,
    prefetch: &mut Prefetch,
) -> usize {
    let (panel, vectors) = (S::as_simd_f32s(panel).0, points[0].len() / S::F32_LANES);
    let mut factors = [[0.0; WIDTH]; PANEL_WIDTH];
    for (column, point) in points.iter().enumerate() {
        factors.iter_mut().zip(*point).for_each(|(row, entry)| row[column] = *entry);
    }
    let factors = &factors[..panel.len() / vectors];
    while first + HEIGHT <= vectors {
        let mut sums = [[simd.splat_f32s(0.0); HEIGHT]; WIDTH];
        for (sums, result) in sums.iter_mut().zip(results.iter()) {
            sums.copy_from_slice(&S::as_simd_f32s(result).0[first..first + HEIGHT]);
        }
        for (depth, factors) in factors.iter().enumerate() {
            prefetch.advance();
            let entries = &panel[depth * vectors + first..][..HEIGHT];
            for (sums, factor) in sums.iter_mut().zip(factors) {
                for (sum, entry) in sums.iter_mut().zip(entries) {
                    *sum = simd.mul_add_e_f32s(*entry, simd.splat_f32s(*factor), *sum);
                }
            }
        }
        for (sums, result) in sums.iter().zip(results.iter_mut()) {
            S::as_mut_simd_f32s(result).0[first..first + HEIGHT].copy_from_slice(sums);
        }
        first += HEIGHT;
    }
    first
}

/// Adds the transpose of the part of the panel below its diagonal block, times the matching rows of the
/// point.
#[inline(always)]
fn add_transposed<S: Simd, const HEIGHT: usize, const WIDTH: usize>(
    simd: S,
    results: &mut [&mut [f32]; WIDTH],
    panel: &[f32],
    points: [&[f32]; WIDTH],
    prefetch: &mut Prefetch,
) {
    let rows = points[0].len();
    if rows <= PANEL_WIDTH {
        return;
    }
    let vectors = (rows - PANEL_WIDTH) / S::F32_LANES;
    let (mut factors, mut entries) = ([&[][..]; WIDTH], [&[][..]; HEIGHT]);
    for (factors, point) in factors.iter_mut().zip(points) {
        *factors = &S::as_simd_f32s(&point[PANEL_WIDTH..]).0[..vectors];
    }
    for first in (0..PANEL_WIDTH).step_by(HEIGHT) {
        for (index, entries) in entries.iter_mut().enumerate() {
            *entries = &S::as_simd_f32s(&panel[(first + index) * rows + PANEL_WIDTH..]).0[..vectors];
        }
        let mut sums = [[simd.splat_f32s(0.0); HEIGHT]; WIDTH];
        for depth in 0..vectors {
            prefetch.advance();
            for column in 0..WIDTH {
                for row in 0..HEIGHT {
                    sums[column][row] =
                        simd.mul_add_e_f32s(entries[row][depth], factors[column][depth], sums[column][row]);
                }
            }
        }
        for (sums, result) in sums.into_iter().zip(results.iter_mut()) {
            for (total, sum) in result[first..first + HEIGHT].iter_mut().zip(sums) {
                *total += simd.reduce_sum_f32s(sum);
            }
        }
    }
}
