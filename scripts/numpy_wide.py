"""Generates wide data, and times NumPy on it.

python scripts/numpy_wide.py FILE FEATURES    writes 200 samples to FILE, which ends in .npy
python scripts/numpy_wide.py FILE             prints the seconds of the set-up, and of the bare gradient
"""

import sys
import time
import timeit

import numpy as np

Array = np.typing.NDArray[np.float64]
SAMPLES, AGENTS, COMPONENTS, SUPPORT, NOISE = 200, 8, 5, 12, 0.02


def planted(features: int) -> Array:
    """Draws samples from components of unit length and variance, on disjoint features, plus noise."""
    random = np.random.default_rng(0)
    samples = random.normal(0, NOISE, (SAMPLES, features))
    for support in random.choice(features, (COMPONENTS, SUPPORT), replace=False):
        loadings = random.choice([-1, 1], SUPPORT) / np.sqrt(SUPPORT)
        samples[:, support] += np.outer(random.standard_normal(SAMPLES), loadings)
    return samples


def set_up(path: str) -> tuple[Array, Array]:
    """Loads and centres the samples, and finds their leading axes through the 200 × 200 Gram matrix."""
    samples = np.load(path)
    samples -= samples.mean(axis=0)
    values, vectors = np.linalg.eigh(samples @ samples.T)
    return samples, ((vectors[:, -COMPONENTS:] / np.sqrt(values[-COMPONENTS:])).T @ samples).T


def bare_gradient(samples: Array, axes: Array) -> float:
    """Times each agent's product Aᵢᵀ(AᵢX), in the faster of both layouts of X."""
    names = {"shards": np.split(samples, AGENTS), "x": axes.copy(), "flipped": axes.T.copy()}
    statements = ["for a in shards: a.T @ (a @ x)", "for a in shards: (flipped @ a.T) @ a"]
    return min(min(timeit.repeat(statement, globals=names, number=1, repeat=5)) for statement in statements)


if __name__ == "__main__":
    if len(sys.argv) > 2:
        np.save(sys.argv[1], planted(int(sys.argv[2])))
    else:
        began = time.perf_counter()
        prepared = set_up(sys.argv[1])
        print(time.perf_counter() - began, bare_gradient(*prepared))
