//! From the end of an algorithm's run to its outcome: its components, and what to doubt about them.

use super::multistart::Multistart;
use crate::{
    analysis,
    analysis::Components,
    engine,
    engine::{Concern, Plan, Record, Status, Termination, ZERO},
    experiment::{
        observer::{Event, Observer},
        setup::Setup,
    },
    linalg::Matrix,
    results::outcome::Outcome,
};

/// A way down of less than this share of F is reported, but not warned of: modes on a grid, for one, can always
/// slide a little. Principal components are exempt, since a slight fall may lead to quite different ones.
const SHALLOW: f64 = 1e-4;
const APPROXIMATE_METRICS: &str = "its last residual or stationarity is approximate, since the subproblem that measures \
    it stopped short of full accuracy. The method itself is not affected";

/// All ranks must make the call together.
pub fn conclude(setup: &Setup, plan: &Plan, runs: Multistart, observer: &mut dyn Observer) -> Outcome {
    let (Multistart { termination, records, starts }, label) = (runs, &plan.label);
    let (rows, own_values): (Vec<_>, _) = records.into_iter().map(|Record { row, own }| (row, own)).unzip();
    let remedy =
        setup.data_warnings.scale_advice.as_deref().or_else(|| setup.settings.problem.as_ref()?.remedy());
    let fall = saddle_decrease(setup, &termination);
    let shallow_fall = fall
        .filter(|fall| !setup.explains_variance() && *fall < SHALLOW * rows[rows.len() - 1].objective.abs());
    let concerns = [
        engine::diagnose(setup.instance(&[]), &termination, &rows, &setup.settings.run, plan, remedy),
        short_subproblems(termination.failed_solves),
        termination.has_approximate_metrics.then(|| Concern::Failed(APPROXIMATE_METRICS.into())),
        fall.filter(|_| shallow_fall.is_none()).map(saddle),
        poor_fit(setup, &termination),
    ];
    let mut warnings: Vec<String> = setup.problem_warnings().chain(plan.warnings.iter().cloned()).collect();
    let caveats = termination.caveats.iter().map(|caveat| Concern::Failed(caveat.to_string()));
    for concern in caveats.chain(concerns.into_iter().flatten()) {
        let (Concern::Failed(message) | Concern::Unfinished(message)) = &concern;
        match concern {
            Concern::Failed(_) => observer.warn(&format!("{label}: {message}")),
            Concern::Unfinished(_) => observer.event(Event::Unconverged(&format!("{label}: {message}"))),
        }
        warnings.push(message.clone());
    }
    let Termination { status, solution, failed_solves, known_round, .. } = termination;
    let (components, refit_sums) = components(setup, &solution).unzip();
    let refit_sums = refit_sums.flatten();
    // A fit has one answer, so its solution is its loadings and not the iterate that they came from.
    let solution = components.as_ref().filter(|_| setup.is_fit).map_or(solution, |own| own.loadings.clone());
    let (label, kind) = (label.clone(), plan.kind.clone());
    Outcome {
        label,
        status,
        rows,
        solution,
        warnings,
        kind,
        own_values,
        steps: plan.steps.iter().map(|step| (step.name.to_string(), step.value)).collect(),
        sigma: setup.network.spectrum().sigma,
        short_subproblems: failed_solves,
        shallow_fall,
        known_round,
        refit_sums,
        starts,
        components,
    }
}

/// The components, and the sums over all agents that any refit took.
fn components(setup: &Setup, solution: &Matrix) -> Option<(Components, Option<usize>)> {
    let (data, settings) =
        setup.data.as_ref().zip(setup.settings.problem.as_ref()).filter(|_| setup.explains_variance())?;
    let before = data.pool.products();
    let loadings = analysis::reported_loadings(solution, settings, &setup.problem, data);
    let sums = (settings.refit || settings.nonzeros.is_some()).then(|| data.pool.products() - before);
    let components = Components::of(loadings, ZERO, data);
    Some((if setup.draws_components() { components.with_scree(data) } else { components }, sums))
}

fn short_subproblems(count: u64) -> Option<Concern> {
    (count > 0).then(|| {
        Concern::Failed(format!(
            "{count} of the subproblems stopped short of full accuracy. A few do no harm; with many, try a smaller step or λ"
        ))
    })
}

fn saddle_decrease(setup: &Setup, termination: &Termination) -> Option<f64> {
    let Setup { settings, problem, .. } = setup;
    if !problem.world.decide(termination.status == Status::Converged) {
        return None;
    }
    analysis::saddle_decrease(problem, &termination.solution, settings.seed())
}

/// Synthetic data is exempt, since it may be pure noise by design.
fn poor_fit(setup: &Setup, termination: &Termination) -> Option<Concern> {
    let Setup { settings, problem, .. } = setup;
    settings.data.as_ref().filter(|data| data.synthetic.is_none())?;
    let has_ended =
        matches!(termination.status, Status::Converged | Status::MaxRounds) && settings.run.rounds.0 > 0;
    let kind = settings.problem.as_ref().filter(|_| problem.world.decide(has_ended))?;
    analysis::poor_fit(problem, kind, setup.data.as_deref()?, &termination.solution).map(Concern::Failed)
}

fn saddle(fall: f64) -> Concern {
    Concern::Failed(format!(
        "converged to a stationary point that is no minimum: a small push lets F fall by {fall:.1e}. Try `run.starts = 5`"
    ))
}
