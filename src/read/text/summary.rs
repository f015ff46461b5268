//! Recognizes rows that summarize the others, such as `Total`, `Mean` and `SD`. The numbers are checked as well as the
//! name, since `SD` is also a state and `Max` a person.

use super::records::Record;

/// The kinds of name that a summary row may have.
#[derive(Clone, Copy, PartialEq)]
pub enum Name {
    Total,
    Statistic,
    /// A name that may be a statistic, but may also be a sample's.
    Ambiguous,
}

const TOTALS: &[&str] = &["total", "totals", "grandtotal", "sum"];
const STATISTICS: &[&str] = &[
    "mean",
    "means",
    "average",
    "avg",
    "median",
    "grandmean",
    "overallmean",
    "subtotal",
    "std",
    "stdev",
    "stddev",
    "standarddeviation",
    "standarderror",
    "variance",
    "summe",
    "gesamt",
    "mittelwert",
    "moyenne",
    "promedio",
    "totale",
];
const AMBIGUOUS: &[&str] = &[
    "sd", "se", "sem", "var", "cv", "rsd", "min", "max", "minimum", "maximum", "range", "n", "count", "all",
    "media", "q1", "q3", "iqr", "25", "50", "75",
];

/// Classifies the first cell that is not empty, regardless of case, punctuation and any remark in brackets.
pub fn name(record: &Record) -> Option<Name> {
    let cell = record
        .filled_cells()
        .next()
        .filter(|cell| cell.starts_with(char::is_alphabetic) || cell.ends_with('%'))?;
    // Use a buffer on the stack, since this runs for every row.
    let (mut letters, mut length) = ([0; 20], 0);
    for letter in cell
        .bytes()
        .take_while(|&byte| byte != b'(')
        .filter(|byte| byte.is_ascii_alphanumeric() || !byte.is_ascii())
    {
        *letters.get_mut(length)? = letter.to_ascii_lowercase();
        length += 1;
    }
    let is_among = |words: &[&str]| words.iter().any(|word| word.as_bytes() == &letters[..length]);
    let kinds = [(TOTALS, Name::Total), (STATISTICS, Name::Statistic), (AMBIGUOUS, Name::Ambiguous)];
    kinds.into_iter().find(|(words, _)| is_among(words)).map(|(_, name)| name)
}

type Statistic = fn(&[f64]) -> f64;

fn sum(values: &[f64]) -> f64 {
    values.iter().sum()
}

fn mean(values: &[f64]) -> f64 {
    sum(values) / values.len() as f64
}

fn variance(values: &[f64]) -> f64 {
    let mean = mean(values);
    values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (values.len() as f64 - 1.0)
}

fn median(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2])
}

/// Whether a `row` with that `name` holds one and the same statistic of each column of the rows `above`.
pub fn sums_up(row: &[f64], name: Name, above: &[f64]) -> bool {
    let statistics: [Statistic; 10] = [
        sum,
        mean,
        median,
        variance,
        |values| variance(values).sqrt(),
        |values| (variance(values) * (1.0 - 1.0 / values.len() as f64)).sqrt(),
        |values| (variance(values) / values.len() as f64).sqrt(),
        |values| values.iter().copied().fold(f64::INFINITY, f64::min),
        |values| values.iter().copied().fold(f64::NEG_INFINITY, f64::max),
        |values| values.len() as f64,
    ];
    let max_chance = if name == Name::Ambiguous { 0.1 } else { 1.0 };
    statistics
        .into_iter()
        .any(|statistic| chance(row, statistic, above).is_some_and(|chance| chance <= max_chance))
}

/// Names the statistic of the rows `above` that a `row` with an ordinary name matches too closely for chance.
pub fn resembled(row: &[f64], above: &[f64]) -> Option<&'static str> {
    let agrees = |statistic| chance(row, statistic, above).is_some_and(|chance| chance < 1e-4);
    [("sums", sum as Statistic), ("means", mean)].into_iter().find(|kind| agrees(kind.1)).map(|kind| kind.0)
}

/// If each number in `row` equals that `statistic` of its column, estimates the probability that a sample would do so
/// by chance. Otherwise returns `None`.
fn chance(row: &[f64], statistic: Statistic, above: &[f64]) -> Option<f64> {
    let in_column = |column: usize| {
        let values: Vec<f64> =
            above.iter().skip(column).step_by(row.len()).copied().filter(|value| value.is_finite()).collect();
        if values.len() < 2 {
            return Some(1.0);
        }
        let (expected, deviation) = (statistic(&values), variance(&values).sqrt());
        let decimals = row[column].to_string().split_once('.').map_or(0, |(_, fraction)| fraction.len());
        // Allow for the rounding of the row, and of the values that it was computed from.
        let tolerance = 0.5 * 0.1_f64.powi(decimals as i32) + 0.01 * deviation + 1e-12 * expected.abs();
        let spread = deviation.max((expected - mean(&values)).abs());
        // The chance of hitting the value is the tolerance over the spread, and less if the value lies far from the
        // samples.
        let chance = 2.0 * tolerance / spread * f64::max(0.1, deviation / spread);
        ((row[column] - expected).abs() <= tolerance).then(|| chance.min(1.0))
    };
    let columns = || (0..row.len()).filter(|&column| row[column].is_finite());
    // Test the column with the largest value first. That rejects nearly every sample at little cost.
    in_column(columns().max_by(|&a, &b| row[a].abs().total_cmp(&row[b].abs()))?)?;
    columns().map(in_column).product()
}
