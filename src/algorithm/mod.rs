//! The algorithms: one file for each `algorithm.kind`, under that name.
//!
//! Each file has its update rule, its `Settings`, its `DESCRIPTOR`, and a `plan` that settles its
//! steps. One line in the list below makes it known to every command. A user's method is in [`own`].

pub mod own;
mod parts;
#[cfg(test)]
mod tests;

use parts::need::Need;
pub use parts::{
    descriptor::{Descriptor, Tuned},
    distributed_start::{DistributedStart, distributed_start},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    engine::{self, Context, Plan},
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
            #[serde(skip)]
            Own(own::Settings),
        }

        /// Every method's file name, which is its kind with `_` for `-`, and its descriptor.
        const DESCRIPTORS: &[(&str, &Descriptor)] = &[$((stringify!($file), &$file::DESCRIPTOR),)*];

        impl Settings {
            pub fn descriptor(&self) -> &'static Descriptor {
                match self {
                    $(Self::$kind(_) => &$file::DESCRIPTOR,)*
                    Self::Own(_) => &own::DESCRIPTOR,
                }
            }

            fn plan_in(&self, context: Context) -> Plan {
                match self {
                    $(Self::$kind(settings) => $file::plan(settings, context),)*
                    Self::Own(settings) => settings.plan(context),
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
    ManpgAccelerated in manpg_accelerated,
    Destiny in destiny,
    Dprgd in dprgd,
    Dprgt in dprgt,
    Drgta in drgta,
    Drfgt in drfgt,
    Drsgd in drsgd,
    Deepca in deepca,
    Rextra in rextra,
    ProxExtra in prox_extra,
    Ddrs in ddrs,
    Vrsgt in vrsgt,
    TreeSubspace in tree_subspace,
}

/// Every built-in `algorithm.kind`.
pub fn kinds() -> impl Iterator<Item = String> {
    DESCRIPTORS.iter().map(|(file, _)| file.replace('_', "-"))
}

/// The descriptor of the built-in method with this `algorithm.kind`.
pub fn descriptor(kind: &str) -> Option<&'static Descriptor> {
    kinds().position(|known| known == kind).map(|index| DESCRIPTORS[index].1)
}

/// Whether `kind` is a built-in method that sees the pooled problem, and so has no agents and sends nothing.
pub fn is_centralised(kind: &str) -> bool {
    descriptor(kind).is_some_and(Descriptor::is_centralised)
}

impl Settings {
    /// Says why the algorithm cannot solve this problem on this network, if it cannot. All ranks must make the call together.
    pub fn ensure_applicable(&self, problem: &Problem, network: &Network) -> Result<(), &'static str> {
        match self.own() {
            Some(own) if own.method.is_none() && own.file.is_some() => Err(
                "is written in Python, and this program has no Python. Install drprox's Python package, and use the \
                 `drprox` command that comes with it",
            ),
            Some(own) if own.method.is_none() => Err(
                "was brought by the program that wrote this config. Pass it again, or name a Python function as in \
                 `kind = \"methods.py:extra\"`, or choose the others with --algorithm",
            ),
            Some(own) if own.is_stacked() && problem.world.size > 1 => {
                Err("holds the matrices of all agents, so it cannot run on several MPI ranks")
            }
            _ => self.descriptor().ensure_applicable(problem, network),
        }
    }

    /// The settings of a user's method, if it is one.
    pub fn own(&self) -> Option<&own::Settings> {
        if let Self::Own(own) = self { Some(own) } else { None }
    }

    /// Whether it may draw samples at random, which must then be kept.
    pub fn draws_batches(&self) -> bool {
        self.own().is_some() || self.descriptor().needs.contains(&Need::Batches)
    }

    /// The keys that `tune` searches unless it is told otherwise, in that order.
    pub fn tuned(&self) -> Vec<Tuned<'_>> {
        match self.own() {
            Some(own) => own.tuned_keys().into_iter().map(Tuned::Step).collect(),
            None => self.descriptor().tuned.to_vec(),
        }
    }

    /// Settles the steps, which can take seconds if they are automatic. All ranks must make the call together.
    pub fn plan(
        &self,
        problem: &Problem,
        network: &Network,
        run: &engine::Settings,
        bits: Option<Bits>,
    ) -> Plan {
        let bits = bits.unwrap_or_else(|| self.descriptor().default_bits(problem));
        self.plan_in(Context { problem, network, run, bits }).with_bits(bits)
    }
}
