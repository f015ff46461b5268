//! What every algorithm runs on: the agents, the one driver, and its metrics.

mod agent;
mod checkpoint;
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

pub use agent::{Agent, Work};
pub use checkpoint::{Checkpoint, decode, decode_first, encode, encode_after};
pub use diagnosis::{Concern, diagnose};
pub use driver::{Progress, Run, Termination};
pub use history::{History, PLOTTED};
pub use instance::Instance;
pub use metrics::ZERO;
pub use plan::{Context, Plan, PlannedStep};
pub use process::Process;
pub use row::{OwnValues, Record, Row, Status};
pub use settings::{Settings, Start, StartRule};
pub use stack::{Stack, stacked_plan};
pub use swarm::{Algorithm, Swarm};
