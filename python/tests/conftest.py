import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
MORTALITY = ROOT / "configs/mortality_er.toml"
#: For tests whose runs stop before they converge, which rightly gives a warning.
cut_short = pytest.mark.filterwarnings("ignore::drprox.RunWarning")

# A background job inherits an ignored SIGINT, and would pass it on. The tests of Ctrl-C need Python's usual handler.
signal.signal(signal.SIGINT, signal.default_int_handler)


def command(*arguments, **options):
    words = [sys.executable, "-m", "drprox", *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, timeout=300, **options)


def proxgt(tau):
    def method(swarm, X):
        D = G = swarm.gradient(X)
        while True:
            swarm.track(D)
            yield X
            S = swarm.proximal_step(X, D, tau)
            WX, WD = swarm.mix(X, D)
            X = swarm.project(WX + S)
            G, before = swarm.gradient(X), G
            D = WD + G - before

    return method


def assert_same_trace(one, other, tolerance=1e-9):
    one, other = (pd.DataFrame(outcome.trace).drop(columns="seconds") for outcome in (one, other))
    pd.testing.assert_frame_equal(one, other, rtol=0, atol=tolerance)


@pytest.fixture
def samples():
    """Two components, on the features 0 to 2 and 3 to 5, and noise."""
    random = np.random.default_rng(1)
    planted = np.kron(np.diag([3.0, 2.0, 0.0]), np.ones(3))
    return random.normal(size=(120, 3)) @ planted + random.normal(size=(120, 9)) + np.arange(9)


@pytest.fixture
def frame(samples):
    return pd.DataFrame(samples, columns=list("abcdefghi"))


@pytest.fixture
def pca():
    return {
        "problem": {"kind": "pca", "components": 2},
        "network": {"topology": "ring", "agents": 4},
        "algorithm": {"kind": "dr-proxgt-fast", "label": "fast"},
        "run": {"rounds": 3000, "tolerance": 1e-10, "start": "random"},
    }
