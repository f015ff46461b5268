//! The algorithms: one file for each `algorithm.kind`, under that name.
//!
//! Each file has its update rule, its `Settings`, its `DESCRIPTOR`, and a `plan` that settles its
//! steps. One line in the list below makes it known to every command.

mod parts;
#[cfg(test)]
mod tests;

use parts::need::Need;
pub use parts::{
    descriptor::Descriptor,
    distributed_start::{DistributedStart, distributed_start},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    engine::{Context, Plan},
    network::{Bits, Network},
    problem::Problem,
};

macro_rules! algorithms {
    ($($kind:ident in $file:ident,)*) => {
        $(mod $file;)*

        /// One algorithm of an experiment.
        // Serde sees `{ kind = settings }`, since an inner tag would lose the place of an error.
        #[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
        #[serde(rename_all = "kebab-case")]
        #[schemars(rename = "Algorithm", tag = "kind")]
        pub enum Settings {
            $($kind($file::Settings),)*
        }

        /// Every method's file name, which is its kind with `_` for `-`, and its descriptor.
        const DESCRIPTORS: &[(&str, &Descriptor)] = &[$((stringify!($file), &$file::DESCRIPTOR),)*];

        impl Settings {
            pub fn descriptor(&self) -> &'static Descriptor {
                match self {
                    $(Self::$kind(_) => &$file::DESCRIPTOR,)*
                }
            }

            fn plan_in(&self, context: Context) -> Plan {
                match self {
                    $(Self::$kind(settings) => $file::plan(settings, context),)*
                }
            }
        }
    };
}

algorithms! {
    DrProxgt in dr_proxgt,
    DrProxgtFast in dr_proxgt_fast,
    DrProxgtLean in dr_proxgt_lean,
    Drsm in drsm,
    Thanos in thanos,
    Manpg in manpg,
    Destiny in destiny,
    Dprgd in dprgd,
    Dprgt in dprgt,
    Drgta in drgta,
    Drfgt in drfgt,
    Drsgd in drsgd,
    Deepca in deepca,
}

/// The descriptor of the built-in method with this `algorithm.kind`.
pub fn descriptor(kind: &str) -> Option<&'static Descriptor> {
    DESCRIPTORS.iter().find(|(file, _)| file.replace('_', "-") == kind).map(|(_, descriptor)| *descriptor)
}

impl Settings {
    /// Says why the algorithm cannot solve this problem, if it cannot. All ranks must make the call together.
    pub fn ensure_applicable(&self, problem: &Problem) -> Result<(), &'static str> {
        self.descriptor().needs.iter().try_for_each(|need| need.ensure(problem))
    }

    /// Whether it draws samples at random, which must then be kept.
    pub fn draws_batches(&self) -> bool {
        self.descriptor().needs.contains(&Need::Batches)
    }

    /// Settles the steps, which can take seconds if they are automatic. All ranks must make the call together.
    pub fn plan(&self, problem: &Problem, network: &Network, bits: Option<Bits>) -> Plan {
        let bits = bits.unwrap_or_else(|| self.descriptor().default_bits(problem));
        self.plan_in(Context { problem, network, bits }).with_bits(bits)
    }
}
