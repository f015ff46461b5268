//! The point that the agents start from.

use super::Setup;
use crate::{
    algorithm::{DistributedStart, distributed_start},
    engine::{Start, StartRule},
    error::Result,
    linalg::Matrix,
    network::Traffic,
    problem,
    random::{self, Purpose},
    runtime::stage,
};

#[derive(Default)]
pub struct InitialPoints {
    /// One point for each of this rank's agents, or one for all.
    pub points: Vec<Matrix>,
    /// The communication that finding it took, if the agents found it through their neighbours.
    pub traffic: Option<Traffic>,
    pub warning: Option<&'static str>,
}

pub fn compute(setup: &Setup, rule: &Start) -> Result<InitialPoints> {
    stage::run("finding the start", || Ok(by_rule(setup, rule)))
}

/// One of the random starts, of which number 0 is that of `start = "random"`.
pub fn random(setup: &Setup, number: usize) -> Matrix {
    let mut point = gaussian(setup, number);
    setup.problem.geometry.manifold.project(&mut point);
    point
}

fn gaussian(setup: &Setup, number: usize) -> Matrix {
    Matrix::gaussian(
        setup.problem.shape,
        &mut random::numbered_stream(setup.settings.seed(), Purpose::Start, number),
    )
}

/// Finds the start that `rule` names. A problem may have a start of its own in place of the spectral one.
/// With neither that nor data, the start is random.
fn by_rule(setup: &Setup, rule: &Start) -> InitialPoints {
    let Setup { settings, problem, network, .. } = setup;
    let (rows, columns) = problem.shape;
    let shared = |point, warning| InitialPoints { points: vec![point], traffic: None, warning };
    let projected = |mut point| {
        problem.geometry.manifold.project(&mut point);
        point
    };
    let random_point = || gaussian(setup, 0);
    let spectral = settings
        .problem
        .as_ref()
        .map_or(problem::Start::LeadingAxes, |problem| problem.kind.definition().start);
    match (&setup.given_start, rule, spectral, &setup.data) {
        (Some(point), ..) => shared(point.clone(), None),
        (_, Start::Rule(StartRule::Spectral), problem::Start::LeadingAxes, Some(data)) => {
            let axes = data.find_axes(columns);
            let warning =
                "the spectral start is approximate, since the leading eigenvalues lie very close together";
            shared(axes.vectors.clone(), (!axes.has_settled).then_some(warning))
        }
        (_, Start::Rule(StartRule::Spectral), problem::Start::WeakestAxes, Some(data)) => {
            shared(data.find_axes(rows).vectors.copy_of_columns(rows - columns..rows), None)
        }
        (_, Start::Rule(StartRule::Spectral), problem::Start::Own(start), _) => {
            shared(projected(start(rows, columns)), None)
        }
        (_, Start::Rule(StartRule::Destiny), ..) => {
            let DistributedStart { points, traffic, has_settled } =
                distributed_start(problem, network, random_point());
            let warning =
                "the start did not settle in its rounds, so it only approximates the spectral start";
            InitialPoints { points, traffic: Some(traffic), warning: (!has_settled).then_some(warning) }
        }
        _ => shared(random(setup, 0), None),
    }
}
