//! Converts results to dicts, with the fields of the package's `Results` and `Outcome`.

use drprox::{Outcome, Results, Row, SweepSummary};
use numpy::{IntoPyArray, ndarray::Array2};
use pyo3::{prelude::*, types::PyDict};

use crate::{arrays::array, model::Model};

pub fn dict(py: Python<'_>, results: Results) -> PyResult<Bound<'_, PyDict>> {
    let outcomes = results.outcomes.iter().map(|outcome| of_outcome(py, outcome));
    let (means, factors) =
        results.scaling.map(|own| (own.means.into_pyarray(py), own.factors.into_pyarray(py))).unzip();
    let dict = PyDict::new(py);
    dict.set_item("outcomes", outcomes.collect::<PyResult<Vec<_>>>()?)?;
    dict.set_item("report", results.report)?;
    dict.set_item("notices", results.notices)?;
    dict.set_item("warnings", results.warnings)?;
    dict.set_item("features", results.features)?;
    dict.set_item("sites", results.sites)?;
    dict.set_item("chosen_lambda", results.chosen_lambda)?;
    dict.set_item("path", results.path)?;
    dict.set_item("means", means)?;
    dict.set_item("factors", factors)?;
    dict.set_item("model", results.model.map(|model| Model(model.into())))?;
    Ok(dict)
}

/// Each run is a tuple of its cell's values, its label, its status and its numbers.
pub fn of_sweep(py: Python<'_>, summary: SweepSummary) -> PyResult<Bound<'_, PyDict>> {
    let runs =
        summary.runs.into_iter().map(|run| (run.values, run.label, run.status.to_string(), run.numbers));
    let dict = PyDict::new(py);
    dict.set_item("keys", summary.keys)?;
    dict.set_item("runs", Vec::from_iter(runs))?;
    dict.set_item("report", summary.report)?;
    dict.set_item("notices", summary.notices)?;
    dict.set_item("warnings", summary.warnings)?;
    Ok(dict)
}

fn of_outcome<'py>(py: Python<'py>, outcome: &Outcome) -> PyResult<Bound<'py, PyDict>> {
    let of_components = |pick: fn((f64, f64)) -> f64| {
        outcome.loadings().map(|_| outcome.variances().map(pick).collect::<Vec<_>>().into_pyarray(py))
    };
    let dict = PyDict::new(py);
    dict.set_item("label", &outcome.label)?;
    dict.set_item("status", outcome.status.to_string())?;
    let trace = trace(py, &outcome.rows)?;
    for (name, values) in outcome.own_columns() {
        trace.set_item(name, values.into_pyarray(py))?;
    }
    dict.set_item("trace", trace)?;
    dict.set_item("steps", outcome.steps().collect::<Vec<_>>())?;
    dict.set_item("solution", array(&outcome.solution).into_pyarray(py))?;
    dict.set_item("loadings", outcome.loadings().map(|loadings| array(loadings).into_pyarray(py)))?;
    dict.set_item("covariances", outcome.covariances().map(|own| array(own).into_pyarray(py)))?;
    dict.set_item("variances", of_components(|(variance, _)| variance))?;
    dict.set_item("shares", of_components(|(_, share)| share))?;
    dict.set_item("warnings", &outcome.warnings)?;
    Ok(dict)
}

fn trace<'py>(py: Python<'py>, rows: &[Row]) -> PyResult<Bound<'py, PyDict>> {
    let names: Vec<_> = Row::default().columns().map(|(name, _)| name).collect();
    let values = rows.iter().flat_map(Row::columns).map(|(_, value)| value).collect();
    let table = Array2::from_shape_vec((rows.len(), names.len()), values).expect("each row has every column");
    let dict = PyDict::new(py);
    for (name, column) in names.iter().zip(table.columns()) {
        dict.set_item(name, column.to_vec().into_pyarray(py))?;
    }
    Ok(dict)
}
