"""Methods and objectives written in Python."""

import threading
import traceback

import numpy as np
import pandas as pd
import pytest
from conftest import MORTALITY, assert_same_trace, cut_short, proxgt

import drprox

pytestmark = cut_short


def race(method, **overrides):
    settings = {"algorithm": {"kind": "dr-proxgt", "tau": 1}, "run.rounds": 6}
    settings |= {key.replace("__", "."): value for key, value in overrides.items()}
    return drprox.run(MORTALITY, algorithms={"mine": method}, overrides=settings)


@pytest.mark.parametrize(
    "overrides",
    [{}, dict(problem__kind="cise", run__record_every=7), dict(network__link_failure=0.2, run__starts=2)],
)
def test_the_generator_gives_the_trace_of_dr_proxgt(overrides):
    results = race(proxgt(1.0), run__rounds=100, **overrides)
    assert_same_trace(results["mine"], results["dr-proxgt"])
    np.testing.assert_allclose(results["mine"].solution, results["dr-proxgt"].solution, atol=1e-9)


def test_compression_sends_fewer_bytes_and_reaches_the_same_objective():
    results = race(proxgt(1.0), run__rounds=300, algorithm__mine__bits=5)
    small, whole = (pd.DataFrame(results[label].trace).iloc[-1] for label in ("mine", "dr-proxgt"))
    assert small["bytes_sent"] < whole["bytes_sent"] / 8
    assert small["objective"] == pytest.approx(whole["objective"], rel=1e-4)


def test_the_swarm_computes_what_the_formulas_say(pca, samples):
    random, seen = np.random.default_rng(0), {}
    V, steps = random.normal(size=(4, 9, 2)), np.array([0.1, 0.2, 0.3, 0.4])

    def method(swarm, X):
        yield X
        seen.update(X=X, gradient=swarm.gradient(V), nearest=swarm.project(V), prox=swarm.prox(V, steps))
        seen.update(tangent=swarm.project_tangent(X, V), subgradient=swarm.subgradient(V), L=swarm.curvature)
        seen.update(mixed=swarm.mix(V, steps, rounds=3), alone=swarm.mix(V[:, 0]))
        yield X

    pca["problem"] |= {"kind": "sparse-pca", "lambda": 8}
    trace = drprox.run(pca, data=samples, algorithms={"mine": method})["mine"].trace
    shards = (samples - samples.mean(axis=0)).reshape(4, 30, 9)
    grams, X = shards.mT @ shards, seen["X"]
    left, _, right = np.linalg.svd(V, full_matrices=False)
    W = (4 * np.eye(4) + np.roll(np.eye(4), 1, 0) + np.roll(np.eye(4), -1, 0)) / 6
    cubed = np.linalg.matrix_power(W, 3)
    for found, expected in [
        (seen["gradient"], -grams @ V),
        (seen["L"], np.linalg.norm(grams.mean(axis=0), 2)),
        (seen["nearest"], left @ right),
        (seen["tangent"], V - X @ (X.mT @ V + V.mT @ X) / 2),
        (seen["prox"], np.sign(V) * np.maximum(abs(V) - 2 * steps[:, None, None], 0)),
        (seen["subgradient"], 2 * np.sign(V)),
        (seen["mixed"][0], np.tensordot(cubed, V, 1)),
        (seen["mixed"][1], cubed @ steps),
        (seen["alone"], W @ V[:, 0]),
    ]:
        np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-10)
    assert list(trace["round"]) == [0, 4]
    assert list(trace["floats_sent"]) == [0, 8 * (3 * 19 + 2)]


def test_no_iteration_goes_beyond_the_rounds():
    def method(swarm, X):
        for rounds in range(1, 100):
            yield X
            X = swarm.project(swarm.mix(X, rounds=rounds))

    assert list(race(method, run__rounds=9)["mine"].trace["round"]) == [0, 1, 3, 6]


def test_a_method_runs_on_the_calling_thread_and_is_closed():
    ends = []

    def method(swarm, X):
        try:
            while True:
                yield X
        finally:
            ends.append((threading.current_thread(), swarm, X))

    race(method)
    ((thread, swarm, X),) = ends
    assert thread is threading.current_thread()
    with pytest.raises(RuntimeError, match="has ended"):
        swarm.gradient(X)


@pytest.mark.parametrize(
    ("fault", "kind", "message"),
    [
        (lambda swarm, X: 1 / 0, ZeroDivisionError, "division"),
        (lambda swarm, X: X[0], ValueError, r"the iterate has the shape \(19, 5\)"),
        (lambda swarm, X: None, ValueError, r"the iterate has the shape \(\)"),
        (lambda swarm, X: X * np.nan, ValueError, r"the iterate holds NaN at \[0, 0, 0\]"),
        (lambda swarm, X: swarm.gradient(X.mT), ValueError, r"X has the shape \(50, 5, 19\)"),
        (lambda swarm, X: swarm.proximal_step(X, X + np.inf, 1), ValueError, "G holds inf"),
        (lambda swarm, X: swarm.proximal_step(X, X, -1), ValueError, "tau must be"),
        (lambda swarm, X: swarm.proximal_step(X, X, [1, 2]), ValueError, "each of the 50 agents"),
        (lambda swarm, X: swarm.project(0 * X), ValueError, "no nearest point"),
        (lambda swarm, X: swarm.mix(X, X[1:]), ValueError, "each of 50 agents"),
        (lambda swarm, X: swarm.mix(X, rounds=0), ValueError, "rounds must be"),
        (lambda swarm, X: swarm.mix(np.broadcast_to(1.0, (50, 10**7, 10**7))), MemoryError, "no room"),
    ],
)
def test_a_fault_comes_back_with_the_methods_traceback(fault, kind, message):
    def faulty(swarm, X):
        yield X
        yield X
        yield fault(swarm, X)

    with pytest.raises(kind, match=message) as caught:
        race(faulty)
    assert "yield fault(swarm, X)" in "".join(traceback.format_exception(caught.value))
    assert race(proxgt(1.0))["mine"].status == "max-rounds"


@pytest.mark.parametrize("bits", [64, 4])
def test_a_message_may_change_its_shape(bits):
    mixed = []

    def method(swarm, X):
        for width in range(1, 5):
            yield X
            mixed.append(swarm.mix(np.full((50, width), 3.0)))

    race(method, algorithm__mine__bits=bits)
    np.testing.assert_allclose(np.hstack(mixed), np.full((50, 10), 3.0), rtol=1e-2)


@pytest.mark.parametrize("method", [lambda swarm, X: X, lambda swarm, X: iter([X]), "dr-proxgt"])
def test_what_is_no_loop_is_refused(method):
    with pytest.raises(ValueError, match="`mine`"):
        race(method)


COVARIANCES = np.array([np.diag([1.0, 2, 3, 4]), np.diag([1.0, 1, 4, 2]), np.diag([2.0, 0, 1, 1])])
OWN = {"network": {"topology": "path"}, "algorithm": {"kind": "dr-proxgt-fast"}, "run": {"tolerance": 1e-8}}


def quadratic(agent, X):
    return np.sum(X * (COVARIANCES[agent] @ X)) / 2, COVARIANCES[agent] @ X


def solve(objective=quadratic, **changes):
    problem = drprox.Problem(objective, **{"shape": (4, 2), "agents": 3, "curvature": [4, 4, 2], **changes})
    return drprox.run(OWN, problem=problem, algorithms={"mine": proxgt(0.1)}, overrides={"run.rounds": 2000})


@pytest.mark.parametrize(
    ("changes", "least"),
    [({}, (3 + 4) / 2), (dict(manifold="oblique"), 3), (dict(penalty="l21", alpha=0.1), (3 + 4) / 2 + 0.2)],
)
def test_an_own_objective_reaches_its_known_minimum(changes, least):
    for outcome in solve(**changes).values():
        assert outcome.status == "converged"
        assert outcome.trace["objective"][-1] == pytest.approx(least)


@pytest.mark.parametrize(
    ("objective", "kind", "message"),
    [
        (lambda agent, X: {}[agent], KeyError, "[012]"),
        (lambda agent, X: X, ValueError, "its value and its gradient"),
        (lambda agent, X: (0, X.T), ValueError, r"gradient of \(4, 2\)"),
        (lambda agent, X: (np.nan, X), ValueError, "value that is NaN"),
    ],
)
def test_a_faulty_objective_raises(objective, kind, message):
    with pytest.raises(kind, match=message):
        solve(objective)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (dict(shape=(2, 4)), "p must be"),
        (dict(shape=(50_000_000, 2000)), "memory"),
        (dict(curvature=0), "curvatures must be"),
        (dict(alpha=-1), "weight must be"),
        (dict(manifold="torus"), "manifold must be"),
    ],
)
def test_a_faulty_problem_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        solve(**changes)


def test_a_sum_and_a_broadcast_along_the_tree_are_exact_and_counted():
    seen = {}

    def power_method(swarm, X):
        while True:
            yield X
            G = swarm.gradient(X)
            total = swarm.sum_to_root(G)
            seen["error"], seen["root"] = abs(total - G.sum(axis=0)).max(), swarm.root
            X = swarm.project(swarm.broadcast(-total))

    config = {
        "problem": {"kind": "pca", "components": 2},
        "data": {"synthetic": {"samples": 100, "features": 6}},
        "network": {"topology": "star", "agents": 5},
        "run": {"start": "random", "tolerance": 1e-9},
    }
    outcome = drprox.run(config, algorithms={"power": power_method})["power"]
    iterations = outcome.trace["iteration"][-1]
    assert outcome.status == "converged" and seen["error"] < 1e-10 and seen["root"] == 0
    assert (outcome.trace["round"][-1], outcome.trace["floats_sent"][-1]) == (
        2 * iterations,
        2 * 4 * 12 * iterations,
    )
