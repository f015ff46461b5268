//! What the solution of matrix completion makes of a table's samples: their coefficients, or their missing entries.

use crate::{
    data::Preparation,
    error::{Error, Result},
    linalg::Matrix,
    problem::Regression,
    read::{Table, quoted},
    runtime::limits::ensure_memory,
};

#[derive(Clone, Copy)]
pub struct Completion {
    pub ridge: f64,
    /// Whether the table holds the logarithms of the file's values.
    pub has_logarithms: bool,
    /// Whether the completed samples are wanted, and not their coefficients.
    pub fills: bool,
}

impl Completion {
    /// One row for each sample. It is NaN where too little is observed to tell, and `notices` says so.
    pub fn of(
        self,
        table: &Table,
        site: Option<&str>,
        preparation: &Preparation,
        span: &Matrix,
        notices: &mut Vec<String>,
    ) -> Result<Matrix> {
        let ((samples, features), components) = (table.samples.shape(), span.columns());
        let width = if self.fills { features } else { components };
        ensure_memory(32.0 * samples as f64 * width as f64, "the result")?;
        let (mut result, mut regression) = (Matrix::zeros(samples, width), Regression::on(span, self.ridge));
        let (mut coefficients, mut thin) = (vec![0.0; components], 0);
        for row in 0..samples {
            let site = table.keys.as_ref().map_or(site, |keys| Some(&keys[row]));
            let (means, scales) =
                (preparation.means_of(site).ok_or_else(|| unknown(site))?, &preparation.scales);
            let observed = table.samples.observed(row);
            let prepared = observed.iter().map(|&(at, value)| (at, (value - means[at]) * scales[at]));
            regression.fit(prepared, &mut coefficients);
            if observed.len() < Regression::least_entries(components, self.ridge) {
                coefficients.fill(f64::NAN);
                thin += 1;
            }
            if !self.fills {
                coefficients.iter().enumerate().for_each(|(column, value)| result[(row, column)] = *value);
                continue;
            }
            for feature in 0..features {
                // A constant feature has the scale 0.
                let stretch = if scales[feature] > 0.0 { scales[feature].recip() } else { 0.0 };
                result[(row, feature)] =
                    means[feature] + stretch * regression.predict(feature, &coefficients);
            }
            observed.into_iter().for_each(|(feature, value)| result[(row, feature)] = value);
        }
        if self.fills && self.has_logarithms {
            (0..width).for_each(|column| {
                result.column_mut(column).iter_mut().for_each(|entry| *entry = entry.exp())
            });
        }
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
