//! Recognizes rows of numbers that label the columns, such as years and wavelengths.

/// What a row of numbers at the top of a table looks like.
#[derive(Clone, Copy, PartialEq)]
pub enum Likeness {
    Header,
    Doubtful,
    Sample,
}

fn steps(numbers: &[f64]) -> impl Iterator<Item = f64> {
    numbers.windows(2).map(|two| two[1] - two[0])
}

fn is_monotone(numbers: &[f64]) -> bool {
    steps(numbers).all(|step| step > 0.0) || steps(numbers).all(|step| step < 0.0)
}

/// Whether the numbers are evenly spaced, apart from rounding.
fn is_evenly_spaced(numbers: &[f64]) -> bool {
    let first = steps(numbers).next().unwrap_or(0.0);
    steps(numbers).all(|step| (step - first).abs() < 0.01 * first.abs())
}

/// Whether there are too many evenly spaced numbers for chance.
pub fn is_grid(numbers: &[f64]) -> bool {
    numbers.len() >= 5 && is_evenly_spaced(numbers)
}

fn are_whole(numbers: &[f64]) -> bool {
    numbers.iter().all(|number| number.fract() == 0.0)
}

/// Whether any number is not whole. A missing value, which is NaN, does not count.
fn has_fraction(numbers: &[f64]) -> bool {
    numbers.iter().any(|number| number.fract().abs() > 0.0)
}

fn are_years(numbers: &[f64]) -> bool {
    are_whole(numbers) && numbers.iter().all(|number| (1700.0..=2200.0).contains(number))
}

/// Whether whole `numbers` run like years, ages or column numbers. Fewer of them suffice if the rows below have
/// `fractions`.
pub fn are_axis_labels(numbers: &[f64], fractions: bool) -> bool {
    let is_evenly_spaced = steps(numbers).all(|step| step == numbers[1] - numbers[0]);
    let min = match (are_years(numbers), is_evenly_spaced, fractions) {
        (true, ..) => 2,
        (_, true, _) if numbers.starts_with(&[0.0, 1.0]) => 3 - usize::from(fractions),
        (_, _, true) if are_whole(numbers) => 4,
        (_, true, false) => 6,
        _ => usize::MAX,
    };
    is_monotone(numbers) && numbers.len() >= min
}

/// Judges the first `row` by comparing it with those `below`. `is_nameless` says that it lacks a sample's name, and
/// `has_groups` that the header above it repeats the names of groups.
pub fn likeness(row: &[f64], below: &[Vec<f64>], is_nameless: bool, has_groups: bool) -> Likeness {
    if row.len() < 3 || below.len() < 3 {
        return Likeness::Sample;
    }
    let stands_out = |test: fn(&[f64]) -> bool| {
        test(row) && 4 * below.iter().filter(|row| test(row)).count() < below.len()
    };
    let is_far = row.iter().enumerate().all(|(column, &value)| {
        let values = || below.iter().map(|row| row[column]);
        let (min, max) = (values().fold(f64::NAN, f64::min), values().fold(f64::NAN, f64::max));
        f64::max(value - max, min - value) > 3.0 * (max - min)
    });
    let is_grid = row.len() >= 5 && stands_out(is_evenly_spaced);
    let is_axis =
        is_grid || (is_far && (is_monotone(row) || are_years(row))) || (has_groups && are_whole(row));
    // Whole numbers above fractions may be doses or the codes of groups.
    let are_codes = row.len() >= 4
        && are_whole(row)
        && steps(row).any(|step| step != 0.0)
        && below.iter().all(|row| has_fraction(row));
    match is_nameless {
        true if is_axis => Likeness::Header,
        true if is_far => Likeness::Doubtful,
        _ if are_codes || (is_grid && row.len() >= 6) => Likeness::Doubtful,
        _ if is_far && (stands_out(is_monotone) || stands_out(is_evenly_spaced) || stands_out(are_years)) => {
            Likeness::Doubtful
        }
        _ => Likeness::Sample,
    }
}
