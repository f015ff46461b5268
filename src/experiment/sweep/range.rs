//! Ranges among a sweep's values, such as `0.1..0.5:5` and `0.01..10:7:log`.

use crate::{results::sheet, runtime::limits};

const DEFAULT_COUNT: usize = 10;
/// A value is rounded by at most this fraction of the spacing, so that its folder's name is short.
const ROUNDING: f64 = 1e-3;

/// Returns the values of the range `text`, or `text` itself if it is not a range.
pub fn expand(text: &str) -> Result<Vec<String>, String> {
    let spelled = text.replacen("..", ":", 1);
    let parts: Vec<&str> = spelled.split(':').map(str::trim).collect();
    let end = |place: usize| parts.get(place)?.parse().ok().filter(|end: &f64| end.is_finite());
    let Some((first, last)) = end(0).zip(end(1)) else { return Ok(vec![text.into()]) };
    if text.contains("...") {
        return Err(format!("{text} has a dot too many; a range is written 0.1..0.5"));
    }
    let (is_logarithmic, count) = match &parts[2..] {
        [count @ .., "log"] => (true, count),
        [count @ .., "lin" | "linear"] | count => (false, count),
    };
    let are_whole = parts[..2].iter().all(|end| end.parse::<i64>().is_ok());
    let count = match count {
        [] if are_whole && !is_logarithmic && (last - first).abs() <= DEFAULT_COUNT as f64 => {
            Some((last - first).abs() as usize + 1)
        }
        [] => Some(DEFAULT_COUNT),
        [count] => count.parse().ok(),
        _ => None,
    };
    let Some(count) = count.filter(|count| (2..=limits::SWEEP_CELLS).contains(count) && first != last) else {
        return Err(format!(
            "a range is FIRST..LAST:COUNT or FIRST..LAST:COUNT:log, with different ends and a count from 2 to {}",
            limits::SWEEP_CELLS
        ));
    };
    if is_logarithmic && first.min(last) <= 0.0 {
        return Err("the ends of a logarithmic range must be above 0".into());
    }
    let at = |index: usize| {
        let between = |first: f64, last: f64| {
            let fraction = index as f64 / (count - 1) as f64;
            (1.0 - fraction) * first + fraction * last
        };
        if is_logarithmic { between(first.ln(), last.ln()).exp() } else { between(first, last) }
    };
    let inner = (1..count - 1).map(|index| rounded(at(index), ROUNDING * (at(index + 1) - at(index)).abs()));
    Ok([first].into_iter().chain(inner).chain([last]).map(sheet::number).collect())
}

/// Returns the number with the fewest digits within `error` of `value`. A whole number keeps all of its digits.
fn rounded(value: f64, error: f64) -> f64 {
    let error = if (value - value.round()).abs() < 1e-9 * value.abs() { error.min(0.25) } else { error };
    let shorter = (0..17).filter_map(|digits| format!("{value:.digits$e}").parse().ok());
    [0.0].into_iter().chain(shorter).find(|short: &f64| (short - value).abs() <= error).unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_are_even_on_their_scale_and_keep_their_ends() {
        for (range, values) in [
            ("0.01..0.1", "0.01 0.02 0.03 0.04 0.05 0.06 0.07 0.08 0.09 0.1"),
            ("0.1:10:5", "0.1 2.575 5.05 7.525 10"),
            ("0.1..10:5:log", "0.1 0.316 1 3.16 10"),
            ("4096..16:5:log", "4096 1024 256 64 16"),
            ("1..4", "1 2 3 4"),
            ("-0.3..0.1:5", "-0.3 -0.2 -0.1 0 0.1"),
            ("1..1.0002:3", "1 1.0001 1.0002"),
            ("../a.csv", "../a.csv"),
            ("auto", "auto"),
        ] {
            assert_eq!(expand(range).unwrap().join(" "), values);
        }
    }

    #[test]
    fn a_range_that_cannot_be_meant_is_refused() {
        for range in ["1..1", "1..2:1", "0:0.1:0.5", "1..2:3:cubic", "0..1:5:log", "1..2:1e9", "0.1...5"] {
            assert!(expand(range).is_err(), "{range}");
        }
    }
}
