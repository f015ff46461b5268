//! The median and the range of some numbers.

/// Returns the median, the minimum and the maximum. All three are NaN if there are no values.
pub fn median_and_range(values: impl IntoIterator<Item = f64>) -> (f64, f64, f64) {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    let at = |index: usize| values.get(index).copied().unwrap_or(f64::NAN);
    let last = values.len().saturating_sub(1);
    (at(last / 2).midpoint(at(last.div_ceil(2))), at(0), at(last))
}
