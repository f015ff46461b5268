"""The set-up of the paper's two experiments in NumPy: read, centre, form the C_i and call `eigh`.

As a program, it prints the seconds that this takes on MNIST, and those of the bare gradient: sixteen
784 × 784 by 784 × 10 products in OpenBLAS, on two threads.
"""

import gzip
import time
import timeit
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

Array = np.typing.NDArray[np.float64]
DATA = Path(__file__).parent.parent / "data"


def gram_matrices(name: str) -> tuple[Array, Array, Array, Array]:
    """Returns the agents' Gram matrices C_i, their sum, and its eigenvalues and eigenvectors."""
    if name == "mnist":
        content = gzip.decompress((DATA / "mnist/train-images-idx3-ubyte.gz").read_bytes())
        pixels = np.frombuffer(content, np.uint8, offset=16).reshape(16, -1, 784)
        mean = pixels.sum(axis=(0, 1), dtype=np.uint32) / 60000
        grams = np.empty((16, 784, 784))
        for shard, gram in zip(pixels, grams, strict=True):
            centred = shard - mean
            np.matmul(centred.T, centred, out=gram)
    else:
        table = DATA / "mortality/europe_wpp_decadal.csv"
        rates = np.loadtxt(table, delimiter=",", skiprows=1, usecols=range(2, 21), quotechar='"')
        shards = rates.reshape(50, -1, 19)
        shards -= shards.mean(axis=1, keepdims=True)
        shards /= np.sqrt((shards**2).sum(axis=(0, 1)))
        grams = shards.swapaxes(1, 2) @ shards
    pooled = grams.sum(axis=0)
    values, vectors = np.linalg.eigh(pooled)
    scale = values[-1] if name == "mnist" else 1.0
    grams /= scale
    return grams, pooled / scale, values / scale, vectors


def bare_gradient(grams: Array) -> float:
    """Times all agents' products C_i X, in the fastest layout and with the fastest way of threading."""
    points = np.random.default_rng(0).standard_normal((16, 784, 10))
    flipped = points.swapaxes(1, 2).copy()
    times = []
    for a, b in [(grams, points), (flipped, grams)]:
        names = {"np": np, "a": a, "b": b, "halves": (np.split(a, 2), np.split(b, 2))}
        with threadpool_limits(2):
            times += timeit.repeat("a @ b", globals=names, number=20, repeat=5)
        with threadpool_limits(1), ThreadPoolExecutor(2) as pool:
            statement = "list(pool.map(np.matmul, *halves))"
            times += timeit.repeat(statement, globals={"pool": pool, **names}, number=20, repeat=5)
    return min(times) / 20


if __name__ == "__main__":
    began = time.perf_counter()
    mnist = gram_matrices("mnist")[0]
    print(time.perf_counter() - began, bare_gradient(mnist))
