//! What went wrong in a run that has ended, and what to try.
//!
//! Iterates on a compact manifold cannot blow up, so a step that is too large usually shows only in the trace.

use super::{Instance, Plan, Row, Settings, Status, Termination, driver::MAX_SILENT_ITERATIONS};

/// Without a tolerance, a run whose residual or consensus error ends above this is far from converged.
const FAR: f64 = 1e-4;
/// An error below this is rounding error, whose rise or fall means nothing.
const ROUNDING: f64 = 1e-10;
/// The least rows and iterations from which a trend is judged.
const MIN_ROWS: usize = 8;
const MIN_ITERATIONS: usize = 100;

#[derive(Clone, Debug)]
pub enum Concern {
    /// The numbers are no result.
    Failed(String),
    /// More rounds, or a better method, would improve them.
    Unfinished(String),
}

/// Judges a run by its trace, and then by the problem's own test. All ranks must make the call together.
///
/// `remedy` replaces the usual advice, where the data or the problem is the likely cause.
pub fn diagnose(
    instance @ Instance { problem, network, .. }: Instance,
    termination: &Termination,
    rows: &[Row],
    settings: &Settings,
    plan: &Plan,
    remedy: Option<&str>,
) -> Option<Concern> {
    if let (Status::MaxRounds, Some(round), Some(last)) =
        (termination.status, termination.known_round, rows.last())
    {
        let advice = match remedy {
            _ if plan.compresses() => "Set `bits = 64`",
            Some(remedy) => remedy,
            None if last.residual < ROUNDING => {
                "Rounding errors let it get no closer, so raise `run.tolerance`"
            }
            None => "Scale the data with `data.scale`, or try another method",
        };
        return Some(Concern::Failed(format!(
            "stopped itself at round {round} without having converged (residual {:.1e}), since it made too little progress. \
             {advice}",
            last.residual
        )));
    }
    let concern = of_trace(instance, termination.status, rows, settings, plan, remedy);
    let has_run_out =
        termination.status == Status::MaxRounds && rows.last().is_some_and(|row| row.iteration > 0);
    if !problem.world.decide(has_run_out && concern.is_none()) {
        return concern;
    }
    let tolerance = settings.tolerance.map(|tolerance| tolerance.0);
    let finding = problem.find_shortfall(&termination.solution, tolerance)?;
    let usual = match network.is_plain() {
        true => "Raise `run.rounds`, or try `kind = \"dr-proxgt-fast\"` from the spectral start",
        false => "Raise `run.rounds`, or scale the data with `data.scale`",
    };
    Some(Concern::Unfinished(format!("{finding}. {}", remedy.unwrap_or(usual))))
}

/// Judges a run by its status and the course of its residual.
fn of_trace(
    Instance { problem, network, .. }: Instance,
    status: Status,
    rows: &[Row],
    settings: &Settings,
    plan: &Plan,
    remedy: Option<&str>,
) -> Option<Concern> {
    let (first, last) = (rows.first()?, rows.last()?);
    let has_step = plan.steps.iter().any(|step| step.limit.is_some());
    let failed = |what: String| {
        let advice = remedy.unwrap_or(match has_step {
            _ if plan.is_own => "Try a smaller step, and check the method's update",
            true => "Try a smaller step; `drprox check` shows the stable range",
            false => "Try another start, or a better connected network",
        });
        let noise = if plan.compresses() { " Compression may be the cause: raise `bits`." } else { "" };
        Some(Concern::Failed(format!("{what}.{noise} {advice}")))
    };
    match status {
        Status::Diverged => {
            return failed(format!("diverged; its last finite row is that of round {}", last.round));
        }
        Status::MaxRounds if last.iteration == 0 && settings.rounds.0 > 0 => {
            let message = "made no iteration, since one takes more rounds than `run.rounds` allows";
            return Some(Concern::Failed(message.into()));
        }
        Status::Converged if last.iteration > 0 && last.round == 0 && problem.agents > 1 && plan.is_own => {
            let message = "converged without a single round. If it reads other agents' matrices directly, that is not \
                counted: only messages through the swarm are";
            return Some(Concern::Failed(message.into()));
        }
        Status::MaxRounds if has_stopped_talking(rows, settings) => {
            let message = format!(
                "was stopped at round {}, since it had stopped exchanging messages. Only those that go through the \
                 swarm count as rounds",
                last.round
            );
            return Some(Concern::Failed(message));
        }
        Status::MaxRounds if last.iteration > 0 && last.error() > ROUNDING => {}
        _ => return None,
    }

    let ending = format!("residual {:.1e}, consensus error {:.1e}", last.residual, last.consensus_error);
    // Only a user's problem can have kinks that the residual does not allow for. It has no data of drprox's.
    if let Some(distance) =
        last.distance.filter(|distance| problem.samples.is_empty() && is_at_a_kink(last, *distance))
    {
        return Some(Concern::Unfinished(format!(
            "is within {distance:.1e} of the known answer, but its residual is {:.1e}. That is usual if the f_i are not \
             smooth, since a subgradient need not vanish at a solution: judge the run by `distance`",
            last.residual
        )));
    }
    // A rise from a stationary start does not count, since the agents must leave it until their trackers
    // agree.
    let has_risen = first.residual > ROUNDING && last.residual >= first.residual;
    let risen = format!("the residual ended no lower than it began ({:.1e}): {ending}", first.residual);
    let is_stuck = plan.limitation.is_none() && is_stuck(rows);
    if has_risen && (is_stuck || last.objective >= first.objective) {
        return failed(risen);
    }
    if is_stuck {
        return failed(format!("oscillates or has all but stalled: {ending}"));
    }
    let message = match plan.limitation {
        _ if last.error() <= settings.tolerance.map_or(FAR, |tolerance| tolerance.0) => return None,
        // Subgradients do not shrink on the way to a solution, so their rise says nothing about the step.
        _ if has_risen && (has_step || plan.is_own) && !problem.has_kinks() => {
            format!("{risen}. Raise `run.rounds`, or try a smaller step")
        }
        Some(limitation) => format!("has not converged ({ending}): {limitation}"),
        None => {
            let state =
                if last.error() > FAR { "is far from converged" } else { "did not reach the tolerance" };
            let other =
                if has_step && network.is_plain() { ", or try `kind = \"dr-proxgt-fast\"`" } else { "" };
            let usual = format!("Raise `run.rounds`{other}");
            format!("{state} ({ending}). {}", remedy.unwrap_or(&usual))
        }
    };
    Some(Concern::Unfinished(message))
}

/// Whether the residual is far larger than that of smooth f_i can be, so near to their minimizer.
fn is_at_a_kink(last: &Row, distance: f64) -> bool {
    const NEAR: f64 = 1e-2;
    const RATIO: f64 = 30.0;
    distance < NEAR && last.residual > FAR.max(RATIO * distance)
}

/// Whether a run ended with rounds left, after a long silence.
fn has_stopped_talking(rows: &[Row], settings: &Settings) -> bool {
    let last = rows[rows.len() - 1];
    let silent_since = rows.iter().rfind(|row| row.round < last.round).map_or(0, |row| row.iteration);
    last.round < settings.rounds.0
        && last.iteration - silent_since >= settings.rounds.0.max(MAX_SILENT_ITERATIONS)
}

/// Whether the last quarter of a run did no better than the quarter before. Near a saddle the residual
/// may rise for a while, but then the objective falls.
fn is_stuck(rows: &[Row]) -> bool {
    if rows.len() < MIN_ROWS || rows[rows.len() - 1].iteration < MIN_ITERATIONS {
        return false;
    }
    let (before, after) = rows[rows.len() / 2..].split_at(rows.len() / 4);
    let least =
        |rows: &[Row], measure: fn(&Row) -> f64| rows.iter().map(measure).fold(f64::INFINITY, f64::min);
    let objective = least(before, |row| row.objective);
    let descends = after.iter().all(|row| row.objective < objective - 1e-12 * objective.abs());
    !descends && least(after, Row::error) > 0.95 * least(before, Row::error)
}
