//! A start that is read from a file.

use std::{collections::HashMap, path::Path};

use crate::{
    error::{Error, Result},
    linalg::Matrix,
    problem::Problem,
    read::{Features, quoted},
    results::solution,
};

/// Reads the start on the root and sends it to the other ranks, whose hosts need not have the file.
pub fn read(path: &Path, problem: &Problem, features: &Features) -> Result<Matrix> {
    let (rows, columns) = problem.shape;
    let mut point = if problem.world.is_root() {
        read_point(path, problem, features)?
    } else {
        Matrix::zeros(rows, columns)
    };
    problem.world.broadcast(point.padded_mut());
    Ok(point)
}

/// Reads a start, puts its rows in the order of the features, and projects it onto the manifold.
fn read_point(path: &Path, problem: &Problem, named: &Features) -> Result<Matrix> {
    let fault = |message: String| Error::setting("run.start", format!("{}: {message}", path.display()));
    let (mut point, row_names) = solution::read(path)?;
    let ((rows, columns), (features, components)) = (point.shape(), problem.shape);
    if point.shape() != problem.shape {
        let wanted = format!("{features} rows (features) and {components} columns");
        return Err(fault(format!("it is {rows} × {columns}, but a start has {wanted}")));
    }
    // Rows that are merely counted, as R and pandas write them, are taken in order.
    let is_counted = |saved: &Vec<String>| {
        (0..2).any(|first| saved.iter().zip(first..).all(|(name, row)| name.parse() == Ok(row)))
    };
    if let Some(saved) = row_names.filter(|saved| !is_counted(saved))
        && let names = (0..features).map(|row| named.name(row).into_owned()).collect::<Vec<_>>()
        && saved != names
        && (named.names.is_some() || saved.contains(&names[0]))
    {
        let places: HashMap<&String, usize> = saved.iter().zip(0..).collect();
        let place = |name: &String| {
            places.get(name).ok_or_else(|| fault(format!("it has no feature {}", quoted(name))))
        };
        let order = names.iter().map(place).collect::<Result<Vec<_>>>()?;
        point = Matrix::from_fn(point.rows(), point.columns(), |row, column| point[(*order[row], column)]);
    }
    problem.geometry.manifold.project(&mut point);
    if !point.norm().is_finite() {
        return Err(fault(
            "it has no nearest point on the manifold: its columns must be finite and independent".into(),
        ));
    }
    Ok(point)
}
