//! What a site checks of its own samples before anything leaves it.

use crate::{
    error::{Error, Result},
    read::{Table, names, quoted},
};

/// The fewest samples that a site shares, unless it sets another number.
pub const MIN_SAMPLES: usize = 10;
/// A sample stands alone in a feature if the others keep at most this fraction of its sum of squares.
const ALONE: f64 = 0.01;
/// The mean and the sum of squares of up to this many values give the values themselves.
const FEW_VALUES: usize = 2;

/// Refuses a table with too few samples. A row whose values were all filled in is no sample.
pub fn ensure_enough(table: &Table, least: usize) -> Result<()> {
    let (rows, features) = table.samples.shape();
    let fills = counts(rows, table.filled.iter().map(|(row, _)| *row));
    let samples = fills.iter().filter(|count| **count < features).count();
    if samples >= least {
        return Ok(());
    }
    let blank = if samples < rows {
        format!(", besides {} rows without a value", rows - samples)
    } else {
        String::new()
    };
    Err(Error::input(format!(
        "a share needs at least {least} samples, and this has {samples}{blank}. The sums of a few samples say much about \
         each. --min-samples sets this site's minimum"
    )))
}

/// Names the features in which one sample stands alone, such as a diagnosis that one patient has, and those that were
/// filled in from one or two samples.
pub fn lone_sample_warnings(table: &Table) -> Vec<String> {
    const REMEDY: &str = "Consider leaving that out at every site, with --drop";
    let (rows, features) = table.samples.shape();
    let fills = counts(features, table.filled.iter().map(|(_, feature)| *feature));
    let listed = |holds: &dyn Fn(usize) -> bool| {
        let found = (0..features).filter(|feature| holds(*feature));
        Some(names::list(found.map(|feature| quoted(&table.features.name(feature)))))
            .filter(|list| !list.is_empty())
    };
    let lone =
        listed(&|feature| has_lone_value((0..rows).map(|row| table.samples.get(row, feature)).collect()));
    let lone = lone.map(|lone| {
        format!("one sample stands alone in {lone}. If no other site has such a sample, the totals show its whole row. {REMEDY}")
    });
    let rare = listed(&|feature| fills[feature] > 0 && rows - fills[feature] <= FEW_VALUES).map(|rare| {
        format!(
            "at most {FEW_VALUES} samples have a value in {rare}, and the others were filled in from those. This site's sums \
             are then of their very values. {REMEDY}"
        )
    });
    lone.into_iter().chain(rare).collect()
}

/// How often each number below `size` occurs.
fn counts(size: usize, numbers: impl Iterator<Item = u32>) -> Vec<usize> {
    let mut counts = vec![0; size];
    numbers.for_each(|number| counts[number as usize] += 1);
    counts
}

fn has_lone_value(mut values: Vec<f64>) -> bool {
    values.sort_by(f64::total_cmp);
    // The values are taken relative to the median, so that equal values give exactly zero.
    let median = values[values.len() / 2];
    let squares = |values: &[f64]| {
        let mean = values.iter().map(|value| value - median).sum::<f64>() / values.len() as f64;
        values.iter().map(|value| (value - median - mean).powi(2)).sum::<f64>()
    };
    let all = squares(&values);
    all > 0.0 && squares(&values[1..]).min(squares(&values[..values.len() - 1])) <= ALONE * all
}
