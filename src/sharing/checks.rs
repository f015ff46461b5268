//! What a site checks of its own samples before anything leaves it.

use crate::{
    error::{Error, Result},
    read::{Samples, names, quoted},
};

/// The fewest samples that a site shares, unless it sets another number.
pub const MIN_SAMPLES: usize = 10;
/// A sample stands alone in a feature if the others keep at most this fraction of its sum of squares.
const ALONE: f64 = 0.01;

pub fn ensure_enough(samples: usize, least: usize) -> Result<()> {
    if samples >= least {
        return Ok(());
    }
    Err(Error::input(format!(
        "a share needs at least {least} samples, and this has {samples}. The sums of a few samples say much about each. \
         --min-samples sets this site's minimum"
    )))
}

/// Names the features in which one sample stands alone, such as a diagnosis that one patient has.
pub fn lone_sample_warning(samples: &Samples, features: &[String]) -> Option<String> {
    let column = |feature| Vec::from_iter((0..samples.shape().0).map(|row| samples.get(row, feature)));
    let lone = features.iter().enumerate().filter(|(feature, _)| has_lone_value(column(*feature)));
    let lone = names::list(lone.map(|(_, name)| quoted(name)));
    (!lone.is_empty()).then(|| {
        format!(
            "one sample stands alone in {lone}. If no other site has such a sample, the totals show its whole row. \
             Consider leaving that out at every site, with --drop"
        )
    })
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
