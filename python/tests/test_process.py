"""Signals, threads and forks; the command; and the examples of the manual."""

import multiprocessing
import os
import re
import runpy
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from conftest import MORTALITY, ROOT, command, cut_short, proxgt

import drprox

ENDLESS = {"algorithm": {"kind": "drsm"}, "run.rounds": 10**9, "run.record_every": 1000}


def wait_for(folder, pattern):
    deadline = time.monotonic() + 120
    while not list(folder.glob(pattern)) and time.monotonic() < deadline:
        time.sleep(0.02)


def never_yields(swarm, X):
    yield X
    while True:
        swarm.gradient(X)


@pytest.mark.parametrize("method", [None, proxgt(1.0), never_yields])
def test_ctrl_c_raises_and_saves_what_there_is(method, pca, samples, tmp_path):
    # This thread could do nothing if Rust held the GIL.
    def press():
        wait_for(tmp_path, "traces/*")
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=press).start()
    arguments = dict(algorithms={"mine": method}, overrides=ENDLESS | {"algorithm": []})
    with pytest.raises(KeyboardInterrupt):
        drprox.run(MORTALITY, out=tmp_path, **(arguments if method else dict(overrides=ENDLESS)))
    assert list(pd.read_csv(tmp_path / "summary.csv")["status"]) == ["interrupted"]
    assert drprox.run(pca, data=samples)["fast"].status == "converged"


@cut_short
def test_a_failure_leaves_the_runs_of_other_threads_alone():
    has_begun, has_failed = threading.Event(), threading.Event()

    def waits(swarm, X):
        has_begun.set()
        has_failed.wait(120)
        yield from proxgt(1.0)(swarm, X)

    def run(method):
        return drprox.run(MORTALITY, algorithms={"mine": method}, overrides={"run.rounds": 5})["mine"]

    with ThreadPoolExecutor() as threads:
        other = threads.submit(run, waits)
        has_begun.wait(120)
        with pytest.raises(ZeroDivisionError):
            run(lambda swarm, X: 1 / 0)
        has_failed.set()
        assert other.result().trace["round"][-1] == 5


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_can_fit(samples):
    model = drprox.SparsePCA(nonzeros=6).fit(samples)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        again = pool.apply_async(model.fit, [samples]).get(120)
    np.testing.assert_array_equal(again.components_, model.components_)


def test_the_command_has_the_programs_version_and_exit_codes():
    assert command("--version").stdout == f"drprox {drprox.__version__}\n"
    assert command("run", "absent.toml").returncode == 2


def test_the_command_says_how_to_resume(tmp_path):
    words = [
        sys.executable,
        "-m",
        "drprox",
        "run",
        MORTALITY,
        "--out",
        tmp_path,
        "--set=run.rounds=1000000000",
    ]
    with subprocess.Popen(words, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as process:
        try:
            wait_for(tmp_path, "traces/*")
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=120)
        finally:
            process.kill()
    assert "To resume: drprox run" in errors.splitlines()[-1]
    assert process.returncode == 130


@pytest.mark.parametrize("example", sorted(ROOT.glob("python/examples/*.py")), ids=lambda path: path.stem)
def test_an_example_runs_without_a_warning(example, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [str(example)])
    runpy.run_path(example, run_name="__main__")
    assert capsys.readouterr().out


def test_the_code_of_the_manual_runs_in_its_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/reference/python.md").read_text(), re.DOTALL
    ):
        exec(block, names)
    assert names["results"]["dr-proxgt-fast"].status == "converged"
