//! One algorithm's runs from each of its starts, of which the best is kept.

use crate::{
    engine,
    engine::{History, PLOTTED, Plan, Row, Status, Termination},
    error::Result,
    experiment::{
        observer::{Event, Observer},
        setup::{Setup, start},
    },
    linalg::Matrix,
    results::{starts::StartResult, trace},
};

pub struct Multistart {
    /// That of the start that was kept, but with the short subproblems of all.
    pub termination: Termination,
    pub rows: Vec<Row>,
    pub starts: Vec<StartResult>,
}

impl Multistart {
    /// With a `trace`, every row of the start that is kept goes there, and only enough for a plot stay in memory.
    pub fn run(
        setup: &Setup,
        plan: &Plan,
        first: &[Matrix],
        mut trace: Option<&mut trace::Writer>,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let mut best = Self::one(setup, plan, first, trace.as_deref_mut(), observer)?;
        let (mut starts, mut kept, mut failed_solves) =
            (best.starts.clone(), 0, best.termination.failed_solves);
        while starts.len() < setup.settings.run.starts.0
            && starts[starts.len() - 1].status != Status::Interrupted
        {
            let next = Self::one(setup, plan, &[start::random(setup, starts.len())], None, observer)?;
            failed_solves += next.termination.failed_solves;
            starts.extend(next.starts.clone());
            if setup.problem.world.decide(next.starts[0].beats(&starts[kept])) {
                (best, kept) = (next, starts.len() - 1);
                trace.as_mut().map(|trace| trace.replace(&best.rows)).transpose()?;
            }
        }
        if starts[starts.len() - 1].status == Status::Interrupted {
            best.termination.status = Status::Interrupted;
        }
        starts[kept].is_kept = true;
        Ok(Self { termination: Termination { failed_solves, ..best.termination }, rows: best.rows, starts })
    }

    fn one(
        setup: &Setup,
        plan: &Plan,
        points: &[Matrix],
        mut trace: Option<&mut trace::Writer>,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let settings = &setup.settings.run;
        // Only the root's rows are ever looked at.
        let mut history = History::new(if trace.is_some() || !setup.problem.world.is_root() {
            PLOTTED
        } else {
            usize::MAX
        });
        observer.event(Event::RunBegins { label: &plan.label, rounds: settings.rounds.0 });
        let termination = engine::drive(plan, setup.instance(points), settings, |round, row| {
            if let Some(row) = row {
                history.push(*row);
            }
            observer.event(Event::Iteration { round, row });
            trace.as_mut().map_or(Ok(()), |trace| trace.advance(row))
        })?;
        let rows = history.into_items();
        let starts =
            vec![StartResult { status: termination.status, last: rows[rows.len() - 1], is_kept: false }];
        Ok(Self { termination, rows, starts })
    }
}
