//! What the rest of drprox needs to know about a method. Each method's file has one `DESCRIPTOR`.

use super::need::Need;
use crate::{
    network::{Bits, Condition, Network},
    problem::Problem,
};

pub struct Descriptor {
    /// The name that its authors gave it.
    pub name: &'static str,
    /// What it needs of a problem. It refuses any other.
    pub needs: &'static [Need],
    /// Whether it takes f_i that are not smooth.
    pub takes_subgradients: bool,
    /// The conditions of a network under which it still reaches the right answer. It refuses any other.
    pub bears: &'static [Condition],
    pub messages: Messages,
    /// It refuses fewer `bits` than these.
    pub least_bits: u32,
    /// The keys that `tune` searches unless it is told otherwise, in that order.
    pub tuned: &'static [Tuned<'static>],
    /// Its place in the palette, which stays the same in every figure and release. Without one, it takes a colour
    /// that is free in the figure.
    pub colour: Option<usize>,
}

/// The conditions under which every round keeps the agents' mean.
pub const DOUBLY_STOCHASTIC: &[Condition] =
    &[Condition::Sleep, Condition::ChangingGraphs, Condition::OnePeer];
pub const EVERY_CONDITION: &[Condition] =
    &[Condition::Sleep, Condition::ChangingGraphs, Condition::OnePeer, Condition::Directed];

/// What a method sends, unless `bits` says otherwise.
#[derive(Clone, Copy)]
pub enum Messages {
    /// Nothing: the method is centralised, and sees the pooled problem.
    None,
    /// Uncompressed numbers.
    Exact,
    /// Compressed numbers: `usual` bits on ordinary data, and `for_problem` bits in general.
    Compressed { usual: Bits, for_problem: fn(&Problem) -> Bits },
}

/// A config key that `tune` searches.
#[derive(Clone, Copy)]
pub enum Tuned<'a> {
    /// The length of a step, whose natural size is 1/L.
    Step(&'a str),
    /// A whole number, such as the rounds of gossip in an iteration.
    Count(&'a str),
}

impl Descriptor {
    /// A decentralized method for any problem, with exact messages and nothing to tune. Each changes what differs.
    pub const fn new(name: &'static str) -> Self {
        Self {
            name,
            needs: &[],
            takes_subgradients: false,
            bears: DOUBLY_STOCHASTIC,
            messages: Messages::Exact,
            least_bits: 0,
            tuned: &[],
            colour: None,
        }
    }

    /// Checks the problem and the network. The error is the rest of a sentence that begins with the method's kind.
    pub fn ensure_applicable(&self, problem: &Problem, network: &Network) -> Result<(), &'static str> {
        if problem.has_kinks() && !self.takes_subgradients {
            return Err(
                "needs smooth f_i, and this problem's are not. Set `problem.smoothing`, or use \"drsm\"",
            );
        }
        self.needs.iter().try_for_each(|need| need.ensure(problem))?;
        let Some(condition) = network.conditions().find(|condition| !self.bears.contains(condition)) else {
            return Ok(());
        };
        Err(match condition {
            Condition::Sleep => {
                "needs agents that are always awake. Leave `network.activity` out, or use \"dr-proxgt\""
            }
            Condition::ChangingGraphs => {
                "needs a graph that does not change. Give `network.path` one file, or use \"dr-proxgt\""
            }
            Condition::OnePeer => {
                "needs edges that work both ways, which the one-peer schedule lacks. Use \"dr-proxgt\""
            }
            Condition::Directed => {
                "needs an undirected graph: on a directed one the agents would agree on a wrong answer. Use \"dr-proxgt\""
            }
        })
    }

    pub fn is_centralised(&self) -> bool {
        matches!(self.messages, Messages::None)
    }

    /// What `bits` is on ordinary data. A centralised method has no such key.
    pub fn usual_bits(&self) -> Option<Bits> {
        match self.messages {
            Messages::None => None,
            Messages::Exact => Some(Bits::ALL),
            Messages::Compressed { usual, .. } => Some(usual),
        }
    }

    /// What `bits` is on this problem, if the config leaves it out. All ranks must make the call together.
    pub fn default_bits(&self, problem: &Problem) -> Bits {
        match self.messages {
            Messages::Compressed { for_problem, .. } => for_problem(problem),
            Messages::None | Messages::Exact => Bits::ALL,
        }
    }
}

impl<'a> Tuned<'a> {
    pub fn key(self) -> &'a str {
        let (Self::Step(key) | Self::Count(key)) = self;
        key
    }
}
