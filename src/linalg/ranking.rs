//! The largest of many numbers, found without sorting them all.

/// The indices of some numbers by falling magnitude, as far as they have been put in order.
///
/// Magnitudes that agree in their first 21 bits count as equal, and the first of them wins. Features that are copies
/// of each other then rank alike however the ranks' sums were rounded.
pub struct Ranking {
    /// A key holds the inverted magnitude in its upper half and the index in its lower one, so the best is the least.
    keys: Vec<u64>,
}

impl Ranking {
    /// Ranks `values` just far enough to answer for each of `counts`, which must rise.
    pub fn of(values: &[f64], counts: &[usize]) -> Self {
        let key = |(index, value): (usize, &f64)| {
            let magnitude = (value.abs().to_bits() + (1 << 30)) >> 31;
            (!magnitude << 32) | index as u64
        };
        let mut keys: Vec<u64> = values.iter().enumerate().map(key).collect();
        let mut end = keys.len();
        for &count in counts.iter().rev() {
            if count < end {
                keys[..end].select_nth_unstable(count);
                end = count;
            }
        }
        Self { keys }
    }

    /// The indices of the numbers in these `places`, in no order. Each end is 0 or one of the counts.
    pub fn among(&self, places: std::ops::Range<usize>) -> impl Iterator<Item = usize> {
        let keys = &self.keys[places.start.min(self.keys.len())..places.end.min(self.keys.len())];
        keys.iter().map(|key| *key as u32 as usize)
    }

    /// The index of the largest number that is not among the first `count`.
    pub fn next_after(&self, count: usize) -> Option<usize> {
        self.among(count..count + 1).next()
    }
}

/// The indices of the `count` largest magnitudes, in rising order.
pub fn largest(values: &[f64], count: usize) -> Vec<usize> {
    let mut indices = Vec::from_iter(Ranking::of(values, &[count]).among(0..count));
    indices.sort_unstable();
    indices
}

/// The index of the largest of `values`. Of those that differ only by rounding, it is the first.
pub fn first_maximum(values: impl IntoIterator<Item = f64>) -> usize {
    let keep_better = |best: (usize, f64), next: (usize, f64)| {
        if next.1 > best.1 + 1e-10 * best.1.abs() { next } else { best }
    };
    values.into_iter().enumerate().reduce(keep_better).map_or(0, |(index, _)| index)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_count_gets_the_largest_magnitudes_and_ties_go_to_the_first() {
        let values = [0.5, -3.0, 2.0, 0.0, 2.0 + 1e-14, 1e-300, -7e200];
        let ranking = Ranking::of(&values, &[1, 3, 5, 7]);
        assert_eq!([1, 3, 5, 7].map(|count| ranking.next_after(count)), [Some(1), Some(4), Some(5), None]);
        assert_eq!(largest(&values, 3), [1, 2, 6]);
        assert_eq!(largest(&values, 9), [0, 1, 2, 3, 4, 5, 6]);
    }
}
