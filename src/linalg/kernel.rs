//! The two register-tiled kernels behind every product: `combine` for AB and `inner` for AᵀB.
//!
//! Both vectorize down the columns, so they serve any number of components without waste.

use std::ops::Range;

use pulp::Simd;

use super::{Matrix, matrix::LINE, simd::arch};

/// The most columns of the result in a tile. With four vectors a column, a tile fills 20 of 32 registers.
pub const TILE_COLUMNS: usize = 5;

/// A block of a matrix, or of its transpose, that the kernels read.
#[derive(Clone, Copy)]
pub struct View<'a> {
    values: &'a [f64],
    rows: usize,
    columns: usize,
    row_step: usize,
    column_step: usize,
}

impl<'a> View<'a> {
    /// `rows` may reach into the padding.
    #[inline]
    pub fn of(matrix: &'a Matrix, rows: Range<usize>, columns: Range<usize>) -> Self {
        assert!(rows.start <= rows.end && rows.end <= matrix.stride() && columns.end <= matrix.columns());
        let values = matrix.padded().get(columns.start * matrix.stride() + rows.start..).unwrap_or_default();
        Self { values, rows: rows.len(), columns: columns.len(), row_step: 1, column_step: matrix.stride() }
    }

    /// The given rows of every column.
    #[inline]
    pub fn rows(matrix: &'a Matrix, rows: Range<usize>) -> Self {
        Self::of(matrix, rows, 0..matrix.columns())
    }

    #[inline]
    pub fn transposed(self) -> Self {
        Self {
            rows: self.columns,
            columns: self.rows,
            row_step: self.column_step,
            column_step: self.row_step,
            ..self
        }
    }

    #[inline]
    fn holds_whole_vectors(&self) -> bool {
        self.row_step == 1 && self.rows.is_multiple_of(LINE)
    }

    /// # Safety
    /// The entry must lie in the view.
    #[inline(always)]
    unsafe fn entry(&self, row: usize, column: usize) -> *const f64 {
        // SAFETY: `of` checked that the whole view lies in `values`.
        unsafe { self.values.as_ptr().add(row * self.row_step + column * self.column_step) }
    }

    /// # Safety
    /// The view must hold whole vectors, and this one must lie in it.
    #[inline(always)]
    unsafe fn vector<S: Simd>(&self, vector: usize, column: usize) -> S::f64s {
        // SAFETY: as for `entry`.
        unsafe {
            self.values.as_ptr().add(column * self.column_step).cast::<S::f64s>().add(vector).read_unaligned()
        }
    }
}

/// What a product is added to.
#[derive(Clone, Copy)]
pub enum Base<'a> {
    Zero,
    Itself,
    Other(&'a Matrix),
}

/// Memory that the next call will read, fetched a little at each step of this one so that neither waits.
#[derive(Clone, Copy)]
pub struct Prefetch {
    next: *const u8,
    step: usize,
}

impl Prefetch {
    /// Fetches nothing: it stays at the start of a matrix that is in the cache anyway.
    pub fn none(resident: &Matrix) -> Self {
        Self { next: resident.padded().as_ptr().cast(), step: 0 }
    }

    /// Fetches all of `matrix` in the course of about `multiplications`.
    pub fn over(matrix: &Matrix, multiplications: usize) -> Self {
        let (lanes, vectors) = tile_shape();
        let steps = multiplications / (lanes * vectors * TILE_COLUMNS);
        Self { step: size_of_val(matrix.padded()).div_ceil(steps.max(1)).min(64), ..Self::none(matrix) }
    }

    /// Fetches a cache line of each column of `a`, a little below `row`. The processor's own prefetcher
    /// follows only a few columns.
    #[inline(always)]
    fn below(a: View, row: usize) -> Self {
        let next = a.values.as_ptr().wrapping_add(row + 4 * LINE).cast();
        Self { next, step: a.column_step * size_of::<f64>() }
    }

    #[inline(always)]
    pub fn advance(&mut self) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch reads nothing and cannot fault, whatever the address.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(self.next.cast());
        }
        self.next = self.next.wrapping_add(self.step);
    }
}

/// The floats in a vector, and the vectors in a column of a tile.
#[pulp::with_simd(tile_shape = arch())]
#[inline(always)]
pub fn tile_shape_with<S: Simd>(_simd: S) -> (usize, usize) {
    (S::F64_LANES, if S::REGISTER_COUNT >= 32 { 4 } else { 2 })
}

/// Calls the instance of `$tile` for a shape that is known only at run time.
macro_rules! tile {
    ($tile:ident, $height:expr, $width:expr, $arguments:tt) => {
        match $height {
            1 => tile!(@ $tile, 1, $width, $arguments),
            2 => tile!(@ $tile, 2, $width, $arguments),
            3 => tile!(@ $tile, 3, $width, $arguments),
            _ => tile!(@ $tile, 4, $width, $arguments),
        }
    };
    (@ $tile:ident, $height:literal, $width:expr, $arguments:tt) => {
        match $width {
            1 => $tile::<S, $height, 1> $arguments,
            2 => $tile::<S, $height, 2> $arguments,
            3 => $tile::<S, $height, 3> $arguments,
            4 => $tile::<S, $height, 4> $arguments,
            _ => $tile::<S, $height, 5> $arguments,
        }
    };
}

/// The place of a tile's first entry in the result, and the distance between its columns.
#[derive(Clone, Copy)]
struct Target {
    first: *mut f64,
    stride: usize,
}

/// Sets the rows of `result` from `first_row` on to base + weight · AB. If `prefetch` has nothing to fetch,
/// it fetches ahead in A.
#[pulp::with_simd(combine = arch())]
#[inline(always)]
pub fn combine_with<S: Simd>(
    simd: S,
    (result, first_row): (&mut Matrix, usize),
    base: Base<'_>,
    weight: f64,
    a: View<'_>,
    b: View<'_>,
    prefetch: &mut Prefetch,
) {
    assert!(a.holds_whole_vectors() && a.columns == b.rows);
    assert!(first_row + a.rows <= result.stride() && b.columns == result.columns());
    let (stride, shape, first) = (result.stride(), result.shape(), result.padded_mut().as_mut_ptr());
    let base = match base {
        Base::Zero => None,
        Base::Itself => Some(first.cast_const()),
        Base::Other(other) => {
            assert_eq!(other.shape(), shape);
            Some(other.padded().as_ptr())
        }
    };
    let (vectors, tallest) = (a.rows / S::F64_LANES, tile_shape_with(simd).1);
    for vector in (0..vectors).step_by(tallest) {
        for column in (0..b.columns).step_by(TILE_COLUMNS) {
            let offset = column * stride + first_row + vector * S::F64_LANES;
            let target = Target { first: first.wrapping_add(offset), stride };
            let base = base.map(|base| base.wrapping_add(offset));
            let (height, width) = (tallest.min(vectors - vector), b.columns - column);
            let is_idle = prefetch.step == 0;
            let mut ahead = if is_idle { Prefetch::below(a, vector * S::F64_LANES) } else { *prefetch };
            // SAFETY: the assertions above put every tile inside A, B, the base and the result.
            unsafe {
                tile!(
                    combine_tile,
                    height,
                    width,
                    (simd, target, base, weight, (a, vector), (b, column), &mut ahead)
                )
            }
            if !is_idle {
                *prefetch = ahead;
            }
        }
    }
}

#[inline(always)]
unsafe fn combine_tile<S: Simd, const HEIGHT: usize, const WIDTH: usize>(
    simd: S,
    target: Target,
    base: Option<*const f64>,
    weight: f64,
    (a, first_vector): (View, usize),
    (b, first_column): (View, usize),
    prefetch: &mut Prefetch,
) {
    let zero = simd.splat_f64s(0.0);
    let mut sums = [[zero; HEIGHT]; WIDTH];
    // SAFETY: the caller's tile lies inside every operand.
    unsafe {
        for depth in 0..a.columns {
            prefetch.advance();
            let mut vectors = [zero; HEIGHT];
            for (index, vector) in vectors.iter_mut().enumerate() {
                *vector = a.vector::<S>(first_vector + index, depth);
            }
            for (column, sums) in sums.iter_mut().enumerate() {
                add_multiples(simd, sums, vectors, simd.splat_f64s(*b.entry(depth, first_column + column)));
            }
        }
        for (column, sums) in sums.into_iter().enumerate() {
            for (vector, sum) in sums.into_iter().enumerate() {
                let offset = column * target.stride + vector * S::F64_LANES;
                let base = match base {
                    Some(base) => base.add(offset).cast::<S::f64s>().read_unaligned(),
                    None => zero,
                };
                let value = simd.mul_add_e_f64s(simd.splat_f64s(weight), sum, base);
                target.first.add(offset).cast::<S::f64s>().write_unaligned(value);
            }
        }
    }
}

/// Adds weight · AᵀB to the rows of `result` from `first_row` on.
#[pulp::with_simd(inner = arch())]
#[inline(always)]
pub fn inner_with<S: Simd>(
    simd: S,
    (result, first_row): (&mut Matrix, usize),
    weight: f64,
    a: View<'_>,
    b: View<'_>,
    prefetch: &mut Prefetch,
) {
    assert!(a.holds_whole_vectors() && b.holds_whole_vectors() && a.rows == b.rows);
    assert!(first_row + a.columns <= result.rows() && b.columns == result.columns());
    let (stride, first, tallest) =
        (result.stride(), result.padded_mut().as_mut_ptr(), tile_shape_with(simd).1);
    for column in (0..b.columns).step_by(TILE_COLUMNS) {
        for row in (0..a.columns).step_by(tallest) {
            let target = Target { first: first.wrapping_add(column * stride + first_row + row), stride };
            let (height, width) = (tallest.min(a.columns - row), b.columns - column);
            // SAFETY: the assertions above put every tile inside A, B and the result.
            unsafe {
                tile!(inner_tile, height, width, (simd, target, weight, (a, row), (b, column), prefetch))
            }
        }
    }
}

#[inline(always)]
unsafe fn inner_tile<S: Simd, const HEIGHT: usize, const WIDTH: usize>(
    simd: S,
    target: Target,
    weight: f64,
    (a, first_row): (View, usize),
    (b, first_column): (View, usize),
    prefetch: &mut Prefetch,
) {
    let zero = simd.splat_f64s(0.0);
    let mut sums = [[zero; HEIGHT]; WIDTH];
    // SAFETY: the caller's tile lies inside every operand.
    unsafe {
        for depth in 0..a.rows / S::F64_LANES {
            prefetch.advance();
            let mut vectors = [zero; HEIGHT];
            for (index, vector) in vectors.iter_mut().enumerate() {
                *vector = a.vector::<S>(depth, first_row + index);
            }
            for (column, sums) in sums.iter_mut().enumerate() {
                add_multiples(simd, sums, vectors, b.vector::<S>(depth, first_column + column));
            }
        }
        for (column, sums) in sums.into_iter().enumerate() {
            for (row, sum) in sums.into_iter().enumerate() {
                *target.first.add(column * target.stride + row) += weight * simd.reduce_sum_f64s(sum);
            }
        }
    }
}

#[inline(always)]
fn add_multiples<S: Simd, const HEIGHT: usize>(
    simd: S,
    sums: &mut [S::f64s; HEIGHT],
    vectors: [S::f64s; HEIGHT],
    factor: S::f64s,
) {
    for index in 0..HEIGHT {
        sums[index] = simd.mul_add_e_f64s(vectors[index], factor, sums[index]);
    }
}
