//! `dr-proxgt-lean`: drprox's own method for the fewest bytes. It is empirical, and has no proof.
//!
//! It sends one matrix M_i, which tracks the mean of ψ_i = κX_i − ∇f_i(X_i). With P for accelerated gossip,
//!
//! ```text
//! from Y = X_i, J times:   Z_i⁺ = Y + S(Y, κY − (PM)_i, τ_i),   Y = Proj(Z_i⁺)
//! X_i⁺ = Proj(Z_i⁺ + β_i (Z_i⁺ − Z_i))
//! M_i⁺ = (PM)_i + ψ_i⁺ − ψ_i
//! ```
//!
//! The X_i never travel: they agree because all descend on the same −⟨M, Y⟩ + r(Y). The momentum is that of
//! `dr-proxgt-fast`. docs/background/compression.md has the reasons and the measurements.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{
    chebyshev::Recurrence,
    descriptor::{Descriptor, Messages, Tuned},
    momentum::Momentum,
    schedule::StepSchedule,
    tracker::Tracker,
};
use crate::{
    engine::{Agent, Algorithm, Context, Plan, PlannedStep, Swarm},
    linalg::{Matrix, Scratch},
    network::Bits,
    problem::Problem,
    subproblem::{ColumnSteps, Preconditioner, Solver},
    value::{Count, Step},
};

const BITS: Bits = Bits::new(5).unwrap();
/// The automatic κ as a fraction of L, with one local step and no f_i that curves up.
const MIN_SHIFT: f64 = 0.2;
/// A run begins with one local step, and gains one in this many iterations. While the trackers still
/// disagree, a long move can take an agent to a local minimum of its own.
const WARM_UP: f64 = 3.0;
/// Gossip allows for at least this L_max/L. Even agents with equal data disturb each other, through the term
/// κX_i.
const MIN_IMBALANCE: f64 = 2.0;
/// The margin where columns have steps of their own. A weak component takes long steps, and the agents may
/// differ far more in it than L_max/L says.
const PRECONDITIONED_MARGIN: f64 = 4.0;

/// drprox's own method for the fewest bytes, which needs no settings.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Settings {
    /// J, the proximal steps between two gradients. They send nothing.
    local_steps: Count<1, 1000>,
    /// κ, the weight of the iterate in a message.
    kappa: Step,
    /// Gossip runs as if the agents differed so many times more than they do.
    margin: Step,
    subproblem: Solver,
}

impl Default for Settings {
    fn default() -> Self {
        Self { local_steps: Count(4), kappa: Step::Auto, margin: Step::Auto, subproblem: Solver::default() }
    }
}

pub const DESCRIPTOR: Descriptor = Descriptor {
    // Its gossip needs one symmetric W, and an agent that is cut off descends to a point of its own.
    bears: &[],

    messages: Messages::Compressed { usual: BITS, for_problem: default_bits },
    tuned: &[Tuned::Count("local_steps")],
    colour: Some(9),
    ..Descriptor::new("DR-ProxGT-lean")
};

/// The usual bits, and one more for each doubling of the ratio of the curvatures where columns have steps of
/// their own. A weak component's long step magnifies the noise of compression by that ratio.
fn default_bits(problem: &Problem) -> Bits {
    let Some(column_steps) = problem.preconditioner().column_steps else { return BITS };
    let more = (problem.curvature() / column_steps.weakest() / ColumnSteps::ORDINARY_RATIO).log2().ceil();
    Bits::new(BITS.get().saturating_add(problem.world.decide(more as u32))).unwrap_or(Bits::ALL)
}

pub fn plan(settings: &Settings, context: Context) -> Plan {
    let algorithm = Lean::new(settings, context);
    let mut steps = algorithm.schedule.steps();
    steps.push(PlannedStep::new("kappa", algorithm.kappa));
    steps.into_iter().fold(Plan::new(algorithm).with_solver(settings.subproblem), Plan::with_step)
}

pub struct Lean {
    schedule: StepSchedule,
    preconditioner: Preconditioner,
    kappa: f64,
    local_steps: usize,
}

#[derive(Deserialize, Serialize)]
pub struct State {
    /// The iterate X_i.
    point: Matrix,
    /// M_i and ψ_i.
    tracker: Tracker,
    momentum: Momentum,
    /// M_i on its way through gossip.
    message: Recurrence,
    iterations: f64,
}

impl Lean {
    fn new(settings: &Settings, context: Context) -> Self {
        let problem = context.problem;
        let (curvature, column_steps) = (problem.curvature(), problem.preconditioner().column_steps);
        // Gossips more when there are more local steps, which magnify the disagreement that is left. The cube
        // root was found by trial.
        let gain = (settings.local_steps.0 as f64).cbrt();
        let margin =
            settings.margin.or_else(|| column_steps.map_or(gain, |_| gain.max(PRECONDITIONED_MARGIN)));
        let imbalance = (margin * problem.measure_largest_curvature() / curvature).max(MIN_IMBALANCE);
        // Sets κ above the upward curvature of f, so that the local steps minimize an upper bound of it. The
        // excess draws the X_i together.
        let kappa = settings.kappa.or_else(|| match column_steps {
            Some(column_steps) => MIN_SHIFT / gain * column_steps.weakest(),
            None => (MIN_SHIFT / gain + problem.measure_hessians().convexity().min(1.0)) * curvature,
        });
        Self {
            schedule: StepSchedule::new(context, imbalance),
            // The iterates are never sent, so only their steps can make them agree on a rotation.
            preconditioner: Preconditioner { column_steps, rotates: true },
            kappa,
            local_steps: settings.local_steps.0,
        }
    }

    /// Sets `term` to ψ_i.
    fn set_own_term(&self, agent: &mut Agent, point: &Matrix, term: &mut Matrix) {
        agent.gradient(point, term);
        term.scale_and_add(-1.0, [(self.kappa, point)]);
    }

    /// Finishes an iteration on one agent, once gossip has mixed its message.
    fn descend(&self, agent: &mut Agent, state: &mut State) {
        let State { point, tracker, momentum, message, iterations } = state;
        let mixed = &mut message.current;
        self.schedule.gossip.finish(mixed, &tracker.estimate);
        // Applies the safeguard to the total length of the local steps. So it first reduces their number, and
        // shortens the step only when one is left.
        let length =
            momentum.safeguard.step_fraction * (1.0 + *iterations / WARM_UP).min(self.local_steps as f64);
        *iterations += 1.0;
        let tau = self.schedule.tau * length / length.ceil();
        let [mut target, mut gradient, mut step] = [(); 3].map(|()| Scratch::like(point));
        target.assign(point);
        for local_step in 0..length.ceil() as usize {
            if local_step > 0 {
                agent.manifold().project(&mut target);
            }
            gradient.set_sum([(self.kappa, &target), (-1.0, mixed)]);
            agent.preconditioned_step(self.preconditioner, &target, &gradient, tau, &mut step);
            target.add_sum([(1.0, &step)]);
        }
        momentum.advance(point, &mut target);
        agent.manifold().project(point);
        tracker.update(mixed, |term| self.set_own_term(agent, point, term));
        mixed.assign(&tracker.estimate);
    }
}

impl Algorithm for Lean {
    type State = State;

    fn start(&self, agent: &mut Agent, point: &Matrix) -> State {
        let tracker = Tracker::new(point, |term| self.set_own_term(agent, point, term));
        let message = Recurrence::new(&tracker.estimate);
        State {
            point: point.clone(),
            tracker,
            momentum: Momentum::new(point, self.schedule.bits),
            message,
            iterations: 0.0,
        }
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        for round in 0..self.schedule.gossip.rounds() {
            swarm.exchange(
                1,
                |state| [&state.message.current],
                |_, state, [mixed]| self.schedule.gossip.advance(round, &mut state.message, mixed),
            );
        }
        swarm.each(|agent, state| self.descend(agent, state));
    }

    fn point(state: &State) -> &Matrix {
        &state.point
    }

    fn tracker(state: &State) -> Option<&Matrix> {
        Some(&state.tracker.estimate)
    }

    fn rounds_per_iteration(&self) -> usize {
        self.schedule.gossip.rounds()
    }
}
