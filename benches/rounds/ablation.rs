//! Measures `dr-proxgt-fast` with one part removed at a time.
//!
//! The variants are written against the public API, assume reliable links, and keep the method's own step τ and rounds
//! of gossip K. None has the step safeguard, so the variant `StepSafeguard` repeats the built-in method wherever the
//! safeguard never acts.

use drprox::{Agent, Algorithm, Matrix, Outcome, Swarm};

use crate::{FAST, Options, PAPER_CASES, cases, cell, facts, paper_case, rounds_to_converge};

const MAX_ROUNDS: usize = 4000;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Without {
    StepSafeguard,
    Momentum,
    Restarts,
    /// A restart sets the momentum's age to 0, instead of halving it.
    KeptAge,
    /// The restart test uses only the proximal step S_i, and not the move that gossip made.
    GossipInTest,
    /// Gossip is K plain rounds, without Chebyshev acceleration.
    Chebyshev,
    /// The Chebyshev polynomial is not shifted: c = 0.
    Shift,
    /// S_i is taken at X_i and D_i and added after gossip, as in DR-ProxGT.
    MixingFirst,
}

const VARIANTS: [Without; 8] = {
    use Without::*;
    [StepSafeguard, Momentum, Restarts, KeptAge, GossipInTest, Chebyshev, Shift, MixingFirst]
};

pub fn report(options: &Options) {
    let paper = PAPER_CASES.map(|name| race(options, &paper_case(name).0));
    let generated = options.seeds.clone().map(|seed| {
        let folder = tempfile::tempdir().unwrap();
        race(options, &cases::generate(seed, folder.path()).config)
    });
    let rounds: Vec<Vec<_>> =
        generated.map(|outcomes| outcomes.iter().map(rounds_to_converge).collect()).collect();
    println!("| without | {} | grid: geometric mean | grid: unfinished |", PAPER_CASES.join(" | "));
    for index in 0..=VARIANTS.len() {
        let cells: Vec<_> = paper.iter().map(|outcomes| cell(&outcomes[index])).collect();
        let logarithms = rounds.iter().map(|case| (case[index].unwrap_or(MAX_ROUNDS) as f64).ln());
        let mean = (logarithms.sum::<f64>() / rounds.len() as f64).exp();
        let unfinished = rounds.iter().filter(|case| case[index].is_none()).count();
        println!("| {} | {} | {mean:.0} | {unfinished} |", paper[0][index].label, cells.join(" | "));
    }
}

/// Runs the built-in method, and then each variant.
fn race(options: &Options, config: &str) -> Vec<Outcome> {
    let config = format!("{config}{FAST}");
    let facts = facts(options.experiment(&config, 1));
    let number = |pointer| facts.pointer(pointer).unwrap().as_f64().unwrap();
    let mut experiment = options.experiment(&config, MAX_ROUNDS);
    for without in VARIANTS {
        // Lazy weights have no negative eigenvalue, so λ₂ = σ.
        let (slow, fast) = (1.0 - number("/sigma"), 1.0 - number("/lambda_min"));
        let (tau, rounds) = (number("/steps/fast/tau"), number("/steps/fast/consensus_steps") as usize);
        let variant = Variant {
            without,
            tau,
            rounds,
            stretch: 2.0 / (slow + fast),
            radius: (fast - slow) / (slow + fast),
        };
        experiment = experiment.add_algorithm(&format!("{without:?}"), variant);
    }
    experiment.run().unwrap()
}

struct Variant {
    without: Without,
    tau: f64,
    rounds: usize,
    /// The relaxation factor a of the gossip matrix I + a(W − I).
    stretch: f64,
    /// The spectral radius of that matrix on the agents' disagreement.
    radius: f64,
}

struct State {
    /// The iterate X_i and the tracker D_i before gossip. The next two fields hold them after the latest round of
    /// gossip, and after the round before.
    own: [Matrix; 2],
    current: [Matrix; 2],
    previous: [Matrix; 2],
    gradient: Matrix,
    target: Matrix,
    age: f64,
}

fn sum<const TERMS: usize>(terms: [(f64, &Matrix); TERMS]) -> Matrix {
    let mut total = terms[0].1.zeros_like();
    total.set_sum(terms);
    total
}

impl Variant {
    /// Takes one agent's proximal step with momentum, after gossip.
    fn descend(&self, agent: &mut Agent, state: &mut State, shift: f64) {
        let own_weight = shift / (1.0 + shift);
        let [mut point, tracker] = [0, 1]
            .map(|part| sum([(1.0 - own_weight, &state.current[part]), (own_weight, &state.own[part])]));
        agent.manifold().project(&mut point);
        let mut step = point.zeros_like();
        let [at, along] =
            if self.without == Without::MixingFirst { state.own.each_ref() } else { [&point, &tracker] };
        agent.proximal_step(at, along, self.tau, &mut step);
        let target = sum([(1.0, &point), (1.0, &step)]);
        let velocity = sum([(1.0, &target), (-1.0, &state.target)]);
        if self.without != Without::GossipInTest {
            step = sum([(1.0, &target), (-1.0, &state.own[0])]);
        }
        let has_overshot =
            self.without != Without::Restarts && step.dot(&velocity) < 0.1 * step.norm() * velocity.norm();
        let kept = if self.without == Without::KeptAge { 0.0 } else { 0.5 };
        state.age = if has_overshot { kept * state.age } else { state.age + 1.0 };
        let is_still = has_overshot || self.without == Without::Momentum;
        let mut point =
            sum([(1.0, &target), (if is_still { 0.0 } else { state.age / (state.age + 3.0) }, &velocity)]);
        agent.manifold().project(&mut point);
        let mut tracker = sum([(1.0, &tracker), (-1.0, &state.gradient)]);
        agent.gradient(&point, &mut state.gradient);
        tracker.add_sum([(1.0, &state.gradient)]);
        (state.own, state.target) = ([point, tracker], target);
        state.current = state.own.clone();
    }
}

impl Algorithm for Variant {
    type State = State;

    fn start(&self, agent: &mut Agent, point: &Matrix) -> State {
        let mut gradient = point.zeros_like();
        agent.gradient(point, &mut gradient);
        let own = [point.clone(), gradient.clone()];
        State { current: own.clone(), previous: own.clone(), own, gradient, target: point.clone(), age: 0.0 }
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        let (stretch, radius) =
            if self.without == Without::Chebyshev { (1.0, 0.0) } else { (self.stretch, self.radius) };
        let (mut weight, mut ripple) = (1.0, 1.0);
        let mut ripple_before = ripple;
        for round in 0..self.rounds {
            swarm.exchange(
                1,
                |state| state.current.each_ref(),
                |_, State { current, previous, .. }, mixed| {
                    let terms = |part: usize| {
                        [
                            (weight * (1.0 - stretch), &current[part]),
                            (weight * stretch, &mixed[part]),
                            (1.0 - weight, &previous[part]),
                        ]
                    };
                    let next = [0, 1].map(terms).map(sum);
                    *previous = std::mem::replace(current, next);
                },
            );
            (ripple, ripple_before) = (weight * radius * ripple + (1.0 - weight) * ripple_before, ripple);
            weight = 1.0 / (1.0 - radius * radius * if round == 0 { 0.5 } else { 0.25 * weight });
        }
        let shift = if self.without == Without::Shift { 0.0 } else { 2.0 / 3.0 * ripple };
        swarm.each(|agent, state| self.descend(agent, state, shift));
    }

    fn point(state: &State) -> &Matrix {
        &state.own[0]
    }

    fn rounds_per_iteration(&self) -> usize {
        self.rounds
    }
}
