//! Methods that hold the matrices of all agents themselves and run their own loop, as those in NumPy do.

use std::mem;

use super::{
    agent::{Agent, Work},
    instance::Instance,
    plan::Plan,
    process::Process,
    row::OwnValues,
    swarm::{Algorithm, Swarm},
};
use crate::{linalg::Matrix, network::Traffic, runtime::interrupt};

/// A shorter move is only the rounding of a projection.
const ROUNDING: f64 = 1e-12;
const MOVED_SLEEPERS: &str = "moved the iterates of sleeping agents, so its rounds cannot be compared with those of methods \
    that let them rest. Keep a sleeper's arrays as they are, as in `X = np.where(swarm.awake, new, X)`";

/// All agents, for a method that holds their matrices itself, in lists with one for each agent.
///
/// Unlike a [`Swarm`], it trusts the method to let no agent read another's matrices, but through [`Stack::mix`].
pub struct Stack<'a> {
    swarm: Swarm<'a, Matrix>,
    agents: usize,
    curvature: f64,
    sigma: f64,
    seed: u64,
    /// What the method has given for the row of its next iterate.
    trackers: Option<Vec<Matrix>>,
    own_values: OwnValues,
    /// The points and the answers of the latest [`Stack::proximal_steps`].
    latest_steps: (Vec<Matrix>, Vec<Matrix>),
}

impl Stack<'_> {
    /// L, as [`Agent::curvature`] gives it.
    pub fn curvature(&self) -> f64 {
        self.curvature
    }

    /// σ, as [`Agent::sigma`] gives it.
    pub fn sigma(&self) -> f64 {
        self.sigma
    }

    /// The config's seed, from which the method's random numbers should follow.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// Whether each agent is awake in this iteration. A sleeper's links are down, and the method should keep its
    /// matrices as they are.
    pub fn awake(&self) -> Vec<bool> {
        self.swarm.awake()
    }

    /// Gives the agents' `trackers` at the next iterate, for the `tracking_error` column. They must have one shape.
    pub fn track(&mut self, trackers: Vec<Matrix>) {
        assert_eq!(trackers.len(), self.agents, "there must be a tracker for each agent");
        self.trackers = Some(trackers);
    }

    /// Puts `value` in a `column` of the method's own, in the row of the next iterate. Of the columns that a trace has
    /// anyway, only `tracking_error` can be set so.
    pub fn record(&mut self, column: &str, value: f64) {
        self.own_values.retain(|(known, _)| known != column);
        self.own_values.push((column.into(), value));
    }

    /// Has every agent work alone on its own of the `matrices`, in parallel. `work` also gets the agent's number.
    pub fn each(&mut self, matrices: &mut [Matrix], work: impl Fn(usize, &mut Agent, &mut Matrix) + Sync) {
        assert_eq!(matrices.len(), self.agents, "there must be a matrix for each agent");
        self.swarm.each_with(matrices, work);
    }

    /// Each agent's [`Agent::proximal_step`]. Those at an iterate give its `stationarity`.
    pub fn proximal_steps(&mut self, points: Vec<Matrix>, gradients: &[Matrix], taus: &[f64]) -> &[Matrix] {
        let mut steps: Vec<Matrix> = points.iter().map(Matrix::zeros_like).collect();
        self.each(&mut steps, |index, agent, step| {
            agent.proximal_step(&points[index], &gradients[index], taus[index], step);
        });
        self.latest_steps = (points, steps);
        &self.latest_steps.1
    }

    /// Spends `rounds` rounds, at least one, on a message of one or more `parts`, each with matrices of one shape.
    /// Returns (W^rounds M)_i: the first agent's parts, then the next one's.
    ///
    /// Compression predicts a message from the last one on the same `topic`.
    pub fn mix(&mut self, topic: usize, rounds: usize, parts: &[Vec<Matrix>]) -> &[Matrix] {
        assert!(!parts.is_empty(), "a message holds at least one matrix");
        self.swarm.mix_parts(topic, rounds, parts)
    }

    /// The agent at the root of the spanning tree.
    pub fn root(&mut self) -> usize {
        self.swarm.relay().0.local_root().expect("one process holds all agents")
    }

    /// Like [`Swarm::sum_to_root`], for `parts` that each have a matrix for every agent. Only the root may use the total.
    pub fn sum_to_root(&mut self, parts: &[Vec<Matrix>]) -> Vec<Matrix> {
        let (relay, gossip, _) = self.swarm.relay();
        relay.sum(gossip, |agent| parts.iter().map(|part| part[agent].clone()).collect()).unwrap_or_default()
    }

    /// Like [`Swarm::broadcast`]. Returns the root's `parts` as every agent then has them.
    pub fn broadcast(&mut self, parts: Vec<Matrix>) -> Vec<Matrix> {
        let (relay, gossip, _) = self.swarm.relay();
        relay.broadcast(gossip, Some(parts), 0)
    }

    /// The latest proximal steps, if they were taken at exactly these `points`.
    fn steps_at(&self, points: &[Matrix]) -> Option<Vec<Matrix>> {
        let (known, steps) = &self.latest_steps;
        let are_equal = |(a, b): (&Matrix, &Matrix)| a.padded() == b.padded();
        (known.len() == points.len() && known.iter().zip(points).all(are_equal)).then(|| steps.clone())
    }
}

/// The plan of a method that `start` begins from the agents' points.
pub fn stacked_plan<Next>(start: impl Fn(Vec<Matrix>) -> Next + Send + Sync + 'static) -> Plan
where
    Next: FnMut(&mut Stack) -> Option<Vec<Matrix>> + Sync + 'static,
{
    Plan::of_process(move |instance: Instance, solver, bits| {
        let swarm = Swarm::new(&Idle, solver, bits, instance);
        let (agents, curvature) = (instance.problem.objectives().len(), instance.problem.curvature());
        let points: Vec<Matrix> = (0..agents).map(|agent| swarm.state(agent).clone()).collect();
        let mut process = Lookahead {
            stack: Stack {
                swarm,
                agents,
                curvature,
                sigma: instance.network.spectrum().sigma,
                seed: instance.network.seed,
                trackers: None,
                own_values: Vec::new(),
                latest_steps: Default::default(),
            },
            next: start(points.clone()),
            current: Iterate { points, ..Iterate::default() },
            following: None,
            has_moved_sleepers: false,
        };
        process.look_ahead();
        process.advance();
        Box::new(process)
    })
}

/// Gives each agent its start, and leaves the rest to the method.
struct Idle;

impl Algorithm for Idle {
    type State = Matrix;

    fn start(&self, _: &mut Agent, point: &Matrix) -> Matrix {
        point.clone()
    }

    fn step(&self, _: &mut Swarm<Matrix>) {}

    fn point(state: &Matrix) -> &Matrix {
        state
    }
}

#[derive(Default)]
struct Iterate {
    points: Vec<Matrix>,
    steps: Option<Vec<Matrix>>,
    trackers: Option<Vec<Matrix>>,
    own_values: OwnValues,
    traffic: Traffic,
    work: Work,
}

/// The process of a stacked method, which runs one iteration ahead of the driver. That is the only way to
/// know how many rounds the next iteration takes, and what proximal step it finds at this iterate.
struct Lookahead<'a, Next> {
    stack: Stack<'a>,
    next: Next,
    current: Iterate,
    /// `None` once the method has ended.
    following: Option<Iterate>,
    has_moved_sleepers: bool,
}

impl<Next: FnMut(&mut Stack) -> Option<Vec<Matrix>>> Lookahead<'_, Next> {
    fn advance(&mut self) {
        if let Some(following) = self.following.take() {
            self.current = following;
            self.look_ahead();
        }
    }

    fn look_ahead(&mut self) {
        let Self { stack, next, current, following, has_moved_sleepers } = self;
        *following = next(stack).map(|points| {
            let shapes = |points: &[Matrix]| points.iter().map(Matrix::shape).collect::<Vec<_>>();
            assert!(
                shapes(&points) == shapes(&current.points),
                "an iterate must have the shapes of the start"
            );
            let has_moved = |agent: usize| points[agent].distance(&current.points[agent]) > ROUNDING;
            *has_moved_sleepers |=
                (0..).zip(stack.awake()).any(|(agent, is_awake)| !is_awake && has_moved(agent));
            Iterate {
                steps: stack.steps_at(&points),
                points,
                trackers: stack.trackers.take(),
                own_values: mem::take(&mut stack.own_values),
                traffic: stack.swarm.traffic(),
                work: stack.swarm.work(),
            }
        });
        // The step at an iterate counts in that iterate's row, whether the method took it before or after it gave the
        // iterate. Where it is written in the loop thus changes no count.
        if current.steps.is_none()
            && let Some(steps) = stack.steps_at(&current.points)
        {
            current.work.proximal_steps += steps.len() as f64;
            current.steps = Some(steps);
        }
    }
}

impl<Next: FnMut(&mut Stack) -> Option<Vec<Matrix>> + Sync> Process for Lookahead<'_, Next> {
    fn step(&mut self) {
        self.stack.swarm.end_iteration();
        self.advance();
    }

    fn refusal(&self) -> Option<&'static str> {
        self.stack.swarm.refusal()
    }

    fn caveats(&self) -> Vec<&'static str> {
        self.stack
            .swarm
            .caveats()
            .into_iter()
            .chain(self.has_moved_sleepers.then_some(MOVED_SLEEPERS))
            .collect()
    }

    fn rounds_per_iteration(&self) -> usize {
        const MORE_THAN_ARE_LEFT: usize = usize::MAX / 2;
        match &self.following {
            Some(following) => following.traffic.rounds - self.current.traffic.rounds,
            None if interrupt::is_requested() => 0,
            None => MORE_THAN_ARE_LEFT,
        }
    }

    fn traffic(&self) -> Traffic {
        self.current.traffic
    }

    fn point(&self, agent: usize) -> &Matrix {
        &self.current.points[agent]
    }

    fn direction(&self, agent: usize) -> Option<&Matrix> {
        self.current.steps.as_ref().map(|steps| &steps[agent])
    }

    fn failed_solves(&self) -> u64 {
        self.stack.swarm.failed_solves()
    }

    fn work(&self) -> Work {
        self.current.work
    }

    fn save(&self, _: Vec<u8>) -> Option<Vec<u8>> {
        None
    }

    fn restore(&mut self, _: &[u8]) -> Option<()> {
        None
    }

    fn tracker(&self, agent: usize) -> Option<&Matrix> {
        self.current.trackers.as_ref().map(|trackers| &trackers[agent])
    }

    fn own_values(&self) -> OwnValues {
        self.current.own_values.clone()
    }
}
