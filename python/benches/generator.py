"""Times DR-ProxGT as a generator against the built-in one, on the MNIST ring. See docs/background/benchmarks.md."""

import sys
import time
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import drprox

Array = NDArray[np.float64]
CONFIG = Path(__file__).parents[2] / "configs/mnist_ring.toml"
TAU, TRIES = 10.0, 3


def generator(swarm: drprox.Swarm, X: Array) -> Iterator[Array]:
    D = G = swarm.gradient(X)
    while True:
        yield X
        S = swarm.proximal_step(X, D, TAU)
        WX, WD = swarm.mix(X, D)
        X = swarm.project(WX + S)
        G, before = swarm.gradient(X), G
        D = WD + G - before


def race(is_own: bool, threads: int) -> tuple[Mapping[str, Array], Array]:
    """Runs one version. Returns its trace, and its wall time, processor time and time in the rounds alone."""
    overrides = {"algorithm": [] if is_own else {"kind": "dr-proxgt", "tau": TAU}, "run.rounds": 1000}
    methods = {"generator": generator} if is_own else {}
    began = np.array([time.perf_counter(), time.process_time()])
    (outcome,) = drprox.run(CONFIG, algorithms=methods, overrides=overrides, threads=threads).values()
    spent = np.array([time.perf_counter(), time.process_time()]) - began
    return outcome.trace, np.append(spent, outcome.trace["seconds"][-1])


if __name__ == "__main__":
    threads = int(sys.argv[1]) if sys.argv[1:] else 2
    tries = [(race(True, threads), race(False, threads)) for _ in range(TRIES)]
    (own, _), (built_in, _) = tries[0]
    gap = max(np.abs(own[column] - built_in[column]).max() for column in own if column != "seconds")
    print(f"The traces differ by at most {gap:.2g}.")
    least = np.min([[seconds for _, seconds in pair] for pair in tries], axis=0)
    for name, (ours, theirs) in zip(["whole call", "processor time", "rounds alone"], least.T, strict=True):
        print(f"{name}: {ours / theirs:.2f} × ({ours:.2f} s / {theirs:.2f} s)")
