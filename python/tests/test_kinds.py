"""A method in Python as a kind: its keys, its needs, tuning, sweeps and the saved config."""

import json
import re
import runpy
import shlex

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, command, cut_short

import drprox

pytestmark = cut_short

METHODS = """
import pathlib
pathlib.Path("imported").touch()

def proxgt(swarm, X, tau=None, repeat=1):
    D = G = swarm.gradient(X)
    while True:
        swarm.track(D)
        yield X
        S = swarm.proximal_step(X, D, tau)
        WX, WD = swarm.mix(X, D, rounds=repeat)
        X = swarm.project(WX + S)
        G, before = swarm.gradient(X), G
        D = WD + G - before
"""
CONFIG = """
problem = { kind = "sparse-pca", components = 2, lambda = 0.01 }
data = { synthetic = { samples = 120, features = 8 }, scale = "spectral" }
network = { topology = "ring", agents = 4 }
run = { start = "random", rounds = 300, tolerance = 1e-6 }
[[algorithm]]
kind = "dr-proxgt"
"""


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    """A working folder with `race.toml`, and `study/race.toml`, which also names the method beside it."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study").mkdir()
    (tmp_path / "study/methods.py").write_text(METHODS)
    (tmp_path / "study/race.toml").write_text(
        CONFIG + '[[algorithm]]\nkind = "methods.py:proxgt"\ntau = "auto"'
    )
    (tmp_path / "race.toml").write_text(CONFIG)
    return tmp_path


def succeed(line):
    done = command(*shlex.split(line))
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("repeats", [1, 3])
def test_dr_proxgt_as_a_generator_gets_the_same_tuned_step_rounds_and_counts(repeats):
    results = drprox.tune(
        "race.toml", algorithms={"mine": runpy.run_path("study/methods.py")["proxgt"]}, repeats=repeats
    )
    ours, mine = results.values()
    assert mine.status == "converged" and mine.steps["tau"] == ours.steps["tau"]
    for column in ["round", "gradients", "proximal_steps", "bytes_sent"]:
        assert list(mine.trace[column]) == list(ours.trace[column])
    np.testing.assert_allclose(mine.trace["tracking_error"], ours.trace["tracking_error"], atol=1e-10)


def test_the_saved_config_loads_the_method_and_only_commands_that_run_import_it(project):
    succeed("run study/race.toml --set algorithm.proxgt.repeat=2 --out first")
    assert 'kind = "../study/methods.py:proxgt"' in (project / "first/config.toml").read_text()
    assert "proxgt     tau" in succeed("check first/config.toml").stdout
    succeed("run first/config.toml --out second")
    succeed("compare first second --rtol 0 --atol 0")
    (project / "imported").unlink()
    (project / "new.csv").write_text("1,2,3,4,5,6,7,8\n8,7,6,5,4,3,2,1\n")
    for line in ["plot first", "report first", "transform first new.csv"]:
        succeed(line)
    assert not (project / "imported").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--set algorithm.proxgt.taw=1", "Did you mean `tau`?"),
        ("--set algorithm.proxgt.repeat=twice", "must be a number"),
        ("-a study/methods.py:extra", "Its generators are: proxgt"),
        ("-a absent.py:extra", "cannot read absent.py"),
        ("-a broken.py:extra", "ZeroDivisionError"),
        ("-a needy.py:extra", "needs the key `size`"),
    ],
)
def test_a_faulty_kind_or_key_is_bad_input(project, flags, message):
    (project / "broken.py").write_text("1 / 0")
    (project / "needy.py").write_text("def extra(swarm, X, size): yield X")
    done = command("run", "study/race.toml", *flags.split())
    assert done.returncode == 2 and message in done.stderr and not (project / "results").exists()


def test_a_function_without_a_file_must_be_passed_again():
    methods = {"mine": runpy.run_path("study/methods.py")["proxgt"]}
    overrides = {"algorithm.mine.tau": 0.5, "algorithm.mine.legend": "Mine"}
    first = drprox.run("race.toml", algorithms=methods, overrides=overrides, out="out")
    with pytest.raises(ValueError, match="was brought by the program"):
        drprox.run("out/config.toml")
    again = drprox.run("out/config.toml", algorithms=methods)
    assert list(again["mine"].trace["residual"]) == list(first["mine"].trace["residual"])


def test_resuming_adds_rounds_and_notices_changed_code(project):
    succeed("run study/race.toml --set run.rounds=10 --out out")
    stderr = succeed("run study/race.toml --set run.rounds=20 --out out --resume").stderr
    assert "dr-proxgt goes on from round 10" in stderr and "proxgt has no state" in stderr
    assert list(pd.read_csv("out/summary.csv")["round"]) == [20, 20]
    (project / "study/methods.py").write_text(METHODS.replace("WX + S", "WX + S / 2"))
    assert (
        "the code of proxgt has changed"
        in succeed("run study/race.toml --set run.rounds=20 --out out --resume").stderr
    )


def test_a_sweep_tunes_in_each_cell_and_can_be_resumed():
    arguments = dict(
        vary={"network.agents": [3, 6], "network.topology": ["ring"]}, repeats=2, tune=True, out="out"
    )
    summary = pd.DataFrame(drprox.sweep("study/race.toml", **arguments).summary)
    saved = pd.read_csv("out/summary.csv").drop(columns="algorithm")
    pd.testing.assert_frame_equal(summary, saved, check_dtype=False)
    ours, mine = (runs["round"].tolist() for _, runs in summary.groupby("label"))
    assert len(mine) == 4 and mine == ours
    assert (
        "4 of 4 cells were finished already"
        in drprox.sweep("study/race.toml", resume=True, **arguments).notices
    )


def test_divergence_is_a_status_in_a_sweep():
    def wild(swarm, X, step=1.0):
        while True:
            yield X
            X = swarm.project(step * swarm.mix(X))

    summary = drprox.sweep(
        "race.toml", vary={"algorithm.wild.step": [0, 1]}, algorithms={"wild": wild}
    ).summary
    assert list(summary["status"][1::2]) == ["diverged", "max-rounds"]


def test_a_method_has_batches_random_numbers_sigma_and_columns_of_its_own(pca, samples):
    seen = {}

    def method(swarm, X):
        yield X
        swarm.record(draw=swarm.rng.random())
        seen.update(
            X=X, sigma=swarm.sigma, whole=swarm.gradient(X, batch=10**6), one=swarm.gradient(X, batch=1)
        )
        seen.update(same=swarm.gradient(2 * X, batch="same"))
        yield swarm.mix(X)
        swarm.record(**{"=late, one": 2})
        yield swarm.mix(X)

    trace = drprox.run(pca | {"seed": 5}, data=samples, algorithms={"mine": method}, out="out")["mine"].trace
    shards, X = (samples - samples.mean(axis=0)).reshape(4, 30, 9), seen["X"]
    np.testing.assert_allclose(seen["whole"], -shards.mT @ shards @ X)
    np.testing.assert_allclose(seen["same"], 2 * seen["one"])
    for agent, rows in enumerate(shards):
        assert any(np.allclose(seen["one"][agent], -30 * np.outer(row, row @ X[agent])) for row in rows)
    assert seen["sigma"] == pytest.approx(2 / 3) and trace["gradients"][-1] == pytest.approx(1 + 2 / 30)
    saved = pd.read_csv("out/traces/mine.csv")
    for draws, late in [(trace["draw"], trace["=late, one"]), (saved["draw"], saved["'=late, one"])]:
        np.testing.assert_allclose(draws, [np.nan, np.random.default_rng(5).random(), np.nan])
        np.testing.assert_equal(list(late), [np.nan, np.nan, 2])


def test_a_method_that_talks_in_every_fifth_iteration_gets_all_its_rounds():
    def skips(swarm, X):
        for iteration in range(10**9):
            yield X
            X = swarm.mix(X) if iteration % 5 == 4 else X

    trace = drprox.run("race.toml", algorithms={"skips": skips}, overrides={"run.rounds": 30})["skips"].trace
    assert (trace["round"][-1], trace["iteration"][-1]) == (30, 150)


OWN = {
    "network": {"topology": "ring"},
    "algorithm": [{"kind": "dr-proxgt"}, {"kind": "drsm"}],
    "run": {"rounds": 150, "tolerance": 1e-8},
}
TARGET = np.array([[3.0], [-2.0], [0.5]])


def linear(**changes):
    """Three agents that minimize −⟨TARGET, X⟩ together."""
    objective = changes.pop("objective", lambda agent, X: (-np.sum(TARGET * X) / 3, -TARGET / 3))
    return drprox.run(OWN, problem=drprox.Problem(objective, shape=(3, 1), agents=3, curvature=1, **changes))


def test_a_problem_brings_its_own_penalty_manifold_and_answer():
    # On the sphere of radius 2, with the negative parts penalized, the answer points along the prox of the target.
    answer = 2 * np.array([[3.0], [-1.0], [0.5]]) / np.sqrt(10.25)
    results = linear(
        penalty=(lambda X: np.maximum(-X, 0).sum(), lambda X, t: np.where(X > 0, X, np.minimum(X + t, 0))),
        manifold=(lambda X: 2 * X / np.linalg.norm(X), lambda X, V: V - X * np.sum(X * V) / 4),
        answer=answer,
    )
    exact, subgradients = results.values()
    assert exact.status == "converged" and not exact.warnings
    np.testing.assert_allclose(exact.solution, answer, atol=1e-6)
    assert exact.trace["distance"][-1] < 1e-6 and subgradients.trace["distance"][-1] < 0.05


@pytest.mark.parametrize(("factor", "is_doubted"), [(1, False), (-1, True), (2, True)])
def test_a_wrong_gradient_is_found_by_differences(factor, is_doubted):
    warnings = linear(objective=lambda agent, X: (1e3 - np.sum(TARGET * X), -factor * TARGET)).warnings
    assert any("does not fit its objective" in warning for warning in warnings) == is_doubted


def test_a_small_form_of_the_tutorial_gives_its_section(project):
    page = (ROOT / "docs/tutorials/own-method.md").read_text()
    for name, text in re.findall(r"```\w+\n# (\S+\.\w+)\n(.*?)```", page, re.DOTALL):
        (project / name).write_text(text)
    lines = [
        line
        for block in re.findall(r"```shell\n(.*?)```", page, re.DOTALL)
        for line in block.replace("\\\n", "").splitlines()
    ]
    assert len(lines) == 4
    small = "=4,16 --repeats 2 --set run.rounds=100 --set run.tolerance=1e-2 --set data.synthetic.features=6"
    for line in lines:
        succeed(line.removeprefix("drprox ").replace("=4,8,16 --repeats 5", small))
    summary = pd.read_csv("race/summary.csv")
    assert len(summary) == 20 and set(summary.query("label == 'extra'")["status"]) == {"converged"}
    batches = summary.query("label == 'extra_batch'")
    np.testing.assert_allclose(
        batches["gradients"], batches["iteration"] * 10 * batches["network.agents"] / 960
    )
    chosen = json.loads((project / "race/network.agents=16,seed=1/run.json").read_text())["tuning"]["chosen"]
    assert len(chosen) == 5 and "EXTRA" in (project / "race/report.html").read_text()
