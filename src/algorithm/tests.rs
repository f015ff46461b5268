use proptest::prelude::*;

use super::{
    dr_proxgt::ProxGt,
    dr_proxgt_fast::Fast,
    parts::{steps, tracker::Tracker},
    *,
};
use crate::{
    collective::communicator::Communicator,
    data::{Data, Request},
    engine::{Algorithm, Instance, Swarm},
    linalg::testing::{random_matrix, seeded_cases},
    network::Bits,
    problem,
    subproblem::Solver,
};

proptest! {
    #![proptest_config(seeded_cases(24))]

    #[test]
    fn trackers_keep_the_mean_gradient_and_iterates_stay_on_the_manifold(
        kind in prop::sample::select(&["cise", "sparse-pca"][..]),
        agents in 1..12_usize,
        rounds in 1..4_usize,
        link_failure in prop::sample::select(&[0.0, 0.2][..]),
        seed: u64,
    ) {
        let settings: problem::Settings = toml::from_str(&format!("kind = '{kind}'\ncomponents = 3\nlambda = 0.02")).unwrap();
        let source = toml::from_str("scale = 'spectral'\nsynthetic = { samples = 60, features = 11 }").unwrap();
        let data = Data::prepare(&Request::new(&source, Some(agents), seed, settings.data_requirements()), Communicator::SINGLE, |_, _| Ok(())).unwrap();
        let problem = Problem::build(&settings, Some(&data), agents, Communicator::SINGLE).unwrap();
        let links = toml::from_str(&format!("topology = 'erdos-renyi'\nlink_failure = {link_failure:?}")).unwrap();
        let network = Network::generate(&links, agents, seed).unwrap();
        let paper = ProxGt { tau: 0.3 / problem.curvature(), eta: 0.9, rounds };
        assert_invariants(paper, |state| &state.tracker, &problem, &network, seed);
        assert_invariants(Fast::new(Context { problem: &problem, network: &network, run: &Default::default(), bits: Bits::ALL }), |state| &state.tracker, &problem, &network, seed);
    }
}

#[test]
fn trackers_keep_the_mean_gradient_on_mortality_with_failing_links() {
    let settings: problem::Settings =
        toml::from_str("kind = 'sparse-pca'\ncomponents = 5\nlambda = 0.1").unwrap();
    let source = "builtin = 'mortality'\nsplit = 'groups'\nsplit_by = 'country'\ndrop = ['year']\ncenter = 'local'\nscale = 'unit-features'";
    let source = toml::from_str(source).unwrap();
    let data = Data::prepare(
        &Request::new(&source, Some(50), 0, settings.data_requirements()),
        Communicator::SINGLE,
        |_, _| Ok(()),
    )
    .unwrap();
    let problem = Problem::build(&settings, Some(&data), 50, Communicator::SINGLE).unwrap();
    let links = toml::from_str("topology = 'erdos-renyi'\nlink_failure = 0.2").unwrap();
    let network = Network::generate(&links, 50, 0).unwrap();
    let paper = ProxGt { tau: steps::proximal_step(&problem, &network, 1), eta: 1.0, rounds: 1 };
    assert_invariants(paper, |state| &state.tracker, &problem, &network, 0);
    assert_invariants(
        Fast::new(Context {
            problem: &problem,
            network: &network,
            run: &Default::default(),
            bits: Bits::ALL,
        }),
        |state| &state.tracker,
        &problem,
        &network,
        0,
    );
}

/// From a random start, the D_i sum to the gradients, the X_i stay feasible, and every subproblem is solved.
fn assert_invariants<A: Algorithm>(
    algorithm: A,
    tracker: fn(&A::State) -> &Tracker,
    problem: &Problem,
    network: &Network,
    seed: u64,
) {
    let mut start = random_matrix(problem.shape.0, problem.shape.1, seed);
    problem.geometry.manifold.project(&mut start);
    let starts = &[start.clone()];
    let mut swarm = Swarm::new(
        &algorithm,
        Solver::default(),
        Bits::ALL,
        Instance { problem, network, starts, rounds: usize::MAX },
    );
    for _ in 0..30 {
        swarm.iterate(&algorithm);
        let [mut difference, mut gradient] = [(); 2].map(|()| start.zeros_like());
        for (agent, objective) in problem.objectives().iter().enumerate() {
            objective.evaluate(A::point(swarm.state(agent)), &mut gradient);
            difference.add_sum([(1.0, &tracker(swarm.state(agent)).estimate), (-1.0, &gradient)]);
            assert!(problem.geometry.manifold.infeasibility(A::point(swarm.state(agent))) < 1e-14);
        }
        assert!(difference.norm() < 1e-13 * (problem.agents as f64 * problem.curvature()).max(1.0));
    }
    assert_eq!(swarm.failed_solves(), 0);
}
