//! The figure of the loadings.

use crate::{
    linalg::Matrix,
    plot::{self, Axis, Curve, Mark, Page, Panel, Picture},
    read::Features,
    report::solution,
};

/// Fewer features than this are read more easily from a heat map, even if they are ordered.
const MIN_ORDERED: usize = 8;
/// More curves than this cannot be told apart.
const MAX_CURVES: usize = 10;
/// Up to so many features, each has a marker.
const MAX_MARKED: usize = 30;

/// Draws a curve for each component if the features are ordered, and otherwise images or a heat map.
pub fn picture(loadings: &Matrix, features: &Features, page: &Page) -> Picture {
    let names =
        features.names.as_deref().filter(|_| features.image.is_none() && loadings.columns() <= MAX_CURVES);
    let Some((quantity, positions)) = names.and_then(positions) else {
        let title = if page.title.is_empty() { "loadings" } else { &page.title };
        return solution::picture(title, loadings, features, features.image).sized(page.size);
    };
    let curve = |column: usize| Curve {
        label: format!("x{}", column + 1),
        points: positions.iter().copied().zip(loadings.column(column).iter().copied()).collect(),
        mark: if positions.len() <= MAX_MARKED { Mark::JoinedPoints } else { Mark::Line },
        ..Curve::default()
    };
    let (x, y) = (Axis::new(&quantity, false), Axis::new("loading", false));
    let curves = (0..loadings.columns()).map(curve).collect();
    plot::chart_on(page, &[Panel { title: String::new(), x, y, curves }], 1)
}

/// If the `names` place the features along one axis, as ages or wavelengths do, returns its name and their positions.
///
/// They do if each has the same word before a number, and the numbers rise or fall. A word with a mere count, as in
/// `v1`, `v2` and so on, gives no order, unless it is `age`.
fn positions(names: &[String]) -> Option<(String, Vec<f64>)> {
    let parts = names.iter().map(|name| word_and_number(name)).collect::<Option<Vec<_>>>()?;
    let (word, numbers) = (parts.first()?.0, Vec::from_iter(parts.iter().map(|(_, number)| *number)));
    let steps = || numbers.windows(2).map(|pair| pair[1] - pair[0]);
    let is_monotone = steps().all(|step| step > 0.0) || steps().all(|step| step < 0.0);
    let is_numbering = numbers[0] <= 1.0 && steps().all(|step| step <= 2.0) && !word.is_empty();
    let is_ordered = is_monotone && (!is_numbering || word.eq_ignore_ascii_case("age"));
    (names.len() >= MIN_ORDERED && is_ordered && parts.iter().all(|part| part.0 == word))
        .then(|| (axis_name(word, names), numbers))
}

/// The `word` before the numbers, or else the unit after them. Bare numbers do not say what they measure, so the axis
/// then names its ends.
fn axis_name(word: &str, names: &[String]) -> String {
    let unit =
        |name: &String| name.rsplit(|letter: char| !letter.is_alphabetic()).next().unwrap_or("").to_owned();
    let (first, last) = (&names[0], &names[names.len() - 1]);
    if !word.is_empty() {
        word.into()
    } else if !unit(first).is_empty() && names.iter().all(|name| unit(name) == unit(first)) {
        unit(first)
    } else {
        format!("the columns “{first}” to “{last}”, each at its first number")
    }
}

/// Splits a name such as `age 5-9` into the word before its first number, and that number. `<1` counts as 0.
fn word_and_number(name: &str) -> Option<(&str, f64)> {
    let (before, rest) = name.split_at(name.find(|letter: char| letter.is_ascii_digit())?);
    let digits = rest.split(|letter: char| !letter.is_ascii_digit() && letter != '.').next()?;
    let number =
        if before.trim_end().ends_with('<') { 0.0 } else { digits.trim_end_matches('.').parse().ok()? };
    Some((before.trim_matches(|letter: char| !letter.is_alphabetic()), number))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ages_and_wavelengths_are_ordered_and_numbered_columns_are_not() {
        let of = |names: &str| {
            let names = Vec::from_iter(names.split(' ').map(String::from));
            positions(&names).map(|(word, numbers)| (word, numbers[..3].to_vec()))
        };
        let ends = "the columns “<1” to “30+”, each at its first number".into();
        assert_eq!(of("<1 1-4 5-9 10-14 15-19 20-24 25-29 30+"), Some((ends, vec![0.0, 1.0, 5.0])));
        assert_eq!(of("2Hz 3Hz 4Hz 5Hz 6Hz 7Hz 8Hz 9Hz"), Some(("Hz".into(), vec![2.0, 3.0, 4.0])));
        assert_eq!(of("age0 age1 age2 age3 age4 age5 age6 age7"), Some(("age".into(), vec![0.0, 1.0, 2.0])));
        assert_eq!(of("nm_9.5 nm_9 nm_8 nm_7 nm_6 nm_5 nm_4 nm_3"), Some(("nm".into(), vec![9.5, 9.0, 8.0])));
        for unordered in
            ["v1 v2 v3 v5 v6 v7 v8 v9", "1 2 3 4 5 6 8 7", "a10 b20 c30 d40 e50 f60 g70 h80", "1 2 3"]
        {
            assert_eq!(of(unordered), None);
        }
    }
}
