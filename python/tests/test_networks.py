"""Methods in Python on sleeping agents and changing graphs, and the examples of problems in NumPy."""

import runpy
import warnings

import numpy as np
import pytest
from conftest import ROOT, assert_same_trace, cut_short, proxgt
from sklearn.datasets import load_breast_cancer, load_wine

import drprox

CONFIG = ROOT / "configs/sleeping_agents.toml"
AWAKE = {"network.activity": 1}


def race(method, overrides):
    settings = {"algorithm": {"kind": "dr-proxgt", "tau": 0.1}, "run.rounds": 30, "network.latency": 0.1}
    return drprox.run(CONFIG, algorithms={"mine": method}, overrides=settings | overrides)


def example(name):
    return runpy.run_path(ROOT / f"python/examples/{name}.py")


@cut_short
def test_a_method_that_holds_its_sleepers_still_has_the_trace_of_the_built_in_one():
    def mine(swarm, X):
        D = G = swarm.gradient(X)
        while True:
            yield X
            S = swarm.proximal_step(X, D, 0.1)
            WX, WD = swarm.mix(X, D)
            X = np.where(swarm.awake, swarm.project(WX + S), X)
            G, before = swarm.gradient(X), G
            D = WD + G - before

    results = race(mine, {})
    assert not any("sleeping" in warning for warning in results["mine"].warnings)
    for column in ("objective", "consensus_error", "floats_sent", "network_seconds"):
        np.testing.assert_allclose(
            results["mine"].trace[column], results["dr-proxgt"].trace[column], atol=1e-10
        )


def test_an_unfair_use_of_the_network_is_warned_of():
    def along_tree(swarm, X):
        while True:
            yield X
            X = swarm.project(swarm.broadcast(swarm.sum_to_root(X) / swarm.agents))

    def by_hand(swarm, X):
        while True:
            yield X
            G = np.broadcast_to(swarm.gradient(X).mean(axis=0), X.shape)
            X = swarm.project(X + swarm.proximal_step(X, G, 1 / swarm.curvature))

    for method, overrides, words in [
        (proxgt(0.1), {}, "moved the iterates of sleeping agents"),
        (along_tree, AWAKE | {"algorithm.mine.bits": 8}, "rounded afresh"),
        (by_hand, AWAKE | {"run.tolerance": 1e-4}, "converged without a single round"),
    ]:
        with pytest.warns(drprox.RunWarning) as caught:
            race(method, overrides)
        assert any(words in str(own.message) for own in caught)


@pytest.mark.parametrize(("load", "components", "weight"), [(load_breast_cancer, 5, 30), (load_wine, 5, 1)])
def test_the_tree_descends_on_columns_of_very_different_scales(load, components, weight):
    config = {
        "problem": {"kind": "sparse-pca", "components": components, "lambda": weight},
        "network": {"topology": "ring", "agents": 6},
        "algorithm": {"kind": "tree-subspace"},
        "run": {"rounds": 300, "tolerance": 1e-8},
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", drprox.RunWarning)
        result = drprox.run(config, data=load().data)["tree-subspace"]
    objective = result.trace["objective"]
    assert np.all(np.diff(objective) <= 1e-12 * abs(objective[0])) and objective[-1] < objective[0]
    assert result.status == "converged"


@cut_short
def test_a_method_meets_the_same_schedule_of_graphs():
    results = race(proxgt(0.1), AWAKE | {"network.topology": "one-peer-exponential"})
    assert_same_trace(results["mine"], results["dr-proxgt"])


def test_what_a_network_lacks_is_refused_by_name():
    def along_tree(swarm, X):
        while True:
            yield X
            X = swarm.broadcast(swarm.sum_to_root(X) / swarm.agents)

    with pytest.raises(ValueError, match="`sum_to_root` or `broadcast`"):
        race(along_tree, AWAKE | {"network.topology": "one-peer-exponential"})
    with pytest.raises(ValueError, match="mine.* needs an undirected graph"):
        race(proxgt(0.1), AWAKE | {"network.directed": True})


def test_a_method_of_ones_own_that_fails_is_told_to_try_a_smaller_step():
    with pytest.warns(drprox.RunWarning) as caught:
        race(proxgt(50), AWAKE | {"run.rounds": 200})
    assert any("mine" in str(own.message) and "a smaller step" in str(own.message) for own in caught)


def test_an_objective_with_a_kink_is_judged_by_its_distance():
    def objective(agent, X):
        return abs(X[1:]).sum(), np.sign(X) * [[0], [1], [1]]

    problem = drprox.Problem(objective, shape=(3, 1), agents=2, curvature=2, answer=[[1], [0], [0]])
    config = {
        "network": {"topology": "ring"},
        "algorithm": {"kind": "drsm", "decay": 0.95},
        "run": {"rounds": 300},
    }
    with pytest.warns(drprox.RunWarning, match="judge the run by `distance`"):
        drprox.run(config, problem=problem)


def test_multitask_learning_finds_the_planted_subspace():
    code = example("multitask")
    outcome = code["learn"](*code["planted_tasks"]())["dr-proxgt"]
    assert outcome.status == "converged" and outcome.trace["distance"][-1] < 1e-8


def test_the_batch_norm_network_learns_the_digits():
    code = example("batch_norm")
    outcome = code["train"]()["dr-proxgt"]
    assert outcome.trace["objective"][-1] < 0.1 * outcome.trace["objective"][0]
    assert code["accuracy"](outcome.solution) > 0.88
