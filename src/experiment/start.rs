//! The point that the agents start from.

use std::{collections::HashMap, path::Path};

use super::setup::Setup;
use crate::{
    algorithm::{DistributedStart, distributed_start},
    engine::{Start, StartRule},
    error::{Error, Result},
    linalg::Matrix,
    network::Traffic,
    problem::{Kind, bumps},
    random::{self, Purpose},
    read::quoted,
    report::solution,
};

pub struct InitialPoints {
    /// One point for each of this rank's agents, or one for all.
    pub points: Vec<Matrix>,
    /// What finding it through neighbours took.
    pub traffic: Option<Traffic>,
    pub warning: Option<&'static str>,
}

/// Checks that the problem can have this start, and reads it if it is in a file.
pub fn validate(setup: &Setup) -> Result<Option<Matrix>> {
    let problem = setup.settings.problem.as_ref();
    let is_pca = problem.is_some_and(|problem| problem.explains_variance() && problem.coupling.0 == 0.0);
    match &setup.settings.run.start {
        Start::File { path } => {
            // The other ranks' hosts need not have the file.
            let (world, (rows, columns)) = (setup.problem.world, setup.problem.shape);
            let mut point =
                if world.is_root() { read_point(path, setup)? } else { Matrix::zeros(rows, columns) };
            world.broadcast(point.padded_mut());
            Ok(Some(point))
        }
        Start::Rule(StartRule::Destiny) if !is_pca => Err(Error::setting(
            "run.start",
            "\"destiny\" finds principal components: it is for pca, sparse-pca and cise",
        )),
        Start::Rule(_) => Ok(None),
    }
}

/// A problem without data has no spectral start: compressed modes start from bumps, and others at random.
pub fn compute(setup: &Setup, rule: &Start) -> InitialPoints {
    let Setup { settings, problem, network, .. } = setup;
    let (rows, columns) = problem.shape;
    let shared = |point, warning| InitialPoints { points: vec![point], traffic: None, warning };
    let projected = |mut point| {
        problem.geometry.manifold.project(&mut point);
        point
    };
    let random_point =
        || Matrix::gaussian((rows, columns), &mut random::stream(settings.seed(), Purpose::Start));
    let is_modes = settings.problem.as_ref().is_some_and(|problem| problem.kind == Kind::CompressedModes);
    match (&setup.given_start, rule, &setup.data) {
        (Some(point), ..) => shared(point.clone(), None),
        (_, Start::Rule(StartRule::Spectral), Some(data)) => {
            let (vectors, has_settled) = data.leading_eigenvectors(columns);
            let warning =
                "the spectral start is approximate, since the leading eigenvalues lie very close together";
            shared(vectors, (!has_settled).then_some(warning))
        }
        (_, Start::Rule(StartRule::Spectral), None) if is_modes => {
            shared(projected(bumps(rows, columns)), None)
        }
        (_, Start::Rule(StartRule::Destiny), _) => {
            let DistributedStart { points, traffic, has_settled } =
                distributed_start(problem, network, random_point());
            let warning =
                "the start did not settle in its rounds, so it only approximates the spectral start";
            InitialPoints { points, traffic: Some(traffic), warning: (!has_settled).then_some(warning) }
        }
        _ => shared(projected(random_point()), None),
    }
}

fn read_point(path: &Path, setup: &Setup) -> Result<Matrix> {
    let fault = |message: String| Error::setting("run.start", format!("{}: {message}", path.display()));
    let (mut point, row_names) = solution::read(path)?;
    let ((rows, columns), (features, components)) = (point.shape(), setup.problem.shape);
    if point.shape() != setup.problem.shape {
        let wanted = format!("{features} rows (features) and {components} columns");
        return Err(fault(format!("it is {rows} × {columns}, but a start has {wanted}")));
    }
    // Rows that are merely counted, as R and pandas write them, are taken in order.
    let is_counted = |saved: &Vec<String>| {
        (0..2).any(|first| saved.iter().zip(first..).all(|(name, row)| name.parse() == Ok(row)))
    };
    if let Some(saved) = row_names.filter(|saved| !is_counted(saved))
        && let names = (0..features).map(|row| setup.features().name(row).into_owned()).collect::<Vec<_>>()
        && saved != names
        && (setup.features().names.is_some() || saved.contains(&names[0]))
    {
        let places: HashMap<&String, usize> = saved.iter().zip(0..).collect();
        let place = |name: &String| {
            places.get(name).ok_or_else(|| fault(format!("it has no feature {}", quoted(name))))
        };
        let order = names.iter().map(place).collect::<Result<Vec<_>>>()?;
        point = Matrix::from_fn(point.rows(), point.columns(), |row, column| point[(*order[row], column)]);
    }
    setup.problem.geometry.manifold.project(&mut point);
    if !point.norm().is_finite() {
        return Err(fault(
            "it has no nearest point on the manifold: its columns must be finite and independent".into(),
        ));
    }
    Ok(point)
}
