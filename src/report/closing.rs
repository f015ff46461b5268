//! The closing report of a run: how the algorithms compare, and what the best one found.

use super::{
    components, table,
    table::{Table, brief, scientific, significant},
};
use crate::{
    algorithm,
    analysis::Selection,
    engine::{Plan, Status, ZERO},
    linalg::{Matrix, Scratch},
    network::Traffic,
    problem,
    read::Features,
    results::{outcome::Outcome, starts::StartResult},
};

pub struct Closing<'a> {
    pub plans: &'a [Plan],
    pub outcomes: &'a [Outcome],
    /// What finding the start through neighbours took.
    pub start_traffic: Option<Traffic>,
    /// `None` for a user's own problem.
    pub problem: Option<&'a problem::Settings>,
    pub choice: Option<&'a Selection>,
    pub features: &'a Features,
    pub planted: Option<&'a Matrix>,
}

impl Closing<'_> {
    pub fn report(&self) -> String {
        let mut report = comparison(self.outcomes, self.problem, self.planted).plain();
        let steps: Vec<String> = self.plans.iter().filter_map(steps).collect();
        let in_one_line =
            Some(format!("Steps: {}", steps.join("; "))).filter(|line| line.len() <= table::width());
        report +=
            &format!("\n{}\n", in_one_line.unwrap_or_else(|| format!("Steps:\n  {}", steps.join("\n  "))));
        if let Some(Traffic { rounds, floats, .. }) = self.start_traffic {
            report += &format!("The start took {rounds} rounds and {floats} floats, not counted above.\n");
        }
        report
            .extend(self.choice.zip(self.problem).map(|(choice, settings)| chosen_lambda(choice, settings)));
        report.extend(
            self.outcomes.iter().filter_map(|outcome| multistart_summary(&outcome.label, &outcome.starts)),
        );
        report.extend(self.outcomes.iter().filter_map(known_round));
        if let Some(fall) = self.outcomes.iter().filter_map(|outcome| outcome.shallow_fall).reduce(f64::max) {
            report += &format!(
                "F is all but flat here, and falls by {fall:.1e} nearby; `run.starts` looks further.\n"
            );
        }
        let sound = self.outcomes.iter().filter(|outcome| is_sound(outcome));
        if let Some(best) = sound.min_by(|a, b| a.last().objective.total_cmp(&b.last().objective))
            && let Some(components) = &best.components
        {
            let components = components::report(
                components,
                self.features,
                self.problem.is_some_and(|settings| settings.refit),
            );
            report.extend(
                best.refit_sums
                    .map(|sums| format!("Fitting the loadings again took {sums} sums over all agents.\n")),
            );
            let whose = if self.outcomes.len() > 1 {
                format!(" of {}, which has the lowest objective", best.label)
            } else {
                String::new()
            };
            report += &format!("\nThe components{whose}:\n{components}");
        }
        report
    }
}

fn chosen_lambda(choice: &Selection, settings: &problem::Settings) -> String {
    let way = settings
        .nonzeros
        .as_ref()
        .map_or("by cross-validation".into(), |count| format!("for {} non-zeros", count.total()));
    format!(
        "λ = {}, chosen {way} in {} sums over all agents, not counted above.\n",
        brief(choice.lambda()),
        choice.sums
    )
}

/// A method that stops itself needs more rounds to know that it has converged than to get there.
fn known_round(outcome: &Outcome) -> Option<String> {
    let (known, held) =
        (outcome.known_round.filter(|_| outcome.status == Status::Converged)?, outcome.last().round);
    let label = &outcome.label;
    Some(table::paragraph(&format!(
        "The agents of {label} held the answer at round {held}, and knew it at round {known}."
    )))
}

fn is_sound(outcome: &Outcome) -> bool {
    outcome.status != Status::Diverged
}

fn steps(plan: &Plan) -> Option<String> {
    let steps = plan.steps.iter().map(|step| format!("{} = {}", step.name, brief(step.value)));
    steps.reduce(|all, next| all + ", " + &next).map(|steps| format!("{} {steps}", plan.label))
}

pub fn comparison(
    outcomes: &[Outcome],
    settings: Option<&problem::Settings>,
    planted: Option<&Matrix>,
) -> Table {
    // A diverged run's last finite row is no result, but what it cost is known.
    let all =
        |value: &dyn Fn(&Outcome) -> f64| Vec::from_iter(outcomes.iter().map(|outcome| Some(value(outcome))));
    let sound = |value: &dyn Fn(&Outcome) -> f64| {
        Vec::from_iter(outcomes.iter().map(|outcome| is_sound(outcome).then(|| value(outcome))))
    };
    let mut table = Table::default();
    let show = |table: &mut Table, measure: table::Measure| {
        table.values(measure.heading, measure.format, sound(&|outcome| (measure.of)(outcome.last())));
    };
    table.key("algorithm", outcomes.iter().map(|outcome| outcome.label.clone()));
    table.text("status", outcomes.iter().map(|outcome| outcome.status.to_string()));
    let has_clock = outcomes.iter().any(|outcome| outcome.last().network_seconds.is_some());
    for cost in [table::ROUNDS, table::BYTES].into_iter().chain(has_clock.then_some(table::NETWORK_SECONDS)) {
        table.values(cost.heading, cost.format, all(&|outcome| (cost.of)(outcome.last())));
    }
    show(&mut table, table::OBJECTIVE);
    let is_reference = |outcome: &&Outcome| algorithm::is_centralised(&outcome.kind) && is_sound(outcome);
    if let Some(reference) =
        outcomes.iter().filter(is_reference).min_by(|a, b| a.last().objective.total_cmp(&b.last().objective))
    {
        table.values(
            "gap",
            scientific,
            sound(&|outcome| outcome.last().objective - reference.last().objective),
        );
    }
    show(&mut table, table::SPARSITY);
    let shown = settings.map(|settings| settings.kind.definition().reported);
    if shown.is_some_and(|shown| shown.zero_rows) {
        table.values(
            "zero rows",
            |count| count.to_string(),
            sound(&|outcome| zero_rows(&outcome.solution) as f64),
        );
    }
    // Single columns mean nothing in a span, and neither do signs in shares. Nor are they judged for a user's problem.
    if !shown.is_some_and(|shown| shown.single_columns) {
        if outcomes.iter().any(|outcome| outcome.last().distance.is_some()) {
            table.values(
                "distance",
                scientific,
                sound(&|outcome| outcome.last().distance.unwrap_or(f64::NAN)),
            );
        }
    } else if let Some(planted) = planted {
        let cosines = sound(&|outcome| recovery(planted, reported(outcome)));
        table.values("recovery", |cosine| format!("{cosine:.4}"), cosines);
    }
    [table::STATIONARITY, table::CONSENSUS, table::RESIDUAL]
        .into_iter()
        .for_each(|measure| show(&mut table, measure));
    table.values("seconds", |seconds| format!("{seconds:.2}"), all(&|outcome| outcome.last().seconds));
    table
}

fn zero_rows(solution: &Matrix) -> usize {
    let is_zero = |row: &usize| (0..solution.columns()).all(|column| solution[(*row, column)].abs() < ZERO);
    (0..solution.rows()).filter(is_zero).count()
}

/// Where F ignores a rotation, the solution's columns are arbitrary, and its loadings are not.
fn reported(outcome: &Outcome) -> &Matrix {
    outcome.components.as_ref().map_or(&outcome.solution, |components| &components.loadings)
}

/// The worst, over the planted columns, of the |cosine| to the nearest column of the solution.
fn recovery(planted: &Matrix, solution: &Matrix) -> f64 {
    let cosines = Scratch::inner(solution, planted);
    let nearest = |column| cosines.column(column).iter().fold(0.0, |best, cosine| cosine.abs().max(best));
    (0..cosines.columns()).map(nearest).fold(1.0, f64::min)
}

/// Says which start was kept and how the others ended. With a single start there is nothing to say.
fn multistart_summary(label: &str, starts: &[StartResult]) -> Option<String> {
    let kept = starts.iter().position(|start| start.is_kept).filter(|_| starts.len() > 1)?;
    let sound = || starts.iter().filter(|start| start.status != Status::Diverged);
    let worst = sound().map(|start| start.last.objective).reduce(f64::max)?;
    let (same, rounds) = (
        sound().filter(|start| start.ties(&starts[kept])).count(),
        starts.iter().map(|start| start.last.round).sum::<usize>(),
    );
    let others = if same < sound().count() {
        format!(", and the worst ended at {}", significant(worst, 9))
    } else {
        String::new()
    };
    Some(format!(
        "{label} kept start {}: {same} of {} starts reached its value{others}. All took {rounds} rounds.\n",
        kept + 1,
        starts.len()
    ))
}
