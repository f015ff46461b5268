//! What every algorithm runs on: the agents, the one driver, and its metrics.

mod diagnosis;
mod driver;
mod history;
mod instance;
mod metrics;
mod plan;
mod process;
mod row;
mod settings;
mod stack;
mod swarm;

pub use diagnosis::{Concern, diagnose};
pub use driver::{Termination, drive};
pub use history::{History, PLOTTED};
pub use instance::Instance;
pub use metrics::ZERO;
pub use plan::{Context, Plan, PlannedStep};
pub use process::Process;
pub use row::{Row, Status};
pub use settings::{Settings, Start, StartRule};
pub use stack::{Stack, stacked_plan};
pub use swarm::{Agent, Algorithm, Swarm};
