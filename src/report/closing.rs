//! The closing report of a run: how the algorithms compare, and what the best one found.

use crate::{
    engine::{Status, ZERO},
    experiment::{
        race::{Outcome, Race},
        setup::{Entrant, Setup},
    },
    linalg::{Matrix, Scratch},
    problem::Kind,
    report::{
        components,
        table::{self, Table, brief, scientific},
    },
};

pub fn closing_report(setup: &Setup, race: &Race) -> String {
    let mut report = comparison(setup, &race.outcomes).plain();
    let steps: Vec<String> = setup.entrants.iter().filter_map(steps).collect();
    report += &format!("\nSteps: {}\n", steps.join("; "));
    if let Some(traffic) = race.start.traffic {
        report += &format!(
            "The start took {} rounds and {} floats, not counted above.\n",
            traffic.rounds, traffic.floats
        );
    }
    let sound = race.outcomes.iter().filter(|outcome| is_sound(outcome) && !outcome.components.is_empty());
    if let Some(best) = sound.min_by(|a, b| a.last().objective.total_cmp(&b.last().objective)) {
        let table = components::table(&best.components, setup.features());
        report +=
            &format!("\nThe components of {}, which has the lowest value:\n{}", best.label, table.plain());
    }
    report
}

fn is_sound(outcome: &Outcome) -> bool {
    outcome.status != Status::Diverged
}

fn steps(entrant: &Entrant) -> Option<String> {
    let steps = entrant.plan.steps.iter().map(|step| format!("{} = {}", step.name, brief(step.value)));
    steps.reduce(|all, next| all + ", " + &next).map(|steps| format!("{} {steps}", entrant.label))
}

fn comparison(setup: &Setup, outcomes: &[Outcome]) -> Table {
    let all = |cell: &dyn Fn(&Outcome) -> String| outcomes.iter().map(cell).collect::<Vec<_>>();
    // A diverged run's last finite row is no result.
    let sound = |cell: &dyn Fn(&Outcome) -> String| {
        all(&|outcome| if is_sound(outcome) { cell(outcome) } else { "-".into() })
    };
    let mut table = Table::default();
    let show = |table: &mut Table, measure: table::Measure| {
        table.numbers(measure.heading, sound(&|outcome| (measure.format)((measure.of)(outcome.last()))));
    };
    table.text("algorithm", all(&|outcome| outcome.label.clone()));
    table.text("status", all(&|outcome| outcome.status.to_string()));
    table.numbers("rounds", all(&|outcome| outcome.last().round.to_string()));
    show(&mut table, table::OBJECTIVE);
    if let Some(reference) = outcomes.iter().find(|outcome| outcome.kind == "manpg" && is_sound(outcome)) {
        table.numbers(
            "gap",
            sound(&|outcome| scientific(outcome.last().objective - reference.last().objective)),
        );
    }
    show(&mut table, table::SPARSITY);
    if setup.settings.problem.as_ref().is_some_and(|problem| problem.kind == Kind::Cise) {
        table.numbers("zero rows", sound(&|outcome| zero_rows(&outcome.solution).to_string()));
    }
    if let Some(planted) = setup.planted() {
        table.numbers("recovery", sound(&|outcome| format!("{:.4}", recovery(planted, &outcome.solution))));
    }
    [table::STATIONARITY, table::CONSENSUS, table::RESIDUAL]
        .into_iter()
        .for_each(|measure| show(&mut table, measure));
    table.numbers("seconds", all(&|outcome| format!("{:.2}", outcome.last().seconds)));
    table
}

fn zero_rows(solution: &Matrix) -> usize {
    let is_zero = |row: &usize| (0..solution.columns()).all(|column| solution[(*row, column)].abs() < ZERO);
    (0..solution.rows()).filter(is_zero).count()
}

/// The worst, over the planted columns, of the |cosine| to the nearest column of the solution.
fn recovery(planted: &Matrix, solution: &Matrix) -> f64 {
    let cosines = Scratch::inner(solution, planted);
    let nearest = |column| cosines.column(column).iter().fold(0.0, |best, cosine| cosine.abs().max(best));
    (0..cosines.columns()).map(nearest).fold(1.0, f64::min)
}
