//! The algorithms: one file for each `algorithm.kind`, under that name.
//!
//! Each file has its update rule, its `Settings`, what it `NEEDS` of a problem, and a `plan` that settles its steps.

mod parts;
#[cfg(test)]
mod tests;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use parts::distributed_start::{DistributedStart, distributed_start};
use parts::need::Need;

use crate::{
    engine::Plan,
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

        impl Settings {
            fn needs(&self) -> &'static [Need] {
                match self {
                    $(Self::$kind(_) => $file::NEEDS,)*
                }
            }

            /// Says why the algorithm cannot solve this problem, if it cannot.
            pub fn ensure_applicable(&self, problem: &Problem) -> Result<(), &'static str> {
                self.needs().iter().try_for_each(|need| need.ensure(problem))
            }

            /// Whether it draws samples at random, which must then be kept.
            pub fn draws_batches(&self) -> bool {
                self.needs().contains(&Need::Batches)
            }

            /// Settles the steps, which can take seconds if they are automatic.
            pub fn plan(&self, problem: &Problem, network: &Network, bits: Option<Bits>) -> Plan {
                let bits = bits.unwrap_or_else(|| self.default_bits(problem));
                let plan = match self {
                    $(Self::$kind(settings) => $file::plan(settings, problem, network, bits),)*
                };
                plan.with_bits(bits)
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

impl Settings {
    /// What `bits` is on ordinary data. A method that sends no messages has none.
    pub fn usual_bits(&self) -> Option<Bits> {
        match self {
            Self::Manpg(_) => None,
            Self::DrProxgtLean(_) => Some(dr_proxgt_lean::BITS),
            _ => Some(Bits::ALL),
        }
    }

    fn default_bits(&self, problem: &Problem) -> Bits {
        if matches!(self, Self::DrProxgtLean(_)) { dr_proxgt_lean::default_bits(problem) } else { Bits::ALL }
    }
}
