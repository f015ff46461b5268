//! The scores of a table's samples: each is prepared as the run's were, and multiplied by the loadings.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    data::Preparation,
    linalg::{Matrix, add_multiple},
    read::{Samples, Table, quoted},
};

/// Returns the scores, with one row for each sample, and each prepared sample's squared length.
///
/// The table's columns are the run's features, and `site` is what its file is called.
///
/// A missing value counts as the run's mean if `fills_gaps`, and otherwise makes the sample's scores NaN. After local
/// centring, a sample takes the means of its site. Those of an unknown site come from the table, and `notices` says so.
/// A single sample of such a site gets NaN, since it would be centred on itself.
pub fn scores(
    table: &Table,
    site: Option<&str>,
    preparation: &Preparation,
    loadings: &Matrix,
    fills_gaps: bool,
    notices: &mut Vec<String>,
) -> (Matrix, Vec<f64>) {
    let (samples, mut weights) = (&table.samples, loadings.transposed());
    weights.scale_columns(&preparation.scales);
    let used: Vec<usize> = (0..weights.columns())
        .filter(|feature| weights.column(*feature).iter().any(|weight| *weight != 0.0))
        .collect();
    let gaps: Vec<usize> = (0..samples.shape().0).map(|row| gaps_in(samples, row)).collect();
    let mut scores = Matrix::from_fn(loadings.columns(), gaps.len(), |_, _| f64::NAN);
    let mut squares = vec![f64::NAN; gaps.len()];
    let mut sites = BTreeMap::<Option<&str>, Vec<usize>>::new();
    for row in (0..gaps.len()).filter(|row| fills_gaps || gaps[*row] == 0) {
        sites.entry(table.keys.as_ref().map_or(site, |keys| Some(&keys[row]))).or_default().push(row);
    }

    for (site, rows) in sites {
        let own_means;
        let means = match preparation.means_of(site) {
            Some(means) => means,
            None if rows.len() == 1 => continue,
            None => {
                own_means = means_of(samples, &rows);
                &own_means
            }
        };
        let fills = preparation.fills.as_ref().unwrap_or(means);
        let filled = |feature: usize, value: f64| if value.is_nan() { fills[feature] } else { value };
        // The scores of a sample of zeros. A sparse sample adds its stored entries to them.
        let mut origin = vec![0.0; weights.rows()];
        used.iter().for_each(|feature| add_multiple(&mut origin, -means[*feature], weights.column(*feature)));
        let square =
            |feature: usize, value: f64| ((value - means[feature]) * preparation.scales[feature]).powi(2);
        let of_origin: f64 = (0..means.len()).map(|feature| square(feature, 0.0)).sum();
        let mut sample = vec![0.0; means.len()];
        for row in rows {
            let own = scores.column_mut(row);
            if let Samples::Sparse(values) = samples {
                own.copy_from_slice(&origin);
                squares[row] = of_origin;
                for (feature, value) in values.outer_view(row).iter().flat_map(|stored| stored.iter()) {
                    add_multiple(own, filled(feature, *value), weights.column(feature));
                    squares[row] += square(feature, filled(feature, *value)) - square(feature, 0.0);
                }
            } else {
                own.fill(0.0);
                samples.copy_row(row, &mut sample);
                for &feature in &used {
                    add_multiple(
                        own,
                        filled(feature, sample[feature]) - means[feature],
                        weights.column(feature),
                    );
                }
                squares[row] =
                    sample.iter().enumerate().map(|(at, value)| square(at, filled(at, *value))).sum();
            }
        }
    }
    notices.extend(notice_of_gaps(&gaps, fills_gaps));
    notices.extend(notice_of_unknown_sites(table, site, preparation));
    (scores.transposed(), squares)
}

/// A notice of the samples for whose site `preparation` has no means.
pub fn notice_of_unknown_sites(
    table: &Table,
    site: Option<&str>,
    preparation: &Preparation,
) -> Option<String> {
    let mut sites: BTreeSet<Option<&str>> = match &table.keys {
        // A row without values has no site either.
        Some(keys) => keys
            .iter()
            .enumerate()
            .filter(|(row, key)| !key.is_empty() || gaps_in(&table.samples, *row) == 0)
            .map(|(_, key)| Some(&**key))
            .collect(),
        None => BTreeSet::from([site]),
    };
    sites.retain(|site| preparation.means_of(*site).is_none());
    let first = sites.first()?.map_or("these samples".into(), quoted);
    let others = if sites.len() > 1 { format!(" and {} more sites", sites.len() - 1) } else { String::new() };
    Some(format!(
        "the run centred each agent on its own means, and saved none for {first}{others}, so the table's own are used. A \
         site with a single sample gets NaN"
    ))
}

fn gaps_in(samples: &Samples, row: usize) -> usize {
    let is_gap = |value: &&f64| value.is_nan();
    match samples {
        Samples::Bytes(_) => 0,
        Samples::Dense(values) => values.row(row).iter().filter(is_gap).count(),
        Samples::Sparse(values) => {
            values.outer_view(row).map_or(0, |stored| stored.data().iter().filter(is_gap).count())
        }
    }
}

/// `gaps` holds the number of missing values in each sample.
fn notice_of_gaps(gaps: &[usize], are_filled: bool) -> Option<String> {
    let (total, incomplete) = (gaps.iter().sum::<usize>(), gaps.iter().filter(|count| **count > 0).count());
    (total > 0).then(|| match are_filled {
        true => format!("the scores take the run's means for missing values: {total} in all"),
        false => {
            format!("{incomplete} of {} samples have missing values, so their scores are NaN", gaps.len())
        }
    })
}

/// Each feature's mean over `rows`, without their gaps. Dense samples are summed as differences from the first, so that
/// a feature far from zero keeps its digits.
fn means_of(samples: &Samples, rows: &[usize]) -> Vec<f64> {
    let features = samples.shape().1;
    let (mut firsts, mut sums, mut counts) =
        (vec![None; features], vec![0.0; features], vec![rows.len(); features]);
    let mut add = |feature: usize, value: f64, is_dense: bool| match value.is_nan() {
        true => counts[feature] -= 1,
        false => sums[feature] += value - *firsts[feature].get_or_insert(if is_dense { value } else { 0.0 }),
    };
    for &row in rows {
        match samples {
            Samples::Sparse(values) => values
                .outer_view(row)
                .iter()
                .flat_map(|stored| stored.iter())
                .for_each(|(at, value)| add(at, *value, false)),
            _ => (0..features).for_each(|feature| add(feature, samples.get(row, feature), true)),
        }
    }
    (0..features).map(|at| firsts[at].unwrap_or(0.0) + sums[at] / counts[at].max(1) as f64).collect()
}
