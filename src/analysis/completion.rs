//! What the solution of matrix completion makes of a table's samples: their coefficients, or their missing entries.

use serde::{Deserialize, Serialize};

use crate::{
    data::{Freedom, Preparation},
    error::{Error, Result},
    linalg::{Matrix, Regression},
    read::{Table, quoted},
    runtime::limits::ensure_memory,
};

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Completion {
    pub ridge: f64,
    /// What the run's data left undetermined.
    #[serde(flatten)]
    pub freedom: Freedom,
}

impl Completion {
    /// One row for each sample: its coefficients, or with `fills` the sample itself, completed. An entry is NaN where
    /// too little is observed to tell, and `notices` says so.
    pub fn of(
        &self,
        table: &Table,
        site: Option<&str>,
        preparation: &Preparation,
        span: &Matrix,
        fills: bool,
        notices: &mut Vec<String>,
    ) -> Result<Matrix> {
        let ((samples, features), components) = (table.samples.shape(), span.columns());
        let width = if fills { features } else { components };
        ensure_memory(32.0 * samples as f64 * width as f64, "the result")?;
        let (mut result, mut regression) = (Matrix::zeros(samples, width), Regression::on(span, self.ridge));
        let (mut coefficients, mut thin, mut free_gaps) = (vec![0.0; components], 0, 0);
        let Freedom { free_direction, rare_features } = &self.freedom;
        let mut undetermined = free_direction.as_ref().map(|free| free.undetermined(components));
        for row in 0..samples {
            let observed = table.samples.observed(row);
            // A rare feature's row of X is arbitrary, so its value says nothing of the other features.
            let telling =
                Vec::from_iter(observed.iter().filter(|(at, _)| rare_features.binary_search(at).is_err()));
            if telling.len() < Regression::least_entries(components, self.ridge) {
                thin += 1;
                (0..width).for_each(|column| result[(row, column)] = f64::NAN);
                observed
                    .into_iter()
                    .filter(|_| fills)
                    .for_each(|(feature, value)| result[(row, feature)] = value);
                continue;
            }
            let site = table.keys.as_ref().map_or(site, |keys| Some(&keys[row]));
            let (means, scales) =
                (preparation.means_of(site).ok_or_else(|| unknown(site))?, &preparation.scales);
            let prepared = telling.iter().map(|&&(at, value)| (at, (value - means[at]) * scales[at]));
            regression.fit(prepared, &mut coefficients);
            if !fills {
                coefficients.iter().enumerate().for_each(|(column, value)| result[(row, column)] = *value);
                continue;
            }
            for feature in 0..features {
                // A constant feature has the scale 0.
                let stretch = if scales[feature] > 0.0 { scales[feature].recip() } else { 0.0 };
                result[(row, feature)] =
                    means[feature] + stretch * regression.predict(feature, &coefficients);
            }
            let known: Vec<usize> = observed.iter().map(|(feature, _)| *feature).collect();
            let mut free = undetermined.as_mut().map(|undetermined| undetermined(&known)).unwrap_or_default();
            free.extend(rare_features);
            for feature in free.into_iter().filter(|gap| known.binary_search(gap).is_err()) {
                result[(row, feature)] = f64::NAN;
                free_gaps += 1;
            }
            observed.into_iter().for_each(|(feature, value)| result[(row, feature)] = value);
        }
        notices.extend((free_gaps > 0).then(|| {
            format!("{free_gaps} gaps stay NaN, since too few samples of the run have their features, or link them to the observed ones")
        }));
        notices.extend((thin > 0).then(|| {
            format!(
                "{thin} of {samples} samples have too few observed entries for an answer, so theirs is NaN"
            )
        }));
        Ok(result)
    }
}

fn unknown(site: Option<&str>) -> Error {
    let samples = site.map_or("these samples".into(), quoted);
    Error::input(format!(
        "the run centred each agent on its own means, and saved none for {samples}. Run it with `data.center = \"global\"`"
    ))
}
