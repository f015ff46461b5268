//! The scores of a table's samples: each is prepared as the run's were, and multiplied by the loadings.

use std::collections::BTreeMap;

use crate::{
    data::Preparation,
    linalg::Matrix,
    read::{Samples, Table, quoted},
};

/// One row for each sample. The table's columns are the run's features, and `site` is what its file is called.
///
/// After local centring, a sample takes the means of its site. Those of an unknown site come from the table, and
/// `notices` says so.
pub fn scores(
    table: &Table,
    site: Option<&str>,
    preparation: &Preparation,
    loadings: &Matrix,
    notices: &mut Vec<String>,
) -> Matrix {
    let (samples, mut weights) = (&table.samples, loadings.clone());
    weights.zip(
        &Matrix::from_fn(loadings.rows(), 1, |feature, _| preparation.scales[feature]),
        |loading, scale| loading * scale,
    );
    let used: Vec<usize> = (0..weights.rows())
        .filter(|row| (0..weights.columns()).any(|column| weights[(*row, column)] != 0.0))
        .collect();
    let mut sites = BTreeMap::<Option<&str>, Vec<usize>>::new();
    for row in 0..samples.shape().0 {
        sites.entry(table.keys.as_ref().map_or(site, |keys| Some(&keys[row]))).or_default().push(row);
    }

    let (mut scores, mut unknown) = (Matrix::zeros(samples.shape().0, loadings.columns()), Vec::new());
    let mut gaps = 0;
    for (site, rows) in sites {
        let means: Vec<f64> = match preparation.means_of(site) {
            Some(means) => used.iter().map(|feature| means[*feature]).collect(),
            None => {
                unknown.push(site.map_or("these samples".into(), quoted));
                used.iter().map(|feature| mean(samples, &rows, *feature)).collect()
            }
        };
        for row in rows {
            for (feature, mean) in used.iter().zip(&means) {
                let value = samples.get(row, *feature);
                let fill = preparation.fills.as_ref().map_or(*mean, |fills| fills[*feature]);
                gaps += usize::from(value.is_nan());
                let centred = if value.is_nan() { fill } else { value } - mean;
                (0..weights.columns())
                    .for_each(|column| scores[(row, column)] += centred * weights[(*feature, column)]);
            }
        }
    }
    notices.extend(
        (gaps > 0).then(|| format!("the scores take the run's means for missing values: {gaps} in all")),
    );
    notices.extend(unknown.first().map(|first| {
        let others = if unknown.len() > 1 { format!(" and {} more sites", unknown.len() - 1) } else { String::new() };
        format!("the run centred each agent on its own means, and saved none for {first}{others}, so the file's own are used")
    }));
    scores
}

fn mean(samples: &Samples, rows: &[usize], feature: usize) -> f64 {
    let values = || rows.iter().map(|row| samples.get(*row, feature)).filter(|value| !value.is_nan());
    let first = values().next().unwrap_or(0.0);
    first + values().map(|value| value - first).sum::<f64>() / values().count().max(1) as f64
}
