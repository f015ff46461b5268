//! Describes an experiment without running it.

use super::{
    observer::Observer,
    setup::{Setup, start},
};
use crate::{
    engine::{Start, StartRule},
    error::Result,
    report::describe::{Description, describe},
    runtime::stage,
};

/// Returns the description. The observer gets the notes and warnings that a run would begin with.
pub fn check(setup: &Setup, observer: &mut dyn Observer) -> Result<String> {
    let (settings, plans) = (&setup.settings, setup.plans()?);
    // The distributed start is replaced by the spectral one, which is the same point and takes no rounds.
    let is_distributed = settings.run.start == Start::Rule(StartRule::Destiny);
    let start = start::compute(
        setup,
        if is_distributed { &Start::Rule(StartRule::Spectral) } else { &settings.run.start },
    )?;
    setup.notices().for_each(|notice| observer.note(notice));
    setup.warnings(&plans).iter().for_each(|warning| observer.warn(warning));
    let description = Description {
        instance: setup.instance(&start.points),
        problem: settings.problem.as_ref(),
        data: setup.data.as_deref().zip(settings.data.as_ref()),
        network: &settings.network,
        plans: &plans,
        bytes: setup.bytes,
    };
    stage::run("comparing the agents", || Ok(describe(&description)))
}
